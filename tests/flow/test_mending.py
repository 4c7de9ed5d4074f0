from dataclasses import replace

import cv2
import numpy as np
import pandas as pd
import pytest
import torch
from helpers import metric, sliding_box, unexplained

import panomotion
from panomotion.data.pair import Pair
from panomotion.data.pair_folder import open_dataset
from panomotion.data.scenes.dataset import SceneSet, render_store
from panomotion.data.store import Store
from panomotion.errors import InputError
from panomotion.flow.estimators.evidence import CUES, STEPS, evidence_from, turned_round
from panomotion.flow.estimators.wrappers.sphere import Sphere
from panomotion.flow.mending_data import EvidenceBatches, mirrored, stored_maps, window_store
from panomotion.flow.networks.loading import load_network, save_network
from panomotion.flow.networks.mender import Mender, neighbours
from panomotion.flow.stages import Stage, run_stage
from panomotion.flow.window_data import true_flows, view_store
from panomotion.sphere import remap
from panomotion.sphere.rays import normalise
from panomotion.training.optimisation import Optimisation

CUE_OF = [name for name, channels in CUES.items() for _ in range(channels)]


@pytest.fixture(scope="module")
def rooms(tmp_path_factory):
    recipe = SceneSet(["room"], 192, 96, frames=2, train=1, validation=1)
    return render_store(recipe, tmp_path_factory.mktemp("rooms") / "store")


@pytest.fixture(scope="module")
def windows(rooms):
    return window_store(rooms, rooms.folder.with_name("windows"))


@pytest.fixture
def box(rng):
    """A box that slides by (5, -3) over a ground that drifts by (2, 0), and their exact flow both ways."""
    pair = sliding_box(rng).pair
    backward = np.full_like(pair.flow, (-2, 0))
    backward[27:47, 55:79] = (-5, 3)
    return pair.first, pair.second, pair.flow, backward


def test_exact_backward_flow_turns_into_the_forward_and_nothing_arrives_where_the_box_hides(box):
    *_, forward, backward = box
    mismatch = np.zeros(forward.shape[:2], np.uint8)
    mismatch[30:50, 52:76] = 50  # the ground that the box uncovers has no match
    mismatch[27:47, 55:79] = 0
    inverse, arrivals = turned_round(backward, mismatch, np.full_like(forward, 99))
    hidden = np.zeros_like(mismatch, bool)
    hidden[27:47, 53:77], hidden[30:50, 50:74], hidden[:, -2:] = True, False, True
    np.testing.assert_array_equal(arrivals == 0, hidden)
    assert (inverse == forward).all(-1)[~hidden].mean() > 0.995


def test_mirrored_evidence_is_that_of_mirrored_frames(box):
    maps = evidence_from(*box)._asdict()
    for axis, signs in enumerate(np.float32([[1, -1], [-1, 1]])):
        first, second, *flows = (cv2.flip(part, axis) for part in box)
        for name, expected in evidence_from(first, second, *(flow * signs for flow in flows))._asdict().items():
            difference = np.abs(mirrored(maps, axis)[name].astype(float) - expected)
            assert (difference > 1).mean((0, 1)).max() < 0.02


def test_a_step_in_exposure_is_no_mismatch(box):
    first, second, *flows = box
    cues = evidence_from(first, cv2.convertScaleAbs(second, alpha=0.8), *flows).cues
    assert np.expm1(2 * np.median(cues[..., CUE_OF.index("mismatch")]) / STEPS) < 2


def test_neighbours_are_unfolds_and_have_their_gradient():
    maps = torch.rand(1, 2, 5, 4, dtype=torch.float64, requires_grad=True)
    expected = torch.nn.functional.unfold(torch.nn.functional.pad(maps, [3] * 4, "replicate"), 3, dilation=3)
    assert torch.equal(neighbours(maps, 3), expected.view(1, 2, 9, 5, 4))
    assert torch.autograd.gradcheck(neighbours, (maps, 3), fast_mode=True)


def test_any_weights_only_mix_the_vectors_that_they_are_given():
    torch.manual_seed(0)
    network, cues = Mender(0.25), torch.randint(-99, 99, (1, len(CUE_OF), 37, 50), dtype=torch.int8)
    torch.nn.init.normal_(network.head.weight)
    candidates, shift = torch.rand(1, 4, 37, 50), torch.tensor([30.0, -7]).view(2, 1, 1)
    flow = network.mend(candidates, cues)
    assert 0 <= flow.min() < flow.max() <= 1
    torch.testing.assert_close(network.mend(candidates + shift.repeat(2, 1, 1), cues), flow + shift, atol=1e-3, rtol=0)


