"""3×3 convolutions by Winograd's F(4×4, 3×3) (Lavin and Gray, 2016), for training on the CPU.

It takes a quarter of the products. cuDNN has it, and PyTorch's CPU kernels do not.
"""

from typing import Any

import torch
from torch import Tensor
from torch.nn import functional

_FEWEST_CHANNELS = 64  # below that, the transforms cost more than they save

# The paper's Bᵀ, G and Aᵀ. Each acts on rows and on columns, so on a flattened tile it acts as its Kronecker square.
_BT = [[4, 0, -5, 0, 1, 0], [0, -4, -4, 1, 1, 0], [0, 4, -4, -1, 1, 0], [0, -2, -1, 2, 1, 0], [0, 2, -1, -2, 1, 0], [0, 4, 0, -5, 0, 1]]  # fmt: skip  # noqa: E501
_G = [[6, 0, 0], [-4, -4, -4], [-4, 4, -4], [1, 2, 4], [1, -2, 4], [0, 0, 24]]  # times 24
_AT = [[1, 1, 1, 1, 1, 0], [0, 1, -1, 2, -2, 0], [0, 1, 1, 4, 4, 0], [0, 1, -1, 8, -8, 1]]
_OF_TILES, _OF_KERNELS, _TO_TILES = (
    torch.kron(*[torch.tensor(matrix, device="cpu") / scale] * 2) for matrix, scale in ((_BT, 1), (_G, 24), (_AT, 1))
)


def _transformed(matrix: Tensor, x: Tensor) -> Tensor:
    """(n, n, …, C) or (n², …, C) → (m², N, C), for a matrix (m², n²)."""
    return (matrix @ x.reshape(matrix.shape[1], -1)).view(len(matrix), -1, x.shape[-1])


def _overlap_added(tiles: Tensor) -> Tensor:
    """Tiles (B, rows, 6, columns, 6, C) that lie 4 apart → their sum (B, H, W, C), without its border of 1."""
    batch, rows, _, columns, _, channels = tiles.shape
    image = tiles.new_zeros(batch, rows + 1, 4, columns + 1, 4, channels)
    image[:, :-1, :, :-1] = tiles[:, :, :4, :, :4]
    image[:, 1:, :2, :-1] += tiles[:, :, 4:, :, :4]
    image[:, :-1, :, 1:, :2] += tiles[:, :, :4, :, 4:]
    image[:, 1:, :2, 1:, :2] += tiles[:, :, 4:, :, 4:]
    return image.flatten(3, 4).flatten(1, 2)[:, 1:-3, 1:-3]


class _Winograd(torch.autograd.Function):
    """Images (B, H, W, C) and kernels (3, 3, K, C) → (B, H, W, K). Autograd's own way back through `unfold` is slow."""

    @staticmethod
    def forward(ctx: Any, x: Tensor, weight: Tensor) -> Tensor:
        batch, height, width, _ = x.shape
        tiles = functional.pad(x, (0, 0, 1, 1, 1, 1)).unfold(1, 6, 4).unfold(2, 6, 4).permute(4, 5, 0, 1, 2, 3)
        tiles, kernels = _transformed(_OF_TILES, tiles), _transformed(_OF_KERNELS, weight)
        ctx.save_for_backward(tiles, kernels)
        y = _transformed(_TO_TILES, tiles @ kernels.mT).view(4, 4, batch, height // 4, width // 4, -1)
        return y.permute(2, 3, 0, 4, 1, 5).reshape(batch, height, width, -1)

    @staticmethod
    def backward(ctx: Any, slope: Tensor) -> tuple[Tensor, Tensor]:
        tiles, kernels = ctx.saved_tensors
        batch, rows, columns = len(slope), slope.shape[1] // 4, slope.shape[2] // 4
        slope = _transformed(_TO_TILES.T, slope.reshape(batch, rows, 4, columns, 4, -1).permute(2, 4, 0, 1, 3, 5))
        of_tiles = _transformed(_OF_TILES.T, slope @ kernels).view(6, 6, batch, rows, columns, -1)
        of_weight = _transformed(_OF_KERNELS.T, slope.mT @ tiles).unflatten(0, (3, 3))
        return _overlap_added(of_tiles.permute(2, 3, 0, 4, 1, 5)), of_weight


def pays(x: Tensor, weight: Tensor) -> bool:
    """Whether to use it on images (B, C, H, W). Never in inference, whose rounding stays that of the authors' code."""
    trains = torch.is_grad_enabled() and weight.requires_grad
    plain = x.device.type == "cpu" and x.dtype == torch.float32 and not torch.is_autocast_enabled("cpu")
    fits = weight.shape[2:] == (3, 3) and x.shape[2] % 4 == x.shape[3] % 4 == 0
    return trains and plain and fits and min(weight.shape[:2]) >= _FEWEST_CHANNELS


def convolve(x: Tensor, weight: Tensor, bias: Tensor | None = None) -> Tensor:
    """Images (B, C, H, W) and odd kernels (K, C, h, w) → (B, K, H, W), with zeros beyond the edges."""
    if not pays(x, weight):
        return functional.conv2d(x, weight, bias, padding=[side // 2 for side in weight.shape[2:]])
    y: Tensor = _Winograd.apply(x.permute(0, 2, 3, 1), weight.permute(2, 3, 0, 1))
    return (y.clone() if bias is None else y + bias).permute(0, 3, 1, 2)  # a copy, as callers work in place
