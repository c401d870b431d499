"""The inputs that are varied. Ranges become values, written as the user would have typed them."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from coolfem.errors import InputError
from coolfem.units import Measure, Quantity, Unit, parse_quantity
from coolfem.workflows.studies.points.grammar import Call


@dataclass(frozen=True)
class Input:
    """A key that is varied. One that takes names, lists or tables has no measure."""

    key: str
    measure: Measure | None = None
    whole: bool = False

    def quantity(self, typed: Any) -> Quantity:
        """A typed value of this input, in SI."""
        if self.measure is None:
            raise InputError("does not take a single number, so it has no range. List its values.", self.key)
        return parse_quantity(typed, self.measure)

    def typed(self, value: float, unit: Unit) -> Any:
        """An SI number in `unit`. It is rounded, so that 0.3 in a range is the same point as 0.3 in a list."""
        shown = (value - unit.offset) / unit.scale
        if unit.offset:
            shown = round(shown, 10)
        shown = float(f"{shown:.12g}") + 0.0  # adding zero turns -0 into 0
        if self.whole and not shown.is_integer():
            raise InputError(f"takes whole numbers, and {shown:g} is not one. List its values.", self.key)
        if unit.text:
            return f"{shown:.12g} {unit.text}"
        return int(shown) if shown.is_integer() and abs(shown) < 1e15 else shown


def range_length(call: Call) -> int:
    """The number of values in a range, which is checked."""
    count = call.arguments[2]
    if type(count) is not int or count < 2:
        raise InputError(f"the count of {call.name}(first, last, count) must be 2 or more, not {count!r}.")
    return count


def range_values(call: Call, varied: Input) -> list[Any]:
    """Evenly spaced values, with both ends.

    >>> range_values(Call("log", ("1 m", "100 m", 3)), Input("length", Measure.LENGTH))
    ['1 m', '10 m', '100 m']
    """
    first, last = map(varied.quantity, call.arguments[:2])
    if call.name == "log":
        require_positive(call, first, last)
        spaced = np.geomspace(first, last, range_length(call))
    else:
        spaced = np.linspace(first, last, range_length(call))
        spaced[np.abs(spaced) < 1e-14 * abs(last - first)] = 0.0  # rounding about zero
    return [varied.typed(float(value), first.unit) for value in spaced]


def require_positive(call: Call, *values: Quantity) -> None:
    """Refuse the arguments of a range or a distribution that goes by ratios, unless they are above zero."""
    if min(values) <= 0:
        raise InputError(f'{call.name}(...) needs values above zero, not "{min(values).text}".')
