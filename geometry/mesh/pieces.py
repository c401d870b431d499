"""Parts of facets: triangles on the unit facet of a 3-D mesh, or intervals on that of a 2-D mesh.

A piece is given in the coordinates of its facet, so it follows a curved facet exactly.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from coolfem.arrays import Floats, Indices
from coolfem.geometry.mesh.cells import CELL_TYPES, CellType
from coolfem.geometry.mesh.core import Mesh, Points
from coolfem.geometry.mesh.measure import basis, facet_type, normal_to, quadrature, side_nodes

type Level = Callable[[Indices, Points], Floats]
"""A function that is negative inside a shape. It takes sides, and some points on each (side, point, coordinate)."""

# A piece is halved until a level bends over it by less than this share of its change. By the dimension of the piece.
_STRAIGHT = {1: 1e-6, 2: 2e-3}
_MOST_HALVINGS = 24
_QUADRATIC = {1: CELL_TYPES["line3"], 2: CELL_TYPES["triangle6"]}
# The corners of the halves of an interval and of the quarters of a triangle, among its quadratic nodes.
_CHILDREN = {1: [[0, 2], [2, 1]], 2: [[0, 3, 5], [3, 1, 4], [5, 4, 2], [3, 4, 5]]}


@dataclass(frozen=True, eq=False)
class Pieces:
    """For each piece, its side; and its corners on the unit facet (piece, corner, axis)."""

    sides: Indices
    corners: Floats

    def __len__(self) -> int:
        return len(self.sides)

    def __getitem__(self, rows: Any) -> "Pieces":
        return Pieces(self.sides[rows], self.corners[rows])

    def on(self, sides: Indices) -> "Pieces":
        """The pieces that lie on any of these sides."""
        return self[np.isin(self.sides, sides)]

    def at(self, points: Points) -> Floats:
        """Points of the unit interval or triangle, on the unit facet of each piece (piece, point, axis)."""
        return mapped(self.corners, points)

    def positions(self, mesh: Mesh) -> Floats:
        """The corners of each piece in space, in metres (piece, corner, coordinate)."""
        return surface(mesh, self.sides, self.corners)[0]

    def rule(self, mesh: Mesh, count: int) -> tuple[Floats, Floats]:
        """Gauss points on the unit facets, `count` each way on each piece; and the area of each, in m^2."""
        points, weights = simplex_rule(mesh.dimension - 1, count)
        at = self.at(points)
        return at, sizes(self.corners)[:, None] * weights * area_density(mesh, self.sides, at)

    def areas(self, mesh: Mesh) -> Floats:
        """The area of each piece, in m^2."""
        return self.rule(mesh, 2 * mesh.reference.order)[1].sum(axis=1)

    def sum_by(self, sides: Indices, values: Floats) -> Floats:
        """For each of `sides`, which are in order and hold every piece, the sum of its pieces' values."""
        return np.bincount(np.searchsorted(sides, self.sides), values, len(sides)).astype(float)

    def shares(self, mesh: Mesh, sides: Indices) -> Floats:
        """The share of the unit facet that the pieces fill, for each of `sides`."""
        return self.sum_by(sides, sizes(self.corners)) / sizes(unit_pieces(mesh)).sum()


def unit_pieces(mesh: Mesh) -> Floats:
    """The corners of the one or two pieces that fill the unit facet."""
    return facet_type(mesh).nodes[simplices_of(mesh)]


def simplices_of(mesh: Mesh) -> Indices:
    """The same, as numbers of the facet's corners."""
    count = len(facet_type(mesh).corners)
    return np.array([[0, 1, 2], [0, 2, 3]] if count == 4 else [range(count)])


def whole(mesh: Mesh, sides: Indices) -> Pieces:
    """The pieces that fill these sides."""
    corners = unit_pieces(mesh)
    return Pieces(np.repeat(sides, len(corners)), np.tile(corners, (len(sides), 1, 1)))


def together(parts: Sequence[Pieces]) -> Pieces:
    """All the pieces of several sets."""
    return Pieces(np.concatenate([part.sides for part in parts]), np.concatenate([p.corners for p in parts]))


