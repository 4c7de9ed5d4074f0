"""A user's labelled videos: a folder for each class, or a CSV file. It imports nothing heavy, for the Snakefile."""

import codecs
import csv
import io
import math
import re
import unicodedata
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from panomotion.errors import InputError
from panomotion.io.files import UNSTITCHED, listing, require_file

VIDEO_SUFFIXES = (".mp4", ".mov", ".m4v", ".mkv", ".webm", ".avi", ".mts", ".m2ts", ".ts", ".mpg", ".mpeg", ".wmv")
_MOST_BYTES = 20_000_000
_SPLITS = {"train": "train", "training": "train", "test": "test", "testing": "test"}
_SPLITS |= dict.fromkeys(("val", "valid", "validation"), "validation")
_HEADINGS = {
    "video": r"(video|file|clip|path)(file)?(name|path)?",
    "activity": r"(activity|label|class)(name|label)?",
    "action": r"action(name|label|class)?",
    "split": r"split|subset|set",
    "start": r"(start|begin|from)(time|timestamp)?(s|secs?|seconds)?",
    "end": r"(end|stop|to)(time|timestamp)?(s|secs?|seconds)?",
    "duration": r"duration(s|secs?|seconds)?",
}


class Labelled(NamedTuple):
    video: Path
    activity: str
    action: str  # the activity again, where there is only one level
    start: float = 0  # seconds
    end: float = math.inf
    split: str = ""  # by default chosen for it


def plain(text: str) -> str:
    """Labels that differ only in case or spacing are one label."""
    return " ".join(unicodedata.normalize("NFC", text).lower().split())


def videos_in(folder: Path) -> list[Path]:
    return [path for path in listing(folder) if path.suffix.lower() in VIDEO_SUFFIXES and path.is_file()]


def _videos_under(folder: Path, depth: int = 8) -> Iterator[Path]:
    for path in listing(folder):
        if path.suffix.lower() in UNSTITCHED:
            raise InputError(f"{path} is a camera's raw file: export it as an equirectangular MP4, and move it away")
        if path.is_dir() and depth:
            yield from _videos_under(path, depth - 1)
    yield from videos_in(folder)


def _from_folders(root: Path, split: str = "") -> Iterator[Labelled]:
    """[split /] activity / [action / any further folders /] video."""
    if loose := videos_in(root):
        raise InputError(f"{loose[0]} has no label: move it into a folder named after its class, or name a CSV file")
    folders = list(filter(Path.is_dir, listing(root)))
    by_split = not split and all(plain(folder.name) in _SPLITS for folder in folders)  # one class may be "train"
    for folder in folders:
        if by_split:
            yield from _from_folders(folder, _SPLITS[plain(folder.name)])
            continue
        if not (videos := list(_videos_under(folder))):
            raise InputError(f"{folder} holds no video ({', '.join(VIDEO_SUFFIXES)}): add some, or remove it")
        for video in videos:
            names = [plain(name) for name in video.parent.relative_to(root).parts]
            yield Labelled(video, names[0], names[:2][-1], split=split)


def _text(path: Path) -> str:
    require_file(path)
    if path.stat().st_size > _MOST_BYTES:
        raise InputError(
            f"{path} is over {_MOST_BYTES // 10**6} MB, which no label file is: name a CSV file or a folder"
        )
    content = path.read_bytes()
    wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = content.decode("utf-16" if wide else "utf-8-sig")
    except UnicodeDecodeError:
        text = content.decode("cp1252", "replace")  # as Excel saves it in the West
    if "\0" in text:
        raise InputError(f"{path} is not text: save the sheet as CSV (UTF-8)")
    return text


def _heading(cell: str) -> str:
    text = re.sub(r"[\W_]", "", cell.lower())
    return next((name for name, pattern in _HEADINGS.items() if re.fullmatch(pattern, text)), "")


