"""Find the times that an integrator must land on, so that it steps over nothing that a formula does."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from coolfem.arrays import Floats
from coolfem.errors import InputError
from coolfem.expressions.algebra import joined, nodes_of, substituted
from coolfem.expressions.intervals import Interval, enclose
from coolfem.expressions.operations import COMPARISONS
from coolfem.expressions.tree import Expression, constant, variable

_FINEST = 2e-12  # of the run: the shortest interval between samples
_MOST_SAMPLES = 1_000_000
# What may lie unseen between two samples: a share of the range of values, and a share of their integral in time.
_HIDDEN_HEIGHT = 0.1
_HIDDEN_AREA = 1e-5
_LEVEL = 1e-4  # of the values themselves: the least range that is counted on
_BOWED = 0.3  # of its own range: how far the formula may lie from a straight line between two stops
_NEGLIGIBLE = 1e-4  # of the mean integral between two stops


@dataclass(frozen=True, eq=False)
class Scan:
    """A formula's `lows` and `highs` at `times` that resolve it, and the `breaks` among them. Times are in s.

    `unbounded` are the times beside which no bound was found, however short the interval.
    """

    times: Floats
    lows: Floats
    highs: Floats
    breaks: Floats
    unbounded: Floats


def scan(expression: Expression, end: float, boxes: Mapping[str, Interval] | None = None) -> Scan:
    """Follow an expression from time 0 to `end`, in s.

    The breaks are its jumps, its corners, its crests and troughs, and the feet of its pulses. If it has other
    variables, `boxes` gives ranges of each, and what is followed is the mean of its bounds in those.

    >>> from coolfem.expressions.parser import parse
    >>> scan(parse("where(abs(t - 3[s]) < 1[us], 1, 0)", {}), 100.0).breaks.round(9).tolist()
    [2.999999, 3.0, 3.000001]
    """

    def bounds(starts: Floats, ends: Floats) -> Interval:
        if not boxes:
            least, most = enclose(expression, {"t": (starts, ends)})
            return least + 0 * starts, most + 0 * starts
        least, most = enclose(expression, {**boxes, "t": (starts[:, None], ends[:, None])})
        return tuple(np.nan_to_num(each, posinf=0.0, neginf=0.0).mean(axis=1) for each in (least, most))

    def at(times: Floats) -> Interval:
        return bounds(times, times) if boxes else (expression({"t": times}) + 0 * times,) * 2

    with np.errstate(all="ignore"):
        times, unbounded = _resolved(bounds, at, end)
        before, after = _switches(expression, times)
        times = np.unique(np.concatenate([times, before, after]))
        turns = [_turns(times, curve, after, None if boxes else expression) for curve in _curves(at(times))]
        stops = np.concatenate([[0.0, end], before, after, *turns])
        times = np.union1d(times, stops)
        lows, highs = at(times)
        feet = [_with_feet(times, curve, np.isin(times, stops)) for curve in _curves((lows, highs))]
    breaks = np.setdiff1d(np.concatenate(feet), [0.0, end, *before])
    return Scan(times, lows, highs, breaks, unbounded)


@lru_cache(maxsize=32)
def scan_in_time(expression: Expression, end: float) -> Scan:
    """The same, for an expression in t alone. It is kept, since each level of a run asks again."""
    return scan(expression, end)


def switches(expression: Expression, name: str, low: float, high: float) -> Floats:
    """The values of one variable, from `low` to `high`, at which a branch that depends on it alone changes."""
    conditions = {_condition(node) for node in nodes_of(expression) if node.variables == {name}}
    as_time = {name: joined("+", variable("t"), constant(low))}
    found = [np.zeros(0)]
    for condition in filter(None, conditions) if high > low else ():
        with suppress(InputError):  # too many to list
            found.append(low + scan_in_time(substituted(condition, as_time), high - low).breaks)
    return np.unique(np.concatenate(found))


def _curves(bounds: Interval) -> list[Floats]:
    lows, highs = bounds
    return [np.nan_to_num(curve, posinf=0.0, neginf=0.0) for curve in ([lows] if lows is highs else bounds)]


def _resolved(
    bounds: Callable[[Floats, Floats], Interval], at: Callable[[Floats], Interval], end: float
) -> tuple[Floats, Floats]:
    """Times between which nothing of weight can hide; and those beside which the bounds stay infinite."""
    times = np.linspace(0.0, end, 129)
    lows, highs = at(times)
    least, most = bounds(times[:-1], times[1:])
    while True:
        widths = np.diff(times)
        hidden = np.fmax(most - np.minimum(highs[:-1], highs[1:]), np.maximum(lows[:-1], lows[1:]) - least)
        curves = _curves((lows, highs))
        level = _LEVEL * max(np.abs(curve).max() for curve in curves)
        height = _HIDDEN_HEIGHT * max(*(np.ptp(curve) for curve in curves), 10 * level)
        area = _HIDDEN_AREA * max(_area(times, curve, _LEVEL) for curve in curves)
        coarse = np.flatnonzero(((hidden > height) | (hidden * widths > area)) & (widths > _FINEST * end))
        if not len(coarse):
            return times, times[:-1][np.isinf(hidden)]
        if len(times) + len(coarse) > _MOST_SAMPLES:
            raise InputError("changes too often to follow in this run. Shorten the run, or give its mean.")
        middles = times[coarse] + widths[coarse] / 2
        second_halves = bounds(middles, times[coarse + 1])
        least[coarse], most[coarse] = bounds(times[coarse], middles)
        added = zip((times, lows, highs, least, most), (middles, *at(middles), *second_halves), strict=True)
        times, lows, highs, least, most = (np.insert(old, coarse + 1, new) for old, new in added)


def _area(times: Floats, curve: Floats, least_share: float = 0.0) -> float:
    """The integral of a curve's distance from its mean; or `least_share` of the integral of its size, if more."""
    widths = np.diff(times)
    middles = (curve[1:] + curve[:-1]) / 2
    mean = widths @ middles / times[-1]
    return float(max(widths @ np.abs(middles - mean), least_share * (widths @ np.abs(middles))))


