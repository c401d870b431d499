"""Worker processes that may die. Each holds one point at a time, so a death costs that point alone.

They are plain subprocesses: multiprocessing would import the user's script again in each, and its
pools lose every pending task with one worker.
"""

import json
import os
import selectors
import signal
import subprocess
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Any, Self

from coolfem.errors import CoolfemError
from coolfem.runtime import parallel
from coolfem.workflows.studies.records import Record, failure
from coolfem.workflows.studies.worker import Job


def local_cores() -> int:
    """The cores that this process may use, which in a batch job are those it was given."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class _Worker:
    def __init__(self) -> None:
        command = [sys.executable, "-P", "-m", Job.__module__]
        try:
            self.process: Any = subprocess.Popen(
                command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=parallel.solitary_environment()
            )
        except OSError as error:
            raise CoolfemError(f"a worker cannot be started: {error}. Ask for fewer workers.") from None
        self.point = ""

    def send(self, job: Job) -> None:
        self.point = job.id
        with suppress(BrokenPipeError):  # `receive` will tell
            self.process.stdin.write(json.dumps(vars(job)).encode() + b"\n")
            self.process.stdin.flush()

    def receive(self) -> Record:
        line = self.process.stdout.readline()
        if line.endswith(b"\n"):
            return json.loads(line)
        return failure(self.point, _death(self.process.wait()), stopped=True)

    def close(self) -> None:
        self.process.kill()
        self.process.wait()
        for pipe in (self.process.stdin, self.process.stdout):
            with suppress(BrokenPipeError):
                pipe.close()


class Pool:
    """Up to `size` workers, which are started when there is work for them."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._workers: list[_Worker] = []

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        while self._workers:
            self._workers.pop().close()

    def solve(self, jobs: Iterable[Job]) -> Iterator[Record]:
        """The record of each job, in the order of finishing. A job is drawn only when a worker is free."""
        waiting = iter(jobs)
        with selectors.DefaultSelector() as busy:
            while True:
                while len(busy.get_map()) < self._size and (job := next(waiting, None)):
                    worker = self._free_worker()
                    worker.send(job)
                    busy.register(worker.process.stdout, selectors.EVENT_READ, worker)
                if not busy.get_map():
                    return
                for key, _ in busy.select():
                    busy.unregister(key.fileobj)
                    record = key.data.receive()
                    key.data.point = ""
                    yield record

    def signal(self, number: int) -> None:
        for worker in self._workers:
            worker.process.send_signal(number)

    def _free_worker(self) -> _Worker:
        for worker in [worker for worker in self._workers if not worker.point]:
            if worker.process.poll() is None:
                return worker
            self._workers.remove(worker)
            worker.close()
        self._workers.append(_Worker())
        return self._workers[-1]


def _death(status: int) -> str:
    if status >= 0:
        return f"its worker ended with status {status}. See what it printed."
    hint = ", as happens when memory runs out" if -status == signal.SIGKILL else ""
    return f"its worker was ended by signal {-status} ({signal.strsignal(-status)}){hint}."
