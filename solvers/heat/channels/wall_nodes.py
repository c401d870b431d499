"""The nodes of one channel's wall, and the heat that they give to its segments.

Each node has a position on its channel's path, so the mesh and the segments need not match. It loses
U (T - T_reference), and more where it boils.

A steady coolant is smooth along its path, so each node sees it interpolated to its place. That would smear a
front over a whole cell of the mesh, and in a coolant that has stopped nothing would even out the segments within a
cell. So there each node exchanges heat with each of its segments separately. `unsteadiness` goes from 0 to 1 between
the two.
"""

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from coolfem.arrays import Floats
from coolfem.geometry.mesh import Points
from coolfem.geometry.mesh.measure import side_areas
from coolfem.hydraulics.passages import Passage
from coolfem.solvers.heat.channels.local_boiling import LocalBoiling
from coolfem.solvers.heat.places import Boundary

if TYPE_CHECKING:
    from coolfem.solvers.heat.system import System


class Wall:
    """This rank's nodes of one wall, and how they map to the segments and the stations of its passage."""

    def __init__(
        self, system: "System", passage: Passage, boundary: str, locate: Callable[[Points], Floats]
    ) -> None:
        space = system.space
        part = system.part(Boundary(boundary))
        self.nodes = space.nodes(part)
        self.areas = space.weights(part)[self.nodes]  # m^2
        self.mass = system.mass(Boundary(boundary))
        self._peaks = system.side_peaks(boundary)
        self.shares, self.facet_lengths = self._segment_shares(system, passage, boundary, locate)
        self.passage = passage
        self.comm = space.comm
        self.positions = locate(space.points[self.nodes])  # m, from the inlet
        self.from_stations = passage.interpolation(self.positions)
        self.segment_areas = self.areas @ self.shares  # m^2, on this rank
        self.boiling = LocalBoiling(passage, self.shares, self.areas)
        self.boiling_point_shift = 0.0  # K, since the boiling was linearised
        self.set_conductance(np.ones(len(self.segment_areas)), 0.0)
        self.set_reference(np.zeros(len(passage.stations)))

    def set_conductance(self, by_segment: Floats, unsteadiness: float) -> None:
        """Take the conductance of each segment without boiling, in W/m^2/K."""
        self.segment_conductance = by_segment
        self._unsteadiness = unsteadiness
        self.conductance = self.shares @ by_segment  # by node
        self._interpolated = (1 - unsteadiness) * self.conductance
        self._separate = unsteadiness * by_segment

    def set_reference(self, by_station: Floats) -> None:
        """Take the reference temperature at each station, in K."""
        self._station_reference = by_station
        self.segment_reference = by_station[1:-1]
        self._reference = self.flux_from_reference(by_station) / self.conductance  # by node

    def flux(self, temperature: Floats, _: float = 0.0) -> tuple[Floats, Floats]:
        """The heat flux into the coolant, in W/m^2, at the wall's nodes; and its slope with their `temperature`."""
        flux = self.conductance * (temperature - self._reference)
        if not self.boiling.active:
            return flux, self.conductance
        intercept, slope = self.boiling.by_node
        return flux + intercept + slope * (temperature - self.boiling_point_shift), self.conductance + slope

    def rises(self, temperature: Floats) -> tuple[Floats, Floats]:
        """How far the `temperature` (K) rises between each node and the next; and its excess over the reference."""
        peaks = self._peaks
        return peaks.rises(self.nodes, temperature), peaks.rises(self.nodes, temperature, self._reference)

    def pair_flux(self, temperature: Floats) -> Floats:
        """The flux from each node into each of its segments, in W/m^2, at the nodes' `temperature`, in K."""
        pairs = self.boiling
        rise = temperature[pairs.nodes] - self.segment_reference[pairs.segments]
        return self.segment_conductance[pairs.segments] * rise + pairs.flux(
            temperature - self.boiling_point_shift
        )

    def flux_from_reference(self, rise: Floats) -> Floats:
        """The heat flux into each node, in W/m^2, for a `rise` (K) of the reference at the stations."""
        return self._interpolated * (self.from_stations @ rise) + self.shares @ (self._separate * rise[1:-1])

    def reference_conductance(self) -> Floats:
        """The heat that each segment loses per kelvin of the reference at each station, in W/K."""
        matrix = self.shares.T @ ((self.areas * self._interpolated)[:, None] * self.from_stations)
        matrix[:, 1:-1] += np.diag(self._separate * self.segment_areas)
        return matrix

    # Each of the next three gives two rows, in W: the heat of each segment, and the part of it that is convected.

    def drive(self, rise: Floats) -> Floats:
        """What a `rise` (K) of the wall's nodes adds."""
        pairs = self.boiling
        heats = self._convected(rise)
        if pairs.active:
            heats += pairs.heats(pairs.tangent[1] * rise[pairs.nodes], self._unsteadiness)
        return heats

    def drive_above(self, reference: float, rise: Floats) -> Floats:
        """The heats of nodes that are a `rise` above one `reference` temperature, both in K."""
        return self._with_boiling(self._convected(rise), reference + rise)

    def segment_heats(self, temperature: Floats) -> Floats:
        """The heats at these temperatures (K) of the wall's nodes."""
        interpolated = (
            self.areas * self._interpolated * (temperature - self.from_stations @ self._station_reference)
        )
        separate = (self.areas * temperature) @ self.shares - self.segment_areas * self.segment_reference
        return self._with_boiling(
            np.tile(interpolated @ self.shares + self._separate * separate, (2, 1)), temperature
        )

    def _convected(self, rise: Floats) -> Floats:
        weighted = self.areas * rise
        heat = (self._interpolated * weighted) @ self.shares + self._separate * (weighted @ self.shares)
        return np.array([heat, heat])

    def _with_boiling(self, heats: Floats, temperature: Floats) -> Floats:
        pairs = self.boiling
        if not pairs.active:
            return heats
        return heats + pairs.heats(pairs.flux(temperature - self.boiling_point_shift), self._unsteadiness)

    def _segment_shares(
        self, system: "System", passage: Passage, boundary: str, locate: Callable[[Points], Floats]
    ) -> tuple[Floats, Floats]:
        """The share of each node's heat that goes to each segment; and the mean reach (m) of each segment's facets.

        A facet's heat is spread evenly over its reach along the path. A node takes after its facets.
        """
        space = system.space
        ends = passage.channel.ends
        sides = space.mesh.boundary(boundary)
        table = space.node_table(space.sides(sides))
        along = locate(space.points[table.ravel()]).reshape(table.shape)
        own_sides = sides[np.isin(space.mesh.side_cells(sides), space.mesh_cells)]
        mine = (
            space.global_numbers[table],
            along.min(axis=1),
            along.max(axis=1),
            side_areas(space.mesh, own_sides),
        )
        table, low, high, areas = map(np.concatenate, zip(*space.comm.allgather(mine), strict=True))
        low = np.minimum(low, ends[-1] * (1 - 1e-9))
        high = np.maximum(high, low + 1e-10 * ends[-1])
        passed = np.clip((ends - low[:, None]) / (high - low)[:, None], 0, 1)
        spread = np.diff(passed) * areas[:, None]

        numbers = space.global_numbers[self.nodes]
        shares = np.zeros((len(self.nodes), len(ends) - 1))
        for column in table.T:
            here = np.isin(column, numbers)
            np.add.at(shares, np.searchsorted(numbers, column[here]), spread[here])
        lined = spread.sum(axis=0)
        reaches = np.divide((high - low) @ spread, lined, out=np.zeros_like(lined), where=lined > 0)
        return shares / shares.sum(axis=1, keepdims=True), reaches
