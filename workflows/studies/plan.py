"""Every point of a sweep, checked and listed on disk, so that no sweep is ever held in memory."""

import gzip
import json
import math
import os
import shutil
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

from coolfem.errors import InputError
from coolfem.runtime.progress import announce
from coolfem.runtime.warning_log import collect_warnings
from coolfem.workflows.run.casefile import CaseSource, CheckedCase
from coolfem.workflows.studies.design import Design
from coolfem.workflows.studies.folder import STATE
from coolfem.workflows.studies.study import Point, Study, open_study

FORMAT = 1
_FILE = "plan"


@dataclass(frozen=True)
class Plan:
    """A line of JSON about the whole sweep, followed by a compressed line for each point."""

    about: dict[str, Any]
    file: IO[bytes]

    @property
    def alone(self) -> bool:
        """Whether this is a single case, whose result is the folder itself."""
        return not self.about["inputs"]

    def __iter__(self) -> Iterator[Point]:
        self.file.seek(0)
        self.file.readline()
        with gzip.GzipFile(fileobj=self.file, mode="rb") as lines:
            for line in lines:
                yield Point(**json.loads(line))

    def adopt(self, folder: Path) -> None:
        """Make this the plan that `status` and `collect` follow. Call it with the folder claimed."""
        partial = folder / STATE / f"{_FILE}.partial"
        self.file.seek(0)
        with partial.open("wb") as copy:
            shutil.copyfileobj(self.file, copy)
            copy.flush()
            os.fsync(copy.fileno())
        partial.replace(folder / STATE / _FILE)


@contextmanager
def planned(
    source: CaseSource, overrides: Mapping[str, Any] | None, design: Design, handbook: bool, keep: bool
) -> Iterator[Plan]:
    """Check every point of a design. Nothing is solved, and no folder is touched."""
    study = open_study(source, overrides, design, handbook)
    with collect_warnings() as doubts:
        values = design.points(study.inputs)
    about = {"points": math.prod(design.sizes), "keep": keep, "warnings": doubts, **design.description}
    with listed(study, values, about) as plan:
        yield plan


@contextmanager
def listed(study: Study, values: Iterable[Mapping[str, Any]], about: Mapping[str, Any]) -> Iterator[Plan]:
    """The plan of these points."""
    results = dict(study.witness.kind.results(study.witness.case))
    with tempfile.TemporaryFile() as body, tempfile.TemporaryFile() as file:
        with gzip.GzipFile(fileobj=body, mode="wb", compresslevel=1) as lines:
            for number, chosen in enumerate(values):
                announce(f"Checking point {number + 1} of {about['points']}")
                try:
                    point, checked = study.point(chosen)
                except InputError as error:
                    error.file = error.file or (str(study.file) if study.file else None)
                    raise
                results |= checked.kind.results(checked.case) if checked else {}
                lines.write(json.dumps(vars(point)).encode() + b"\n")
        header = {
            "format": FORMAT,
            "kind": study.witness.case.kind,
            "title": "" if "title" in study.inputs else study.witness.case.title,
            "handbook": study.handbook,
            "inputs": {key: varied.measure and varied.measure.key for key, varied in study.inputs.items()},
            "results": {name: measure.key for name, measure in results.items()},
            "display": {measure.key: unit._asdict() for measure, unit in study.display.units.items()},
            "case": study.witness.resolved,
            **about,
        }
        file.write(json.dumps(header).encode() + b"\n")
        body.seek(0)
        shutil.copyfileobj(body, file)
        yield Plan(header, file)


@contextmanager
def planned_alone(checked: CheckedCase, handbook: bool, doubts: list[str]) -> Iterator[Plan]:
    """The plan of a single case."""
    study = Study(checked.resolved, None, {}, {}, checked, checked.display, handbook)
    with listed(study, [{}], {"points": 1, "keep": True, "warnings": doubts}) as plan:
        yield plan


def has_plan(folder: Path) -> bool:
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
            about = json.loads(file.readline())
            if about["format"] != FORMAT:
                raise InputError("was planned by a later coolfem. Upgrade this one.", file=str(folder))
            yield Plan(about, file)
    except (json.JSONDecodeError, UnicodeDecodeError, gzip.BadGzipFile, EOFError) as error:
        message = "the list of its points is damaged. Start the sweep again; finished points are kept."
        raise InputError(message, file=str(folder)) from error
