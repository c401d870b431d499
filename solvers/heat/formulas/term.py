"""What the terms of formulas share: a local density of heat, which may follow position, time and temperature."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, override
from weakref import WeakKeyDictionary

import numpy as np

from coolfem.arrays import Floats
from coolfem.errors import InputError
from coolfem.expressions import Formula
from coolfem.geometry.mesh import Mesh, Points, Profile
from coolfem.histories import FINEST, Marks, Varying, value_at
from coolfem.solvers.heat.checks import uncooled_cells
from coolfem.solvers.heat.formulas.profiles import Snapshots, snapshots
from coolfem.solvers.heat.formulas.sites import Site
from coolfem.solvers.heat.places import Place
from coolfem.solvers.heat.terms.base import HeatPath, History, Term
from coolfem.solvers.heat.terms.sources import Load

if TYPE_CHECKING:
    from coolfem.solvers.heat.system import System

type Input = Varying | Formula
"""A number, a history, or a formula that has been placed on its site."""

_COLD = 100.0  # K: radiation from below this may be lost in the rounding of the conduction
_WARMER = 1.3  # the factor between the temperatures that are tried as a first guess
_MOST_WARMINGS = 35
_SLACK = 1e-4  # of a temperature: a formula that is allowed so near to it is read there


def read(
    given: Input, points: Points, time: float, temperature: Floats | None = None
) -> tuple[Floats, Floats]:
    """An input and its derivative by T, at points in m, a time in s and temperatures in K. Nothing is refused."""
    if not isinstance(given, Formula):
        return np.full(len(points), value_at(given, time)), np.zeros(len(points))
    slack = (FINEST * given.duration, 0.0 if temperature is None else _SLACK * np.abs(temperature))
    values, slopes, _ = given.read(points, time, temperature, slack)
    return values, slopes


def histories_of(given: Input, site: Site) -> list[History]:
    """What gives the breaks of an input, if it varies in time."""
    if not isinstance(given, Formula):
        return [given] if callable(given) else []
    return [Marks(site.breaks(given))] if "t" in given.variables else []


@dataclass(frozen=True)
class FormulaTerm(Term):
    """A heat q(x, t, T) into a region, in W/m^3, or into a boundary, in W/m^2."""

    where: Place
    site: Site

    @property
    @abstractmethod
    def inputs(self) -> Sequence[Input]:
        """What q is made of."""

    @abstractmethod
    def density(self, temperature: Floats, points: Points, time: float) -> tuple[Floats, Floats]:
        """q and dq/dT, at temperatures in K, points in m and a time in s."""

    @abstractmethod
    def may_cool(self, low: Points, high: Points) -> np.ndarray:
        """Whether, at time 0, it may take heat from a warm enough part in each box between these corners, in m."""

    @property
    @abstractmethod
    def neutral_temperature(self) -> float:
        """About the temperature, in K, at which it passes no heat at time 0. It is asked only of a sink."""

    @property
    @abstractmethod
    def may_radiate(self) -> bool:
        """Whether it is a sink that may be radiation to a cold ambient."""

    @property
    def formulas(self) -> list[Formula]:
        """Those of its inputs that are formulas in position or temperature."""
        return [given for given in self.inputs if isinstance(given, Formula)]

    @property
    def in_temperature(self) -> Formula | None:
        """Its formula in T, if it has one."""
        return next((formula for formula in self.formulas if "T" in formula.variables), None)

    @property
    def in_space(self) -> bool:
        """Whether q varies with position, other than through the temperature."""
        return any(formula.in_space for formula in self.formulas)

    @property
    @override
    def places(self) -> Sequence[Place]:
        return (self.where,)

    @cached_property
    @override
    def histories(self) -> Sequence[History]:
        return [history for given in self.inputs for history in histories_of(given, self.site)]

    @cached_property
    @override
    def is_sink(self) -> bool:
        return bool(self.may_cool(self.site.low, self.site.high).any())

    @override
    def heat_paths(self, mesh: Mesh) -> Sequence[HeatPath]:
        if not self.is_sink:
            return []
        site = Site.of(mesh, self.where)
        return [HeatPath(site.cells[self.may_cool(site.low, site.high)], True)]

    @override
    def sink_temperature(self, system: "System") -> float:
        return self.neutral_temperature

    @override
    def first_guess(self, system: "System", u: Floats) -> Floats:
        """`u`, with the bodies that only formulas in T cool made warm enough to be cooled.

        A film such as C (T - T_ambient)^(1/4) is zero in a cold part, whose equations are then singular. A part that
        radiates is made nearly as warm as its loads will make it.
        """
        if not (self.is_sink and self.in_temperature):
            return u
        problem, mesh = system.problem, system.problem.mesh
        others = [
            term for term in problem.terms if not (isinstance(term, FormulaTerm) and term.in_temperature)
        ]
        cells = uncooled_cells(mesh, others, self.where.cells(mesh))
        if not len(cells):
            return u
        nodes = system.space.nodes(system.space.cells(cells))
        names = {term.name for term in problem.terms if isinstance(term, Load | FormulaTerm)}
        guess, warmer = u.copy(), u.copy()
        guess[nodes] = self.working_temperature - system.datum
        if self.working_temperature > _COLD or not self.may_radiate:
            return guess
        with np.errstate(all="ignore"):
            for temperature in self.working_temperature * _WARMER ** np.arange(1, _MOST_WARMINGS):
                warmer[nodes] = temperature - system.datum
                heats = system.heats(warmer, 0 * u)[0]
                if not sum(heats[name] for name in names) > 0:
                    guess[nodes] = temperature / _WARMER - system.datum
                    break
        return guess

    def conductance(self, temperature: float) -> float:
        """About the mean of -dq/dT at time 0, at a temperature in K."""
        points = self.site.samples
        return -float(self.density(np.full(len(points), temperature), points, 0.0)[1].mean())

    @cached_property
    def working_temperature(self) -> float:
        """A temperature, in K, near the neutral one, at which a sink does take more heat from a warmer part."""
        trials = self.neutral_temperature * np.array([1.003, 0.997, 1.03, 0.97, 1.3, 0.7, 3.0, 10.0])
        return next((each for each in trials.tolist() if self.conductance(each) > 0), float(trials[0]))

    def snapshots(self, mesh: Mesh) -> Snapshots:
        """The shapes that its formulas take."""
        if mesh not in self._snapshots:
            found = [snapshots(formula, self.site, self.where.patch(mesh)) for formula in self.formulas]
            self._snapshots[mesh] = Snapshots(
                [profile for each in found for profile in each.profiles],
                [time for each in found for time in each.between],
                all(each.complete for each in found),
            )
        return self._snapshots[mesh]

    def profiles(self, mesh: Mesh) -> Sequence[Profile]:
        """What a rule must integrate well, so as to integrate q."""
        return self.snapshots(mesh).profiles

    def fault(
        self, temperature: Floats, points: Points, time: float, slack: float = 0.0
    ) -> InputError | None:
        """The error for a formula that is not allowed at these temperatures, nor within `slack` of them, in K."""
        for formula in self.formulas:
            margins = (FINEST * formula.duration, slack + _SLACK * np.abs(temperature))
            if error := formula.read(points, time, temperature, margins).fault:
                return error
        return None

    @cached_property
    def _snapshots(self) -> WeakKeyDictionary[Mesh, Snapshots]:
        return WeakKeyDictionary()
