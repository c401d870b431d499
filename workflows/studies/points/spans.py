"""The ranges that a search, an optimisation or a fit looks in. Each is laid on [0, 1]."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from coolfem.arrays import Floats
from coolfem.errors import InputError, locate_error
from coolfem.runtime.lazy import lazy_import
from coolfem.units import Measure, Quantity
from coolfem.workflows.studies.points.design import Design, read_design
from coolfem.workflows.studies.points.grammar import Call, read_items
from coolfem.workflows.studies.points.inputs import Input

qmc = lazy_import("scipy.stats.qmc")

_WIDE = 20  # a range whose ends differ by this factor is laid out by ratios
_LEAST_SIZE = 1e-4  # of a range that reaches down to zero
_STEP = 1e-4  # of an input's size, for its slope


@dataclass(frozen=True)
class Span:
    """A range of one input, laid on [0, 1]."""

    varied: Input
    low: Quantity
    high: Quantity

    @property
    def by_ratios(self) -> bool:
        """Whether equal steps of the position multiply the input by equal factors."""
        return self.low > 0 and self.high >= _WIDE * self.low

    def value(self, position: float) -> float:
        """The input at a position, in SI."""
        if self.by_ratios:
            return self.low * math.pow(self.high / self.low, position)
        return self.low + (self.high - self.low) * position

    def position(self, value: float) -> float:
        """Where an SI value lies. One that is outside the range is put at its nearer end."""
        value = min(max(value, self.low), self.high)
        if self.by_ratios:
            return math.log(value / self.low) / math.log(self.high / self.low)
        return (value - self.low) / (self.high - self.low)

    def rate(self, position: float) -> float:
        """The derivative of the input, in SI, by the position."""
        if self.by_ratios:
            return self.value(position) * math.log(self.high / self.low)
        return self.high - self.low

    def size(self, position: float) -> float:
        """What a change of the input is measured against, in SI: its own size, or the range if that is less.

        A range that has zero inside it is one of positions or of differences, whose own size means nothing.
        """
        width = self.high - self.low
        if self.low < 0 < self.high:
            return width
        return min(max(abs(self.value(position)), 0.0 if self.by_ratios else _LEAST_SIZE * width), width)

    def step(self, position: float) -> float:
        """The change of the input, in SI, over which to take slopes. It points into the range."""
        size = max(self.size(position), 0.01 * abs(self.value(position)))
        if not self.by_ratios:
            # Near zero, a step must still be more than the rounding of a solve, or the tolerance of a CAD model.
            least = 0.1 if self.varied.measure is Measure.LENGTH else 1e-3
            size = max(size, least * (self.high - self.low))
        return float(f"{math.copysign(_STEP * size, 0.99 - position):.2g}")

    def typed(self, position: float, resolution: float = 0.0) -> Any:
        """The input at a position, written as an override. It is rounded to `resolution`, a share of its size."""
        value = self.value(position)
        unit = self.low.unit
        if self.varied.whole:
            value = round(value)
        elif resolution and 0 < position < 1:
            decimals = -math.floor(math.log10(resolution * self.size(position) / unit.scale))
            rounded = round((value - unit.offset) / unit.scale, decimals) * unit.scale + unit.offset
            value = min(max(rounded, self.low), self.high)
        return self.varied.typed(value, unit)

    def quantity(self, position: float) -> Quantity:
        """The input that is solved for a position, after that rounding, in SI."""
        return self.varied.quantity(self.typed(position))


def read_span(varied: Input, ends: Sequence[Any]) -> Span:
    """The range between two typed values, which may come in either order."""
    with locate_error(varied.key):
        low, high = sorted(map(varied.quantity, ends))
        if low == high:
            raise InputError("the two ends of the range are equal. Widen it.")
    return Span(varied, low, high)


def read_ranges(vary: Mapping[str, Any] | None) -> Design:
    """The design whose lists are the two ends of each key's range."""
    example = 'as in "KEY=0.1 m/s,3 m/s"'
    if not vary:
        raise InputError(f"missing. Give a key and the two ends of its range, {example}.", "vary")
    for key, typed in vary.items() if isinstance(vary, Mapping) else ():
        with locate_error(str(key)):
            ends = read_items(typed)
            if len(ends) != 2 or any(isinstance(end, Call) for end in ends):
                raise InputError(f"takes the two ends of its range, {example}.")
    return read_design(vary)


def spread_positions(dimension: int, count: int) -> Floats:
    """The first points of Sobol's sequence within the unit box, from its middle on.

    >>> spread_positions(2, 3).tolist()
    [[0.5, 0.5], [0.75, 0.25], [0.25, 0.75]]
    """
    return np.asarray(qmc.Sobol(dimension, scramble=False).random_base2(count.bit_length())[1 : count + 1])
