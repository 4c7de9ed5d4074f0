import numpy as np
import pytest

from panomotion.evaluation.intervals import change_interval, changes_without_each
from panomotion.evaluation.scores import Score, Scored, scores_table, write_scores
from panomotion.io.parquet import read_table
from panomotion.report.claims import claims_table
from panomotion.report.results import Results
from panomotion.report.specs import Backing, Findings, Section
from panomotion.schema import parse


def scores(values):
    return scores_table(Scored(str(n), f"s{n:02d}", "", [Score("m", "all", value)]) for n, value in enumerate(values))


@pytest.fixture
def judged(tmp_path):
    def judge(runs, backing=None, expect="lower"):
        for name, values in runs.items():
            write_scores(
                tmp_path / f"runs/{name}.set/scores.parquet", scores(np.broadcast_to(values, 12).astype(float))
            )
        claim = {"claim": "", "method": "new", "baseline": "old", "dataset": "set", "metric": "m", "expect": expect}
        findings = parse(
            Findings, {"title": "", "claims": [claim], "controls": [{"method": "zero"}] * ("zero" in runs)}
        )
        section = Section(findings, {}, {findings.claims[0]: backing or Backing()})
        return claims_table({"study": section}, Results(tmp_path)).iloc[0]

    return judge


def test_leaving_one_out_gives_what_the_rest_alone_give(rng):
    new, old = scores(rng.lognormal(size=9)), scores(rng.lognormal(size=9))
    for name, change in changes_without_each(new, old).items():
        assert change == pytest.approx(change_interval(*(run[run["sequence"] != name] for run in (new, old))))


def test_a_verdict_that_rests_on_one_sequence_falls(judged):
    new = np.array([1.0] * 8 + [0.9] * 4)  # a draw of twelve seldom lacks all four, but one of eleven often all three
    assert change_interval(scores(new), scores([1] * 12)).high < 0
    claim = judged({"new": new, "old": 1})
    assert claim["verdict"] == "inconclusive"
    assert claim["reason"].startswith("Without the sequence s08")
    assert judged({"new": 0.9, "old": 1})["verdict"] == "reproduced"


@pytest.mark.parametrize(
    ("control", "higher_is_better", "expected"),
    [(1.5, False, "inconclusive"), (2.5, False, "reproduced"), (1.5, True, "reproduced"), (3.5, True, "inconclusive")],
)
def test_one_side_must_beat_the_control(judged, control, higher_is_better, expected):
    claim = judged({"new": 2, "old": 3, "zero": control}, Backing(higher_is_better=higher_is_better))
    assert (claim["verdict"], "control zero" in claim["reason"]) == (expected, expected == "inconclusive")


@pytest.mark.parametrize("seeds", [(("other",), ()), ((), ("other",))])
def test_the_seeds_of_either_side_count(judged, seeds):
    claim = judged({"new": 2.9, "old": 3, "other": 3.3}, Backing(seeds, samples=1200))
    assert (claim["verdict"], claim["reason"][:12]) == ("inconclusive", "Seeds differ")
    assert claim["scale"].startswith("1,200 training samples")


def test_the_effect_is_that_of_the_seeds_means_if_both_sides_have_seeds(judged):
    runs = {"new": 1.9, "new-again": 2.1, "old": 4.2, "old-again": 3.8}
    assert judged(runs, Backing((("new-again",), ("old-again",))))["measured"] == pytest.approx(-50)
    assert judged(runs, Backing(((), ("old-again",))))["measured"] == pytest.approx(100 * (1.9 / 4.2 - 1), abs=1e-3)


def test_the_released_claims_open(shared):
    claims, _ = read_table(shared / "released/daa8278/claims.parquet", "claims")
    assert list(claims) == ["study", "claim", "published", "measured", "low", "high", "verdict"]
    assert len(claims)
