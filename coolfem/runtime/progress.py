"""Long work says what it is doing; whoever started it decides whether anyone hears. It is timed, too."""

import time
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from coolfem.runtime.context import setting

_listener: ContextVar[Callable[[str], None] | None] = ContextVar("listener", default=None)
_courses: ContextVar[dict[Hashable, Any] | None] = ContextVar("courses", default=None)


class Notice(str):
    """An announcement that is to stay in view, where others replace one another."""


def announce(step: str) -> None:
    """Say what is being done now."""
    if listener := _listener.get():
        listener(step)


@contextmanager
def listening(listener: Callable[[str], None] | None) -> Iterator[None]:
    """Send the announcements made in the block to `listener`."""
    with setting(_listener, listener), setting(_courses, {}):
        yield


def courses() -> dict[Hashable, Any]:
    """What the solves that the present listener has heard of leave for the forecasts of later ones."""
    kept = _courses.get()
    return {} if kept is None else kept


def rough_duration(seconds: float) -> str:
    """A length of time, in s, as a forecast gives it.

    >>> [rough_duration(seconds) for seconds in (2.2, 13, 200, 8000, 4e5)]
    ['2 s', '15 s', '3 min', '2.2 h', '5 days']
    """
    if seconds < 90:
        return f"{round(seconds) if seconds < 10 else 5 * round(seconds / 5)} s"
    if seconds < 90 * 60:
        return f"{seconds / 60:.0f} min"
    return f"{seconds / 3600:.2g} h" if seconds < 48 * 3600 else f"{seconds / 86400:,.0f} days"


spent = {"assembly": 0.0, "algebra": 0.0}
"""The seconds that this process has spent on each timed task."""


@contextmanager
def timing(task: str) -> Iterator[None]:
    """Count the block, or the function that this decorates, towards a task."""
    started = time.perf_counter()
    try:
        yield
    finally:
        spent[task] += time.perf_counter() - started
