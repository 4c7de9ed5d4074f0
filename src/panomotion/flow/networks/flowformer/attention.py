"""What FlowFormer's three transformers share."""

import math

import torch
from torch import Tensor, nn
from torch.nn import functional

from panomotion.sphere.projections import pixel_grid

WINDOW = 7


def attend(queries: Tensor, keys: Tensor, values: Tensor, head_width: int) -> Tensor:
    """Queries (B, N, C) over keys and values (B, M, C) → (B, N, C)."""
    size = math.gcd(head_width, queries.shape[-1])
    heads = (tokens.unflatten(2, (-1, size)).transpose(1, 2) for tokens in (queries, keys, values))
    return functional.scaled_dot_product_attention(*heads).transpose(1, 2).flatten(2)


def position_code(points: Tensor, channels: int) -> Tensor:
    """(..., 2) → (..., channels). The released weights were trained with 3.14 for π."""
    angles = points[..., None] * torch.arange(channels // 4, device=points.device) * (3.14 / 200)
    return torch.cat([angles.sin(), angles.cos()], -1).flatten(-2)


def with_positions(x: Tensor, step: int = 1) -> Tensor:
    """A map plus the code of its cells, which lie `step` apart."""
    cells = pixel_grid(x.shape[-2], x.shape[-3]).to(x.device)
    return x + position_code(step * cells, x.shape[-1]).to(x.dtype)


def padded(x: Tensor, multiple: int) -> Tensor:
    return functional.pad(x, (0, 0, 0, -x.shape[-2] % multiple, 0, -x.shape[-3] % multiple))


def windows(x: Tensor) -> Tensor:
    """(B, h, w, C) → (B·windows, 7, 7, C). The zeros that fill the last windows are attended to like any token."""
    return padded(x, WINDOW).unflatten(2, (-1, WINDOW)).unflatten(1, (-1, WINDOW)).transpose(2, 3).flatten(0, 2)


def merged(tokens: Tensor, like: Tensor) -> Tensor:
    """The windows' tokens (B·windows, 49, C) as a map of the size of `like`."""
    batch, height, width, _ = like.shape
    cells = tokens.reshape(batch, -(-height // WINDOW), -1, WINDOW, WINDOW, tokens.shape[-1])
    return cells.transpose(2, 3).flatten(3, 4).flatten(1, 2)[:, :height, :width]


def convolved(layer: nn.Module, x: Tensor) -> Tensor:
    return layer(x.permute(0, 3, 1, 2)).permute(0, 2, 3, 1)


class Block(nn.Module):
    """Attention and then a perceptron, each added to its input."""

    def __init__(self, attention: nn.Module, channels: int, epsilon: float = 1e-5) -> None:
        super().__init__()
        self.attn, self.norm1, self.norm2 = attention, nn.LayerNorm(channels, epsilon), nn.LayerNorm(channels, epsilon)
        self.fc1, self.fc2 = nn.Linear(channels, 4 * channels), nn.Linear(4 * channels, channels)

    def forward(self, x: Tensor, *context: Tensor) -> Tensor:
        x = x + self.attn(self.norm1(x), *context)
        return x + self.fc2(functional.gelu(self.fc1(self.norm2(x))))


class TokenLayer(nn.Module):
    """The parts of an attention layer among one pixel's tokens. `joined` channels enter its projection."""

    def __init__(self, channels: int, attended: int, joined: int) -> None:
        super().__init__()
        self.norm1, self.norm2 = nn.LayerNorm(channels), nn.LayerNorm(channels)
        self.q, self.k, self.v = (nn.Linear(inputs, channels) for inputs in (channels, attended, attended))
        self.proj = nn.Linear(joined, channels)
        first, second = nn.Linear(channels, channels), nn.Linear(channels, channels)
        self.ffn = nn.Sequential(first, nn.GELU(), nn.Identity(), second)  # the gap is the authors' unused dropout

    def add(self, x: Tensor, gathered: Tensor) -> Tensor:
        x = x + self.proj(gathered)
        return x + self.ffn(self.norm2(x))
