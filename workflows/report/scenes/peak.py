"""The highest value of a stored field, which may lie between nodes, as the solver's own maximum may."""

from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np

from coolfem.arrays import Floats, Indices
from coolfem.geometry.mesh import Mesh, Points
from coolfem.geometry.mesh.cells import CellType

_CANDIDATE_CELLS = 64
_LATTICE_STEPS = 12
_TOWARDS_CAMERA = [0.01, -0.1, 1]  # the usual camera sees the top, and the front


class Highest(NamedTuple):
    """The largest value, where it lies (m), and its cell."""

    value: float
    point: Points
    cell: int


def highest(mesh: Mesh, cells: Indices, values: Floats, plane: tuple[int, float] | None = None) -> Highest:
    """The largest of the nodal `values` in these cells.

    `plane` is an axis and a position along it (m), to which the search is then confined.
    """
    if plane:
        axis, position = plane
        heights = mesh.points[mesh.cells[cells], axis] - position
        tolerance = 1e-8 * np.ptp(heights)
        cells = cells[(heights.min(axis=1) <= tolerance) & (heights.max(axis=1) >= -tolerance)]
    nodal_maxima = np.nan_to_num(values[mesh.cells[cells]].max(axis=1), nan=-np.inf)
    cells = cells[np.argsort(nodal_maxima)[-_CANDIDATE_CELLS:]]
    basis, edges = _lattice(mesh.reference)
    # By cell and lattice point: the coordinates, and then the value.
    samples = basis @ np.column_stack([mesh.points, values])[mesh.cells[cells]]
    if plane:
        samples = _samples_in_plane(samples, edges, axis, position, tolerance)
    sampled_values = samples[..., -1]
    # Of peaks that tie, as in a symmetric part, take the one nearest to the camera.
    tied = sampled_values >= np.nanmax(sampled_values) - 1e-9 * (np.nanmax(values) - np.nanmin(values))
    nearness = np.where(tied, samples[..., :-1] @ _TOWARDS_CAMERA[-mesh.dimension :], -np.inf)
    cell, point = np.unravel_index(nearness.argmax(), nearness.shape)
    return Highest(float(samples[cell, point, -1]), samples[cell, point, :-1], int(cells[cell]))


def _samples_in_plane(
    samples: Floats, edges: Indices, axis: int, position: float, tolerance: float
) -> Floats:
    """A sample where each edge of the lattice meets the plane. Its value is NaN if the edge does not."""
    start = samples[:, edges[0]]
    end = samples[:, edges[1]]
    low = start[..., axis] - position
    high = end[..., axis] - position
    fraction = np.divide(low, low - high, out=np.zeros_like(low), where=low != high)
    crossings = start + np.clip(fraction, 0, 1)[..., None] * (end - start)
    crossings[np.abs(crossings[..., axis] - position) > tolerance, -1] = np.nan
    return crossings


@cache
def _lattice(cell: CellType) -> tuple[Floats, Indices]:
    """The cell's Lagrange basis, a row for each point of a fine lattice; and the ends of the lattice's edges."""
    steps = np.array(list(product(range(_LATTICE_STEPS + 1), repeat=cell.dimension)))
    is_simplex = len(cell.corners) == cell.dimension + 1
    if is_simplex:
        steps = steps[steps.sum(axis=1) <= _LATTICE_STEPS]
    strides = (_LATTICE_STEPS + 2) ** np.arange(cell.dimension)[::-1]
    keys = steps @ strides
    starts, axes = np.nonzero(np.isin(keys[:, None] + strides, keys))
    ends = np.searchsorted(keys, keys[starts] + strides[axes])
    powers = np.rint(cell.nodes * cell.order)  # the monomials of the space match its nodes one for one

    def monomials(points: Points) -> Floats:
        return (points[:, None] ** powers).prod(axis=2)

    basis = monomials(steps / _LATTICE_STEPS) @ np.linalg.inv(monomials(cell.nodes))
    return basis, np.array([starts, ends])
