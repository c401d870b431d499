"""What a search aims at, and the range that it looks in."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from coolfem.errors import InputError, locate_error, suggest
from coolfem.units import Measure, Quantity, parse_quantity
from coolfem.workflows.results.aliases import without_older_names
from coolfem.workflows.studies.inputs import Input

_TARGET = re.compile(r"(.+?)\s*(<=|>=|==|=|<|>)\s*([^<>=]+)", re.DOTALL)
_WORDS = {"<": "is at most", ">": "is at least", "=": "equals"}
_WIDE = 20  # a range whose ends differ by this factor is searched by ratios


@dataclass(frozen=True)
class Target:
    """A level of one result. `relation` is "<" for at most, ">" for at least, or "="."""

    result: str
    relation: str
    level: Quantity

    def excess(self, values: Mapping[str, float]) -> float | None:
        """How far the result lies beyond the level, in SI: at most zero where an inequality is met."""
        if self.result not in values:
            return None
        difference = values[self.result] - self.level
        return -difference if self.relation == ">" else difference

    def __str__(self) -> str:
        return f"{self.result} {_WORDS[self.relation]} {self.level.text}"


def read_target(text: str, results: Mapping[str, Measure], aliases: Mapping[str, str]) -> Target:
    """Read "RESULT<=VALUE" and its like. An older name of the result becomes the standard one."""
    with locate_error("target"):
        parts = _TARGET.fullmatch(text.strip()) if isinstance(text, str) else None
        if parts is None:
            raise InputError(
                f'"{text}" is not RESULT<=VALUE, RESULT>=VALUE or RESULT=VALUE. '
                'Write, say, "sensor_max_temperature<=-5 degC".'
            )
        name, relation, level = parts.groups()
        if name not in results:
            choices = without_older_names(results, aliases)
            raise InputError(f'this case has no result "{name}". {suggest(name, choices)}')
        return Target(aliases.get(name, name), relation[0], parse_quantity(level, results[name]))


@dataclass(frozen=True)
class Span:
    """A range of one input, laid on [0, 1]."""

    varied: Input
    low: Quantity
    high: Quantity

    def value(self, position: float) -> float:
        """The input at a position, in SI."""
        if self.low > 0 and self.high >= _WIDE * self.low:
            return self.low * math.pow(self.high / self.low, position)
        return self.low + (self.high - self.low) * position

    def typed(self, position: float) -> Any:
        """The input at a position, rounded and written as an override."""
        value = self.value(position)
        return self.varied.typed(round(value) if self.varied.whole else value, self.low.unit)

    def quantity(self, position: float) -> Quantity:
        """The input that is solved for a position, after that rounding, in SI."""
        return self.varied.quantity(self.typed(position))


def read_span(varied: Input, ends: list[Any]) -> Span:
    """The range between two typed values, which may come in either order."""
    with locate_error(varied.key):
        low, high = sorted(map(varied.quantity, ends))
        if low == high:
            raise InputError("the two ends of the range are equal. Widen it.")
    return Span(varied, low, high)
