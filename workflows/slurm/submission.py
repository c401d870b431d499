"""Hand Slurm the points of a folder that have no answer and are not in its queue already."""

import dataclasses
import math
import os
import re
import shutil
from collections.abc import Iterator, Mapping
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
from coolfem.workflows.slurm.batches import SCRIPT, Batch, next_home, store_work
from coolfem.workflows.slurm.script import batch_script, options
from coolfem.workflows.slurm.site import Site
from coolfem.workflows.slurm.snapshot import snapshot
from coolfem.workflows.slurm.status import live_tasks
from coolfem.workflows.studies.design import Design
from coolfem.workflows.studies.folder import claimed, require_sweep_folder
from coolfem.workflows.studies.local import unfinished
from coolfem.workflows.studies.plan import Plan, has_plan, planned, planned_alone, stored_plan
from coolfem.workflows.studies.records import Records
from coolfem.workflows.studies.worker import Job

# Starting a task costs seconds, and each one costs the scheduler as much.
_SOLVES_PER_TASK, _ESTIMATES_PER_TASK = 10, 200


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


def submit(request: Request, site: Site, folder: Path, dry_run: bool = False) -> Receipt:
    with _planned(request, folder) as plan:
        if dry_run:
            return _prepare(plan, request, site, folder)[0]
        with claimed(folder):
            receipt, jobs, per_task = _prepare(plan, request, site, folder)
            if receipt.batch:
                receipt = dataclasses.replace(
                    receipt, batch=_send(receipt, jobs, per_task, site, plan, folder)
                )
            plan.adopt(folder)
            return receipt


@contextmanager
def _planned(request: Request, folder: Path) -> Iterator[Plan]:
    if "\\" in str(folder.absolute()):
        raise InputError(
            "Slurm cannot write a log under a path with a backslash. Choose another with -o.",
            file=str(folder),
        )
    if request.design:
        require_sweep_folder(folder)
        with planned(request.case, request.overrides, request.design, request.handbook, request.keep) as plan:
            yield plan
        return
    checked = read_case(request.case, request.overrides)
    doubts = [] if request.handbook else pipeline.precheck(checked)
    storage.require_result_folder(folder)
    if has_plan(folder):
        with stored_plan(folder) as earlier:
            if not earlier.alone:
                raise InputError("holds a sweep. Choose another folder with -o.", file=str(folder))
    with planned_alone(checked, request.handbook, doubts) as plan:
        yield plan


def _prepare(plan: Plan, request: Request, site: Site, folder: Path) -> tuple[Receipt, Iterator[Job], int]:
    queued = {job.id for batch, task in live_tasks(folder) for job in batch.work(task)}
    records = Records(folder)
    missing = {job.id for job in unfinished(plan, records, folder)}
    if plan.alone and queued - {point.id for point in plan}:
        message = (
            "a job with another case will write here. `coolfem cancel` it, or choose another folder with -o."
        )
        raise InputError(message, file=str(folder))
    count = len(missing - queued)
    receipt = Receipt(count, len(missing & queued), plan.about["warnings"])
    if not count:
        return receipt, iter(()), 1
    per_array = 1 if plan.alone else max(scheduler.largest_array(), 1)
    usual = _ESTIMATES_PER_TASK if request.handbook else 1 if site.ranks > 1 else _SOLVES_PER_TASK
    per_task = min(site.points_per_task or max(usual, math.ceil(count / per_array)), count)
    tasks = math.ceil(count / per_task)
    label = re.sub(r"[^A-Za-z0-9_]+", "-", folder.absolute().name)[:24].strip("-")
    batch = Batch(next_home(folder), f"coolfem-{label}-{os.urandom(4).hex()}", tasks, per_array)
    notes = [f"coolfem: {plan.about['title'] or plan.about['kind']}"]
    if not plan.alone:
        arrays = f", as {math.ceil(tasks / per_array)} arrays" if tasks > per_array else ""
        notes.append(
            f"{count} of {plan.about['points']} points, in {tasks} task(s) of up to {per_task}{arrays}."
        )
    directives = options(site, batch.name, None if plan.alone else min(tasks, per_array))
    jobs = (
        dataclasses.replace(job, ranks=site.ranks, report=plan.alone and request.report)
        for job in unfinished(plan, records, folder)
        if job.id not in queued
    )
    script = batch_script(site, directives, notes, batch.home)
    return dataclasses.replace(receipt, script=script, batch=batch), jobs, per_task


def _send(
    receipt: Receipt, jobs: Iterator[Job], per_task: int, site: Site, plan: Plan, folder: Path
) -> Batch:
    """All of it or none. The batch is on disk before sbatch runs, so a kill cannot leave a job that nobody knows."""
    batch = receipt.batch
    assert batch is not None
    announce("Copying the inputs")
    batch.home.mkdir(parents=True)
    try:
        for task, share in enumerate(batched(jobs, per_task)):
            store_work(batch.home, task, (snapshot(job, folder) for job in share))
        (batch.home / SCRIPT).write_text(receipt.script, encoding="utf-8", errors="surrogateescape")
        batch.save()
        for first in range(0, batch.tasks, batch.per_array):
            announce("Waiting for sbatch")
            tasks = None if plan.alone else min(batch.tasks - first, batch.per_array)
            chosen = options(site, batch.name, tasks, batch.home)
            if site.throttle and batch.jobs:  # a throttle holds within one array, so the arrays take turns
                chosen.append(f"--dependency=afterany:{batch.jobs[-1]}")
            batch = dataclasses.replace(
                batch, jobs=(*batch.jobs, scheduler.submit(chosen, batch.home / SCRIPT, first))
            )
            batch.save()
    except CoolfemError as error:
        # An sbatch that timed out may have been heard.
        if batch.jobs or (not isinstance(error, InputError) and shutil.which("sbatch")):
            with suppress(CoolfemError):
                scheduler.cancel(batch.name)
        shutil.rmtree(batch.home, ignore_errors=True)
        raise
    return batch
