"""The true shape of the curved sides of a mesh, which quadratic cells only approach.

With its nodes on a circle, a quadratic edge lies inside it, so a tube of twelve cells to a turn lacks 0.02 % of its
section. That is the same at every degree of element, and no comparison of degrees shows it. So the nodes are moved
until each side lies on the true face in the mean, and one more solve measures what may be left.
"""

from dataclasses import dataclass, replace
from functools import cache, reduce
from itertools import product

import numpy as np

from coolfem.arrays import Floats, Indices
from coolfem.geometry.mesh.cells import CellType, node_order
from coolfem.geometry.mesh.core import Mesh, Points
from coolfem.geometry.mesh.measure import (
    basis,
    cell_volumes,
    facet_type,
    is_simplex,
    jacobians,
    lattice,
    normal_to,
    quadrature,
    side_nodes,
)

_FLAT = 1e-8  # of a side's size: a side that is nearer than this to its face lies on it
_LEAST_JACOBIAN = 0.5  # of what it was before a cell's nodes were moved
_SWEEPS = 4  # over the sides, to share out what each still lacks among its edges
# The error that is stated is the effect of this share of the fit that was made, and of this multiple of any other.
# On discs, cylinders and spheres the fit leaves under 3 % of what it mends.
_SHARE_OF_FIT, _MULTIPLE_OF_MISFIT = 0.1, 2.0
# Of the first mesh's fit. On a circle of twelve cells the lattice is off by 0.7 % of it, and by more on fewer.
_DOUBT = 0.05
_TRIED_SHARES = (1.0, 1 / 16, -1 / 16, 1 / 256, -1 / 256, 1 / 4096)  # a small move does as much either way


@dataclass(frozen=True, eq=False)
class TrueShape:
    """For some `sides`, the true places of the points of the unit facet's `lattice` (side, point, coordinate), in m.

    An `exact` shape is that of the CAD. Another is only likely: it serves to judge the error, and moves no node.
    The lattice was measured on the first mesh, so once that is split, it may be off by its `doubt`.
    """

    sides: Indices
    points: Floats
    exact: bool
    doubt: Floats | None = None


def on_lattice(mesh: Mesh, sides: Indices) -> Floats:
    """Where the mesh has the lattice of each of these sides (side, point, coordinate), in m."""
    facet = facet_type(mesh)
    return basis(facet, lattice(facet))[0] @ mesh.points[side_nodes(mesh, sides)]


def with_true_shape[M: Mesh](mesh: M, sides: Indices, points: Floats, exact: bool) -> M:
    """The mesh with the true lattice of those of the sides that do not lie on it."""
    misses = np.abs(points - on_lattice(mesh, sides)).max(axis=(1, 2), initial=0.0)
    is_off = misses > _FLAT * np.ptp(points, axis=1).max(axis=1, initial=0.0)
    return mesh.changed(true_shape=TrueShape(sides[is_off], points[is_off], exact) if is_off.any() else None)


def with_likely_shape(mesh: Mesh) -> Mesh:
    """For a mesh that has no CAD: each curved edge of its faces and interfaces is taken for an arc of a circle."""
    if mesh.reference.order == 1 or mesh.dimension == 1:
        return mesh
    labels = np.zeros(len(mesh.cells), dtype=np.int64)
    for label, cells in enumerate(mesh.regions.values()):
        labels[cells] = label
    every = np.arange(len(mesh.opposite))
    is_between = labels[mesh.side_cells(every)] < labels[mesh.side_cells(mesh.opposite)]
    sides = every[(mesh.opposite < 0) | is_between]
    facet = facet_type(mesh)
    nodes = mesh.points[side_nodes(mesh, sides)]
    shifts = np.zeros_like(nodes)
    for middle, (start, end) in _edges(facet):
        half = (nodes[:, end] - nodes[:, start]) / 2
        squares = (half**2).sum(axis=1, keepdims=True)
        sag = nodes[:, middle] - nodes[:, start] - half
        sag -= half * (sag * half).sum(axis=1, keepdims=True) / squares
        # With its middle so much further out, a parabola encloses as much as the arc through its nodes.
        shifts[:, middle] = sag * (sag**2).sum(axis=1, keepdims=True) / squares / 5
    shifts *= mesh.dimension - 1  # a side that curves both ways misses by twice as much as its edges show
    if len(facet.corners) == 4:
        shifts[:, -1] = shifts[:, 4:8].sum(axis=1) / 2
    return with_true_shape(mesh, sides, basis(facet, lattice(facet))[0] @ (nodes + shifts), exact=False)


