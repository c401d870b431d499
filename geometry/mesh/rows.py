"""Work on tables with millions of short rows, such as the nodes of every cell.

NumPy is slow along a short axis, and on arrays that outgrow the processor's cache. So these go column by column, and
a chunk of rows at a time.
"""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from coolfem.arrays import Indices
from coolfem.runtime.parallel import in_threads

CHUNK = 2**15
"""The rows of a chunk."""


def chunks(count: int, size: int = CHUNK) -> list[slice]:
    """The chunks of `count` rows. There is always one."""
    return [slice(start, start + size) for start in range(0, max(count, 1), size)]


def in_chunks[T: np.generic](
    function: Callable[[slice], NDArray[T]], count: int, size: int = CHUNK, axis: int = 0
) -> NDArray[T]:
    """A function of each chunk of `count` rows, joined along an `axis`."""
    return np.concatenate(in_threads(function, chunks(count, size)), axis=axis)


def set_keys(columns: Sequence[Indices], bound: int) -> list[Indices]:
    """For rows of numbers from 0 to below `bound`, given by columns: as few integers as tell each set from any other.

    >>> set_keys([np.array([5, 1, 2]), np.array([2, 2, 5])], 10)
    [array([25, 12, 25])]
    """
    ordered = list(columns)
    for last in range(1, len(ordered)):
        for left in reversed(range(last)):
            pair = ordered[left : left + 2]
            ordered[left : left + 2] = np.minimum(*pair), np.maximum(*pair)
    per_key = max(63 // max(bound - 1, 1).bit_length(), 1)
    keys = []
    for start in range(0, len(ordered), per_key):
        key = ordered[start].astype(np.int64, copy=False)
        for column in ordered[start + 1 : start + per_key]:
            key = key * bound + column
        keys.append(key)
    return keys


def equal_neighbours(keys: Indices) -> tuple[Indices, NDArray[np.bool_]]:
    """An order of the columns of `keys` in which equal ones stand together, the earliest first.

    With it goes whether each but the first, in that order, equals the one before.

    >>> order, repeats = equal_neighbours(np.array([[7, 3, 7]]))
    >>> order[:-1][repeats], order[1:][repeats]
    (array([0]), array([2]))
    """
    count = keys.shape[1]
    # A plain sort of integers is several times as quick as `argsort`. Each holds a hash, and below that a position.
    bits = count.bit_length()
    positions = (1 << bits) - 1

    def hashed(rows: slice) -> Indices:
        return (_hash(keys[:, rows]) & ~positions) | np.arange(*rows.indices(count))

    packed = in_chunks(hashed, count)
    packed.sort()
    order = packed & positions
    packed >>= bits
    same_hash = packed[1:] == packed[:-1]

    def repeats_in(rows: slice) -> NDArray[np.bool_]:
        repeats = same_hash[rows].copy()
        pairs = np.flatnonzero(repeats)
        earlier, later = order[rows][pairs], order[1:][rows][pairs]
        repeats[pairs] = (keys.take(earlier, axis=1) == keys.take(later, axis=1)).all(axis=0)
        return repeats

    repeats = in_chunks(repeats_in, count - 1, 4 * CHUNK)
    if not np.array_equal(repeats, same_hash):  # the few that share a hash by chance are sorted in full
        mixed = np.flatnonzero(np.isin(packed, packed[1:][same_hash & ~repeats]))
        order[mixed] = order[mixed][np.lexsort([*keys[:, order[mixed]], packed[mixed]])]
        later = mixed[mixed > 0]
        repeats[later - 1] = (keys[:, order[later]] == keys[:, order[later - 1]]).all(axis=0)
    return order, repeats


def _hash(keys: Indices) -> Indices:
    """A number for each column, whose high bits depend on all of it."""
    mixed = np.zeros(keys.shape[1], dtype=np.int64)
    for key in keys:
        mixed = (mixed ^ (mixed >> 32) ^ key) * 0x2545F4914F6CDD1D
    return mixed
