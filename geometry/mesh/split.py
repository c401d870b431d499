"""Give each side of an interface its own nodes, so that the temperature can jump there."""

import dataclasses

import numpy as np

from coolfem.geometry.mesh.core import Indices, Mesh, components


def interface(mesh: Mesh, first: str, second: str) -> Indices:
    """The sides of region `first` that face region `second`."""
    member = np.zeros((2, len(mesh.cells)), dtype=bool)
    member[0, mesh.region(first)] = member[1, mesh.region(second)] = True
    sides = np.flatnonzero(mesh.opposite >= 0)
    return sides[member[0, mesh.side_cells(sides)] & member[1, mesh.side_cells(mesh.opposite[sides])]]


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
    used = may_split[mesh.cells]
    use = np.cumsum(used).reshape(used.shape) - 1
    whole = mesh.opposite >= 0
    whole[sides] = whole[mesh.opposite[sides]] = False
    links = np.flatnonzero(whole)
    links = links[used.any(axis=1)[mesh.side_cells(links)]]
    here, there = mesh.side_cells(links), mesh.side_cells(mesh.opposite[links])
    same_node = mesh.cells[here][:, :, None] == mesh.cells[there][:, None, :]
    link, node_here, node_there = np.nonzero(same_node & used[here][:, :, None])
    group = components(int(used.sum()), use[here[link], node_here], use[there[link], node_there])

    cells = mesh.cells.copy()
    cells[used] = len(mesh.points) + group
    copies = np.zeros((group.max() + 1, mesh.points.shape[1]))
    copies[group] = mesh.points[mesh.cells[used]]
    kept, cells = np.unique(cells, return_inverse=True)
    points = np.vstack([mesh.points, copies])[kept]
    return dataclasses.replace(mesh, points=points, cells=cells.reshape(mesh.cells.shape))
