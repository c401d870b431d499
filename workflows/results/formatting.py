"""The parts of a result as rows of text, shared by the terminal and the report."""

import math
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Literal, NamedTuple

import numpy as np

from coolfem.units import Display, Measure
from coolfem.units.display import last_place, to_place
from coolfem.workflows.results.aliases import without_older_names
from coolfem.workflows.results.limits import Verdict
from coolfem.workflows.results.outcome import Comparison
from coolfem.workflows.results.result import Result
from coolfem.workflows.results.rounding import Rounding, without_noise

if TYPE_CHECKING:
    from coolfem.workflows.results.tolerances import Check

COMPARISON_HEADER = ("quantity", "coolfem", "reference", "difference", "source")
LIMIT_HEADER = ("limit", "required", "found", "margin", "verdict")

_LARGEST_SHARE = 9.99  # of a reference, that a difference is given as
_LEAST_PERCENTAGE = 1e-3
_NAMES = ("Bessel", "Biot", "Kelvin", "Mach", "Mises", "Nusselt", "Rayleigh", "Reynolds")
_SPELLINGS = {name.lower(): name for name in _NAMES} | {"dry out": "dry-out", "boil off": "boil-off"}
_SPELT = re.compile(rf"\b(?:{'|'.join(_SPELLINGS)})\b")
_MECHANISMS = {"(held)": "(fixed temperature)", "(film)": "(convection)", "(lead)": "(Joule heat)"}


class BudgetRow(NamedTuple):
    """An item of the energy balance. Its `share` is of all the heat put in."""

    item: str
    direction: Literal["in", "out"]
    heat: str
    share: float


def has_share(value: float, reference: float) -> bool:
    """Whether a value's difference from a reference means anything as a percentage of it."""
    return abs(value - reference) < _LARGEST_SHARE * abs(reference)


def difference(
    value: float, reference: float, measure: Measure, display: Display, error: float | None = None
) -> str:
    """In kelvin for a temperature, whose zero is arbitrary, and otherwise as a share of the reference.

    A reference that is zero, or next to nothing beside the value, has no shares. The plain difference is given then.
    It is rounded to the `error` of the value, if that is given.
    """
    change = value - reference
    if measure is Measure.TEMPERATURE:
        digits = Display().digits(change, measure, error)
        if float(digits):
            return f"{_signed(digits)} K"
        return f"under {10.0 ** max(last_place(error) if error else -3, -3):g} K"
    if not has_share(value, reference):
        return display.rounded(change, measure.difference, error)
    percent = 100 * change / abs(reference)
    place = last_place(100 * error / abs(reference)) if error else -math.inf
    if abs(percent) < max(_LEAST_PERCENTAGE, 10.0**place / 2):
        return f"under {max(_LEAST_PERCENTAGE, 10.0**place):g} %"
    if place >= last_place(percent):  # coarser than three digits
        return f"{_signed(to_place(percent, int(place)))} %"
    return f"{percent:+.3g} %"


def _signed(digits: str) -> str:
    return digits if digits.startswith("-") else f"+{digits}"


def in_words(name: str) -> str:
    """The name of a result or of a column, for a label.

    >>> in_words("coolant_dry_out_margin"), in_words("max_von_mises_stress")
    ('coolant dry-out margin', 'max von Mises stress')
    """
    return _SPELT.sub(lambda found: _SPELLINGS[found[0]], name.replace("_", " "))


def is_transient(result: Result) -> bool:
    """Whether a result is of a run in time."""
    return "history" in result.tables


def measure_of(result: Result, name: str) -> Measure:
    """The measure of a result that is limited. One that has no value is the time of an event that never happens."""
    return result.presentation.measures.get(name, Measure.TIME)


def comparison_rows(result: Result) -> list[tuple[str, ...]]:
    """The cells under `COMPARISON_HEADER`, each under the standard name of its quantity and rounded to its error."""
    presentation = result.presentation
    rounding = Rounding.of(result)
    return [
        comparison_row(
            replace(row, quantity=presentation.standard_name(row.quantity)),
            rounding.suited_to([row.value, row.reference], row.measure).display,
            rounding.error_for(row.value, row.measure),
        )
        for row in result.comparisons
    ]


def comparison_row(row: Comparison, display: Display, error: float | None = None) -> tuple[str, ...]:
    """The cells under `COMPARISON_HEADER`, rounded to an `error` of ours. A star marks a source that has a note."""
    return (
        row.quantity,
        display.rounded(row.value, row.measure, error),
        display.rounded(row.reference, row.measure, error),
        difference(row.value, row.reference, row.measure, display, error),
        f"{row.source} *" if row.note else row.source,
    )


def allowed_difference(check: "Check", display: Display) -> str:
    """The tolerance of a check, in the unit in which `difference` gives it."""
    tolerance = check.tolerance
    if math.isinf(tolerance.low) or math.isinf(tolerance.high):
        return "no more" if math.isinf(tolerance.low) else "no less"
    if check.measure is Measure.TEMPERATURE:
        scale, unit = 1.0, "K"
    elif check.reference == 0:
        scale = float(display.convert(1.0, check.measure.difference))
        unit = display.label(check.measure.difference)
    else:
        scale, unit = 100 / (1 if tolerance.relative else abs(check.reference)), "%"
    if tolerance.low == -tolerance.high:
        return f"±{scale * tolerance.high:.3g} {unit}"
    return f"{scale * tolerance.low:+.3g} to {scale * tolerance.high:+.3g} {unit}"


