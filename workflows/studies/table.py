"""Write sweep.csv and its summary from the plan and the records, and load them back."""

import csv
import json
import math
import shutil
from array import array
from collections import Counter
from collections.abc import Iterator, Mapping
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w

from coolfem.errors import InputError, warn
from coolfem.runtime.progress import announce
from coolfem.units import Display, Measure, Unit
from coolfem.workflows.results import spreadsheet
from coolfem.workflows.results.folder import SUMMARY, contents, current, digest, replacing
from coolfem.workflows.results.storage import CASE_FILE, FORMAT, stored_summary
from coolfem.workflows.studies.folder import TABLE, kept_folder, require_sweep_folder
from coolfem.workflows.studies.formatting import BETWEEN_WARNINGS
from coolfem.workflows.studies.plan import Plan
from coolfem.workflows.studies.records import Record, Records, failure
from coolfem.workflows.studies.result import Layout, Sweep

_LONGEST_TEXT = 30_000  # a spreadsheet's cell holds little more
_OWN_COLUMNS = ("point", "status", "reason", "warnings", "limits_met", "folder")
_MISSING = {"status": "missing", "reason": "it has not been solved yet."}


def tabulate(plan: Plan, records: Records, folder: Path, report: bool) -> None:
    """Replace the table in `folder`, whole or not at all."""
    announce("Writing the table")
    require_sweep_folder(folder)
    summary = _summarise(plan, records)
    with replacing(folder) as staging:
        spreadsheet.write_rows(staging / TABLE, summary["columns"], _rows(plan, records, summary))
        (staging / CASE_FILE).write_text(
            tomli_w.dumps(plan.about["case"]), encoding="utf-8", errors="replace"
        )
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
        drawing = summary.pop("drawing_warnings", [])
        summary["warnings"] = [text for text in summary["warnings"] if text not in drawing]
        return _finish(summary, staging, report=True)


def _finish(summary: Mapping[str, Any], staging: Path, report: bool) -> list[str]:
    trouble = []
    if report:
        from coolfem.workflows.studies.report import write_report

        announce("Drawing the report")
        trouble = write_report(_restore(summary, staging), staging)
    sealed = {
        **summary,
        "warnings": [*summary["warnings"], *trouble],
        "drawing_warnings": trouble,
        "files": contents(staging),
    }
    (staging / SUMMARY).write_text(json.dumps(sealed, indent=1, allow_nan=False) + "\n")
    return trouble


def _answers(plan: Plan, records: Records) -> Iterator[tuple[list[Any], Record]]:
    for point in plan:
        yield point.inputs, (records.get(point.id) or _MISSING) if point.id else failure("", point.reason)


def _verdicts(record: Record) -> dict[str, dict[str, Any]]:
    """By a label that tells apart the two sides of a limit, and limits of one name."""
    labelled: dict[str, dict[str, Any]] = {}
    for verdict in record.get("limits", ()):
        label = stem = f"{verdict['name']}.{verdict['side']}"
        for count in range(2, len(labelled) + 2):
            label = f"{stem}{count}" if label in labelled else label
        labelled[label] = verdict
    return labelled


