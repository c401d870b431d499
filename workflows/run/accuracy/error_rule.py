"""The rule that turns the results of successive levels into their errors.

It solves nothing, so benchmarks/calibration can judge a change to it on stored levels. That set the constants here.
A *change* is that of a result from one level to the next, and a *ratio* is a change over the one before it.
"""

import math
import statistics
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from coolfem.workflows.model.feature import Extent
from coolfem.workflows.model.thermal_model import SHARP_EDGES_FACTOR

# Of a smooth solution, whose safety factor is 1.
_FASTEST_RATIO = 1 / 16  # of quadratic elements
_SLOWEST_COARSER_RATIO = 0.5  # a slower one, from the level below the first, only shows that one too coarse
_TRUSTED_ORDER = 0.7  # the share of a measured order of convergence that is counted on
_CHANCE_RATIO = 1 / 24  # a smaller one is chance: errors of opposite signs have cancelled
_SHORTFALL_SHARE = 0.45  # of what a change lacks of that ratio's
_UNMEASURED_SHARE = 0.22  # of the change, where there is no ratio. At the fastest, a fifteenth is left
_LARGE_CHANGES = (0.025, 0.04)  # of its scale: between these, that share rises to `_SHARE_OF_CHANGE`
# This is far too wide for a peak on a node that both levels share. But with a tenth of it, others are missed fivefold.
_LOCAL_SHARE = 0.6  # of the nearby change. Between the nodes the order is 3, so a seventh of it is left
_PROBE_SHARE = 0.75  # the same for a probe, which may lie where the cells were not sized for it

# Of any other.
_SHARE_OF_CHANGE = 0.5  # the safety factor multiplies it
_NEARBY_WEIGHT = 0.7  # of the nearby change, beside the result's own
_COARSER_WEIGHT = 0.25  # of the change before the last, where the order is 2 at best

# The least nearby change of a result, as a multiple of the typical one.
_OF_A_GRADIENT = 3.0  # it converges one order more slowly than the temperatures
# The errors of the mesh and of the steps may cancel all along a history, but not in most results.
_IN_TIME = 0.2
_OF_A_MEAN = 0.06  # the change around the points mostly cancels in a mean, as its error does
_OF_A_RATED_MEAN = 0.002  # the same beside a rate, which two changes that are both small by chance may feign
# This one is of the largest change, where no result has a place. Two solves' errors may cancel in one.
_OF_AN_INTEGRAL = 0.1

_LEAST_DRIFT = 0.1  # of its error, in one pass
_ROUNDING = 1e-10  # of a result's scale
_SAME_CHANGE = 1e-5  # two results whose changes agree to this are one number, such as a peak and its margin

STALLED_RATIO = 0.9
"""A result whose change is more than this share of the one before is not getting any better."""


@dataclass(frozen=True)
class Level:
    """What is kept of one solved level. Every mapping is by result name, in SI."""

    unknowns: int
    values: Mapping[str, float]
    scales: Mapping[str, float] = field(default_factory=dict)
    """What each result's error is relative to."""
    extents: Mapping[str, Extent] = field(default_factory=dict)
    """How much of the solution each result is read from, unless that is the whole."""
    coarser: Mapping[str, float] = field(default_factory=dict)
    """Of the first level: the results one level below it, if those were solved to measure the rate."""
    nearby_changes: Mapping[str, float] = field(default_factory=dict)
    """How much the solution around a result, in space or in time, has changed since the level before."""
    own_errors: Mapping[str, float] | None = None
    """Of a pass, which works out its errors from two degrees on one mesh."""
    least_errors: Mapping[str, float] = field(default_factory=dict)
    """What a comparison of levels cannot see."""
    sampling_errors: Mapping[str, float] = field(default_factory=dict)
    """From sampling rays at random."""
    step_errors: Mapping[str, float] = field(default_factory=dict)
    """From reading a peak at the time steps, when it lies between two."""
    safety_factor: float = 1.0
    """It is 1 where the solution is smooth."""
    safety_factors: Mapping[str, float] = field(default_factory=dict)
    """Of single results, if they need a larger one."""
    is_transient: bool = False


@dataclass(frozen=True)
class Estimate:
    """The error of one result, in its SI unit. `ratio` is its last change over the one before, if both went one way."""

    error: float
    ratio: float = 0.0


def estimate_errors(levels: Sequence[Level]) -> dict[str, Estimate]:
    """The error of each result that the last two of these levels both have."""
    if len(levels) < 2:
        return {}
    last = levels[-1]
    changes = _changes(levels[-2].values, last.values)
    added = [_shared_with_twins(errors, changes) for errors in (last.sampling_errors, last.step_errors)]
    if last.own_errors is None:
        found, before = _by_level(levels, changes), {}
    else:
        found = {name: Estimate(last.own_errors[name]) for name in last.values if name in last.own_errors}
        before = estimate_errors(levels[:-1])
    estimates = {}
    for name, estimate in found.items():
        error = max(estimate.error, last.least_errors.get(name, 0.0))
        error += sum(errors.get(name, 0.0) for errors in added)
        previous_error = before[name].error if name in before else 0.0
        ratio = error / previous_error if previous_error else estimate.ratio
        if previous_error and len(levels) == 3:
            # One pass may only have moved a peak into another cell. A result with no limit moves itself.
            ratio = min(ratio, abs(changes.get(name, 0.0)) / (_LEAST_DRIFT * previous_error))
        estimates[name] = Estimate(error, ratio)
    return estimates


