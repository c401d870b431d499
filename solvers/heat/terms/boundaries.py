"""Boundaries that tie the part to a known temperature."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, override

import numpy as np

from coolfem.arrays import Floats
from coolfem.geometry.mesh import Profile
from coolfem.solvers.heat.laws import NodalLaw
from coolfem.solvers.heat.places import Boundary
from coolfem.solvers.heat.terms.base import History, Term, extremes_of, profile_extremes, value_of

if TYPE_CHECKING:
    from coolfem.solvers.heat.system import System


@dataclass(frozen=True)
class FixedTemperature(Term):
    """Dirichlet condition: T = `temperature` on a boundary.

    Any `history`(t) is added to that temperature.
    """

    boundary: str
    temperature: Profile  # K
    history: History | None = None  # K

    @property
    @override
    def places(self) -> Sequence[Boundary]:
        return (Boundary(self.boundary),)

    @property
    @override
    def histories(self) -> Sequence[History]:
        return [self.history] if self.history else []

    @property
    @override
    def is_sink(self) -> bool:
        return True

    @override
    def sink_temperature(self, system: "System") -> float:
        warmest = profile_extremes(system, self.temperature, self.places[0])[1]
        return warmest + value_of(self.history, 0.0, 0.0)

    @override
    def temperature_bounds(self, system: "System") -> Sequence[float]:
        profile = profile_extremes(system, self.temperature, self.places[0])
        return np.add(profile, extremes_of(self.history, 0.0)).tolist()

    @override
    def assemble(self, system: "System") -> None:
        system.fix_temperature(self.name, self.places[0], self.temperature, self.history)


@dataclass(frozen=True)
class Convection(Term):
    """Robin condition: -k dT/dn = h (T - T_ambient) on a boundary."""

    boundary: str
    film_coefficient: Profile  # W/m^2/K
    ambient_temperature: Profile  # K
    ambient_history: History | None = None  # K, added to the ambient temperature
    film_history: History | None = None  # a factor on the film coefficient
    to_coolant: bool = False

    @property
    @override
    def places(self) -> Sequence[Boundary]:
        return (Boundary(self.boundary),)

    @property
    @override
    def histories(self) -> Sequence[History]:
        return [history for history in (self.ambient_history, self.film_history) if history]

    @property
    @override
    def is_sink(self) -> bool:
        has_film = callable(self.film_coefficient) or self.film_coefficient > 0
        return has_film and value_of(self.film_history, 0.0, 1.0) > 0

    @property
    @override
    def is_coolant(self) -> bool:
        return self.to_coolant

    @override
    def sink_temperature(self, system: "System") -> float:
        warmest = profile_extremes(system, self.ambient_temperature, self.places[0])[1]
        return warmest + value_of(self.ambient_history, 0.0, 0.0)

    @override
    def temperature_bounds(self, system: "System") -> Sequence[float]:
        profile = profile_extremes(system, self.ambient_temperature, self.places[0])
        return np.add(profile, extremes_of(self.ambient_history, 0.0)).tolist()

    @override
    def assemble_with_conductors(self, system: "System") -> None:
        if not self.film_history:
            system.space.matrix("mass", system.part(self.places[0]), system.matrix, f=self.film_coefficient)

    @override
    def assemble(self, system: "System") -> None:
        space = system.space
        part = system.part(self.places[0])
        mass = space.matrix("mass", part, f=self.film_coefficient)
        ambient = space.sample(self.ambient_temperature, part)

        def warming(time: float) -> float:
            offset = system.parameters["coolant_offset"] if self.is_coolant else 0.0
            return value_of(self.ambient_history, time, 0.0) + offset

        if film_history := self.film_history:
            nodes = space.nodes(part)

            def flux(temperature: Floats, time: float) -> tuple[Floats, Floats]:
                factor = np.full_like(temperature, film_history(time))
                return factor * (temperature - ambient[nodes] - warming(time)), factor

            system.add_law(NodalLaw(mass, nodes, flux, "exact"), self.name)
            return

        conductance = space.apply(mass, np.ones(space.owned))
        drive = space.apply(mass, ambient - system.datum)
        system.add_load(drive)
        if self.ambient_history or self.is_coolant:
            system.add_load(conductance, warming)
        system.add_meter(self.name, lambda u, time: drive + conductance * (warming(time) - u))
