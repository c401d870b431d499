"""What coincides with, faces or lies inside what, in a mesh whose parts may not be joined."""

from collections.abc import Iterator
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from coolfem.arrays import Floats, Indices
from coolfem.geometry.mesh.core import Mesh, Points, components
from coolfem.geometry.mesh.measure import (
    basis,
    diagonal,
    facet_type,
    is_simplex,
    normal_to,
    side_depths,
    side_frames,
    side_nodes,
)
from coolfem.geometry.mesh.rows import in_chunks
from coolfem.runtime.lazy import lazy_import
from coolfem.runtime.parallel import in_threads

spatial = lazy_import("scipy.spatial")

_CHUNK = 2000  # searches at a time, to bound the memory


def tolerance_of(points: Points, shortest_edge: float) -> float:
    """How far apart two copies of a node may be, in m: the rounding of seven digits, and never over 1 µm."""
    return min(1e-6 * float(np.abs(points).max()), 1e-2 * shortest_edge, 1e-6)


def thin_gap(mesh: Mesh) -> float:
    """The widest gap that counts as thin, in m: 0.2 mm, or 1 % of the mesh's diagonal if that is less."""
    return min(2e-4, diagonal(mesh) / 100)


def patch_labels(mesh: Mesh, sides: Indices) -> Indices:
    """Number the sides, which may repeat, so that those which are connected share a number."""
    corners = mesh.side_corners(sides)
    labels = components(len(mesh.points), corners[:, :-1].ravel(), corners[:, 1:].ravel())
    return np.unique(labels[corners[:, 0]], return_inverse=True)[1]


def coincident(points: Points, tolerance: float) -> Indices:
    """Number the points so that those within `tolerance` metres of each other share a number."""
    pairs = spatial.KDTree(points).query_pairs(tolerance, output_type="ndarray")
    return components(len(points), pairs[:, 0], pairs[:, 1])


def nearby(
    first: Points, first_radii: Floats, second: Points, second_radii: Floats, reach: float
) -> Iterator[tuple[Indices, Indices]]:
    """Every pair of a ball of `first` and a ball of `second` that come within `reach`, a chunk at a time.

    The larger ball of each pair finds the smaller, so that a few large ones do not widen every search.
    """
    for is_first in (True, False):
        own, own_radii, other, other_radii = (
            (first, first_radii, second, second_radii)
            if is_first
            else (second, second_radii, first, first_radii)
        )
        if not (len(own) and len(other)):
            return
        tree = spatial.KDTree(other)
        for start in range(0, len(own), _CHUNK):
            rows = slice(start, start + _CHUNK)
            larger, smaller = _flat(tree.query_ball_point(own[rows], 2 * own_radii[rows] + reach), start)
            excess = own_radii[larger] - other_radii[smaller]
            between = (
                np.linalg.norm(own[larger] - other[smaller], axis=1)
                - own_radii[larger]
                - other_radii[smaller]
            )
            kept = (excess >= 0 if is_first else excess > 0) & (between <= reach)
            yield (larger[kept], smaller[kept]) if is_first else (smaller[kept], larger[kept])


def facing(mesh: Mesh, sides: Indices, reach: float) -> tuple[Indices, Floats]:
    """The pairs of `sides` where the middle of the first looks at the second, and the gaps, up to `reach`.

    A side is the first of one pair at most. A gap is negative where the surfaces cross a little.
    The gaps and `reach` are in metres.
    """
    if not len(sides):
        return np.empty((0, 2), dtype=np.int64), np.empty(0)
    nodes = mesh.points[side_nodes(mesh, sides)]
    middles, normals = side_frames(mesh, sides)
    offsets = nodes - middles[:, None]
    radii = np.linalg.norm(offsets, axis=2).max(axis=1)
    bulges = np.abs(np.einsum("snx,sx->sn", offsets, normals)).max(axis=1)
    # Deeper than the middle of its cell, a facet would see the far side of its own thin wall.
    depths = side_depths(mesh, sides, middles, normals)
    tree = spatial.KDTree(middles)

    def found_from(start: int) -> tuple[Indices, Indices, Floats]:
        rows = slice(start, start + _CHUNK)
        target, source = _flat(tree.query_ball_point(middles[rows], 1.05 * radii[rows] + reach), start)
        opposed = np.einsum("sx,sx->s", normals[source], normals[target]) < -0.9
        target, source = target[opposed], source[opposed]
        gaps = np.einsum("sx,sx->s", middles[source] - middles[target], normals[target])
        floor = -np.maximum(np.minimum(depths[source], depths[target]), 0)
        near = (gaps <= reach + bulges[target]) & (gaps >= floor - bulges[target])
        target = target[near]
        source = source[near]
        gaps = gaps[near]
        floor = floor[near]
        if mesh.dimension > 1:
            gaps = _heights(mesh, offsets[target], middles[source] - middles[target])
        near = (gaps <= reach) & (gaps >= floor)
        return source[near], target[near], gaps[near]

    found = in_threads(found_from, range(0, len(sides), _CHUNK))
    source, target, gaps = (np.concatenate(column) for column in zip(*found, strict=True))
    order = np.argsort(np.abs(gaps))
    best = order[np.unique(source[order], return_index=True)[1]]
    return sides[np.column_stack([source[best], target[best]])], gaps[best]


