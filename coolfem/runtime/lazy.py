"""Load a heavy module when it is first used, so that commands that never need it start quickly."""

from importlib import import_module
from typing import Any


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
