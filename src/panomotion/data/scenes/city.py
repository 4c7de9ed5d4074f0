"""A street with buildings, trees, people and traffic, seen from a vehicle in its middle lane."""

from collections.abc import Iterator

import numpy as np

from panomotion.data.scenes.raycast import BALL, BOX, CYLINDER, SKY
from panomotion.data.scenes.scene import Body, Scene, Solid, Surface, draw_pace, draw_sun, rigid, wobble
from panomotion.data.scenes.textures import SIDE, VARIANTS
from panomotion.sphere import from_yaw_pitch_roll

_REACH = 70.0  # of the street, ahead and behind
_SKY_RADIUS = 3000.0


def buildings(rng: np.random.Generator, side: int, kerb: float) -> Iterator[Solid]:
    z = -_REACH
    while z < _REACH:
        depth, height, length = rng.uniform(3, 6), rng.uniform(2.5, 13), rng.uniform(3, 8)
        surface = Surface.draw(rng, rng.choice(["facade", "facade", "leaves", "marble"]), repeat=18)
        x = side * (kerb + rng.uniform(2, 4) + depth)
        yield Solid(BOX, (depth, height, length), surface, (x, -height, z + length))
        z += 2 * length + rng.choice([0, 1, 7])


def _roadside(rng: np.random.Generator, side: int, kerb: float) -> Iterator[Solid]:
    yield Solid(BOX, (2.5, 0.08, _REACH), Surface.draw(rng, "marble", 8, 0.05), (side * (kerb + 2.5), -0.08, 0))
    for z in rng.uniform(-_REACH / 2, _REACH / 2, 6):
        x, height = side * (kerb + 0.6), rng.uniform(1.5, 2.8)
        yield Solid(CYLINDER, (0.16, height, 0.16), Surface.draw(rng, "stone", 3), (x, -height, z))
        if rng.random() < 0.6:
            yield Solid(BALL, rng.uniform(1, 2.2, 3), Surface.draw(rng, "leaves", 7), (x, -2 * height - 0.8, z))
        else:
            yield Solid(BOX, (1.2, 0.6, 0.05), Surface.draw(rng, "leaves", 6, 0.4), (x - side, -2 * height, z))


def _vehicle(rng: np.random.Generator, x: float, z: float, speed: float) -> Body:
    length, height = (rng.uniform(3, 4.5), 1.2) if rng.random() < 0.25 else (rng.uniform(1.8, 2.4), 0.4)
    paint, glass = Surface.draw(rng, "marble", 7, 0.45), Surface.draw(rng, "facade", 7)
    solids = [
        Solid(BOX, (0.9, height, length), paint, (0, -0.35 - height, 0)),
        Solid(BOX, (0.8, 0.3, 0.55 * length), glass, (0, -0.65 - 2 * height, 0)),
    ]
    tyre = Surface(("stone", 0), SIDE, 0, 0.5, np.full(3, 0.2))
    solids += [
        Solid(BALL, (0.15, 0.36, 0.36), tyre, (a, -0.36, b * length)) for a in (-0.85, 0.85) for b in (-0.6, 0.6)
    ]
    return Body(solids, (x, 0, z), (0, 0, speed))


def person(rng: np.random.Generator, x: float, pace: float) -> Body:
    solids = [
        Solid(BALL, (0.3, 0.8, 0.25), Surface.draw(rng, "leaves", 4, 0.4), (0, -0.9, 0)),
        Solid(BALL, (0.14, 0.16, 0.14), Surface.draw(rng, "stone", 1), (0, -1.8, 0)),
    ]
    return Body(solids, (x, 0, rng.uniform(-15, 15)), (0, 0, rng.uniform(-0.2, 0.2) * pace))


def sky_and_ground(rng: np.random.Generator) -> list[Solid]:
    clouds = Surface(
        ("clouds", int(rng.integers(VARIANTS))), 0.5 * SIDE / _SKY_RADIUS, rng.uniform(0, SIDE), 1, np.ones(3)
    )
    road = Surface.draw(rng, rng.choice(["stone", "leaves"]), repeat=9, colourful=0.04)
    return [Solid(SKY, (_SKY_RADIUS,) * 3, clouds), Solid(BOX, (500, 1, 500), road, (0, 1, 0))]


def city(rng: np.random.Generator) -> Scene:
    pace, kerb = draw_pace(rng), rng.uniform(5, 7)
    fixed, movers = sky_and_ground(rng), []
    for side in (-1, 1):
        fixed += [*buildings(rng, side, kerb), *_roadside(rng, side, kerb)]
        lane_speed = side * rng.uniform(0.15, 0.7) * pace
        starts = np.cumsum(rng.uniform(9.5, 18, 5)) - 40
        movers += [_vehicle(rng, side * rng.uniform(2.8, 3.6), z, lane_speed) for z in starts]
        movers += [person(rng, side * (kerb + rng.uniform(1, 1.7)), pace) for _ in range(3)]

    start, speed = np.array([0, -rng.uniform(1.5, 2.6), 0]), rng.uniform(0.1, 0.4) * pace
    heading = np.array([rng.uniform(-np.pi, np.pi), rng.normal(0, 0.08), rng.normal(0, 0.04)])
    sway, shake = wobble(rng, np.array([0.03, 0.01, 0.03]) * pace), wobble(rng, np.array([0.03, 0.012, 0.012]) * pace)

    def camera(time: float) -> np.ndarray:
        position = start + sway(time) + np.array([0, 0, speed * time])
        return rigid(from_yaw_pitch_roll(*(heading + shake(time))).numpy(), position)

    return Scene([Body(fixed), *movers], camera, draw_sun(rng))
