"""Facets as flat polygons, for finding where two surfaces overlap.

Within a surface, a curved edge may be taken as straight: its two facets still fill the same area between them. Where
the surface ends, the edge is followed by several chords.
"""

from dataclasses import dataclass

import numpy as np

from coolfem.arrays import Floats, Indices
from coolfem.geometry.mesh.cells import CELL_TYPES
from coolfem.geometry.mesh.core import Mesh, Points, matches
from coolfem.geometry.mesh.faces import smooth_neighbours
from coolfem.geometry.mesh.measure import basis, facet_type, side_frames, side_nodes
from coolfem.geometry.mesh.pieces import signed_sizes, simplices_of, unit

_TURN_OF_CHORD = 0.05  # rad
_MOST_CHORDS = 10  # on one edge


@dataclass(frozen=True, eq=False)
class Outlines:
    """The polygons of some `sides`, which are in order. Everything is in metres.

    `nodes` are those of each side, with the edges that are taken as straight made so. `origins` and `axes`
    (side, coordinate, axis) span its plane. `tiles` are the triangles or chords that fill the polygons, and `seams`
    the chords or points where the surface ends. `tile_sides` and `seam_sides` say whose they are.
    """

    sides: Indices
    nodes: Floats
    origins: Points
    axes: Floats
    tiles: Floats
    tile_sides: Indices
    seams: Floats
    seam_sides: Indices

    def in_plane(self, sides: Indices, points: Floats) -> Floats:
        """Points (row, point, coordinate), projected into the plane of each row's side."""
        rows = np.searchsorted(self.sides, sides)
        return (points - self.origins[rows, None]) @ self.axes[rows]

    def tiles_of(self, sides: Indices) -> tuple[Indices, Floats]:
        """Every tile of each of `sides`: the position of its side among them, and its corners."""
        rows, tiles = matches(sides, self.tile_sides)
        return rows, self.tiles[tiles]


def outlines(mesh: Mesh, sides: Indices) -> Outlines:
    """The polygons of the surface that is made of these sides."""
    sides = np.unique(sides)
    facet = facet_type(mesh)
    true_nodes = mesh.points[side_nodes(mesh, sides)]
    corners = true_nodes[:, : len(facet.corners)]
    nodes = basis(CELL_TYPES[mesh.reference.face_type], facet.nodes)[0] @ corners
    origins, normals = side_frames(mesh, sides)
    along = corners[:, 1] - corners[:, 0]
    along = unit(along - (along * normals).sum(axis=1, keepdims=True) * normals)
    is_seam = np.ones(len(sides) * len(facet.faces), dtype=bool)
    is_seam[np.concatenate(smooth_neighbours(mesh, sides))] = False
    if mesh.dimension == 2:
        seams = corners.reshape(-1, 1, 2)[is_seam]
        return Outlines(
            sides, nodes, origins, along[..., None], corners, sides, seams, sides.repeat(2)[is_seam]
        )

    rims = len(facet.faces)
    bulges = np.zeros_like(corners)
    if mesh.reference.order == 2:
        bulges = (true_nodes - nodes)[:, rims : 2 * rims]
    counts = _chord_counts(corners, bulges, normals, is_seam.reshape(-1, rims))
    bulges = bulges * (counts > 1)[..., None]
    if mesh.reference.order == 2:
        nodes[:, rims : 2 * rims] += bulges
        nodes[:, 2 * rims :] += bulges.sum(axis=1, keepdims=True) / 2  # the middle of a quadrilateral
    chord_rims, chords = _chords(corners, bulges, counts.ravel())
    owners = chord_rims // rims

    # A polygon with curved edges is fanned out from its middle.
    is_curved = (counts > 1).any(axis=1)
    fanned = is_curved[owners]
    fans = np.concatenate([origins[owners[fanned], None], chords[fanned]], axis=1)
    plain = corners[~is_curved][:, simplices_of(mesh)]
    return Outlines(
        sides,
        nodes,
        origins,
        np.stack([along, np.cross(normals, along)], axis=2),
        np.concatenate([plain.reshape(-1, 3, 3), fans]),
        np.concatenate([sides[~is_curved].repeat(plain.shape[1]), sides[owners[fanned]]]),
        chords[is_seam[chord_rims]],
        sides[owners[is_seam[chord_rims]]],
    )


def barycentric(corners: Floats, points: Floats) -> Floats:
    """The barycentric coordinates (row, point, corner) of points in each row's interval or triangle."""
    size = signed_sizes(corners)
    size = np.where(size == 0, np.nan, size)[:, None]
    offsets = corners[:, None] - points[:, :, None]
    if corners.shape[1] == 2:
        return np.stack([offsets[..., 1, 0], -offsets[..., 0, 0]], axis=2) / size[..., None]
    after, before = np.roll(offsets, -1, axis=2), np.roll(offsets, 1, axis=2)
    return (after[..., 0] * before[..., 1] - after[..., 1] * before[..., 0]) / (2 * size[..., None])


def _chord_counts(corners: Floats, bulges: Floats, normals: Points, is_seam: Indices) -> Indices:
    """The number of chords on each edge. Only its bend within the facet's plane counts."""
    edges = np.roll(corners, -1, axis=1) - corners
    sideways = np.abs((bulges * unit(np.cross(normals[:, None], edges))).sum(axis=2))
    upward = np.abs((bulges * normals[:, None]).sum(axis=2))
    turn = 8 * sideways / np.linalg.norm(edges, axis=2)
    is_followed = (turn > 1e-3) & (is_seam | (upward < 1e-3 * sideways))
    return np.where(is_followed, np.clip(np.ceil(turn / _TURN_OF_CHORD), 2, _MOST_CHORDS), 1).astype(np.int64)


def _chords(corners: Floats, bulges: Floats, counts: Indices) -> tuple[Indices, Floats]:
    """The edge that each chord belongs to, and its two ends."""
    rims = np.repeat(np.arange(len(counts)), counts)
    count = counts[rims, None]
    first = np.arange(len(rims)) - (np.cumsum(counts) - counts)[rims]
    shares = ((first[:, None] + [0, 1]) / count)[..., None]
    starts, ends = (points.reshape(-1, 3)[rims, None] for points in (corners, np.roll(corners, -1, axis=1)))
    # The chords' ends stand a little outside the parabola, so that the polygon has the parabola's area.
    heights = bulges.reshape(-1, 3)[rims] * count**2 / np.maximum(count**2 - 1, 1)
    return rims, (1 - shares) * starts + shares * ends + 4 * shares * (1 - shares) * heights[:, None]
