"""Follow lumped bodies in time, under loads that may jump. It serves estimates, which state no error."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np

from coolfem.arrays import Floats
from coolfem.errors import SolveError
from coolfem.histories import FINEST
from coolfem.runtime.lazy import lazy_import

integrate = lazy_import("scipy.integrate")

_FEWEST_STEPS = 50


def follow(
    rates: Callable[[float, Floats], Floats],
    start: Floats,
    breaks: Floats,
    *,
    is_possible: Callable[[Floats], bool],
    failure: str,
    rtol: float,
    atol: float = 1e-6,
) -> tuple[Floats, Floats]:
    """Integrate dy/dt = `rates(t, y)` from y = `start`, and land on each of `breaks`, in s from 0 to the end.

    Returns the times, and y with a column for each. If a step fails, or `is_possible` denies some states, it raises
    a SolveError that says `failure`. The tolerances are SciPy's.

    >>> pulse = lambda time, _: np.array([2.0 if time <= 1 else 0.0])
    >>> _, y = follow(pulse, np.zeros(1), np.array([0.0, 1, 3]), is_possible=lambda _: True, failure="", rtol=1e-9)
    >>> float(y[0, -1].round(9))
    2.0
    """
    duration = float(breaks[-1])
    margin = FINEST * duration / 4

    def rates_within(time: float, state: Floats, first: float, last: float) -> Floats:
        # A load may jump at either end of the interval, so it is read just inside.
        return rates(min(max(time, first + margin), last - margin), state)

    times = [np.zeros(1)]
    states = [start[:, None]]
    for interval in pairwise(breaks):
        solution = integrate.solve_ivp(
            rates_within,
            interval,
            states[-1][:, -1],
            "LSODA",
            args=interval,
            rtol=rtol,
            atol=atol,
            max_step=duration / _FEWEST_STEPS,
        )
        if not (solution.success and is_possible(solution.y)):
            raise SolveError(failure)
        times.append(solution.t[1:])
        states.append(solution.y[:, 1:])
    return np.concatenate(times), np.hstack(states)
