"""The capacity map of a cooler with two stages.

The plane of the two temperatures is tiled with cells, on each of which both powers are linear. Triangles join the
points of the map. Beyond its rim, a strip leads outwards from each edge and a wedge from each corner. So the powers
are continuous and rise everywhere, as Newton's method needs.
"""

from typing import override

import numpy as np
from numpy.typing import ArrayLike

from coolfem.arrays import Floats, Indices
from coolfem.errors import InputError
from coolfem.runtime.lazy import lazy_import
from coolfem.solvers.heat.network.coolers import LEAST_SLOPE, SLACK, Capacity, advice_when_colder

spatial = lazy_import("scipy.spatial")

_FLAT = 1e-10  # of a map's area: a smaller cell is a line
# A cell is its origin + s times its first side + t times its second, with s, t >= 0 and (s, t) @ limits <= 1.
_TRIANGLE, _STRIP, _WEDGE = (1.0, 1.0), (1.0, 0.0), (0.0, 0.0)


class CapacityMap(Capacity):
    """Two stages, each with a capacity that follows both temperatures. Each row is a point, in K and in W."""

    def __init__(self, temperatures: ArrayLike, powers: ArrayLike) -> None:
        points = np.unique(np.column_stack([temperatures, powers]).astype(float), axis=0)
        if (repeats := np.flatnonzero(~np.diff(points[:, :2], axis=0).any(axis=1))).size:
            first, second = points[repeats[0], :2]
            raise InputError(f"the temperatures {first:g} K and {second:g} K are given twice. Keep one row.")
        super().__init__(points[:, :2], points[:, 2:])
        triangles, by_load = _triangles(self.temperatures, self.powers)
        self._inside = len(triangles)
        cells = [
            (points[a], points[b] - points[a], points[c] - points[a], _TRIANGLE) for a, b, c in triangles
        ]
        cells += self._outer_cells(points, triangles, by_load)

        origins, firsts, seconds, limits = (np.array(column) for column in zip(*cells, strict=True))
        sides = np.stack([firsts, seconds], axis=2)
        kept = np.abs(np.linalg.det(sides[:, :2])) > _FLAT * np.ptp(self.temperatures, axis=0).prod()
        kept[: self._inside] = True
        self._origins, self._sides, self._limits = origins[kept], sides[kept], limits[kept]
        self._to_shares = np.linalg.inv(self._sides[:, :2])
        self._gradients = self._sides[:, 2:] @ self._to_shares

    @override
    def __call__(self, temperatures: Floats) -> tuple[Floats, Floats]:
        cell, _ = self._locate(temperatures)
        origin, gradient = self._origins[cell], self._gradients[cell].copy()
        powers = origin[2:] + gradient @ (temperatures - origin[:2])
        np.fill_diagonal(gradient, np.maximum(gradient.diagonal(), LEAST_SLOPE * self.slopes))
        return powers, gradient

    @override
    def beyond(self, temperatures: Floats) -> str | None:
        cell, shares = self._locate(temperatures)
        if cell < self._inside:
            return None
        on_rim = self._origins[cell] + self._sides[cell] @ (self._limits[cell] * np.clip(shares, 0, 1))
        if (np.abs(temperatures - on_rim[:2]) <= SLACK * on_rim[:2]).all():
            return None
        loads = self(temperatures)[0]
        least, most = self.powers.min(axis=0), self.powers.max(axis=0)
        stage = int((np.maximum(loads - most, least - loads) / most).argmax())
        name = ("first", "second")[stage]
        if loads[stage] > most[stage] * (1 + 1e-9):
            return (
                f"is beyond its capacity map, which ends at {on_rim[2 + stage]:.4g} W and {on_rim[stage]:.4g} K on "
                f"the {name} stage. Lower the load, or extend the map. A cool-down needs it up to its start."
            )
        if loads[stage] < least[stage] - 1e-9 * most[stage]:
            advice = advice_when_colder(least[stage])
            return f"is beyond the cold end of its capacity map, at {least[stage]:.4g} W on the {name} stage. {advice}"
        return (
            f"is beyond the rim of its capacity map, near {on_rim[2]:.4g} W and {on_rim[0]:.4g} K on the first "
            f"stage, with {on_rim[3]:.4g} W and {on_rim[1]:.4g} K on the second. Add points there."
        )

    def _locate(self, temperatures: Floats) -> tuple[int, Floats]:
        """The cell that holds these temperatures, which is a triangle if any does; and their s and t in it."""
        shares = np.einsum("cij,cj->ci", self._to_shares, temperatures - self._origins[:, :2])
        first, second = shares.T
        depths = np.minimum(
            np.minimum(first, second), 1 - first * self._limits[:, 0] - second * self._limits[:, 1]
        )
        cell = int(depths[: self._inside].argmax())
        if depths[cell] < -1e-12:
            cell = self._inside + int(depths[self._inside :].argmax())
        return cell, shares[cell]

    def _outer_cells(
        self, points: Floats, triangles: Indices, by_load: bool
    ) -> list[tuple[Floats, Floats, Floats, tuple[float, float]]]:
        """The strips and the wedges. They are square to the rim in the plane where it is convex."""
        plane = self.powers if by_load else self.temperatures
        spans = np.ptp(plane, axis=0)
        scaled = (plane - plane.mean(axis=0)) / spans
        edges = np.sort(triangles[:, [[0, 1], [1, 2], [2, 0]]].reshape(-1, 2), axis=1)
        edges, uses = np.unique(edges, axis=0, return_counts=True)
        cells = []
        at_corner: dict[int, list[Floats]] = {}
        for start, end in edges[uses == 1].tolist():
            normal = (scaled[end] - scaled[start])[::-1] * (1, -1)
            normal *= np.sign(normal @ scaled[start]) / np.linalg.norm(normal)
            warming = normal * spans / self.slopes if by_load else normal * spans
            outwards = np.append(warming, warming * self.slopes)
            cells.append((points[start], points[end] - points[start], outwards, _STRIP))
            for corner in (start, end):
                at_corner.setdefault(corner, []).append(outwards)
        return cells + [(points[corner], sides[0], sides[-1], _WEDGE) for corner, sides in at_corner.items()]


