"""Walls that give their heat to a coolant, which is marched along a path of its own."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, override

from coolfem.arrays import Floats
from coolfem.geometry.mesh import Points
from coolfem.histories import value_at
from coolfem.hydraulics.passages import Circuits
from coolfem.solvers.heat.channels.walls import ChannelWalls, wall_name
from coolfem.solvers.heat.places import Boundary
from coolfem.solvers.heat.terms.base import History, Term

if TYPE_CHECKING:
    from coolfem.solvers.heat.system import System


@dataclass(frozen=True)
class CoolantChannels(Term):
    """-k dT/dn = U (T - T_bulk) on the walls of channels, whose coolant warms with the heat that it takes.

    `walls` gives, for each passage by name, its boundary and the distance along it (m) of points on that boundary.
    A problem has at most one such term, which holds all its circuits.
    """

    circuits: Circuits
    walls: Mapping[str, tuple[str, Callable[[Points], Floats]]]

    @property
    @override
    def places(self) -> Sequence[Boundary]:
        return [Boundary(boundary) for boundary, _ in self.walls.values()]

    @property
    @override
    def budget_names(self) -> Sequence[str]:
        return [wall_name(passage) for passage in self.walls]

    @property
    @override
    def histories(self) -> Sequence[History]:
        return [history for circuit in self.circuits.circuits for history in circuit.supply.histories]

    @property
    @override
    def is_sink(self) -> bool:
        supplies = [circuit.supply for circuit in self.circuits.circuits]
        films = [supply.film_coefficient for supply in supplies if supply.film_coefficient is not None]
        return all(value_at(given, 0.0) > 0 for given in (*(supply.flow for supply in supplies), *films))

    @property
    @override
    def is_coolant(self) -> bool:
        return True

    @override
    def sink_temperature(self, system: "System") -> float:
        return min(circuit.supply.temperature for circuit in self.circuits.circuits)

    @override
    def assemble(self, system: "System") -> None:
        system.channels = ChannelWalls(system, self.circuits, self.walls)
        system.couplings.append(system.channels)
