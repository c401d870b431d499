"""Read a file in a process of its own: Gmsh, OpenCASCADE and HDF5 may crash, exit or hang on a bad one."""

import os
import pickle
import signal
import subprocess
import sys
import tempfile
import threading
import warnings
from contextlib import suppress
from importlib import import_module
from pathlib import Path

from coolfem.errors import CoolfemError, CoolfemWarning, InputError, warn
from coolfem.geometry.meshing.raw import RawMesh, Request
from coolfem.runtime import memory

_READERS = {"geo": "cad", "step": "cad", "brep": "cad"}


def read_apart(request: Request, timeout: float) -> RawMesh:
    """What the reader of this format returns, with its warnings and errors raised here."""
    with tempfile.TemporaryDirectory(prefix="coolfem-import-") as folder:
        Path(folder, "request").write_bytes(pickle.dumps((request, memory.room())))
        command = [sys.executable, "-P", "-c", f"from {__name__} import serve; serve()", folder]
        environment = {"OPENBLAS_NUM_THREADS": "1", "TMPDIR": folder, "PYTHONPATH": os.pathsep.join(sys.path)}
        with (
            Path(folder, "log").open("wb") as log,
            subprocess.Popen(
                command,
                stdin=subprocess.PIPE,
                stdout=log,
                stderr=log,
                env=os.environ | environment,
                start_new_session=True,
            ) as child,
        ):
            try:
                status = child.wait(timeout)
            except subprocess.TimeoutExpired:
                raise InputError(
                    f"reading and meshing it did not finish in {timeout:g} s. "
                    "Look for an endless loop or a tiny feature, or give a larger size."
                ) from None
            finally:
                if child.returncode is None:
                    with suppress(ProcessLookupError):
                        os.killpg(child.pid, signal.SIGKILL)
        if not Path(folder, "answer").exists():
            raise InputError(_cause(request, status, Path(folder, "log").read_text(errors="replace")))
        answer, doubts = pickle.loads(Path(folder, "answer").read_bytes())
    if isinstance(answer, CoolfemError):
        raise answer
    for doubt in dict.fromkeys(doubts):
        warn(doubt)
    return answer


def serve() -> None:
    """The child's side: answer the request in the folder that the command line names."""
    threading.Thread(target=_end_with_parent, daemon=True).start()
    folder = Path(sys.argv[1])
    request, room = pickle.loads((folder / "request").read_bytes())
    reader = import_module(f"{__package__}.{_READERS.get(request.form, request.form)}")
    with warnings.catch_warnings(record=True) as caught, memory.within(room):
        warnings.simplefilter("always")
        try:
            answer = reader.read(request)
        except CoolfemError as error:
            answer = error
        except (Exception, SystemExit) as error:  # Gmsh raises bare exceptions, and meshio anything at all.
            reason = str(error) if type(error) is Exception else repr(error)
            cure = "Correct the script." if request.form == "geo" else "Export it again."
            answer = InputError(f"it cannot be read as {request.form.upper()}: {reason.strip()}. {cure}")
    doubts = [str(each.message) for each in caught if issubclass(each.category, CoolfemWarning)]
    with (folder / "partial").open("wb") as file:
        pickle.dump((answer, doubts), file)
    (folder / "partial").rename(folder / "answer")


def _end_with_parent() -> None:
    """The pipe closes when the parent dies, however it dies. This process leads its own group."""
    os.read(0, 1)
    os.killpg(os.getpid(), signal.SIGKILL)


def _cause(request: Request, status: int, log: str) -> str:
    if status >= 0 and request.form == "geo" and "Traceback" not in log:
        return "the script ended Gmsh before a mesh could be read. Remove its Exit command."
    how = f"signal {-status}, {signal.strsignal(-status)}" if status < 0 else f"exit status {status}"
    last = "".join(f' Its last words were "{line[:200]}".' for line in log.strip().splitlines()[-1:])
    return f"the reader stopped on it ({how}).{last} The file may be damaged, or too large for the memory."
