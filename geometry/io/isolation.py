"""Read a file in a process of its own: Gmsh, OpenCASCADE and HDF5 may crash, exit or hang on a bad one."""

import os
import pickle
import signal
import subprocess
import sys
import tempfile
import threading
import time
import warnings
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import Any, NoReturn

from coolfem.errors import CoolfemError, CoolfemWarning, InputError, warn
from coolfem.geometry.io.files import CAD_FORMATS, SHAPES_ALONE
from coolfem.geometry.io.survey import Survey
from coolfem.geometry.meshing.raw import RawMesh, Request
from coolfem.runtime import memory
from coolfem.runtime.lazy import upcoming_imports
from coolfem.runtime.progress import announce, listening

_POLL = 0.02  # s. Within a longer wait, Popen looks at the child ever more rarely


def read_in_subprocess(request: Request, timeout: float) -> RawMesh:
    """What the reader of this format returns, with its warnings and errors raised here.

    The reader is stopped after `timeout` seconds.
    """
    module = "cad.reader" if request.form in CAD_FORMATS else f"formats.{request.form}"
    raw: RawMesh = _call(module, request, timeout)
    return raw


def survey_in_subprocess(request: Request, timeout: float) -> Survey:
    """The bodies and faces of a CAD file, likewise."""
    survey: Survey = _call("cad.surveyor", request, timeout)
    return survey


def _call(module: str, request: Request, timeout: float) -> Any:
    """What the function `read` of one of this package's modules returns in a child process."""
    with tempfile.TemporaryDirectory(prefix="coolfem-import-") as folder:
        Path(folder, "request").write_bytes(pickle.dumps((module, request, memory.current_budget())))
        # The child reads one file and ends, so a search for garbage would only slow its imports.
        program = f"import gc; gc.disable(); from {__name__} import serve; serve()"
        command = [sys.executable, "-P", "-c", program, folder]
        environment = {"OPENBLAS_NUM_THREADS": "1", "TMPDIR": folder, "PYTHONPATH": os.pathsep.join(sys.path)}
        Path(folder, "steps").touch()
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
                status = _follow(child, Path(folder, "steps"), timeout)
            except subprocess.TimeoutExpired:
                raise InputError(
                    f"reading and meshing it did not finish in {timeout:g} s. "
                    "Look for an endless loop or a tiny feature, or give a larger size."
                ) from None
            finally:
                if child.returncode is None:
                    with suppress(ProcessLookupError):
                        os.killpg(child.pid, signal.SIGKILL)
        if not Path(folder, "result").exists():
            raise InputError(_cause(request, status, Path(folder, "log").read_text(errors="replace")))
        result, messages = pickle.loads(Path(folder, "result").read_bytes())
    if isinstance(result, CoolfemError):
        raise result
    for message in dict.fromkeys(messages):
        warn(message)
    return result


def _follow(child: subprocess.Popen[bytes], steps: Path, timeout: float) -> int:
    """Announce what the child does until it ends, and return its exit status. The wait is first used for imports."""
    deadline = time.monotonic() + timeout
    for name in upcoming_imports():
        if child.poll() is None:
            import_module(name)
    with steps.open(encoding="utf-8", errors="replace") as file:
        while (left := deadline - time.monotonic()) > _POLL:
            with suppress(subprocess.TimeoutExpired):
                return child.wait(_POLL)
            for step in file.read().splitlines()[-1:]:
                announce(step)
    return child.wait(max(left, 0))


def serve() -> NoReturn:
    """The child's side: carry out the request in the folder that the command line names."""
    threading.Thread(target=_end_with_parent, daemon=True).start()
    folder = Path(sys.argv[1])
    module, request, budget = pickle.loads((folder / "request").read_bytes())
    reader = import_module(f"{__package__}.{module}")
    with (
        warnings.catch_warnings(record=True) as caught,
        memory.within(budget),
        (folder / "steps").open("a", buffering=1, encoding="utf-8", errors="replace") as steps,
        listening(lambda step: print(step, file=steps)),
    ):
        warnings.simplefilter("always")
        try:
            result = reader.read(request)
        except CoolfemError as error:
            result = error
        except (Exception, SystemExit) as error:  # Gmsh raises bare exceptions, and meshio anything at all.
            reason = str(error) if type(error) is Exception else repr(error)
            result = InputError(_failure(request.form, reason.strip()))
    messages = [str(each.message) for each in caught if issubclass(each.category, CoolfemWarning)]
    _hand_over(result, messages)
    os._exit(0)  # the parent waits, and removes the folder: there is nothing to tidy up


def _failure(form: str, reason: str) -> str:
    if form == SHAPES_ALONE:
        return f"they cannot be built: {reason}. Check their sizes, and look for faces that nearly touch."
    advice = "Correct the script." if form == "geo" else "Export it again."
    return f"it cannot be read as {form.upper()}: {reason}. {advice}"


def abandon(error: InputError) -> NoReturn:
    """End the child with this error, from any of its threads, whatever the reader is in the middle of."""
    _hand_over(error, [])
    os._exit(1)


def _hand_over(result: Any, messages: list[str]) -> None:
    folder = Path(sys.argv[1])
    with (folder / "partial").open("wb") as file:
        pickle.dump((result, messages), file)
    (folder / "partial").rename(folder / "result")


def _end_with_parent() -> None:
    """The pipe closes when the parent dies, however it dies. This process leads its own group."""
    os.read(0, 1)
    os.killpg(os.getpid(), signal.SIGKILL)


def _cause(request: Request, status: int, log: str) -> str:
    if status >= 0 and request.form == "geo" and "Traceback" not in log:
        return "the script ended Gmsh before a mesh could be read. Remove its Exit command."
    how = f"signal {-status}, {signal.strsignal(-status)}" if status < 0 else f"exit status {status}"
    lines = log.strip().splitlines()
    last = f' Its last output was "{lines[-1][:200]}".' if lines else ""
    return f"the reader stopped on it ({how}).{last} The file may be damaged, or too large for the memory."
