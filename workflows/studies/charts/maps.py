"""A result over two inputs, with the design limits and the points that have no result drawn on it."""

from contextlib import suppress
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import Normalize
from matplotlib.contour import ContourSet
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.tri import Triangulation
from numpy.typing import ArrayLike, NDArray

from coolfem.arrays import Floats
from coolfem.workflows.report.figures import COLOURS, INK, fit_text, new_figure
from coolfem.workflows.studies import formatting, statistics
from coolfem.workflows.studies.charts.parts import (
    ALARM,
    MARKS,
    STAR,
    absence_entries,
    add_legend,
    in_shown_unit,
    result_label,
    set_up_axis,
)
from coolfem.workflows.studies.result import Sweep

_MOST_CORNERS = 20_000
_MOST_DOTS = 1000
_COLOUR_MAP = "YlGnBu"
_LIMIT_STYLES = ((ALARM, "///"), (INK, "\\\\\\"), (COLOURS[4], "|||"), (COLOURS[3], "---"))


def design_map(sweep: Sweep, name: str, starred: int | None = None) -> tuple[Figure, str]:
    """The chart and its caption, for a sweep in which two inputs change. One point may be `starred`."""
    figure = new_figure(f"Map of {name}", 5.6)
    axes = figure.subplots()
    axes.use_sticky_edges = False
    plane = _Plane(axes, sweep)
    _draw_result(plane, in_shown_unit(sweep, name, sweep.values[name]), result_label(sweep, name))
    entries = {}
    for (label, margins), style in zip(sweep.margins.items(), cycle(_LIMIT_STYLES)):
        text = fit_text(" ".join(formatting.limit_words(sweep, label)), 50)
        if (margins < 0).any():
            entries[f"misses: {text}"] = _draw_limit(plane, margins, *style)
        else:
            entries[f"always met: {text}"] = Line2D([], [], linestyle="")
    absences = statistics.absences(sweep, name)
    for cause, points in absences.items():
        shown = plane.some(points)
        axes.plot(plane.x[shown], plane.y[shown], **MARKS[cause])
    entries |= absence_entries(absences)
    if starred is not None:
        (entries["the design found"],) = axes.plot(plane.x[starred], plane.y[starred], **STAR)
    add_legend(figure, entries)

    caption = (
        "Each dot is a point."
        if len(sweep) <= _MOST_DOTS
        else "The dots and the marks are some of the points."
    )
    if plane.is_continuous:
        caption += " Between points that have a result, the colours and the limits are interpolated linearly."
    if any((margins < 0).any() for margins in sweep.margins.values()):
        caption += " A ring marks a point that misses a limit."
    return figure, caption


class _Plane:
    """Where the points lie on the chart, and how to interpolate between them: on their grid, or on triangles."""

    def __init__(self, axes: Axes, sweep: Sweep) -> None:
        across, up = keys = statistics.changing_inputs(sweep)
        self.axes = axes
        self.x = set_up_axis(axes, "x", sweep, across)
        self.y = set_up_axis(axes, "y", sweep, up)
        distinct = np.unique(np.column_stack([self.y, self.x]), axis=0, return_index=True)[1]
        self._shuffled = np.random.default_rng(0).permutation(distinct)
        self._grid = None
        self._triangles = None
        if any(sweep.layout.inputs[key] is None for key in keys):
            return  # there is nothing between two names
        shape = (len(np.unique(self.y)), len(np.unique(self.x)))
        if len(distinct) == shape[0] * shape[1]:
            self._grid = distinct.reshape(shape)
            return
        corners = self._shuffled[:_MOST_CORNERS]
        shown = [
            axis.get_transform().transform(at[corners])
            for axis, at in ((axes.xaxis, self.x), (axes.yaxis, self.y))
        ]
        with suppress(ValueError, RuntimeError):  # the points lie on a line
            self._triangles = corners[
                Triangulation(*((at - at.min()) / np.ptp(at) for at in shown)).triangles
            ]

    @property
    def is_continuous(self) -> bool:
        """Whether there is anything between the points."""
        return self._grid is not None or self._triangles is not None

    def some(self, chosen: NDArray[np.bool_]) -> NDArray[np.intp]:
        """The chosen ones among as many points as can be told apart."""
        shown = self._shuffled[:_MOST_DOTS]
        return shown[chosen[shown]] if chosen[shown].any() else np.flatnonzero(chosen)[:_MOST_DOTS]

    def contours(self, z: Floats, levels: ArrayLike, filled: bool, **style: Any) -> ContourSet | None:
        """Draw contours wherever the points all around have a value."""
        axes = self.axes
        if self._grid is not None:
            draw: Any = axes.contourf if filled else axes.contour
            return draw(self.x[self._grid], self.y[self._grid], z[self._grid], levels, **style)
        known = (
            () if self._triangles is None else self._triangles[np.isfinite(z)[self._triangles].all(axis=1)]
        )
        if not len(known):
            return None
        draw = axes.tricontourf if filled else axes.tricontour
        return draw(Triangulation(self.x, self.y, known), np.nan_to_num(z), levels, **style)


def _draw_result(plane: _Plane, z: Floats, label: str) -> None:
    shown = plane.some(np.isfinite(z))
    if not len(shown):
        return
    low, high = np.nanmin(z), np.nanmax(z)
    colours: dict[str, Any] = {"cmap": _COLOUR_MAP, "norm": Normalize(low, high)}
    if high - low > 1e-9 * abs(high):
        plane.contours(z, np.linspace(low, high, 15), filled=True, **colours)
    size = min(22, 4000 / len(shown)) if plane.is_continuous else 120
    dots = plane.axes.scatter(
        plane.x[shown], plane.y[shown], size, z[shown], edgecolors=INK, linewidths=0.4, zorder=3, **colours
    )
    plane.axes.figure.colorbar(dots, ax=plane.axes, label=label)


def _draw_limit(plane: _Plane, margins: Floats, colour: str, hatch: str) -> Artist:
    """Hatch where a limit is missed, and draw its edge. Returns its entry for the legend."""
    missed = plane.some(margins < 0)
    size = min(70, 12000 / len(plane.some(np.isfinite(margins)))) if plane.is_continuous else 260
    rings = plane.axes.scatter(
        plane.x[missed], plane.y[missed], size, facecolors="none", edgecolors=colour, zorder=4
    )
    area = plane.contours(margins, [2 * np.nanmin(margins), 0.0], filled=True, colors="none", hatches=[hatch])
    if area is None:
        return rings
    area.set(edgecolor=colour, linewidth=0)
    if np.nanmax(margins) > 0:
        plane.contours(margins, [0.0], filled=False, colors=colour, linewidths=2)
    return Patch(facecolor="none", edgecolor=colour, hatch=hatch)
