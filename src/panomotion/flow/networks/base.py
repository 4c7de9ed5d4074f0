"""What all flow networks share. Tensors here are channel-first, as PyTorch's layers want them."""

from dataclasses import dataclass, field
from typing import ClassVar

import torch
from torch import Tensor, nn
from torch.nn import functional

from panomotion.errors import InputError
from panomotion.flow.networks.winograd import convolve
from panomotion.io.checkpoints import Weights
from panomotion.sphere import Equirectangular
from panomotion.training.pointwise import Thinning


@dataclass(frozen=True)
class Prediction:
    """What training needs to see. The lists cover the same area as the frames, on grids of any size."""

    flows: list[Tensor]  # (B, 2, h, w) in pixels of the frames, from the first guess to the last
    features: list[tuple[Tensor, Tensor]]  # (B, C, h, w) of both frames, as they are correlated
    orthogonal: list[Tensor] = field(default_factory=list)  # like `flows`, in the second view of a network that has one


class FlowNetwork(nn.Module):
    """`forward(first, second)` takes RGB in 0…255 (B, 3, H, W) of any size, and gives flow (B, 2, H, W)."""

    name: ClassVar[str]
    panoramic: ClassVar[bool] = False  # made for equirectangular frames
    transformed: ClassVar[bool] = False  # has kernel transformers
    unwrapped = False  # although it is panoramic, u is left as its authors' code gives it
    multiple: int  # `predict` needs sides that are multiples of this
    training_multiple: int | None = None  # if it needs less in training
    width_key: ClassVar[tuple[str, int]]  # a tensor whose length tells the width factor, and that length at width 1

    def __init__(self, width: float) -> None:
        super().__init__()
        if width <= 0 or width * 16 % 1:
            raise InputError(f"a network's width factor must be a positive multiple of 1/16, not {width}")
        self.width = width

    def channels(self, published: int) -> int:
        """A published number of channels at this network's width."""
        return max(8, 4 * round(published * self.width / 4))

    def predict(self, first: Tensor, second: Tensor) -> Prediction:
        raise NotImplementedError

    def forward(self, first: Tensor, second: Tensor) -> Tensor:
        """Resizes the frames to the next size that `predict` takes, and the flow back."""
        height, width = first.shape[-2:]
        size = (height + -height % self.multiple, width + -width % self.multiple)
        flow = self.predict(enlarge(first.float(), size), enlarge(second.float(), size)).flows[-1]
        return enlarge(flow, (height, width)) * flow.new_tensor([width / size[1], height / size[0]]).view(2, 1, 1)

    def start_from(self, parent: "FlowNetwork") -> None:
        """Take over what a trained network of another kind has learned."""
        inherit(self, parent)

    def prepare_for(self, weights: Weights) -> Weights:
        """Become the variant that a checkpoint holds, and return its tensors as `load_state_dict` wants them."""
        return weights

    def low_rate_parameters(self) -> list[nn.Parameter]:
        """Parameters that saturate or overshoot at the rate which suits the others, and train at a lower one."""
        return []

    @staticmethod
    def own_key(key: str) -> str | None:
        """Our name for a key of the released checkpoint, or None for a tensor that the network never uses."""
        return key


def inherit(module: nn.Module, parent: nn.Module) -> None:
    """Start `module` from every tensor of `parent` that it also has.

    Where a layer has gained channels, as GMA's GRU has over RAFT's, the new inputs start unread.
    """
    own = module.state_dict()
    for key, old in parent.state_dict().items():
        new = own.get(key)
        if new is None or new.shape[2:] != old.shape[2:] or any(map(int.__lt__, new.shape, old.shape)):
            continue
        if old.ndim:
            new[: len(old)].zero_()
        new[tuple(map(slice, old.shape))] = old


class _SameSize(nn.Conv2d):
    def forward(self, x: Tensor) -> Tensor:
        return convolve(x, self.weight, self.bias)


def conv(inputs: int, outputs: int, kernel: int | tuple[int, int] = 3, stride: int = 1, **more: int) -> nn.Conv2d:
    """A convolution padded with zeros, so that it keeps the size at stride 1."""
    rows, columns = (kernel, kernel) if isinstance(kernel, int) else kernel
    reach = more.get("dilation", 1)
    layer = nn.Conv2d
    if (rows, columns, stride, reach, more.get("groups", 1)) == (3, 3, 1, 1, 1):
        layer = _SameSize
    elif (rows, columns) == (1, 1) and stride > 1:
        layer = Thinning
    return layer(inputs, outputs, kernel, stride, (reach * (rows // 2), reach * (columns // 2)), **more)  # type: ignore[arg-type]


def zero_initialised(layer: nn.Conv2d | nn.ConvTranspose2d) -> nn.Module:
    """A layer that starts by putting out zeros."""
    for parameter in layer.parameters():
        nn.init.zeros_(parameter)
    return layer


def panorama_of(image: Tensor) -> Equirectangular:
    """The projection of (..., C, H, W)."""
    return Equirectangular(image.shape[-1], image.shape[-2])


def positions(flow: Tensor) -> Tensor:
    """The end points (B, H, W, 2) of flow (B, 2, H, W) that is measured in cells of its own grid."""
    y, x = (torch.arange(size, device=flow.device) for size in flow.shape[-2:])
    return flow.permute(0, 2, 3, 1) + torch.stack(torch.meshgrid(x, y, indexing="xy"), -1)


def sample_or_zero(image: Tensor, pixels: Tensor) -> Tensor:
    """Bilinear values (B, C, h, w) of an image (B, C, H, W) at pixels (B, h, w, 2), fading to zero outside."""
    size = pixels.new_tensor([image.shape[-1], image.shape[-2]])
    return functional.grid_sample(image.float(), (2 * pixels + 1) / size - 1, align_corners=False)


def enlarge(image: Tensor, size: tuple[int, ...]) -> Tensor:
    """Bilinear resizing of (B, C, H, W) without anti-aliasing, as the released networks do it."""
    return image if image.shape[-2:] == size else functional.interpolate(image, size, mode="bilinear")
