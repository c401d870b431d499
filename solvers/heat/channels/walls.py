"""The coupling between a solid and the coolant in its channels.

A wall loses U (T - T_reference) at its nodes, and more where it boils. The reference is the bulk temperature, plus
what a laminar film remembers of the heat that it has convected upstream.

That memory is linear in the heats. In a steady solve the bulk is linearised in them too, about the coolant's latest
state. The reference temperatures are then linear in the wall's, and that small system is solved exactly within each
residual. So a coolant that nearly reaches the wall's temperature needs no more iterations than one that hardly warms.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from coolfem.arrays import Floats
from coolfem.geometry.mesh import Points
from coolfem.hydraulics.faces import WallFlux, WettedFaces
from coolfem.hydraulics.passages import Circuits, CoolantState
from coolfem.hydraulics.steady import SteadyCoolant
from coolfem.solvers.heat.channels.local_boiling import Tangent
from coolfem.solvers.heat.channels.wall_nodes import Wall
from coolfem.solvers.heat.channels.wall_peaks import wetted_faces
from coolfem.solvers.heat.laws import NodalLaw

if TYPE_CHECKING:
    from coolfem.solvers.heat.system import System


def wall_name(passage: str) -> str:
    """The name of a passage's heat in the budget."""
    return f"{passage} (coolant)"


