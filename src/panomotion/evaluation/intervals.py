"""95% intervals, from a bootstrap over sequences. With too few there is none: its ends are NaN."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from panomotion.errors import InputError
from panomotion.evaluation.scores import pooled

_DRAWS = 4000
_FEWEST = 5  # sequences. With fewer, all fall on one side by chance too often.


class Interval(NamedTuple):
    value: float
    low: float
    high: float


def _by_sequence(scores: pd.DataFrame) -> pd.DataFrame:
    return scores.assign(total=scores["value"] * scores["weight"]).groupby("sequence")[["total", "weight"]].sum()


def _resampled_means(sums: pd.DataFrame) -> np.ndarray:
    """The draws depend only on the number of sequences, so two runs on the same ones are paired."""
    counts = np.random.default_rng(0).multinomial(len(sums), np.full(len(sums), 1 / len(sums)), _DRAWS)
    # No matrix product: its rounding depends on the processor, and tables must rebuild byte for byte.
    return (counts * sums["total"].to_numpy()).sum(1) / (counts * sums["weight"].to_numpy()).sum(1)


def _interval(value: float, draws: np.ndarray) -> Interval:
    low, high = np.percentile(draws, [2.5, 97.5])
    return Interval(value, float(low), float(high))


def mean_interval(scores: pd.DataFrame) -> Interval:
    sums = _by_sequence(scores)
    if len(sums) < _FEWEST:
        return Interval(pooled(scores), np.nan, np.nan)
    return _interval(pooled(scores), _resampled_means(sums))


def change_interval(scores: pd.DataFrame, baseline: pd.DataFrame) -> Interval:
    """By how many per cent the mean of `scores` lies above that of `baseline`."""
    sums, baseline_sums = _by_sequence(scores), _by_sequence(baseline)
    if sums.empty or not sums.index.equals(baseline_sums.index):
        raise InputError("a comparison needs the same metric on the same sequences from both runs: check its names")
    with np.errstate(divide="ignore", invalid="ignore"):
        change = float(100 * (np.divide(pooled(scores), pooled(baseline)) - 1))
        if len(sums) < _FEWEST:
            return Interval(change, np.nan, np.nan)
        return _interval(change, 100 * (_resampled_means(sums) / _resampled_means(baseline_sums) - 1))
