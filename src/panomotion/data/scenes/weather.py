"""Weather changes a frame's look and leaves its ground truth alone."""

from dataclasses import dataclass

import cv2
import numpy as np
import torch

from panomotion.sphere import Projection, from_angles


@dataclass(frozen=True)
class Weather:
    sunlight: float = 1.0  # factor on the direct light
    exposure: float = 1.0
    saturation: float = 1.0
    visibility: float = np.inf  # metres at which haze leaves 1/e of the contrast
    drops: int = 0  # streaks of rain on the whole sphere, new in every frame
    blur: float = 0  # the deviation, in pixels, of a lens out of focus

    def apply(
        self, colours: np.ndarray, distance: np.ndarray, projection: Projection, rng: np.random.Generator
    ) -> np.ndarray:
        """Colours (H, W, 3) in 0…255, of surfaces at `distance` (H, W), as they look in this weather."""
        if self.saturation != 1:
            grey = colours.mean(-1, keepdims=True)
            colours = grey + self.saturation * (colours - grey)
        if np.isfinite(self.visibility):
            # The haze is a layer near the ground, so a trace of the sky shows through it.
            clear = np.exp(-np.minimum(distance, 60) / self.visibility).astype(np.float32)[..., None]
            colours = clear * colours + (1 - clear) * 190
        if self.blur:
            colours = cv2.GaussianBlur(colours, (0, 0), self.blur)
        if self.drops:
            colours = colours + self._streaks(projection, rng)[..., None] * (235 - colours)
        return colours * self.exposure

    def _streaks(self, projection: Projection, rng: np.random.Generator) -> np.ndarray:
        """The opacity (H, W) of drops that fall along meridians."""
        longitude = torch.from_numpy(rng.uniform(-np.pi, np.pi, self.drops))
        latitude = torch.from_numpy(np.arcsin(rng.uniform(-0.95, 0.95, self.drops)))
        fall = torch.from_numpy(rng.uniform(0.03, 0.12, self.drops)) * latitude.cos()
        ends = torch.stack([projection.to_pixels(from_angles(longitude, latitude - drop)) for drop in (0, fall)], 1)
        opacity = np.zeros((projection.height, projection.width), np.uint8)
        for line in ends[projection.contains(ends).all(1)].round().int().tolist():
            cv2.line(opacity, line[0], line[1], int(rng.integers(30, 110)), lineType=cv2.LINE_AA)
        return opacity.astype(np.float32) / 255


WEATHERS = {
    "sunny": Weather(),
    "cloud": Weather(sunlight=0.2, exposure=0.75, saturation=0.55),
    "fog": Weather(sunlight=0.1, saturation=0.7, visibility=20),
    "rain": Weather(sunlight=0.2, exposure=0.7, saturation=0.6, visibility=70, drops=1200),
}
PASSES = {"clean": Weather(), "final": Weather(visibility=20, blur=1.2)}  # after Sintel's
