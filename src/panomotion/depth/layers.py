"""Layers on (B, C, H, W) whose left and right edges can join. Rows are padded with zeros."""

import torch
from torch import Tensor, nn
from torch.nn import functional


def wrapped(x: Tensor, columns: int) -> Tensor:
    return torch.cat([x[..., -columns:], x, x[..., :columns]], -1) if columns else x


class Conv(nn.Conv2d):
    def __init__(self, inputs: int, outputs: int, kernel: int, stride: int, wraps: bool) -> None:
        self.reach = kernel // 2 if wraps else 0
        super().__init__(inputs, outputs, kernel, stride, (kernel // 2, kernel // 2 - self.reach))
        nn.init.kaiming_normal_(self.weight)

    def forward(self, x: Tensor) -> Tensor:
        return super().forward(wrapped(x, self.reach))


class Up(nn.ConvTranspose2d):
    """Doubles the size, and then drops the row or column by which that exceeds `like`."""

    def __init__(self, inputs: int, outputs: int, kernel: int, wraps: bool) -> None:
        self.reach = (kernel + 1) // 4 if wraps else 0
        super().__init__(inputs, outputs, kernel, 2, (kernel // 2, kernel // 2 + 2 * self.reach), 1)
        nn.init.normal_(self.weight, std=(8 / (inputs * kernel**2)) ** 0.5)  # a quarter of the taps meet an input

    def forward(self, x: Tensor, like: Tensor) -> Tensor:  # type: ignore[override]
        return super().forward(wrapped(x, self.reach))[..., : like.shape[-2], : like.shape[-1]]


def doubled(x: Tensor, like: Tensor, wraps: bool) -> Tensor:
    """`Up`'s bilinear counterpart."""
    large = functional.interpolate(wrapped(x, wraps), scale_factor=2, mode="bilinear")
    return large[..., : like.shape[-2], 2 * wraps : 2 * wraps + like.shape[-1]]
