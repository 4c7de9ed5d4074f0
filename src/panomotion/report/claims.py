"""The claims of studies, measured."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import pandas as pd

from panomotion.evaluation.intervals import Interval, change_interval, changes_without_each
from panomotion.evaluation.scores import pooled
from panomotion.evaluation.verdicts import Verdict, seed_spread, verdict
from panomotion.report.cells import Side, sides_of
from panomotion.report.results import Results
from panomotion.report.specs import Backing, Claim, Section
from panomotion.report.tables import FilledColumn, Table

COLUMNS = ["study", "claim", "published", "measured", "low", "high", "verdict", "kind", "size"]


class Judged(NamedTuple):
    """Effects are changes in per cent of the baseline."""

    study: str
    claim: str
    published: float
    measured: float
    low: float
    high: float
    verdict: Verdict
    kind: str
    size: float  # the measured effect over the published one
    spread: float  # of the seeds
    reason: str  # for an inconclusive verdict, from the scores
    guess: str  # the study's, at why it is not reproduced
    scale: str


def percent(value: float) -> str:
    return "–" if math.isnan(value) else f"{value:+.1f}%".replace("-", "−")


def _unbeaten_control(sides: list[Side], higher_is_better: bool, results: Results) -> str | None:
    sign = -1 if higher_is_better else 1
    for controls in zip(*(side.controls for side in sides), strict=True):
        means = [(pooled(results[side.own]), pooled(results[c])) for side, c in zip(sides, controls, strict=True)]
        if all(sign * own >= sign * control for own, control in means):
            figures = f"{means[0][0]:.3g} and {means[1][0]:.3g} against {means[0][1]:.3g}"
            return f"Neither side beats the control {controls[0].run.method} ({figures})."
    return None


def _doubt(claim: Claim, change: Interval, spread: float, scores: pd.DataFrame, baseline: pd.DataFrame) -> str | None:
    """Why the scores give no verdict, if they give none."""
    found = verdict(change, claim.expect, spread, claim.margin or 0)
    if math.isnan(change.low):
        return "There are too few test sequences."
    if found == "inconclusive":
        if verdict(change, claim.expect, 0, claim.margin or 0) != found:
            return f"Seeds differ by {spread:.1f}%."
        return "The interval includes " + ("an end of the margin." if claim.expect == "same" else "zero.")
    others = changes_without_each(scores, baseline)
    flips = [name for name, rest in others.items() if verdict(rest, claim.expect, spread, claim.margin or 0) != found]
    if not flips:
        return None
    weightiest = max(flips, key=lambda name: round(abs(others[name].value - change.value), 6))
    return (
        f"Without the sequence {weightiest} the verdict falls, and the effect is {percent(others[weightiest].value)}."
    )


def _scale(backing: Backing, sequences: int) -> str:
    seeds = " and ".join(dict.fromkeys(str(1 + len(further)) for further in backing.seeds))
    trained = f"{backing.samples:,} training samples, {seeds} seed{'s' * (seeds != '1')}, " * bool(backing.samples)
    return f"{trained}{sequences} test sequences"


def _judge(study: str, section: Section, claim: Claim, results: Results) -> Judged:
    backing = section.backings.get(claim, Backing())
    sides = sides_of(claim, backing, section.findings.controls)
    # Seeds are pooled only if both sides have them: a single model may have started from its baseline's first.
    repeated = all(side.seeds for side in sides)
    scores, baseline = (pd.concat([results[cell] for cell in (side.own, *side.seeds * repeated)]) for side in sides)
    change = change_interval(scores, baseline)
    spread = max(seed_spread([pooled(results[cell]) for cell in (side.own, *side.seeds)]) for side in sides)
    reason = _unbeaten_control(sides, backing.higher_is_better, results) or _doubt(
        claim, change, spread, scores, baseline
    )
    found = "inconclusive" if reason else verdict(change, claim.expect, spread, claim.margin or 0)

    before, after = claim.published or (math.nan, math.nan)
    published = 100 * (after / before - 1)
    size = change.value / published if published and claim.expect != "same" else math.nan
    guesses = [text for words, text in section.findings.reasons.items() if words in claim.claim]
    guess = guesses[0] if guesses and found != "reproduced" else ""
    scale = _scale(backing, scores["sequence"].nunique())
    return Judged(study, claim.claim, published, *change, found, claim.kind, size, spread, reason or "", guess, scale)


def claims_table(sections: Mapping[str, Section], results: Results) -> pd.DataFrame:
    rows = [_judge(name, part, claim, results) for name, part in sections.items() for claim in part.findings.claims]
    return pd.DataFrame(rows, columns=Judged._fields).round(4)


def main_claims(claims: pd.DataFrame, titles: Mapping[str, str], measured_on: str) -> Table:
    """What the papers' abstracts and conclusions say, a line for each."""
    rows = list(claims[claims["kind"] == "main"].itertuples())
    columns = [
        FilledColumn("paper", [titles[row.study] for row in rows]),
        FilledColumn("claim", [row.claim for row in rows]),
        FilledColumn("published", [percent(row.published) for row in rows], published=True),
        FilledColumn(
            "measured", [f"{percent(row.measured)} [{percent(row.low)}, {percent(row.high)}]" for row in rows]
        ),
        FilledColumn("verdict", [row.verdict for row in rows]),
        FilledColumn("scale of the run", [row.scale for row in rows]),
    ]
    caption = "An effect is the change in error or accuracy, relative to the baseline, with its 95% interval."
    return Table("The papers' main claims", f"{caption} Measured on {measured_on}.", columns)
