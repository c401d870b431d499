"""Find where a function on [0, 1] changes sign, when it is costly, may fail, and may jump."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise

type Probe = Callable[[Sequence[float]], list[float | None]]

_SCAN, _JUMP_HALVINGS, _MOST_STEPS = 9, 6, 100


@dataclass(frozen=True)
class Crossing:
    """Two neighbouring places on either side of zero, and what is known of the stretch between them."""

    low: float
    high: float
    slope: float  # over the stretch of the scan that held them
    others: int  # crossings seen further up
    jumps: bool
    converged: bool


class _Failed(Exception):
    """The function has no value here."""


def find_crossing(probe: Probe, tolerance: float) -> Crossing | None:
    """The lowest change of sign that a scan shows. `probe` gives None where there is no value.

    Zero counts as negative. The bracket never spans a failure without saying so.

    >>> found = find_crossing(lambda places: [x**2 - 0.1 for x in places], 1e-6)
    >>> found.low <= 0.1**0.5 <= found.high < found.low + 1e-6
    True
    """
    from scipy.optimize import brentq

    places = [step / (_SCAN - 1) for step in range(_SCAN)]
    seen = dict(zip(places, probe(places), strict=True))

    def at(place: float) -> float:
        if place not in seen:
            (seen[place],) = probe([place])
        if (value := seen[place]) is None:
            raise _Failed
        return value

    def changes() -> list[tuple[float, float]]:
        solved = [place for place in sorted(seen) if seen[place] is not None]
        return [(a, b) for a, b in pairwise(solved) if (at(a) > 0) != (at(b) > 0)]

    def close_in_on_failures(low: float, high: float, enough: Callable[[], bool]) -> None:
        """A result often runs away just before the solves begin to fail."""
        while not enough():
            pairs = pairwise(place for place in sorted(seen) if low <= place <= high)
            edges = [(a, b) for a, b in pairs if (seen[a] is None) != (seen[b] is None) and b - a > tolerance]
            if not edges:
                return
            middles = [(a + b) / 2 for a, b in edges]
            seen.update(zip(middles, probe(middles), strict=True))

    def clean() -> bool:
        return any(not any(a < place < b for place in seen) for a, b in changes()[:1])

    close_in_on_failures(0.0, 1.0, lambda: bool(changes()))
    if not changes():
        return None
    others, (low, high) = len(changes()) - 1, changes()[0]
    slope = (at(high) - at(low)) / (high - low)
    for _ in range(_MOST_STEPS):
        close_in_on_failures(*changes()[0], clean)
        low, high = changes()[0]
        if high - low <= tolerance or not clean():
            break
        with suppress(_Failed):
            brentq(at, low, high, xtol=tolerance / 2, disp=False)
            # An exact zero ends Brent's method with a wide bracket.
            low, high = changes()[0]
            if high - low > tolerance:
                at(low + tolerance / 2 if at(low) == 0 else high - tolerance / 2)
                at(sum(changes()[0]) / 2)

    # Across a steep slope the step shrinks with the bracket. Across a jump it stays.
    step, jumps = abs(at(high) - at(low)), False
    if clean() and step > 10 * abs(slope) * (high - low):
        with suppress(_Failed):
            for _ in range(_JUMP_HALVINGS):
                at(sum(changes()[0]) / 2)
        low, high = changes()[0]
        jumps = abs(at(high) - at(low)) > step / 2
    return Crossing(low, high, slope, others, jumps, clean() and high - low <= tolerance)
