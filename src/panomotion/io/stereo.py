"""Whether a video file declares two eyes: spherical metadata V1 and V2 in MP4, and Matroska's stereo mode."""

import re
import struct
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import BinaryIO

import numpy as np

from panomotion.errors import InputError

_V1 = bytes.fromhex("ffcc8263f8554a938814587a02521fdd")
_V2_MODES = {0: "mono", 1: "top-bottom", 2: "left-right", 4: "right-left"}
_LAYOUTS = ("mono", "top-bottom", "bottom-top", "left-right", "right-left")
# The boxes on the way to `st3d`, with the bytes that come before their children.
_CONTAINERS = dict.fromkeys((b"moov", b"trak", b"mdia", b"minf", b"stbl"), 0) | {b"stsd": 8}
_VIDEO_ENTRY_BYTES = 78
_MAX_DEPTH, _MAX_XML = 8, 65536


def _boxes(file: BinaryIO, start: int, stop: int, parents: tuple[bytes, ...] = ()) -> Iterator[tuple[bytes, int, int]]:
    """The type, and the content's start and end, of every box that can hold stereo metadata."""
    while start + 8 <= stop and len(parents) < _MAX_DEPTH:
        file.seek(start)
        size, kind, large = struct.unpack(">I4sQ", file.read(16).ljust(16, b"\0"))
        content, end = (start + 16, start + large) if size == 1 else (start + 8, start + size if size else stop)
        if not content <= end <= stop:
            return
        yield kind, content, end
        skip = _VIDEO_ENTRY_BYTES if parents[-1:] == (b"stsd",) else _CONTAINERS.get(kind)
        if skip is not None:
            yield from _boxes(file, content + skip, end, (*parents, kind))
        start = end


def _v1_layout(xml: str) -> str | None:
    found = re.search(r"StereoMode>\s*([\w-]+)", xml)
    return found[1].lower() if found else None


def _mp4_layout(path: Path) -> str | None:
    layout = None
    with path.open("rb") as file:
        for kind, start, end in _boxes(file, 0, path.stat().st_size):
            if kind in (b"st3d", b"uuid"):
                file.seek(start)
                content = file.read(min(end - start, _MAX_XML))
                if kind == b"st3d" and len(content) > 4:  # V2 wins over V1
                    return _V2_MODES.get(content[4], "custom")
                if content.startswith(_V1):
                    layout = _v1_layout(content.decode(errors="replace"))
    return layout


def stereo_layout(path: Path, tags: Mapping[str, str]) -> str:
    """One of `_LAYOUTS`, which name the left eye's place first. `tags` are the video stream's."""
    tags = {key.lower(): value for key, value in tags.items()}
    declared = _mp4_layout(path) or tags.get("stereo_mode") or _v1_layout(tags.get("spherical-video", ""))
    layout = (declared or "mono").replace("_", "-")
    if layout not in _LAYOUTS:
        raise InputError(f"{path} declares the stereo layout '{layout}': export one eye, or both side by side")
    return layout


def left_eye(frame: np.ndarray, layout: str) -> np.ndarray:
    rows, columns = frame.shape[0] // 2, frame.shape[1] // 2
    halves = {"top": frame[:rows], "bottom": frame[-rows:], "left": frame[:, :columns], "right": frame[:, -columns:]}
    return halves.get(layout.partition("-")[0], frame)
