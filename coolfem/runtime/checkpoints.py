"""Let a long solve save its state, stop when it is told to, and resume.

Whoever runs the solve says where, with `checkpointing`. Elsewhere nothing is saved and no signal is caught.
"""

import io
import os
import signal
import threading
import time
import zipfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from coolfem.errors import InputError, Interrupted, Suspended, warn
from coolfem.runtime.cache import write_atomically
from coolfem.runtime.context import setting
from coolfem.runtime.seeds import current_seed

type Arrays = Mapping[str, NDArray[Any]]

RESUME = "Run the same command again to resume."

_ECHO = 1.0  # s: a launcher may pass on a Ctrl-C that its ranks have also heard from the terminal
_folder: ContextVar[Callable[[], Path] | None] = ContextVar("checkpoints", default=None)


def checkpointing(folder: Callable[[], Path]) -> AbstractContextManager[None]:
    """Solves in the block keep their states in `folder()`, which must be this case's alone."""
    return setting(_folder, folder)


@contextmanager
def apart(name: str) -> Iterator[None]:
    """Solves in the block keep their states apart from all others, under a name. They may have the same nodes."""
    folder = _folder.get()
    with checkpointing(lambda: folder() / name) if folder else nullcontext():
        yield


class Checkpoint:
    """The saved state of one solve: a single file for all ranks, so that it is whole or absent.

    `name` must differ between solves whose states differ, other than by their seed. Every method is collective.
    """

    def __init__(self, name: str, comm: Any) -> None:
        self._comm = comm
        self._signals: dict[int, float] = {}  # that have asked for a stop, with the clock's time of the first
        folder = _folder.get()
        file = folder() / f"{name}-{current_seed()}.npz" if folder and comm.rank == 0 else None
        self._file: Path | None = comm.bcast(file)
        self._interval = _interval()
        self._due = time.monotonic() + self._interval

    def load(self) -> Arrays | None:
        """This rank's saved arrays. A damaged file is as good as none."""
        shares: list[dict[str, Any] | None] = [None] * self._comm.size
        if self._file and self._comm.rank == 0:
            try:
                with np.load(self._file) as saved:
                    shares = [_share(saved, rank) for rank in range(self._comm.size)]
            except (OSError, ValueError, EOFError, zipfile.BadZipFile):
                pass
        return self._comm.scatter(shares)

    def save(self, arrays: Arrays) -> bool:
        """Save each rank's arrays, and say whether that worked. A full disk does not stop the solve."""
        if not self._file:
            return False
        started = time.monotonic()
        saved = True
        if shares := self._comm.gather(dict(arrays)):
            buffer = io.BytesIO()
            named = {f"{rank}.{key}": a for rank, share in enumerate(shares) for key, a in share.items()}
            np.savez(buffer, **named)
            try:
                self._file.parent.mkdir(parents=True, exist_ok=True)
                write_atomically(self._file, buffer.getvalue())
            except OSError as error:
                warn(f"A checkpoint could not be written to {self._file.parent}: {error.strerror}.")
                saved = False
        now = time.monotonic()
        self._due = now + max(self._interval, 20 * (now - started))
        return bool(self._comm.bcast(saved))

    def offer(self, state: Callable[[], Arrays], where: str, last: bool = False) -> None:
        """Between steps: save if it is time to, and stop if any rank was told to."""
        if not self._file:
            return
        due_here = last or time.monotonic() >= self._due
        requests = self._comm.allgather((set(self._signals), due_here))
        signals = set().union(*(numbers for numbers, _ in requests))
        if not (signals or any(is_due for _, is_due in requests)):
            return
        saved = self.save(state())
        advice = f"The checkpoint is saved. {RESUME}" if saved else "No checkpoint could be written."
        if signal.SIGINT in signals:
            raise Suspended(f"interrupted {where}. {advice}")
        if signals:
            raise Interrupted(f"stopped by a signal {where}. {advice}")

    @contextmanager
    def listening(self) -> Iterator[None]:
        """In the block, SIGUSR1, SIGTERM and Ctrl-C ask for a stop at the next `offer`. A second Ctrl-C does not wait.

        A program that ignores Ctrl-C, or answers it in its own way, goes on doing so.
        """
        if not self._file or threading.current_thread() is not threading.main_thread():
            yield
            return
        numbers = [signal.SIGUSR1, signal.SIGTERM]
        if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
            numbers.append(signal.SIGINT)
        earlier = {number: signal.signal(number, self._request_stop) for number in numbers}
        try:
            yield
        finally:
            for number, handler in earlier.items():
                signal.signal(number, signal.SIG_DFL if handler is None else handler)
        for late in self._signals:  # it came after the last offer
            signal.raise_signal(late)

    def _request_stop(self, number: int, _: object) -> None:
        now = time.monotonic()
        first = self._signals.setdefault(number, now)
        if number == signal.SIGINT and now - first > _ECHO:
            raise KeyboardInterrupt


def _share(saved: Arrays, rank: int) -> dict[str, Any]:
    """One rank's arrays, from a file that holds them under "rank.name"."""
    prefix = f"{rank}."
    return {key.removeprefix(prefix): saved[key] for key in saved if key.startswith(prefix)}


def _interval() -> float:
    text = os.environ.get("COOLFEM_CHECKPOINT_SECONDS") or "30"
    try:
        if float(text) >= 0:
            return float(text)
    except ValueError:
        pass
    raise InputError(f'must be a number of seconds, not "{text}".', "COOLFEM_CHECKPOINT_SECONDS")
