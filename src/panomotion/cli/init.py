"""`panomotion init`."""

import shutil
from pathlib import Path
from typing import Annotated

import typer

from panomotion.errors import InputError
from panomotion.io.files import listing

_PARTS = ("Snakefile", "workflow", "config", "examples")  # setup.py puts the same into the wheel


def init(folder: Annotated[Path, typer.Argument(help="Where the workflow is to be.")]) -> None:
    """Lay out the Snakemake workflow in a folder, to run the studies without a checkout."""
    package = Path(__file__).parents[1]
    source = package / "project" if (package / "project").is_dir() else package.parents[1]
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file: name a folder")
    if taken := [path for path in (listing(folder) if folder.exists() else []) if path.name in _PARTS]:
        raise InputError(f"{taken[0]} exists already, and is left as it is: name a new folder")
    folder.mkdir(parents=True, exist_ok=True)
    shutil.copyfile(source / _PARTS[0], folder / _PARTS[0])
    for part in _PARTS[1:]:
        shutil.copytree(source / part, folder / part, ignore=shutil.ignore_patterns("__pycache__"))
    typer.echo(f"wrote the workflow to {folder}: there, edit config/config.yaml and run `snakemake --cores all`")
