"""Flow for a whole clip, streamed: a file for each pair of frames, and a preview."""

import re
from collections.abc import Callable, Iterator
from itertools import pairwise
from pathlib import Path

import numpy as np

from panomotion.evaluation.scores import Score
from panomotion.flow.colour import colour_scale, wheel_colours
from panomotion.flow.estimator import Estimator
from panomotion.flow.probes import timed
from panomotion.io.files import PREVIEW, staged
from panomotion.io.flow_files import read_flow, write_flow
from panomotion.io.images import resize, to_width
from panomotion.io.video import Clip, write_video
from panomotion.progress import track

_PREVIEW_WIDTH = 1024
_OURS = re.compile(r"\d{6,}\.flo")

Observer = Callable[[np.ndarray, np.ndarray, np.ndarray, Score], None]  # both frames, their flow and its time


def _preview_frames(clip: Clip, paths: list[Path], scale: float) -> Iterator[np.ndarray]:
    """Each frame above its flow."""
    for path, frame in zip(track(paths, "Preview"), clip.frames(), strict=False):
        flow = read_flow(path)
        flow = to_width(flow, min(flow.shape[1], _PREVIEW_WIDTH))
        yield np.vstack([resize(frame, flow.shape[1], flow.shape[0]), wheel_colours(flow, scale)])


def _write(clip: Clip, estimate: Estimator, folder: Path, width: int | None, observe: Observer | None) -> int:
    frames = (to_width(frame, width) for frame in clip.frames())
    paths, scales = [], []
    for number, (first, second) in enumerate(track(pairwise(frames), "Flow", clip.length and clip.length - 1)):
        flow, duration = timed(estimate, first, second)
        paths.append(folder / f"{number:06d}.flo")
        write_flow(paths[-1], flow)
        scales.append(colour_scale(flow[::4, ::4]))
        if observe:
            observe(first, second, flow, duration)
    # One scale for the clip, known only now. A cut or a jolt should not bleach all the other frames.
    write_video(folder / PREVIEW, _preview_frames(clip, paths, float(np.percentile(scales, 90))), clip.rate)
    return len(paths)


def write_clip_flow(
    clip: Clip, estimate: Estimator, folder: Path, width: int | None = None, observe: Observer | None = None
) -> int:
    """Write 000000.flo, … and the preview, and return the number of pairs.

    The files appear once all are done. They replace an earlier run's, and other files in `folder` are left alone.
    """
    with staged(folder, _OURS, keep=clip.path) as draft:
        return _write(clip, estimate, draft, width, observe)
