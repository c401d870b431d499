"""Gather tiles into patches. Each patch has one irradiation, so their number sets the cost and not the mesh's.

A patch is one connected piece of one smooth face of one surface. So it never joins the two sides of a sheet or of
a wall, through which it would let radiation pass.
"""

import math

import numpy as np

from coolfem.arrays import Floats, Indices
from coolfem.geometry.mesh import Mesh, Points, components
from coolfem.geometry.mesh.faces import neighbours
from coolfem.geometry.mesh.measure import facet_type, side_frames
from coolfem.solvers.radiation.tiles import Tiles, tile

_SMOOTH = math.cos(math.radians(50))  # between the normals of neighbouring facets of one face
_TURN_WEIGHT = 0.3  # a turn of one radian parts two tiles as much as this share of their face's width


class Faces:
    """The smooth faces of an enclosure's `sides`, each of which belongs to the surface that `surfaces` gives.

    Attributes:
        shares: For each side, its share of the patches. Size, the mesh's own grading, and each face and surface
            however small, all get a part.
    """

    def __init__(self, mesh: Mesh, sides: Indices, surfaces: Indices) -> None:
        self._first, self._second = _smooth_neighbours(mesh, sides, surfaces)
        self._faces = faces = components(len(sides), self._first, self._second)
        whole = tile(mesh, sides, np.ones(len(sides), dtype=np.int64))
        sizes = np.bincount(whole.facets, whole.sizes)
        self._face_sizes = np.bincount(faces, sizes)
        parts = [
            sizes,
            np.ones(len(sides)),
            sizes / np.sqrt(self._face_sizes[faces]),
            sizes / np.bincount(surfaces, sizes)[surfaces],
        ]
        self.shares: Floats = np.mean([part / part.sum() for part in parts], axis=0)

    def patches(self, tiles: Tiles, count: int) -> Indices:
        """The patch of each of the sides' tiles. There are about `count`, and at least one to a face."""
        sizes = tiles.sizes
        weights = count * sizes * (self.shares / np.bincount(tiles.facets, sizes))[tiles.facets]
        faces = self._faces[tiles.facets]
        widths = self._face_sizes[faces] ** (1 / (tiles.corners.shape[2] - 1))
        turns = tiles.vectors * (_TURN_WEIGHT * widths / sizes)[:, None]
        features = np.hstack([tiles.corners.mean(axis=1), turns])

        patches = np.zeros(len(faces), dtype=np.int64)
        by_face = np.split(np.argsort(faces, kind="stable"), np.cumsum(np.bincount(faces))[:-1])
        pending = [(members, round(weights[members].sum())) for members in by_face]
        number = 0
        while pending:
            members, parts = pending.pop()
            if parts > 1 and len(members) > 1:
                pending += _halved(members, parts, features[members], weights[members])
            else:
                patches[members] = number
                number += 1
        return self._connected(patches, tiles.facets)

    def _connected(self, patches: Indices, facets: Indices) -> Indices:
        """The patches, with each cut into its connected pieces."""
        stride = int(patches.max()) + 1
        pieces, piece_of_tile = np.unique(facets * stride + patches, return_inverse=True)
        # A piece is what one patch has of one facet. Follow each link from every piece of its first facet.
        starts = np.searchsorted(pieces, np.arange(len(self._faces) + 1) * stride)
        counts = np.diff(starts)[self._first]
        offsets = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
        here = np.repeat(starts[self._first], counts) + offsets
        wanted = np.repeat(self._second, counts) * stride + pieces[here] % stride
        there = np.minimum(np.searchsorted(pieces, wanted), len(pieces) - 1)
        found = pieces[there] == wanted
        return components(len(pieces), here[found], there[found])[piece_of_tile]


def _halved(members: Indices, parts: int, features: Points, weights: Floats) -> list[tuple[Indices, int]]:
    """Tiles that are to make `parts` patches, cut in two across their longest direction."""
    order = np.argsort(features[:, np.ptp(features, axis=0).argmax()], kind="stable")
    passed = np.cumsum(weights[order])
    first_parts = parts // 2
    cut = int(np.abs(passed[:-1] - passed[-1] * first_parts / parts).argmin()) + 1
    return [(members[order[:cut]], first_parts), (members[order[cut:]], parts - first_parts)]


def _smooth_neighbours(mesh: Mesh, sides: Indices, surfaces: Indices) -> tuple[Indices, Indices]:
    """The pairs of sides, by position and both ways round, that meet smoothly within one surface and one body."""
    first, second = (rims // len(facet_type(mesh).faces) for rims in neighbours(mesh, sides))
    normals = side_frames(mesh, sides)[1]
    bodies = mesh.bodies[mesh.side_cells(sides)]
    smooth = (normals[first] * normals[second]).sum(axis=1) > _SMOOTH
    smooth &= (surfaces[first] == surfaces[second]) & (bodies[first] == bodies[second])
    return np.append(first[smooth], second[smooth]), np.append(second[smooth], first[smooth])
