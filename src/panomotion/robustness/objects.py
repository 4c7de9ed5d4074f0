"""Which object of a pair is edited: one whose masks are saved, one that the data set labels, or one in its flow."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from panomotion.data.pair import Pair
from panomotion.data.store import CARRIER, Entry, Store
from panomotion.errors import InputError
from panomotion.io.arrays import read_array
from panomotion.io.flow_files import known
from panomotion.io.images import IMAGE_SUFFIXES, read_image, read_mask, size_text, write_mask
from panomotion.robustness.chart import fits_a_chart
from panomotion.robustness.masked import Masked, Masks
from panomotion.robustness.regions import best_region, moving_regions
from panomotion.sphere import Equirectangular


def mask_paths(entry: Entry) -> list[Path]:
    """Beside the true flow: mask_0.png and mask_1.png, after the flow's name where pairs share a folder."""
    if entry.flow is None:
        raise InputError(f"{entry.sample} has no true flow, which every edit needs")
    prefix = "" if entry.flow.stem.lower() == "flow" else f"{entry.flow.stem}."
    paths = [entry.flow.with_name(f"{prefix}mask_{frame}.png") for frame in (0, 1)]
    found = entry.flow.parent.glob("*[mM][aA][sS][kK]_[01].*")
    images = sorted((p for p in found if p.suffix.lower() in IMAGE_SUFFIXES), key=lambda p: p.suffix.lower() == ".png")
    present = {path.stem.lower(): path for path in images}  # a PNG, as we save it, comes last and wins
    return [present.get(path.stem.lower(), path) for path in paths]


def save_masks(entry: Entry, masks: Masks) -> None:
    for path, mask in zip(mask_paths(entry), masks, strict=True):
        write_mask(path if path.suffix.lower() == ".png" else path.with_suffix(".png"), mask)


def _fitting(path: Path, values: np.ndarray, pair: Pair) -> np.ndarray:
    if values.shape != pair.flow.shape[:2]:
        raise InputError(f"{path} is {size_text(values)}, but its frames are {size_text(pair.flow)}: they must match")
    return values


def read_map(path: Path, pair: Pair) -> np.ndarray:
    """A mask (H, W) of the pair."""
    return _fitting(path, read_array(path) > 0 if path.suffix == ".npy" else read_mask(path), pair)


def hidden_in(entry: Entry, pair: Pair) -> np.ndarray | None:
    return read_map(entry.occlusion, pair) if entry.occlusion else None


def area_limits(pair: Pair) -> tuple[int, int]:
    """The fewest and the most pixels of an object that is chosen without being asked for."""
    pixels = pair.flow.shape[0] * pair.flow.shape[1]
    return max(16, pixels // 300), pixels // 4


def _labelled(path: Path, pair: Pair) -> Iterator[np.ndarray]:
    """The labelled objects of a usable size, the largest first."""
    labels = _fitting(path, read_array(path) if path.suffix == ".npy" else read_image(path)[..., 0], pair)
    frame, (smallest, largest) = pair.projection, area_limits(pair)
    weights = frame.area_weights().numpy() if isinstance(frame, Equirectangular) else np.ones(labels.shape)
    masks = [labels == label for label in np.unique(labels) if label not in (0, CARRIER)]
    for mask in sorted(masks, key=lambda mask: -weights[mask].sum()):
        if smallest <= mask.sum() <= largest and known(pair.flow)[mask].any() and fits_a_chart(mask, frame):
            yield mask


def _saved(paths: list[Path], pair: Pair, hidden: np.ndarray | None) -> Masked:
    first = read_map(paths[0], pair)
    if first.mean() > 0.5 and np.concatenate([first[0], first[-1], first[:, 0], first[:, -1]]).mean() > 0.5:
        raise InputError(f"{paths[0]} marks the background: draw the object bright on black")
    try:
        masked = Masked.from_first(pair, first, hidden)
    except InputError as error:
        raise InputError(f"{paths[0]}: {error}, or delete the file") from error
    if not paths[1].exists():
        return masked
    second, carried = read_map(paths[1], pair), masked.masks[1]
    if (second & carried).sum() < carried.sum() / 4:
        raise InputError(f"{paths[1]} is not where the true flow takes {paths[0].name}: redraw it, or delete the file")
    return Masked.of(pair, (first, second), hidden)


def find_object(store: Store, entry: Entry) -> Masked | None:
    """None if the pair has no object of a usable size that stays in view."""
    pair, paths = store.load(entry), mask_paths(entry)
    hidden = hidden_in(entry, pair)
    if any(path.exists() for path in paths):
        return _saved(paths, pair, hidden)
    if entry.objects:
        candidates = _labelled(entry.objects, pair)
    else:
        regions = [
            found for found in moving_regions(pair, *area_limits(pair)) if fits_a_chart(found[0], pair.projection)
        ]
        candidates = iter([] if (best := best_region(regions)) is None else [best])
    carried = (Masked.from_first(pair, mask, hidden) for mask in candidates)
    return next((masked for masked in carried if masked.hidden[masked.masks[0]].mean() < 0.5), None)
