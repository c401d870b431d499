"""Loads that are formulas."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, override

import numpy as np

from coolfem.arrays import Floats
from coolfem.errors import warn
from coolfem.expressions import Formula
from coolfem.expressions.algebra import joined
from coolfem.expressions.formula import NOWHERE
from coolfem.geometry.mesh import Mesh, Points, Profile
from coolfem.histories import TimeFormula
from coolfem.runtime.lazy import lazy_import
from coolfem.solvers.heat.formulas.profiles import FormulaProfile
from coolfem.solvers.heat.formulas.sites import Site
from coolfem.solvers.heat.formulas.term import FormulaTerm, Input, read
from coolfem.solvers.heat.laws import COLDEST_START
from coolfem.solvers.heat.places import Place
from coolfem.solvers.heat.terms.base import Term
from coolfem.solvers.heat.terms.enclosure import Enclosure
from coolfem.solvers.heat.terms.sources import HeatSource, Load
from coolfem.solvers.loads.profiles import Scaled, shaped
from coolfem.solvers.loads.sizes import ShapedLoad

if TYPE_CHECKING:
    from coolfem.solvers.heat.formulas import assembly
    from coolfem.solvers.heat.problem import HeatProblem
    from coolfem.solvers.heat.system import System
else:
    assembly = lazy_import("coolfem.solvers.heat.formulas.assembly")  # it loads DOLFINx

_SEARCHED = np.geomspace(1e-2, 1e4, 241)  # K, for a temperature at which a load cools
_FAINT = 1e-6  # of a load's peak
# In m. A load that is bounded has the same peak within both.
_REACHES = (np.full((1, 3), 1e3), np.full((1, 3), 1e6))


@dataclass(frozen=True)
class FormulaLoad(FormulaTerm, Load):
    """A `formula` times a `shape` in position. With `copies`, the formula is a power, and the shape shares it out.

    It is then the total that each of so many copies would have, were all of the place at the local temperature. The
    continuation parameter "load_scale" multiplies a load that follows the temperature.
    """

    formula: Formula
    shape: Profile = 1.0
    copies: int | None = None

    @property
    @override
    def inputs(self) -> Sequence[Input]:
        return (self.formula,)

    @property
    @override
    def in_space(self) -> bool:
        return self.formula.in_space or callable(self.shape)

    @override
    def density(self, temperature: Floats, points: Points, time: float) -> tuple[Floats, Floats]:
        """With `copies`, it is still to be multiplied by `per_size`."""
        values, slopes = read(self.formula, points, time, temperature)
        shape = shaped(self.shape)(points)
        return shape * values, shape * slopes

    def per_size(self, size: float) -> float:
        """The factor on `density`, given the integral of the shape over the place in the whole part."""
        if self.copies is None:
            return 1.0
        if not size > 0:
            raise self.formula.error("cannot be shared out, as its load_file sums to nothing on this mesh.")
        return self.copies / size

    @override
    def may_cool(self, low: Points, high: Points) -> np.ndarray:
        if self._balance is None:
            return np.zeros(len(low), dtype=bool)
        return np.asarray(self.formula.bounds(low, high, T=(self._balance, _SEARCHED[-1]))[0] < 0)

    @property
    @override
    def neutral_temperature(self) -> float:
        assert self._balance is not None
        return self._balance

    @property
    @override
    def may_radiate(self) -> bool:
        assert self._balance is not None
        return self.conductance(2 * self._balance) > 4 * self.conductance(self._balance) > 0

    @override
    def sink_temperature(self, system: "System") -> float:
        """Its own is only a guess, so that of any other sink comes first."""
        others = [term for term in system.problem.terms if not isinstance(term, FormulaLoad | Enclosure)]
        known = [term.sink_temperature(system) for term in others if term.is_sink]
        return min(known, default=self.neutral_temperature)

    @override
    def temperature_bounds(self, system: "System") -> Sequence[float]:
        if callable(self.shape):  # it may have either sign
            return [-math.inf, math.inf]
        least, most = self.site.bounds(self.formula)
        return [-math.inf] * (least < 0) + [math.inf] * (most > 0)

    @override
    def profiles(self, mesh: Mesh) -> Sequence[Profile]:
        return [self.shape, *super().profiles(mesh)]

    @override
    def shaped_loads(self, problem: "HeatProblem") -> Sequence[ShapedLoad]:
        patch = self.where.patch(problem.mesh)
        if not callable(self.shape):
            return [ShapedLoad(patch, profile) for profile in self.snapshots(problem.mesh).profiles]
        size = max(map(abs, self.site.bounds(self.site.at_typical_temperature(self.formula))))
        size = size if math.isfinite(size) else 1.0
        return [ShapedLoad(patch, self.shape, size, self.copies and self.copies / problem.weight)]

    @override
    def assemble(self, system: "System") -> None:
        assembly.add_load(system, self)

    @cached_property
    def _balance(self) -> float | None:
        """The lowest temperature, in K, above which it takes out ever more heat at time 0; if there is one."""
        if not self.in_temperature:
            return None
        heats, slopes = self._means(_SEARCHED)
        cools = np.flatnonzero((heats < 0) & (slopes < 0))
        if not len(cools):
            return None
        if cools[0] == 0:
            return COLDEST_START
        closer = np.linspace(_SEARCHED[cools[0] - 1], _SEARCHED[cools[0]], 201)
        return float(closer[np.argmax(self._means(closer)[0] < 0)])

    def _means(self, temperatures: Floats) -> tuple[Floats, Floats]:
        """The mean of the formula and of its slope at time 0, at each of some temperatures in K."""
        points = self.site.samples if self.formula.in_space else NOWHERE
        with np.errstate(all="ignore"):
            values, slopes = read(self.formula, points, 0.0, temperatures[:, None])
            return values.mean(axis=1), slopes.mean(axis=1)


def formula_loads(
    name: str, where: Place, mesh: Mesh, formula: Formula, shape: Profile = 1.0, copies: int | None = None
) -> list[Term]:
    """The terms of a load. What is a shape in position times a factor in time is integrated once, as a HeatSource."""
    site = Site.of(mesh, where)
    formula = site.placed(formula)
    if "T" in formula.variables:
        return [FormulaLoad(name, where, site, formula, shape, copies)]
    assert copies is None and not callable(shape), "only a formula in T comes with these"
    _warn_if_elsewhere(formula, site)
    terms: list[Term] = []
    for part, rest in formula.products:
        if rest.in_space:
            whole = (
                joined("*", part.expression, rest.expression)
                if isinstance(part, Formula)
                else rest.expression
            )
            terms.append(FormulaLoad(name, where, site, replace(rest, expression=whole)))
            continue
        history = TimeFormula(rest, formula.duration) if rest.variables else None
        factor = 1.0 if history else float(rest(NOWHERE)[0])
        density = Scaled(FormulaProfile(part, site), factor) if isinstance(part, Formula) else factor
        terms.append(HeatSource(name, where, density, history=history))
    return terms


def _warn_if_elsewhere(formula: Formula, site: Site) -> None:
    """Warn of a spot or a patch that misses its place, as after a slip in the unit of its centre."""
    run = (0.0, formula.duration)
    far, further = (np.abs(formula.bounds(-reach, reach, t=run)).max() for reach in _REACHES)
    if far == further < math.inf and max(map(abs, site.bounds(formula))) < _FAINT * far:
        warn(
            f'{formula.key}: "{formula.text}" is next to nothing all over the place that it loads. Check the position '
            "of its peak, and its units."
        )
