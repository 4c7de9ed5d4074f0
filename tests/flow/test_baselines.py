"""SphereNet's sampling, PanoFlow and CSFlow."""

import math
import os
import subprocess

import numpy as np
import pytest
import torch
from torch import nn

from panomotion.flow.networks.loading import NETWORKS, find_network, load_network
from panomotion.flow.networks.panoflow import DeformableConv
from panomotion.flow.networks.raft.correlation import correlate
from panomotion.flow.networks.raft.csflow import StripCorrelation
from panomotion.flow.networks.spherenet import SphericalConv, meridian_taps
from panomotion.sphere import Equirectangular

PTLFLOW = """
import sys, ptlflow, torch
from torchvision.ops import deform_conv2d

torch.manual_seed(0)
model = ptlflow.get_model("csflow").eval()
model.iters = 3
for name, tensor in model.state_dict().items():
    if "strip_corr" in name and name.endswith("bn.weight"):
        tensor.uniform_(0.02, 0.1)  # a starting flow that stays inside the frame
given = torch.load(sys.argv[1] + "/given.pt")
with torch.no_grad():
    flow = model({"images": given["frames"].flip(1)[None] / 255})["flows"][0]
    deformed = deform_conv2d(given["frames"], given["offsets"], given["weight"], given["bias"], stride=2, padding=3)
torch.save(model.state_dict(), sys.argv[1] + "/csflow.pth")
torch.save({"flow": flow, "deformed": deformed}, sys.argv[1] + "/theirs.pt")
"""
PTLFLOW_FLOWFORMER = """
import sys, ptlflow, torch

torch.manual_seed(0)
model = ptlflow.get_model_reference("flowformer")(pretrain=False).eval()
model.memory_decoder.depth = 3
for name, tensor in model.state_dict().items():
    if name.endswith("gamma"):
        tensor.fill_(0.5)  # at its initial zero, GMA's attention would go untested
    if "channel_convertor" in name:
        tensor.mul_(0.2)
with torch.no_grad():
    flow = model({"images": torch.load(sys.argv[1] + "/frames.pt").flip(1)[None] / 255})["flows"][0]
torch.save(model.state_dict(), sys.argv[1] + "/flowformer.pth")
torch.save(flow, sys.argv[1] + "/theirs.pt")
"""
needs_ptlflow = pytest.mark.skipif(
    "PANOMOTION_PTLFLOW_PYTHON" not in os.environ, reason="ptlflow needs an environment of its own"
)


@pytest.fixture(autouse=True)
def seeded():
    torch.manual_seed(0)


@pytest.mark.parametrize("row", [0, 5, 16])
def test_spherenets_taps_follow_the_gnomonic_formulas(row):
    panorama, step = Equirectangular(64, 32), math.pi / 32
    taps, centre = meridian_taps(panorama, (3, 3), (1, 1))[row], math.pi / 2 - (row + 0.5) * step
    for right, up in [(1, 0), (-1, 1), (1, -1), (0, -1)]:
        a, b = math.tan(right * step), math.tan(up * step) / math.cos(right * step)
        rho = math.hypot(a, b)
        sin, cos = math.sin(math.atan(rho)), math.cos(math.atan(rho))
        latitude = math.asin(cos * math.sin(centre) + b * sin * math.cos(centre) / rho)
        longitude = math.atan2(a * sin, rho * math.cos(centre) * cos - b * math.sin(centre) * sin)
        assert taps[1 - up, 1 + right].tolist() == pytest.approx([longitude / step, 15.5 - latitude / step], abs=1e-4)


