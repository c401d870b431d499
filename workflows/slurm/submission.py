"""Hand Slurm the points of a folder that have no answer and are not in its queue already."""

import dataclasses
import math
import os
import re
import shutil
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from itertools import batched
from pathlib import Path
from typing import Any

from coolfem.errors import CoolfemError, InputError
from coolfem.runtime.progress import announce
from coolfem.workflows.results import storage
from coolfem.workflows.run import pipeline
from coolfem.workflows.run.casefile import CaseSource, read_case
from coolfem.workflows.slurm import scheduler
from coolfem.workflows.slurm.batches import SCRIPT, Batch, next_batch_folder, store_work
from coolfem.workflows.slurm.script import batch_script, options
from coolfem.workflows.slurm.site import Site
from coolfem.workflows.slurm.snapshot import snapshot
from coolfem.workflows.slurm.status import live_tasks
from coolfem.workflows.studies.execution.folder import locked, require_sweep_folder
from coolfem.workflows.studies.execution.jobs import Job, unfinished_jobs
from coolfem.workflows.studies.execution.plan import (
    Plan,
    has_plan,
    plan_design,
    plan_single_case,
    stored_plan,
)
from coolfem.workflows.studies.execution.records import Records
from coolfem.workflows.studies.points.design import Design

# Starting a task costs seconds, and each one costs the scheduler as much.
_SOLVES_PER_TASK = 10
_ESTIMATES_PER_TASK = 200


@dataclass(frozen=True)
class Request:
    """A case, and the design to sweep it over if there is one."""

    case: CaseSource
    overrides: Mapping[str, Any]
    design: Design | None
    handbook: bool = False
    keep: bool = False
    report: bool = True


@dataclass(frozen=True)
class Receipt:
    """What was submitted, or in a dry run would be."""

    points: int
    queued: int  # further points, which an earlier submission still holds
    warnings: list[str]
    script: str = ""
    batch: Batch | None = None


@dataclass(frozen=True)
class _Draft:
    """A submission that is ready to be sent: its `jobs`, of which each task gets up to `per_task`."""

    batch: Batch
    script: str
    jobs: Iterable[Job]
    per_task: int
    is_array: bool = True


def submit(request: Request, site: Site, folder: Path, dry_run: bool = False) -> Receipt:
    """Check a request, and submit what is left of it. A dry run writes nothing, and only makes the script."""
    scheduler.require_own_cluster()
    with _plan(request, folder) as plan:
        if dry_run:
            return _prepare(plan, request, site, folder)[0]
        with locked(folder):
            receipt, draft = _prepare(plan, request, site, folder)
            if draft:
                receipt = dataclasses.replace(receipt, batch=_send(draft, site, folder))
            plan.store(folder)
            return receipt


def submit_jobs(jobs: Sequence[Job], site: Site, folder: Path) -> None:
    """Submit some points of the plan in a folder, which must be locked. Others wait for them, so each has a task."""
    per_array = scheduler.largest_array()
    per_task = _points_per_task(site, len(jobs), per_array, _ESTIMATES_PER_TASK if jobs[0].handbook else 1)
    batch = _new_batch(folder, math.ceil(len(jobs) / per_task), per_array)
    directives = options(site, batch.name, min(batch.tasks, per_array))
    script = batch_script(site, directives, [f"coolfem: a round of {len(jobs)} point(s)"], batch.folder)
    _send(_Draft(batch, script, jobs, per_task), site, folder)


def queued_points(folder: Path) -> set[str]:
    """The ids of a folder's points that belong to tasks which Slurm still holds."""
    return {job.id for batch, task in live_tasks(folder) for job in batch.work(task)}


def require_loggable(folder: Path) -> None:
    """Refuse a folder that Slurm could not write its logs in."""
    if "\\" in str(folder.absolute()):
        raise InputError(
            "Slurm cannot write a log under a path with a backslash. Choose another with -o.",
            file=str(folder),
        )


@contextmanager
def _plan(request: Request, folder: Path) -> Iterator[Plan]:
    require_loggable(folder)
    if request.design:
        require_sweep_folder(folder)
        with plan_design(
            request.case, request.overrides, request.design, request.handbook, request.keep
        ) as plan:
            yield plan
        return
    checked = read_case(request.case, request.overrides)
    warnings = [] if request.handbook else pipeline.precheck(checked)
    storage.require_result_folder(folder, request.handbook)
    if has_plan(folder):
        with stored_plan(folder) as earlier:
            if not earlier.single_case:
                raise InputError("holds a sweep. Choose another folder with -o.", file=str(folder))
    with plan_single_case(checked, request.handbook, warnings) as plan:
        yield plan


