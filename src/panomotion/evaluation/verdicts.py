"""Whether a measured change bears a claim out. All changes are in per cent of the baseline."""

from collections.abc import Sequence
from typing import Literal

from panomotion.evaluation.intervals import Interval

Expectation = Literal["lower", "higher", "same"]
Verdict = Literal["reproduced", "contradicted", "inconclusive"]


def seed_spread(means: Sequence[float]) -> float:
    """The range of one model's results under several seeds, relative to the first."""
    return 100 * (max(means) - min(means)) / means[0] if len(means) > 1 else 0.0


def verdict(change: Interval, expect: Expectation, spread: float = 0, margin: float = 0) -> Verdict:
    """A change within the seeds' `spread` may be the luck of training. "same" means within ±`margin`."""
    beyond_luck = abs(change.value) > spread
    if expect == "same":
        if -margin < change.low and change.high < margin and spread < margin:
            return "reproduced"
        return "contradicted" if beyond_luck and (change.low > margin or change.high < -margin) else "inconclusive"
    if not beyond_luck or not (change.low > 0 or change.high < 0):
        return "inconclusive"
    return "reproduced" if (change.high < 0) == (expect == "lower") else "contradicted"
