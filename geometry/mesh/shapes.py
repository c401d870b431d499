"""The shapes that pick cells and faces by where they lie. Lengths are in metres."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import override

import numpy as np

from coolfem.arrays import Floats
from coolfem.errors import InputError
from coolfem.geometry.mesh.core import Mesh, Points
from coolfem.geometry.mesh.measure import diagonal, shortest_edge
from coolfem.validity import require_positive

type Wall = Callable[[Points], Floats]
"""A smooth function of points that is zero on one wall of a shape. Near that wall, it is the distance beyond it."""


@dataclass(frozen=True)
class Box:
    """What lies within the box with these opposite corners. It may be flat."""

    lower: Sequence[float]
    upper: Sequence[float]
    tolerance: float | None = None

    def distance(self, mesh: Mesh, points: Points) -> Floats:
        """How far each point lies beyond the box's walls. It is negative inside."""
        return np.stack([wall(points) for wall in self.walls(mesh)]).max(axis=0)

    def walls(self, mesh: Mesh) -> list[Wall]:
        """The walls that enclose it."""
        lower, upper = np.sort([vector(mesh, "box", self.lower), vector(mesh, "box", self.upper)], axis=0)

        def wall(axis: int, position: float, sign: int) -> Wall:
            return lambda points: sign * (points[..., axis] - position)

        axes = range(mesh.dimension)
        return [
            *(wall(axis, lower[axis], -1) for axis in axes),
            *(wall(axis, upper[axis], 1) for axis in axes),
        ]


@dataclass(frozen=True)
class Plane:
    """A boundary on this plane, or a region on the side that `normal` points to."""

    point: Sequence[float]
    normal: Sequence[float]
    tolerance: float | None = None

    def distance(self, mesh: Mesh, points: Points) -> Floats:
        """How far each point lies behind the plane."""
        return (vector(mesh, "point", self.point) - points) @ _direction(mesh, "normal", self.normal)

    def walls(self, mesh: Mesh) -> list[Wall]:
        """Its one wall."""
        return [lambda points: self.distance(mesh, points)]


@dataclass(frozen=True)
class Round:
    """A cylinder or a sphere."""

    radius: float

    def radial(self, mesh: Mesh, points: Points) -> Points:
        """The vector to each point from the axis or the centre."""
        raise NotImplementedError

    def distance(self, mesh: Mesh, points: Points) -> Floats:
        """How far each point lies outside. It is negative inside."""
        require_positive(radius=self.radius)
        return np.linalg.norm(self.radial(mesh, points), axis=-1) - self.radius

    def walls(self, mesh: Mesh) -> list[Wall]:
        """Its one wall, as a quadratic: the distance itself has a kink in the middle."""
        require_positive(radius=self.radius)
        return [
            lambda points: ((self.radial(mesh, points) ** 2).sum(axis=-1) / self.radius - self.radius) / 2
        ]


@dataclass(frozen=True)
class Cylinder(Round):
    """A boundary on this endless cylinder, or a region within it.

    In a planar mesh it is a circle about `point`, and in an axisymmetric one it is about the mesh's axis.
    """

    point: Sequence[float] | None = None
    axis: Sequence[float] | None = None
    tolerance: float | None = None

    @override
    def radial(self, mesh: Mesh, points: Points) -> Points:
        offsets = points if self.point is None else points - vector(mesh, "point", self.point)
        axis = (0, 1) if self.axis is None and mesh.axisymmetric and mesh.dimension == 2 else self.axis
        if axis is None:
            if mesh.dimension == 3:
                raise InputError("a cylinder in a 3-D mesh needs an axis, such as [0, 0, 1].")
            return offsets
        along = _direction(mesh, "axis", axis)
        return offsets - (offsets @ along)[..., None] * along


@dataclass(frozen=True)
class Sphere(Round):
    """A boundary on this sphere, or a region within it. In a 2-D mesh it is a circle."""

    centre: Sequence[float] | None = None
    tolerance: float | None = None

    @override
    def radial(self, mesh: Mesh, points: Points) -> Points:
        return points if self.centre is None else points - vector(mesh, "centre", self.centre)


type Solid = Box | Plane | Cylinder | Sphere
"""A shape that has an inside. That of a plane is the side that its normal points to."""


def rounding_of(mesh: Mesh) -> float:
    """How far from a shape a node may lie and still be on it, unless the shape has its own tolerance."""
    return min(1e-6 * diagonal(mesh), shortest_edge(mesh) / 4) + mesh.slack


def tolerance_for(mesh: Mesh, shape: Solid) -> float:
    """How far from this shape a node may lie and still be on it."""
    if shape.tolerance is None:
        return rounding_of(mesh)
    require_positive(tolerance=shape.tolerance)
    return shape.tolerance


def vector(mesh: Mesh, name: str, values: Sequence[float]) -> Points:
    """Typed coordinates as an array, or an error that calls them `name` if they do not fit the mesh."""
    array = np.asarray(values, dtype=float)
    if array.shape != (mesh.dimension,) or np.isnan(array).any():
        raise InputError(f"the {name} needs {mesh.dimension} coordinates in this mesh, not {list(values)}.")
    return array


def _direction(mesh: Mesh, name: str, values: Sequence[float]) -> Points:
    direction = vector(mesh, name, values)
    if not direction.any():
        raise InputError(f"the {name} must not be zero.")
    return direction / np.linalg.norm(direction)
