"""A heat load that is tabulated in space: along a line, on a grid, or at scattered points."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from typing import Any, ClassVar, override

import numpy as np

from coolfem.arrays import Floats
from coolfem.errors import InputError, warn
from coolfem.geometry.mesh import Mesh, Points
from coolfem.runtime.lazy import lazy_import
from coolfem.solvers.loads.profiles import ShapedProfile
from coolfem.solvers.loads.ranges import GridRanges

interpolate = lazy_import("scipy.interpolate")


AXES = ("x", "y", "z")

_Y, _Z = 1, 2
_FAR_LARGER = 20  # times the loaded place: inches for millimetres give 25
_VASTLY_LARGER = 300  # metres for millimetres give 1,000
_MOST_LINES = {2: 256, 3: 32}  # each way, of the grid on which the peaks of scattered rows are looked up


@dataclass(frozen=True, eq=False)
class LoadMap(ShapedProfile):
    """Values against some of the mesh's coordinates.

    `positions` (m) has a row for each value and a column for each of `axes`. `absolute` values are densities
    (W/m^2 or W/m^3), and the others are factors. `headings` are those of the positions, as typed.
    """

    REVOLVED: ClassVar[bool] = False
    """Whether it is turned about the z axis, so that its radius stands for two coordinates."""

    file: str
    axes: tuple[int, ...]
    positions: Points
    values: Floats
    absolute: bool
    headings: frozenset[str] = frozenset()

    @property
    def has_radius(self) -> bool:
        """Whether its first column is headed r."""
        return "r" in self.headings

    def on_mesh(self, mesh: Mesh) -> "LoadMap":
        """The table in the coordinates of a mesh. In an axisymmetric one, z may name the position along the axis."""
        if _Y in self.axes:
            return self
        if mesh.dimension == 3 and self.has_radius:
            return self._revolved
        return self._section if mesh.axisymmetric and mesh.dimension == 2 and _Z in self.axes else self

    @override
    def __call__(self, points: Points) -> Floats:
        """The values at `points` (m): linear between the rows, and beyond them the nearest value."""
        return self._interpolate(np.clip(self._columns(points), *self._extent))

    @override
    def coordinates(self, points: Points) -> Points:
        return points[:, self.axes] / self._spacing

    @override
    def bounds(self, low: Points, high: Points) -> tuple[Floats, Floats]:
        return self._ranges.within(low * self._spacing, high * self._spacing)

    @cached_property
    @override
    def knots(self) -> Sequence[Floats]:
        return self._own_knots

    @property
    def _own_knots(self) -> Sequence[Floats]:
        lines = self._lines if self._is_grid else self._extent.T
        return [line / spacing for line, spacing in zip(lines, self._spacing, strict=True)]

    def integral(self, revolved: bool = False, magnitude: bool = False) -> float:
        """The integral between the rows, over the table's own coordinates; or that of the values' `magnitude`.

        If `revolved`, the first coordinate is a radius, and each value counts around its ring.
        """
        values = np.abs(self.values) if magnitude else self.values
        if self._is_grid:
            weights = [_trapezoid(line, revolved and not axis) for axis, line in enumerate(self._lines)]
            return float(reduce(np.multiply.outer, weights).ravel() @ values)
        simplices = self._linear.tri.simplices
        corners, count = self.positions[simplices], simplices.shape[1]
        sizes = np.abs(np.linalg.det(corners[:, 1:] - corners[:, :1])) / math.factorial(count - 1)
        radii = np.maximum(corners[..., 0], 0.0)
        rings = 2 * math.pi * (radii + radii.sum(axis=1, keepdims=True)) / (count + 1) if revolved else 1.0
        return float(sizes @ (rings * values[simplices]).mean(axis=1))

    def share_beside(self, nodes: Points) -> float:
        """The share of the table's magnitude that lies beside the box around `nodes` (m)."""
        low, high = self._span(nodes)
        # A place with no extent along one of the table's axes holds no share of it.
        is_flat = (high - low <= 1e-9 * np.ptp(nodes, axis=0).max()).any()
        if is_flat or ((low <= self._extent[0]).all() and (high >= self._extent[1]).all()):
            return 0.0

        def magnitude(lines: list[Floats]) -> float:
            each_way = [_trapezoid(line, self.has_radius and not axis) for axis, line in enumerate(lines)]
            weights = reduce(np.multiply.outer, each_way)
            return float(weights.ravel() @ np.abs(self._interpolate(_grid_points(lines))))

        within = [np.unique(np.clip(*each)) for each in zip(self._lines, low, high, strict=True)]
        within = [np.clip(*each) for each in zip(within, *self._extent, strict=True)]
        whole = magnitude(self._lines)
        return 1 - magnitude(within) / whole if whole else 0.0

    @property
    def is_spot(self) -> bool:
        """Whether it falls to next to nothing at its outermost rows, and so holds the whole of a load."""
        is_at_end = self.positions[:, None] == self._extent
        is_at_end[:, 0, 0] &= not self.has_radius  # the axis is no rim
        is_outermost = is_at_end.any(axis=(1, 2))
        return bool(np.abs(self.values[is_outermost]).max() < 0.05 * np.abs(self.values).max())

    def loads_beyond_rows(self, nodes: Points) -> bool:
        """Whether it gives a load worth naming to any of `nodes` (m) that lie beyond its rows."""
        low, high = self._extent
        slack = 1e-3 * (high - low)
        coordinates = self._columns(nodes)
        beyond = ((coordinates < low - slack) | (coordinates > high + slack)).any(axis=1)
        return bool(beyond.any() and np.abs(self(nodes[beyond])).max() > 1e-3 * np.abs(self.values).max())

    def check(self, nodes: Points, key: str) -> None:
        """Refuse a table that does not suit the `nodes` (m) that it loads, and warn of one that may not."""
        if max(self.axes) >= nodes.shape[1]:
            raise InputError(
                f"has a column {AXES[max(self.axes)]}, in a {nodes.shape[1]}-D mesh. Remove it.", key
            )
        low, high = self._extent
        slack = 1e-3 * (high - low)
        least, most = self._span(nodes)
        if ((most < low - slack) | (least > high + slack)).any():
            raise InputError("its rows all lie away from the place that it loads. Check their units.", key)
        if self.loads_beyond_rows(nodes):
            warn(
                f"{key}: the part reaches beyond the rows of {self.file}, and is given the nearest row's value "
                "there. If there is no load there, end the table with zeros."
            )
        self._check_size(nodes, key)

    def _check_size(self, nodes: Points, key: str) -> None:
        """Warn of a table that is so much larger than the place that its shape is lost, or its unit is in doubt."""
        names = sorted(self.headings) or [AXES[axis] for axis in self.axes]
        for name, column, low, high in zip(names, self.positions.T, *self._span(nodes), strict=True):
            ratio = np.ptp(column) / np.ptp(nodes, axis=0).max()
            rows_within = np.unique(column[(column > low) & (column < high)])
            if ratio > (_FAR_LARGER if len(rows_within) <= 1 else _VASTLY_LARGER):
                warn(
                    f"{key}: {self.file} spans {np.ptp(column):.3g} m along {name}, which is "
                    f"{ratio:,.0f} times the size of the place that it loads. Check the unit of that column."
                )
                return

    def _columns(self, points: Points) -> Points:
        """Points of the mesh as positions in the table, in m."""
        return points[:, self.axes]

    def _span(self, nodes: Points) -> Points:
        """The lowest and the highest position in the table of the place that has these nodes, in m."""
        columns = self._columns(nodes)
        return np.array([columns.min(axis=0), columns.max(axis=0)])

    @cached_property
    def _section(self) -> "LoadMap":
        return replace(self, axes=(*self.axes[:-1], _Y))

    @cached_property
    def _revolved(self) -> "LoadMap":
        return _RevolvedMap(self.file, self.axes, self.positions, self.values, self.absolute, self.headings)

    @cached_property
    def _extent(self) -> Points:
        """The lowest and the highest coordinates of the rows, in m."""
        return np.array([self.positions.min(axis=0), self.positions.max(axis=0)])

    @cached_property
    def _is_grid(self) -> bool:
        return math.prod(len(np.unique(column)) for column in self.positions.T) == len(self.values)

    @cached_property
    def _lines(self) -> list[Floats]:
        """The lines of the rows' grid, in m; or of scattered rows, lines that are closest where the rows are."""
        lines = [np.unique(column) for column in self.positions.T]
        if self._is_grid:
            return lines
        shares = np.linspace(0, 1, _MOST_LINES[len(lines)])
        return [np.unique(np.quantile(line, shares, method="nearest")) for line in lines]

    @cached_property
    def _spacing(self) -> Floats:
        """The typical distance between the rows along each axis, in m."""
        return np.array([np.median(np.diff(line)) for line in self._lines])

    @cached_property
    def _ranges(self) -> GridRanges:
        shape = [len(line) for line in self._lines]
        if self._is_grid:
            values = self.values.reshape(shape)
            return GridRanges(self._lines, values, values, self._interpolate)
        least = self._interpolate(_grid_points(self._lines)).reshape(shape)
        greatest = least.copy()
        places = tuple(np.searchsorted(*each) for each in zip(self._lines, self.positions.T, strict=True))
        np.minimum.at(least, places, self.values)
        np.maximum.at(greatest, places, self.values)
        return GridRanges(self._lines, least, greatest, self._interpolate)

    @cached_property
    def _linear(self) -> Any:
        """The interpolant of scattered rows. It is NaN outside their convex hull."""
        return interpolate.LinearNDInterpolator(self.positions, self.values, rescale=True)

    @cached_property
    def _interpolate(self) -> Callable[[Points], Floats]:
        """The interpolant that suits the rows: along a line, on a grid, or between scattered points."""
        if len(self.axes) == 1:
            return lambda points: np.interp(points[:, 0], self.positions[:, 0], self.values)
        if self._is_grid:
            shape = [len(line) for line in self._lines]
            return interpolate.RegularGridInterpolator(self._lines, self.values.reshape(shape))
        nearest = interpolate.NearestNDInterpolator(self.positions, self.values)

        def scattered(points: Points) -> Floats:
            values = self._linear(points)
            is_outside = np.isnan(values)
            values[is_outside] = nearest(points[is_outside])
            return values

        return scattered


