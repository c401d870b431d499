"""A displacement field, and the figures that can be read from it. Every figure is that of the whole part."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from coolfem.arrays import Floats, Indices
from coolfem.geometry.mesh import Points
from coolfem.geometry.mesh.measure import basis
from coolfem.solvers.elasticity.elements import Elements, Located, Temperatures
from coolfem.solvers.elasticity.points import VOIGT, CellPoints, linear_shapes, von_mises
from coolfem.solvers.elasticity.recovery import Recovered, Recovery
from coolfem.solvers.fem.sampling import peak_lattice

_CANDIDATE_CELLS = 24  # in which a peak is looked for between the nodes


class Reading(NamedTuple):
    """The state at some points, in the axes of the mesh. It is NaN at a point that misses the solids.

    In an axisymmetric mesh x is radial, y axial and z the hoop direction.
    """

    displacement: Floats  # m (point, coordinate)
    gradient: Floats  # of the displacement (point, component, coordinate), in the cell that holds the point
    stress: Floats  # Pa (point, 3, 3)
    scatter: Floats  # Pa: see `Recovered`

    @property
    def von_mises(self) -> Floats:
        """In Pa."""
        return von_mises(self.stress[:, [0, 1, 2, 1, 0, 0], [0, 1, 2, 2, 2, 1]])


class Peak(NamedTuple):
    """A highest value, with where it lies in the mesh (m) and the time of its solution (s).

    `scatter` is how far the stress there is in doubt on this mesh alone, in Pa.
    """

    value: float
    point: Points
    time: float = 0.0
    scatter: float = 0.0


@dataclass(frozen=True, eq=False)
class ElasticSolution:
    """The `displacement` of every node, in m, at a `time` in s. Every method is collective, and all ranks agree.

    `mode` is the strain along the axes that the mesh leaves out, in generalised plane strain. A region of None means
    all the solids.
    """

    recovery: Recovery
    temperatures: Temperatures
    displacement: Floats
    mode: Floats | None = None
    time: float = 0.0

    @property
    def elements(self) -> Elements:
        """The elements that it was solved with."""
        return self.recovery.elements

    @cached_property
    def recovered(self) -> Recovered:
        """The stress at each site."""
        return self.recovery.recover(self.temperatures, self.displacement, self.mode, self.time)

    def at(self, points: ArrayLike, region: str | None = None) -> Reading:
        """The state at points of the whole part, given as rows in m."""
        return self.read(self.elements.locate(points, region))

    def read(self, located: Located) -> Reading:
        """The state at points that were located once, to be read in many solutions."""
        points, element = located.points, self.elements.element
        dimension = self.elements.mesh.dimension
        nodal = self.displacement[self.elements.nodes[points.cells]]
        stress = points.interpolate(element, self.recovered.stress[self.recovery.sites[points.cells]])
        products = located.signs[:, :, None] * located.signs[:, None]
        return Reading(
            located.signs[:, :dimension] * points.interpolate(element, nodal)[:, 0],
            products[:, :dimension, :dimension] * points.gradient(element, nodal)[:, 0],
            products * stress[:, 0][:, VOIGT],
            products[:, 0, 0] * self._between_corners(self.recovered.doubt, points)[:, 0],
        )

    def largest_displacement(self, region: str | None = None) -> Peak:
        """The longest displacement, in m, which may lie between nodes."""
        elements = self.elements
        cells = elements.layout.region(region)
        cells = _highest(cells, np.linalg.norm(self.displacement, axis=1)[elements.nodes[cells]])
        lengths = np.linalg.norm(self._lattice[1].T @ self.displacement[elements.nodes[cells]], axis=2)
        return self._peak(cells, lengths)[0]

    def largest_stress(
        self, region: str | None = None, where: Callable[[Points], NDArray[np.bool_]] | None = None
    ) -> Peak:
        """The highest von Mises stress, in Pa, which may lie between nodes.

        It is that of the points of the mesh which `where` accepts; and 0, if it accepts none.
        """
        mesh, sites = self.elements.mesh, self.recovery.sites
        cells = self.elements.layout.region(region)
        at_sites = self.recovered.von_mises[sites[cells]]
        if where:
            used, rows = np.unique(sites[cells], return_inverse=True)
            at_sites *= where(self.recovery.points[used])[rows].reshape(at_sites.shape)
        cells = _highest(cells, at_sites)
        lattice, shapes = self._lattice
        stress = von_mises(shapes.T @ self.recovered.stress[sites[cells]])
        is_accepted = np.ones(stress.shape, dtype=bool)
        if where:
            positions = basis(mesh.reference, lattice)[0] @ mesh.points[mesh.cells[cells]]
            is_accepted = where(positions.reshape(-1, mesh.dimension)).reshape(stress.shape)
        peak, point = self._peak(cells, stress * is_accepted)
        # Where the accepted points end, the true peak may lie up to one step of the lattice further on.
        row = cells == point.cells[0]
        step = 0.0 if is_accepted[row].all() else np.ptp(stress[row]) / len(np.unique(lattice[:, 0]))
        # A peak just under a face is read from nodes within the solid too, which lack the accuracy of that face.
        is_within = ~self.recovered.is_on_face[sites[point.cells], None]
        from_within = point.interpolate(self.elements.element, is_within.astype(np.float64))
        scatter = self.recovered.scatter if abs(from_within.item()) > 1e-9 else self.recovered.doubt
        return peak._replace(scatter=float(self._between_corners(scatter, point)[0, 0] + step))

    def in_cells(self, at: Points) -> tuple[Floats, Floats]:
        """The displacement (m) and the stress (Pa, in Voigt's order) at points of the unit cell, in every cell."""
        shapes = self.elements.element.basix_element.tabulate(0, at)[0, :, :, 0]
        displacement = shapes @ self.displacement[self.elements.nodes]
        return displacement, shapes @ self.recovered.stress[self.recovery.sites]

    @property
    def _lattice(self) -> tuple[Points, Floats]:
        return peak_lattice(self.elements.mesh.cell_type, self.elements.space.degree)

    def _peak(self, cells: Indices, values: Floats) -> tuple[Peak, CellPoints]:
        """The highest of some values on the lattice in these cells, and its point."""
        row, column = np.unravel_index(values.argmax(), values.shape)
        point = CellPoints.of(self.elements.mesh, cells[[row]], self._lattice[0][[column]])
        return Peak(float(values[row, column]), point.positions[0, 0], self.time), point

    def _between_corners(self, scatter: Floats, points: CellPoints) -> Floats:
        """A `scatter` of the sites, at some points: that of the corners of their cells, joined linearly.

        A node within a cell has no scatter, but its stress is no better than its corners'.
        """
        cell = self.elements.mesh.reference
        corners = self.elements.element.basix_element.points[: len(cell.corners)]
        # Each corner of the element is one of the mesh's cell, in another order.
        weights = linear_shapes(cell, points.at) @ linear_shapes(cell, corners).T
        sites = self.recovery.sites[points.cells, : len(corners)]
        return (weights @ scatter[sites, None])[..., 0]


def _highest(cells: Indices, nodal: Floats) -> Indices:
    """Those of some cells that have the highest values at their nodes."""
    return cells[np.argsort(nodal.max(axis=1))[-_CANDIDATE_CELLS:]]
