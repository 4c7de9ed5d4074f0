"""Flow-R-O: a new object in front of everything, in linear motion, and whole in both frames."""

import math

import cv2
import numpy as np
import torch

from panomotion.data.pair import Pair
from panomotion.io.images import resize
from panomotion.robustness.chart import window
from panomotion.robustness.masked import Masked
from panomotion.robustness.pixels import bilinear, lands_in, spread
from panomotion.robustness.texture import read_window

_SIDE = 256  # of a drawn object, before it is scaled


def cut_out(masked: Masked) -> np.ndarray:
    """The first frame's object as a sprite: RGBA `uint8` (h, w, 4)."""
    chart, mask = masked.chart, masked.masks[0]
    pixels = chart.to_frame(window(chart.points()[torch.from_numpy(mask)], margin=0))
    colours = bilinear(masked.pair.first, chart.frame, pixels).round()
    return np.dstack([colours, 255 * lands_in(mask, chart.frame, pixels)]).astype(np.uint8)


def strange_object(rng: np.random.Generator) -> np.ndarray:
    """A sprite of a kind that no flow data set has: a flat, lobed toy in two pure colours, striped or spotted."""
    x, y = np.mgrid[-1 : 1 : _SIDE * 1j, -1 : 1 : _SIDE * 1j]
    radius, angle = np.hypot(x, y), np.arctan2(y, x) + rng.uniform(0, 7)
    outline = radius < 1 - rng.uniform(0.1, 0.22) * (1 + np.cos(rng.integers(3, 9) * angle))
    across, down = (np.sin(rng.uniform(5, 12) * radius * wave(angle)) for wave in (np.cos, np.sin))
    pattern = [across > 0, across * down > 0.4, np.sin(rng.uniform(8, 16) * radius) > 0][rng.integers(3)]
    hue = rng.integers(180)
    colours = np.array([[[hue, 230, 240], [(hue + rng.integers(30, 150)) % 180, 230, 140]]], np.uint8)
    return np.dstack([cv2.cvtColor(colours, cv2.COLOR_HSV2RGB)[0, pattern.astype(int)], 255 * outline]).astype(np.uint8)


def area_of(sprite: np.ndarray) -> int:
    return int(np.count_nonzero(sprite[..., 3] > 127))


def sized(sprite: np.ndarray, area: float, longest: int) -> np.ndarray:
    """The sprite, scaled to `area` opaque pixels, or to less if a side would exceed `longest`."""
    opaque = sprite[..., 3] >= sprite[..., 3].max() / 2
    left, top, width, height = cv2.boundingRect(opaque.view(np.uint8))
    # Transparent pixels take the nearest colour, so that scaling leaves no fringe.
    sprite = np.dstack([spread(sprite[..., :3], opaque), 255 * opaque.view(np.uint8)])
    factor = min(math.sqrt(area / opaque.sum()), longest / max(width, height))
    size = (max(1, round(side * factor)) for side in (width, height))
    return resize(sprite[top : top + height, left : left + width], *size)


def insert(masked: Masked, sprite: np.ndarray, centre: tuple[int, int], shift: tuple[int, int]) -> Masked:
    """The sprite becomes the pair's object. It starts at `centre` of the old object's chart, and moves by `shift`."""
    pair, chart = masked.pair, masked.chart
    sprite, points, step = np.pad(sprite, ((1, 1), (1, 1), (0, 0)), "edge"), chart.points(), torch.tensor(shift)
    sprite[[0, -1], :, 3] = sprite[:, [0, -1], 3] = 0
    corner = torch.tensor([centre[0] - sprite.shape[1] // 2, centre[1] - sprite.shape[0] // 2])

    layers = [read_window(sprite, corner + time * step, points) for time in (0, 1)]
    first, second = (layer[..., 3] > 127 for layer in layers)
    frame_1, frame_2, flow = pair.first.copy(), pair.second.copy(), pair.flow.copy()
    frame_1[first], frame_2[second] = layers[0][first, :3].round(), layers[1][second, :3].round()
    flow[first] = chart.flow_to(points[torch.from_numpy(first)] + step, first)
    return Masked.of(Pair(frame_1, frame_2, flow, pair.camera), (first, second), masked.hidden & ~first)
