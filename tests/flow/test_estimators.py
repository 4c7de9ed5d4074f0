import math

import numpy as np
import pytest
from helpers import metric, turned_frame

import panomotion
from panomotion import InputError
from panomotion.data.pair import Pair
from panomotion.data.pair_folder import open_dataset
from panomotion.data.scenes.dataset import SceneSet
from panomotion.flow.estimators.names import NETWORKS, PLANAR_NETWORKS
from panomotion.flow.estimators.wrappers.cyclic import Cyclic
from panomotion.flow.scoring.probes import turned
from panomotion.sphere import from_axis_angle
from panomotion.weights import shipped_path

SHIPPED = [name for name in NETWORKS if shipped_path(name).exists()]
WRAPPED = ["cube:dis", "sphere:dis", "tangent:dis", "cyclic:dis", "sphere:raft"]


def mean_error(estimate, store, *score):
    return np.mean(
        [metric(estimate(pair.first, pair.second), pair, *score) for pair in map(store.load, store.entries())]
    )


@pytest.fixture(scope="module")
def frame():
    return SceneSet(["city"], 512, 256).renderer("test", 0).at(0).image()


@pytest.mark.parametrize("size", [(64, 64), (37, 75), (2, 3), (9, 300), (120, 11)])
@pytest.mark.parametrize("name", ["zero", "dis", *WRAPPED, *SHIPPED])
def test_every_method_takes_any_size(name, size, rng):
    first, second = rng.integers(0, 256, (2, *size, 3), np.uint8)
    flow = panomotion.estimator(name)(first[:, ::-1], second)
    assert (flow.shape, flow.dtype) == ((*size, 2), np.float32)
    assert np.isfinite(flow).all()
    if name in (*WRAPPED, "liteflownet360"):
        assert -size[1] / 2 <= flow[..., 0].min() <= flow[..., 0].max() < size[1] / 2


@pytest.mark.parametrize("name", ["dis", "sphere:dis", "tangent:dis", "cube:dis", "cyclic:dis"])
@pytest.mark.parametrize("blank", [False, True])
def test_identical_frames_do_not_move(name, frame, blank):
    frame = frame * (not blank)
    assert np.abs(panomotion.estimator(name)(frame, frame)).max() < 0.05


@pytest.mark.parametrize("degrees", [3, 30, 60, 100, 140, 180])
def test_a_pure_rotation_is_found_at_any_angle(frame, degrees):
    axis = np.random.default_rng(degrees).normal(size=3)
    second, flow = turned_frame(frame, from_axis_angle(axis / np.linalg.norm(axis) * math.radians(degrees)))
    assert metric(panomotion.estimator()(frame, second), Pair(frame, second, flow)) < 1


def test_the_fast_quality_has_a_fraction_of_plain_dis_error(shared):
    store = open_dataset(shared / "data/rendered")
    fast, plain = panomotion.estimator(quality="fast"), panomotion.estimator("dis")
    assert mean_error(fast, store, "epe") < 0.25 * mean_error(plain, store, "epe")


def test_bf16_changes_the_flow_and_hardly_its_error(planar):
    pair = planar[0]
    exact, rounded = (panomotion.estimator("raft", precision=p)(pair.first, pair.second) for p in ("float32", "bf16"))
    assert 0 < np.abs(exact - rounded).mean() < 0.1 * metric(exact, pair, "epe")


@pytest.mark.parametrize("name", ["sphere:dis", "tangent:dis", "cube:dis"])
def test_wrappers_mend_the_poles(panoramas, name):
    test = panoramas.select(split="test")
    plain, wrapped = (mean_error(panomotion.estimator(method), test, "epe", "poles") for method in ("dis", name))
    assert wrapped < 0.6 * plain


def test_cyclic_estimation_finds_what_crosses_the_seam():
    def lost_at_the_seam(first, second):
        flow = np.full((32, 64, 2), (5, 0), np.float32)
        flow[:, -5:, 0] = -20
        return flow

    assert (Cyclic(lost_at_the_seam)(*np.zeros((2, 32, 64, 3), np.uint8))[..., 0] == 5).all()


@pytest.mark.parametrize("name", [name for name in SHIPPED if name in PLANAR_NETWORKS])
def test_every_shipped_network_has_learned(planar, name):
    assert mean_error(panomotion.estimator(name), planar, "epe") < 0.6 * mean_error(
        panomotion.estimator("zero"), planar, "epe"
    )


def test_wrappers_pass_options_on(panoramas):
    pair = panoramas[0]
    one, two = (panomotion.estimator("cyclic:raft", iterations=n)(pair.first, pair.second) for n in (1, 2))
    assert not np.allclose(one, two)


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("rfat", {}, "unknown method"),
        ("ball:dis", {}, "unknown method"),
        ("sphere:liteflownet360", {}, "panoramas already"),
        ("sphere:dis", {"weights": "a.pth"}, "takes no weights"),
        ("pwcnet", {"iterations": 3}, "no option"),
        ("raft", {"iterations": 0}, "from 1 up"),
        ("raft", {"weights": "nowhere.pth"}, "does not exist"),
        ("raft", {"device": "gpu"}, "not available"),
    ],
)
def test_a_bad_request_names_its_cause(name, options, message):
    with pytest.raises(InputError, match=message):
        panomotion.estimator(name, **options)


def test_frames_that_break_the_contract_are_refused(frame):
    with pytest.raises(InputError, match="uint8"):
        panomotion.estimator()(frame / 255, frame / 255)
    with pytest.raises(InputError, match="same size"):
        panomotion.estimator()(frame, frame[1:])


@pytest.mark.parametrize(
    ("name", "folder", "limits"),
    [
        ("sphere:dis", "rendered", {("epe", "all"): 1.3, ("epe", "poles"): 1.9, ("sepe", "all"): 3.9}),
        ("sphere:dis", "pairs/replica_hotel", {("epe", "all"): 5.8, ("sepe", "all"): 27}),
        ("sphere:raft", "rendered", {("sepe", "all"): 6.2}),
        ("tangent:dis", "rendered", {("epe", "all"): 2.4, ("sepe", "all"): 8.5}),
    ],
)
def test_accuracy_on_other_peoples_renders(shared, name, folder, limits):
    store, estimate = open_dataset(shared / "data" / folder), panomotion.estimator(name)
    flows = [(estimate(pair.first, pair.second), pair) for pair in map(store.load, store.entries())]
    for score, limit in limits.items():
        assert np.mean([metric(flow, pair, *score) for flow, pair in flows]) <= limit


def test_the_default_does_not_care_how_the_camera_is_held(shared, rng):
    store = open_dataset(shared / "data/rendered")
    scores = [score for pair in map(store.load, store.entries()) for score in turned(panomotion.estimator(), pair, rng)]
    for change in ("change_rolled", "change_rotated"):
        assert np.mean([score.value for score in scores if score.metric == change]) <= 10