def test_the_windows_truth_explains_their_frames_both_ways(windows):
    assert len(windows) == 8
    assert all(unexplained(windows.load(entry)) < 0.5 for entry in windows.entries())


def test_a_networks_views_are_larger_and_their_truth_explains_them(rooms, windows):
    views = view_store(rooms, rooms.folder.with_name("views"))
    assert (len(views), views.camera) == (8, "planar")
    assert views[0].first.shape[1] > windows[0].first.shape[1]
    assert all(unexplained(views.load(entry)) < 0.5 for entry in views.entries())


def test_the_truth_follows_a_second_picture_that_is_warped(rooms):
    forward, backward, sphere = rooms[0], rooms.load(rooms.entry(0), backward=True), Sphere(None)
    prepared = sphere.prepare(forward.first), sphere.prepare(forward.second)
    view, panorama = sphere.views(*prepared)[0], forward.projection
    rays = normalise(view.rays + np.float32([0.15, 0, 0.1]))
    view = view._replace(rays=rays, second=remap(forward.second, panorama, panorama.to_pixels(rays)))
    there, back = true_flows(view, forward, backward, prepared[0].layout.working)
    assert unexplained(Pair(view.first, view.second, there, "planar")) < 0.4
    assert unexplained(Pair(view.second, view.first, back, "planar")) < 0.4


def test_a_crop_keeps_candidates_and_truth_together(windows):
    batches = EvidenceBatches.of([windows], 16, (32, 32), seed=0)
    batch = batches.part(0, range(16))
    assert (batch["candidates"][:, :2] - batch["flow"]).abs().nanmedian() < 0.2 * batch["flow"].abs().nanmedian()
    assert torch.equal(batches.part(0, range(5, 6))["cues"], batch["cues"][5:6])


def test_the_stage_learns_and_its_checkpoint_remembers_an_ablation(windows, tmp_path):
    settings = Optimisation(12, 0.01, "muon", validations=12)
    stage = Stage("mend", "mended-dis", settings, width=0.25, crop=(32, 32), variant={"without": "picture"})
    few = Store(windows.folder, windows.index.iloc[[0, 0]].assign(split=["train", "validation"]), "planar")
    save_network(tmp_path / "weights.safetensors", run_stage(stage, [few], tmp_path))
    errors = pd.read_parquet(tmp_path / "log.parquet")["validation_epe"]
    assert errors.iloc[-1] < errors.iloc[0]
    network, maps = load_network(tmp_path / "weights.safetensors"), stored_maps(windows.entry(0))
    candidates, cues = (torch.tensor(maps[name]).permute(2, 0, 1)[None] for name in ("candidates", "cues"))
    flow = network.mend(candidates, cues)
    cues[:, CUE_OF.index("colour")] = 0
    assert torch.equal(network.mend(candidates, cues), flow)


def test_what_cannot_be_mended_is_refused(rooms, windows, tmp_path):
    stage = Stage("mend", "mended-dis", Optimisation(1, 0.01), width=0.25, crop=(32, 32))
    for change, store, message in [
        ({"network": "raft"}, windows, "not raft"),
        ({"augment": ["flips"]}, windows, "augment"),
        ({"crop": (512, 512)}, windows, "smaller crop"),
        ({}, rooms, "windows_of"),
    ]:
        with pytest.raises(InputError, match=message):
            run_stage(replace(stage, **change), [store], tmp_path)
    with pytest.raises(InputError, match="panoramas"):
        window_store(windows, tmp_path / "windows")


def test_the_shipped_network_improves_on_sphere_dis(panoramas):
    pairs = [panoramas.load(entry) for entry in panoramas.select(split="test").entries()][::3]
    mended, unmended = (
        sum(metric(estimate(pair.first, pair.second), pair) for pair in pairs)
        for estimate in map(panomotion.estimator, ("sphere:mended-dis", "sphere:dis"))
    )
    assert mended < 0.9 * unmended


def test_it_is_ahead_of_the_authors_raft_small_on_another_renderers_scenes(shared):
    store, estimate = open_dataset(shared / "data/rendered"), panomotion.estimator("sphere:mended-dis")
    errors = [metric(estimate(pair.first, pair.second), pair, "epe") for pair in map(store.load, store.entries())]
    assert np.mean(errors) < 0.7
