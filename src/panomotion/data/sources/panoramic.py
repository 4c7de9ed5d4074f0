"""Readers of the 360° data sets. The store wraps u on loading, so none of them does."""

from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path

from panomotion.data.sources.catalogue import locate
from panomotion.data.sources.layout import (
    Series,
    find_one,
    find_scenes,
    numbers,
    pair_starts,
    require_last_frames,
    subfolder_names,
)
from panomotion.data.store import SPLITS, Entry, Split
from panomotion.errors import InputError
from panomotion.io.images import image_files

MPF_BLOCK = 10  # pairs; the smaller test split then has ten blocks
_TRAIN_AND_TEST: tuple[Split, ...] = ("train", "test")


def read_mpf(root: Path, folders: tuple[str, str, str]) -> Iterator[Entry]:
    """Flow i leads from frame i back to frame i − 1, so the pairs run backward in time. Flow 0 leads nowhere."""
    for split, name in zip(SPLITS, folders, strict=True):
        folder = find_one(root, f"{name}/image").parent
        frames = Series(folder / "image", "Frame_#.png")
        flow = Series(folder / "flow", "original_file_Optical_Flow_Frame_#.flo")
        for i in range(1, numbers(frames, flow).stop):
            block = f"{name}/{(i - 1) // MPF_BLOCK:03d}"
            yield Entry(f"{name}/{i:05d}", block, split, frames[i], frames[i - 1], flow[i])


def read_flowscape(root: Path) -> Iterator[Entry]:
    clips = []
    for split in _TRAIN_AND_TEST:
        for weather in ("cloud", "fog", "rain", "sunny"):
            folder = find_one(root, f"{split}/{weather}/img").parent
            for name in subfolder_names(folder / "img", folder / "flow"):
                frames, flow = Series(folder / "img" / name, "*#.jpg"), Series(folder / "flow" / name, "*#.flo")
                clips.append((frames, flow))
                clip = f"{split}/{weather}/{name}"
                for i in pair_starts(frames, flow):
                    yield Entry(f"{clip}/{i:06d}", clip, split, frames[i], frames[i + 1], flow[i], condition=weather)
    require_last_frames(clips)


def read_flow360(root: Path) -> Iterator[Entry]:
    """`fflows` are stored negated and `bflows` are not. A clip's last frame may have no backward flow."""
    clips = []
    for split in _TRAIN_AND_TEST:
        folder = find_one(root, f"{split}/*/frames").parents[1]
        for name in subfolder_names(folder):
            frames = Series(folder / name / "frames", "#.png")
            forward, backward = (Series(folder / name / kind, "#.npy") for kind in ("fflows", "bflows"))
            clips.append((frames, forward))
            clip, starts = f"{split}/{name}", pair_starts(frames, forward, backward)
            for i in starts:
                back = backward.get(i + 1) if i == starts[-1] else backward[i + 1]
                yield Entry(f"{clip}/{i:04d}", clip, split, frames[i], frames[i + 1], forward[i], back, flow_sign=-1)
    require_last_frames(clips)


def read_replica360(root: Path) -> Iterator[Entry]:
    """All of it is test data. The condition is the camera's path: `circ`, `line` or `rand`."""
    for scene in find_scenes(root, "pano"):
        frames = Series(scene / "pano", "#_rgb_pano.jpg")
        forward, backward = (Series(scene / "pano", f"#_opticalflow_{way}_pano.flo") for way in ("forward", "backward"))
        path = next((word for word in scene.name.split("_") if word in ("circ", "line", "rand")), "")
        for i in pair_starts(frames, forward, backward):
            files = frames[i], frames[i + 1], forward[i], backward[i + 1]
            yield Entry(f"{scene.name}/{i:04d}", scene.name, "test", *files, condition=path)


def read_omniphotos(root: Path) -> Iterator[Entry]:
    """All of it is test data. Frames are picked from a video, so a gap in their numbers is no fault."""
    for scene in find_scenes(root, "Input"):
        frames = [path for path in image_files(scene / "Input") if path.suffix.lower() == ".jpg"]
        if len(frames) < 2:
            raise InputError(f"{scene / 'Input'} holds fewer than two .jpg frames: copy or unpack the data set again")
        for first, second in pairwise(frames):
            yield Entry(f"{scene.name}/{first.stem}", scene.name, "test", first, second)


def read_odvista(root: Path) -> Iterator[Entry]:
    """The full-resolution clips. The test clips were released later than the rest, and may be absent."""
    for split, part in zip(SPLITS, ("train", "val", "test"), strict=True):
        if split == "test" and not any(locate(root, "test/HR")):
            continue
        folder = find_one(root, f"{part}/HR")
        for name in subfolder_names(folder):
            frames = Series(folder / name, "*#.png")
            for i in pair_starts(frames):
                yield Entry(f"{part}/{name}/{i:03d}", f"{part}/{name}", split, frames[i], frames[i + 1])
