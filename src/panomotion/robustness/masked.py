"""A pair with one object marked in both frames: what every edit takes and gives."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import torch
from torch import Tensor

from panomotion.data.pair import Pair
from panomotion.errors import InputError
from panomotion.io.flow_files import known
from panomotion.io.images import resize
from panomotion.robustness.chart import DOUBLE, Chart, centre_ray, facing
from panomotion.robustness.pixels import bilinear, grown, lands_in, nearest, spread, within_a_pixel
from panomotion.sphere import Rotated, from_yaw_pitch_roll

Masks = tuple[np.ndarray, np.ndarray]


def ends_of(pair: Pair) -> Tensor:
    """Where each pixel (H, W, 2) lies in the second frame; NaN where that is unknown."""
    return pair.projection.grid(DOUBLE) + torch.from_numpy(pair.flow)


@dataclass(frozen=True)
class Masked:
    pair: Pair
    masks: Masks  # bool (H, W): the object in each frame
    hidden: np.ndarray  # bool (H, W): the first frame's pixels that the second does not show

    @classmethod
    def of(cls, pair: Pair, masks: Masks, hidden: np.ndarray | None = None) -> "Masked":
        """Beyond `hidden`, a pixel is hidden if it leaves the frame, or ends on the other side of the outline."""
        ends = ends_of(pair)
        lost = (nearest(masks[1], pair.projection, ends) != masks[0]) | ~pair.projection.contains(ends).numpy()
        return cls(pair, masks, (lost & known(pair.flow)) | (False if hidden is None else hidden))

    @classmethod
    def from_first(cls, pair: Pair, mask: np.ndarray, hidden: np.ndarray | None = None) -> "Masked":
        """The true flow carries the first frame's mask into the second."""
        hidden = np.zeros_like(mask) if hidden is None else hidden
        return cls.of(pair, (mask, cls(pair, (mask, mask), hidden)._carried()), hidden)

    @cached_property
    def chart(self) -> Chart:
        if not self.masks[0].any():
            raise InputError("the first frame's mask is empty: mark an object in it")
        return Chart.around(self.masks[0], self.pair.projection)

    @cached_property
    def motion(self) -> np.ndarray:
        """The object's flow (H, W, 2) in its chart, continued over gaps in the truth and beyond the outline."""
        chart, given = self.chart, self.masks[0] & known(self.pair.flow)
        if not given.any():
            raise InputError("the true flow is unknown on the whole object: mark one that has truth")
        return spread((chart.to_plane(ends_of(self.pair)) - chart.points()).numpy(), given)

    def motion_at(self, pixels: Tensor) -> Tensor:
        return torch.from_numpy(bilinear(self.motion, self.pair.projection, pixels))

    def _carried(self) -> np.ndarray:
        chart, frame, shown = self.chart, self.pair.projection, self.masks[0] & ~self.hidden
        points, motion = chart.points(), torch.from_numpy(self.motion)
        # Several starts in each pixel, because an approaching object's pixels land apart.
        starts = (frame.grid(DOUBLE)[torch.from_numpy(shown)] + within_a_pixel(4)[:, None]).flatten(0, 1)
        ends = chart.to_frame(chart.to_plane(starts) + self.motion_at(starts))
        x, y = ends[frame.contains(ends)].round().long().numpy().T
        mask = np.zeros_like(shown)
        mask[y.clip(0, frame.height - 1), x % frame.width if chart.tangent else x.clip(0, frame.width - 1)] = True

        # Near a pole, even that leaves gaps. Their pixels find their origin by iteration.
        origins = points - motion[torch.from_numpy(self.masks[0])].median(0).values
        for _ in range(6):
            origins, previous = points - self.motion_at(chart.to_frame(origins)), origins
        mask |= lands_in(shown, frame, chart.to_frame(origins)) & ((origins - previous).norm(dim=-1) < 0.5).numpy()
        return grown(grown(mask, 1), -1)

    def resized(self, width: int) -> "Masked":
        height = max(1, round(width * self.hidden.shape[0] / self.hidden.shape[1]))
        first, second, hidden = (resize(m.astype(np.float32), width, height) > 0.4 for m in (*self.masks, self.hidden))
        return Masked.of(self.pair.resized(width, height), (first, second), hidden)

    def at_latitude(self, latitude: float) -> "Masked":
        """The whole panorama, turned so that the object lies in the middle column at this latitude (radians)."""
        panorama = self.pair.projection
        if self.pair.camera != "equirectangular":
            raise InputError("only an equirectangular panorama can be turned to a latitude")
        rotation = facing(centre_ray(self.masks[0], panorama)) @ from_yaw_pitch_roll(0, latitude).double().T
        view = Rotated(panorama, rotation)
        pixels = panorama.to_pixels(view.rays(DOUBLE))
        # The nearest pixel's chord, because interpolation would invent vectors along every outline.
        chords = (panorama.to_rays(ends_of(self.pair)) - panorama.rays(DOUBLE)).numpy()
        flow = view.flow_to(view.rays(DOUBLE) + torch.from_numpy(nearest(chords, panorama, pixels)))
        pair = replace(self.pair.seen_in(view), flow=flow.float().contiguous().numpy())
        first, second, hidden = (nearest(mask, panorama, pixels) for mask in (*self.masks, self.hidden))
        return Masked.of(pair, (first, second), hidden)
