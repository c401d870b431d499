"""Find the face that an optic's line lies on, and refuse a line that lies on none."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from coolfem.arrays import Floats, Indices
from coolfem.errors import InputError, locate_error
from coolfem.geometry.mesh import Points
from coolfem.geometry.mesh.core import members
from coolfem.geometry.mesh.faces import facet_error, kinks, smooth_labels
from coolfem.geometry.mesh.feet import Feet, feet_on
from coolfem.geometry.mesh.formatting import place_of
from coolfem.geometry.mesh.measure import diagonal, side_nodes
from coolfem.geometry.mesh.nearest import TYPED_DIGITS
from coolfem.geometry.mesh.pieces import unit
from coolfem.solvers.elasticity import ElasticProblem
from coolfem.solvers.elasticity.layout import Layout
from coolfem.workflows.features.structure.optic_keys import Optic
from coolfem.workflows.features.structure.schema import StructureKeys
from coolfem.workflows.model.thermal_model import ThermalModel

_CHECKED_POINTS = 101
_STEEPEST = math.radians(60)  # between the face and the straight line from end to end


@dataclass(frozen=True, eq=False)
class PartAxes:
    """The way between the whole part and its mesh, which may be a half, a quarter or a section of it.

    A round kind's points have three coordinates here, whichever way they were typed.
    """

    model: ThermalModel
    is_round: bool

    def whole(self, typed: tuple[float, ...]) -> Points:
        """A point or a direction as it was typed, in the axes of the whole part."""
        return np.array(
            [typed[0], 0.0, typed[1]] if self.is_round and len(typed) == 2 else typed, dtype=float
        )

    def frames(self, points: Points) -> Floats:
        """For each point of the whole part, the axes of the mesh there (point, axis, coordinate)."""
        mesh = self.model.mesh
        if self.is_round and mesh.axisymmetric:
            angles = np.arctan2(points[:, 1], points[:, 0])
            radial = np.column_stack([np.cos(angles), np.sin(angles), np.zeros(len(points))])
            return np.stack([radial, np.broadcast_to([0.0, 0.0, 1.0], radial.shape)], axis=1)
        signs = np.ones(points.shape)
        for axis in (*self.model.symmetry.mirrors, *[0] * mesh.axisymmetric):
            signs[points[:, axis] < 0, axis] = -1
        return signs[:, :, None] * np.eye(mesh.dimension)


def to_mesh(frames: Floats, vectors: Points) -> Points:
    """Points or vectors of the whole part, in the mesh."""
    return np.einsum("pac,pc->pa", frames, vectors)


def to_whole(frames: Floats, vectors: Points) -> Points:
    """Points or vectors of the mesh, in the whole part."""
    return np.einsum("pac,pa->pc", frames, vectors)


class FaceLine:
    """A line on one smooth face, which has these `sides` of a layout's mesh.

    Its point at a *share* of the way is the foot of that point of the straight line between its `ends`.
    """

    def __init__(self, layout: Layout, axes: PartAxes, sides: Indices, typed: Points) -> None:
        self.mesh = mesh = layout.mesh
        self.sides = sides
        self._axes = axes
        self._kinks = kinks(mesh, sides)
        sizes = np.linalg.norm(np.ptp(mesh.points[mesh.side_corners(sides)], axis=1), axis=1)
        # How far from each side a point may lie, and still be on the true face to the digits that people type.
        self._slack = TYPED_DIGITS * diagonal(mesh) + sizes * self._kinks / 4 + facet_error(mesh, sides)
        feet, frames = self._feet(typed)
        self.ends = to_whole(frames, feet.positions)
        self.misses: Floats = np.linalg.norm(self.ends - typed, axis=1)
        """How far each typed end lies from the face, in m."""
        self.holds_ends = self.misses <= self._slack[np.searchsorted(sides, feet.sides)]

    def at(self, shares: Floats) -> tuple[Feet, Floats]:
        """The points of the line in the mesh, and the axes of the mesh at each."""
        return self._feet(self._straight(shares))

    def fault(self, shares: Floats, feet: Feet, frames: Floats) -> str:
        """Why these points do not follow the face from end to end, if they do not."""
        straight = self._straight(shares)
        offsets = to_mesh(frames, straight) - feet.positions
        above = (offsets * feet.normals).sum(axis=1)
        beside = np.linalg.norm(offsets - above[:, None] * feet.normals, axis=1)
        rows = np.searchsorted(self.sides, feet.sides)
        excess = beside - self._slack[rows] - np.abs(above) * self._kinks[rows]
        if excess.max() > 0:
            worst = excess.argmax()
            return (
                f"leaves its face at {place_of(straight[worst])}, by {1e3 * beside[worst]:.3g} mm. Keep it clear of "
                "holes, and of whatever stands on the face."
            )
        along = to_whole(frames, feet.normals) @ unit(self.ends[1] - self.ends[0])
        has_no_length = np.allclose(self.ends[0], self.ends[1], rtol=0, atol=self._slack.min())
        if np.abs(along).max() > math.sin(_STEEPEST) or has_no_length:
            return (
                "does not run along its face: it is too short, or the face turns by over 120 degrees between its "
                "ends. Move an end, or split the line in two."
            )
        return ""

    @cached_property
    def first_fault(self) -> str:
        """The `fault` of a few evenly spaced points."""
        shares = np.linspace(0, 1, _CHECKED_POINTS)
        return self.fault(shares, *self.at(shares))

    @cached_property
    def normal(self) -> Points:
        """The outward normal at its middle, in the axes of the whole part."""
        feet, frames = self.at(np.array([0.5]))
        return to_whole(frames, feet.normals)[0]

    def _straight(self, shares: Floats) -> Points:
        return self.ends[0] + shares[:, None] * (self.ends[1] - self.ends[0])

    def _feet(self, points: Points) -> tuple[Feet, Floats]:
        frames = self._axes.frames(points)
        return feet_on(self.mesh, self.sides, to_mesh(frames, points)), frames


def require_on_faces(case: StructureKeys, model: ThermalModel, problem: ElasticProblem) -> None:
    """Refuse any optic whose line lies on no face of the problem's solids."""
    if case.optics:
        layout = Layout(problem)
        for optic in case.optics:
            face_line(optic, layout, PartAxes(model, case.ROUND))


