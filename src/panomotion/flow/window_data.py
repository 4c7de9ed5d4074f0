"""The `sphere` wrapper's windows of embedded panoramas, with their true flow, as a planar store to train on."""

from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from panomotion.data.pair import Pair
from panomotion.data.store import Entry, Store, save_array
from panomotion.errors import InputError
from panomotion.flow.estimators.contract import zero_flow
from panomotion.flow.estimators.dis import grid_of, read
from panomotion.flow.estimators.registry import NETWORK_SCALE
from panomotion.flow.estimators.wrappers.sphere import Sphere, View
from panomotion.io.files import atomic
from panomotion.progress import track
from panomotion.sphere import Equirectangular, remap, rotate
from panomotion.sphere.rays import normalise
from panomotion.sphere.rotations import fit_rotation

_EDGE = 6  # pixels at a window's edge, which the wrapper hardly trusts, and which are not learned from
_ROUNDS, _MISSED = 16, 0.1  # in undoing a warp, and the pixels by which that may fail

Beside = Callable[[View, Path], None]  # writes further files into a window's folder


def _ends(pair: Pair, rays: np.ndarray) -> np.ndarray:
    """Where the flow of a pair of panoramas takes rays (h, w, 3)."""
    panorama = pair.projection
    chords = panorama.end_rays(pair.flow) - panorama.rays(pair.flow)
    return normalise(rays + remap(chords, panorama, panorama.to_pixels(rays)))


def true_flows(view: View, forward: Pair, backward: Pair, working: Equirectangular) -> tuple[np.ndarray, np.ndarray]:
    """The flow (h, w, 2) between a window's two pictures, both ways, from that between the panoramas."""
    window, grid = view.window, grid_of(view.first)

    def flow_to(rays: np.ndarray) -> np.ndarray:
        return np.ascontiguousarray(working.wrap(window.view.to_pixels(rays) - window.grid))

    # The second picture is read along rays that are turned, and may be warped by a first estimate as well.
    back = fit_rotation(view.rays[::8, ::8], window.rays[::8, ::8])
    warp, whole = flow_to(rotate(view.rays, back)), flow_to(rotate(_ends(forward, window.rays), back))
    rest = whole
    for _ in range(_ROUNDS):
        rest, before = whole - read(warp, grid + rest), rest
    rest[np.abs(rest - before).max(-1) > _MISSED] = np.nan
    return rest, flow_to(_ends(backward, view.rays))


def _write_windows(panoramas: Store, position: int, root: Path, scale: float, beside: Beside | None) -> Iterator[Entry]:
    """The band and one of the poles, in turn, each in both directions."""
    entry, sphere = panoramas.entry(position), Sphere(zero_flow, scale)
    if not (entry.flow and entry.backward):
        raise InputError(f"{panoramas.folder} lacks true flow in both directions, which embedded scenes have")
    forward, backward = panoramas.load(entry), panoramas.load(entry, backward=True)
    prepared = sphere.prepare(forward.first), sphere.prepare(forward.second)
    views = sphere.views(*prepared)
    for number in (0, 1 + position % 2):
        view, folder = views[number], root / f"{position:06d}-{number}"
        paths = [save_array(folder, n, "frame", frame) for n, frame in enumerate((view.first, view.second))]
        if beside:
            beside(view, folder)
        for n, truth in enumerate(true_flows(view, forward, backward, prepared[0].layout.working)):
            truth[:_EDGE] = truth[-_EDGE:] = truth[:, :_EDGE] = truth[:, -_EDGE:] = np.nan
            files = paths[n], paths[1 - n], save_array(folder, n, "flow", truth)
            yield Entry(f"{entry.sample}/{number}-{n}", entry.sequence, entry.split, *files, condition=entry.condition)


def view_store(panoramas: Store, folder: Path, scale: float = NETWORK_SCALE, beside: Beside | None = None) -> Store:
    """By default at the scale at which a network sees them."""
    if panoramas.camera != "equirectangular":
        raise InputError(f"windows are cut from panoramas, and {panoramas.folder} holds {panoramas.camera} frames")
    with atomic(folder) as draft:
        positions = track(range(len(panoramas)), "Cutting windows", len(panoramas))
        entries = (entry for at in positions for entry in _write_windows(panoramas, at, draft, scale, beside))
        Store.of(draft, entries, "planar").save()
    return Store.open(folder)
