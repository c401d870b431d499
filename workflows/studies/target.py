"""What a search aims at, and the range that it looks in."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from coolfem.errors import InputError, locate_error, suggest
from coolfem.units import Measure, Quantity, parse_quantity
from coolfem.workflows.studies.inputs import Input

_TARGET = re.compile(r"(.+?)\s*(<=|>=|==|=|<|>)\s*([^<>=]+)", re.DOTALL)
_WORDS = {"<": "is at most", ">": "is at least", "=": "equals"}
_WIDE = 20  # a range whose ends differ by this factor is searched by ratios


@dataclass(frozen=True)
class Target:
    result: str
    relation: str
    level: Quantity

    def excess(self, values: Mapping[str, float]) -> float | None:
        """At most zero where an inequality is met."""
        if self.result not in values:
            return None
        return (values[self.result] - self.level) * (-1 if self.relation == ">" else 1)

    def __str__(self) -> str:
        return f"{self.result} {_WORDS[self.relation]} {self.level.text}"


def read_target(text: str, results: Mapping[str, Measure]) -> Target:
    with locate_error("target"):
        parts = _TARGET.fullmatch(text.strip()) if isinstance(text, str) else None
        if parts is None:
            raise InputError(
                f'"{text}" is not RESULT<=VALUE, RESULT>=VALUE or RESULT=VALUE. '
                'Write, say, "sensor_max_temperature<=-5 degC".'
            )
        if parts[1] not in results:
            raise InputError(f'this case has no result "{parts[1]}". {suggest(parts[1], results)}')
        return Target(parts[1], parts[2][0], parse_quantity(parts[3], results[parts[1]]))


@dataclass(frozen=True)
class Span:
    """A range of one input, laid on [0, 1]."""

    varied: Input
    low: Quantity
    high: Quantity

    def value(self, place: float) -> float:
        if self.low > 0 and self.high >= _WIDE * self.low:
            return self.low * math.pow(self.high / self.low, place)
        return self.low + (self.high - self.low) * place

    def typed(self, place: float) -> Any:
        return self.varied.typed(
            round(self.value(place)) if self.varied.whole else self.value(place), self.low.unit
        )


def read_span(varied: Input, ends: list[Any]) -> Span:
    with locate_error(varied.key):
        low, high = sorted(map(varied.quantity, ends))
        if low == high:
            raise InputError("the two ends of the range are equal. Widen it.")
    return Span(varied, low, high)
