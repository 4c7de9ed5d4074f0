"""The geometry that the released checkpoints were trained with. docs/differences.md lists where it is not exact."""

import torch
from torch import Tensor

from panomotion.flow.networks.base import positions, sample_or_zero
from panomotion.flow.networks.prior.views import Views
from panomotion.flow.networks.raft.correlation import (
    MAX_VOLUME_BYTES,
    Lookup,
    correlate,
    pyramid_of,
    stacked,
    window_offsets,
)
from panomotion.flow.networks.raft.network import Encoded
from panomotion.sphere.projections import wrap_columns

_CHUNK = 1024  # source pixels whose costs are held at once, when the volumes do not fit


def _seam_sample(image: Tensor, pixels: Tensor) -> Tensor:
    """Wraps x, but fades to zero after the last column instead of blending it with the first."""
    return sample_or_zero(image, torch.stack([pixels[..., 0] % image.shape[-1], pixels[..., 1]], -1))


def _cyclic_sample(field: Tensor, pixels: Tensor, holds_positions: bool = False) -> Tensor:
    """A field (B, h, w, 2) at pixels (B, h, w, 2), cyclic in x and clamped in y."""
    batch, height, width = field.shape[:3]
    (left, top), (across, down) = pixels.floor().long().unbind(-1), (pixels % 1).split(1, -1)
    image = torch.arange(batch, device=field.device).view(-1, 1, 1)
    corners = [field[image, (top + y).clamp(0, height - 1), (left + x) % width] for y in (0, 1) for x in (0, 1)]
    if holds_positions:
        corners = [corners[0] + wrap_columns(corner - corners[0], width) for corner in corners]
    return corners[0].lerp(corners[1], across).lerp(corners[2].lerp(corners[3], across), down)


class _Volume:
    """One level of one view's costs."""

    def __init__(self, first: Tensor, second: Tensor) -> None:
        self.first, self.second = first.flatten(2)[..., None], second
        fits = 4 * first[0, 0].numel() * second[0, 0].numel() <= MAX_VOLUME_BYTES
        self.maps = correlate(first, second) if fits else None

    def at(self, points: Tensor) -> Tensor:
        """Each source pixel's costs (B, h·w, N) at its points (B, h·w, N, 2)."""
        if self.maps is not None:
            return _seam_sample(self.maps, points.flatten(0, 1)[:, None]).view(points.shape[:3])
        chunks = zip(self.first.split(_CHUNK, 2), points.split(_CHUNK, 1), strict=True)
        return torch.cat(
            [_seam_sample(correlate(f, self.second), p.flatten(0, 1)[:, None]).view(p.shape[:3]) for f, p in chunks], 1
        )


class ReleasedViews(Views):
    def read(self, image: Tensor, pixels: Tensor) -> Tensor:
        return _seam_sample(image, pixels.expand(len(image), -1, -1, -1))

    def to_orthogonal(self, image: Tensor) -> Tensor:
        return super().to_orthogonal(image - 127.5) + 127.5  # frames fade to mid-grey

    def carry(self, flow: Tensor) -> Tensor:
        there, back = (
            self.table(*views).expand(len(flow), -1, -1, -1)
            for views in ((self.primitive, self.orthogonal), (self.orthogonal, self.primitive))
        )
        x, y = positions(flow).unbind(-1)
        ends = torch.stack([x, y.clamp(-0.5, self.primitive.height - 0.5)], -1)
        moved = self.primitive.wrap(_cyclic_sample(there, ends, holds_positions=True) - there)
        return _cyclic_sample(moved, back).movedim(-1, 1)

    def lookups(self, primitive: Encoded, orthogonal: Encoded, radius: int, levels: int) -> tuple[Lookup, Lookup]:
        volumes = [
            [_Volume(view.first, level) for level in pyramid_of(view.second, levels)]
            for view in (primitive, orthogonal)
        ]
        offsets = window_offsets(radius, self.like.device).flatten(0, 1)

        def dual(own: list[_Volume], other: list[_Volume], table: Tensor) -> Lookup:
            def level_costs(level: int, ends: Tensor) -> Tensor:
                window = ends.flatten(1, 2)[:, :, None] / 2**level + offsets
                # The full-size table serves every level, and the window meets the other view's source pixel of the
                # same index, which is another point of the sphere.
                turned = self.read(table.movedim(-1, 0).expand(len(ends), -1, -1, -1), window).movedim(1, -1)
                cross = self.read(other[level].at(turned).mT.unflatten(2, ends.shape[1:3]), table)
                return own[level].at(window).unflatten(1, ends.shape[1:3]) + cross.movedim(1, -1)

            return lambda ends: stacked([level_costs(level, ends) for level in range(levels)])

        return (
            dual(volumes[0], volumes[1], self.table(self.orthogonal, self.primitive)),
            dual(volumes[1], volumes[0], self.table(self.primitive, self.orthogonal)),
        )
