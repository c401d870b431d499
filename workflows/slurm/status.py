"""Where each point stands. Tasks write their own state, and squeue tells only which are still alive."""

import time
from dataclasses import dataclass
from pathlib import Path

from coolfem.runtime.progress import announce
from coolfem.workflows.slurm import scheduler
from coolfem.workflows.slurm.batches import Batch, batches
from coolfem.workflows.studies.local import job_for
from coolfem.workflows.studies.plan import stored_plan
from coolfem.workflows.studies.records import Records
from coolfem.workflows.studies.study import Point

STATES = ("done", "failed", "running", "queued", "interrupted", "cancelled", "lost", "missing")
_LONGEST_PAUSE, _OUTAGES = 30.0, 10


@dataclass(frozen=True)
class Task:
    """A task that holds points with no answer."""

    label: str
    state: str
    detail: str
    log: Path | None


@dataclass(frozen=True)
class Standing:
    counts: dict[str, int]
    tasks: list[Task]
    failures: list[tuple[int, str]]  # the first few
    alone: bool

    def __str__(self) -> str:
        if self.alone:
            return f"The case is {next(state for state, count in self.counts.items() if count)}."
        parts = ", ".join(f"{count} {state}" for state, count in self.counts.items() if count)
        return f"{sum(self.counts.values())} point(s): {parts}."


def live_tasks(folder: Path) -> dict[tuple[Batch, int], tuple[str, str]]:
    """Slurm's state and reason for each task that it holds. Slurm is not asked about finished submissions."""
    open_batches = {
        batch.name: batch
        for batch in batches(folder)
        if any(batch.noted(task) != "finished" for task in range(batch.tasks))
    }
    live = {}
    for (name, job, place), said in scheduler.alive(list(open_batches)).items():
        batch = open_batches[name]
        # A job that is not listed is the last one, whose submitter was killed before it could note it.
        task = (batch.jobs.index(job) if job in batch.jobs else len(batch.jobs)) * batch.per_array + place
        if task < batch.tasks and batch.noted(task) != "finished":
            live[batch, task] = said
    return live


def standing(folder: Path) -> Standing:
    with stored_plan(folder) as plan:
        # Slurm first: a task that ends in between has written its files by the time that they are read.
        live, records = live_tasks(folder), Records(folder)
        holders: dict[str, tuple[str, Task]] = {}
        for batch in batches(folder):
            cancelled = batch.cancelled()
            for number in range(batch.tasks):
                if batch.noted(number) != "finished":
                    holder = batch.name, _task(batch, number, live.get((batch, number)), number in cancelled)
                    holders |= {job.id: holder for job in batch.work(number)}

        def state_of(point: Point) -> tuple[str, Task | None, str]:
            if not point.id:
                return "failed", None, point.reason
            job = job_for(point, folder, plan.about["handbook"], plan.about["keep"], plan.alone)
            if records.finished(job.id, job.kept_in):
                return "done", None, ""
            record, (name, task) = records.get(job.id) or {}, holders.get(job.id, ("", None))
            retried = task and task.state in ("running", "queued") and record.get("by") != name
            if record.get("status") == "failed" and not retried:
                return "failed", None, record["reason"]
            return (task.state if task else "missing"), task, ""

        counts = dict.fromkeys(STATES, 0)
        failures: list[tuple[int, str]] = []
        tasks: dict[Task, None] = {}
        for number, point in enumerate(plan):
            state, task, reason = state_of(point)
            counts[state] += 1
            tasks |= {task: None} if task else {}
            if reason and len(failures) < 5:
                failures.append((number, reason))
        return Standing(counts, list(tasks), failures, plan.alone)


def _task(batch: Batch, number: int, said: tuple[str, str] | None, cancelled: bool) -> Task:
    array, place = divmod(number, batch.per_array)
    job = batch.jobs[array] if array < len(batch.jobs) else batch.name
    label, log = job if batch.per_array == 1 else f"{job}_{place}", batch.log(number)
    if said:
        state = "running" if said[0] in ("RUNNING", "COMPLETING") else "queued"
        return Task(label, state, "" if said[1] == "None" else said[1], log)
    if cancelled:
        return Task(label, "cancelled", "", log)
    state = "interrupted" if batch.noted(number) == "interrupted" else "lost"
    return Task(label, state, _last_line(log) if log else "it left no log", log)


def _last_line(log: Path) -> str:
    with log.open("rb") as file:
        file.seek(max(log.stat().st_size - 2000, 0))
        return file.read().decode(errors="replace").strip().rpartition("\n")[2][:200]


def cancel(folder: Path) -> int:
    """Cancel this folder's tasks, and no others. Returns how many there were."""
    live = live_tasks(folder)
    if not live:
        with stored_plan(folder):  # refuses a folder that never had any
            return 0
    for batch in {batch for batch, _ in live}:
        scheduler.cancel(batch.name)
        batch.mark_cancelled(task for owner, task in live if owner == batch)
    return len(live)


def wait(folder: Path) -> None:
    """Until Slurm holds no task of this folder. It is asked less and less often, and may be down for a while."""
    pause, outages = 0.5, 0
    while True:
        try:
            live, outages = live_tasks(folder), 0
            if not live:
                return
            running = sum(state == "RUNNING" for state, _ in live.values())
            announce(f"Waiting for Slurm: {running} task(s) running, {len(live) - running} queued")
        except scheduler.Refusal:
            if (outages := outages + 1) > _OUTAGES:
                raise
        time.sleep(pause)
        pause = min(1.1 * pause, _LONGEST_PAUSE)
