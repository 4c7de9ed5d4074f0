"""Embedded clips. Each has a scene of its own, and its labels are those of the scene's script."""

from collections.abc import Iterator

import numpy as np

from panomotion.activity.clips import STACK, Sample
from panomotion.data.scenes.render import Renderer
from panomotion.data.scenes.wearer import ACTIVITIES, wearer
from panomotion.data.store import SPLITS
from panomotion.progress import track
from panomotion.sphere import Equirectangular


def embedded_samples(width: int, train: int = 0, validation: int = 0, test: int = 0, seed: int = 0) -> Iterator[Sample]:
    """So many clips in each split. They take the activities in turn, and each activity its actions."""
    panorama, names = Equirectangular(width, width // 2), list(ACTIVITIES)
    for bank, (split, count) in enumerate(zip(SPLITS, (train, validation, test), strict=True)):
        for number in track(range(count), f"Rendering {split}", count):
            turn, activity = number // len(names), names[number % len(names)]
            action = ACTIVITIES[activity][1][turn % len(ACTIVITIES[activity][1])]
            renderer = Renderer(wearer(np.random.default_rng([seed, bank, number]), activity, action), panorama, bank)
            frames = np.stack([renderer.at(time).image() for time in range(STACK + 1)])
            yield Sample(f"{split}-{number:05d}", f"{split}-{number:05d}", split, activity, action, frames)
