"""Say how far a run in time has come and, if it is a long one, how long is left."""

import math
import time
from collections.abc import Callable, Hashable, Sequence

import numpy as np

from coolfem.runtime.progress import Notice, announce, courses, rough_duration

# In seconds of the clock.
_STATUS_PAUSE = 0.5
_FIRST_FORECAST = 5.0
_LEAST_LEFT = 10.0  # a run with less to go needs no forecast
# Between two forecasts. Within these, the pause is the time taken so far.
_SHORTEST_PAUSE = 30.0
_LONGEST_PAUSE = 1800.0


class Forecast:
    """Follows one solve of `subject` from `start` to `end`, in s of the model's time.

    Steps are uneven. So the share that is done is read from the steps of an earlier solve of the same `run`, on a
    coarser mesh, if there was one. Otherwise it is extrapolated from the pace so far.
    """

    def __init__(
        self,
        subject: str,
        run: Hashable,
        start: float,
        end: float,
        *,
        may_end_early: bool = False,
        is_coarsest: bool = False,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self._subject, self._run, self._end = subject, run, end
        self._may_end_early, self._is_coarsest = may_end_early, is_coarsest
        self._course = None if is_coarsest else courses().get(run)
        self._clock = clock
        self._started = clock()
        self._taken, self._reached = [0.0], [start]  # at each status: by the clock, and in the model's time
        self._due = _FIRST_FORECAST

    def note(self, reached: float) -> None:
        """After a step that has `reached` this time, in s."""
        taken = self._clock() - self._started
        if taken - self._taken[-1] < _STATUS_PAUSE:
            return
        self._taken.append(taken)
        self._reached.append(reached)
        where = f"{reached:.5g} of {self._end:.6g} s"
        announce(f"Stepping {self._subject}: {where}")
        if taken >= self._due and _LEAST_LEFT <= (left := self._left()) < math.inf:
            self._due = taken + min(max(taken, _SHORTEST_PAUSE), _LONGEST_PAUSE)
            bound = "at most about" if self._may_end_early and self._course is None else "about"
            more = " A finer solve follows, and takes several times as long." if self._is_coarsest else ""
            remaining = f"{bound} {rough_duration(left)} left for {self._subject}"
            announce(Notice(f"Forecast: {remaining}, now at {where}.{more}"))

    def finish(self, times: Sequence[float] | np.ndarray) -> None:
        """Leave the `times` of all the steps, in s, to the forecast of the next solve."""
        courses()[self._run] = np.asarray(times)

    def _left(self) -> float:
        """The seconds of the clock that are still to come; infinite if nothing can be said yet."""
        taken, start, reached = self._taken[-1], self._reached[0], self._reached[-1]
        if self._course is not None:
            shares = np.linspace(0, 1, len(self._course))
            at_start, now = np.interp([start, reached], self._course, shares).tolist()
            return taken * (1 - now) / (now - at_start) if now > at_start else math.inf
        # The time taken is as a power of the time reached: the first for even steps, and a lower one as they grow.
        halfway = float(np.interp(taken / 2, self._taken, self._reached))
        if not start < halfway < reached:
            return math.inf
        power = min(math.log(2) / math.log((reached - start) / (halfway - start)), 1.0)
        return float(taken * (((self._end - start) / (reached - start)) ** power - 1))
