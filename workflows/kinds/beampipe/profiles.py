"""Temperatures along, across and around a solved pipe."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from coolfem.arrays import Floats
from coolfem.geometry.meshing.revolve import cylindrical
from coolfem.geometry.shapes.beampipe import DoubleWall
from coolfem.hydraulics.single_phase import HeatedStream
from coolfem.solvers.fem.lines import basis, highest, nearest, nodes, products
from coolfem.solvers.heat import Region
from coolfem.workflows.kinds.beampipe.flow import GapFlow
from coolfem.workflows.kinds.beampipe.schema import Regime

if TYPE_CHECKING:
    from coolfem.solvers.heat.solution import HeatSolution

_SAMPLES = 4  # of the profiles' positions, from one node to the next


@dataclass(frozen=True, eq=False)
class PipeFlow:
    """The flow that a model was built with, and its grid."""

    regime: Regime
    pipe: DoubleWall
    stream: HeatedStream
    flow: GapFlow


@dataclass(frozen=True, eq=False)
class Profiles:
    """Profiles of one solution. Its nodes form a grid, so it is read as an array by radius, angle and position."""

    solved: PipeFlow
    state: "HeatSolution"

    @cached_property
    def positions(self) -> Floats:
        """Distances from the inlet, in m: eight to a cell, and so closest where the temperature changes fastest."""
        return nodes(nodes(nodes(np.array(self.solved.pipe.along))))

    @cached_property
    def angles(self) -> Floats:
        """Angles around the pipe, in radians: four to a cell."""
        return nodes(nodes(np.array(self.solved.pipe.angles or [0.0])))

    @property
    def heated(self) -> Floats:
        """The temperature of the inside of the inner wall, in K, by angle and position."""
        return self._surface(0)

    @property
    def wetted(self) -> Floats:
        """The temperature of the inner wall's wetted side, in K, by angle and position."""
        return self._surface(self._gap.start)

    @property
    def outside(self) -> Floats:
        """The temperature of the outside of the outer wall, in K, by angle and position."""
        return self._surface(-1)

    @property
    def wetted_extremes(self) -> tuple[float, float]:
        """The lowest and the highest temperature, in K, on the wetted sides of both walls."""
        both = np.array([self.wetted, self._surface(self._gap.stop - 1)])[..., ::_SAMPLES]
        return -highest(-both), highest(both)

    @property
    def wall_to_bulk(self) -> tuple[float, float]:
        """The inner wall over the bulk, in K, at the hottest angle: at the outlet, and at its highest."""
        # Rounded, so that zero load gives exactly zero.
        difference = (self.wetted - self.bulk)[:, ::_SAMPLES].round(11)
        return float(difference[:, -1].max()), highest(difference)

    @property
    def peak_fluxes(self) -> Floats:
        """The highest heat flux from either wall into the coolant, in W/m^2, over one gap's length from each position.

        It is a mean, since the flux has no bound at the very inlet if a wall conducts heat towards it.
        """
        pipe = self.solved.pipe
        inner, outer = self._gap.start, self._gap.stop - 1
        fluxes = np.vstack([self._flux("inner_wall", inner, -1), self._flux("outer_wall", outer, 1)])
        x = self.positions
        heats = np.cumsum(np.diff(x) * (fluxes[:, 1:] + fluxes[:, :-1]) / 2, axis=1)
        window = min(pipe.gap[-1] - pipe.gap[0], x[-1])
        starts = np.minimum(x, x[-1] - window)
        cumulative = (np.append(0.0, row) for row in heats)
        gains = [np.interp(starts + window, x, heat) - np.interp(starts, x, heat) for heat in cumulative]
        return np.asarray(np.max(gains, axis=0) / window)

    @cached_property
    def bulk(self) -> Floats:
        """The bulk temperature, in K, at `positions`: the flow-weighted mean over the whole gap."""
        pipe = self.solved.pipe
        angle_weights = products(np.array(pipe.angles)).sum(axis=0) if pipe.angles else np.ones(1)
        ring_means = np.einsum("rap,a->rp", self._coolant, angle_weights / angle_weights.sum())
        flow_weights = products(np.array(pipe.gap), radial=True) @ self.solved.flow.axial
        at_nodes = (flow_weights * ring_means).sum(axis=0) / flow_weights.sum(axis=0)
        return basis(np.array(pipe.along), self.positions) @ at_nodes

    def at_outlet(self) -> tuple[Floats, Floats, Floats]:
        """Radii (m) across the outlet, with the velocity (m/s) and the temperature (K) at the hottest angle."""
        lines = np.array(self.solved.pipe.gap)
        radii = nodes(nodes(lines))
        interpolation = basis(lines, radii)
        outlet = self._coolant[:, :, -1]
        hottest_angle = outlet[0].argmax()
        velocity = interpolation @ self.solved.flow.axial[:, -1]
        temperature = interpolation @ outlet[:, hottest_angle]
        return radii, velocity, temperature

    @cached_property
    def _walls(self) -> Floats:
        return self._on_grid("inner_wall", "outer_wall")

    @cached_property
    def _coolant(self) -> Floats:
        """Kept apart from the walls, as a contact gives a wetted node two temperatures."""
        return self._on_grid("coolant")[self._gap]

    @cached_property
    def _gap(self) -> slice:
        """The radial indices of the gap's nodes. A quadratic cell adds two nodes."""
        first = 2 * (len(self.solved.pipe.inner_wall) - 1)
        return slice(first, first + len(self.solved.flow.radii))

    def _on_grid(self, *regions: str) -> Floats:
        """The temperatures of these regions' nodes from all ranks, by radius, angle and position. Others are 0."""
        pipe = self.solved.pipe
        system = self.state.system
        grid_radii = nodes(np.array(pipe.across))
        grid_angles = nodes(np.array(pipe.angles or [0.0]))
        grid_positions = nodes(np.array(pipe.along))
        whole_turn = grid_angles[0] < 0

        region_nodes = np.concatenate([system.nodes(Region(name)) for name in regions])
        radius, angle, position = cylindrical(system.space.points[region_nodes])
        if not whole_turn:
            angle = np.abs(angle)
        indices = (
            nearest(grid_radii, radius),
            nearest(grid_angles, angle),
            nearest(grid_positions, position),
        )

        values = np.zeros((len(grid_radii), len(grid_angles), len(grid_positions)))
        values[indices] = self.state.temperature[region_nodes]
        values = system.space.comm.allreduce(values)
        if whole_turn:  # each node of the seam fell on one side of it
            seam = values[:, 0] + values[:, -1]
            values[:, 0] = seam
            values[:, -1] = seam
        return values

    def _flux(self, region: str, wetted: int, into_wall: int) -> Floats:
        """The flux in W/m^2, by angle and position, from a wall's quadratic cell at the radial index `wetted`."""
        radii = nodes(np.array(self.solved.pipe.across))
        face, middle, back = (self._surface(wetted + into_wall * step) for step in range(3))
        gradient = (4 * (middle - face) - (back - face)) / abs(radii[wetted + 2 * into_wall] - radii[wetted])
        (conductor,) = (each for each in self.state.system.problem.conductors if each.region == region)
        return np.asarray(conductor.material.conductivity[0](face) * gradient)

    def _surface(self, radial_index: int) -> Floats:
        """The walls' temperature at one radius, interpolated to `angles` and `positions`."""
        pipe = self.solved.pipe
        along = self._walls[radial_index] @ basis(np.array(pipe.along), self.positions).T
        if not pipe.angles:
            return along
        return basis(np.array(pipe.angles), self.angles) @ along
