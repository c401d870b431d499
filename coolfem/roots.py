"""The root finder of the base package.

It is not SciPy's for two reasons. Importing `scipy.optimize` takes half a second, which is longer than most of
the estimates and marches that call this. And a dry-out criterion gives only a yes or a no, of which the first
change is wanted. Code that has SciPy loaded anyway should call `scipy.optimize.brentq`.
"""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from coolfem.arrays import Floats


def bisect(
    is_below_root: Callable[[Floats], ArrayLike],
    low: ArrayLike,
    high: ArrayLike,
    *,
    sections: int = 2,
    bits: int = 53,
) -> Floats:
    """Where `is_below_root` turns from true to false between `low` and `high`, element by element.

    If it never does, the result is the end nearer to the root. The ends themselves are not evaluated. The
    result is below the root by at most 2^-`bits` of the bracket.

    With more than two `sections`, each call gets all the points that divide the bracket, along a new first
    axis, and the first section with a change is kept. That suits a test whose cost is mostly overhead.
    `low` must then have the shape of the result.

    >>> bisect(lambda x: x**2 < np.array([2.0, 9.0, 25.0]), 0, 4).round(6).tolist()
    [1.414214, 3.0, 4.0]
    """
    lower = np.asarray(low, dtype=float)
    width = np.subtract(high, low, dtype=float)
    divisions = np.arange(1, sections).reshape(-1, *[1] * lower.ndim)
    for _ in range(math.ceil(bits / math.log2(sections))):
        width = width / sections
        if sections == 2:
            sections_below = is_below_root(lower + width)
        else:
            below = is_below_root(lower + width * divisions)
            sections_below = np.logical_and.accumulate(below).sum(axis=0)
        lower = lower + width * np.asarray(sections_below)
    return np.asarray(lower)
