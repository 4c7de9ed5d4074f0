"""Scripts of one second, at ten frames a second, for a camera on somebody's head: an activity, and an action in it.

Every place hosts several activities and most actions belong to several, so neither looks nor motion tell all.
"""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from panomotion.data.scenes import places
from panomotion.data.scenes.places import PLACES, RISE, TREAD, Rng, figure, round_about, skin, thing
from panomotion.data.scenes.raycast import BALL, BOX, CYLINDER
from panomotion.data.scenes.scene import Body, Scene, Solid, Triple, draw_sun, rigid, wobble
from panomotion.sphere import from_yaw_pitch_roll

# Each activity's places, and its actions.
ACTIVITIES = {
    "walking": (("street", "park", "hall"), ("walk", "turn_left", "turn_right", "check_phone")),
    "running": (("street", "park", "hall"), ("run", "turn_left", "turn_right")),
    "stairs": (("park", "hall"), ("up_stairs", "down_stairs")),
    "driving": (("street", "park"), ("drive", "accelerate", "decelerate", "wait", "turn_left", "turn_right")),
    "desk_work": (("room", "hall"), ("write", "sit_down", "stand_up", "reach")),
    "lunch": (("room", "park", "hall"), ("eat", "drink", "sit_down", "reach")),
    "ping_pong": (("room", "park", "hall"), ("rally", "bounce_ball", "pick_up")),
    "talking": (("street", "room", "hall"), ("nod", "check_phone", "drink")),
    "standing": (("street", "park", "hall"), ("wait", "look_around", "check_phone")),
}
_SPEEDS = {"walking": (0.09, 0.19), "running": (0.22, 0.42), "stairs": (0.04, 0.08), "driving": (0.4, 0.9)}  # m a frame
_BOBS = {"walking": (0.02, 1.2), "running": (0.05, 1.8), "stairs": (0.03, 1.1)}  # metres, and radians a frame
_FURNITURE = {"desk_work": places.desk, "lunch": places.laid_table, "ping_pong": places.ping_pong_table}
_TIMES = np.linspace(0, 12, 121)
_RESTING, _MOUTH = np.array([0.25, 0.5, 0.25]), np.array([0.03, 0.2, 0.17])  # of the hand, from the eyes
_SEATED = 0.45  # metres lower

Curve = np.ndarray  # (len(_TIMES), ...)


@dataclass
class _Script:
    """What the wearer does at each of `_TIMES`."""

    speed: Curve
    heading: Curve
    eyes: Curve  # (·, 3) from the point on the floor that travels
    gaze: Curve  # (·, 3) yaw, pitch and roll of the head on the body
    hand: Curve = field(default_factory=lambda: np.tile(_RESTING, (len(_TIMES), 1)))
    held: list[Solid] = field(default_factory=list)
    ball: Curve | None = None  # (·, 3) in the world


def _swing(rng: Rng, rate: float) -> Curve:
    """From 0 to 1 and back, at about `rate` radians a frame."""
    return (1 - np.cos(rate * rng.uniform(0.8, 1.25) * _TIMES + rng.uniform(0, 7))) / 2


def _once(rng: Rng) -> Curve:
    """From 0 to 1, within about the clip."""
    return (1 - np.cos(np.pi * ((_TIMES - rng.uniform(-2, 2)) / rng.uniform(8, 13)).clip(0, 1))) / 2


def _carriage(rng: Rng, activity: str) -> _Script:
    """The activity with no action: its speed, its gait and the head's unrest."""
    bob, rate = _BOBS.get(activity, (0, 0))
    height = rng.uniform(1.55, 1.8) - _SEATED * (activity in ("desk_work", "lunch", "driving"))
    sway, unrest = (
        wobble(rng, (0.004, 0.002, 0.004)),
        wobble(rng, np.array([0.012, 0.008, 0.005]) * rng.uniform(0.3, 2)),
    )
    eyes = np.array([sway(time) for time in _TIMES]) - np.outer(height + 2 * bob * _swing(rng, rate), (0, 1, 0))
    gaze = np.array([unrest(time) for time in _TIMES]) + rng.normal(0, (0.15, 0.08, 0.04))
    return _Script(np.full_like(_TIMES, rng.uniform(*_SPEEDS.get(activity, (0, 0)))), 0 * _TIMES, eyes, gaze)


def _move_hand(script: _Script, share: Curve, place: Triple) -> None:
    script.hand = script.hand + np.outer(share, np.asarray(place) - _RESTING)


