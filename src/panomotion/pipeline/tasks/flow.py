"""Optical flow: its data, stages, probes and pictures."""

import sys
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from annotated_types import Ge

from panomotion.data.scenes.recipe import SceneRecipe
from panomotion.data.sources.catalogue import SOURCES
from panomotion.data.sources.sizes import SIZES
from panomotion.errors import InputError
from panomotion.flow.estimators.foreign_names import code_hash, is_foreign
from panomotion.flow.estimators.names import (
    BUILT_IN,
    BUILT_IN_NAMES,
    NETWORKS,
    TRAINING_FREE,
    WRAPPERS,
    require_settings,
    split_name,
)
from panomotion.flow.networks.catalogue import CATALOGUE
from panomotion.footage.selection import Selection
from panomotion.io.files import require_file, stamp_of
from panomotion.pipeline import leaderboards, videos
from panomotion.pipeline.jobs import Dataset, DatasetRun, Download, Method, Model, Picture
from panomotion.pipeline.settings.config import Config
from panomotion.pipeline.settings.preset import Preset
from panomotion.pipeline.settings.study import MethodSpec, Study
from panomotion.pipeline.stamps import hash_if_file, stamp
from panomotion.pipeline.task import (
    Built,
    Data,
    DataEntry,
    Extent,
    Measured,
    Own,
    PictureKind,
    Probe,
    Stage,
    Task,
    VideoProbe,
)
from panomotion.schema import Size, given
from panomotion.weights import ALSO_SHIPPED, FORMER, RELEASES, first_release, shipped_path

if TYPE_CHECKING:
    from panomotion.data.pair import Pair
    from panomotion.data.store import Store
    from panomotion.flow import stages
    from panomotion.flow.estimators.contract import Estimator

_OF_METHODS = ("errors", "warps")  # the pictures that show methods beside the data


@dataclass(frozen=True)
class Scenes(SceneRecipe, Data):
    kind, key, made_from = "scenes", "scenes", "nothing"

    @property
    def pieces(self) -> tuple[str, ...]:
        parts = (*self.scenes, *self.unseen, *["room"] * ("strides" in self.conditions))
        return (*(f"renderer:{part}" for part in parts), *(["renderer:conditions"] if self.conditions else []))

    def extent(self, parent: Extent) -> Extent:
        pairs = (
            (self.train + self.validation + self.test) * (self.frames - 1) * max(len(self.conditions), 1 + self.passes)
        )
        return Extent((self.width, self.height), pairs, 28)

    def make(self, job: Dataset, device: str) -> None:
        from panomotion.data.scenes.dataset import SceneSet, render_store

        render_store(SceneSet(**vars(self)), job.folder)


def _save_if_sound(store: "Store", job: Dataset) -> None:
    from panomotion.data.check import check, require_sound

    if job.trusted:
        for fault, samples in check(store).faults.items():
            print(f"overruled: {fault} (as in {samples[0]})", file=sys.stderr)
    else:
        way_out = f". If you know it to be sound, add {job.origin} to `trusted` in the config"
        require_sound(store, str(job.origin), way_out=way_out)
    store.save()


@dataclass(frozen=True)
class PublicPairs(Data):
    """Indexed where they lie."""

    kind, key, made_from, sources = "public-pairs", "source", "source", tuple(SOURCES)
    source: str
    scored_at: Size | None = None

    def extent(self, parent: Extent) -> Extent:
        return Extent(SIZES[self.source].frame, sum(SIZES[self.source].pairs))

    def make(self, job: Dataset, device: str) -> None:
        from panomotion.data.sources.readers import open_source

        _save_if_sound(open_source(self.source, job.origin, job.folder), job)


@dataclass(frozen=True)
class OwnPairs(Data):
    kind, key, made_from = "own-pairs", "path", "file"
    path: str
    camera: Literal["equirectangular", "planar"] | None = None

    def make(self, job: Dataset, device: str) -> None:
        from panomotion.data.pair_folder import open_dataset
        from panomotion.data.store import Store

        own = open_dataset(job.origin, self.camera)
        if own.camera != (self.camera or "equirectangular"):
            raise InputError(f"{job.origin} does not hold 2:1 panoramas: set its `camera` to planar or equirectangular")
        _save_if_sound(Store.of(job.folder, own.entries(), own.camera), job)


