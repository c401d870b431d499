"""A property that is typed as a formula in T, as a Law: a table so fine that it differs by about 1e-7."""

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from coolfem.arrays import Floats
from coolfem.errors import InputError
from coolfem.expressions import Expression, Formula
from coolfem.expressions.intervals import enclose
from coolfem.materials.solids.law import Law, Origin

_SPAN = (1e-4, 2e4)  # K
_FIRST_POINTS = 8001
_MOST_POINTS = 500_000
_TOLERANCE = 1e-7  # of the value
_LOOSEST = 1e-4  # where the value grows e-fold in a fraction of a kelvin, or far from usual temperatures
_USUAL = (0.3, 2000.0)  # K
_HIDDEN = 0.05  # of the value: the height of a peak that may lie unseen between two points
_MOST_SUSPECTS = 10_000  # intervals whose bounds are that wide. More mean that the bounds themselves are poor
_LARGEST = 1e30
_INSIDE = 1.05  # a gap is filled with the values at this factor from its ends


def formula_law(formula: Formula, allowed: str, derivative: bool = False) -> Law:
    """The law of a formula in T; or of its `derivative` by T. `allowed` says in words what its limits are.

    A fit is often impossible far from where it is meant for. There the law holds a nearby value, so that an iteration
    can pass, and its `check` refuses an answer that needs it.
    """
    try:
        law, gaps = _tabulated(formula.expression, formula.limits, derivative)
    except InputError as error:
        raise InputError(f'"{formula.text}" {error.message.format(allowed=allowed)}') from None
    return replace(law, origin=Origin(formula.text, formula.key, allowed, gaps))


@lru_cache(maxsize=32)
def _tabulated(
    expression: Expression, limits: tuple[float, float], derivative: bool
) -> tuple[Law, tuple[tuple[float, float], ...]]:
    """The table, and the ranges of temperature, in K, in which the formula is beyond its limits."""

    def possible(at: Floats) -> Floats:
        values = expression.with_derivative({"T": at}, "T")[1] if derivative else expression({"T": at})
        is_possible = (values >= limits[0]) & (values <= limits[1]) & (np.abs(values) <= _LARGEST)
        return np.where(is_possible, values, np.nan)

    with np.errstate(all="ignore"):
        at, values = _resolved(expression, possible)
    is_gap = np.isnan(values)
    if is_gap.all():
        raise InputError("is not {allowed} at any temperature. Check its signs and its units.")
    edges = np.flatnonzero(np.diff(is_gap, prepend=False, append=False)).reshape(-1, 2)
    gaps = tuple((float(at[first]), float(at[end - 1])) for first, end in edges)
    return Law(tuple(at.tolist()), tuple(_filled(at, values, edges).tolist())), gaps


def _resolved(expression: Expression, possible: Callable[[Floats], Floats]) -> tuple[Floats, Floats]:
    """Temperatures between which straight lines follow a function, and its values. Each round halves some intervals."""
    at = np.geomspace(*_SPAN, _FIRST_POINTS)
    values = possible(at)
    found = [(at, values)]
    lows, highs, firsts, lasts = at[:-1], at[1:], values[:-1], values[1:]
    while len(lows):
        middles = (lows + highs) / 2
        between = possible(middles)
        is_coarse = _is_bent(lows, highs, firsts, between, lasts) | _may_hide_a_peak(expression, lows, highs)
        is_coarse &= highs - lows > np.maximum(1e-9 * lows, 1e-11)
        found.append((middles[is_coarse], between[is_coarse]))
        if sum(len(points) for points, _ in found) > _MOST_POINTS:
            raise InputError("varies too fast with the temperature to follow. Check its units.")
        halves = ((lows, middles), (middles, highs), (firsts, between), (between, lasts))
        lows, highs, firsts, lasts = (np.append(one[is_coarse], other[is_coarse]) for one, other in halves)
    at, values = np.hstack(found)
    order = np.argsort(at)
    return at[order], values[order]


def _is_bent(
    lows: Floats, highs: Floats, firsts: Floats, between: Floats, lasts: Floats
) -> NDArray[np.bool_]:
    """Which intervals a straight line does not serve, or hold the edge of a gap."""
    size = np.maximum(np.abs(firsts), np.abs(lasts))
    power = np.abs(lasts - firsts) / size * lows / (highs - lows)  # of T, that the function is like here
    unusual = np.maximum(_USUAL[0] / lows, (lows / _USUAL[1]) ** 4)
    tolerance = np.minimum(_TOLERANCE * np.fmax(np.maximum(unusual, 1.0), (power / 10) ** 2), _LOOSEST)
    is_at_edge = (np.isnan(firsts) != np.isnan(between)) | (np.isnan(lasts) != np.isnan(between))
    return is_at_edge | (np.abs(between - (firsts + lasts) / 2) > tolerance * size)


def _may_hide_a_peak(expression: Expression, lows: Floats, highs: Floats) -> NDArray[np.bool_]:
    least, most = enclose(expression, {"T": (lows, highs)})
    firsts, lasts = expression({"T": lows}), expression({"T": highs})
    hidden = np.maximum(most - np.maximum(firsts, lasts), np.minimum(firsts, lasts) - least)
    is_suspect = hidden > _HIDDEN * np.maximum(np.abs(firsts), np.abs(lasts))
    return is_suspect & (np.count_nonzero(is_suspect) <= _MOST_SUSPECTS)


def _filled(at: Floats, values: Floats, edges: NDArray[np.intp]) -> Floats:
    """The values, with each gap filled from a little beyond its ends: at the ends they may be nearly zero."""
    is_known = ~np.isnan(values)
    filled = values.copy()
    for first, end in edges:
        beside = [at[first] / _INSIDE] * int(first > 0) + [at[end - 1] * _INSIDE] * int(end < len(at))
        filled[first:end] = np.interp(
            at[first:end], beside, np.interp(beside, at[is_known], values[is_known])
        )
    return filled
