import math
import runpy

import numpy as np
import pytest
import torch
from helpers import metric, write_pair

from panomotion.data.pair import Pair
from panomotion.data.pair_folder import open_dataset
from panomotion.flow.drawing.colour import spherical_colours, wheel_colours
from panomotion.flow.scoring.metrics import score_outermost, score_warping
from panomotion.flow.scoring.photometric import occluded, photometric_loss
from panomotion.flow.scoring.predictions import score_predictions
from panomotion.flow.scoring.probes import score_store, turned
from panomotion.sphere import Equirectangular, from_yaw_pitch_roll, rotation_flow


def uniform(u, v):
    return np.full((32, 64, 2), (u, v), np.float32)


def truth(flow):
    return Pair(*np.zeros((2, *flow.shape[:2], 3), np.uint8), flow)


def test_errors_have_their_closed_forms():
    still = truth(uniform(0, 0))
    assert metric(uniform(3, 4), still, "epe") == pytest.approx(5)
    assert metric(uniform(1, 0), still, "ae") == pytest.approx(math.pi / 4)
    assert metric(uniform(0, 2), still, "sepe", "poles") == pytest.approx(2000 * math.pi / 32)
    assert 5 < metric(uniform(3, 4), still, "epe_weighted") < 10


def test_only_the_unwrapped_error_minds_the_way_round():
    pair = truth(uniform(31, 0))
    assert metric(uniform(-31, 0), pair, "epe") == pytest.approx(2)
    assert metric(uniform(-31, 0), pair, "epe_unwrapped") == pytest.approx(62)


def test_regions_and_speed_bins_take_their_own_known_pixels():
    flow = uniform(1, 0)
    flow[:8], flow[24:] = (25, 0), np.nan
    errors = {region: metric(uniform(0, 0), truth(flow), "epe", region) for region in ("all", "poles", "s<5", "s>=20")}
    assert errors == {"all": 9, "poles": 25, "s<5": 1, "s>=20": 25}


def test_the_outermost_rows_part_is_counted_over_all_polar_rows():
    flow = uniform(1, 0)
    flow[:2] = (9, 0)
    scores = {score.metric: score.value for score in score_outermost(flow, truth(uniform(0, 0)))}
    assert scores == pytest.approx({"epe_unwrapped": (2 * 9 + 14) / 16, "epe_outermost": (2 * 9 + 2) / 16})


def test_an_independent_scorer_agrees(shared, rng):
    flow, true = (rng.normal(size=(2, 32, 64, 2)) * 20).astype(np.float32)
    theirs = runpy.run_path(str(shared / "tools/score_flow.py"))["score"](flow, true)
    for name, value in theirs.items():
        assert metric(flow, truth(true), *name.split("_")) == pytest.approx(value, rel=1e-5)


def test_warping_crosses_the_seam(panoramas):
    frame = panoramas[0].first
    flow = np.full((128, 256, 2), (40, 0), np.float32)
    assert score_warping(flow, Pair(frame, np.roll(frame, 40, 1), flow))[0].value < 1e-2


def test_the_turned_probe_brings_estimates_back_to_the_pairs_view(panoramas, rng):
    scores = {
        s.metric: s.value for s in turned(lambda *_: np.full((128, 256, 2), (2, 0), np.float32), panoramas[0], rng)
    }
    assert scores["change_rolled"] == pytest.approx(0, abs=1e-3)  # a yaw is the same after a roll, and not after a tilt
    assert scores["change_rotated"] > 1


def test_the_photometric_loss_of_exact_flow_is_its_floor(panoramas):
    first, forward = torch.from_numpy(panoramas[0].first), torch.full((128, 256, 2), 0.0)
    forward[..., 0] = 40
    assert photometric_loss(first, first.roll(40, 1), forward, -forward) == pytest.approx(2 * 0.01**0.1, rel=1e-3)
    assert photometric_loss(first, first.roll(40, 1), -forward, forward) > 1.5


def test_consistent_flow_over_the_poles_is_not_occluded():
    panorama, tilt = Equirectangular(128, 64), from_yaw_pitch_roll(pitch=0.5)
    forward, backward = rotation_flow(panorama, tilt), rotation_flow(panorama, tilt.T)
    assert not occluded(forward, backward).any()
    assert occluded(forward, 0 * backward).float().mean() > 0.95


@pytest.mark.parametrize(
    ("vector", "colour"),
    [((0, 0), (255, 255, 255)), ((1, 0), (255, 0, 0)), ((0, 1), (255, 229, 0)), ((-1, 0), (0, 209, 255))],
)
def test_the_wheel_is_middleburys(vector, colour):
    assert np.allclose(wheel_colours(uniform(*vector), 1)[0, 0], colour, atol=3)


def test_noise_on_a_still_scene_looks_still(rng):
    assert wheel_colours(rng.uniform(-0.03, 0.03, (32, 64, 2)).astype(np.float32)).min() > 240


def test_the_spherical_coding_is_smooth_and_keeps_vertical_motion_in_alpha():
    flow = rotation_flow(Equirectangular(256, 128), from_yaw_pitch_roll(pitch=0.2)).float().numpy()
    colours = spherical_colours(flow, 9).astype(int)
    assert np.abs(colours[0] - colours[0, 0]).max() < 12  # all of the top row lies at the pole
    assert colours[64, 128, 3] > 230
    assert colours[64, 0, 3] < 25


@pytest.mark.parametrize("truth", ["pairs/a/flow.flo", "pairs"])
def test_a_file_scored_against_itself_has_no_error_whichever_way_round_it_goes(tmp_path, rng, truth):
    frame = rng.integers(0, 256, (32, 64, 3), np.uint8)
    write_pair(tmp_path / "pairs/a", frame, frame, uniform(50, 1))
    (scored,) = score_predictions(tmp_path / "pairs/a/flow.flo", tmp_path / truth)
    errors = {score[:2]: score.value for score in scored.scores if score.metric != "warping_error"}
    assert max(errors.values()) < 1e-9
    assert {("epe_unwrapped", "s>=20"), ("epe", "s<20")} <= set(errors)  # 50 columns right are 14 left


@pytest.mark.parametrize(("wrap_truth", "error"), [(False, 64), (True, 0)])
def test_a_stores_truth_is_wrapped_for_the_unwrapped_error_only_if_asked(tmp_path, rng, wrap_truth, error):
    frame = rng.integers(0, 256, (32, 64, 3), np.uint8)
    write_pair(tmp_path / "a", frame, frame, uniform(50, 1))
    (scored,) = score_store(lambda *_: uniform(-14, 1), open_dataset(tmp_path), wrap_truth=wrap_truth)
    errors = {score.metric: score.value for score in scored.scores if score.value > 1e-3}
    assert errors.get("epe_unwrapped", 0) == error
    assert set(errors) <= {"epe_unwrapped", "warping_error", "milliseconds"}
