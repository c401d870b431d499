"""The result folder, format 1: write a Result, and load it back."""

import dataclasses
import json
import re
import shutil
import tomllib
from collections.abc import Mapping
from functools import cache, partial
from os import PathLike
from pathlib import Path
from typing import Any

import tomli_w

from coolfem.errors import InputError, warn
from coolfem.units import Display, Measure, Unit
from coolfem.workflows.results import fields, spreadsheet
from coolfem.workflows.results.folder import (
    SUMMARY,
    contents,
    current,
    digest,
    is_inside,
    replacing,
    require_usable,
)
from coolfem.workflows.results.limits import Verdict
from coolfem.workflows.results.outcome import Comparison, Curve, Plot, View
from coolfem.workflows.results.result import Presentation, Result
from coolfem.workflows.results.standalone_pages import discard_view

FORMAT = 1
CASE_FILE, REPORT_FILE = "case.toml", "report.html"


def require_result_folder(folder: Path) -> None:
    """Refuse a folder that `save` could not use."""
    require_usable(folder, (SUMMARY, CASE_FILE, REPORT_FILE, fields.FIELD_FILE))
    if holds_sweep(folder):
        raise InputError("holds a sweep. Choose another folder with -o.", file=str(folder))


def stored_summary(folder: Path) -> dict[str, Any]:
    """The summary of the finished result or sweep in a folder, or nothing."""
    try:
        return dict(json.loads((current(folder) / SUMMARY).read_bytes()))
    except (OSError, ValueError, TypeError):
        return {}


def holds_sweep(folder: Path) -> bool:
    return "sweep" in stored_summary(folder)


def file_stem(name: str) -> str:
    """A file name for a table or a figure, whose name may hold a user's text."""
    safe = re.sub(r"[^A-Za-z0-9_-]", "_", name)[:60]
    return safe if safe == name else f"{safe}-{sum(i * byte for i, byte in enumerate(name.encode(), 1)):x}"


def save(result: Result, folder: Path, report: bool = True) -> list[str]:
    """Store a result, and return the warnings that drawing it raised, which are stored too."""
    require_result_folder(folder)
    with replacing(folder) as staging:
        (staging / CASE_FILE).write_text(tomli_w.dumps(result.case), encoding="utf-8", errors="replace")
        summary = _summarise(result)
        for name, columns in result.tables.items():
            path = staging / summary["tables"][name]["file"]
            path.parent.mkdir(exist_ok=True)
            spreadsheet.write_rows(path, columns, zip(*columns.values(), strict=True))
        if fetch := result.presentation.fetch_field:
            summary["field"] = fields.write_field(fetch(), staging)
        _seal(summary, staging)
        trouble = _draw(summary, staging) if report else []
    discard_view(folder)
    return trouble


def redraw(folder: Path) -> list[str]:
    """Draw the figures and the report of a stored result again."""
    summary = _read_summary(folder)
    with replacing(folder) as staging:
        for name in summary["files"]:
            if name != REPORT_FILE and not name.endswith(".png"):
                (staging / name).parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(_stored_file(folder, summary, name), staging / name)
        drawing = summary.pop("drawing_warnings", [])
        summary["warnings"] = [text for text in summary["warnings"] if text not in drawing]
        _seal(summary, staging)
        return _draw(summary, staging)


def load(folder: str | PathLike[str]) -> Result:
    """The result stored in `folder`. Its field is read when it is first used."""
    folder = Path(folder).absolute()
    summary = _read_summary(folder)
    try:
        return _restore(summary, folder)
    except InputError:
        raise
    except (KeyError, TypeError, ValueError) as error:
        raise InputError(
            f"the result is damaged ({error!r}). Run the case again.", file=str(folder)
        ) from error


def _draw(summary: dict[str, Any], staging: Path) -> list[str]:
    from coolfem.workflows.report import write_report

    trouble = write_report(staging)
    _seal(summary | {"warnings": [*summary["warnings"], *trouble], "drawing_warnings": trouble}, staging)
    return trouble


def _seal(summary: Mapping[str, Any], staging: Path) -> None:
    sealed = {**summary, "files": contents(staging)}
    (staging / SUMMARY).write_text(json.dumps(sealed, indent=1, allow_nan=False) + "\n")


