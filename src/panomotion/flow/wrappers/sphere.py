"""The `sphere` wrapper: any planar estimator on a panorama, with no training.

1. Take out the camera's rotation.
2. Estimate where distortion is small: in the equatorial band of the primitive view, padded across the seam, and in
   the two parts of the orthogonal view's band that hold the poles.
3. Blend the end points on the sphere, by latitude and by local photometric error.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import cv2
import numpy as np
import torch
from torch import Tensor

from panomotion.flow.dis import grey
from panomotion.flow.estimator import Estimator
from panomotion.flow.wrappers.camera_rotation import camera_rotation
from panomotion.io.images import resize
from panomotion.sphere import Crop, Equirectangular, Projection, Rotated, from_yaw_pitch_roll, remap, rotate, to_angles

# In degrees: where each window looks, and how far it reaches sideways and up and down
_WINDOWS = ((0, 192, 60), (90, 52, 52), (-90, 52, 52))
_FADE = 12  # degrees over which trust in a window falls to nothing at its edge
_ERROR_BLUR, _ERROR_FLOOR = 2.0, 1.5  # pixels, grey levels
_FULL_DETAIL = 512  # panoramas up to this width are never shrunk
_SMALLEST_WIDTH = 64


@dataclass(frozen=True)
class _Window:
    view: Projection
    rays: Tensor  # (h, w, 3)
    reads: Tensor  # (h, w, 2) where it reads the panorama
    rows: slice  # of the panorama, for which it gives an estimate
    read_at: Tensor  # (rows, W, 2) where those read it
    trust: np.ndarray  # (rows, W)

    @classmethod
    def of(cls, panorama: Equirectangular, pitch: float, across: float, up: float) -> "_Window":
        columns, rows = (math.ceil(panorama.width * degrees / 360) for degrees in (across, up))
        crop = Crop(panorama, panorama.width // 2 - columns, panorama.height // 2 - rows, 2 * columns, 2 * rows)
        view = Rotated(crop, from_yaw_pitch_roll(pitch=math.radians(pitch)))
        longitude, latitude = (angle.abs().rad2deg() for angle in to_angles(rotate(panorama.rays(), view.rotation.T)))
        trust = ((across - longitude) / _FADE).clamp(0, 1) * ((up - latitude) / _FADE).clamp(0, 1)
        used = trust.any(1).nonzero()[:, 0].tolist()
        served, rays = slice(used[0], used[-1] + 1), view.rays()
        read_at = view.to_pixels(panorama.rays()[served])
        return cls(view, rays, panorama.to_pixels(rays), served, read_at, trust[served].numpy())


@lru_cache(maxsize=1)
def _layout(width: int, height: int, scale: float) -> tuple[Equirectangular, Equirectangular, list[_Window]]:
    """The frames' panorama, the one that is worked on, and its windows. Kept, as a video's frames share them."""
    rows = math.ceil(max(width * scale, min(width, _FULL_DETAIL), _SMALLEST_WIDTH) / 2)
    working = Equirectangular(2 * rows, rows)
    return Equirectangular(width, height), working, [_Window.of(working, *window) for window in _WINDOWS]


@dataclass(frozen=True)
class Sphere:
    planar: Estimator
    scale: float = 1  # at which `planar` sees the frames

    def __call__(self, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        panorama, working, windows = _layout(first.shape[1], first.shape[0], self.scale)
        first, second = (resize(frame, working.width, working.height) for frame in (first, second))
        rotation = camera_rotation(first, second)

        sums = np.zeros((working.height, working.width, 4), np.float32)  # of weighted chords, and of the weights
        for window in windows:
            one = remap(first, working, window.reads, cubic=True)
            other = remap(second, working, working.to_pixels(rotate(window.rays, rotation)), cubic=True)
            found = remap(self._chords_and_error(one, other, window), window.view, window.read_at)
            weight = window.trust / np.square(np.square(found[..., 3] + _ERROR_FLOOR))
            found[..., 3] = 1
            sums[window.rows] += found * weight[..., None]

        *chord, weight = cv2.split(sums)
        chords = torch.from_numpy(np.stack([resize(part / weight, panorama.width, panorama.height) for part in chord]))
        return panorama.flow_to(rotate(panorama.rays() + chords.movedim(0, -1), rotation)).numpy()

    def _chords_and_error(self, one: np.ndarray, other: np.ndarray, window: _Window) -> np.ndarray:
        """(h, w, 4): the chord from each ray to its end, and how badly the frames agree around it."""
        ends = window.view.grid() + torch.from_numpy(self.planar(one, other))
        error = grey(cv2.absdiff(one, remap(other, window.view, ends))).astype(np.float32)
        chords = (window.view.to_rays(ends) - window.rays).unbind(-1)
        return cv2.merge([*(part.numpy() for part in chords), cv2.GaussianBlur(error, (0, 0), _ERROR_BLUR)])
