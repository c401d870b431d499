"""Volumes, areas and normals of a mesh, right for curved and for axisymmetric cells.

A planar mesh is one metre deep, and a line has a section of one square metre.
"""

from collections.abc import Callable
from functools import cache, reduce
from itertools import product

import numpy as np

from coolfem.arrays import Floats, Indices
from coolfem.geometry.mesh.cells import CELL_TYPES, CellType, cell_type_name
from coolfem.geometry.mesh.core import Mesh, Points
from coolfem.geometry.mesh.rows import CHUNK, in_chunks


def basis(cell: CellType, at: Points) -> tuple[Floats, Floats]:
    """The shape functions (point, node) and their gradients (point, node, axis) on the unit cell."""
    powers, inverse = _monomials(cell)
    # By derivative, monomial and point. The first derivative is none, and the others are along each axis.
    monomials = np.ones((cell.dimension + 1, len(powers), len(at)))
    for axis, x in enumerate(at.T):
        values = np.stack([np.ones_like(x), x, x * x])[powers[:, axis]]
        slopes = np.stack([np.zeros_like(x), np.ones_like(x), 2 * x])[powers[:, axis]]
        for derivative, table in enumerate(monomials):
            table *= slopes if derivative == axis + 1 else values
    functions = monomials.transpose(0, 2, 1) @ inverse
    return functions[0], functions[1:].transpose(1, 2, 0)


def jacobians(mesh: Mesh, at: Points, *, straight: bool = False) -> Floats:
    """The Jacobian determinant of every cell at points of the unit cell; `straight` uses corners alone."""
    cell = CELL_TYPES[cell_type_name(mesh.reference.shape, 1)] if straight else mesh.reference
    determinants = _from_matrices(mesh, cell, at, lambda matrices, _: determinant(matrices))
    return np.broadcast_to(determinants.T, (len(mesh.cells), len(at)))


def cell_qualities(mesh: Mesh) -> Floats:
    """The mean ratio at each cell's worst node: 1 if regular, 0 if flat, negative if inside out."""
    cell = mesh.reference
    # The edges of the regular cell, as columns, from their scalar products.
    regular = np.eye(cell.dimension)
    if is_simplex(cell):
        regular = np.linalg.cholesky((regular + 1) / 2).T
    to_regular = np.linalg.inv(regular).T

    def qualities(matrices: Floats, _: Floats) -> Floats:
        matrices = (to_regular @ matrices.reshape(*matrices.shape[:2], -1)).reshape(matrices.shape)
        size = determinant(matrices)
        squares = np.einsum("xaqc,xaqc->qc", matrices, matrices)
        ratio = np.sign(size) * np.abs(size) ** (2 / cell.dimension) / squares
        return cell.dimension * ratio.min(axis=0)

    return _from_matrices(mesh, cell, cell.nodes, qualities)


def cell_volumes(mesh: Mesh) -> Floats:
    """The volume of every cell, in cubic metres."""
    if "volumes" not in mesh.measured:
        mesh.measured["volumes"] = _integrated_volumes(mesh)
    return mesh.measured["volumes"].copy()


def _integrated_volumes(mesh: Mesh) -> Floats:
    at, weights = quadrature(mesh.reference, mesh.reference.order + 1)
    shape_functions = basis(mesh.reference, at)[0]

    def volumes(matrices: Floats, nodes: Floats) -> Floats:
        density = determinant(matrices)
        if mesh.axisymmetric:
            density = density * (2 * np.pi * shape_functions @ nodes[0])
        return np.abs(weights @ density if len(density) > 1 else weights.sum() * density[0])

    return _from_matrices(mesh, mesh.reference, at, volumes)


