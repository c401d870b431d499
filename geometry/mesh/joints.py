"""Joints: outer facets that heat crosses between, although they share no nodes.

A joint covers a facet wholly or in part. What it leaves exposed is still a face of the part.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from coolfem.arrays import Floats, Indices
from coolfem.geometry.mesh.core import Mesh, Points, matches
from coolfem.geometry.mesh.measure import side_frames
from coolfem.geometry.mesh.mortar import Segments, segments
from coolfem.geometry.mesh.outlines import Outlines, barycentric, outlines
from coolfem.geometry.mesh.pieces import Pieces, divide, simplices_of, surface, together, unit, whole
from coolfem.geometry.mesh.shapes import rounding_of

# An exposed share of a facet below this is an error of the outlines.
_SLIVER = {"straight": 1e-6, "curved edges": 5e-3, "curved faces": 3e-2}
_LEAST_EXPOSED = 0.1  # of a facet, for the edge of a joint to count as crossing it


@dataclass(frozen=True, eq=False)
class Joints:
    """Every joint of a mesh. A pair of sides is bonded, unless a contact lies between the regions behind them.

    `areas` is the overlap of each pair, in m^2, on its first side, and `gaps` its mean gap in m. `covered` holds the
    sides that have no exposed part, and `exposed` the rest of those that have some.
    """

    segments: Segments
    areas: Floats
    gaps: Floats
    covered: Indices
    exposed: Pieces

    @property
    def pairs(self) -> Indices:
        """The two sides of each pair."""
        return self.segments.pairs

    def directions(self, mesh: Mesh, first: str, second: str) -> Indices:
        """For each pair, 1 if it leads from region `first` to region `second`, -1 if it leads back, and else 0."""
        cells = mesh.side_cells(self.pairs)
        in_first, in_second = (np.isin(cells, mesh.region(name)) for name in (first, second))
        return np.where(
            in_first[:, 0] & in_second[:, 1], 1, np.where(in_second[:, 0] & in_first[:, 1], -1, 0)
        )


def joined[M: Mesh](mesh: M, pairs: Indices) -> M:
    """The mesh with these pairs of outer sides as its joints. Of a pair that is given twice, the first is kept."""
    if not len(pairs):
        return mesh
    pairs = pairs[np.sort(np.unique(np.sort(pairs, axis=1), axis=0, return_index=True)[1])]
    found = segments(outlines(mesh, pairs), pairs)
    if not len(found.pairs):
        return mesh
    surfaces = outlines(mesh, found.pairs)
    if len(found.pairs) < len(pairs):  # the surfaces may end elsewhere than it seemed
        found = segments(surfaces, found.pairs)
    matched, weights = found.rule(mesh, 2)
    areas = found.totals(weights.sum(axis=1))
    gap_volumes = found.totals((weights * found.gaps(mesh, matched)).sum(axis=1))
    gaps = gap_volumes / np.maximum(areas, np.finfo(float).tiny)
    return mesh.changed(joints=Joints(found, areas, gaps, *_exposure(mesh, surfaces, found.pairs)))


def facing_sides(mesh: Mesh, first: str, second: str) -> tuple[Indices, Floats]:
    """The joined pairs of a side of region `first` and one of region `second`, in that order; and their areas."""
    if mesh.joints is None:
        return np.zeros((0, 2), dtype=np.int64), np.zeros(0)
    directions = mesh.joints.directions(mesh, first, second)
    pairs = np.where(directions[:, None] < 0, mesh.joints.pairs[:, ::-1], mesh.joints.pairs)
    return pairs[directions != 0], mesh.joints.areas[directions != 0]


def exposed_sides(mesh: Mesh, sides: Indices) -> Indices:
    """Those of the sides that no joint covers wholly."""
    return sides if mesh.joints is None else sides[~np.isin(sides, mesh.joints.covered)]


def crossed_sides(mesh: Mesh) -> Indices:
    """The sides within which a joint ends."""
    if mesh.joints is None or not len(mesh.joints.exposed):
        return np.zeros(0, dtype=np.int64)
    sides = np.unique(mesh.joints.exposed.sides)
    return sides[mesh.joints.exposed.shares(mesh, sides) > _LEAST_EXPOSED]


def exposed_pieces(mesh: Mesh, sides: Indices) -> Pieces:
    """What the joints leave of these sides."""
    if mesh.joints is None:
        return whole(mesh, sides)
    parts = mesh.joints.exposed.on(sides)
    return together([whole(mesh, np.setdiff1d(exposed_sides(mesh, sides), parts.sides)), parts])


def _exposure(mesh: Mesh, surfaces: Outlines, pairs: Indices) -> tuple[Indices, Pieces]:
    """The sides that are wholly covered, and the exposed pieces of those that are partly covered."""
    sides, partners = np.concatenate([pairs, pairs[:, ::-1]]).T
    rows, seams = matches(partners, surfaces.seam_sides)
    pieces = _cut_along(mesh, surfaces, sides[rows], surfaces.seams[seams])

    # No seam crosses a piece now, so its middle stands for all of it.
    middles = surface(mesh, pieces.sides, pieces.corners.mean(axis=1, keepdims=True))[0]
    middles = surfaces.in_plane(pieces.sides, middles)
    rows, tiles = surfaces.tiles_of(partners)
    tiles = surfaces.in_plane(sides[rows], tiles)
    exposed = pieces[~_within_any(pieces.sides, middles, sides[rows], tiles)]

    normals = [side_frames(mesh, column)[1] for column in pairs.T]
    is_tilted = np.isin(surfaces.sides, pairs[np.abs(normals[0] + normals[1]).max(axis=1) > 1e-3])
    has_chords = np.unique(surfaces.tile_sides, return_counts=True)[1] > len(simplices_of(mesh))
    near_chords = np.isin(surfaces.sides, pairs[np.isin(pairs, surfaces.sides[has_chords]).any(axis=1)])
    slivers = np.select(
        [is_tilted, near_chords], [_SLIVER["curved faces"], _SLIVER["curved edges"]], _SLIVER["straight"]
    )
    shares = exposed.shares(mesh, surfaces.sides)
    is_covered = shares < slivers
    return surfaces.sides[is_covered], exposed.on(surfaces.sides[~is_covered & (shares < 1 - 1e-9)])


def _within_any(sides: Indices, points: Floats, tile_sides: Indices, tiles: Floats) -> NDArray[np.bool_]:
    """Whether each point lies in any tile that has the same side."""
    within = np.zeros(len(sides), dtype=bool)
    chunk = max(1_000_000 // int(np.unique(tile_sides, return_counts=True)[1].max()), 1)
    for start in range(0, len(sides), chunk):
        rows, near = matches(sides[start : start + chunk], tile_sides)
        is_inside = barycentric(tiles[near], points[start + rows]).min(axis=(1, 2)) > -1e-9
        within[start + rows[is_inside]] = True
    return within


def _cut_along(mesh: Mesh, surfaces: Outlines, sides: Indices, seams: Floats) -> Pieces:
    """Every outlined side, in pieces that no seam crosses. Each of `seams` is that of a partner of one of `sides`."""
    rounding = rounding_of(mesh)
    numbers = np.searchsorted(surfaces.sides, sides)
    ends = surfaces.in_plane(sides, seams)
    if mesh.dimension == 2:
        along, across = np.zeros((len(ends), 1)), np.ones((len(ends), 1))
    else:
        along = unit(ends[:, 1] - ends[:, 0])
        across = along[:, ::-1] * [1, -1]
    stretch = np.sort((ends * along[:, None]).sum(axis=2), axis=1)

    def crosses(rows: Indices, points: Floats) -> NDArray[np.bool_]:
        """Whether each seam may pass between its row of points."""
        offsets = ((points - ends[rows, :1]) * across[rows, None]).sum(axis=2)
        reach = (points * along[rows, None]).sum(axis=2)
        is_beside = (reach.min(axis=1) <= stretch[rows, -1]) & (reach.max(axis=1) >= stretch[rows, 0])
        return is_beside & (offsets.min(axis=1) < -rounding) & (offsets.max(axis=1) > rounding)

    waiting = np.flatnonzero(
        crosses(np.arange(len(sides)), surfaces.in_plane(sides, surfaces.nodes[numbers]))
    )
    seam_of = np.zeros(len(surfaces.sides), dtype=np.int64)

    def level(cut_sides: Indices, points: Points) -> Floats:
        rows = seam_of[np.searchsorted(surfaces.sides, cut_sides)]
        return ((surfaces.in_plane(cut_sides, points) - ends[rows, :1]) * across[rows, None]).sum(axis=2)

    pieces = whole(mesh, surfaces.sides)
    finished = []
    while len(waiting):  # each pass takes one seam of every side that has any left
        active, firsts = np.unique(numbers[waiting], return_index=True)
        seam_of[active] = waiting[firsts]
        waiting = np.delete(waiting, firsts)
        is_active = np.isin(pieces.sides, surfaces.sides[active])
        finished.append(pieces[~is_active])
        pieces = pieces[is_active]
        rows = seam_of[np.searchsorted(surfaces.sides, pieces.sides)]
        is_crossed = crosses(rows, surfaces.in_plane(pieces.sides, pieces.positions(mesh)))
        pieces = together([pieces[~is_crossed], *divide(mesh, pieces[is_crossed], level, rounding)])
    return together([*finished, pieces])
