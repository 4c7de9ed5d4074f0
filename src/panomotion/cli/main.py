"""The `panomotion` command."""

import signal
import sys
from typing import Annotated

import typer

from panomotion import __version__
from panomotion.cli import (
    activity,
    annotate,
    datasets,
    depth,
    flow,
    flow_files,
    init,
    make_data,
    propagate,
    score,
    stress,
    weights,
)
from panomotion.errors import InputError
from panomotion.startup import collect_rarely

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
app.command()(flow.flow)
app.command()(propagate.propagate)
app.command()(depth.depth)
app.command()(activity.activity)
app.command()(stress.stress)
app.command()(annotate.annotate)
app.command()(score.score)
app.command()(flow_files.show)
app.command()(flow_files.convert)
app.command()(weights.weights)
app.command()(init.init)
app.command()(datasets.check)
app.command()(datasets.statistics)
app.command()(make_data.unity)
app.command()(make_data.blender)


def _show_version(asked: bool) -> None:
    if asked:
        typer.echo(f"panomotion {__version__}")
        raise typer.Exit


@app.callback()
def options(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    """Optical flow, depth, ego-motion and activities in 360° video."""


def main(arguments: list[str] | None = None) -> None:
    """Exit with 0, or with 2 and one line for bad input."""
    if arguments is None:  # as a program: a scheduler's SIGTERM should remove drafts, as Ctrl-C does
        signal.signal(signal.SIGTERM, lambda *_: sys.exit(128 + signal.SIGTERM))
        collect_rarely()
    try:
        app(arguments, prog_name="panomotion")
    except (InputError, OSError) as error:
        message = str(error)
        if isinstance(error, OSError) and error.strerror:
            message = f"{error.filename or 'reading or writing failed'}: {error.strerror}"
        print(f"panomotion: {' '.join(message.splitlines())}", file=sys.stderr)
        sys.exit(2)
