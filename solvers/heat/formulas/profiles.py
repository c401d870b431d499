"""A formula as profiles in position, for the integration of loads and for the cells under them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, override

import numpy as np

from coolfem.arrays import Floats
from coolfem.expressions import Formula
from coolfem.expressions.algebra import joined
from coolfem.expressions.scanning import switches
from coolfem.geometry.mesh import Points
from coolfem.solvers.heat.formulas.sites import Site
from coolfem.solvers.loads.integration import suited_to
from coolfem.solvers.loads.profiles import ShapedProfile
from coolfem.solvers.loads.subcells import Patch, gauss_rule

_FEWEST_SNAPSHOTS = 3
_MOST_SNAPSHOTS = 64
_NUDGE = 1 / 512  # of the time for which a load acts
# Between two snapshots, at the rate of a nudge: a Gaussian spot moves by three standard deviations.
_CHANGE = 2.4
_FAINT = 1e-3  # of a load's highest: below this it does not act
_PROBES = (0.09, 0.29, 0.48, 0.67, 0.88)  # shares of the time for which it acts


@dataclass(frozen=True, eq=False)
class FormulaProfile(ShapedProfile):
    """A formula in position alone. A value that is not allowed is refused, unless this `is_sample` of another."""

    formula: Formula
    site: Site
    is_sample: bool = False

    @override
    def __call__(self, points: Points) -> Floats:
        if self.is_sample:
            return np.nan_to_num(self.formula.read(points).values, posinf=0.0, neginf=0.0)
        return self.formula(points)

    @override
    def coordinates(self, points: Points) -> Points:
        return points[..., self._axes]

    @override
    def bounds(self, low: Points, high: Points) -> tuple[Floats, Floats]:
        corners = np.zeros((2, len(low), 3))
        corners[0][:, self._axes], corners[1][:, self._axes] = low, high
        return self.formula.bounds(corners[0], corners[1])

    @cached_property
    @override
    def knots(self) -> Sequence[Floats]:
        low, high = self.site.low.min(axis=0), self.site.high.max(axis=0)
        return [switches(self.formula.expression, "xyz"[axis], low[axis], high[axis]) for axis in self._axes]

    @cached_property
    def _axes(self) -> list[int]:
        return [axis for axis, name in enumerate("xyz") if name in self.formula.variables] or [0]


class Snapshots(NamedTuple):
    """Profiles that show each shape that a formula takes. `between` are times, in s, that none of them is of.

    They are not `complete` if a spot moves so far, for its size, that it would need too many.
    """

    profiles: list[FormulaProfile]
    between: list[float]
    complete: bool


def snapshots(formula: Formula, site: Site, patch: Patch) -> Snapshots:
    """One for each shape that stands still, at its strongest; and enough to follow one that moves."""
    profiles, between, complete = [], [], True
    for shape, rest in formula.products:
        if isinstance(shape, Formula):
            product = replace(rest, expression=joined("*", shape.expression, rest.expression))
        elif rest.in_space:
            product = rest
        else:
            continue
        product = site.at_typical_temperature(product)
        times = np.zeros(1)
        if "t" in rest.variables:
            found = site.scanned(rest)
            sizes = np.maximum(np.abs(found.lows), np.abs(found.highs))
            times = found.times[[np.nan_to_num(sizes).argmax()]]
            if rest.in_space and patch.dimension:
                acts = np.maximum(sizes[1:], sizes[:-1]) >= _FAINT * sizes.max()
                elapsed = np.append(0.0, np.cumsum(acts * np.diff(found.times)))
                course = _Course(product, site, found.times, elapsed / elapsed[-1])
                needed = max(int(course.fastest_change(patch) / _CHANGE) + 2, _FEWEST_SNAPSHOTS)
                times = course.time_at(np.linspace(_NUDGE, 1 - _NUDGE, min(needed, _MOST_SNAPSHOTS)))
                between += course.time_at(np.array(_PROBES[::2])).tolist()
                complete &= needed <= _MOST_SNAPSHOTS
        profiles += [FormulaProfile(product.at_time(time), site, is_sample=True) for time in times.tolist()]
    return Snapshots(profiles, between, complete)


class _Course(NamedTuple):
    """A formula in position and time. By each of `times`, in s, it has acted for a share of all that it will."""

    formula: Formula
    site: Site
    times: Floats
    shares: Floats

    def time_at(self, shares: Floats) -> Floats:
        return np.interp(shares, self.shares, self.times)

    def fastest_change(self, patch: Patch) -> float:
        """How many times over its shape would be renewed, were it to change throughout as it does at its fastest."""
        changes = [0.0]
        for share in _PROBES:
            first, second = (
                FormulaProfile(self.formula.at_time(time), self.site, is_sample=True)
                for time in self.time_at(share + np.array([0.0, _NUDGE])).tolist()
            )
            before, after = _heats(patch, [first, second])
            if before.any() and after.any():
                changes.append(np.abs(after / np.abs(after).sum() - before / np.abs(before).sum()).sum())
        return float(max(changes)) / _NUDGE


def _heats(patch: Patch, profiles: list[FormulaProfile]) -> Floats:
    """What each profile puts into the same small parts of a patch, roughly. It has a row for each profile."""
    heats = []
    for subcells in suited_to(patch, profiles, 1e-2):
        at, weights = gauss_rule(subcells.shape, 3)
        for chunk in subcells.chunks():
            positions, scales, _ = chunk.geometry(at)
            points = positions.reshape(-1, patch.mesh.dimension)
            heats.append([(scales * weights).ravel() * profile(points) for profile in profiles])
    return np.hstack(heats)
