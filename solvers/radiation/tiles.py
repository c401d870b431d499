"""Cut facets into tiles: triangles, or segments in 2-D, small enough to follow a curved face and to make up patches."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

import numpy as np

from coolfem.arrays import Floats, Indices
from coolfem.geometry.mesh import Mesh, Points
from coolfem.geometry.mesh.cells import CELL_TYPES, CellType
from coolfem.geometry.mesh.measure import basis, facet_type, is_simplex, normal_to, side_nodes

_STRAIGHT = 1e-5  # rad: a facet that bends by less is flat
_MOST_CURVED_TILES = {2: 4_000, 3: 300_000}  # by the mesh's dimension


@dataclass(frozen=True, eq=False)
class Tiles:
    """The tiles of some sides of a mesh, side by side in their order. Corners run so that normals point outward."""

    divisions: Indices  # of each side's edges
    facets: Indices  # for each tile, the position of its side among the sides
    corners: Points  # m: (tile, corner, coordinate)

    @property
    def vectors(self) -> Points:
        """Each tile's outward normal, times its area in m^2 or, in 2-D, its length in m."""
        edges = (self.corners[:, 1:] - self.corners[:, :1]).transpose(0, 2, 1)
        return normal_to(edges) / edges.shape[2]

    @property
    def sizes(self) -> Floats:
        """Each tile's area in m^2 or, in 2-D, its length in m."""
        return np.linalg.norm(self.vectors, axis=1)


def tile(mesh: Mesh, sides: Indices, divisions: Indices) -> Tiles:
    """The tiles of sides of a 2-D or 3-D mesh, each of whose edges is cut into its number of `divisions`."""
    facet = facet_type(mesh)
    nodes = mesh.points[side_nodes(mesh, sides)]
    counts = tile_counts(facet, divisions)
    corners = np.zeros((counts.sum(), mesh.dimension, mesh.dimension))
    for members, numbers, unit in tile_groups(facet, divisions):
        values = basis(facet, unit.reshape(-1, facet.dimension))[0]
        corners[numbers.ravel()] = (values @ nodes[members]).reshape(-1, mesh.dimension, mesh.dimension)
    return Tiles(divisions, np.repeat(np.arange(len(sides)), counts), corners)


def tile_counts(facet: CellType, divisions: Indices) -> Indices:
    """How many tiles each facet is cut into."""
    return divisions**facet.dimension * (1 if is_simplex(facet) else 2)


def tile_groups(facet: CellType, divisions: Indices) -> Iterator[tuple[Indices, Indices, Points]]:
    """For each number of divisions: the facets that have it, their tiles' numbers as rows, and the unit tiles."""
    counts = tile_counts(facet, divisions)
    firsts = np.cumsum(counts) - counts
    for count in np.unique(divisions).tolist():
        members = np.flatnonzero(divisions == count)
        unit = _unit_tiles(facet.shape, count)
        yield members, firsts[members, None] + np.arange(len(unit)), unit


def choose_divisions(mesh: Mesh, sides: Indices, wanted: Floats, angle: float) -> Indices:
    """Divisions that give each side its `wanted` number of tiles, and that bend by at most `angle` (rad) each.

    In 3-D all curved facets get the same, since two that differed would leave a crack along their common edge.
    """
    facet = facet_type(mesh)
    bends = _bends(mesh, sides)
    needed = np.maximum(wanted ** (1 / facet.dimension), bends / angle)
    divisions = np.maximum(np.ceil(needed), 1).astype(np.int64)
    curved = bends > _STRAIGHT
    if curved.any():
        most = max(int((_MOST_CURVED_TILES[mesh.dimension] / curved.sum()) ** (1 / facet.dimension)), 2)
        chosen = divisions[curved].max() if mesh.dimension == 3 else divisions[curved]
        divisions[curved] = np.minimum(chosen, most)
    return divisions


def _bends(mesh: Mesh, sides: Indices) -> Floats:
    """About the largest angle, in rad, through which an edge of each side turns."""
    facet = facet_type(mesh)
    nodes = mesh.points[side_nodes(mesh, sides)]
    corners = nodes[:, : len(facet.corners)]
    straight = basis(CELL_TYPES[mesh.reference.face_type], facet.nodes)[0] @ corners
    bulge = np.linalg.norm(nodes - straight, axis=2).max(axis=1)
    longest = np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=2).max(axis=1)
    return 8 * bulge / longest  # an arc of angle a bulges by a/8 of its chord


@cache
def _unit_tiles(shape: str, divisions: int) -> Points:
    """The tiles of the unit facet, as (tile, corner, coordinate). They are all of one size."""
    steps = np.arange(divisions)
    if shape == "interval":
        return np.stack([steps, steps + 1], axis=1)[:, :, None] / divisions
    origins = np.stack(np.meshgrid(steps, steps), axis=-1).reshape(-1, 1, 2)
    lower = origins + np.array([[0, 0], [1, 0], [0, 1]])
    upper = origins + np.array([[1, 0], [1, 1], [0, 1]])
    tiles = np.concatenate([lower, upper])
    if shape == "triangle":
        tiles = tiles[tiles.sum(axis=2).max(axis=1) <= divisions]
    return tiles / divisions
