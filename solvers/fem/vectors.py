"""Vector functions on the nodes of a Space, with the matrices that act on them."""

from collections.abc import Iterable
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from coolfem.arrays import Floats
from coolfem.geometry.mesh import Points
from coolfem.geometry.mesh.cells import CELL_TYPES
from coolfem.runtime.progress import timing
from coolfem.solvers.fem import interpolation
from coolfem.solvers.fem.backend import PETSc, basix, dolfinx
from coolfem.solvers.fem.space import Space


@cache
def _rule(cell_type: str, degree: int) -> tuple[Floats, Floats]:
    """Points and positive weights. They integrate the work of a uniform stress exactly, in curved cells too."""
    shape = CELL_TYPES[cell_type].shape
    if shape == "tetrahedron":
        return basix.make_quadrature(
            basix.CellType[shape], 2 * degree - 1, basix.QuadratureType.xiao_gimbutas
        )
    scheme = basix.QuadratureType.xiao_gimbutas if shape == "triangle" else basix.QuadratureType.gauss_jacobi
    return basix.make_quadrature(basix.CellType[shape], 2 * degree + 1, scheme)


class VectorSpace:
    """A vector with a component for each coordinate, at each node of `scalars`. Every method is collective.

    A function is a flat array of the components at the nodes that this rank owns. `points` and `weights` are the
    rule of quadrature on the unit cell.
    """

    def __init__(self, scalars: Space) -> None:
        self.scalars = scalars
        self.mesh = scalars.mesh
        self.degree = scalars.degree
        self.comm = scalars.comm
        self.owned = self.mesh.dimension * scalars.owned
        self.size = self.mesh.dimension * scalars.size
        self.points, self.weights = _rule(self.mesh.cell_type, self.degree)

    def norm(self, values: Floats) -> float:
        """The Euclidean norm of a function's nodal values."""
        return self.scalars.norm(values)

    def vector(self, values: Floats) -> Any:
        """A PETSc vector that shares its memory with `values`."""
        return PETSc.Vec().createWithArray(values, (self.owned, self.size), self.mesh.dimension, self.comm)

    def apply(self, matrix: Any, values: Floats) -> Floats:
        """The product of a matrix with a function."""
        product = np.zeros(self.owned)
        matrix.mult(self.vector(values), self.vector(product))
        return product

    def whole(self, values: Floats) -> Floats:
        """A function at the nodes of all ranks, in rows, by their global numbers."""
        return np.concatenate(self.comm.allgather(values)).reshape(-1, self.mesh.dimension)

    def share[T: np.generic](self, whole: NDArray[T]) -> NDArray[T]:
        """The reverse of `whole`."""
        return whole[slice(*self.scalars.index_map.local_range)].flatten()

    @timing("assembly")
    def matrix(self, of_cells: Iterable[Floats], into: Any = None, in_blocks: bool = False) -> Any:
        """The sum of a matrix for each of `scalars.mesh_cells`. `into` is an earlier sum, to fill again.

        They come in order, some cells at a time. A row or a column is a component at a node of the cell.
        A matrix `in_blocks` is quicker to fill and to apply, but PETSc can neither factorise nor coarsen it.
        """
        table = self.scalars.node_table(self.scalars.cells())
        if into is not None:
            into.zeroEntries()
        matrix = self._empty_matrix(table, in_blocks) if into is None else into
        start = 0
        for matrices in of_cells:
            rows = table[start : start + len(matrices)]
            matrix.setValuesBlockedLocalRCV(rows, rows, matrices.reshape(len(rows), -1), addv=True)
            start += len(rows)
        matrix.assemble()
        return matrix

    def from_degree(self, degree: int) -> tuple[Any, Points]:
        """The matrix that takes a function of a lower degree into this space, and that degree's own nodes (m)."""
        dimension = self.mesh.dimension
        scalar, lower = interpolation.from_degree(self.scalars, degree)
        starts, columns, values = scalar.getValuesCSR()
        # Each row is repeated for each component.
        counts = np.repeat(np.diff(starts), dimension)
        new_starts = np.append(0, np.cumsum(counts))
        rows = np.repeat(np.arange(len(counts)), counts)
        entries = starts[rows // dimension] + np.arange(len(rows)) - new_starts[rows]
        new_columns = dimension * columns[entries] + rows % dimension
        csr = (new_starts.astype(PETSc.IntType), new_columns.astype(PETSc.IntType), values[entries])
        sizes = [tuple(dimension * count for count in pair) for pair in scalar.getSizes()]
        matrix = PETSc.Mat().createAIJ(sizes, bsize=dimension, csr=csr, comm=self.comm)
        return matrix, lower.tabulate_dof_coordinates()[: lower.dofmap.index_map.size_local, :dimension]

    def _empty_matrix(self, table: NDArray[np.int32], in_blocks: bool) -> Any:
        """A matrix with room for a block between any two local nodes in a row of the table."""
        nodes, dimension = self.scalars.index_map, self.mesh.dimension
        pattern = dolfinx.cpp.la.SparsityPattern(self.comm, [nodes, nodes], [dimension, dimension])
        for row in table:
            pattern.insert(row, row)
        pattern.finalize()
        return dolfinx.cpp.la.petsc.create_matrix(self.comm, pattern, "baij" if in_blocks else None)
