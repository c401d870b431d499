"""Refine a mesh of triangles or tetrahedra by halving edges, and as many others as keep it conforming."""

import numpy as np

from coolfem.arrays import Floats, Indices
from coolfem.geometry.mesh import Mesh, Points
from coolfem.geometry.mesh.cells import cell_type_name, node_order
from coolfem.runtime import baseline
from coolfem.solvers.fem.backend import MPI, dolfinx, ufl
from coolfem.solvers.fem.forms import lagrange

_BISECTIONS = "bisections"  # the topic of those that a run keeps for nearby cases


def bisect(mesh: Mesh, marked: Indices) -> tuple[Mesh, Indices, Indices, Floats]:
    """Halve the `marked` cells; or the edges, if each is given by its two nodes. It returns what `dicing.dice` does."""
    points, cells, parents = _as_in_baseline(mesh, marked)
    corners = mesh.points[mesh.cells[parents, : mesh.dimension + 1]]
    local = _in_parents(points[cells], corners)
    flipped = np.linalg.det(local[:, 1:] - local[:, :1]) < 0
    for array in (cells, local):
        array[flipped, :2] = array[flipped, 1::-1]
    weights = np.concatenate([1 - local.sum(axis=2, keepdims=True), local], axis=2)
    assert weights.min() > -1e-6, "every cell must lie in its parent"

    # A child's facet lies in a parent's facet if the parent's opposite corner has no weight on it.
    faces = np.array(mesh.reference.faces)
    opposite = sum(range(mesh.dimension + 1)) - faces.sum(axis=1)
    lies_in = np.abs(weights[:, faces]).max(axis=2)[:, :, opposite] < 1e-6
    side_numbers = parents[:, None] * len(faces) + lies_in.argmax(axis=2)
    parent_side = np.where(lies_in.any(axis=2), side_numbers, -1).ravel()
    if mesh.reference.order == 2:
        points, cells = _curved(mesh, len(points), cells, parents, local)
    return (
        Mesh(points, cells, mesh.cell_type, axisymmetric=mesh.axisymmetric, slack=mesh.slack),
        parents,
        parent_side,
        local,
    )


def _as_in_baseline(mesh: Mesh, marked: Indices) -> tuple[Points, Indices, Indices]:
    """What `_straight` gives. A nearby case splits its cells just as the baseline did: see `runtime.baseline`.

    Bisection goes by the longest edge, and the least move of a node would change that among equal edges.
    """
    for earlier, earlier_marked, (points, cells, parents) in baseline.kept(_BISECTIONS):
        if np.array_equal(marked, earlier_marked) and _alike(mesh, earlier):
            return _carried(points, cells, parents, earlier, mesh), cells.copy(), parents
    points, cells, parents = _straight(mesh, marked)
    if baseline.is_recording():
        baseline.keep(_BISECTIONS, (mesh, marked, (points, cells.copy(), parents)))
    return points, cells, parents


def _straight(mesh: Mesh, marked: Indices) -> tuple[Points, Indices, Indices]:
    """The straight-sided refinement: its points, its cells, and the parent of each cell."""
    used, corners = np.unique(mesh.cells[:, : mesh.dimension + 1], return_inverse=True)
    element = lagrange(cell_type_name(mesh.reference.shape, 1), 1, vector=True)
    coarse = dolfinx.mesh.create_mesh(
        MPI.COMM_SELF, corners.reshape(len(mesh.cells), -1), ufl.Mesh(element), mesh.points[used]
    )
    original = np.asarray(coarse.topology.original_cell_index)
    coarse.topology.create_connectivity(mesh.dimension, 1)
    edges = coarse.topology.connectivity(mesh.dimension, 1).array.reshape(len(original), -1)
    if marked.ndim == 1:
        halved = np.unique(edges[np.isin(original, marked)])
    else:
        coarse.topology.create_connectivity(1, mesh.dimension)
        numbers = np.arange(edges.max() + 1, dtype=np.int32)
        nodes = used[coarse.geometry.input_global_indices][
            dolfinx.mesh.entities_to_geometry(coarse, 1, numbers)
        ]
        ours, theirs = (np.sort(ends, axis=1) @ [len(mesh.points), 1] for ends in (marked, nodes))
        halved = numbers[np.isin(theirs, ours)]
    fine, parents, _ = dolfinx.mesh.refine(coarse, halved)
    # The parents are listed in the order in which the cells were made, which the new mesh does not keep.
    parents = original[np.asarray(parents)[fine.topology.original_cell_index]]
    return fine.geometry.x[:, : mesh.dimension].copy(), fine.geometry.dofmaps[0].astype(np.int64), parents


def _curved(
    mesh: Mesh, count: int, cells: Indices, parents: Indices, local: Points
) -> tuple[Points, Indices]:
    """Second-order children, with every node on its parent's quadratic map."""
    pairs = np.array(mesh.reference.centres)
    ends = np.sort(cells[:, pairs], axis=2)
    _, middles = np.unique(ends[..., 0] * count + ends[..., 1], return_inverse=True)
    cells = np.hstack([cells, count + middles.reshape(len(cells), -1)])
    nodes = np.hstack([local, local[:, pairs].mean(axis=2)])
    element = lagrange(mesh.cell_type, 2).basix_element
    shapes = element.tabulate(0, nodes.reshape(-1, mesh.dimension))[0, :, :, 0].reshape(*cells.shape, -1)
    points = np.empty((cells.max() + 1, mesh.dimension))
    parent_nodes = mesh.cells[parents][:, node_order(element.points, mesh.reference.nodes)]
    points[cells] = shapes @ mesh.points[parent_nodes]
    return points, cells


def marked_by_baseline(mesh: Mesh) -> Indices | None:
    """The cells that the baseline last split in a mesh with the same cells as this one, if it split any."""
    fitting = (marked for earlier, marked, _ in reversed(baseline.kept(_BISECTIONS)) if _alike(mesh, earlier))
    return next(fitting, None)


def _alike(mesh: Mesh, other: Mesh) -> bool:
    return np.array_equal(mesh.cells, other.cells)


def _carried(points: Points, cells: Indices, parents: Indices, earlier: Mesh, mesh: Mesh) -> Points:
    """The corners of a refinement of the `earlier` mesh, moved as their parents' corners move to `mesh`."""
    corners = earlier.cells[parents, : earlier.dimension + 1]
    before = earlier.points[corners]
    moves = mesh.points[corners] - before
    local = _in_parents(points[cells], before)
    moved = points.copy()
    moved[cells] = points[cells] + moves[:, :1] + local @ (moves[:, 1:] - moves[:, :1])
    return moved


def _in_parents(children: Points, parents: Points) -> Points:
    """The corners of each child in the unit cell of its parent. All are indexed by cell, corner and coordinate."""
    edges = (parents[:, 1:] - parents[:, :1]).transpose(0, 2, 1)
    return np.linalg.solve(edges, (children - parents[:, :1]).transpose(0, 2, 1)).transpose(0, 2, 1)
