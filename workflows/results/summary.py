"""A Result as the entries of its summary.json, and back. The summaries of studies state their units in the same way."""

import dataclasses
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from coolfem.units import Display, Measure, Unit
from coolfem.workflows.results import fields, spreadsheet
from coolfem.workflows.results.limits import Verdict
from coolfem.workflows.results.outcome import Comparison, Curve, Marker, Plot, View
from coolfem.workflows.results.result import Presentation, Result
from coolfem.workflows.results.scatter import Effect
from coolfem.workflows.results.sketch_file import read_sketch


def measure_entry(measure: Measure | None) -> dict[str, str | None]:
    """How a summary states the unit and the measure of a number. Text has neither."""
    if measure is None:
        return {"unit": None, "measure": None}
    return {"unit": measure.si, "measure": measure.key}


def read_optional_measure(key: str | None) -> Measure | None:
    """The measure of a column, or None for one of text."""
    return Measure.stored_as(key) if key else None


def display_entry(display: Display) -> dict[str, Any]:
    """How a summary states the units that a case was typed in."""
    return {measure.key: unit._asdict() for measure, unit in display.units.items()}


def read_display(entry: Mapping[str, Any]) -> Display:
    """The inverse of `display_entry`."""
    return Display({Measure.stored_as(key): Unit(**unit) for key, unit in entry.items()})


def summarise(result: Result, table_files: Mapping[str, str]) -> dict[str, Any]:
    """All but the entries of the field and the sketch, which come from writing their files."""
    presentation = result.presentation
    return {
        "kind": result.kind,
        "title": result.title,
        "results": {
            name: {"value": value, **measure_entry(presentation.measures[name]), "error": result.errors[name]}
            for name, value in result.values.items()
        },
        "aliases": dict(presentation.aliases),
        "unprinted": list(presentation.unprinted),
        "given": list(presentation.given),
        "comparisons": [dataclasses.asdict(row) | measure_entry(row.measure) for row in result.comparisons],
        "correlations": [effect.as_entry() for effect in presentation.effects],
        "budget": result.budget,
        "limits": [dataclasses.asdict(verdict) for verdict in result.limits],
        "warnings": result.warnings,
        "assumptions": result.assumptions,
        "provenance": result.provenance,
        "tables": {
            name: {
                "file": table_files[name],
                "columns": {column: measure_entry(measure) for column, measure in columns.items()},
            }
            for name, columns in presentation.columns.items()
        },
        "field": None,
        "display": display_entry(presentation.display),
        "plots": [dataclasses.asdict(plot) for plot in presentation.plots],
        "logarithmic": presentation.logarithmic,
        "views": [dataclasses.asdict(view) for view in presentation.views],
    }


def restore(
    summary: Mapping[str, Any], case: dict[str, Any], folder: Path, locate: Callable[[str], Path]
) -> Result:
    """The result of a `case` that is stored in a `folder`. `locate` finds a file by its stored name."""
    results = summary["results"]
    columns = {}
    tables = {}
    for name, table in summary["tables"].items():
        measures = {key: read_optional_measure(entry["measure"]) for key, entry in table["columns"].items()}
        numeric = {key: measure is not None for key, measure in measures.items()}
        columns[name] = measures
        tables[name] = spreadsheet.read_columns(locate(table["file"]), numeric)
    presentation = Presentation(
        measures={name: Measure.stored_as(entry["measure"]) for name, entry in results.items()},
        columns=columns,
        display=read_display(summary["display"]),
        plots=tuple(_read_plot(entry) for entry in summary["plots"]),
        views=tuple(View(**entry) for entry in summary["views"]),
        fetch_field=fields.StoredField(summary["field"], locate) if summary["field"] else None,
        sketch=read_sketch(summary["sketch"], locate) if "sketch" in summary else None,
        logarithmic=summary.get("logarithmic", False),
        effects=tuple(map(Effect.from_entry, summary.get("correlations", ()))),
        aliases=dict(summary.get("aliases", {})),
        unprinted=tuple(summary.get("unprinted", ())),
        given=tuple(summary.get("given", ())),
    )
    return Result(
        kind=summary["kind"],
        title=summary["title"],
        values={name: entry["value"] for name, entry in results.items()},
        errors={name: entry["error"] for name, entry in results.items()},
        tables=tables,
        comparisons=[_read_comparison(entry) for entry in summary["comparisons"]],
        budget=summary["budget"],
        limits=[Verdict(**entry) for entry in summary["limits"]],
        warnings=summary["warnings"],
        assumptions=summary["assumptions"],
        provenance=summary["provenance"],
        case=case,
        presentation=presentation,
        folder=folder,
    )


def _read_plot(entry: dict[str, Any]) -> Plot:
    curves = [Curve(**curve) for curve in entry["curves"]]
    markers = tuple(Marker(**marker) for marker in entry.get("markers", ()))
    return Plot(**entry | {"curves": curves, "markers": markers})


def _read_comparison(entry: Mapping[str, Any]) -> Comparison:
    measure = Measure.stored_as(entry["measure"])
    return Comparison(
        entry["quantity"], entry["value"], entry["reference"], entry["source"], measure, entry["note"]
    )
