"""Draw a declared plot from the tables of a result."""

from dataclasses import replace
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from coolfem.arrays import Floats
from coolfem.units import Display, Measure
from coolfem.workflows.report.charts.flow_diagram import draw_flows
from coolfem.workflows.report.figures import (
    COLOURS,
    FAINT,
    INK,
    fit_text,
    new_figure,
    read_off,
    reading_error,
    with_unit,
)
from coolfem.workflows.results.outcome import Curve, Plot
from coolfem.workflows.results.result import Result
from coolfem.workflows.results.rounding import Rounding

type Legend = list[tuple[Any, str]]
"""What is drawn, each with its label."""

_DASHES = ((0, (5, 3)), (0, (1, 2)), (0, (7, 2, 1, 2)), (0, (2, 2)), (0, (10, 4)))
_LABEL_LETTERS = 44
_MOST_BARS = 40
_NEAR_LIMIT = 4  # a limit is drawn if it widens the range of the curves no more than so many times
_COINCIDING = 0.005  # of the range: curves that are nearer than this hide each other
_LABEL_SHARE = 0.07  # of an axis: the width of a label such as 100,000


def draw_plot(result: Result, plot: Plot, other: Result | None = None) -> Figure:
    """The plot of a result; with `other`, the curves of both as A and B, without the analytic ones."""
    if plot.flows:
        return draw_flows(result, plot)
    if other:
        solved = [curve for curve in plot.curves if curve.style not in ("analytic", "limit")]
        plot = replace(plot, curves=solved or plot.curves, markers=())
    figure, legend = _bar_chart(result, plot) if plot.bars else _line_chart(result, plot, other)
    if note := plot.note or _note_on_convergence(result, plot):
        figure.axes[0].set_title(fit_text(note, 115, 2), loc="left", fontsize=9, color=FAINT)
    # A lone curve is named only if the title does not say whose it is.
    is_unnamed = plot.curves[0].style == "analytic" or (" each " in plot.title and not plot.bars)
    if len(legend) > 1 or is_unnamed:
        # Handles are passed by hand, or a label that starts with "_" would be dropped.
        handles, labels = zip(*legend, strict=True)
        fitting_columns = 100 // (max(map(len, labels)) + 8)
        is_one_row = sum(len(label) + 8 for label in labels) <= 110
        columns = len(labels) if is_one_row else max(1, fitting_columns)
        figure.legend(handles, labels, loc="outside lower center", ncols=columns, handlelength=3)
    return figure


def _note_on_convergence(result: Result, plot: Plot) -> str:
    """Why an earlier solve lies outside the band, if one does."""
    values = result.tables[plot.table][plot.curves[0].column]
    if not plot.band or plot.band[0] <= values.min() <= values.max() <= plot.band[1]:
        return ""
    return (
        "The band is the error of the last solve alone, which is the one reported. An earlier solve has larger cells, "
        "or elements of a lower degree, and so a larger error."
    )


def _values(result: Result, plot: Plot, curve: Curve) -> Floats:
    """Those that a curve shows, in SI."""
    values = result.tables[plot.table][curve.column]
    return values - values.mean() if curve.about_mean else values


def _measure(result: Result, plot: Plot, column: str) -> Measure:
    return result.presentation.columns[plot.table][column] or Measure.NUMBER


