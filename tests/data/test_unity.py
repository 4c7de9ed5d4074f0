import math
import shutil
from dataclasses import replace

import av
import numpy as np
import pytest
import torch

from panomotion.cli.make_data import unity
from panomotion.data.scenes.render import Renderer
from panomotion.data.scenes.scene import rigid
from panomotion.data.scenes.things import things
from panomotion.data.store import Store
from panomotion.data.unity import Vectors, read_motion, stitch_motion
from panomotion.errors import InputError
from panomotion.io.flow_files import write_flow
from panomotion.io.images import write_image
from panomotion.sphere import Equirectangular, Pinhole, angle_between, from_yaw_pitch_roll

SIDE = 64
PANORAMA = Equirectangular(4 * SIDE, 2 * SIDE)
# Unity's Euler angles (x, y) of each camera, in degrees. A positive x looks down.
CAMERAS = {"front": (0, 0), "right": (0, 90), "back": (0, 180), "left": (0, 270), "top": (-90, 0), "bottom": (90, 0)}


@pytest.fixture(scope="module")
def scene():
    return things(np.random.default_rng(0))


@pytest.fixture(scope="module")
def rendered(scene, tmp_path_factory):
    """Two frames from six pinhole cameras, with motion vectors as Unity defines them."""
    export = tmp_path_factory.mktemp("unity") / "take"
    for face, (x, y) in CAMERAS.items():
        turn = rigid(from_yaw_pitch_roll(math.radians(y), math.radians(-x)).numpy(), np.zeros(3))
        turned = replace(scene, camera=lambda time, turn=turn: scene.camera(time) @ turn)
        before, now = map(Renderer(turned, Pinhole(SIDE, SIDE, SIDE / 2)).at, (0, 1))
        write_image(export / face / "image_0009.png", before.image())
        write_image(export / face / "image_0010.png", now.image())
        write_flow(export / face / "motion_0010.npy", -now.flow_to(before) / SIDE * [1, -1])
    return export


@pytest.fixture
def export(rendered, tmp_path):
    return shutil.copytree(rendered, tmp_path / "takes" / "take")


def write_exr(path, texture, half=False):
    encoder = av.CodecContext.create("exr", "w")
    encoder.height, encoder.width = texture.shape[:2]
    encoder.pix_fmt, encoder.options = "gbrpf32le", {"format": "half" if half else "float", "compression": "zip16"}
    frame = av.VideoFrame.from_ndarray(np.pad(texture, ((0, 0), (0, 0), (0, 1))), format="gbrpf32le")
    path.write_bytes(b"".join(map(bytes, encoder.encode(frame) + encoder.encode())))


def test_faces_give_the_panorama_that_is_rendered_directly(scene, export, tmp_path):
    unity(export, tmp_path / "store")
    pair = Store.open(tmp_path / "store")[0]
    before, now = map(Renderer(scene, PANORAMA).at, (0, 1))
    ends = [PANORAMA.end_rays(torch.from_numpy(flow)) for flow in (pair.flow, now.flow_to(before))]
    error = angle_between(*ends) * PANORAMA.width / (2 * math.pi)
    assert error.mean() < 0.06  # nearly all of it on the outlines of objects
    for part in (error, error[:, [0, -1]], error[[0, -1]]):
        assert part.median() < 0.005
    assert np.abs(pair.flow[..., 0]).max() <= PANORAMA.width / 2
    assert np.abs(pair.first - now.image().astype(float)).mean() < 5
    assert np.abs(pair.second - before.image().astype(float)).mean() < 5


@pytest.mark.parametrize(
    ("vector", "vectors"),
    [((0.02, 0.01), Vectors()), ((0.02, -0.01), Vectors(y_down=True)), ((1.28, 0.64), Vectors(pixels=True))],
)
def test_what_moved_right_and_up_came_from_the_lower_left(vector, vectors):
    flow = stitch_motion([np.full((SIDE, SIDE, 2), vector, np.float32)] * 6, PANORAMA, vectors)
    expected = np.array([-0.04, 0.02]) * PANORAMA.width / (2 * math.pi)
    np.testing.assert_allclose(flow[SIDE, 2 * SIDE], expected, atol=0.01)


