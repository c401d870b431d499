"""Temperatures along, across and around a solved pipe."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from coolfem.geometry.meshing.revolve import cylindrical
from coolfem.geometry.shapes.beampipe import DoubleWall
from coolfem.hydraulics.single_phase import HeatedStream
from coolfem.solvers.fem.lines import Floats, basis, nearest, nodes, products
from coolfem.solvers.heat import Region
from coolfem.workflows.kinds.beampipe.flow import GapFlow
from coolfem.workflows.kinds.beampipe.schema import Regime

if TYPE_CHECKING:
    from coolfem.solvers.heat.solution import HeatSolution


@dataclass(frozen=True, eq=False)
class PipeFlow:
    """The flow that a model was built with, and its grid."""

    regime: Regime
    pipe: DoubleWall
    stream: HeatedStream
    flow: GapFlow


@dataclass(frozen=True, eq=False)
class Profiles:
    """The nodes form a grid, so the field is read as one array: by radius, angle and position. All in SI."""

    solved: PipeFlow
    state: "HeatSolution"

    @cached_property
    def positions(self) -> Floats:
        """Eight to a cell, and so closest where the temperature changes fastest."""
        return nodes(nodes(nodes(np.array(self.solved.pipe.along))))

    @cached_property
    def angles(self) -> Floats:
        """Four to a cell."""
        return nodes(nodes(np.array(self.solved.pipe.angles or [0.0])))

    @cached_property
    def _walls(self) -> Floats:
        return self._on_grid("inner_wall", "outer_wall")

    @cached_property
    def _coolant(self) -> Floats:
        """Apart from the walls, as a contact gives a wetted node two temperatures."""
        return self._on_grid("coolant")[self._gap]

    def _on_grid(self, *regions: str) -> Floats:
        pipe, system = self.solved.pipe, self.state.system
        chosen = np.concatenate([system.nodes(Region(name)) for name in regions])
        axes = [nodes(np.array(lines)) for lines in (pipe.across, pipe.angles or [0.0], pipe.along)]
        coordinates = list(cylindrical(system.space.points[chosen]))
        closed = axes[1][0] < 0
        if not closed:
            coordinates[1] = np.abs(coordinates[1])
        values = np.zeros([len(axis) for axis in axes])
        indices = tuple(nearest(*pair) for pair in zip(axes, coordinates, strict=True))
        values[indices] = self.state.temperature[chosen]
        values = system.space.comm.allreduce(values)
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
        along = self._walls[index] @ basis(np.array(pipe.along), self.positions).T
        return basis(np.array(pipe.angles), self.angles) @ along if pipe.angles else along

    @property
    def heated(self) -> Floats:
        """The inside of the inner wall."""
        return self._surface(0)

    @property
    def wetted(self) -> Floats:
        """The inner wall's."""
        return self._surface(self._gap.start)

    @property
    def outside(self) -> Floats:
        """The outside of the outer wall."""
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
        rings = np.einsum("rap,a->rp", self._coolant, arcs / arcs.sum())
        weights = products(np.array(pipe.gap), radial=True) @ self.solved.flow.axial
        means = (weights * rings).sum(axis=0) / weights.sum(axis=0)
        return basis(np.array(pipe.along), self.positions) @ means

    def at_outlet(self) -> tuple[Floats, Floats, Floats]:
        """Radii across the gap, with the velocity and the temperature there, at the hottest angle."""
        lines = np.array(self.solved.pipe.gap)
        radii, outlet = nodes(nodes(lines)), self._coolant[:, :, -1]
        reading = basis(lines, radii)
        return radii, reading @ self.solved.flow.axial[:, -1], reading @ outlet[:, outlet[0].argmax()]
