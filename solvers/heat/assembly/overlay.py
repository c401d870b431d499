"""The coupling between a region and its overlay, which has the same cells on nodes of its own."""

from typing import Any

import numpy as np

from coolfem.geometry.mesh import Indices
from coolfem.solvers.fem.backend import PETSc
from coolfem.solvers.fem.space import Space


def overlay_operator(space: Space, region: str, overlay: str) -> Any:
    """The matrix that gives, at each node of `region`, its value less that of its twin in `overlay`."""
    nodes = _cell_nodes(space)
    rows, first = np.unique(nodes[space.mesh.region(region)], return_index=True)
    twins = nodes[space.mesh.region(overlay)].ravel()[first]
    start, end = space.index_map.local_range
    mine = (rows >= start) & (rows < end)
    rows, twins = rows[mine], twins[mine]

    matrix = PETSc.Mat().createAIJ(2 * ((space.owned, space.size),), nnz=(2, 1), comm=space.comm)
    columns = np.column_stack([rows, twins]).astype(PETSc.IntType)
    if len(rows):
        matrix.setValuesRCV(columns[:, :1].copy(), columns, np.tile([1.0, -1.0], (len(rows), 1)))
    matrix.assemble()
    return matrix


def _cell_nodes(space: Space) -> Indices:
    """The global numbers of the nodes of each cell of the mesh, on every rank. Twins have the same place in a row."""
    own = space.global_numbers[space.node_table(space.cells())]
    cells, nodes = (
        np.concatenate(each) for each in zip(*space.comm.allgather((space.mesh_cells, own)), strict=True)
    )
    return np.asarray(nodes[np.argsort(cells)])
