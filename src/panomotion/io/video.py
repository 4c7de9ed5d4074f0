"""Videos and folders of frames, read one frame at a time as RGB `uint8` (H, W, 3)."""

import io
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from itertools import chain
from pathlib import Path
from typing import NamedTuple

import av
import numpy as np
from av.container import InputContainer

from panomotion.errors import InputError
from panomotion.io.files import UNSTITCHED, require_file, require_size
from panomotion.io.images import image_files, is_image, read_image, size_text
from panomotion.io.layout import Layout
from panomotion.io.spherical_metadata import Metadata, image_layout, read_metadata, video_layout

_DEFAULT_RATE = Fraction(30)
# Containers that hold their own frames. Playlists, which send FFmpeg to other files and addresses, are left out.
_FORMATS = "mov,matroska,avi,mpegts,mpeg,flv,asf,ogg,mxf,gif,apng,h264,hevc,m4v,ivf,yuv4mpegpipe,nut"
_SEEKABLE = ("h264", "hevc", "vp9", "prores", "mjpeg")  # in MP4 and Matroska, each of their packets is one frame
_REORDERED = 64  # packets; a frame is stored no further from its place


class Frame(NamedTuple):
    number: int
    seconds: Fraction  # after the first frame
    pixels: np.ndarray


@dataclass(frozen=True)
class Clip:
    path: Path
    rate: Fraction  # frames a second, on average
    length: int | None  # an estimate: headers are often wrong
    layout: Layout
    _decode: Callable[[int], Iterator[Frame]]

    def timed(self, start: int = 0) -> Iterator[Frame]:
        """The frames from number `start`, all of one size; of a stereo clip, the left eye. A clip has two or more."""
        count, size = start, None
        for frame in self._decode(start):
            count, size = count + 1, size or size_text(frame.pixels)
            if size_text(frame.pixels) != size:
                name = (
                    image_files(self.path)[frame.number]
                    if self.path.is_dir()
                    else f"frame {frame.number} of {self.path}"
                )
                raise InputError(
                    f"{name} is {size_text(frame.pixels)}, but the frames before it are {size}: they must match"
                )
            yield frame._replace(pixels=self.layout.left_eye(frame.pixels))
        if count < 2 and not start:
            raise InputError(f"{self.path} has {'only one frame' if count else 'no frames'}: flow needs two or more")

    def frames(self) -> Iterator[np.ndarray]:
        return (frame.pixels for frame in self.timed())

    def whole_frames(self) -> Iterator[np.ndarray]:
        """With both eyes. A clip that breaks ends here without complaint, if it has given a frame."""
        frames = replace(self, layout=Layout()).frames()
        yield next(frames)
        with suppress(InputError):
            yield from frames

    def step_for(self, rate: float | None) -> Fraction:
        """In frames, from one to the next at `rate` a second. None is left out for a higher rate, or for none."""
        return max(self.rate / Fraction(rate or self.rate), Fraction(1))

    def at_rate(self, rate: float | None) -> Iterator[Frame]:
        """The frames nearest to that rate's moments, by their time stamps."""
        step, due = self.step_for(rate), Fraction(0)
        for frame in self.timed():
            reach = frame.seconds * self.rate + Fraction(1, 2)
            if step == 1 or reach > due:
                due = -(-reach // step) * step
                yield frame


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


def time_stamps(path: Path, count: int | None = None) -> list[int] | None:
    """Of all frames, or of the first `count`, without decoding them. A bare stream has none."""
    with open_container(path) as source, suppress(av.FFmpegError):
        video, shown, first = source.streams.video[0], list[int | None](), list[av.VideoFrame]()
        for packet in source.demux(video):
            shown += [packet.pts] if packet.size and not packet.is_discard else []
            first = first or video.decode(packet)
            if count and len(shown) > count + _REORDERED:
                break
        # A stream that was cut between key frames begins with packets that give no picture.
        shown = [time for time in shown if time is None or not first or time >= (first[0].pts or time)]
        times = sorted({time for time in shown if time is not None})
        return times[:count] if video.time_base and 0 < len(shown) == len(times) else None
    return None


def _pictures(path: Path, start: int = 0, stamp: int | None = None) -> Iterator[av.VideoFrame]:
    """From the first frame or, given frame `start`'s time stamp, from there."""
    with open_container(path) as container:
        stream, packets, number, seconds = container.streams.video[0], start, start, 0.0
        stream.thread_type = "SLICE"  # with a thread for each frame, FFmpeg drops errors
        try:
            if stamp is not None:
                container.seek(stamp, stream=stream)
            for packet in container.demux():
                if packet.pts is not None and (packet.stream is stream or not stream.frames):
                    seconds = max(seconds, float((packet.pts + (packet.duration or 0)) * packet.time_base))
                if packet.stream is not stream:
                    continue
                packets += packet.size > 0 and (stamp is None or (packet.pts or 0) >= stamp)
                for frame in stream.decode(packet):
                    if stamp is not None and (frame.pts or 0) < stamp:
                        continue
                    if frame.is_corrupt or packet.is_corrupt:
                        raise InputError(f"{path} is truncated or damaged at frame {number}: copy it again")
                    if container.format.name == "avi":  # which numbers frames in the order that they are stored in
                        frame.pts = frame.dts
                    yield frame
                    number += 1
        except av.FFmpegError as error:
            raise InputError(f"{path} is truncated or damaged at frame {number}: copy it again") from error
        _require_whole(path, container, packets, seconds)


def _as_shown(picture: av.VideoFrame) -> np.ndarray:
    """Turned and mirrored by the display matrix, which takes the pixel (x, y) to (ax + cy, bx + dy)."""
    pixels = picture.to_ndarray(format="rgb24")
    if (matrix := picture.side_data.get("DISPLAYMATRIX")) is None:
        return pixels
    a, b, _, c, d = np.frombuffer(bytes(matrix), np.int32)[:5].tolist()
    if abs(b) > abs(a):
        pixels, a, d = pixels.swapaxes(0, 1), c, b
    return pixels[:: -1 if d < 0 else 1, :: -1 if a < 0 else 1]


def _decode_video(path: Path, rate: Fraction, seekable: bool, start: int) -> Iterator[Frame]:
    first, origin, pictures, seconds = 0, None, _pictures(path), -1 / rate
    if start and seekable and len(stamps := time_stamps(path, start + 1) or []) > start:
        with suppress(InputError):  # where a jump misses its frame, decoding from the beginning finds it
            jumped = _pictures(path, start, stamps[-1])
            if (landed := next(jumped, None)) and landed.pts == stamps[-1]:
                first, origin, pictures = start, stamps[0], chain([landed], jumped)
    for number, picture in enumerate(pictures, first):
        stated = seconds
        if picture.pts is not None and picture.time_base:
            origin = picture.pts if origin is None else origin
            stated = (picture.pts - origin) * picture.time_base
        seconds = stated if stated > seconds else seconds + 1 / rate
        if number >= start:
            require_size(path, picture.width, picture.height)
            yield Frame(number, seconds, _as_shown(picture))


def _decode_images(files: list[Path], start: int) -> Iterator[Frame]:
    return (Frame(number, number / _DEFAULT_RATE, read_image(files[number])) for number in range(start, len(files)))


def video_metadata(path: Path, container: InputContainer) -> Metadata:
    video = container.streams.video[0]
    with path.open("rb") as file:
        found = read_metadata(file, video.metadata)
    if container.format.name.startswith("matroska"):
        # FFmpeg turns Matroska's projection into V2 when it copies a stream to MP4, which not every codec allows.
        copy = io.BytesIO()
        with suppress(ValueError, av.FFmpegError), av.open(copy, "w", "mp4", {"strict": "unofficial"}) as target:
            packet = next(container.demux(video))
            packet.stream = target.add_stream_from_template(video, opaque=True)
            target.mux(packet)
        found |= read_metadata(copy, {})
    return found


def _tracks(container: InputContainer) -> list[av.VideoStream]:
    """Without cover pictures."""
    cover = av.stream.Disposition.attached_pic
    return [track for track in container.streams.video if track.codec_context and not track.disposition & cover]


def open_clip(path: Path) -> Clip:
    """A video, or a folder of images in natural order, with the layout that it declares."""
    if path.is_dir():
        files = image_files(path)
        layout = image_layout(files[0]) if files else Layout()
        return Clip(path, _DEFAULT_RATE, len(files), layout, partial(_decode_images, files))
    require_file(path)
    if is_image(path):
        raise InputError(f"{path} is one image: flow needs a second image, a video or a folder of frames")
    with open_container(path) as container:
        stream = container.streams.video[0]
        require_size(path, stream.width, stream.height)
        bare = container.format.name in ("h264", "hevc", "m4v")  # their average is FFmpeg's default
        rate = Fraction((None if bare else stream.average_rate) or stream.guessed_rate or _DEFAULT_RATE)
        length = stream.frames or round((container.duration or 0) / av.time_base * rate) or None
        seekable = stream.codec_context.name in _SEEKABLE and container.format.name.startswith(("mov", "matroska"))
        layout = video_layout(path, video_metadata(path, container), stream.metadata)
        lenses = sum((track.width, track.height) == (stream.width, stream.height) for track in _tracks(container))
        if layout.projection is None and (lenses > 1 or path.suffix.lower() in UNSTITCHED):
            layout = Layout(fault=f"{path} looks like a camera's raw file: stitch it and export it as equirectangular")
        return Clip(path, rate, length, layout, partial(_decode_video, path, rate, seekable))
