"""Every job that a config implies.

A job's fingerprint covers its own settings, the revisions of the code that it runs, and those of all that it reads.
"""

import math
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from panomotion.errors import InputError
from panomotion.pipeline import videos
from panomotion.pipeline.checks import check_cell, check_options, require
from panomotion.pipeline.jobs import Dataset, DatasetRun, Download, Method, Model, Picture, Run, VideoRun, digest
from panomotion.pipeline.project import load_project, study_file
from panomotion.pipeline.samples import samples_seen, samples_trained
from panomotion.pipeline.settings.config import slug
from panomotion.pipeline.settings.preset import Budget, preset_file
from panomotion.pipeline.settings.study import MethodSpec, ModelSpec, Study
from panomotion.pipeline.stamps import hash_if_file, stamp
from panomotion.pipeline.task import Probe, VideoProbe, metrics_piece
from panomotion.pipeline.tasks import PICTURES, PROBES, STAGES, TASK_OF_STAGE, TASKS, planned_method
from panomotion.report.cells import RunKey, cell, is_measured, rows_and_columns, sides_of
from panomotion.report.specs import Backing, Claim, Figure, Grid, Row, Section
from panomotion.schema import at, given, parse

_RULES = {"nothing": "render", "source": "prepare", "file": "prepare", "dataset": "augment"}


def _gpus_for(*methods: Method | None) -> int:
    return int(any(method.learned for method in methods if method))


