"""Parts of cells or of facets, which can be cut ever smaller while the mesh stays as it is.

A subcell is given on the unit cell or the unit facet of its owner, so it follows a curved one exactly.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from coolfem.arrays import Floats, Indices
from coolfem.geometry.mesh import Mesh, Points
from coolfem.geometry.mesh.cells import CELL_TYPES, CellType, cell_type_name
from coolfem.geometry.mesh.measure import basis, determinant, facet_type, is_simplex, normal_to, side_nodes
from coolfem.geometry.mesh.pieces import Pieces, interpolate, mapped, signed_sizes, unit
from coolfem.runtime.lazy import lazy_import
from coolfem.solvers.loads.profiles import ShapedProfile

special = lazy_import("scipy.special")

ON_KNOT = 1e-8
"""A corner that is within this share of its subcell's size from a knot lies on it."""

_CHUNK = 2048  # subcells at a time, to bound the memory


@dataclass(frozen=True, eq=False)
class Patch:
    """Where a load acts: `whole` cells; or `on_sides`, whole sides and the `cut` pieces of others."""

    mesh: Mesh
    on_sides: bool
    whole: Indices
    cut: Pieces | None = None

    @property
    def dimension(self) -> int:
        """3 for a volume, 2 for a surface, and so on."""
        return self.mesh.dimension - self.on_sides

    def subcells(self) -> list["Subcells"]:
        """Subcells that fill it: one set for what is whole, and one for what is cut."""
        element = element_of(self.mesh, self.on_sides)
        corners = np.tile(np.eye(self.dimension + 1, self.dimension, -1), (len(self.whole), 1, 1))
        sets = [Subcells(self.mesh, self.on_sides, element.shape, self.whole, corners)]
        if self.cut is not None:
            shape = "triangle" if self.dimension == 2 else "interval"
            sets.append(Subcells(self.mesh, True, shape, self.cut.sides, self.cut.corners, is_cut=True))
        return [each for each in sets if len(each)]


class Geometry(NamedTuple):
    """The same points on each of some subcells. Every array is by subcell and point."""

    positions: Floats  # m
    scales: Floats  # the volume, area or length in the mesh, for each unit of that of the unit shape
    normals: Floats | None  # of sides: outward unit vectors