def side_areas(mesh: Mesh, sides: Indices) -> Floats:
    """The area of each side, in square metres."""
    nodes = mesh.points[side_nodes(mesh, sides)]
    if mesh.dimension == 1:
        return 2 * np.pi * nodes[:, 0, 0] if mesh.axisymmetric else np.ones(len(sides))
    at, weights = quadrature(facet_type(mesh), 2 * mesh.reference.order)
    values, gradients = basis(facet_type(mesh), at)
    tangents = np.tensordot(nodes, gradients, axes=(1, 1)).transpose(0, 2, 1, 3)
    density = np.linalg.norm(normal_to(tangents), axis=2)
    if mesh.axisymmetric:
        density *= 2 * np.pi * nodes[:, :, 0] @ values.T
    return density @ weights


def total_area(mesh: Mesh, sides: Indices) -> float:
    """The area of some sides, in square metres. A facet that is there from both of its sides counts once."""
    other = mesh.opposite[sides]
    counted = (other < sides) | ~np.isin(other, sides)
    return float(side_areas(mesh, sides[counted]).sum())


def side_frames(mesh: Mesh, sides: Indices) -> tuple[Points, Points]:
    """The middle of each side on its curved surface, in metres, and the outward unit normal there."""
    nodes = mesh.points[side_nodes(mesh, sides)]
    if mesh.dimension == 1:
        return nodes[:, 0], np.sign(nodes[:, 0] - mesh.cell_centres(mesh.side_cells(sides)))
    facet = facet_type(mesh)
    values, gradients = basis(facet, facet.nodes.mean(axis=0, keepdims=True))
    normals = normal_to(nodes.transpose(0, 2, 1) @ gradients[0])
    return values[0] @ nodes, normals / np.linalg.norm(normals, axis=1, keepdims=True)


def side_diagonals(mesh: Mesh, sides: Indices) -> Floats:
    """The size of each side: the diagonal of the box around its corners, in metres."""
    return np.linalg.norm(np.ptp(mesh.points[mesh.side_corners(sides)], axis=1), axis=1)


def side_depths(mesh: Mesh, sides: Indices, middles: Points, normals: Points) -> Floats:
    """How far behind each side the centre of its cell lies, in metres, given the `side_frames`."""
    return ((middles - mesh.cell_centres(mesh.side_cells(sides))) * normals).sum(axis=1)


def normal_to(tangents: Floats) -> Points:
    """The normal to one tangent in 2-D or two in 3-D, shaped (..., coordinate, tangent), not normalised."""
    if tangents.shape[-1] == 1:
        return np.stack([tangents[..., 1, 0], -tangents[..., 0, 0]], axis=-1)
    return np.cross(tangents[..., 0], tangents[..., 1])


def facet_type(mesh: Mesh) -> CellType:
    """The type of the facets of a 2-D or 3-D mesh, at the order of the mesh."""
    return CELL_TYPES[cell_type_name(CELL_TYPES[mesh.reference.face_type].shape, mesh.reference.order)]


def side_nodes(mesh: Mesh, sides: Indices) -> Indices:
    """All the nodes of each side, in the order of `facet_type`."""
    cell = mesh.reference
    if cell.dimension == 1:
        return mesh.side_corners(sides)
    node = {frozenset(group): len(cell.corners) + number for number, group in enumerate(cell.centres)}
    centres = facet_type(mesh).centres

    def nodes_of(face: tuple[int, ...]) -> list[int]:
        midside = [node[frozenset(face[k] for k in group)] for group in centres]
        return [*face, *midside]

    local = np.array([nodes_of(face) for face in cell.faces])
    return mesh.cells[mesh.side_cells(sides)[:, None], local[sides % len(local)]]


def diagonal(mesh: Mesh) -> float:
    """The length of the diagonal of the box around the mesh, in metres."""
    return float(np.linalg.norm(np.ptp(mesh.points, axis=0)))


def shortest_edge(mesh: Mesh) -> float:
    """The length of the shortest straight line between the ends of an edge, in metres."""
    if "shortest edge" not in mesh.measured:
        mesh.measured["shortest edge"] = _edge_lengths(mesh, np.minimum).min()
    return float(mesh.measured["shortest edge"])


def longest_edges(mesh: Mesh) -> Floats:
    """For each cell, the longest straight line between the ends of an edge, in metres."""
    return _edge_lengths(mesh, np.maximum)