def carried(coarse: Mesh, finer: Mesh, parent_sides: Indices, corners: Floats) -> Mesh:
    """A refinement of a mesh, with its true shape; and with its nodes on that, if it is exact.

    `corners` are those of each finer cell, in the unit cell of its parent.
    """
    shape = coarse.true_shape
    if shape is None:
        return finer
    sides = np.flatnonzero(np.isin(parent_sides, shape.sides))
    order = np.argsort(shape.sides)
    rows = order[np.searchsorted(shape.sides[order], parent_sides[sides])]
    # A facet of the unit cell is spanned by the edges from its first corner to its second and to its last.
    cell, facet = coarse.reference, facet_type(coarse)
    frames = np.array(cell.faces)[:, [0, 1, -1][: cell.dimension]]
    own = corners[finer.side_cells(sides)[:, None], frames[sides % len(frames)]]
    parent = np.array(cell.corners, dtype=float)[frames][parent_sides[sides] % len(frames)]
    in_cell = own[:, :1] + lattice(facet) @ (own[:, 1:] - own[:, :1])
    on_parent = (in_cell - parent[:, :1]) @ np.linalg.pinv(parent[:, 1:] - parent[:, :1])
    to_child = _quartics(facet, on_parent)
    doubt = shape.doubt
    if doubt is None:
        doubt = _DOUBT * on_lattice(coarse.changed(points=_fit(coarse) - _on_faces(coarse)), shape.sides)
    own_shape = TrueShape(sides, to_child @ shape.points[rows], shape.exact, to_child @ doubt[rows])
    finer = finer.changed(true_shape=own_shape)
    return _moved(finer, _on_faces(finer)) if shape.exact else finer


def fitted(mesh: Mesh) -> Mesh:
    """The mesh with each curved side on its true face in the mean, so that volumes and areas are right."""
    return _moved(mesh, _fit(mesh)) if mesh.true_shape and mesh.true_shape.exact else mesh


def misshapen(mesh: Mesh) -> tuple[Mesh, float]:
    """A mesh that differs from this `fitted` one by a share of what that may from the true shape; and the share."""
    fit = _fit(mesh)
    change = _SHARE_OF_FIT * (fit - _on_faces(mesh)) + _MULTIPLE_OF_MISFIT * (fit - mesh.points)
    if (shape := mesh.true_shape) and shape.doubt is not None:
        facet = facet_type(mesh)
        change[side_nodes(mesh, shape.sides)] += shape.doubt[:, node_order(facet.nodes, lattice(facet))]
    # The cells that could not be fitted lie furthest from the faces, so those above all must move.
    harmless = (share for share in _TRIED_SHARES if not len(_spoilt(mesh, mesh.points + share * change)))
    share = next(harmless, _TRIED_SHARES[-1])
    return _moved(mesh, mesh.points + share * change), abs(share)


def flattening(mesh: Mesh) -> float:
    """The largest share of a region's volume that is gained or lost by nodes which are off the faces of the CAD."""
    if not (mesh.true_shape and mesh.true_shape.exact):
        return 0.0
    own, true = cell_volumes(mesh), cell_volumes(mesh.changed(points=_on_faces(mesh)))
    regions = list(mesh.regions.values()) or [np.arange(len(own))]
    return max(abs(float(own[cells].sum() / true[cells].sum()) - 1) for cells in regions)


def _on_faces(mesh: Mesh) -> Points:
    """The nodes of the mesh, with those of its curved sides on the true faces."""
    shape, facet = mesh.true_shape, facet_type(mesh)
    assert shape
    points = mesh.points.copy()
    points[side_nodes(mesh, shape.sides)] = shape.points[:, node_order(facet.nodes, lattice(facet))]
    return points


def _fit(mesh: Mesh) -> Points:
    """The same, with each mid-side node moved so that its edge, and then each side, is right in the mean."""
    shape, facet = mesh.true_shape, facet_type(mesh)
    assert shape
    nodes, points = side_nodes(mesh, shape.sides), _on_faces(mesh)
    offsets = shape.points - basis(facet, lattice(facet))[0] @ points[nodes]
    shifts = np.zeros_like(points)
    for middle, ends in _edges(facet):
        quarters = node_order((facet.nodes[list(ends)] + facet.nodes[middle]) / 2, lattice(facet))
        # Boole's rule gives the mean offset of the edge, and its node moves it by two thirds as much as itself.
        shifts[nodes[:, middle]] = 1.5 * 32 / 90 * offsets[:, quarters].sum(axis=1)
    if mesh.dimension == 3:
        _fit_sides(facet, nodes, points, offsets, shifts)
    return points + shifts


