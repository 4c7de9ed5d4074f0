"""`panomotion flow`."""

from pathlib import Path
from typing import Annotated

import typer

from panomotion.cli.options import (
    DeviceOption,
    IterationsOption,
    MethodOption,
    WeightsOption,
    chosen_estimator,
    note,
    output_option,
    protect,
    require_width,
)
from panomotion.errors import InputError
from panomotion.flow.names import DEFAULT, PANORAMIC_NETWORKS, split_name


def flow(
    source: Annotated[Path, typer.Argument(help="The first image, a video, or a folder of frames.")],
    output: Annotated[Path, output_option("For two images a .flo, .npy, .pfm or .png file; otherwise a folder.")],
    second: Annotated[Path | None, typer.Argument(help="The second image.")] = None,
    method: MethodOption = DEFAULT,
    weights: WeightsOption = None,
    width: Annotated[int | None, typer.Option(help="Resize the frames to this many pixels across first.")] = None,
    iterations: IterationsOption = None,
    device: DeviceOption = "auto",
) -> None:
    """Estimate optical flow between two images, or through a clip."""
    from panomotion.flow.clips import write_clip_flow
    from panomotion.io.files import PREVIEW
    from panomotion.io.flow_files import FLOW_SUFFIXES, require_flow_suffix, write_flow
    from panomotion.io.images import read_image, size_text, to_width
    from panomotion.io.video import open_clip

    require_width(width)
    estimate = chosen_estimator(method, weights, iterations, device)

    if second is None:
        clip = open_clip(source)
        if output.suffix.lower() in FLOW_SUFFIXES:
            raise InputError(f"a clip gives a flow file for each pair: name a folder with -o, not {output}")
        count = write_clip_flow(clip, estimate, output, width)
        if clip.stereo != "mono":
            note(f"{source} declares {clip.stereo} stereo, so this is the flow of its left eye")
        else:
            _note_shape(method, *next(clip.frames()).shape[:2])
        typer.echo(f"wrote {count} flow file{'s' * (count != 1)} and {PREVIEW} to {output}")
        return

    require_flow_suffix(output)
    protect(output, source, second)
    one, other = read_image(source), read_image(second)
    if one.shape != other.shape:
        raise InputError(f"{source} is {size_text(one)} and {second} is {size_text(other)}: they must have one size")
    write_flow(output, estimate(to_width(one, width), to_width(other, width)))
    _note_shape(method, *one.shape[:2])
    typer.echo(f"wrote {output}")


def _note_shape(method: str, height: int, width: int) -> None:
    from panomotion.data.pair_folder import camera_for_shape

    wrapper, inner = split_name(method)
    if (wrapper or inner in PANORAMIC_NETWORKS) and camera_for_shape(width, height) == "planar":
        note(f"{width}×{height} is not 2:1, but was taken for a whole panorama; for other footage use --method dis")
