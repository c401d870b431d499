"""What differs between two results, A and B, as rows of text in the units of A."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from coolfem.units import Display, Measure
from coolfem.workflows.results import formatting
from coolfem.workflows.results.headlines import is_imbalance
from coolfem.workflows.results.inputs import as_typed, shown_inputs
from coolfem.workflows.results.result import Result
from coolfem.workflows.results.rounding import ROUND_OFF, Rounding

_ABSENT = "–"


@dataclass(frozen=True)
class Part:
    """A titled table, and a remark that stands under it or, if it has no rows, in its place."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    remark: str = ""
    numeric: Sequence[int] = ()


@dataclass(frozen=True)
class _Quantity:
    """One value of a result, in SI."""

    value: float
    error: float | None
    measure: Measure


def between(a: Result, b: Result) -> list[Part]:
    """The inputs, results, limits, warnings and versions of two results. An empty part is left out."""
    b = in_units_of(a, b)
    parts = [_inputs(a, b), _results(a, b), _limits(a, b), _warnings(a, b), _versions(a, b)]
    return [part for part in parts if part.rows or part.remark]


def in_units_of(a: Result, b: Result) -> Result:
    """B, to be shown in the units and on the colour scale of A."""
    shown = a.presentation
    return replace(
        b, presentation=replace(b.presentation, display=shown.display, logarithmic=shown.logarithmic)
    )


def _inputs(a: Result, b: Result) -> Part:
    rows = _differing_rows(_inputs_and_hashes(a), _inputs_and_hashes(b))
    remark = "" if rows else "The two cases are typed alike, and the files that they name hold the same."
    return Part("Inputs that differ", ("key", "A", "B"), rows, remark)


def _inputs_and_hashes(result: Result) -> dict[str, Any]:
    files = result.provenance.get("inputs", {})
    hashes = {f"hash of {Path(file).name}": digest[:12] for file, digest in files.items()}
    return shown_inputs(result.case) | hashes


def _limits(a: Result, b: Result) -> Part:
    rows = [("A", *formatting.limit_row(a, each, b.presentation.aliases)) for each in a.limits]
    rows += [("B", *formatting.limit_row(b, each, a.presentation.aliases)) for each in b.limits]
    return Part("Design limits", ("of", *formatting.LIMIT_HEADER), rows, numeric=(2, 3, 4))


def _warnings(a: Result, b: Result) -> Part:
    owners = dict.fromkeys(a.warnings, "A")
    for text in b.warnings:
        owners[text] = "both" if text in a.warnings else "B"
    return Part("Warnings", ("of", "warning"), [(owner, text) for text, owner in owners.items()])


def _versions(a: Result, b: Result) -> Part:
    rows = _differing_rows(a.provenance.get("versions", {}), b.provenance.get("versions", {}))
    used_by_both = [row for row in rows if _ABSENT not in row]
    return Part("Versions that differ", ("library", "A", "B"), used_by_both)


def _differing_rows(a: Mapping[str, Any], b: Mapping[str, Any]) -> list[tuple[str, str, str]]:
    return [
        (key, as_typed(a.get(key, _ABSENT)), as_typed(b.get(key, _ABSENT)))
        for key in {**a, **b}
        if a.get(key) != b.get(key)
    ]


def _results(a: Result, b: Result) -> Part:
    of_a = _quantities(a, b.presentation.aliases)
    of_b = _quantities(b, a.presentation.aliases)
    rows = []
    equal = []
    for name in of_a | of_b:
        if is_imbalance(name):  # rounding, in both
            continue
        first = of_a.get(name)
        second = of_b.get(name)
        display = Rounding.of(a if name in a.values else b).display_of(name)
        cells = (name, _format(first, display), _format(second, display))
        if first is None or second is None:
            rows.append((*cells, "", "only in A" if first else "only in B"))
        elif first.measure is not second.measure:
            rows.append((*cells, "", "not the same quantity"))
        elif math.isclose(first.value, second.value, rel_tol=ROUND_OFF):
            equal.append(name)
        else:
            rows.append((*cells, _format_change(first, second, display), _significance(first, second)))
    remark = ""
    if not rows:
        remark = "All results are the same."
    elif equal:
        remark = f"The same in both: {', '.join(equal)}."
    title = "Results that differ, and whether by more than their error bars"
    return Part(title, ("result", "A", "B", "B − A", "error bars"), rows, remark, numeric=(1, 2, 3))


def _quantities(result: Result, other_aliases: Mapping[str, str]) -> dict[str, _Quantity]:
    """Each quantity once, by its standard name.

    A result from an earlier release has the older names alone, so the other result's aliases rename them.
    """
    quantities = {}
    for name in result.standard_names:
        standard = other_aliases.get(name, name)
        if standard in result.values or standard in quantities:
            standard = name
        measure = result.presentation.measures[name]
        quantities[standard] = _Quantity(result.values[name], result.errors[name], measure)
    return quantities


def _format(quantity: _Quantity | None, display: Display) -> str:
    return display.format(quantity.value, quantity.measure, quantity.error) if quantity else _ABSENT


def _format_change(first: _Quantity, second: _Quantity, display: Display) -> str:
    change = second.value - first.value
    sign = "+" if change > 0 else ""
    # Two runs on like meshes err alike, so a change keeps two digits even within their errors.
    error = min(max(first.error or 0.0, second.error or 0.0), abs(change))
    text = sign + display.difference(change, first.measure, error)
    may_be_zero = abs(first.value) <= (first.error or 0.0)
    has_share = formatting.has_share(second.value, first.value) and not may_be_zero
    if first.measure is not Measure.TEMPERATURE and has_share:
        text += f" ({formatting.difference(second.value, first.value, first.measure, display, error)})"
    return text


def _significance(first: _Quantity, second: _Quantity) -> str:
    """Discretisation errors are biases, not scatter, so they add in full."""
    if first.error is None and second.error is None:
        return "none to judge by"
    combined_error = (first.error or 0) + (second.error or 0)
    return "within" if abs(second.value - first.value) <= combined_error else "beyond"
