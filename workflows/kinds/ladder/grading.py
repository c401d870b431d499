"""The grid of a ladder at each level: lines placed for the modes of its stack."""

import hashlib
import inspect
import math
import zlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property, lru_cache
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

import coolfem
from coolfem.arrays import Floats, Indices
from coolfem.geometry.mesh import Mesh
from coolfem.geometry.meshing.decay import Axis, Modes
from coolfem.geometry.meshing.spacing import COINCIDENT, distinct
from coolfem.geometry.shapes.ladder import Slab, Stack, mesh_between, plan_breaks, stretched_heights
from coolfem.runtime import baseline
from coolfem.runtime.array_cache import cached_arrays
from coolfem.workflows.kinds.ladder import tubes
from coolfem.workflows.kinds.ladder.jumps import Jumps
from coolfem.workflows.kinds.ladder.lag import lagging_slabs
from coolfem.workflows.kinds.ladder.modes import Source, modes_by_axis, sources

type Lines = tuple[tuple[float, ...], ...]
"""Along x, y and the stretched z, in m."""


class _Worth(NamedTuple):
    """The share of the temperature rise that a further cell must put right."""

    in_length: float
    in_section: float  # where one line serves every module


_AT_LEVEL_0 = _Worth(4e-3, 2e-3)
_NESTED_AT_LEVEL_0 = _Worth(8e-3, 2e-3)  # level 1 cuts every cell along the ladder anyway
_AT_LEVEL_1 = _Worth(4e-4, 2e-4)
# A small ladder can afford more. Level 1 takes the last of these with which it has no more than so many cells.
_IF_SMALL = (
    (_Worth(2.5e-4, 2e-4), 2000),
    (_Worth(1.6e-4, 1.6e-4), 700),
    (_Worth(1e-4, 1e-4), 600),
    (_Worth(0.6e-4, 0.6e-4), 600),
)
# The decay lengths in a leaking slab, and the energy, of a mode that gives it three cells.
_CURVED_PROFILE = (4.0, 0.05)
_AT_AN_INLET = 1 / 3  # of the longest cell, which makes it one segment of the channel
# Of a nested grid. Added physics may vary anywhere, so no piece of a cell is much more than half of it.
_LARGEST_PIECE = 5 / 8
_NARROW = 1 / 16  # of the ladder's width
_LINES = "lines of a ladder"


