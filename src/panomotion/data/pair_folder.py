"""A folder of pairs: a subfolder for each, with frames `0.*` and `1.*` and the truth `flow.*`."""

from pathlib import Path

from panomotion.data.pair import Camera
from panomotion.data.store import INDEX, Entry, Store
from panomotion.errors import InputError
from panomotion.io.files import listing
from panomotion.io.flow_files import FLOW_SUFFIXES
from panomotion.io.images import IMAGE_SUFFIXES, read_image
from panomotion.io.layout import is_two_to_one

LAYOUT = "each pair needs a folder with 0.png and 1.png (or .jpg, …) and flow.flo (or .png, .npy, .pfm)"


def find(folder: Path, stem: str, suffixes: tuple[str, ...]) -> Path | None:
    """The one file in `folder` with this stem and one of these suffixes, in any letter case."""
    found = [path for path in listing(folder) if path.stem.lower() == stem.lower() and path.suffix.lower() in suffixes]
    if len(found) > 1:
        raise InputError(f"{folder} has both {found[0].name} and {found[1].name}: keep one")
    return found[0] if found else None


def _entry(folder: Path) -> Entry | None:
    first, second = (find(folder, stem, IMAGE_SUFFIXES) for stem in "01")
    flow = find(folder, "flow", FLOW_SUFFIXES)
    if first and second and flow:
        name = folder.resolve().name
        return Entry(name, name, "test", first, second, flow, occlusion=find(folder, "occlusions", IMAGE_SUFFIXES))
    if first or second or flow:
        missing = "frame 0" if not first else "frame 1" if not second else "flow file"
        raise InputError(f"{folder} has no {missing}: {LAYOUT}")
    return None


def read_pair_folder(folder: Path) -> list[Entry]:
    """The pairs in the subfolders of `folder`, or the one pair that it holds itself."""
    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder: {LAYOUT}")
    entries = [entry for path in listing(folder) if path.is_dir() and (entry := _entry(path))]
    if not entries and (own := _entry(folder)):
        return [own]
    if not entries:
        raise InputError(f"{folder} holds no pairs: {LAYOUT}")
    return entries


def camera_for_shape(width: int, height: int) -> Camera:
    """Frames within 2% of 2:1 are taken for panoramas."""
    return "equirectangular" if is_two_to_one(width, height) else "planar"


def guess_camera(entries: list[Entry]) -> Camera:
    height, width = read_image(entries[0].first).shape[:2]
    return camera_for_shape(width, height)


def open_dataset(folder: Path, camera: Camera | None = None) -> Store:
    """A store, or a folder of pairs indexed in memory."""
    if (folder / INDEX).exists():
        return Store.open(folder)
    entries = read_pair_folder(folder)
    return Store.of(folder, entries, camera or guess_camera(entries))
