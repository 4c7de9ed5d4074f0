"""Flow-R-T: a new texture on the object, painted in the second frame and carried to the first by the true flow."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np
import torch
from PIL import Image, ImageOps
from torch import Tensor

from panomotion.data.scenes import textures
from panomotion.errors import InputError
from panomotion.io.images import image_files, read_image
from panomotion.robustness.chart import window
from panomotion.robustness.masked import Masked
from panomotion.robustness.pixels import bilinear, lands_in
from panomotion.sphere import Pinhole

# From a view of the object (h, w, 3) and its mask (h, w) to a new view (h, w, 3).
Painter = Callable[[np.ndarray, np.ndarray, np.random.Generator], np.ndarray]
_BANK = 3  # no split of the embedded scenes uses it


def procedural(view: np.ndarray, mask: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    kind, side = str(rng.choice(list(textures.KINDS))), textures.SIDE
    tile = textures.texture(kind, int(rng.integers(textures.VARIANTS)), _BANK)[: side**2].reshape(side, side, 3)
    height, width = mask.shape
    return np.pad(tile, [(0, height), (0, width), (0, 0)], "symmetric")[:height, :width]


def pictures_in(folder: Path, purpose: str) -> list[Path]:
    if not folder.is_dir() or not (paths := image_files(folder)):
        raise InputError(f"{folder} is not a folder with pictures: give one that holds {purpose}")
    return paths


def from_folder(folder: Path) -> Painter:
    """One of the folder's pictures, scaled to cover the object."""
    paths = pictures_in(folder, "textures as JPEG, PNG, WebP or TIFF")

    def paint(view: np.ndarray, mask: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        picture = Image.fromarray(read_image(paths[rng.integers(len(paths))]))
        return np.array(ImageOps.fit(picture, (mask.shape[1], mask.shape[0])))

    return paint


def read_window(picture: np.ndarray, corner: Tensor, points: Tensor) -> np.ndarray:
    """A picture (h, w, C), whose first pixel lies at `corner` of the plane, at points (..., 2)."""
    return bilinear(picture, Pinhole(picture.shape[1], picture.shape[0], 1), points - corner)


def repaint(masked: Masked, painter: Painter, rng: np.random.Generator) -> Masked:
    """Flow, validity and occlusion stay as they are."""
    pair, chart, (first, second) = masked.pair, masked.chart, masked.masks
    points, frame = chart.points(), chart.frame
    ends = (points + torch.from_numpy(masked.motion))[torch.from_numpy(first)]
    grid = window(torch.cat([points[torch.from_numpy(second)], ends.clamp(-frame.width, 2 * frame.width)]))
    view = bilinear(pair.second, frame, chart.to_frame(grid)).round().astype(np.uint8)
    painting = painter(view, lands_in(second, frame, chart.to_frame(grid)), rng)

    painted = read_window(painting, grid[0, 0], points).round()
    pixels = chart.to_frame(ends)
    inside = frame.contains(pixels).numpy()[:, None]
    frame_1, frame_2 = pair.first.copy(), np.where(second[..., None], painted, pair.second).astype(np.uint8)
    frame_1[first] = np.where(inside, bilinear(painted, frame, pixels), read_window(painting, grid[0, 0], ends)).round()
    return replace(masked, pair=replace(pair, first=frame_1, second=frame_2))
