"""Spaces that are kept for the next problem on an equal mesh, and what is kept with each. See `runtime.baseline`."""

import dataclasses
import hashlib
import math
from collections.abc import Callable, Hashable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from coolfem.geometry.mesh import Mesh
from coolfem.runtime import baseline, memory, parallel

if TYPE_CHECKING:
    from coolfem.solvers.fem.space import Space

_SPACES = "spaces"  # the topic of those that a run keeps for nearby cases
_MOST_RECORDED = 4
_MOST_RECENT = 8
_ON_TRUST = 4  # the first spaces of a long series, which are expected to come up again
_MOST_IN_A_SERIES = 24
_LARGEST_RECENT = 20_000  # cells. A larger space is kept only in a series
# Of one core's memory: the solves whose work a series keeps. That work takes up to three times what they took.
_MEMORY_SHARE = 1 / 8


@dataclasses.dataclass(eq=False)
class _Entry:
    space: "Space"
    options: tuple[object, ...]
    has_recurred: bool = False


_recent: list[_Entry] = []  # the latest first


def kept_space(create: Callable[..., "Space"], mesh: Mesh, *options: object) -> "Space":
    """`create(mesh, *options)`; or the space that it gave lately for an equal mesh.

    In a series, work is kept on a space that has come up again; and on a new one, if most have or if a long series
    has just begun. So a sweep over shapes soon keeps none.
    """
    candidates = (*baseline.kept(_SPACES), *_recent)
    entry = next(
        (each for each in candidates if each.options == options and are_equal(each.space.mesh, mesh)), None
    )
    if entry:
        entry.has_recurred = True
    on_trust = _ON_TRUST if baseline.is_in_long_series() else 0
    may_recur = bool(entry) or 2 * sum(each.has_recurred for each in _recent) + on_trust > len(_recent)
    entry = entry or _Entry(create(mesh, *options), options)
    is_wanted = (may_recur and baseline.is_in_series()) or (entry.has_recurred and baseline.is_following())
    if entry.space.kept is None and (is_wanted or baseline.is_recording()):
        entry.space.kept = {}
    baseline.keep(_SPACES, entry, _MOST_RECORDED)
    _recent[:] = [entry, *(each for each in _recent if each is not entry)]
    _forget_the_oldest()
    return entry.space


def _forget_the_oldest() -> None:
    in_series = baseline.is_in_series()
    room = _MEMORY_SHARE * memory.limit() / parallel.local_cores() if in_series else -math.inf
    staying: list[_Entry] = []
    for entry in _recent:
        space = entry.space
        shape = space.mesh.reference.shape
        cost = memory.needed(space.size, shape) - memory.needed(0, shape)
        has_a_place = len(staying) < (_MOST_IN_A_SERIES if in_series else _MOST_RECENT)
        if has_a_place and cost <= room:
            room -= cost
            staying.append(entry)
            continue
        if in_series or (len(staying) >= _MOST_RECORDED and not baseline.is_following()):
            space.kept = None
        if len(staying) < _MOST_RECENT and len(space.mesh.cells) <= _LARGEST_RECENT:
            staying.append(entry)
    _recent[:] = staying


def are_equal(first: Any, second: Any) -> bool:
    """Whether two meshes, or two things that meshes hold, are the same in every field and every number."""
    if first is second:
        return True
    if type(first) is not type(second):
        return False
    if isinstance(first, np.ndarray):
        return np.array_equal(first, second)
    if isinstance(first, Mapping):
        return list(first) == list(second) and all(map(are_equal, first.values(), second.values()))
    if isinstance(first, tuple | list):
        return len(first) == len(second) and all(map(are_equal, first, second))
    if dataclasses.is_dataclass(first):
        names = (field.name for field in dataclasses.fields(first))
        return all(are_equal(getattr(first, name), getattr(second, name)) for name in names)
    return isinstance(first, str | int | float) and first == second


def keeps_work(space: "Space") -> bool:
    """Whether `remembered` keeps anything on this space now."""
    return space.kept is not None and baseline.reuses_work()


def remembered[T](
    space: "Space", topic: Hashable, key: Hashable, make: Callable[[], T], most: int = 200
) -> T:
    """`make()`, which depends on the space and the `key` alone. The `most` latest of a topic are kept with the space.

    If `make` is collective, the key must be the same on every rank, as a `fingerprint` is.
    """
    if space.kept is None or not baseline.reuses_work():
        return make()
    items = space.kept.setdefault(topic, {})
    items[key] = items.pop(key) if key in items else make()
    if len(items) > most:
        del items[next(iter(items))]
    return items[key]


def fingerprint(space: "Space", *arrays: np.ndarray | None) -> tuple[object, ...]:
    """Stands for a space's size and for some arrays of every rank. It is the same on all of them."""
    digest = hashlib.blake2b()
    for array in arrays:
        digest.update(b"none" if array is None else b"%d:" % array.size + array.tobytes())
    digests = space.comm.allgather(digest.digest()) if space.comm.size > 1 else [digest.digest()]
    return space.size, space.degree, *digests
