"""Three kinds of place, each seen from a vehicle that looks ahead, turns, and changes its speed."""

from collections.abc import Callable, Iterator

import numpy as np

from panomotion.data.scenes.city import person, sky_and_ground
from panomotion.data.scenes.raycast import BALL, BOX, CYLINDER
from panomotion.data.scenes.scene import Body, Scene, Solid, Surface, draw_sun, rigid, wobble
from panomotion.sphere import from_yaw_pitch_roll

_FRAMES, _STEP = 40, 0.1  # for how long a route is laid out, and how finely
_REACH = 22  # metres round the route's beginning that are furnished


class _Route:
    def __init__(self, rng: np.random.Generator) -> None:
        self.times = np.arange(0, _FRAMES, _STEP)
        brake, steer = np.sin(rng.uniform((0.5, 0.2), (1.2, 0.7))[:, None] * self.times + rng.uniform(0, 7, (2, 1)))
        speed = rng.uniform(0.4, 0.8) * (1 + 0.5 * brake)  # metres a frame
        self.heading = rng.uniform(-np.pi, np.pi) + np.cumsum(rng.uniform(0.03, 0.15) * steer) * _STEP
        self.places = np.cumsum(speed * np.array([np.sin(self.heading), np.cos(self.heading)]), 1).T * _STEP
        self.height, self._shake = rng.uniform(1.5, 2.2), wobble(rng, (0.004, 0.004))

    def camera(self, time: float) -> np.ndarray:
        x, z, heading = (np.interp(time, self.times, values) for values in (*self.places.T, self.heading))
        return rigid(from_yaw_pitch_roll(heading, *self._shake(time)).numpy(), np.array([x, -self.height, z]))

    def beside(
        self,
        rng: np.random.Generator,
        tries: int | np.integer,
        gap: float,
        size: Callable[[], np.ndarray],
        reach: float = _REACH,
    ) -> Iterator[tuple[float, float, np.ndarray]]:
        """Random places x, z and half-sizes of those things that leave the route `gap` metres of room."""
        for place in self.places[50] + rng.uniform(-reach, reach, (tries, 2)):
            half = size()
            if np.linalg.norm((np.abs(self.places - place) - half[::2]).clip(0), axis=1).min() > gap:
                yield place[0], place[1], half


def _trees(rng: np.random.Generator, route: _Route, tries: int | np.integer) -> Iterator[Solid]:
    for x, z, crown in route.beside(rng, tries, 1, lambda: rng.uniform(1.2, 3, 3), reach=16):
        trunk, radius = rng.uniform(1, 2), rng.uniform(0.2, 0.5)
        yield Solid(CYLINDER, (radius, trunk, radius), Surface.draw(rng, "stone", 4), (x, -trunk, z))
        yield Solid(BALL, crown, Surface.draw(rng, "leaves", 12), (x, -2 * trunk - 0.8 * crown[1], z))


def _blocks(rng: np.random.Generator, places: Iterator[tuple[float, float, np.ndarray]], *kinds: str) -> list[Solid]:
    return [Solid(BOX, half, Surface.draw(rng, rng.choice(kinds), 22, 0.25), (x, -half[1], z)) for x, z, half in places]


def _parked(rng: np.random.Generator, route: _Route, tries: int) -> list[Solid]:
    places = route.beside(rng, tries, 1.5, lambda: rng.uniform((0.9, 0.6, 0.9), (2.4, 1.4, 2.4)), reach=12)
    return _blocks(rng, places, "marble", "leaves")


def town(rng: np.random.Generator) -> Scene:
    route = _Route(rng)
    houses = route.beside(rng, rng.integers(30, 60), rng.uniform(2.5, 5), lambda: rng.uniform(2.5, (7, 11, 7)))
    fixed = [*sky_and_ground(rng), *_blocks(rng, houses, "facade", "facade", "marble"), *_parked(rng, route, 10)]
    walkers = [person(rng, x, pace=1) for x in rng.choice([-1, 1], 3) * rng.uniform(6, 12, 3)]
    return Scene([Body([*fixed, *_trees(rng, route, 6)]), *walkers], route.camera, draw_sun(rng))


def park(rng: np.random.Generator) -> Scene:
    route = _Route(rng)
    hedges = route.beside(rng, rng.integers(10, 30), 2.5, lambda: rng.uniform(0.8, (7, 3, 7)))
    fixed = [*sky_and_ground(rng), *_blocks(rng, hedges, "leaves", "stone"), *_trees(rng, route, rng.integers(15, 35))]
    return Scene([Body(fixed)], route.camera, draw_sun(rng))


def garage(rng: np.random.Generator) -> Scene:
    """Indoors: pillars and parked things under a ceiling."""
    route, height = _Route(rng), rng.uniform(2, 3)
    hall = Solid(BOX, (45, height, 45), Surface.draw(rng, rng.choice(["stone", "marble"]), 12), (0, -height, 0))
    pillars = _blocks(rng, route.beside(rng, 45, 1.5, lambda: np.array([0.6, height, 0.6])), "stone", "facade")
    return Scene([Body([hall, *pillars, *_parked(rng, route, 20)])], route.camera, draw_sun(rng))
