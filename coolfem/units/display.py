"""Show SI numbers in the units that a case was typed in."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from coolfem.units.conversion import Unit
from coolfem.units.measures import Measure

_TYPOGRAPHY = {"degC": "°C", "degF": "°F", "**": "^", "^2": "²", "^3": "³", "*": "·"}
_MICRO = re.compile(r"\bu(?=(m|rad|s|g|l|L|K|W|J|A|V|N|Pa|bar|ohm|Ohm)\b)")
_PREFIXES = {"n": -9, "u": -6, "m": -3, "": 0, "k": 3, "M": 6, "G": 9}  # powers of ten
# The power of ten of the largest prefix that each unit is given.
_LARGEST_POWERS = {"W": 9, "Pa": 9, "J": 9, "N": 6, "V": 3, "A": 3, "g": 3, "m": 0, "s": 0, "rad": 0}
# The first unit of a product or a quotient. One that is raised to a power, as in m**3/s, would raise its prefix too.
_PREFIXED = re.compile(rf"([{''.join(_PREFIXES)}]?)({'|'.join(_LARGEST_POWERS)})((?:/|\*(?!\*)).*)?")
_READABLE = (0.01, 1e5)  # the sizes of a number that need no other prefix
_MOST_DIGITS = 6
_LARGEST_TWO_DIGITS = 99 + 1e-9
_MOST_DECIMALS = 7  # of a number with no exponent, whose error would else be a row of zeros


@dataclass(frozen=True)
class Display:
    """The unit to show each measure in. A measure that is not listed is shown in SI."""

    units: Mapping[Measure, Unit] = field(default_factory=dict)

    def _unit(self, measure: Measure) -> Unit:
        if measure.si == "1":
            return Unit("")
        return self.units.get(measure, Unit(measure.si))

    def suited_to(self, size: float, measure: Measure) -> "Display":
        """The same, but with another SI prefix on the unit of a measure, if a figure of this `size` (SI) needs one.

        >>> gradient = Measure.PRESSURE_GRADIENT
        >>> [Display().suited_to(size, gradient).rounded(size, gradient) for size in (1.7e6, 258.0, 0.004)]
        ['1.7 MPa/m', '258 Pa/m', '4 mPa/m']
        """
        unit = self._unit(measure)
        shown = abs(size / unit.scale)
        parts = _PREFIXED.fullmatch(re.sub("[µμ]", "u", unit.text))
        if not parts or not 0 < shown < math.inf or _READABLE[0] <= shown < _READABLE[1]:
            return self
        prefix, symbol, rest = parts.groups("")
        shift = 3 * (_magnitude(shown) // 3)
        for other, power in _PREFIXES.items():
            if power == _PREFIXES[prefix] + shift <= _LARGEST_POWERS[symbol]:
                return Display({**self.units, measure: Unit(other + symbol + rest, unit.scale * 10.0**shift)})
        return self

    def label(self, measure: Measure) -> str:
        """The unit, set for reading: "°C", "W/m²/K", "µm", or "" for a pure number."""
        text = _MICRO.sub("µ", self._unit(measure).text)
        for typed, printed in _TYPOGRAPHY.items():
            text = text.replace(typed, printed)
        return text

    def convert(self, value: Any, measure: Measure) -> Any:
        """An SI number or array, in the shown unit."""
        unit = self._unit(measure)
        return (value - unit.offset) / unit.scale

    def format(self, value: float, measure: Measure, error: float | None = None) -> str:
        """A number with its unit, and with its error if that is given.

        >>> Display({Measure.TEMPERATURE: Unit("degC", 1, 273.15)}).format(271.4, Measure.TEMPERATURE, 0.012)
        '-1.750 ± 0.012 °C'
        """
        shown = self.convert(value, measure)
        if not error or not math.isfinite(shown):
            return self.rounded(value, measure)
        return self._with_unit(_with_error(shown, error / self._unit(measure).scale), measure)

    def rounded(self, value: float, measure: Measure, error: float | None = None) -> str:
        """A number with its unit, rounded as it is beside this `error`, which is not shown.

        >>> Display().rounded(196.041, Measure.TEMPERATURE, 210), Display().rounded(0.04567, Measure.POWER, 0.002)
        ('200 K', '0.0457 W')
        """
        return self._with_unit(self.digits(value, measure, error), measure)

    def difference(self, change: float, measure: Measure, error: float | None = None) -> str:
        """The same for a difference of two figures, in their own unit. That of degrees Celsius is the kelvin.

        >>> units = Unit("degC", 1, 273.15), Unit("degF", 1 / 1.8, 459.67 / 1.8)
        >>> [Display({Measure.TEMPERATURE: unit}).difference(5, Measure.TEMPERATURE) for unit in units]
        ['5 K', '9 °F']
        """
        unit = self._unit(measure)
        if unit.offset and measure is not Measure.TEMPERATURE:  # a gauge pressure
            return self.rounded(change, measure.difference, error)
        unit = Unit("K" if unit.offset and unit.scale == 1 else unit.text, unit.scale)
        return Display({measure.difference: unit}).rounded(change, measure.difference, error)

    def digits(self, value: float, measure: Measure, error: float | None = None) -> str:
        """The same without the unit. It never has more digits than a number with no error."""
        shown = self.convert(value, measure)
        plain = f"{shown:z.3f}" if measure is Measure.TEMPERATURE else f"{shown:z.5g}"
        if 1e4 <= abs(shown) < 1e7 and measure is not Measure.TEMPERATURE:
            plain = f"{shown:.0f}"  # with no exponent, as beside an error
        if not error or not math.isfinite(shown) or plain == "0":
            return plain
        place = last_place(error / self._unit(measure).scale)
        finest = -3 if measure is Measure.TEMPERATURE else _magnitude(shown or 10.0**place) - 4
        return to_place(shown, place) if place >= finest else plain

    def exact(self, value: float, measure: Measure) -> str:
        """A number that was typed, such as a limit, with its unit and no trailing zeros."""
        shown = self.convert(value, measure)
        return self._with_unit(f"{round(shown, 9) if self._unit(measure).offset else shown:z.6g}", measure)

    def _with_unit(self, digits: str, measure: Measure) -> str:
        return f"{digits} {self.label(measure)}".strip()


def last_place(error: float) -> int:
    """The power of ten of the last digit that is worth showing beside an error: its second."""
    return _magnitude(error) - 1


def to_place(value: float, place: int) -> str:
    """A number rounded to the digit of this power of ten.

    >>> to_place(196.041, 1), to_place(196.041, -1), to_place(3.14159e8, 6), to_place(-2e-9, -3)
    ('200', '196.0', '3.14e+08', '0.000')
    """
    value = round(float(value), -place)
    if value and not -4 <= _magnitude(value) < 7:
        return f"{value:.{_magnitude(value) - place}e}"
    return f"{value:z.{max(-place, 0)}f}" if value or place > -7 else "0"


def _magnitude(number: float) -> int:
    return math.floor(math.log10(abs(number)))


def _with_error(value: float, error: float) -> str:
    """Two digits of the error and the value to match, but at most six digits of the value."""
    magnitude = _magnitude(max(abs(value), error))
    place = last_place(error)
    if error > _LARGEST_TWO_DIGITS * 10.0**place:  # it is rounded up to a third digit
        place += 1
    place = max(place, magnitude + 1 - _MOST_DIGITS)
    is_plain = -4 <= magnitude < 7
    if is_plain:
        place = max(place, -_MOST_DECIMALS)
    step = 10.0**place
    error = step * max(math.ceil(round(error / step, 9)), 1)  # an error is never rounded down
    if is_plain:
        decimals = max(-place, 0)
        return f"{round(float(value), -place):z.{decimals}f} ± {error:.{decimals}f}"
    decimals = magnitude - place
    scale = 10.0**magnitude
    return f"({value / scale:z.{decimals}f} ± {error / scale:.{decimals}f})e{magnitude}"
