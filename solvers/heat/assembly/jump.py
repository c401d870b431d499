"""Differences between twin nodes: those on the two sides of a contact, or those of a region and of its overlay."""

from typing import Any

import numpy as np

from coolfem.arrays import Floats, Indices
from coolfem.geometry.mesh import Mesh
from coolfem.solvers.fem.backend import PETSc
from coolfem.solvers.fem.space import Space
from coolfem.solvers.fem.traces import cell_nodes
from coolfem.solvers.heat.assembly.nitsche import contact_matrices


def jump_integrals(space: Space, uncut: Mesh, sides: Indices, first: str, second: str) -> tuple[Any, Floats]:
    """The integral of [T] [v] over a contact, as a matrix; and that of [v], at this rank's nodes.

    [T] is the temperature of region `first` less that of region `second`. The space's mesh is the `uncut` one, cut open
    along the `sides` that the first shares with the second. Their joints are part of the contact too.
    """
    parts = []
    if len(sides):
        jump = jump_operator(space, sides, uncut.opposite[sides])
        part = space.sides(sides)
        parts.append(
            (space.matrix("mass", part).ptap(jump), space.apply(jump, space.weights(part), transpose=True))
        )
    if uncut.joints is not None and (directions := uncut.joints.directions(uncut, first, second)).any():
        parts.append(
            contact_matrices(space, uncut.joints.segments.of(directions != 0), directions[directions != 0])
        )
    matrix, weights = parts[0]
    for more, more_weights in parts[1:]:
        matrix.axpy(1, more)
        weights += more_weights
    return matrix, weights


def jump_operator(space: Space, sides: Indices, facing: Indices) -> Any:
    """The matrix that gives, at each node of `sides`, its value less that of its twin on `facing`."""
    near, near_points = _face_nodes(space, sides)
    far, far_points = _face_nodes(space, facing)
    distances = ((near_points[:, :, None] - far_points[:, None, :]) ** 2).sum(axis=3)
    twins = np.take_along_axis(far, distances.argmin(axis=2), axis=1)
    return _difference(space, near, twins)


def overlay_operator(space: Space, region: str, overlay: str) -> Any:
    """The matrix that gives, at each node of `region`, its value less that of its twin in `overlay`."""
    nodes = cell_nodes(space, np.arange(len(space.mesh.cells)))
    return _difference(space, nodes[space.mesh.region(region)], nodes[space.mesh.region(overlay)])


def _difference(space: Space, nodes: Indices, twins: Indices) -> Any:
    """The matrix that takes from each of some nodes its twin. Both are global numbers, which may repeat."""
    rows, first = np.unique(nodes, return_index=True)
    twins = twins.ravel()[first]
    start, end = space.index_map.local_range
    # Where a contact ends in solid, a node is its own twin.
    mine = (rows >= start) & (rows < end) & (rows != twins)
    rows, twins = rows[mine], twins[mine]
    counts = np.zeros(space.owned + 1, dtype=PETSc.IntType)
    counts[rows - start + 1] = 2
    columns = np.sort(np.column_stack([rows, twins]), axis=1)
    values = np.where(columns == rows[:, None], 1.0, -1.0)
    pattern = (np.cumsum(counts, dtype=PETSc.IntType), columns.ravel().astype(PETSc.IntType), values.ravel())
    matrix = PETSc.Mat().createAIJ(2 * ((space.owned, space.size),), csr=pattern, comm=space.comm)
    matrix.assemble()
    return matrix


def _face_nodes(space: Space, sides: Indices) -> tuple[Indices, Floats]:
    """The global numbers and the coordinates of the nodes of each side, on every rank."""
    local = space.node_table(space.sides(sides))
    own = np.flatnonzero(np.isin(space.mesh.side_cells(sides), space.mesh_cells))
    shares = space.comm.allgather((own, space.global_numbers[local], space.points[local]))
    order, nodes, points = (np.concatenate(share) for share in zip(*shares, strict=True))
    return nodes[np.argsort(order)], points[np.argsort(order)]
