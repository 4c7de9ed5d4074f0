"""Videos as clips of one second: a user's labelled ones, and EgoK360."""

import math
import re
import zlib
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import takewhile
from pathlib import Path

import numpy as np

from panomotion.activity.clips import RATE, STACK, Sample
from panomotion.activity.labels import Labelled, plain, videos_in
from panomotion.data.pair_folder import camera_for_shape
from panomotion.data.sources.catalogue import EGOK360_CLIPS, locate
from panomotion.data.store import Split
from panomotion.errors import InputError
from panomotion.io.images import resize, size_text
from panomotion.io.video import Clip, open_clip
from panomotion.progress import track

_EGOK360_NAME = re.compile(
    r"(?P<recording>[^-]+)-(?P<activity>Ping-Pong|[^-]+)-(?P<action>Ping-Pong|[^-]+)-[^-]+", re.I
)


def windows(clip: Clip, width: int, start: float = 0, end: float = math.inf) -> Iterator[tuple[float, np.ndarray]]:
    """Each whole second's time, and its frames (STACK + 1, width / 2, width, 3). The last is the next one's first."""
    if clip.rate < 0.99 * RATE:
        raise InputError(f"{clip.path} has {float(clip.rate):.3g} frames a second: activities need {RATE} or more")
    timed = takewhile(lambda item: item[0] <= end + 1e-6, ((float(n / clip.rate), f) for n, f in clip.at_rate(RATE)))
    times, frames = list[float](), list[np.ndarray]()
    for time, frame in timed:
        if clip.stereo == "mono" and camera_for_shape(*frame.shape[1::-1]) == "planar":
            raise InputError(f"{clip.path} is {size_text(frame)}, not 2:1: activities need equirectangular panoramas")
        if time >= start - 1e-6:
            times, frames = [*times, time], [*frames, resize(frame, width, width // 2)]
        if len(frames) > STACK:
            yield times[0], np.stack(frames)
            times, frames = times[-1:], frames[-1:]


def _held_out(groups: Iterable[tuple[str, str]], every: int) -> set[str]:
    """Of (class, recording) pairs, about one recording in `every` of each class. No class loses its last one."""
    pairs = sorted(set(groups), key=lambda pair: (zlib.crc32(pair[1].encode()), pair))
    total, held = Counter(label for label, _ in pairs), set[str]()
    left = total.copy()
    for label, recording in pairs:
        shown = [other for other, name in pairs if name == recording]
        wanted = total[label] - left[label] < math.ceil(total[label] / every)
        if wanted and recording not in held and all(left[other] > 1 for other in shown):
            held.add(recording)
            left.subtract(shown)
    return held


def own_samples(labelled: list[Labelled], width: int) -> Iterator[Sample]:
    """Unless the labels name splits, a fifth of each class's videos are for testing."""
    names = {item.video: f"{item.video.parent.name}/{item.video.name}" for item in labelled}
    held = _held_out(((repr(item[1:3]), names[item.video]) for item in labelled), every=5)
    if any(item.split for item in labelled):
        held = set()
    splits: list[Split] = [item.split or ("test" if names[item.video] in held else "train") for item in labelled]  # type: ignore[misc]
    if not {"train", "test"} <= set(splits):
        raise InputError("videos are needed for training and for testing: give a class two videos, or set each `split`")
    for number, (item, split) in enumerate(track(zip(labelled, splits, strict=True), "Cutting clips", len(labelled))):
        time = None
        for time, frames in windows(open_clip(item.video), width, item.start, item.end):
            yield Sample(f"{number}/{time:.1f}", str(item.video), split, item.activity, item.action, frames)
        if time is None:
            raise InputError(f"{item.video} has no whole second from {item.start:g} s: lengthen it, or leave it out")


def egok360_samples(root: Path, width: int, split: str) -> Iterator[Sample]:
    """`within` tests on the end of every clip, as the paper does, which leaks. `video` holds whole recordings out."""
    folders = sorted({path.parent for path in locate(root, f"**/{EGOK360_CLIPS}")})
    named = {path: _EGOK360_NAME.fullmatch(path.stem) for folder in folders for path in videos_in(folder)}
    if strange := [path for path, match in named.items() if not match]:
        raise InputError(f"{strange[0]} is not named <recording>-<activity>-<action>-<number>: remove or rename it")
    matches = {path: match for path, match in named.items() if match}
    held = _held_out(((match["activity"], match["recording"]) for match in matches.values()), every=10)
    for path, match in track(matches.items(), "Cutting clips", len(matches)):
        cut = list(windows(open_clip(path), width))
        for number, (time, frames) in enumerate(cut):
            late = len(cut) > 1 and number >= len(cut) - math.ceil(len(cut) / 10)
            tested, labels = (
                late if split == "within" else match["recording"] in held,
                match.group("activity", "action"),
            )
            name, part = f"{path.stem}/{time:.1f}", "test" if tested else "train"
            yield Sample(name, match["recording"], part, plain(labels[0]), plain(labels[1]), frames)  # type: ignore[arg-type]
