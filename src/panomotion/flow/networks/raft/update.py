"""RAFT's update operator (section 3.3) and its parts. All tensors are (B, C, H/8, W/8)."""

import math
from collections.abc import Callable

import torch
from torch import Tensor, nn
from torch.nn import functional

from panomotion.flow.networks.base import conv, zero_initialised
from panomotion.flow.networks.raft.correlation import LEVELS
from panomotion.flow.networks.winograd import convolve
from panomotion.sphere.precision import full_precision

Channels = Callable[[int], int]  # published channels → channels at the network's width
Recurrence = Callable[[Tensor, Tensor], Tensor]  # the hidden state and the motion → the next hidden state
_GOLDEN_ANGLE = 2.4


def with_flow(features: Tensor, flow: Tensor) -> Tensor:
    return torch.cat([features, flow.to(features.dtype)], 1)


def cost_reader(costs: int, outputs: int) -> nn.Module:
    """Starts by telling in which direction the costs rise, which random weights take thousands of pairs to learn.

    The coarse levels start unread: small crops never fill their windows, so on large frames they would add noise.
    """
    layer, taps = conv(costs, outputs, 1), math.isqrt(costs // LEVELS)
    x, y = torch.meshgrid(*[torch.arange(taps) - taps // 2] * 2, indexing="ij")
    for channel, weight in enumerate(layer.weight.data.zero_().view(outputs, LEVELS, taps, taps)):
        angle, reach = _GOLDEN_ANGLE * channel, (0.7, 1.2, 2.0)[channel % 3]
        slope = (math.cos(angle) * x + math.sin(angle) * y) * torch.exp(-(x * x + y * y) / (2 * reach**2))
        weight[channel // 3 % 2] = 0.4 * slope / slope.norm()
    return layer


def variance_preserving(layer: nn.Conv2d) -> nn.Conv2d:
    """A layer that starts by passing a signal on at its size."""
    nn.init.kaiming_normal_(layer.weight)
    return layer


class MotionEncoder(nn.Module):
    def __init__(self, costs: int, c: Channels) -> None:
        super().__init__()
        self.convc1, self.convc2 = cost_reader(costs, c(256)), variance_preserving(conv(c(256), c(192)))
        self.convf1, self.convf2 = conv(2, c(128), 7), conv(c(128), c(64))
        self.conv = variance_preserving(conv(c(192) + c(64), c(128) - 2))

    def forward(self, costs: Tensor, flow: Tensor, hint: Tensor | float = 0) -> Tensor:
        """`hint` is what further inputs add to the last layer, as PriOr-Flow's do."""
        from_costs = self.convc2(self.convc1(costs).relu_()).relu_()
        from_flow = self.convf2(self.convf1(flow).relu_()).relu_()
        return with_flow((self.conv(torch.cat([from_costs, from_flow], 1)) + hint).relu_(), flow)


class SmallMotionEncoder(nn.Module):
    def __init__(self, costs: int, c: Channels) -> None:
        super().__init__()
        self.convc1 = cost_reader(costs, c(96))
        self.convf1, self.convf2 = conv(2, c(64), 7), conv(c(64), c(32))
        self.conv = variance_preserving(conv(c(96) + c(32), c(80)))

    def forward(self, costs: Tensor, flow: Tensor, hint: Tensor | float = 0) -> Tensor:
        from_flow = self.convf2(self.convf1(flow).relu_()).relu_()
        return with_flow((self.conv(torch.cat([self.convc1(costs).relu_(), from_flow], 1)) + hint).relu_(), flow)


class ConvGRU(nn.Module):
    """One gated pass for each of `kernels`, whose keys end the names of its convolutions."""

    def __init__(self, hidden: int, inputs: int, kernels: dict[str, tuple[int, int]]) -> None:
        super().__init__()
        self.passes = list(kernels)
        for suffix, kernel in kernels.items():
            for gate in "zrq":
                self.add_module(f"conv{gate}{suffix}", conv(hidden + inputs, hidden, kernel))

    def forward(self, hidden: Tensor, x: Tensor) -> Tensor:
        for suffix in self.passes:
            convz, convr, convq = (self.get_submodule(f"conv{gate}{suffix}") for gate in "zrq")
            both = torch.cat([hidden, x], 1)
            candidate = convq(torch.cat([convr(both).sigmoid() * hidden, x], 1)).tanh()
            hidden = torch.lerp(hidden, candidate, convz(both).sigmoid())
        return hidden

    def given(self, context: Tensor) -> Recurrence:
        """`forward` for inputs that begin with `context`. Its share of each gate is the same in every iteration."""
        passes = [
            (_split([self.get_submodule(f"conv{gate}{suffix}") for gate in "zr"], context),
             _split([self.get_submodule(f"convq{suffix}")], context))
            for suffix in self.passes
        ]  # fmt: skip

        def recur(hidden: Tensor, x: Tensor) -> Tensor:
            for gates, candidate in passes:
                z, r = gates(hidden, x).sigmoid().chunk(2, 1)
                hidden = torch.lerp(hidden, candidate(r * hidden, x).tanh(), z)
            return hidden

        return recur


def _split(layers: list[nn.Module], context: Tensor) -> Recurrence:
    """Convolutions of [hidden, context, x], side by side, as a function of the first and the last."""
    weight, bias = (torch.cat([layer.get_parameter(name) for layer in layers]) for name in ("weight", "bias"))
    hidden = len(weight) // len(layers)
    of_hidden, of_context, of_x = weight.tensor_split([hidden, hidden + context.shape[1]], dim=1)
    fixed, rest = convolve(context, of_context, bias), torch.cat([of_hidden, of_x], 1)
    return lambda hidden, x: convolve(torch.cat([hidden, x], 1), rest) + fixed


def separable_gru(hidden: int, inputs: int) -> ConvGRU:
    return ConvGRU(hidden, inputs, {"1": (1, 5), "2": (5, 1)})


class FlowHead(nn.Module):
    def __init__(self, hidden: int, inner: int) -> None:
        super().__init__()
        self.conv1, self.conv2 = variance_preserving(conv(hidden, inner)), zero_initialised(conv(inner, 2))

    def forward(self, hidden: Tensor) -> Tensor:
        return self.conv2(self.conv1(hidden).relu_())


def mask_head(c: Channels) -> nn.Module:
    return nn.Sequential(conv(c(128), c(256)), nn.ReLU(), conv(c(256), 9 * 8 * 8, 1))


class UpdateBlock(nn.Module):
    """One iteration, and the way from its 1/8 flow to full size. Without `mask` that way is bilinear."""

    def __init__(
        self,
        encoder: nn.Module,
        gru: nn.Module,
        flow_head: nn.Module,
        mask: nn.Module | None = None,
        aggregator: nn.Module | None = None,
    ) -> None:
        super().__init__()
        self.encoder, self.gru, self.flow_head, self.mask, self.aggregator = encoder, gru, flow_head, mask, aggregator

    def given(self, context: Tensor) -> Recurrence:
        """The GRU of one pair."""
        if isinstance(self.gru, ConvGRU) and all(isinstance(layer, nn.Conv2d) for layer in self.gru.children()):
            return self.gru.given(context)
        return lambda hidden, x: self.gru(hidden, torch.cat([context, x], 1))

    def forward(
        self, hidden: Tensor, gru: Recurrence, costs: Tensor, flow: Tensor, attention: Tensor | None
    ) -> tuple[Tensor, Tensor]:
        """The next hidden state and the change of flow."""
        return self.advance(hidden, gru, self.encoder(costs, flow), attention)

    def advance(
        self, hidden: Tensor, gru: Recurrence, motion: Tensor, attention: Tensor | None, *more: Tensor
    ) -> tuple[Tensor, Tensor]:
        inputs = [motion, *([self.aggregator(attention, motion)] if self.aggregator else []), *more]
        hidden = gru(hidden, torch.cat(inputs, 1) if len(inputs) > 1 else motion)
        return hidden, self.flow_head(hidden)

    def upsample(self, flow: Tensor, hidden: Tensor) -> Tensor:
        if self.mask is None:
            return 8 * functional.interpolate(flow, scale_factor=8, mode="bilinear", align_corners=True)
        return convex_upsample(flow, 0.25 * self.mask(hidden))


def convex_upsample(flow: Tensor, logits: Tensor) -> Tensor:
    """Each full-size vector as a convex mix of its cell's 3×3 neighbours, weighted by `logits` (B, 9·64, h, w)."""
    batch, _, height, width = flow.shape
    logits = logits.permute(0, 2, 3, 1).reshape(-1, 9, 64)
    weights = (logits - logits.detach().amax(1, keepdim=True)).exp().float()
    neighbours = functional.unfold(8 * flow, 3, padding=1).mT.reshape(-1, 2, 9)
    with full_precision(flow):
        # A row of ones gives the softmax's denominator in the same product.
        sums, total = (functional.pad(neighbours, (0, 0, 0, 1), value=1.0) @ weights).split(2, dim=1)
    cells = (sums / total).view(batch, height, width, 2, 8, 8)
    return cells.permute(0, 3, 1, 4, 2, 5).reshape(batch, 2, 8 * height, 8 * width)
