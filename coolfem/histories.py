"""Inputs that vary in time. Each knows its breaks: the times that an integrator must land on.

At a jump a history still has its earlier value, so its value at time 0 is the one before the run.
"""

import math
from bisect import bisect_left
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from coolfem.arrays import Floats
from coolfem.errors import InputError
from coolfem.expressions.formula import NOWHERE, Formula
from coolfem.runtime.lazy import lazy_import

if TYPE_CHECKING:
    from coolfem.expressions import scanning
else:  # a case without formulas starts sooner without it
    scanning = lazy_import("coolfem.expressions.scanning")

type Times = Floats

FINEST = 1e-11  # of a run's duration: breaks that lie closer are one
_MOST_BREAKS = 2_000_000


@dataclass(frozen=True)
class Piecewise:
    """Straight lines between points, and level beyond them. A time that is given twice is a jump.

    With a `period`, the points repeat from `start`, `count` times or for ever. All times are in s.

    >>> pulses = Piecewise((0.0, 0.0, 1.0, 1.0), (0.0, 5.0, 5.0, 0.0), period=4.0)
    >>> pulses(0.0), pulses(0.5), pulses(2.0), pulses(4.5), pulses.breaks(6.0).tolist()
    (0.0, 5.0, 0.0, 5.0, [0.0, 1.0, 4.0, 5.0])
    """

    times: tuple[float, ...]
    values: tuple[float, ...]
    period: float | None = None
    start: float = 0.0
    count: int | None = None

    def __call__(self, time: float) -> float:
        """The value at `time`, in s."""
        time -= self.start
        if self.period and time > 0:
            cycle = _cycles_begun(time, self.period, self.count)
            time -= self.period * (cycle - 1)
        after = bisect_left(self.times, time)
        if after == 0:
            return self.values[0]
        if after == len(self.times):
            return self.values[-1]
        before = after - 1
        rise = self.values[after] - self.values[before]
        interval = self.times[after] - self.times[before]
        return self.values[before] + rise * (time - self.times[before]) / interval

    def scaled(self, factor: float) -> "Piecewise":
        """This history, times `factor`."""
        return replace(self, values=tuple(factor * value for value in self.values))

    @property
    def extremes(self) -> tuple[float, float]:
        """The lowest and the highest value."""
        return min(self.values), max(self.values)

    def breaks(self, end: float) -> Times:
        """The times of its corners and jumps, in s, up to `end`."""
        corners = np.unique([0.0, *self.times] if self.period else self.times)
        gaps = np.diff(corners)
        if (gaps < 100 * FINEST * end).any():
            raise InputError(
                f"two of its times are only {gaps.min():.3g} s apart, too close to tell apart in a run "
                f"of {end:.3g} s. Shorten the run, or give the same time twice for a jump."
            )
        return _repeated(corners, self.period, self.start, self.count, end)


@dataclass(frozen=True)
class Sine:
    """`mean` + `amplitude` sin(2 pi t / `period`), with t and the period in s."""

    mean: float
    amplitude: float
    period: float

    def __call__(self, time: float) -> float:
        """The value at `time`, in s."""
        return self.mean + self.amplitude * math.sin(2 * math.pi * time / self.period)

    def scaled(self, factor: float) -> "Sine":
        """This history, times `factor`."""
        return Sine(factor * self.mean, factor * self.amplitude, self.period)

    @property
    def extremes(self) -> tuple[float, float]:
        """The lowest and the highest value."""
        return self.mean - abs(self.amplitude), self.mean + abs(self.amplitude)

    def breaks(self, end: float) -> Times:
        """The times of its crests and troughs, in s, up to `end`, so that no step can span a whole wave."""
        return _repeated(np.array([0.25, 0.75]) * self.period, self.period, 0.0, None, end)