def simplex_rule(dimension: int, count: int) -> tuple[Points, Floats]:
    """Gauss points on the unit interval or triangle, `count` each way, and weights that sum to 1."""
    points, weights = quadrature(CELL_TYPES["line" if dimension == 1 else "triangle"], count)
    return points, weights / weights.sum()


def mapped(corners: Floats, points: Points) -> Floats:
    """Points of the unit interval or triangle, in each simplex with these corners."""
    return corners[:, :1] + points @ (corners[:, 1:] - corners[:, :1])


def signed_sizes(corners: Floats) -> Floats:
    """The lengths of intervals on a line, or the areas of triangles in a plane. Clockwise ones are negative."""
    edges = corners[:, 1:] - corners[:, :1]
    if edges.shape[1] == 1:
        return edges[:, 0, 0]
    return (edges[:, 0, 0] * edges[:, 1, 1] - edges[:, 0, 1] * edges[:, 1, 0]) / 2


def sizes(corners: Floats) -> Floats:
    """The same, without their signs."""
    return np.abs(signed_sizes(corners))


def interpolate(cell: CellType, nodes: Floats, at: Floats) -> tuple[Floats, Floats]:
    """The positions (row, point, coordinate) and tangents (..., axis) of cells, each at its own points."""
    values, gradients = basis(cell, at.reshape(-1, cell.dimension))
    shape = (*at.shape[:2], nodes.shape[1])
    offsets = nodes - nodes[:, :1]  # so that small cells far from the origin keep their digits
    positions = nodes[:, :1] + values.reshape(shape) @ offsets
    tangents = [gradients[..., axis].reshape(shape) @ offsets for axis in range(cell.dimension)]
    return positions, np.stack(tangents, axis=-1)


def surface(mesh: Mesh, sides: Indices, at: Floats) -> tuple[Floats, Floats]:
    """Points of unit facets in space, in metres; and the outward normals there, whose lengths scale areas."""
    positions, tangents = interpolate(facet_type(mesh), mesh.points[side_nodes(mesh, sides)], at)
    return positions, normal_to(tangents)


def area_density(mesh: Mesh, sides: Indices, at: Floats) -> Floats:
    """The area in space, in m^2, for each unit of area at points of the unit facets."""
    positions, normals = surface(mesh, sides, at)
    density = np.linalg.norm(normals, axis=2)
    return 2 * np.pi * positions[..., 0] * density if mesh.axisymmetric else density


def unit(vectors: Floats) -> Floats:
    """Vectors scaled to a length of 1. A zero stays zero."""
    return vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), np.finfo(float).tiny)


def below(corners: Floats, values: Floats) -> tuple[Indices, Floats]:
    """The parts of simplices where a linear function, with these `values` at their corners, is not positive.

    Returns the simplex that each part came from, and the corners of the parts.

    >>> below(np.array([[[0.0], [4.0]]]), np.array([[-1.0, 3.0]]))[1].ravel()
    array([0., 1.])
    """
    rows = np.flatnonzero(values.max(axis=1) <= 0)
    cut = np.flatnonzero((values.min(axis=1) < 0) & (values.max(axis=1) > 0))
    parts = [(rows, corners[rows])]
    points, levels = _in_order(corners[cut], values[cut])
    near, far = _cut_ends(points, levels)
    if corners.shape[1] == 2:
        parts.append((cut, np.stack([points[:, 0], far], axis=1)))
    else:
        parts.append((cut, np.stack([points[:, 0], near, far], axis=1)))
        two_below = levels[:, 1] < 0
        parts.append((cut[two_below], np.stack([points[:, 0], points[:, 1], near], axis=1)[two_below]))
    return np.concatenate([part[0] for part in parts]), np.concatenate([part[1] for part in parts])


def _in_order(corners: Floats, values: Floats) -> tuple[Floats, Floats]:
    """The corners of each simplex and their values, from the lowest value to the highest."""
    order = np.argsort(values, axis=1)
    return np.take_along_axis(corners, order[..., None], axis=1), np.take_along_axis(values, order, axis=1)


