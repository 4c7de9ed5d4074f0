"""Winograd's convolution against PyTorch's own."""

import pytest
import torch
from torch.nn import functional

from panomotion.flow.networks.base import conv
from panomotion.flow.networks.winograd import pays


@pytest.mark.parametrize("bias", [True, False])
@pytest.mark.parametrize(("batch", "height", "width"), [(1, 4, 4), (3, 8, 20)])
def test_values_and_gradients_are_those_of_a_direct_convolution(batch, height, width, bias):
    torch.manual_seed(0)
    layer, x = conv(70, 64, bias=bias), torch.randn(batch, 70, height, width, requires_grad=True)
    assert pays(x, layer.weight)
    inputs, slope = [x, *layer.parameters()], torch.randn(batch, 64, height, width)
    ours, theirs = layer(x).mul_(2), 2 * functional.conv2d(x, layer.weight, layer.bias, padding=1)
    for found, true in zip(*([y, *torch.autograd.grad(y, inputs, slope)] for y in (ours, theirs)), strict=True):
        assert (found - true).abs().max() < 5e-5 * true.abs().max()


def test_inference_and_sizes_that_are_no_whole_tiles_take_the_direct_way():
    layer, x = conv(64, 64), torch.randn(1, 64, 8, 6)
    assert torch.equal(layer(x), functional.conv2d(x, layer.weight, layer.bias, padding=1))
    with torch.no_grad():
        assert torch.equal(layer(x[..., :4]), functional.conv2d(x[..., :4], layer.weight, layer.bias, padding=1))
