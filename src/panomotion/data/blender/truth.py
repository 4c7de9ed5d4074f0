"""Cycles' passes in our conventions."""

from dataclasses import dataclass

import numpy as np
import torch

from panomotion.sphere import Equirectangular, rotation_flow

# Blender's world has z up, and its cameras look along −z with y up. Both of ours have y down.
_WORLD = np.array([[1.0, 0, 0], [0, 0, -1], [0, 1, 0]])
_CAMERA = np.diag([1.0, -1, -1])


def in_view(width: int, field_of_view: int) -> np.ndarray:
    """The mask (W,) of a full panorama's columns that are rendered."""
    return np.abs((np.arange(width) + 0.5) / width - 0.5) * 360 < field_of_view / 2


@dataclass(frozen=True)
class Truth:
    """One frame's ground truth. All of it is NaN outside the view, and where a ray met no surface and no sky."""

    passes: dict[str, np.ndarray]
    camera: np.ndarray  # Blender's camera to world (4, 4)
    metres_per_unit: float = 1
    field_of_view: int = 360

    @property
    def pose(self) -> np.ndarray:
        """Camera to world (4, 4), in metres. Cycles ignores a camera's scale, and so does this."""
        pose, axes = np.eye(4), self.camera[:3, :3]
        pose[:3, :3] = _WORLD @ (axes / np.linalg.norm(axes, axis=0)) @ _CAMERA
        pose[:3, 3] = _WORLD @ self.camera[:3, 3] * self.metres_per_unit
        return pose

    @property
    def depth(self) -> np.ndarray:
        """Metres (H, W) along each ray; infinite for the sky."""
        return self._fill(self._stack("Depth", "Z") * self.metres_per_unit, sky=np.inf)[..., 0]

    @property
    def normals(self) -> np.ndarray:
        """Unit shading normals (H, W, 3) in the camera's frame; NaN for the sky."""
        normals = self._stack("Normal", "XYZ") @ _WORLD.T @ self.pose[:3, :3]
        lengths = np.linalg.norm(normals, axis=-1, keepdims=True)
        return self._fill(normals / np.where(lengths > 0, lengths, np.nan), sky=np.nan)

    def forward(self, following: "Truth") -> np.ndarray:
        """Flow (H, W, 2) to the next frame. Cycles gives this position minus the next, with y upwards."""
        return self._flow(self._stack("Vector", "ZW") * [-1, 1], following)

    def backward(self, previous: "Truth") -> np.ndarray:
        """Flow (H, W, 2) to the frame before. Cycles gives that position minus this one, with y upwards."""
        return self._flow(self._stack("Vector", "XY") * [1, -1], previous)

    def _flow(self, surfaces: np.ndarray, other: "Truth") -> np.ndarray:
        panorama = Equirectangular(surfaces.shape[1], surfaces.shape[0])
        # The sky is infinitely far, so only the camera's turn moves it.
        sky = rotation_flow(panorama, torch.from_numpy(other.pose[:3, :3].T @ self.pose[:3, :3]))
        flow = panorama.wrap(torch.from_numpy(self._fill(surfaces, sky.numpy()))).contiguous()
        if self.field_of_view < 360:
            # Readers take the frames for whole panoramas, and would match these pixels with the blank half.
            flow[panorama.end_rays(flow)[..., 2] < 0] = torch.nan
        return flow.numpy()

    def _stack(self, name: str, channels: str) -> np.ndarray:
        return np.dstack([self.passes[f"{name}.{channel}"] for channel in channels])

    def _fill(self, surfaces: np.ndarray, sky: np.ndarray | float) -> np.ndarray:
        """Values (H, W, C) from `surfaces` where a ray met one, and from `sky` where it left the scene."""
        depth, cover = self._stack("Depth", "Z"), self._stack("Combined", "A")
        values = np.where((depth > 0) & (depth < 1e9), surfaces, np.where(cover < 1e-4, sky, np.nan))
        values[:, ~in_view(values.shape[1], self.field_of_view)] = np.nan
        return values.astype(np.float32)
