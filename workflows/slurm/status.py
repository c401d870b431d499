"""Where each point stands. Tasks write their own state, and squeue tells only which are still alive."""

from dataclasses import dataclass
from pathlib import Path

from coolfem.workflows.slurm import reasons, scheduler
from coolfem.workflows.slurm.batches import Batch, batches
from coolfem.workflows.slurm.scheduler import QueueEntry
from coolfem.workflows.studies.execution.jobs import planned_job
from coolfem.workflows.studies.execution.plan import stored_plan
from coolfem.workflows.studies.execution.records import Records
from coolfem.workflows.studies.points.study import Point

_STATES = ("done", "failed", "running", "queued", "interrupted", "cancelled", "lost", "missing")
_MOST_FAILURES_LISTED = 5


@dataclass(frozen=True)
class Task:
    """A task that holds points with no answer."""

    label: str
    state: str
    detail: str
    log: Path | None


@dataclass(frozen=True)
class Status:
    """The number of points in each state, the tasks that are not done, and the points that failed."""

    counts: dict[str, int]
    tasks: list[Task]
    failures: list[tuple[int, str]]  # the first few
    single_case: bool

    def __str__(self) -> str:
        if self.single_case:
            return f"The case is {next(state for state, count in self.counts.items() if count)}."
        parts = ", ".join(f"{count} {state}" for state, count in self.counts.items() if count)
        return f"{sum(self.counts.values())} point(s): {parts}."


def live_tasks(folder: Path) -> dict[tuple[Batch, int], QueueEntry]:
    """Each task that Slurm holds, by its submission and its number. Slurm is not asked about finished submissions."""
    open_batches = {
        batch.name: batch
        for batch in batches(folder)
        if any(batch.read_state(task) != "finished" for task in range(batch.tasks))
    }
    live = {}
    for (name, job, index), entry in scheduler.queued_tasks(list(open_batches)).items():
        batch = open_batches[name]
        # A job that is not listed is the last one, whose submitter was killed before it could record it.
        array = batch.jobs.index(job) if job in batch.jobs else len(batch.jobs)
        task = array * batch.per_array + index
        if task < batch.tasks and batch.read_state(task) != "finished":
            live[batch, task] = entry
    return live


def read_status(folder: Path) -> Status:
    """Where each point of the folder's latest plan stands."""
    with stored_plan(folder) as plan:
        # Slurm first: a task that ends in between has written its files by the time that they are read.
        live = live_tasks(folder)
        records = Records(folder)
        owners = _unfinished_owners(folder, live)

        def state_of(point: Point) -> tuple[str, Task | None, str]:
            """The state, the task that has yet to solve the point, and the reason if it failed."""
            if not point.id:
                return "failed", None, point.reason
            job = planned_job(point, plan, folder)
            if records.finished(job.id, job.kept_in):
                return "done", None, ""
            record = records.get(job.id) or {}
            batch_name, task = owners.get(job.id, ("", None))
            is_live = task is not None and task.state in ("running", "queued")
            being_retried = is_live and record.get("by") != batch_name
            if record.get("status") == "failed" and not being_retried:
                return "failed", None, record["reason"]
            if task is None:
                return "missing", None, ""
            return task.state, task, ""

        counts = dict.fromkeys(_STATES, 0)
        failures: list[tuple[int, str]] = []
        tasks: dict[Task, None] = {}  # an ordered set
        for number, point in enumerate(plan):
            state, task, reason = state_of(point)
            counts[state] += 1
            if task:
                tasks[task] = None
            if reason and len(failures) < _MOST_FAILURES_LISTED:
                failures.append((number, reason))
        return Status(counts, list(tasks), failures, plan.single_case)


def _unfinished_owners(
    folder: Path, live: dict[tuple[Batch, int], QueueEntry]
) -> dict[str, tuple[str, Task]]:
    """By the id of a point, the latest unfinished task that was given it, with the name of its submission."""
    owners = {}
    for batch in batches(folder):
        cancelled = batch.cancelled()
        for number in range(batch.tasks):
            if batch.read_state(number) != "finished":
                task = _task(batch, number, live.get((batch, number)), number in cancelled)
                for job in batch.work(number):
                    owners[job.id] = (batch.name, task)
    return owners


def _task(batch: Batch, number: int, entry: QueueEntry | None, cancelled: bool) -> Task:
    array, index = divmod(number, batch.per_array)
    job = batch.jobs[array] if array < len(batch.jobs) else batch.name
    label = job if batch.per_array == 1 else f"{job}_{index}"
    log = batch.log(number)
    if entry:
        state = "running" if entry.state in ("RUNNING", "COMPLETING") else "queued"
        return Task(label, state, reasons.explained(entry.reason), log)
    if cancelled:
        return Task(label, "cancelled", "", log)
    state = "interrupted" if batch.read_state(number) == "interrupted" else "lost"
    return Task(label, state, _last_line(log) if log else "it left no log", log)


def _last_line(log: Path) -> str:
    with log.open("rb") as file:
        file.seek(max(log.stat().st_size - 2000, 0))
        tail = file.read().decode(errors="replace").strip()
    return tail.rpartition("\n")[2][:200]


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
