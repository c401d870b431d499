"""Where a formula acts: enough of that place to check the formula, to bound it, and to find what it does in time."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from coolfem.arrays import Floats, Indices
from coolfem.errors import InputError
from coolfem.expressions import Expression, Formula
from coolfem.expressions.intervals import Interval, enclose
from coolfem.expressions.scanning import Scan, scan, scan_in_time
from coolfem.geometry.mesh import Mesh, Points
from coolfem.geometry.mesh.measure import side_nodes
from coolfem.histories import FINEST
from coolfem.solvers.heat.places import Place
from coolfem.solvers.loads.subcells import Patch

ANY_TEMPERATURE = (1e-3, 1e5)  # K

_HALVINGS = 5  # of the place, into boxes
_SAMPLES = 500
_MOST_TIMES = 200  # at which a formula is checked before a run
_TYPICAL = (300.0, 350.0, 80.0, 20.0, 4.0, 600.0, 1500.0, 0.5)  # K, in the order of trying
# A curved face is followed only so closely, as a share of the place's size; and a file may hold single precision.
_OFF_THE_FACE = 1e-3
_ROUNDING = 1e-6


@dataclass(frozen=True, eq=False)
class Site:
    """Points of a place, in m; and a box around each of its cells or faces, with the cell that it belongs to.

    Every rank has all of it. It stays true of a finer mesh of the same part, `cells` aside.
    """

    points: Points
    low: Points
    high: Points
    cells: Indices
    axisymmetric: bool

    @classmethod
    def of(cls, mesh: Mesh, place: Place | None = None) -> Self:
        """That of a region or a boundary; by default, of the whole mesh."""
        patch = place.patch(mesh) if place else Patch(mesh, False, np.arange(len(mesh.cells)))
        nodes = side_nodes(mesh, patch.whole) if patch.on_sides else mesh.cells[patch.whole]
        groups, points, owners = [mesh.points[nodes]], [mesh.points[np.unique(nodes)]], [patch.whole]
        if patch.cut is not None and len(patch.cut):
            groups.append(patch.cut.positions(mesh))
            points.append(groups[-1].reshape(-1, mesh.dimension))
            owners.append(patch.cut.sides)
        low, high = (np.vstack([pick(group, axis=1) for group in groups]) for pick in (np.min, np.max))
        cells = mesh.side_cells(np.concatenate(owners)) if patch.on_sides else patch.whole
        return cls(np.vstack(points), low, high, cells, mesh.axisymmetric)

    @property
    def samples(self) -> Points:
        """A few hundred of the points."""
        return self.points[:: len(self.points) // _SAMPLES + 1]

    @cached_property
    def boxes(self) -> dict[str, Interval]:
        """The range of each coordinate in a few boxes that together hold the place."""
        centres = (self.low + self.high) / 2
        groups = [np.arange(len(centres))]
        for _ in range(_HALVINGS):
            ordered = (
                rows[centres[rows, np.ptp(centres[rows], axis=0).argmax()].argsort()] for rows in groups
            )
            groups = [half for rows in ordered for half in np.array_split(rows, min(len(rows), 2))]
        low = np.array([self.low[rows].min(axis=0) for rows in groups])
        high = np.array([self.high[rows].max(axis=0) for rows in groups])
        return dict(zip("xyz", zip(low.T, high.T, strict=True), strict=False))

    def placed(self, formula: Formula) -> Formula:
        """A formula in the coordinates of the mesh. It is refused now if it is impossible here at any temperature."""
        margins = _OFF_THE_FACE * np.ptp(self.points, axis=0) + _ROUNDING * np.abs(self.points).max()
        formula = formula.on_mesh(self.points.shape[1], self.axisymmetric, tuple(margins.tolist()))
        if "T" in formula.variables:
            return formula
        slack = (FINEST * formula.duration, 0.0)
        formula(self.points, slack=slack)
        if "t" in formula.variables:
            breaks = self.breaks(formula)
            times = np.union1d(
                breaks[:: len(breaks) // _MOST_TIMES + 1], np.linspace(0, formula.duration, 21)
            )
            formula(self.samples, times[:, None], slack=slack)
        return formula

    def bounds(self, formula: Formula) -> tuple[float, float]:
        """Values that a formula stays between, here, throughout the run and at any temperature."""
        times = np.linspace(0, formula.duration, 129)[:, None]
        ranges = {**self.boxes, "t": (times[:-1], times[1:]), "T": ANY_TEMPERATURE}
        least, most = enclose(formula.expression, ranges)
        low, high = formula.limits
        return (
            max(float(np.nan_to_num(np.fmin.reduce(least, axis=None), nan=-np.inf, neginf=-np.inf)), low),
            min(float(np.nan_to_num(np.fmax.reduce(most, axis=None), nan=np.inf, posinf=np.inf)), high),
        )

    def at_typical_temperature(self, formula: Formula) -> Formula:
        """A formula at a temperature at which it is defined and, if that can be had, not zero."""
        if "T" not in formula.variables:
            return formula
        ranges = {**self.boxes, "t": (0.0, formula.duration)}
        for temperature in _TYPICAL:
            size = np.abs(enclose(formula.expression, ranges | {"T": (temperature, temperature)})).max()
            if size > 0:
                return formula.at_temperature(temperature)
        return formula.at_temperature(_TYPICAL[0])

    def scanned(self, formula: Formula) -> Scan:
        """What a formula does in time, as seen from the whole place."""
        expression = self.at_typical_temperature(formula).expression
        if expression not in self._scans:
            self._scans[expression] = _scanned(formula, expression, self.boxes if formula.in_space else None)
        return self._scans[expression]

    def breaks(self, formula: Formula) -> Floats:
        """The times, in s, that a transient must land on so as to miss nothing of a formula."""
        found = [np.zeros(0)]
        for _, rest in formula.products:
            found += [_scanned(rest, part).breaks for part in _parts_in_time(rest.expression)]
            if {"t"} < rest.variables:
                found.append(self.scanned(rest).breaks)
        return np.unique(np.concatenate(found))

    @cached_property
    def _scans(self) -> dict[Expression, Scan]:
        return {}


def _scanned(formula: Formula, expression: Expression, boxes: dict[str, Interval] | None = None) -> Scan:
    try:
        return (
            scan(expression, formula.duration, boxes) if boxes else scan_in_time(expression, formula.duration)
        )
    except InputError as error:
        raise formula.error(error.message) from None


def _parts_in_time(expression: Expression) -> Iterator[Expression]:
    """The largest parts of an expression that depend on time alone."""
    if expression.variables == {"t"}:
        yield expression
    elif "t" in expression.variables:
        for operand in expression.operands:
            yield from _parts_in_time(operand)
