"""A public data set's pairs, indexed where they lie."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

from panomotion.data.sources import panoramic, planar
from panomotion.data.sources.catalogue import is_present, missing_landmarks, needs_user, source_named
from panomotion.data.store import Entry, Store
from panomotion.errors import InputError, unknown

_READERS: dict[str, Callable[[Path], Iterator[Entry]]] = {
    "mpf_city": partial(panoramic.read_mpf, folders=("City_2000_r", "City_200_r", "City_100_r")),
    "mpf_eft": partial(panoramic.read_mpf, folders=("EFTs_Car2000", "EFTs_Car200", "EFTs_Car100")),
    "flowscape": panoramic.read_flowscape,
    "flow360": panoramic.read_flow360,
    "replica360": panoramic.read_replica360,
    "omniphotos": panoramic.read_omniphotos,
    "odvista": panoramic.read_odvista,
    "sintel": planar.read_sintel,
    "kitti2015": planar.read_kitti2015,
    "flying_chairs": planar.read_flying_chairs,
    "flying_things": planar.read_flying_things,
}


def read_source(name: str, root: Path) -> list[Entry]:
    """Every pair of the set in `root`, in our convention. Files must exist, but are not opened."""
    if name not in _READERS:
        raise unknown("data set", name, _READERS)
    if not is_present(name, root):
        missing = missing_landmarks(name, root)
        fault = f"lacks {', '.join(missing)}" if missing else "is only partly unpacked"
        advice = needs_user(name, root)
        raise InputError(advice or f"{source_named(name).title} in {root} {fault}: run the pipeline to fetch it")
    return list(_READERS[name](root))


def open_source(name: str, root: Path, folder: Path) -> Store:
    """The set in `root`, as a store whose index belongs in `folder`."""
    return Store.of(folder, read_source(name, root), source_named(name).camera)
