"""Directions on the unit sphere."""

import torch
from torch import Tensor


def components(vectors: Tensor) -> tuple[Tensor, ...]:
    """Split (..., C) into C contiguous tensors, on which torch's trigonometry is several times faster."""
    return vectors.movedim(-1, 0).contiguous().unbind()


def join(*parts: Tensor) -> Tensor:
    """The inverse of `components`. Each part stays contiguous in memory, so splitting again is free."""
    return torch.stack(parts).movedim(0, -1)


def length(vectors: Tensor) -> Tensor:
    """Euclidean length (...) of (..., C)."""
    first, *others = components(vectors)
    squared = first * first
    for part in others:
        squared = torch.addcmul(squared, part, part)
    return squared.sqrt()


def normalise(vectors: Tensor) -> Tensor:
    """Scale (..., C) to unit length."""
    return vectors / length(vectors).clamp_min(1e-12).unsqueeze(-1)


def from_angles(longitude: Tensor, latitude: Tensor) -> Tensor:
    """Unit rays (..., 3). Longitude grows to the right and latitude upwards, in radians."""
    radius = latitude.cos()
    x = radius * longitude.sin()
    return join(x, (-latitude.sin()).expand_as(x), radius * longitude.cos())


def to_angles(rays: Tensor) -> tuple[Tensor, Tensor]:
    """Longitude and latitude (...) of rays (..., 3) of any length."""
    x, y, z = components(rays)
    return torch.atan2(x, z), torch.atan2(-y, torch.hypot(x, z))


def angle_between(first: Tensor, second: Tensor) -> Tensor:
    """The angle (...) between unit rays (..., 3). Unlike acos of their product, it is exact for small angles."""
    return 2 * torch.atan2(length(first - second), length(first + second))
