"""What a run measures on each pair of a data set."""

import time
import zlib
from collections.abc import Callable, Iterator, Sequence

import numpy as np
import torch

from panomotion.data.pair import Pair
from panomotion.data.store import Store
from panomotion.errors import InputError
from panomotion.evaluation.scores import Score, Scored
from panomotion.flow.estimators.contract import Estimator
from panomotion.flow.scoring.metrics import score_outermost, score_pair, score_profiles, spherical_error
from panomotion.flow.scoring.photometric import photometric_loss
from panomotion.progress import track
from panomotion.sphere import Rotated, change_view, random_rotation

Probe = Callable[[Estimator, Pair, np.random.Generator], list[Score]]


def timed(estimate: Estimator, first: np.ndarray, second: np.ndarray) -> tuple[np.ndarray, Score]:
    started = time.perf_counter()
    flow = estimate(first, second)
    return flow, Score("milliseconds", "all", 1000 * (time.perf_counter() - started))


def accuracy(estimate: Estimator, pair: Pair, rng: np.random.Generator) -> list[Score]:
    flow, duration = timed(estimate, pair.first, pair.second)
    size = Score("million_parameters", "all", getattr(estimate, "parameters", 0) / 1e6)
    costs = [duration, size] if getattr(estimate, "timed", True) else []
    return [*score_pair(flow, pair), *score_profiles(flow, pair), *costs]


def turned(estimate: Estimator, pair: Pair, rng: np.random.Generator) -> list[Score]:
    """SEPE when both frames are rolled by half their width, and when both are rotated at random.

    Every estimate is brought back to the pair's own view, so that all are scored on the same pixels.
    """
    panorama, half = pair.projection, pair.first.shape[1] // 2
    view = Rotated(panorama, random_rotation(rng))
    rotated = pair.seen_in(view)
    flows = {
        "upright": estimate(pair.first, pair.second),
        "rolled": np.roll(estimate(np.roll(pair.first, half, 1), np.roll(pair.second, half, 1)), -half, 1),
        "rotated": change_view(torch.from_numpy(estimate(rotated.first, rotated.second)), view, panorama).numpy(),
    }
    truth = torch.from_numpy(pair.flow)
    errors = {name: spherical_error(torch.from_numpy(f), truth, panorama).nanmean().item() for name, f in flows.items()}
    changes = {name: 100 * abs(errors[name] / max(errors["upright"], 1e-9) - 1) for name in ("rolled", "rotated")}
    return [
        *(Score(f"sepe_{name}", "all", error) for name, error in errors.items()),
        *(Score(f"change_{name}", "all", change) for name, change in changes.items()),
    ]


def photometric(estimate: Estimator, pair: Pair, rng: np.random.Generator) -> list[Score]:
    """LiteFlowNet360's L_p, which needs flow in both directions and no truth."""
    arrays = (pair.first, pair.second, estimate(pair.first, pair.second), estimate(pair.second, pair.first))
    return [Score("photometric_loss", "all", photometric_loss(*map(torch.from_numpy, arrays)).item())]


def outermost(estimate: Estimator, pair: Pair, rng: np.random.Generator) -> list[Score]:
    return score_outermost(estimate(pair.first, pair.second), pair)


PROBES: dict[str, Probe] = {"": accuracy, "turned": turned, "photometric": photometric, "outermost": outermost}


def score_store(
    estimate: Estimator, store: Store, probe: str = "", size: Sequence[int] = (), wrap_truth: bool = False
) -> Iterator[Scored]:
    """With `size`, a width and a height, the pairs are resized first.

    Only `epe_unwrapped` minds `wrap_truth`. Without it, that error is taken on the truth as it is stored.
    """
    if not len(store):
        raise InputError(f"{store.folder} has no test pairs: name another data set, or give this one a test split")
    warm_up = store[0]
    estimate(warm_up.first, warm_up.second)  # the first call's set-up is not part of the time for a pair
    for entry in track(store.entries(), "Scoring", len(store)):
        rng = np.random.default_rng(zlib.crc32(entry.sample.encode()))
        pair = store.load(entry, wrap=wrap_truth)
        pair = pair.resized(*size) if size else pair
        yield Scored(entry.sample, entry.sequence, entry.condition, PROBES[probe](estimate, pair, rng))
