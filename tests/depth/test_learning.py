"""The depth network, its losses and its metrics."""

import numpy as np
import pytest
import torch

from panomotion import InputError
from panomotion.data.scenes.dataset import SceneSet, render_store
from panomotion.data.scenes.scene import rigid
from panomotion.depth.learned import Learned, load_learner, save_learner, train_learner
from panomotion.depth.metrics import by_seam, depth_errors, pose_errors, score_depth
from panomotion.depth.network import LearnerDesign, SfmLearner
from panomotion.depth.sequences import Triples
from panomotion.depth.synthesis import ViewSynthesis, second_order, synthesise
from panomotion.depth.trivial import Mean
from panomotion.depth.views import View
from panomotion.sphere import warp
from panomotion.training.optimisation import Optimisation
from panomotion.weights import shipped_path


@pytest.fixture(scope="module")
def drives(tmp_path_factory):
    recipe = SceneSet(["town", "park"], 128, 32, "cylinder", frames=4, train=12, test=8, seed=99)
    return render_store(recipe, tmp_path_factory.mktemp("drives") / "store")


def random_network(**design):
    torch.manual_seed(0)
    network = SfmLearner(LearnerDesign(256, 32, width=0.0625, **design))
    for head in network.depth.heads:
        torch.nn.init.normal_(head.weight, std=0.1)
    return network


def test_true_depth_and_pose_synthesise_the_target_as_well_as_true_flow_does():
    recipe = SceneSet(["park"], 512, 128, "cylinder")
    renderer = recipe.renderer("test", 0)
    target, source = renderer.at(0), renderer.at(1)
    wanted, image = (torch.from_numpy(shot.image()).float() for shot in (target, source))
    depth, motion = (torch.from_numpy(x).float() for x in (target.depth, np.linalg.inv(source.pose) @ target.pose))
    made, inside = synthesise(image, depth, motion, recipe.projection)
    seen = inside & ~torch.from_numpy(target.hidden_in(source))
    by_flow = warp(image, torch.from_numpy(target.flow_to(source)), recipe.projection)
    assert (made - by_flow)[seen].abs().mean() < 0.01
    assert (made - wanted)[seen].abs().mean() < 0.25 * (image - wanted)[seen].abs().mean()


@pytest.mark.parametrize("wraps", [True, False])
def test_rolling_the_frames_by_the_stride_rolls_the_depth_only_with_wrapping(wraps):
    network, frames = random_network(wraps=wraps, explains=True), torch.randn(1, 3, 3, 32, 256)
    with torch.no_grad():
        (depths, _, masks), (rolled_depths, _, rolled_masks) = network(frames), network(frames.roll(128, -1))
    for plain, rolled in zip([*depths, *masks], [*rolled_depths, *rolled_masks], strict=True):
        assert torch.allclose(plain.roll(plain.shape[-1] // 2, -1), rolled, atol=1e-5) == wraps


def test_smoothness_sees_the_seam_only_with_wrapping():
    ramp = torch.arange(8.0).expand(1, 1, 4, 8)
    assert second_order(ramp, wraps=False) == 0
    assert second_order(ramp, wraps=True) == pytest.approx(2 * 8 / 8)  # two bends of 8 in a row of 8


@pytest.mark.parametrize("design", [{}, {"wraps": False, "degrees": 100}, {"explains": True}])
@pytest.mark.parametrize("image_aware", [False, True])
def test_the_loss_reaches_every_weight(design, image_aware):
    network = random_network(**design)
    objective = ViewSynthesis(network, 1, image_aware, 0.2 * network.design.explains)
    objective({"frames": 255 * torch.rand(2, 3, 3, 32, 256), "usable": torch.ones(2, 1, 32, 256)})["loss"].backward()
    assert [name for name, weight in network.named_parameters() if not weight.grad.abs().sum() > 0] == []


def test_what_the_carrier_shows_does_not_count_in_the_pixel_loss():
    objective, usable = ViewSynthesis(random_network()), torch.ones(1, 1, 32, 256)
    usable[..., 16:, :] = 0
    frames = torch.full((1, 3, 3, 32, 256), 100.0)
    frames[:, 1, :, 16:] = 200
    assert objective({"frames": frames, "usable": usable})["pixel"] < 1e-4
    assert objective({"frames": frames, "usable": 1 + 0 * usable})["pixel"] > 1


def test_a_narrow_view_gives_no_depth_outside_it(drives):
    network = SfmLearner(LearnerDesign(128, 32, width=0.0625, wraps=False, degrees=180))
    known = ~np.isnan(next(Learned(network)([drives[0].first] * 3, drives.projection)).depth)
    assert np.flatnonzero(known.any(0)).tolist() == list(range(32, 96))


def test_depth_errors_ignore_the_scale_and_what_is_out_of_range():
    errors = depth_errors(7 * np.array([1.0, 2, 6, 1]), np.array([1.0, 2, 4, 500]))
    assert errors == pytest.approx(
        {"abs_rel": 0.5 / 3, "sq_rel": 1 / 3, "rmse": (4 / 3) ** 0.5, "rmse_log": np.log(1.5) / 3**0.5}
        | {"delta_1": 2 / 3, "delta_2": 1, "delta_3": 1}
    )


def test_an_error_at_the_seam_is_not_scaled_away():
    truth, regions = np.full((4, 32), 10.0), by_seam(32)
    depth = 3 * truth
    depth[:, [0, 1, 30, 31]] *= 1.5
    errors = {name: depth_errors(depth, truth, columns)["abs_rel"] for name, columns in regions.items()}
    assert errors == pytest.approx({"seam": 0.5, "away": 0})


def test_ate_is_sfmlearners():
    def at(*place):
        return rigid(np.eye(3), np.array(place, float))

    truth = np.stack([at(0, 0, 0), at(0, 0, 1), at(1, 0, 2)])
    errors = pose_errors(View(None, at(0, 0, -5), at(0, 0, 5)), truth)  # right but for the metre to the side
    assert errors == pytest.approx({"ate": 1 / 3, "ate_rmse": 3**-0.5, "rotation_error": 0}, abs=1e-6)


def test_a_batch_depends_on_its_number_alone(drives):
    first, second = (Triples([drives], 2, 3, ["flips", "photometric"]) for _ in range(2))
    second[0]
    assert torch.equal(first[5]["frames"], second[5]["frames"])
    assert not torch.equal(first[5]["frames"], first[6]["frames"])


def test_training_reads_no_truth_and_its_checkpoint_comes_back(drives, tmp_path):
    unlabelled = drives.select(split="train")
    unlabelled.index = unlabelled.index.assign(depth="", poses="", flow="", backward="")
    network = train_learner([unlabelled], Optimisation(2, 1e-3), tmp_path, batch=1, width=0.0625)
    save_learner(tmp_path / "depth.safetensors", network)
    loaded = load_learner(tmp_path / "depth.safetensors")
    assert loaded.design == network.design
    assert all(torch.equal(a, b) for a, b in zip(loaded.parameters(), network.parameters(), strict=True))


def test_a_flow_checkpoint_is_refused_by_name():
    with pytest.raises(InputError, match="holds raft, not the depth network"):
        load_learner(shipped_path("raft"))


def test_the_shipped_network_beats_both_trivial_baselines_on_new_scenes(drives):
    def means(estimate):
        scores = [score for sample in score_depth(estimate, drives.select(split="test")) for score in sample.scores]
        return np.array([np.mean([s.value for s in scores if s.metric == name]) for name in ("abs_rel", "ate")])

    assert (means(Learned(load_learner())) < means(Mean(drives.select(split="train")))).all()
