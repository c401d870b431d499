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

_SECONDS = 180.0


class ChildError(CoolfemError):
    """The child gave no answer. The message says why, in a few words."""


@contextmanager
def in_child[T](
    function: Callable[..., T], *arguments: Any, attended: bool = False
) -> Iterator[Callable[[], T]]:
    """Start `function(*arguments)`, and yield a function that waits for the answer.

    An `attended` child serves a person: it may print, and it has no time limit.
    """
    with tempfile.TemporaryDirectory(prefix="coolfem-") as name:
        folder = Path(name)
        (folder / "call").write_bytes(pickle.dumps((function, arguments)))
        with (folder / "log").open("wb") as log:
            child = subprocess.Popen(
                [
                    sys.executable,
                    "-P",
                    "-m",
                    __name__,
                    name,
                    str(0 if attended else math.ceil(2 * _SECONDS) + 60),
                ],
                stdin=subprocess.DEVNULL,
                stdout=None if attended else log,
                stderr=log,
                env=solitary_environment() | {"MPLBACKEND": "agg"},
            )

        def answer() -> T:
            try:
                status = child.wait(None if attended else _SECONDS)
            except subprocess.TimeoutExpired:
                raise ChildError(f"no answer in {_SECONDS:g} s") from None
            if status < 0:
                raise ChildError(signal.strsignal(-status) or f"signal {-status}")
            if status:
                said = (folder / "log").read_text(errors="replace").strip().splitlines()
                raise ChildError(said[-1][:300] if said else f"exit status {status}")
            return pickle.loads((folder / "answer").read_bytes())

        try:
            yield answer
        finally:
            child.kill()
            child.wait()


if __name__ == "__main__":
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    signal.alarm(int(sys.argv[2]))  # in case the parent is killed
    called, given = pickle.loads(Path(sys.argv[1], "call").read_bytes())
    Path(sys.argv[1], "answer").write_bytes(pickle.dumps(called(*given)))
    os._exit(0)  # VTK may crash while it is unloaded
