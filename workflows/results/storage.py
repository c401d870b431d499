"""The result folder, format 1: write a Result, and load it back."""

import dataclasses
import json
import re
import shutil
import tomllib
from collections.abc import Mapping
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

import tomli_w

from coolfem.errors import InputError, warn
from coolfem.runtime import parallel
from coolfem.runtime.input_files import digest
from coolfem.workflows.results import drawing, fields, spreadsheet, standalone_pages, surfaces
from coolfem.workflows.results.folder import (
    SUMMARY,
    contents,
    current,
    is_inside,
    replacing,
    require_usable,
)
from coolfem.workflows.results.result import Result
from coolfem.workflows.results.sketch_file import write_sketch
from coolfem.workflows.results.summary import restore, summarise

FORMAT = 1
CASE_FILE = "case.toml"
REPORT_FILE = "report.html"


def require_result_folder(folder: Path, handbook: bool = False) -> None:
    """Refuse a folder that `save` could not use. A `handbook` estimate may not replace a solve."""
    require_usable(folder, (SUMMARY, CASE_FILE, REPORT_FILE, fields.FIELD_FILE))
    if holds_sweep(folder):
        raise InputError("holds a sweep. Choose another folder with -o.", file=str(folder))
    if holds_sensitivities(folder):
        raise InputError("holds sensitivities. Choose another folder with -o.", file=str(folder))
    if handbook and _holds_solve(folder):
        message = "holds a finished solve, which an estimate would replace. Choose another folder with -o."
        raise InputError(message, file=str(folder))


def _holds_solve(folder: Path) -> bool:
    """Only a solve states errors or has unknowns."""
    summary = stored_summary(folder)
    has_errors = any(entry["error"] is not None for entry in summary.get("results", {}).values())
    return has_errors or bool(summary.get("provenance", {}).get("unknowns"))


def stored_summary(folder: Path) -> dict[str, Any]:
    """The summary of the finished result or sweep in a folder, or nothing."""
    try:
        return dict(json.loads((current(folder) / SUMMARY).read_bytes()))
    except (OSError, ValueError, TypeError):
        return {}


def holds_sweep(folder: Path) -> bool:
    """Whether the folder holds the table of a sweep or a search."""
    return "sweep" in stored_summary(folder)


def holds_sensitivities(folder: Path) -> bool:
    """Whether the folder holds the derivatives of a case."""
    return "sensitivity" in stored_summary(folder)


def is_stored_in(result: Result, folder: Path) -> bool:
    """Whether the folder holds the run that made this result."""
    summary = stored_summary(folder)
    if summary.get("provenance") != result.provenance or "sweep" in summary:
        return False
    stored_values = {name: entry["value"] for name, entry in summary["results"].items()}
    return stored_values == result.values


def file_stem(name: str) -> str:
    """A file name for a table or a figure, whose name may hold a user's text."""
    safe = re.sub(r"[^A-Za-z0-9_-]", "_", name)[:60]
    if safe == name:
        return name
    checksum = sum(position * byte for position, byte in enumerate(name.encode(), 1))
    return f"{safe}-{checksum:x}"


def table_file(name: str) -> str:
    """Where a table is stored, within its result folder."""
    return f"tables/{file_stem(name)}.csv"


def save(result: Result, folder: Path, report: bool = True) -> list[str]:
    """Store a result, and return the warnings that drawing it raised, which are stored too."""
    require_result_folder(folder)
    stored_already = is_stored_in(result, folder)
    with replacing(folder) as staging:
        write_case(result.case, staging)
        summary = {"format": FORMAT, **summarise(result, {name: table_file(name) for name in result.tables})}
        for name, columns in result.tables.items():
            path = staging / table_file(name)
            path.parent.mkdir(exist_ok=True)
            spreadsheet.write_rows(path, columns, zip(*columns.values(), strict=True))
        for name, table in surfaces.optics_in(result.tables).items():
            (staging / f"{file_stem(surfaces.table_of(name))}.dat").write_text(surfaces.shadow_surface(table))
        fetch_field = result.presentation.fetch_field
        if isinstance(fetch_field, fields.StoredField):
            summary["field"] = fetch_field.copy_to(staging)
        elif fetch_field:
            summary["field"] = fields.write_field(fetch_field(), staging)
        if result.presentation.sketch:
            summary["sketch"] = write_sketch(result.presentation.sketch, staging)
        write_summary(summary, staging)
        drawing_warnings = _draw(summary, staging) if report else []
    if not stored_already:
        standalone_pages.discard(folder / standalone_pages.VIEW_FILE)
        standalone_pages.discard(folder / REPORT_FILE)
    return drawing_warnings


