"""The keys of each form of shape, and the geometry that they stand for. An error's key is within the form's table."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from coolfem.arrays import Indices
from coolfem.errors import InputError
from coolfem.geometry.mesh import Points
from coolfem.geometry.primitives.centre_line import ROUNDING, CentreLine, segment_distances, unit
from coolfem.geometry.primitives.forms import END, SIDE, START, Ball, Form, Prism, Tube, Vector, area_vector
from coolfem.workflows.case.quantities import Distance, Length, Number, Position
from coolfem.workflows.case.schema import Section
from coolfem.workflows.features.channels.paths import CentrePoints, require_path

ShapePoint = Annotated[tuple[Position, ...], Field(min_length=2, max_length=3)]
Axis = Annotated[tuple[Number, ...], Field(min_length=3, max_length=3)]
THINNEST = 1e-9  # m. OpenCASCADE takes faces for one that are a tenth of this apart


def in_space(point: Sequence[float] | Points) -> Vector:
    """With three plain coordinates."""
    return (*map(float, point), 0.0)[:3]


def _require_alike(points: Sequence[Sequence[float]], key: str | None) -> None:
    if len({len(point) for point in points}) > 1:
        raise InputError("mixes points of two and three coordinates. Give all the same number.", key)


def box_form(corners: Sequence[Sequence[float]]) -> Prism:
    """The box, or the rectangle, between two opposite corners."""
    _require_alike(corners, None)
    lower, upper = np.sort(corners, axis=0)
    for axis, thickness in zip("xyz", upper - lower, strict=False):
        if thickness < THINNEST:
            raise InputError(
                f"it has no thickness along {axis}. Give its two corners different values of {axis}."
            )
    outline = [(lower[0], lower[1]), (upper[0], lower[1]), (upper[0], upper[1]), (lower[0], upper[1])]
    sweep = (0.0, 0.0, float(upper[2] - lower[2])) if len(lower) == 3 else None
    return Prism(tuple(in_space([*corner, *lower[2:]]) for corner in outline), sweep, ((),) * 4)


class RoundKeys(Section):
    """What every round shape has."""

    radius: Length
    """Its outer radius."""
    inner_radius: Distance | None = None
    """Makes it hollow."""

    @model_validator(mode="after")
    def _check_wall(self) -> Self:
        if self.radii[0] - self.radii[1] < THINNEST:
            if self.inner_radius:
                raise InputError("must be less than radius, or the wall has no thickness.", "inner_radius")
            raise InputError("is too small to build. Check its unit.", "radius")
        return self

    @property
    def radii(self) -> tuple[float, float]:
        """The outer and the inner, in m."""
        return float(self.radius), float(self.inner_radius or 0)

    def ball(self, centre: Sequence[float], axisymmetric: bool) -> Ball:
        """The sphere or the disc of these radii."""
        is_half = axisymmetric and abs(centre[0]) < THINNEST
        return Ball(in_space(centre), *self.radii, dimension=len(centre), is_half=is_half)


class SphereForm(RoundKeys):
    """A sphere. With two coordinates it is a disc, which in an axisymmetric part turns into a sphere or a ring."""

    centre: ShapePoint | None = None
    """Its centre. By default, the origin."""


class CylinderForm(RoundKeys):
    """A cylinder between two points; or, in a planar part, a disc about its centre."""

    start: ShapePoint | None = None
    """The centre of one end."""
    end: ShapePoint | None = None
    """The centre of the other end."""
    centre: ShapePoint | None = None
    """In a planar part, in place of start and end: the centre of the disc."""
    point: ShapePoint | None = None
    """The same as centre, as a selector spells it."""

    @model_validator(mode="after")
    def _check_ends(self) -> Self:
        given = self.one_of("start", "centre", "point")
        if given != "start":
            if self.end is not None or len(getattr(self, given)) != 2:
                raise InputError(
                    "is for a disc, and has two coordinates. A cylinder has start and end.", given
                )
            return self
        if self.end is None:
            raise InputError(
                "missing. Give the centre of the other end; or, for a disc, a centre alone.", "end"
            )
        assert self.start is not None
        _require_alike([self.start, self.end], "end")
        if math.dist(self.start, self.end) < THINNEST:
            raise InputError(
                "is the same as start, so the cylinder has no length. A disc has a centre.", "end"
            )
        return self

    def form(self, axisymmetric: bool) -> Form:
        """Its geometry."""
        if self.start is None or self.end is None:
            if axisymmetric:
                raise InputError(
                    "missing. In an axisymmetric part, a cylinder has a start and an end on the axis. For a ring of "
                    "round section, use a sphere whose centre is off the axis.",
                    "start",
                )
            return self.ball(self.centre or self.point or (), axisymmetric)
        if len(self.start) == 3:
            return Tube((in_space(self.start), in_space(self.end)), *self.radii)
        if not axisymmetric:
            raise InputError(
                "in a planar part, a cylinder is a disc: give it a centre. For one along y, set "
                "mesh.axisymmetric = true; or give three coordinates.",
                "start",
            )
        for key, point in (("start", self.start), ("end", self.end)):
            if abs(point[0]) > THINNEST:
                raise InputError('must lie on the axis of an axisymmetric part: make its x "0 mm".', key)
        return Prism.cylinder_section(*self.radii, self.start[1], self.end[1])


class ExtrudeForm(Section):
    """A polygon, drawn out into a solid. Without a length it is a planar or an axisymmetric part."""

    polygon: Annotated[tuple[ShapePoint, ...], Field(min_length=3, max_length=500)]
    """Its corners in order, in one plane. With two coordinates, they lie at z = 0."""
    length: Length | None = None
    """How far it is drawn out."""
    height: Length | None = None
    """The same as length."""
    direction: Axis | None = None
    """The direction in which it is drawn out. By default, the polygon's normal, towards higher x, y or z."""

    def form(self) -> Prism:
        """Its geometry."""
        corners = self._corners()
        names = ((SIDE,),) * len(corners)
        if self.length is None and self.height is None and len(self.polygon[0]) == 2 and not self.direction:
            return Prism(tuple(map(in_space, corners)), None, names)
        length = getattr(self, self.one_of("length", "height"))
        normal = unit(area_vector(corners))
        direction = np.array(self.direction or normal * np.sign(normal[np.abs(normal).round(6).argmax()]))
        if abs(direction @ normal) <= 1e-6 * np.linalg.norm(direction):
            raise InputError("must lead out of the polygon's plane.", "direction")
        sweep = in_space(length * unit(direction))
        return Prism(tuple(map(in_space, corners)), sweep, names, ((START,), (END,)))

    def _corners(self) -> Points:
        """Those of a simple, flat polygon. The first may be typed again at the end."""
        _require_alike(self.polygon, "polygon")
        corners = np.array([in_space(corner) for corner in self.polygon])
        if math.dist(corners[0], corners[-1]) < THINNEST:
            corners = corners[:-1]
        closed = np.vstack([corners, corners[:1]])
        if np.linalg.norm(np.diff(closed, axis=0), axis=1).min() < THINNEST:
            raise InputError("has the same point twice in a row. Remove one.", "polygon")
        for number, edge in enumerate(pairwise(closed)):
            others = np.roll(corners, -number - 2, axis=0)[:-2]  # the edges that do not meet this one
            if len(others) > 1 and segment_distances(*edge, others).min() < THINNEST:
                raise InputError(
                    f"crosses or touches itself, on the edge from its point {number + 1}. List the corners in order "
                    "round the outline.",
                    "polygon",
                )
        area = area_vector(corners)
        if np.linalg.norm(area) <= THINNEST * np.ptp(corners, axis=0).max():
            raise InputError("has no area: its corners lie on one line.", "polygon")
        if np.ptp(corners @ unit(area)) > THINNEST / 10:
            raise InputError("its corners do not lie in one plane. Correct them.", "polygon")
        return corners


