"""What a study shows: its tables, plots, pictures and claims, as its file describes them."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Annotated, Literal, Self

from annotated_types import Gt, MinLen
from pydantic import BeforeValidator

from panomotion.errors import InputError
from panomotion.schema import Count, Name, Texts


def _as_rst(title: str, caption: str) -> str:
    """A paragraph of reStructuredText in which nothing is markup."""
    return re.sub(r"([^\w\s]|_)", r"\\\1", " ".join(f"{title}. {caption}".split()))


@dataclass(frozen=True, kw_only=True)
class Reference:
    """Which scores are meant. A cell takes each key from its column, else from its row, else from its table."""

    method: str | None = None
    """A built-in method or a model. `@8` sets its iterations, and `{dataset}` stands for the cell's data set."""
    dataset: str | None = None
    """One of the preset's data sets."""
    probe: str | None = None
    """What a run measures; by default the errors against true flow."""
    metric: str | None = None
    """One of the probe's metrics."""
    region: str | None = None
    """Where the metric is taken; by default `all`."""
    condition: Texts | None = None
    """Only the samples of these conditions, such as weathers."""


@dataclass(frozen=True, kw_only=True)
class Row(Reference):
    label: str | None = None
    """By default its method, or its data set."""
    x: float | None = None
    """Its place on a curve."""
    series: str | None = None
    """Which curve."""
    published: Mapping[str, str] = field(default_factory=dict)
    """The paper's figures, as text, by the columns' labels."""
    published_only: bool = False
    """Nothing is measured for it."""
    only: Texts | None = None
    """The data sets on which it is measured."""
    group: str | None = None
    """Rows of one group stand together, and are ranked among themselves."""
    samples: Count | None = None
    """How many its method saw in training, if the pipeline cannot count them."""

    @property
    def heading(self) -> str:
        return self.label or self.method or self.dataset or ""


@dataclass(frozen=True, kw_only=True)
class Column(Reference):
    label: str
    """Its heading, or its axis's."""
    deviation: bool = False
    """The standard deviation over samples, in place of their mean."""
    median: bool = False
    """The median over samples, in place of their mean."""
    digits: Count = 2
    """After the point."""
    interval: bool = False
    """Also the 95% interval."""
    best: Literal[True, False, "highest"] = True
    """Whether the lowest value, or the highest, is set in bold."""


def _rows_for_each(value: object) -> object:
    return [{}] * value if isinstance(value, bool) else value


@dataclass(frozen=True, kw_only=True)
class Grid(Reference):
    """A table. A plot is described alike, and its columns become panels."""

    title: str
    """Its heading."""
    rows: tuple[Row, ...]
    """Each is a method, as a rule."""
    columns: Annotated[tuple[Column, ...], MinLen(1)]
    """Each is a metric, as a rule."""
    caption: str = ""
    """The text below it."""
    measured_on: str | None = None
    """In place of the preset's label."""
    heading: str | None = None
    """Over the rows' labels, or under a plot's horizontal axis."""
    rank: bool = False
    """Sort the rows by the first column."""
    with_samples: bool = False
    """Whether a last column gives the samples that each row saw, in all stages of its training."""
    with_controls: bool = True
    """Whether the study's controls head this table."""
    own_methods: Annotated[tuple[Row, ...], BeforeValidator(_rows_for_each)] = ()
    """Whether each of the user's methods gets a row; or the rows that each gets."""
    planar: bool = False
    """Only their planar methods."""
    own_datasets: bool = False
    """Whether each of the user's data sets gets a row."""
    kind: Literal["bars", "curves", "histograms", "profiles", "scatter", "heatmap", "confusion"] | None = None
    """Of a plot."""
    logarithmic: bool = True
    """Whether profiles have such an axis."""
    across: Column | None = None
    """What a scatter plot's points are placed by."""

    def __post_init__(self) -> None:
        if self.kind == "scatter" and not self.across:
            raise InputError("a scatter plot needs `across`")
        if self.kind == "curves" and any(row.x is None or row.series is None for row in self.rows):
            raise InputError("each row of `curves` needs `x` and `series`")

    @property
    def as_rst(self) -> str:
        return _as_rst(self.title, self.caption)