@dataclass(frozen=True)
class Grading:
    """The grids of a stack at every level. Along the axes in `halved`, only the positive side is meshed.

    Leakage curves the profile through the `curved` slabs. A coolant's film starts afresh at the x of the `inlets`.
    If the errors compare two levels, the grids are `nested`: each level cuts the cells of the one before. The profile
    through the `lagging` slabs does not keep up with the inputs of a transient.
    """

    stack: Stack
    sources: tuple[Source, ...]
    curved: tuple[Slab, ...]
    inlets: tuple[float, ...]
    halved: tuple[int, ...]
    nested: bool
    lagging: tuple[Slab, ...]

    @staticmethod
    def of(jumps: Jumps, halved: tuple[int, ...], nested: bool) -> "Grading":
        """That of a case's jumps. An equal one is reused, with all that it has worked out."""
        stack = jumps.stack
        curved = tuple(slab for slab in stack.slabs if replace(slab, stretch=1.0) in jumps.curved_slabs)
        inlets, lagging = tubes.inlet_positions(jumps.case), lagging_slabs(jumps.case)
        return _shared(Grading(stack, sources(jumps), curved, inlets, halved, nested, lagging))

    def lines(self, level: int) -> Lines:
        """Those of a level. A nearby case takes its baseline's, moved with the edges."""
        kept = [each for each in baseline.kept(_LINES) if self._is_like(each[0])]
        if not kept:
            return _designed(self, level)
        other: Grading = kept[0][0]
        solved = [lines for _, own, lines in kept if own == level]
        return tuple(
            at if np.array_equal(old, new) else tuple(np.interp(at, old, new))
            for at, old, new in zip(
                solved[-1] if solved else _designed(other, level), other.breaks, self.breaks, strict=True
            )
        )

    def split(self, lines: Lines, pieces: Sequence[Indices], level: int) -> Lines:
        """Those of a `level`, from the `lines` of the one before, whose sheets are cut into at least so many pieces.

        What bubbles cannot see is halved too: the cells along a flow, and the arcs of a pipe.
        """
        least = [self.along_flow(lines[0], level), *self._around_pipes(lines)]
        if self.inlets:
            least[0][[0, -1]] = np.maximum(least[0][[0, -1]], 2)
        largest_share = _LARGEST_PIECE if self.nested else 1.0
        finer = []
        for axis, at, wanted, even in zip(self.axes, lines, pieces, least, strict=True):
            further = np.repeat(np.ceil(wanted / even).astype(int), even)
            finer.append(tuple(axis.split(_evenly(at, even), further.tolist(), largest_share)))
        return tuple(finer)

    def mesh(self, lines: Lines, level: int) -> tuple[Mesh, Indices]:
        """The mesh between the lines of a level, and the sheet of each cell along each axis."""
        baseline.keep(_LINES, (self, level, lines))
        heights, stretched = self._heights
        return _mesh(self.stack, (*lines[:2], tuple(np.interp(lines[2], stretched, heights))))

    def along_flow(self, lines: Sequence[float] | Floats, level: int) -> Indices:
        """The pieces that each cell along x needs at a level. A film changes fastest just after an inlet."""
        x = np.array(lines)
        distances = np.abs(x[:, None] - self.inlets).min(axis=1, initial=np.inf)
        longest = self.stack.longest
        allowed = np.minimum(_AT_AN_INLET * longest + np.minimum(distances[1:], distances[:-1]), longest)
        return np.maximum(np.ceil(np.diff(x) * 2**level / allowed - 1e-6), 1).astype(np.int64)

    def least_nested_pieces(self, lines: Lines) -> list[Indices]:
        """Those into which level 1 cuts each sheet of level 0, if they are `nested`: two, unless the sheet is thin.

        A thin sheet is already finer than the pieces of the others, and to cut all would triple the cells. It is a
        narrow strip, or a layer that is thinner than half of the widest strip and does not lag.
        """
        lengths, widths, depths = (np.diff(at) for at in lines)
        y, z = self._middles(lines)
        is_wide = widths > _NARROW * np.ptp(plan_breaks(self.stack, 1))
        is_deep = depths > widths.max() / 2
        for duct in self.stack.pipes:
            is_wide |= np.abs(y - duct.centre) < duct.reach[0]
        for slab in self.lagging:
            is_deep |= (slab.z[0] < slab.face * z) & (slab.face * z < slab.z[1])
        return [np.full(len(lengths), 2), 1 + is_wide, 1 + is_deep]

    @cached_property
    def breaks(self) -> list[Floats]:
        """Where each axis must have lines."""
        across = plan_breaks(self.stack, 1, half=1 in self.halved)
        return [plan_breaks(self.stack, 0), across, self._heights[1]]

    @cached_property
    def axes(self) -> list[Axis]:
        """Each with its modes."""
        along, across, through = modes_by_axis(self.stack, self.sources)
        decay_lengths, energy = _CURVED_PROFILE
        for slab in self.curved:
            rates = np.array([decay_lengths / (slab.thickness * slab.stretch)])
            for z, side in zip(slab.z, (1, -1), strict=True):
                through.append(Modes(slab.face * z, slab.face * side, rates, np.array([energy])))
        heights, stretched = self._heights
        through = [
            modes._replace(position=float(np.interp(modes.position, heights, stretched)))
            for modes in through
            if modes.position >= heights[0]
        ]
        return [Axis(*each) for each in zip(self.breaks, (along, across, through), strict=True)]

    @cached_property
    def _heights(self) -> tuple[Floats, Floats]:
        """The z of every interface that is meshed, and the same stretched."""
        top = stretched_heights(self.stack, 1)
        if 2 in self.halved or all(slab.face > 0 for slab in self.stack.slabs):
            return top
        bottom = stretched_heights(self.stack, -1)
        return np.append(-bottom[0][:0:-1], top[0]), np.append(-bottom[1][:0:-1], top[1])

    def _around_pipes(self, lines: Lines) -> list[Indices]:
        """Two pieces for each sheet across y, and across z, that meets a round pipe; and one for the others."""
        y, z = self._middles(lines)
        across, through = np.ones(len(y), dtype=np.int64), np.ones(len(z), dtype=np.int64)
        for duct in self.stack.pipes:
            across[np.abs(y - duct.centre) < duct.height] = 2
            through[np.abs(z) < duct.height] = 2
        return [across, through]

    def _middles(self, lines: Lines) -> tuple[Floats, Floats]:
        """The y and the true z, in m, of the middle of each sheet across those axes."""
        return _midpoints(lines[1]), np.interp(_midpoints(lines[2]), *self._heights[::-1])

    def _is_like(self, other: "Grading") -> bool:
        has_its_breaks = list(map(len, self.breaks)) == list(map(len, other.breaks))
        return has_its_breaks and (self.halved, self.nested) == (other.halved, other.nested)


@lru_cache(maxsize=32)
def _shared(grading: Grading) -> Grading:
    return grading


