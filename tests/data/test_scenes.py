from dataclasses import replace

import numpy as np
import pytest
import torch
from helpers import unexplained

from panomotion.data.pair import Pair
from panomotion.data.scenes.dataset import SceneSet
from panomotion.data.scenes.weather import WEATHERS
from panomotion.data.statistics import statistics
from panomotion.data.store import Store, save_array
from panomotion.sphere import warp


@pytest.fixture(scope="module", params=["equirectangular", "cylinder", "planar"])
def camera(request):
    return request.param


@pytest.fixture(scope="module", params=["city", "things"])
def shots(request, camera):
    renderer = SceneSet([request.param], 256, 128, camera).renderer("test", 1)
    return renderer.at(0), renderer.at(1), renderer.projection


def test_flow_explains_the_frames(shots, camera):
    first, second, _ = shots
    assert unexplained(Pair(first.image(), second.image(), first.flow_to(second), camera)) < 0.35


def test_backward_flow_leads_home_where_nothing_is_hidden(shots):
    first, second, projection = shots
    forward, backward = torch.from_numpy(first.flow_to(second)), torch.from_numpy(second.flow_to(first))
    missed = projection.wrap(forward + warp(backward, forward, projection)).norm(dim=-1).numpy()
    hidden = first.hidden_in(second)
    assert np.median(missed[~hidden]) < 0.01
    assert np.median(missed[hidden]) > 10 * np.median(missed[~hidden])


def test_depth_and_pose_give_the_backgrounds_flow(shots):
    first, second, projection = shots
    motion = np.linalg.inv(second.pose) @ first.pose
    points = (projection.rays().numpy() * first.depth[..., None]) @ motion[:3, :3].T + motion[:3, 3]
    error = projection.wrap(projection.flow_to(torch.from_numpy(points)) - torch.from_numpy(first.flow_to(second)))
    error = error.norm(dim=-1).numpy()
    assert np.nanmax(error[first.objects == 0]) < 0.01
    assert not first.objects.any() or np.nanmax(error[first.objects > 0]) > 0.05


def test_scenes_are_seeded_and_splits_share_none():
    recipe = SceneSet(["things"], 64, 32)
    train, again, test = (recipe.renderer(split, 0).at(0) for split in ("train", "train", "test"))
    np.testing.assert_array_equal(train.image(), again.image())
    assert not np.allclose(train.depth, test.depth)


def test_each_weather_looks_different_and_fog_lowers_contrast():
    shot = SceneSet(["city"], 128, 64).renderer("test", 0).at(0)
    images = {name: shot.image(weather) for name, weather in WEATHERS.items()}
    assert len({image.tobytes() for image in images.values()}) == 4
    assert images["fog"][:32].std() < images["sunny"][:32].std()


def test_the_scenes_have_a_natural_spectrum(panoramas):
    assert -2.6 < statistics(panoramas)[0]["spectrum_slope"] < -1.8


@pytest.mark.parametrize("slope", [0, -2])
def test_statistics_recover_those_of_gaussian_noise(tmp_path, rng, panoramas, slope):
    radius = np.hypot(*np.meshgrid(*[np.fft.fftfreq(256)] * 2)).clip(1 / 256)
    noise = np.fft.ifft2(np.fft.fft2(rng.normal(size=(256, 256))) * radius ** (slope / 2)).real
    frame = save_array(tmp_path, 0, "frame", np.dstack([128 + 25 * noise / noise.std()] * 3).round().astype(np.uint8))
    flow = save_array(tmp_path, 0, "flow", np.full((256, 256, 2), (3, 4), np.float32))
    entry = replace(panoramas.entry(0), first=frame, second=frame, flow=flow)
    figures, curves = statistics(Store.of(tmp_path, [entry], "planar"))
    assert figures["spectrum_slope"] == pytest.approx(slope, abs=0.15)
    assert figures["kurtosis_x"] == pytest.approx(3, abs=0.1)
    assert figures["mean_speed"] == pytest.approx(5)
    assert curves["direction"][55] == 1