@pytest.mark.parametrize(("kernel", "stride"), [((3, 3), 1), ((1, 5), 1), ((7, 7), 2)])
def test_a_spherical_kernel_is_the_planar_one_at_the_equator_and_has_no_seam(kernel, stride):
    planar, x = nn.Conv2d(2, 3, kernel, stride, (kernel[0] // 2, kernel[1] // 2)), torch.rand(1, 2, 129, 256)
    spherical, equator = SphericalConv(planar), (..., 64 // stride, slice(4, -4))
    assert torch.allclose(spherical(x)[equator], planar(x)[equator], atol=1e-3)
    assert torch.allclose(spherical(x.roll(10, 3)), spherical(x).roll(10 // stride, 3), atol=1e-3)


def test_a_deformable_kernel_moved_as_a_whole_sees_a_moved_image():
    layer, x = DeformableConv(3, 4, 7, 2), torch.rand(2, 3, 32, 48)
    layer.offset.bias.data.view(-1, 2)[:] = torch.tensor([1.0, 2.0])
    plain = nn.functional.conv2d(x.roll((-1, -2), (2, 3)), layer.weight, layer.bias, 2, 3)
    assert torch.allclose(layer(x)[..., 3:-3, 3:-3], plain[..., 3:-3, 3:-3], atol=1e-4)


def test_panoflow_starts_as_raft_and_only_its_inference_is_cyclic(panoramas):
    raft, pair = find_network("raft"), panoramas[0].resized(128, 64)
    frames = [
        torch.from_numpy(frame).permute(2, 0, 1)[None] for frame in (pair.first, pair.first.take(range(-8, 120), 1))
    ]
    network = NETWORKS["panoflow"](raft.width, raft.iterations).eval()
    network.start_from(raft)
    cyclic, network.training = network(*frames), True
    plain = network(*frames)
    assert torch.allclose(plain, raft(*frames), atol=0.01)
    assert (cyclic.norm(dim=1) <= plain.norm(dim=1) + 1e-5).all()
    assert not torch.equal(cyclic, plain)


def test_the_strip_volume_is_a_columns_cost_plus_a_rows():
    strips, (first, second) = StripCorrelation(4).eval(), 50 * torch.randn(2, 1, 4, 3, 5)
    columns = torch.einsum("dyx,dj->yxj", strips.conv1_1(first)[0], strips.conv2_1(second)[0].mean(1))
    rows = torch.einsum("dyx,di->yxi", strips.conv1_2(first)[0], strips.conv2_2(second)[0].mean(2))
    queries, keys, start = strips(first, second)
    assert torch.allclose(correlate(queries, keys).view(3, 5, 3, 5), columns[:, :, None] + rows[..., None], atol=1e-5)
    assert torch.allclose(start[0], torch.stack([rows.sum(-1), columns.sum(-1)]), atol=1e-5)


@needs_ptlflow
@torch.no_grad()
def test_flowformer_equals_ptlflows(panoramas, tmp_path):
    frames = torch.from_numpy(np.stack([panoramas[0].first, panoramas[0].second])).permute(0, 3, 1, 2).float()
    torch.save(frames, tmp_path / "frames.pt")
    subprocess.run([os.environ["PANOMOTION_PTLFLOW_PYTHON"], "-c", PTLFLOW_FLOWFORMER, tmp_path], check=True)
    theirs, network = torch.load(tmp_path / "theirs.pt"), load_network(tmp_path / "flowformer.pth", "flowformer")
    network.iterations = 3
    assert (network(*frames.chunk(2)) - theirs).abs().mean() <= 1e-3 * theirs.std()


@needs_ptlflow
@torch.no_grad()
def test_csflow_equals_ptlflows_and_the_deformable_layer_torchvisions(panoramas, tmp_path):
    frames = torch.stack([torch.from_numpy(frame) for frame in (panoramas[0].first, panoramas[0].second)])
    frames, layer = frames.permute(0, 3, 1, 2).float(), DeformableConv(3, 4, 7, 2)
    nn.init.normal_(layer.offset.weight, std=1e-3)
    given = {"frames": frames, "offsets": layer.offset(frames), "weight": layer.weight.data, "bias": layer.bias.data}
    torch.save(given, tmp_path / "given.pt")
    subprocess.run([os.environ["PANOMOTION_PTLFLOW_PYTHON"], "-c", PTLFLOW, tmp_path], check=True)
    theirs, network = torch.load(tmp_path / "theirs.pt"), load_network(tmp_path / "csflow.pth", "csflow")
    network.iterations = 3
    assert (network(*frames.chunk(2)) - theirs["flow"]).abs().mean() <= 1e-3 * theirs["flow"].std()
    assert torch.allclose(layer(frames), theirs["deformed"], atol=0.02)