def face_line(optic: Optic, layout: Layout, axes: PartAxes) -> FaceLine:
    """The line of an optic, on the one outer face of the solids that holds it."""
    if layout.mesh.dimension == 1:
        raise InputError("needs a face with a length, and a 1-D part has none. Use a probe.", optic.key)
    with locate_error(f"{optic.key}.start"):
        axes.model.mesh_points(optic.start)  # refuses the wrong number of coordinates
    typed = np.array([axes.whole(optic.start), axes.whole(optic.end)])
    lines = [FaceLine(layout, axes, sides, typed) for sides in _faces_near(layout, axes, typed)]
    for end, key in enumerate(("start", "end")):
        if not any(line.holds_ends[end] for line in lines):
            nearest = min(lines, key=lambda line: line.misses[end])
            raise InputError(
                f"lies {1e3 * nearest.misses[end]:.3g} mm from the nearest face of a solid, which is at "
                f"{place_of(nearest.ends[end])}. Move it onto the face, or check the units.",
                f"{optic.key}.{key}",
            )
    holding = [line for line in lines if line.holds_ends.all()]
    if not holding:
        miss = min(line.misses[1] for line in lines if line.holds_ends[0])
        raise InputError(
            f"lies {1e3 * miss:.3g} mm from the face that start is on. Both must be on one smooth face.",
            f"{optic.key}.end",
        )
    following = [line for line in holding if not line.first_fault]
    if not following:
        raise InputError(holding[0].first_fault, optic.key)
    return _chosen(optic, layout, axes, following)


def _faces_near(layout: Layout, axes: PartAxes, typed: Points) -> list[Indices]:
    """The sides of each smooth face that may be the nearest to either end, or nearly so."""
    mesh = layout.mesh
    sides = layout.problem.symmetry.outer_sides(mesh)
    labels = smooth_labels(mesh, sides)
    nodes = mesh.points[side_nodes(mesh, sides)]
    low, high = nodes.min(axis=1), nodes.max(axis=1)
    margins = 2 * TYPED_DIGITS * diagonal(mesh) + np.linalg.norm(high - low, axis=1) / 4
    ends = to_mesh(axes.frames(typed), typed)
    reach = np.linalg.norm(feet_on(mesh, sides, ends).positions - ends, axis=1)
    to_boxes = np.linalg.norm(np.clip(ends[:, None], low, high) - ends[:, None], axis=2)
    is_near = (to_boxes - margins <= reach[:, None]).any(axis=0)
    return [np.sort(sides[rows]) for rows in members(labels) if is_near[rows].any()]


def _chosen(optic: Optic, layout: Layout, axes: PartAxes, lines: list[FaceLine]) -> FaceLine:
    """The one that is meant, of several faces that hold a line: along an edge, or on a very thin layer."""
    lines = sorted(lines, key=lambda line: line.misses.sum())
    if optic.normal:
        wanted = unit(axes.whole(optic.normal))
        best = max(lines, key=lambda line: round(float(line.normal @ wanted), 3))
        if best.normal @ wanted < 0.1:
            normals = " or ".join(direction_of(line.normal) for line in lines)
            raise InputError(
                f"is not the way that the face looks, which is {normals}. Correct it, or leave it out.",
                f"{optic.key}.normal",
            )
        return best
    # A face that is held, as a plane of symmetry is, is not the optic.
    held = [layout.faces(support.faces)[0] for support in layout.problem.supports]
    lines = [
        line for line in lines if not any(np.isin(line.at(np.array([0.5]))[0].sides, each) for each in held)
    ] or lines
    first, rounding = lines[0], 1e-6 * diagonal(layout.mesh)
    for other in lines[1:]:
        is_behind = (
            abs(first.normal @ other.normal) > 0.99 and other.misses.sum() > first.misses.sum() + rounding
        )
        if not is_behind:
            raise InputError(
                f"lies where two faces meet. Say which is meant, with normal = {direction_of(first.normal)} or "
                f"{direction_of(other.normal)}; or move the line off the edge.",
                optic.key,
            )
    return first


def direction_of(vector: Points) -> str:
    """A unit vector as it could be typed.

    >>> direction_of(np.array([-1e-9, 0.6, 0.8]))
    '[0, 0.6, 0.8]'
    """
    return f"[{', '.join(f'{round(each, 3):zg}' for each in vector.tolist())}]"