def _act(rng: Rng, script: _Script, action: str) -> None:
    once = _once(rng)
    match action:
        case "turn_left" | "turn_right":
            script.heading = rng.uniform(0.35, 1) * once * (1 if action == "turn_right" else -1)
        case "accelerate" | "decelerate":
            script.speed = script.speed * (0.1 + 0.9 * (once if action == "accelerate" else 1 - once))
        case "wait":
            script.speed = 0 * script.speed
        case "up_stairs" | "down_stairs":
            script.eyes[:, 1] -= RISE * (8 + script.speed * _TIMES / TREAD * (1 if action == "up_stairs" else -1))
        case "sit_down" | "stand_up":
            script.eyes += np.outer(once if action == "stand_up" else 1 - once, (0, -_SEATED, -0.1))
        case "pick_up":
            script.eyes += np.outer(once, (0, 0.6, 0))
            script.gaze[:, 1] -= 0.7 * once
            _move_hand(script, once, (0.1, 0.8, 0.2))
        case "look_around":
            script.gaze[:, 0] += rng.uniform(0.7, 1.3) * (_swing(rng, 0.55) - 0.5)
        case "nod":
            script.gaze[:, 1] -= rng.uniform(0.12, 0.3) * _swing(rng, 1.2)
        case "check_phone":
            script.held, script.gaze[:, 1] = [thing(rng, BOX, (0.07, 0.1, 0.07), (0, -0.08, 0), (0.2, 0.3, 0.5))], -0.3
            _move_hand(script, 0.8 + 0.2 * once, (0.05, 0.3, 0.28))
        case "write":
            _move_hand(script, _swing(rng, 1.6), (0.1, 0.45, 0.33))
        case "reach":
            script.eyes[:, 2] += 0.15 * once
            _move_hand(script, once, (rng.uniform(-0.3, 0.4), 0.25, 0.55))
        case "eat":
            _move_hand(script, _swing(rng, 0.7), _MOUTH)
        case "drink":
            script.held = [thing(rng, CYLINDER, (0.05, 0.09, 0.05), (-0.04, -0.08, 0))]
            script.gaze[:, 1] += 0.3 * once
            _move_hand(script, once, _MOUTH + 0.05)
        case "rally":
            flight = _swing(rng, 0.5)
            script.ball = np.array([0, -1.1, 0.5]) + np.outer(flight, (rng.normal(0, 0.3), 0, 2.4))
            script.eyes[:, 0] += 0.3 * _swing(rng, 0.5)
            _move_hand(script, 1 - flight, (-0.1, 0.35, 0.45))
        case "bounce_ball":
            script.ball = np.array([0.1, -0.85, 0.5]) + np.outer(np.sqrt(_swing(rng, 1.3)), (0, -0.5, 0))


def _at(curve: Curve) -> Callable[[float], np.ndarray]:
    return lambda time: np.array([np.interp(time, _TIMES, part) for part in curve.reshape(len(_TIMES), -1).T])


def _company(rng: Rng, activity: str) -> list[Body]:
    """Passers-by, who may be anywhere, and those with whom the wearer talks or plays."""
    people = [figure(rng, x, z, rng.normal(0, 0.07, 3) * (1, 0, 1)) for x, z in round_about(rng, rng.integers(4), 2, 6)]
    if activity == "talking":
        bearings = rng.normal(0, 0.2) + rng.permutation([0, -0.8, 0.8])[: rng.integers(1, 4)]
        people += [figure(rng, *rng.uniform(0.75, 1.2) * np.array([np.sin(a), np.cos(a)])) for a in bearings]
    if activity == "ping_pong":
        people.append(figure(rng, 0, 3.3, (rng.normal(0, 0.05), 0, 0)))
    return people


def wearer(rng: Rng, activity: str, action: str) -> Scene:
    script = _carriage(rng, activity)
    _act(rng, script, action)
    steps = script.speed[:, None] * np.stack([np.sin(script.heading), 0 * _TIMES, np.cos(script.heading)], -1)
    route, heading = _at(np.cumsum(steps, 0) * _TIMES[1]), _at(script.heading)
    eyes, gaze, hand = _at(script.eyes), _at(script.gaze), _at(script.hand)

    def feet(time: float) -> np.ndarray:
        return rigid(from_yaw_pitch_roll(*heading(time)).numpy(), route(time))

    def head(time: float) -> np.ndarray:
        return feet(time) @ rigid(np.eye(3), eyes(time))

    fixed = PLACES[rng.choice(ACTIVITIES[activity][0])](rng)
    if activity in _FURNITURE:
        fixed += _FURNITURE[activity](rng)
    if activity == "stairs":
        fixed += places.staircase(rng, 1 if action == "up_stairs" else -1)
    bodies = [
        Body(fixed),
        Body([thing(rng, BALL, (0.24, 0.45, 0.14), (0, 0.8, -0.1))], path=head),
        Body([skin(rng, 0.08), *script.held], path=lambda time: head(time) @ rigid(np.eye(3), hand(time))),
        *_company(rng, activity),
    ]
    if activity == "driving":
        bodies.append(Body(places.open_car(rng), path=feet))
    if script.ball is not None:
        flight, ball = _at(script.ball), thing(rng, BALL, (0.08,) * 3, colour=(2.5, 1.5, 0.4))
        bodies.append(Body([ball], path=lambda time: rigid(np.eye(3), flight(time))))

    def camera(time: float) -> np.ndarray:
        return head(time) @ rigid(from_yaw_pitch_roll(*gaze(time)).numpy(), np.zeros(3))

    return Scene(bodies, camera, draw_sun(rng))
