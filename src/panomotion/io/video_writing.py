"""H.264 videos, written one RGB `uint8` frame (H, W, 3) at a time."""

from collections.abc import Iterable, Iterator
from fractions import Fraction
from itertools import chain, count
from pathlib import Path

import av
import numpy as np
from av.container import OutputContainer
from av.video.reformatter import ColorRange

from panomotion.io.files import atomic
from panomotion.io.images import resize

Colours = tuple[int, int, int]  # the matrix, primaries and transfer curve, as H.273 numbers them

_BT709: Colours = (1, 1, 1)
_UNSTATED, _BT601 = 2, 5


def encode_h264(
    container: OutputContainer,
    frames: Iterable[np.ndarray],
    rate: Fraction,
    times: Iterable[int],
    unit: Fraction,
    quality: int = 20,
    colours: Colours = _BT709,
    preset: str = "veryfast",
) -> Iterator[av.Packet]:
    """Add a track that browsers play, and return its packets. That needs even sides, so odd ones grow by a pixel."""
    frames = iter(frames)
    first = next(frames)
    height, width = (side + side % 2 for side in first.shape[:2])
    stream = container.add_stream("libx264", rate.limit_denominator(1001), {"preset": preset, "crf": str(quality)})
    stream.width, stream.height, stream.pix_fmt = width, height, "yuv420p"
    stream.time_base = stream.codec_context.time_base = unit
    encoder, matrix = stream.codec_context, _BT601 if colours[0] == _UNSTATED else colours[0]  # as it is decoded
    encoder.colorspace, encoder.color_primaries, encoder.color_trc = colours

    def packets() -> Iterator[av.Packet]:
        for pixels, time in zip(chain([first], frames), times, strict=False):
            frame = av.VideoFrame.from_ndarray(resize(pixels, width, height), format="rgb24")
            frame = frame.reformat(format="yuv420p", dst_colorspace=matrix, dst_color_range=ColorRange.MPEG)
            frame.pts, frame.time_base = time, unit
            yield from stream.encode(frame)
        yield from stream.encode()

    return packets()


def write_video(path: Path, frames: Iterable[np.ndarray], rate: Fraction, preset: str = "veryfast") -> None:
    with atomic(path) as draft, av.open(f"file:{draft}", "w", options={"movflags": "faststart"}) as container:
        for packet in encode_h264(container, frames, rate, count(), 1 / rate.limit_denominator(1001), preset=preset):
            container.mux(packet)
