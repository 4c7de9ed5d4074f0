"""SYNTHIA-Seqs: four views of a driving camera, stitched into cylinders with their depth and poses."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import cv2
import numpy as np
import torch

from panomotion.data.sources.catalogue import locate
from panomotion.data.sources.layout import Series, numbers
from panomotion.data.store import Entry, Split, Store, save_array
from panomotion.errors import InputError
from panomotion.io.files import atomic, require_file
from panomotion.io.images import read_image, resize, size_text
from panomotion.progress import track
from panomotion.sphere import Atlas, Cylinder, Pinhole, from_yaw_pitch_roll, remap

VIEWS = "FRBL"  # each a quarter turn to the right of the one before
EXTENT = 0.5  # the views reach 0.504 above the horizon where two of them meet
_ROLES = {"02": "seen-1", "05": "seen-2", "04": "unseen"}
_SEASONS = ("SPRING", "SUMMER", "FALL")
_STILL = 0.05  # metres from the last frame kept
# The seasons and both eyes follow one route, so a split takes the same stretches of all of them.
_BLOCK, _SPLITS = 20, ("train",) * 4 + ("validation",) + ("train",) * 4 + ("test",)
_OUR_AXES = np.diag([1.0, -1, -1, 1])


def stitch(
    images: Sequence[np.ndarray], depths: Sequence[np.ndarray], focal: float, cylinder: Cylinder
) -> tuple[np.ndarray, np.ndarray]:
    """`VIEWS` (h, w, 3) and their planar depths (h, w) → a frame (H, W, 3) and the distance along its rays (H, W)."""
    view = Pinhole(images[0].shape[1], images[0].shape[0], focal)
    rig = Atlas(view, torch.stack([from_yaw_pitch_roll(n * math.pi / 2) for n in range(4)]))
    times = max(round(2 * math.pi * focal / cylinder.width), 1)
    fine = replace(cylinder, width=times * cylinder.width, height=times * cylinder.height)
    frame = resize(remap(np.vstack(images), rig, rig.to_pixels(fine.rays())), cylinder.width, cylinder.height)
    # The nearest sample, since a mean across an outline would be a depth that nothing has.
    distances = np.vstack([depth / view.rays()[..., 2].numpy() for depth in depths]).astype(np.float32)
    return frame, remap(distances[..., None], rig, rig.to_pixels(cylinder.rays()).round())[..., 0]


def _numbers_in(path: Path, count: int) -> np.ndarray:
    require_file(path)
    try:
        values = np.array(path.read_text(encoding="utf-8-sig").split(), float)
    except ValueError:
        values = np.empty(0)
    if len(values) != count or not np.isfinite(values).all():
        raise InputError(f"{path} does not hold {count} numbers: unpack the data set again")
    return values


def _read_depth(path: Path, like: np.ndarray) -> np.ndarray:
    """Metres, from 16-bit centimetres."""
    require_file(path)
    depth = cv2.imdecode(np.fromfile(path, np.uint8), cv2.IMREAD_UNCHANGED)
    if depth is None or depth.dtype != np.uint16 or depth.shape[:2] != like.shape[:2]:
        raise InputError(f"{path} is no 16-bit depth map of {size_text(like)}: unpack the data set again")
    return np.atleast_3d(depth)[..., 0] / 100


@dataclass(frozen=True)
class _Eye:
    sequence: Path
    side: str

    def series(self, kind: str, view: str, suffix: str = "png") -> Series:
        return Series(self.sequence / kind / f"Stereo_{self.side}" / f"Omni_{view}", f"#.{suffix}")

    def moving_frames(self, cylinder: Cylinder) -> Iterator[tuple[int, np.ndarray, np.ndarray, np.ndarray]]:
        """Each frame's number, picture, depth and pose, but for those where the car has not moved."""
        focal, place = _numbers_in(self.sequence / "CameraParams/intrinsics.txt", 4)[0], np.full(3, np.inf)
        pictures, depths = ([self.series(kind, view) for view in VIEWS] for kind in ("RGB", "Depth"))
        poses = self.series("CameraParams", "F", "txt")
        for number in track(span := numbers(*pictures), f"{self.sequence.name} {self.side}", len(span)):
            pose = _numbers_in(poses[number], 16).reshape(4, 4).T @ _OUR_AXES
            if np.linalg.norm(pose[:3, 3] - place) > _STILL:
                place, images = pose[:3, 3], [read_image(series[number]) for series in pictures]
                planar = [_read_depth(series[number], images[0]) for series in depths]
                yield number, *stitch(images, planar, focal, cylinder), pose


def _entries(eye: _Eye, role: str, cylinder: Cylinder, root: Path) -> Iterator[Entry]:
    name, before = f"{eye.sequence.name}-{eye.side}", None
    for number, frame, depth, pose in eye.moving_frames(cylinder):
        block, folder = number // _BLOCK, root / name
        files = save_array(folder, number, "frame", frame), save_array(folder, number, "depth", depth)
        if before and before[0] == block:
            split: Split = "test" if role == "unseen" else _SPLITS[block % len(_SPLITS)]  # type: ignore[assignment]
            _, first, first_depth, first_pose = before
            poses = save_array(folder, number, "poses", np.stack([first_pose, pose]))
            yield Entry(
                f"{name}/{number:06d}",
                f"{role}/{block:03d}",
                split,
                first,
                files[0],
                condition=role,
                depth=first_depth,
                poses=poses,
            )
        before = (block, *files, pose)


def synthia_store(root: Path, width: int, height: int, folder: Path) -> Store:
    """Sequences 02 and 05 in three seasons, cut into splits, and sequence 04 for testing alone."""
    pattern = re.compile(rf"SYNTHIA-SEQS-({'|'.join(_ROLES)})-({'|'.join(_SEASONS)})")
    found = {path.parent.name: path.parent for path in locate(root, "SYNTHIA-SEQS-*/RGB")}
    eyes = [
        (_Eye(found[name], side), _ROLES[match[1]])
        for name in sorted(found)
        if (match := pattern.fullmatch(name))
        for side in ("Left", "Right")
    ]
    if not eyes:
        raise InputError(f"{root} has none of SYNTHIA's sequences 02, 04 and 05 in spring, summer or fall")
    cylinder = Cylinder(width, height, EXTENT)
    with atomic(folder) as draft:
        entries = (entry for eye, role in eyes for entry in _entries(eye, role, cylinder, draft))
        Store.of(draft, entries, "cylinder", EXTENT).save()
    return Store.open(folder)
