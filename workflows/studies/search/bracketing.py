"""Find where a function on [0, 1] changes sign, when it is costly, may fail, and may jump.

Brent's method from SciPy narrows the bracket. The halving here only finds the edge of a range in which the
function has no value, or tells a jump from a steep slope, neither of which a root finder can do.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise

from coolfem.runtime.lazy import lazy_import

optimize = lazy_import("scipy.optimize")

type BatchFunction = Callable[[Sequence[float]], list[float | None]]
"""The function's value at each of several positions, or None where it has none."""

_SCAN_POINTS = 9
_JUMP_HALVINGS = 6
_MOST_RESTARTS = 100


@dataclass(frozen=True)
class Crossing:
    """Two neighbouring positions with values on either side of zero, and what is known between them."""

    low: float
    high: float
    slope: float  # over the interval of the scan that held them
    others: int  # crossings seen further up
    jumps: bool
    converged: bool


class _NoValue(Exception):
    """The function has no value here."""


class _Samples:
    """The values of the function so far. Each position is evaluated once."""

    def __init__(self, function: BatchFunction) -> None:
        self._function = function
        self._values: dict[float, float | None] = {}

    def evaluate(self, positions: Sequence[float]) -> None:
        self._values.update(zip(positions, self._function(positions), strict=True))

    def value(self, position: float) -> float:
        if position not in self._values:
            self.evaluate([position])
        value = self._values[position]
        if value is None:
            raise _NoValue
        return value

    def brackets(self) -> list[tuple[float, float]]:
        """The neighbouring positions with values, between which the sign changes, lowest first."""
        solved = sorted(position for position, value in self._values.items() if value is not None)
        return [(a, b) for a, b in pairwise(solved) if (self.value(a) > 0) != (self.value(b) > 0)]

    def lowest_bracket(self) -> tuple[float, float]:
        return self.brackets()[0]

    def lowest_bracket_is_clear(self) -> bool:
        """Whether no failure lies inside it."""
        low, high = self.lowest_bracket()
        return not any(low < position < high for position in self._values)

    def halve_lowest_bracket(self) -> None:
        low, high = self.lowest_bracket()
        self.value((low + high) / 2)

    def close_in_on_failures(
        self, low: float, high: float, tolerance: float, until: Callable[[], bool]
    ) -> None:
        """Halve each interval between a value and a failure: a result often runs away just before solves fail."""
        while not until():
            positions = sorted(position for position in self._values if low <= position <= high)
            middles = []
            for a, b in pairwise(positions):
                one_end_failed = (self._values[a] is None) != (self._values[b] is None)
                if one_end_failed and b - a > tolerance:
                    middles.append((a + b) / 2)
            if not middles:
                return
            self.evaluate(middles)


def find_crossing(function: BatchFunction, tolerance: float) -> Crossing | None:
    """The lowest change of sign that a scan shows, narrowed to a width of `tolerance`.

    Zero counts as negative. The bracket never spans a failure without saying so.

    >>> found = find_crossing(lambda positions: [x**2 - 0.1 for x in positions], 1e-6)
    >>> found.low <= 0.1**0.5 <= found.high < found.low + 1e-6
    True
    """
    samples = _Samples(function)
    samples.evaluate([step / (_SCAN_POINTS - 1) for step in range(_SCAN_POINTS)])
    samples.close_in_on_failures(0.0, 1.0, tolerance, until=lambda: bool(samples.brackets()))
    brackets = samples.brackets()
    if not brackets:
        return None
    low, high = brackets[0]
    slope = (samples.value(high) - samples.value(low)) / (high - low)
    _narrow(samples, tolerance)
    jumps = samples.lowest_bracket_is_clear() and _is_jump(samples, slope)
    low, high = samples.lowest_bracket()
    converged = samples.lowest_bracket_is_clear() and high - low <= tolerance
    return Crossing(low, high, slope, len(brackets) - 1, jumps, converged)


def _narrow(samples: _Samples, tolerance: float) -> None:
    """Brent's method on the lowest bracket, begun again whenever it meets a failure."""
    for _ in range(_MOST_RESTARTS):
        low, high = samples.lowest_bracket()
        samples.close_in_on_failures(low, high, tolerance, until=samples.lowest_bracket_is_clear)
        low, high = samples.lowest_bracket()
        if high - low <= tolerance or not samples.lowest_bracket_is_clear():
            return
        with suppress(_NoValue):
            optimize.brentq(samples.value, low, high, xtol=tolerance / 2, disp=False)
            # An exact zero ends Brent's method with a wide bracket.
            low, high = samples.lowest_bracket()
            if high - low > tolerance:
                beside_zero = low + tolerance / 2 if samples.value(low) == 0 else high - tolerance / 2
                samples.value(beside_zero)
                samples.halve_lowest_bracket()


def _is_jump(samples: _Samples, slope: float) -> bool:
    """Across a steep slope the step shrinks with the bracket. Across a jump it stays."""
    low, high = samples.lowest_bracket()
    step = abs(samples.value(high) - samples.value(low))
    if step <= 10 * abs(slope) * (high - low):
        return False
    with suppress(_NoValue):
        for _ in range(_JUMP_HALVINGS):
            samples.halve_lowest_bracket()
    low, high = samples.lowest_bracket()
    return abs(samples.value(high) - samples.value(low)) > step / 2
