"""The `sphere` wrapper: any planar estimator on a panorama, with no training.

1. Take out the camera's rotation.
2. Estimate in the equatorial bands of the primitive and the orthogonal view, where distortion is small.
3. Blend the end points on the sphere, by latitude and by local photometric error.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import cv2
import numpy as np
import torch
from torch import Tensor

from panomotion.flow.dis import Dis, grey
from panomotion.flow.estimator import Estimator
from panomotion.flow.wrappers.camera_rotation import camera_rotation
from panomotion.io.images import resize
from panomotion.sphere import ORTHOGONAL, Crop, Equirectangular, Projection, Rotated, remap, rotate, from_yaw_pitch_roll
from panomotion.sphere.rays import to_angles

P = dict(reach=60, seam=16, fade=15, window=2.0, power=2.0, floor=1.0, views=2, shrink=2, cubic=True)


@dataclass(frozen=True)
class _Band:
    view: Projection
    reads: Tensor  # (h, w, 2) where the band reads the panorama
    read_at: Tensor  # (H, W, 2) where the panorama reads the band
    trust: np.ndarray  # (H, W, 1)


@lru_cache(maxsize=1)
def _bands(panorama: Equirectangular) -> list[_Band]:
    rows, columns = math.ceil(panorama.height * P["reach"] / 180), math.ceil(panorama.width * P["seam"] / 360)
    window = Crop(panorama, -columns, panorama.height // 2 - rows, panorama.width + 2 * columns, 2 * rows)
    bands = []
    for rotation in (torch.eye(3), ORTHOGONAL, from_yaw_pitch_roll(pitch=math.pi/2) @ from_yaw_pitch_roll(yaw=math.pi/2))[:P["views"]]:
        view = Rotated(window, rotation)
        latitude = to_angles(rotate(panorama.rays(), rotation.T))[1].abs().rad2deg()
        trust = ((P["reach"] - latitude) / P["fade"]).clamp(0, 1)
        bands.append(_Band(view, panorama.to_pixels(view.rays()), view.to_pixels(panorama.rays()), trust.numpy()[..., None]))
    return bands


@dataclass(frozen=True)
class Sphere:
    planar: Estimator
    shrink: int = 1

    def __call__(self, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        full = Equirectangular(first.shape[1], first.shape[0])
        if self.shrink > 1:
            first, second = (resize(grey(f), full.width // self.shrink, full.height // self.shrink)[..., None] for f in (first, second))
        panorama = Equirectangular(first.shape[1], first.shape[0])
        rotation = camera_rotation(first, second)
        total, weights = 0, 0
        for band in _bands(panorama):
            one = remap(first, panorama, band.reads, P["cubic"])
            other = remap(second, panorama, panorama.to_pixels(rotate(band.view.rays(), rotation)), P["cubic"])
            flow = torch.from_numpy(self.planar(one, other))
            error = cv2.absdiff(grey(one), remap(grey(other)[..., None], band.view, band.view.grid() + flow)).astype(np.float32)
            error = cv2.GaussianBlur(error, (0, 0), P["window"])
            chords = (band.view.end_rays(flow) - band.view.rays()).numpy()
            both = remap(np.dstack([chords, error]), band.view, band.read_at)
            weight = band.trust / (both[..., 3:] + P["floor"]) ** P["power"]
            total, weights = total + weight * both[..., :3], weights + weight
        chords = torch.from_numpy(resize(total / weights, full.width, full.height))
        return full.flow_to(rotate(full.rays() + chords, rotation)).numpy()


def sphere_dis() -> Sphere:
    return Sphere(Dis(finest_scale=0), shrink=2)
