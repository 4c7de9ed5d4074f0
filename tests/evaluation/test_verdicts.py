import math

import numpy as np
import pytest

from panomotion import InputError
from panomotion.evaluation.intervals import Interval, change_interval, mean_interval
from panomotion.evaluation.scores import Score, Scored, pooled, scores_table
from panomotion.evaluation.verdicts import seed_spread, verdict


def table(values, copies=1):
    return scores_table(
        Scored(f"{n}/{copy}", f"s{n}", "", [Score("epe", "all", value)])
        for n, value in enumerate(values)
        for copy in range(copies)
    )


def test_pooling_weighs_samples_by_their_pixels():
    assert pooled(table([1, 5]).assign(weight=[0.3, 0.1])) == pytest.approx(2)


def test_the_interval_is_near_the_normal_one_and_repeated_frames_do_not_narrow_it(rng):
    values = rng.normal(10, 2, 200)
    interval = mean_interval(table(values))
    assert interval.high - interval.low == pytest.approx(2 * 1.96 * values.std() / math.sqrt(200), rel=0.06)
    assert mean_interval(table(values, copies=5)) == pytest.approx(interval)


def test_pairing_finds_a_small_change_among_very_different_scenes(rng):
    values = rng.lognormal(size=12)
    assert change_interval(table(0.99 * values), table(values)) == pytest.approx((-1, -1, -1))


def test_noise_is_rarely_a_finding(rng):
    changes = [change_interval(table(rng.normal(9, 1, 30)), table(rng.normal(9, 1, 30))) for _ in range(60)]
    assert np.mean([verdict(change, "lower") == "inconclusive" for change in changes]) > 0.85


def test_a_few_sequences_decide_nothing():
    assert verdict(change_interval(table([1] * 4), table([9] * 4)), "lower") == "inconclusive"


def test_runs_on_different_scenes_are_not_compared():
    with pytest.raises(InputError, match="same sequences"):
        change_interval(table([1, 2]), table([1, 2, 3]))


@pytest.mark.parametrize(
    ("change", "expect", "options", "expected"),
    [
        ((-5, -8, -2), "lower", {}, "reproduced"),
        ((-5, -8, -2), "higher", {}, "contradicted"),
        ((5, 2, 8), "higher", {}, "reproduced"),
        ((5, 2, 8), "lower", {}, "contradicted"),
        ((-5, -11, 1), "lower", {}, "inconclusive"),
        ((-5, -8, -2), "lower", {"spread": seed_spread([2.0, 2.1, 1.98])}, "inconclusive"),
        ((-5, -8, -2), "same", {"margin": 10}, "reproduced"),
        ((-5, -12, 2), "same", {"margin": 10}, "inconclusive"),
        ((-15, -18, -12), "same", {"margin": 10}, "contradicted"),
    ],
)
def test_verdicts(change, expect, options, expected):
    assert verdict(Interval(*change), expect, **options) == expected
