"""Which scores a study's tables, plots and claims refer to. The pipeline plans exactly these runs."""

from collections.abc import Iterator
from typing import Any, NamedTuple

Spec = dict[str, Any]


class Run(NamedTuple):
    method: str
    dataset: str
    probe: str = ""  # what is measured; by default the errors against true flow

    @property
    def name(self) -> str:
        return ".".join(filter(None, (self.method.replace(":", "-"), self.dataset, self.probe)))


class Cell(NamedTuple):
    run: Run
    metric: str
    region: str


def cell(*specs: Spec) -> Cell:
    """The score that a row and a column, or a plot and its series, name between them. Later specs win."""
    spec = {key: value for part in specs for key, value in part.items()}
    run = Run(spec.get("method", ""), spec["dataset"], spec.get("probe", ""))
    return Cell(run, spec.get("metric", ""), spec.get("region", "all"))


def claim_cells(claim: Spec) -> list[Cell]:
    """The method's cell, the baseline's, and those of the other seeds of whichever was repeated."""
    return [cell(claim, {"method": name}) for name in (claim["method"], claim["baseline"], *claim.get("repeats", []))]


def cells_of(study: Spec) -> Iterator[Cell]:
    for grid in (*study["tables"].values(), *study["plots"].values()):
        measured = [row for row in grid["rows"] if not row.get("published_only")]
        yield from (cell(grid, row, column) for row in measured for column in grid["columns"])
    for claim in study["claims"]:
        yield from claim_cells(claim)