@dataclass(frozen=True, eq=False)
class Subcells:
    """For each subcell, the cell or the side that owns it; and its `corners` (subcell, corner, axis).

    Those are its origin and the end of each of its axes, which are all the corners of a simplex.
    """

    mesh: Mesh
    on_sides: bool
    shape: str
    owners: Indices
    corners: Floats
    is_cut: bool = False  # whether they fill only a part of their owners

    def __len__(self) -> int:
        return len(self.owners)

    def __getitem__(self, rows: Any) -> "Subcells":
        return replace(self, owners=self.owners[rows], corners=self.corners[rows])

    def __add__(self, other: "Subcells") -> "Subcells":
        owners = np.concatenate([self.owners, other.owners])
        return replace(self, owners=owners, corners=np.concatenate([self.corners, other.corners]))

    @property
    def reference(self) -> CellType:
        """The unit shape, with the nodes of the second order."""
        return CELL_TYPES[cell_type_name(self.shape, 2)]

    def chunks(self) -> Iterator["Subcells"]:
        """The subcells, a few at a time."""
        return (self[start : start + _CHUNK] for start in range(0, len(self), _CHUNK))

    def geometry(self, at: Points) -> Geometry:
        """Where points of the unit shape lie on each subcell."""
        positions, tangents = self._mapped(at)
        shape = positions.shape[:2]
        if not self.on_sides:
            scales = np.abs(determinant(tangents.transpose(2, 3, 0, 1)))
            return Geometry(positions, np.broadcast_to(scales, shape), None)
        normals = normal_to(tangents) * np.sign(signed_sizes(self.corners))[:, None, None]
        scales = np.broadcast_to(np.linalg.norm(normals, axis=2), shape)
        return Geometry(positions, scales, np.broadcast_to(unit(normals), positions.shape))

    def _mapped(self, at: Points) -> tuple[Floats, Floats]:
        """Positions, and tangents along the subcells' own axes. Where those do not vary, one stands for all."""
        mesh = self.mesh
        element = element_of(mesh, self.on_sides)
        nodes = mesh.points[side_nodes(mesh, self.owners) if self.on_sides else mesh.cells[self.owners]]
        axes = (self.corners[:, 1:] - self.corners[:, :1]).transpose(0, 2, 1)
        frames = nodes[:, [0, *_axis_ends(element)]]
        bulge = np.abs(mapped(frames, element.nodes) - nodes).max(axis=(1, 2))
        if (bulge <= 1e-11 * np.abs(frames[:, 1] - frames[:, 0]).max(axis=1)).all():
            edges = (frames[:, 1:] - frames[:, :1]).transpose(0, 2, 1)
            return mapped(mapped(frames, self.corners), at), (edges @ axes)[:, None]
        if self.shape != element.shape:
            positions, tangents = interpolate(element, nodes, mapped(self.corners, at))
            return positions, tangents @ axes[:, None]
        # A subcell of its owner's shape is itself a cell of that type, so one table serves them all.
        nodes = interpolate(element, nodes, mapped(self.corners, element.nodes))[0]
        values, gradients = basis(element, at)
        offsets = nodes - nodes[:, :1]
        tangents = np.stack([gradients[..., axis] @ offsets for axis in range(element.dimension)], axis=-1)
        return nodes[:, :1] + values @ offsets, tangents

    def halves(self, profile: ShapedProfile | None = None) -> "Subcells":
        """Each subcell cut in two across its longest edge: first one half of each, and then the other.

        With a profile, lengths are taken in its coordinates, and a subcell is cut at a knot that runs through it.
        """
        reference = self.reference
        nodes = self._mapped(reference.nodes)[0]
        if profile is not None:
            nodes = profile.coordinates(nodes.reshape(-1, nodes.shape[2])).reshape(*nodes.shape[:2], -1)
        starts, ends, middles, pairs = _edges(reference)
        lengths = sum(np.linalg.norm(nodes[:, each] - nodes[:, middles], axis=2) for each in (starts, ends))
        edges, shares = np.argmax(lengths, axis=1), np.full(len(self), 0.5)
        if profile is not None and any(map(len, profile.knots)):
            crossings = _knot_crossings(reference, nodes, profile.knots)
            rows = np.flatnonzero(np.isfinite(crossings).any(axis=1))
            edges[rows] = np.argmax(np.where(np.isfinite(crossings), lengths, -1.0)[rows], axis=1)
            shares[rows] = crossings[rows, edges[rows]]

        rows = np.arange(len(self))
        start, end = pairs[edges].T
        step = shares[:, None] * (self.corners[rows, end] - self.corners[rows, start])
        first, second = self.corners.copy(), self.corners.copy()
        first[rows, end] = self.corners[rows, start] + step
        if is_simplex(reference):
            second[rows, start] += step
        else:
            second += step[:, None]
            second[rows, end] = self.corners[rows, end]
        return replace(self, owners=np.tile(self.owners, 2), corners=np.concatenate([first, second]))


def element_of(mesh: Mesh, on_sides: bool) -> CellType:
    """The type of the mesh's facets, or of its cells."""
    return facet_type(mesh) if on_sides else mesh.reference


def bends(reference: CellType, nodes: Floats) -> Floats:
    """How far each coordinate is from linear, from its values (subcell, node, coordinate) at quadratic nodes."""
    corners = len(reference.corners)
    linear = basis(CELL_TYPES[cell_type_name(reference.shape, 1)], reference.nodes[corners:])[0]
    return np.abs(nodes[:, corners:] - linear @ nodes[:, :corners]).max(axis=1)


def sizes_of(reference: CellType, corners: Floats) -> Floats:
    """The longest edge of each shape with these corners (shape, corner, coordinate), in their unit."""
    starts, ends, _, _ = _edges(CELL_TYPES[cell_type_name(reference.shape, 2)])
    return np.linalg.norm(corners[:, starts] - corners[:, ends], axis=2).max(axis=1)


