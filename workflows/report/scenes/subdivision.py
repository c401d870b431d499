"""Split second-order cells into smaller ones, so that a picture in straight triangles shows their curves."""

from dataclasses import dataclass
from functools import cache
from itertools import pairwise, permutations, product

import numpy as np

from coolfem.arrays import Floats, Indices
from coolfem.geometry.mesh import Mesh
from coolfem.geometry.mesh.cells import CELL_TYPES, CellType, cell_type_name
from coolfem.geometry.mesh.measure import basis, is_simplex

_MOST_PARTS = 4
_SIMPLICES = {2: 40_000, 3: 160_000}  # about as many straight triangles or tetrahedra as a picture can afford


@dataclass(frozen=True, eq=False)
class Subdivision:
    """The smaller cells as a `mesh`, and for each its `parent` among the cells that were split.

    `parent_nodes` are the nodes of those. `shapes` has their shape functions at a lattice of points, and `origins`
    picks each new node from those lattices, laid end to end.
    """

    mesh: Mesh
    parents: Indices
    parent_nodes: Indices
    shapes: Floats
    origins: Indices

    def carry(self, values: Floats) -> Floats:
        """Values or vectors at the nodes of the first mesh, interpolated at those of this one."""
        return _interpolated(values[self.parent_nodes], self.shapes, self.origins)


def affordable_parts(cell: CellType, count: int) -> int:
    """Into how many parts to split each edge of so many cells. Straight cells, or very many, stay whole."""
    simplices = max(count, 1) * len(kuhn_simplices(cell, cell.order))
    wanted = (_SIMPLICES[cell.dimension] / simplices) ** (1 / cell.dimension)
    return int(np.clip(round(wanted), 1, _MOST_PARTS)) if cell.order > 1 else 1


def subdivided(mesh: Mesh, cells: Indices, parts: int) -> Subdivision:
    """These cells, with each edge split into `parts`. The smaller cells are of the same type, and share their nodes."""
    cell = mesh.reference
    steps = cell.order * parts
    children = _children(cell, parts)
    lattice, numbers = np.unique(children.reshape(-1, cell.dimension), axis=0, return_inverse=True)
    parent_nodes = mesh.cells[cells]
    # A point of the lattice is a mean of corners with whole weights, which are the same in each cell that has it.
    # Their sum over a random number for each corner, modulo 2^64, is therefore its name.
    straight = CELL_TYPES[cell_type_name(cell.shape, 1)]
    weights = np.rint(basis(straight, lattice / steps)[0] * steps**cell.dimension).astype(np.uint64)
    tags = np.random.default_rng(0).integers(2**63, size=len(mesh.points), dtype=np.uint64)
    names = tags[parent_nodes[:, : len(cell.corners)]] @ weights.T
    _, origins, nodes = np.unique(names.ravel(), return_index=True, return_inverse=True)
    child_cells = nodes.reshape(names.shape)[:, numbers.ravel()].reshape(-1, children.shape[1])

    shapes = basis(cell, lattice / steps)[0]
    points = _interpolated(mesh.points[parent_nodes], shapes, origins)
    finer = Mesh(points, child_cells, mesh.cell_type, axisymmetric=mesh.axisymmetric)
    return Subdivision(finer, np.repeat(cells, len(children)), parent_nodes, shapes, origins)


def _interpolated(by_cell: Floats, shapes: Floats, origins: Indices) -> Floats:
    """Differences from each cell's first node are interpolated, so that what is constant stays so exactly."""
    first = by_cell[:, :1]
    at_lattice = first + np.einsum("pn,cn...->cp...", shapes, by_cell - first, optimize=True)
    return at_lattice.reshape(-1, *by_cell.shape[2:])[origins]


@cache
def _children(cell: CellType, parts: int) -> Indices:
    """The nodes of the smaller cells, in whole steps of the lattice (child, node, axis)."""
    if is_simplex(cell):
        corners = kuhn_simplices(cell, parts)
        nodes: np.ndarray = corners[:, :1] + cell.nodes @ (corners[:, 1:] - corners[:, :1])
    else:
        nodes = np.array(list(product(range(parts), repeat=cell.dimension)))[:, None] + cell.nodes
    return np.rint(cell.order * nodes).astype(np.int64)


@cache
def kuhn_simplices(cell: CellType, steps: int) -> Indices:
    """Kuhn's division of a cell with so many steps along each edge: the corners (simplex, corner, axis), in steps.

    Every simplex turns the same way as the cell.
    """
    dimension = cell.dimension
    found = []
    for start, axes in product(product(range(steps), repeat=dimension), permutations(range(dimension))):
        path = np.cumsum([start, *np.eye(dimension, dtype=int)[list(axes)]], axis=0)
        if is_simplex(cell):  # shear the corner x >= y >= z of the box onto the simplex
            for axis, following in pairwise(range(dimension)):
                path[:, axis] -= path[:, following]
        if path.min() >= 0:
            is_reversed = np.linalg.det(path[1:] - path[0]) < 0
            found.append(path[[1, 0, *range(2, dimension + 1)]] if is_reversed else path)
    return np.array(found)