def _cut_ends(corners: Floats, values: Floats) -> tuple[Floats, Floats]:
    """The two points on each simplex's edges where a linear function is zero. The values must be in order."""

    def crossing(first: int, second: int) -> Floats:
        rise = values[:, second] - values[:, first]
        share = np.clip(-values[:, first] / np.where(rise > 0, rise, np.inf), 0, 1)
        return corners[:, first] + share[:, None] * (corners[:, second] - corners[:, first])

    far = crossing(0, -1)
    if corners.shape[1] == 2:
        return far, far
    return np.where(values[:, 1:2] < 0, crossing(1, 2), crossing(0, 1)), far


def divide(
    mesh: Mesh, pieces: Pieces, level: Level, resolution: float, finer: float = 1.0
) -> tuple[Pieces, Pieces]:
    """The parts of the pieces inside a level's shape, and those outside it.

    A cut that is straight on the unit facet is exact. A curved one is followed by halving the pieces along it, until
    it is nearly straight or bends by less than `resolution` metres. `finer` follows it so many times more closely.
    """
    dimension = mesh.dimension - 1
    simplex = _QUADRATIC[dimension]
    inside, outside = [pieces[:0]], [pieces[:0]]
    for halvings in range(_MOST_HALVINGS + 1):
        if not len(pieces):
            break
        nodes = pieces.at(simplex.nodes)
        values = level(pieces.sides, surface(mesh, pieces.sides, nodes)[0])
        linear = values[:, : dimension + 1]
        bends = values[:, dimension + 1 :] - linear[:, np.array(simplex.centres)].mean(axis=2)
        bend = np.abs(bends).max(axis=1)
        is_clear = (linear.min(axis=1) > 2 * bend) | (linear.max(axis=1) < -2 * bend)
        is_flat = bend <= resolution
        is_done = is_clear | is_flat | (bend <= _STRAIGHT[dimension] / finer * np.ptp(linear, axis=1))
        is_done |= halvings == _MOST_HALVINGS

        done = pieces[is_done]
        linear = linear[is_done] + _mean_bend(simplex, linear[is_done], bends[is_done])[:, None]
        rows, corners = below(done.corners, linear)
        inside.append(Pieces(done.sides[rows], corners))
        reaches_out = linear.max(axis=1) > 0
        rows, corners = below(done.corners[reaches_out], -linear[reaches_out])
        outside.append(Pieces(done.sides[reaches_out][rows], corners))

        pieces = halved(pieces[~is_done])
    return together(inside), together(outside)


def halved(pieces: Pieces) -> Pieces:
    """The pieces with every edge cut in two."""
    dimension = pieces.corners.shape[2]
    children = pieces.at(_QUADRATIC[dimension].nodes)[:, _CHILDREN[dimension]]
    return Pieces(np.repeat(pieces.sides, children.shape[1]), children.reshape(-1, dimension + 1, dimension))


def _mean_bend(simplex: CellType, linear: Floats, bends: Floats) -> Floats:
    """The mean of a level's quadratic part along the straight cut, by Simpson's rule.

    Moved by that much, the straight cut leaves the same area on each side as the curved one.
    """
    corners = np.broadcast_to(simplex.nodes[: linear.shape[1]], (*linear.shape, simplex.dimension))
    near, far = _cut_ends(*_in_order(corners, linear))
    mean = np.zeros(len(linear))
    for at, weight in ((near, 1 / 6), ((near + far) / 2, 4 / 6), (far, 1 / 6)):
        mean += weight * (basis(simplex, at)[0][:, linear.shape[1] :] * bends).sum(axis=1)
    return mean


def distances(points: Points, corners: Floats) -> Floats:
    """The distance from each point to its own straight interval or triangle in space."""
    ends = np.roll(corners, -1, axis=1)
    edges = ends - corners
    offsets = points[:, None] - corners
    lengths = np.maximum((edges**2).sum(axis=2), np.finfo(float).tiny)
    along = np.clip((offsets * edges).sum(axis=2) / lengths, 0, 1)
    to_edges = np.linalg.norm(offsets - along[..., None] * edges, axis=2).min(axis=1)
    if corners.shape[1] == 2:
        return to_edges
    normals = unit(np.cross(edges[:, 0], edges[:, 1]))
    is_over: NDArray[np.bool_] = ((np.cross(edges, offsets) * normals[:, None]).sum(axis=2) > 0).all(axis=1)
    return np.where(is_over, np.abs((offsets[:, 0] * normals).sum(axis=1)), to_edges)
