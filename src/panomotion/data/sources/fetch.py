"""Bringing a public data set into its folder."""

import shutil
from pathlib import Path

from panomotion.data.sources.catalogue import (
    UNPACKING,
    Archive,
    Source,
    is_present,
    missing_landmarks,
    needs_user,
    source_named,
    unpacked_folder,
    waiting_archives,
)
from panomotion.errors import InputError
from panomotion.io.archives import unpack
from panomotion.io.download import download, verify
from panomotion.io.files import write_text


def fetch_source(name: str, root: Path) -> None:
    """Unpack the archives that lie in `root`, then download and unpack whatever is still missing."""
    if is_present(name, root):
        return
    if advice := needs_user(name, root):
        raise InputError(advice)
    source, staging = source_named(name), root / UNPACKING
    try:
        staging.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot write in {root}: {error.strerror}") from error
    for leftover in staging.glob("*/"):  # of a run that was killed
        shutil.rmtree(leftover)

    known = {archive.file: archive.sha256 for archive in source.archives}
    for path in waiting_archives(root):
        _install(path, verify(path, known.get(path.name)))
    for archive in source.archives:
        if set(archive.provides or source.landmarks) & set(missing_landmarks(name, root)):
            _download(source, archive, root / archive.file)
    shutil.rmtree(staging)

    if missing := missing_landmarks(name, root):
        unexpected = f"{source.title} in {root} lacks {', '.join(missing)} after unpacking"
        raise InputError(needs_user(name, root) or f"{unexpected}: delete its folders, or see {source.homepage}")


def _download(source: Source, archive: Archive, path: Path) -> None:
    folder = unpacked_folder(path)
    if not (folder and folder.exists()):  # a second copy would be no better than the first
        _install(path, download(archive.url, path, archive.sha256, source.homepage))


def _install(path: Path, digest: str) -> None:
    """Unpack an archive beside itself. Its hash is recorded only then, so that a damaged copy is never the standard."""
    record = path.with_name(f"{path.name}.sha256")
    if record.is_file() and digest not in record.read_text(errors="replace").lower():
        raise InputError(f"{path} no longer has the SHA-256 in {record.name}: delete whichever of the two is wrong")
    if folder := unpacked_folder(path):
        staged = path.parent / UNPACKING / folder.name
        unpack(path, staged)
        if folder.exists():
            raise InputError(f"two archives would fill {folder}: remove or rename {path.name}")
        staged.rename(folder)
    write_text(record, f"{digest}  {path.name}\n")
