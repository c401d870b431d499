"""Round the figures that have no error of their own, such as a table's cells or a picture's peak.

Each takes the error of the result that is nearest to it, so that it reads as that result does.
"""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import TYPE_CHECKING, Self

import numpy as np
from numpy.typing import ArrayLike

from coolfem.arrays import Floats
from coolfem.errors import InputError
from coolfem.units import Display, Measure, parse_quantity
from coolfem.units.display import last_place, to_place

if TYPE_CHECKING:
    from coolfem.workflows.results.result import Result

_SAME = 1e-3  # of a figure, within which it is a result under another name
_NOTHING = 1e-3  # of an error, below which a figure keeps no digits of its own
ROUND_OFF = 1e-9
"""The share of a figure that may be only the rounding of floating-point arithmetic."""
_COORDINATES = (Measure.LENGTH, Measure.TIME, Measure.ANGLE, Measure.NUMBER, Measure.FRACTION)
# The units that messages are written in, each with its SI unit and its size in that.
_MESSAGE_UNITS = {"MPa": ("Pa", 1e6), "bar": ("Pa", 1e5)} | {
    unit: (unit, 1.0) for unit in ("K", "W", "s", "Pa", "W/m^2", "W/m^2/K")
}
_QUOTED_OR_FIGURE = re.compile(r'"[^"]*"|(?<![\w.])(?P<number>\d+\.?\d*) (?P<unit>[A-Za-z][\w/^]*)')


def without_noise(values: ArrayLike, largest: float) -> Floats:
    """The values, with zero for each that is only what rounding leaves of the `largest` of their kind."""
    return np.where(np.abs(values) < ROUND_OFF * largest, 0.0, values)


@dataclass(frozen=True)
class Rounding:
    """The results of one run, by name and in SI, and the units that it is shown in."""

    values: Mapping[str, float]
    errors: Mapping[str, float | None]
    measures: Mapping[str, Measure]
    display: Display
    limits: Mapping[str, str] = field(default_factory=dict)
    """A limit on each result that has one, as it was typed."""

    @classmethod
    def of(cls, result: "Result") -> Self:
        """The rounding of everything that is shown with a result."""
        presentation = result.presentation
        typed = {
            presentation.standard_name(limit["result"]): limit.get("max", limit.get("min"))
            for limit in reversed(result.case.get("limits", ()))
        }
        limits = typed | {older: typed[name] for older, name in presentation.aliases.items() if name in typed}
        return cls(result.values, result.errors, presentation.measures, presentation.display, limits)

    def display_of(self, name: str) -> Display:
        """The units for one result and all that is said of it: those of the case, with a prefix that suits it.

        A result that needs a prefix and has a limit takes that limit's own unit instead.
        """
        if name not in self.values:
            return self.display
        measure = self.measures[name]
        suited = self.display.suited_to(max(abs(self.values[name]), self.errors[name] or 0.0), measure)
        if suited == self.display or name not in self.limits:
            return suited
        try:
            return Display({**self.display.units, measure: parse_quantity(self.limits[name], measure).unit})
        except InputError:  # an expression has no unit of its own
            return self.display

    def error_near(self, value: float, measure: Measure) -> float | None:
        """The error, in SI, of the result that a value repeats; or else of the nearest one of its measure."""
        same = [name for name in self._of(measure) if self._is_at(name, value, ROUND_OFF)]
        if same:
            return max(self.errors[name] or 0.0 for name in same)
        return self._nearest_error(value, measure)

    def error_for(self, value: float, measure: Measure) -> float | None:
        """The error, in SI, to round a value to."""
        return self._own_share(value, measure, self.error_near(value, measure))

    def text(self, value: float, measure: Measure) -> str:
        """An SI value with its unit, in the unit that is shown."""
        return self.display.rounded(value, measure, self.error_for(value, measure))

    def suited_to(self, values: ArrayLike, measure: Measure) -> Self:
        """The same, with one prefix for some figures that stand together. It suits the largest."""
        largest = float(np.abs(values).max(initial=0.0))
        return replace(self, display=self.display.suited_to(largest, measure))

    def column(self, name: str, values: Iterable[float], measure: Measure) -> list[str]:
        """A column without its unit, all to one error: that of the result of its name, or of its largest cell."""
        cells = list(values)
        if name in self._of(measure):
            error = self.errors[name]
        else:
            error = self._nearest_error(max(cells, key=abs, default=0.0), measure)
        return [self.display.digits(cell, measure, self._own_share(cell, measure, error)) for cell in cells]

    def message(self, text: str, typed: str = "") -> str:
        """A warning or an assumption, in which each result that it quotes is rounded to its error.

        Those texts are written before the errors are known. A name in quotes is left alone, and so is a number that
        stands in `typed`, the text of the case.

        >>> rounding = Rounding({"peak": 1.9604e8}, {"peak": 2.1e8}, {"peak": Measure.STRESS}, Display())
        >>> rounding.message('The stress in "196.0 MPa" reaches 196.0 MPa, above 145.5 MPa.')
        'The stress in "196.0 MPa" reaches 200 MPa, above 145.5 MPa.'
        """

        def rounded(found: re.Match[str]) -> str:
            number, unit = found["number"], found["unit"]
            if unit not in _MESSAGE_UNITS or found[0] in typed:
                return found[0]
            si, size = _MESSAGE_UNITS[unit]
            printed_place = int(Decimal(number).as_tuple().exponent)
            errors = [
                (self.errors[name] or 0.0) / size
                for name, value in self.values.items()
                if self.measures[name].si == si
                and abs(abs(value) / size - float(number)) <= 10.0**printed_place / 2
            ]
            if not errors or not min(errors) or last_place(min(errors)) <= printed_place:
                return found[0]
            return f"{to_place(float(number), last_place(min(errors)))} {unit}"

        return _QUOTED_OR_FIGURE.sub(rounded, text)

    def _of(self, measure: Measure) -> list[str]:
        return [name for name in self.values if self.measures[name] is measure]

    def _is_at(self, name: str, value: float, share: float) -> bool:
        """Whether a result has the size of a value, within a share of it. A heat flow may be shown with either sign."""
        return abs(abs(self.values[name]) - abs(value)) <= share * abs(value)

    def _nearest_error(self, value: float, measure: Measure) -> float | None:
        """Of the results that have one. A difference of temperatures is no surer than the least sure of those."""
        if measure in _COORDINATES:  # two such figures have nothing to do with each other
            return None
        if measure is Measure.TEMPERATURE_DIFFERENCE and self._of(Measure.TEMPERATURE):
            return max(self.errors[name] or 0.0 for name in self._of(Measure.TEMPERATURE))
        names = [name for name in self._of(measure) if self.errors[name]]
        nearest = min(names, key=lambda name: abs(abs(self.values[name]) - abs(value)), default="")
        return self.errors.get(nearest)

    def _own_share(self, value: float, measure: Measure, error: float | None) -> float | None:
        """The error to round a figure to. A small heat flow keeps two digits beside a large one's error."""
        if not error or not value or measure is Measure.TEMPERATURE:
            return error
        is_result = any(
            self.errors[name] == error and self._is_at(name, value, _SAME) for name in self.values
        )
        return error if is_result or abs(value) < _NOTHING * error else min(error, abs(value))
