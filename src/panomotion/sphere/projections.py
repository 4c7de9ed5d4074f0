"""Projections with one chart. Each is a pair of maps, pixel → ray and ray → pixel."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property

import torch
from torch import Tensor

from panomotion.sphere.rays import components, from_angles, join, normalise, to_angles
from panomotion.sphere.rotations import rotate


def pixel_grid(width: int, height: int, like: Tensor | None = None) -> Tensor:
    """The centres (H, W, 2) of all pixels, with the type and device of `like`."""
    like = torch.empty(0) if like is None else like
    x, y = (torch.arange(size, dtype=like.dtype, device=like.device) for size in (width, height))
    return join(*torch.meshgrid(x, y, indexing="xy"))


def wrap_columns(flow: Tensor, width: int) -> Tensor:
    """Flow (..., 2) with u taken the short way round, into [−W/2, W/2)."""
    u, v = components(flow)
    return join(u - width * torch.floor(u / width + 0.5), v)


class Projection(ABC):
    """A W×H image of a part of the sphere."""

    width: int
    height: int

    @abstractmethod
    def to_rays(self, pixels: Tensor) -> Tensor:
        """Unit rays (..., 3) through pixels (..., 2), which may lie outside the image."""

    @abstractmethod
    def to_pixels(self, rays: Tensor) -> Tensor:
        """Pixels (..., 2) of rays (..., 3) of any length."""

    def wrap(self, flow: Tensor) -> Tensor:
        """The shortest flow (..., 2) with the same end points."""
        return flow

    def contains(self, pixels: Tensor) -> Tensor:
        """Whether sampling at pixels (..., 2) reads something that the image shows."""
        x, y = pixels.unbind(-1)
        return (x >= -0.5) & (x <= self.width - 0.5) & (y >= -0.5) & (y <= self.height - 0.5)

    def for_sampling(self, image: Tensor, pixels: Tensor) -> tuple[Tensor, Tensor]:
        """An image (..., H, W, C) and positions in it, such that planar sampling gives the right values."""
        return image, pixels

    def grid(self, like: Tensor | None = None) -> Tensor:
        """All pixel centres (H, W, 2)."""
        return pixel_grid(self.width, self.height, like)

    @cached_property
    def _float_rays(self) -> Tensor:
        return self.to_rays(self.grid())

    def rays(self, like: Tensor | None = None) -> Tensor:
        """The rays (H, W, 3) through all pixel centres. The result is shared: do not write to it."""
        if like is None or (like.dtype == torch.float32 and like.device.type == "cpu"):
            return self._float_rays
        return self.to_rays(self.grid(like))

    def end_rays(self, flow: Tensor) -> Tensor:
        """The rays (..., H, W, 3) at which flow (..., H, W, 2) ends."""
        return self.to_rays(self.grid(flow) + flow)

    def flow_to(self, ends: Tensor) -> Tensor:
        """The flow (..., H, W, 2) that ends at rays (..., H, W, 3)."""
        return self.wrap(self.to_pixels(ends) - self.grid(ends))


@dataclass(frozen=True)
class _FullTurn(Projection):
    """Columns are a full turn of longitude; a subclass says how rows depend on latitude."""

    width: int
    height: int

    @abstractmethod
    def latitude(self, y: Tensor) -> Tensor: ...

    @abstractmethod
    def row(self, latitude: Tensor) -> Tensor: ...

    def to_rays(self, pixels: Tensor) -> Tensor:
        x, y = components(pixels)
        return from_angles((x - (self.width - 1) / 2) * (2 * math.pi / self.width), self.latitude(y))

    def rays_of(self, rows: slice) -> Tensor:
        """`rays()[rows]`, without making or keeping them all."""
        x, y = (torch.arange(size, dtype=torch.float32) for size in (self.width, self.height))
        return from_angles((x - (self.width - 1) / 2) * (2 * math.pi / self.width), self.latitude(y[rows, None]))

    def to_pixels(self, rays: Tensor) -> Tensor:
        longitude, latitude = to_angles(rays)
        return join(longitude * (self.width / (2 * math.pi)) + (self.width - 1) / 2, self.row(latitude))

    def wrap(self, flow: Tensor) -> Tensor:
        return wrap_columns(flow, self.width)

    def contains(self, pixels: Tensor) -> Tensor:
        return (pixels[..., 1] >= -0.5) & (pixels[..., 1] <= self.height - 0.5)

    def for_sampling(self, image: Tensor, pixels: Tensor) -> tuple[Tensor, Tensor]:
        x, y = components(pixels)
        closed = torch.cat([image, image[..., :1, :]], dim=-2)
        return closed, join(x - self.width * torch.floor(x / self.width), y)


@dataclass(frozen=True)
class Equirectangular(_FullTurn):
    """The whole sphere, with rows linear in latitude."""

    def latitude(self, y: Tensor) -> Tensor:
        return ((self.height - 1) / 2 - y) * (math.pi / self.height)

    def row(self, latitude: Tensor) -> Tensor:
        return (self.height - 1) / 2 - latitude * (self.height / math.pi)

    def contains(self, pixels: Tensor) -> Tensor:
        return pixels.isfinite().all(-1)

    def area_weights(self, like: Tensor | None = None) -> Tensor:
        """Each pixel's share (H, W) of the sphere; they sum to 1."""
        weights = self.latitude(self.grid(like)[..., 1]).cos()
        return weights / weights.sum()

    def poles(self) -> Tensor:
        """The mask (H, W) of rows beyond 45° of latitude."""
        return (4 * (self.grid()[..., 1] + 0.5) - 2 * self.height).abs() > self.height

    def pad(self, image: Tensor, rows: int, columns: int) -> Tensor:
        """Continue an image (..., H, W, C) by `rows` over each pole and `columns` across the seam."""
        x = torch.arange(-columns, self.width + columns, device=image.device) % self.width
        top, bottom = (self._half_turn(part.flip(-3)) for part in self._polar_rows(image, rows))
        padded = torch.cat([top, image, bottom], dim=-3)
        return padded.index_select(-2, x) if columns else padded

    def for_sampling(self, image: Tensor, pixels: Tensor) -> tuple[Tensor, Tensor]:
        x, y = components(pixels)
        if y.device.type != "cpu" or not (y.amin() >= -1 and y.amax() <= self.height):
            # Past a pole the path comes back down, half a turn away.
            crossings = torch.floor((y + 0.5) / self.height)
            odd = crossings % 2
            y = y - crossings * self.height
            x, y = x + odd * (self.width / 2), y + odd * (self.height - 1 - 2 * y)
        return super().for_sampling(self.pad(image, 1, 0), join(x, y + 1))

    def _polar_rows(self, image: Tensor, rows: int) -> tuple[Tensor, Tensor]:
        return image[..., :rows, :, :], image[..., self.height - rows :, :, :]

    def _half_turn(self, rows: Tensor) -> Tensor:
        turned = rows.roll(self.width // 2, dims=-2)
        if self.width % 2:
            turned = ((turned.double() + turned.roll(1, dims=-2)) / 2).to(rows.dtype)
        return turned


@dataclass(frozen=True)
class Cylinder(_FullTurn):
    """Rows are linear in the height on a unit cylinder, from `extent` above the horizon to as much below."""

    extent: float = 1.0

    def latitude(self, y: Tensor) -> Tensor:
        return torch.atan(((self.height - 1) / 2 - y) * (2 * self.extent / self.height))

    def row(self, latitude: Tensor) -> Tensor:
        return (self.height - 1) / 2 - latitude.clamp(-1.57, 1.57).tan() * (self.height / (2 * self.extent))


@dataclass(frozen=True)
class Mercator(_FullTurn):
    """A conformal band that reaches `limit` radians of latitude on either side."""

    limit: float = math.pi / 4

    @property
    def _step(self) -> float:
        return 2 * math.asinh(math.tan(self.limit)) / self.height

    def latitude(self, y: Tensor) -> Tensor:
        return torch.atan(torch.sinh(((self.height - 1) / 2 - y) * self._step))

    def row(self, latitude: Tensor) -> Tensor:
        return (self.height - 1) / 2 - latitude.clamp(-1.57, 1.57).tan().asinh() / self._step


@dataclass(frozen=True)
class EqualArea(_FullTurn):
    """The whole sphere, with rows linear in the sine of latitude (Lambert). Rows outside it have no ray: NaN."""

    def latitude(self, y: Tensor) -> Tensor:
        return torch.asin(((self.height - 1) / 2 - y) * (2 / self.height))

    def row(self, latitude: Tensor) -> Tensor:
        return (self.height - 1) / 2 - latitude.sin() * (self.height / 2)


@dataclass(frozen=True)
class Pinhole(Projection):
    """A tangent plane with square pixels; `focal` is in pixels. Rays from behind land far outside the image."""

    width: int
    height: int
    focal: float

    @classmethod
    def from_field_of_view(cls, width: int, height: int, horizontal: float) -> "Pinhole":
        return cls(width, height, width / 2 / math.tan(horizontal / 2))

    def to_rays(self, pixels: Tensor) -> Tensor:
        x, y = components(pixels)
        return normalise(join(x - (self.width - 1) / 2, y - (self.height - 1) / 2, torch.full_like(x, self.focal)))

    def to_pixels(self, rays: Tensor) -> Tensor:
        x, y, z = components(rays)
        scale = self.focal / z.clamp_min(1e-6)
        x = torch.where((z <= 0) & (x == 0), 1.0, x)
        return join(x * scale + (self.width - 1) / 2, y * scale + (self.height - 1) / 2)


class Rotated(Projection):
    """`base` as seen by a camera whose camera-to-world rotation is `rotation` (3, 3)."""

    def __init__(self, base: Projection, rotation: Tensor) -> None:
        self.base, self.rotation = base, rotation
        self.width, self.height = base.width, base.height

    def to_rays(self, pixels: Tensor) -> Tensor:
        return rotate(self.base.to_rays(pixels), self.rotation)

    def to_pixels(self, rays: Tensor) -> Tensor:
        return self.base.to_pixels(rotate(rays, self.rotation.T))

    def wrap(self, flow: Tensor) -> Tensor:
        return self.base.wrap(flow)

    def contains(self, pixels: Tensor) -> Tensor:
        return self.base.contains(pixels)

    def for_sampling(self, image: Tensor, pixels: Tensor) -> tuple[Tensor, Tensor]:
        return self.base.for_sampling(image, pixels)

    def rays(self, like: Tensor | None = None) -> Tensor:
        return rotate(self.base.rays(like), self.rotation)

    def end_rays(self, flow: Tensor) -> Tensor:
        return rotate(self.base.end_rays(flow), self.rotation)

    def flow_to(self, ends: Tensor) -> Tensor:
        return self.base.flow_to(rotate(ends, self.rotation.T))


@dataclass(frozen=True)
class Crop(Projection):
    """A window of `base` from pixel (`left`, `top`). It may reach past the edges, across a panorama's seam."""

    base: Projection
    left: int
    top: int
    width: int
    height: int

    def to_rays(self, pixels: Tensor) -> Tensor:
        x, y = components(pixels)
        return self.base.to_rays(join(x + self.left, y + self.top))

    def to_pixels(self, rays: Tensor) -> Tensor:
        x, y = components(self.base.to_pixels(rays))
        return join(x - self.left, y - self.top)

    def wrap(self, flow: Tensor) -> Tensor:
        return self.base.wrap(flow)
