"""Every point of a sweep, checked and listed on disk, so that no sweep is ever held in memory."""

import gzip
import json
import math
import os
import shutil
import tempfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

from coolfem.errors import InputError
from coolfem.runtime.progress import announce
from coolfem.runtime.warning_log import collect_warnings
from coolfem.workflows.results.aliases import applicable
from coolfem.workflows.results.summary import display_entry
from coolfem.workflows.run.casefile import CaseSource, CheckedCase
from coolfem.workflows.studies.execution.folder import STATE
from coolfem.workflows.studies.points.design import Design
from coolfem.workflows.studies.points.study import Point, Study, declared_results, open_study

FORMAT = 1
_FILE = "plan"


@dataclass(frozen=True)
class Plan:
    """A line of JSON about the whole sweep, followed by a compressed line for each point."""

    header: dict[str, Any]
    file: IO[bytes]

    @property
    def single_case(self) -> bool:
        """Whether this is a single case, whose result is the folder itself."""
        return not self.header["inputs"]

    def __iter__(self) -> Iterator[Point]:
        self.file.seek(0)
        self.file.readline()
        with gzip.GzipFile(fileobj=self.file, mode="rb") as lines:
            for line in lines:
                yield Point(**json.loads(line))

    def store(self, folder: Path) -> None:
        """Make this the plan that `status` and `collect` follow. Call it with the folder locked."""
        partial = folder / STATE / f"{_FILE}.partial"
        self.file.seek(0)
        with partial.open("wb") as copy:
            shutil.copyfileobj(self.file, copy)
            copy.flush()
            os.fsync(copy.fileno())
        partial.replace(folder / STATE / _FILE)


def plan_design(
    source: CaseSource, overrides: Mapping[str, Any] | None, design: Design, handbook: bool, keep: bool
) -> AbstractContextManager[Plan]:
    """Check every point of a design. Nothing is solved, and no folder is touched."""
    return plan_study(open_study(source, overrides, design, handbook), design, keep)


@contextmanager
def plan_study(study: Study, design: Design, keep: bool) -> Iterator[Plan]:
    """The same, for a study of the design that is open already."""
    with collect_warnings() as warnings:
        values = design.points(study.inputs)
    details = {"points": math.prod(design.sizes), "keep": keep, "warnings": warnings, **design.description}
    with plan_points(study, values, details) as plan:
        yield plan


def plan_points(
    study: Study, values: Iterable[Mapping[str, Any]], details: Mapping[str, Any]
) -> AbstractContextManager[Plan]:
    """The plan of these points, each of which is checked. `details` go into its header."""
    return _planned(study, _checked(study, values, details["points"]), details)


def plan_checked_points(
    study: Study, points: Sequence[Point], details: Mapping[str, Any]
) -> AbstractContextManager[Plan]:
    """The plan of points that the study has checked already, and that differ only in their numbers."""
    defaults = {"points": len(points), "keep": False, "warnings": []}
    return _planned(study, ((point, None) for point in points), defaults | dict(details))


@contextmanager
def _planned(
    study: Study, points: Iterable[tuple[Point, CheckedCase | None]], details: Mapping[str, Any]
) -> Iterator[Plan]:
    with tempfile.TemporaryFile() as body, tempfile.TemporaryFile() as file:
        results = declared_results(study.valid_case)  # grows to every result that some point may give
        with gzip.GzipFile(fileobj=body, mode="wb", compresslevel=1) as lines:
            for point, checked in points:
                if checked:
                    results |= declared_results(checked)
                lines.write(json.dumps(vars(point)).encode() + b"\n")
        case = study.valid_case.case
        header = {
            "format": FORMAT,
            "kind": case.kind,
            "title": "" if "title" in study.inputs else case.title,
            "handbook": study.handbook,
            "inputs": {
                key: varied.measure.key if varied.measure else None for key, varied in study.inputs.items()
            },
            "results": {name: measure.key for name, measure in results.items()},
            "aliases": applicable(study.aliases, results),
            "display": display_entry(study.display),
            "case": study.valid_case.resolved,
            **details,
        }
        file.write(json.dumps(header).encode() + b"\n")
        body.seek(0)
        shutil.copyfileobj(body, file)
        yield Plan(header, file)


def _checked(
    study: Study, values: Iterable[Mapping[str, Any]], count: int
) -> Iterator[tuple[Point, CheckedCase | None]]:
    for number, chosen in enumerate(values, 1):
        announce(f"Checking point {number} of {count}")
        try:
            yield study.point(chosen)
        except InputError as error:
            if study.file and not error.file:
                error.file = str(study.file)
            raise


@contextmanager
def plan_single_case(checked: CheckedCase, handbook: bool, warnings: list[str]) -> Iterator[Plan]:
    """The plan of a single case."""
    study = Study(checked.resolved, None, {}, {}, checked, checked.display, handbook)
    with plan_points(study, [{}], {"points": 1, "keep": True, "warnings": warnings}) as plan:
        yield plan


def has_plan(folder: Path) -> bool:
    """Whether a sweep or a job was ever started in this folder."""
    return (folder / STATE / _FILE).is_file()


@contextmanager
def stored_plan(folder: Path) -> Iterator[Plan]:
    """The plan of the last sweep that was started in a folder."""
    if not has_plan(folder):
        raise InputError(
            "holds no sweep or job. Give the -o folder of `coolfem sweep` or `coolfem submit`.",
            file=str(folder),
        )
    try:
        with (folder / STATE / _FILE).open("rb") as file:
            header = json.loads(file.readline())
            if header["format"] != FORMAT:
                raise InputError("was planned by a later coolfem. Upgrade this one.", file=str(folder))
            yield Plan(header, file)
    except (json.JSONDecodeError, UnicodeDecodeError, gzip.BadGzipFile, EOFError) as error:
        message = "the list of its points is damaged. Start the sweep again; finished points are kept."
        raise InputError(message, file=str(folder)) from error
