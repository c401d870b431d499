"""Cast diffuse rays from patches with Embree, and count where they land."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from coolfem.arrays import Floats, Indices
from coolfem.geometry.mesh import Points
from coolfem.runtime.lazy import lazy_import
from coolfem.solvers.radiation.tiles import Tiles

mesh_construction = lazy_import("embreex.mesh_construction")
qmc = lazy_import("scipy.stats.qmc")
rtcore_scene = lazy_import("embreex.rtcore_scene")
sparse = lazy_import("scipy.sparse")

# Embree works in single precision. So the scene is scaled to a size of 1, and rays start this far off their tile.
_OFFSET = 1e-6
_BATCH = 2**16  # rays at a time
_BITS = 30  # of a Sobol point's coordinates


@dataclass(frozen=True, eq=False)
class Landings:
    """How many of each patch's rays met each fate."""

    hits: Any  # sparse, from a patch to a patch
    escaped: Floats  # met nothing
    strayed: Floats  # met a face that is in no patch
    buried: Floats  # started inside another body, which the patch is pressed against; or went into a joint
    by_stray_tile: Floats  # for each tile, how many strayed onto it


class Scene:
    """The tiles of a part as Embree's triangles. A planar part is extruded, and an axisymmetric one is revolved.

    `sectors` is the number of flat sectors that make up a revolution, or 0 if the part is not axisymmetric.
    """

    def __init__(self, tiles: Tiles, sectors: int) -> None:
        corners = tiles.corners
        self._planar = corners.shape[2] == 2 and not sectors
        low, high = corners.min(axis=(0, 1)), corners.max(axis=(0, 1))
        centre = (low + high) / 2
        if sectors:
            centre[0] = 0.0
        corners = (corners - centre) / np.abs(high - centre).max()
        # Rays start from the first copy of a tile's triangles.
        triangles = corners[None, :, None] if corners.shape[2] == 3 else _swept(corners, sectors)
        self._emitters = triangles[0]  # (tile, triangle, corner, coordinate)
        self._tile_count, self._per_tile = self._emitters.shape[:2]
        triangles = np.ascontiguousarray(triangles.reshape(-1, 3, 3), dtype=np.float32)
        self._normals = _area_vectors(triangles)
        self._scene = rtcore_scene.EmbreeScene(robust=True)
        mesh_construction.TriangleMesh(self._scene, triangles)

    def cast(self, patches: Indices, rays: int, seed: int, in_joints: Indices) -> Landings:
        """Cast `rays`, a power of 2, from each patch. The first tiles have `patches`; the rest only cast shadows.

        `in_joints` are those of the rest that a joint covers.
        """
        count = int(patches.max()) + 1
        # The columns after the patches' count the rays that strayed, escaped or were buried.
        strayed, escaped, buried = count + np.arange(3)
        target_of_tile = np.append(patches, np.full(self._tile_count - len(patches), strayed))
        target_of_tile[in_joints] = buried
        by_stray_tile = np.zeros(self._tile_count)
        blocks = []
        for origins, directions in self._rays(patches, rays, seed):
            met = self._scene.run(origins, directions)
            tiles = met // self._per_tile % self._tile_count
            targets = target_of_tile[tiles]
            targets[np.einsum("rx,rx->r", self._normals[met], directions) > 0] = buried
            targets[met < 0] = escaped
            by_stray_tile += np.bincount(tiles[targets == strayed], minlength=self._tile_count)
            rows = np.arange(len(met)) // rays
            counts = np.bincount(rows * (count + 3) + targets, minlength=len(met) // rays * (count + 3))
            blocks.append(sparse.csr_array(counts.reshape(-1, count + 3)))
        counts = sparse.vstack(blocks, format="csr").astype(float)
        others = counts[:, count:].toarray()
        return Landings(counts[:, :count], others[:, 1], others[:, 0], others[:, 2], by_stray_tile)

    def _rays(self, patches: Indices, rays: int, seed: int) -> Iterator[tuple[Points, Points]]:
        """The origins and directions of the rays, a batch of whole patches at a time.

        They are a Sobol sequence, to which each patch gives a random digital shift of its own.
        """
        triangles = self._emitters[: len(patches)].reshape(-1, 3, 3)
        owners = np.repeat(patches, self._per_tile)
        order = np.argsort(owners, kind="stable")
        areas = np.linalg.norm(_area_vectors(triangles), axis=1)
        order = order[areas[order] > 0]  # a sector's triangle vanishes on the axis
        triangles, owners, areas = triangles[order], owners[order], areas[order]
        # The triangles of patch p share out the interval from p to p + 1, by area.
        widths = areas / np.bincount(owners, areas)[owners]
        ends = np.cumsum(widths)
        frames = _frames(triangles, self._planar).astype(np.float32)
        edges = np.diff(triangles, axis=1).astype(np.float32)
        apexes = (triangles[:, 0] + _OFFSET * frames[:, 2]).astype(np.float32)

        count = int(owners[-1]) + 1
        firsts = np.searchsorted(owners, np.arange(count + 1))
        random = np.random.default_rng(seed)
        sobol = (qmc.Sobol(4, bits=_BITS, rng=random).random(rays) * 2**_BITS).astype(np.uint32)
        shifts = random.integers(2**_BITS, size=(count, 1, 4), dtype=np.uint32)
        step = max(_BATCH // rays, 1)
        for first in range(0, count, step):
            batch = np.arange(first, min(first + step, count))
            along, polar, azimuth, across = ((sobol ^ shifts[batch]).reshape(-1, 4).T + 0.5) / 2**_BITS
            owner = np.repeat(batch, rays)
            chosen = np.clip(np.searchsorted(ends, owner + along), firsts[owner], firsts[owner + 1] - 1)
            reach = np.sqrt(np.clip((ends[chosen] - owner - along) / widths[chosen], 0, 1))
            steps = np.stack([reach, reach * across], axis=1).astype(np.float32)
            origins = apexes[chosen] + np.einsum("re,rex->rx", steps, edges[chosen])
            local = _lambertian(polar.astype(np.float32), azimuth.astype(np.float32), self._planar)
            if self._planar:
                origins[:, 2] = 0.0
            yield origins, np.einsum("ra,rax->rx", local, frames[chosen])


def _lambertian(polar: Floats, azimuth: Floats, planar: bool) -> Points:
    """Directions by Lambert's cosine law, from uniform numbers, along two tangents and the normal.

    Around an infinitely long part only their shadows on its section matter, whose sine is uniform.
    """
    if planar:
        sine = 2 * polar - 1
        return np.stack([sine, 0 * sine, np.sqrt(np.maximum(1 - sine**2, 1e-7))], axis=1)
    sine, angle = np.sqrt(polar), 2 * np.pi * azimuth
    return np.stack(
        [sine * np.cos(angle), sine * np.sin(angle), np.sqrt(np.maximum(1 - polar, 1e-7))], axis=1
    )


def _area_vectors(triangles: Points) -> Points:
    return np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0])


