"""The plane in which an object is edited: a planar frame itself, or a panorama's tangent view at the object."""

import math
from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor

from panomotion.errors import InputError
from panomotion.sphere import Pinhole, Projection, Rotated, angle_between, from_yaw_pitch_roll, to_angles
from panomotion.sphere.rays import normalise

WIDEST = math.radians(50)  # from an object's centre to its edge. Beyond, a tangent view stretches it too much.
DOUBLE = torch.empty(0, dtype=torch.float64)


def facing(ray: Tensor) -> Tensor:
    """The rotation (3, 3) of an upright camera that looks along a ray (3)."""
    longitude, latitude = to_angles(ray)
    return from_yaw_pitch_roll(longitude.item(), latitude.item()).double()


def centre_ray(mask: np.ndarray, projection: Projection) -> Tensor:
    """The mean direction (3) of a mask's pixels, which is right across the seam and round a pole too."""
    rays = projection.rays(DOUBLE)[torch.from_numpy(mask)]
    return normalise((rays * rays[:, ::2].norm(dim=1, keepdim=True)).sum(0))


def fits_a_chart(mask: np.ndarray, projection: Projection) -> bool:
    if isinstance(projection, Pinhole):
        return True
    return bool(
        angle_between(projection.rays(DOUBLE)[torch.from_numpy(mask)], centre_ray(mask, projection)).max() < WIDEST
    )


@dataclass(frozen=True)
class Chart:
    """A unit of the plane is a pixel: of the frame, or of the panorama's equator."""

    frame: Projection
    tangent: Projection | None = None

    @classmethod
    def around(cls, mask: np.ndarray, frame: Projection) -> "Chart":
        if isinstance(frame, Pinhole):
            return cls(frame)
        if not fits_a_chart(mask, frame):
            raise InputError(f"the object is over {2 * math.degrees(WIDEST):.0f}° across: mask a smaller one")
        return cls(frame, Rotated(Pinhole(1, 1, frame.width / (2 * math.pi)), facing(centre_ray(mask, frame))))

    def to_plane(self, pixels: Tensor) -> Tensor:
        """Points (..., 2) of the frame's pixels (..., 2). The far half of the sphere lands far away."""
        return self.tangent.to_pixels(self.frame.to_rays(pixels)) if self.tangent else pixels

    def to_frame(self, points: Tensor) -> Tensor:
        return self.frame.to_pixels(self.tangent.to_rays(points)) if self.tangent else points

    def points(self) -> Tensor:
        """Of all the frame's pixels (H, W, 2)."""
        return self.to_plane(self.frame.grid(DOUBLE))

    def flow_to(self, ends: Tensor, mask: np.ndarray) -> np.ndarray:
        """The frame's flow (N, 2) from the mask's pixels to points (N, 2)."""
        return self.frame.wrap(self.to_frame(ends) - self.frame.grid(DOUBLE)[torch.from_numpy(mask)]).float().numpy()


def box_centre(points: Tensor) -> Tensor:
    """(N, 2) → (2)."""
    return (points.amin(0) + points.amax(0)) / 2


def window(points: Tensor, margin: int = 2) -> Tensor:
    """A grid (h, w, 2) of the plane, with unit steps, that covers points (N, 2)."""
    (left, top), (right, bottom) = (points.amin(0).floor() - margin).tolist(), (points.amax(0).ceil() + margin).tolist()
    x, y = (torch.arange(low, high + 1, dtype=torch.float64) for low, high in ((left, right), (top, bottom)))
    return torch.stack(torch.meshgrid(x, y, indexing="xy"), -1)
