"""Shapes of a load in one coordinate: their values, where they are sharp, and their projection on cells."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from coolfem.solvers.fem.lines import Floats, gauss, nodes, products, shapes

_NOTICED = 0.2  # of a table's peak: a change that its cells must follow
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
        """Points between the first and last of `lines`, and the load that each stands for."""
        points, weights = gauss(np.union1d(lines, np.clip(self.knots, lines[0], lines[-1])))
        return points, self.weight(points) * weights

    def total(self, start: float, end: float) -> float:
        """The integral of the weight from `start` to `end`."""
        _, loads = self.quadrature(np.array([start, end]))
        return float(loads.sum())


def cosine(centre: float, period: float, amplitude: float) -> Spread:
    """The weight 1 + amplitude cos(2 pi (x - centre) / period)."""
    knots = centre + period * np.linspace(-1, 1, 17)
    return Spread(lambda x: 1 + amplitude * np.cos(2 * math.pi * (x - centre) / period), knots, lambda _: [])


def stripe(centre: float, width: float) -> Spread:
    """A weight of 1 within `width` about `centre`, and 0 outside."""
    edges = (centre - width / 2, centre + width / 2)
    return Spread(
        lambda x: np.where(np.abs(x - centre) <= width / 2, 1.0, 0.0),
        np.array(edges),
        lambda step: [(edge, min(step, width / 2)) for edge in edges],
        edges,
    )


def gaussian(centre: float, width: float) -> Spread:
    """A bell of height 1 about `centre`. `width` is the full width at half height."""
    return Spread(
        lambda x: 0.5 ** ((2 * (x - centre) / width) ** 2),
        centre + width * np.linspace(-4, 4, 33),
        lambda _: [(centre + side * width / 4, width / 2.5) for side in (-1, 1)],
    )


def tabulated(at: Floats, weight: Floats, start: float, end: float) -> Spread:
    """Straight lines between points, of which the part from `start` to `end` is used."""

    def anchors(step: float) -> list[tuple[float, float]]:
        # At each scale, compare the mean loads on the two sides of a line: noise finer than a cell averages out.
        usual = int(np.clip(math.ceil(math.log2((end - start) / step)), 3, 14))
        finest = usual + _EXTRA_HALVINGS
        lines = np.linspace(start, end, 2**finest + 1)
        points, loads = spread.quadrature(lines)
        means = np.histogram(points, lines, weights=loads)[0]
        peak = means.max()
        found = []
        while len(means) >= 8:
            # Cells finer than a jump's are only for a spike, which wider ones would flatten.
            finer_than_usual = len(means) > 2**usual
            if not finer_than_usual or np.convolve(means, np.ones(4) / 4).max() < 0.7 * peak:
                sharp = np.abs(np.diff(means)) > _NOTICED * means.max()
                cell_size = float(lines[1] - lines[0])
                found += [(float(x), cell_size) for x in lines[1:-1][sharp]]
            means = (means[::2] + means[1::2]) / 2
            lines = lines[::2]
        return found

    is_jump = (np.diff(at) == 0) & (np.abs(np.diff(weight)) > _NOTICED * weight.max())
    jumps = at[1:][is_jump]
    edges = tuple(jumps[(jumps > start) & (jumps < end)].tolist())
    if len(edges) > _MOST_EDGES:
        edges = ()
    spread = Spread(lambda x: np.interp(x, at, weight), at, anchors, edges)
    return spread


def projected(spread: Spread, lines: Floats) -> Callable[[Floats], Floats]:
    """The quadratic spline on `lines` that loads each node as the spread does, with a mean of 1.

    It is to be read at the nodes alone.
    """
    points, loads = spread.quadrature(lines)
    cell_nodes, shares = shapes(lines, points)
    heat = np.bincount(cell_nodes.ravel(), (loads[:, None] * shares).ravel())
    values = np.linalg.solve(products(lines), heat) * (lines[-1] - lines[0]) / loads.sum()
    return lambda x: np.interp(x, nodes(lines), values)
