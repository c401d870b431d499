"""A property of a solid against temperature."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from coolfem.arrays import Floats
from coolfem.errors import InputError, RangeWarning, warn
from coolfem.validity import require_between, require_positive, warn_outside

_SLACK = 1.001  # a solution overshoots a fixed temperature at the very end of the range
_GAP_SLACK = 1.0001  # the same, where a formula becomes impossible just there
_FAR = 1.5  # a temperature beyond the range by this factor is refused


@dataclass(frozen=True)
class Origin:
    """The formula that a law was made from, and its key. In the `gaps`, ranges in K, it is not what is `allowed`."""

    text: str
    key: str
    allowed: str
    gaps: tuple[tuple[float, float], ...]

    def check(self, lowest: float, highest: float, what: str) -> None:
        """Refuse temperatures, in K, that reach into a gap. `what` names the property and its place."""
        for start, end in self.gaps:
            if lowest * _GAP_SLACK < end and highest > start * _GAP_SLACK:
                raise InputError(
                    f'"{self.text}" is not {self.allowed} from {start:.6g} to {end:.6g} K, and {what} is needed '
                    f"from {lowest:.6g} to {highest:.6g} K. Correct it, or limit it with min or max.",
                    self.key or None,
                )


@dataclass(frozen=True, repr=False)
class Law:
    """A property in SI: straight lines between points, and level beyond the first and the last.

    Make one with `Law.of` or `Law.from_table`. Laws with the same points are equal. A property is above zero
    unless it is made `signed`, as a thermal expansion is. The integral of a signed law has no inverse.

    >>> law = Law.from_table([100.0, 300.0], [10.0, 14.0])
    >>> float(law(200.0)), float(law(400.0)), float(law.integral(300.0) - law.integral(100.0))
    (12.0, 14.0, 2400.0)
    """

    _temperatures: tuple[float, ...]
    _values: tuple[float, ...]
    remarks: tuple[tuple[float, float, str], ...] = ()
    origin: Origin | None = field(default=None, compare=False)

    @classmethod
    def of(cls, value: float, signed: bool = False) -> Self:
        """The same value at every temperature."""
        _require_values(value, signed)
        return cls((0.0,), (float(value),))

    @classmethod
    def from_table(cls, temperatures: ArrayLike, values: ArrayLike, signed: bool = False) -> Self:
        """Values at two or more temperatures in kelvin, in any order."""
        at = np.asarray(temperatures, dtype=float)
        given = np.asarray(values, dtype=float)
        if at.ndim != 1 or at.shape != given.shape or at.size < 2:
            raise InputError("a table needs two or more temperatures, and one value for each.")
        require_between(0.0, math.inf, temperature=at)
        _require_values(given, signed)
        order = np.argsort(at)
        at = at[order]
        given = given[order]
        twice = at[1:][np.diff(at) <= 1e-12 * np.maximum(at[1:], 1.0)]
        if twice.size:
            raise InputError(f"the temperature {twice[0]:g} K is given twice. Keep one value for it.")
        return cls(tuple(at.tolist()), tuple(given.tolist()))

    def with_remark(self, low: float, high: float, text: str) -> Self:
        """The same law, whose `check` says `text` of any use from `low` to `high`, in K. `text` begins with a verb."""
        return replace(self, remarks=(*self.remarks, (low, high, text)))

    def made_from(self, *laws: "Law") -> Self:
        """The same law, with the gaps of any of the `laws` that is a formula's."""
        origins = [law.origin for law in laws if law.origin]
        if not origins:
            return self
        gaps = tuple(gap for origin in origins for gap in origin.gaps)
        return replace(
            self, origin=replace(next((each for each in origins if each.gaps), origins[0]), gaps=gaps)
        )

    def times(self, other: "Law", factor: float) -> "Law":
        """The product with a law of closely spaced points, and with a `factor`."""
        at = np.union1d(self.temperatures, other.temperatures)
        at = at[at > 0]
        values = factor * self(at) * other(at)
        return Law(tuple(at.tolist()), tuple(values.tolist())).made_from(self, other)

    @cached_property
    def reciprocal(self) -> "Law":
        """One over a law of closely spaced points."""
        return replace(self, _values=tuple(1 / value for value in self._values))

    @property
    def range(self) -> tuple[float, float]:
        """The lowest and the highest temperature at which the property is known, in kelvin."""
        at = self._temperatures
        return (at[0], at[-1]) if len(at) > 1 else (0.0, math.inf)

    @property
    def temperatures(self) -> Floats:
        """The temperatures of the points, in kelvin, rising."""
        return np.array(self._temperatures)

    @cached_property
    def constant(self) -> float | None:
        """The value, if it does not depend on temperature. It may still have a range to `check`."""
        return self._values[0] if len(set(self._values)) == 1 else None

    def __call__(self, temperature: ArrayLike) -> Floats:
        """The property at temperatures in kelvin. Outside the range it keeps its end value, silently."""
        at, values, _, _ = self._pieces
        return np.interp(np.asarray(temperature, dtype=float), at, values)

    def slope(self, temperature: ArrayLike) -> Floats:
        """The property's derivative by the temperature, in kelvin. It is zero outside the range."""
        at, _, half_slopes, _ = self._pieces
        wanted = np.asarray(temperature, dtype=float)
        return np.where(wanted < at[0], 0.0, 2 * half_slopes[np.searchsorted(at[1:], wanted, side="right")])

    def integral(self, temperature: ArrayLike) -> Floats:
        """The exact integral of `self(T)` from 0 K; or of a formula, from elsewhere. Its slope is continuous."""
        at, values, half_slopes, areas = self._pieces
        wanted = np.asarray(temperature, dtype=float)
        piece = np.searchsorted(at[1:], wanted, side="right")
        step = wanted - at[piece]
        # The step is negative only below the first point, where the law is level.
        return areas[piece] + step * (values[piece] + half_slopes[piece] * np.maximum(step, 0.0))

    def inverse_integral(self, integral: ArrayLike) -> Floats:
        """The temperatures, in kelvin, at which `self.integral` has these values."""
        at, values, half_slopes, areas = self._pieces
        wanted = np.asarray(integral, dtype=float)
        piece = np.searchsorted(areas[1:], wanted, side="right")
        rest = wanted - areas[piece]
        root = np.sqrt(np.maximum(values[piece] ** 2 + 4 * half_slopes[piece] * np.maximum(rest, 0.0), 0.0))
        return at[piece] + 2 * rest / (values[piece] + root)

    def check(self, lowest: float, highest: float, what: str) -> None:
        """Warn if a solution's temperatures, in K, leave the range; refuse if by over a factor of 1.5.

        It also warns where they reach a part of the range that is estimated.
        `what` names the property in the message, as in "the conductivity of stainless-304".
        """
        if self.origin:
            self.origin.check(lowest, highest, what)
        low, high = self.range
        if math.isinf(high):
            return
        for used in (lowest, highest):
            if not low / _FAR <= used <= high * _FAR and not (low == 0 and used < 0):
                raise InputError(
                    f"{what} is known from {low:.4g} to {high:.4g} K only, and is needed here at "
                    f"{used:.4g} K. Give a table of your own that covers this temperature."
                )
        subject = what[:1].upper() + what[1:]
        for used in sorted({lowest, highest}):
            if not low / _SLACK <= used <= high * _SLACK:
                warn_outside(subject, "temperatures in kelvin", used, low, high)
        for start, end, text in self.remarks:
            if lowest < end / _SLACK and highest > start * _SLACK:
                warn(f"{subject}, from {start:.3g} to {end:.3g} K, {text}.", RangeWarning)

    def __repr__(self) -> str:
        low, high = self.range
        if math.isinf(high):
            return f"Law.of({self.constant!r})"
        return f"<Law from {self._values[0]:.4g} at {low:g} K to {self._values[-1]:.4g} at {high:g} K>"

    @cached_property
    def _pieces(self) -> tuple[Floats, Floats, Floats, Floats]:
        """At each point: its temperature, its value, half the slope above it and the integral up to it."""
        at = np.array(self._temperatures)
        values = np.array(self._values)
        if len(at) == 1 and not self.origin:  # a case makes many of these each time that it is checked
            return at, values, np.zeros(1), at * values
        widths = np.diff(at)
        strips = widths * (values[1:] + values[:-1]) / 2
        areas = np.cumsum(np.append(at[0] * values[0], strips))
        if self.origin:  # 1 / T^2, say, has so large an integral from 0 K that its differences would be lost
            start = int(np.abs(at * values).argmin())
            areas = np.concatenate([-np.cumsum(strips[:start][::-1])[::-1], [0.0], np.cumsum(strips[start:])])
        return at, values, np.append(np.diff(values) / widths / 2, 0.0), areas


def _require_values(values: ArrayLike, signed: bool) -> None:
    if not signed:
        require_positive(value=values)
    elif not np.isfinite(values).all():
        raise InputError("value must be finite.")
