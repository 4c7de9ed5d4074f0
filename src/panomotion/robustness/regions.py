"""Objects found in the true flow, for pairs that come without masks."""

from collections.abc import Iterator
from dataclasses import replace

import cv2
import numpy as np
import torch

from panomotion.data.pair import Pair
from panomotion.io.flow_files import known
from panomotion.robustness.pixels import grown, spread

_STEPS = (0.15, 0.4, 1, 2.5)  # pixels of flow from one pixel to the next, that count as a break
_GAP = 3  # pixels; how far sparse truth is taken to reach


def _length(difference: np.ndarray, pair: Pair) -> np.ndarray:
    return pair.projection.wrap(torch.from_numpy(difference)).norm(dim=-1).numpy()


def moving_regions(pair: Pair, smallest: int, largest: int) -> Iterator[tuple[np.ndarray, float]]:
    """Masks (H, W) of regions with so many pixels, that breaks in the flow enclose. They may nest.

    Each comes with the share of its outline across which the flow jumps, which is near 1 for a whole object.
    """
    yield from _enclosed(pair, smallest, largest)
    if pair.camera != "planar":  # the seam cuts an object that is whole half a turn further
        half = pair.flow.shape[1] // 2
        for mask, share in _enclosed(replace(pair, flow=np.roll(pair.flow, half, 1)), smallest, largest):
            if mask[:, half].any():
                yield np.roll(mask, -half, 1), share


def _enclosed(pair: Pair, smallest: int, largest: int) -> Iterator[tuple[np.ndarray, float]]:
    given = known(pair.flow)
    if not given.any():
        return
    flow, near = spread(pair.flow, given), grown(given, _GAP)
    padded = np.pad(flow, ((1, 1), (1, 1), (0, 0)), "edge")
    neighbours = np.stack([padded[:-2, 1:-1], padded[2:, 1:-1], padded[1:-1, :-2], padded[1:-1, 2:]])
    steepness = _length(neighbours - flow, pair).max(0)
    for step in _STEPS:
        # Eroding cuts the necks where an object touches the ground, and its flow is the ground's.
        smooth = grown((steepness < step) & near, -1)
        _, labels, statistics, _ = cv2.connectedComponentsWithStats(smooth.view(np.uint8), connectivity=4)
        areas = statistics[1:, cv2.CC_STAT_AREA]
        for label in 1 + np.flatnonzero((areas >= smallest) & (areas <= largest)):
            core = labels == label
            jumps = _length(flow - spread(flow, core), pair)
            mask = grown(core, 3) & near & (jumps < 3 * step)
            outline = grown(mask, 2) & ~mask
            border = np.count_nonzero(mask) - np.count_nonzero(mask[2:-2, 2:-2])
            beyond = _length(spread(flow, given & ~mask) - spread(flow, core), pair) if (given & ~mask).any() else jumps
            yield mask, float((beyond[outline] > 1 + 3 * step).sum() / max(outline.sum() + border, 1))


def best_region(regions: list[tuple[np.ndarray, float]]) -> np.ndarray | None:
    """A distinct outline counts for much more than size."""
    mask, distinctness = max(regions, key=lambda found: found[1] ** 4 * found[0].sum() ** 0.5, default=(None, 0))
    return mask if distinctness > 0.25 else None
