import math

import numpy as np
import pytest
import torch
from scipy.spatial.transform import Rotation

from panomotion import sphere
from panomotion.sphere import Equirectangular, Rotated

SEEDS = range(5)
PANORAMA = Equirectangular(64, 32)
DOUBLE = torch.empty(0, dtype=torch.float64)
PROJECTIONS = {
    "equirectangular": PANORAMA,
    "odd": Equirectangular(33, 17),
    "rotated": Rotated(PANORAMA, sphere.from_yaw_pitch_roll(0.3, 1.1, -2)),
    "cylinder": sphere.Cylinder(64, 20),
    "mercator": sphere.Mercator(64, 18),
    "equal area": sphere.EqualArea(64, 32),
    "pinhole": sphere.Pinhole(40, 30, 25),
}
ATLASES = {"cube": sphere.cube(16), "tangent": sphere.icosahedron(20, 12), "tri-cylinder": sphere.tri_cylinder(64, 18)}


def random_rays(seed):
    return torch.nn.functional.normalize(torch.tensor(np.random.default_rng(seed).normal(size=(40, 50, 3))), dim=-1)


def random_rotation(seed):
    return sphere.random_rotation(np.random.default_rng(seed))


def test_pixel_centres_follow_the_convention():
    longitude, latitude = sphere.to_angles(PANORAMA.rays(DOUBLE))
    assert np.allclose(longitude[5], ((np.arange(64) + 0.5) / 64 - 0.5) * 2 * np.pi)
    assert np.allclose(latitude[:, 7], (0.5 - (np.arange(32) + 0.5) / 32) * np.pi)


@pytest.mark.parametrize("projection", PROJECTIONS.values(), ids=PROJECTIONS)
def test_pixels_survive_the_way_through_rays(projection):
    assert torch.allclose(projection.to_pixels(projection.rays(DOUBLE)), projection.grid(DOUBLE), atol=1e-9)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("projection", [PANORAMA, PROJECTIONS["rotated"], *ATLASES.values()])
def test_rays_survive_the_way_through_pixels(projection, seed):
    rays = random_rays(seed)
    pixels = projection.to_pixels(rays)
    assert projection.contains(pixels).all()
    assert sphere.angle_between(projection.to_rays(pixels), rays).max() < 1e-4


@pytest.mark.parametrize("seed", SEEDS)
def test_rotations_agree_with_scipy_and_compose(seed):
    vector, other, rays = np.random.default_rng(seed).normal(size=3), random_rotation(seed), random_rays(seed)
    rotation = sphere.from_axis_angle(vector)
    assert np.allclose(rotation, Rotation.from_rotvec(vector).as_matrix())
    assert sphere.rotation_angle(rotation) == pytest.approx(Rotation.from_rotvec(vector).magnitude())
    assert torch.allclose(sphere.rotate(sphere.rotate(rays, rotation), other), sphere.rotate(rays, other @ rotation))
    assert torch.allclose(sphere.fit_rotation(rays, sphere.rotate(rays, other)), other)


@pytest.mark.parametrize("angle", [0.2, -1.3, 3.0])
def test_a_yaw_moves_every_pixel_by_the_same_columns(angle):
    flow = sphere.rotation_flow(PANORAMA, sphere.from_yaw_pitch_roll(yaw=angle))
    assert np.allclose(flow, [angle * 64 / (2 * math.pi), 0])


def test_a_small_roll_has_its_closed_form():
    angle = 1e-6
    longitude, latitude = sphere.to_angles(PANORAMA.rays(DOUBLE))
    expected = torch.stack([latitude.tan() * longitude.cos(), longitude.sin()], -1) * (32 / math.pi)
    flow = sphere.rotation_flow(PANORAMA, sphere.from_yaw_pitch_roll(roll=angle))
    assert torch.allclose(flow / angle, expected, rtol=1e-3, atol=1e-3)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("target", [Rotated(PANORAMA, random_rotation(9)), ATLASES["cube"], ATLASES["tri-cylinder"]])
def test_a_rotations_flow_stays_that_rotations_in_another_view(target, seed):
    rotation = sphere.from_axis_angle(np.random.default_rng(seed).normal(size=3) * 0.1)
    carried = sphere.change_view(sphere.rotation_flow(PANORAMA, rotation), PANORAMA, target)
    assert sphere.angle_between(target.end_rays(carried), sphere.rotate(target.rays(DOUBLE), rotation)).max() < 2e-3


@pytest.mark.parametrize("panorama", [PANORAMA, PROJECTIONS["odd"]])
def test_sampling_continues_across_the_seam_and_over_the_poles(panorama, rng):
    pixels = torch.tensor(rng.uniform(-80, 140, (30, 30, 2)), dtype=torch.float32)
    expected = panorama.to_rays(pixels)
    assert torch.allclose(sphere.sample(panorama.rays(), panorama, pixels), expected, atol=0.012)
    assert np.allclose(sphere.remap(panorama.rays().contiguous().numpy(), panorama, pixels), expected, atol=0.015)


@pytest.mark.parametrize("seed", SEEDS)
def test_nothing_leaks_between_cube_faces(seed):
    cube, rays = ATLASES["cube"], random_rays(seed)
    faces = torch.arange(6.0, dtype=torch.float64).repeat_interleave(16)[:, None, None].expand(-1, 16, 1)
    assert torch.allclose(sphere.sample(faces, cube, cube.to_pixels(rays))[..., 0], cube.owner(rays).double())


@pytest.mark.parametrize("seed", SEEDS)
def test_rotating_never_puts_sky_into_the_floor(seed):
    sky = (PANORAMA.rays()[..., 1:2] < 0).float()
    view = Rotated(PANORAMA, random_rotation(seed))
    seen, down = sphere.reproject(sky, PANORAMA, view)[..., 0], view.rays()[..., 1]
    assert seen[down > 0.06].max() == 0
    assert seen[down < -0.06].min() > 0.9999


def test_area_weights_give_the_polar_caps_their_area():
    panorama = Equirectangular(512, 256)
    assert panorama.area_weights()[panorama.poles()].sum() == pytest.approx(1 - math.sin(math.pi / 4), rel=1e-4)


def test_warping_has_true_gradients(rng):
    panorama = Equirectangular(8, 4)
    image, flow = (torch.tensor(rng.normal(size=(4, 8, 2)) * 3, requires_grad=True) for _ in range(2))
    assert torch.autograd.gradcheck(lambda image, flow: sphere.warp(image, flow, panorama), (image, flow))
