"""SphereNet's sampling (Coors et al., 2018) in a trained planar network. On LiteFlowNet it stands for OmniFlowNet."""

import math
from functools import lru_cache

import torch
from torch import Tensor, nn

from panomotion.flow.networks.base import FlowNetwork, Prediction, panorama_of
from panomotion.flow.networks.raft.network import SMALLEST_SIDE
from panomotion.flow.networks.sampled_convolution import convolve_at
from panomotion.sphere import Equirectangular, from_angles, from_axis_angle, sample


@lru_cache(maxsize=64)
def meridian_taps(panorama: Equirectangular, kernel: tuple[int, ...], dilation: tuple[int, ...]) -> Tensor:
    """The pixels (H, kh, kw, 2) read for column 0: the kernel as it lies on the equator, tilted up to each row."""
    down, right = (step * (torch.arange(n).double() - n // 2) for n, step in zip(kernel, dilation, strict=True))
    latitude, longitude = torch.meshgrid(
        down * -math.pi / panorama.height, right * 2 * math.pi / panorama.width, indexing="ij"
    )
    pitch = panorama.latitude(torch.arange(panorama.height).double())
    tilts = from_axis_angle(pitch[:, None] * torch.tensor([1, 0, 0]))
    pixels = panorama.to_pixels(torch.einsum("hij,yxj->hyxi", tilts, from_angles(longitude, latitude)))
    return (pixels - torch.tensor([(panorama.width - 1) / 2, 0])).float()


class SphericalConv(nn.Module):
    def __init__(self, planar: nn.Conv2d) -> None:
        super().__init__()
        self.planar = planar

    def forward(self, x: Tensor) -> Tensor:
        layer, panorama = self.planar, panorama_of(x)
        taps = meridian_taps(panorama, layer.kernel_size, layer.dilation)[:: layer.stride[0], None].to(x.device)
        columns = torch.arange(0, panorama.width, layer.stride[1], device=x.device)
        shifts = torch.stack([columns, torch.zeros_like(columns)], -1)[:, None, None]

        def read(pixels: Tensor) -> Tensor:
            return sample(x.permute(0, 2, 3, 1), panorama, pixels).permute(0, 3, 1, 2)

        # In bands, as the patches take many times the input's memory.
        return torch.cat([convolve_at(layer, read, band + shifts) for band in taps.split(32)], 2)


class SphereNet(FlowNetwork):
    """Takes over `planar`, and bends all its kernels."""

    panoramic = True

    def __init__(self, planar: FlowNetwork) -> None:
        super().__init__(planar.width)
        self.planar = planar
        self.multiple = max(planar.multiple, SMALLEST_SIDE)
        for name, layer in list(planar.named_modules()):
            if isinstance(layer, nn.Conv2d) and layer.kernel_size != (1, 1):
                planar.set_submodule(name, SphericalConv(layer))

    def predict(self, first: Tensor, second: Tensor) -> Prediction:
        return self.planar.predict(first, second)
