"""A video with new pictures, and its original's timing, sound and 360° metadata."""

import heapq
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from fractions import Fraction
from itertools import chain, count
from pathlib import Path

import av
import numpy as np
from av.container import InputContainer, OutputContainer

from panomotion.errors import InputError
from panomotion.io.files import atomic
from panomotion.io.spherical_metadata import write_metadata
from panomotion.io.video import Clip, open_container, time_stamps, video_metadata
from panomotion.io.video_writing import encode_h264, write_video

_PLAYABLE = ("aac", "mp3", "mp3float", "opus", "libopus", "flac", "alac", "ac3", "eac3")  # as they are in MP4


def _timing(clip: Clip, unit: Fraction | None) -> tuple[Iterator[int], Fraction, Fraction]:
    """Each frame's time after the first, the unit of these times, and the first frame's time in seconds."""
    if not unit or not (times := time_stamps(clip.path)):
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


def _standard_layout(track: av.AudioStream) -> av.AudioLayout:
    if track.channels > 8:
        raise InputError(f"the video has {track.channels} channels of sound, and 8 can be kept: export it with fewer")
    return av.AudioLayout(f"{track.channels}c")


def _sound(source: InputContainer, container: OutputContainer, index: int, start: Fraction) -> Iterator[av.Packet]:
    """Add a track for one of the source's, and return its packets."""
    track = source.streams.audio[index]
    if track.codec_context is None:
        raise InputError(f"sound track {index + 1} of the video cannot be read: export it as AAC or PCM")
    # Converting more than two raw channels would mix them, and ruin spatial sound.
    if track.codec_context.name in _PLAYABLE or (track.codec_context.name.startswith("pcm") and track.channels > 2):
        copy = container.add_stream_from_template(track, opaque=True)
        if track.codec_context.name.startswith("pcm"):
            copy.layout = _standard_layout(track)  # only the name changes, to one that MP4 knows
        return _copied(source, copy, index, start)
    rate, layout = track.rate if track.rate in (44100, 48000) else 48000, _standard_layout(track)
    return _encoded(source, container.add_stream("aac", rate, layout=layout), index, start)


def _write(draft: Path, frames: Iterable[np.ndarray], original: Clip) -> None:
    with open_container(original.path) as source:
        metadata = video_metadata(original.path, source)
        times, unit, start = _timing(original, source.streams.video[0].time_base)
        decoder, layouts = source.streams.video[0].codec_context, [track.layout.name for track in source.streams.audio]
        colours = (decoder.colorspace or 1, decoder.color_primaries, decoder.color_trc)  # 0 would be RGB
    with ExitStack() as files:
        container = files.enter_context(av.open(f"file:{draft}", "w", "mp4", {"strict": "experimental"}))
        tracks = [encode_h264(container, frames, original.rate, times, unit, 17, colours)]
        for index in range(len(layouts)):
            tracks.append(_sound(files.enter_context(open_container(original.path)), container, index, start))
        for packet in heapq.merge(*tracks, key=lambda packet: (packet.dts or 0) * packet.time_base):
            container.mux(packet)
    write_metadata(draft, metadata, next((n for n, name in enumerate(layouts) if name.startswith("ambisonic")), 0))


def write_edited(path: Path, frames: Iterable[np.ndarray], original: Clip) -> None:
    """`frames` are RGB `uint8` (H, W, 3), one for each of the original's."""
    if original.path.is_dir():
        write_video(path, frames, original.rate)
        return
    try:
        with atomic(path) as draft:
            _write(draft, frames, original)
    except av.FFmpegError as error:
        if isinstance(error, OSError):
            raise
        cure = "export it as MP4 with H.264 and AAC"
        raise InputError(f"{original.path} is damaged, or has a track that MP4 cannot hold: {cure}") from error
