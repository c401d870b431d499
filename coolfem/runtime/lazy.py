"""Load a heavy module when it is first used, so that commands that never need it start quickly."""

import sys
from contextlib import AbstractContextManager
from contextvars import ContextVar
from importlib import import_module
from typing import Any

from coolfem.runtime.context import setting

_upcoming: ContextVar[tuple[str, ...]] = ContextVar("upcoming_imports", default=())


class _LazyModule:
    def __init__(self, name: str) -> None:
        self.__name = name

    def __getattr__(self, attribute: str) -> Any:
        if attribute.startswith("__"):  # doctest and inspect probe for these
            raise AttributeError(attribute)
        value = getattr(import_module(self.__name), attribute)
        setattr(self, attribute, value)
        return value


def lazy_import(name: str) -> Any:
    """A stand-in for a module, which imports it at the first use of one of its names.

    >>> optimize = lazy_import("scipy.optimize")
    >>> round(optimize.brentq(lambda x: x * x - 2, 0, 2), 4)
    1.4142
    """
    return _LazyModule(name)


def importing_meanwhile(*names: str) -> AbstractContextManager[None]:
    """These modules will be wanted soon. Whatever waits for another process in the block may import them meanwhile."""
    return setting(_upcoming, (*_upcoming.get(), *names))


def upcoming_imports() -> list[str]:
    """The modules of `importing_meanwhile` that are not loaded yet, those of the outermost block first."""
    return [name for name in _upcoming.get() if name not in sys.modules]
