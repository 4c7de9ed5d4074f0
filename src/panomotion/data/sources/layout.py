"""Finding a data set's folders and numbered files. Files are paired by number, so a gap cannot shift the rest."""

import re
from collections.abc import Sequence
from pathlib import Path

from natsort import natsorted

from panomotion.data.sources.catalogue import locate
from panomotion.errors import InputError
from panomotion.io.files import listing

_CURE = "copy or unpack the data set again"


def find_one(root: Path, pattern: str) -> Path:
    """The outermost match in `root` or its wrapping folders."""
    if path := next(locate(root, pattern), None):
        return path
    raise InputError(f"{root} has no {pattern}: {_CURE}")


def find_scenes(root: Path, inner: str) -> list[Path]:
    """The folders that hold `inner`, by name. Of two with one name, the outermost counts."""
    scenes: dict[str, Path] = {}
    for path in locate(root, f"*/{inner}"):
        scenes.setdefault(path.parent.name, path.parent)
    return [scenes[name] for name in natsorted(scenes)]


def subfolder_names(*folders: Path) -> list[str]:
    """The names of the subfolders of any of `folders`, so that one that is absent from the others is noticed."""
    for folder in folders:
        _require_folder(folder)
    names = natsorted({path.name for folder in folders for path in listing(folder) if path.is_dir()})
    if not names:
        raise InputError(f"{folders[0]} holds no sequences: {_CURE}")
    return names


def _require_folder(folder: Path) -> None:
    if not folder.is_dir():
        raise InputError(f"the folder {folder} is missing: {_CURE}")


class Series:
    """A folder's files that match `pattern`, in which `#` stands for the number and `*` for any text."""

    def __init__(self, folder: Path, pattern: str) -> None:
        _require_folder(folder)
        expression = re.escape(pattern).replace(r"\*", ".*?").replace(r"\#", r"(\d+)")
        self._name = re.compile(expression, re.IGNORECASE)
        self._paths: dict[int, Path] = {}
        for path in folder.iterdir():
            if not path.name.startswith(".") and (match := self._name.fullmatch(path.name)):
                twin = self._paths.setdefault(int(match[1]), path)
                if twin != path:
                    raise InputError(f"{folder} has both {twin.name} and {path.name}: keep one")
        if not self._paths:
            raise InputError(f"{folder} holds no files named like {pattern.replace('#', '0001')}: {_CURE}")
        self.first, self.last = min(self._paths), max(self._paths)

    def get(self, number: int) -> Path | None:
        return self._paths.get(number)

    def __getitem__(self, number: int) -> Path:
        if number in self._paths:
            return self._paths[number]
        model = self._paths[self.first]
        match = self._name.fullmatch(model.name)
        assert match
        name = f"{model.name[: match.start(1)]}{number:0{len(match[1])}d}{model.name[match.end(1) :]}"
        raise InputError(f"{model.with_name(name)} is missing: {_CURE}")


def numbers(*series: Series) -> range:
    """From the lowest number in any of the series to the highest."""
    return range(min(one.first for one in series), max(one.last for one in series) + 1)


def pair_starts(frames: Series, *flows: Series) -> range:
    """The number of each pair's first frame. A last frame has no successor, even if it has a flow file."""
    span = numbers(frames, *flows)
    return range(span.start, max(span[-1], span.start + 1))  # a lone frame is a pair that lacks its second


def require_last_frames(clips: Sequence[tuple[Series, Series]]) -> None:
    """Name a lost last frame, in clips of (frames, forward flow) that may or may not store flow for that frame.

    Flow for the last frame means that a frame is lost if most of the other clips have none.
    """
    suspects = [(frames, flow) for frames, flow in clips if flow.last >= frames.last]
    if 2 * len(suspects) < len(clips):
        for frames, flow in suspects:
            frames[flow.last + 1]
