"""The `coolfem` command. Exit status: 0 done, 1 a failed solve, 2 bad input, 3 a missed limit.

The commands are a lazy seam: each imports its work inside its function, so that `--help` stays quick.
"""

import io
import os
import sys
from collections.abc import Sequence
from contextlib import suppress
from importlib import import_module
from typing import TYPE_CHECKING, NoReturn

import coolfem
from coolfem.errors import CoolfemError, InputError, Suspended
from coolfem.runtime import parallel, startup
from coolfem.runtime.lazy import lazy_import
from coolfem.runtime.output_files import NO_ROOM
from coolfem.workflows.cli.exit_status import BAD_INPUT, DONE, FAILED

if TYPE_CHECKING:
    import cyclopts
else:  # it loads sooner once the process is prepared
    cyclopts = lazy_import("cyclopts")

# Each command, and the module of this package that holds a function of the same name.
COMMANDS = {
    "run": "solving",
    "inspect": "cases",
    "init": "cases",
    "check": "cases",
    "estimate": "solving",
    "mesh": "cases",
    "schema": "cases",
    "materials": "library",
    "sensitivity": "sensitivities",
    "sweep": "sweeping",
    "search": "designing",
    "optimise": "designing",
    "fit": "designing",
    "submit": "cluster",
    "status": "cluster",
    "cancel": "cluster",
    "collect": "cluster",
    "report": "results",
    "view": "results",
    "compare": "results",
    "export": "results",
    "validate": "system",
    "doctor": "system",
}
_OTHER_SPELLINGS = {"optimize": "optimise"}


def application(first: str = "") -> "cyclopts.App":
    """With all commands; or, if the `first` word names one, with that alone, which starts sooner."""
    app = cyclopts.App(
        name="coolfem",
        help=coolfem.__doc__,
        help_format="plaintext",
        version=coolfem.__version__,
        default_parameter=cyclopts.Parameter(negative=(), show_default=False),
        result_action="return_value",
        suppress_keyboard_interrupt=False,
    )
    for order, (name, module) in enumerate(COMMANDS.items()):
        if name == first or first not in COMMANDS:
            app.command(getattr(import_module(f"{__name__}.{module}"), name), sort_key=order)
    return app


def call(arguments: Sequence[str]) -> int:
    """Run one command line, and return its exit status."""
    try:
        with parallel.all_or_none():
            arguments = [*(_OTHER_SPELLINGS.get(first, first) for first in arguments[:1]), *arguments[1:]]
            app = application(arguments[0] if arguments else "")
            try:
                status = app(arguments, exit_on_error=False, print_error=False)
            except cyclopts.CycloptsError as error:
                raise InputError(f"{error} See `coolfem --help`.") from None
    except CoolfemError as error:
        is_root = True
        with suppress(CoolfemError):  # the error may be that there are no proper ranks
            is_root = parallel.is_root()
        if is_root:
            print(f"coolfem: {error}", file=sys.stderr, flush=True)
        return BAD_INPUT if isinstance(error, InputError) else FAILED
    except OSError as error:
        if error.errno not in NO_ROOM:
            raise
        place = error.filename or "a working file"
        advice = "Free some space, or point TMPDIR and COOLFEM_CACHE at another disk."
        print(f"coolfem: {place} cannot be written: {error.strerror}. {advice}", file=sys.stderr, flush=True)
        return FAILED
    return status if isinstance(status, int) else DONE


def main() -> NoReturn:
    """The entry point: run the process's command line, and exit with its status."""
    startup.prepare_process()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        sys.exit(call(sys.argv[1:]))
    except KeyboardInterrupt as interrupt:
        if not isinstance(interrupt, Suspended) or parallel.is_root():
            print(f"coolfem: {str(interrupt) or 'interrupted.'}", file=sys.stderr, flush=True)
        sys.exit(130)
    except BrokenPipeError:  # as in `coolfem init | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(141)
