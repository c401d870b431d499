"""Run a case on MPI ranks that we start ourselves. As a script, this is what each rank runs."""

import dataclasses
import os
import pickle
import shlex
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from coolfem.errors import CoolfemError, InputError, SolveError
from coolfem.runtime import parallel
from coolfem.runtime.cache import write_atomically
from coolfem.runtime.progress import announce, listening
from coolfem.workflows.results import storage
from coolfem.workflows.results.result import Result
from coolfem.workflows.run.casefile import CheckedCase, read_case

_MOST_RANKS_PER_CORE = 8
_STEP = "coolfem step: "


def launcher() -> list[str]:
    """COOLFEM_LAUNCHER, or else the mpiexec that came with this Python's MPI, or else the one on PATH."""
    if chosen := os.environ.get("COOLFEM_LAUNCHER"):
        return shlex.split(chosen)
    found = shutil.which("mpiexec", path=Path(sys.executable).parent) or shutil.which("mpiexec")
    if not found:
        raise CoolfemError("no mpiexec was found. Put it on PATH, or name a launcher in COOLFEM_LAUNCHER.")
    return [found]


def execute_on_ranks(checked: CheckedCase, folder: Path | None, ranks: int, report: bool) -> Result:
    if parallel.size() > 1:
        raise InputError(
            f"{ranks} were asked for, but this is a job of {parallel.size()}. Leave it out.", "ranks"
        )
    cores = os.cpu_count() or 1
    if ranks > _MOST_RANKS_PER_CORE * cores and "COOLFEM_LAUNCHER" not in os.environ:
        raise InputError(f"{ranks} would swamp this machine's {cores} cores. Ask for fewer.", "ranks")
    # Beside the result, so that ranks on other nodes can reach it.
    beside = next(path for path in (folder, *folder.absolute().parents) if path.is_dir()) if folder else None
    with tempfile.TemporaryDirectory(prefix=".coolfem-ranks-", dir=beside) as scratch:
        exchange = Path(scratch).absolute()
        target = folder.absolute() if folder else exchange / "result"
        (exchange / "job").write_bytes(pickle.dumps((checked.resolved, target, report and bool(folder))))
        status = _run(
            [*launcher(), "-n", str(ranks), sys.executable, "-P", "-m", __name__, str(exchange)], ranks
        )
        if not (exchange / "ending").exists():
            raise SolveError(
                f"the job of {ranks} ranks ended early, with status {status}. Its output is above."
            )
        if error := pickle.loads((exchange / "ending").read_bytes()):
            if isinstance(error, InputError) and checked.file:
                error.file = error.file or str(checked.file)
            raise error
        result = storage.load(target)
        if folder is None and result.presentation.fetch_field:
            stored = result.presentation.fetch_field()  # read it, and its frames, while the files exist
            field = dataclasses.replace(stored, frames=list(stored.frames))
            held = dataclasses.replace(result.presentation, fetch_field=lambda: field)
            result = dataclasses.replace(result, presentation=held)
    shown = dataclasses.replace(result.presentation, display=checked.display)
    return dataclasses.replace(result, presentation=shown, folder=target if folder else None)


def _run(command: list[str], ranks: int) -> int:
    environment = parallel.solitary_environment() | {"COOLFEM_RANKS": str(ranks)}
    try:
        job = subprocess.Popen(
            command, env=environment, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, text=True
        )
    except OSError as error:
        raise CoolfemError(
            f"{command[0]} cannot be started: {error.strerror}. Check COOLFEM_LAUNCHER."
        ) from None
    with job, _relaying_warning(job):
        try:
            for line in job.stdout or ():
                if line.startswith(_STEP):
                    announce(line.removeprefix(_STEP).strip())
                else:
                    sys.stderr.write(line)
        except BaseException:
            job.terminate()
            raise
    return job.returncode


@contextmanager
def _relaying_warning(job: "subprocess.Popen[str]") -> Iterator[None]:
    """Pass on SIGUSR1, by which a batch system warns of its time limit. Launchers hand it to every rank."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    earlier = signal.signal(signal.SIGUSR1, lambda number, _: job.send_signal(number))
    try:
        yield
    finally:
        signal.signal(signal.SIGUSR1, signal.SIG_DFL if earlier is None else earlier)


def _work(exchange: Path) -> None:
    from coolfem.workflows.run.pipeline import execute

    def tell(step: str) -> None:
        print(_STEP + step, flush=True)

    signal.signal(signal.SIGUSR1, lambda *_: None)  # only a transient has a use for it
    data, folder, report = pickle.loads((exchange / "job").read_bytes())
    ending, speaks = None, True
    try:
        speaks = parallel.is_root()
        with parallel.all_or_none(), listening(tell if speaks else None):
            execute(read_case(data), folder, report=report)
    except CoolfemError as error:
        ending = error
    if speaks:
        write_atomically(exchange / "ending", pickle.dumps(ending))


if __name__ == "__main__":
    _work(Path(sys.argv[1]))
