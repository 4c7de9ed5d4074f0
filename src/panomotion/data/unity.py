"""Cube faces exported from Unity, as a store of panoramas: the recipe of MPF-Net's data sets.

Unity's motion vector is a point's position in this frame minus its position in the one before, in widths of the
face, with y upwards. It lies on the later frame's pixels, so the exact pairs run backwards in time.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import av
import numpy as np
import torch

from panomotion.data.store import Entry, Split, Store, save_array
from panomotion.errors import InputError
from panomotion.io.arrays import read_array
from panomotion.io.files import MAX_SIDE, atomic, listing, require_file
from panomotion.io.flow_files import known, read_flow
from panomotion.io.images import IMAGE_SUFFIXES, read_image, resize, size_text
from panomotion.progress import track
from panomotion.sphere import Equirectangular, change_view, cube, remap
from panomotion.sphere.atlases import CUBE_FACES

MOTION_SUFFIXES = (".exr", ".flo", ".npy", ".pfm")
LAYOUT = (
    f"a sequence needs the folders {', '.join(CUBE_FACES)}, "
    "each with frames (0000.png, …) and their motion vectors (0000.exr, or .flo, .npy, .pfm)"
)
_EXR_ATTRIBUTE = re.compile(rb"[^\0]+\0[^\0]+\0.{4}", re.DOTALL)  # a name, a type, and the length of the value


@dataclass(frozen=True)
class Vectors:
    """How the export's motion vectors differ from Unity's own texture."""

    pixels: bool = False
    y_down: bool = False


@dataclass(frozen=True)
class _Frame:
    """One moment's files, in the order of `CUBE_FACES`. A sequence's first frame has no motion."""

    number: int
    colour: list[Path]
    motion: list[Path]


def convert_export(
    export: Path, folder: Path, width: int | None = None, split: Split = "test", vectors: Vectors | None = None
) -> Store:
    """Write a store at `folder`, replacing what is there. Panoramas are four faces wide, unless `width` is given."""
    sequences = {path.name: _frames(path) for path in _sequences(export)}
    side = len(read_image(next(iter(sequences.values()))[0].colour[0]))
    width = 4 * side if width is None else width
    if width % 2 or not 8 <= width <= MAX_SIDE:
        raise InputError(f"a panorama cannot be {width} pixels wide: give an even --width from 8 to {MAX_SIDE}")
    panorama = Equirectangular(width, width // 2)
    with atomic(folder) as draft:
        entries = (
            entry
            for name, frames in sequences.items()
            for entry in _write_sequence(frames, draft / name, side, panorama, split, vectors or Vectors())
        )
        Store.of(draft, entries, "equirectangular").save()
    return Store.open(folder)


def stitch_colour(faces: list[np.ndarray], panorama: Equirectangular) -> np.ndarray:
    """Six faces (S, S, 3) as one frame (H, W, 3)."""
    # Faces finer than the panorama would alias. At a third of its width, their centres are about as fine as it is.
    side = min(len(faces[0]), panorama.width // 3)
    atlas = cube(side)
    return remap(np.concatenate([resize(face, side, side) for face in faces]), atlas, atlas.to_pixels(panorama.rays()))


def stitch_motion(faces: list[np.ndarray], panorama: Equirectangular, vectors: Vectors) -> np.ndarray:
    """Six faces of motion vectors (S, S, 2) as flow (H, W, 2) from their frame to the one before."""
    side = len(faces[0])
    to_flow = np.array([-1, -1 if vectors.y_down else 1], np.float32) * (1 if vectors.pixels else side)
    return change_view(torch.from_numpy(np.concatenate(faces) * to_flow), cube(side), panorama).contiguous().numpy()


def read_motion(path: Path) -> np.ndarray:
    """The red and green channels (S, S, 2) of a motion texture."""
    if path.suffix.lower() == ".exr":
        return _read_exr(path)
    if path.suffix.lower() != ".npy":
        return read_flow(path)
    texture = read_array(path)
    if texture.ndim != 3 or not 2 <= texture.shape[2] <= 4 or texture.dtype.kind != "f":
        raise InputError(f"{path} holds {texture.dtype} of shape {texture.shape}: save floats, side × side × 2 (to 4)")
    return texture[..., :2].astype(np.float32)


def _read_exr(path: Path) -> np.ndarray:
    require_file(path)
    fault = f"{path} is damaged or not a floating-point RGB EXR: export it again, from an RGBAFloat texture"
    content, decoder = path.read_bytes(), av.VideoCodecContext.create("exr", "r")
    if not _is_whole_exr(content):
        raise InputError(fault)
    try:
        (frame,) = decoder.decode(av.Packet(content))
    except (av.FFmpegError, ValueError) as error:
        raise InputError(fault) from error
    if not isinstance(frame, av.VideoFrame) or not (layout := re.fullmatch(r"gbra?pf(16|32)le", frame.format.name)):
        raise InputError(fault)
    # The planes are read as they are, because a conversion would clip negative values.
    green, _, red, *_ = (
        np.frombuffer(memoryview(plane), f"float{layout[1]}").reshape(frame.height, -1)[:, : frame.width]
        for plane in frame.planes
    )
    return np.dstack([red, green]).astype(np.float32)


def _is_whole_exr(content: bytes) -> bool:
    """Whether the last block of rows is all there. FFmpeg would silently read what is missing as no motion."""

    def number(start: int, size: int) -> int:
        return int.from_bytes(content[start : start + size], "little")

    position = 8
    while attribute := _EXR_ATTRIBUTE.match(content, position):
        position = attribute.end() + number(attribute.end() - 4, 4)
    # The table of the blocks' offsets follows the header, and ends where the earliest block starts.
    position, earliest, latest = position + 1, len(content), 0
    while position < earliest:
        offset = number(position, 8)
        position, earliest, latest = position + 8, min(earliest, offset), max(latest, offset)
    tiled = number(4, 4) & 0x200
    data = latest + (20 if tiled else 8)
    return data + number(data - 4, 4) <= len(content)


def _write_sequence(
    frames: list[_Frame], folder: Path, side: int, panorama: Equirectangular, split: Split, vectors: Vectors
) -> Iterator[Entry]:
    previous = Path()
    for frame in track(frames, folder.name, len(frames)):
        colour = [_require_face(path, read_image(path), side) for path in frame.colour]
        current = save_array(folder, frame.number, "frame", stitch_colour(colour, panorama))
        if frame.motion:
            motion = [_require_face(path, read_motion(path), side) for path in frame.motion]
            if not vectors.pixels:
                _require_face_widths(frame.motion[0], np.concatenate(motion))
            flow = save_array(folder, frame.number, "flow", stitch_motion(motion, panorama, vectors))
            yield Entry(f"{folder.name}/{frame.number:04d}", folder.name, split, current, previous, flow)
        previous = current


def _require_face(path: Path, face: np.ndarray, side: int) -> np.ndarray:
    if face.shape[:2] != (side, side):
        raise InputError(f"{path} is {size_text(face)}, not {side}×{side}: export all faces square and of one size")
    return face


def _require_face_widths(path: Path, motion: np.ndarray) -> None:
    lengths = np.linalg.norm(motion[known(motion)], axis=-1)
    if 2 * np.count_nonzero(lengths > 0.5) > lengths.size:
        raise InputError(
            f"most vectors of {path} and its other faces cross half a face or more: "
            "pass --pixels if they are in pixels, and end the sequence here if the camera jumps"
        )


def _sequences(export: Path) -> list[Path]:
    """The export itself if it holds faces, or else those of its subfolders that do."""
    if not export.is_dir():
        raise InputError(f"{export} is not a folder: {LAYOUT}")
    if _face_folders(export):
        return [export.resolve()]
    sequences = [path for path in listing(export) if path.is_dir() and _face_folders(path)]
    if not sequences:
        raise InputError(f"{export} holds no cube faces: {LAYOUT}")
    return sequences


def _face_folders(sequence: Path) -> dict[str, Path]:
    return {path.name.lower(): path for path in listing(sequence) if path.name.lower() in CUBE_FACES and path.is_dir()}


def _numbered(face: Path, suffixes: tuple[str, ...]) -> dict[int, Path]:
    """A face's files of one kind, by the last number in their names."""
    files: dict[int, Path] = {}
    for path in listing(face):
        if path.suffix.lower() in suffixes and (numbers := re.findall(r"\d+", path.stem)):
            other = files.setdefault(int(numbers[-1]), path)
            if other != path:
                raise InputError(f"{other} and {path.name} have the same frame number: {LAYOUT}")
    return files


