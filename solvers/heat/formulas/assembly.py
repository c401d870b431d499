"""Add the terms of formulas to a system. No form is compiled: formulas are read with NumPy.

One that varies with position is read at the points of a rule that follows its shapes, so that a jump or a narrow spot
is integrated well on any mesh. Any other is a NodalLaw.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import TYPE_CHECKING, Any

import numpy as np

from coolfem.arrays import Floats
from coolfem.errors import InputError, warn
from coolfem.geometry.mesh import Points
from coolfem.solvers.fem.loads import LoadRule
from coolfem.solvers.heat.formulas.profiles import FormulaProfile
from coolfem.solvers.heat.formulas.term import FormulaTerm, read
from coolfem.solvers.heat.laws import Feedback, NodalLaw
from coolfem.solvers.loads.integration import integrate
from coolfem.solvers.loads.profiles import shaped

if TYPE_CHECKING:
    from coolfem.solvers.heat.formulas.boundaries import FormulaFilm
    from coolfem.solvers.heat.formulas.loads import FormulaLoad
    from coolfem.solvers.heat.system import System

_STAGES = 4  # times whose heat is remembered: those of one step
_OVERSHOOT = 1e-3  # of the range of temperatures: how far elements may stray from where a formula is allowed
_ROUGH = 0.01  # the error in the heat of a moving load that draws a warning
_LEAST_DIFFERENCE = 1e-3  # K: the heat that less than this drives through a film is rounding

type _Density = Callable[[Floats, Points, float], tuple[Floats, Floats]]


class _AtNodes:
    """The nodes of a place, as a rule."""

    def __init__(self, system: "System", term: FormulaTerm) -> None:
        self._space = system.space
        self.nodes = system.nodes(term.where)
        self.points = system.space.points[self.nodes]
        self.matrix = system.mass(term.where)

    def values(self, function: Floats) -> Floats:
        return function[self.nodes]

    def load(self, densities: Floats) -> Floats:
        at_nodes = np.zeros(self._space.owned)
        at_nodes[self.nodes] = densities
        return self._space.apply(self.matrix, at_nodes)


@dataclass(frozen=True, eq=False)
class _RuleLaw:
    """A PointLaw: the integral of q(x, t, T) v, with its exact Jacobian."""

    rule: LoadRule
    datum: float
    density: _Density

    def heat(self, u: Floats, time: float) -> Floats:
        return self.rule.load(self._read(u, time)[0])

    def jacobian(self, u: Floats, time: float) -> Any:
        return self.rule.mass(-self._read(u, time)[1])

    def product(self, u: Floats, time: float) -> Callable[[Floats], Floats]:
        slopes = self._read(u, time)[1]
        return lambda change: self.rule.load(-slopes * self.rule.values(change))

    def _read(self, u: Floats, time: float) -> tuple[Floats, Floats]:
        return self.density(self.rule.values(u) + self.datum, self.rule.points, time)


def add_load(system: "System", term: "FormulaLoad") -> None:
    """Add a load. One that does not follow the temperature leaves the system linear."""
    rule = _rule(system, term)
    factor = term.per_size(system.space.total(rule.load(shaped(term.shape)(rule.points))))
    if isinstance(rule, LoadRule):
        _warn_if_rough(system, term, rule)
    if not term.in_temperature:
        heat = _in_time(lambda time: rule.load(read(term.formula, rule.points, time)[0]))
        system.add_load(np.ones(system.space.owned), heat)
        system.add_meter(term.name, lambda _, time: heat(time))
        return

    def density(temperature: Floats, points: Points, time: float) -> tuple[Floats, Floats]:
        scale = factor * system.parameters["load_scale"]
        values, slopes = term.density(temperature, points, time) if scale else np.zeros((2, len(points)))
        return scale * values, scale * slopes

    _add_law(system, term, rule, density, is_load=True)


def add_film(system: "System", term: "FormulaFilm") -> None:
    """Add convection or radiation. A film that follows position alone leaves the system linear."""
    rule = _rule(system, term)
    if not (term.is_linear and isinstance(rule, LoadRule)):
        _add_law(system, term, rule, term.density, is_load=False)
        return
    space, points = system.space, rule.points
    film = read(term.coefficient, points, 0.0)[0]
    matrix = rule.mass(film)
    drive = _in_time(lambda time: rule.load(film * (read(term.ambient, points, time)[0] - system.datum)))
    system.add_matrix(matrix)
    system.add_load(np.ones(space.owned), drive)
    system.add_meter(term.name, lambda u, time: drive(time) - space.apply(matrix, u))


def _rule(system: "System", term: FormulaTerm) -> LoadRule | _AtNodes:
    """Where the term is read. Each state that is kept will be checked there."""
    mesh = system.problem.mesh
    rule: LoadRule | _AtNodes
    if term.in_space:
        rule = LoadRule(system.space, term.where.patch(mesh), term.profiles(mesh))
    else:
        rule = _AtNodes(system, term)

    def fault(u: Floats, time: float, bounds: tuple[float, float]) -> InputError | None:
        lowest, highest = system.space.extremes(u)
        temperature = np.clip(rule.values(u) + system.datum, *bounds)
        return term.fault(temperature, rule.points, time, _OVERSHOOT * (highest - lowest))

    system.checks.append(fault)
    return rule


def _in_time(heat: Callable[[float], Floats]) -> Callable[[float], Any]:
    return lru_cache(maxsize=_STAGES)(heat)


def _add_law(
    system: "System", term: FormulaTerm, rule: LoadRule | _AtNodes, density: _Density, is_load: bool
) -> None:
    density = np.errstate(all="ignore")(density)
    if isinstance(rule, LoadRule):
        system.add_point_law(term.name, _RuleLaw(rule, system.datum, density))
    else:
        system.add_law(
            NodalLaw(rule.matrix, rule.nodes, partial(_loss, density, rule.points), "near"), term.name
        )

    def slopes(u: Floats, time: float) -> Floats:
        return density(rule.values(u) + system.datum, rule.points, time)[1]

    if formula := term.in_temperature:
        system.feedbacks.append(
            Feedback(formula, is_load, lambda u, time: rule.load(np.maximum(slopes(u, time), 0.0)))
        )
    if term.is_sink:
        working = np.full(system.space.owned, term.working_temperature - system.datum)
        system.least_heats.append(
            _LEAST_DIFFERENCE * system.space.total(rule.load(np.abs(slopes(working, 0.0))))
        )


def _loss(density: _Density, points: Points, temperature: Floats, time: float) -> tuple[Floats, Floats]:
    values, slopes = density(temperature, points, time)
    return -values, -slopes


def _warn_if_rough(system: "System", term: "FormulaLoad", rule: LoadRule) -> None:
    """Warn of a moving load that the rule, or the mesh, does not follow all along its way."""
    problem = system.problem
    found = term.snapshots(problem.mesh)
    formula = term.site.at_typical_temperature(term.formula)
    errors, gross = [0.0], 0.0
    for time in found.between:
        profile = FormulaProfile(formula.at_time(time), term.site, is_sample=True)
        exact = integrate(term.where.patch(problem.mesh), profile).scaled(problem.weight)
        errors.append(abs(system.space.total(rule.weights @ profile(rule.points)) - exact.total))
        gross = max(gross, exact.gross)
    subject = f'{formula.key}: "{formula.text}"'
    if max(errors) > _ROUGH * gross:
        warn(
            f"{subject} is so sharp that its heat is out by {100 * max(errors) / gross:.2g} % at some times, which "
            "the stated errors may not cover. Smooth its edge, or give a finer mesh along its way."
        )
    elif not found.complete:
        warn(
            f"{subject} moves so far, for its size, that the mesh is refined only at places along its way. The "
            "peaks between them may be too low. Give a finer mesh there."
        )
