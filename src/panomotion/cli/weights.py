"""`panomotion weights`."""

from pathlib import Path
from typing import Annotated

import typer

from panomotion.cli.options import output_option
from panomotion.errors import InputError
from panomotion.flow.estimators.names import NETWORKS
from panomotion.weights import FINE_TUNED, FORMER, RELEASES, cached_path, release, shipped_path


def weights(
    name: Annotated[str | None, typer.Argument(help="The checkpoint to fetch, such as raft-things.")] = None,
    output: Annotated[Path | None, output_option("A file, in place of the cache that --weights NAME reads.")] = None,
) -> None:
    """List the checkpoints with their sources and licences, or fetch one."""
    if name is None:
        if output:
            raise InputError("name the checkpoint to fetch: `panomotion weights` lists them")
        _list()
        return
    from panomotion.flow.networks.releases import fetch_release

    wanted, path = release(name), output or cached_path(name)
    fetch_release(name, path)
    typer.echo(f"{path} ({wanted.licence}): use it with --method {wanted.network} --weights {output or name}")


def _list() -> None:
    shipped = [name for name in NETWORKS if shipped_path(name).exists()]
    typer.echo(f"With no --weights, these use narrow ones, trained on embedded scenes: {', '.join(shipped)}")
    for kind, others in {"fine-tuned on panoramas": FINE_TUNED, "as it was before": FORMER}.items():
        typer.echo(f"Also shipped, {kind}: {', '.join(f'{name} (for {net})' for name, net in others.items())}")
    typer.echo("\nReleased by the authors; fetch one with `panomotion weights NAME`:")
    rows = [("name", "method", "licence", "fetched", "source")]
    for name, entry in RELEASES.items():
        rows.append((name, entry.network, entry.licence, "yes" if cached_path(name).exists() else "no", entry.url))
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        typer.echo("  ".join(text.ljust(width) for text, width in zip(row, widths, strict=True)).rstrip())
