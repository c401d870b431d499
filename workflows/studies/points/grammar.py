"""What follows the = of --vary: values, ranges and distributions."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from coolfem.errors import InputError, suggest
from coolfem.workflows.case.overrides import as_toml_data, parse_value

RANGES = {"linear": ("first, last, count",), "log": ("first, last, count",)}
DISTRIBUTIONS = {
    "uniform": ("low, high",),
    "loguniform": ("low, high",),
    "triangular": ("low, peak, high",),
    "normal": ("mean, deviation", "mean, deviation, low, high"),
    "lognormal": ("median, factor",),
}
_FORMS = RANGES | DISTRIBUTIONS
_CALL = re.compile(r"([A-Za-z_-]+)\(\s*([-+.\d\"'].*)\)", re.DOTALL)
_EXAMPLE = 'Write, say, "heaters.chips.power=0.3 W,0.4 W" or "heaters.chips.power=linear(0.3 W, 0.6 W, 4)".'


@dataclass(frozen=True)
class Call:
    """A range or a distribution, with its arguments as typed."""

    name: str
    arguments: tuple[Any, ...]

    def __str__(self) -> str:
        return f"{self.name}({', '.join(map(str, self.arguments))})"


def split_assignments(texts: Iterable[str]) -> dict[str, str]:
    """The text to the right of each KEY=."""
    varied: dict[str, str] = {}
    for text in texts:
        key, equals, values = (part.strip() for part in text.partition("="))
        if not equals or not key:
            raise InputError(f'"{text}" is not KEY=VALUES. {_EXAMPLE}')
        if key in varied:
            raise InputError("is varied twice. Give all its values in one list.", key)
        varied[key] = values
    return varied


def read_items(typed: Any) -> list[Any]:
    """The values and calls in a text, or the values in a Python sequence.

    >>> read_items('1 mm, [1, 2], "a, b", linear(1, 2, 3)')
    ['1 mm', [1, 2], 'a, b', Call(name='linear', arguments=(1, 2, 3))]
    """
    if isinstance(typed, str):
        return [_item(text) for text in _split(typed)]
    if isinstance(typed, Mapping | set | frozenset | bytes) or not isinstance(typed, Iterable):
        raise InputError('needs a list of values, or a text such as "linear(0.3 W, 0.6 W, 4)".')
    items = list(typed)
    if not items or any(item is None for item in items):
        raise InputError("needs one value or more, and none of them None.")
    return [as_toml_data(item) for item in items]


def _item(text: str) -> Any:
    call = _CALL.fullmatch(text)
    if call is None:
        return parse_value(text)
    name = call[1]
    arguments = tuple(map(parse_value, _split(call[2])))
    if name not in _FORMS:
        raise InputError(f'"{name}" is not a range or a distribution. {suggest(name, _FORMS)}')
    if all(form.count(",") + 1 != len(arguments) for form in _FORMS[name]):
        forms = " or ".join(f"{name}({form})" for form in _FORMS[name])
        raise InputError(f'"{text}" has {len(arguments)} argument(s). Write {forms}.')
    return Call(name, arguments)


def _split(text: str) -> list[str]:
    """Split at the commas that are outside brackets and quotes."""
    parts = []
    start = 0
    depth = 0
    quote = ""  # the mark that opened the quotation that we are in
    escaped = False
    previous = ","  # the last letter that was not a space
    for position, letter in enumerate(text):
        if quote:
            if letter == quote and not escaped:
                quote = ""
            escaped = letter == "\\" and quote == '"' and not escaped
        elif letter in "\"'" and previous in ",([{=":  # elsewhere it is an apostrophe
            quote = letter
        elif letter == "," and depth == 0:
            parts.append(text[start:position].strip())
            start = position + 1
        elif letter in "([{":
            depth += 1
        elif letter in ")]}":
            depth = max(depth - 1, 0)
        if not letter.isspace():
            previous = letter
    parts.append(text[start:].strip())
    if quote or depth:
        raise InputError(f'a quote or a bracket in "{text}" is not closed.')
    if not all(parts):
        raise InputError(f'"{text}" lacks a value. {_EXAMPLE}')
    return parts
