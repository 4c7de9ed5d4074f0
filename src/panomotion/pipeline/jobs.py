"""What the planner makes: data sets, models, methods, runs and pictures, each linked to the jobs that it reads."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from panomotion.pipeline.revisions import with_revisions
from panomotion.pipeline.settings.config import Video
from panomotion.pipeline.settings.preset import Budget
from panomotion.report.specs import Figure

if TYPE_CHECKING:
    from panomotion.pipeline.task import Data


def digest(value: object) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:16]


@dataclass(frozen=True, kw_only=True, eq=False)
class Job:
    name: str
    rule: str
    settings: Mapping[str, Any]  # as written, with the records or fingerprints of what it reads; no job reads them
    pieces: tuple[str, ...] = ()  # of code that it runs, each of which has a revision
    gpus: int = 0

    @cached_property
    def record(self) -> dict[str, Any]:
        """All that the result depends on. Provenance stores it."""
        return with_revisions(self.settings, self.pieces)

    @cached_property
    def fingerprint(self) -> str:
        return digest(self.record)

    @property
    def output(self) -> str:
        raise NotImplementedError

    @property
    def provenance(self) -> Path:
        return Path(self.output).with_name("provenance.json")

    @property
    def reads(self) -> tuple[Job, ...]:
        return ()

    @property
    def needs(self) -> list[str]:
        return [job.output for job in self.reads]

    def lineage(self) -> Iterator[Job]:
        """All that it rests on, in an order in which they can be made, and then itself. Jobs may come twice."""
        for job in self.reads:
            yield from job.lineage()
        yield self


@dataclass(frozen=True, kw_only=True, eq=False)
class Download(Job):
    """A public data set, or an author's checkpoint."""

    path: str
    settings: Mapping[str, Any] = field(default_factory=dict)

    @property
    def output(self) -> str:
        return self.path

    @staticmethod
    def stand_in(name: str, root: Path) -> Download:
        """A rehearsal's folder in place of a model on Hugging Face."""
        return Download(name=name, rule="stand_in", path=f"{root.as_posix()}/models/stand-ins/{name}")


@dataclass(frozen=True, kw_only=True, eq=False)
class Method:
    task: str
    estimator: str  # the task's name for it; of a model, its network
    record: Mapping[str, Any]
    pieces: tuple[str, ...] = ()  # whose revisions are in the record
    weights: str | None = None
    made_by: Model | Download | None = None  # the job that the weights come from
    options: Mapping[str, Any] = field(default_factory=dict)
    predictions: str | None = None  # a folder of files that stands in for an estimator
    learned: bool = False  # and so worth a GPU
    shipped: str | None = None  # the name of its checkpoint, if that is one of the package's

    @property
    def reads(self) -> tuple[Job, ...]:
        return (self.made_by,) if self.made_by else ()


def _read_by(*methods: Method | None) -> tuple[Job, ...]:
    return tuple(job for method in methods if method for job in method.reads)


@dataclass(frozen=True, kw_only=True, eq=False)
class Dataset(Job):
    recipe: Data
    folder: Path
    origin: Path = Path()  # the folder or file that it is made from, if any
    made_from: Dataset | Download | None = None
    method: Method | None = None
    trusted: bool = False  # the user overrules `check`

    @property
    def output(self) -> str:
        return self.folder.as_posix()

    @property
    def provenance(self) -> Path:
        return self.folder / "provenance.json"

    @property
    def reads(self) -> tuple[Job, ...]:
        return (*filter(None, [self.made_from]), *_read_by(self.method))


@dataclass(frozen=True, kw_only=True, eq=False)
class Model(Job):
    stage: str
    network: str
    budget: Budget  # with the model's own seed, options and variant
    augment: tuple[str, ...] = ()
    pretrained: str | None = None  # weights from elsewhere that it starts from
    pretrained_by: Download | None = None  # the job that makes those, if any
    data: tuple[Dataset, ...]
    parents: tuple[Method, ...] = ()
    weights: Path

    @property
    def output(self) -> str:
        return self.weights.as_posix()

    @property
    def reads(self) -> tuple[Job, ...]:
        return (*self.data, *_read_by(*self.parents), *filter(None, [self.pretrained_by]))

    @property
    def details(self) -> dict[str, Any]:
        """What its checkpoint says of it."""
        return {"fingerprint": self.fingerprint, "training": self.settings["stage"]}


@dataclass(frozen=True, kw_only=True, eq=False)
class Run(Job):
    """One probe of one method, on a data set or on a video."""

    probe: str
    folder: Path

    @property
    def output(self) -> str:
        return (self.folder / "scores.parquet").as_posix()


@dataclass(frozen=True, kw_only=True, eq=False)
class DatasetRun(Run):
    data: Dataset
    method: Method | None
    pairs_per_sequence: int | None = None

    @property
    def reads(self) -> tuple[Job, ...]:
        return (self.data, *_read_by(self.method))


@dataclass(frozen=True, kw_only=True, eq=False)
class VideoRun(Run):
    video: Video
    method: Method
    chunks: int
    results: Path  # the folder of what is made beside the scores

    @property
    def unfinished(self) -> Path:
        """Where its jobs work. It is no job's output, because Snakemake deletes those of an interrupted job."""
        return self.results.with_name(f"{self.name}.{self.fingerprint}.unfinished")

    @property
    def reads(self) -> tuple[Job, ...]:
        return self.method.reads


@dataclass(frozen=True, kw_only=True, eq=False)
class Picture(Job):
    figure: Figure
    data: Mapping[str, Dataset]  # by their labels
    methods: Mapping[str, Method]
    path: Path

    @property
    def output(self) -> str:
        return self.path.as_posix()

    @property
    def provenance(self) -> Path:
        return self.path.with_suffix(".json")

    @property
    def reads(self) -> tuple[Job, ...]:
        return (*self.data.values(), *_read_by(*self.methods.values()))
