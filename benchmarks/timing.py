"""Side-by-side timing."""

import statistics
import time
from collections.abc import Callable, Mapping, Sequence
from functools import cache

from panomotion.data.pair import Pair
from panomotion.data.scenes.dataset import SceneSet


def seconds(work: Callable[..., object], *arguments: object) -> float:
    started = time.perf_counter()
    work(*arguments)
    return time.perf_counter() - started


def race(
    title: str, rivals: Mapping[str, Callable[..., object]], inputs: Sequence[tuple], notes: Mapping[str, str] = {}
) -> None:
    """The rivals take turns on each input, after one call that is not timed. Prints medians, against the first's."""
    for rival in rivals.values():
        rival(*inputs[0])
    columns = list(zip(*([seconds(rival, *given) for rival in rivals.values()] for given in inputs), strict=True))
    print(title)
    for name, times in zip(rivals, columns, strict=True):
        median, mean = (average(times) / average(columns[0]) for average in (statistics.median, statistics.mean))
        figures = f"{1000 * statistics.median(times):7.0f} ms {median:6.2f}× (by the means {mean:.2f}×)"
        print(f"  {name:24}{figures}  {notes.get(name, '')}", flush=True)


@cache
def scene(number: int, width: int) -> Pair:
    """An embedded test pair."""
    renderer = SceneSet(["city", "things"], width, width // 2, seed=4).renderer("test", number)
    first, second = renderer.at(0), renderer.at(1)
    return Pair(first.image(), second.image(), first.flow_to(second))
