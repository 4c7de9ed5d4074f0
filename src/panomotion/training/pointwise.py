"""1×1 convolutions with a stride, as a slice and a convolution without one.

With AVX-512, PyTorch's own overrun their memory in the backward pass if the larger map has fewer than 16 channels.
"""

from torch import Tensor, nn
from torch.nn import functional


class Thinning(nn.Conv2d):
    """(B, C, H, W) → (B, K, H / stride, W / stride)."""

    def forward(self, x: Tensor) -> Tensor:
        return functional.conv2d(x[..., :: self.stride[0], :: self.stride[1]], self.weight, self.bias)


class Spreading(nn.ConvTranspose2d):
    """(B, C, H, W) → (B, K, 2H, 2W), with zeros between the pixels."""

    def __init__(self, inputs: int, outputs: int) -> None:
        super().__init__(inputs, outputs, 1, 2, output_padding=1, bias=False)

    def forward(self, x: Tensor, output_size: list[int] | None = None) -> Tensor:
        pixels = functional.conv2d(x, self.weight.transpose(0, 1)).permute(0, 2, 3, 1)
        spread = functional.pad(pixels[:, :, None, :, None], (0, 0, 0, 1, 0, 0, 0, 1))
        return spread.flatten(3, 4).flatten(1, 2).permute(0, 3, 1, 2)
