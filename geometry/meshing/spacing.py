"""Grid lines that pass through given positions and close up where the physics needs it."""

import math
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from coolfem.arrays import Floats

COINCIDENT = 1e-7  # of the whole extent: closer positions are one and the same


def graded_lines(
    breaks: Iterable[float],
    anchors: Sequence[tuple[float, float]],
    *,
    growth: float,
    largest: float = math.inf,
    level: int = 0,
) -> Floats:
    """Lines through every one of `breaks`, from the first to the last.

    Each anchor is a position and the cell size there. Away from it the size rises by `growth` times the
    distance, up to `largest`. Each `level` halves all sizes. Positions and sizes are in metres.

    >>> graded_lines([0, 1], [], growth=1, largest=0.5, level=1).tolist()
    [0.0, 0.25, 0.5, 0.75, 1.0]
    """
    intervals = _intervals(breaks, anchors, growth, largest)
    return _lines(intervals, [max(math.ceil(each.cells * 2**level - 1e-6), 1) for each in intervals])


def nested_lines(
    breaks: Iterable[float],
    anchors: Sequence[tuple[float, float]],
    *,
    growth: float,
    largest: float = math.inf,
    level: int,
    coarsest: int = 0,
    strict: bool = False,
) -> Floats:
    """The same for a mesh whose levels are compared: from the `coarsest` on, each level splits every cell in two.

    Each interval takes the nearest whole number of cells; or if `strict`, enough for none to be larger than wanted.

    >>> [len(nested_lines([0, 0.1, 1], [], growth=1, level=level)) - 1 for level in range(3)]
    [2, 4, 8]
    """
    intervals = _intervals(breaks, anchors, growth, largest)
    counts = []
    for interval in intervals:
        wanted = interval.cells * 2.0**coarsest
        fewest = max(math.ceil(wanted - 1e-6) if strict else math.floor(wanted + 0.5 + 1e-6), 1)
        counts.append(fewest * 2 ** max(level - coarsest, 0))
    return _lines(intervals, counts)


class _Interval(NamedTuple):
    """Positions (m) from one break to the next, and the running count of cells of the wanted size at level 0."""

    positions: Floats
    counts: Floats

    @property
    def cells(self) -> float:
        return float(self.counts[-1])


def _intervals(
    breaks: Iterable[float], anchors: Sequence[tuple[float, float]], growth: float, largest: float
) -> list[_Interval]:
    stops = distinct(breaks)
    extent = stops[-1] - stops[0]
    at, size = np.array([*anchors, (stops[0], extent)]).T
    size = np.maximum(size, COINCIDENT * extent)
    intervals = []
    for start, end in pairwise(stops):
        near = np.geomspace(min(size.min(), end - start) / 8, (end - start) / 2, 200)
        x = np.sort(np.concatenate([np.linspace(start, end, 101), start + near, end - near]))
        middles = (x[1:] + x[:-1]) / 2
        from_each_anchor = size + growth * np.abs(middles[:, None] - at)
        wanted = np.minimum(from_each_anchor.min(axis=1), largest)
        intervals.append(_Interval(x, np.append(0, np.cumsum(np.diff(x) / wanted))))
    return intervals


def _lines(intervals: Sequence[_Interval], counts: Sequence[int]) -> Floats:
    """So many cells in each interval, evenly spaced in its running count."""
    lines = [intervals[0].positions[:1]]
    for (positions, running), count in zip(intervals, counts, strict=True):
        inner = np.interp(np.linspace(0, running[-1], count + 1)[1:-1], running, positions)
        lines += [inner.round(15), positions[-1:]]
    return np.concatenate(lines)


def distinct(positions: Iterable[float]) -> Floats:
    """The positions in order, without those that differ from the one before only by rounding."""
    ordered = np.sort(np.fromiter(positions, dtype=float))
    return ordered[np.append(True, np.diff(ordered) > COINCIDENT * (ordered[-1] - ordered[0]))]


def rounded_size(size: float) -> float:
    """A cell size rounded down to a power of two, so that nearby cases share a mesh."""
    return 2.0 ** math.floor(math.log2(size))
