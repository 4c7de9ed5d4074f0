"""How the sphere lies in a frame."""

from dataclasses import dataclass
from typing import Literal

import cv2
import numpy as np

from panomotion.errors import InputError
from panomotion.io.files import MAX_SIDE

STEREO = ("top-bottom", "bottom-top", "left-right", "right-left")  # the left eye's place comes first
Bounds = tuple[float, float, float, float]


@dataclass(frozen=True)
class Layout:
    projection: Literal["equirectangular", "planar", "cube map", "mesh", "cylinder"] | None = None  # if it is known
    stereo: str = "mono"
    bounds: Bounds = (0, 0, 0, 0)  # the panorama's shares that are cropped: top, bottom, left and right
    fault: str | None = None  # why the file's own word cannot be taken

    @property
    def cropped(self) -> bool:
        return self.projection == "equirectangular" and any(self.bounds)

    def left_eye(self, frame: np.ndarray) -> np.ndarray:
        rows, columns = frame.shape[0] // 2, frame.shape[1] // 2
        halves = {
            "top": frame[:rows],
            "bottom": frame[-rows:],
            "left": frame[:, :columns],
            "right": frame[:, -columns:],
        }
        return np.ascontiguousarray(halves.get(self.stereo.partition("-")[0], frame))

    def margins(self, height: int, width: int) -> tuple[int, int, int, int]:
        """The pixels that a frame lacks to be a whole panorama. It lies in the middle, as a yaw changes no flow."""
        top, bottom, left, right = self.bounds if self.cropped else (0, 0, 0, 0)
        rows, columns = height / (1 - top - bottom), width / (1 - left - right)
        if max(rows, columns) > MAX_SIDE:
            raise InputError(
                f"the whole panorama round this crop would be over {MAX_SIDE} pixels: give a smaller --width"
            )
        beside = round((columns - width) / 2)
        return round(top * rows), round(bottom * rows), beside, beside

    def on_sphere(self, frame: np.ndarray) -> np.ndarray:
        """A cropped frame (H, W, 3) in its whole panorama, with its edges drawn out."""
        return (
            cv2.copyMakeBorder(frame, *self.margins(*frame.shape[:2]), cv2.BORDER_REPLICATE) if self.cropped else frame
        )

    def window(self, height: int, width: int) -> tuple[slice, slice]:
        """Where `on_sphere` puts a frame of this size."""
        top, _, left, _ = self.margins(height, width)
        return slice(top, top + height), slice(left, left + width)


def is_two_to_one(width: int, height: int) -> bool:
    return abs(width / height - 2) <= 0.04
