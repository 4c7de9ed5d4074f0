import pickle
import struct

import cv2
import numpy as np
import pandas as pd
import pytest
import torch
from PIL import Image

from panomotion import InputError
from panomotion.io import parquet
from panomotion.io.checkpoints import read_checkpoint
from panomotion.io.files import atomic
from panomotion.io.flow_files import FLOW_SUFFIXES, known, read_flow, write_flow
from panomotion.io.images import image_files, read_image


@pytest.fixture
def flow(rng):
    flow = (np.rint(rng.normal(size=(7, 9, 2)) * 640) / 64).astype(np.float32)
    flow[2, 3] = np.nan
    return flow


@pytest.mark.parametrize("suffix", FLOW_SUFFIXES)
def test_flow_survives_every_format(tmp_path, flow, suffix):
    write_flow(tmp_path / f"flöw{suffix.upper()}", flow)
    np.testing.assert_array_equal(read_flow(tmp_path / f"flöw{suffix.upper()}"), flow)


def test_opencv_reads_what_we_write_and_the_reverse(tmp_path, flow):
    flow = np.nan_to_num(flow)
    write_flow(tmp_path / "ours.pfm", flow)
    np.testing.assert_array_equal(cv2.imread(str(tmp_path / "ours.pfm"), cv2.IMREAD_UNCHANGED)[..., :0:-1], flow)
    cv2.writeOpticalFlow(str(tmp_path / "theirs.flo"), flow)
    np.testing.assert_array_equal(read_flow(tmp_path / "theirs.flo"), flow)


def test_the_public_sets_own_files_are_read(shared):
    sintel = shared / "data/perspective/sintel/flow.flo"
    np.testing.assert_array_equal(read_flow(sintel), cv2.readOpticalFlow(str(sintel)))
    assert 0.05 < known(read_flow(shared / "data/perspective/kitti/flow.png")).mean() < 0.5
    assert read_image(shared / "data/perspective/chairs/0.ppm").shape == (384, 512, 3)


@pytest.mark.parametrize("suffix", FLOW_SUFFIXES)
def test_truncated_flow_is_named(tmp_path, flow, suffix):
    path = tmp_path / f"cut{suffix}"
    write_flow(path, flow)
    path.write_bytes(path.read_bytes()[:-60])
    with pytest.raises(InputError, match=r"cut.*truncated"):
        read_flow(path)


def test_an_absurd_header_is_refused_before_anything_is_allocated(tmp_path):
    (tmp_path / "huge.flo").write_bytes(b"PIEH" + struct.pack("<ii", 2**30, 2**30))
    with pytest.raises(InputError, match="sides from 1 to"):
        read_flow(tmp_path / "huge.flo")


def test_kitti_refuses_flow_that_it_would_clip(tmp_path):
    with pytest.raises(InputError, match="±512"):
        write_flow(tmp_path / "far.png", np.full((2, 2, 2), 600.0))
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("suffix", [".png", ".tif"])
@pytest.mark.parametrize("form", ["grey", "grey 16", "colour 16", "alpha"])
def test_every_kind_of_pixel_gives_the_same_frame(tmp_path, rng, suffix, form):
    grey = rng.integers(0, 256, (9, 11), np.uint8)
    colour = np.dstack([grey] * 3)
    stored = {
        "grey": grey,
        "grey 16": grey.astype(np.uint16) * 257,
        "colour 16": colour.astype(np.uint16) * 257,
        "alpha": np.dstack([colour, np.full_like(grey, 255)]),
    }
    cv2.imwrite(str(tmp_path / f"frame{suffix}"), stored[form])
    np.testing.assert_array_equal(read_image(tmp_path / f"frame{suffix}"), colour)


def test_a_photo_is_turned_as_its_exif_says(tmp_path):
    exif = Image.Exif()
    exif[0x0112] = 6
    Image.new("RGB", (8, 16)).save(tmp_path / "photo.jpg", exif=exif)
    assert read_image(tmp_path / "photo.jpg").shape == (8, 16, 3)


def test_frames_are_listed_in_natural_order_without_litter(tmp_path):
    for name in ("f10.PNG", "f2.png", "f1.jpg", "._f1.jpg", "Thumbs.db"):
        (tmp_path / name).touch()
    assert [path.name for path in image_files(tmp_path)] == ["f1.jpg", "f2.png", "f10.PNG"]


def test_a_failed_write_leaves_the_old_file(tmp_path):
    (tmp_path / "file").write_text("old")
    with pytest.raises(KeyboardInterrupt), atomic(tmp_path / "file") as draft:
        draft.write_text("half")
        raise KeyboardInterrupt
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_a_table_from_a_newer_release_is_refused(tmp_path, monkeypatch):
    with monkeypatch.context() as later:
        later.setitem(parquet.VERSIONS, "scores", 2)
        parquet.write_table(tmp_path / "scores.parquet", pd.DataFrame({"value": [1]}), "scores")
    with pytest.raises(InputError, match="upgrade"):
        parquet.read_table(tmp_path / "scores.parquet", "scores")


@pytest.mark.parametrize("save", [torch.save, lambda content, path: path.write_bytes(pickle.dumps(content))])
def test_a_checkpoints_code_is_never_run(tmp_path, save):
    class Payload:
        def __reduce__(self):
            return open, (str(tmp_path / "ran"), "w")

    save({"weight": Payload()}, tmp_path / "bad.pth")
    with pytest.raises(InputError, match="never run"):
        read_checkpoint(tmp_path / "bad.pth")
    assert not (tmp_path / "ran").exists()
