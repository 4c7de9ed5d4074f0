"""Motion and depth from flow, against the renderer's truth."""

import math

import numpy as np
import pytest
import torch

from panomotion import estimator
from panomotion.data.scenes.dataset import SceneSet
from panomotion.depth.geometric import Geometric
from panomotion.depth.metrics import depth_errors, fitted_path, pose_errors
from panomotion.depth.views import with_poses
from panomotion.sphere import angle_between, from_axis_angle, rotate, rotation_angle
from panomotion.sphere.epipolar import fit_motion, triangulate
from panomotion.sphere.rays import length, normalise

PIXEL = 2 * math.pi / 1024


@pytest.mark.parametrize("seed", range(4))
def test_any_motion_is_found_among_outliers_and_gives_the_distances(seed):
    torch.manual_seed(seed)
    rays, distances = normalise(torch.randn(1000, 3)), 10 + 60 * torch.rand(1000)
    heading, rotation = normalise(torch.randn(3)), from_axis_angle(0.3 * torch.randn(3))
    moved = rays * distances[:, None] - heading
    ends = rotate(normalise(moved), rotation)
    ends[:200] = normalise(ends[:200] + 0.03 * torch.randn(200, 3))

    motion = fit_motion(rays, ends, PIXEL)
    assert rotation_angle(motion.rotation.float() @ rotation.float().T).rad2deg() < 0.05
    assert angle_between(motion.heading, heading).rad2deg() < 1
    here, there, _ = triangulate(rays, ends, motion, PIXEL)
    assert (here * distances - 1)[200:].abs().median() < 0.01
    assert (there * length(moved) - 1)[200:].abs().median() < 0.01


def test_a_turn_with_noise_is_no_step():
    torch.manual_seed(0)
    rays = normalise(torch.randn(1000, 3))
    ends = rotate(rays, from_axis_angle(torch.tensor([0.1, 0.2, 0]))) + 0.3 * PIXEL * torch.randn(1000, 3)
    assert fit_motion(rays, normalise(ends), PIXEL).heading is None


def test_the_path_keeps_its_scale_through_a_halt_and_changes_of_speed():
    recipe = SceneSet(["town"], 512, 256, seed=98)
    renderer = recipe.renderer("test", 0)
    shots = [renderer.at(time) for time in (0, 0.4, 1.2, 1.2, 1.6)]
    views, poses = zip(*with_poses(Geometric(estimator())([s.image() for s in shots], recipe.projection)), strict=True)
    truth = np.stack([shot.pose for shot in shots])
    found, true = fitted_path(np.stack(poses), truth)
    assert np.linalg.norm(found - true, axis=1).max() < 0.04 * np.linalg.norm(true[-1])
    assert pose_errors(views[1], truth[:3])["rotation_error"] < 0.1
    for view, shot in zip(views, shots, strict=True):
        assert depth_errors(view.depth, shot.depth)["delta_1"] > 0.75