def _frames(triangles: Points, planar: bool) -> Points:
    """Two unit tangents and the unit normal of each triangle, as rows. A planar part's first lies in its section."""
    normals = _area_vectors(triangles)
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    # Tangents that turn smoothly from one triangle to the next keep a patch's rays evenly spread.
    tangents = np.cross(normals, [0.0, 0.0, 1.0] if planar else [0.2673, 0.5345, 0.8018])
    tangents[np.linalg.norm(tangents, axis=1) < 1e-9] = [0.5345, -0.2673, 0.0]
    tangents /= np.linalg.norm(tangents, axis=1, keepdims=True)
    return np.stack([tangents, np.cross(normals, tangents), normals], axis=1)


def _swept(segments: Points, sectors: int) -> Points:
    """Segments swept along z or, in `sectors`, round y: as (copy, segment, triangle, corner, coordinate)."""
    x, y = segments[None, :, :, 0], segments[None, :, :, 1]
    if sectors:
        angles = 2 * np.pi / sectors * (np.arange(sectors + 1) % sectors)[:, None, None]
        x = x * (2 * np.pi / sectors / np.sin(2 * np.pi / sectors)) ** 0.5  # a polygon of the circle's area
        coordinates = (x * np.cos(angles), y, x * np.sin(angles))
    else:
        coordinates = (x, y, np.array([-1.0, 1.0])[:, None, None])
    rings = np.stack(np.broadcast_arrays(*coordinates), axis=-1)
    near, far = rings[:-1], rings[1:]
    first = np.stack([near[:, :, 0], near[:, :, 1], far[:, :, 1]], axis=2)
    second = np.stack([near[:, :, 0], far[:, :, 1], far[:, :, 0]], axis=2)
    return np.stack([first, second], axis=2)
