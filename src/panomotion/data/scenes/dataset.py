"""Embedded scenes as a store."""

import math
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from panomotion.data.pair import Camera, projection_of
from panomotion.data.scenes.city import city
from panomotion.data.scenes.drives import garage, park, town
from panomotion.data.scenes.render import Renderer
from panomotion.data.scenes.things import things
from panomotion.data.scenes.weather import PASSES, WEATHERS
from panomotion.data.store import SPLITS, Entry, Split, Store, save_array
from panomotion.io.files import atomic
from panomotion.sphere import Pinhole, Projection

FAMILIES = {"city": city, "things": things, "town": town, "park": park, "garage": garage}


@dataclass(frozen=True)
class SceneSet:
    """The recipe of an embedded data set. Sequences take the families, and the weathers, in turn."""

    scenes: Sequence[str]
    width: int
    height: int
    camera: Camera = "equirectangular"
    field_of_view: float = 75  # degrees across, for a planar camera
    weather: Sequence[str] = ("sunny",)
    frames: int = 3  # in each sequence
    step: float = 1  # time between frames; more makes larger motion
    train: int = 0  # sequences in each split
    validation: int = 0
    test: int = 0
    seed: int = 0
    unseen: Sequence[str] = ()  # further families, for the test split alone
    passes: bool = False  # every sequence twice, clean and final, in place of a weather

    @property
    def projection(self) -> Projection:
        if self.camera == "planar":
            return Pinhole.from_field_of_view(self.width, self.height, math.radians(self.field_of_view))
        return projection_of(self.camera, self.width, self.height)

    def family(self, split: Split, number: int) -> str:
        families = [*self.scenes, *(self.unseen if split == "test" else ())]
        return families[number % len(families)]

    def role(self, split: Split, number: int) -> str:
        """The sequence's condition in a set with unseen families: seen-1, seen-2, … or unseen."""
        family = self.family(split, number)
        return f"seen-{self.scenes.index(family) + 1}" if family in self.scenes else "unseen"

    def renderer(self, split: Split, number: int) -> Renderer:
        """The split is part of a scene's seed and picks its bank of textures, so splits share neither."""
        family, bank = self.family(split, number), SPLITS.index(split)
        rng = np.random.default_rng([self.seed, zlib.crc32(family.encode()), bank, number])
        return Renderer(FAMILIES[family](rng), self.projection, bank)


def _write_sequence(recipe: SceneSet, split: Split, number: int, look: str | None, root: Path) -> Iterator[Entry]:
    sequence = f"{split}-{number:05d}"
    name, renderer = f"{look}/{sequence}" if look else sequence, recipe.renderer(split, number)
    folder, weather = root / name, look or recipe.weather[number // len(recipe.scenes) % len(recipe.weather)]
    previous, previous_path = None, Path()
    for frame in range(recipe.frames):
        shot = renderer.at(frame * recipe.step)
        image = shot.image((WEATHERS | PASSES)[weather], seed=zlib.crc32(f"{sequence}/{frame}".encode()))
        path = save_array(folder, frame, "frame", image)
        if previous is not None:
            yield Entry(
                sample=f"{name}/{frame - 1:04d}",
                sequence=sequence,
                split=split,
                condition=recipe.role(split, number) if recipe.unseen else weather,
                first=previous_path,
                second=path,
                flow=save_array(folder, frame - 1, "flow", previous.flow_to(shot)),
                backward=save_array(folder, frame, "backward", shot.flow_to(previous)),
                occlusion=save_array(folder, frame - 1, "occlusion", previous.hidden_in(shot)),
                depth=save_array(folder, frame - 1, "depth", previous.depth.astype(np.float32)),
                objects=save_array(folder, frame - 1, "objects", previous.objects.astype(np.uint8)),
                poses=save_array(folder, frame - 1, "poses", np.stack([previous.pose, shot.pose])),
            )
        previous, previous_path = shot, path


def render_store(recipe: SceneSet, folder: Path) -> Store:
    with atomic(folder) as draft:
        entries = (
            entry
            for split in SPLITS
            for number in range(getattr(recipe, split))
            for look in (list(PASSES) if recipe.passes else [None])
            for entry in _write_sequence(recipe, split, number, look, draft)
        )
        Store.of(draft, entries, recipe.camera).save()
    return Store.open(folder)
