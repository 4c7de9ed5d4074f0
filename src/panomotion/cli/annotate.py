"""`panomotion annotate`."""

from contextlib import suppress
from pathlib import Path
from typing import Annotated, Literal

import typer

from panomotion.cli.options import DeviceOption, ViewOption, open_pairs
from panomotion.errors import InputError


def annotate(
    data: Annotated[Path, typer.Argument(help="A folder of pairs with true flow, or a store.")],
    segmenter: Annotated[Literal["grabcut", "sam"], typer.Option(help="sam needs the extra transformers.")] = "grabcut",
    weights: Annotated[str | None, typer.Option(help="SAM's folder, or its name on Hugging Face.")] = None,
    port: Annotated[int, typer.Option(help="On 127.0.0.1; 0 takes a free one.")] = 0,
    camera: ViewOption = None,
    device: DeviceOption = "auto",
) -> None:
    """Mark objects by clicking, on a local page, for `panomotion stress` to edit."""
    from panomotion.robustness.annotate.app import App
    from panomotion.robustness.annotate.segmenters import SAM, Sam, grabcut
    from panomotion.robustness.annotate.server import Server

    if weights and segmenter != "sam":
        raise InputError("GrabCut takes no weights: add --segmenter sam")
    store = open_pairs(data, camera)
    app = App(store, Sam(weights or SAM, device) if segmenter == "sam" else grabcut)
    with Server(app, port) as server, suppress(KeyboardInterrupt):
        typer.echo(f"Open {server.address} in a browser. Ctrl-C stops the server.")
        server.serve_forever()