@pytest.mark.parametrize("name", ["0.flo", "0.pfm", "0.npy", "rgba.npy", "float.exr", "half.exr"])
def test_formats_keep_sign_channels_and_rows(name, tmp_path):
    texture, path = np.random.default_rng(0).normal(0, 0.02, (19, 19, 2)).astype(np.float32), tmp_path / name
    if path.suffix == ".exr":
        write_exr(path, texture, half=path.stem == "half")
    elif path.stem == "rgba":
        np.save(path, np.dstack([texture, np.ones_like(texture)]))
    else:
        write_flow(path, texture)
    np.testing.assert_allclose(read_motion(path), texture, atol=1e-4 if path.stem == "half" else 0)


def test_a_truncated_exr_is_named(tmp_path):
    path = tmp_path / "0.exr"
    write_exr(path, np.random.default_rng(0).random((40, 40, 2), np.float32))
    whole = path.read_bytes()
    for length in (20, len(whole) // 2, len(whole) - 10):
        path.write_bytes(whole[:length])
        with pytest.raises(InputError, match=r"0\.exr is damaged"):
            read_motion(path)


def test_subfolders_are_sequences(export, tmp_path):
    shutil.copytree(export, export.with_name("other"))
    unity(export.parent, tmp_path / "store", width=64, split="train")
    store = Store.open(tmp_path / "store").select(split="train")
    assert list(store.index["sample"]) == ["other/0010", "take/0010"]
    assert store[0].first.shape == (32, 64, 3)


def to_pixels(export):
    for path in export.glob("*/*.npy"):
        np.save(path, np.load(path) * SIDE)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (shutil.rmtree, "is not a folder"),
        (lambda export: shutil.rmtree(export / "top"), "no folder 'top'"),
        (lambda export: (export / "left/motion_0010.npy").unlink(), "left has no motion vectors for frame 10"),
        (lambda export: (export / "back/image_0009.png").unlink(), "back has no picture for frame 9"),
        (lambda export: (export / "top/12.png").touch(), "jumps from frame 10 to 12"),
        (lambda export: (export / "top/motion_0010.png").touch(), "same frame number"),
        (lambda export: np.save(export / "top/motion_0010.npy", np.zeros((8, 9, 2))), "is 9×8, not 64×64"),
        (lambda export: np.save(export / "top/motion_0010.npy", np.zeros((64, 64, 3), np.uint8)), "save floats"),
        (to_pixels, "pass --pixels"),
    ],
)
def test_a_bad_export_is_named_and_leaves_nothing(spoil, message, export, tmp_path):
    spoil(export)
    with pytest.raises(InputError, match=message):
        unity(export, tmp_path / "store")
    assert [path.name for path in tmp_path.iterdir()] == ["takes"]


@pytest.mark.parametrize(("option", "message"), [({"width": 63}, "even --width"), ({"split": "dev"}, "unknown split")])
def test_bad_options(option, message, export, tmp_path):
    with pytest.raises(InputError, match=message):
        unity(export, tmp_path / "store", **option)


def test_only_a_store_is_replaced(export, tmp_path):
    for output in (export, export.parent, export / "top/image_0009.png"):
        with pytest.raises(InputError, match="is not a store"):
            unity(export, output)
    store = tmp_path / "store"
    store.mkdir()
    unity(export, store, width=32)
    unity(export, store, width=16)
    (store / "take/notes.txt").write_text("mine")
    with pytest.raises(InputError, match=r"would delete .*notes\.txt"):
        unity(export, store)
    assert Store.open(store)[0].flow.shape == (8, 16, 2)