def budget_rows(result: Result) -> list[BudgetRow]:
    """The items of the energy balance, inflows first. They share a prefix, but for any that are far smaller."""
    heats = list(result.budget.values())
    rounding = Rounding.of(result).suited_to(heats, Measure.POWER)
    largest = max(map(abs, heats), default=0.0)
    total = max(sum(heat for heat in heats if heat > 0), -sum(heat for heat in heats if heat < 0)) or 1.0

    def text(heat: float) -> str:
        return rounding.suited_to(heat, Measure.POWER).text(heat, Measure.POWER)

    return [
        BudgetRow(
            _item_in_words(name, heat),
            "in" if heat >= 0 else "out",
            text(float(without_noise(abs(heat), largest))),
            abs(heat) / total,
        )
        for name, heat in sorted(result.budget.items(), key=lambda item: item[1] < 0)
    ]


def _item_in_words(name: str, heat: float) -> str:
    """A key of the budget, in the terms of a textbook."""
    if name == "stored":
        return "released from storage" if heat > 0 else name
    owner, _, mechanism = name.rpartition(" ")
    if mechanism == f"({owner})":
        return owner
    return f"{owner} {_MECHANISMS[mechanism]}" if mechanism in _MECHANISMS else name


def budget_title(result: Result) -> str:
    """What the rows of `budget_rows` are."""
    return "Energy balance, as the mean over the run" if is_transient(result) else "Energy balance"


def requirement(side: str, level: str) -> str:
    """One side of a design limit in words: "at most 30 °C"."""
    return f"at most {level}" if side == "max" else f"at least {level}"


def limit_name(result: Result, verdict: Verdict, other_aliases: Mapping[str, str] | None = None) -> str:
    """The name of a design limit. One with no name goes by that of its result.

    `other_aliases` give the standard names to a result from an earlier release, which knows none.
    """
    aliases = {older: name for older, name in (other_aliases or {}).items() if name not in result.values}
    aliases |= result.presentation.aliases
    return aliases.get(verdict.result, verdict.result) if verdict.name == verdict.result else verdict.name


def limit_row(
    result: Result, verdict: Verdict, other_aliases: Mapping[str, str] | None = None
) -> tuple[str, ...]:
    """The cells under `LIMIT_HEADER`. An event that never happens is judged at the end of the run."""
    display = Rounding.of(result).display_of(verdict.result)
    measure = measure_of(result, verdict.result)
    error = result.errors.get(verdict.result)
    found = display.format(verdict.value, measure, error)
    return (
        limit_name(result, verdict, other_aliases),
        requirement(verdict.side, display.exact(verdict.limit, measure)),
        found if verdict.result in result.values else f"over {found}",
        margin_text(verdict.margin, measure, display, error),
        "met" if verdict.met else "MISSED",
    )


def margin_text(margin: float, measure: Measure, display: Display, error: float | None) -> str:
    """The room left to a limit on a result of this `measure`, in one to three digits, as its `error` allows."""
    size = abs(margin)
    return display.difference(margin, measure, min(max(error or 0.0, size / 10), 10 * size))


def shown_columns(result: Result, name: str, only: Collection[str] = ()) -> dict[str, Measure | None]:
    """The measure of each column of a table, or of `only` some. None repeats another under an older name."""
    columns = result.presentation.columns[name]
    standard = without_older_names(columns, result.presentation.aliases)
    return {key: columns[key] for key in standard if key in only or not only}


def table_rows(
    result: Result, name: str, rows: Sequence[int] | None = None, only: Collection[str] = ()
) -> tuple[list[str], list[tuple[str, ...]]]:
    """The header and the rows of a table, in the units of the case and rounded to the errors.

    It may be cut down to some `rows`, and to `only` some columns.
    """
    table = result.tables[name]
    measures = shown_columns(result, name, only)
    sizes = {key: np.abs(table[key]).max(initial=0.0) for key, measure in measures.items() if measure}
    header = []
    columns = []
    for key, measure in measures.items():
        values = table[key] if rows is None else table[key][list(rows)]
        if measure is None:
            header.append(in_words(key))
            columns.append([str(each) for each in values])
            continue
        alike = [size for each, size in sizes.items() if measures[each] is measure and size] or [0.0]
        rounding = Rounding.of(result).suited_to(np.median(alike), measure)  # so that they share a prefix
        # A coordinate that is zero all along has no size of its own to be judged by.
        largest = max(alike) if measure is Measure.LENGTH else sizes[key]
        unit = rounding.display.label(measure)
        header.append(f"{in_words(key)} [{unit}]" if unit else in_words(key))
        columns.append(rounding.column(key, without_noise(values, largest), measure))
    return header, list(zip(*columns, strict=True))