class Plan:
    def __init__(self, config: Mapping[str, Any], folder: Path, root: Path | None = None) -> None:
        """`folder` holds config/ and workflow/. Results go to `root`, by default results/<preset>."""
        self.project = load_project(config, folder)
        self.config, self.preset = self.project.config, self.project.preset
        self.root = root or Path("results", self.config.preset)
        self.datasets: dict[str, Dataset] = {}
        self.models: dict[str, Model] = {}
        self.runs: dict[str, Run] = {}
        self.pictures: dict[str, Picture] = {}
        self._methods: dict[str, Method] = {}
        self._begun: list[str] = []

        for name in self.project.definitions:
            self._methods[name] = self._new_method(name)
        self.sections = {name: self._section(name, study) for name, study in self.project.studies.items()}

    def urgency(self) -> dict[str, int]:
        """By each job's output, a number that is the higher the earlier the first study that needs it."""
        found = dict[str, int]()
        for place, (name, section) in enumerate(reversed(self.sections.items()), 1):
            pictures = (self.pictures[f"{name}/figures/{key}"] for key in section.findings.pictures)
            for result in (*map(self.runs.__getitem__, section.runs), *pictures):
                found |= {job.output: place for job in result.lineage()}
        return found

    @contextmanager
    def _planning(self, file: str, key: str, name: str) -> Iterator[None]:
        with at(file, key, name, whole=True):
            if f"{key}: {name}" in self._begun:
                raise InputError("it is made from itself")
            self._begun.append(f"{key}: {name}")
            yield
            self._begun.pop()

    def _section(self, name: str, study: Study) -> Section:
        keys = set[RunKey]()
        for part, grids in {"tables": study.tables, "plots": study.plots}.items():
            for title, grid in grids.items():
                for row, column in rows_and_columns(grid):
                    with at(study_file(name), part, title, f"row {row.heading!r}, column {column.label!r}"):
                        if is_measured(grid, row, column):
                            check_cell(meant := cell(grid, row, column))
                            keys.add(self._run(meant.run))
        backings = {}
        for claim in study.claims:
            with at(study_file(name), "claims", repr(claim.claim)):
                backings[claim] = self._backing(claim)
                for meant in (c for side in sides_of(claim, backings[claim], study.controls) for c in side.cells):
                    check_cell(meant, exact=True)
                    keys.add(self._run(meant.run))
        for title, figure in study.pictures.items():
            with at(study_file(name), "pictures", title):
                self._picture(f"{name}/figures/{title}", figure)
        runs = {key.name: self.runs[key.name].fingerprint for key in sorted(keys)}
        tables = {title: self._with_samples(grid) for title, grid in study.tables.items()}
        return Section(replace(study, tables=tables), runs, backings)

    def _with_samples(self, grid: Grid) -> Grid:
        def counted(row: Row) -> Row:
            if row.samples is not None or not is_measured(grid, row, grid.columns[0]):
                return row
            method = self._methods.get(cell(grid, row, grid.columns[0]).run.method)
            return replace(row, samples=samples_seen(method) if method else None)

        return replace(grid, rows=tuple(map(counted, grid.rows))) if grid.with_samples else grid

    def _backing(self, claim: Claim) -> Backing:
        meant = cell(claim)
        run = self.runs[self._run(meant.run).name]
        return Backing(
            seeds=(self._repeats(meant.run.method), self._repeats(claim.baseline)),
            higher_is_better=meant.metric in PROBES[meant.run.probe].higher_is_better,
            samples=samples_trained(run),
        )

    def _model_spec(self, name: str) -> ModelSpec | None:
        definition = self.project.definitions.get(name)
        return definition.spec if definition and isinstance(definition.spec, ModelSpec) else None

    def _repeats(self, name: str) -> tuple[str, ...]:
        """The same model under further seeds."""
        spec = self._model_spec(name)
        return tuple(f"{name}-seed{seed}" for seed in range(1, self.preset.seeds)) if spec and spec.repeat else ()

    def _dataset(self, key: str, name: str, holds: str | None = None) -> Dataset:
        """`key` is where the name stands."""
        require(key, "data set", name, self.project.datasets)
        if name not in self.datasets:
            file = preset_file(self.config.preset) if name in self.preset.datasets else "config"
            with self._planning(file, "datasets", name):
                self.datasets[name] = self._new_dataset(name)
        if holds not in (None, found := self.datasets[name].recipe.holds):
            raise InputError(f"{key}: '{name}' holds {found}, and {holds} are needed here")
        return self.datasets[name]

    def _new_dataset(self, name: str) -> Dataset:
        recipe, written = self.project.datasets[name]
        named, parent, origin = getattr(recipe, recipe.key), None, Path()
        made_from: Dataset | Download | None = None
        if recipe.made_from == "dataset":
            made_from = parent = self._dataset(recipe.key, named)
            written, origin = {**written, "parent": parent.fingerprint}, parent.folder
        elif recipe.made_from == "source":
            made_from = Download(name=named, rule="download", path=f"{self.root}/.made/downloads/{named}")
            origin = Path(self.config.data_root).expanduser() / named
        elif recipe.made_from == "file":
            origin = Path(named)
        recipe, more = recipe.completed(self.config, parent)
        method = self._method("method", recipe.estimator) if recipe.estimator else None
        return Dataset(
            name=name,
            rule=_RULES[recipe.made_from],
            settings={**written, **more, **({"method": method.record} if method else {})},
            pieces=recipe.pieces,
            gpus=_gpus_for(method),
            recipe=recipe,
            folder=self.root / "data" / name,
            origin=origin,
            made_from=made_from,
            method=method,
            trusted=origin.resolve() in [Path(folder).expanduser().resolve() for folder in self.config.trusted],
        )

    def _model(self, name: str, spec: ModelSpec, seed: int = 0) -> Model:
        key = f"{name}-seed{seed}" if seed else name
        if key not in self.models:
            with self._planning(self.project.definitions[name].file, "models", key):
                self.models[key] = self._new_model(key, spec, seed)
        return self.models[key]

    def _budget(self, spec: ModelSpec, seed: int) -> dict[str, Any]:
        """As written in the preset, with what the model adds."""
        require("budget", "budget", spec.budget, self.preset.budgets)
        budget = {**self.preset.budgets[spec.budget], "seed": seed}
        with at(preset_file(self.config.preset), "budgets", spec.budget, whole=True):
            check_options(spec, budget.get("options", {}), budget.get("variant", {}))
            for name in parse(Budget, budget).augment or ():
                require("augment", "augmentation", name, TASK_OF_STAGE[spec.kind].augmentations)
        budget["options"] = {**budget.get("options", {}), **spec.options}
        if "variant" in budget or spec.variant is not None:
            budget["variant"] = {**budget.get("variant", {}), **(spec.variant or {})}
        return budget

    def _new_model(self, name: str, spec: ModelSpec, seed: int) -> Model:
        stage, task, budget = STAGES[spec.kind], TASK_OF_STAGE[spec.kind], self._budget(spec, seed)
        written = given(spec, "kind", "network", "augment") | budget
        if pretrained := stage.pretrained(name, spec, self.config, self.preset) if stage.pretrained else None:
            written |= {"pretrained": pretrained, "pretrained_sha256": hash_if_file(pretrained)}
        if made_up := Download.stand_in(spec.network, self.root) if pretrained and self.preset.rehearses else None:
            pretrained = f"{made_up.path}/model.safetensors"
        parsed = parse(Budget, budget)
        augment = (spec.augment or ()) if parsed.augment is None else parsed.augment
        data = tuple(self._dataset("data", dataset, stage.reads) for dataset in spec.data)
        starts = [self._repeats(start)[seed - 1] if seed and self._repeats(start) else start for start in spec.start]
        parents = tuple(self._method("start", start, task.name) for start in starts)
        origins = [parent.record for parent in parents]
        start = origins[0] if len(origins) == 1 else origins or None
        augmentations = (f"augmentation:{task.name}:{augmentation}" for augmentation in augment)
        return Model(
            name=name,
            rule=stage.rule_name,
            settings={"stage": written, "data": [job.fingerprint for job in data], "start": start},
            pieces=(f"stage:{stage.name}", *task.network_pieces(spec.network), *augmentations),
            gpus=self.config.gpus,
            stage=stage.name,
            network=spec.network,
            budget=parsed,
            augment=augment,
            pretrained=pretrained,
            pretrained_by=made_up,
            data=data,
            parents=parents,
            weights=self.root / "models" / name / "weights.safetensors",
        )

    def _method(self, key: str, name: str, task: str | None = None) -> Method:
        with at(key):
            if name not in self._methods:
                self._methods[name] = self._new_method(name)
            if task not in (None, found := self._methods[name].task):
                raise InputError(f"'{name}' is a method for {found}, and one for {task} is needed here")
        return self._methods[name]

    def _new_method(self, name: str) -> Method:
        """A study's model or method, the user's, or a built-in one; with "@N", run for N iterations."""
        definition = self.project.definitions.get(name)
        if not definition and (found := re.fullmatch(r"(.+)@(\d+)", name)):
            method = self._new_method(found[1])
            options = {**method.options, "iterations": int(found[2])}
            TASKS[method.task].require_options(method.estimator, options)
            return replace(method, record={**method.record, "options": options}, options=options)

        seeded = None if definition else re.fullmatch(r"(.+)-seed(\d+)", name)
        if model := self._model_spec(seeded[1] if seeded else name):
            job = self._model(seeded[1], model, int(seeded[2])) if seeded else self._model(name, model)
            return TASK_OF_STAGE[model.kind].method_of(job)

        if not definition:
            return self._of_a_task(MethodSpec(method=name))
        assert isinstance(definition.spec, MethodSpec)
        with self._planning(definition.file, "methods", name):
            return self._of_a_task(definition.spec)

    def _of_a_task(self, spec: MethodSpec) -> Method:
        return planned_method(spec, self.preset, self.root, self.project.definitions)

    def _run(self, key: RunKey) -> RunKey:
        probe = PROBES[key.probe]
        if probe.methods_of and not key.method:
            raise InputError("method: this key is needed, in the table or the row")
        job = self._video_run(key, probe) if isinstance(probe, VideoProbe) else self._dataset_run(key, probe)
        if self.runs.setdefault(key.name, job).fingerprint != job.fingerprint:
            raise InputError(f"two different methods are both called '{slug(key.method)}': rename yours")
        return key

    def _dataset_run(self, key: RunKey, probe: Probe) -> DatasetRun:
        data = self._dataset("dataset", key.dataset, probe.reads)
        method = self._method("method", key.method, probe.methods_of) if probe.methods_of else None
        # All of the user's pairs are scored.
        pairs = self.preset.pairs_per_sequence if probe.thinned and "path" not in data.settings else None
        settings = {"method": method and method.record, "data": data.record, "probe": key.probe}
        return DatasetRun(
            name=key.name,
            rule="evaluate",
            settings=settings | ({"pairs_per_sequence": pairs} if pairs else {}),
            pieces=(metrics_piece(probe.name),),
            gpus=_gpus_for(method),
            probe=key.probe,
            folder=self.root / "runs" / key.name,
            data=data,
            method=method,
            pairs_per_sequence=pairs,
        )

    def _video_run(self, key: RunKey, probe: VideoProbe) -> Run:
        if key.name in self.runs:  # its header has been read
            return self.runs[key.name]
        require("dataset", "video", key.dataset, [f"video-{name}" for name in self.config.own_videos])
        video = self.config.own_videos[key.dataset.removeprefix("video-")]
        method = self._method("method", key.method, probe.methods_of)
        settings = {"path": video.path, "width": video.width, "method": method.record, "stamp": stamp(video.path)}
        return VideoRun(
            name=key.name,
            rule="video",
            settings=settings | {"probe": key.probe} | videos.selected(video) | given(video, "format"),
            pieces=(metrics_piece(probe.name),),
            gpus=_gpus_for(method),
            probe=key.probe,
            folder=self.root / "runs" / key.name,
            video=video,
            method=method,
            chunks=max(1, math.ceil(videos.pairs_in(video) / video.chunk)),
            results=self.root / "videos" / key.name,
        )

    def _picture(self, name: str, figure: Figure) -> None:
        kind = PICTURES[figure.kind]
        data = {label: self._dataset("data", dataset, kind.reads) for label, dataset in figure.data.items()}
        methods = {label: self._method("methods", method, kind.methods_of) for label, method in figure.methods.items()}
        settings = {
            "kind": figure.kind,
            "data": [[label, job.fingerprint] for label, job in data.items()],
            "methods": [[label, digest(method.record)] for label, method in methods.items()],
        }
        self.pictures[name] = Picture(
            name=name,
            rule="picture",
            settings=settings | ({"shown": given(figure.shown)} if figure.shown else {}),
            pieces=(f"picture:{figure.kind}",),
            gpus=_gpus_for(*methods.values()),
            figure=figure,
            data=data,
            methods=methods,
            path=self.root / f"{name}.jpg",
        )
