"""A sweep's folder: who may write there, and where its parts lie."""

import fcntl
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from os import PathLike
from pathlib import Path

from coolfem.errors import CoolfemError, InputError
from coolfem.workflows.results.folder import SUMMARY, require_usable
from coolfem.workflows.results.storage import CASE_FILE, REPORT_FILE, stored_summary

STATE = ".coolfem-points"
TABLE = "sweep.csv"
RESIDUALS = "residuals.csv"


def kept_folder(point_id: str) -> str:
    """Where a point's whole result is stored on request, from the sweep's folder."""
    return f"points/{point_id[:12]}"


def require_sweep_folder(folder: Path) -> None:
    """Refuse, before any work, a folder that a sweep could not be stored in."""
    require_usable(folder, (SUMMARY, TABLE, CASE_FILE, REPORT_FILE))
    summary = stored_summary(folder)
    if "sensitivity" in summary:
        raise InputError("holds sensitivities. Choose another folder with -o.", file=str(folder))
    if "results" in summary and "sweep" not in summary:
        raise InputError("holds the result of a single run. Choose another folder with -o.", file=str(folder))


@contextmanager
def output_folder(out: str | PathLike[str] | None) -> Iterator[Path]:
    """The folder that was asked for, or one that is removed afterwards."""
    if out:
        yield Path(out)
    else:
        with tempfile.TemporaryDirectory(prefix="coolfem-sweep-") as scratch:
            yield Path(scratch)


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Be the only command that starts work in this folder. The kernel frees the lock if we are killed."""
    try:
        (folder / STATE).mkdir(parents=True, exist_ok=True)
        with (folder / STATE / "lock").open("a") as lock:
            with suppress(OSError):  # some cluster file systems have no locks
                try:
                    fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
                except BlockingIOError:
                    message = (
                        "another coolfem is at work here. Wait for it, or choose another folder with -o."
                    )
                    raise InputError(message, file=str(folder)) from None
            yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise CoolfemError(
            f"the work in {folder} cannot go on: {error}. Finished points are kept."
        ) from error
