"""How much the solution around a result changes from one level to the next, in space or in time.

A result's own error passes through zero as its place or its moment moves, so two levels may agree on it by chance.
They do not also agree all around it.
"""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from coolfem.arrays import Floats
from coolfem.units import Measure
from coolfem.workflows.results.outcome import Column, Outcome, Trace

_WINDOW = 0.15  # of a run's length, to either side of a result's moment
_EVENT_WINDOW = 0.5  # of the time of an early event, if that is less
_QUANTILE = 0.8  # of the changes in that window; the largest would be those just after a jump in some input
_SAME_FIGURE = 0.02  # of a column's range: a result as near as this to its end or its extreme is read from it
_RIVAL = 2e-4  # of a column's range, as the steps of the first level may err: a second peak this near may be higher
_PEAK_MARGIN = 1.5  # on what a peak between two steps is judged to add
# Of a step. The highest step is at most half of one from the peak, which may itself be off.
_PEAK_TIME_SHARE = 0.75


class _Moment(NamedTuple):
    """Where in the table `history` a result is read: at the last step, or at a column's maximum or minimum."""

    column: str
    step: int
    sign: int  # 1 for a maximum, -1 for a minimum, and 0 for the end


def nearby_changes(coarse: Outcome, fine: Outcome, measures: Mapping[str, Measure]) -> dict[str, float]:
    """The typical change around each result that has a place or a moment, in its SI unit. Call it on every rank."""
    changes = {
        name: _change_along(coarse.traces[name], trace)
        for name, trace in fine.traces.items()
        if name in coarse.traces
    }
    if "history" in coarse.tables and "history" in fine.tables:
        return changes | _changes_in_time(coarse, fine, measures) | _changes_of_events(coarse, fine)
    if not (coarse.vicinities and fine.temperatures_in):
        return changes
    for name, vicinity in coarse.vicinities().items():
        # What the whole cell changes by alike is in the result's own change. The rest swings with its place.
        differences = np.subtract(fine.temperatures_in(vicinity), vicinity.temperatures)
        differences = differences[np.isfinite(differences)]  # a coarse cell may stand out of a curved face
        changes[name] = float(np.ptp(differences)) / 2 if len(differences) else 0.0
    return changes


def step_errors(outcome: Outcome, measures: Mapping[str, Measure]) -> dict[str, float]:
    """What a transient's extremes, and `peak_time`, err by on top of what the levels show, in SI.

    They are read at the steps, but a smooth peak lies between two. Both levels may have the same highest step.
    """
    if "history" not in outcome.tables:
        return {}
    history = outcome.tables["history"]
    times = _floats(history["time"])
    errors = {}
    for name, moment in _moments(outcome, measures):
        series = moment.sign * _floats(history[moment.column])
        excess, span = _between_steps(times, series, moment.step)
        if excess:
            errors[name] = _PEAK_MARGIN * excess
        if name == "max_temperature":
            rival = _furthest_rival(times, _floats(history[moment.column]))
            errors["peak_time"] = _PEAK_TIME_SHARE * span + rival
    return errors


def extremes_between_steps(outcome: Outcome, measures: Mapping[str, Measure]) -> dict[str, float]:
    """What each extreme of a transient would change by if it were read between the steps too, in SI."""
    history = outcome.tables["history"]
    times = _floats(history["time"])
    return {
        name: sign * _between_steps(times, sign * _floats(history[column]), step)[0]
        for name, (column, step, sign) in _moments(outcome, measures)
    }


def _floats(column: Column) -> Floats:
    return np.asarray(column.values, dtype=float)


def _change_along(coarse: Trace, fine: Trace) -> float:
    """The mean change of a profile, whatever its sign, at the coarser level's positions around the result."""
    positions = np.asarray(coarse.positions, dtype=float)
    is_near = (positions >= fine.around[0]) & (positions <= fine.around[1])
    if not is_near.any():
        return 0.0
    between = interpolated(positions[is_near], np.asarray(fine.positions), np.asarray(fine.values))
    return float(np.abs(between - np.asarray(coarse.values)[is_near]).mean())


def _moments(outcome: Outcome, measures: Mapping[str, Measure]) -> Iterator[tuple[str, _Moment]]:
    """Each result that is the end or an extreme of a column of the history: of its own, or of one of its measure."""
    history = outcome.tables["history"]
    candidates: dict[str, list[tuple[float, _Moment]]] = {}
    reach = {}
    for column in history.keys() - {"time"}:
        series = _floats(history[column])
        steps = {0: len(series) - 1, 1: int(series.argmax()), -1: int(series.argmin())}
        candidates[column] = [(series[step], _Moment(column, step, sign)) for sign, step in steps.items()]
        reach[column] = _SAME_FIGURE * np.ptp(series)
    for name, measure in measures.items():
        if name not in outcome.values:
            continue
        alike = [column for column in history if column in candidates and history[column].measure is measure]
        options = [
            option for column in ([name] if name in candidates else alike) for option in candidates[column]
        ]
        if options:
            figure, moment = min(options, key=lambda option: abs(option[0] - outcome.values[name]))
            if abs(figure - outcome.values[name]) <= reach[moment.column]:
                yield name, moment


