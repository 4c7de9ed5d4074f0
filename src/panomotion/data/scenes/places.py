"""Where the wearer of a camera may be, and the furniture of what they do. The wearer starts at x = z = 0, facing +z."""

import numpy as np

from panomotion.data.scenes.city import buildings, sky_and_ground
from panomotion.data.scenes.raycast import BALL, BOX, CYLINDER
from panomotion.data.scenes.scene import Body, Solid, Surface, Triple

RISE, TREAD = 0.18, 0.3  # of a stair
Rng = np.random.Generator


def thing(rng: Rng, shape: int, half: Triple, centre: Triple = (0, 0, 0), colour: Triple | None = None) -> Solid:
    """A solid of about that size, and of about that colour or of any."""
    surface = Surface.draw(rng, "marble" if colour is None else "stone", 12 * max(half), 0.35)
    if colour is not None:
        surface = Surface(surface.texture, surface.texels_per_metre, 0, 0.4, np.exp(rng.normal(0, 0.15, 3)) * colour)
    return Solid(shape, np.asarray(half) * rng.uniform(0.85, 1.15, 3), surface, centre)


def round_about(rng: Rng, count: int | np.integer, near: float, far: float) -> list[tuple[float, float]]:
    """Places (x, z) beside and behind the wearer's way."""
    bearings, distances = rng.uniform(0.6, 2 * np.pi - 0.6, count), rng.uniform(near, far, count)
    return list(zip(distances * np.sin(bearings), distances * np.cos(bearings), strict=True))


def _street(rng: Rng) -> list[Solid]:
    return [*sky_and_ground(rng), *buildings(rng, -1, rng.uniform(3, 7)), *buildings(rng, 1, rng.uniform(3, 7))]


def _park(rng: Rng) -> list[Solid]:
    solids = sky_and_ground(rng)
    for x, z in round_about(rng, rng.integers(5, 12), 6, 16):
        solids.append(Solid(CYLINDER, (0.3, 1.5, 0.3), Surface.draw(rng, "stone", 4), (x, -1.5, z)))
        solids.append(Solid(BALL, rng.uniform(1.5, 3, 3), Surface.draw(rng, "leaves", 14), (x, -4.5, z)))
    return solids


def _indoors(rng: Rng, reach: float, height: float) -> list[Solid]:
    half = np.array([reach, height / 2, reach]) * rng.uniform(1, 1.4, 3)
    walls = Solid(BOX, half, Surface.draw(rng, rng.choice(["marble", "facade"]), 4 * reach), (0, 0.05 - half[1], 0))
    floor = Solid(BOX, (half[0], 0.1, half[2]), Surface.draw(rng, rng.choice(["stone", "leaves"]), 9), (0, 0.1, 0))
    cupboards = round_about(rng, rng.integers(2, 7), 0.7 * reach, reach)
    return [walls, floor, *(thing(rng, BOX, (0.5, rng.uniform(0.8, 2), 0.5), (x, 0, z)) for x, z in cupboards)]


PLACES = {
    "street": _street,
    "park": _park,
    "room": lambda rng: _indoors(rng, 3.5, 2.7),
    "hall": lambda rng: _indoors(rng, 7, 6),
}


def figure(rng: Rng, x: float, z: float, velocity: Triple = (0, 0, 0)) -> Body:
    return Body([thing(rng, BALL, (0.3, 0.8, 0.3), (0, -0.8, 0)), skin(rng, 0.14, (0, -1.7, 0))], (x, 0, z), velocity)


def skin(rng: Rng, radius: float, centre: Triple = (0, 0, 0)) -> Solid:
    return thing(rng, BALL, (radius,) * 3, centre, rng.uniform(0.5, 1.6) * np.array([1.2, 0.85, 0.65]))


def desk(rng: Rng) -> list[Solid]:
    screen = thing(rng, BOX, (0.32, 0.22, 0.02), (rng.normal(0, 0.15), -1.05, 0.65), (0.25, 0.3, 0.4))
    return [thing(rng, BOX, (0.8, 0.03, 0.4), (0, -0.72, 0.6)), screen]


def laid_table(rng: Rng) -> list[Solid]:
    plates = [thing(rng, CYLINDER, (0.17, 0.02, 0.17), (0, -0.77, z), (2, 2, 2)) for z in (0.38, 0.95)]
    return [thing(rng, rng.choice([BOX, CYLINDER]), (0.6, 0.03, 0.55), (0, -0.72, 0.7)), *plates]


def ping_pong_table(rng: Rng) -> list[Solid]:
    return [thing(rng, BOX, (0.76, 0.03, 1.37), (0, -0.74, 1.7), [(0.2, 1, 0.5), (0.2, 0.5, 1.3)][rng.integers(2)])]


def staircase(rng: Rng, direction: int) -> list[Solid]:
    """Through the place where the wearer stands, eight stairs above the floor; rising ahead for `direction` 1."""
    surface, half = Surface.draw(rng, rng.choice(["stone", "marble", "leaves"]), 6), rng.uniform(0.7, 1.3)
    steps = [(RISE * (8 + n), direction * TREAD * n) for n in range(-7, 9)]
    return [Solid(BOX, (half, top / 2, TREAD / 2), surface, (0, -top / 2, z)) for top, z in steps]


def open_car(rng: Rng) -> list[Solid]:
    """In the driver's frame."""
    wheel = thing(rng, BALL, (0.2, 0.2, 0.04), (0, -0.9, 0.5), (0.2, 0.2, 0.2))
    return [thing(rng, BOX, (0.85, 0.2, 2), (0.3, -0.45, 0.3)), wheel]
