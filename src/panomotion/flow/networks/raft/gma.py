"""GMA (Jiang et al., 2021): RAFT with motion gathered from all pixels whose context looks alike."""

import torch
from torch import Tensor, nn
from torch.nn import functional

from panomotion.flow.networks.raft.network import Raft
from panomotion.flow.networks.raft.update import FlowHead, MotionEncoder, UpdateBlock, mask_head, separable_gru


def _tokens(features: Tensor) -> Tensor:
    """(B, C, h, w) → one head of tokens, (B, 1, h·w, C)."""
    return features.flatten(2).mT.unsqueeze(1).contiguous()


class Attention(nn.Module):
    """Context → queries and keys. The map itself is never stored: it grows with the square of the area."""

    def __init__(self, channels: int) -> None:
        super().__init__()
        self.to_qk = nn.Conv2d(channels, 2 * channels, 1, bias=False)

    def forward(self, context: Tensor) -> Tensor:
        return _tokens(self.to_qk(context))


class Aggregator(nn.Module):
    def __init__(self, channels: int) -> None:
        super().__init__()
        self.to_v = nn.Conv2d(channels, channels, 1, bias=False)
        self.gamma = nn.Parameter(torch.zeros(1))

    def forward(self, attention: Tensor, motion: Tensor) -> Tensor:
        queries, keys = attention.chunk(2, dim=-1)
        gathered = functional.scaled_dot_product_attention(queries, keys, _tokens(self.to_v(motion)))
        return motion + self.gamma.to(motion.dtype) * gathered[:, 0].mT.unflatten(2, motion.shape[-2:])


class Gma(Raft):
    name = "gma"

    def make_attention(self) -> nn.Module:
        return Attention(self.channels(128))

    def make_update_block(self, spare: int = 0) -> UpdateBlock:
        c = self.channels
        gru = separable_gru(c(128), 3 * c(128) + spare)
        encoder, flow_head = MotionEncoder(self.costs, c), FlowHead(c(128), c(256))
        return UpdateBlock(encoder, gru, flow_head, mask_head(c), Aggregator(c(128)))
