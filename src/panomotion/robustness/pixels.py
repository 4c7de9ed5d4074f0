"""Reading maps at positions between their pixels."""

import cv2
import numpy as np
import torch
from torch import Tensor

from panomotion.sphere import Projection, sample


def bilinear(values: np.ndarray, projection: Projection, pixels: Tensor) -> np.ndarray:
    """A map (H, W, C) at pixels (..., 2), as `float64` (..., C)."""
    if not pixels.numel():
        return np.zeros((*pixels.shape[:-1], values.shape[-1]))
    read = sample(torch.tensor(values, dtype=torch.float64), projection, pixels.nan_to_num().reshape(1, -1, 2))
    return read.reshape(*pixels.shape[:-1], -1).numpy()


def nearest(values: np.ndarray, projection: Projection, pixels: Tensor) -> np.ndarray:
    """A map (H, W, ...) at the pixels nearest to (..., 2), which mixes neither labels nor known and unknown."""
    numbers = np.arange(projection.height * projection.width).reshape(projection.height, projection.width, 1)
    found = bilinear(numbers, projection, pixels.round())[..., 0].round().astype(int)
    return values.reshape(-1, *values.shape[2:])[found]


def lands_in(mask: np.ndarray, projection: Projection, pixels: Tensor) -> np.ndarray:
    """Whether pixels (..., 2) lie in the frame and on the mask (H, W)."""
    return nearest(mask, projection, pixels) & projection.contains(pixels).numpy()


def within_a_pixel(count: int) -> Tensor:
    """Offsets (count², 2) from a pixel's centre, evenly spread over it."""
    steps = (torch.arange(count, dtype=torch.float64) + 0.5) / count - 0.5
    return torch.cartesian_prod(steps, steps)


def spread(values: np.ndarray, given: np.ndarray) -> np.ndarray:
    """A map (H, W, ...) in which each pixel has the value of the nearest one in the mask `given`."""
    _, labels = cv2.distanceTransformWithLabels((~given).view(np.uint8), cv2.DIST_L2, 5, labelType=cv2.DIST_LABEL_PIXEL)
    return values[given][labels - 1]


def grown(mask: np.ndarray, radius: int) -> np.ndarray:
    """The mask (H, W) dilated or, with a negative radius, eroded."""
    disc = cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (2 * abs(radius) + 1,) * 2)
    return (cv2.dilate if radius > 0 else cv2.erode)(mask.astype(np.uint8), disc) > 0
