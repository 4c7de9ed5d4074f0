"""The claims of studies, measured."""

import math

import pandas as pd

from panomotion.evaluation.intervals import change_interval
from panomotion.evaluation.scores import pooled
from panomotion.evaluation.verdicts import seed_spread, verdict
from panomotion.report.cells import Spec, claim_cells
from panomotion.report.results import Results

COLUMNS = ["study", "claim", "published", "measured", "low", "high", "verdict"]


def _measure(claim: Spec, results: Results) -> tuple[float, float, float, float, str, float]:
    scores, baseline, *seeds = (results[cell] for cell in claim_cells(claim))
    change, spread = change_interval(scores, baseline), seed_spread([pooled(rows) for rows in seeds])
    before, after = claim.get("published", (math.nan, math.nan))
    return 100 * (after / before - 1), *change, verdict(change, claim["expect"], spread, claim.get("margin", 0)), spread


def _reason(study: Spec, claim: Spec) -> str:
    return next((reason for words, reason in study.get("reasons", {}).items() if words in claim["claim"]), "")


def claims_table(studies: dict[str, Spec], results: Results) -> pd.DataFrame:
    """`COLUMNS`, the seeds' spread, and a failure's likely reason. Effects are changes in per cent of the baseline."""
    rows = [
        (name, claim["claim"], *_measure(claim, results), _reason(study, claim))
        for name, study in studies.items()
        for claim in study["claims"]
    ]
    table = pd.DataFrame(rows, columns=[*COLUMNS, "spread", "reason"]).round(4)
    return table.assign(reason=table["reason"].where(table["verdict"] != "reproduced", ""))
