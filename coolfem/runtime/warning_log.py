"""Collect the warnings that belong in a result, and hide those that do not."""

import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from coolfem.errors import CoolfemWarning


@contextmanager
def collect_warnings() -> Iterator[list[str]]:
    """Yield a list that receives, once each, the CoolfemWarnings raised in the block."""
    texts: list[str] = []
    with warnings.catch_warnings():
        warnings.simplefilter("always", CoolfemWarning)
        show = warnings.showwarning

        def keep(message: Warning | str, category: type[Warning], *where: Any, **options: Any) -> None:
            if not issubclass(category, CoolfemWarning):
                show(message, category, *where, **options)
            elif str(message) not in texts:
                texts.append(str(message))

        warnings.showwarning = keep
        yield texts


def pass_on_warnings(texts: Iterable[str]) -> None:
    """Raise a result's warnings in a public function, so that they point to the line that called it."""
    for text in texts:
        warnings.warn(text, CoolfemWarning, stacklevel=3)


@contextmanager
def suppress_warnings() -> Iterator[None]:
    """Hide the CoolfemWarnings of trial states, which are no part of the solution."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", CoolfemWarning)
        yield