def _bisected(holds: Callable[[Floats], Any], before: Floats, after: Floats) -> tuple[Floats, Floats]:
    """The two sides of the time at which something stops holding, in each bracket."""
    for _ in range(52 if len(before) else 0):
        middle = (before + after) / 2
        is_before = holds(middle)
        before, after = np.where(is_before, middle, before), np.where(is_before, after, middle)
    return before, after


def _condition(node: Expression) -> Expression | None:
    """The comparison that decides which branch an operation takes, if it has branches."""
    if node.name in COMPARISONS:
        return node
    if node.name in ("abs", "min", "max"):
        return joined("<", node.operands[0], node.operands[1] if node.name != "abs" else constant(0.0))
    return None


def _switches(expression: Expression, times: Floats) -> tuple[Floats, Floats]:
    """The instants just before, and just after, each change of branch that depends on time alone."""
    conditions = {_condition(node) for node in nodes_of(expression) if node.variables == {"t"}}
    sides = [_changes(condition, times) for condition in conditions if condition]
    before, after = np.hstack([np.zeros((2, 0)), *sides])
    return np.unique(before), np.unique(after)


def _changes(condition: Expression, times: Floats) -> tuple[Floats, Floats]:
    holds = condition({"t": times}) == 1
    starts = np.flatnonzero(holds[1:] != holds[:-1])
    return _bisected(
        lambda at: (condition({"t": at}) == 1) == holds[starts], times[starts], times[starts + 1]
    )


def _turns(times: Floats, curve: Floats, switches: Floats, expression: Expression | None) -> Floats:
    """The crests and troughs of a curve that lie at no switch. They are exact if its `expression` is given."""
    rises = np.diff(curve)
    moving = np.flatnonzero(np.abs(rises) > 1e-13 * np.abs(curve).max())
    signs = np.sign(rises[moving])
    turning = np.flatnonzero(signs[1:] != signs[:-1])
    first, last, sign = moving[turning], moving[turning + 1] + 1, signs[turning]
    if expression is None:
        return (times[first + 1] + times[last - 1]) / 2
    exact = _bisected(
        lambda at: sign * expression.with_derivative({"t": at}, "t")[1] > 0, times[first], times[last]
    )[1]
    has_switch = np.searchsorted(switches, times[last], "right") > np.searchsorted(switches, times[first])
    return exact[~has_switch]


def _with_feet(times: Floats, curve: Floats, is_stop: Any) -> Floats:
    """The stops, with more wherever the change between two is crowded into a part of the time.

    A long step that ended on a narrow crest would take it for a slow rise, which a light part follows with no error.
    """
    negligible = _NEGLIGIBLE * _area(times, curve) / is_stop.sum()
    rounding = 1e-11 * np.abs(curve).max()
    for _ in range(40):
        stops = np.flatnonzero(is_stop)
        starts, ends = stops[:-1], stops[1:]
        bow = np.abs(curve - np.interp(times, times[stops], curve[stops]))
        widest = np.maximum.reduceat(bow, starts)
        highest = np.maximum(np.maximum.reduceat(curve, starts), curve[ends])
        lowest = np.minimum(np.minimum.reduceat(curve, starts), curve[ends])
        is_crowded = widest > np.maximum(_BOWED * (highest - lowest), rounding)
        is_crowded &= widest * (times[ends] - times[starts]) > negligible
        if not is_crowded.any():
            break
        legs = np.minimum(np.cumsum(is_stop) - 1, len(starts) - 1)
        knees = np.flatnonzero(is_crowded[legs] & (bow == widest[legs]))
        is_stop[knees[np.unique(legs[knees], return_index=True)[1]]] = True
    return times[is_stop]
