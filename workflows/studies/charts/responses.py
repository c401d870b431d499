"""The figures of a sweep: response curves and distributions. Each comes with its caption."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

from coolfem.arrays import Floats
from coolfem.units import Measure
from coolfem.workflows.report.figures import (
    COLOURS,
    FAINT,
    INK,
    fit_text,
    new_figure,
)
from coolfem.workflows.studies import statistics
from coolfem.workflows.studies.charts.parts import (
    ALARM,
    MARKS,
    absence_entries,
    add_legend,
    in_shown_unit,
    limit_levels,
    middle_point_text,
    result_label,
    set_up_axis,
)
from coolfem.workflows.studies.formatting import input_text
from coolfem.workflows.studies.result import Sweep

_MOST_PANELS = 9
_MOST_CURVES = 7
_MOST_DOTS = 3000


def response(sweep: Sweep, name: str) -> tuple[Figure, str]:
    """A result against each input."""
    keys = statistics.changing_inputs(sweep) or list(sweep.inputs)
    keys = keys[:_MOST_PANELS]
    columns = 2 if len(keys) == 4 else min(len(keys), 3)
    rows = math.ceil(len(keys) / columns)
    figure = new_figure(f"Response of {name}", 0.9 + 3.3 * rows)
    panels = figure.subplots(rows, columns, sharey=True, squeeze=False)
    y = in_shown_unit(sweep, name, sweep.values[name])
    absences = statistics.absences(sweep, name)
    for axes, key in zip(panels.flat, keys, strict=False):
        x = set_up_axis(axes, "x", sweep, key)
        if sweep.layout.grid_shape:
            _draw_curves(axes, sweep, name, key, keys, x, y)
        else:
            _draw_scatter(axes, x, y)
        _mark_absences(axes, x, absences)
        for level in limit_levels(sweep, name):
            axes.axhline(level, color=ALARM, linestyle="--", linewidth=1.2)
        search = sweep.layout.search
        if search and search["value"] is not None:
            found = sweep.layout.display.convert(search["value"], sweep.layout.inputs[key] or Measure.NUMBER)
            axes.axvline(found, color=INK, linewidth=1)
        axes.grid()
        axes.margins(y=0.1 if absences else 0.05)
        if not np.isfinite(y).any() and not limit_levels(sweep, name):
            axes.set_yticks([])
    for axes in panels[:, 0]:
        axes.set_ylabel(result_label(sweep, name))
    for axes in panels.flat[len(keys) :]:
        axes.remove()
    add_legend(figure, absence_entries(absences))
    return figure, _response_caption(sweep, name, len(keys))


def _response_caption(sweep: Sweep, name: str, panels: int) -> str:
    notes = []
    if not sweep.layout.grid_shape:
        notes.append("Each dot is a point, with all its inputs varied.")
        if len(sweep) > _MOST_DOTS:
            notes.append(f"{_MOST_DOTS} of them are shown.")
    elif panels > 2:
        notes.append(f"The other inputs are held at: {middle_point_text(sweep, name)}.")
    if sweep.layout.grid_shape and name in sweep.errors:
        notes.append("A whisker is the discretisation error, which may be smaller than its dot.")
    if limit_levels(sweep, name):
        notes.append("A dashed line is a limit or a target.")
    if statistics.absences(sweep, name):
        notes.append("A mark on the frame is at a value of the input where some point has no result.")
    return " ".join(notes)


def _draw_scatter(axes: Axes, x: Floats, y: Floats) -> None:
    chosen = np.random.default_rng(0).permutation(len(y))[:_MOST_DOTS]
    opacity = min(0.9, 12 / len(chosen) ** 0.5)
    axes.plot(x[chosen], y[chosen], "o", color=COLOURS[1], markersize=4, alpha=opacity, mew=0)


def _mark_absences(axes: Axes, x: Floats, absences: Mapping[str, NDArray[np.bool_]]) -> None:
    """Runaway, and an event that never comes, lie beyond the top of the axis. Other causes go along the bottom."""
    for cause, points in absences.items():
        places = np.unique(x[points])[:_MOST_DOTS]
        heights = np.full(len(places), float(cause in (statistics.RUNAWAY, statistics.NEVER)))
        axes.plot(places, heights, transform=axes.get_xaxis_transform(), clip_on=False, **MARKS[cause])
        axes.update_datalim(np.column_stack([places, places]), updatey=False)
    axes.autoscale_view()


def _draw_curves(
    axes: Axes, sweep: Sweep, name: str, key: str, keys: list[str], x: Floats, y: Floats
) -> None:
    """Through the middle of the grid; with just one other input, for several of its values."""
    shape = sweep.layout.grid_shape
    grid_axes = list(sweep.inputs)
    through = statistics.middle_point(sweep, name)
    style = "o" if sweep.layout.inputs[key] is None else "-o"

    def draw_curve(colour: Any) -> int:
        """Returns one of the points on the curve."""
        points = statistics.grid_line(shape, through, grid_axes.index(key))
        points = points[np.argsort(x[points])]
        axes.plot(x[points], y[points], style, color=colour, markersize=5 if len(points) < 30 else 2)
        if name in sweep.errors:
            measure = sweep.layout.results[name].difference
            errors = sweep.layout.display.convert(sweep.errors[name][points], measure)
            axes.vlines(x[points], y[points] - errors, y[points] + errors, color=colour, linewidth=1)
        return int(points[0])

    if len(keys) != 2:
        draw_curve(COLOURS[0])
        return
    other = next(name for name in keys if name != key)
    count = shape[grid_axes.index(other)]
    indices = np.unique(np.linspace(0, count - 1, min(count, _MOST_CURVES)).round().astype(int))
    is_numeric = sweep.layout.inputs[other] is not None
    colours: Any = colormaps["viridis"](np.linspace(0, 0.85, len(indices))) if is_numeric else COLOURS
    labels = []
    for index, colour in zip(indices, colours, strict=False):
        through[grid_axes.index(other)] = index
        point = draw_curve(colour)
        labels.append(fit_text(input_text(sweep, other, sweep.inputs[other][point]), 30))
    axes.legend(
        axes.get_lines(),
        labels,
        title=fit_text(other, 50),
        ncols=max(1, 52 // (max(map(len, labels)) + 6)),
        columnspacing=1,
        handlelength=1.2,
        loc="lower left",
        bbox_to_anchor=(0, 1),
        fontsize=8,
        title_fontsize=8,
        alignment="left",
    )


def distribution(sweep: Sweep, name: str) -> tuple[Figure, str]:
    """A histogram of a result, with its percentiles and its limits."""
    values = in_shown_unit(sweep, name, statistics.solved_values(sweep, name))
    figure = new_figure(f"Distribution of {name}", 3.0)
    absences = statistics.absences(sweep, name)
    widths = [8, len(absences)] if absences else [1]
    panels = figure.subplots(1, len(widths), sharey=True, width_ratios=widths, squeeze=False)
    axes = panels[0, 0]
    bins = int(np.clip(len(values) ** 0.5 * 1.5, 5, 60))
    axes.hist(values, bins, color=COLOURS[5], edgecolor="white")
    for level in np.percentile(values, [5, 50, 95]):
        axes.axvline(level, color=FAINT, linewidth=1)
    axes.set_title("Grey lines: the 5th percentile, the median and the 95th", loc="left", size=8, color=FAINT)
    for level in limit_levels(sweep, name):
        axes.axvline(level, color=ALARM, linestyle="--", linewidth=1.2)
    axes.set(xlabel=result_label(sweep, name), ylabel="Points")
    if not absences:
        return figure, ""
    beside = panels[0, 1]
    for cause, points in absences.items():
        bars = beside.bar(
            cause, points.sum(), 0.6, color="white", edgecolor=MARKS[cause]["color"], hatch="///"
        )
        beside.bar_label(bars)
    beside.margins(x=0.3)
    return figure, "The hatched bars count the points that have no result. The percentiles leave them out."
