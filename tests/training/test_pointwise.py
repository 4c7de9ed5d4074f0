import pytest
import torch
from torch import nn

from panomotion.activity.checkpoints import load_fused
from panomotion.flow.networks.loading import find_network
from panomotion.training.pointwise import Spreading, Thinning
from panomotion.weights import shipped_path


@pytest.mark.parametrize(
    ("layer", "plain"), [(Thinning(8, 12, 1, 2), nn.Conv2d.forward), (Spreading(8, 12), nn.ConvTranspose2d.forward)]
)
def test_they_equal_torchs_layers_and_their_gradients(layer, plain, rng):
    x = torch.from_numpy(rng.normal(size=(2, 8, 33, 64))).contiguous(memory_format=torch.channels_last)
    expected = plain(layer.double(), x)  # float64 has other kernels
    (slope,) = torch.autograd.grad(expected.square().mean(), layer.weight)
    found = layer.float()(x.float())
    found.square().mean().backward()
    torch.testing.assert_close((found, layer.weight.grad), (expected.float(), slope.float()), atol=1e-5, rtol=1e-4)


def test_no_network_keeps_torchs_own():
    for network in (*map(find_network, ("raft", "raft-small", "mpf-net")), load_fused(shipped_path("activity-resnet"))):
        layers = [layer for layer in network.modules() if getattr(layer, "kernel_size", None) == (1, 1)]
        assert {Thinning} <= {type(layer) for layer in layers if layer.stride != (1, 1)} <= {Thinning, Spreading}
