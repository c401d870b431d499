"""Find the moments at which events happen. Like the events themselves, this needs no DOLFINx."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import cache

import numpy as np

from coolfem.arrays import Floats
from coolfem.errors import InputError, warn
from coolfem.runtime.lazy import lazy_import
from coolfem.solvers.heat.study import Event

optimize = lazy_import("scipy.optimize")

_PRECISION = 1e-4  # of the step in which an event happens

type Figures = Mapping[str, float]


def has_happened_at_start(event: Event, figures: Mapping[str, float]) -> bool:
    """Whether an event's figure is beyond its threshold at time 0. That is refused if it would end the run."""
    key = f"events.{event.name}"
    if event.figure not in figures:
        raise InputError(
            f'this run gives no "{event.figure}" to follow. Choose another result.', f"{key}.result"
        )
    if not event.excess(figures[event.figure]) > 0:
        return False
    side = "above" if event.rising else "below"
    state = f"{event.figure} is {side} this already at time 0, where it is {figures[event.figure]:.6g} (in SI units)"
    if event.stops:
        raise InputError(f"{state}, so the run would stop at once. Move the threshold.", f"{key}.{side}")
    warn(f'The event "{event.name}" has a time of zero: {state}.')
    return True


def find_events(
    events: Sequence[Event],
    times: Floats,
    step: tuple[float, float],
    figures: tuple[Figures, Figures],
    figures_after: Callable[[float], Figures],
) -> float | None:
    """Enter in `times` the events that happen within a step. Returns the span (s) to one that ends the run.

    `times` is NaN for an event that has not happened. `step` has the times at the step's start and end, and `figures`
    the monitor's there. `figures_after` takes the step again, over a shorter span.
    """
    start, span = step[0], step[1] - step[0]

    @cache
    def figures_at(part: float) -> Figures:
        return figures[bool(part)] if part in (0.0, span) else figures_after(part)

    def excess(part: float, event: Event) -> float:
        return float(np.nan_to_num(event.excess(figures_at(part)[event.figure]), nan=-1e30))

    found = {}
    for index, event in enumerate(events):
        if math.isnan(times[index]) and excess(span, event) > 0:
            precision = _PRECISION * span
            found[index] = max(optimize.brentq(excess, 0.0, span, args=(event,), xtol=precision), precision)
    stop = min((part for index, part in found.items() if events[index].stops), default=None)
    for index, part in found.items():
        if stop is None or part <= stop:
            times[index] = start + part
    return stop
