"""A table's figures, from its description and the scores."""

import math
from dataclasses import dataclass

from panomotion.evaluation.intervals import Interval
from panomotion.report.cells import cell, is_measured
from panomotion.report.results import Results
from panomotion.report.specs import Column, Grid, Row

_NOT_MEASURED = Interval(math.nan, math.nan, math.nan)


@dataclass(frozen=True)
class FilledColumn:
    label: str
    texts: list[str]
    figures: list[Interval] | None = None  # None for a column of words, or of published figures
    best: int | None = None  # the row to set in bold
    interval: bool = False
    published: bool = False
    beside: bool = False  # it holds the published figures of the column before it


@dataclass(frozen=True)
class Table:
    title: str
    caption: str
    columns: list[FilledColumn]
    groups: list[str] | None = None  # each row's

    def rows(self) -> list[list[tuple[str, bool]]]:
        """Each cell's text, and whether it is bold."""
        count = len(self.columns[0].texts)
        return [[(column.texts[row], row == column.best) for column in self.columns] for row in range(count)]


def measure(grid: Grid, row: Row, column: Column, results: Results) -> Interval:
    if not is_measured(grid, row, column):
        return _NOT_MEASURED
    meant = cell(grid, row, column)
    if column.deviation or column.median:
        values = results[meant]["value"]
        return _NOT_MEASURED._replace(value=values.std(ddof=0) if column.deviation else values.median())
    return results.mean(meant)


def _text(figure: Interval, column: Column) -> str:
    value, low, high = (f"{number:.{column.digits}f}".replace("-", "−") for number in figure)
    if math.isnan(figure.value):
        return "–"
    return f"{value} [{low}, {high}]" if column.interval and not math.isnan(figure.low) else value


def _measured(column: Column, figures: list[Interval], suffix: str) -> FilledColumn:
    ranked = [(figure.value, row) for row, figure in enumerate(figures) if not math.isnan(figure.value)]
    best = (max if column.best == "highest" else min)(ranked)[1] if column.best and len(ranked) > 1 else None
    texts = [_text(figure, column) for figure in figures]
    return FilledColumn(column.label + suffix, texts, figures, best, column.interval)


def build_table(grid: Grid, results: Results, measured_on: str) -> Table:
    rows = list(grid.rows)
    if grid.rank:
        rows = sorted(rows, key=lambda row: measure(grid, row, grid.columns[0], results).value)
    groups = list(dict.fromkeys(row.group for row in grid.rows))
    rows.sort(key=lambda row: groups.index(row.group))
    published = {label for row in rows for label in row.published}

    columns = [FilledColumn(grid.heading or "method", [row.heading for row in rows])]
    for column in grid.columns:
        figures = [measure(grid, row, column, results) for row in rows]
        columns.append(_measured(column, figures, ", measured" if published else ""))
        if column.label in published:
            texts = [row.published.get(column.label, "–") for row in rows]
            columns.append(FilledColumn(f"{column.label}, published", texts, published=True, beside=True))
    if grid.with_samples:
        counts = [_NOT_MEASURED._replace(value=row.samples or math.nan) for row in rows]
        columns.append(_measured(Column(label="training samples", digits=0, best=False), counts, ""))

    notes = [grid.caption.strip(), f"Measured on {grid.measured_on or measured_on}."]
    if any("[" in text for filled in columns if filled.interval for text in filled.texts):
        notes.append("Brackets are 95% intervals over sequences.")
    names = [row.group or "other methods" for row in rows] if any(groups) else None
    return Table(grid.title, " ".join(filter(None, notes)), columns, names)