class PipeForm(RoundKeys):
    """A round pipe along a path."""

    path: CentrePoints
    """The points of its centre line. At a bend, the point is the corner where the two straight legs would meet."""
    bend_radius: Length | None = None
    """The radius of the centre line in each bend. Without it, the corners are sharp and mitred."""

    def form(self) -> Tube:
        """Its geometry."""
        require_path(self.path)
        if len(self.path[0]) != 3:
            raise InputError(
                "needs points of three coordinates. In a flat part, use a box or a polygon.", "path"
            )
        points = np.array(self.path, dtype=float)
        corners = CentreLine(points).corners
        if (corners > math.pi - 1e-3).any():
            raise InputError("turns straight back on itself. Make a U-turn of two corners.", "path")
        is_kept = np.pad(corners > ROUNDING, 1, constant_values=True)
        bend_radius = float(self.bend_radius or 0) if is_kept.sum() > 2 else 0.0
        tube = Tube(tuple(map(in_space, points[is_kept])), *self.radii, bend_radius)
        _require_room(tube, np.flatnonzero(is_kept) + 1)
        return tube


def _require_room(tube: Tube, numbers: Indices) -> None:
    """Refuse bends that do not fit, and a pipe that runs into itself. `numbers` are those of its typed points."""
    line = tube.line
    if 0 < tube.bend_radius <= 1.001 * tube.radius:
        raise InputError("must be above the radius. Leave it out for sharp corners.", "bend_radius")
    setbacks = line.setbacks(tube.bend_radius or 1.001 * tube.radius)
    for leg, needed, ends in zip(line.legs, setbacks[:-1] + setbacks[1:], pairwise(numbers), strict=True):
        if needed > leg.length * (1 + ROUNDING):
            raise InputError(
                f"the leg from point {ends[0]} to point {ends[1]} is {1e3 * leg.length:.6g} mm long, and its "
                f"{'bends' if tube.bend_radius else 'corners'} need {1e3 * needed:.6g} mm. Lengthen it, or lower "
                f"the {'bend_radius' if tube.bend_radius else 'radius'}.",
                "path",
            )
    if line.closest_approach(math.pi * tube.radius) <= 2 * tube.radius * (1 + 1e-4):
        raise InputError("the pipe runs into itself. Move its legs apart, or lower the radius.", "path")