def store(result: Result, folder: Path, report: bool) -> Result:
    """What `Result.save` does: save a result of any origin, and return it as stored. Call it on every rank."""
    result = dataclasses.replace(result, warnings=drawing.without_drawing_warnings(result.warnings))

    def write() -> list[str]:
        require_result_folder(folder, result.provenance.get("handbook", False))
        has_report = is_stored_in(result, folder) and (folder / REPORT_FILE).exists()
        return save(result, folder, report or has_report)

    drawing_warnings = parallel.on_root(write)
    for text in drawing_warnings if parallel.is_root() else ():
        warn(text)
    if isinstance(result.presentation.fetch_field, fields.StoredField):
        return load(folder)  # so that it no longer depends on the folder that it came from
    return dataclasses.replace(
        result, folder=folder.absolute(), warnings=[*result.warnings, *drawing_warnings]
    )


def redraw(folder: Path, logarithmic: bool | None = None) -> list[str]:
    """Draw the figures and the report of a stored result again. The folder keeps a new choice of colour scale."""
    summary = _read_summary(folder)
    if logarithmic is not None:
        summary["logarithmic"] = logarithmic
    with replacing(folder) as staging:
        for name in summary["files"]:
            if name != REPORT_FILE and not name.endswith(".png"):
                (staging / name).parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(_stored_file(folder, summary, name), staging / name)
        forget_drawing_warnings(summary)
        write_summary(summary, staging)
        return _draw(summary, staging)


def load(folder: str | PathLike[str]) -> Result:
    """The result stored in `folder`. Its field is read when it is first used."""
    folder = Path(folder).absolute()
    summary = _read_summary(folder)
    locate = partial(_stored_file, folder, summary)
    try:
        return restore(summary, tomllib.loads(locate(CASE_FILE).read_text(encoding="utf-8")), folder, locate)
    except InputError:
        raise
    except (KeyError, TypeError, ValueError) as error:
        raise InputError(
            f"the result is damaged ({error!r}). Run the case again.", file=str(folder)
        ) from error


def _draw(summary: dict[str, Any], staging: Path) -> list[str]:
    drawing_warnings = drawing.write_report(staging)
    write_summary(with_drawing_warnings(summary, drawing_warnings), staging)
    return drawing_warnings


def with_drawing_warnings(summary: Mapping[str, Any], drawing_warnings: list[str]) -> dict[str, Any]:
    """The summary with the warnings about its figures, which are also listed apart so that they can lapse."""
    warnings = [*summary["warnings"], *drawing_warnings]
    return {**summary, "warnings": warnings, "drawing_warnings": drawing_warnings}


def forget_drawing_warnings(summary: dict[str, Any]) -> None:
    """Take out of a summary the warnings about figures that are about to be drawn again."""
    lapsed = summary.pop("drawing_warnings", [])
    summary["warnings"] = [text for text in summary["warnings"] if text not in lapsed]


def write_case(case: Mapping[str, Any], staging: Path) -> None:
    """Write a resolved case into a staging folder."""
    (staging / CASE_FILE).write_text(tomli_w.dumps(case), encoding="utf-8", errors="replace")


def write_summary(summary: Mapping[str, Any], staging: Path) -> None:
    """Write the summary into a staging folder, with the hash of every other file there."""
    complete = {**summary, "files": contents(staging)}
    (staging / SUMMARY).write_text(json.dumps(complete, indent=1, allow_nan=False) + "\n")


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
        advice = (
            "Open its report.html, or use coolfem.load_sweep; --keep-fields stores its points under points/."
        )
        raise InputError(f"holds a sweep, not a single result. {advice}", file=str(folder))
    if "sensitivity" in summary:
        advice = "Open its report.html, or use coolfem.load_sensitivity."
        raise InputError(f"holds sensitivities, not a single result. {advice}", file=str(folder))
    require_format(stated, path)
    return summary


def require_format(stated: object, where: Path) -> None:
    """Refuse the summary of a run or of a study whose format this coolfem does not read."""
    if stated != FORMAT:
        raise InputError(
            f"this coolfem reads format {FORMAT}, not {stated!r}. Upgrade it.", "format", str(where)
        )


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
