"""What a search aims at."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

from coolfem.errors import InputError, locate_error, suggest
from coolfem.units import Measure, Quantity, parse_quantity
from coolfem.workflows.results.aliases import without_older_names

_TARGET = re.compile(r"(.+?)\s*(<=|>=|==|=|<|>)\s*([^<>=]+)", re.DOTALL)
_WORDS = {"<": "is at most", ">": "is at least", "=": "equals"}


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
