"""A case with some of its keys set free. It tells a mistyped value from a point that is impossible."""

import dataclasses
import json
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from itertools import permutations
from pathlib import Path
from typing import Any

from coolfem.errors import InputError, locate_error
from coolfem.units import Display, Measure, Quantity, parse_quantity
from coolfem.workflows.case.overrides import apply_overrides, as_toml_data, place_of
from coolfem.workflows.case.schema import Limit
from coolfem.workflows.run.casefile import CaseSource, CheckedCase, check_case, locate, read_toml
from coolfem.workflows.studies.design import Design
from coolfem.workflows.studies.fingerprints import fingerprint
from coolfem.workflows.studies.inputs import Input


@dataclass(frozen=True)
class Point:
    """A point's inputs, in SI or as text. One that is no valid case has a reason, and no id."""

    inputs: list[float | str]
    id: str = ""
    case: dict[str, Any] | None = None
    files: list[str] = dataclasses.field(default_factory=list)
    reason: str = ""


@dataclass(frozen=True)
class Study:
    data: dict[str, Any]
    file: Path | None
    inputs: dict[str, Input]
    examples: dict[str, Any]  # a checked value of each key
    witness: CheckedCase  # a valid point
    display: Display
    handbook: bool

    def point(self, values: Mapping[str, Any]) -> tuple[Point, CheckedCase | None]:
        """Check a point. A value that is mistyped is refused; any other fault becomes its reason."""
        cells = [self._cell(varied, values[key]) for key, varied in self.inputs.items()]
        try:
            checked = _check(self.data, self.file, values)
        except InputError as error:
            for key, value in values.items():
                if _concerns(error, key, self.data) and not _alike(value, self.examples[key]):
                    raise
            return Point(cells, reason=reason(error, self.file)), None
        files = [str(path) for path in checked.files]
        return Point(cells, fingerprint(checked, self.handbook), checked.resolved, files), checked

    @staticmethod
    def _cell(varied: Input, value: Any) -> float | str:
        if varied.measure is None:
            return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
        with locate_error(varied.key):
            return float(varied.quantity(value))


def reason(error: Exception, file: Path | None = None) -> str:
    """An error as one line of a table, without the name of the case's file."""
    return " ".join(str(error).removeprefix(f"{file}: ").split())


def open_study(
    source: CaseSource, overrides: Mapping[str, Any] | None, design: Design, handbook: bool
) -> Study:
    """Learn what each key takes from a valid point. If there is none, the keys or their units are wrong."""
    file = None if isinstance(source, Mapping) else locate(source)
    try:
        data = apply_overrides(as_toml_data(read_toml(file) if file else source), overrides or {})
        _require_distinct(data, design.keys)
        witness, values = _first_valid(data, file, design)
    except InputError as error:
        error.file = error.file or (str(file) if file else None)
        raise
    changed = apply_overrides(data, values)
    examples = {key: _checked_value(witness, place_of(changed, key)) for key in design.keys}
    inputs = {key: _input(key, example, design.stated(key)) for key, example in examples.items()}
    units = dict(witness.display.units)
    for key, varied in reversed(inputs.items()):
        if varied.measure:
            with locate_error(key):
                units[varied.measure] = varied.quantity(design.stated(key)[0]).unit
    return Study(data, file, inputs, examples, witness, Display(units), handbook)


def _check(data: Mapping[str, Any], file: Path | None, values: Mapping[str, Any]) -> CheckedCase:
    return check_case(apply_overrides(data, values), file)


def _require_distinct(data: Mapping[str, Any], keys: list[str]) -> None:
    places = [(key, place_of(data, key)) for key in keys]
    for key, place in places:
        if place in (("kind",), ("format",)):
            raise InputError("cannot be varied. Make a sweep for each.", key)
    for (key, place), (other, inner) in permutations(places, 2):
        if inner[: len(place)] == place:
            raise InputError(f'is set by "{key}" too. Vary only one of the two.', other)


def _first_valid(
    data: Mapping[str, Any], file: Path | None, design: Design
) -> tuple[CheckedCase, Mapping[str, Any]]:
    faults = []
    for values in design.trials():
        try:
            return _check(data, file, values), values
        except InputError as error:
            faults.append(error)
    # Every trial may be impossible, as at the two ends of a wide range, while the case itself is sound.
    with suppress(InputError):
        checked = _check(data, file, {})
        if all(_checked_value(checked, place_of(data, key)) is not None for key in design.keys):
            return checked, {}
    raise faults[0]


def _checked_value(checked: CheckedCase, place: Iterable[str | int]) -> Any:
    """What the schema made of the value at this place, or None."""
    node: Any = checked.case
    for step in place:
        if isinstance(node, Limit) and step in ("min", "max") and getattr(node, step) is not None:
            node = parse_quantity(getattr(node, step), checked.kind.results(checked.case)[node.result])
        else:
            node = _child(node, step)
    return node


def _child(node: Any, step: str | int) -> Any:
    if isinstance(node, Mapping):
        return node.get(step)
    if isinstance(step, int):
        return node[step] if isinstance(node, tuple | list) and step < len(node) else None
    # A fluid that is typed as a table keeps its numbers one level down.
    return (
        vars(holder).get(step) if hasattr(holder := getattr(node, "properties", node), "__dict__") else None
    )


def _input(key: str, example: Any, stated: list[Any]) -> Input:
    if any(isinstance(value, list | dict) for value in stated) or isinstance(example, bool):
        return Input(key)
    # A mesh's unit is checked into a quantity, but is typed as a word.
    if isinstance(example, Quantity) and any(re.search(r"\d", str(value)) for value in stated):
        return Input(key, example.measure)
    if isinstance(example, int | float):
        return Input(key, Measure.NUMBER, whole=isinstance(example, int))
    return Input(key)


def _concerns(error: InputError, key: str, data: Mapping[str, Any]) -> bool:
    """Whether the error is about this key or something inside it, however the two are spelt."""
    place = place_of(data, key)
    with suppress(InputError):
        return place_of(data, ".".join((error.key or "").split(".")[: len(place)])) == place
    return False


def _alike(value: Any, example: Any) -> bool:
    """Whether a value differs from a valid one only in the size of its numbers."""
    if isinstance(value, list):
        models = list(example) if isinstance(example, tuple | list) else [example]
        return all(any(_alike(item, model) for model in models) for item in value)
    if isinstance(value, dict):
        return all(_alike(item, _child(example, name)) for name, item in value.items())
    if isinstance(example, tuple | list):
        return False
    if isinstance(example, Quantity):
        with suppress(InputError):
            return parse_quantity(value, example.measure) is not None
        return False
    return value == example or (type(example) in (int, float) and type(value) in (int, type(example)))
