"""Whether the tables of a run will be read. The point of a sweep keeps only its results, errors and warnings."""

from contextlib import AbstractContextManager
from contextvars import ContextVar

from coolfem.runtime.context import setting

_tables_wanted: ContextVar[bool] = ContextVar("tables_wanted", default=True)


def tables_wanted() -> bool:
    """If not, a kind may leave out any table or comparison that leads to no result, error or warning."""
    return _tables_wanted.get()


def without_tables() -> AbstractContextManager[None]:
    """Nobody will read the tables, plots and comparisons of the runs in the block."""
    return setting(_tables_wanted, False)
