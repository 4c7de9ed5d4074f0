"""What every depth estimator gives. Poses are 4×4 matrices, and lengths are known only up to one factor."""

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from panomotion.sphere import Projection


class View(NamedTuple):
    depth: np.ndarray  # (H, W) along each pixel's ray; NaN where there is no estimate
    back: np.ndarray  # the pose of the frame before in this frame's coordinates; the identity for the first
    ahead: np.ndarray  # and of the frame after


# RGB `uint8` frames (H, W, 3) and their projection → a view for each frame
DepthEstimator = Callable[[Iterable[np.ndarray], Projection], Iterator[View]]


def with_poses(views: Iterable[View]) -> Iterator[tuple[View, np.ndarray]]:
    """Each view with its camera-to-world pose. The world is the first camera's frame."""
    pose = np.eye(4)
    for view in views:
        yield view, pose
        pose = pose @ view.ahead
