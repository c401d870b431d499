"""The instantaneous coefficient of thermal expansion, from the other forms in which it is published."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from coolfem.arrays import Floats
from coolfem.errors import InputError
from coolfem.expressions import Formula
from coolfem.materials.solids.law import Law
from coolfem.runtime.lazy import lazy_import

if TYPE_CHECKING:
    from coolfem.materials.solids import formula_law as tabulating
else:  # a case without formulas starts sooner without it
    tabulating = lazy_import("coolfem.materials.solids.formula_law")

interpolate = lazy_import("scipy.interpolate")

_STEPS = 8  # between two rows
_STEP_WIDTH = 1e-6  # of the interval between two rows
_MOST_SHRINKING = 5e-6  # 1/K: silicon and some composites do shrink as they warm, but by less than this
_LARGEST = 5e-3  # 1/K: above that of any solid, and below any value whose power of ten was left out


def expansion_from_strain(strain: Law, is_contraction: bool = False) -> Law:
    """The coefficient, in 1/K, whose integral passes through every row of a table of the change in length over length.

    Between the rows the strain is a monotone cubic. The temperature at which it is zero does not matter.
    A table that `is_contraction` has the other sign: it is positive where the solid is shorter.

    >>> law = expansion_from_strain(Law.from_table([4, 77, 293], [-324e-5, -302e-5, 0], signed=True))
    >>> round(float(law.integral(293.0) - law.integral(77.0)), 9)
    0.00302
    """
    at = strain.temperatures
    if len(at) < 2:
        raise InputError("a change in length needs two or more temperatures.")
    values = -strain(at) if is_contraction else strain(at)
    if values[-1] - values[0] < -_MOST_SHRINKING * (at[-1] - at[0]):
        raise InputError(
            "says that the solid shrinks as it warms, by over 5 ppm/K. Check the signs: these rows may be a "
            f"{'strain' if is_contraction else 'contraction'}. If it truly does, give the coefficient itself."
        )
    fine = _subdivided(at)
    slopes = interpolate.PchipInterpolator(at, values).derivative()(fine)
    # Straight lines miss a little of the curve's area. The points within each interval make up for it.
    areas = ((slopes[1:] + slopes[:-1]) / 2 * np.diff(fine)).reshape(-1, _STEPS).sum(axis=1)
    shortfall = (np.diff(values) - areas) / (np.diff(at) * (_STEPS - 1) / _STEPS)
    slopes[:-1] += np.outer(shortfall, np.arange(_STEPS) > 0).ravel()
    law = Law.from_table(fine, slopes, signed=True)
    require_plausible(law)
    return law


def expansion_from_mean(mean: Law, reference: float) -> Law:
    """The coefficient, in 1/K, from the mean (secant) one between a `reference` temperature, in K, and each other.

    >>> law = expansion_from_mean(Law.from_table([400, 700], [16e-6, 18e-6]), 300.0)
    >>> round(float(law.integral(700.0) - law.integral(300.0)) / 400, 10)
    1.8e-05
    """
    rows = mean.temperatures
    if len(rows) == 1:
        return mean
    is_a_row = np.isclose(rows, reference, rtol=1e-5).any()
    ends = rows if is_a_row else np.sort(np.append(rows, reference))
    # The strain is mean * (T - reference). Its slope is a straight line between two rows, and steps at each.
    at = np.column_stack([ends[:-1], ends[1:]])
    at[1:, 0] += _STEP_WIDTH * np.diff(ends)[1:]
    slopes = np.diff(mean(ends)) / np.diff(ends)
    return Law.from_table(at.ravel(), (mean(at) + slopes[:, None] * (at - reference)).ravel(), signed=True)


def expansion_from_formula(formula: Formula, is_strain: bool = False) -> Law:
    """The coefficient, in 1/K, from a formula in T for itself, or for the change in length over length."""
    allowed = f"an expansion of under {_LARGEST:g} per kelvin"
    return tabulating.formula_law(
        replace(formula, limits=(-_LARGEST, _LARGEST)), allowed, derivative=is_strain
    )


def require_plausible(expansion: Law) -> None:
    """Refuse a coefficient, in 1/K, that no solid has."""
    largest = float(np.abs(expansion(expansion.temperatures)).max())
    if largest > _LARGEST:
        raise InputError(
            f"an expansion of {largest:.3g} per kelvin is beyond any solid. Check the power of ten: copper has "
            '"16.6 ppm/K", and shrinks by "0.32 %" from 293 to 4 K.'
        )


def _subdivided(at: Floats) -> Floats:
    return np.append(np.linspace(at[:-1], at[1:], _STEPS, endpoint=False, axis=1).ravel(), at[-1])
