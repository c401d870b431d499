"""The stiffness of a constant conductivity in 3-D, by products of dense matrices.

A cell with straight, parallel edges has one metric, and its matrix is that metric times a table which all such cells
share. Any other has a metric at each point of a rule. BLAS forms both several times as fast as the compiled form does.
"""

from functools import cache
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from coolfem.arrays import Floats
from coolfem.geometry.mesh.cells import CELL_TYPES
from coolfem.solvers.fem.backend import basix
from coolfem.solvers.fem.forms import gradient_degree, lagrange

if TYPE_CHECKING:
    from coolfem.solvers.fem.space import Space


_ENTRIES_AT_ONCE = 100_000  # of the cells' matrices, which then stay in the processor's cache
_STRAIGHT = 1e-14  # of a cell's coordinates: how far rounding may put its nodes off a linear map


class _Tables(NamedTuple):
    """What all cells of one type and degree share. The points are those of the compiled form's rule."""

    weights: Floats
    slopes: Floats  # of the functions: by point, axis and function
    geometry_slopes: Floats  # of the functions that map the unit cell, likewise
    products: Floats  # the integral of each two slopes: by pair of axes, and pair of functions
    off_linear: Floats  # takes the places of a cell's nodes to their offsets from the best linear map


def add_stiffness(space: "Space", cells: NDArray[np.int32], tensor: Floats, matrix: Any) -> None:
    """Add to `matrix` the integral of grad(v) . tensor grad(T) over some of this rank's cells.

    The `tensor` is in W/m/K. Call the matrix's `assemble` afterwards.
    """
    tables = _tables(space.mesh.cell_type, space.degree)
    points = space.domain.geometry.x
    node_table = space.domain.geometry.dofmaps[0]  # a copy, each time that it is asked for
    step = max(_ENTRIES_AT_ONCE // tables.products.shape[1], 1)
    for start in range(0, len(cells), step):
        some = cells[start : start + step]
        nodes = points.take(node_table[some], axis=0)
        is_straight = _are_straight(tables, nodes)
        nodes -= nodes[:, :1].copy()
        for chosen, matrices in ((is_straight, _of_straight_cells), (~is_straight, _of_any_cells)):
            if chosen.any():
                entries = matrices(tables, nodes[chosen], space.depth * tensor)
                rows = space.V.dofmap.list[some[chosen]]
                matrix.setValuesLocalRCV(rows, rows, entries.reshape(len(rows), -1), addv=True)


def metrics_of(edges: Floats, tensors: Floats) -> Floats:
    """Conductivities (..., 3, 3) in the axes of the unit cell, times the volume that the cell stands for, in W/K.

    `edges` are the derivatives of the position, indexed (..., axis of the unit cell, coordinate).
    """
    # NumPy is slow along short axes, so those of the matrices go first.
    e = np.ascontiguousarray(np.moveaxis(edges, (-2, -1), (0, 1)))
    adjugates = np.empty_like(e)
    for a, x in np.ndindex(3, 3):
        adjugates[a, x] = e[a - 2, x - 2] * e[a - 1, x - 1] - e[a - 2, x - 1] * e[a - 1, x - 2]
    volumes = np.abs((adjugates[0] * e[0]).sum(axis=0))
    fluxes = np.einsum("ax...,...xy->ay...", adjugates / volumes, tensors)
    return np.ascontiguousarray(np.einsum("ay...,by...->...ab", fluxes, adjugates))


def _are_straight(tables: _Tables, nodes: Floats) -> NDArray[np.bool_]:
    """Whether each cell is a linear image of the unit cell. `nodes` are indexed by cell, node and coordinate."""
    if nodes.shape[1] == 4:
        return np.ones(len(nodes), dtype=bool)
    by_node = np.ascontiguousarray(nodes.transpose(2, 1, 0))
    offsets = np.abs(tables.off_linear @ (by_node - by_node[:, :1])).max(axis=1)
    return (offsets <= _STRAIGHT * np.abs(by_node).max(axis=1)).all(axis=0)


def _of_straight_cells(tables: _Tables, nodes: Floats, tensor: Floats) -> Floats:
    return metrics_of(tables.geometry_slopes[0] @ nodes, tensor).reshape(-1, 9) @ tables.products


def _of_any_cells(tables: _Tables, nodes: Floats, tensor: Floats) -> Floats:
    edges = (tables.geometry_slopes.reshape(-1, nodes.shape[1]) @ nodes).reshape(len(nodes), -1, 3, 3)
    fluxes = (metrics_of(edges, tensor) * tables.weights[:, None, None]) @ tables.slopes
    slopes = tables.slopes.reshape(-1, tables.slopes.shape[2])
    return slopes.T @ fluxes.reshape(len(nodes), *slopes.shape)


@cache
def _tables(cell_type: str, degree: int) -> _Tables:
    element = lagrange(cell_type, degree).basix_element
    geometry = lagrange(cell_type, CELL_TYPES[cell_type].order).basix_element
    points, weights = basix.make_quadrature(element.cell_type, gradient_degree(cell_type, degree))
    slopes, geometry_slopes = (each.tabulate(1, points)[1:, :, :, 0] for each in (element, geometry))
    products = (slopes.swapaxes(1, 2) * weights)[:, None] @ slopes
    linear = np.column_stack([np.ones(len(geometry.points)), geometry.points])
    return _Tables(
        weights,
        np.ascontiguousarray(slopes.swapaxes(0, 1)),
        np.ascontiguousarray(geometry_slopes.swapaxes(0, 1)),
        _summing_to_zero(products).reshape(9, -1),
        np.eye(len(linear)) - linear @ np.linalg.pinv(linear),
    )


def _summing_to_zero(matrices: Floats) -> Floats:
    """Matrices whose rows and columns sum to zero but for rounding, with last digits that make it exactly so.

    Otherwise every cell would leak the same share of heat, and that adds up in a part that is nearly insulated.
    """
    step = 2.0 ** (np.ceil(np.log2(np.abs(matrices).max())) - 50)
    counts = np.rint(matrices / step).astype(np.int64)
    counts[..., 0] -= counts.sum(axis=-1)
    counts[..., 0, :] -= counts.sum(axis=-2)
    return step * counts
