"""The finite elements of a layout. Every rank knows every node, by its global number, and works on its own cells."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from coolfem.arrays import Floats, Indices
from coolfem.geometry.mesh import Points
from coolfem.runtime.memory import require_memory
from coolfem.solvers.elasticity.laws import Laws
from coolfem.solvers.elasticity.layout import Layout
from coolfem.solvers.elasticity.points import CellPoints
from coolfem.solvers.fem.cellwise import Cellwise
from coolfem.solvers.fem.sampling import Probes
from coolfem.solvers.fem.space import Space
from coolfem.solvers.fem.traces import cell_nodes
from coolfem.solvers.fem.vectors import VectorSpace

_CHUNK = 15_000  # points at a time, which then stay in the processor's cache


@dataclass(frozen=True, eq=False)
class Temperatures:
    """A temperature field, in K, at the nodes of its own `element` in each cell of a layout."""

    element: Any
    nodal: Floats

    def at(self, points: CellPoints) -> Floats:
        """The temperature at some points."""
        return points.interpolate(self.element, self.nodal[points.cells, :, None])[..., 0]


@dataclass(frozen=True, eq=False)
class Located:
    """Points of the whole part, each in a cell of a layout or just beside it.

    `signs` (point, 3) are -1 along each axis in which a point is the mirror image of the mesh's. They are NaN for a
    point that misses the cells. `inside` marks those that are within a cell, and not just beside one.
    """

    points: CellPoints
    signs: Floats
    inside: NDArray[np.bool_]


class Elements:
    """Vector elements on a layout, whose temperatures are functions of the space `heated`. Every method is collective.

    `nodes` has the global nodes of each cell.
    """

    def __init__(self, layout: Layout, heated: Space) -> None:
        mesh, degree = layout.mesh, layout.problem.degree
        nodes = len(mesh.cells) * mesh.reference.unknowns_per_cell(degree)
        require_memory(mesh.dimension**2 * nodes, mesh.reference.shape)  # each entry of the matrix is a block
        is_same = heated.mesh is mesh and heated.degree == degree
        self.space = heated if is_same else Space(mesh, degree, alone=heated.comm.size == 1)
        self.vectors = VectorSpace(self.space)
        self.layout = layout
        self.mesh = mesh
        self.element = self.space.element
        self.laws = Laws(layout)
        self.nodes = cell_nodes(self.space, np.arange(len(mesh.cells)))
        self._heated = heated

    def temperatures(self, values: Floats) -> Temperatures:
        """The field that has these values, in K, at this rank's nodes of the heated space."""
        return Temperatures(self._heated.element, Cellwise.of(self._heated, values).values[self.layout.cells])

    def locate(self, points: ArrayLike, region: str | None = None) -> Located:
        """Points of the whole part, given as rows in m, in the solids or in one region of them."""
        symmetry = self.layout.problem.symmetry
        wanted = np.asarray(points, dtype=float).reshape(-1, self.mesh.dimension)
        probes = Probes(self.space, symmetry.fold(wanted), self.space.cells(self.layout.region(region)))
        cells, reference = probes.places()
        signs = np.ones((len(wanted), 3))
        for axis in symmetry.mirrors:
            signs[wanted[:, axis] < 0, axis] = -1
        signs[~probes.found] = np.nan
        return Located(CellPoints.of(self.mesh, cells, reference[:, None]), signs, probes.inside)

    @cached_property
    def points(self) -> Points:
        """The position of each node, in m."""
        return self.vectors.whole(self.space.points[: self.space.owned].ravel())

    @cached_property
    def at_quadrature(self) -> list[CellPoints]:
        """The quadrature points of this rank's cells, in chunks."""
        return self._own_points(self.vectors.points)

    @cached_property
    def at_nodes(self) -> list[CellPoints]:
        """The nodes of this rank's cells, in chunks."""
        return self._own_points(self.element.basix_element.points)

    def side_nodes(self, sides: Indices) -> Indices:
        """The nodes of each side."""
        local = self.space.facet_nodes[sides % len(self.mesh.reference.faces)]
        return np.take_along_axis(self.nodes[self.mesh.side_cells(sides)], local, axis=1)

    def own_rows(self, count: int) -> slice:
        """This rank's share of so many rows that every rank has."""
        comm = self.space.comm
        return slice(count * comm.rank // comm.size, count * (comm.rank + 1) // comm.size)

    def _own_points(self, at: Floats) -> list[CellPoints]:
        cells = self.space.mesh_cells
        chunks = np.array_split(cells, 1 + len(cells) * len(at) // _CHUNK)
        return [CellPoints.of(self.mesh, chunk, at) for chunk in chunks]


def add_at(total: Floats, nodes: Indices, amounts: Floats) -> None:
    """Add amounts (..., component) to the rows `nodes` (...) of a total."""
    for component in range(total.shape[1]):
        total[:, component] += np.bincount(nodes.ravel(), amounts[..., component].ravel(), len(total))
