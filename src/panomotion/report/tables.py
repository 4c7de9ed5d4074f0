"""A table's figures, from its description and the scores."""

import math
from dataclasses import dataclass

from panomotion.evaluation.intervals import Interval, mean_interval
from panomotion.report.cells import Spec, cell, is_measured
from panomotion.report.results import Results

_NOT_MEASURED = Interval(math.nan, math.nan, math.nan)


@dataclass(frozen=True)
class Column:
    label: str
    texts: list[str]
    figures: list[Interval] | None = None  # None for a column of words, or of published figures
    best: int | None = None  # the row to set in bold
    interval: bool = False
    published: bool = False


@dataclass(frozen=True)
class Table:
    title: str
    caption: str
    columns: list[Column]

    def rows(self) -> list[list[tuple[str, bool]]]:
        """Each cell's text, and whether it is bold."""
        count = len(self.columns[0].texts)
        return [[(column.texts[row], row == column.best) for column in self.columns] for row in range(count)]


def label_of(row: Spec) -> str:
    return row.get("label") or row.get("method") or row["dataset"]


def measure(grid: Spec, row: Spec, column: Spec, results: Results) -> Interval:
    if not is_measured(grid, row, column):
        return _NOT_MEASURED
    scores = results[cell(grid, row, column)]
    return (
        _NOT_MEASURED._replace(value=scores["value"].std(ddof=0)) if column.get("deviation") else mean_interval(scores)
    )


def _text(figure: Interval, column: Spec) -> str:
    value, low, high = (f"{number:.{column.get('digits', 2)}f}".replace("-", "−") for number in figure)
    if math.isnan(figure.value):
        return "–"
    return f"{value} [{low}, {high}]" if column.get("interval") and not math.isnan(figure.low) else value


def _measured(column: Spec, figures: list[Interval], suffix: str) -> Column:
    ranked = [(figure.value, row) for row, figure in enumerate(figures) if not math.isnan(figure.value)]
    best = (
        (max if column.get("best") == "highest" else min)(ranked)[1]
        if column.get("best", True) and len(ranked) > 1
        else None
    )
    texts = [_text(figure, column) for figure in figures]
    return Column(column["label"] + suffix, texts, figures, best, column.get("interval", False))


def build_table(grid: Spec, results: Results, measured_on: str) -> Table:
    rows = grid["rows"]
    if grid.get("rank"):
        rows = sorted(rows, key=lambda row: measure(grid, row, grid["columns"][0], results).value)
    published = {label for row in rows for label in row.get("published", {})}

    columns = [Column(grid.get("heading", "method"), [label_of(row) for row in rows])]
    for column in grid["columns"]:
        figures = [measure(grid, row, column, results) for row in rows]
        columns.append(_measured(column, figures, ", measured" if published else ""))
        if column["label"] in published:
            texts = [row.get("published", {}).get(column["label"], "–") for row in rows]
            columns.append(Column(f"{column['label']}, published", texts, published=True))

    notes = [grid.get("caption", "").strip(), f"Measured on {grid.get('measured_on', measured_on)}."]
    if any("[" in text for column in columns if column.interval for text in column.texts):
        notes.append("Brackets are 95% intervals over sequences.")
    return Table(grid["title"], " ".join(filter(None, notes)), columns)
