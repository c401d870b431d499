"""Wait for a folder's jobs, and say why they wait."""

import shlex
import sys
import time
from collections.abc import Collection, Iterator
from pathlib import Path

from coolfem.errors import CoolfemError
from coolfem.runtime.progress import announce
from coolfem.workflows.slurm import reasons, scheduler
from coolfem.workflows.slurm.status import live_tasks

_LONGEST_PAUSE = 30.0  # seconds
_MOST_OUTAGES = 10


def wait(folder: Path) -> None:
    """Return when Slurm holds no task of this folder. Raise if those that it still holds can never start."""
    told: set[str] = set()
    for tasks in _polls(folder):
        running = sum(task.state == "RUNNING" for task in tasks)
        pending = sorted({task.reason for task in tasks if task.state == "PENDING"} - {"None"})
        _require_hope(tasks, folder)
        for reason in filter(reasons.is_held_up, set(pending) - told):
            told.add(reason)
            print(f"A job cannot start yet ({reasons.explained(reason)}).", file=sys.stderr, flush=True)
        why = f" ({', '.join(pending)})" if pending else ""
        announce(f"Waiting for Slurm: {running} task(s) running, {len(tasks) - running} queued{why}")


def _polls(folder: Path) -> Iterator[Collection[scheduler.QueueEntry]]:
    """The live tasks, while there are any. Slurm is asked less and less often, and may be down for a while."""
    pause = 0.5
    outages = 0
    while True:
        try:
            live = live_tasks(folder)
        except scheduler.SlurmError:
            outages += 1
            if outages > _MOST_OUTAGES:
                raise
        else:
            if not live:
                return
            outages = 0
            yield live.values()
        time.sleep(pause)
        pause = min(1.1 * pause, _LONGEST_PAUSE)


def _require_hope(tasks: Collection[scheduler.QueueEntry], folder: Path) -> None:
    """Raise if no task can start. Arrays that take turns wait for the one before them, and share its fate."""
    leading = [task.reason for task in tasks if task.reason != "Dependency"]
    if leading and all(map(reasons.is_hopeless, leading)):
        raise CoolfemError(
            f"Slurm will not start the job ({reasons.explained(leading[0])}). It is still in the queue: "
            f"run `coolfem cancel {shlex.quote(str(folder))}`, and then submit it again."
        )
