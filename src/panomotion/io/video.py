"""Videos and folders of frames, read and written one frame at a time as RGB `uint8` (H, W, 3)."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import chain, count
from pathlib import Path

import av
import numpy as np
from av.container import InputContainer, OutputContainer
from av.video.reformatter import ColorRange

from panomotion.errors import InputError
from panomotion.io.files import atomic, require_file, require_size
from panomotion.io.images import image_files, is_image, read_image, resize, size_text
from panomotion.io.spherical_metadata import left_eye, stereo_layout

Colours = tuple[int, int, int]  # the matrix, primaries and transfer curve, as H.273 numbers them

_BT709: Colours = (1, 1, 1)
_UNSTATED, _BT601 = 2, 5
_DEFAULT_RATE = Fraction(30)
# Containers that hold their own frames. Playlists, which send FFmpeg to other files and addresses, are left out.
_FORMATS = "mov,matroska,avi,mpegts,mpeg,flv,asf,ogg,mxf,gif,apng,h264,hevc,m4v,ivf,yuv4mpegpipe,nut"


@dataclass(frozen=True)
class Clip:
    path: Path
    rate: Fraction  # frames a second
    length: int | None  # for progress only: headers are often wrong
    stereo: str
    _decode: Callable[[], Iterator[tuple[str, np.ndarray]]]

    def frames(self) -> Iterator[np.ndarray]:
        """At least two frames, all of one size; of a stereo clip, the left eye."""
        number, size = 0, None
        for number, (name, frame) in enumerate(self._decode(), 1):  # noqa: B007 (used after the loop)
            size = size or size_text(frame)
            if size_text(frame) != size:
                raise InputError(f"{name} is {size_text(frame)}, but the frames before it are {size}: they must match")
            yield np.ascontiguousarray(left_eye(frame, self.stereo))
        if number < 2:
            raise InputError(f"{self.path} has {'only one frame' if number else 'no frames'}: flow needs two or more")

    def step_for(self, rate: float | None) -> Fraction:
        """In frames, from one to the next at `rate` a second. None is left out for a higher rate, or for none."""
        return max(self.rate / Fraction(rate or self.rate), Fraction(1))

    def at_rate(self, rate: float | None) -> Iterator[tuple[int, np.ndarray]]:
        """The frames nearest to that rate's moments, with their numbers."""
        due = Fraction(0)
        for number, frame in enumerate(self.frames()):
            if number + Fraction(1, 2) > due:
                due += self.step_for(rate)
                yield number, frame


def open_container(path: Path) -> InputContainer:
    try:
        container = av.open(f"file:{path}", options={"format_whitelist": _FORMATS}, metadata_errors="replace")
    except av.FFmpegError as error:
        raise InputError(f"{path} is truncated or not a video: copy or export it again") from error
    if not container.streams.video or container.streams.video[0].codec_context is None:
        container.close()
        raise InputError(f"{path} has no video stream that can be decoded: export it as H.264 or H.265")
    return container


def _require_whole(path: Path, container: InputContainer, packets: int, seconds: float) -> None:
    """A file that was cut off between two frames decodes without complaint, but ends before its header says."""
    stream = container.streams.video[0]
    cut = packets < stream.frames
    if not stream.frames and container.duration and container.format.name.startswith("matroska"):
        cut = seconds < container.duration / av.time_base - 0.2
    if cut and (not stream.duration or not stream.time_base or seconds < stream.duration * stream.time_base - 0.1):
        raise InputError(f"{path} is truncated after {packets} frames: copy or download it again")


def _decode_video(path: Path) -> Iterator[tuple[str, np.ndarray]]:
    with open_container(path) as container:
        stream, packets, number, seconds = container.streams.video[0], 0, 0, 0.0
        stream.thread_type = "SLICE"  # with a thread for each frame, FFmpeg drops errors
        try:
            for packet in container.demux():
                if packet.pts is not None and (packet.stream is stream or not stream.frames):
                    seconds = max(seconds, float((packet.pts + (packet.duration or 0)) * packet.time_base))
                if packet.stream is not stream:
                    continue
                packets += packet.size > 0
                for frame in stream.decode(packet):
                    if frame.is_corrupt or packet.is_corrupt:
                        raise InputError(f"{path} is truncated or damaged at frame {number}: copy it again")
                    upright = np.rot90(frame.to_ndarray(format="rgb24"), round(frame.rotation / 90))
                    yield f"frame {number} of {path}", upright
                    number += 1
        except av.FFmpegError as error:
            raise InputError(f"{path} is truncated or damaged at frame {number}: copy it again") from error
        _require_whole(path, container, packets, seconds)


def open_clip(path: Path) -> Clip:
    """A video, or a folder of images in natural order."""
    if path.is_dir():
        files = image_files(path)
        return Clip(path, _DEFAULT_RATE, len(files), "mono", lambda: ((str(f), read_image(f)) for f in files))
    require_file(path)
    if is_image(path):
        raise InputError(f"{path} is one image: flow needs a second image, a video or a folder of frames")
    with open_container(path) as container:
        stream = container.streams.video[0]
        require_size(path, stream.width, stream.height)
        rate = Fraction(stream.average_rate or stream.guessed_rate or _DEFAULT_RATE)
        length = stream.frames or round((container.duration or 0) / av.time_base * rate) or None
        return Clip(path, rate, length, stereo_layout(path, stream.metadata), lambda: _decode_video(path))


def encode_h264(
    container: OutputContainer,
    frames: Iterable[np.ndarray],
    rate: Fraction,
    times: Iterable[int],
    unit: Fraction,
    quality: int = 20,
    colours: Colours = _BT709,
) -> Iterator[av.Packet]:
    """Add a track that browsers play, and return its packets. That needs even sides, so odd ones grow by a pixel."""
    frames = iter(frames)
    first = next(frames)
    height, width = (side + side % 2 for side in first.shape[:2])
    stream = container.add_stream("libx264", rate.limit_denominator(1001), {"preset": "veryfast", "crf": str(quality)})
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


def write_video(path: Path, frames: Iterable[np.ndarray], rate: Fraction) -> None:
    with atomic(path) as draft, av.open(f"file:{draft}", "w", options={"movflags": "faststart"}) as container:
        for packet in encode_h264(container, frames, rate, count(), 1 / rate.limit_denominator(1001)):
            container.mux(packet)