def _table(path: Path) -> tuple[list[str], list[tuple[int, list[str]]]]:
    """The row of headings, and those under it with their line numbers. What stands above it is a title."""
    text, broken = _text(path), False
    for delimiter in ",;\t|":
        lines = io.StringIO(text, newline=None)
        reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=delimiter != "\t", strict=True)
        try:
            rows = [(reader.line_num, [cell.strip() for cell in row]) for row in reader]
        except csv.Error:
            broken = True
            continue
        for position, (_, row) in enumerate(rows):
            if "video" in (names := set(map(_heading, row))) and names & {"activity", "action"}:
                return row, rows[position + 1 :]
    fault = "has an unclosed quote, or" if broken else "has"
    raise InputError(f"{path} {fault} no row of headings: it needs the columns video and activity")


def _rows(path: Path) -> Iterator[tuple[int, dict[str, str]]]:
    titles, rows = _table(path)
    headings = list(map(_heading, titles))
    for title, name in zip(titles, headings, strict=True):
        if name and headings.count(name) > 1:
            raise InputError(f"{path} has two columns for the {name}: rename one")
        if not name and re.match(r"(start|begin|end|stop|duration)(?!ed|er|or)", title.lower()):
            raise InputError(f"{path}: times in '{title}' cannot be read: give seconds, as start and end")
    for line, cells in rows:
        if any(cells[len(headings) :]):
            raise InputError(f"{path}, line {line} has more cells than headings: quote a cell that holds the delimiter")
        if any(cells) and cells != titles:
            yield line, dict(zip(headings, cells, strict=False))


def _seconds(text: str, where: str) -> float:
    if not re.fullmatch(r"(\d+:){0,2}\d+([.,]\d+)?([eE][+-]?\d{1,2})?", text):
        raise InputError(f"{where}: '{text}' is no time: write seconds, or m:ss")
    return sum(float(part) * 60**n for n, part in enumerate(reversed(text.replace(",", ".").split(":"))))


def _video(folder: Path, name: str, where: str) -> Path:
    """As Windows would find it: with either slash, and in any case."""
    path = folder
    for part in Path(name.replace("\\", "/")).parts:
        alike = (
            []
            if (path / part).exists() or not path.is_dir()
            else [p for p in listing(path) if plain(p.name) == plain(part)]
        )
        path = alike[0] if len(alike) == 1 else path / part
    if not path.exists():
        raise InputError(f"{where}: {path} does not exist (paths start from the label file's folder)")
    return path


def _from_table(path: Path) -> Iterator[Labelled]:
    for line, row in _rows(path):
        where, split = f"{path}, line {line}", plain(row.get("split", ""))
        activity = row.get("activity", row.get("action"))
        if not row.get("video") or not activity:
            raise InputError(f"{where}: a row needs a video and an activity")
        if split and split not in _SPLITS:
            raise InputError(f"{where}: '{split}' is no split: write train, validation or test")
        times = {name: _seconds(row[name], where) for name in ("start", "end", "duration") if row.get(name)}
        start = times.get("start", 0)
        if (end := times.get("end", start + times.get("duration", math.inf))) <= start:
            raise InputError(f"{where}: the end must come after the start")
        try:
            video = _video(path.parent, row["video"], where)
        except OSError as error:
            raise InputError(f"{where}: the video cannot be opened: {error.strerror}") from error
        yield Labelled(video, plain(activity), plain(row.get("action") or activity), start, end, _SPLITS.get(split, ""))


def read_labels(path: Path) -> list[Labelled]:
    """In the order of the videos' paths, and of time."""
    labelled = sorted(
        set(_from_folders(path) if path.is_dir() else _from_table(path)), key=lambda x: (x.video, x.start, x)
    )
    for one, other in pairwise(labelled):
        if one.video == other.video and other.start < one.end - 1e-6:
            raise InputError(
                f"{path} labels {one.video.name} twice at {other.start:g} s: give each row a start and an end"
            )
    if len({(item.activity, item.action) for item in labelled}) < 2:
        raise InputError(f"{path} has fewer than two classes: there is nothing to tell apart")
    return labelled
