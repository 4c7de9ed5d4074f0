"""Flow-R-S, the shape attack and the general affine edits (section 1 of the supplement)."""

import math
from dataclasses import dataclass

import cv2
import numpy as np
import torch
from torch import Tensor

from panomotion.data.pair import Pair
from panomotion.errors import InputError
from panomotion.io.flow_files import known
from panomotion.robustness.chart import Chart, box_centre
from panomotion.robustness.masked import Masked
from panomotion.robustness.pixels import bilinear, grown, lands_in, nearest, within_a_pixel


@dataclass(frozen=True)
class Affine:
    """The paper's Θ: it scales, shears and turns (clockwise, in radians) about a centre, and then shifts by pixels."""

    scale: float = 1
    angle: float = 0
    shift: tuple[float, float] = (0, 0)
    shear: float = 0

    def __post_init__(self) -> None:
        if not 0.1 <= self.scale <= 10:
            raise InputError(f"an object can be scaled by 0.1 to 10, not by {self.scale}")

    @property
    def matrix(self) -> Tensor:
        cos, sin = math.cos(self.angle), math.sin(self.angle)
        return self.scale * torch.from_numpy(np.array([[cos, -sin], [sin, cos]]) @ [[1, self.shear], [0, 1]])

    def apply(self, points: Tensor, centre: Tensor) -> Tensor:
        return (points - centre) @ self.matrix.T + centre + centre.new_tensor(self.shift)

    def undo(self, points: Tensor, centre: Tensor) -> Tensor:
        return (points - centre - centre.new_tensor(self.shift)) @ self.matrix.inverse().T + centre


def centres(masked: Masked) -> tuple[Tensor, Tensor]:
    """c₁ and c₂, the centres of the masks' boxes. If the object has left the second frame, its flow gives c₂."""
    points, (first, second) = masked.chart.points(), map(torch.from_numpy, masked.masks)
    later = points[second] if second.any() else (points + torch.from_numpy(masked.motion))[first]
    return box_centre(points[first]), box_centre(later)


def _redraw(
    frame: np.ndarray, mask: np.ndarray, chart: Chart, theta: Affine, centre: Tensor
) -> tuple[np.ndarray, np.ndarray]:
    """The frame and the mask with the object transformed. What it uncovers is painted in from its surroundings."""
    points = chart.points()
    moved = lands_in(mask, chart.frame, chart.to_frame(theta.undo(points, centre)))
    frame, original = frame.copy(), frame
    if (uncovered := mask & ~moved).any():
        frame[uncovered] = cv2.inpaint(frame, grown(mask, 1).view(np.uint8), 3, cv2.INPAINT_TELEA)[uncovered]
    offsets = within_a_pixel(math.ceil(1 / theta.scale))  # so that a shrunken object does not alias
    sources = chart.to_frame(theta.undo(points[torch.from_numpy(moved)] + offsets[:, None], centre))
    frame[moved] = bilinear(original, chart.frame, sources).mean(0).round()
    return frame, moved


def transform(masked: Masked, first: Affine, second: Affine) -> Masked:
    """The object under Θ₁ in the first frame and Θ₂ in the second: p̂₂ = C₂ Θ₂ C₂⁻¹ F C₁ Θ₁⁻¹ C₁⁻¹ p̂₁."""
    pair, chart, (c1, c2) = masked.pair, masked.chart, centres(masked)
    frame_1, mask_1 = _redraw(pair.first, masked.masks[0], chart, first, c1)
    frame_2, mask_2 = _redraw(pair.second, masked.masks[1], chart, second, c2)

    p1 = first.undo(chart.points()[torch.from_numpy(mask_1)], c1)
    sources = chart.to_frame(p1)
    p2 = p1 + masked.motion_at(sources)
    valid = nearest(known(pair.flow), chart.frame, sources)

    flow, hidden = pair.flow.copy(), masked.hidden & ~masked.masks[0]
    flow[masked.masks[0]] = np.nan  # nothing is known of what the object uncovers
    flow[mask_1] = np.where(valid[:, None], chart.flow_to(second.apply(p2, c2), mask_1), np.nan)
    hidden[mask_1] = nearest(masked.hidden, chart.frame, sources)
    return Masked.of(Pair(frame_1, frame_2, flow, pair.camera), (mask_1, mask_2), hidden)
