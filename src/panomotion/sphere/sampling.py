"""Bilinear sampling that continues across the seam and over the poles."""

import cv2
import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from panomotion.sphere.projections import Projection


def sample(image: Tensor, projection: Projection, pixels: Tensor) -> Tensor:
    """Read an image (..., H, W, C) at pixels (..., h, w, 2), giving (..., h, w, C). Differentiable.

    Positions (h, w, 2) serve a whole batch. Where the projection ends, its edge is repeated.
    """
    image, pixels = projection.for_sampling(image, pixels)
    *batch, height, width, channels = image.shape
    size = pixels.new_tensor([width, height])
    grid = (pixels * (2 / size) + (1 / size - 1)).to(image.dtype).expand(*batch, *pixels.shape[-3:])
    values = functional.grid_sample(
        image.reshape(-1, height, width, channels).permute(0, 3, 1, 2),
        grid.reshape(-1, *grid.shape[-3:]),
        padding_mode="border",
        align_corners=False,
    )
    return values.view(*batch, *values.shape[1:]).movedim(-3, -1)


def remap(image: np.ndarray, projection: Projection, pixels: Tensor, cubic: bool = False) -> np.ndarray:
    """`sample` for one array (H, W, C) of up to four channels, through OpenCV: keeps `uint8`, and is faster."""
    source, pixels = projection.for_sampling(torch.from_numpy(np.require(image, requirements=["C", "W"])), pixels)
    x, y = (part.float().contiguous().numpy() for part in pixels.unbind(-1))
    interpolation = cv2.INTER_CUBIC if cubic else cv2.INTER_LINEAR
    return cv2.remap(source.numpy(), x, y, interpolation, borderMode=cv2.BORDER_REPLICATE).reshape(*x.shape, -1)


def reproject(image: Tensor, source: Projection, target: Projection) -> Tensor:
    """A floating-point image (..., H, W, C) in projection `source`, as `target` sees it."""
    return sample(image, source, source.to_pixels(target.rays(image)))
