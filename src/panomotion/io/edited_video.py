"""A video with new pictures, and its original's timing, sound and 360° metadata."""

import heapq
import io
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, suppress
from fractions import Fraction
from itertools import chain, count
from pathlib import Path

import av
import numpy as np
from av.container import InputContainer, OutputContainer

from panomotion.io.files import atomic
from panomotion.io.spherical_metadata import Metadata, read_metadata, write_metadata
from panomotion.io.video import Clip, encode_h264, open_container, write_video

_PLAYABLE = ("aac", "mp3", "mp3float", "opus", "libopus", "flac", "alac", "ac3", "eac3")  # other sound becomes AAC


def _metadata(path: Path) -> Metadata:
    with open_container(path) as source, path.open("rb") as file:
        video = source.streams.video[0]
        found = read_metadata(file, video.metadata)
        if source.format.name.startswith("matroska"):
            # FFmpeg turns Matroska's projection into V2 when it copies a stream to MP4, which not every codec allows.
            copy = io.BytesIO()
            with suppress(ValueError, av.FFmpegError), av.open(copy, "w", "mp4", {"strict": "unofficial"}) as target:
                packet = next(source.demux(video))
                packet.stream = target.add_stream_from_template(video, opaque=True)
                target.mux(packet)
            found |= read_metadata(copy, {})
        return found


def _timing(clip: Clip) -> tuple[Iterator[int], Fraction, Fraction]:
    """Each frame's time after the first, the unit of these times, and the first frame's time in seconds."""
    with open_container(clip.path) as source:
        video = source.streams.video[0]
        shown = [packet.pts for packet in source.demux(video) if packet.size and not packet.is_discard]
        unit, times = video.time_base, sorted({time for time in shown if time is not None})
    if not unit or len(times) < max(len(shown), 1):  # a bare stream has no times
        return count(), 1 / clip.rate, Fraction(0)
    beyond = count(times[-1] + 1, max(round(1 / (clip.rate * unit)), 1))
    return (time - times[0] for time in chain(times, beyond)), unit, times[0] * unit


def _copied(source: InputContainer, target: av.AudioStream, index: int, start: Fraction) -> Iterator[av.Packet]:
    for packet in source.demux(audio=index):
        if packet.dts is not None and packet.pts is not None:
            shift = round(start / packet.time_base)
            packet.pts, packet.dts, packet.stream = packet.pts - shift, packet.dts - shift, target
            yield packet


def _encoded(source: InputContainer, target: av.AudioStream, index: int, start: Fraction) -> Iterator[av.Packet]:
    for frame in source.decode(audio=index):
        if frame.pts is not None and frame.time_base:
            frame.pts -= round(start / frame.time_base)
        yield from target.encode(frame)
    yield from target.encode(None)


def _sound(source: InputContainer, container: OutputContainer, index: int, start: Fraction) -> Iterator[av.Packet]:
    """Add a track for one of the source's, and return its packets."""
    track = source.streams.audio[index]
    if track.codec_context is None:
        return iter(())
    if track.codec_context.name in _PLAYABLE:
        return _copied(source, container.add_stream_from_template(track, opaque=True), index, start)
    rate, layout = track.rate if track.rate in (44100, 48000) else 48000, av.AudioLayout(f"{track.channels}c")
    return _encoded(source, container.add_stream("aac", rate, layout=layout), index, start)


def write_edited(path: Path, frames: Iterable[np.ndarray], original: Clip) -> None:
    """`frames` are RGB `uint8` (H, W, 3), one for each of the original's."""
    if original.path.is_dir():
        write_video(path, frames, original.rate)
        return
    times, unit, start = _timing(original)
    with open_container(original.path) as source:
        sounds = len(source.streams.audio)
    with atomic(path) as draft:
        with ExitStack() as files:
            container = files.enter_context(av.open(f"file:{draft}", "w", "mp4", {"strict": "experimental"}))
            tracks = [encode_h264(container, frames, original.rate, times, unit, quality=17)]
            for index in range(sounds):
                tracks.append(_sound(files.enter_context(open_container(original.path)), container, index, start))
            for packet in heapq.merge(*tracks, key=lambda packet: (packet.dts or 0) * packet.time_base):
                container.mux(packet)
        write_metadata(draft, _metadata(original.path))
