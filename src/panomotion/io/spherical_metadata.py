"""What a video file says of its 360° frames: spherical metadata V1 and V2 in MP4, and their like in Matroska."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import BinaryIO

import numpy as np

from panomotion.errors import InputError
from panomotion.io.boxes import append_box, boxes, is_sound

Metadata = dict[bytes, bytes]  # the content of the boxes `st3d` and `sv3d` (V2), `uuid` (V1) and `SA3D` (spatial sound)

_V1 = bytes.fromhex("ffcc8263f8554a938814587a02521fdd")
_V2_MODES = {0: "mono", 1: "top-bottom", 2: "left-right", 4: "right-left"}
_LAYOUTS = ("mono", "top-bottom", "bottom-top", "left-right", "right-left")
_MAX_BYTES = 1 << 24  # a mesh projection can be large


def _tag(tags: Mapping[str, str], name: str) -> str | None:
    return next((value for key, value in tags.items() if key.lower() == name), None)


def read_metadata(file: BinaryIO, tags: Mapping[str, str]) -> Metadata:
    """`tags` are the video stream's, where Matroska keeps V1."""
    xml = _tag(tags, "spherical-video")
    found = {b"uuid": _V1 + xml.encode()} if xml else {}
    for box in boxes(file):
        if box.kind in (b"st3d", b"sv3d", b"uuid", b"SA3D") and box.end - box.content <= _MAX_BYTES:
            file.seek(box.content)
            content = file.read(box.end - box.content)
            if box.kind != b"uuid" or content.startswith(_V1):
                found.setdefault(box.kind, content)
    return found


def write_metadata(path: Path, metadata: Metadata, sound: int = 0) -> None:
    """Into an MP4 whose first track is H.264, and whose index follows its media. `SA3D` is that sound track's."""
    with path.open("r+b") as file:
        for kind, home in ((b"st3d", b"avc1"), (b"sv3d", b"avc1"), (b"uuid", b"trak")):
            if kind in metadata:
                append_box(file, next(box for box in boxes(file) if box.kind == home), kind, metadata[kind])
        if spatial := metadata.get(b"SA3D"):
            entries = [box for box in boxes(file) if box.parents[-1:] and box.parents[-1].kind == b"stsd"]
            append_box(file, [box for box in entries if is_sound(file, box)][sound], b"SA3D", spatial)


def require_whole_sphere(path: Path, metadata: Metadata) -> None:
    projection = metadata.get(b"sv3d", b"").partition(b"prhd")[2]
    if b"cbmp" in projection[:32] or b"mshp" in projection[:32]:
        raise InputError(f"{path} declares a cube map or a mesh: export it as an equirectangular video")
    if any(projection.partition(b"equi")[2][4:20]):
        raise InputError(f"{path} declares only a part of the sphere, as VR180 does: export a whole panorama")


def stereo_layout(path: Path, tags: Mapping[str, str]) -> str:
    """One of `_LAYOUTS`, which name the left eye's place first. V2 wins over V1."""
    with path.open("rb") as file:
        metadata = read_metadata(file, tags)
    v1 = re.search(r"StereoMode>\s*([\w-]+)", metadata.get(b"uuid", b"").decode(errors="replace"))
    v2 = _V2_MODES.get(mode[0], "custom") if (mode := metadata.get(b"st3d", b"")[4:]) else None
    layout = (v2 or _tag(tags, "stereo_mode") or (v1[1].lower() if v1 else "mono")).replace("_", "-")
    if layout not in _LAYOUTS:
        raise InputError(f"{path} declares the stereo layout '{layout}': export one eye, or both side by side")
    return layout


def left_eye(frame: np.ndarray, layout: str) -> np.ndarray:
    rows, columns = frame.shape[0] // 2, frame.shape[1] // 2
    halves = {"top": frame[:rows], "bottom": frame[-rows:], "left": frame[:, :columns], "right": frame[:, -columns:]}
    return halves.get(layout.partition("-")[0], frame)
