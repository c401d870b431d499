"""The shape of a selection in a CAD model's own coordinates, which are three even for a flat part."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, override

import numpy as np

from coolfem.geometry.io.cad.model import Model
from coolfem.geometry.io.cad.shapes import EVERYTHING, Entity, box_of
from coolfem.geometry.mesh import Points
from coolfem.geometry.mesh.shapes import Box, Cylinder, Plane, Solid

type Point = Sequence[float]


class PlacedShape(ABC):
    """`distance` is called for every cell size that Gmsh asks for, so it works on plain numbers."""

    @abstractmethod
    def distance(self, point: Point) -> float:
        """From the shape's surface: positive outside it, and never over the true distance."""

    @abstractmethod
    def add_solid(self, occ: Any, extent: Points) -> Entity:
        """Add the shape to the model, or as much of it as lies near the box `extent`."""

    def may_cut(self, box: Points, tolerance: float) -> bool:
        """Whether its surface may run across a face that lies in this box."""
        return abs(self.distance(box.mean(axis=0).tolist())) < math.dist(*box) / 2


@dataclass(frozen=True)
class _Box(PlacedShape):
    lower: Point
    upper: Point

    @override
    def distance(self, point: Point) -> float:
        return max(max(low - x, x - high) for low, x, high in zip(self.lower, point, self.upper, strict=True))

    @override
    def may_cut(self, box: Points, tolerance: float) -> bool:
        lower, upper = np.array([self.lower, self.upper])
        is_within = (box[0] >= lower - tolerance) & (box[1] <= upper + tolerance)
        crosses = np.minimum(box[1], upper) - np.maximum(box[0], lower) > tolerance
        return bool((is_within | crosses).all() and not is_within.all())

    @override
    def add_solid(self, occ: Any, extent: Points) -> Entity:
        margin = math.dist(*extent)
        lower, upper = np.clip([self.lower, self.upper], extent[0] - margin, extent[1] + margin)
        # A flat box cuts only the faces that lie in its plane, so it may be of any thickness.
        spread = margin * (upper - lower <= 1e-6 * margin)
        return 3, occ.addBox(*(lower - spread), *(upper - lower + 2 * spread))


@dataclass(frozen=True)
class _HalfSpace(PlacedShape):
    point: Point
    normal: Point

    @override
    def distance(self, point: Point) -> float:
        return sum((own - x) * n for own, x, n in zip(self.point, point, self.normal, strict=True))

    @override
    def add_solid(self, occ: Any, extent: Points) -> Entity:
        middle = extent.mean(axis=0)
        foot = middle + self.distance(middle.tolist()) * np.array(self.normal)
        reach = 2 * math.dist(*extent)
        return 3, occ.addCylinder(*foot, *np.multiply(self.normal, reach), reach)


@dataclass(frozen=True)
class _Cylinder(PlacedShape):
    point: Point
    axis: Point
    radius: float

    def _along(self, point: Point) -> float:
        return sum((x - own) * a for own, x, a in zip(self.point, point, self.axis, strict=True))

    @override
    def distance(self, point: Point) -> float:
        return math.sqrt(max(math.dist(point, self.point) ** 2 - self._along(point) ** 2, 0)) - self.radius

    @override
    def add_solid(self, occ: Any, extent: Points) -> Entity:
        reach = math.dist(*extent)
        start = self.point + (self._along(extent.mean(axis=0).tolist()) - reach) * np.array(self.axis)
        return 3, occ.addCylinder(*start, *np.multiply(self.axis, 2 * reach), self.radius)


@dataclass(frozen=True)
class _Sphere(PlacedShape):
    centre: Point
    radius: float

    @override
    def distance(self, point: Point) -> float:
        return math.dist(point, self.centre) - self.radius

    @override
    def add_solid(self, occ: Any, extent: Points) -> Entity:
        return 3, occ.addSphere(*self.centre, self.radius)


def place_shape(model: Model, shape: Solid, axisymmetric: bool) -> PlacedShape | None:
    """None for a shape that does not suit the part, which the selection itself refuses later."""
    extent = box_of(model.gmsh, EVERYTHING)
    # The case's coordinates are those along which the part extends.
    axes = np.sort(np.argsort(extent[0] - extent[1], kind="stable")[: model.top])
    vectors = [value for value in vars(shape).values() if isinstance(value, Sequence)]
    if any(len(vector) != model.top for vector in vectors):
        return None

    def point(metres: Point | None, elsewhere: Points | None = None) -> list[float]:
        full = extent.mean(axis=0) if elsewhere is None else elsewhere
        full[axes] = 0.0 if metres is None else np.divide(metres, model.scale)
        return list(map(float, full))

    def direction(vector: Point) -> list[float]:
        full = np.zeros(3)
        full[axes] = vector
        return list(map(float, full / np.linalg.norm(full)))

    if isinstance(shape, Box):
        lower, upper = np.sort([shape.lower, shape.upper], axis=0)
        return _Box(point(lower, np.full(3, -np.inf)), point(upper, np.full(3, np.inf)))
    if isinstance(shape, Plane):
        return _HalfSpace(point(shape.point), direction(shape.normal)) if any(shape.normal) else None
    radius = shape.radius / model.scale
    if not isinstance(shape, Cylinder):
        return _Sphere(point(shape.centre), radius)
    axis = (0, 1) if shape.axis is None and axisymmetric and model.top == 2 else shape.axis
    if axis is not None:
        return _Cylinder(point(shape.point), direction(axis), radius) if any(axis) else None
    return _Sphere(point(shape.point), radius) if model.top < 3 else None
