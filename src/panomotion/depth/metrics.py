"""Errors of depth and of the camera's path, by SfMLearner's rules."""

import math
from collections.abc import Iterator

import numpy as np
import torch

from panomotion.data.store import Store
from panomotion.depth.sequences import stretches_of
from panomotion.depth.synthesis import axis_share
from panomotion.depth.views import DepthEstimator, View
from panomotion.errors import InputError
from panomotion.evaluation.scores import Score, Scored
from panomotion.io.arrays import read_array
from panomotion.progress import track
from panomotion.sphere import Projection, rotation_angle

NEAREST, FARTHEST = 0.001, 80  # metres
NEAR_SEAM = 1 / 16  # of the width, on each side: 22.5°


def depth_errors(depth: np.ndarray, truth: np.ndarray, region: np.ndarray | bool = True) -> dict[str, float]:
    """Over the pixels whose truth is in range and that have an estimate, after matching the medians of all those."""
    scored = (truth > NEAREST) & (truth < FARTHEST) & ~np.isnan(depth)
    inside = (scored & region)[scored]
    if not inside.any():
        return {}
    found, true = depth[scored].astype(float), truth[scored].astype(float)
    found = (found * np.median(true) / np.median(found)).clip(NEAREST, FARTHEST)
    found, true = found[inside], true[inside]
    ratio = np.maximum(found / true, true / found)
    return {
        "abs_rel": np.mean(np.abs(found - true) / true),
        "sq_rel": np.mean((found - true) ** 2 / true),
        "rmse": np.sqrt(np.mean((found - true) ** 2)),
        "rmse_log": np.sqrt(np.mean(np.log(ratio) ** 2)),
        **{f"delta_{power}": np.mean(ratio < 1.25**power) for power in (1, 2, 3)},
    }


def fitted_path(poses: np.ndarray, truth: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The places (N, 3) of two runs of poses (N, 4, 4), each seen from its first; the former at the best scale."""
    found, true = ((np.linalg.inv(run[0]) @ run)[:, :3, 3] for run in (poses, truth))
    return found * (found * true).sum() / max((found * found).sum(), 1e-30), true


def pose_errors(view: View, truth: np.ndarray) -> dict[str, float]:
    """For three frames' true poses (3, 4, 4). SfMLearner's ATE divides by n outside the root: it is RMSE / √n."""
    found, true = fitted_path(np.stack([view.back, np.eye(4), view.ahead]), truth)
    distance, left = np.linalg.norm(found - true), np.linalg.inv(view.ahead) @ np.linalg.inv(truth[1]) @ truth[2]
    return {
        "ate": float(distance / 3),
        "ate_rmse": float(distance / math.sqrt(3)),
        "rotation_error": rotation_angle(torch.from_numpy(left[:3, :3])).rad2deg().item(),
    }


def from_axis(projection: Projection) -> np.ndarray:
    """What turns depth along rays (H, W) into the paper's. It is NaN beyond 45°, where its cylinders end."""
    share = axis_share(projection).numpy()
    return np.where(share >= math.sqrt(0.5), share, np.nan)


def by_seam(width: int) -> dict[str, np.ndarray]:
    """The columns (W) near the seam, and the others."""
    near = np.abs((np.arange(width) + 0.5) / width - 0.5) > 0.5 - NEAR_SEAM
    return {"seam": near, "away": ~near}


def score_depth(estimate: DepthEstimator, store: Store, seam: bool = False) -> Iterator[Scored]:
    """A sample is a frame with a neighbour on both sides. With `seam`, only depth is scored, `by_seam`."""
    runs = stretches_of(store)
    if not runs:
        raise InputError(f"{store.folder} has no three frames in a row to score: name another data set")
    for run in track(runs, "Scoring", len(runs)):
        projection, poses = store.projection, run.poses()
        views, factor = estimate(run.frames(), projection), from_axis(projection)
        for number, (entry, view) in enumerate(zip(run.entries, views, strict=False)):
            if number and entry.depth:
                maps = view.depth * factor, read_array(entry.depth) * factor
                if seam:
                    errors = {name: depth_errors(*maps, columns) for name, columns in by_seam(projection.width).items()}
                else:
                    errors = {"all": depth_errors(*maps) | pose_errors(view, poses[number - 1 : number + 2])}
                scores = [Score(name, at, float(value)) for at in errors for name, value in errors[at].items()]
                yield Scored(entry.sample, entry.sequence, entry.condition, scores)
