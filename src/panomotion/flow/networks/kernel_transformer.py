"""Kernel transformer layers (Su and Grauman, 2019), with the interleaved rows of LiteFlowNet360's Algorithm 1.

A layer keeps a planar convolution's kernel, and learns how to reshape it for each group of rows of a panorama.
"""

import math
from itertools import pairwise

import torch
from torch import Tensor, nn
from torch.nn import functional

from panomotion.errors import InputError
from panomotion.sphere import Equirectangular, Pinhole, Rotated, from_yaw_pitch_roll
from panomotion.sphere.precision import full_precision

_MAX_RADIUS = 32  # taps; a wider footprint is dilated


def footprint(kernel: int, rows: int, row: float) -> Tensor:
    """Where a kernel's taps (k·k, 2) fall, relative to its centre, when it lies tangent at `row` of a panorama."""
    panorama = Equirectangular(2 * rows, rows)
    latitude = panorama.latitude(torch.tensor(row)).item()
    taps = Rotated(Pinhole(kernel, kernel, rows / math.pi), from_yaw_pitch_roll(pitch=latitude)).rays()
    return panorama.to_pixels(taps).reshape(-1, 2) - torch.tensor([rows - 0.5, row])


def _bilinear_spread(offsets: Tensor, margin: int = 0) -> Tensor:
    """The matrix (kH, kW, k·k) that spreads each tap over the four cells round its offset."""
    x, y = (
        (1 - (torch.arange(-radius - margin, radius + margin + 1)[:, None] - along).abs()).clamp_min(0)
        for along in offsets.unbind(-1)
        for radius in [math.ceil(along.abs().max().item() - 1e-3)]
    )
    return y[:, None] * x[None]


class KernelTransformer(nn.Module):
    """Stands in for `source` on panoramas (B, C, H, W).

    Kernels are made for H = `rows`, one for each `tied_rows` rows. At another size the groups keep their latitudes.
    Each group reaches `overlap` rows into the next, and their outputs are cross-faded there.
    """

    def __init__(self, source: nn.Conv2d, rows: int, tied_rows: int, overlap: int = 3) -> None:
        super().__init__()
        self.weight, self.bias, self.stride, self.overlap = source.weight, source.bias, source.stride[0], overlap
        self.register_buffer("layout", torch.tensor([rows, tied_rows, overlap]))
        groups = math.ceil(rows / tied_rows)
        self.projections, self.residual_projections, self.dilations = nn.ParameterList(), nn.ParameterList(), []
        for group in range(groups):
            offsets = footprint(source.kernel_size[0], rows, (group + 0.5) * rows / groups - 0.5)
            self.dilations.append(max(math.ceil(offsets[:, 0].abs().max().item() / _MAX_RADIUS), 1))
            offsets = offsets / torch.tensor([self.dilations[-1], 1])
            self.projections.append(_bilinear_spread(offsets))
            self.residual_projections.append(_bilinear_spread(offsets, margin=2))
        self.across_channels = nn.ModuleList(nn.Conv2d(source.in_channels, source.in_channels, 1) for _ in range(2))
        self.across_taps = nn.ModuleList(nn.Conv2d(1, 1, 3) for _ in range(2))
        for name, parameter in self.named_parameters():
            if name.startswith("across"):
                nn.init.normal_(parameter, std=0.01 if name.endswith("weight") else 0)

    def transformer_parameters(self) -> list[nn.Parameter]:
        """Everything but the source's own kernel."""
        return [parameter for name, parameter in self.named_parameters() if name not in ("weight", "bias")]

    def kernel(self, group: int) -> Tensor:
        """One group's kernel (out, in, kH, kW): a projection of the source's, plus a small residual network."""
        with full_precision(self.weight):
            taps = self.weight.flatten(2)
            residual = torch.einsum("oit,yxt->oiyx", taps, self.residual_projections[group])
            for mix, smooth in zip(self.across_channels, self.across_taps, strict=True):
                planes = mix(residual.tanh()).tanh()
                residual = smooth(planes.flatten(0, 1).unsqueeze(1)).squeeze(1).unflatten(0, planes.shape[:2])
            return torch.einsum("oit,yxt->oiyx", taps, self.projections[group]) + residual

    def forward(self, x: Tensor) -> Tensor:
        height, width = x.shape[-2:]
        reach = max(projection.shape[0] // 2 for projection in self.projections)
        padded = Equirectangular(width, height).pad(x.permute(0, 2, 3, 1), reach, 0)
        rows, groups = math.ceil(height / self.stride), len(self.projections)
        starts = [rows * group // groups for group in range(groups + 1)]
        # A group shares its last rows with the next one, but never more than half of that one's own.
        overlap = min(self.overlap, rows // groups // 2)

        pieces, tail = [], None
        for group, (start, stop) in enumerate(pairwise(starts)):
            if start == stop:
                continue
            first, last = max(start - overlap // 2, 0), min(stop + overlap - overlap // 2, rows)
            output = self._convolve(padded, group, first * self.stride + reach, (last - 1) * self.stride + reach)
            shared_above, shared_below = (overlap if start else 0), (overlap if stop < rows else 0)
            head, own, next_tail = output.tensor_split([shared_above, last - first - shared_below], dim=2)
            if tail is not None:
                fade = torch.linspace(0, 1, overlap + 2, dtype=output.dtype, device=x.device)[1:-1, None]
                pieces.append(torch.lerp(tail, head, fade))
            pieces.append(own)
            tail = next_tail
        return torch.cat(pieces, 2).contiguous(memory_format=torch.channels_last)

    def _convolve(self, padded: Tensor, group: int, first: int, last: int) -> Tensor:
        """The output for kernels centred on rows `first` to `last` of `padded` (B, H, W, C)."""
        kernel, dilation, width = self.kernel(group), self.dilations[group], padded.shape[2]
        up, left = kernel.shape[2] // 2, kernel.shape[3] // 2 * dilation
        band = padded[:, first - up : last + up + 1]
        band = Equirectangular(width, band.shape[1]).pad(band, 0, left).permute(0, 3, 1, 2)
        # On the CPU, a wide kernel's gradient is 20 times slower in channels-last order, or with under four channels.
        spare = (0, 0, 0, 0, 0, max(4 - band.shape[1], 0))
        band, kernel = (functional.pad(tensor, spare).contiguous() for tensor in (band, kernel))
        return functional.conv2d(band, kernel, self.bias, self.stride, dilation=(1, dilation))


def transformers_in(module: nn.Module) -> dict[str, KernelTransformer]:
    return {name: layer for name, layer in module.named_modules() if isinstance(layer, KernelTransformer)}


def transform_layers(encoder: nn.Module, count: int, rows: int, tied_rows: int, overlap: int = 3) -> None:
    """Replace the first `count` spatial convolutions of an encoder that is to see panoramas `rows` high."""
    layers = [(n, m) for n, m in encoder.named_modules() if isinstance(m, nn.Conv2d) and m.kernel_size[0] > 1]
    if transformers_in(encoder):
        raise InputError("this network's layers are transformed already: start from a planar one")
    if not 1 <= count <= len(layers):
        raise InputError(f"cannot transform {count} layers: this encoder has 1 to {len(layers)}")
    for name, layer in layers[:count]:
        encoder.set_submodule(name, KernelTransformer(layer, rows, tied_rows, overlap))
        rows = math.ceil(rows / layer.stride[0])
