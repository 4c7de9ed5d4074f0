"""Readers of the perspective data sets."""

from collections.abc import Iterator
from pathlib import Path

from panomotion.data.sources.layout import Series, find_one, numbers, pair_starts, subfolder_names
from panomotion.data.store import Entry, Split
from panomotion.errors import InputError

_PASSES = ("clean", "final")
_SINTEL_BLOCK = 10  # pairs; two test scenes are too few to resample whole
_CHAIRS_SPLITS: dict[str, Split] = {"1": "train", "2": "validation"}


def every_tenth(count: int) -> set[int]:
    """A tenth of `count` positions, evenly spread, and at least one."""
    held = max(1, round(count / 10))
    return {(2 * k + 1) * count // (2 * held) for k in range(held)}


def read_sintel(root: Path) -> Iterator[Entry]:
    """The official test split has no truth, so a tenth of the labelled scenes stands in for it."""
    folders = {kind: find_one(root, f"training/{kind}") for kind in (*_PASSES, "flow")}
    scenes, occlusions = subfolder_names(*folders.values()), folders["flow"].with_name("occlusions")
    for position, scene in enumerate(scenes):
        split: Split = "test" if position in every_tenth(len(scenes)) else "train"
        flow = Series(folders["flow"] / scene, "frame_#.flo")
        hidden = Series(occlusions / scene, "frame_#.png") if occlusions.is_dir() else None
        for look in _PASSES:
            frames = Series(folders[look] / scene, "frame_#.png")
            for i in range(1, max(frames.last, flow.last + 1)):
                sample, files = f"{look}/{scene}/{i:04d}", (frames[i], frames[i + 1], flow[i])
                block = f"{scene}/{(i - 1) // _SINTEL_BLOCK}"
                yield Entry(sample, block, split, *files, condition=look, occlusion=hidden[i] if hidden else None)


def read_kitti2015(root: Path) -> Iterator[Entry]:
    """The official test split has no truth, so a tenth of the labelled pairs is for test and one for validation."""
    images = find_one(root, "training/image_2")
    first, second = Series(images, "#_10.png"), Series(images, "#_11.png")
    flow = Series(find_one(root, "training/flow_occ"), "#_10.png")
    vehicles = Series(folder, "#_10.png") if (folder := images.with_name("obj_map")).is_dir() else None
    count = numbers(first, second, flow).stop
    test = every_tenth(count)
    # Neighbouring numbers often come from one drive, so validation keeps half a stride away from test.
    validation = {i - max(1, count // (2 * len(test))) for i in test}
    for i in range(count):
        split: Split = "test" if i in test else "validation" if i in validation else "train"
        yield Entry(
            f"{i:06d}", f"{i:06d}", split, first[i], second[i], flow[i], objects=vehicles[i] if vehicles else None
        )


def read_flying_chairs(root: Path) -> Iterator[Entry]:
    folder, table = find_one(root, "data/*_flow.flo").parent, find_one(root, "FlyingChairs_train_val.txt")
    first, second, flow = (Series(folder, f"#_{name}") for name in ("img1.ppm", "img2.ppm", "flow.flo"))
    marks, count = table.read_text("utf-8-sig", errors="replace").split(), numbers(first, second, flow)[-1]
    if len(marks) < count or not set(marks) <= set(_CHAIRS_SPLITS):
        raise InputError(f"{table} needs a line with 1 or 2 for each of {count} pairs: delete it and fetch it again")
    for i, mark in enumerate(marks, 1):
        yield Entry(f"{i:05d}", f"{i:05d}", _CHAIRS_SPLITS[mark], first[i], second[i], flow[i])


def read_flying_things(root: Path) -> Iterator[Entry]:
    """The left camera. Validation is a tenth of the official test scenes, which leaves training whole."""
    for part in ("TRAIN", "TEST"):
        folders = {look: find_one(root, f"frames_{look}pass/{part}") for look in _PASSES}
        folders["flow"] = find_one(root, f"optical_flow/{part}")
        scenes = [
            f"{letter}/{number}"
            for letter in subfolder_names(*folders.values())
            for number in subfolder_names(*(folder / letter for folder in folders.values()))
        ]
        validation = every_tenth(len(scenes))
        for position, scene in enumerate(scenes):
            split: Split = "train" if part == "TRAIN" else "validation" if position in validation else "test"
            future = Series(folders["flow"] / scene / "into_future/left", "OpticalFlowIntoFuture_#_L.pfm")
            past = Series(folders["flow"] / scene / "into_past/left", "OpticalFlowIntoPast_#_L.pfm")
            for look in _PASSES:
                frames = Series(folders[look] / scene / "left", "#.png")
                for i in pair_starts(frames, future, past):
                    files = frames[i], frames[i + 1], future[i], past[i + 1]
                    yield Entry(f"{look}/{part}/{scene}/{i:04d}", f"{part}/{scene}", split, *files, condition=look)
