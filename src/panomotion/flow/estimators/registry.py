"""Estimators by name. What needs torch is imported only when it is asked for."""

import pkgutil
from functools import partial
from pathlib import Path
from typing import Any

from panomotion.flow.estimators.contract import CheckedEstimator, Estimator, zero_flow
from panomotion.flow.estimators.dis import Dis
from panomotion.flow.estimators.names import BUILT_IN, DEFAULT, TRAINING_FREE, require_settings, split_name
from panomotion.flow.estimators.sharp_dis import sharp_dis
from panomotion.flow.estimators.wrappers.sphere import Sphere

_PLANAR: dict[str, Estimator] = {"zero": zero_flow, "dis": Dis(), "sharp-dis": sharp_dis}
NETWORK_SCALE = 1.25  # networks match on a coarse grid, so they gain from larger windows
_MENDED_SCALE = 0.79  # from 0.8 the windows are read bicubically, which keeps more of a dark frame's noise
_SPHERE_DIS = {
    "best": Sphere(sharp_dis, scale=0.7, rgba=True, threads=True),
    "fast": Sphere(
        partial(sharp_dis, neighbours=[5]), scale=0.25, full_detail=256, rgba=True, threads=True, alignment_rows=128
    ),
}


def _planar(name: str, weights: Path | str | None, spherical: bool, **options: Any) -> tuple[Estimator, int]:
    """With the number of its parameters."""
    if name in TRAINING_FREE and options.get("device", "auto") in ("auto", "cpu"):
        return _PLANAR[name], 0
    from panomotion.flow.estimators.foreign import foreign
    from panomotion.flow.estimators.network import network_estimator
    from panomotion.flow.estimators.perceiver import Perceiver
    from panomotion.training.device import choose_device

    choose_device(options.get("device", "auto"))
    if name in TRAINING_FREE:
        return _PLANAR[name], 0
    if name not in BUILT_IN:
        return foreign(name, weights, **options)
    learned = (
        Perceiver(weights, **options) if name == "perceiver" else network_estimator(name, weights, spherical, **options)
    )
    return learned, sum(parameter.numel() for parameter in learned.network.parameters())


def estimator(name: str = DEFAULT, weights: Path | str | None = None, **options: Any) -> CheckedEstimator:
    """A callable from two RGB `uint8` frames (H, W, 3) to `float32` flow (H, W, 2).

    `weights` is a checkpoint's path or the name of a fetched release; by default a network uses its shipped one.
    The options are `device`; `quality` for sphere:dis; `precision` for networks; `iterations` for recurrent ones.
    """
    wrapper, inner = split_name(name)
    require_settings(name, weights, options)
    planar, parameters = _planar(inner, weights, wrapper == "spherenet", **options)
    if name == "sphere:dis":
        planar = _SPHERE_DIS[options.get("quality", "best")]
    elif wrapper == "sphere" and parameters:
        planar = Sphere(planar, _MENDED_SCALE if inner == "mended-dis" else NETWORK_SCALE)
    elif wrapper not in (None, "spherenet"):
        planar = pkgutil.resolve_name(f"{__package__}.wrappers.{wrapper}:{str(wrapper).title()}")(planar)
    return CheckedEstimator(name, planar, parameters)
