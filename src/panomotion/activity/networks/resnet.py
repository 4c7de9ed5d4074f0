"""ResNet (He et al., 2016) on ten frames or flows, stacked as channels. Its layers have torchvision's names."""

import re
from dataclasses import replace

from torch import Tensor, nn

from panomotion.activity.clips import STACK
from panomotion.activity.networks.stream import Stream, StreamDesign
from panomotion.errors import InputError
from panomotion.io.checkpoints import Weights
from panomotion.training.pointwise import Thinning


def _conv(inputs: int, outputs: int, kernel: int, stride: int = 1) -> nn.Conv2d:
    return nn.Conv2d(inputs, outputs, kernel, stride, kernel // 2, bias=False)


class Residual(nn.Module):
    def __init__(self, inputs: int, outputs: int, stride: int = 1, bottleneck: bool = False) -> None:
        super().__init__()
        inner = outputs // 4
        shapes = [(inputs, outputs, 3, stride), (outputs, outputs, 3, 1)]
        if bottleneck:
            shapes = [(inputs, inner, 1, 1), (inner, inner, 3, stride), (inner, outputs, 1, 1)]
        self.depth, self.downsample = len(shapes), nn.Sequential()
        for number, shape in enumerate(shapes, 1):
            self.add_module(f"conv{number}", _conv(*shape))
            self.add_module(f"bn{number}", nn.BatchNorm2d(shape[1]))
        if stride > 1 or inputs != outputs:
            self.downsample = nn.Sequential(Thinning(inputs, outputs, 1, stride, bias=False), nn.BatchNorm2d(outputs))

    def forward(self, x: Tensor) -> Tensor:
        y = x
        for number in range(1, self.depth + 1):
            y = getattr(self, f"bn{number}")(getattr(self, f"conv{number}")(y.relu() if number > 1 else y))
        return (y + self.downsample(x)).relu()


class ResNet(Stream):
    def __init__(self, design: StreamDesign) -> None:
        widths = [design.channels(64), *(design.channels(64 << n) * (4 if design.bottleneck else 1) for n in range(4))]
        super().__init__(design, widths[-1])
        self.early, self.late = nn.Sequential(), nn.Sequential()
        stem = (
            _conv(STACK * design.inputs, widths[0], 7, 2),
            nn.BatchNorm2d(widths[0]),
            nn.ReLU(),
            nn.MaxPool2d(3, 2, 1),
        )
        for name, layer in zip(("conv1", "bn1", "relu", "maxpool"), stem, strict=True):
            self.early.add_module(name, layer)
        for n, count in enumerate(design.blocks):
            first = Residual(widths[n], widths[n + 1], 2 if n else 1, design.bottleneck)
            others = (Residual(widths[n + 1], widths[n + 1], 1, design.bottleneck) for _ in range(count - 1))
            (self.early if n < 2 else self.late).add_module(f"layer{n + 1}", nn.Sequential(first, *others))

    def arranged(self, clip: Tensor) -> Tensor:
        """(B, T·C, H, W), frame after frame."""
        return self.normalised(clip).movedim(1, -2).flatten(-2).movedim(-1, 1)


def from_image_network(weights: Weights, design: StreamDesign, source: str) -> ResNet:
    """A stream of the depth of a timm or torchvision ResNet, which starts from it.

    Cross-modality initialisation: every frame gets a tenth of the first kernel, and each component of flow the sum of
    that over the colours, halved. Ten copies of a picture then give what the picture gave.
    """
    blocks = [{m[1] for key in weights if (m := re.match(rf"layer{n}\.(\d+)\.", key))} for n in range(1, 5)]
    try:
        design = replace(design, width=1, blocks=tuple(map(len, blocks)), bottleneck="layer1.0.conv3.weight" in weights)
        network, kernel = ResNet(design), weights["conv1.weight"].float()
        if kernel.shape[1] == 3:
            kernel = kernel if design.modality == "spatial" else kernel.sum(1, keepdim=True).repeat(1, 2, 1, 1) / 2
            weights = weights | {"conv1.weight": kernel.repeat(1, STACK, 1, 1) / STACK}
        for part in (network.early, network.late):
            own = part.state_dict()
            part.load_state_dict({key: own[key] if "num_batches" in key else weights[key] for key in own})
    except (InputError, KeyError, IndexError, RuntimeError) as error:
        raise InputError(f"{source} is no plain ResNet of timm or torchvision: try timm/resnet18.a1_in1k") from error
    return network
