"""The directions of a material's principal axes: fixed in space, or turning with a cylinder."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from coolfem.arrays import Floats

type Vector = tuple[float, float, float]


@dataclass(frozen=True)
class Cylinder:
    """A line through `point`, in m, along the unit vector `axis`."""

    point: Vector = (0.0, 0.0, 0.0)
    axis: Vector = (0.0, 0.0, 1.0)

    def frames(self, points: ArrayLike) -> Floats:
        """The radial, the hoop and the axial direction, as three rows for each of `points` (..., dimension).

        On the line itself, any direction across it serves as the radial one.
        """
        given = np.asarray(points, dtype=float)
        axis = np.array(self.axis)
        offsets = np.zeros((*given.shape[:-1], 3))
        offsets[..., : given.shape[-1]] = given
        offsets -= self.point
        across = offsets - (offsets @ axis)[..., None] * axis
        radii = np.linalg.norm(across, axis=-1, keepdims=True)
        is_off_line = radii > 1e-12 * np.linalg.norm(offsets, axis=-1, keepdims=True)
        radial = np.where(is_off_line, across / np.where(is_off_line, radii, 1.0), perpendicular(axis))
        return np.stack([radial, np.cross(axis, radial), np.broadcast_to(axis, radial.shape)], axis=-2)


@dataclass(frozen=True)
class CylindricalAxes:
    """Axes that turn with a cylinder. Each of `rows` gives one by its radial, hoop and axial components."""

    cylinder: Cylinder
    rows: tuple[Vector, ...] = ((1, 0, 0), (0, 1, 0), (0, 0, 1))


type Axes = ArrayLike | CylindricalAxes | None
"""Three rows of fixed directions in the mesh's axes, or axes that turn. None stands for x, y and z."""

TUBE_AXES = CylindricalAxes(Cylinder(), ((1, 0, 0), (0, 0, 1), (0, 1, 0)))
"""Radial, axial and around, for a tube along z. An axisymmetric mesh has them in that order by default."""


def axes_at(axes: Axes, points: ArrayLike) -> Floats:
    """The principal directions in the mesh's axes, as three rows for each of `points` (..., dimension), in m."""
    if isinstance(axes, CylindricalAxes):
        return np.array(axes.rows, dtype=float) @ axes.cylinder.frames(points)
    return np.broadcast_to(rows_of(axes), (*np.shape(points)[:-1], 3, 3))


def rows_of(axes: Axes) -> Floats:
    """The principal directions as rows: in the mesh's axes or, if they turn, in the cylinder's."""
    if isinstance(axes, CylindricalAxes):
        return np.array(axes.rows, dtype=float)
    return np.eye(3) if axes is None else np.asarray(axes, dtype=float)


def perpendicular(direction: Floats) -> Floats:
    """Some unit vector at right angles to a unit vector."""
    other = np.eye(3)[np.abs(direction).argmin()]
    across = other - (other @ direction) * direction
    return np.asarray(across / np.linalg.norm(across))


def turned_about(axis: int, angle: float) -> Floats:
    """The x, y and z axes as rows, after a right-handed turn about one of them by `angle`, in rad."""
    first, second = (axis + 1) % 3, (axis + 2) % 3
    rows = np.eye(3)
    rows[first, first] = rows[second, second] = np.cos(angle)
    rows[first, second] = np.sin(angle)
    rows[second, first] = -np.sin(angle)
    return rows