def error_by_rate(change: float, previous_change: float, slowest_ratio: float = STALLED_RATIO) -> float:
    """What is left to change after two changes of a result, each from halving the cells.

    The changes still to come are a geometric series, whose order is a little lower than the measured one.

    >>> round(error_by_rate(0.25, 0.5), 2)  # first order, so 0.25 is left
    0.4
    """
    ratio = change / previous_change if previous_change else math.inf
    trusted_ratio = min(max(ratio, _FASTEST_RATIO), slowest_ratio) ** _TRUSTED_ORDER
    shortfall = abs(change - _CHANCE_RATIO * previous_change) if ratio < _CHANCE_RATIO else 0.0
    return abs(change) * trusted_ratio / (1 - trusted_ratio) + _SHORTFALL_SHARE * shortfall


def _changes(before: Mapping[str, float], after: Mapping[str, float]) -> dict[str, float]:
    return {name: value - before[name] for name, value in after.items() if name in before}


def _by_level(levels: Sequence[Level], changes: Mapping[str, float]) -> dict[str, Estimate]:
    before, last = levels[-2:]
    is_third = len(levels) > 2
    previous_changes = _changes(levels[-3].values if is_third else before.coarser, before.values)
    slowest_ratio = STALLED_RATIO if is_third else _SLOWEST_COARSER_RATIO
    has_rate = bool(previous_changes) and last.safety_factor == 1
    nearby_changes = _nearby_changes(last, changes, has_rate)
    earlier_step_errors = _shared_with_twins(before.step_errors, changes)

    estimates = {}
    for name, change in changes.items():
        previous_change, nearby = previous_changes.get(name, 0.0), nearby_changes.get(name, 0.0)
        by_rate = error_by_rate(change, previous_change, slowest_ratio) if previous_change else 0.0
        extent = last.extents.get(name)
        factor = max(last.safety_factor, last.safety_factors.get(name, 1.0))
        factor = max(factor, SHARP_EDGES_FACTOR) if extent == "gradient" else factor
        if factor == 1:
            local_share = _PROBE_SHARE if extent == "probe" else _LOCAL_SHARE
            error = max(by_rate or _without_rate(change, last.scales[name]), local_share * nearby)
        else:
            # The part of a peak's change that the longer steps missed of it says nothing of what is left.
            own = abs(change) - (earlier_step_errors.get(name, 0.0) if nearby else 0.0)
            is_second_order = extent == "gradient" or (last.safety_factor > 1 and not is_third)
            coarser = _COARSER_WEIGHT * abs(previous_change) if is_second_order else 0.0
            # A fast rate may not last: the error from a sharp edge, or from the time steps, takes over from it.
            error = max(factor * _SHARE_OF_CHANGE * max(own, _NEARBY_WEIGHT * nearby, coarser), by_rate)
        ratio = max(change / previous_change, 0.0) if previous_change and is_third else 0.0
        estimates[name] = Estimate(error, ratio)
    return estimates


def _without_rate(change: float, scale: float) -> float:
    """The error of a smooth result from its one change. A large one shows cells too coarse for the full order."""
    relative = abs(change) / scale if scale else math.inf
    return abs(change) * float(np.interp(relative, _LARGE_CHANGES, (_UNMEASURED_SHARE, _SHARE_OF_CHANGE)))


def _nearby_changes(level: Level, changes: Mapping[str, float], has_rate: bool) -> dict[str, float]:
    """The change around each result that has a place or a moment, in SI.

    It is at least a multiple of the typical one, which is the median of them all, each as a share of its scale. A
    result that the level did not change at all is a given value, such as a fixed temperature, and has none.
    """
    moving = {
        name: change for name, change in changes.items() if abs(change) > _ROUNDING * level.scales[name] > 0
    }
    measured = _shared_with_twins(level.nearby_changes, moving)
    shares = [
        max(abs(change), measured.get(name, 0.0)) / level.scales[name]
        for name, change in moving.items()
        if name in measured or level.extents.get(name) in ("point", "probe", "gradient")
    ]
    if has_rate and moving and not shares:
        largest = max(abs(change) / level.scales[name] for name, change in moving.items())
        return {name: _OF_AN_INTEGRAL * largest * level.scales[name] for name in moving}
    typical = statistics.median(shares) if shares else 0.0
    of_means = [
        abs(moving[name]) / level.scales[name] for name in moving if level.extents.get(name) == "mean"
    ]
    # Errors of lower order, such as those of a coolant's segments, reach every point and may cancel at one.
    everywhere = statistics.median(of_means) if of_means and level.safety_factor > 1 else 0.0

    def least_share(name: str) -> float:
        extent = level.extents.get(name)
        is_at_a_point = extent in ("point", "probe")
        if extent == "gradient":
            return _OF_A_GRADIENT * typical
        if is_at_a_point and name not in measured:
            return typical
        if level.is_transient and (extent or name in measured):
            return _IN_TIME * typical
        if extent == "mean":
            return (_OF_A_RATED_MEAN if has_rate else _OF_A_MEAN) * typical
        return everywhere if is_at_a_point else 0.0

    return {name: max(measured.get(name, 0.0), least_share(name) * level.scales[name]) for name in moving}


def _shared_with_twins(figures: Mapping[str, float], changes: Mapping[str, float]) -> dict[str, float]:
    """The figures of some results, given also to the results that are the same number under another name."""
    shared: dict[str, float] = {}
    for twin, figure in figures.items():
        if size := abs(changes.get(twin, 0.0)):
            alike = [name for name in changes if math.isclose(abs(changes[name]), size, rel_tol=_SAME_CHANGE)]
            shared |= dict.fromkeys(alike, figure)
    return shared | dict(figures)
