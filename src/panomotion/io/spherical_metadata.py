"""What a file says of its 360° frames: spherical metadata V1 and V2 in videos, and GPano in images."""

import re
import struct
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, BinaryIO

from panomotion.io.boxes import append_box, boxes, is_sound
from panomotion.io.images import read_xmp
from panomotion.io.layout import STEREO, Bounds, Layout, is_two_to_one

Metadata = dict[bytes, bytes]  # the content of the boxes `st3d` and `sv3d` (V2), `uuid` (V1) and `SA3D` (spatial sound)

_V1 = bytes.fromhex("ffcc8263f8554a938814587a02521fdd")
_V2_MODES = {0: "mono", 1: "top-bottom", 2: "left-right", 4: "right-left"}
_PROJECTIONS: dict[str, Any] = {"equirectangular": "equirectangular", "cubemap": "cube map"}
_CROP_FIELDS = ("CroppedAreaImageWidth", "CroppedAreaImageHeight", "FullPanoWidth", "FullPanoHeight")
_ROUNDING, _MAX_XML = 0.002, 1 << 17  # a share of the panorama that is no crop; bytes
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


def _field(xml: bytes, name: str) -> str | None:
    """An element's text or an attribute's value, under any prefix and in any letter case."""
    text = xml[:_MAX_XML].decode(errors="replace")
    found = re.search(rf"""[:<]{name}\s*(?:>|=\s*["'])\s*([\w.+-]+)""", text, re.IGNORECASE)
    return found[1].lower() if found else None


def _crop_fields(xml: bytes) -> list[float] | None:
    """The crop's width and height, the whole panorama's, and the crop's top."""
    try:
        sizes = [float(_field(xml, f"{name}Pixels") or "") for name in _CROP_FIELDS]
        return [*sizes, float(_field(xml, "CroppedAreaTopPixels") or 0)]
    except ValueError:
        return None


def _cropped(path: Path, bounds: Bounds) -> Layout:
    top, bottom, left, right = bounds
    if not (all(share > -_ROUNDING for share in bounds) and top + bottom < 0.999 and left + right < 0.999):
        return Layout(fault=f"{path} declares a crop that does not lie on the sphere: export it again")
    top, bottom, left, right = (share if share > _ROUNDING else 0 for share in bounds)
    return Layout("equirectangular", bounds=(top, bottom, left, right))


def _xml_layout(path: Path, xml: bytes) -> Layout:
    """Spherical metadata V1 and GPano have the same fields."""
    projection = _PROJECTIONS.get(_field(xml, "ProjectionType") or "")
    if projection != "equirectangular" or not (fields := _crop_fields(xml)) or not all(n > 0 for n in fields[:4]):
        return Layout(projection)
    width, height, full_width, full_height, top = fields
    bounds = top / full_height, 1 - (top + height) / full_height, 0, 1 - width / full_width
    return _cropped(path, bounds)


def _v2_layout(path: Path, sv3d: bytes) -> Layout:
    after_pose = sv3d.partition(b"prhd")[2][16:]
    kind, shares = after_pose[4:8], after_pose[12:28]
    if kind == b"equi" and len(shares) == 16:
        top, bottom, left, right = (share / 2**32 for share in struct.unpack(">4I", shares))
        return _cropped(path, (top, bottom, left, right))
    return Layout("cube map" if kind == b"cbmp" else "mesh" if kind == b"mshp" else None)


def video_layout(path: Path, metadata: Metadata, tags: Mapping[str, str]) -> Layout:
    """V2 wins over V1."""
    xml = metadata.get(b"uuid", b"")
    v2 = _V2_MODES.get(mode[0], "custom") if (mode := metadata.get(b"st3d", b"")[4:]) else None
    stereo = (_tag(tags, "stereo_mode") or v2 or _field(xml, "StereoMode") or "mono").replace("_", "-")
    if stereo not in ("mono", *STEREO):
        return Layout(fault=f"{path} declares the stereo layout '{stereo}': export one eye, or both side by side")
    layout = _v2_layout(path, metadata[b"sv3d"]) if b"sv3d" in metadata else _xml_layout(path, xml)
    return replace(layout, stereo=stereo)


def image_layout(path: Path) -> Layout:
    """By GPano's fields, unless an editor has changed the picture's proportions and kept them."""
    xml, (width, height) = read_xmp(path)
    fields = _crop_fields(xml)
    stale = (
        abs(fields[0] * height - fields[1] * width) > 0.02 * fields[0] * height
        if fields
        else not is_two_to_one(width, height)
    )
    layout = Layout() if stale else _xml_layout(path, xml)
    return Layout("cylinder") if _field(xml, "ProjectionType") == "cylindrical" else layout
