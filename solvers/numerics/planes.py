"""Multigrid for quadratic hexahedra on a flat grid, whose cells may be thin or long in any direction.

A smoother that takes one node at a time stalls on such cells. Here each level solves whole planes of nodes across one
axis, and the next level is linear along that axis. The axes are coarsened in turn, the one with the most planes first.
What is left is linear elements, with an eighth of the unknowns, and is factorised.
"""

from typing import Any

import numpy as np

from coolfem.arrays import Indices
from coolfem.solvers.fem.backend import PETSc
from coolfem.solvers.fem.space import Space
from coolfem.solvers.numerics.preconditioners import Level, configured_ksp, direct_options

_MOST_PLANES_THROUGH = 80  # along the shortest axis. In a thicker grid the planes' own factors grow too large
_COINCIDENT = 1e-11  # of the grid's length along an axis
_SMOOTHER = {
    "mg_levels_ksp_type": "richardson",
    "mg_levels_ksp_max_it": 1,
    "mg_levels_ksp_richardson_scale": 0.75,  # undamped, the planes overshoot by up to 15/7
    "mg_levels_pc_type": "lu",  # on plane problems, PETSc's own LU is quicker than its Cholesky
    "mg_levels_pc_factor_mat_ordering_type": "nd",
}


def planes_of(space: Space) -> Indices | None:
    """The number of each node's plane across each axis; or None, unless one rank has all of a flat grid of boxes."""
    if space.comm.size > 1 or space.mesh.reference.shape != "hexahedron" or space.degree != 2:
        return None
    planes = np.empty((space.owned, 3), dtype=np.int64)
    for axis, positions in enumerate(space.points[: space.owned].T):
        distinct, which = np.unique(positions, return_inverse=True)
        planes[:, axis] = np.append(0, np.cumsum(np.diff(distinct) > _COINCIDENT * np.ptp(distinct)))[which]
    if planes.max(axis=0).min() >= _MOST_PLANES_THROUGH:
        return None
    by_cell = planes[space.V.dofmap.list]
    low, high = by_cell.min(axis=1), by_cell.max(axis=1)
    is_grid = (high - low == 2).all() and not (low % 2).any()
    # The two sides of a contact have their nodes in the same places.
    return planes if is_grid and np.diff(np.sort(_keys(planes))).all() else None


def plane_multigrid(planes: Indices, matrix: Any) -> Any:
    """The solver of a symmetric matrix, whose nodes lie in these `planes`."""
    levels = []
    fine = matrix
    for axis in np.argsort(-planes.max(axis=0), kind="stable"):
        interpolation = _from_linear(planes, axis)
        levels.append(Level(interpolation, fine.ptap(interpolation), _within_planes(fine, planes[:, axis])))
        fine, planes = levels[-1].coarse, planes[planes[:, axis] % 2 == 0]
    on_coarse = {"ksp_type": "preonly", **direct_options(symmetric=True)}
    options = {f"mg_coarse_{name}": value for name, value in on_coarse.items()}
    return configured_ksp(matrix, _SMOOTHER | options, *levels)


def _keys(planes: Indices) -> Indices:
    """One number for each place in the grid."""
    return (planes << [42, 21, 0]).sum(axis=1)


def _from_linear(planes: Indices, axis: int) -> Any:
    """The matrix that fills in the nodes at the middle of each cell along an axis, from those at its ends."""
    is_middle = planes[:, axis] % 2
    ends = _keys(planes[is_middle == 0])
    order = ends.argsort()
    step = np.outer(is_middle, np.arange(3) == axis)
    sides = [order[np.searchsorted(ends, _keys(planes + sign * step), sorter=order)] for sign in (-1, 1)]
    columns = np.sort(np.column_stack(sides), axis=1)[np.arange(2) <= is_middle[:, None]]
    counts = 1 + is_middle
    return _matrix(counts, columns, np.repeat(1 / counts, counts), len(ends))


def _within_planes(matrix: Any, plane: Indices) -> Any:
    """The entries of a matrix that couple two nodes of one plane."""
    starts, columns, entries = matrix.getValuesCSR()
    plane = plane.astype(np.int32)
    kept = np.flatnonzero(np.repeat(plane, np.diff(starts)) == plane[columns])
    return _matrix(np.diff(np.searchsorted(kept, starts)), columns[kept], entries[kept], len(plane))


def _matrix(counts: Indices, columns: Indices, entries: Any, width: int) -> Any:
    """One with so many entries in each row."""
    starts = np.append(0, np.cumsum(counts))
    csr = (starts.astype(PETSc.IntType), columns.astype(PETSc.IntType), entries)
    return PETSc.Mat().createAIJ((len(counts), width), csr=csr, comm=PETSc.COMM_SELF)
