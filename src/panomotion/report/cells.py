"""Which scores a study's tables, plots and claims refer to. The pipeline plans exactly these runs."""

from collections.abc import Iterator
from itertools import product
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
    conditions: tuple[str, ...] = ()  # such as weathers; by default all samples


def cell(*specs: Spec) -> Cell:
    """The score that a row and a column, or a plot and its series, name between them. Later specs win.

    "{dataset}" in a method stands for the cell's data set, for rows whose model is trained on each.
    """
    spec = {key: value for part in specs for key, value in part.items()}
    run = Run(spec.get("method", "").replace("{dataset}", spec["dataset"]), spec["dataset"], spec.get("probe", ""))
    condition = spec.get("condition", [])
    conditions = (condition,) if isinstance(condition, str) else tuple(condition)
    return Cell(run, spec.get("metric", ""), spec.get("region", "all"), conditions)


def is_measured(grid: Spec, row: Spec, column: Spec) -> bool:
    """A row may hold only published figures, or be measured `only` on some of its table's data sets."""
    return not row.get("published_only") and ("only" not in row or cell(grid, row, column).run.dataset in row["only"])


def claim_cells(claim: Spec) -> list[Cell]:
    """The method's cell, the baseline's, and those of one model under several seeds."""
    others = (claim["baseline"], *claim.get("seeds", []))
    return [cell(claim), *(cell(claim, claim.get("against", {}), {"method": name}) for name in others)]


def cells_of(study: Spec) -> Iterator[Cell]:
    for grid in (*study["tables"].values(), *study["plots"].values()):
        for row, column in product(grid["rows"], grid["columns"]):
            if is_measured(grid, row, column):
                yield cell(grid, row, column)
    for claim in study["claims"]:
        yield from claim_cells(claim)
