"""Equations 6 to 8: clicks on the first frame follow the true flow, and give the object's mask in both."""

from functools import cached_property

import numpy as np
import torch

from panomotion.data.pair import Pair
from panomotion.errors import InputError
from panomotion.io.flow_files import known
from panomotion.robustness.annotate.segmenters import Segmenter
from panomotion.robustness.chart import DOUBLE, facing
from panomotion.robustness.masked import Masked, ends_of
from panomotion.robustness.objects import area_limits
from panomotion.robustness.pixels import nearest
from panomotion.robustness.regions import best_region, moving_regions
from panomotion.sphere import Rotated, remap

_NEAR = 3  # pixels; a click takes the nearest truth within so many


class Marking:
    """Clicks are rows (x, y, adds) of whole numbers."""

    def __init__(self, pair: Pair, hidden: np.ndarray | None, segment: Segmenter) -> None:
        self.pair, self.segment = pair, segment
        self.hidden = np.zeros(pair.flow.shape[:2], bool) if hidden is None else hidden

    @cached_property
    def _regions(self) -> list[tuple[np.ndarray, float]]:
        return list(moving_regions(self.pair, *area_limits(self.pair)))

    def _guess(self, clicks: np.ndarray) -> np.ndarray:
        """Each click adds or removes the region of the flow under it, unless an opposite click lies on that too."""
        guess = np.zeros_like(self.hidden)
        for x, y, adds in clicks:
            others = clicks[clicks[:, 2] != adds]
            under = [found for found in self._regions if found[0][y, x]]
            apart = [found for found in under if not found[0][others[:, 1], others[:, 0]].any()]
            if (region := best_region(apart or (under if adds else []))) is not None:
                guess[region] = adds
        return guess

    def follow(self, x: int, y: int) -> tuple[int, int] | str:
        """A click's place in the second frame, or why it has none."""
        top, left = max(y - _NEAR, 0), max(x - _NEAR, 0)
        near = np.argwhere(known(self.pair.flow[top : y + _NEAR + 1, left : x + _NEAR + 1])) + np.array([top, left])
        if not len(near):
            return "has no true flow"
        row, column = near[np.hypot(*(near - [y, x]).T).argmin()]
        frame, end = self.pair.projection, ends_of(self.pair)[row, column]
        if not frame.contains(end):
            return "leaves the frame"
        if self.hidden[row, column]:
            return "is hidden in the second frame"
        return tuple(nearest(frame.grid().long().numpy(), frame, end).tolist())

    def _mask(self, frame: np.ndarray, clicks: np.ndarray, guess: np.ndarray) -> np.ndarray:
        panorama = self.pair.projection
        if self.pair.camera == "planar" or not len(clicks):
            return self.segment(frame, clicks, guess)
        # Turned to face the first click, the object meets neither the seam nor a pole.
        rays = panorama.to_rays(torch.from_numpy(clicks[:, :2]).double())
        view = Rotated(panorama, facing(rays[0]))
        pixels = panorama.to_pixels(view.rays(DOUBLE))
        turned = np.column_stack([view.to_pixels(rays).round().long().numpy(), clicks[:, 2]])
        mask = self.segment(remap(frame, panorama, pixels), turned, nearest(guess, panorama, pixels))
        return nearest(mask, panorama, view.to_pixels(panorama.rays(DOUBLE)))

    def mark(self, clicks: np.ndarray) -> tuple[Masked, np.ndarray, list[str]]:
        """The marked pair, the clicks in its second frame, and a note on each click that could not follow."""
        if not clicks[:, 2].any():
            raise InputError("Left-click an object in the first frame.")
        first = self._mask(self.pair.first, clicks, self._guess(clicks))
        carried = Masked.from_first(self.pair, first, self.hidden).masks[1]
        places = [self.follow(x, y) for x, y, _ in clicks]
        notes = [
            f"Click {n} {why}, and counts in the first only." for n, why in enumerate(places, 1) if isinstance(why, str)
        ]
        followed = [
            (*place, adds) for place, adds in zip(places, clicks[:, 2], strict=True) if not isinstance(place, str)
        ]
        later = np.array(followed, int).reshape(-1, 3)
        second = self._mask(self.pair.second, later, carried)
        if not second.any():
            notes.append("The second frame does not show the object.")
        return Masked.of(self.pair, (first, second), self.hidden), later, notes