def _prepare(plan: Plan, request: Request, site: Site, folder: Path) -> tuple[Receipt, _Draft | None]:
    """The receipt as a dry run gives it; and what there is to send, if anything."""
    queued = queued_points(folder)
    records = Records(folder)
    missing = {job.id for job in unfinished_jobs(plan, records, folder)}
    if plan.single_case and queued - {point.id for point in plan}:
        message = (
            "a job with another case will write here. `coolfem cancel` it, or choose another folder with -o."
        )
        raise InputError(message, file=str(folder))
    count = len(missing - queued)
    receipt = Receipt(count, len(missing & queued), plan.header["warnings"])
    if not count:
        return receipt, None
    per_array = 1 if plan.single_case else scheduler.largest_array()
    solves_per_task = 1 if site.ranks > 1 else _SOLVES_PER_TASK
    usual = _ESTIMATES_PER_TASK if request.handbook else solves_per_task
    per_task = _points_per_task(site, count, per_array, usual)
    tasks = math.ceil(count / per_task)
    batch = _new_batch(folder, tasks, per_array)
    notes = [f"coolfem: {plan.header['title'] or plan.header['kind']}"]
    if not plan.single_case:
        arrays = f", as {math.ceil(tasks / per_array)} arrays" if tasks > per_array else ""
        notes.append(
            f"{count} of {plan.header['points']} points, in {tasks} task(s) of up to {per_task}{arrays}."
        )
    directives = options(site, batch.name, None if plan.single_case else min(tasks, per_array))
    jobs = (
        dataclasses.replace(job, ranks=site.ranks, report=plan.single_case and request.report)
        for job in unfinished_jobs(plan, records, folder)
        if job.id not in queued
    )
    script = batch_script(site, directives, notes, batch.folder, is_array=not plan.single_case)
    draft = _Draft(batch, script, jobs, per_task, is_array=not plan.single_case)
    return dataclasses.replace(receipt, script=script, batch=batch), draft


def _new_batch(folder: Path, tasks: int, per_array: int) -> Batch:
    label = re.sub(r"[^A-Za-z0-9_]+", "-", folder.absolute().name)[:24].strip("-")
    return Batch(next_batch_folder(folder), f"coolfem-{label}-{os.urandom(4).hex()}", tasks, per_array)


def _points_per_task(site: Site, points: int, per_array: int, usual: int) -> int:
    """As the site says; or else the `usual` number, or more if that is needed to fit in one array."""
    return min(site.points_per_task or max(usual, math.ceil(points / per_array)), points)


def _send(draft: _Draft, site: Site, folder: Path) -> Batch:
    """All of it or none. The batch is on disk before sbatch runs, so a kill cannot leave a job that nobody knows."""
    batch = draft.batch
    announce("Copying the inputs")
    batch.folder.mkdir(parents=True)
    try:
        for task, share in enumerate(batched(draft.jobs, draft.per_task)):
            store_work(batch.folder, task, (snapshot(job, folder) for job in share))
        (batch.folder / SCRIPT).write_text(draft.script, encoding="utf-8", errors="surrogateescape")
        batch.save()
        for first in range(0, batch.tasks, batch.per_array):
            announce("Waiting for sbatch")
            tasks = min(batch.tasks - first, batch.per_array) if draft.is_array else None
            chosen = options(site, batch.name, tasks, batch.folder)
            if site.throttle and batch.jobs:  # a throttle holds within one array, so the arrays take turns
                chosen.append(f"--dependency=afterany:{batch.jobs[-1]}")
            job_number = scheduler.submit(chosen, batch.folder / SCRIPT, first)
            batch = dataclasses.replace(batch, jobs=(*batch.jobs, job_number))
            batch.save()
    except CoolfemError as error:
        # An sbatch that timed out may still have queued its job.
        may_have_been_heard = not isinstance(error, InputError) and shutil.which("sbatch")
        if batch.jobs or may_have_been_heard:
            with suppress(CoolfemError):
                scheduler.cancel(batch.name)
        shutil.rmtree(batch.folder, ignore_errors=True)
        raise
    return batch