def _triangles(temperatures: Floats, powers: Floats) -> tuple[Indices, bool]:
    """The rows of three points that make up a map, and whether they were joined in the plane of the loads.

    A map is measured on a grid of loads, so that plane comes first. It leaves out the hollows of the rim in the plane
    of the temperatures, where nothing was measured. A map that would then fold over, or that is a grid of
    temperatures, is joined in the plane of the temperatures.
    """
    first, second = (len(np.unique(column)) for column in temperatures.T)
    if first * second != len(temperatures):
        triangles = _delaunay(powers)
        turns = _areas(temperatures, triangles) * np.sign(_areas(powers, triangles))
        if len(np.unique(triangles)) == len(powers) and (turns > _FLAT).all():
            return triangles, True
    triangles = _delaunay(temperatures)
    if not len(triangles):
        raise InputError(
            "its points lie on one line, so they are no map. Give each stage two or more loads, in every combination."
        )
    return triangles, False


def _delaunay(points: Floats) -> Indices:
    """Delaunay's triangles, without those that are flat. There are none if the points lie on a line."""
    spans = np.ptp(points, axis=0)
    if len(points) < 3 or not spans.all():
        return np.zeros((0, 3), dtype=np.int64)
    try:
        triangles = spatial.Delaunay(points / spans).simplices
    except spatial.QhullError:
        return np.zeros((0, 3), dtype=np.int64)
    return triangles[np.abs(_areas(points, triangles)) > _FLAT]


def _areas(points: Floats, triangles: Indices) -> Floats:
    """The signed area of each triangle, as a share of the box around all the points."""
    corners = points[triangles]
    return np.linalg.det(corners[:, 1:] - corners[:, :1]) / (2 * np.ptp(points, axis=0).prod() or 1.0)