def _summarise(plan: Plan, records: Records) -> dict[str, Any]:
    """Everything but the rows. Only results that some point gives have a column."""
    about = plan.about
    given: set[str] = set()
    discretised: set[str] = set()
    limits: dict[str, dict[str, Any]] = {}
    versions: dict[str, str] = {}
    counts = Counter({"ok": 0, "failed": 0, "missing": 0})
    for _, record in _answers(plan, records):
        counts[record["status"]] += 1
        given.update(record.get("values", ()))
        discretised.update(record.get("errors", ()))
        versions |= record.get("provenance", {}).get("versions", {})
        for label, verdict in _verdicts(record).items():
            entry = limits.setdefault(
                label, {key: verdict[key] for key in ("name", "result", "side", "limit")}
            )
            entry["limit"] = entry["limit"] if entry["limit"] == verdict["limit"] else None  # it is varied
    names = [name for name in about["results"] if name in given or not given]
    inputs = {
        key: {
            "column": f"input.{key}" if key in (*about["results"], *_OWN_COLUMNS) else key,
            **_measured(measure),
        }
        for key, measure in about["inputs"].items()
    }
    return {
        "format": FORMAT,
        "kind": about["kind"],
        "title": about["title"],
        "sweep": {key: about.get(key) for key in ("points", "handbook", "shape", "sample", "search")}
        | counts,
        "inputs": inputs,
        "results": {name: _measured(about["results"][name]) for name in names},
        "limits": limits,
        "columns": [
            "point",
            *(entry["column"] for entry in inputs.values()),
            *names,
            *("status", "reason", "warnings"),
            *["limits_met"] * bool(limits),
            *(f"margin.{label}" for label in limits),
            *(f"error.{name}" for name in names if name in discretised),
            *["folder"] * about["keep"],
        ],
        "warnings": about["warnings"],
        "display": about["display"],
        "provenance": {"versions": versions},
    }


def _measured(key: str | None) -> dict[str, str | None]:
    return {"unit": key and Measure[key.upper()].si, "measure": key}


def _rows(plan: Plan, records: Records, summary: Mapping[str, Any]) -> Iterator[list[Any]]:
    headings = [entry["column"] for entry in summary["inputs"].values()]
    for number, (inputs, record) in enumerate(_answers(plan, records)):
        verdicts, solved = _verdicts(record), record["status"] == "ok"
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
        }
        yield [_storable(cells.get(column)) for column in summary["columns"]]


def _storable(cell: Any) -> Any:
    return cell[:_LONGEST_TEXT].encode(errors="replace").decode() if isinstance(cell, str) else cell


def load_sweep(folder: str | PathLike[str]) -> Sweep:
    """The sweep, or the points of the search, stored in `folder`."""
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
    if not (path := current(folder) / TABLE).is_file():
        raise InputError(f"{TABLE} is missing. `coolfem collect` writes it again.", file=str(folder))
    return path


def _read_summary(folder: Path) -> dict[str, Any]:
    summary = stored_summary(folder)
    if "sweep" not in summary:
        cure = "Give the folder of a sweep; for one on Slurm, run `coolfem collect` first."
        raise InputError(f"holds no table of a sweep. {cure}", file=str(folder))
    if summary.get("format") != FORMAT:
        raise InputError(f"this coolfem reads format {FORMAT}. Upgrade it.", "format", str(folder))
    return summary


def _restore(summary: Mapping[str, Any], folder: Path) -> Sweep:
    inputs, results = summary["inputs"], summary["results"]
    texts = {"status", "reason", "warnings", "folder"} | {
        e["column"] for e in inputs.values() if not e["measure"]
    }
    table = _read_table(_table_file(folder), texts)
    table["point"] = table["point"].astype(int)
    layout = Layout(
        {key: entry["measure"] and Measure[entry["measure"].upper()] for key, entry in inputs.items()},
        {name: Measure[entry["measure"].upper()] for name, entry in results.items()},
        summary["limits"],
        Display({Measure[key.upper()]: Unit(**unit) for key, unit in summary["display"].items()}),
        summary["sweep"] | summary["provenance"],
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


def _read_table(path: Path, texts: set[str]) -> dict[str, np.ndarray]:
    """Row by row, into eight bytes a cell. Equal texts are held once."""
    seen: dict[str, str] = {}
    with path.open(newline="", encoding="utf-8") as file:
        rows = csv.reader(file)
        columns: dict[str, Any] = {
            name: [] if name in texts else array("d")
            for name in (text.removeprefix("'") for text in next(rows))
        }
        for row in rows:
            for (name, column), cell in zip(columns.items(), row, strict=True):
                if name in texts:
                    column.append(seen.setdefault(cell, cell.removeprefix("'")))
                else:
                    column.append(float(cell) if cell else math.nan)
    return {
        name: np.asarray(column, dtype=object if name in texts else float) for name, column in columns.items()
    }