def _line_chart(result: Result, plot: Plot, other: Result | None) -> tuple[Figure, Legend]:
    table = result.tables[plot.table]
    x_measure = _measure(result, plot, plot.x)
    y_measure = _measure(result, plot, plot.curves[0].column)
    plot, stated_limits = _without_far_limits(result, plot)
    rounding = Rounding.of(result)
    if y_measure is not x_measure:
        rounding = rounding.suited_to([_values(result, plot, curve) for curve in plot.curves], y_measure)
    display = rounding.display
    x = display.convert(table[plot.x], x_measure)
    ys = [display.convert(_values(result, plot, curve), y_measure) for curve in plot.curves]
    window = display.convert(np.array(plot.x_range), x_measure) if plot.x_range else None
    few_points = len(x) <= 3
    figure = new_figure(plot.title, 2.4 if few_points else 4.2)
    axes = figure.subplots()
    legend = _draw_curves(axes, plot, x, ys, window)
    if other:
        legend = _with_curves_of(other, axes, plot, legend, display)
    else:
        legend += [
            _stated(f"mean {curve.column}: {read_off(table[curve.column].mean(), y_measure, rounding)}")
            for curve in plot.curves
            if curve.about_mean
        ]
    for marker, symbol in zip(plot.markers, cycle("oDs")):
        at = display.convert(marker.x, x_measure), display.convert(marker.y, y_measure)
        (point,) = axes.plot(*at, symbol, color=INK, markerfacecolor="white", markeredgewidth=1.5, zorder=5)
        place = f"{read_off(marker.x, x_measure, rounding)}, {read_off(marker.y, y_measure, rounding)}"
        legend.append((point, f"{marker.label}: {place}"))
    _scale_axes(axes, plot, window, from_zero=y_measure is Measure.FILM_COEFFICIENT)
    if plot.band:
        _draw_convergence(axes, x, ys[0], display.convert(np.array(plot.band), y_measure))
    y_label = with_unit(plot.y_label, y_measure, display)
    axes.set_xlabel(with_unit(plot.x_label, x_measure, display))
    axes.set_ylabel(fit_text(y_label, 20 if few_points else 42, lines=4))
    return figure, legend + stated_limits


def _stated(text: str) -> tuple[Line2D, str]:
    """A line of the legend for which nothing is drawn."""
    return Line2D([], [], linestyle="none"), text


def _without_far_limits(result: Result, plot: Plot) -> tuple[Plot, Legend]:
    """The plot without the limits that would flatten its curves, and lines of the legend that state them."""
    table = result.tables[plot.table]
    shown = np.array([table[curve.column] for curve in plot.curves if curve.style != "limit"])
    kept, stated = [], []
    for curve in plot.curves:
        least = float(np.min(table[curve.column], initial=np.inf))
        if curve.style == "limit" and shown.size and least - shown.min() > _NEAR_LIMIT * np.ptp(shown):
            value = read_off(least, _measure(result, plot, curve.column), Rounding.of(result))
            stated.append(_stated(f"{curve.label}: {value}, off the scale"))
        else:
            kept.append(curve)
    return replace(plot, curves=kept), stated


def _draw_curves(axes: Axes, plot: Plot, x: Floats, ys: list[Floats], window: Floats | None) -> Legend:
    if window is not None:
        # The vertical range follows what is in sight, with one point more at either end.
        inside = (x >= window.min()) & (x <= window.max())
        kept = np.convolve(inside, [1, 1, 1])[1:-1] > 0
        x = x[kept]
        ys = [y[kept] for y in ys]
    colours = cycle(COLOURS)
    dashes = cycle(_DASHES)
    tolerance = _COINCIDING * np.ptp(ys) if len(x) else 0.0
    widths = np.abs(np.diff(x, prepend=x[:1]))
    curves = list(zip(plot.curves, ys, strict=True))
    legend = []
    for index, (curve, y) in enumerate(curves):
        if curve.style in ("analytic", "limit"):
            rising = np.argsort(x, kind="stable")  # dashes that double back would fill their own gaps
            (line,) = axes.plot(x[rising], y[rising], color=INK, linestyle=next(dashes), lw=1.3, zorder=3)
        elif curve.style == "points" or len(x) == 1:
            (line,) = axes.plot(x, y, "o", color=next(colours), markersize=5, zorder=4)
        else:
            # A curve is drawn wider for each that will lie on top of most of it, so that none is lost.
            later_ys = [later_y for later, later_y in curves[index + 1 :] if later.style == "solution"]
            overlaps = sum(
                widths[np.abs(y - later_y) <= tolerance].sum() > widths.sum() / 2 for later_y in later_ys
            )
            (line,) = axes.plot(x, y, color=next(colours), linewidth=2.0 + 2 * min(overlaps, 2))
        legend.append((line, fit_text(curve.label, _LABEL_LETTERS)))
    return legend


