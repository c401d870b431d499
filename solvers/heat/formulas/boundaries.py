"""Films, radiation and fixed temperatures that are formulas."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Self, override

import numpy as np

from coolfem.arrays import Floats
from coolfem.constants import STEFAN_BOLTZMANN
from coolfem.errors import InputError
from coolfem.expressions import Formula
from coolfem.geometry.mesh import Mesh, Points
from coolfem.histories import FINEST, Varying, value_at
from coolfem.runtime.lazy import lazy_import
from coolfem.solvers.heat.formulas.sites import ANY_TEMPERATURE, Site
from coolfem.solvers.heat.formulas.term import FormulaTerm, Input, histories_of, read
from coolfem.solvers.heat.places import Boundary
from coolfem.solvers.heat.terms.base import History, LocalHistory, extremes_of
from coolfem.solvers.heat.terms.boundaries import FixedTemperature

if TYPE_CHECKING:
    from coolfem.solvers.heat.formulas import assembly
    from coolfem.solvers.heat.system import System
else:
    assembly = lazy_import("coolfem.solvers.heat.formulas.assembly")  # it loads DOLFINx


@dataclass(frozen=True)
class FormulaFilm(FormulaTerm):
    """q = h (T_ambient - T), with the `coefficient` h in W/m^2/K, and `ambient` in K.

    If it `radiates`, the coefficient is an emissivity, and q = eps sigma (T_ambient^4 - T^4).
    """

    coefficient: Input
    ambient: Input
    radiates: bool = False

    @classmethod
    def on(
        cls, name: str, boundary: str, mesh: Mesh, inputs: Sequence[Varying | Formula], radiates: bool = False
    ) -> Self:
        """The term on a boundary of a mesh, from its coefficient and its ambient as a case gives them."""
        site = Site.of(mesh, Boundary(boundary))
        coefficient, ambient = (
            site.placed(given) if isinstance(given, Formula) else given for given in inputs
        )
        return cls(name, Boundary(boundary), site, coefficient, ambient, radiates)

    @property
    @override
    def inputs(self) -> Sequence[Input]:
        return (self.coefficient, self.ambient)

    @property
    def is_linear(self) -> bool:
        """Whether dq/dT follows neither the time nor the temperature."""
        given = self.coefficient
        varies = bool(given.variables & {"t", "T"}) if isinstance(given, Formula) else callable(given)
        return not (self.radiates or varies)

    @override
    def density(self, temperature: Floats, points: Points, time: float) -> tuple[Floats, Floats]:
        coefficient, slope = read(self.coefficient, points, time, temperature)
        ambient = read(self.ambient, points, time)[0]
        if not self.radiates:
            return coefficient * (ambient - temperature), slope * (ambient - temperature) - coefficient
        cube = STEFAN_BOLTZMANN * np.abs(temperature) ** 3
        drive = STEFAN_BOLTZMANN * ambient**4 - cube * temperature
        return coefficient * drive, slope * drive - 4 * coefficient * cube

    @override
    def may_cool(self, low: Points, high: Points) -> np.ndarray:
        if isinstance(self.coefficient, Formula):
            return np.asarray(self.coefficient.bounds(low, high, T=ANY_TEMPERATURE)[1] > 0)
        return np.full(len(low), value_at(self.coefficient, 0.0) > 0)

    @cached_property
    @override
    def neutral_temperature(self) -> float:
        return float(read(self.ambient, self.site.points, 0.0)[0].min())

    @property
    @override
    def may_radiate(self) -> bool:
        return self.radiates

    @override
    def temperature_bounds(self, system: "System") -> Sequence[float]:
        if isinstance(self.ambient, Formula):
            return self.site.bounds(self.ambient)
        return extremes_of(self.ambient, 0.0) if callable(self.ambient) else [self.ambient]

    @override
    def assemble(self, system: "System") -> None:
        assembly.add_film(system, self)


@dataclass(frozen=True)
class _InPlaceAndTime(LocalHistory):
    formula: Formula

    @override
    def at(self, points: Points, time: float) -> Floats:
        return read(self.formula, points, time)[0]


@dataclass(frozen=True, kw_only=True)
class FormulaTemperature(FixedTemperature):
    """Dirichlet condition: T = `formula`(x, t) on a boundary. Its `temperature` is that of time 0."""

    formula: Formula
    site: Site

    @classmethod
    def on(cls, name: str, boundary: str, mesh: Mesh, formula: Formula) -> Self:
        """The term on a boundary of a mesh."""
        site = Site.of(mesh, Boundary(boundary))
        formula = site.placed(formula)
        return cls(name, boundary, lambda points: read(formula, points, 0.0)[0], formula=formula, site=site)

    @cached_property
    @override
    def histories(self) -> Sequence[History]:
        return histories_of(self.formula, self.site)

    @override
    def sink_temperature(self, system: "System") -> float:
        return float(self.formula(self.site.points).min())

    @override
    def temperature_bounds(self, system: "System") -> Sequence[float]:
        return self.site.bounds(self.formula)

    @override
    def assemble(self, system: "System") -> None:
        points = system.space.points[system.nodes(self.places[0])]

        def fault(_u: Floats, time: float, _bounds: tuple[float, float]) -> InputError | None:
            return self.formula.read(points, time, slack=(FINEST * self.formula.duration, 0.0)).fault

        system.checks.append(fault)
        if "t" in self.formula.variables:
            system.fix_temperature(self.name, self.places[0], 0.0, _InPlaceAndTime(self.formula))
        else:
            super().assemble(system)
