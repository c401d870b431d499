"""Draw a declared plot from the tables of a result."""

import dataclasses
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from coolfem.units import Measure
from coolfem.workflows.report.figures import COLOURS, INK, fitted, label_log_axis, new_figure, with_unit
from coolfem.workflows.results.outcome import Plot
from coolfem.workflows.results.result import Result

_DASHES = ((0, (5, 3)), (0, (1, 2)), (0, (7, 2, 1, 2)), (0, (2, 2)), (0, (10, 4)))
_MOST_BARS = 40


def draw_plot(result: Result, plot: Plot, other: Result | None = None) -> Figure:
    """The plot of a result; with `other`, the curves of both as A and B, without the analytic ones."""
    if other:
        plot = dataclasses.replace(
            plot, curves=[c for c in plot.curves if c.style != "analytic"] or plot.curves
        )
    table, measures = result.tables[plot.table], result.presentation.columns[plot.table]
    display, labels = result.presentation.display, [fitted(curve.label, 44) for curve in plot.curves]
    x_measure, y_measure = (
        measures[plot.x] or Measure.NUMBER,
        measures[plot.curves[0].column] or Measure.NUMBER,
    )
    ys = [display.convert(table[curve.column], y_measure) for curve in plot.curves]
    y_label = with_unit(plot.y_label, y_measure, display)
    if plot.bars:
        figure = new_figure(plot.title, 1.4 + 0.28 * min(len(ys[0]), _MOST_BARS) * len(ys))
        axes = figure.subplots()
        _bars(axes, plot, table[plot.x], ys)
        axes.set_xlabel(y_label)
    else:
        few = len(ys[0]) <= 3
        figure, y_label = new_figure(plot.title, 2.4 if few else 4.2), fitted(y_label, 20 if few else 42, 4)
        axes = figure.subplots()
        window = display.convert(np.array(plot.x_range), x_measure) if plot.x_range else None
        _curves(axes, plot, display.convert(table[plot.x], x_measure), ys, window)
        if other:
            theirs = other.tables[plot.table]
            for curve, ours in zip(plot.curves, axes.get_lines(), strict=True):
                y = display.convert(theirs[curve.column], y_measure)
                axes.plot(display.convert(theirs[plot.x], x_measure), y, "--", color=ours.get_color())
            labels = [f"{side}: {label}" for side in "AB" for label in labels]
        if plot.band:
            axes.axhspan(
                *display.convert(np.array(plot.band), y_measure), color=COLOURS[1], alpha=0.15, linewidth=0
            )
        _scale_axes(axes, plot, window)
        axes.set(xlabel=with_unit(plot.x_label, x_measure, display), ylabel=y_label)
    if len(labels) > 1 or plot.curves[0].style == "analytic":
        columns = max(1, min(len(labels), 100 // (max(map(len, labels)) + 8)))
        # Handles are passed by hand, or a label that starts with "_" would be dropped.
        handles: Any = axes.containers if plot.bars else axes.get_lines()
        figure.legend(handles, labels, loc="outside lower center", ncols=columns, handlelength=3)
    return figure


def _curves(axes: Axes, plot: Plot, x: Any, ys: list[Any], window: Any) -> None:
    if window is not None:
        # The vertical range follows what is in sight, with one point more at either end.
        inside = (x >= window.min()) & (x <= window.max())
        kept = np.convolve(inside, [1, 1, 1])[1:-1] > 0
        x, ys = x[kept], [y[kept] for y in ys]
    colours, dashes = cycle(COLOURS), cycle(_DASHES)
    near = 0.01 * np.ptp(ys) if len(x) else 0.0
    for index, (curve, y) in enumerate(zip(plot.curves, ys, strict=True)):
        if curve.style == "analytic":
            axes.plot(x, y, color=INK, linestyle=next(dashes), linewidth=1.3, zorder=3)
        elif curve.style == "points" or len(x) == 1:
            axes.plot(x, y, "o", color=next(colours), markersize=5, zorder=4)
        else:
            # A curve is drawn wider for each that will lie on top of it, so that none is lost.
            later = list(zip(plot.curves, ys, strict=True))[index + 1 :]
            covers = sum(c.style == "solution" and np.allclose(y, z, 0, near) for c, z in later)
            axes.plot(x, y, color=next(colours), linewidth=2.4 + 2 * min(covers, 2))


def _scale_axes(axes: Axes, plot: Plot, window: Any) -> None:
    x, y = np.concatenate([line.get_xydata() for line in axes.get_lines()]).T
    axes.grid()
    axes.margins(x=0.05 if all(curve.style == "points" for curve in plot.curves) else 0.01)
    if plot.log_x and (x > 0).any():
        axes.set_xscale("log", nonpositive="mask")
    if window is not None:
        axes.set_xlim(*window)
    if plot.log_y and (y >= 0).all() and y.any():  # Celsius has no logarithm below its zero
        axes.set_yscale("log", nonpositive="mask")
    for axis in (axes.xaxis, axes.yaxis):
        if axis.get_scale() == "log":
            label_log_axis(axis)


def _bars(axes: Axes, plot: Plot, names: Any, ys: list[Any]) -> None:
    kept = np.sort(np.argsort(-np.abs(ys).max(axis=0), kind="stable")[:_MOST_BARS])
    rows, height = np.arange(len(kept)), 0.75 / len(ys)
    for index, (y, colour) in enumerate(zip(ys, cycle(COLOURS[1:]))):
        bars = axes.barh(rows + (index - (len(ys) - 1) / 2) * height, y[kept], height, color=colour)
        axes.bar_label(bars, fmt="%.4g", padding=3, fontsize=9)
    axes.set_yticks(rows, [fitted(str(name), 36) for name in names[kept]])
    axes.invert_yaxis()
    axes.margins(x=0.1)
    axes.grid(axis="x")
    if len(kept) < len(names):
        axes.set_title(f"The largest {len(kept)} of {len(names)}", loc="left")
