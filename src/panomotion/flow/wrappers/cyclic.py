"""PanoFlow's cyclic flow estimation (Shi et al., 2023): what crosses the seam is found in a half-turned copy."""

from dataclasses import dataclass

import numpy as np
import torch

from panomotion.flow.estimator import Estimator
from panomotion.sphere.projections import wrap_columns


@dataclass(frozen=True)
class Cyclic:
    planar: Estimator

    def __call__(self, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        width = first.shape[1]
        plain = self.planar(first, second)
        turned = np.roll(self.planar(*(np.roll(frame, width // 2, 1) for frame in (first, second))), -(width // 2), 1)
        # Of the two ways round, the shorter. The released code's signed minimum would favour left and up.
        shorter = np.hypot(*np.moveaxis(turned, -1, 0)) < np.hypot(*np.moveaxis(plain, -1, 0))
        return wrap_columns(torch.from_numpy(np.where(shorter[..., None], turned, plain)), width).numpy()
