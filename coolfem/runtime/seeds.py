"""The seed of whatever is sampled at random. It is always the same, except while a sampling error is measured."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from contextvars import ContextVar
from functools import lru_cache, wraps
from typing import Any

from coolfem.runtime.context import setting

_seed: ContextVar[int] = ContextVar("seed", default=0)


def current_seed() -> int:
    """The seed of the innermost `seeded` block, or else 0."""
    return _seed.get()


def seeded(seed: int) -> AbstractContextManager[None]:
    """Draw the samples of the block from another seed."""
    return setting(_seed, seed)


def cached_by_seed[**P, T](maxsize: int) -> Callable[[Callable[P, T]], Callable[P, T]]:
    """`functools.lru_cache`, for a function whose result also depends on the current seed."""

    def decorate(function: Callable[P, T]) -> Callable[P, T]:
        @lru_cache(maxsize)
        def with_seed(_seed: int, *arguments: Any, **keywords: Any) -> T:
            return function(*arguments, **keywords)

        @wraps(function)
        def cached(*arguments: P.args, **keywords: P.kwargs) -> T:
            return with_seed(current_seed(), *arguments, **keywords)  # type: ignore[arg-type]

        return cached

    return decorate
