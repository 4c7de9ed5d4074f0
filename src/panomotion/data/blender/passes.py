"""Cycles' render passes, from the one kind of OpenEXR file that the script writes: one part, uncompressed."""

import re
import struct
from pathlib import Path

import numpy as np

_CHANNEL = re.compile(rb"([^\0]+)\0(.).{15}", re.DOTALL)  # a name, the type of its values, and their spacing
_ATTRIBUTE = re.compile(rb"([^\0]+)\0[^\0]+\0(.{4})", re.DOTALL)  # a name, a type, and the length of the value
_TYPES = {b"\0": "<u4", b"\1": "<f2", b"\2": "<f4"}


def read_passes(path: Path) -> dict[str, np.ndarray]:
    """Each channel (H, W), top row first, by its name without the view layer's: `Depth.Z`, `Vector.X`, …"""
    content = path.read_bytes()
    header, position = {}, 8
    while attribute := _ATTRIBUTE.match(content, position):
        position = attribute.end() + int.from_bytes(attribute[2], "little")
        header[attribute[1]] = content[attribute.end() : position]
    left, top, right, bottom = struct.unpack("<4i", header[b"dataWindow"])
    width, height = right - left + 1, bottom - top + 1
    channels = [(name.decode(), _TYPES[kind], (width,)) for name, kind in _CHANNEL.findall(header[b"channels"])]
    # The header's closing byte and a table of offsets come before the rows.
    rows = np.frombuffer(content, [("y", "<i4"), ("bytes", "<i4"), *channels], height, position + 1 + 8 * height)
    return {".".join(name.split(".")[-2:]): rows[name] for name, *_ in channels}
