"""Grid lines along one axis, placed where they do most for a sum of modes that decay away from some edges.

A mode exp(-rate d) has a known error in a quadratic cell of any size, at any distance d from its edge. So the cells of
an interval can be chosen as a shortest path through some candidate lines. That gives a geometric grading where there
are modes of all rates, one thin cell where there is a boundary layer, and one long cell where nothing decays.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property
from itertools import count, islice, pairwise
from typing import NamedTuple

import numpy as np

from coolfem.arrays import Floats

# Where a line may lie, as a share of its interval: evenly spread in the middle, and ever closer towards the ends.
_NEAR_START = np.concatenate([[0], 0.125 * 1.5 ** np.arange(-13, 0), np.arange(3, 12) / 24])
_CANDIDATES = np.concatenate([_NEAR_START, [0.5], 1 - _NEAR_START[::-1]])
_SIZES = _CANDIDATES - _CANDIDATES[:, None]  # of a cell from each candidate to each other
_DISTINCT_SIZES, _WHICH_SIZE = np.unique(np.abs(_SIZES).round(14), return_inverse=True)
# The power of a mode's decay in each kind of its error: two kinds are energies, and one is a height.
_POWERS = np.array([[2], [2], [1]])
_NEGLIGIBLE = 1e-8
_MOST_LONGEST = 12  # cells of the longest size in one interval. A longer one is first cut evenly
_MOST_CELLS = 24
_UNEVEN = 1.6  # the most that a piece of a cell may have of an even share. Two of them may be 4 to 1
_BINS_PER_OCTAVE = 4  # of the rates
_REACH = 8.0  # decay lengths


class Modes(NamedTuple):
    """Those on one side of an edge: after it (`side` 1) or before it (-1). The `position` is in m, and `rates` in 1/m.

    `energies` are shares of the whole solution's. A cell that is far too large for a mode loses about all of that. If
    the mode `locks`, it loses more: the jump that the mode makes is then smeared over the cell. `heights` are shares
    of the temperature rise, and count up to the distance `reach` (m), within which a peak may be read.
    """

    position: float
    side: int
    rates: Floats
    energies: Floats
    locks: bool = False
    heights: Floats | float = 0.0
    reach: float = 0.0


@dataclass(frozen=True, eq=False)
class Axis:
    """The `breaks` (m) through which lines must pass, and the modes that decay along the axis."""

    breaks: Floats
    modes: Sequence[Modes]
    _known: dict[tuple[float, float], Floats] = field(default_factory=dict, repr=False)

    def lines(self, worth: float, longest: float = np.inf) -> Floats:
        """With as many cells as each lower the error by more than `worth`; and with none over `longest`, in m.

        >>> layer = Modes(0.0, 1, rates=np.array([300.0]), energies=np.array([1e-3]), locks=True)
        >>> Axis(np.array([0.0, 1.0]), [layer]).lines(worth=1e-3).round(3).tolist()
        [0.0, 0.011, 1.0]
        """
        lines = [self.breaks[:1]]
        for start, end in pairwise(self.breaks):
            parts = np.linspace(start, end, int((end - start) / (_MOST_LONGEST * longest)) + 2)
            lines += [self._worthwhile(*part, worth, longest) for part in pairwise(parts)]
        return np.concatenate(lines)

    def split(self, lines: Floats, pieces: Sequence[int], largest_share: float = 1.0) -> Floats:
        """The `lines` (m), with each of their cells cut into so many pieces, of at most a share of that cell."""
        finer = [lines[:1]]
        for (start, end), number in zip(pairwise(lines), pieces, strict=True):
            # No piece is much larger than even ones, since more than the modes may be at work.
            paths = self._paths(start, end, (end - start) * min(_UNEVEN / number, largest_share))
            finer.append(next(islice(paths, number - 1, None))[1] if number > 1 else np.array([end]))
        return np.concatenate(finer)

    def _worthwhile(self, start: float, end: float, worth: float, longest: float) -> Floats:
        """The lines of one interval, after its first."""
        least, best = np.inf, np.array([end])
        _, lengths, weights = self._felt(start, end)
        if end - start <= longest and (weights * _missed(lengths)).sum() <= worth:
            return best
        for number, (error, lines) in zip(count(1), islice(self._paths(start, end, longest), _MOST_CELLS)):
            if error + number * worth < least:
                least, best = error + number * worth, lines
            if (number + 1) * worth >= least:
                break
        return best

    def _paths(self, start: float, end: float, longest: float) -> Iterator[tuple[float, Floats]]:
        """The least error of an interval in one cell, in two, and so on; each with its lines after the first."""
        places = np.append(start + (end - start) * _CANDIDATES[:-1], end)
        if (start, end) not in self._known:
            # The small term makes cells even where no mode decays. The small factor breaks ties against rounding.
            self._known[start, end] = (self._errors(start, end) + 1e-9 * _SIZES**4) * (1 + 1e-6 * _CANDIDATES)
        fits = (_SIZES > 0) & (_SIZES * (end - start) <= longest * (1 + 1e-9))
        errors = np.where(fits, self._known[start, end], np.inf)
        totals, paths = errors[0], np.arange(len(places))[:, None]
        while True:
            yield float(totals[-1]), places[paths[-1]]
            through = totals[:, None] + errors
            before = through.argmin(axis=0)
            totals, paths = through.min(axis=0), np.column_stack([paths[before], np.arange(len(places))])

    def _errors(self, start: float, end: float) -> Floats:
        """That of a cell from each of the candidates of one interval to each later one."""
        errors = np.zeros_like(_SIZES)
        distances, lengths, weights = self._felt(start, end)
        matters = (weights * _missed(lengths)).sum(axis=0) > _NEGLIGIBLE
        bins = np.rint(_BINS_PER_OCTAVE * np.log2(lengths)).astype(int)
        for way, shares in ((1, _CANDIDATES), (-1, 1 - _CANDIDATES)):
            own = matters & (np.sign(distances) == way)
            distinct = sorted(set(bins[own].tolist()))
            decays = np.exp(-shares[:, None] * lengths[own]) ** _POWERS[..., None]
            # By bin, by the candidate that is nearer to the edge, and by kind of error.
            by_bin = ((decays * weights[:, None, own]) @ (bins[own, None] == distinct).astype(float)).T
            found = np.zeros_like(_SIZES)
            for number, weight in zip(distinct, by_bin, strict=True):
                found += (_missed_by_cells(number) @ weight[..., None])[..., 0]
            errors += found if way > 0 else found.T
        return errors

    def _felt(self, start: float, end: float) -> tuple[Floats, Floats, Floats]:
        """The modes that reach an interval: how far its middle lies after their edges (m), its length in their decay
        lengths, and their weights at its nearer end, in a row for each kind of error.
        """
        position, side, rates = self._columns[:3]
        distances = (start + end) / 2 - position
        decays = rates * (side * distances - (end - start) / 2)
        is_felt = (side * distances > 0) & (decays < _REACH)
        energies, locks, heights, reach = self._columns[3:, is_felt]
        distances = distances[is_felt]
        weights = np.array([energies * locks, energies * (1 - locks), heights * (np.abs(distances) < reach)])
        return distances, rates[is_felt] * (end - start), weights * np.exp(-_POWERS * decays[is_felt])

    @cached_property
    def _columns(self) -> Floats:
        """The fields of `Modes` as rows, with a column for each mode."""
        return np.hstack([np.zeros((7, 0)), *(np.array(np.broadcast_arrays(*each)) for each in self.modes)])


def _missed(x: Floats) -> Floats:
    """What a quadratic cell of `x` decay lengths misses: of a mode that locks, of one that does not, and of a height.

    The first is the energy of its error over that of the mode, in a rational fit that is right at both extremes.
    """
    cubed = x * x * x
    lost = cubed * x * x / (720 + x * (720 + x * (300 + x * (70 + 8 * x))))
    return np.array([lost, lost / (1 + lost / 2), cubed / (125 + x * (60 + 10 * x) + 2 * cubed)])


@cache
def _missed_by_cells(bin_number: int) -> Floats:
    """The same for a cell between each two candidates, and then by kind, if the interval's length lies in this bin."""
    return np.moveaxis(_missed(_DISTINCT_SIZES * 2 ** (bin_number / _BINS_PER_OCTAVE)), 0, 1)[_WHICH_SIZE]
