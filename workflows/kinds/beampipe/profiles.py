"""Temperatures along, across and around a solved pipe."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from coolfem.geometry.meshing.revolve import cylindrical
from coolfem.solvers.fem.lines import Floats, basis, nearest, nodes, products
from coolfem.workflows.kinds.beampipe.model import Solved


@dataclass(frozen=True, eq=False)
class Profiles:
    """The nodes form a grid, so the field is read as one array: by radius, angle and position."""

    solved: Solved

    @cached_property
    def positions(self) -> Floats:
        """Eight to a cell, and so closest where the temperature changes fastest."""
        return nodes(nodes(nodes(np.array(self.solved.pipe.along))))

    @cached_property
    def angles(self) -> Floats:
        return nodes(nodes(np.array(self.solved.pipe.angles or [0.0])))

    @cached_property
    def _nodal(self) -> Floats:
        pipe, space = self.solved.pipe, self.solved.heat.system.space
        axes = [nodes(np.array(lines)) for lines in (pipe.across, pipe.angles or [0.0], pipe.along)]
        coordinates = list(cylindrical(space.points[: space.owned]))
        closed = axes[1][0] < 0
        if not closed:
            coordinates[1] = np.abs(coordinates[1])
        values = np.zeros([len(axis) for axis in axes])
        values[tuple(nearest(*pair) for pair in zip(axes, coordinates, strict=True))] = (
            self.solved.heat.temperature
        )
        values = space.comm.allreduce(values)
        if closed:  # each node of the seam fell on one side of it
            values[:, 0] = values[:, -1] = values[:, 0] + values[:, -1]
        return values

    @cached_property
    def _gap(self) -> slice:
        first = 2 * (len(self.solved.pipe.inner_wall) - 1)
        return slice(first, first + len(self.solved.flow.radii))

    def _surface(self, index: int) -> Floats:
        """At `angles` and `positions`."""
        pipe = self.solved.pipe
        along = self._nodal[index] @ basis(np.array(pipe.along), self.positions).T
        return basis(np.array(pipe.angles), self.angles) @ along if pipe.angles else along

    @property
    def heated(self) -> Floats:
        return self._surface(0)

    @property
    def wetted(self) -> Floats:
        """The inner wall's."""
        return self._surface(self._gap.start)

    @property
    def outside(self) -> Floats:
        return self._surface(-1)

    @property
    def wetted_extremes(self) -> tuple[float, float]:
        """Of both walls."""
        both = np.array([self.wetted, self._surface(self._gap.stop - 1)])
        return float(both.min()), float(both.max())

    @cached_property
    def bulk(self) -> Floats:
        """The flow-weighted mean over the whole gap, at `positions`."""
        pipe = self.solved.pipe
        arcs = products(np.array(pipe.angles)).sum(axis=0) if pipe.angles else np.ones(1)
        rings = np.einsum("rap,a->rp", self._nodal[self._gap], arcs / arcs.sum())
        weights = products(np.array(pipe.gap), radial=True) @ self.solved.flow.axial
        means = (weights * rings).sum(axis=0) / weights.sum(axis=0)
        return basis(np.array(pipe.along), self.positions) @ means

    def at_outlet(self) -> tuple[Floats, Floats, Floats]:
        """Radii across the gap, with the velocity and the temperature there, at the hottest angle."""
        lines = np.array(self.solved.pipe.gap)
        radii, outlet = nodes(nodes(lines)), self._nodal[self._gap, :, -1]
        reading = basis(lines, radii)
        return radii, reading @ self.solved.flow.axial[:, -1], reading @ outlet[:, outlet[0].argmax()]
