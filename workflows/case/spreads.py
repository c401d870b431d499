"""Shapes of a load in one coordinate: their values, where they are sharp, and their projection on cells."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from coolfem.arrays import Floats
from coolfem.solvers.fem.lines import gauss, nodes, products, shapes

_SHARP_CHANGE = 0.2  # of a table's peak: a change that its cells must follow
_EXTRA_HALVINGS = 4  # beyond the cell that suits a jump, for a spike
_MOST_EDGES = 12  # a table with more jumps gets no grid lines through them


@dataclass(frozen=True, eq=False)
class Spread:
    """A weight that is smooth between its `knots`, and jumps at its `edges`.

    Its coordinate is a length (m) or an angle (rad). `anchors` gives positions and cell sizes, from the
    size that suits a jump.
    """

    weight: Callable[[Floats], Floats]
    knots: Floats
    anchors: Callable[[float], list[tuple[float, float]]]
    edges: tuple[float, ...] = ()

    def quadrature(self, lines: Floats) -> tuple[Floats, Floats]:
        """Points between the first and last of `lines` (m or rad), and the load that each stands for."""
        knots = np.clip(self.knots, lines[0], lines[-1])
        points, weights = gauss(np.union1d(lines, knots))
        return points, self.weight(points) * weights

    def total(self, start: float, end: float) -> float:
        """The integral of the weight from `start` to `end` (m or rad)."""
        _, loads = self.quadrature(np.array([start, end]))
        return float(loads.sum())


def cosine(centre: float, period: float, amplitude: float) -> Spread:
    """The weight 1 + amplitude cos(2 pi (x - centre) / period). `centre` and `period` are in m or rad."""
    return Spread(
        weight=lambda x: 1 + amplitude * np.cos(2 * math.pi * (x - centre) / period),
        knots=centre + period * np.linspace(-1, 1, 17),
        anchors=lambda _: [],
    )


def stripe(centre: float, width: float) -> Spread:
    """A weight of 1 within `width` about `centre` (m or rad), and 0 outside."""
    edges = (centre - width / 2, centre + width / 2)
    return Spread(
        weight=lambda x: np.where(np.abs(x - centre) <= width / 2, 1.0, 0.0),
        knots=np.array(edges),
        anchors=lambda step: [(edge, min(step, width / 2)) for edge in edges],
        edges=edges,
    )


def gaussian(centre: float, width: float) -> Spread:
    """A bell of height 1 about `centre`. `width` is the full width at half height. Both are in m or rad."""
    return Spread(
        weight=lambda x: 0.5 ** ((2 * (x - centre) / width) ** 2),
        knots=centre + width * np.linspace(-4, 4, 33),
        anchors=lambda _: [(centre + side * width / 4, width / 2.5) for side in (-1, 1)],
    )


def tabulated(coordinates: Floats, weight: Floats, start: float, end: float) -> Spread:
    """Straight lines between weights at `coordinates`, used from `start` to `end`. All three are in m or rad."""
    is_repeated = np.diff(coordinates) == 0
    is_sharp = np.abs(np.diff(weight)) > _SHARP_CHANGE * weight.max()
    jumps = coordinates[1:][is_repeated & is_sharp]
    edges = tuple(jumps[(jumps > start) & (jumps < end)].tolist())
    if len(edges) > _MOST_EDGES:
        edges = ()
    spread: Spread = Spread(
        weight=lambda x: np.interp(x, coordinates, weight),
        knots=coordinates,
        anchors=lambda step: _sharp_changes(spread, start, end, step),
        edges=edges,
    )
    return spread


def _sharp_changes(spread: Spread, start: float, end: float, step: float) -> list[tuple[float, float]]:
    """Where a spread changes sharply, and the cell size that follows it there. `step` is the size for a jump.

    At each scale, it compares the mean loads on the two sides of a line: noise finer than a cell averages out.
    """
    halvings_for_jump = int(np.clip(math.ceil(math.log2((end - start) / step)), 3, 14))
    lines = np.linspace(start, end, 2 ** (halvings_for_jump + _EXTRA_HALVINGS) + 1)
    points, loads = spread.quadrature(lines)
    means, _ = np.histogram(points, lines, weights=loads)
    peak = means.max()
    anchors = []
    while len(means) >= 8:
        # Cells finer than a jump's are only for a spike, which wider ones would flatten.
        finer_than_jump = len(means) > 2**halvings_for_jump
        smoothed_peak = np.convolve(means, np.ones(4) / 4).max()
        if not finer_than_jump or smoothed_peak < 0.7 * peak:
            is_sharp = np.abs(np.diff(means)) > _SHARP_CHANGE * means.max()
            cell_size = float(lines[1] - lines[0])
            anchors += [(float(line), cell_size) for line in lines[1:-1][is_sharp]]
        means = (means[::2] + means[1::2]) / 2
        lines = lines[::2]
    return anchors


def normalised(spread: Spread, start: float, end: float) -> Callable[[Floats], Floats]:
    """The weight of a spread over its mean from `start` to `end` (m or rad)."""
    mean = spread.total(start, end) / (end - start)
    return lambda x: spread.weight(x) / mean


def projected(spread: Spread, lines: Floats) -> Callable[[Floats], Floats]:
    """The quadratic spline on `lines` that loads each node as the spread does, with a mean of 1.

    `lines` are in m or rad. The result is to be read at the nodes alone.
    """
    points, loads = spread.quadrature(lines)
    cell_nodes, shares = shapes(lines, points)
    heat = np.bincount(cell_nodes.ravel(), (loads[:, None] * shares).ravel())
    values = np.linalg.solve(products(lines), heat) * (lines[-1] - lines[0]) / loads.sum()
    return lambda x: np.interp(x, nodes(lines), values)
