"""What the run of one case leaves for the solves of nearby cases: its meshes, matrices, states and time steps.

A derivative is the small difference between two solves. They must share one discretisation, or the difference is
noise; and the second can reuse nearly all the work of the first. Outside `recording` and `following`, nothing is kept
and nothing is found. Whoever uses a kept item checks that it fits.

The points of a sweep are a `series` instead. Each has the meshes and the time steps that it would have alone, and
takes from the others only the work that they did on an equal mesh.
"""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import lru_cache, wraps
from typing import Any, Literal

from coolfem.runtime.context import setting


@dataclass(frozen=True, eq=False)
class Baseline:
    """The items that a run kept, in order, by topic."""

    items: dict[Hashable, list[Any]] = field(default_factory=lambda: defaultdict(list))


@dataclass(frozen=True)
class _Follower:
    baseline: Baseline
    untaken: dict[Hashable, list[Any]] = field(default_factory=dict)


_active: ContextVar[Baseline | _Follower | None] = ContextVar("baseline", default=None)
_series: ContextVar[Literal["short", "long"] | None] = ContextVar("series", default=None)


@contextmanager
def recording() -> Iterator[Baseline]:
    """Yield the baseline that the solves in the block fill."""
    baseline = Baseline()
    with setting(_active, baseline):
        yield baseline


def following(baseline: Baseline) -> AbstractContextManager[None]:
    """The block solves one case that is near the baseline's."""
    return setting(_active, _Follower(baseline))


def apart() -> AbstractContextManager[None]:
    """The solves in the block serve only to measure an error: nothing of them is kept, and nothing is found."""
    return setting(_active, None)


def series(is_long: bool = False) -> AbstractContextManager[None]:
    """The block solves, on one rank, one of some cases that may have equal meshes; of dozens, if it `is_long`."""
    return setting(_series, "long" if is_long else "short")


def is_in_series() -> bool:
    """Whether one of a series of cases is being solved."""
    return _series.get() is not None


def is_in_long_series() -> bool:
    """Whether dozens of cases are known to follow, or to have gone before."""
    return _series.get() == "long"


def reuses_work() -> bool:
    """Whether other cases may follow on the present meshes, or have gone before."""
    return is_in_series() or _active.get() is not None


def is_recording() -> bool:
    """Whether what is kept now will be used."""
    return isinstance(_active.get(), Baseline)


def is_following() -> bool:
    """Whether a nearby case is being solved."""
    return isinstance(_active.get(), _Follower)


def keep(topic: Hashable, item: object, most: int | None = None) -> None:
    """Add an item to the baseline that is being recorded, if any is. Only the `most` latest of a topic stay."""
    baseline = _active.get()
    if isinstance(baseline, Baseline):
        baseline.items[topic].append(item)
        if most:
            del baseline.items[topic][:-most]


def kept(topic: Hashable) -> Sequence[Any]:
    """The items of the baseline that is being followed, if any is."""
    follower = _active.get()
    return follower.baseline.items.get(topic, ()) if isinstance(follower, _Follower) else ()


def take(topic: Hashable, fits: Callable[[Any], bool]) -> Any:
    """The first kept item that fits, and that this nearby case has not taken yet; or None."""
    follower = _active.get()
    if not isinstance(follower, _Follower):
        return None
    if topic not in follower.untaken:
        follower.untaken[topic] = list(kept(topic))
    items = follower.untaken[topic]
    index = next((index for index, item in enumerate(items) if fits(item)), None)
    return None if index is None else items.pop(index)


def cached_with_baseline[T](
    maxsize: int, slot: Callable[..., Hashable]
) -> Callable[[Callable[..., T]], Callable[..., T]]:
    """`functools.lru_cache`, for a function of positional arguments that keeps items for nearby cases.

    A plain cache would skip that keeping, and would later pass off a nearby case's morphed mesh as a fresh one.
    `slot(*arguments)` is the same for a call of the run and for the matching call of a nearby case, as a level is.
    """

    def decorate(function: Callable[..., T]) -> Callable[..., T]:
        plain = lru_cache(maxsize)(function)

        @lru_cache(maxsize)
        def recorded(*arguments: Hashable) -> tuple[T, Baseline]:
            with recording() as inner:
                return function(*arguments), inner

        @lru_cache(2)
        def followed(inner: Baseline, *arguments: Hashable) -> T:
            with following(inner):
                return function(*arguments)

        @wraps(function)
        def cached(*arguments: Hashable) -> T:
            if is_recording():
                result, inner = recorded(*arguments)
                keep(function, (arguments, result, inner))
                return result
            calls = [call for call in kept(function) if slot(*call[0]) == slot(*arguments)]
            for earlier, result, _ in calls:
                if earlier == arguments:
                    return result
            if calls:
                return followed(calls[-1][2], *arguments)
            with apart():
                return plain(*arguments)

        return cached

    return decorate
