"""Points that are chosen as the work goes on, as in a search, an optimisation or a fit.

Each is looked up in the folder's records before it is solved. The choice of the next depends on the results alone, so
after a kill the same command retraces its steps at no cost.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from coolfem.errors import CoolfemError
from coolfem.workflows.run.casefile import CheckedCase
from coolfem.workflows.studies.execution.folder import locked, require_sweep_folder
from coolfem.workflows.studies.execution.jobs import Job, job_for
from coolfem.workflows.studies.execution.plan import plan_checked_points
from coolfem.workflows.studies.execution.pool import Pool, pool_size
from coolfem.workflows.studies.execution.records import Record, Records, failure
from coolfem.workflows.studies.points.fingerprints import Query
from coolfem.workflows.studies.points.study import Point, Study
from coolfem.workflows.studies.result import Sweep
from coolfem.workflows.studies.table import load_sweep, tabulate

type Solver = Callable[[Sequence[Job], Records], None]
"""Solves some jobs, and returns when the records hold one for each."""


def settings_text(settings: Mapping[str, Any]) -> str:
    """Some overrides, in words: "gap = 1 mm, power = 5 W"."""
    return ", ".join(f"{key} = {typed}" for key, typed in settings.items())


class Trial(NamedTuple):
    """A point, the values that were set for it as they would be typed, and what came of it."""

    settings: Mapping[str, Any]
    point: Point
    record: Record

    @property
    def place(self) -> str:
        """Its settings, in words."""
        return settings_text(self.settings)

    @property
    def solved(self) -> bool:
        """Whether the point has an answer."""
        return bool(self.record["status"] == "ok")


@dataclass
class Trials:
    """The points of a study that have been tried, in order."""

    study: Study
    folder: Path
    solver: Solver
    records: Records
    solves: int = 0  # the points that the records did not hold already
    _points: dict[str, Point] = field(default_factory=dict)
    _hashes: dict[Path, str] = field(default_factory=dict)

    @property
    def points(self) -> list[Point]:
        """Each point once, in the order of trying."""
        return list(self._points.values())

    def solve(self, settings: Sequence[Mapping[str, Any]], queries: Sequence[Query] = ()) -> list[Trial]:
        """Solve these points side by side, each with its query if they have any."""
        points = []
        jobs = {}
        for values, query in zip(settings, queries or [{}] * len(settings), strict=True):
            point, checked = self.study.point(values, query)
            points.append(point)
            if checked:
                self._require_same_files(checked)
                if point.id not in self._points and not self.records.settled(point.id):
                    jobs[point.id] = job_for(point, self.folder, self.study.handbook, keep=False, query=query)
            self._points.setdefault(point.id or repr(point.inputs), point)
        if jobs:
            with plan_checked_points(self.study, self.points, {}) as plan:
                plan.store(self.folder)  # for `status` and `collect`, should we be killed
            self.solver(list(jobs.values()), self.records)
            self.solves += len(jobs)
        return [
            Trial(values, point, self.records.get(point.id) or failure("", point.reason))
            for values, point in zip(settings, points, strict=True)
        ]

    def store(self, points: Sequence[Point], details: Mapping[str, Any], report: bool) -> Sweep:
        """Write these points as a sweep, with `details` in the header of its plan."""
        with plan_checked_points(self.study, points, details) as plan:
            plan.store(self.folder)
            tabulate(plan, self.records, self.folder, report)
        return load_sweep(self.folder)

    def _require_same_files(self, checked: CheckedCase) -> None:
        for path, sha256 in checked.hashes.items():
            if self._hashes.setdefault(path, sha256) != sha256:
                raise CoolfemError(
                    f"{path.name} has changed since the start, so the points disagree. Start again."
                )


@contextmanager
def open_trials(
    study: Study, folder: Path, workers: int | None, solver: Solver | None = None
) -> Iterator[Trials]:
    """Take a folder for the trials of a study. Without a `solver` they are solved on this machine's cores."""
    size = pool_size(workers)
    require_sweep_folder(folder)
    with locked(folder), Pool(size) as pool:

        def solve_here(jobs: Sequence[Job], records: Records) -> None:
            for record in pool.solve(jobs):
                records.add(record)

        yield Trials(study, folder, solver or solve_here, Records(folder))
