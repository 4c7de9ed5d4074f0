"""The rotation between two panoramas, at any angle."""

import math
from functools import cache

import cv2
import numpy as np
import torch
from torch import Tensor

from panomotion.flow.dis import Dis, grey
from panomotion.io.images import resize
from panomotion.sphere import Equirectangular, fit_rotation, from_yaw_pitch_roll, remap, rotate, rotation_angle
from panomotion.sphere.rays import length

_COARSE, _SEARCH = Equirectangular(256, 128), Equirectangular(64, 32)
_DIS = Dis(patch_stride=4, descent_steps=12, refinements=2)
_ROUNDS, _SETTLED = 4, math.radians(3)
_GOOD_FIT = 0.9  # the frames' correlation once the rotation is undone
_TILTS, _CANDIDATES = 600, 3  # tilts lie about 8° apart


def _turned(frame: np.ndarray, rotation: Tensor) -> np.ndarray:
    return remap(frame, _COARSE, _COARSE.to_pixels(rotate(_COARSE.rays(), rotation)))


def _robust_rotation(flow: np.ndarray) -> Tensor:
    """The rotation that minimises the summed length of the flow that it leaves, away from the poles."""
    some = (slice(_COARSE.height // 6, -_COARSE.height // 6, 4), slice(2, None, 4))
    starts, area = _COARSE.rays()[some], _COARSE.area_weights()[some]
    ends = _COARSE.to_rays(_COARSE.grid()[some] + torch.from_numpy(flow)[some])
    rotation = fit_rotation(starts, ends, area)
    for _ in range(5):
        rotation = fit_rotation(starts, ends, area / (length(ends - rotate(starts, rotation)) + 1e-3))
    return rotation


def _refine(first: np.ndarray, second: np.ndarray, rotation: Tensor) -> Tensor:
    for _ in range(_ROUNDS):
        change = _robust_rotation(_DIS(first, _turned(second, rotation)))
        rotation = rotation @ change
        if rotation_angle(change) < _SETTLED:
            break
    return rotation


def _contrast(frame: np.ndarray) -> np.ndarray:
    """A coarse frame (h, w, 1) at the search's size, less its mean."""
    small = resize(frame.astype(np.float32), _SEARCH.width, _SEARCH.height)
    return small - (small[..., 0] * _SEARCH.area_weights().numpy()).sum()


def _correlation(first: np.ndarray, second: np.ndarray) -> float:
    one, other = (_contrast(frame)[..., 0] * np.sqrt(_SEARCH.area_weights().numpy()) for frame in (first, second))
    return float(((one * other).sum() + 1e-3) / (np.linalg.norm(one) * np.linalg.norm(other) + 1e-3))


@cache
def _tilts() -> tuple[Tensor, Tensor]:
    """Rotations (N, 3, 3) that spread the pole evenly over the sphere, and where each reads a panorama (N·h, w, 2)."""
    golden = math.pi * (3 - math.sqrt(5))
    tilts = torch.stack([from_yaw_pitch_roll(n * golden, math.acos(1 - (2 * n + 1) / _TILTS)) for n in range(_TILTS)])
    return tilts, _SEARCH.to_pixels(torch.cat([rotate(_SEARCH.rays(), tilt) for tilt in tilts]))


def _search(first: np.ndarray, second: np.ndarray) -> list[Tensor]:
    """The best few of all rotations. For each tilt, one Fourier transform along the rows tries every yaw."""
    tilts, pixels = _tilts()
    tilted = torch.from_numpy(remap(_contrast(second), _SEARCH, pixels)).view(_TILTS, _SEARCH.height, _SEARCH.width)
    reference = torch.fft.rfft(torch.from_numpy(_contrast(first))[..., 0] * _SEARCH.area_weights())
    scores, shifts = torch.fft.irfft((torch.fft.rfft(tilted) * reference.conj()).sum(1)).max(1)
    found: list[Tensor] = []
    for index in scores.argsort(descending=True).tolist():
        rotation = tilts[index] @ from_yaw_pitch_roll(yaw=2 * math.pi * shifts[index].item() / _SEARCH.width)
        if all(rotation_angle(rotation.T @ other) > math.radians(20) for other in found):
            found.append(rotation)
        if len(found) == _CANDIDATES:
            break
    return found


def _residual(first: np.ndarray, second: np.ndarray, rotation: Tensor) -> float:
    """What neither the rotation nor flow after it explains, in grey levels."""
    turned = _turned(second, rotation)
    warped = remap(turned, _COARSE, _COARSE.grid() + torch.from_numpy(_DIS(first, turned)))
    return float((cv2.absdiff(first, warped) * _COARSE.area_weights().numpy()).sum())


def camera_rotation(first: np.ndarray, second: np.ndarray) -> Tensor:
    """The rotation (3, 3) that takes rays of the first panorama (H, W, C) to where the second shows the same."""
    first, second = (resize(grey(frame), _COARSE.width, _COARSE.height)[..., None] for frame in (first, second))
    rotation = _refine(first, second, torch.eye(3, dtype=torch.float64))
    if _correlation(first, _turned(second, rotation)) >= _GOOD_FIT:
        return rotation
    others = [_refine(first, second, start) for start in _search(first, second)]
    return min([rotation, *others], key=lambda candidate: _residual(first, second, candidate))