def _fit_sides(facet: CellType, nodes: Indices, points: Points, offsets: Floats, shifts: Points) -> None:
    """Add to the `shifts` what makes each side enclose the right volume. Nodes on the part's edges stay."""
    at, weights = quadrature(facet, 3)
    values, gradients = basis(facet, at)
    tangents = np.tensordot(points[nodes], gradients, axes=(1, 1)).transpose(0, 2, 1, 3)
    areas = normal_to(tangents) * weights[:, None]
    wanted = (areas * (_quartics(facet, at) @ offsets)).sum(axis=(1, 2))
    by_node = values.T @ areas  # the volume that a move of each node adds
    normals = areas.sum(axis=1) / np.linalg.norm(areas.sum(axis=1), axis=1, keepdims=True)
    free = nodes[:, len(facet.corners) :] if is_simplex(facet) else nodes[:, -1:]
    counts = np.bincount(free.ravel(), minlength=len(points))
    some_normal = np.zeros_like(points)
    some_normal[free] = normals[:, None]
    is_kinked = np.abs((some_normal[free] * normals[:, None]).sum(axis=2)) < 0.7
    is_free = (counts == (2 if is_simplex(facet) else 1)) & ~np.isin(np.arange(len(points)), free[is_kinked])
    reach = (by_node[:, -free.shape[1] :] * normals[:, None]).sum(axis=(1, 2))
    for _ in range(_SWEEPS):
        lacking = (wanted - (by_node * shifts[nodes]).sum(axis=(1, 2))) / reach
        np.add.at(
            shifts, free, (is_free[free] / counts[free])[..., None] * (lacking[:, None] * normals)[:, None]
        )


def _moved(mesh: Mesh, points: Points) -> Mesh:
    """The mesh with its nodes at these points, but for those of the cells that this would spoil."""
    while len(spoilt := _spoilt(mesh, points)):
        points[mesh.cells[spoilt]] = mesh.points[mesh.cells[spoilt]]
    return mesh.changed(points=points)


def _spoilt(mesh: Mesh, points: Points) -> Indices:
    """The cells that would lose much of their thickness somewhere, were the nodes at these points."""
    moves = np.abs(points - mesh.points).max(axis=1)[mesh.cells].max(axis=1)
    cells = np.flatnonzero(moves)
    if len(cells):
        before = Mesh(mesh.points, mesh.cells[cells], mesh.cell_type)
        sizes = np.ptp(mesh.points[before.cells.T], axis=0).max(axis=1)
        centre = mesh.reference.nodes.mean(axis=0, keepdims=True)
        heights = np.abs(jacobians(before, centre)[:, 0]) / sizes ** (mesh.dimension - 1)
        cells = cells[moves[cells] > 1e-3 * heights]
    if not len(cells):
        return cells
    before, at = Mesh(mesh.points, mesh.cells[cells], mesh.cell_type), lattice(mesh.reference)
    old, new = jacobians(before, at), jacobians(replace(before, points=points), at)
    return cells[(new * old < _LEAST_JACOBIAN * old**2).any(axis=1)]


def _edges(facet: CellType) -> list[tuple[int, tuple[int, ...]]]:
    """The middle node of each edge of a facet, and its two ends."""
    return [(node, ends) for node, ends in enumerate(facet.centres, len(facet.corners)) if len(ends) == 2]


def _quartics(facet: CellType, at: Floats) -> Floats:
    """The functions that interpolate between the points of the lattice, at points (..., axis) of the unit facet."""
    powers, inverse = _quartic_monomials(facet)
    by_axis = np.polynomial.polynomial.polyvander(np.moveaxis(2 * at - 1, -1, 0), 4)
    return (
        reduce(np.multiply, (table[..., column] for table, column in zip(by_axis, powers.T, strict=True)))
        @ inverse
    )


@cache
def _quartic_monomials(facet: CellType) -> tuple[Indices, Floats]:
    powers = np.array(list(product(range(5), repeat=facet.dimension)))
    if is_simplex(facet):
        powers = powers[powers.sum(axis=1) <= 4]
    return powers, np.linalg.inv(((2 * lattice(facet)[:, None] - 1) ** powers).prod(axis=2))
