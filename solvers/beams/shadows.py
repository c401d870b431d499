"""What a beam sees of a part: where each ray strikes it first, and which parts of its faces are in the light.

Faces are cut exactly along the outlines of whatever stands before them. One ray then settles each piece.
"""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from coolfem.arrays import Floats, Indices
from coolfem.geometry.mesh import Mesh, Points
from coolfem.geometry.mesh.core import matches
from coolfem.geometry.mesh.measure import diagonal, facet_type, side_nodes
from coolfem.geometry.mesh.pieces import Pieces, below, halved, signed_sizes, sizes, surface, together, unit
from coolfem.runtime.lazy import lazy_import
from coolfem.solvers.beams.beam import Beam
from coolfem.solvers.loads.subcells import Patch
from coolfem.solvers.radiation.tiles import choose_divisions, tile_groups

mesh_construction = lazy_import("embreex.mesh_construction")
rtcore_scene = lazy_import("embreex.rtcore_scene")

_TILE_ANGLE = 0.08  # rad: how far a curved face may turn over one flat tile, unless that takes too many
_MOST_CURVED_TILES = 12_000
_EDGE_ON = 1e-9  # the cosine of the incidence on a face that takes nothing
_ON_LINE = 1e-9  # of a typical tile
_FAINTEST = 1e-10  # of the beam: a piece that could take no more is not cut
_CUTS_PER_DECADE = 2000  # after which that share is ten times larger
_MOST_ROUNDS = 200


class Hits(NamedTuple):
    """Where the rays numbered `rows` strike: the side, the point of its unit facet, and the depth in m."""

    rows: Indices
    sides: Indices
    at: Points
    depths: Floats


