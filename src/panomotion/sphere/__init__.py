"""The one geometry: rays, rotations, projections, sampling and flow between views.

Axes are x right, y down, z forward. Tensors are channel-last: pixels (..., 2) as (x, y) with centres on
integers, rays (..., 3), images (..., H, W, C) and flow (..., H, W, 2).
"""

from panomotion.sphere.atlases import Atlas, cube, icosahedron, tri_cylinder
from panomotion.sphere.motion import change_view, rotation_flow, warp
from panomotion.sphere.padded_cube import PaddedCube
from panomotion.sphere.projections import (
    Crop,
    Cylinder,
    EqualArea,
    Equirectangular,
    Mercator,
    Pinhole,
    Projection,
    Rotated,
)
from panomotion.sphere.rays import angle_between, from_angles, to_angles
from panomotion.sphere.rotations import (
    ORTHOGONAL,
    fit_rotation,
    from_axis_angle,
    from_yaw_pitch_roll,
    random_rotation,
    rotate,
    rotation_angle,
)
from panomotion.sphere.sampling import Remapping, remap, reproject, sample

__all__ = [
    "ORTHOGONAL",
    "Atlas",
    "Crop",
    "Cylinder",
    "EqualArea",
    "Equirectangular",
    "Mercator",
    "PaddedCube",
    "Pinhole",
    "Projection",
    "Remapping",
    "Rotated",
    "angle_between",
    "change_view",
    "cube",
    "fit_rotation",
    "from_angles",
    "from_axis_angle",
    "from_yaw_pitch_roll",
    "icosahedron",
    "random_rotation",
    "remap",
    "reproject",
    "rotate",
    "rotation_angle",
    "rotation_flow",
    "sample",
    "to_angles",
    "tri_cylinder",
    "warp",
]
