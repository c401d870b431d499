"""Give each side of an interface its own nodes, so that the temperature can jump there."""

import dataclasses

import numpy as np
from numpy.typing import NDArray

from coolfem.arrays import Indices
from coolfem.geometry.mesh.core import Mesh, components


def interface(mesh: Mesh, first: str, second: str) -> Indices:
    """The sides of region `first` that face region `second`."""
    own, other = np.zeros((2, len(mesh.cells)), dtype=bool)
    own[mesh.region(first)] = other[mesh.region(second)] = True
    if own.sum() <= other.sum():
        return _sides_towards(mesh, own, other)
    return np.sort(mesh.opposite[_sides_towards(mesh, other, own)])


def _sides_towards(mesh: Mesh, own: NDArray[np.bool_], other: NDArray[np.bool_]) -> Indices:
    """The sides that some cells share with others, in order. Both sets are given as masks."""
    count = len(mesh.reference.faces)
    sides = (count * np.flatnonzero(own)[:, None] + np.arange(count)).ravel()
    across = mesh.opposite[sides]
    return sides[(across >= 0) & other[mesh.side_cells(across)]]


def split(mesh: Mesh, sides: Indices) -> Mesh:
    """The mesh cut open along `sides`. Cells and sides keep their numbers.

    Bodies that meet only at a point or an edge are parted too: no heat crosses there.
    """
    may_split = np.zeros(len(mesh.points), dtype=bool)
    may_split[mesh.cells[mesh.side_cells(sides)]] = True
    if mesh.bodies.max() > 0:
        owner = np.zeros(len(mesh.points), dtype=np.int64)
        owner[mesh.cells] = mesh.bodies[:, None]
        may_split[mesh.cells[owner[mesh.cells] != mesh.bodies[:, None]]] = True
    if not may_split.any():
        return mesh

    # Each use of such a node by a cell is a vertex of a graph, linked across the facets that stay whole.
    is_touched = may_split[mesh.cells.T].any(axis=0)
    touched = np.flatnonzero(is_touched)
    table = mesh.cells[touched]
    used = may_split[table]
    use = np.cumsum(used).reshape(used.shape) - 1
    links = _sides_towards(mesh, is_touched, is_touched)
    links = links[(links < mesh.opposite[links]) & ~np.isin(links, np.append(sides, mesh.opposite[sides]))]
    here, there = np.searchsorted(touched, mesh.side_cells(np.array([links, mesh.opposite[links]])))
    same_node = table[here][:, :, None] == table[there][:, None, :]
    link, node_here, node_there = np.nonzero(same_node & used[here][:, :, None])
    group = components(int(used.sum()), use[here[link], node_here], use[there[link], node_there])

    # The nodes that stay whole come first, and then a copy for each group.
    copies = np.zeros((group.max() + 1, mesh.points.shape[1]))
    copies[group] = mesh.points[table[used]]
    renumber = np.cumsum(~may_split) - 1
    cells = renumber[mesh.cells]
    table = cells[touched]
    table[used] = renumber[-1] + 1 + group
    cells[touched] = table
    return dataclasses.replace(mesh, points=np.vstack([mesh.points[~may_split], copies]), cells=cells)