class View:
    """The outer faces that are turned to a beam and lie within its reach, as flat tiles."""

    def __init__(self, mesh: Mesh, beam: Beam) -> None:
        self._mesh = mesh
        self._beam = beam
        self._length = diagonal(mesh)
        self.sides = _facing(mesh, beam)
        self._divisions = np.ones(len(mesh.opposite), dtype=np.int64)
        if len(self.sides):
            divisions = choose_divisions(mesh, self.sides, np.ones(len(self.sides)), _TILE_ANGLE)
            affordable = (_MOST_CURVED_TILES / max(int((divisions > 1).sum()), 1)) ** (
                1 / (mesh.dimension - 1)
            )
            self._divisions[self.sides] = np.minimum(divisions, max(int(affordable), 2))
        tiles = self._tiled(self.sides)
        corners, cosines, sags = self._flattened(tiles)
        self._sags = np.zeros(len(mesh.opposite))  # m: how far the tiles of each side stray from it
        np.maximum.at(self._sags, tiles.sides, sags)
        is_front = cosines > _EDGE_ON
        self._tiles, self._corners = tiles[is_front], corners[is_front]

    def lit(self, patch: Patch) -> Patch:
        """The part of a patch that the beam reaches. It leaves out faces that are turned away, or far from the beam."""
        whole = np.intersect1d(patch.whole, self.sides)
        pieces = self._tiled(whole)
        if patch.cut is not None:
            pieces = together([pieces, self._as_small_as_tiles(patch.cut.on(self.sides))])
        if not (len(pieces) and len(self._tiles)):
            return Patch(self._mesh, True, whole[:0])
        corners, cosines, _ = self._flattened(pieces)
        along_beam = self._sags[pieces.sides] / np.maximum(np.abs(cosines), _EDGE_ON) + 1e-10 * self._length
        rows, both = self._cut_at_outlines(np.concatenate([corners, pieces.corners], axis=2), along_beam)
        corners, at = np.split(both, [self._mesh.dimension], axis=2)
        pieces, cosines = Pieces(pieces.sides[rows], at), cosines[rows]

        middles = corners.mean(axis=1)
        hits = self.strike(middles[:, :-1], np.full(len(middles), -np.inf))
        # A ray strikes the piece itself, unless it does so clearly above that piece's own plane.
        heights = (middles[hits.rows, -1] - hits.depths) * np.abs(cosines[hits.rows])
        slack = 2 * (self._sags[hits.sides] + self._sags[pieces.sides[hits.rows]]) + 1e-10 * self._length
        is_dark = np.zeros(len(pieces), dtype=bool)
        is_dark[hits.rows[heights > slack]] = True
        is_dark_side = np.isin(whole, pieces.sides[is_dark & (cosines > _EDGE_ON)])
        whole = np.intersect1d(whole[~is_dark_side], pieces.sides[~is_dark])
        return Patch(self._mesh, True, whole, pieces[~is_dark & ~np.isin(pieces.sides, whole)])

    def strike(self, places: Points, starts: Floats) -> Hits:
        """Where rays first strike. They lie at `places` across the beam, and start at these depths along it, in m."""
        dimension = self._mesh.dimension
        depths = self._corners[..., -1]
        starts = np.maximum(starts, depths.min() - self._length)
        origins = self._for_embree(np.column_stack([places, starts]))
        met = self._scene.run(origins, np.tile(np.array([0, 0, 1], dtype=np.float32), (len(origins), 1)))
        rows = np.flatnonzero(met >= 0)
        tiles = met[rows] % len(self._tiles)
        # Embree works in single precision, so it only names the tile.
        corners = self._corners[tiles]
        edges = (corners[:, 1:, :-1] - corners[:, :1, :-1]).transpose(0, 2, 1)
        shares = np.linalg.solve(edges, (places[rows] - corners[:, 0, :-1])[..., None])[..., 0]
        weights = np.column_stack([1 - shares.sum(axis=1), shares]).reshape(-1, 1, dimension)
        weights = np.maximum(weights, -1.0)
        weights /= weights.sum(axis=2, keepdims=True)
        at = (weights @ self._tiles.corners[tiles])[:, 0]
        return Hits(rows, self._tiles.sides[tiles], at, (weights @ corners)[:, 0, -1])

    @cached_property
    def _scene(self) -> Any:
        triangles = self._for_embree(self._corners)
        if self._mesh.dimension == 2:  # each segment is the middle line of a triangle
            across = np.array([0, 1, 0], dtype=np.float32)
            start, end = triangles[:, 0], triangles[:, 1]
            triangles = np.stack([start, end - across, end + across], axis=1)
        scene = rtcore_scene.EmbreeScene(robust=True)
        mesh_construction.TriangleMesh(scene, np.ascontiguousarray(triangles))
        return scene

    def _for_embree(self, seen: Floats) -> Any:
        """Points of the beam's frame with three coordinates, none of which is far larger than it need be."""
        points = np.zeros((*seen.shape[:-1], 3), dtype=np.float32)
        points[..., : seen.shape[-1] - 1] = seen[..., :-1] / self._tile_size
        points[..., 2] = (seen[..., -1] - self._corners[..., -1].min()) / self._length
        return points

    @cached_property
    def _tile_size(self) -> Floats:
        """The mean size of a tile across the beam, in each of its coordinates. At a grazing angle one is tiny."""
        return np.ptp(self._corners[..., :-1], axis=1).mean(axis=0)

    def _tiled(self, sides: Indices) -> Pieces:
        facet = facet_type(self._mesh)
        groups = [Pieces(sides[:0], np.zeros((0, facet.dimension + 1, facet.dimension)))]
        for members, _, tiles in tile_groups(facet, self._divisions[sides]):
            groups.append(Pieces(np.repeat(sides[members], len(tiles)), np.tile(tiles, (len(members), 1, 1))))
        return together(groups)

    def _as_small_as_tiles(self, pieces: Pieces) -> Pieces:
        while (
            is_large := np.ptp(pieces.corners, axis=1).max(axis=1) > 1.01 / self._divisions[pieces.sides]
        ).any():
            pieces = together([pieces[~is_large], halved(pieces[is_large])])
        return pieces

    def _flattened(self, pieces: Pieces) -> tuple[Floats, Floats, Floats]:
        """The corners of flat pieces in the beam's frame, the cosine of its incidence, and how far they sag in m."""
        dimension = self._mesh.dimension
        if not len(pieces):
            return np.zeros((0, dimension, dimension)), np.zeros(0), np.zeros(0)
        middles = (pieces.corners + np.roll(pieces.corners, 1, axis=1)) / 2
        positions, normals = surface(
            self._mesh, pieces.sides, np.concatenate([pieces.corners, middles], axis=1)
        )
        corners, middles = positions[:, :dimension], positions[:, dimension:]
        normals = unit(normals.mean(axis=1))
        bulges = middles - (corners + np.roll(corners, 1, axis=1)) / 2
        seen = self._beam.seen(corners)
        # A tile at the very edge of the light may be turned over, though its face is not.
        turns = signed_sizes(seen[..., :-1]) * signed_sizes(pieces.corners) * np.linalg.det(self._beam.axes)
        cosines = -normals @ self._beam.direction
        cosines = np.where(turns * (1 if dimension == 2 else -1) > 0, cosines, -np.abs(cosines))
        return seen, cosines, np.abs(bulges @ normals[..., None]).max(axis=(1, 2))

    def _outlines(self) -> Floats:
        """The rims that belong to one tile alone (rim, end, coordinate). In 2-D a rim is a point."""
        dimension = self._mesh.dimension
        steps = 1e-9 * np.append(self._tile_size, self._length)
        salts = np.random.default_rng(0).integers(0, 2**64, dimension, dtype=np.uint64)
        keys = np.floor(self._corners / steps + 0.318).astype(np.int64).view(np.uint64) @ salts
        ends = np.array([[0], [1]] if dimension == 2 else [[0, 1], [1, 2], [2, 0]])
        rim_keys = (2 * keys + 1)[:, ends].prod(axis=2).ravel()
        _, firsts, counts = np.unique(rim_keys, return_index=True, return_counts=True)
        return self._corners[:, ends].reshape(-1, dimension - 1, dimension)[firsts[counts == 1]]

    def _cut_at_outlines(self, corners: Floats, slack: Floats) -> tuple[Indices, Floats]:
        """Cut pieces wherever the shadow of an outline crosses them. Returns each part's origin, and its corners.

        The first coordinates of the corners are those of the beam's frame, and any others are carried along. An
        outline that is less than its `slack` (m) before a piece casts no shadow on it.
        """
        across = self._mesh.dimension - 1
        origins = np.arange(len(corners))
        least = _FAINTEST * self._beam.area() / self._beam.sizes.prod()
        bright = np.flatnonzero(self._light_on(corners) > least)
        if not len(bright):
            return origins, corners
        outlines = self._outlines()
        rims = outlines[..., :across] / self._tile_size
        rows, lines = _overlapping(corners[bright, :, :across] / self._tile_size, rims)
        rows = bright[rows]
        # How far along the beam each end of an outline is from the plane of the piece.
        seen = corners[rows, :, : across + 1]
        edges = seen[:, 1:] - seen[:, :1]
        slopes = np.linalg.solve(edges[..., :-1], edges[..., -1:])
        offsets = outlines[lines] - seen[:, :1]
        ahead = ((offsets[..., :-1] @ slopes)[..., 0] - offsets[..., -1]).max(axis=1)
        casts = (ahead > slack[rows]) & (outlines[lines, :, -1].min(axis=1) < seen[..., -1].max(axis=1))
        rows, lines = rows[casts], lines[casts]

        random = np.random.default_rng(0)
        cuts = 0
        for _ in range(_MOST_ROUNDS):
            heights, crosses = _crossings(corners[rows, :, :across] / self._tile_size, rims[lines])
            # In a tangle of outlines, ever brighter pieces are left whole, and the ray through its middle settles each.
            crosses &= self._light_on(corners[rows]) > least * 10 ** min(cuts / _CUTS_PER_DECADE, 9)
            rows, lines, heights = rows[crosses], lines[crosses], heights[crosses]
            if not len(rows):
                break
            # Each piece is cut by one of its lines, taken at random so that the others fall on both its sides.
            order = random.permutation(len(rows))
            cut, chosen = np.unique(rows[order], return_index=True)
            cuts += len(cut)
            halves = [below(corners[cut], sign * heights[order[chosen]]) for sign in (1, -1)]
            parents = np.concatenate([cut[each] for each, _ in halves])
            kept = np.setdiff1d(np.arange(len(corners)), cut)
            corners = np.concatenate([*(each for _, each in halves), corners[kept]])
            origins = origins[np.append(parents, kept)]
            rows, pairs = matches(parents, rows)
            lines = lines[pairs]
        return origins, corners

    def _light_on(self, corners: Floats) -> Floats:
        """The most that each piece could take of the beam: its area in the beam's coordinates, times the flux."""
        across = corners[..., : self._mesh.dimension - 1]
        return sizes(across) * self._beam.bounds(across.min(axis=1), across.max(axis=1))[1] / self._beam.peak


