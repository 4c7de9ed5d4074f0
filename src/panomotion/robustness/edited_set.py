"""An edited data set: a folder of pairs for each edit, with masks and occlusions, under one store's index."""

import math
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from panomotion.data.store import Entry, Store
from panomotion.errors import InputError
from panomotion.io.files import atomic
from panomotion.io.flow_files import write_flow
from panomotion.io.images import write_image, write_mask
from panomotion.progress import track
from panomotion.robustness.edits import EDITS, Editor
from panomotion.robustness.masked import Masked
from panomotion.robustness.objects import find_object, mask_paths, save_masks


def _write(masked: Masked, source: Entry, root: Path, sample: str, condition: str) -> Entry:
    folder = root / sample
    entry = Entry(sample, source.sequence, "test", folder / "0.png", folder / "1.png", folder / "flow.flo")
    write_image(entry.first, masked.pair.first)
    write_image(entry.second, masked.pair.second)
    write_flow(folder / "flow.flo", masked.pair.flow)
    write_mask(folder / "occlusions.png", masked.hidden)
    save_masks(entry, masked.masks)
    return replace(entry, condition=condition, occlusion=folder / "occlusions.png", objects=folder / "mask_0.png")


def chosen_pairs(store: Store, per_sequence: int | None = None) -> list[Entry]:
    """The test pairs with true flow: the first few of each sequence and pass, and all whose masks are saved."""
    test = store.select(split="test")
    places = test.index.groupby(["sequence", "condition"]).cumcount()
    return [
        entry
        for entry, place in zip(test.entries(), places, strict=True)
        if entry.flow and (per_sequence is None or place < per_sequence or mask_paths(entry)[0].exists())
    ]


def pair_name(entry: Entry, latitude: float | None = None) -> str:
    """What a pair is called in each edit's folder."""
    return entry.sample.replace("/", "_") + ("" if latitude is None else f"_at_{latitude:g}")


def _with_donors(store: Store, entries: list[Entry]) -> Iterator[tuple[Entry, Masked, Masked]]:
    """Each pair that has an object, and the previous such pair of its pass. The first is its own donor."""
    donors: dict[str, Masked] = {}
    for entry in track(entries, "Editing", len(entries)):
        if masked := find_object(store, entry):
            yield entry, masked, donors.get(entry.condition, masked)
            donors[entry.condition] = masked


def write_edited_set(
    store: Store,
    entries: list[Entry],
    folder: Path,
    editor: Editor,
    edits: Sequence[str] = EDITS,
    latitudes: Sequence[float] = (),
    seed: int = 0,
) -> Store:
    """Samples are named <edit>/<pair>. Each of `latitudes` (degrees) is a condition, with the object turned there."""
    places: Sequence[float | None] = latitudes

    def written(draft: Path) -> Iterator[Entry]:
        for entry, masked, donor in _with_donors(store, entries):
            scene = zlib.crc32(entry.sample.removeprefix(f"{entry.condition}/").encode())  # alike in every pass
            for latitude in places or [None]:
                view, condition = masked, entry.condition
                if latitude is not None:
                    view, condition = masked.at_latitude(math.radians(latitude)), f"{latitude:g}°"
                for edit, edited in editor.edit(view, donor, np.random.default_rng([seed, scene]), edits):
                    yield _write(edited, entry, draft, f"{edit}/{pair_name(entry, latitude)}", condition)

    with atomic(folder) as draft:
        edited = Store.of(draft, written(draft), store.camera)
        if not len(edited):
            cure = "mark objects with `panomotion annotate`"
            raise InputError(f"no test pair in {store.folder} has true flow and an object to edit: {cure}")
        edited.save()
    return Store.open(folder)
