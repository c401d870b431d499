"""Solve the points of an optimisation or a fit on Slurm: each round of them is a job array, which is waited for."""

import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from coolfem.errors import InputError, SolveError
from coolfem.workflows.slurm import scheduler, status, submission
from coolfem.workflows.slurm.site import Site
from coolfem.workflows.slurm.waiting import wait
from coolfem.workflows.studies.execution.jobs import Job
from coolfem.workflows.studies.execution.records import Records

_LAG_SECONDS = 60  # for which a shared file system may hide what a task wrote


@dataclass(frozen=True)
class Rounds:
    """A solver for the trials in `folder`. Points that an earlier command left in the queue are not sent again."""

    site: Site
    folder: Path

    def __post_init__(self) -> None:
        scheduler.require_own_cluster()
        submission.require_loggable(self.folder)
        if self.site.ranks > 1:
            raise InputError("an optimisation or a fit solves each point on one rank. Leave it out.", "ranks")

    def __call__(self, jobs: Sequence[Job], records: Records) -> None:
        """Return when the records hold one for each job; or raise SolveError, if a task ended without it."""
        queued = submission.queued_points(self.folder)
        records.reread()  # a task may have ended since they were read
        unsent = [job for job in jobs if job.id not in queued and not records.settled(job.id)]
        if unsent:
            submission.submit_jobs(unsent, self.site, self.folder)
        wait(self.folder)
        deadline = time.monotonic() + _LAG_SECONDS
        while True:
            records.reread()
            if all(records.get(job.id) for job in jobs):
                return
            tasks = status.read_status(self.folder).tasks
            if time.monotonic() > deadline or any(task.state != "lost" for task in tasks):
                break
            time.sleep(2)
        details = [f"Task {task.label} was {task.state}. {task.detail}".strip() for task in tasks[:1]]
        advice = "Finished points are kept: run the same command again to resume."
        raise SolveError(" ".join(["Slurm ended a task before its point was solved.", *details, advice]))
