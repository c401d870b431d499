"""The shape functions of a space at any points of its facets, for integrals that no compiled form can take.

Those are over a part of a facet, or over two facets that share no nodes.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from coolfem.arrays import Floats, Indices
from coolfem.geometry.mesh import Mesh
from coolfem.geometry.mesh.measure import cell_volumes, is_simplex, side_areas
from coolfem.geometry.mesh.pieces import Pieces, interpolate
from coolfem.runtime.lazy import lazy_import
from coolfem.solvers.fem.backend import PETSc

if TYPE_CHECKING:
    from coolfem.solvers.fem.space import Space
    from coolfem.solvers.fem.vectors import VectorSpace

sparse = lazy_import("scipy.sparse")

# The trace bound is known for straight cells. This covers curved ones, and a cell with both a joint and a footprint.
_SAFETY = 4.0


class Trace:
    """Points on some sides, given on the unit facet of each (side, point, axis).

    `on_facet` holds the positions, among a cell's nodes, of those that lie on each side. `values` holds their shape
    functions (side, point, node). The others vanish there.
    """

    def __init__(self, space: "Space", sides: Indices, at: Floats, gradients: bool = False) -> None:
        mesh = space.mesh
        self._mesh = mesh
        self._cells = mesh.side_cells(sides)
        faces = sides % len(mesh.reference.faces)
        corners = mesh.reference.nodes[np.array(mesh.reference.faces)][faces]
        axes = corners[:, [1, -1][: mesh.dimension - 1]] - corners[:, :1]
        self._at = corners[:, :1] + at @ axes
        element = space.element.basix_element
        table = element.tabulate(int(gradients), np.ascontiguousarray(self._at.reshape(-1, mesh.dimension)))
        self._table = table.reshape(len(table), *at.shape[:2], element.dim)
        self.on_facet = space.facet_nodes[faces]
        self.values = np.take_along_axis(self._table[0], self.on_facet[:, None], axis=2)

    def derivatives(self, directions: Floats) -> Floats:
        """The gradient of each of the cell's shape functions, times a vector at each point (side, point, node)."""
        mesh = self._mesh
        jacobians = interpolate(mesh.reference, mesh.points[mesh.cells[self._cells]], self._at)[1]
        on_unit_cell = np.linalg.solve(jacobians, directions[..., None])[..., 0]
        return np.einsum("spa,aspn->spn", on_unit_cell, self._table[1:])


@dataclass(frozen=True, eq=False)
class CutFacets:
    """Gauss points on this rank's pieces of facets.

    `nodes` are the local nodes of each piece's facet, `values` their shape functions (piece, point, node), and
    `weights` the area of the whole part that each point stands for. The pieces of a facet follow each other.
    """

    nodes: NDArray[np.int32]
    values: Floats
    weights: Floats
    firsts: Indices  # the first piece of each facet

    @classmethod
    def of(cls, space: "Space", pieces: Pieces) -> "CutFacets":
        """The rule for pieces that all lie on this rank's cells."""
        pieces = pieces[np.argsort(pieces.sides, kind="stable")]
        at, areas = pieces.rule(space.mesh, points_for_mass(space))
        nodes = space.node_table(space.sides(pieces.sides))
        firsts = np.unique(pieces.sides, return_index=True)[1]
        return cls(nodes, Trace(space, pieces.sides, at).values, space.depth * areas, firsts)

    def add_load(self, f: Floats, into: Floats) -> None:
        """Add the integral of f v to a local vector. `f` holds values at the local nodes."""
        np.add.at(into, self.nodes, (self._weighted(f)[:, None] @ self.values)[:, 0])

    def add_mass(self, f: Floats, into: Any) -> None:
        """Add the integral of f T v to a matrix that has room for it."""
        blocks = self.values.transpose(0, 2, 1) @ (self._weighted(f)[..., None] * self.values)
        for nodes, block in zip(self.nodes[self.firsts], np.add.reduceat(blocks, self.firsts), strict=True):
            into.setValuesLocal(nodes, nodes, block, addv=PETSc.InsertMode.ADD_VALUES)

    def _weighted(self, f: Floats) -> Floats:
        return self.weights * (self.values @ f[self.nodes][..., None])[..., 0]


def points_for_mass(space: "Space") -> int:
    """How many Gauss points, each way on a piece of a facet, integrate the product of two shape functions."""
    cell = space.mesh.reference
    return space.degree + 2 if is_simplex(cell) or cell.dimension == 2 else 2 * space.degree + 1


def trace_bounds(mesh: Mesh, degree: int, sides: Indices) -> Floats:
    """The constant of Nitsche's penalty on each of some different sides, in 1/m.

    It bounds the square of a gradient on those sides of a cell by that inside the cell.
    """
    cells, rows, counts = np.unique(mesh.side_cells(sides), return_inverse=True, return_counts=True)
    # For simplices, the constant is that of the inverse trace inequality for gradients of degree p - 1.
    p, d = degree, mesh.dimension
    constant = p * (p + d - 1) / d if is_simplex(mesh.reference) else p * (p + 1)
    volumes = cell_volumes(Mesh(mesh.points, mesh.cells[cells], mesh.cell_type, {}, {}, mesh.axisymmetric))
    return _SAFETY * constant * (counts / volumes)[rows] * side_areas(mesh, sides)


def cell_nodes(space: "Space", cells: Indices) -> Indices:
    """The global numbers of the nodes of these cells, which are in order, on every rank."""
    rows = np.flatnonzero(np.isin(space.mesh_cells, cells))
    shares = space.comm.allgather((space.mesh_cells[rows], space.global_numbers[space.V.dofmap.list[rows]]))
    order, nodes = (np.concatenate(share) for share in zip(*shares, strict=True))
    return nodes[np.argsort(order)]


class Entries:
    """A matrix in the making. Any rank may add to any row, by the global numbers of the nodes."""

    def __init__(self, space: "Space | VectorSpace") -> None:
        self._space = space
        self._sum = sparse.csr_array((space.size, space.size))

    def add(self, rows: Indices, columns: Indices, blocks: Floats) -> None:
        """Add blocks (block, row, column), each with its own rows and columns."""
        rows, columns = np.broadcast_arrays(rows[:, :, None], columns[:, None])
        self._sum += sparse.csr_array(
            (blocks.ravel(), (rows.ravel(), columns.ravel())), shape=self._sum.shape
        )

    def matrix(self) -> Any:
        """The sum over all ranks, as a PETSc matrix."""
        space = self._space
        entries = self._sum.tocoo()
        matrix = PETSc.Mat().create(space.comm)
        matrix.setSizes(2 * ((space.owned, space.size),))
        matrix.setType("aij")
        matrix.setPreallocationCOO(entries.row.astype(PETSc.IntType), entries.col.astype(PETSc.IntType))
        matrix.setValuesCOO(entries.data)
        return matrix
