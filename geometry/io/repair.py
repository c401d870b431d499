"""Refuse a mesh that no solver can use, and mend one that is only badly joined or too sharply curved."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from coolfem.arrays import Indices
from coolfem.errors import InputError, warn
from coolfem.geometry.io.untangle import untangle
from coolfem.geometry.mesh import Mesh, components
from coolfem.geometry.mesh.formatting import place_of, title_of
from coolfem.geometry.mesh.measure import diagonal, jacobians, shortest_edge, side_nodes
from coolfem.geometry.mesh.proximity import coincident, facing, overlapping_cells, tolerance_of
from coolfem.geometry.mesh.rows import CHUNK, in_chunks
from coolfem.geometry.meshing.raw import number_rows

_FLAT = 1e-14  # a cell's Jacobian, as a share of that of the cube around it


def repair[M: Mesh](mesh: M) -> M:
    """The mesh with coincident facets joined and inverted curved cells mended.

    Flat, folded or overlapping cells are refused.
    """
    _refuse_flat(mesh)
    _refuse_folded(mesh)
    if pair := overlapping_cells(mesh):
        first, second = (title_of(mesh, np.array([cell])) for cell in pair)
        raise InputError(
            f"{first} and {second} overlap, around {_location(mesh, pair[0])}. "
            "Subtract one from the other, or check where each is placed."
        )
    return untangle(_merge_coincident_facets(mesh))


def _location(mesh: Mesh, cell: int) -> str:
    return place_of(mesh.points[mesh.cells[cell]].mean(axis=0))


def flat_cells(mesh: Mesh) -> Indices:
    """The cells that have no volume, or are twisted, when their edges are taken as straight."""
    nodes = mesh.reference.nodes
    middle = nodes.mean(axis=0)
    inside = middle + (nodes[: len(mesh.reference.corners)] - middle) / np.sqrt(3)
    least = jacobians(mesh, inside, straight=True).min(axis=1)
    thin = np.flatnonzero(least <= _FLAT * diagonal(mesh) ** mesh.dimension)
    extent = np.ptp(mesh.points[mesh.cells[thin, : len(inside)]], axis=1).max(axis=1)
    return thin[least[thin] <= _FLAT * extent**mesh.dimension]


def _refuse_flat(mesh: Mesh) -> None:
    bad = flat_cells(mesh)
    if len(bad):
        raise InputError(
            f"{len(bad)} of its cells are flat or twisted, the first in {title_of(mesh, bad[:1])} at "
            f"{_location(mesh, bad[0])}. Mesh that part again."
        )


def _refuse_folded(mesh: Mesh) -> None:
    """Two cells that lie on either side of a facet run round it in opposite senses."""
    opposite = mesh.opposite
    forward = in_chunks(lambda rows: _senses(mesh, rows), len(mesh.cells))

    def faulty(rows: slice) -> Indices:
        sides = rows.start + np.flatnonzero(opposite[rows] >= 0)
        other = opposite[sides]
        shared_by_three = opposite[other] != sides
        return sides[shared_by_three | (forward[sides] == forward[other])]

    bad = in_chunks(faulty, len(opposite), 4 * CHUNK)
    if len(bad):
        cells = mesh.side_cells(np.array([bad[0], opposite[bad[0]]]))
        raise InputError(
            f"cells of {title_of(mesh, cells)} overlap or fold over each other, around "
            f"{_location(mesh, cells[0])}. Mesh that part again."
        )


def _senses(mesh: Mesh, cells: slice) -> NDArray[np.bool_]:
    """For each side of some cells, whether it runs from its lowest node to the lower of that node's neighbours."""
    nodes = np.ascontiguousarray(mesh.cells[cells, : len(mesh.reference.corners)].T)
    forward = np.zeros((nodes.shape[1], len(mesh.reference.faces)), dtype=bool)
    for number, face in enumerate(mesh.reference.faces):
        corners = nodes[list(face)]
        if mesh.dimension == 3:
            rises = np.roll(corners, -1, axis=0) < np.roll(corners, 1, axis=0)
            forward[:, number] = (rises & (corners == corners.min(axis=0))).any(axis=0)
        else:
            forward[:, number] = corners[0] < corners[1] if mesh.dimension == 2 else number == 0
    return forward.ravel()


def _merge_coincident_facets[M: Mesh](mesh: M) -> M:
    """Merge the nodes of facets that coincide. Bodies whose contact matches only in part stay apart."""
    sides = mesh.exterior
    nodes = side_nodes(mesh, sides)
    tolerance = tolerance_of(mesh.points, shortest_edge(mesh))
    surface_nodes = np.unique(nodes)
    locations = coincident(mesh.points[surface_nodes], tolerance)[np.searchsorted(surface_nodes, nodes)]
    first, numbers = number_rows(locations)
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
    aligned = np.take_along_axis(nodes, locations.argsort(axis=1), axis=1)
    renumber = components(len(mesh.points), aligned[pairs[:, 0]].ravel(), aligned[pairs[:, 1]].ravel())
    kept = np.unique(renumber, return_index=True)[1]
    warn(
        f"{len(mesh.points) - len(kept)} coincident nodes of "
        f"{title_of(mesh, mesh.side_cells(sides[pairs.ravel()]))} were merged, so that heat crosses there."
    )
    mesh = replace(mesh, points=mesh.points[kept], cells=renumber[mesh.cells])
    _refuse_folded(mesh)
    boundaries = {
        name: np.setdiff1d(np.union1d(members, mesh.opposite[members]), [-1])
        for name, members in mesh.boundaries.items()
    }
    return replace(mesh, boundaries=boundaries)
