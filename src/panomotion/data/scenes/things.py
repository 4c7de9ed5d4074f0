"""Flying things: solids that drift and tumble all round a camera which does the same, in a hall or a dome."""

import numpy as np

from panomotion.data.scenes.raycast import BALL, BOX, CYLINDER
from panomotion.data.scenes.scene import Body, Scene, Solid, Surface, draw_pace, draw_sun, rigid, wobble
from panomotion.sphere import from_axis_angle, random_rotation

_TEXTURES = ["leaves", "leaves", "marble", "stone", "facade"]


def _direction(rng: np.random.Generator) -> np.ndarray:
    vector = rng.normal(size=3)
    return vector / np.linalg.norm(vector)


def _thing(rng: np.random.Generator, pace: float) -> Body:
    distance, direction = rng.uniform(3, 8), _direction(rng)
    size = distance * rng.uniform(0.09, 0.24)
    solids = [
        Solid(
            rng.choice([BOX, BALL, CYLINDER]),
            size * rng.uniform(0.3, 1.2, 3),
            Surface.draw(rng, rng.choice(_TEXTURES), repeat=1.3 * distance, colourful=0.3),
            rng.normal(0, 0.5 * size, 3) if part else np.zeros(3),
        )
        for part in range(rng.integers(1, 4))
    ]
    # Moving at right angles to the line of sight, a thing never flies through the camera.
    velocity = np.cross(direction, _direction(rng)) * rng.uniform(0.03, 0.4) * pace
    return Body(solids, distance * direction, velocity, rng.normal(0, 2, 3), rng.normal(0, 0.05, 3) * pace)


def things(rng: np.random.Generator) -> Scene:
    pace, size = draw_pace(rng), rng.uniform(9, 18)
    walls = Surface.draw(rng, rng.choice(_TEXTURES[:4]), repeat=1.8 * size)
    hall = Body([Solid(rng.choice([BOX, BALL]), size * rng.uniform(1, 1.4, 3), walls)])
    bodies = [hall, *(_thing(rng, pace) for _ in range(rng.integers(25, 50)))]
    facing = random_rotation(rng)
    drift, turn = wobble(rng, np.full(3, 0.07 * pace)), wobble(rng, np.full(3, 0.025 * pace))
    return Scene(bodies, lambda time: rigid((facing @ from_axis_angle(turn(time))).numpy(), drift(time)), draw_sun(rng))
