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
from coolfem.workflows.case.overrides import apply_overrides, as_toml_data, key_path
from coolfem.workflows.case.schema import Limit
from coolfem.workflows.results.aliases import under_both_names
from coolfem.workflows.run.casefile import CaseSource, CheckedCase, check_case, locate, read_toml
from coolfem.workflows.studies.points.design import Design
from coolfem.workflows.studies.points.fingerprints import Query, fingerprint
from coolfem.workflows.studies.points.inputs import Input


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
    """A case's data, the keys that are varied in it, and what was learnt of them from one valid point."""

    data: dict[str, Any]
    file: Path | None
    inputs: dict[str, Input]
    examples: dict[str, Any]  # a checked value of each key
    valid_case: CheckedCase
    display: Display
    handbook: bool  # take the handbook estimate, with no mesh

    @property
    def aliases(self) -> Mapping[str, str]:
        """The standard name of each result that also keeps an older name, by that older name."""
        return self.valid_case.kind.aliases

    def point(
        self, values: Mapping[str, Any], query: Query | None = None
    ) -> tuple[Point, CheckedCase | None]:
        """Check a point. A value that is mistyped is refused; any other error becomes its reason."""
        cells = [self._cell(varied, values[key]) for key, varied in self.inputs.items()]
        try:
            checked = _check(self.data, self.file, values)
        except InputError as error:
            for key, value in values.items():
                if _concerns(error, key, self.data) and not _same_form(value, self.examples[key]):
                    raise
            return Point(cells, reason=reason(error, self.file)), None
        files = [str(path) for path in checked.files]
        return Point(cells, fingerprint(checked, self.handbook, query), checked.resolved, files), checked

    @staticmethod
    def _cell(varied: Input, value: Any) -> float | str:
        if varied.measure is None:
            return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
        with locate_error(varied.key):
            return float(varied.quantity(value))


def declared_results(checked: CheckedCase) -> dict[str, Measure]:
    """The measure of every result that a case may give, under both names where it has two."""
    return under_both_names(checked.kind.all_results(checked.case), checked.kind.aliases)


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
        valid_case, values = _first_valid(data, file, design)
    except InputError as error:
        if file and not error.file:
            error.file = str(file)
        raise
    changed = apply_overrides(data, values)
    examples = {key: _checked_value(valid_case, key_path(changed, key)) for key in design.keys}
    inputs = {key: _input(key, example, design.typed_values(key)) for key, example in examples.items()}
    units = dict(valid_case.display.units)
    for key, varied in reversed(inputs.items()):
        if varied.measure:
            with locate_error(key):
                units[varied.measure] = varied.quantity(design.typed_values(key)[0]).unit
    return Study(data, file, inputs, examples, valid_case, Display(units), handbook)


def _check(data: Mapping[str, Any], file: Path | None, values: Mapping[str, Any]) -> CheckedCase:
    return check_case(apply_overrides(data, values), file)


def _require_distinct(data: Mapping[str, Any], keys: list[str]) -> None:
    paths = [(key, key_path(data, key)) for key in keys]
    for key, path in paths:
        if path in (("kind",), ("format",)):
            raise InputError("cannot be varied. Make a sweep for each.", key)
    for (key, path), (other, inner) in permutations(paths, 2):
        if inner[: len(path)] == path:
            raise InputError(f'is set by "{key}" too. Vary only one of the two.', other)


def _first_valid(
    data: Mapping[str, Any], file: Path | None, design: Design
) -> tuple[CheckedCase, Mapping[str, Any]]:
    errors = []
    for values in design.trials():
        try:
            return _check(data, file, values), values
        except InputError as error:
            errors.append(error)
    # Every trial may be impossible, as at the two ends of a wide range, while the case itself is sound.
    with suppress(InputError):
        checked = _check(data, file, {})
        if all(_checked_value(checked, key_path(data, key)) is not None for key in design.keys):
            return checked, {}
    raise errors[0]


def _checked_value(checked: CheckedCase, path: Iterable[str | int]) -> Any:
    """What the schema made of the value at this key path, or None."""
    node: Any = checked.case
    for step in path:
        if isinstance(node, Limit) and step in ("min", "max") and getattr(node, step) is not None:
            node = parse_quantity(getattr(node, step), declared_results(checked)[node.result])
        else:
            node = _child(node, step)
    return node


def _child(node: Any, step: str | int) -> Any:
    if isinstance(node, Mapping):
        return node.get(step)
    if isinstance(step, int):
        return node[step] if isinstance(node, tuple | list) and step < len(node) else None
    # A fluid that is typed as a table keeps its numbers one level down.
    section = getattr(node, "properties", node)
    return getattr(section, "__dict__", {}).get(step)


def _input(key: str, example: Any, typed_values: list[Any]) -> Input:
    if any(isinstance(value, list | dict) for value in typed_values) or isinstance(example, bool):
        return Input(key)
    # A mesh's unit is checked into a quantity, but is typed as a word.
    if isinstance(example, Quantity) and any(re.search(r"\d", str(value)) for value in typed_values):
        return Input(key, example.measure)
    if isinstance(example, int | float):
        return Input(key, Measure.NUMBER, whole=isinstance(example, int))
    return Input(key)


def _concerns(error: InputError, key: str, data: Mapping[str, Any]) -> bool:
    """Whether the error is about this key or something inside it, however the two are spelt."""
    path = key_path(data, key)
    with suppress(InputError):
        leading_parts = (error.key or "").split(".")[: len(path)]
        return key_path(data, ".".join(leading_parts)) == path
    return False


def _same_form(value: Any, example: Any) -> bool:
    """Whether a value differs from a valid one only in the size of its numbers."""
    if isinstance(value, list):
        models = list(example) if isinstance(example, tuple | list) else [example]
        return all(any(_same_form(item, model) for model in models) for item in value)
    if isinstance(value, dict):
        return all(_same_form(item, _child(example, name)) for name, item in value.items())
    if isinstance(example, tuple | list):
        return False
    if isinstance(example, Quantity):
        with suppress(InputError):
            return parse_quantity(value, example.measure) is not None
        return False
    if type(example) in (int, float) and type(value) in (int, type(example)):
        return True
    return value == example