@cache
def gauss_rule(shape: str, count: int) -> tuple[Points, Floats]:
    """Points and weights on a unit shape, `count` each way. They are exact to the degree 2 count - 1.

    On a simplex that is Stroud's conical product of Gauss-Jacobi rules.

    >>> points, weights = gauss_rule("tetrahedron", 2)
    >>> round(1 / float(weights @ points[:, 2] ** 3))
    120
    """
    cell = CELL_TYPES[cell_type_name(shape, 1)]
    collapses = is_simplex(cell)
    rules = []
    for axis in range(cell.dimension):
        power = cell.dimension - 1 - axis if collapses else 0
        roots, factors = (
            special.roots_jacobi(count, power, 0) if power else np.polynomial.legendre.leggauss(count)
        )
        rules.append(((roots + 1) / 2, factors / 2 ** (power + 1)))
    points = np.array(list(product(*(roots for roots, _ in rules))))
    weights = np.array(list(product(*(factors for _, factors in rules)))).prod(axis=1)
    for axis in range(1, cell.dimension if collapses else 0):
        points[:, axis] *= 1 - points[:, :axis].sum(axis=1)
    return points, weights


def _axis_ends(cell: CellType) -> list[int]:
    """The corner at the end of each axis of a unit shape."""
    return [cell.corners.index(tuple(row)) for row in np.eye(cell.dimension, dtype=int).tolist()]


@cache
def _edges(reference: CellType) -> tuple[Indices, Indices, Indices, Indices]:
    """The start, the end and the middle of each edge, among the nodes; and the two `corners` that it runs along."""
    nodes = reference.nodes
    edges = []
    for middle, group in enumerate(reference.centres, len(reference.corners)):
        if len(group) != 2:
            continue
        start, end = sorted(group, key=lambda corner: nodes[corner].sum())
        pair = (start, end) if is_simplex(reference) else (0, 1 + (nodes[end] - nodes[start]).argmax())
        edges.append((start, end, middle, pair))
    starts, ends, middles, pairs = (np.array(column) for column in zip(*edges, strict=True))
    return starts, ends, middles, pairs


def _knot_crossings(reference: CellType, nodes: Floats, knots: Sequence[Floats]) -> Floats:
    """How far along each edge of each subcell one knot crosses it, as a share of its length; or NaN.

    Of the knots that run through a subcell, it is the one whose number has the highest power of 2 as a factor. So
    its halves go on with the same knot until they are clear of it, and the cutting comes to an end.
    """
    corners = nodes[:, : len(reference.corners)]
    low, high = corners.min(axis=1), corners.max(axis=1)
    slack = ON_KNOT * (high - low) + 2 * bends(reference, nodes)
    ranks, values = np.zeros((2, len(knots), len(nodes)))
    for axis, along in enumerate(knots):
        before = np.searchsorted(along, (low + slack)[:, axis], "right")
        last = np.searchsorted(along, (high - slack)[:, axis], "left")
        bit = np.maximum(np.frexp(before ^ last)[1] - 1, 0)
        ranks[axis] = np.where(last > before, bit, -1)
        if len(along):
            values[axis] = along[(last >> bit << bit) - 1]
    rows, axes = np.arange(len(nodes)), ranks.argmax(axis=0)
    heights = corners[rows, :, axes] - values[axes, rows][:, None]
    starts, ends, _, pairs = _edges(reference)
    start, end = heights[:, starts], heights[:, ends]
    crosses = (start * end < 0) & (np.minimum(np.abs(start), np.abs(end)) > slack[rows, axes][:, None] / 2)
    crosses &= (ranks[axes, rows] >= 0)[:, None]
    crossings = np.where(crosses, start / np.where(crosses, start - end, 1.0), np.nan)
    if is_simplex(reference):
        return crossings
    # A box is cut right through, so the knot must cross all its parallel edges alike.
    is_square = np.zeros(crossings.shape, dtype=bool)
    for axis in range(1, reference.dimension + 1):
        parallel = pairs[:, 1] == axis
        is_square[:, parallel] = (np.ptp(crossings[:, parallel], axis=1) < ON_KNOT)[:, None]
    return np.where(is_square, crossings, np.nan)
