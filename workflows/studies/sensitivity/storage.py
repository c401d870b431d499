"""The folder of a case's sensitivities: write it, load it back, and draw it again."""

import shutil
import tomllib
from collections.abc import Iterator, Mapping
from dataclasses import asdict, replace
from os import PathLike
from pathlib import Path
from typing import Any

from coolfem.errors import InputError
from coolfem.runtime.lazy import lazy_import
from coolfem.runtime.progress import announce
from coolfem.units import Measure, Unit
from coolfem.workflows.results import spreadsheet, storage
from coolfem.workflows.results.drawing import warn_on_failure
from coolfem.workflows.results.folder import SUMMARY, current, replacing, require_usable
from coolfem.workflows.results.storage import CASE_FILE, FORMAT, REPORT_FILE
from coolfem.workflows.results.summary import display_entry, measure_entry, read_display
from coolfem.workflows.studies.sensitivity.result import Layout, Sensitivity, ShownInput
from coolfem.workflows.studies.sensitivity.tolerances import Spread, Tolerance

drawing = lazy_import("coolfem.workflows.studies.sensitivity.report")  # it loads Matplotlib

TABLE = "sensitivity.csv"
_COLUMNS = ("result", "input", "derivative", "error", "result_unit", "input_unit", "input_value", "doubt")
_PLAIN = ("derivatives", "derivative_errors", "doubts", "omitted")


def require_folder(folder: Path) -> None:
    """Refuse, before any work, a folder that sensitivities could not be stored in."""
    require_usable(folder, (SUMMARY, TABLE, CASE_FILE, REPORT_FILE))
    if storage.stored_summary(folder) and not storage.holds_sensitivities(folder):
        raise InputError(
            "holds the results of another command. Choose another folder with -o.", file=str(folder)
        )


def save(found: Sensitivity, folder: Path, report: bool) -> Sensitivity:
    """Store the sensitivities, and return them as stored."""
    with replacing(folder) as staging:
        storage.write_case(found.case, staging)
        spreadsheet.write_rows(staging / TABLE, _COLUMNS, _rows(found))
        drawing_warnings = _finish(found, staging, report)
    return replace(found, folder=folder.absolute(), warnings=[*found.warnings, *drawing_warnings])


def load_sensitivity(folder: str | PathLike[str]) -> Sensitivity:
    """The sensitivities that are stored in `folder`."""
    folder = Path(folder).absolute()
    return _restore(_summary_in(folder), folder)


def redraw(folder: Path) -> list[str]:
    """Draw the charts and the report of stored sensitivities again. Returns the warnings from drawing."""
    summary = _summary_in(folder)
    storage.forget_drawing_warnings(summary)
    found = _restore(summary, folder)
    with replacing(folder) as staging:
        shutil.copyfile(current(folder) / CASE_FILE, staging / CASE_FILE)
        spreadsheet.write_rows(staging / TABLE, _COLUMNS, _rows(found))
        return _finish(found, staging, report=True)


def _finish(found: Sensitivity, staging: Path, report: bool) -> list[str]:
    """Draw the report if it is wanted, and write the summary. Returns the warnings from drawing."""
    drawing_warnings: list[str] = []
    if report:
        announce("Drawing the report")
        with warn_on_failure("The report", drawing_warnings):
            drawing.page(found, staging, drawing_warnings)
    storage.write_summary(storage.with_drawing_warnings(_summarise(found), drawing_warnings), staging)
    return drawing_warnings


def _rows(found: Sensitivity) -> Iterator[tuple[Any, ...]]:
    """One for each result and input, in SI. Where there is no derivative, the doubt says why."""
    layout = found.layout
    for name, slopes in found.derivatives.items():
        for key, value in found.inputs.items():
            doubt = found.omitted.get(key) or found.doubts[name].get(key, "")
            units = (layout.measures[name].si, layout.inputs[key].measure.si)
            yield name, key, slopes.get(key), found.derivative_errors[name].get(key), *units, value, doubt


def _summarise(found: Sensitivity) -> dict[str, Any]:
    layout = found.layout
    return {
        "format": FORMAT,
        "kind": found.kind,
        "title": found.title,
        "results": {
            name: {
                "value": value,
                **measure_entry(layout.measures[name]),
                "error": found.errors[name],
            }
            for name, value in found.values.items()
        },
        "sensitivity": {
            "inputs": {
                key: {
                    "value": found.inputs[key],
                    **measure_entry(shown.measure),
                    "typed_in": shown.unit._asdict(),
                    "change": shown.change,
                    "ranked": shown.is_ranked,
                }
                for key, shown in layout.inputs.items()
            },
            **{table: getattr(found, table) for table in _PLAIN},
            "tolerances": {key: asdict(each) for key, each in layout.tolerances.items()},
            "spreads": {name: asdict(each) for name, each in found.spreads.items()},
            "standard_names": layout.standard_names,
            "headlines": layout.headlines,
        },
        "warnings": found.warnings,
        "provenance": found.provenance,
        "display": display_entry(layout.display),
    }


def _summary_in(folder: Path) -> dict[str, Any]:
    summary = storage.stored_summary(folder)
    if "sensitivity" not in summary:
        message = "holds no sensitivities. Give a folder that `coolfem sensitivity` wrote."
        raise InputError(message, file=str(folder))
    storage.require_format(summary.get("format"), folder)
    return summary


def _restore(summary: Mapping[str, Any], folder: Path) -> Sensitivity:
    try:
        results, own = summary["results"], summary["sensitivity"]
        layout = Layout(
            measures={name: Measure.stored_as(entry["measure"]) for name, entry in results.items()},
            inputs={
                key: ShownInput(
                    Measure.stored_as(entry["measure"]),
                    Unit(**entry["typed_in"]),
                    entry["change"],
                    entry["ranked"],
                )
                for key, entry in own["inputs"].items()
            },
            tolerances={key: Tolerance(**entry) for key, entry in own["tolerances"].items()},
            display=read_display(summary["display"]),
            standard_names=own["standard_names"],
            headlines=own["headlines"],
        )
        return Sensitivity(
            kind=summary["kind"],
            title=summary["title"],
            values={name: entry["value"] for name, entry in results.items()},
            errors={name: entry["error"] for name, entry in results.items()},
            inputs={key: entry["value"] for key, entry in own["inputs"].items()},
            **{table: own[table] for table in _PLAIN},
            spreads={name: Spread(**entry) for name, entry in own["spreads"].items()},
            warnings=summary["warnings"],
            case=tomllib.loads((current(folder) / CASE_FILE).read_text(encoding="utf-8")),
            provenance=summary["provenance"],
            layout=layout,
            folder=folder,
        )
    except (KeyError, TypeError, ValueError, OSError) as error:
        raise InputError(f"the result is damaged ({error!r}). Run it again.", file=str(folder)) from error
