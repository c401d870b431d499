"""Run a case on MPI ranks that we start ourselves. Each of them runs the module `rank`."""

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

from coolfem.errors import CoolfemError, InputError, Interrupted, SolveError, Suspended
from coolfem.runtime import parallel
from coolfem.runtime.progress import Notice, announce
from coolfem.workflows.results import storage
from coolfem.workflows.results.fields import FieldInMemory
from coolfem.workflows.results.result import Result
from coolfem.workflows.run.casefile import CheckedCase

_MOST_RANKS_PER_CORE = 8
_RANK_MODULE = "coolfem.workflows.run.rank"

# How we talk to the ranks: through two pickles in an exchange folder, and through marked lines of output.
JOB_FILE = "job"
ENDING_FILE = "ending"
PROGRESS_MARK = "coolfem step: "
NOTICE_MARK = "coolfem notice: "


def launcher() -> list[str]:
    """COOLFEM_LAUNCHER, or else the mpiexec that came with this Python's MPI, or else the one on PATH."""
    chosen = os.environ.get("COOLFEM_LAUNCHER")
    if chosen:
        return shlex.split(chosen)
    found = shutil.which("mpiexec", path=Path(sys.executable).parent) or shutil.which("mpiexec")
    if not found:
        raise CoolfemError("no mpiexec was found. Put it on PATH, or name a launcher in COOLFEM_LAUNCHER.")
    return [found]


def execute_on_ranks(checked: CheckedCase, folder: Path | None, ranks: int, report: bool) -> Result:
    """Solve a case on this many new MPI processes, and store it in `folder` if one is given."""
    _require_room_for(ranks)
    # Beside the result, so that ranks on other nodes can reach it.
    parent = _nearest_existing(folder) if folder else None
    with tempfile.TemporaryDirectory(prefix=".coolfem-ranks-", dir=parent) as scratch:
        exchange = Path(scratch).absolute()
        target = folder.absolute() if folder else exchange / "result"
        job = (checked.resolved, target, report and folder is not None)
        (exchange / JOB_FILE).write_bytes(pickle.dumps(job))
        program = [sys.executable, "-P", "-m", "coolfem.runtime", _RANK_MODULE, str(exchange)]
        command = [*launcher(), "-n", str(ranks), *program]
        try:
            status = _run(command, ranks)
        except KeyboardInterrupt:
            # Without a folder, the checkpoint is removed with the exchange.
            stop = _ending(exchange) if folder else None
            if isinstance(stop, Interrupted | Suspended):
                raise Suspended(str(stop)) from None
            raise
        if not (exchange / ENDING_FILE).exists():
            raise SolveError(
                f"the job of {ranks} ranks ended early, with status {status}. Its output is above."
            )
        if error := _ending(exchange):
            if isinstance(error, InputError) and checked.file:
                error.file = error.file or str(checked.file)
            raise error
        result = storage.load(target)
        fetch_field = result.presentation.fetch_field
        if folder is None and fetch_field:
            fetch_field = FieldInMemory.read(fetch_field)  # while its files exist
    presentation = dataclasses.replace(result.presentation, display=checked.display, fetch_field=fetch_field)
    return dataclasses.replace(result, presentation=presentation, folder=target if folder else None)


def _ending(exchange: Path) -> BaseException | None:
    """The error that the ranks ended with, if they have left one."""
    file = exchange / ENDING_FILE
    return pickle.loads(file.read_bytes()) if file.exists() else None


def _require_room_for(ranks: int) -> None:
    if parallel.size() > 1:
        raise InputError(
            f"{ranks} were asked for, but this is a job of {parallel.size()}. Leave it out.", "ranks"
        )
    cores = os.cpu_count() or 1
    if ranks > _MOST_RANKS_PER_CORE * cores and "COOLFEM_LAUNCHER" not in os.environ:
        raise InputError(f"{ranks} would swamp this machine's {cores} cores. Ask for fewer.", "ranks")


def _nearest_existing(folder: Path) -> Path:
    return next(path for path in (folder, *folder.absolute().parents) if path.is_dir())


def _run(command: list[str], ranks: int) -> int:
    environment = parallel.solitary_environment() | {"COOLFEM_RANKS": str(ranks)}
    # In a job of --export=NONE, srun would otherwise start the ranks with no PATH.
    environment["SLURM_EXPORT_ENV"] = "ALL"
    try:
        job = subprocess.Popen(
            command, env=environment, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, text=True
        )
    except OSError as error:
        raise CoolfemError(
            f"{command[0]} cannot be started: {error.strerror}. Check COOLFEM_LAUNCHER."
        ) from None
    with job, _relaying_time_limit_signal(job):
        try:
            _relay_output(job)
        except BaseException as error:
            job.terminate()
            if isinstance(error, KeyboardInterrupt):  # a transient saves its checkpoint first
                _relay_output(job)
                job.wait()
            raise
    return job.returncode


def _relay_output(job: "subprocess.Popen[str]") -> None:
    for line in job.stdout or ():
        if line.startswith(PROGRESS_MARK):
            announce(line.removeprefix(PROGRESS_MARK).strip())
        elif line.startswith(NOTICE_MARK):
            announce(Notice(line.removeprefix(NOTICE_MARK).strip()))
        else:
            sys.stderr.write(line)


@contextmanager
def _relaying_time_limit_signal(job: "subprocess.Popen[str]") -> Iterator[None]:
    """Pass on SIGUSR1, by which a batch system warns of its time limit. Launchers hand it to every rank."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    earlier = signal.signal(signal.SIGUSR1, lambda number, _: job.send_signal(number))
    try:
        yield
    finally:
        signal.signal(signal.SIGUSR1, signal.SIG_DFL if earlier is None else earlier)
