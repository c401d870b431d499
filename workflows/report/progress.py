"""Show in the terminal what long work announces."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.text import Text

from coolfem.runtime import parallel
from coolfem.runtime.progress import listening

_QUIET_SECONDS = 5.0


@contextmanager
def showing_progress() -> Iterator[None]:
    """A spinner with the current step on a terminal; in a log, a line every few seconds."""
    if not parallel.is_root():
        yield
    elif sys.stderr.isatty():
        console = Console(stderr=True, markup=False, highlight=False, emoji=False)
        with console.status("Starting") as status, listening(lambda step: status.update(Text(step))):
            yield
    else:
        with listening(_occasional_log()):
            yield


def _occasional_log() -> Callable[[str], None]:
    started = time.monotonic()
    last_printed = started

    def log(step: str) -> None:
        nonlocal last_printed
        now = time.monotonic()
        if now - last_printed > _QUIET_SECONDS:
            last_printed = now
            print(f"[{now - started:5.0f} s] {step}", file=sys.stderr, flush=True)

    return log
