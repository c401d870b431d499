"""Refine a mesh of quadrilaterals or hexahedra by halving whole layers of cells, which keeps it conforming."""

from itertools import product

import numpy as np

from coolfem.arrays import Floats, Indices
from coolfem.geometry.mesh import Mesh, components
from coolfem.geometry.mesh.cells import CELL_TYPES, cell_type_name
from coolfem.geometry.mesh.measure import basis


def dice(mesh: Mesh, marked: Indices, longest: Floats) -> tuple[Mesh, Indices, Indices, Floats]:
    """Halve the marked cells along each axis on which they are longer than their `longest`, in metres.

    Returns the finer mesh without names; the parent of each cell; the parent of each side, or -1; and the corners of
    each cell in the unit cell of its parent.
    """
    cell = mesh.reference
    linear = CELL_TYPES[cell_type_name(cell.shape, 1)]
    corners = linear.nodes
    is_halved = _halved_axes(mesh, marked, longest)
    # A new node is known by its weights on the corners of its parent, so neighbours agree on it. Random numbers for
    # the corners turn those weights, which are whole 64ths, into one key.
    salts = np.random.default_rng(0).integers(0, 2**64, len(mesh.points), dtype=np.uint64)
    face_middles = corners[np.array(cell.faces)].mean(axis=1)
    parents, keys, points, sides, local = [], [], [], [], []
    for pattern in np.unique(is_halved, axis=0):
        rows = np.flatnonzero((is_halved == pattern).all(axis=1))
        for offset in product(*(range(1 + halved) for halved in pattern.tolist())):
            at = (cell.nodes + offset) / (1 + pattern)
            weights = np.rint(64 * basis(linear, at)[0]).astype(np.uint64)
            parents.append(rows)
            local.append(np.broadcast_to(at[: len(corners)], (len(rows), *corners.shape)))
            keys.append(salts[mesh.cells[rows, : len(corners)]] @ weights.T)
            points.append(basis(cell, at)[0] @ mesh.points[mesh.cells[rows]])
            middles = (face_middles + offset) / (1 + pattern)
            is_outer = ((middles == 0) | (middles == 1)).any(axis=1)
            sides.append(np.where(is_outer, rows[:, None] * len(cell.faces) + np.arange(len(cell.faces)), -1))
    _, firsts, cells = np.unique(np.concatenate(keys), return_index=True, return_inverse=True)
    positions = np.concatenate(points).reshape(-1, mesh.dimension)[firsts]
    cells = cells.reshape(-1, len(cell.nodes))
    finer = Mesh(positions, cells, mesh.cell_type, axisymmetric=mesh.axisymmetric, slack=mesh.slack)
    return finer, np.concatenate(parents), np.concatenate(sides).ravel(), np.concatenate(local)


def _halved_axes(mesh: Mesh, marked: Indices, longest: Floats) -> Indices:
    """For each cell and each of its axes, 1 if it is halved. Parallel edges of a cell are halved together."""
    corners = np.array(mesh.reference.corners)
    steps = corners[None] - corners[:, None]
    along = [np.argwhere((steps == axis).all(axis=2)) for axis in np.eye(mesh.dimension, dtype=int)]
    ends = np.sort(mesh.cells[:, np.array(along)], axis=3)  # cell, axis, edge, end
    edges = np.unique(ends[..., 0] * len(mesh.points) + ends[..., 1], return_inverse=True)[1]
    layers = components(edges.max() + 1, edges[..., :-1].ravel(), edges[..., 1:].ravel())[edges[..., 0]]
    lengths = np.linalg.norm(mesh.points[ends[marked, ..., 0]] - mesh.points[ends[marked, ..., 1]], axis=3)
    return np.isin(layers, layers[marked][lengths.max(axis=2) > longest[:, None]]).astype(np.int64)
