import struct
from fractions import Fraction

import av
import numpy as np
import pytest

from panomotion import InputError
from panomotion.io.spherical_metadata import stereo_layout
from panomotion.io.video import open_clip
from panomotion.io.video_writing import write_video


def box(kind, *content):
    return struct.pack(">I4s", 8 + sum(map(len, content)), kind) + b"".join(content)


def encode(path, frames, tags=(), **options):
    with av.open(path, "w", options=options) as container:
        stream = container.add_stream("libx264", 10, width=64, height=64)
        stream.metadata.update(tags)
        for frame in frames:
            container.mux(stream.encode(av.VideoFrame.from_ndarray(frame, format="rgb24")))
        container.mux(stream.encode())
    return path


def test_frames_keep_their_colours_and_rate(tmp_path):
    frames = [np.full((33, 65, 3), (200, 20 * n, 50), np.uint8) for n in range(5)]
    write_video(tmp_path / "ü: a.mp4", frames, Fraction(30000, 1001))
    clip = open_clip(tmp_path / "ü: a.mp4")
    assert clip.rate == Fraction(30000, 1001)
    assert np.allclose([frame[9, 9] for frame in clip.frames()], [frame[9, 9] for frame in frames], atol=5)


@pytest.mark.parametrize("share", [0.3, 0.6, 0.9])
@pytest.mark.parametrize(("name", "options"), [("a.mp4", {}), ("a.mp4", {"movflags": "faststart"}), ("a.mkv", {})])
def test_a_truncated_video_is_named(tmp_path, rng, name, options, share):
    path = encode(tmp_path / name, rng.integers(0, 256, (80, 64, 64, 3), np.uint8), **options)
    assert sum(1 for _ in open_clip(path).frames()) == 80
    path.write_bytes(path.read_bytes()[: int(share * path.stat().st_size)])
    with pytest.raises(InputError, match="truncated"):
        list(open_clip(path).frames())


def test_a_playlist_is_no_video(tmp_path):
    encode(tmp_path / "a.mp4", np.zeros((3, 64, 64, 3), np.uint8))
    (tmp_path / "list.mp4").write_text("ffconcat version 1.0\nfile a.mp4\n")
    with pytest.raises(InputError, match="not a video"):
        open_clip(tmp_path / "list.mp4")


@pytest.mark.parametrize(("mode", "level"), [("left_right", 0), ("right_left", 255)])
def test_matroskas_stereo_gives_the_left_eye(tmp_path, mode, level):
    frames = np.zeros((2, 64, 64, 3), np.uint8)
    frames[:, :, 32:] = 255
    eye = next(open_clip(encode(tmp_path / "a.mkv", frames, {"stereo_mode": mode})).frames())
    assert eye.shape == (64, 32, 3)
    assert eye.mean() == pytest.approx(level, abs=3)


@pytest.mark.parametrize(("mode", "layout"), [(None, "top-bottom"), (0, "mono"), (2, "left-right")])
def test_version_2_metadata_wins_over_version_1(tmp_path, mode, layout):
    xml = b"<GSpherical:StereoMode>top-bottom</GSpherical:StereoMode>"
    first = box(b"uuid", bytes.fromhex("ffcc8263f8554a938814587a02521fdd"), xml)
    entry = box(b"avc1", bytes(78), b"" if mode is None else box(b"st3d", bytes([0, 0, 0, 0, mode])))
    media = box(b"mdia", box(b"minf", box(b"stbl", box(b"stsd", bytes(8), entry))))
    (tmp_path / "a.mp4").write_bytes(box(b"ftyp", b"isom") + box(b"moov", box(b"trak", first, media)))
    assert stereo_layout(tmp_path / "a.mp4", {}) == layout


@pytest.mark.parametrize(("name", "count"), [("overpass", 120), ("theta_fragmented", 1202)])
def test_real_clips_with_wrong_headers_decode_whole(shared, name, count):
    assert sum(1 for _ in open_clip(shared / f"data/video/{name}.mp4").frames()) == count


def test_a_real_stereo_clip_gives_one_eye(shared):
    assert next(open_clip(shared / "data/video/congo_stereo.mp4").frames()).shape == (540, 1920, 3)
