"""What a scene is made of. Lengths are in metres and time in frames; y points down."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from panomotion.data.scenes.textures import SIDE, VARIANTS
from panomotion.sphere import from_axis_angle

Triple = Sequence[float] | np.ndarray


@dataclass(frozen=True)
class Surface:
    texture: tuple[str, int]  # kind and variant
    texels_per_metre: float
    offset: float
    contrast: float
    tint: np.ndarray

    @classmethod
    def draw(cls, rng: np.random.Generator, kind: str, repeat: float, colourful: float = 0.15) -> "Surface":
        """A random surface whose texture repeats about every `repeat` metres. Some are nearly plain."""
        return cls(
            texture=(kind, int(rng.integers(VARIANTS))),
            texels_per_metre=SIDE / repeat * 2 ** rng.uniform(-0.7, 0.7),
            offset=rng.uniform(0, SIDE),
            contrast=rng.uniform(0.15, 0.5) if rng.random() < 0.15 else rng.uniform(0.6, 1.2),
            tint=np.exp(rng.normal(-0.08, 0.2) + rng.normal(0, colourful, 3)).clip(0.3, 1.25),
        )


@dataclass(frozen=True)
class Solid:
    shape: int  # raycast.BOX, BALL, CYLINDER or SKY
    size: Triple  # half of each extent
    surface: Surface
    centre: Triple = (0, 0, 0)  # in its body's frame


@dataclass(frozen=True)
class Body:
    """Solids that move as one, at constant velocity and spin or along a `path`."""

    solids: Sequence[Solid]
    position: Triple = (0, 0, 0)
    velocity: Triple = (0, 0, 0)
    orientation: Triple = (0, 0, 0)  # axis times angle
    spin: Triple = (0, 0, 0)
    path: Callable[[float], np.ndarray] | None = None  # time → body-to-world (4, 4)


@dataclass(frozen=True)
class Scene:
    bodies: Sequence[Body]  # the first is the static background, which encloses the camera
    camera: Callable[[float], np.ndarray]  # time → camera-to-world (4, 4)
    sun: np.ndarray = field(default_factory=lambda: np.array([0.0, -0.6, 0.0]))

    def poses(self, time: float) -> np.ndarray:
        """Body-to-world (N, 4, 4)."""
        position, velocity, orientation, spin = (
            np.array([getattr(body, name) for body in self.bodies], float)
            for name in ("position", "velocity", "orientation", "spin")
        )
        poses = rigid((from_axis_angle(spin * time) @ from_axis_angle(orientation)).numpy(), position + velocity * time)
        return np.stack([body.path(time) if body.path else pose for body, pose in zip(self.bodies, poses, strict=True)])


def rigid(rotation: np.ndarray, translation: np.ndarray) -> np.ndarray:
    """Rotations (..., 3, 3) and translations (..., 3) as matrices (..., 4, 4)."""
    matrix = np.zeros((*translation.shape[:-1], 4, 4))
    matrix[..., :3, :3], matrix[..., :3, 3], matrix[..., 3, 3] = rotation, translation, 1
    return matrix


def wobble(rng: np.random.Generator, speed: Triple) -> Callable[[float], np.ndarray]:
    """A smooth, bounded random path from zero, whose components change by about `speed` a frame."""
    rate, phase = rng.uniform(0.15, 0.5, (2, len(speed))), rng.uniform(0, 2 * np.pi, (2, len(speed)))
    return lambda time: (np.asarray(speed) / rate * (np.sin(rate * time + phase) - np.sin(phase))).sum(0)


def draw_pace(rng: np.random.Generator) -> float:
    """A factor on all of a scene's speeds, so that a data set has slow scenes and fast ones."""
    return float(2 ** rng.uniform(-1.3, 1.0))


def draw_sun(rng: np.random.Generator) -> np.ndarray:
    direction = np.array([rng.normal(), -rng.uniform(0.6, 1.5), rng.normal()])
    return 0.65 * direction / np.linalg.norm(direction)