def _facing(mesh: Mesh, beam: Beam) -> Indices:
    """The outer sides that are within the reach of a beam, and at least partly turned towards it."""
    sides = mesh.exterior
    across = beam.coordinates(mesh.points)[side_nodes(mesh, sides)]
    margin = np.ptp(across, axis=1) / 4  # for a curved side
    is_near = (across.min(axis=1) - margin < beam.reach) & (across.max(axis=1) + margin > -beam.reach)
    sides = sides[is_near.all(axis=1)]
    if not len(sides):
        return sides
    nodes = facet_type(mesh).nodes
    normals = surface(mesh, sides, np.broadcast_to(nodes, (len(sides), *nodes.shape)))[1]
    return sides[beam.exposure(unit(normals)).max(axis=1) > _EDGE_ON]


def _overlapping(corners: Floats, rims: Floats) -> tuple[Indices, Indices]:
    """The pairs of a piece and a rim that crosses it."""
    found = [np.zeros((2, 0), dtype=np.int64)]
    low, high = corners.min(axis=1), corners.max(axis=1)
    order = np.lexsort(np.floor(rims.mean(axis=1) / 8).T)
    # Rims that lie together are taken a few at a time, each with the pieces that meet the box round them.
    for lines in np.array_split(order, len(order) // 32 + 1) if len(order) else ():
        lower, upper = rims[lines].min(axis=1), rims[lines].max(axis=1)
        near = np.flatnonzero(((low < upper.max(axis=0)) & (high > lower.min(axis=0))).all(axis=1))
        rows, columns = np.nonzero(((low[near, None] < upper) & (high[near, None] > lower)).all(axis=2))
        pairs = np.array([near[rows], lines[columns]])
        found.append(pairs[:, _crossings(corners[pairs[0]], rims[pairs[1]])[1]])
    rows, lines = np.hstack(found)
    return rows, lines


def _crossings(corners: Floats, rims: Floats) -> tuple[Floats, Any]:
    """The heights of each piece's corners over the line of its rim; and whether that rim crosses the piece."""
    offsets = corners - rims[:, :1]
    if rims.shape[1] == 1:
        heights = np.where(np.abs(offsets[..., 0]) > _ON_LINE, offsets[..., 0], 0.0)
        return heights, heights.prod(axis=1) < 0
    vectors = rims[:, 1] - rims[:, 0]
    along = unit(vectors)[:, None]
    heights = along[..., 0] * offsets[..., 1] - along[..., 1] * offsets[..., 0]
    heights[np.abs(heights) <= _ON_LINE] = 0.0
    # Where along the line it meets each edge of the piece.
    lengths = (along * offsets).sum(axis=2)
    next_heights, next_lengths = np.roll(heights, 1, axis=1), np.roll(lengths, 1, axis=1)
    meets = (heights * next_heights <= 0) & (heights != next_heights)
    places = lengths + (next_lengths - lengths) * heights / np.where(meets, heights - next_heights, 1.0)
    overlaps = (meets & (places > _ON_LINE)).any(axis=1)
    overlaps &= (meets & (places < np.linalg.norm(vectors, axis=1)[:, None] - _ON_LINE)).any(axis=1)
    return heights, overlaps & (heights.min(axis=1) < 0) & (heights.max(axis=1) > 0)
