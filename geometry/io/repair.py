"""Refuse a mesh that no solver can use, and mend one that is only badly joined or too sharply curved."""

from dataclasses import replace

import numpy as np

from coolfem.errors import InputError, warn
from coolfem.geometry.io.untangle import untangle
from coolfem.geometry.mesh import Indices, Mesh
from coolfem.geometry.mesh.measure import jacobians, shortest_edge, side_nodes
from coolfem.geometry.mesh.proximity import (
    coincident,
    facing,
    intruder,
    linked,
    place_of,
    title_of,
    tolerance_of,
)
from coolfem.geometry.meshing.raw import number_rows


def repair[M: Mesh](mesh: M) -> M:
    _refuse_flat(mesh)
    _refuse_folded(mesh)
    if pair := intruder(mesh):
        first, second = (title_of(mesh, np.array([cell])) for cell in pair)
        raise InputError(
            f"{first} and {second} overlap, around {_place(mesh, pair[0])}. "
            "Subtract one from the other, or check where each is placed."
        )
    return untangle(_weld(mesh))


def _place(mesh: Mesh, cell: int) -> str:
    return place_of(mesh.points[mesh.cells[cell]].mean(axis=0))


def _refuse_flat(mesh: Mesh) -> None:
    nodes = mesh.reference.nodes
    middle = nodes.mean(axis=0)
    inside = middle + (nodes[: len(mesh.reference.corners)] - middle) / np.sqrt(3)
    least = jacobians(mesh, inside, straight=True).min(axis=1)
    extent = np.ptp(mesh.points[mesh.cells[:, : len(inside)]], axis=1).max(axis=1)
    bad = np.flatnonzero(least <= 1e-14 * extent**mesh.dimension)
    if len(bad):
        raise InputError(
            f"{len(bad)} of its cells are flat or twisted, the first in {title_of(mesh, bad[:1])} at "
            f"{_place(mesh, bad[0])}. Mesh that part again."
        )


def _refuse_folded(mesh: Mesh) -> None:
    """Two cells that lie on either side of a facet run round it in opposite senses."""
    sides = np.flatnonzero(mesh.opposite >= 0)
    other = mesh.opposite[sides]
    corners = mesh.side_corners(sides)
    if mesh.dimension == 3:
        rows, lowest = np.arange(len(sides)), corners.argmin(axis=1)
        forward = corners[rows, (lowest + 1) % corners.shape[1]] < corners[rows, lowest - 1]
    else:
        forward = corners[:, 0] < corners[:, 1] if mesh.dimension == 2 else sides % 2 == 0
    bad = (mesh.opposite[other] != sides) | (forward == forward[np.searchsorted(sides, other)])
    if bad.any():
        cells = mesh.side_cells(np.array([sides[bad][0], other[bad][0]]))
        raise InputError(
            f"cells of {title_of(mesh, cells)} overlap or fold over each other, around "
            f"{_place(mesh, cells[0])}. Mesh that part again."
        )


def _weld[M: Mesh](mesh: M) -> M:
    """Merge the nodes of facets that coincide. Bodies whose contact matches only in part stay apart."""
    sides = mesh.exterior
    nodes = side_nodes(mesh, sides)
    tolerance = tolerance_of(mesh.points, shortest_edge(mesh))
    skin = np.unique(nodes)
    spots = coincident(mesh.points[skin], tolerance)[np.searchsorted(skin, nodes)]
    first, numbers = number_rows(spots)
    second = np.flatnonzero(first[numbers] != np.arange(len(sides)))
    pairs = np.column_stack([first[numbers[second]], second])
    if not len(pairs):
        return mesh

    def bodies(pairs_of_sides: Indices) -> Indices:
        low, high = np.sort(mesh.bodies[mesh.side_cells(pairs_of_sides)], axis=1).T
        return low * len(mesh.cells) + high

    unmatched = facing(mesh, np.delete(sides, pairs.ravel()), tolerance)[0]
    pairs = pairs[~np.isin(bodies(sides[pairs]), bodies(unmatched))]
    if not len(pairs):
        return mesh
    aligned = np.take_along_axis(nodes, spots.argsort(axis=1), axis=1)
    renumber = linked(len(mesh.points), aligned[pairs[:, 0]].ravel(), aligned[pairs[:, 1]].ravel())
    kept = np.unique(renumber, return_index=True)[1]
    warn(
        f"{len(mesh.points) - len(kept)} coincident nodes of "
        f"{title_of(mesh, mesh.side_cells(sides[pairs.ravel()]))} were merged, so that heat crosses there."
    )
    mesh = replace(mesh, points=mesh.points[kept], cells=renumber[mesh.cells])
    _refuse_folded(mesh)
    boundaries = {
        name: np.setdiff1d(np.union1d(held, mesh.opposite[held]), [-1])
        for name, held in mesh.boundaries.items()
    }
    return replace(mesh, boundaries=boundaries)
