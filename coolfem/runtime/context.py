"""Settings that hold within a block, for whatever it calls."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar


@contextmanager
def setting[T](variable: ContextVar[T], value: T) -> Iterator[None]:
    """Give a context variable a value for the length of the block.

    >>> depth = ContextVar("depth", default=0)
    >>> with setting(depth, 1):
    ...     inside = depth.get()
    >>> inside, depth.get()
    (1, 0)
    """
    token = variable.set(value)
    try:
        yield
    finally:
        variable.reset(token)
