"""Footage as cylinders to learn from: at a chosen rate, without still frames, and with its carrier marked."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import cv2
import numpy as np

from panomotion.data.store import CARRIER, Entry, Split, Store, save_array
from panomotion.depth.survey import Survey
from panomotion.io.files import atomic
from panomotion.io.images import resize, to_width
from panomotion.io.video import Clip, Frame
from panomotion.progress import track
from panomotion.sphere import Cylinder, Equirectangular, Projection, remap

_STILL = 1.0  # grey levels between frames, at the cylinder's size, below which nothing has moved
_BLOCK = 50  # frames; whole blocks go to a split, so that no frame is in two
_SPLITS: tuple[Split, ...] = ("train",) * 9 + ("test",)


class Footage(NamedTuple):
    clip: Clip
    rate: float | None = None  # frames a second to keep; by default all
    cylindrical: bool = False  # its frames are cylinders already, from 45° above the horizon to 45° below

    def projection(self, frame: np.ndarray) -> Projection:
        return (Cylinder if self.cylindrical else Equirectangular)(frame.shape[1], frame.shape[0])

    @property
    def length(self) -> int | None:
        """Roughly, for progress."""
        return self.clip.length and round(self.clip.length / self.clip.step_for(self.rate))

    def numbered(self, width: int) -> Iterator[Frame]:
        """The kept frames, at most `width` across."""
        for frame in self.clip.at_rate(self.rate):
            yield frame._replace(pixels=to_width(frame.pixels, min(width, frame.pixels.shape[1])))

    def frames(self, width: int) -> Iterator[np.ndarray]:
        return (frame.pixels for frame in self.numbered(width))


def to_cylinder(frame: np.ndarray, projection: Projection, cylinder: Cylinder) -> np.ndarray:
    """A panorama (H, W, C), or a cylinder of another size, as `cylinder` sees it, without aliasing."""
    if projection == cylinder:
        return frame
    times = max(projection.width // cylinder.width, 1)
    large = replace(cylinder, width=times * cylinder.width, height=times * cylinder.height)
    return resize(remap(frame, projection, projection.to_pixels(large.rays())), cylinder.width, cylinder.height)


def moving(frames: Iterable[tuple[int, np.ndarray]]) -> Iterator[tuple[int, np.ndarray]]:
    """The frames that differ from the last one kept."""
    kept = None
    for number, frame in frames:
        if kept is None or np.median(cv2.absdiff(frame, kept).max(-1)) > _STILL:
            kept = frame
            yield number, frame


def _entries(footage: Footage, found: Survey, cylinder: Cylinder, folder: Path, hold_out: bool) -> Iterator[Entry]:
    carrier = to_cylinder(found.carrier[..., None] * np.uint8(255), found.projection, cylinder)[..., 0] > 0
    labels, previous = save_array(folder, 0, "objects", carrier * np.uint8(CARRIER)), None
    frames = ((n, to_cylinder(f, footage.projection(f), cylinder)) for n, _, f in footage.numbered(4 * cylinder.width))
    for count, (number, frame) in enumerate(track(moving(frames), "Preparing", footage.length)):
        path, (block, place) = save_array(folder, number, "frame", frame), divmod(count, _BLOCK)
        if previous and (place or not hold_out):
            split = _SPLITS[block % len(_SPLITS)] if hold_out else "train"
            yield Entry(f"{folder.name}/{number:06d}", f"{folder.name}/{block}", split, previous, path, objects=labels)
        previous = path


def footage_store(
    clips: Iterable[tuple[Footage, Survey]], cylinder: Cylinder, folder: Path, hold_out: bool = False
) -> Store:
    """With `hold_out`, a tenth is for testing, as in the paper."""
    with atomic(folder) as draft:
        entries = (e for n, clip in enumerate(clips) for e in _entries(*clip, cylinder, draft / f"{n:03d}", hold_out))
        Store.of(draft, entries, "cylinder", cylinder.extent).save()
    return Store.open(folder)
