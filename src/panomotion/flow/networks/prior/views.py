"""What passes between the primitive and the orthogonal view. Images and flow are (B, C, h, w), at any one size."""

import torch
from torch import Tensor

from panomotion.flow.networks.base import panorama_of
from panomotion.flow.networks.raft.correlation import Lookup, panoramic_lookup
from panomotion.flow.networks.raft.network import Encoded
from panomotion.sphere import Projection, Rotated, change_view, sample


class Views:
    """Exact geometry, for images of the size of `like`."""

    def __init__(self, like: Tensor, rotation: Tensor) -> None:
        self.primitive = panorama_of(like)
        self.orthogonal = Rotated(self.primitive, rotation)
        self.like = like.new_empty(0, dtype=torch.float32)

    def table(self, source: Projection, target: Projection) -> Tensor:
        """Where (h, w, 2) each pixel of `target` lies in `source`."""
        return source.to_pixels(target.rays(self.like))

    def read(self, image: Tensor, pixels: Tensor) -> Tensor:
        return sample(image.float().permute(0, 2, 3, 1), self.primitive, pixels).permute(0, 3, 1, 2)

    def to_orthogonal(self, image: Tensor) -> Tensor:
        """Equation 3."""
        return self.read(image, self.table(self.primitive, self.orthogonal))

    def to_primitive(self, image: Tensor) -> Tensor:
        return self.read(image, self.table(self.orthogonal, self.primitive))

    def carry(self, flow: Tensor) -> Tensor:
        """The orthogonal view's flow as the primitive view's (Equation 12)."""
        return change_view(flow.movedim(1, -1), self.orthogonal, self.primitive).movedim(-1, 1)

    def distortion(self) -> Tensor:
        """Figure 3: each view's distortion (2, h, w) at the primitive view's pixels, from 0 to 1 at its poles."""
        rows = [self.table(view, self.primitive)[..., 1] for view in (self.primitive, self.orthogonal)]
        return 1 - self.primitive.latitude(torch.stack(rows)).cos()

    def lookups(self, primitive: Encoded, orthogonal: Encoded, radius: int, levels: int) -> tuple[Lookup, Lookup]:
        """DCCL (section 3.2) for each view: the sum of both views' costs, for the same two points of the sphere.

        Costs are linear in both frames' features. So the other view's features are brought into this view once and
        joined to its own, in place of rotating every window in every iteration.
        """

        def dual(own: Encoded, others: list[Tensor]) -> Lookup:
            first, second = (torch.cat([mine.float(), other], 1) for mine, other in zip(own[:2], others, strict=True))
            return panoramic_lookup(first * 2**0.5, second, radius, levels)  # twice the channels, at the same scale

        return (
            dual(primitive, [self.to_primitive(features) for features in orthogonal[:2]]),
            dual(orthogonal, [self.to_orthogonal(features) for features in primitive[:2]]),
        )
