"""What lets one formula serve both numbers and arrays."""

import dataclasses
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from coolfem.arrays import Floats
from coolfem.validity import require_between, require_positive

type Values = Any
"""A float if every argument was a number, and otherwise an array of their broadcast shape."""


def plain(value: ArrayLike) -> Values:
    """`value` as a Python scalar if it has no dimensions, and otherwise as an array."""
    array = np.asarray(value)
    return array.item() if array.ndim == 0 else array


def positive(**values: ArrayLike) -> list[Floats]:
    """The arguments as arrays, in order. Any that is not finite and above zero is refused by name."""
    require_positive(**values)
    return [np.asarray(value, dtype=float) for value in values.values()]


def between(low: float, high: float, **values: ArrayLike) -> list[Floats]:
    """The arguments as arrays, in order. Any that is not finite and within [low, high] is refused."""
    require_between(low, high, **values)
    return [np.asarray(value, dtype=float) for value in values.values()]


def non_negative(**values: ArrayLike) -> list[Floats]:
    """The arguments as arrays, in order. Any that is negative or not finite is refused by name."""
    return between(0, math.inf, **values)


def finite(**values: ArrayLike) -> list[Floats]:
    """The arguments as arrays, in order. Any that is not finite is refused by name."""
    return between(-math.inf, math.inf, **values)


def exponential_remainder(z: ArrayLike) -> Floats:
    """(exp(z) - 1 - z) / z, without the cancellation near zero."""
    z = np.asarray(z, dtype=float)
    small = np.abs(z) < 0.1
    near, far = np.where(small, z, 0.0), np.where(small, 1.0, z)
    series = sum(near**n / math.factorial(n + 1) for n in range(10, 0, -1))
    return np.where(small, series, np.expm1(far) / far - 1)


def stack[T](items: Sequence[T]) -> T:
    """Dataclasses of numbers as one of arrays, which the correlations take just as well."""
    first: Any = items[0]
    if not dataclasses.is_dataclass(first):
        return first if first is None else np.array(items)  # type: ignore[return-value]
    columns = zip(*(vars(item).values() for item in items), strict=True)
    return type(items[0])(*map(stack, columns))
