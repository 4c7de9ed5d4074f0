"""The jobs that make stores."""

from pathlib import Path

from panomotion.data.check import require_sound
from panomotion.data.derived import video_store, wrap_store
from panomotion.data.pair_folder import open_dataset
from panomotion.data.scenes.dataset import SceneSet, render_store
from panomotion.data.sources.catalogue import ACTIVITY_SOURCES, DEPTH_SOURCES
from panomotion.data.sources.readers import open_source
from panomotion.data.store import Store
from panomotion.errors import InputError
from panomotion.evaluation.provenance import describe_machine, write_provenance
from panomotion.pipeline.activity import make_clips
from panomotion.pipeline.depth import make_cylinders
from panomotion.pipeline.plan import Job
from panomotion.pipeline.robustness import make_edited_set


def _index(job: Job) -> Store:
    """A public set or a user's folder, indexed where it lies."""
    settings, origin, folder = job["settings"], Path(job["origin"]), Path(job["folder"])
    if "source" in settings:
        return open_source(settings["source"], origin, folder)
    own = open_dataset(origin, settings.get("camera"))
    if own.camera != settings.get("camera", "equirectangular"):
        raise InputError(f"{origin} does not hold 2:1 panoramas: set its `camera` to planar or equirectangular")
    return Store.of(folder, own.entries(), own.camera)


def make_store(job: Job, device: str = "auto") -> None:
    settings, folder = job["settings"], Path(job["folder"])
    if "scenes" in settings:
        render_store(SceneSet(**settings), folder)
    elif settings.keys() & {"scripted", "flow_of", "labels"} or settings.get("source") in ACTIVITY_SOURCES:
        make_clips(job, device)
    elif "edits_of" in settings:
        make_edited_set(job, device)
    elif "wraps" in settings:
        wrap_store(Store.open(job["origin"]), folder, settings["width"])
    elif "rate" in settings or settings.get("source") in DEPTH_SOURCES:
        make_cylinders(job)
    elif "video" in settings:
        video_store(Path(job["origin"]), folder, settings["width"], settings.get("layout"))
    else:
        store = _index(job)
        require_sound(store, job["origin"])
        store.save()
    write_provenance(folder / "provenance.json", job["fingerprint"], settings, describe_machine("cpu"))