def _edge_lengths(mesh: Mesh, choose: np.ufunc) -> Floats:
    """For each cell, the length of the edge that `choose` prefers."""
    centres = CELL_TYPES[cell_type_name(mesh.reference.shape, 2)].centres

    def chosen(corners: Floats) -> Floats:
        edges = (corners[:, ends[0]] - corners[:, ends[1]] for ends in centres if len(ends) == 2)
        return np.sqrt(reduce(choose, ((edge * edge).sum(axis=0) for edge in edges)))

    return _from_nodes(mesh, len(mesh.reference.corners), chosen)


def is_simplex(cell: CellType) -> bool:
    """Whether the cell is a line, a triangle or a tetrahedron."""
    return len(cell.corners) == cell.dimension + 1


def lattice(cell: CellType) -> Points:
    """Points a quarter apart, all over the unit cell."""
    at = np.array(list(product(np.linspace(0, 1, 5), repeat=cell.dimension)))
    return at[at.sum(axis=1) <= 1] if is_simplex(cell) else at


def _from_nodes(mesh: Mesh, count: int, function: Callable[[Floats], Floats], size: int = CHUNK) -> Floats:
    """A function of the first `count` nodes of each cell (coordinate, node, cell). Cells run along its last axis."""
    coordinates = np.ascontiguousarray(mesh.points.T, dtype=float)
    return in_chunks(
        lambda rows: function(coordinates.take(mesh.cells[rows, :count].T, axis=1)), len(mesh.cells), size, -1
    )


def _from_matrices(
    mesh: Mesh, cell: CellType, at: Points, function: Callable[[Floats, Floats], Floats]
) -> Floats:
    """Likewise, a function of the Jacobian matrices (coordinate, axis, point, cell) and of the nodes.

    A straight simplex has the same matrix all over, and so is given one point.
    """
    if is_simplex(cell) and cell.order == 1:
        at = at[:1]
    gradients = basis(cell, at)[1].transpose(2, 0, 1).reshape(cell.dimension * len(at), -1)

    def of_nodes(nodes: Floats) -> Floats:
        matrices = gradients[:, 1:] @ (nodes[:, 1:] - nodes[:, :1])
        return function(matrices.reshape(len(nodes), cell.dimension, len(at), -1), nodes)

    return _from_nodes(mesh, gradients.shape[1], of_nodes, max(CHUNK // len(at), 256))


def determinant(m: Floats) -> Floats:
    """The determinants of matrices in the first two axes. LAPACK is ten times slower on such small ones."""
    if len(m) == 1:
        return m[0, 0]
    if len(m) == 2:
        return m[0, 0] * m[1, 1] - m[0, 1] * m[1, 0]
    return sum(m[0, k] * (m[1, k - 2] * m[2, k - 1] - m[1, k - 1] * m[2, k - 2]) for k in range(3))


@cache
def _monomials(cell: CellType) -> tuple[Indices, Floats]:
    """The exponents that span the cell's polynomials, and the inverse of their values at its nodes."""
    powers = np.array(list(product(range(cell.order + 1), repeat=cell.dimension)))
    if is_simplex(cell):
        powers = powers[powers.sum(axis=1) <= cell.order]
    return powers, np.linalg.inv((cell.nodes[:, None] ** powers).prod(axis=2))


@cache
def _gauss_rule(count: int) -> tuple[Floats, Floats]:
    return np.polynomial.legendre.leggauss(count)


def quadrature(cell: CellType, count: int) -> tuple[Points, Floats]:
    """Gauss points and weights, `count` each way, on the unit cube or collapsed onto the simplex."""
    roots, factors = _gauss_rule(count)
    at = np.array(list(product((roots + 1) / 2, repeat=cell.dimension)))
    weights = np.array(list(product(factors / 2, repeat=cell.dimension))).prod(axis=1)
    if is_simplex(cell):
        for axis in range(1, cell.dimension):
            remaining = 1 - at[:, :axis].sum(axis=1)
            at[:, axis] *= remaining
            weights *= remaining
    return at, weights
