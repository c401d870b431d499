"""Grid lines that pass through given positions and close up where the physics needs it."""

import math
from collections.abc import Iterable, Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

COINCIDENT = 1e-7  # of the whole extent: closer positions are one and the same


def graded_lines(
    breaks: Iterable[float],
    anchors: Sequence[tuple[float, float]],
    *,
    growth: float,
    largest: float = math.inf,
    level: int = 0,
) -> NDArray[np.float64]:
    """Lines through every one of `breaks`, from the first to the last.

    Each anchor is a position and the cell size there. Away from it the size rises by `growth` times the
    distance, up to `largest`. Each `level` halves all sizes. Positions and sizes are in metres.

    >>> graded_lines([0, 1], [], growth=1, largest=0.5, level=1).tolist()
    [0.0, 0.25, 0.5, 0.75, 1.0]
    """
    stops = distinct(breaks)
    extent = stops[-1] - stops[0]
    at, size = np.array([*anchors, (stops[0], extent)]).T
    size = np.maximum(size, COINCIDENT * extent)
    lines = [stops[:1]]
    for start, end in pairwise(stops):
        near = np.geomspace(min(size.min(), end - start) / 8, (end - start) / 2, 200)
        x = np.unique(np.concatenate([np.linspace(start, end, 101), start + near, end - near]))
        middles = (x[1:] + x[:-1]) / 2
        from_each_anchor = size + growth * np.abs(middles[:, None] - at)
        wanted = np.minimum(from_each_anchor.min(axis=1), largest)
        # The lines are evenly spaced in the running count of cells of the wanted size.
        cells = np.append(0, np.cumsum(np.diff(x) / wanted))
        count = max(math.ceil(cells[-1] * 2**level - 1e-6), 1)
        inner = np.interp(np.linspace(0, cells[-1], count + 1)[1:-1], cells, x)
        lines += [inner.round(15), np.array([end])]
    return np.concatenate(lines)


def distinct(positions: Iterable[float]) -> NDArray[np.float64]:
    """The positions in order, without those that differ from the one before only by rounding."""
    ordered = np.sort(np.fromiter(positions, dtype=float))
    return ordered[np.append(True, np.diff(ordered) > COINCIDENT * (ordered[-1] - ordered[0]))]


def rounded_size(size: float) -> float:
    """A cell size rounded down to a power of two, so that nearby cases share a mesh."""
    return 2.0 ** math.floor(math.log2(size))
