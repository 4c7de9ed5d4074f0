"""What several commands share."""

import sys
from pathlib import Path
from typing import Annotated, Literal

import typer

from panomotion.errors import InputError

CameraOption = Annotated[
    Literal["equirectangular", "cylinder", "planar"] | None,
    typer.Option(help="What the frames show.", show_default="equirectangular if they are 2:1, otherwise planar"),
]


def output_option(description: str) -> typer.models.OptionInfo:
    return typer.Option("-o", "--output", help=description)


def protect(output: Path, *inputs: Path) -> None:
    for path in inputs:
        if output.exists() and path.exists() and output.samefile(path):
            raise InputError(f"{output} is also an input, and would be lost: name another output")


def note(message: str) -> None:
    print(f"note: {message}", file=sys.stderr)
