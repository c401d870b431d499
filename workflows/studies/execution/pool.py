"""Worker processes that may die. Each holds one point at a time, so a death costs that point alone.

They are plain subprocesses: multiprocessing would import the user's script again in each, and its
pools lose every pending task with one worker.
"""

import json
import selectors
import signal
import subprocess
import sys
from collections import deque
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from itertools import islice
from typing import Any, NamedTuple, Self

from coolfem.errors import CoolfemError, InputError
from coolfem.runtime import parallel
from coolfem.workflows.studies.execution.jobs import Job
from coolfem.workflows.studies.execution.records import Record, failure
from coolfem.workflows.studies.points.design import require_whole

_WORKER_MODULE = "coolfem.workflows.studies.execution.worker"
_MOST_WORKERS_PER_CORE = 8


def pool_size(workers: int | None) -> int:
    """The number of workers to start: those asked for, if that is sensible, or else one for each core."""
    if parallel.size() > 1:
        raise InputError("a sweep starts its own workers. Run it without mpiexec, or use `coolfem submit`.")
    cores = parallel.local_cores()
    if workers is None:
        return cores
    require_whole("workers", workers, 1)
    if workers > _MOST_WORKERS_PER_CORE * cores:
        raise InputError(f"{workers} would swamp this machine's {cores} cores. Ask for fewer.", "workers")
    return workers


class _Worker:
    def __init__(self) -> None:
        command = [sys.executable, "-P", "-m", "coolfem.runtime", _WORKER_MODULE]
        try:
            self.process: Any = subprocess.Popen(
                command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=parallel.solitary_environment()
            )
        except OSError as error:
            raise CoolfemError(f"a worker cannot be started: {error}. Ask for fewer workers.") from None
        self.point_id = ""  # of the job in hand

    def send(self, job: Job) -> None:
        self.point_id = job.id
        self.tell(vars(job))

    def tell(self, message: Mapping[str, Any]) -> None:
        with suppress(BrokenPipeError):  # `receive` will tell
            self.process.stdin.write(json.dumps(message).encode() + b"\n")
            self.process.stdin.flush()

    def receive(self) -> Record:
        point_id = self.point_id
        line = self.process.stdout.readline()
        self.point_id = ""
        if line.endswith(b"\n"):
            return json.loads(line)
        return failure(point_id, _exit_reason(self.process.wait()), stopped=True)

    def close(self) -> None:
        self.process.kill()
        self.process.wait()
        for pipe in (self.process.stdin, self.process.stdout):
            with suppress(BrokenPipeError):
                pipe.close()


class _Shares(NamedTuple):
    """The jobs that are `waiting`, and those that each worker has drawn from them, a `run` at a time."""

    waiting: Iterator[Job]
    run: int
    drawn: list[deque[Job]]

    def next_for(self, place: int) -> Job | None:
        """The next of a worker's own. When none is waiting, it takes over the later half of the longest share.

        Every second worker goes through its run backwards, and what is taken over is begun from its far end. So two
        workers meet among like points, and the one that helps out need not start on a new mesh.
        """
        own = self.drawn[place]
        if not own:
            own.extend(islice(self.waiting, self.run))
            if place % 2:
                own.reverse()
        if not own:
            longest = max(self.drawn, key=len)
            own.extend([longest.pop() for _ in range((len(longest) + 1) // 2)])
        return own.popleft() if own else None


class Pool:
    """Up to `size` workers, which are started when there is work for them."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._workers: dict[int, _Worker] = {}  # by their places, from 0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        while self._workers:
            self._workers.popitem()[1].close()

    def start(self) -> None:
        """Start the workers now, so that they load while the case and its points are being checked."""
        for place in range(self._size):
            self._worker_at(place)

    def expect(self, kind: str, handbook: bool) -> None:
        """Tell the workers that are running that many points of a kind will come. They load what those will need."""
        for worker in self._workers.values():
            worker.tell({"expect": kind, "handbook": handbook})

    def solve(self, jobs: Iterable[Job], run: int = 1) -> Iterator[Record]:
        """The record of each job, in the order of finishing.

        Jobs are drawn only when a worker is free. It takes a `run` of them, since neighbours share most work.
        """
        shares = _Shares(iter(jobs), run, [deque() for _ in range(self._size)])
        with selectors.DefaultSelector() as busy:
            while True:
                taken = {key.data for key in busy.get_map().values()}
                for place in range(self._size):
                    if place not in taken and (job := shares.next_for(place)):
                        worker = self._worker_at(place)
                        worker.send(job)
                        busy.register(worker.process.stdout, selectors.EVENT_READ, place)
                if not busy.get_map():
                    return
                for key, _ in busy.select():
                    busy.unregister(key.fileobj)
                    yield self._workers[key.data].receive()

    def signal(self, number: int) -> None:
        """Send a signal to every worker."""
        for worker in self._workers.values():
            worker.process.send_signal(number)

    def _worker_at(self, place: int) -> _Worker:
        """The one that is there; or a new one, if that has died or still has a job that nobody waits for."""
        worker = self._workers.get(place)
        if worker and (worker.point_id or worker.process.poll() is not None):
            self._workers.pop(place).close()
        if place not in self._workers:
            self._workers[place] = _Worker()
        return self._workers[place]


def _exit_reason(status: int) -> str:
    if status >= 0:
        return f"its worker ended with status {status}. See what it printed."
    hint = ", as happens when memory runs out" if -status == signal.SIGKILL else ""
    return f"its worker was ended by signal {-status} ({signal.strsignal(-status)}){hint}."
