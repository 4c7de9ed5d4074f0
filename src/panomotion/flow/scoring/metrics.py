"""Errors of flow (H, W, 2) against true flow, for each pixel and as means over regions."""

import math
from collections.abc import Iterator

import numpy as np
import torch
from torch import Tensor

from panomotion.data.pair import Pair
from panomotion.errors import InputError
from panomotion.evaluation.scores import Score
from panomotion.sphere import Equirectangular, Projection, angle_between, warp
from panomotion.sphere.rays import length, normalise

SPEED_BINS = {"s<5": (0, 5), "s<10": (0, 10), "s<20": (0, 20), "s>=20": (20, math.inf)}


def end_point_error(flow: Tensor, truth: Tensor, projection: Projection) -> Tensor:
    """Pixels (H, W), with the horizontal error taken the short way round a panorama."""
    return length(projection.wrap(flow - truth))


def spherical_error(flow: Tensor, truth: Tensor, projection: Projection) -> Tensor:
    """SEPE: milliradians (H, W) between the two end points."""
    return 1000 * angle_between(projection.end_rays(flow), projection.end_rays(truth))


def angular_error(flow: Tensor, truth: Tensor) -> Tensor:
    """Radians (H, W) between the vectors (u, v, 1), as in the dissertation's Equation IV.6."""
    return angle_between(*(normalise(torch.nn.functional.pad(f, (0, 1), value=1.0)) for f in (flow, truth)))


def distortion_density(panorama: Equirectangular) -> Tensor:
    """The map (H, W) of the dissertation's Figure 4.6, from 0 to 1.

    It grows with the distance from a cube face's centre on the four sides, and falls with it on top and bottom.
    """
    rays = panorama.rays().abs()
    axial, axis = rays.max(-1)
    radius = ((1 / axial.square() - 1).clamp_min(0) / 2).sqrt()
    return torch.where(axis == 1, 1 - radius, radius)


def warping_error(first: np.ndarray, second: np.ndarray, flow: Tensor, projection: Projection) -> Tensor:
    """Grey levels (H, W) between the first frame and the warped second; NaN where flow leaves the image."""
    flow = flow.float()
    error = (torch.tensor(first) - warp(torch.tensor(second).float(), flow.nan_to_num(), projection)).abs().mean(-1)
    return torch.where(projection.contains(projection.grid() + flow), error, torch.nan)


def _regions(projection: Projection) -> dict[str, Tensor]:
    regions = {"all": torch.ones(projection.height, projection.width, dtype=torch.bool)}
    if isinstance(projection, Equirectangular):
        regions |= {"poles": projection.poles(), "equator": ~projection.poles()}
    return regions


def _by_speed(truth: Tensor) -> dict[str, Tensor]:
    speed = length(truth)
    return {name: (speed >= low) & (speed < high) for name, (low, high) in SPEED_BINS.items()}


def _means(metric: str, errors: Tensor, regions: dict[str, Tensor]) -> Iterator[Score]:
    scored = ~errors.isnan()
    errors = errors.nan_to_num()
    for region, mask in regions.items():
        if count := (scored & mask).count_nonzero().item():
            yield Score(metric, region, (errors * mask).sum().item() / count, count / scored.count_nonzero().item())


def score_against_truth(flow: np.ndarray, truth: np.ndarray, projection: Projection) -> list[Score]:
    """Every metric that the projection allows, over the pixels whose true flow is known.

    `epe_unwrapped` compares the two as they are given. No other minds which way round a panorama either goes.
    """
    found, given = (torch.tensor(values, dtype=torch.float64) for values in (flow, truth))
    true = projection.wrap(given)
    if missing := (~length(found).isfinite() & length(true).isfinite()).count_nonzero().item():
        raise InputError(f"the estimate has no flow at {missing} pixels where the truth has: it must be dense")
    regions = _regions(projection)
    binned = regions | _by_speed(true)
    epe = end_point_error(found, true, projection)
    ae = angular_error(true + projection.wrap(found - true), true)
    scores = [*_means("epe", epe, binned), *_means("ae", ae, binned)]
    if isinstance(projection, Equirectangular):
        weight = 1 / (1 - distortion_density(projection) / 2)  # Equation IV.8, with 1 − d rescaled to [½, 1]
        scores += _means("sepe", spherical_error(found, true, projection), regions)
        scores += _means("epe_unwrapped", length(found - given), regions | _by_speed(given))
        scores += [*_means("epe_weighted", epe * weight, regions), *_means("ae_weighted", ae * weight, regions)]
    return scores


def _bands(values: Tensor, top: float, count: int) -> dict[str, Tensor]:
    """Masks of equal ranges of `values` from 0 to `top`, named by their centres."""
    band = (values * (count / top)).floor().clamp_max(count - 1)
    return {f"{(n + 0.5) * top / count:g}": band == n for n in range(count)}


def score_profiles(flow: np.ndarray, pair: Pair) -> list[Score]:
    """A panorama's errors in bands of latitude, north and south together, and of distortion density."""
    panorama, found, true = pair.projection, torch.from_numpy(flow), pair.projection.wrap(torch.from_numpy(pair.flow))
    if not isinstance(panorama, Equirectangular):
        return []
    latitude = _bands(panorama.latitude(panorama.grid()[..., 1]).abs().rad2deg(), 90, 6)
    density, epe = _bands(distortion_density(panorama), 1, 5), end_point_error(found, true, panorama)
    return [
        *_means("epe_by_latitude", epe, latitude),
        *_means("sepe_by_latitude", spherical_error(found, true, panorama), latitude),
        *_means("epe_by_density", epe, density),
        *_means("ae_by_density", angular_error(true + panorama.wrap(found - true), true), density),
    ]


def score_outermost(flow: np.ndarray, pair: Pair) -> list[Score]:
    """The poles' unwrapped EPE, and the part of it that comes from the two rows next to each pole."""
    if not isinstance(panorama := pair.projection, Equirectangular):
        raise InputError("the probe `outermost` needs panoramas: name another data set")
    errors, poles = length(torch.from_numpy(flow - pair.flow).double()), {"poles": panorama.poles()}
    outermost = errors.clone()
    outermost[2:-2] *= 0  # what is unknown stays so
    return [*_means("epe_unwrapped", errors, poles), *_means("epe_outermost", outermost, poles)]


def score_warping(flow: np.ndarray, pair: Pair) -> list[Score]:
    errors = warping_error(pair.first, pair.second, torch.from_numpy(flow), pair.projection)
    return list(_means("warping_error", errors, _regions(pair.projection)))


def score_pair(flow: np.ndarray, pair: Pair) -> list[Score]:
    return score_against_truth(flow, pair.flow, pair.projection) + score_warping(flow, pair)