def _with_curves_of(other: Result, axes: Axes, plot: Plot, legend: Legend, display: Display) -> Legend:
    """Dash the curves of a second result, B, in the colours of the first's. Returns the legend of both."""
    table = other.tables[plot.table]
    x = display.convert(table[plot.x], _measure(other, plot, plot.x))
    both = [(line, f"A: {label}") for line, label in legend]
    for curve, (line, label) in zip(plot.curves, legend, strict=True):
        y = display.convert(_values(other, plot, curve), _measure(other, plot, curve.column))
        both.append((axes.plot(x, y, "--", color=line.get_color())[0], f"B: {label}"))
    return both


def _scale_axes(axes: Axes, plot: Plot, window: Floats | None, from_zero: bool) -> None:
    """An axis `from_zero` keeps a change of a few percent from filling the plot."""
    x, y = np.concatenate([line.get_xydata() for line in axes.get_lines()]).T
    axes.grid()
    axes.margins(x=0.05 if all(curve.style == "points" for curve in plot.curves) else 0.01)
    if plot.log_x and (x > 0).any():
        axes.set_xscale("log", nonpositive="mask")
    if window is not None:
        axes.set_xlim(window[0], window[1])
    if plot.log_y and (y >= 0).all() and y.any():  # Celsius has no logarithm below its zero
        axes.set_yscale("log", nonpositive="mask")
    elif from_zero and not plot.band and (y > 0).all():
        axes.set_ylim(0, 1.1 * y.max())
    elif 0 < np.ptp(y) < 1e-8 * np.abs(y).max() and not plot.band:
        # A constant would be drawn as its rounding errors.
        axes.set_ylim(*sorted((0.95 * y[0], 1.05 * y[0])))


def _draw_convergence(axes: Axes, unknowns: Floats, values: Floats, band: Floats) -> None:
    """Join the solves, number each by its unknowns, and shade the error with room around it."""
    axes.axhspan(band[0], band[1], color=COLOURS[1], alpha=0.15, linewidth=0)
    axes.plot(unknowns, values, color=COLOURS[0], linewidth=0.8)
    axes.margins(y=0.3)
    least_gap = _LABEL_SHARE * np.ptp(np.log(unknowns))
    numbered: list[float] = []
    for count in np.unique(unknowns)[::-1]:
        if not numbered or np.log(numbered[-1] / count) > least_gap:
            numbered.append(count)
    axes.set_xticks(numbered, [f"{count:,.0f}" for count in numbered])
    axes.set_xticks([], minor=True)


def _bar_chart(result: Result, plot: Plot) -> tuple[Figure, Legend]:
    table = result.tables[plot.table]
    measure = _measure(result, plot, plot.curves[0].column)
    series = np.array([table[curve.column] for curve in plot.curves])
    rounding = Rounding.of(result).suited_to(series, measure)
    display = rounding.display
    error = reading_error(float(np.abs(series).max()), measure, rounding)
    largest_first = np.argsort(-np.abs(series).max(axis=0), kind="stable")
    kept = np.sort(largest_first[:_MOST_BARS])
    names = [fit_text(str(name), 36) for name in table[plot.x][kept]]
    figure = new_figure(plot.title, 1.4 + 0.28 * len(kept) * len(series))
    axes = figure.subplots()
    rows = np.arange(len(kept))
    thickness = 0.75 / len(series)
    legend = []
    for index, (curve, values, colour) in enumerate(zip(plot.curves, series[:, kept], cycle(COLOURS[1:]))):
        offset = (index - (len(series) - 1) / 2) * thickness
        bars = axes.barh(rows + offset, display.convert(values, measure), thickness, color=colour)
        labels = [display.digits(value, measure, error) for value in values]
        axes.bar_label(bars, labels, padding=3, fontsize=9)
        legend.append((bars, fit_text(curve.label, _LABEL_LETTERS)))
    axes.set_yticks(rows, names)
    axes.invert_yaxis()
    axes.margins(x=0.14)  # for the labels
    axes.grid(axis="x")
    if len(kept) < len(largest_first):
        axes.set_title(f"The largest {len(kept)} of {len(largest_first)}", loc="right")
    if all(name.isdigit() for name in names):
        axes.set_ylabel(plot.x_label)
    axes.set_xlabel(with_unit(plot.y_label, measure, display))
    return figure, legend
