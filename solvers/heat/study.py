"""What is asked of a transient. Like the problem itself, this needs no DOLFINx."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from coolfem.arrays import Floats
from coolfem.geometry.mesh import Profile
from coolfem.histories import FINEST
from coolfem.runtime import baseline
from coolfem.runtime.forecast import Forecast

WORST_IMBALANCE_IN_TIME = 1e-5
"""The most that the energy of a run may fail to balance by, as a share of the heat put in."""

FIRST_STEP = 1e-3
"""The first step that is tried, as a share of the time to the first stop."""

_TOLERANCE = 2e-4  # of the range of temperatures, in one step, at level 0
_FEWEST_STEPS = 20
_GLIMPSE = 0.5  # of the longest step at level 0
_NEAR = 0.2  # of a leg's length or of its end: how far the matching leg of a nearby case may differ
_LEGS = "legs"


@dataclass(frozen=True)
class Event:
    """The first moment at which one of the monitor's figures is above, or below, a threshold in SI."""

    name: str
    figure: str
    threshold: float
    rising: bool
    stops: bool = False  # whether the run ends there

    def excess(self, value: float) -> float:
        """How far a value is beyond the threshold; negative if the event has not happened."""
        return value - self.threshold if self.rising else self.threshold - value


@dataclass(frozen=True)
class TimeSpan:
    """From 0 to `duration`, with `frames` evenly spaced fields kept after the first.

    An `initial` temperature of None is the steady state before time 0. Each `level` halves the steps. With a
    `cycle`, the period of loads that start at time 0, the run ends early once the temperatures repeat.
    """

    duration: float  # s
    initial: Profile | None  # K
    level: int = 0
    frames: int = 0
    cycle: float | None = None  # s
    events: Sequence[Event] = ()

    @property
    def may_end_early(self) -> bool:
        """Whether an event, or cycles that repeat, may end the run before its duration."""
        return bool(self.cycle) or any(event.stops for event in self.events)

    @property
    def tolerance(self) -> float:
        """The error that one step may make, as a share of the range of temperatures."""
        return _TOLERANCE / 8**self.level

    def is_stalled(self, time: float, step: float) -> bool:
        """Whether a `step` from a `time`, both in s, is so short that it is lost in rounding."""
        return step < 1e-15 * max(time, FINEST * self.duration)

    def happened(self, times: Floats) -> dict[str, float]:
        """By name, the time in s of each event that has happened. `times` has one for every event, or else NaN."""
        pairs = zip(self.events, times.tolist(), strict=True)
        return {event.name: time for event, time in pairs if not math.isnan(time)}

    def forecast(self, subject: str, budget_names: Sequence[str], start: float = 0.0) -> Forecast:
        """What shows the progress of this run from the time `start`, in s, and foretells its end."""
        return Forecast(
            subject,
            (self.duration, *budget_names),
            start,
            self.duration,
            may_end_early=self.may_end_early,
            is_coarsest=self.level == 0,
        )


def error_scale(temperature: Floats, spread: float) -> Floats:
    """What the tolerance of a step is a share of, in K: the `spread` so far, or a `temperature` that is less."""
    return np.minimum(spread, np.maximum(temperature, 1e-3 * spread))


@dataclass(frozen=True)
class Leg:
    """The part of a run from one stop to the next, in s. Every input is smooth within it.

    The leg of a nearby case takes the steps that the baseline's took, so that their difference is smooth.
    """

    run: TimeSpan
    start: float
    end: float
    _tried: dict[float, float] = field(default_factory=dict, init=False, compare=False)
    """The end of the last step that was tried from each time."""

    def inside(self, time: float) -> float:
        """The nearest time that is clear of the jumps at either end."""
        margin = FINEST * self.run.duration / 4
        return float(min(max(time, self.start + margin), self.end - margin))

    @property
    def longest(self) -> float:
        """The longest step. A leg has whole steps, so that each level truly halves them where stops are close."""
        length = self.end - self.start
        fewest = math.ceil(length * _FEWEST_STEPS / (self.run.cycle or self.run.duration) * (1 - 1e-9))
        return length / fewest / 2**self.run.level

    @property
    def glimpse(self) -> float:
        """The length (s) of the trial step that finds a first range of temperatures. It is the same at every level."""
        return _GLIMPSE * self.longest * 2.0**self.run.level

    def next_step(self, time: float, planned: float) -> tuple[float, float]:
        """The length of the step from `time`, and its end. The last few are equal, so that one matrix serves them."""
        if not self._tried:
            baseline.keep(_LEGS, self)
        ends = self._ends_to_follow
        index = bisect_right(ends, time)
        if index < len(ends) and time not in self._tried:  # a step that was refused is tried shorter
            length, end = ends[index] - time, ends[index]
        else:
            count = math.ceil((self.end - time) / planned * (1 - 1e-9))
            length = (self.end - time) / count if count <= 4 else planned
            end = self.end if count == 1 else time + length
        self._tried[time] = end
        return length, end

    @cached_property
    def _ends_to_follow(self) -> list[float]:
        """The ends of the steps of the baseline's matching leg, stretched onto this one; or none."""
        other: Leg | None = baseline.take(_LEGS, self._matches)
        if other is None:
            return []
        stretch = (self.end - self.start) / (other.end - other.start)
        ends = sorted(other._tried.values())
        return [self.end if end == other.end else self.start + stretch * (end - other.start) for end in ends]

    def _matches(self, other: "Leg") -> bool:
        length = self.end - self.start
        is_as_long = abs(other.end - other.start - length) <= _NEAR * length
        return (
            other.run.level == self.run.level and is_as_long and abs(other.end - self.end) <= _NEAR * self.end
        )
