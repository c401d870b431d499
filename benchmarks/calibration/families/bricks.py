"""The cells and the basis of the graded grid.

The grid is a tensor product of lines that are graded geometrically towards every edge. The basis is that of integrated
Legendre polynomials, whose degree rises with the distance from the edge.
"""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np
from numpy.polynomial import legendre
from scipy import sparse

from benchmarks.calibration.families.blocks import Assembly, Block

MM = 1e-3
_GRADING = 0.2  # the ratio of one cell's distance from an edge to the next one's
_SOLID_DEPTH = 2  # the most that is affordable in 3-D
_DECAY_LENGTHS = 3  # over more of them, one polynomial undershoots the field

type Point = tuple[float, ...]


class Span:
    """The stretch of one axis between two neighbouring planes of the assembly, with its cells and its matrices.

    Its functions are in order: the hat of each cell's start, that cell's bubbles, and at last the hat of the end.
    """

    def __init__(
        self, ends: Sequence[float], smallest: Sequence[float], longest: float, extra: int, is_radius: bool
    ) -> None:
        """`smallest` is the largest cell at each end, in mm. A middle cell is cut if it is over `longest`, in mm.

        `extra` raises the degrees away from the ends.
        """
        self.start, self.end = ends
        length = self.end - self.start
        counts = [max(math.ceil(math.log(size / length) / math.log(_GRADING)), 0) for size in smallest]
        low, high = (length * _GRADING ** np.arange(count, 0, -1.0) for count in counts)
        self.cuts = np.concatenate([[self.start], self.start + low, self.end - high[::-1], [self.end]])
        rising = [
            [min(2 + layer // 2 + (extra // 2 if layer else 0), 2 + extra) for layer in range(n)]
            for n in counts
        ]
        self.degrees = [*rising[0], 3 + extra, *rising[1][::-1]]
        middle = counts[0]
        start, end = self.cuts[middle : middle + 2]
        pieces = 3 if extra > _SOLID_DEPTH else 1 + int(end - start > longest)  # in a plane they are cheap
        self.cuts = np.insert(self.cuts, middle + 1, np.linspace(start, end, pieces + 1)[1:-1])
        self.degrees[middle:middle] = [3 + extra] * (pieces - 1)
        self.firsts = np.cumsum([0, *self.degrees])
        self.size = int(self.firsts[-1]) + 1
        self.orders = np.array(
            [*(order for degree in self.degrees for order in (0, *range(2, degree + 1))), 0]
        )
        self.ones = (self.orders == 0).astype(float)

        roots, factors = legendre.leggauss(max(self.degrees) + 2)
        widths = np.diff(self.cuts)[:, None]
        at = (self.cuts[:-1, None] + widths * (roots + 1) / 2).ravel()
        self._is_radius = is_radius
        weights = (MM * widths * factors / 2).ravel() * self._girth(at)
        values, slopes = self.functions(at), self.functions(at, derivative=1)
        self.mass = _sparse(values.T * weights @ values)
        self.stiffness = _sparse(slopes.T * weights @ slopes)

    def functions(self, at: np.ndarray, derivative: int = 0) -> np.ndarray:
        """Every function at some positions (mm), or its slope per metre."""
        table = np.zeros((len(at), self.size))
        cells = np.clip(np.searchsorted(self.cuts, at) - 1, 0, len(self.degrees) - 1)
        for cell in np.unique(cells):
            degree, half = self.degrees[cell], (self.cuts[cell + 1] - self.cuts[cell]) / 2
            series = np.zeros((degree + 1, degree + 1))
            series[:2, 0], series[:2, -1] = (0.5, -0.5), (0.5, 0.5)
            for order in range(2, degree + 1):
                series[[order - 2, order], order - 1] = (-1, 1)
            series = legendre.legder(series, derivative) / (MM * half) ** derivative
            local = (at[cells == cell] - self.cuts[cell]) / half - 1
            first = self.firsts[cell]
            table[cells == cell, first : first + degree + 1] = legendre.legval(local, series).T
        return table

    def at_end(self, side: int) -> Any:
        """What takes the place of the mass matrix on the face at its start (0) or its end (1)."""
        index = side * (self.size - 1)
        girth = self._girth(np.array([self.end if side else self.start]))
        return sparse.coo_array((girth, ([index], [index])), shape=(self.size, self.size))

    def _girth(self, at: np.ndarray) -> np.ndarray:
        return 2 * np.pi * MM * at if self._is_radius else np.ones(len(at))


@dataclass(frozen=True)
class Brick:
    """A box of the grid that lies in one part, and the numbers of its unknowns as an array with its axes."""

    block: Block
    spans: tuple[Span, ...]
    unknowns: np.ndarray

    def matrix(self, axis: int = -1, factor: Any = None) -> Any:
        """Its mass matrix; or the same with another factor along one axis."""
        factors = [factor if number == axis else span.mass for number, span in enumerate(self.spans)]
        return reduce(lambda first, second: sparse.kron(first, second, "coo"), factors)

    @property
    def ones(self) -> np.ndarray:
        """The coefficients of the constant 1."""
        return reduce(np.kron, [span.ones for span in self.spans])

    def values(self, solution: np.ndarray, axes: Sequence[np.ndarray]) -> np.ndarray:
        """A solution on the grid of these positions along each axis."""
        values = solution[self.unknowns]
        for span, at in zip(self.spans, axes, strict=True):
            values = np.tensordot(values, span.functions(at), axes=(0, 1))
        return values

    def at(self, solution: np.ndarray, point: Point) -> float:
        """A solution at one point."""
        return float(self.values(solution, np.array(point)[:, None]).item())

    def highest_point(self, solution: np.ndarray) -> Point:
        """Where a solution has its maximum, by sampling ever more closely round the best point."""
        axes = [np.unique(np.linspace(span.cuts[:-1], span.cuts[1:], 5)) for span in self.spans]
        for _ in range(5):
            values = self.values(solution, axes)
            best = np.unravel_index(values.argmax(), values.shape)
            around = [
                at[[max(i - 1, 0), i, min(i + 1, len(at) - 1)]] for at, i in zip(axes, best, strict=True)
            ]
            axes = [np.unique(np.linspace(at[:-1], at[1:], 5)) for at in around]
        return tuple(float(at[1]) for at in around)


def bricks_of(assembly: Assembly, depth: int) -> dict[tuple[int, ...], Brick]:
    """The bricks of all parts, by their place in the grid. A part behind a contact has unknowns of its own."""
    axes = [_spans(assembly, axis, depth) for axis in range(assembly.dimension)]
    firsts = [np.cumsum([0, *(span.size - 1 for span in spans)]) for spans in axes]
    shape = [int(each[-1]) + 1 for each in firsts]
    found = {}
    for index in itertools.product(*(range(len(spans)) for spans in axes)):
        spans = tuple(axis[i] for axis, i in zip(axes, index, strict=True))
        if block := assembly.block_at(np.array([(span.start + span.end) / 2 for span in spans])):
            lines = [np.arange(first[i], first[i + 1] + 1) for first, i in zip(firsts, index, strict=True)]
            body = assembly.blocks.index(block) + 1 if block.contact else 0
            found[index] = (
                block,
                spans,
                np.ravel_multi_index(np.ix_(*lines), shape) + body * math.prod(shape),
            )
    used = np.unique(np.concatenate([keys.ravel() for *_, keys in found.values()]))
    return {index: Brick(*each, np.searchsorted(used, keys)) for index, (*each, keys) in found.items()}


def _spans(assembly: Assembly, axis: int, depth: int) -> list[Span]:
    """Cells shrink towards a plane that may hold a sharp edge until they are small beside the thinnest part there."""
    patches = [
        (*face.patch, (face.z, face.z)) for face in assembly.faces if face.patch and face.z is not None
    ]
    boxes = [*(block.box for block in assembly.blocks), *patches]
    planes = sorted({end for box in boxes for end in box[axis]})
    is_z = axis == assembly.dimension - 1
    # A strong film on a poor conductor bends the field within about k / h of an outer edge.
    film = sum(face.film for face in assembly.faces if face.z is None)
    layer = 2 * min(min(block.conductivity) for block in assembly.blocks) / film / MM if film else math.inf
    smallest = []
    for plane in planes:
        there = [box for box in boxes if box[axis][0] <= plane <= box[axis][1]]
        thinnest = min(high - low for box in there for low, high in box if high > low)
        is_mirror = plane == 0 and (axis in assembly.mirrored or (axis == 0 and assembly.form == "round"))
        has_edges = planes[0] < plane < planes[-1] or (is_z and any(box[-1][0] == plane for box in patches))
        if has_edges:
            smallest.append(thinnest * _GRADING**depth)
        else:
            smallest.append(planes[-1] if is_mirror else min(planes[-1] / 4, layer) * _GRADING ** (depth - 1))
    is_radius = axis == 0 and assembly.form == "round"
    extra = depth if assembly.dimension == 3 else 2 * depth  # high degrees are cheap in a plane
    # Along a thin part, such a film makes the field decay as it does in a fin.
    fin = min(
        math.sqrt(block.conductivity[0] * np.ptp(block.box[-1]) * MM / film) if film else math.inf
        for block in assembly.blocks
    )
    longest = math.inf if is_z else _DECAY_LENGTHS * fin / MM
    return [
        Span(planes[i : i + 2], smallest[i : i + 2], longest, extra, is_radius)
        for i in range(len(planes) - 1)
    ]


def _sparse(matrix: np.ndarray) -> Any:
    """Without the entries that are zero but for rounding, as most are in this basis."""
    sizes = np.sqrt(np.diag(matrix))
    return sparse.coo_array(np.where(np.abs(matrix) > 1e-10 * np.outer(sizes, sizes), matrix, 0.0))