@dataclass(frozen=True)
class TimeFormula:
    """A formula in t, times a `factor`, from time 0 to `span` in s; and level beyond.

    If it `repeats`, t starts again after each span, `count` times or for ever.
    """

    formula: Formula
    span: float
    repeats: bool = False
    count: int | None = None
    factor: float = 1.0

    def __call__(self, time: float) -> float:
        """The value at `time`, in s."""
        if self.repeats and time > 0:
            time -= self.span * (_cycles_begun(time, self.span, self.count) - 1)
        return float(self._values(np.array([min(max(time, 0.0), self.span)]))[0])

    def scaled(self, factor: float) -> "TimeFormula":
        """This history, times `factor`."""
        return replace(self, factor=factor * self.factor)

    @cached_property
    def extremes(self) -> tuple[float, float]:
        """The lowest and the highest value. A formula that is not allowed at some time is refused."""
        try:
            found = scanning.scan_in_time(self.formula.expression, self.span)
        except InputError as error:
            raise self.formula.error(error.message) from None
        values = self._values(found.times)
        if len(suspects := found.unbounded):
            before, at, after = (
                np.abs(self._values(np.clip(suspects + shift * self.span, 0, self.span)))
                for shift in (-1e-7, FINEST, 1e-7)
            )
            for time in suspects[at > 10 * np.maximum(before * (suspects > 0), after)]:
                raise self.formula.error(f"is not finite at t = {time:.6g} s. Look for a division by zero.")
        return float(values.min()), float(values.max())

    def breaks(self, end: float) -> Times:
        """The times of its jumps, corners, crests and troughs, and the feet of its pulses, in s, up to `end`."""
        corners = np.append(0.0, scanning.scan_in_time(self.formula.expression, self.span).breaks)
        if self.repeats:
            return _repeated(np.append(corners, self.span), self.span, 0.0, self.count, end)
        return corners[corners <= end]

    def _values(self, times: Times) -> Times:
        return self.factor * self.formula(NOWHERE, times, slack=(FINEST * self.span, 0.0))


type KnownHistory = Piecewise | Sine | TimeFormula
"""A history whose extremes are known."""


@dataclass(frozen=True, eq=False)
class Marks:
    """A factor of 1, which stands for an input that also varies in other ways, and has its breaks at these `times`."""

    times: Times

    def breaks(self, end: float) -> Times:
        """Those up to `end`, in s."""
        return self.times[self.times <= end]

    def __call__(self, time: float) -> float:
        """1, at any time."""
        return 1.0


@dataclass(frozen=True)
class Mapped:
    """A smooth function of another history, whose breaks it keeps."""

    history: KnownHistory
    function: Callable[[float], float]

    def __call__(self, time: float) -> float:
        """The value at `time`, in s."""
        return self.function(self.history(time))

    def breaks(self, end: float) -> Times:
        """Those of the other history, in s, up to `end`."""
        return self.history.breaks(end)


type Varying = float | KnownHistory
"""An input that is constant, or that varies in time."""


def value_at(given: Varying, time: float) -> float:
    """The value of an input at `time`, in s."""
    return given(time) if callable(given) else float(given)


def peak_value(given: Varying) -> float:
    """The value of an input that is furthest from zero."""
    return max(given.extremes, key=abs) if callable(given) else float(given)


def mean_value(history: KnownHistory, end: float, pieces: int = 200) -> float:
    """The mean from time 0 to `end`, in s, by Gauss's rule on `pieces` intervals, which also end at every break."""
    times = stops(end, [history], np.linspace(0, end, pieces + 1))
    shares, weights = np.polynomial.legendre.leggauss(8 if isinstance(history, TimeFormula) else 1)
    widths = np.diff(times)
    points = times[:-1, None] + widths[:, None] * (shares + 1) / 2
    values = np.reshape([history(time) for time in points.ravel()], points.shape)
    return float(np.average(values @ weights / 2, weights=widths))


def stops(end: float, histories: Iterable[object], *others: Times) -> Times:
    """The times (s) from 0 to `end`: every break of the histories, and every time in `others`, once."""
    breaks = [history.breaks(end) for history in histories if hasattr(history, "breaks")]
    times = np.unique(np.concatenate([[0.0], *breaks, *others]))
    times = times[(times >= 0) & (times < end * (1 - FINEST))]
    is_distinct = np.diff(times, prepend=-end) > FINEST * end
    return np.append(times[is_distinct], end)


def _cycles_begun(elapsed: float, period: float, count: int | None) -> int:
    """How many of `count` cycles, or of endless ones, have begun after `elapsed` seconds."""
    cycles = math.ceil(elapsed / period)
    return min(cycles, count) if count else cycles


def _repeated(corners: Times, period: float | None, start: float, count: int | None, end: float) -> Times:
    """The times of one cycle's `corners` in every cycle from `start` to `end`, all in s."""
    cycles = _cycles_begun(max(end - start, 0), period, count) if period else 1
    if cycles * len(corners) > _MOST_BREAKS:
        raise InputError(
            f"it repeats {cycles:.3g} times in this run, too often to follow. Shorten the run, or give its mean."
        )
    cycle_starts = start + (period or 0.0) * np.arange(cycles)
    times = (cycle_starts[:, None] + corners).ravel()
    return times[times <= end]
