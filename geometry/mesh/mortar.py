"""Mortar segments: the overlaps of facets that face each other and share no nodes.

Each pair of facets is projected into the plane of the first, and their overlap there is cut into triangles, or
into intervals in 2-D. The shape functions of both facets are smooth on each segment, so Gauss points integrate them.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from coolfem.arrays import Floats, Indices
from coolfem.geometry.mesh.cells import CellType
from coolfem.geometry.mesh.core import Mesh, Points
from coolfem.geometry.mesh.measure import facet_type, side_nodes
from coolfem.geometry.mesh.outlines import Outlines, barycentric
from coolfem.geometry.mesh.pieces import (
    area_density,
    below,
    interpolate,
    mapped,
    simplex_rule,
    sizes,
    surface,
    unit,
)

_CHUNK = 20_000  # pairs of facets at a time, to bound the memory
_SLIVER = 1e-11  # of the smaller tile: a segment below this size comes from rounding
_MOST_STEPS = 12


class Matched(NamedTuple):
    """Points that face each other, on the unit facets of the first sides and of the second (segment, point, axis).

    `density` is the first side's area, in m^2, for each unit of area in its plane.
    """

    first: Floats
    second: Floats
    density: Floats


@dataclass(frozen=True, eq=False)
class Segments:
    """The overlaps of some `pairs` of sides.

    Segment `s` belongs to pair `owners[s]`, and those are in order. Its `corners` are in the plane of that pair's first
    side, and so are the pair's `charts`: the nodes of that side's outline.
    """

    pairs: Indices
    charts: Floats
    owners: Indices
    corners: Floats

    def of(self, chosen: Any) -> "Segments":
        """The segments of some of the pairs, which are chosen by a mask or by their numbers in order."""
        numbers = np.full(len(self.pairs), -1)
        kept = np.arange(len(self.pairs))[chosen]
        numbers[kept] = np.arange(len(kept))
        rows = numbers[self.owners] >= 0
        return Segments(self.pairs[kept], self.charts[kept], numbers[self.owners[rows]], self.corners[rows])

    def match(self, mesh: Mesh, points: Points) -> Matched:
        """Points of the unit interval or triangle, on both sides of every segment."""
        facet = facet_type(mesh)
        first, second = self.pairs[self.owners].T
        on_first, tangents = _nearest(facet, self.charts[self.owners], mapped(self.corners, points))
        positions = surface(mesh, first, on_first)[0]
        on_second, _ = _nearest(facet, mesh.points[side_nodes(mesh, second)], positions)
        return Matched(
            on_first, on_second, area_density(mesh, first, on_first) / np.abs(np.linalg.det(tangents))
        )

    def rule(self, mesh: Mesh, count: int) -> tuple[Matched, Floats]:
        """Gauss points, `count` each way on every segment; and the area that each stands for, in m^2."""
        points, weights = simplex_rule(mesh.dimension - 1, count)
        matched = self.match(mesh, points)
        return matched, sizes(self.corners)[:, None] * weights * matched.density

    def gaps(self, mesh: Mesh, matched: Matched) -> Floats:
        """The gap between matched points, in metres. It is negative where the surfaces cross."""
        first, second = self.pairs[self.owners].T
        positions, normals = surface(mesh, first, matched.first)
        return ((surface(mesh, second, matched.second)[0] - positions) * unit(normals)).sum(axis=2)

    def totals(self, values: Floats, combine: np.ufunc = np.add) -> Floats:
        """For each pair, the sum of its segments' values; or what another ufunc makes of them."""
        if not len(self.pairs):
            return values
        return combine.reduceat(values, np.searchsorted(self.owners, np.arange(len(self.pairs))))


def segments(surfaces: Outlines, pairs: Indices) -> Segments:
    """The overlaps of pairs of the outlined sides. Pairs that have none are left out."""
    found = [
        _overlaps(surfaces, pairs[start : start + _CHUNK], start)
        for start in range(0, len(pairs) + 1, _CHUNK)
    ]
    owners, corners = (np.concatenate(column) for column in zip(*found, strict=True))
    order = np.argsort(owners, kind="stable")
    kept, owners = np.unique(owners[order], return_inverse=True)
    first = pairs[kept, 0]
    charts = surfaces.in_plane(first, surfaces.nodes[np.searchsorted(surfaces.sides, first)])
    return Segments(pairs[kept], charts, owners, corners[order])


def _overlaps(surfaces: Outlines, pairs: Indices, start: int) -> tuple[Indices, Floats]:
    """The pair of each segment, counted from `start`, and its corners."""
    owners, own = surfaces.tiles_of(pairs[:, 0])
    rows, other = surfaces.tiles_of(pairs[owners, 1])
    owners = owners[rows]
    corners = surfaces.in_plane(pairs[owners, 0], own[rows])
    other = surfaces.in_plane(pairs[owners, 0], other)
    least = _SLIVER * np.minimum(sizes(corners), sizes(other))
    boxes_meet = (corners.min(axis=1) < other.max(axis=1)) & (other.min(axis=1) < corners.max(axis=1))
    rows = np.flatnonzero(boxes_meet.all(axis=1) & (least > 0))
    corners = corners[rows]
    for edge in range(other.shape[1]):
        parents, corners = below(corners, -barycentric(other[rows], corners)[..., edge])
        is_real = sizes(corners) > least[rows[parents]]
        rows, corners = rows[parents][is_real], corners[is_real]
    return start + owners[rows], corners


def _nearest(facet: CellType, nodes: Floats, points: Floats) -> tuple[Floats, Floats]:
    """The coordinates on each facet that come nearest to its points, and the tangents there.

    The facet is continued beyond its edges. All the points take Gauss-Newton steps at once, as a general solver would
    take them singly.
    """
    points = points - nodes[:, :1]
    nodes = nodes - nodes[:, :1]
    at = np.tile(facet.nodes.mean(axis=0), (*points.shape[:2], 1))
    tangents = np.empty((*points.shape, facet.dimension))
    rows = np.arange(len(nodes))
    for _ in range(_MOST_STEPS):
        positions, slopes = interpolate(facet, nodes[rows], at[rows])
        tangents[rows] = slopes
        transposed = slopes.swapaxes(2, 3)
        metric = transposed @ slopes
        metric += 1e-30 * np.eye(facet.dimension)
        steps = np.linalg.solve(metric, transposed @ (points[rows] - positions)[..., None])[..., 0]
        at[rows] = np.clip(at[rows] + steps, -0.5, 1.5)
        rows = rows[np.abs(steps).max(axis=(1, 2), initial=0) > 1e-10]
        if not len(rows):
            break
    return at, tangents
