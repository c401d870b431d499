"""The parts of a result as rows of text, shared by the terminal and the report."""

from coolfem.units import Display, Measure
from coolfem.workflows.results.outcome import Comparison
from coolfem.workflows.results.result import Result

COMPARISON_HEADER = ("quantity", "coolfem", "reference", "difference", "source")
LIMIT_HEADER = ("limit", "required", "found", "margin", "verdict")


def difference(value: float, reference: float, measure: Measure, display: Display) -> str:
    """In kelvin for a temperature, whose zero is arbitrary, and otherwise as a share of the reference."""
    if measure is Measure.TEMPERATURE:
        return f"{value - reference:+z.3f} K"
    if reference == 0:
        return display.format(value, measure.difference)
    percent = 100 * (value - reference) / abs(reference)
    return f"{percent:+.3g} %" if abs(percent) >= 1e-3 else "under 0.001 %"


def comparison_row(row: Comparison, display: Display) -> tuple[str, ...]:
    return (
        row.quantity,
        display.format(row.value, row.measure),
        display.format(row.reference, row.measure),
        difference(row.value, row.reference, row.measure, display),
        row.source + (" *" if row.note else ""),
    )


def budget_rows(result: Result) -> list[tuple[str, str, str]]:
    display = result.presentation.display
    rows = [
        (name, "in" if heat >= 0 else "out", display.format(abs(heat), Measure.POWER))
        for name, heat in sorted(result.budget.items(), key=lambda item: item[1] < 0)
    ]
    if "energy_imbalance" in result.values:
        rows.append(("imbalance", "", f"{result.values['energy_imbalance']:.1e} of the heat put in"))
    return rows


def limit_rows(result: Result) -> list[tuple[str, ...]]:
    display = result.presentation.display
    rows: list[tuple[str, ...]] = []
    for verdict in result.limits:
        measure = result.presentation.measures[verdict.result]
        required = (
            f"{'at most' if verdict.side == 'max' else 'at least'} {display.format(verdict.limit, measure)}"
        )
        margin = display.format(verdict.margin, measure.difference)
        rows.append(
            (
                verdict.name,
                required,
                result.format(verdict.result),
                margin,
                "met" if verdict.met else "MISSED",
            )
        )
    return rows


def table_rows(result: Result, name: str) -> tuple[list[str], list[tuple[str, ...]]]:
    """The header and the rows of a table, in the units of the case."""
    display = result.presentation.display
    header, columns = [], []
    for key, measure in result.presentation.columns[name].items():
        values = result.tables[name][key]
        unit = display.label(measure) if measure else ""
        header.append(key.replace("_", " ") + (f" [{unit}]" if unit else ""))
        columns.append(
            [f"{v:.5g}" for v in display.convert(values, measure)] if measure else list(map(str, values))
        )
    return header, list(zip(*columns, strict=True))