class _RevolvedMap(LoadMap):
    """A table against r, or r and z, in a 3-D mesh. Subcells are cut in x and y, in which they are straight."""

    REVOLVED: ClassVar[bool] = True

    @override
    def coordinates(self, points: Points) -> Points:
        return points[:, : len(self._scales)] / self._scales

    @override
    def bounds(self, low: Points, high: Points) -> tuple[Floats, Floats]:
        low, high = low * self._scales, high * self._scales
        nearest, furthest = _radii(low, high)
        return self._ranges.within(
            np.column_stack([nearest, low[:, 2:]]), np.column_stack([furthest, high[:, 2:]])
        )

    @cached_property
    @override
    def knots(self) -> Sequence[Floats]:
        radii, *heights = self._own_knots
        rim = np.array([-radii[-1], radii[-1]])
        return [rim, rim, *heights]

    @override
    def _columns(self, points: Points) -> Points:
        return np.column_stack([np.hypot(points[:, 0], points[:, 1]), points[:, 2 : len(self._scales)]])

    @override
    def _span(self, nodes: Points) -> Points:
        span = super()._span(nodes)
        span[0, 0] = _radii(nodes.min(axis=0), nodes.max(axis=0))[0]  # the axis may pass between the nodes
        return span

    @cached_property
    def _scales(self) -> Floats:
        return np.append(self._spacing[0], self._spacing)


def _radii(low: Points, high: Points) -> tuple[Floats, Floats]:
    """The least and the greatest distance from the z axis within boxes that have these opposite corners."""
    low, high = low[..., :2], high[..., :2]
    return np.linalg.norm(np.clip(0.0, low, high), axis=-1), np.linalg.norm(np.maximum(-low, high), axis=-1)


def _grid_points(lines: Sequence[Floats]) -> Points:
    return np.stack(np.meshgrid(*lines, indexing="ij"), axis=-1).reshape(-1, len(lines))


def _trapezoid(line: Floats, revolved: bool) -> Floats:
    """The weight of each row in the integral of straight lines between them; if `revolved`, around each ring."""
    if not revolved:
        return np.convolve(np.diff(line), [0.5, 0.5]) if len(line) > 1 else np.zeros(1)
    # Rows at a negative radius lie beyond the axis, and count only as far as they shape the load on this side.
    inner, outer = np.maximum(line[:-1], 0.0), np.maximum(line[1:], 0.0)
    rings = math.pi * (outer**2 - inner**2)
    to_outer = (2 * math.pi * (outer**3 - inner**3) / 3 - line[:-1] * rings) / np.diff(line)
    return np.append(rings - to_outer, 0.0) + np.append(0.0, to_outer)
