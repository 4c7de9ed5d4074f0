"""A convolution whose taps lie anywhere: what deformable and spherical kernels share."""

from collections.abc import Callable

from torch import Tensor, nn
from torch.nn import functional


def convolve_at(layer: nn.Conv2d, read: Callable[[Tensor], Tensor], taps: Tensor) -> Tensor:
    """`layer`'s output (B, C, h, w) with its kernel's taps at the pixels (..., h, w, kh, kw, 2).

    `read` gives the input's values (B, C, rows, columns) at pixels (..., rows, columns, 2).
    """
    patches = read(taps.transpose(-4, -3).flatten(-5, -4).flatten(-3, -2))
    return functional.conv2d(patches, layer.weight, layer.bias, stride=layer.kernel_size, groups=layer.groups)