@lru_cache(maxsize=64)
def _designed(grading: Grading, level: int) -> Lines:
    """Levels 0 and 1 are placed for the modes, and kept on disk. Each further level cuts every sheet in two."""
    if level > 1:
        before = _designed(grading, level - 1)
        return grading.split(before, [np.full(len(at) - 1, 2) for at in before], level)
    coarser = _designed(grading, 0) if level and (grading.inlets or grading.nested) else None
    place = _nested if grading.nested else _placed
    digest = hashlib.sha256(repr((_rules(), grading, level)).encode()).hexdigest()
    kept = cached_arrays(
        "ladder-grids", digest, lambda: dict(zip("xyz", place(grading, level, coarser), strict=True))
    )
    return tuple(tuple(kept[axis]) for axis in "xyz")


@cache
def _rules() -> tuple[str, list[int]]:
    """Stands for the code that places the lines, so that a change to it forgets those that it gave."""
    elsewhere = (Path(inspect.getfile(used)) for used in (Axis, distinct, plan_breaks))
    files = [*sorted(Path(__file__).parent.glob("*.py")), *elsewhere]
    return coolfem.__version__, [zlib.crc32(file.read_bytes()) for file in files]


def _placed(grading: Grading, level: int, coarser: Lines | None) -> Lines:
    """The lines of level 0 or 1. With inlets, those of level 1 need the `coarser` ones of level 0."""
    along, across, through = grading.axes
    if level:  # it must be finer than level 0 in what bubbles cannot see
        across = _with_breaks(across, [pipe.centre for pipe in grading.stack.pipes])
    if coarser:
        x = np.array(coarser[0])
        along = _with_breaks(along, [x[np.abs(x - inlet).argsort()[:2]].mean() for inlet in grading.inlets])

    def placed(in_length: float, in_section: float) -> Lines:
        x = along.lines(in_length, grading.stack.longest / 2**level)
        if not level:
            x = _evenly(x, grading.along_flow(x, level))
        return tuple(x), tuple(across.lines(in_section)), tuple(through.lines(in_section))

    if not level:
        return placed(*_AT_LEVEL_0)
    lines = placed(*_AT_LEVEL_1)
    # A part whose symmetry cannot be used gets the same cells as one whose can.
    sides = [axis for axis in grading.stack.mirrors if axis not in grading.halved]
    for worth, cells in _IF_SMALL:
        most_cells = cells * 2 ** len(sides)
        if _cell_count(lines) > most_cells or _cell_count(finer := placed(*worth)) > most_cells:
            break
        lines = finer
    return tuple(_evenly(lines[0], grading.along_flow(lines[0], level))), *lines[1:]


def _nested(grading: Grading, level: int, coarser: Lines | None) -> Lines:
    """The lines of level 0; or those of level 1, which cut the `coarser` cells as finely as the modes ask, or more."""
    in_length, in_section = _AT_LEVEL_1 if coarser else _NESTED_AT_LEVEL_0
    along, across, through = grading.axes
    half_length, half_width = (np.ptp(plan_breaks(grading.stack, axis)) / 2 for axis in range(2))
    x = along.lines(in_length, min(half_length, grading.stack.longest))
    y, z = across.lines(in_section, half_width), through.lines(in_section)
    if not coarser:
        return tuple(_evenly(x, grading.along_flow(x, level))), tuple(y), tuple(z)
    asked = [
        np.histogram(_midpoints(fine), coarse)[0] for fine, coarse in zip((x, y, z), coarser, strict=True)
    ]
    return grading.split(coarser, list(map(np.maximum, asked, grading.least_nested_pieces(coarser))), level)


def _midpoints(lines: Sequence[float] | Floats) -> Floats:
    return np.convolve(lines, [0.5, 0.5], "valid")


def _cell_count(lines: Lines) -> int:
    return math.prod(len(at) - 1 for at in lines)


def _evenly(lines: Sequence[float] | Floats, pieces: Indices) -> Floats:
    """The lines, with each cell cut into so many equal pieces."""
    cells = zip(pairwise(lines), pieces, strict=True)
    return np.concatenate([lines[:1], *(np.linspace(*ends, count + 1)[1:] for ends, count in cells)])


def _with_breaks(axis: Axis, places: Sequence[float]) -> Axis:
    """The axis with further breaks, at those of some places (m) that lie on it and are no breaks yet."""
    breaks = axis.breaks
    new = [
        at for at in places if at > breaks[0] and np.abs(breaks - at).min() > 10 * COINCIDENT * np.ptp(breaks)
    ]
    return replace(axis, breaks=distinct([*breaks, *new]))


@lru_cache(maxsize=8)
def _mesh(stack: Stack, lines: Lines) -> tuple[Mesh, Indices]:
    return mesh_between(stack, [np.array(at) for at in lines])
