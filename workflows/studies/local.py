"""A sweep on this machine's cores."""

import dataclasses
import tempfile
import time
import warnings
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, nullcontext
from os import PathLike
from pathlib import Path
from typing import Any

from coolfem.errors import CoolfemWarning, InputError
from coolfem.runtime import parallel
from coolfem.runtime.progress import announce
from coolfem.workflows.cli import console
from coolfem.workflows.run.casefile import CaseSource
from coolfem.workflows.studies.design import Design, PointSource, read_design, require_whole
from coolfem.workflows.studies.folder import STATE, claimed, kept_folder, require_sweep_folder
from coolfem.workflows.studies.plan import Plan, planned
from coolfem.workflows.studies.pool import Pool, local_cores
from coolfem.workflows.studies.records import Records
from coolfem.workflows.studies.result import Sweep
from coolfem.workflows.studies.study import Point
from coolfem.workflows.studies.table import load_sweep, tabulate
from coolfem.workflows.studies.worker import Job

_MOST_WORKERS_PER_CORE = 8


def sweep(
    case: CaseSource,
    vary: Mapping[str, Any] | None = None,
    *,
    points: PointSource | None = None,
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
    "sobol") from `seed`. `points` is a CSV file or a list of dicts. With `out` the sweep is stored there,
    and points that it already holds are not solved again. `estimate` takes the handbook answer.
    A point that fails has NaN for its results, and raises a CoolfemWarning.
    """
    if keep_fields and out is None:
        raise InputError("needs a folder to keep them in. Give out.", "keep_fields")
    design = read_design(vary, points, samples, method, seed)
    with shown(progress), workplace(out) as folder:
        table, _ = execute(
            case, overrides, design, folder, estimate, keep_fields, workers, report and bool(out)
        )
    for text in doubts(table):
        warnings.warn(text, CoolfemWarning, stacklevel=2)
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
    with planned(case, overrides, design, handbook, keep) as plan, claimed(folder):
        plan.adopt(folder)
        records = Records(folder)
        wanted = sum(1 for _ in unfinished(plan, records, folder))
        started, failed = time.monotonic(), 0
        announce(f"Solving {wanted} point(s)")
        with Pool(size) as pool:
            for count, record in enumerate(pool.solve(unfinished(plan, records, folder)), 1):
                records.add(record)
                failed += record["status"] != "ok"
                left = (time.monotonic() - started) * (wanted - count) / count
                announce(f"Point {count} of {wanted}, {failed} failed; about {_duration(left)} left")
        tabulate(plan, records, folder, report)
        return load_sweep(folder), wanted


def job_for(point: Point, folder: Path, handbook: bool, keep: bool, alone: bool = False) -> Job:
    assert point.case is not None
    place = folder / kept_folder(point.id) if keep else folder / STATE / "scratch" / point.id
    return Job(
        point.id, point.case, handbook, str((folder if alone else place).absolute()), point.files, keep
    )


def unfinished(plan: Plan, records: Records, folder: Path) -> Iterator[Job]:
    """A job for each point that has no answer. One that failed is tried again, and twins are solved once."""
    seen: set[int] = set()
    for point in plan:
        if point.id and int(point.id, 16) not in seen:
            job = job_for(point, folder, plan.about["handbook"], plan.about["keep"], plan.alone)
            if not records.finished(job.id, job.kept_in):
                seen.add(int(point.id, 16))
                yield job


def doubts(table: Sweep) -> list[str]:
    """What must be said about a sweep as a whole."""
    texts = list(table.warnings)
    for rows, column, what in (
        (~table.ok, "reason", "no answer"),
        (table.table["warnings"] != "", "warnings", "warnings"),
    ):
        if rows.any():
            first = int(rows.argmax())
            texts.append(
                f"{rows.sum()} of {len(table)} points have {what}. Point {first}: {table.table[column][first]}"
            )
    return texts


def pool_size(workers: int | None) -> int:
    if parallel.size() > 1:
        raise InputError("a sweep starts its own workers. Run it without mpiexec, or use `coolfem submit`.")
    if workers is None:
        return local_cores()
    require_whole("workers", workers, 1)
    if workers > _MOST_WORKERS_PER_CORE * local_cores():
        raise InputError(
            f"{workers} would swamp this machine's {local_cores()} cores. Ask for fewer.", "workers"
        )
    return workers


@contextmanager
def workplace(out: str | PathLike[str] | None) -> Iterator[Path]:
    """The folder that was asked for, or one that is removed afterwards."""
    if out:
        yield Path(out)
    else:
        with tempfile.TemporaryDirectory(prefix="coolfem-sweep-") as scratch:
            yield Path(scratch)


def shown(progress: bool) -> AbstractContextManager[None]:
    return console.showing_progress() if progress else nullcontext()


def _duration(seconds: float) -> str:
    if seconds < 100:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:.1f} h"
