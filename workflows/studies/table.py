"""Write sweep.csv and its summary from the plan and the records, and load them back."""

import csv
import math
import shutil
from array import array
from collections import Counter
from collections.abc import Iterator, Mapping
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from coolfem.errors import InputError, warn
from coolfem.runtime.input_files import digest
from coolfem.runtime.lazy import lazy_import
from coolfem.runtime.progress import announce
from coolfem.units import Measure
from coolfem.workflows.results import spreadsheet, storage
from coolfem.workflows.results.aliases import applicable
from coolfem.workflows.results.drawing import warn_on_failure
from coolfem.workflows.results.folder import current, replacing
from coolfem.workflows.results.headlines import event_times, typed_headlines
from coolfem.workflows.results.storage import CASE_FILE, FORMAT, stored_summary
from coolfem.workflows.results.summary import measure_entry, read_display, read_optional_measure
from coolfem.workflows.studies.execution.folder import RESIDUALS, TABLE, kept_folder, require_sweep_folder
from coolfem.workflows.studies.execution.plan import Plan
from coolfem.workflows.studies.execution.records import Record, Records, failure, outcome
from coolfem.workflows.studies.formatting import BETWEEN_WARNINGS
from coolfem.workflows.studies.result import Layout, Sweep

# These load Matplotlib. A summary that describes an optimisation or a fit gets the report of that.
sweep_report = lazy_import("coolfem.workflows.studies.report")
_OTHER_REPORTS = {
    "optimisation": lazy_import("coolfem.workflows.studies.optimisation.report"),
    "fit": lazy_import("coolfem.workflows.studies.fitting.report"),
}

_LONGEST_TEXT = 30_000  # a spreadsheet's cell holds little more
_OWN_COLUMNS = ("point", "status", "reason", "warnings", "limits_met", "folder", "outcome")
_MISSING = {"status": "missing", "reason": "it has not been solved yet."}


def tabulate(plan: Plan, records: Records, folder: Path, report: bool) -> None:
    """Replace the table in `folder`, whole or not at all."""
    announce("Writing the table")
    require_sweep_folder(folder)
    summary = _summarise(plan, records)
    with replacing(folder) as staging:
        spreadsheet.write_rows(staging / TABLE, summary["columns"], _rows(plan, records, summary))
        storage.write_case(plan.header["case"], staging)
        _finish(summary, staging, report)


def redraw(folder: Path) -> list[str]:
    """Draw the figures and the report of a stored sweep again."""
    summary = _read_summary(folder)
    if digest(_table_file(folder)) != summary["files"].get(TABLE):
        raise InputError(f"{TABLE} has been edited. `coolfem collect` writes it again.", file=str(folder))
    with replacing(folder) as staging:
        for name in (TABLE, CASE_FILE):
            if (current(folder) / name).is_file():
                shutil.copyfile(current(folder) / name, staging / name)
        storage.forget_drawing_warnings(summary)
        return _finish(summary, staging, report=True)


def _finish(summary: Mapping[str, Any], staging: Path, report: bool) -> list[str]:
    """Write a fit's residuals, the report if it is wanted, and the summary. Returns the warnings from drawing."""
    if "fit" in summary["sweep"]:
        measurements = summary["sweep"]["fit"]["measurements"]
        spreadsheet.write_rows(staging / RESIDUALS, measurements, zip(*measurements.values(), strict=True))
    drawing_warnings: list[str] = []
    if report:
        announce("Drawing the report")
        sweep = _restore(summary, staging)
        with warn_on_failure("The report", drawing_warnings):
            others = (module for key, module in _OTHER_REPORTS.items() if key in sweep.layout.metadata)
            next(others, sweep_report).page(sweep, staging, drawing_warnings)
    storage.write_summary(storage.with_drawing_warnings(summary, drawing_warnings), staging)
    return drawing_warnings


