"""What differs between two results, A and B, as rows of text in the units of A."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from coolfem.units import Measure
from coolfem.workflows.report.content import as_typed, inputs
from coolfem.workflows.results import formatting
from coolfem.workflows.results.result import Result

_ABSENT = "–"
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Part:
    """A titled table, and a remark that stands under it or, if it has no rows, in its place."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    remark: str = ""
    numeric: Sequence[int] = ()


def between(a: Result, b: Result) -> list[Part]:
    typed = _unlike(_inputs(a), _inputs(b))
    versions = _unlike(a.provenance.get("versions", {}), b.provenance.get("versions", {}))
    limits = [
        (side, *row)
        for side, result in zip("AB", (a, b), strict=True)
        for row in formatting.limit_rows(result)
    ]
    warnings = [
        ("both" if text in a.warnings and text in b.warnings else "A" if text in a.warnings else "B", text)
        for text in dict.fromkeys([*a.warnings, *b.warnings])
    ]
    same = "The two cases are typed alike, and the files that they name hold the same."
    parts = [
        Part("Inputs that differ", ("key", "A", "B"), typed, "" if typed else same),
        _results(a, b),
        Part("Design limits", ("of", *formatting.LIMIT_HEADER), limits, numeric=(2, 3, 4)),
        Part("Warnings", ("of", "warning"), warnings),
        Part("Versions that differ", ("library", "A", "B"), [row for row in versions if _ABSENT not in row]),
    ]
    return [part for part in parts if part.rows or part.remark]


def _inputs(result: Result) -> dict[str, Any]:
    files = result.provenance.get("inputs", {})
    return {
        **inputs(result.case),
        **{f"hash of {Path(file).name}": digest[:12] for file, digest in files.items()},
    }


def _unlike(a: Mapping[str, Any], b: Mapping[str, Any]) -> list[tuple[str, str, str]]:
    return [
        (key, as_typed(a.get(key, _ABSENT)), as_typed(b.get(key, _ABSENT)))
        for key in {**a, **b}
        if a.get(key) != b.get(key)
    ]


def _results(a: Result, b: Result) -> Part:
    display, rows, equal = a.presentation.display, [], []
    for name, measure in (b.presentation.measures | a.presentation.measures).items():
        if name == "energy_imbalance":  # rounding, in both
            continue
        first, second = (
            display.format(r.values[name], r.presentation.measures[name], r.errors[name])
            if name in r.values
            else _ABSENT
            for r in (a, b)
        )
        if name not in a.values or name not in b.values:
            rows.append((name, first, second, "", f"only in {'A' if name in a.values else 'B'}"))
        elif b.presentation.measures[name] is not measure:
            rows.append((name, first, second, "", "not the same quantity"))
        elif math.isclose(a.values[name], b.values[name], rel_tol=_ROUNDING):
            equal.append(name)
        else:
            change = b.values[name] - a.values[name]
            text = ("+" if change > 0 else "") + display.format(change, measure.difference)
            if measure is not Measure.TEMPERATURE and a.values[name]:
                text += f" ({formatting.difference(b.values[name], a.values[name], measure, display)})"
            rows.append((name, first, second, text, _judged(change, a.errors[name], b.errors[name])))
    order = list(dict.fromkeys([*a.values, *b.values]))
    rows.sort(key=lambda row: order.index(row[0]))
    remark = f"The same in both: {', '.join(equal)}." if equal else ""
    remark = remark if rows else "All results are the same."
    return Part(
        "Results that differ, and whether by more than their error bars",
        ("result", "A", "B", "B − A", "error bars"),
        rows,
        remark,
        (1, 2, 3),
    )


def _judged(change: float, first: float | None, second: float | None) -> str:
    """Discretisation errors are biases, not scatter, so they add in full."""
    if first is None and second is None:
        return "none to judge by"
    return "within" if abs(change) <= (first or 0) + (second or 0) else "beyond"
