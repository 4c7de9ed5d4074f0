"""MPF-Net (Li et al., 2022): a PWC-Net for each of two projections, and a U-Net that fuses their flow."""

from functools import lru_cache
from itertools import pairwise
from typing import Any, ClassVar

import torch
from torch import Tensor, nn
from torch.nn import functional

from panomotion.errors import InputError
from panomotion.flow.networks.base import FlowNetwork, Prediction, conv, enlarge, panorama_of, zero_initialised
from panomotion.flow.networks.pwcnet import PwcNet
from panomotion.flow.networks.raft.correlation import LEVELS
from panomotion.flow.networks.raft.network import RaftSmall
from panomotion.io.checkpoints import Weights
from panomotion.sphere import (
    Equirectangular,
    PaddedCube,
    Projection,
    change_view,
    reproject,
    to_angles,
    tri_cylinder,
    warp,
)
from panomotion.training.pointwise import Spreading, Thinning

LETTERS = "ECP"  # equirectangular, tri-cylindrical, cube padding


@lru_cache(maxsize=len(LETTERS))
def projection_for(letter: str, panorama: Equirectangular) -> Projection:
    """For 1024×512 the paper's sizes, 1024×768 and 1024×1024; for others the next that PWC-Net takes."""
    side = PwcNet.multiple * -(-panorama.width // (4 * PwcNet.multiple))
    return {"E": panorama, "C": tri_cylinder(4 * side, side), "P": PaddedCube(side)}[letter]


def _layer(inputs: int, outputs: int, stride: int = 1, up: bool = False) -> nn.Sequential:
    sizes = (inputs, outputs, 3, stride, 1)
    layer = nn.ConvTranspose2d(*sizes, stride - 1, bias=False) if up else nn.Conv2d(*sizes, bias=False)
    return nn.Sequential(layer, nn.BatchNorm2d(outputs))


class Block(nn.Module):
    """A residual block that halves the size, or with `up` doubles it."""

    def __init__(self, inputs: int, outputs: int, up: bool = False) -> None:
        super().__init__()
        self.main = nn.Sequential(_layer(inputs, outputs, 2, up), nn.Mish(), _layer(outputs, outputs))
        shortcut = Spreading(inputs, outputs) if up else Thinning(inputs, outputs, 1, 2, bias=False)
        self.shortcut = nn.Sequential(shortcut, nn.BatchNorm2d(outputs))

    def forward(self, x: Tensor) -> Tensor:
        return functional.mish(self.main(x) + self.shortcut(x))


class Fusion(nn.Module):
    """From the first frame, and what each flow's warp of the second leaves of it, the share t of the first flow."""

    def __init__(self, widths: list[int], coordinates: bool) -> None:
        super().__init__()
        self.coordinates = coordinates
        self.stem = conv(9 + 2 * coordinates, widths[0])
        self.down = nn.ModuleList(Block(a, b) for a, b in pairwise(widths))
        self.middle = nn.Sequential(*(part for _ in range(3) for part in (conv(widths[-1], widths[-1], 1), nn.Mish())))
        self.up = nn.ModuleList(Block(2 * a, b, up=True) for a, b in pairwise(widths[::-1]))
        self.head = zero_initialised(conv(2 * widths[0], 1))

    def forward(self, first: Tensor, second: Tensor, one: Tensor, other: Tensor) -> Tensor:
        """Frames (B, H, W, 3) and two flows (B, H, W, 2) → t·one + (1 − t)·other. It starts as their mean."""
        panorama = Equirectangular(first.shape[2], first.shape[1])
        inputs = [first / 127.5 - 1, *((warp(second, flow, panorama) - first) / 16 for flow in (one, other))]
        if self.coordinates:
            inputs.append(torch.stack(to_angles(panorama.rays(one)), -1).expand_as(one))
        skips = [functional.mish(self.stem(torch.cat(inputs, -1).movedim(-1, 1)))]
        for block in self.down:
            skips.append(block(skips[-1]))
        x = self.middle(skips[-1])
        for block in self.up:
            x = block(torch.cat([x, skips.pop()], 1))
        share = 0.5 + self.head(torch.cat([x, skips.pop()], 1)).float().movedim(1, -1)
        return panorama.wrap(other + share * panorama.wrap(one - other))


class MpfNet(FlowNetwork):
    """`projections` is one of `LETTERS`, for a single PWC-Net, or two of them, for a fusion."""

    name = "mpf-net"
    panoramic = True
    multiple = PwcNet.multiple
    backbone: ClassVar[type[FlowNetwork]] = PwcNet
    width_key = (f"branches.0.{PwcNet.width_key[0]}", PwcNet.width_key[1])

    def __init__(self, width: float = 1, projections: str = "E", coordinates: bool = False) -> None:
        super().__init__(width)
        if not 0 < len(projections) == len(set(projections) & set(LETTERS)) < 3:
            raise InputError(f"MPF-Net's projections are one or two of the letters {LETTERS}, not '{projections}'")
        self._build(projections, coordinates)

    def _build(self, projections: str, coordinates: bool) -> None:
        self.projections = projections
        self.register_buffer("letters", torch.tensor([LETTERS.index(letter) for letter in projections]))
        self.branches = nn.ModuleList(self.backbone(self.width) for _ in projections)
        widths = [self.channels(published) for published in (32, 64, 128, 256)]
        self.fusion = Fusion(widths, coordinates) if len(projections) == 2 else None

    def branch(self, letter: str) -> FlowNetwork:
        return self.branches[self.projections.index(letter)]  # type: ignore[return-value]

    def predict_in(self, letter: str, first: Tensor, second: Tensor) -> Prediction:
        """What one branch makes of two panoramas (B, 3, H, W), in its own projection."""
        panorama, frames = panorama_of(first), torch.cat([first, second]).float()
        if letter != "E":
            frames = reproject(frames.movedim(1, -1), panorama, projection_for(letter, panorama)).movedim(-1, 1)
        return self.branch(letter).predict(*frames.chunk(2))

    def _on_panorama(self, letter: str, flow: Tensor, panorama: Equirectangular) -> Tensor:
        """A branch's flow (B, 2, h, w) as the panorama's (B, H, W, 2)."""
        view = projection_for(letter, panorama)
        flow = enlarge(flow, (view.height, view.width)).movedim(1, -1)
        return flow if letter == "E" else change_view(flow, view, panorama)

    def _flow_from(self, letter: str, first: Tensor, second: Tensor) -> Tensor:
        return self._on_panorama(letter, self.predict_in(letter, first, second).flows[-1], panorama_of(first))

    def predict(self, first: Tensor, second: Tensor) -> Prediction:
        flow, *others = (self._flow_from(letter, first, second) for letter in self.projections)
        if self.fusion:
            flow = self.fusion(first.float().movedim(1, -1), second.float().movedim(1, -1), flow, *others)
        return Prediction([flow.movedim(-1, 1)], [])

    def start_from(self, parent: FlowNetwork) -> None:
        """A planar network starts every branch, and an MPF-Net the branches of its own projections."""
        sources = dict.fromkeys(self.projections, parent)
        if isinstance(parent, MpfNet):
            sources = {letter: parent.branch(letter) for letter in parent.projections if letter in self.projections}
        for letter, source in sources.items():
            self.branch(letter).load_state_dict(self.branch(letter).prepare_for(source.state_dict()))

    def prepare_for(self, weights: Weights) -> Weights:
        letters = weights.get("letters", torch.empty(0)).flatten()[:2].tolist()
        stem = weights.get("fusion.stem.weight", torch.empty(0))
        self._build("".join(LETTERS[int(n) % 3] for n in letters) or "E", stem.shape[1:2] == (11,))
        for number, branch in enumerate(self.branches):
            if isinstance(branch, PwcNet) and f"branches.{number}.cosine_costs" in weights:
                branch.use_cosine_costs()
        return weights

    def low_rate_parameters(self) -> list[nn.Parameter]:
        return [p for letter in self.projections for p in self.branch(letter).low_rate_parameters()]


class MpfRaftSmall(MpfNet):
    """With RAFT-small in place of PWC-Net."""

    name = "mpf-raft-small"
    backbone = RaftSmall
    width_key = (f"branches.0.{RaftSmall.width_key[0]}", RaftSmall.width_key[1])

    def __init__(self, width: float = 1, iterations: int = 12, **variant: Any) -> None:
        super().__init__(width, **variant)
        self.iterations, self.levels = iterations, LEVELS

    def predict_in(self, letter: str, first: Tensor, second: Tensor) -> Prediction:
        vars(self.branch(letter)).update(iterations=self.iterations, levels=self.levels)
        return super().predict_in(letter, first, second)

    def predict(self, first: Tensor, second: Tensor) -> Prediction:
        """A single branch in training gives every iteration's flow, so that RAFT's own loss can train it."""
        if self.fusion or not self.training:
            return super().predict(first, second)
        flows = self.predict_in(self.projections, first, second).flows
        return Prediction(
            [self._on_panorama(self.projections, f, panorama_of(first)).movedim(-1, 1) for f in flows], []
        )
