"""What `mended-dis` learns from: the `sphere` wrapper's windows as a planar store, each with its evidence beside it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np
import torch

from panomotion.data.batches import shuffled
from panomotion.data.store import Entry, Store, save_array
from panomotion.errors import InputError
from panomotion.flow.estimators.evidence import CUES, VECTOR_CHANNELS, evidence_from
from panomotion.flow.estimators.sharp_dis import sharp_dis
from panomotion.flow.estimators.wrappers.sphere import View
from panomotion.flow.window_data import view_store
from panomotion.training.objective import Batch

_SCALE = 0.7  # of the windows, as in `sphere:dis`


def _write_evidence(view: View, folder: Path) -> None:
    frames = view.first, view.second
    flows = sharp_dis(*frames), sharp_dis(*frames[::-1])
    for n in (0, 1):
        evidence = evidence_from(frames[n], frames[1 - n], flows[n], flows[1 - n])
        save_array(folder, n, "candidates", evidence.candidates.astype(np.float16))
        save_array(folder, n, "cues", evidence.cues)


def window_store(panoramas: Store, folder: Path) -> Store:
    """DIS is run here, once, and not in each step of training."""
    return view_store(panoramas, folder, _SCALE, _write_evidence)


def stored_maps(entry: Entry) -> dict[str, np.ndarray]:
    """A window's "candidates", "cues" and true "flow" (H, W, C). Only the parts that are used get read."""
    stem = str(entry.flow).removesuffix("flow.npy")
    try:
        return {name: np.load(f"{stem}{name}.npy", mmap_mode="r") for name in ("candidates", "cues", "flow")}
    except OSError as error:
        raise InputError(f"{entry.sample} has no stored evidence: the stage mend reads a `windows_of` set") from error


def as_batch(samples: Sequence[dict[str, np.ndarray]]) -> Batch:
    return {name: torch.from_numpy(np.stack([s[name] for s in samples])).permute(0, 3, 1, 2) for name in samples[0]}


def hollow_evidence(size: int, width: int, height: int) -> Batch:
    """A batch of `EvidenceBatches` on the meta device."""
    maps = {"candidates": (4, torch.float16), "cues": (sum(CUES.values()), torch.int8), "flow": (2, torch.float32)}
    return {name: torch.empty(size, n, height, width, dtype=kind, device="meta") for name, (n, kind) in maps.items()}


def mirrored(maps: dict[str, np.ndarray], axis: int) -> dict[str, np.ndarray]:
    """Top to bottom for axis 0, and left to right for axis 1."""
    flipped = {name: cv2.flip(array.view(np.uint8), axis).view(array.dtype) for name, array in maps.items()}
    for array in flipped.values():
        array[..., 1 - axis : VECTOR_CHANNELS : 2] *= -1
    return flipped


@dataclass(frozen=True)
class EvidenceBatches:
    """Mirrored crops of "candidates", "cues" and "flow" (B, C, H, W)."""

    entries: Sequence[Entry]
    size: int
    crop: Sequence[int]  # width and height
    seed: int = 0

    @classmethod
    def of(cls, stores: Sequence[Store], size: int, crop: Sequence[int], seed: int) -> "EvidenceBatches":
        """A larger window is drawn more often, but not in proportion: the small polar ones fill half a panorama."""
        entries = []
        for entry in (entry for store in stores for entry in store.entries()):
            height, width = stored_maps(entry)["flow"].shape[:2]
            entries += [entry] * round(math.sqrt(width // crop[0] * (height // crop[1])))
        if not entries:
            raise InputError(f"no window holds a crop of {crop[0]}×{crop[1]}: choose a smaller crop")
        return cls(entries, size, crop, seed)

    def part(self, number: int, slots: range) -> Batch:
        return as_batch([self.sample(number * self.size + slot) for slot in slots])

    def sample(self, draw: int) -> dict[str, np.ndarray]:
        rng, (width, height) = np.random.default_rng([self.seed, 1, draw]), self.crop
        maps = stored_maps(self.entries[shuffled(draw, len(self.entries), self.seed)])
        top, left = rng.integers(np.subtract(maps["flow"].shape[:2], (height, width)) + 1)
        maps = {name: np.array(array[top : top + height, left : left + width]) for name, array in maps.items()}
        for axis in np.flatnonzero(rng.random(2) < 0.5):
            maps = mirrored(maps, int(axis))
        return maps
