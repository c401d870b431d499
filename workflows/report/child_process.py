"""Call a function in a child process, whose crash, threads and sockets end with it."""

import math
import os
import pickle
import resource
import signal
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from coolfem.errors import CoolfemError
from coolfem.runtime.parallel import solitary_environment

_SECONDS = 180.0  # the time limit of a child


class ChildError(CoolfemError):
    """The child gave no answer. The message says why, in a few words."""


@contextmanager
def in_child[T](
    function: Callable[..., T], *arguments: Any, interactive: bool = False
) -> Iterator[Callable[[], T]]:
    """Start `function(*arguments)`, and yield a function that waits for what it returns.

    An `interactive` child serves a person: it may print, and it has no time limit.
    """
    alarm_seconds = 0 if interactive else math.ceil(2 * _SECONDS) + 60
    with tempfile.TemporaryDirectory(prefix="coolfem-") as name:
        folder = Path(name)
        (folder / "call").write_bytes(pickle.dumps((function, arguments)))
        with (folder / "log").open("wb") as log:
            child = subprocess.Popen(
                [sys.executable, "-P", "-m", __name__, name, str(alarm_seconds)],
                stdin=subprocess.DEVNULL,
                stdout=None if interactive else log,
                stderr=log,
                env=solitary_environment() | {"MPLBACKEND": "agg"},
            )

        def wait() -> T:
            try:
                status = child.wait(None if interactive else _SECONDS)
            except subprocess.TimeoutExpired:
                raise ChildError(f"no answer in {_SECONDS:g} s") from None
            if status < 0:
                raise ChildError(signal.strsignal(-status) or f"signal {-status}")
            if status:
                lines = (folder / "log").read_text(errors="replace").strip().splitlines()
                raise ChildError(lines[-1][:300] if lines else f"exit status {status}")
            return pickle.loads((folder / "returned").read_bytes())

        try:
            yield wait
        finally:
            child.kill()
            child.wait()


def _serve(folder: Path, alarm_seconds: int) -> None:
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    signal.alarm(alarm_seconds)  # in case the parent is killed
    function, arguments = pickle.loads((folder / "call").read_bytes())
    (folder / "returned").write_bytes(pickle.dumps(function(*arguments)))
    os._exit(0)  # VTK may crash while it is unloaded


if __name__ == "__main__":
    _serve(Path(sys.argv[1]), int(sys.argv[2]))