@dataclass(frozen=True, kw_only=True)
class Shown:
    edits: Texts
    """A column for each."""
    condition: str | None = None
    """The pass or the latitude."""


@dataclass(frozen=True, kw_only=True)
class Figure:
    """A picture of data or of methods' results, which scores alone cannot give."""

    title: str
    """Its heading."""
    kind: str
    """One that a task declares."""
    data: Annotated[Mapping[str, str], MinLen(1)]
    """Data sets, by their labels."""
    methods: Mapping[str, str] = field(default_factory=dict)
    """Methods, by their labels."""
    caption: str = ""
    """The text below it."""
    shown: Shown | None = None
    """For a picture of edits."""
    own_videos: bool = False
    """Whether the user's videos are shown too."""

    @property
    def as_rst(self) -> str:
        return _as_rst(self.title, self.caption)


@dataclass(frozen=True, kw_only=True)
class Claim(Reference):
    claim: str
    """In words."""
    baseline: str
    """The method that `method` is compared with."""
    expect: Literal["lower", "higher", "same"]
    """What the method's value is, against the baseline's."""
    against: Reference = Reference()
    """What else differs for the baseline."""
    margin: Annotated[float, Gt(0)] | None = None
    """In per cent: what `same` allows."""
    published: tuple[float, float] | None = None
    """The paper's figures for the baseline and for the method."""
    kind: Literal["main", "other", "control"] = "other"
    """`main` is what a paper's abstract or conclusion says, `other` the rest of it, and `control` is not in it."""

    def __post_init__(self) -> None:
        needed = {"method": self.method, "dataset": self.dataset, "metric": self.metric}
        for key, value in (needed | ({"margin": self.margin} if self.expect == "same" else {})).items():
            if value is None:
                raise InputError(f"{key}: this key is needed")
        if self.published and not self.published[0]:
            raise InputError("published: the baseline's figure cannot be 0, since an effect is a share of it")


@dataclass(frozen=True, kw_only=True)
class Findings:
    """The part of a study that the report shows."""

    title: str
    """Its heading on the page."""
    summary: str = ""
    """The text below that."""
    tables: Mapping[Name, Grid] = field(default_factory=dict)
    """By the names of their files."""
    plots: Mapping[Name, Grid] = field(default_factory=dict)
    """Like tables, each with a `kind`."""
    pictures: Mapping[Name, Figure] = field(default_factory=dict)
    """Of data, or of what methods make of it."""
    claims: tuple[Claim, ...] = ()
    """Comparisons that get a verdict."""
    reasons: Mapping[str, str] = field(default_factory=dict)
    """Guesses at why a claim is not reproduced, under words that it contains. The first that fits is shown."""
    controls: tuple[Row, ...] = ()
    """Trivial methods, which head every table. A claim whose two sides both fail to beat one is inconclusive."""

    def __post_init__(self) -> None:
        if untyped := [name for name, plot in self.plots.items() if not plot.kind]:
            raise InputError(f"plots: {untyped[0]}: kind: this key is needed")

    def headed_by_controls(self) -> Self:
        tables = {
            name: replace(grid, rows=(*self.controls, *grid.rows)) if grid.with_controls else grid
            for name, grid in self.tables.items()
        }
        return replace(self, tables=tables)


@dataclass(frozen=True)
class Backing:
    """What the planner knows of a claim's two sides."""

    seeds: tuple[tuple[str, ...], tuple[str, ...]] = ((), ())  # the method and the baseline under further seeds
    higher_is_better: bool = False
    samples: int = 0  # that the method saw in the stages that the pipeline trained


@dataclass(frozen=True)
class Section:
    """A study's findings, and the fingerprint that each of its runs must have."""

    findings: Findings
    runs: Mapping[str, str]
    backings: Mapping[Claim, Backing] = field(default_factory=dict)


@dataclass(frozen=True)
class Scale:
    """What results were measured on."""

    label: str
    reduced: bool  # whether verdicts hold at reduced scale only
    title: str | None = None  # of the page
    meaningless: bool = False  # as in a rehearsal