@dataclass(frozen=True)
class OwnFrames(Data):
    """A video as unlabelled pairs."""

    kind, key, made_from = "own-frames", "video", "file"
    video: str
    selection: Selection
    width: int

    def extent(self, parent: Extent) -> Extent:
        return Extent((self.width, self.width // 2))

    def make(self, job: Dataset, device: str) -> None:
        from panomotion.data.derived import video_store

        video_store(job.origin, job.folder, self.width, self.selection)


@dataclass(frozen=True)
class Wrapped(Data):
    """A planar data set, wrapped round the sphere."""

    kind, key, made_from = "wrapped", "wraps", "dataset"
    wraps: str
    width: Annotated[int, Ge(16)]

    def extent(self, parent: Extent) -> Extent:
        return Extent((self.width, self.width // 2), parent.samples, 14)  # two frames and their flow

    def make(self, job: Dataset, device: str) -> None:
        from panomotion.data.derived import wrap_store
        from panomotion.data.store import Store

        wrap_store(Store.open(job.origin), job.folder, self.width)


@dataclass(frozen=True)
class Windows(Data):
    """What the `sphere` wrapper sees of embedded panoramas, with DIS's flow, for training mended-dis."""

    kind, key, made_from, holds = "windows", "windows_of", "dataset", "windows"
    windows_of: str

    @property
    def pieces(self) -> tuple[str, ...]:
        return (*super().pieces, *pieces_of("sphere:mended-dis"))

    def extent(self, parent: Extent) -> Extent:
        return Extent(parent.frame, parent.samples, 34)

    def make(self, job: Dataset, device: str) -> None:
        from panomotion.data.store import Store
        from panomotion.flow.mending_data import window_store

        window_store(Store.open(job.origin), job.folder)


@dataclass(frozen=True)
class Views(Data):
    """What a network inside the `sphere` wrapper sees of embedded panoramas, as planar pairs."""

    kind, key, made_from = "views", "views_of", "dataset"
    views_of: str

    @property
    def pieces(self) -> tuple[str, ...]:
        return (*super().pieces, "wrapper:sphere")

    def extent(self, parent: Extent) -> Extent:
        return Extent(parent.frame, parent.samples, 32)

    def make(self, job: Dataset, device: str) -> None:
        from panomotion.data.store import Store
        from panomotion.flow.window_data import view_store

        view_store(Store.open(job.origin), job.folder)


def _stage(job: Model) -> "stages.Stage":
    from panomotion.flow import stages

    sizes = given(job.budget, "batch", "width", "iterations", "test_iterations", "levels", "crop", "resize")
    choices = given(job.budget, "options", "variant")
    return stages.Stage(job.stage, job.network, job.budget.optimisation, augment=job.augment, **sizes, **choices)


def _build(job: Model, frame: tuple[int, int], parents: list[Any]) -> Built:
    from panomotion.flow.networks import loading
    from panomotion.flow.stages import build_stage

    def untrained(method: Method) -> Any:
        """An author's checkpoint is yet to be fetched, and has the published width."""
        name = method.estimator
        return loading.NETWORKS[name](1) if method.made_by else loading.find_network(name, method.weights)

    starts = [untrained(method) if built is None else built for built, method in zip(parents, job.parents, strict=True)]
    return build_stage(_stage(job), frame, *starts)


def _train(job: Model, **loop: Any) -> None:
    from panomotion.data.store import Store
    from panomotion.flow import stages
    from panomotion.flow.networks.loading import find_network, save_network

    stores = [Store.open(data.folder) for data in job.data]
    parents = [find_network(parent.estimator, parent.weights) for parent in job.parents]
    save_network(
        job.weights, stages.run_stage(_stage(job), stores, job.weights.parent, *parents, **loop), **job.details
    )


def _ship(weights: Path, command: str) -> None:
    from panomotion.flow.networks.loading import load_network, save_network
    from panomotion.flow.networks.raft.network import Raft
    from panomotion.io.checkpoints import read_checkpoint

    network, training = load_network(weights), read_checkpoint(weights)[1]["training"]
    if isinstance(network, Raft) and "test_iterations" not in training:
        network.iterations *= 2  # on validation scenes, better than as many as in training and than three times as many
    name = network.name
    if not network.panoramic:
        name = {"fine_tune": f"{name}-360", "siamese": f"{name}-slof"}.get(training["kind"], name)
    save_network(shipped_path(name), network, half=True, training=training, command=command)


def _fetch(name: str, path: Path) -> None:
    from panomotion.flow.networks.releases import fetch_release

    fetch_release(name, path)


def estimator_of(method: Method, device: str) -> "Estimator":
    from panomotion.flow.estimators.registry import estimator

    return estimator(method.estimator, method.weights, device=device, **method.options)


def estimator_on(store: "Store", job: DatasetRun, device: str) -> "Estimator":
    from panomotion.flow.scoring.predictions import Predicted

    assert job.method
    if job.method.predictions:
        return Predicted(Path(job.method.predictions).expanduser() / job.data.name, store)
    return estimator_of(job.method, device)


def _score(job: DatasetRun, device: str) -> Measured:
    from panomotion.data.store import Store
    from panomotion.flow.scoring.probes import score_store

    store = Store.open(job.data.folder).select(split="test")
    if job.pairs_per_sequence:
        apart = ["condition"] if isinstance(job.data.recipe, Scenes) and job.data.recipe.conditions else []
        store.index = store.index.groupby(["sequence", *apart]).head(job.pairs_per_sequence)
    size, wrap_truth = None, False
    if isinstance(public := job.data.recipe, PublicPairs):
        size, wrap_truth = public.scored_at, SOURCES[public.source].scored_wrapped
    return score_store(estimator_on(store, job, device), store, job.probe, size or (), wrap_truth), store.fingerprint()


def _curve(job: DatasetRun, device: str) -> Measured:
    """A model's errors on its validation pairs as it trained. The steps are the regions."""
    from panomotion.data.store import Store
    from panomotion.evaluation.scores import Score, Scored
    from panomotion.io.parquet import read_table

    model = job.method and job.method.made_by
    if not isinstance(model, Model) or job.data not in model.data:
        raise InputError(f"{job.name}: the probe `training` needs a study's model, and a data set that it trains on")
    log = read_table(model.weights.with_name("log.parquet"), "training log")[0]
    errors = log.set_index("step").get("validation_epe")
    if errors is None:
        raise InputError(f"{model.name} was not validated: it needs validation pairs, and `validations` in its budget")
    scores = [Score("validation_epe", f"{step:g}", error) for step, error in errors.dropna().items()]
    return [Scored("all", "all", "", scores)], Store.open(job.data.folder).select(split="validation").fingerprint()


def _statistics(job: DatasetRun, device: str) -> Measured:
    """The data set counts as one sample, and a histogram's bins as its regions."""
    from panomotion.data.statistics import statistics
    from panomotion.data.store import Store
    from panomotion.evaluation.scores import Score, Scored

    store = Store.open(job.data.folder)
    figures, curves = statistics(store)
    scores = [Score(name, "all", value) for name, value in figures.items()]
    scores += [Score(name, f"{x:.4g}", y) for name, curve in curves.items() for x, y in curve.items()]
    return [Scored("all", "all", "", scores)], store.fingerprint()


def _example(data: Dataset, split: str = "test") -> "Pair":
    """A pair from the middle of a split, or of the whole store if it has no such split."""
    from panomotion.data.store import Store

    store = Store.open(data.folder)
    store = part if len(part := store.select(split=split)) else store
    return store[len(store) // 2]


def _draw(job: Picture, device: str) -> None:
    from panomotion.flow.drawing import pictures
    from panomotion.report.style import write_grid

    examples, draw = {label: _example(data) for label, data in job.data.items()}, getattr(pictures, job.figure.kind)
    methods = {label: estimator_of(method, device) for label, method in job.methods.items()}
    write_grid(job.path, *(draw(examples, methods) if job.figure.kind in _OF_METHODS else draw(examples)))


def _draw_activations(job: Picture, device: str) -> None:
    from panomotion.flow.drawing.pictures import activations
    from panomotion.flow.networks.loading import find_network
    from panomotion.report.style import write_grid

    source, target = (find_network(method.estimator, method.weights) for method in job.methods.values())
    examples = {split: _example(data, split) for data in job.data.values() for split in ("train", "test")}
    write_grid(job.path, *activations(examples, source, target))


def pieces_of(name: str) -> tuple[str, ...]:
    """The code behind an estimator's name. sphere:dis runs sharp-dis, and so does mended-dis."""
    wrapper, inner = split_name(name)
    own = name if name == "sphere:dis" else inner if inner in BUILT_IN else "foreign"
    beneath = ["estimator:sphere:dis"] if inner in ("sharp-dis", "mended-dis") else []
    return (f"estimator:{own}", *beneath, *([f"wrapper:{wrapper}"] if wrapper else []))


class Flow(Task):
    def method_names(self) -> Iterable[str]:
        return BUILT_IN_NAMES

    def require_options(self, estimator: str, options: Mapping[str, Any]) -> None:
        require_settings(estimator, None, options)

    def network_pieces(self, network: str) -> tuple[str, ...]:
        return pieces_of(network)

    def method(self, spec: MethodSpec, preset: Preset, root: Path) -> Method | None:
        record, name = given(replace(spec, released=None)), spec.method or ""
        if spec.predictions:
            folder = Path(spec.predictions).expanduser()
            if not any(path.is_dir() for path in folder.glob("[!.]*")):
                raise InputError(f"{spec.predictions} needs a folder for each data set, such as panoramas/")
            files = sorted(file for file in folder.rglob("[!.]*") if file.is_file())
            return self.planned("", record | {"stamp": stamp_of(files)}, (), predictions=spec.predictions)
        if not (name in BUILT_IN or name.partition(":")[0] in WRAPPERS or "." in name or is_foreign(name)):
            return None

        network, weights, fetched, shipped = split_name(name)[1], spec.weights, None, None
        require_settings(name, weights, spec.options or {})
        if weights in FORMER:  # recorded as it was while it was the default, so that its runs stay current
            del record["weights"]
        if weights in (None, *FORMER) and preset.weights == "released":
            weights = spec.released or first_release(network)
        if network not in BUILT_IN:
            record |= {"code": code_hash(network), "sha256": hash_if_file(weights or "")}
        elif network == "perceiver":  # a folder, or a name on the hub
            record["stamp"] = weights and stamp(weights)
            if preset.rehearses:
                weights = (fetched := Download.stand_in(network, root)).path
        elif weights in RELEASES:
            fetched = Download(name=weights, rule="fetch_weights", path=f"{root}/models/released/{weights}.pth")
            record["weights"], weights = weights, fetched.path
        elif weights is not None and weights not in ALSO_SHIPPED:
            weights = str(Path(weights).expanduser())
            require_file(Path(weights))
            record["sha256"] = hash_if_file(weights)
        elif network in NETWORKS:
            record["sha256"] = hash_if_file(shipped_path(shipped := weights or network))
        more = {"weights": weights, "shipped": shipped, "made_by": fetched, "options": spec.options or {}}
        return self.planned(name, record, pieces_of(name), learned=network not in TRAINING_FREE, **more)

    def own(self, config: Config, preset: Preset) -> Own:
        datasets = {}
        for name, folder in config.own_datasets.items():
            datasets[f"own-{name}"] = DataEntry(OwnPairs(folder.path, folder.camera), given(folder, "path", "camera"))
        for name, video in config.own_videos.items():
            written = {"video": video.path, **videos.selected(video), "width": preset.video_width}
            datasets[f"video-{name}"] = DataEntry(OwnFrames(video.path, video.selection, preset.video_width), written)
        return Own(datasets)

    def with_own(self, name: str, study: Study, config: Config) -> Study:
        footage = tuple(f"video-{name}" for name, video in config.own_videos.items() if video.train)
        shown = {f"video {video.label}": f"video-{name}" for name, video in config.own_videos.items()}
        kinds = [kind.name for kind in self.pictures]
        models = {
            key: replace(model, data=model.data + footage) if model.kind == "self_supervise" else model
            for key, model in study.models.items()
        }
        pictures = {
            key: replace(figure, data={**figure.data, **shown})
            if figure.own_videos and figure.kind in kinds
            else figure
            for key, figure in study.pictures.items()
        }
        return leaderboards.with_own(name, replace(study, models=models, pictures=pictures), config)


_ALL, _PARTS = ("all",), ("all", "poles", "equator")
_BY_SPEED = (*_PARTS, "s<5", "s<10", "s<20", "s>=20")
_ERRORS = {
    **dict.fromkeys(("epe", "epe_unwrapped", "ae"), _BY_SPEED),
    **dict.fromkeys(("sepe", "epe_weighted", "ae_weighted", "warping_error"), _PARTS),
    **dict.fromkeys(("epe_by_latitude", "sepe_by_latitude"), ("7.5", "22.5", "37.5", "52.5", "67.5", "82.5")),
    **dict.fromkeys(("epe_by_density", "ae_by_density"), ("0.1", "0.3", "0.5", "0.7", "0.9")),
    **dict.fromkeys(("milliseconds", "million_parameters"), _ALL),
}
_TURNED = dict.fromkeys(("sepe_upright", "sepe_rolled", "sepe_rotated", "change_rolled", "change_rotated"), _ALL)
_FIGURES = ("spectrum_slope", "kurtosis_x", "kurtosis_y", "kurtosis_t", "mean_luminance", "mean_speed")
_OF_FRAMES = ("spectrum", "luminance", "derivative_x", "derivative_t")
_OF_FLOW = ("u", "speed", "direction", "flow_derivative_u", "flow_derivative_v")
_ON_VIDEO = {"warping_error": _PARTS, "frame_difference": _ALL, "milliseconds": _ALL}

_Stage = partial(Stage, train=_train, build=_build)

TASK = Flow(
    name="flow",
    data=(Scenes, PublicPairs, OwnPairs, OwnFrames, Wrapped, Windows, Views),
    stages=(
        _Stage("pretrain", options={"matching": float}, rule="train_planar"),
        _Stage("fine_tune", options={"by_area": bool}),
        _Stage("transform", options={"layers": int, "tied_rows": int}),
        _Stage("refine", options={"brightness": float}),
        _Stage("self_supervise"),
        _Stage("project", options={"loss": Literal["L1", "L2", "L3", "L4"]}),
        _Stage("fuse", options={"by_area": bool}),
        _Stage("average", trains=False),
        _Stage("siamese", options={"scheme": Literal["v1", "v2"], "similarity": float, "by_area": bool}),
        _Stage("mend", reads="windows"),
    ),
    networks={
        name: {**net.variant, **({"iterations": int} if net.recurrent else {})} for name, net in CATALOGUE.items()
    },
    augmentations=("photometric", "eraser", "blank", "yaw_roll", "flips", "rotation", "distortion"),
    probes=(
        Probe("", _score, _ERRORS, "flow", thinned=True),
        Probe("turned", _score, _TURNED, "flow", thinned=True),
        Probe("outermost", _score, dict.fromkeys(("epe_unwrapped", "epe_outermost"), ("poles",)), "flow", thinned=True),
        Probe("training", _curve, {"validation_epe": None}, "flow"),
        Probe("photometric", _score, {"photometric_loss": _ALL}, "flow", thinned=True),
        Probe("statistics", _statistics, dict.fromkeys(_FIGURES, _ALL) | dict.fromkeys(_OF_FRAMES + _OF_FLOW), None),
        VideoProbe("video", videos.score_video, videos.estimate_chunk, _ON_VIDEO, "flow"),
    ),
    pictures=(
        *(PictureKind(name, _draw, "flow") for name in _OF_METHODS),
        *(PictureKind(name, _draw) for name in ("wrapping", "views", "projections", "density")),
        PictureKind("activations", _draw_activations, "flow", methods=2),
    ),
    ship=_ship,
    releases=dict.fromkeys(RELEASES, _fetch),
)
