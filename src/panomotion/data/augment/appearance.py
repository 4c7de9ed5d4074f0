"""Changes of colour and visibility. They leave the flow alone. The jitter and the eraser have RAFT's ranges."""

from dataclasses import replace

import cv2
import numpy as np
import torch

from panomotion.data.pair import Pair
from panomotion.sphere import remap

_LUMA = np.array([0.299, 0.587, 0.114])


def _colour_change(mean_grey: float, rng: np.random.Generator) -> np.ndarray:
    """Brightness, contrast, saturation and hue as one affine map (3, 4) of RGB."""
    brightness, contrast, saturation = rng.uniform(0.6, 1.4, 3)
    about_grey = cv2.Rodrigues(np.full(3, rng.uniform(-1, 1) / np.sqrt(3)))[0]
    mix = (saturation * np.eye(3) + (1 - saturation) * _LUMA) @ about_grey
    return brightness * np.column_stack([contrast * mix, np.full(3, (1 - contrast) * mean_grey)])


def photometric(pair: Pair, rng: np.random.Generator) -> Pair:
    """Jitter the colours, for each frame apart one time in five, and add sensor noise half of the time."""
    mean_grey = float(np.dot(cv2.mean(pair.first)[:3], _LUMA))
    change = _colour_change(mean_grey, rng)
    other_change = _colour_change(mean_grey, rng) if rng.random() < 0.2 else change
    frames = np.stack([cv2.transform(pair.first, change), cv2.transform(pair.second, other_change)])
    if rng.random() < 0.5:
        noise = rng.standard_normal(frames.shape, np.float32) * np.float32(rng.uniform(0, 5))
        frames = np.rint(frames + noise).clip(0, 255).astype(np.uint8)
    return replace(pair, first=frames[0], second=frames[1])


def eraser(pair: Pair, rng: np.random.Generator) -> Pair:
    """Half of the time, hide one or two boxes of the second frame, each a tenth to a fifth of its height across."""
    if rng.random() < 0.5:
        return pair
    second, (height, width) = pair.second.copy(), pair.second.shape[:2]
    for _ in range(rng.integers(1, 3)):
        top, left = rng.integers(height), rng.integers(width)
        rows, columns = np.ceil(rng.uniform(0.1, 0.2, 2) * height).astype(int)
        second[top : top + rows, left : left + columns] = cv2.mean(pair.second)[:3]
    return replace(pair, second=second)


def blank(pair: Pair, rng: np.random.Generator) -> Pair:
    """Half of the time, paint a large part of the scene nearly plain, as a clear sky or a bare wall is.

    The paint moves with the flow. A network that has seen only texture invents large motion in such places.
    """
    if rng.random() < 0.5:
        return pair
    projection, size = pair.projection, pair.first.shape[1::-1]
    field = cv2.resize(rng.standard_normal((3, 3), np.float32), size, interpolation=cv2.INTER_CUBIC)
    cover = ((np.quantile(field, rng.uniform(0.25, 0.9)) - field) * 2 ** rng.uniform(2, 6)).clip(0, 1)
    cover *= min(rng.uniform(0.9, 1.1), 1)
    shades = rng.uniform(0, 300) * np.exp(rng.normal(0, 0.15, 3)) + rng.normal(0, rng.uniform(0, 20), (2, 2, 1))
    on_second = np.dstack([cv2.resize(shades, size).clip(0, 255), cover]).astype(np.float32)
    on_first = remap(on_second, projection, projection.grid() + torch.from_numpy(np.nan_to_num(pair.flow)))
    first, second = (
        np.rint(frame + paint[..., 3:] * (paint[..., :3] - frame)).astype(np.uint8)
        for frame, paint in ((pair.first, on_first), (pair.second, on_second))
    )
    return replace(pair, first=first, second=second)
