"""The jobs of Flow-R: its edited sets and its pictures."""

from pathlib import Path
from typing import Any

from panomotion.data.store import Store
from panomotion.pipeline.plan import Job
from panomotion.robustness.edited_set import chosen_pairs, write_edited_set
from panomotion.robustness.edits import EDITS, Editor
from panomotion.robustness.generated import ControlNetPainter
from panomotion.robustness.texture import Painter, from_folder, pictures_in, procedural


def editor_for(textures: Path | str | dict[str, Any] | None, objects: Path | str | None, device: str) -> Editor:
    """`textures` is a folder, or the arguments of the paper's chain."""
    cut_outs = pictures_in(Path(objects).expanduser(), "objects on a transparent ground, as PNG") if objects else []
    painter: Painter = procedural
    if isinstance(textures, dict):
        painter = ControlNetPainter(**textures, device=device)
    elif textures:
        painter = from_folder(Path(textures).expanduser())
    return Editor(painter, cut_outs)


def make_edited_set(job: Job, device: str) -> None:
    settings, store = job["settings"], Store.open(job["origin"])
    editor = editor_for(settings.get("textures"), settings.get("objects"), device)
    edits, latitudes = settings.get("edits", EDITS), settings.get("latitudes", ())
    write_edited_set(store, chosen_pairs(store, per_sequence=1), Path(job["folder"]), editor, edits, latitudes)
