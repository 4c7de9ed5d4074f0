"""A method of one's own: Farnebäck's flow, from OpenCV. See docs/own-methods.md."""

import cv2
import numpy as np


def flow(first: np.ndarray, second: np.ndarray, window: int = 15) -> np.ndarray:
    """Two RGB `uint8` frames (H, W, 3) → flow (H, W, 2) in pixels, rightwards and downwards."""
    one, other = (cv2.cvtColor(frame, cv2.COLOR_RGB2GRAY) for frame in (first, second))
    return cv2.calcOpticalFlowFarneback(one, other, None, 0.5, 4, window, 3, 5, 1.2, 0)