def _inputs_and_records(plan: Plan, records: Records) -> Iterator[tuple[list[Any], Record]]:
    for point in plan:
        if point.id:
            yield point.inputs, records.get(point.id) or _MISSING
        else:
            yield point.inputs, failure("", point.reason)


def _verdicts(record: Record) -> dict[str, dict[str, Any]]:
    """By a label that tells apart the two sides of a limit, and limits of one name."""
    labelled: dict[str, dict[str, Any]] = {}
    for verdict in record.get("limits", ()):
        stem = f"{verdict['name']}.{verdict['side']}"
        label = stem
        count = 1
        while label in labelled:
            count += 1
            label = f"{stem}{count}"
        labelled[label] = verdict
    return labelled


def _summarise(plan: Plan, records: Records) -> dict[str, Any]:
    """Everything but the rows. A result that no point gives has no column, unless it is an event's time."""
    header = plan.header
    given: set[str] = set()
    discretised: set[str] = set()
    limits: dict[str, dict[str, Any]] = {}
    versions: dict[str, str] = {}
    counts = Counter({"ok": 0, "failed": 0, "missing": 0, "runaway": 0})
    for _, record in _inputs_and_records(plan, records):
        counts.update({record["status"], outcome(record)})  # a runaway counts among the failed too
        given.update(record.get("values", ()))
        discretised.update(record.get("errors", ()))
        versions |= record.get("provenance", {}).get("versions", {})
        for label, verdict in _verdicts(record).items():
            if label not in limits:
                limits[label] = {key: verdict[key] for key in ("name", "result", "side", "limit")}
            elif limits[label]["limit"] != verdict["limit"]:
                limits[label]["limit"] = None  # it is varied
    events = event_times(header["case"])
    kept = {*given, *events, *(limit["result"] for limit in limits.values())}
    names = [name for name in header["results"] if name in kept or not given]
    inputs = {}
    for key, measure in header["inputs"].items():
        is_taken = key in header["results"] or key in _OWN_COLUMNS
        inputs[key] = {"column": f"input.{key}" if is_taken else key, **_measure_entry(measure)}

    columns = ["point", *(entry["column"] for entry in inputs.values()), *names]
    columns += ["status", "reason", "warnings"]
    if limits:
        columns.append("limits_met")
    columns += [f"margin.{label}" for label in limits]
    columns += [f"error.{name}" for name in names if name in discretised]
    if header["keep"]:
        columns.append("folder")
    if counts["runaway"]:
        columns.append("outcome")

    description = {key: header.get(key) for key in ("points", "handbook", "shape", "sample", "search")}
    description |= {key: header[key] for key in _OTHER_REPORTS if key in header}
    description["events"] = [name for name in events if name in names]
    description["headlines"] = typed_headlines(header["case"])
    return {
        "format": FORMAT,
        "kind": header["kind"],
        "title": header["title"],
        "sweep": description | counts,
        "inputs": inputs,
        "results": {name: _measure_entry(header["results"][name]) for name in names},
        "aliases": applicable(header.get("aliases", {}), names),
        "limits": limits,
        "columns": columns,
        "warnings": header["warnings"],
        "display": header["display"],
        "provenance": {"versions": versions},
    }


def _measure_entry(key: str | None) -> dict[str, str | None]:
    return measure_entry(read_optional_measure(key))


def _rows(plan: Plan, records: Records, summary: Mapping[str, Any]) -> Iterator[list[Any]]:
    headings = [entry["column"] for entry in summary["inputs"].values()]
    for number, (inputs, record) in enumerate(_inputs_and_records(plan, records)):
        verdicts = _verdicts(record)
        solved = record["status"] == "ok"
        cells = {
            "point": number,
            **dict(zip(headings, inputs, strict=True)),
            **record.get("values", {}),
            "status": record["status"],
            "reason": record.get("reason"),
            "warnings": BETWEEN_WARNINGS.join(record.get("warnings", ())),
            "limits_met": int(all(verdict["met"] for verdict in verdicts.values())) if solved else None,
            **{f"margin.{label}": verdict["margin"] for label, verdict in verdicts.items()},
            **{f"error.{name}": error for name, error in record.get("errors", {}).items()},
            "folder": kept_folder(record["id"]) if solved else None,
            "outcome": outcome(record),
        }
        yield [_storable(cells.get(column)) for column in summary["columns"]]