class ChannelWalls:
    """The walls of all passages, as a Coupling of the system.

    A `drive` is the heat of every segment and then its convected heat, in W, were the reference temperatures to stay
    as they are. `response` is the rise of the reference at each station per watt of drive, in K/W. `steady` is the
    state that a steady solve has linearised about; it is None while a transient sets the bulk itself.
    """

    def __init__(
        self,
        system: "System",
        circuits: Circuits,
        walls: Mapping[str, tuple[str, Callable[[Points], Floats]]],
    ) -> None:
        self._system = system
        self.walls = {
            name: Wall(system, passage, *walls[name]) for name, passage in circuits.passages.items()
        }
        for name, wall in self.walls.items():
            system.add_law(NodalLaw(wall.mass, wall.nodes, wall.flux, "near"), wall_name(name))
        self.segment_areas = self._gathered(lambda wall: wall.segment_areas)  # m^2
        self.circuits = circuits.lined(self.segment_areas)
        self.response = np.zeros((circuits.station_count, 2 * circuits.segment_count))
        self.steady: SteadyCoolant | None = None
        # The reference's rise per kelvin of the unheated bulk; None if it is 1.
        self.feedback: Floats | None = None
        self.to_reference = self.response  # the reference's rise per watt of drive, at a given unheated bulk
        self._film = np.ones(circuits.segment_count)
        self._memory = np.zeros((circuits.segment_count, circuits.segment_count))
        self._reference_conductance: Floats | None = None

    def set_film(self, film: Floats, unsteadiness: Floats | None = None) -> None:
        """Take each segment's film without boiling, in W/m^2/K; and, in time, the unsteadiness of each passage."""
        self._film = film
        self._reference_conductance = None
        conductance = self.circuits.conductance(film)
        for number, (name, wall) in enumerate(self.walls.items()):
            share = 0.0 if unsteadiness is None else unsteadiness[number]
            wall.set_conductance(conductance[self.circuits.segments[name]], share)

    def set_memory(self, memory: Floats, warming: Floats | None = None) -> None:
        """After `set_film`, take a coolant's `memory`; and any `warming` of its stations by each heat, in K/W."""
        self._memory = memory
        self.feedback = None
        if warming is None and not memory.any():
            return
        at_stations = self.circuits.at_stations(memory)
        warming = np.zeros_like(at_stations) if warming is None else warming
        coupling = (warming + at_stations) @ self.reference_conductance()
        self.feedback = np.linalg.inv(np.eye(len(coupling)) + coupling)
        self.to_reference = self.feedback @ np.hstack([warming, at_stations])

    def set_boiling(self, tangents: Sequence[Tangent]) -> None:
        """After `set_film`, take the tangent to each wall's boiling."""
        for (name, wall), tangent in zip(self.walls.items(), tangents, strict=True):
            wall.boiling.use(tangent, self._film[self.circuits.segments[name]])

    def set_bulk(self, bulk: Floats, u: Floats) -> None:
        """Set the reference temperatures that go with the solid's `u`, and with this `bulk` (K) at each station.

        If `set_memory` was given a warming, `bulk` is that of no heat.
        """
        datum = self._system.datum
        reference = bulk
        if self.feedback is not None:
            drive = self._gathered(lambda wall: wall.drive_above(datum, u[wall.nodes])).ravel()
            reference = datum + self.feedback @ (bulk - datum) + self.to_reference @ drive
        for name, wall in self.walls.items():
            wall.set_reference(reference[self.circuits.stations[name]])

    def total_conductance(self) -> float:
        """From all walls to their coolants, without boiling, in W/K."""
        return self._system.space.total([wall.areas @ wall.conductance for wall in self.walls.values()])

    def reference_conductance(self) -> Floats:
        """The heat that each segment loses per kelvin of the reference at each station, in W/K."""
        if self._reference_conductance is None:
            circuits = self.circuits
            matrix = np.zeros((circuits.segment_count, circuits.station_count))
            for name, wall in self.walls.items():
                matrix[circuits.segments[name], circuits.stations[name]] = wall.reference_conductance()
            self._reference_conductance = self._system.space.summed(matrix)
        return self._reference_conductance

    def linearise(self, coolant: SteadyCoolant) -> None:
        """Make the walls linear about this steady state of the coolant."""
        self.steady = coolant
        self.set_film(coolant.law.film)
        self.set_memory(coolant.memory, coolant.response)
        self.response = self.to_reference
        flux = coolant.wall_flux or self._even_flux(coolant.heat)
        reference = coolant.bulk[self.circuits.middles] + coolant.memory @ flux.convected
        tangents = []
        for name, wall in self.walls.items():
            segments = self.circuits.segments[name]
            tangents.append(
                wall.boiling.tangent_at_flux(coolant.law[segments], reference[segments], flux.local[name])
            )
        self.set_boiling(tangents)

    def tangents(self, coolant: CoolantState, u: Floats) -> list[Tangent]:
        """The tangent to each wall's boiling in this `coolant`, at the solid's `u` and the present references."""
        return [
            wall.boiling.tangent_at_temperature(
                coolant.law[self.circuits.segments[name]], wall.segment_reference, self._temperature(wall, u)
            )
            for name, wall in self.walls.items()
        ]

    def prepare(self, u: Floats, time: float = 0.0) -> None:
        """In a steady solve, set the reference temperatures that go with the wall's."""
        if coolant := self.steady:
            warming = self._system.parameters["coolant_offset"] - coolant.offset
            for wall in self.walls.values():
                wall.boiling_point_shift = warming
            self.set_bulk(coolant.bulk - coolant.response @ coolant.heat + warming, u)

    def product(self, change: Floats) -> Floats:
        """The change in the residual, in W, as the coolant warms with a `change` (K) in the wall."""
        return -self.heat_from_reference(self.response @ self.drive(change))

    def drive(self, rise: Floats) -> Floats:
        """The drive, in W, of a `rise` (K) of the nodes."""
        return self._gathered(lambda wall: wall.drive(rise[wall.nodes])).ravel()

    def heat_from_reference(self, rise: Floats) -> Floats:
        """The heat, in W, that a `rise` (K) of the reference at the stations gives to each node."""
        space = self._system.space
        heat = np.zeros(space.owned)
        for name, wall in self.walls.items():
            flux = np.zeros(space.owned)
            flux[wall.nodes] = wall.flux_from_reference(rise[self.circuits.stations[name]])
            heat += space.apply(wall.mass, flux)
        return heat

    def segment_heats(self, u: Floats) -> Floats:
        """The heat that each segment takes from the solid, in W. None is lost between the two."""
        return np.asarray(self._heats(u)[0])

    def wall_flux(self, u: Floats) -> WallFlux:
        """The fluxes that the solid's `u` gives, for the next linearisation."""
        convected = self._heats(u)[1]
        local = {name: wall.pair_flux(self._temperature(wall, u)) for name, wall in self.walls.items()}
        return WallFlux(local, convected)

    def faces(self, u: Floats, coolant: CoolantState) -> WettedFaces:
        """The temperatures and the fluxes of the wetted faces at the solid's `u`, as the walls are now set."""
        heat, convected = self._heats(u)
        circuits = self.circuits
        remembered = np.where(circuits.is_lined, self._memory @ convected, 0.0)
        parts = []
        for name, wall in self.walls.items():
            segments = circuits.segments[name]
            flux = heat[segments] / circuits.passages[name].wetted_areas
            temperature = self._temperature(wall, u)
            parts.append(wetted_faces(wall, temperature, coolant.marches[name], flux, remembered[segments]))
        return WettedFaces(*map(np.concatenate, zip(*(vars(part).values() for part in parts), strict=True)))

    def segment_temperatures(self, u: Floats) -> Floats:
        """The mean temperature of the solid's face behind each segment, in K; zero where it has none."""
        integrals = self._gathered(lambda wall: (wall.areas * self._temperature(wall, u)) @ wall.shares)
        areas = self.segment_areas
        return np.divide(integrals, areas, out=np.zeros_like(areas), where=areas > 0)

    def _temperature(self, wall: Wall, u: Floats) -> Floats:
        return u[wall.nodes] + self._system.datum

    def _heats(self, u: Floats) -> Floats:
        """Two rows, in W: the heat of each segment, and the part of it that is convected."""
        self.prepare(u)
        return self._gathered(lambda wall: wall.segment_heats(self._temperature(wall, u)))

    def _even_flux(self, heat: Floats) -> WallFlux:
        """The `heat` of each segment, in W, spread evenly over its face."""
        local = {}
        for name, wall in self.walls.items():
            passage = self.circuits.passages[name]
            flux = heat[self.circuits.segments[name]] / passage.wetted_areas * passage.wetted_share
            local[name] = flux[wall.boiling.segments]
        return WallFlux(local, heat)

    def _gathered(self, by_segment: Callable[[Wall], Floats]) -> Floats:
        """The sum over all ranks of something that each wall gives for its segments, along its last axis."""
        mine = np.concatenate([by_segment(wall) for wall in self.walls.values()], axis=-1)
        return self._system.space.summed(mine)
