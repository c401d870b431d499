"""A sweep on this machine's cores."""

import dataclasses
import math
import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import AbstractContextManager, ExitStack, nullcontext
from os import PathLike
from pathlib import Path
from typing import Any

from coolfem.errors import InputError
from coolfem.runtime.progress import announce, rough_duration
from coolfem.runtime.warning_log import pass_on_warnings
from coolfem.workflows.report.progress import showing_progress
from coolfem.workflows.run.casefile import CaseSource
from coolfem.workflows.studies.execution.folder import locked, output_folder, require_sweep_folder
from coolfem.workflows.studies.execution.jobs import unfinished_jobs
from coolfem.workflows.studies.execution.plan import Plan, plan_study
from coolfem.workflows.studies.execution.pool import Pool, pool_size
from coolfem.workflows.studies.execution.records import Record, Records
from coolfem.workflows.studies.formatting import overall_warnings
from coolfem.workflows.studies.points.design import Design, read_design
from coolfem.workflows.studies.points.rows import RowSource
from coolfem.workflows.studies.points.study import open_study
from coolfem.workflows.studies.result import Sweep
from coolfem.workflows.studies.table import load_sweep, tabulate

_MANY_POINTS = 50  # checking so many takes long enough for the workers to start meanwhile
_MOST_SORTED = 1000  # points that are held in memory at once


def sweep(
    case: CaseSource,
    vary: Mapping[str, Any] | None = None,
    *,
    points: RowSource | None = None,
    samples: int | None = None,
    method: str = "lhs",
    seed: int = 0,
    overrides: Mapping[str, Any] | None = None,
    out: str | PathLike[str] | None = None,
    estimate: bool = False,
    keep_fields: bool = False,
    workers: int | None = None,
    report: bool = True,
    progress: bool = False,
) -> Sweep:
    """Solve a case at every combination of the values in `vary` and the rows of `points`.

    `vary` gives each dotted key a list, or a text as for --vary: "0.3 W, 0.4 W", "linear(0.3 W, 0.6 W, 4)"
    or "normal(0.5 W, 10 %)". Distributions are drawn together, `samples` times, by `method` ("lhs" or
    "sobol") from `seed`. `points` is a CSV file, a DataFrame, a list of dicts or a dict of lists. With `out`
    the sweep is stored there, and points that it already holds are not solved again. `estimate` takes the
    handbook estimate. A point that fails has NaN for its results, and raises a CoolfemWarning.
    """
    if keep_fields and out is None:
        raise InputError("needs a folder to keep them in. Give out.", "keep_fields")
    design = read_design(vary, points, samples, method, seed)
    report = report and bool(out)
    with progress_display(progress), output_folder(out) as folder:
        table, _ = execute(case, overrides, design, folder, estimate, keep_fields, workers, report)
    pass_on_warnings(overall_warnings(table))
    return table if out else dataclasses.replace(table, folder=None)


def execute(
    case: CaseSource,
    overrides: Mapping[str, Any] | None,
    design: Design,
    folder: Path,
    handbook: bool,
    keep: bool,
    workers: int | None,
    report: bool,
) -> tuple[Sweep, int]:
    """The stored sweep, and the number of points that had to be solved for it."""
    size = pool_size(workers)
    require_sweep_folder(folder)
    with ExitStack() as stack:
        working = stack.enter_context(ExitStack())
        pool = working.enter_context(Pool(size))
        if math.prod(design.sizes) >= _MANY_POINTS:
            pool.start()
        study = open_study(case, overrides, design, handbook)
        pool.expect(study.valid_case.case.kind, handbook)
        plan = stack.enter_context(plan_study(study, design, keep))
        stack.enter_context(locked(folder))
        plan.store(folder)
        records = Records(folder)
        wanted = sum(1 for _ in unfinished_jobs(plan, records, folder))
        with working:  # the workers end before the report, and before the folder is free
            _record(_solved(pool, size, plan, records, folder, wanted), wanted, records)
        tabulate(plan, records, folder, report)
        return load_sweep(folder), wanted


def _solved(
    pool: Pool, size: int, plan: Plan, records: Records, folder: Path, wanted: int
) -> Iterator[Record]:
    """The record of each unfinished point. Of many, each of the `size` workers takes a run of like ones."""
    if wanted < _MANY_POINTS or plan.header["handbook"]:
        return pool.solve(unfinished_jobs(plan, records, folder))
    batch = min(wanted, _MOST_SORTED)
    return pool.solve(unfinished_jobs(plan, records, folder, _MOST_SORTED), math.ceil(batch / size))


def _record(solved: Iterable[Record], wanted: int, records: Records) -> None:
    """Add each record to the journal as it comes, and say how many of the `wanted` are left."""
    started = time.monotonic()
    failed = 0
    announce(f"Solving {wanted} point(s)")
    for count, record in enumerate(solved, 1):
        records.add(record)
        if record["status"] != "ok":
            failed += 1
        left = (time.monotonic() - started) * (wanted - count) / count
        announce(f"Point {count} of {wanted}, {failed} failed; about {rough_duration(left)} left")


def progress_display(wanted: bool) -> AbstractContextManager[None]:
    """Show the progress of the block in the terminal, if that is wanted."""
    return showing_progress() if wanted else nullcontext()