def _summarise(result: Result) -> dict[str, Any]:
    shown = result.presentation

    def measured(measure: Measure | None) -> dict[str, str | None]:
        return {"unit": measure and measure.si, "measure": measure and measure.key}

    return {
        "format": FORMAT,
        "kind": result.kind,
        "title": result.title,
        "results": {
            name: {"value": value, **measured(shown.measures[name]), "error": result.errors[name]}
            for name, value in result.values.items()
        },
        "comparisons": [dataclasses.asdict(row) | measured(row.measure) for row in result.comparisons],
        "budget": result.budget,
        "limits": [dataclasses.asdict(verdict) for verdict in result.limits],
        "warnings": result.warnings,
        "assumptions": result.assumptions,
        "provenance": result.provenance,
        "tables": {
            name: {
                "file": f"tables/{file_stem(name)}.csv",
                "columns": {column: measured(measure) for column, measure in columns.items()},
            }
            for name, columns in shown.columns.items()
        },
        "field": None,
        "display": {measure.key: unit._asdict() for measure, unit in shown.display.units.items()},
        "plots": [dataclasses.asdict(plot) for plot in shown.plots],
        "views": [dataclasses.asdict(view) for view in shown.views],
    }


def _restore(summary: Mapping[str, Any], folder: Path) -> Result:
    locate = partial(_stored_file, folder, summary)
    results = summary["results"]
    columns = {
        name: {key: _measure(c["measure"]) if c["measure"] else None for key, c in table["columns"].items()}
        for name, table in summary["tables"].items()
    }
    presentation = Presentation(
        measures={name: _measure(entry["measure"]) for name, entry in results.items()},
        columns=columns,
        display=Display({_measure(key): Unit(**unit) for key, unit in summary["display"].items()}),
        plots=tuple(
            Plot(**plot | {"curves": [Curve(**c) for c in plot["curves"]]}) for plot in summary["plots"]
        ),
        views=tuple(View(**view) for view in summary["views"]),
        fetch_field=cache(partial(fields.read_field, summary["field"], locate)) if summary["field"] else None,
    )
    return Result(
        kind=summary["kind"],
        title=summary["title"],
        values={name: entry["value"] for name, entry in results.items()},
        errors={name: entry["error"] for name, entry in results.items()},
        tables={
            name: spreadsheet.read_columns(
                locate(table["file"]), {k: bool(m) for k, m in columns[name].items()}
            )
            for name, table in summary["tables"].items()
        },
        comparisons=[
            Comparison(
                c["quantity"], c["value"], c["reference"], c["source"], _measure(c["measure"]), c["note"]
            )
            for c in summary["comparisons"]
        ],
        budget=summary["budget"],
        limits=[Verdict(**verdict) for verdict in summary["limits"]],
        warnings=summary["warnings"],
        assumptions=summary["assumptions"],
        provenance=summary["provenance"],
        case=tomllib.loads(locate(CASE_FILE).read_text(encoding="utf-8")),
        presentation=presentation,
        folder=folder,
    )


def _measure(key: str) -> Measure:
    return Measure[key.upper()]


def _read_summary(folder: Path) -> dict[str, Any]:
    path = current(folder) / SUMMARY
    try:
        summary = json.loads(path.read_bytes())
        stated = summary["format"]
    except OSError:
        message = (
            f"holds no finished result ({SUMMARY} cannot be read). Give a folder that `coolfem run` wrote."
        )
        raise InputError(message, file=str(folder)) from None
    except (ValueError, KeyError, TypeError):
        raise InputError("is not a summary that coolfem wrote. Run the case again.", file=str(path)) from None
    if "sweep" in summary:
        cure = (
            "Open its report.html, or use coolfem.load_sweep; --keep-fields stores its points under points/."
        )
        raise InputError(f"holds a sweep, not a single result. {cure}", file=str(folder))
    if stated != FORMAT:
        raise InputError(
            f"this coolfem reads format {FORMAT}, not {stated!r}. Upgrade it.", "format", str(path)
        )
    return summary


def _stored_file(folder: Path, summary: Mapping[str, Any], name: str) -> Path:
    """A file of the result. One that differs from what the summary describes is never passed off as it."""
    path = current(folder) / name
    if not is_inside(name) or not path.is_file():
        raise InputError(
            f"{name} is missing. Copy the whole folder, or run the case again.", file=str(folder)
        )
    if digest(path) != summary["files"].get(name):
        change = f"{name} in {folder} has changed since the result was stored"
        if name.endswith(".vtu"):
            raise InputError(f"{change}. Load the folder again, or run the case again.")
        warn(f"{change}, so it may not belong with the other numbers.")
    return path