def overlapping_cells(mesh: Mesh) -> tuple[int, int] | None:
    """A cell whose centre lies inside a cell of another body, and that cell, if there is one."""
    if not mesh.bodies.any():
        return None
    count = len(mesh.reference.faces)
    centres = in_chunks(
        lambda rows: mesh.points.take(mesh.cells[rows].T, axis=0).mean(axis=0), len(mesh.cells)
    )
    surface_cells = np.unique(mesh.side_cells(mesh.exterior))
    tree = spatial.KDTree(centres[surface_cells])

    def overlap_from(start: int) -> tuple[int, int] | None:
        rows = slice(start, start + _CHUNK)
        radii = np.linalg.norm(mesh.points[mesh.cells[rows]] - centres[rows, None], axis=2).max(axis=1)
        outer, inner = _flat(tree.query_ball_point(centres[rows], radii), start)
        other_body = mesh.bodies[outer] != mesh.bodies[surface_cells[inner]]
        outer, inner = outer[other_body], surface_cells[inner[other_body]]
        if not len(outer):
            return None
        for face in range(count):
            middles, normals = side_frames(mesh, outer * count + face)
            behind = np.einsum("sx,sx->s", centres[inner] - middles, normals) < 0
            outer, inner = outer[behind], inner[behind]
        inside = np.flatnonzero(_contains(mesh, outer, centres[inner]))
        return (int(inner[inside[0]]), int(outer[inside[0]])) if len(inside) else None

    return next(filter(None, in_threads(overlap_from, range(0, len(mesh.cells), _CHUNK))), None)


def _flat(lists: list[list[int]], start: int) -> tuple[Indices, Indices]:
    """From what each search found, the number of the search beside each find."""
    searches = np.repeat(start + np.arange(len(lists)), [len(found) for found in lists])
    return searches, np.fromiter(chain.from_iterable(lists), dtype=np.int64)


def _contains(mesh: Mesh, cells: Indices, points: Points) -> NDArray[np.bool_]:
    """Whether each point lies in its cell, by Newton: a curved cell is smaller than its tangent planes."""
    cell = mesh.reference
    nodes = mesh.points[mesh.cells[cells]].transpose(0, 2, 1)
    at = np.tile(cell.nodes.mean(axis=0), (len(points), 1))
    # Thousands of tiny independent systems, in a fixed number of steps: a general solver would take them singly.
    for _ in range(6):
        values, gradients = basis(cell, at)
        offsets = points[:, :, None] - nodes @ values[:, :, None]
        at = np.clip(at + (np.linalg.pinv(nodes @ gradients) @ offsets)[:, :, 0], -0.5, 1.5)
    reached = at.sum(axis=1) if is_simplex(cell) else at.max(axis=1)
    return (at.min(axis=1) > -1e-6) & (reached < 1 + 1e-6)


def _heights(mesh: Mesh, nodes: Floats, points: Points) -> Floats:
    """The height of each point over its curved facet, by Gauss-Newton; infinite if it lies beside it."""
    facet = facet_type(mesh)
    at = np.tile(facet.nodes.mean(axis=0), (len(points), 1))
    for _ in range(1 + 2 * facet.order):  # all the points at once, as in `_contains`
        values, gradients = basis(facet, at)
        offsets = points - np.einsum("sn,snx->sx", values, nodes)
        tangents = nodes.transpose(0, 2, 1) @ gradients
        transposed = tangents.transpose(0, 2, 1)
        metric = transposed @ tangents
        metric += 1e-14 * np.trace(metric, axis1=1, axis2=2)[:, None, None] * np.eye(facet.dimension)
        at = np.clip(at + np.linalg.solve(metric, transposed @ offsets[:, :, None])[:, :, 0], -0.2, 1.2)
    normals = normal_to(tangents)
    reached = at.sum(axis=1) if is_simplex(facet) else at.max(axis=1)
    over = (at.min(axis=1) >= -1e-6) & (reached <= 1 + 1e-6)
    return np.where(over, np.einsum("sx,sx->s", offsets, normals) / np.linalg.norm(normals, axis=1), np.inf)
