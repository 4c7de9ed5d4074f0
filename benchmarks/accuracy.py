"""Mean errors on a folder of pairs: python benchmarks/accuracy.py FOLDER [raft-small.pth]"""

import sys
from pathlib import Path

import pandas as pd

import panomotion
from panomotion.data.pair_folder import open_dataset
from panomotion.flow.scoring.metrics import score_against_truth

SHOWN = [("epe", "all"), ("epe", "poles"), ("sepe", "all")]

if __name__ == "__main__":
    store = open_dataset(Path(sys.argv[1]))
    pairs = [store.load(entry) for entry in store.entries()]
    methods = {name: panomotion.estimator(name) for name in ("zero", "dis", "sphere:dis", "tangent:dis", "sphere:raft")}
    methods["sphere:mended-dis"] = panomotion.estimator("sphere:mended-dis")
    methods["sphere:raft, raft-v1"] = panomotion.estimator("sphere:raft", weights="raft-v1")
    methods["sphere:dis, fast"] = panomotion.estimator(quality="fast")
    for name in ("raft-small", "sphere:raft-small") if sys.argv[2:] else ():
        methods[name] = panomotion.estimator(name, weights=sys.argv[2], iterations=12)
    for name, estimate in methods.items():
        scores = pd.DataFrame(
            score
            for pair in pairs
            for score in score_against_truth(estimate(pair.first, pair.second), pair.flow, pair.projection)
        )
        means = scores.groupby(["metric", "region"]).value.mean()
        print(f"{name:20}", *(f"{' '.join(key)} {means[key]:6.2f}  " for key in SHOWN if key in means), flush=True)
