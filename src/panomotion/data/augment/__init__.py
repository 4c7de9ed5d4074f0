"""Random changes to a pair that keep its flow exact. Each is a function (pair, rng) → pair."""

from collections.abc import Callable, Sequence

import numpy as np

from panomotion.data.augment.appearance import blank, eraser, photometric
from panomotion.data.augment.geometry import crop, distortion, flips, rotation, to_sphere, yaw_roll
from panomotion.data.pair import Pair
from panomotion.errors import unknown

Augmentation = Callable[[Pair, np.random.Generator], Pair]
AUGMENTATIONS: dict[str, Augmentation] = {
    function.__name__: function for function in (photometric, eraser, blank, yaw_roll, flips, rotation, distortion)
}

__all__ = ["AUGMENTATIONS", "augment", "crop", "to_sphere"]


def augment(pair: Pair, names: Sequence[str], rng: np.random.Generator) -> Pair:
    """Apply the named augmentations in order."""
    for name in names:
        if name not in AUGMENTATIONS:
            raise unknown("augmentation", name, AUGMENTATIONS)
        pair = AUGMENTATIONS[name](pair, rng)
    return pair