def _changes_in_time(coarse: Outcome, fine: Outcome, measures: Mapping[str, Measure]) -> dict[str, float]:
    before, after = coarse.tables["history"], fine.tables["history"]
    times, coarse_times = _floats(after["time"]), _floats(before["time"])
    # An event, or a repeat, may end the two runs at different times. What is read at the end is compared from there.
    delayed = {**before, "time": Column(coarse_times + times[-1] - coarse_times[-1], Measure.TIME)}
    changes = {}
    for name, moment in _moments(fine, measures):
        if moment.column in before:
            earlier = delayed if moment.step == len(times) - 1 else before
            changes[name] = _change_around(times[moment.step], earlier, after, moment.column)
    return changes


def _changes_of_events(coarse: Outcome, fine: Outcome) -> dict[str, float]:
    """An event moves by the change of the figure that it follows, over that figure's slope."""
    changes = {}
    for name, table in fine.crossings.items():
        if name not in coarse.crossings:
            continue
        before, after = coarse.tables[table], fine.tables[table]
        times, figure = _floats(after["time"]), _floats(after["value"])
        step = min(int(np.searchsorted(times, fine.values[name])), len(times) - 1)
        rise = abs(figure[step] - figure[step - 1]) if step > 0 else 0.0
        if rise:
            time = fine.values[name]
            change = _change_around(time, before, after, "value", reach=_EVENT_WINDOW * time)
            changes[name] = float(change * (times[step] - times[step - 1]) / rise)
    return changes


def _change_around(
    time: float, before: Mapping[str, Column], after: Mapping[str, Column], column: str, reach: float = np.inf
) -> float:
    """The typical change of a column, over the coarser level's steps around a time (s), and within `reach` (s)."""
    coarse_times, fine_times = _floats(before["time"]), _floats(after["time"])
    end = min(coarse_times[-1], fine_times[-1])  # an event, or a repeat, ends the two runs at different times
    is_near = (np.abs(coarse_times - min(time, end)) <= min(_WINDOW * end, reach)) & (coarse_times <= end)
    is_near[0] = False  # where the levels start alike
    if not is_near.any() or len(fine_times) < 4:
        return 0.0
    between = interpolated(coarse_times[is_near], fine_times, _floats(after[column]))
    return float(np.quantile(np.abs(between - _floats(before[column])[is_near]), _QUANTILE))


def _curvatures(times: Floats, series: Floats) -> tuple[Floats, Floats]:
    """The slope over each step; and half of the second derivative over each two steps."""
    slopes = np.diff(series) / np.diff(times)
    return slopes, np.diff(slopes) / (times[2:] - times[:-2])


def interpolated(wanted: Floats, times: Floats, series: Floats) -> Floats:
    """A series between its steps, by the flatter of the two parabolas there. That one does not cross a kink."""
    slopes, curvatures = _curvatures(times, series)
    step = np.clip(np.searchsorted(times, wanted) - 1, 0, len(slopes) - 1)
    earlier = curvatures[np.maximum(step - 1, 0)]
    later = curvatures[np.minimum(step, len(curvatures) - 1)]
    curvature = np.where(np.abs(earlier) < np.abs(later), earlier, later)
    return series[step] + (wanted - times[step]) * (slopes[step] + curvature * (wanted - times[step + 1]))


def _furthest_rival(times: Floats, series: Floats) -> float:
    """The time (s) from a series's peak to the furthest other peak that is as high, as those of a pulse train are."""
    peak = int(series.argmax())
    depths = series[peak] - series
    band = _RIVAL * np.ptp(series)
    dips = np.cumsum(depths > 10 * band)
    is_rival = (depths <= band) & (dips != dips[peak])
    return float(np.abs(times[is_rival] - times[peak]).max(initial=0.0))


def _between_steps(times: Floats, series: Floats, peak: int) -> tuple[float, float]:
    """How far a series may rise above its highest step, and the length (s) of the step in which it does.

    Each side of that step has a parabola of its own, so a peak at a kink, such as the end of a pulse, adds nothing.
    """
    if not 0 < peak < len(times) - 1:
        return 0.0, 0.0
    found = [(0.0, 0.0)]
    for side in (-1, 1):
        if not 0 <= peak + 2 * side < len(times):
            continue
        steps = peak + side * np.arange(3)
        distances = np.abs(times[steps] - times[peak])
        slopes, (curvature,) = _curvatures(distances, series[steps])
        first_slope = slopes[0] - curvature * distances[1]
        if first_slope > 0 > curvature:
            found.append((float(first_slope**2 / (-4 * curvature)), float(distances[1])))
    return max(found)
