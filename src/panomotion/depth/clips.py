"""Depth for a whole clip, streamed: a map for each frame, a preview, the camera's path and a point cloud."""

import re
from collections.abc import Iterator
from itertools import tee
from pathlib import Path

import cv2
import numpy as np

from panomotion.depth.pictures import nearness_colours
from panomotion.depth.prepare import Footage
from panomotion.depth.views import DepthEstimator, with_poses
from panomotion.flow.matches import textured
from panomotion.io.files import PREVIEW
from panomotion.io.geometry_files import write_points, write_trajectory
from panomotion.io.video_writing import write_video
from panomotion.progress import track
from panomotion.sphere import Projection

TRAJECTORY, POINTS = "trajectory.txt", "points.ply"
OURS = re.compile(r"\d{6,}\.npy")
_MOST_POINTS, _POINTS_A_FRAME = 1_000_000, 20_000
_LEVEL = 6  # grey levels
_CLOUD_REACH = 4  # times a frame's median depth; beyond, and in the sky, points are too unsure


def _blank(frame: np.ndarray) -> np.ndarray:
    """Wide areas (H, W) of one colour, such as a burnt-out sky, which show no motion at any depth."""
    brush = np.ones((frame.shape[1] // 64 * 2 + 1,) * 2, np.uint8)
    level = cv2.morphologyEx(frame, cv2.MORPH_GRADIENT, brush).max(-1) <= _LEVEL
    return cv2.dilate(level.astype(np.uint8), brush) > 0


class _Cloud:
    """Textured points from all frames alike, thinned whenever there are too many."""

    def __init__(self, projection: Projection) -> None:
        self.rays, self.rng = projection.rays().numpy(), np.random.default_rng(0)
        self.parts, self.share = [np.empty((0, 6), np.float32)], 1.0

    def add(self, frame: np.ndarray, depth: np.ndarray, pose: np.ndarray) -> None:
        if np.isnan(depth).all():
            return
        area = np.linalg.norm(self.rays[..., ::2], axis=-1) * textured(frame) * ~np.isnan(depth)
        drawn = self.rng.random(depth.shape) < area * (self.share * _POINTS_A_FRAME / max(area.sum(), 1))
        chosen = drawn & (depth < _CLOUD_REACH * np.nanmedian(depth))
        places = (self.rays[chosen] * depth[chosen, None]) @ pose[:3, :3].T + pose[:3, 3]
        self.parts.append(np.hstack([places, frame[chosen]], dtype=np.float32))
        if sum(map(len, self.parts)) > _MOST_POINTS:
            points = np.vstack(self.parts)
            self.parts, self.share = [points[self.rng.random(len(points)) < 0.5]], self.share / 2

    def write(self, path: Path) -> None:
        points = np.vstack(self.parts)
        write_points(path, points[:, :3], points[:, 3:].astype(np.uint8))


def write_clip_depth(footage: Footage, estimate: DepthEstimator, carrier: np.ndarray, folder: Path) -> int:
    """Write everything into `folder`, at the size of the mask `carrier` (H, W), and return the number of frames."""
    projection, rate = footage.projection(carrier), footage.clip.rate
    cloud, seconds, poses = _Cloud(projection), list[float](), list[np.ndarray]()

    def previews() -> Iterator[np.ndarray]:
        numbered, again = tee(footage.numbered(projection.width))
        views = with_poses(estimate((frame.pixels for frame in again), projection))
        for (number, time, frame), (view, pose) in track(zip(numbered, views, strict=True), "Depth", footage.length):
            depth = np.where(carrier | _blank(frame), np.nan, view.depth).astype(np.float32)
            np.save(folder / f"{number:06d}.npy", depth)
            seconds.append(float(time))
            poses.append(pose)
            cloud.add(frame, depth, pose)
            yield np.vstack([frame, nearness_colours(depth)])

    write_video(folder / PREVIEW, previews(), rate / footage.clip.step_for(footage.rate))
    write_trajectory(folder / TRAJECTORY, seconds, poses)
    cloud.write(folder / POINTS)
    return len(poses)
