"""Speed and memory, on embedded scenes. Run it on an idle machine: python benchmarks/speed.py [THREADS]"""

import resource
import statistics
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path

import cv2
import numpy as np
import torch

import panomotion
from panomotion.data.batches import PairBatches
from panomotion.data.scenes.dataset import SceneSet, render_store
from panomotion.evaluation.provenance import describe_machine
from panomotion.flow.estimator import Estimator
from panomotion.flow.network_estimator import NetworkEstimator
from panomotion.flow.networks.prior.network import PriOrRaft
from panomotion.flow.networks.raft.network import Raft, RaftSmall

AUGMENTATIONS = (["photometric", "eraser", "yaw_roll", "flips"], ["photometric", "eraser", "flips", "rotation"])


def seconds(work: Callable[[], object]) -> float:
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def compare(methods: dict[str, Estimator], rounds: int) -> None:
    """Each method's median time, against the first's."""
    recipe = SceneSet(["city", "things"], 1024, 512)
    pairs = [[recipe.renderer("validation", n).at(moment).image() for moment in (0, 1)] for n in range(4)]
    times = [[seconds(partial(method, *pair)) for method in methods.values()] for pair in pairs * rounds]
    medians = [statistics.median(column) for column in zip(*times[1:], strict=True)]
    for name, median in zip(methods, medians, strict=True):
        print(f"{name} at 1024×512: {1000 * median:.0f} ms, {median / medians[0]:.1f} times {next(iter(methods))}")


def data(folder: Path) -> None:
    recipe = SceneSet(["city", "things"], 256, 128, train=30)
    render_store(recipe, folder)  # compiles the ray caster and makes the textures
    print(f"rendering at 256×128: {60 / seconds(lambda: render_store(recipe, folder)):.0f} pairs/s")
    store = render_store(recipe, folder)
    for names in AUGMENTATIONS:
        batches = PairBatches([store], 4, augmentations=names)
        median = statistics.median(seconds(partial(batches.__getitem__, number)) for number in range(60))
        print(f"loading with {', '.join(names)}: {4 / median:.0f} pairs/s")


def peak_gigabytes() -> float:
    """Of RAFT-small at its published width. Memory does not depend on the weights' values, so they are random."""
    frames = np.random.default_rng(0).integers(0, 256, (2, 1024, 2048, 3), np.uint8)
    NetworkEstimator(RaftSmall(), "cpu")(*frames)
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e9


if __name__ == "__main__":
    threads = int(sys.argv[1]) if sys.argv[1:] else 1
    cv2.setNumThreads(threads)
    torch.set_num_threads(threads)
    print(describe_machine("cpu"))
    compare({name: panomotion.estimator(name) for name in ("dis", "sphere:dis", "tangent:dis")}, rounds=3)
    compare({name: panomotion.estimator(name) for name in ("raft", "prior-raft")}, rounds=1)
    published = (Raft(), PriOrRaft())  # with random weights, on which time does not depend
    compare({f"{network.name} at width 1": NetworkEstimator(network, "cpu") for network in published}, rounds=1)
    with tempfile.TemporaryDirectory() as scratch:
        data(Path(scratch) / "store")
    with ProcessPoolExecutor(1, get_context("spawn")) as fresh:
        print(f"raft-small at 2048×1024: {fresh.submit(peak_gigabytes).result():.2f} GB at its peak")
