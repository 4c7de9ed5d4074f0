"""The cost memory (section 3.2): each pixel's cost map as eight tokens, which then learn from other pixels'."""

import torch
from torch import Tensor, nn

from panomotion.flow.networks.flowformer.attention import (
    Block,
    TokenLayer,
    attend,
    convolved,
    merged,
    padded,
    position_code,
    windows,
    with_positions,
)
from panomotion.flow.networks.raft.update import Channels
from panomotion.sphere.projections import pixel_grid

_TOKENS, _ROUNDS, _PATCH, _REDUCTION, _HEAD = 8, 3, 8, 4, 16
_MAPS_AT_ONCE = 1024


class CostPatches(nn.Module):
    """Cost maps (N, 1, h, w) → tokens (N, patches, C)."""

    def __init__(self, c: Channels) -> None:
        super().__init__()
        one, two, three = (nn.Conv2d(a, b, 6, 2, 2) for a, b in ((1, c(16)), (c(16), c(32)), (c(32), c(64))))
        self.proj, both = nn.Sequential(one, nn.ReLU(), two, nn.ReLU(), three), 2 * c(64)
        self.ffn_with_coord = nn.Sequential(nn.Conv2d(both, both, 1), nn.ReLU(), nn.Conv2d(both, both, 1))
        self.norm = nn.LayerNorm(both)

    def forward(self, maps: Tensor) -> Tensor:
        x = convolved(self.proj, padded(maps.permute(0, 2, 3, 1), _PATCH))
        centres = _PATCH * (pixel_grid(x.shape[2], x.shape[1]).to(x.device) + 0.5)
        x = torch.cat([x, position_code(centres, x.shape[-1]).to(x.dtype).expand_as(x)], -1)
        return self.norm(convolved(self.ffn_with_coord, x)).flatten(1, 2)


class WithinPixel(TokenLayer):
    """Tokens (N, 8, C) attend to `others`, or to themselves."""

    def forward(self, x: Tensor, others: Tensor | None = None) -> Tensor:
        own = self.norm1(x)
        others = own if others is None else others
        return self.add(x, attend(self.q(own).expand(len(others), -1, -1), self.k(others), self.v(others), _HEAD))


class _AcrossPixels(nn.Module):
    """Attention in each token's map (B·8, h, w, C), whose queries and keys also see the context (B, h, w, D)."""

    def __init__(self, c: Channels, key_inputs: int) -> None:
        super().__init__()
        self.context_proj = nn.Linear(c(256), c(64))
        self.q, self.k, self.v, self.proj = (nn.Linear(n, c(128)) for n in (c(128) + c(64), key_inputs, c(128), c(128)))

    def in_context(self, x: Tensor, context: Tensor) -> Tensor:
        return torch.cat([x, self.context_proj(context).repeat_interleave(_TOKENS, 0).to(x.dtype)], -1)

    def gather(self, *maps: Tensor) -> Tensor:
        queries, keys, values = (f(x).flatten(1, 2) for f, x in zip((self.q, self.k, self.v), maps, strict=True))
        return attend(queries, keys, values, _HEAD)


class Nearby(_AcrossPixels):
    def __init__(self, c: Channels) -> None:
        super().__init__(c, c(128) + c(64))

    def forward(self, x: Tensor, context: Tensor) -> Tensor:
        placed = with_positions(windows(self.in_context(x, context)))
        return self.proj(merged(self.gather(placed, placed, windows(x)), x))


class Everywhere(_AcrossPixels):
    def __init__(self, c: Channels) -> None:
        super().__init__(c, c(128))
        self.sr_key, self.sr_value = (nn.Conv2d(n, c(128), _REDUCTION, _REDUCTION) for n in (c(128) + c(64), c(128)))
        self.norm = nn.LayerNorm(c(128))

    def forward(self, x: Tensor, context: Tensor) -> Tensor:
        both = self.in_context(x, context)
        keys = self.norm(convolved(self.sr_key, padded(both, _REDUCTION)))
        values = self.norm(convolved(self.sr_value, padded(x, _REDUCTION)))
        return self.proj(self.gather(with_positions(both), with_positions(keys, _REDUCTION), values).reshape(x.shape))


class CostMemory(nn.Module):
    """Cost maps (B·h·w, 1, h, w) and the context (B, D, h, w) → tokens (B·h·w, 8, C)."""

    def __init__(self, c: Channels) -> None:
        super().__init__()
        self.patch_embed, self.latent_tokens = CostPatches(c), nn.Parameter(torch.randn(1, _TOKENS, c(128)))
        self.input_layer = WithinPixel(c(128), 2 * c(64), c(128))
        self.encoder_layers = nn.ModuleList(WithinPixel(c(128), c(128), c(128)) for _ in range(_ROUNDS))
        self.local_block = nn.ModuleList(Block(Nearby(c), c(128)) for _ in range(_ROUNDS))
        self.global_block = nn.ModuleList(Block(Everywhere(c), c(128)) for _ in range(_ROUNDS))

    def forward(self, maps: Tensor, context: Tensor) -> Tensor:
        context = context.permute(0, 2, 3, 1)
        parts = (self.input_layer(self.latent_tokens, self.patch_embed(part)) for part in maps.split(_MAPS_AT_ONCE))
        x = start = torch.cat(list(parts))
        for within, nearby, everywhere in zip(self.encoder_layers, self.local_block, self.global_block, strict=True):
            planes = within(x).unflatten(0, context.shape[:3]).movedim(3, 1).flatten(0, 1)
            planes = everywhere(nearby(planes, context), context)
            x = planes.unflatten(0, (-1, _TOKENS)).movedim(1, 3).flatten(0, 2)
        return x + start


class CostQuery(TokenLayer):
    """The decoder's cross-attention (section 3.3)."""

    def forward(self, query: Tensor, ends: Tensor, keys: Tensor, values: Tensor) -> Tensor:
        """A query (N, 1, C) from the costs round end points (N, 1, 2) → what the memory (N, 8, C) says to it."""
        placed = self.q(self.norm1(query) + position_code(ends, query.shape[-1]))
        return self.add(query, torch.cat([attend(placed, keys, values, _HEAD // 2), query], -1))
