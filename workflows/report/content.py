"""What the report says, as text and rows for its template."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from coolfem.units import Measure
from coolfem.workflows.results import formatting
from coolfem.workflows.results.result import Result
from coolfem.workflows.results.storage import file_stem

_HEADLINES = 3
_WHOLE_TABLE, _SAMPLED_ROWS = 40, 11


@dataclass(frozen=True)
class Excerpt:
    """A table, or evenly spaced rows of a long one."""

    name: str
    file: str
    header: list[str]
    rows: list[tuple[str, ...]]
    count: int
    numeric: list[int]


def verdict(result: Result) -> tuple[str, str]:
    """A grade for the stylesheet, and the sentence that opens the report."""
    missed = list(dict.fromkeys(limit.name for limit in result.limits if not limit.met))
    count = len(result.warnings)
    doubts = {0: "No warnings.", 1: "1 warning: read it before using these figures."}.get(
        count, f"{count} warnings: read them before using these figures."
    )
    if missed:
        return (
            "bad",
            f"Design {'limit' if len(missed) == 1 else 'limits'} missed: {', '.join(missed)}. {doubts}",
        )
    if result.limits:
        return "doubt" if count else "good", f"Every design limit is met. {doubts}"
    return "doubt" if count else "plain", f"No design limit was set. {doubts}"


def headlines(result: Result) -> list[tuple[str, str]]:
    names = [name for name in result.values if name != "energy_imbalance"][:_HEADLINES]
    return [(name.replace("_", " "), result.format(name)) for name in names]


def limits(result: Result) -> list[tuple[str, ...]]:
    """A limit with a name of its own also says which result it bounds."""
    return [
        (name if name == limit.result else f"{name} ({limit.result})", *rest)
        for limit, (name, *rest) in zip(result.limits, formatting.limit_rows(result), strict=True)
    ]


def comparisons(result: Result) -> tuple[list[tuple[str, ...]], list[str]]:
    """The rows, each with the number of its note, and the notes."""
    notes = list(dict.fromkeys(row.note for row in result.comparisons if row.note))
    rows = [
        (
            *formatting.comparison_row(row, result.presentation.display)[:-1],
            row.source + (f" [{notes.index(row.note) + 1}]" if row.note else ""),
        )
        for row in result.comparisons
    ]
    return rows, notes


def budget(result: Result) -> list[tuple[str, str, str, float]]:
    """Each item with its direction, its heat, and its percentage of the heat put in."""
    heats = result.budget.values()
    total = max(sum(heat for heat in heats if heat > 0), -sum(heat for heat in heats if heat < 0))
    return [
        (name, way, heat, 100 * abs(result.budget[name]) / (total or 1))
        for name, way, heat in formatting.budget_rows(result)
        if way
    ]


def excerpts(result: Result) -> Iterator[Excerpt]:
    for name, measures in result.presentation.columns.items():
        header, rows = formatting.table_rows(result, name)
        count = len(rows)
        if count > _WHOLE_TABLE:
            rows = [rows[round(i * (count - 1) / (_SAMPLED_ROWS - 1))] for i in range(_SAMPLED_ROWS)]
        numeric = [index for index, measure in enumerate(measures.values()) if measure]
        yield Excerpt(name, f"tables/{file_stem(name)}.csv", header, rows, count, numeric)


def inputs(table: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """The values of a case by the dotted keys that `--set` takes.

    >>> inputs({"heaters": [{"name": "chips", "power": "1 W"}]})
    {'heaters.chips.power': '1 W'}
    """
    flat: dict[str, Any] = {}
    for key, value in table.items():
        if isinstance(value, Mapping):
            flat |= inputs(value, f"{prefix}{key}.")
        elif isinstance(value, list) and value and all(isinstance(item, Mapping) for item in value):
            names = [str(item.get("name") or index) for index, item in enumerate(value)]
            for index, item in enumerate(value):
                name = names[index] if names.count(names[index]) == 1 else index
                rest = {k: v for k, v in item.items() if k != "name"} or item
                flat |= inputs(rest, f"{prefix}{key}.{name}.")
        elif value not in ([], ""):
            flat[f"{prefix}{key}"] = value
    return flat


def as_typed(value: Any) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(as_typed, value))}]"
    if isinstance(value, Mapping):
        return ", ".join(f"{key} {as_typed(item)}" for key, item in value.items())
    return str(value).lower() if isinstance(value, bool) else str(value)


def input_groups(result: Result) -> dict[str, list[tuple[str, str]]]:
    """The inputs under the table that holds them."""
    groups: dict[str, list[tuple[str, str]]] = {"": []}
    for key, value in inputs(result.case).items():
        if key not in ("title", "notes"):  # both stand elsewhere in the report
            table, _, name = key.rpartition(".")
            groups.setdefault(table, []).append((name, as_typed(value)))
    return groups


def provenance(result: Result) -> list[tuple[str, str]]:
    facts = dict(result.provenance)
    if not facts.get("unknowns"):
        facts.pop("unknowns", None)
    if "times" in facts:
        facts["times"] = {name: f"{time:.3g} {Measure.TIME.si}" for name, time in facts["times"].items()}
    return [(name, as_typed(value)) for name, value in facts.items()]
