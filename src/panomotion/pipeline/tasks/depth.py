"""Depth and ego-motion: its data, stage, probe and pictures."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from annotated_types import Ge, Gt

from panomotion.data.sources.sizes import SIZES
from panomotion.errors import InputError
from panomotion.flow.estimators.names import DEFAULT
from panomotion.footage.selection import Selection
from panomotion.pipeline.jobs import Dataset, DatasetRun, Method, Model, Picture
from panomotion.pipeline.settings.config import Config, Video
from panomotion.pipeline.settings.preset import CylinderSize, Preset
from panomotion.pipeline.settings.study import ModelSpec, Study
from panomotion.pipeline.task import (
    Built,
    BuiltIn,
    Data,
    DataEntry,
    Extent,
    Measured,
    Own,
    PictureKind,
    Probe,
    Stage,
    Task,
)
from panomotion.pipeline.tasks.flow import pieces_of
from panomotion.pipeline.videos import selected
from panomotion.schema import given
from panomotion.weights import shipped_path

if TYPE_CHECKING:
    from panomotion.data.store import Store
    from panomotion.depth.views import DepthEstimator
    from panomotion.footage.reading import Footage

Side = Annotated[int, Ge(16)]


@dataclass(frozen=True)
class Synthia(Data):
    kind, key, made_from, sources = "synthia", "source", "source", ("synthia",)
    source: str
    width: Side
    height: Side

    def extent(self, parent: Extent) -> Extent:
        return Extent((self.width, self.height), sum(SIZES[self.source].pairs), 7)  # a frame and its depth

    def make(self, job: Dataset, device: str) -> None:
        from panomotion.data.sources.synthia import synthia_store

        synthia_store(job.origin, self.width, self.height, job.folder)


def _store_cylinders(clips: list["Footage"], width: int, height: int, folder: Path, hold_out: bool) -> None:
    from panomotion.depth.prepare import footage_store, survey_for_depth
    from panomotion.sphere import Cylinder

    surveyed = ((clip, survey_for_depth(clip)) for clip in clips)
    footage_store(surveyed, Cylinder(width, height), folder, hold_out)


@dataclass(frozen=True)
class Headcam(Data):
    kind, key, made_from, sources = "headcam", "source", "source", ("headcam",)
    source: str
    width: Side
    height: Side
    rate: Annotated[float, Gt(0)] | None = None  # frames a second; by default all
    camera: Literal["equirectangular", "cylinder"] = "equirectangular"

    @property
    def pieces(self) -> tuple[str, ...]:
        return (*super().pieces, *pieces_of(DEFAULT))  # which finds the carrier

    def extent(self, parent: Extent) -> Extent:
        return Extent((self.width, self.height), sum(SIZES[self.source].pairs), 3)

    def make(self, job: Dataset, device: str) -> None:
        from panomotion.data.sources.catalogue import HEADCAM_DAYS
        from panomotion.data.sources.layout import find_one
        from panomotion.footage.reading import open_cylinders, open_footage

        opened = open_cylinders if self.camera == "cylinder" else open_footage
        clips = [opened(find_one(job.origin, f"{day}.mkv"), Selection(rate=self.rate)) for day in HEADCAM_DAYS]
        _store_cylinders(clips, self.width, self.height, job.folder, hold_out=True)


@dataclass(frozen=True)
class OwnCylinders(Data):
    kind, key, made_from = "own-cylinders", "video", "file"
    video: str
    selection: Selection
    size: CylinderSize

    def extent(self, parent: Extent) -> Extent:
        return Extent((self.size.width, self.size.height))

    @property
    def pieces(self) -> tuple[str, ...]:
        return (*super().pieces, *pieces_of(DEFAULT))  # which finds the carrier

    def make(self, job: Dataset, device: str) -> None:
        from panomotion.footage.reading import open_footage

        clip = open_footage(job.origin, replace(self.selection, rate=self.selection.rate or self.size.rate))
        _store_cylinders([clip], self.size.width, self.size.height, job.folder, hold_out=False)


def _build(job: Model, frame: tuple[int, int], parents: list[Any]) -> Built:
    from panomotion.depth.learned import build_learner, load_learner
    from panomotion.sphere import Cylinder

    start = (parents[0] or load_learner(job.parents[0].weights)) if parents else None
    cylinder = start.design.cylinder if start else Cylinder(*frame)
    return build_learner(cylinder, start, **given(job.budget, "batch", "width", "variant", "options"))


def _train(job: Model, **loop: Any) -> None:
    from panomotion.data.store import Store
    from panomotion.depth.learned import load_learner, save_learner, train_learner

    stores = [Store.open(data.folder) for data in job.data]
    start = load_learner(job.parents[0].weights) if job.parents else None
    stage = given(job.budget, "batch", "width", "variant", "options") | given(job, "augment")
    network = train_learner(stores, job.budget.optimisation, job.weights.parent, start, **stage, **loop)
    save_learner(job.weights, network, **job.details)


def _ship(weights: Path, command: str) -> None:
    from panomotion.depth.learned import load_learner, save_learner
    from panomotion.io.checkpoints import read_checkpoint

    network, training = load_learner(weights), read_checkpoint(weights)[1]["training"]
    save_learner(shipped_path(network.name), network, True, training=training, command=command)


def _estimator(method: Method, store: "Store", device: str) -> "DepthEstimator":
    from panomotion.depth.geometric import Geometric
    from panomotion.depth.learned import Learned, load_learner
    from panomotion.depth.trivial import Mean
    from panomotion.flow.estimators.registry import estimator

    match method.estimator:
        case "depth:geometric":
            return Geometric(estimator(device=device))
        case "depth:mean":
            return Mean(store.select(split="train"))
    return Learned(load_learner(method.weights), device)


def _score(job: DatasetRun, device: str) -> Measured:
    from panomotion.data.store import Store
    from panomotion.depth.metrics import score_depth

    assert job.method
    store = Store.open(job.data.folder)
    test = store.select(split="test")
    return score_depth(_estimator(job.method, store, device), test, job.probe == "seam"), test.fingerprint()


def _draw(job: Picture, device: str) -> None:
    from panomotion.data.store import Store
    from panomotion.depth import pictures
    from panomotion.report.style import write_grid, write_paths

    stores = {label: Store.open(data.folder) for label, data in job.data.items()}
    methods = {label: _estimator(method, next(iter(stores.values())), device) for label, method in job.methods.items()}
    if job.figure.kind == "paths":
        write_paths(job.path, pictures.paths(stores, methods))
    else:
        write_grid(job.path, *pictures.depths(stores, methods))


def _travelling(config: Config) -> dict[str, Video]:
    return {f"cylinders-{name}": video for name, video in config.own_videos.items() if video.depth}


class Depth(Task):
    def own(self, config: Config, preset: Preset) -> Own:
        travelling = tuple(_travelling(config))
        if not (size := preset.video_cylinders):
            if travelling:
                raise InputError("config: videos: `depth` needs `video_cylinders` in the preset")
            return Own()
        datasets = {
            f"cylinders-{name}": DataEntry(
                OwnCylinders(video.path, video.selection, size), {"video": video.path, **selected(video), **given(size)}
            )
            for name, video in config.own_videos.items()
        }
        adapted = ModelSpec(
            kind="view_synthesis",
            network="sfm-learner",
            start=("depth:sfm-learner",),
            budget="adapt",
            data=travelling,
            options={"smoothness": 0.2, "image_aware": True},
        )
        return Own(datasets, {"depth-adapted": adapted} if travelling else {})

    def with_own(self, name: str, study: Study, config: Config) -> Study:
        shown = {f"video {video.label}": dataset for dataset, video in _travelling(config).items()}
        adapted = {"adapted to your videos": "depth-adapted"}
        changed = {
            key: replace(figure, data={**figure.data, **shown}, methods={**figure.methods, **adapted})
            for key, figure in study.pictures.items()
            if shown and figure.own_videos and figure.kind == "depths"
        }
        return replace(study, pictures={**study.pictures, **changed})


_OF_DEPTH = ("abs_rel", "sq_rel", "rmse", "rmse_log", "delta_1", "delta_2", "delta_3")

TASK = Depth(
    name="depth",
    data=(Synthia, Headcam, OwnCylinders),
    stages=(
        Stage(
            "view_synthesis", _train, {"smoothness": float, "image_aware": bool, "explainability": float}, build=_build
        ),
    ),
    networks={"sfm-learner": {"wraps": bool, "degrees": float, "explains": bool}},
    augmentations=("photometric", "flips"),
    methods={
        "depth:mean": BuiltIn(),
        "depth:geometric": BuiltIn(pieces=pieces_of(DEFAULT)),
        "depth:sfm-learner": BuiltIn("sfm-learner"),
    },
    probes=(
        Probe(
            "depth",
            _score,
            dict.fromkeys((*_OF_DEPTH, "ate", "ate_rmse", "rotation_error"), ("all",)),
            "depth",
            higher_is_better=_OF_DEPTH[-3:],
        ),
        Probe("seam", _score, dict.fromkeys(_OF_DEPTH, ("seam", "away")), "depth", higher_is_better=_OF_DEPTH[-3:]),
    ),
    pictures=(PictureKind("depths", _draw, "depth"), PictureKind("paths", _draw, "depth")),
    ship=_ship,
)
