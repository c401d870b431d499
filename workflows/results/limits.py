"""Design limits: bounds on results, and whether a run meets them."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from coolfem.errors import InputError, locate_error, suggest, warn
from coolfem.units import Measure
from coolfem.workflows.case.quantities import read_threshold
from coolfem.workflows.case.schema import Limit
from coolfem.workflows.results.outcome import Outcome


@dataclass(frozen=True)
class Bound:
    """One side of a design limit, in SI."""

    name: str
    result: str
    side: Literal["min", "max"]
    limit: float


@dataclass(frozen=True)
class Verdict(Bound):
    """A bound beside the result. `margin` is the room left, and is negative for a miss."""

    value: float
    margin: float
    met: bool


def read_bounds(limits: Sequence[Limit], results: Mapping[str, Measure]) -> tuple[Bound, ...]:
    """The bounds of a case's limits, given the measure of each of its results."""
    bounds = []
    for index, limit in enumerate(limits):
        key = f"limits.{limit.name or index}"
        if limit.result not in results:
            message = f'this case has no result "{limit.result}". {suggest(limit.result, results)}'
            raise InputError(message, f"{key}.result")
        sides: tuple[Literal["min", "max"], ...] = ("min", "max")
        for side in sides:
            if (typed := getattr(limit, side)) is not None:
                with locate_error(f"{key}.{side}"):
                    value = read_threshold(typed, results[limit.result])
                bounds.append(Bound(limit.name or limit.result, limit.result, side, value))
        if limit.min is not None and limit.max is not None and bounds[-2].limit > bounds[-1].limit:
            raise InputError("is above max, so the limit can never be met. Swap them.", f"{key}.min")
    return tuple(bounds)


def judge(bound: Bound, value: float, error: float | None) -> Verdict:
    """Whether a result meets a bound. It warns if the result's `error` leaves that open."""
    margin = bound.limit - value if bound.side == "max" else value - bound.limit
    if error and abs(margin) < error:
        warn(
            f'The margin to the limit "{bound.name}" is smaller than the discretisation error, so the verdict '
            "could go either way. Set a tighter accuracy.tolerance."
        )
    return Verdict(bound.name, bound.result, bound.side, bound.limit, value, margin, margin >= 0)


def judge_outcome(bound: Bound, outcome: Outcome, error: float | None) -> Verdict:
    """The verdict on an outcome. If it has alternatives, it is that on the one with the least margin."""
    name = bound.result
    candidates = [outcome, *outcome.alternatives]
    values = [float(each.values[name]) for each in candidates if name in each.values]
    verdicts = []
    if values:
        value = max(values) if bound.side == "max" else min(values)
        if _is_stopped_on(bound, outcome, value, error):
            verdicts.append(Verdict(bound.name, name, bound.side, bound.limit, value, 0.0, True))
        else:
            verdicts.append(judge(bound, value, error))
    for each in candidates:
        is_decided = bool(verdicts) and (bound.side == "min" or not verdicts[0].met)
        if name not in each.values and name in each.lower_bounds and not is_decided:
            verdicts.append(_judge_at_least(bound, each.lower_bounds[name]))
    if not verdicts:
        raise InputError(f'this run gives no "{name}" to judge. Limit another result.', "limits")
    if name in outcome.singular:
        warn(f'The verdict on the limit "{bound.name}" holds for this mesh alone. {outcome.singular[name]}')
    return min(verdicts, key=lambda verdict: verdict.margin)


def _is_stopped_on(bound: Bound, outcome: Outcome, value: float, error: float | None) -> bool:
    """Whether an event ended the run with the result on this very limit, as nearly as its `value` can tell."""
    stop = outcome.stops.get(bound.result)
    if stop is None or not math.isclose(stop.threshold, bound.limit, abs_tol=1e-5 * stop.precision):
        return False
    return abs(value - bound.limit) <= max(stop.precision, error or 0.0)


def _judge_at_least(bound: Bound, least: float) -> Verdict:
    """The verdict on a result that is known only to exceed `least`, as the time of an event that never came."""
    if bound.limit > least:
        warn(
            f'The run ended at {least:.6g} s, before "{bound.result}" or its limit was reached. The limit '
            f'"{bound.name}" is not shown to be met, and counts as missed. Lengthen transient.duration.'
        )
        return Verdict(bound.name, bound.result, bound.side, bound.limit, least, least - bound.limit, False)
    return judge(bound, least if bound.side == "min" else math.nextafter(least, math.inf), None)