def _storable(cell: Any) -> Any:
    return cell[:_LONGEST_TEXT].encode(errors="replace").decode() if isinstance(cell, str) else cell


def load_sweep(folder: str | PathLike[str]) -> Sweep:
    """The sweep, or the points of the search, the optimisation or the fit, stored in `folder`."""
    folder = Path(folder).absolute()
    summary = _read_summary(folder)
    try:
        if digest(_table_file(folder)) != summary["files"][TABLE]:
            warn(f"{TABLE} in {folder} has changed since it was written. `coolfem collect` writes it again.")
        return _restore(summary, folder)
    except InputError:
        raise
    except (KeyError, TypeError, ValueError, StopIteration, csv.Error) as error:
        message = f"the table is damaged ({error!r}). `coolfem collect` writes it again."
        raise InputError(message, file=str(folder)) from error


def _table_file(folder: Path) -> Path:
    path = current(folder) / TABLE
    if not path.is_file():
        raise InputError(f"{TABLE} is missing. `coolfem collect` writes it again.", file=str(folder))
    return path


def _read_summary(folder: Path) -> dict[str, Any]:
    summary = stored_summary(folder)
    if "sweep" not in summary:
        advice = "Give the folder of a sweep; for one on Slurm, run `coolfem collect` first."
        raise InputError(f"holds no table of a sweep. {advice}", file=str(folder))
    storage.require_format(summary.get("format"), folder)
    return summary


def _restore(summary: Mapping[str, Any], folder: Path) -> Sweep:
    inputs = summary["inputs"]
    results = summary["results"]
    text_columns = {"status", "reason", "warnings", "folder", "outcome"}
    text_columns |= {entry["column"] for entry in inputs.values() if not entry["measure"]}
    table = _read_table(_table_file(folder), text_columns)
    table["point"] = table["point"].astype(int)
    layout = Layout(
        inputs={key: read_optional_measure(entry["measure"]) for key, entry in inputs.items()},
        results={name: Measure.stored_as(entry["measure"]) for name, entry in results.items()},
        limits=summary["limits"],
        display=read_display(summary["display"]),
        metadata=summary["sweep"] | summary["provenance"],
        aliases=summary.get("aliases", {}),
    )
    return Sweep(
        kind=summary["kind"],
        title=summary["title"],
        table=table,
        inputs={key: table[entry["column"]] for key, entry in inputs.items()},
        values={name: table[name] for name in results},
        errors={name: table[f"error.{name}"] for name in results if f"error.{name}" in table},
        margins={label: table[f"margin.{label}"] for label in summary["limits"]},
        units={name: entry["unit"] for name, entry in (inputs | results).items() if entry["unit"]},
        warnings=summary["warnings"],
        layout=layout,
        folder=folder,
    )


def _read_table(path: Path, text_columns: set[str]) -> dict[str, np.ndarray]:
    """Row by row, into eight bytes a cell. Equal texts are held once."""
    seen: dict[str, str] = {}
    with path.open(newline="", encoding="utf-8") as file:
        rows = csv.reader(file)
        names = [heading.removeprefix("'") for heading in next(rows)]
        columns: dict[str, Any] = {name: [] if name in text_columns else array("d") for name in names}
        for row in rows:
            for (name, column), cell in zip(columns.items(), row, strict=True):
                if name in text_columns:
                    column.append(seen.setdefault(cell, cell.removeprefix("'")))
                else:
                    column.append(float(cell) if cell else math.nan)
    return {
        name: np.asarray(column, dtype=object if name in text_columns else float)
        for name, column in columns.items()
    }