def _frames(sequence: Path) -> list[_Frame]:
    """Every frame's files, so that a missing one is named before any work is done."""
    folders = _face_folders(sequence)
    if missing := [face for face in CUBE_FACES if face not in folders]:
        raise InputError(f"{sequence} has no folder '{missing[0]}': {LAYOUT}")
    colour = {folders[face]: _numbered(folders[face], IMAGE_SUFFIXES) for face in CUBE_FACES}
    motion = {folders[face]: _numbered(folders[face], MOTION_SUFFIXES) for face in CUBE_FACES}
    numbers = sorted(set().union(*colour.values()))
    if len(numbers) < 2:
        raise InputError(f"{sequence} has fewer than two frames: {LAYOUT}")
    for earlier, later in pairwise(numbers):
        if later != earlier + 1:
            raise InputError(f"{sequence} jumps from frame {earlier} to {later}: export every frame, or split it there")

    def gather(files: dict[Path, dict[int, Path]], number: int, kind: str) -> list[Path]:
        for face, numbered in files.items():
            if number not in numbered:
                raise InputError(f"{face} has no {kind} for frame {number}: {LAYOUT}")
        return [numbered[number] for numbered in files.values()]

    return [
        _Frame(n, gather(colour, n, "picture"), gather(motion, n, "motion vectors") if n > numbers[0] else [])
        for n in numbers
    ]
