"""A user's labelled videos: a folder for each class, or a CSV file. It imports nothing heavy, for the Snakefile."""

import codecs
import csv
import io
import math
import re
import unicodedata
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from panomotion.errors import InputError
from panomotion.io.files import listing, require_file

VIDEO_SUFFIXES = (".mp4", ".mov", ".m4v", ".mkv", ".webm", ".avi", ".mts", ".m2ts", ".ts", ".mpg", ".mpeg", ".wmv")
_MOST_BYTES = 20_000_000
_HEADINGS = {
    **dict.fromkeys(("video", "file", "filename", "path", "clip"), "video"),
    **dict.fromkeys(("activity", "label", "class"), "activity"),
    **{name: name for name in ("action", "start", "end", "split")},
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


def _from_folders(root: Path) -> Iterator[Labelled]:
    if loose := videos_in(root):
        raise InputError(f"{loose[0]} has no label: move it into a folder named after its class, or name a CSV file")
    for folder in filter(Path.is_dir, listing(root)):
        parts = [folder, *filter(Path.is_dir, listing(folder))]
        found = [Labelled(video, plain(folder.name), plain(part.name)) for part in parts for video in videos_in(part)]
        if not found:
            raise InputError(f"{folder} holds no video ({', '.join(VIDEO_SUFFIXES)}): add some, or remove it")
        yield from found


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


def _rows(path: Path) -> Iterator[tuple[int, dict[str, str]]]:
    """The filled rows under the headings, with their line numbers. What stands above the headings is a title."""
    text = _text(path)
    for delimiter in ",;\t|":
        reader = csv.reader(io.StringIO(text, newline=None), delimiter=delimiter, skipinitialspace=True)
        try:
            rows = [(reader.line_num, [cell.strip() for cell in row]) for row in reader]
        except csv.Error as error:
            raise InputError(f"{path} has an unclosed quote or is no CSV file: save it again") from error
        for position, (_, row) in enumerate(rows):
            headings = [_HEADINGS.get(re.sub(r"\(.*\)|[\s_]", "", cell.lower()), "") for cell in row]
            if {"video", "activity"} <= set(headings):
                if twice := [name for name in headings if name and headings.count(name) > 1]:
                    raise InputError(f"{path} has two columns for the {twice[0]}: rename one")
                for line, cells in rows[position + 1 :]:
                    if any(cells[len(headings) :]):
                        raise InputError(
                            f"{path}, line {line} has more cells than headings: quote text with {delimiter}"
                        )
                    if any(cells) and cells != row:
                        yield line, dict(zip(headings, cells, strict=False))
                return
    raise InputError(f"{path} has no row of headings: it needs the columns video and activity")


def _seconds(text: str, where: str) -> float:
    if not re.fullmatch(r"(\d+:){0,2}\d+([.,]\d+)?", text):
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
        if not row.get("video") or not row.get("activity"):
            raise InputError(f"{where}: a row needs a video and an activity")
        start = _seconds(row["start"], where) if row.get("start") else 0
        end = _seconds(row["end"], where) if row.get("end") else math.inf
        if end <= start or split not in ("", "train", "validation", "test"):
            raise InputError(f"{where}: the end must follow the start, and a split is train, validation or test")
        labels = plain(row["activity"]), plain(row.get("action") or row["activity"])
        yield Labelled(_video(path.parent, row["video"], where), *labels, start, end, split)


def read_labels(path: Path) -> list[Labelled]:
    labelled = list(dict.fromkeys(_from_folders(path) if path.is_dir() else _from_table(path)))
    if len({(item.activity, item.action) for item in labelled}) < 2:
        raise InputError(f"{path} has fewer than two classes: there is nothing to tell apart")
    return labelled
