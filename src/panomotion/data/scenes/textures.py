"""Procedural textures with the statistics of photographs: a 1/f² spectrum, sharp edges and flat patches."""

from functools import lru_cache

import cv2
import numpy as np

SIDE = 256
LEVELS = 9
# A texture's mip levels lie one after the other, from SIDE² texels down to one.
LEVEL_STARTS = np.cumsum([0] + [(SIDE >> level) ** 2 for level in range(LEVELS - 1)])
VARIANTS = 24


def _noise(rng: np.random.Generator, exponent: float) -> np.ndarray:
    """Periodic noise (SIDE, SIDE) of unit variance whose amplitude falls as 1/f^exponent."""
    frequency = np.hypot(np.fft.fftfreq(SIDE)[:, None], np.fft.rfftfreq(SIDE))
    frequency[0, 0] = np.inf
    field = np.fft.irfft2(np.fft.rfft2(rng.normal(size=(SIDE, SIDE))) / frequency**exponent)
    return (field / field.std()).astype(np.float32)


def _palette(rng: np.random.Generator, count: int) -> np.ndarray:
    """Colours (count, 3) that differ more in brightness than in hue, as those of real surfaces do."""
    return (rng.beta(2, 2, (count, 1)) * np.exp(rng.normal(0, rng.uniform(0.03, 0.35), (count, 3)))).clip(0, 1)


def _leaves(rng: np.random.Generator) -> np.ndarray:
    """The dead-leaves model: opaque shapes whose radii follow r⁻³, which makes it free of scale."""
    count, smallest, largest = 2500, rng.uniform(1.5, 4), 70
    radii = (smallest**-2 - rng.random(count) * (smallest**-2 - largest**-2)) ** -0.5
    corners = rng.choice([3, 4, 12])
    angles = rng.uniform(0, 7, (count, 1)) + np.arange(corners) * 2 * np.pi / corners
    outlines = np.stack([np.cos(angles), np.sin(angles) * rng.uniform(0.4, 1)], -1) * radii[:, None, None]
    outlines = (outlines + rng.uniform(0, SIDE, (count, 1, 2))).astype(np.int32)
    image = np.full((SIDE, SIDE, 3), 128, np.uint8)
    for outline, colour in zip(outlines, (255 * _palette(rng, count)).tolist(), strict=True):
        cv2.fillConvexPoly(image, outline, colour)
    return image / 255 + 0.04 * _noise(rng, 1.0)[..., None]


def _marble(rng: np.random.Generator) -> np.ndarray:
    """Noise through a colour ramp with a few steps in it."""
    field, stops = _noise(rng, rng.uniform(0.9, 1.5)), np.sort(rng.normal(size=8))
    ramp = np.stack([np.interp(field, stops, channel) for channel in _palette(rng, 8).T], -1)
    return ramp + 0.05 * _noise(rng, 1.0)[..., None]


def _stone(rng: np.random.Generator) -> np.ndarray:
    grain, stain = _noise(rng, rng.uniform(0.7, 1.1)), _noise(rng, 1.4)
    return 0.45 * np.exp(0.3 * grain[..., None] + stain[..., None] * rng.normal(0.1, 0.06, 3))


def _facade(rng: np.random.Generator) -> np.ndarray:
    """Rows of windows, each of its own shade, in a weathered wall."""
    columns, rows = rng.choice([4, 8], 2)
    x, y = np.meshgrid(np.arange(SIDE) * columns / SIDE, np.arange(SIDE) * rows / SIDE)
    window = (np.abs(x % 1 - 0.5) < rng.uniform(0.2, 0.42)) & (np.abs(y % 1 - 0.5) < rng.uniform(0.2, 0.36))
    panes = _palette(rng, rows * columns).reshape(rows, columns, 3) ** 2
    glass = panes[y.astype(int), x.astype(int)] + 0.05 * _noise(rng, 1.2)[..., None]
    return np.where(window[..., None], glass, 0.2 + 0.8 * _stone(rng))


def _clouds(rng: np.random.Generator) -> np.ndarray:
    cover = 1 / (1 + np.exp(-2 * (_noise(rng, 1.4) + rng.uniform(-0.6, 0.6))))[..., None]
    return (1 - cover) * np.array([0.33, 0.5, 0.78]) + cover * (0.82 + 0.06 * _noise(rng, 1.1)[..., None])


KINDS = {"leaves": _leaves, "marble": _marble, "stone": _stone, "facade": _facade, "clouds": _clouds}


@lru_cache(maxsize=len(KINDS) * VARIANTS)
def texture(kind: str, variant: int, bank: int) -> np.ndarray:
    """The mip levels of one texture, as `uint8` (texels, 3). Banks have no texture in common."""
    rng = np.random.default_rng([bank, list(KINDS).index(kind), variant])
    levels: list[np.ndarray] = [KINDS[kind](rng).clip(0, 1).astype(np.float32)]
    for level in range(1, LEVELS):
        levels.append(cv2.resize(levels[-1], (SIDE >> level,) * 2, interpolation=cv2.INTER_AREA))
    return np.rint(255 * np.concatenate([level.reshape(-1, 3) for level in levels])).astype(np.uint8)
