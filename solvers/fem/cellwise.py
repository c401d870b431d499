"""Functions as a polynomial on each cell of the mesh. In that form, those of different degrees can be compared."""

from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Any

import numpy as np

from coolfem.arrays import Floats, Indices
from coolfem.geometry.mesh import Mesh, Points
from coolfem.geometry.mesh.cells import CELL_TYPES
from coolfem.geometry.mesh.measure import basis, cell_volumes, quadrature
from coolfem.geometry.mesh.rows import CHUNK, chunks, in_chunks
from coolfem.solvers.fem.backend import MPI
from coolfem.solvers.fem.forms import lagrange
from coolfem.solvers.fem.space import Space


@dataclass(frozen=True, eq=False)
class Cellwise:
    """A function's values at the nodes of the `cells` that this rank owns, by node and cell.

    What is read from it is of all the cells, in the mesh's order. So read it on every rank.
    """

    cell_type: str
    degree: int
    own: Floats
    cells: Indices
    comm: Any

    @classmethod
    def of(cls, space: Space, function: Floats) -> "Cellwise":
        """A function of a space. Call it on every rank."""
        values, table = space.with_ghosts(function), space.V.dofmap.list[: len(space.mesh_cells)]
        own = in_chunks(lambda rows: values.take(table[rows].T), len(table), axis=1)
        return cls(space.mesh.cell_type, space.degree, own, space.mesh_cells, space.comm)

    @cached_property
    def values(self) -> Floats:
        """A row of nodal values for each cell. The other readings take far less memory."""
        return self._of_all(self.own.T)

    @cached_property
    def means(self) -> Floats:
        """Its mean over the unit cell, for each cell."""
        points, weights = quadrature(CELL_TYPES[self.cell_type], self.degree + 1)
        shares = weights @ _tabulated(self.cell_type, self.degree, points)[0] / weights.sum()
        return self._of_all(shares @ self.own)

    @cached_property
    def magnitudes(self) -> Floats:
        """Its largest absolute value at the nodes of each cell."""
        return self._of_all(np.maximum(self.own.max(axis=0), -self.own.min(axis=0)))

    def heights(self, sign: int = 1) -> Floats:
        """Ranks the cells by their highest nodes, or their lowest. Of cells that share that node, the mean decides."""
        extremes = self.own.max(axis=0) if sign > 0 else self.own.min(axis=0)
        return self._of_all(sign * (extremes + 1e-3 * self.own.mean(axis=0)))

    def in_cell(self, cell: int) -> Floats:
        """Its nodal values in one cell of the mesh."""
        return np.asarray(self.comm.allreduce(self.own[:, self.cells == cell].sum(axis=1)))

    def __sub__(self, other: "Cellwise") -> "Cellwise":
        """The difference from a function of the same degree or a lower one, on the same mesh."""
        nodes = lagrange(self.cell_type, self.degree).basix_element.points
        raised = _tabulated(self.cell_type, other.degree, nodes)[0] @ other.shared_as(self).own
        return replace(self, own=np.subtract(self.own, raised, out=raised))

    def shared_as(self, other: "Cellwise") -> "Cellwise":
        """The same function, with the cells that each rank has of the `other`."""
        if all(self.comm.allgather(np.array_equal(self.cells, other.cells))):
            return self
        return replace(self, own=self.values[other.cells].T, cells=other.cells)

    def energies(self, mesh: Mesh, tensors: Floats) -> Floats:
        """The integral of grad(u) . tensor grad(u) over each cell, which is taken to be as it is at its centre.

        `tensors` has one for each of this rank's `cells`.
        """
        share = Mesh(mesh.points, mesh.cells[self.cells], mesh.cell_type, axisymmetric=mesh.axisymmetric)
        gradients = basis(mesh.reference, mesh.reference.nodes.mean(axis=0, keepdims=True))[1][0]
        products = _gradient_products(self.cell_type, self.degree)

        def means(rows: slice) -> Floats:
            inverses = np.linalg.inv(share.points[share.cells[rows]].transpose(0, 2, 1) @ gradients)
            metrics = inverses @ tensors[rows] @ inverses.transpose(0, 2, 1)
            values = self.own[:, rows] - self.own[:1, rows]  # which spares the rounding of a large constant
            return np.einsum("cab,abc->c", metrics, np.einsum("abic,ic->abc", products @ values, values))

        return self._of_all(np.maximum(in_chunks(means, len(self.cells), 2048), 0.0) * cell_volumes(share))

    def _of_all(self, rows: Floats) -> Floats:
        """From an item for each of this rank's cells, those of all the cells."""
        whole = np.zeros((self.comm.allreduce(len(rows)), *rows.shape[1:]))
        whole[self.cells] = rows
        if self.comm.size > 1:
            for some in chunks(len(whole), 8 * CHUNK):  # so that MPI's own buffers stay small
                self.comm.Allreduce(MPI.IN_PLACE, whole[some])
        return whole


def _tabulated(cell_type: str, degree: int, points: Points) -> Floats:
    """By derivative (none, then along each axis), point and shape function."""
    return lagrange(cell_type, degree).basix_element.tabulate(1, np.ascontiguousarray(points))[..., 0]


@cache
def _gradient_products(cell_type: str, degree: int) -> Floats:
    """The mean over the unit cell of each product of two derivatives: by axis, axis, function and function."""
    points, weights = quadrature(CELL_TYPES[cell_type], degree + 1)
    gradients = _tabulated(cell_type, degree, points)[1:]
    return np.einsum("aqi,q,bqj->abij", gradients, weights / weights.sum(), gradients, optimize=True)
