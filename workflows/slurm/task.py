"""What a batch script runs: the points of one task, in a worker, with a note of how far it got."""

import os
import shlex
import signal
import socket
import sys
import threading
import time
from contextlib import suppress
from itertools import takewhile
from pathlib import Path

from coolfem.errors import CoolfemError
from coolfem.workflows.run.launch import launcher
from coolfem.workflows.slurm.batches import read_batch
from coolfem.workflows.studies.execution.pool import Pool
from coolfem.workflows.studies.execution.records import Records

_REPEAT_SECONDS = 2.0


def run_task(batch_folder: Path, task: int) -> int:
    """Solve the points of a task, and return its exit status.

    After SIGUSR1 or SIGTERM no point is begun. A transient checkpoints, and a steady solve may yet finish.
    """
    batch = read_batch(batch_folder)
    stopping = threading.Event()
    # The journals are read only by a task that Slurm has started before, and then requeued.
    records = Records(batch_folder.parents[1], batch.name, read=bool(batch.read_state(task)))
    jobs = [job for job in batch.work(task) if not records.finished(job.id, job.kept_in)]
    with suppress(CoolfemError):  # naming the launcher lifts the limit of one machine's cores on the ranks
        os.environ["COOLFEM_LAUNCHER"] = shlex.join(launcher())
    solved = 0
    failed = 0
    with Pool(1) as pool:

        def stop(*_: object) -> None:
            stopping.set()
            pool.signal(signal.SIGUSR1)
            # A transient that is still being meshed does not hear the first call.
            signal.setitimer(signal.ITIMER_REAL, _REPEAT_SECONDS)

        for number in (signal.SIGUSR1, signal.SIGTERM, signal.SIGALRM):
            signal.signal(number, stop)
        batch.write_state(task, "running")
        print(f"Task {task} on {socket.gethostname()}, process {os.getpid()}", flush=True)
        for record in pool.solve(takewhile(lambda _: not stopping.is_set(), jobs)):
            if record.get("stopped"):
                time.sleep(1)  # a signal for the whole job may have reached the worker first
            print(f"{record['id']}: {record.get('reason') or 'solved'}", flush=True)
            if record["status"] == "ok":
                records.add(record)
                solved += 1
            elif not stopping.is_set():  # a point that we stopped has not failed
                records.add(record)
                failed += 1
        signal.signal(signal.SIGALRM, signal.SIG_IGN)
    complete = solved + failed == len(jobs)
    batch.write_state(task, "finished" if complete else "interrupted")
    return 0 if complete and not failed else 1


if __name__ == "__main__":
    sys.exit(run_task(Path(sys.argv[1]), int(sys.argv[2])))
