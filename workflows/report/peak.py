"""The highest value of a stored field, which may lie between nodes, as the solver's own maximum may."""

from functools import cache
from itertools import product

import numpy as np
from numpy.typing import NDArray

from coolfem.geometry.mesh import Indices, Mesh, Points
from coolfem.geometry.mesh.cells import CellType

_CANDIDATE_CELLS, _STEPS = 64, 12


def highest(
    mesh: Mesh, cells: Indices, values: NDArray[np.float64], plane: tuple[int, float] | None = None
) -> tuple[float, Points, int]:
    """The largest value in these cells, where it lies, and its cell; with an axis and a position, in that plane."""
    if plane:
        heights = mesh.points[mesh.cells[cells], plane[0]] - plane[1]
        slack = 1e-8 * np.ptp(heights)
        cells = cells[(heights.min(axis=1) <= slack) & (heights.max(axis=1) >= -slack)]
    tops = np.nan_to_num(values[mesh.cells[cells]].max(axis=1), nan=-np.inf)
    cells = cells[np.argsort(tops)[-_CANDIDATE_CELLS:]]
    shapes, links = _lattice(mesh.reference)
    samples = shapes @ np.column_stack([mesh.points, values])[mesh.cells[cells]]
    if plane:
        start, end = samples[:, links[0]], samples[:, links[1]]
        low, high = start[..., plane[0]] - plane[1], end[..., plane[0]] - plane[1]
        share = np.clip(np.divide(low, low - high, out=np.zeros_like(low), where=low != high), 0, 1)
        samples = start + share[..., None] * (end - start)
        samples[np.abs(samples[..., plane[0]] - plane[1]) > slack, -1] = np.nan
    # Of peaks that tie, as in a symmetric part, take the one that the usual camera sees: on top, and in front.
    found = samples[..., -1]
    tied = found >= np.nanmax(found) - 1e-9 * (np.nanmax(values) - np.nanmin(values))
    rank = np.where(tied, samples[..., :-1] @ [0.01, -0.1, 1][-mesh.dimension :], -np.inf)
    cell, point = np.unravel_index(rank.argmax(), rank.shape)
    return float(samples[cell, point, -1]), samples[cell, point, :-1], int(cells[cell])


@cache
def _lattice(cell: CellType) -> tuple[NDArray[np.float64], Indices]:
    """Lagrange's functions of the cell, a row for each point of a fine lattice; and its pairs of neighbours."""
    steps = np.array(list(product(range(_STEPS + 1), repeat=cell.dimension)))
    if len(cell.corners) == cell.dimension + 1:
        steps = steps[steps.sum(axis=1) <= _STEPS]
    keys = steps @ (strides := (_STEPS + 2) ** np.arange(cell.dimension)[::-1])
    starts, axes = np.nonzero(np.isin(keys[:, None] + strides, keys))
    links = np.array([starts, np.searchsorted(keys, keys[starts] + strides[axes])])
    powers = np.rint(cell.nodes * cell.order)  # the monomials of the space match its nodes one for one
    at_lattice, at_nodes = (
        (points[:, None] ** powers).prod(axis=2) for points in (steps / _STEPS, cell.nodes)
    )
    return at_lattice @ np.linalg.inv(at_nodes), links
