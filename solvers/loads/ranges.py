"""Look up the least and the greatest value of a grid within boxes, each in a fixed time."""

from collections.abc import Callable, Sequence
from itertools import product

import numpy as np

from coolfem.arrays import Floats, Indices
from coolfem.geometry.mesh import Points

_BLOCKS = 3  # each way, that cover a box


class GridRanges:
    """The extremes of blocks of 1, 2, 4 and more lines each way. `least` and `greatest` are given where lines cross.

    `interpolate` gives the values at any points between the first lines and the last.
    """

    def __init__(
        self,
        lines: Sequence[Floats],
        least: Floats,
        greatest: Floats,
        interpolate: Callable[[Points], Floats],
    ) -> None:
        self._lines = lines
        self._interpolate = interpolate
        self._starts = []  # along each axis, where the blocks of each size begin
        table = np.stack([-least, greatest], axis=-1)
        for axis in range(len(lines)):
            sizes = [table]
            while (count := sizes[-1].shape[axis]) > 1:
                sizes.append(np.maximum.reduceat(sizes[-1], np.arange(0, count, 2), axis=axis))
            self._starts.append(np.cumsum([0, *(each.shape[axis] for each in sizes)]))
            table = np.concatenate(sizes, axis=axis)
        self._table = table

    def within(self, low: Points, high: Points) -> tuple[Floats, Floats]:
        """The extremes in each box, or wider bounds. A box that no line runs through hides no peak.

        Its range is the empty one, from infinity to minus infinity.
        """
        before = np.column_stack(
            [np.searchsorted(*each, "right") - 1 for each in zip(self._lines, low.T, strict=True)]
        )
        after = np.column_stack([np.searchsorted(*each) for each in zip(self._lines, high.T, strict=True)])
        most_lines = (after - before - 1).max(axis=1)
        extremes = np.full((len(low), 2), -np.inf)
        if (many := most_lines > 1).any():
            extremes[many] = self._of_blocks(before[many], after[many])
        if (few := most_lines == 1).any():
            extremes[few] = self._at_corners(low[few], high[few], before[few] + 1)
        return -extremes[:, 0], extremes[:, 1]

    def _of_blocks(self, before: Indices, after: Indices) -> Floats:
        """Over the lines that run through each box, and the next on each side."""
        places = []
        for line, starts, lower, upper in zip(self._lines, self._starts, before.T, after.T, strict=True):
            first, last = np.clip(lower, 0, len(line) - 1), np.clip(upper, 0, len(line) - 1)
            level = np.ceil(np.log2(np.maximum((last - first) / (_BLOCKS - 1), 1))).astype(int)
            places.append(
                [starts[level] + np.minimum((first >> level) + k, last >> level) for k in range(_BLOCKS)]
            )
        return np.max([self._table[place] for place in product(*places)], axis=0)

    def _at_corners(self, low: Points, high: Points, inner: Indices) -> Floats:
        """At the corners of the parts into which one `inner` line each way divides each box."""
        stops = []
        for line, lower, upper, number in zip(self._lines, low.T, high.T, inner.T, strict=True):
            middle = np.clip(line[np.minimum(number, len(line) - 1)], lower, upper)
            stops.append(np.clip([lower, middle, upper], line[0], line[-1]))
        points = np.array(list(product(*stops))).transpose(0, 2, 1)
        values = self._interpolate(points.reshape(-1, len(stops))).reshape(-1, len(low))
        return np.column_stack([-values.min(axis=0), values.max(axis=0)])
