"""The figures of a sweep: response curves, tornado charts and distributions. Each comes with its caption."""

import math
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

from coolfem.units import Measure
from coolfem.workflows.report.figures import (
    COLOURS,
    FAINT,
    INK,
    fit_text,
    label_log_axis,
    new_figure,
    with_unit,
)
from coolfem.workflows.studies import statistics
from coolfem.workflows.studies.formatting import input_text
from coolfem.workflows.studies.result import Sweep
from coolfem.workflows.studies.statistics import Tornado

type Values = NDArray[np.float64]

_MOST_PANELS = 9
_MOST_CURVES = 7
_MOST_DOTS = 3000
_MOST_NAMES = 12
_MOST_BARS = 20
_ALARM = "#b3261e"


def response(sweep: Sweep, name: str) -> tuple[Figure, str]:
    """A result against each input."""
    keys = statistics.changing_inputs(sweep) or list(sweep.inputs)
    keys = keys[:_MOST_PANELS]
    columns = 2 if len(keys) == 4 else min(len(keys), 3)
    rows = math.ceil(len(keys) / columns)
    figure = new_figure(f"Response of {name}", 0.9 + 3.3 * rows)
    panels = figure.subplots(rows, columns, sharey=True, squeeze=False)
    y = _in_shown_unit(sweep, name, sweep.values[name])
    for axes, key in zip(panels.flat, keys, strict=False):
        x = _set_up_x_axis(axes, sweep, key)
        if sweep.layout.grid_shape:
            _draw_curves(axes, sweep, key, keys, x, y)
        else:
            _draw_scatter(axes, x, y)
        _mark_failures(axes, x[~sweep.ok])
        for level in _limit_levels(sweep, name):
            axes.axhline(level, color=_ALARM, linestyle="--", linewidth=1.2)
        search = sweep.layout.search
        if search and search["value"] is not None:
            found = sweep.layout.display.convert(search["value"], sweep.layout.inputs[key] or Measure.NUMBER)
            axes.axvline(found, color=INK, linewidth=1)
        axes.grid()
        if axes.get_xscale() == "log":
            label_log_axis(axes.xaxis)
    for axes in panels[:, 0]:
        axes.set_ylabel(_label(sweep, name))
    for axes in panels.flat[len(keys) :]:
        axes.remove()
    return figure, _response_caption(sweep, name, len(keys))


def _response_caption(sweep: Sweep, name: str, panels: int) -> str:
    notes = []
    if not sweep.layout.grid_shape:
        notes.append("Each dot is a point, with all its inputs varied.")
        if len(sweep) > _MOST_DOTS:
            notes.append(f"{_MOST_DOTS} of them are shown.")
    elif panels > 2:
        notes.append(f"The other inputs are held at: {_middle_point_text(sweep)}.")
    if _limit_levels(sweep, name):
        notes.append("A dashed line is a limit or a target.")
    if not sweep.ok.all():
        notes.append("A cross marks a value at which a point has no answer.")
    return " ".join(notes)


def _middle_point_text(sweep: Sweep) -> str:
    point = np.ravel_multi_index(statistics.middle_point(sweep), sweep.layout.grid_shape)
    keys = statistics.changing_inputs(sweep)
    return "; ".join(f"{key} = {input_text(sweep, key, sweep.inputs[key][point])}" for key in keys)


def _set_up_x_axis(axes: Axes, sweep: Sweep, key: str) -> Values:
    """Label and scale the axis for an input, and return where each point lies along it."""
    values = sweep.inputs[key]
    measure = sweep.layout.inputs[key]
    axes.set_xlabel(with_unit(key, measure, sweep.layout.display))
    if measure is None:
        positions = {text: position for position, text in enumerate(dict.fromkeys(values))}
        if len(positions) <= _MOST_NAMES:
            labels = [fit_text(text, 22, 2) for text in positions]
            axes.set_xticks(range(len(positions)), labels, rotation=30, ha="right")
        axes.margins(x=0.15)
        return np.array([positions[text] for text in values], dtype=float)
    x = sweep.layout.display.convert(values, measure)
    is_wide = x.min() > 0 and x.max() >= 20 * x.min()
    if is_wide and np.median(np.unique(x)) < x.max() / 3:  # crowded at the low end
        axes.set_xscale("log")
    return x


def _draw_scatter(axes: Axes, x: Values, y: Values) -> None:
    chosen = np.random.default_rng(0).permutation(len(y))[:_MOST_DOTS]
    opacity = min(0.9, 12 / len(chosen) ** 0.5)
    axes.plot(x[chosen], y[chosen], "o", color=COLOURS[1], markersize=4, alpha=opacity, mew=0)


def _mark_failures(axes: Axes, x: Values) -> None:
    x = np.unique(x)[:_MOST_DOTS]
    if len(x):
        on_the_axis = axes.get_xaxis_transform()
        axes.plot(x, np.zeros(len(x)), "x", color=_ALARM, transform=on_the_axis, clip_on=False)


def _draw_curves(axes: Axes, sweep: Sweep, key: str, keys: list[str], x: Values, y: Values) -> None:
    """Through the middle of the grid; with just one other input, for several of its values."""
    shape = sweep.layout.grid_shape
    grid_axes = list(sweep.inputs)
    through = statistics.middle_point(sweep)
    style = "o" if sweep.layout.inputs[key] is None else "-o"

    def draw_curve(colour: Any) -> int:
        """Returns one of the points on the curve."""
        points = statistics.grid_line(shape, through, grid_axes.index(key))
        points = points[np.argsort(x[points])]
        axes.plot(x[points], y[points], style, color=colour, markersize=5 if len(points) < 30 else 2)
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


def tornado(sweep: Sweep, name: str, found: Tornado) -> tuple[Figure, str]:
    """How far each input moves a result, as bars on either side of its central value."""
    swings = found.swings[:_MOST_BARS]
    figure = new_figure(f"What moves {name}", 1.4 + 0.42 * len(swings))
    axes = figure.subplots()
    axes.use_sticky_edges = False
    centre = _in_shown_unit(sweep, name, found.centre)
    for row, swing in enumerate(swings):
        ends = (
            (swing.low, swing.at_low, COLOURS[1], -4, "right"),
            (swing.high, swing.at_high, COLOURS[0], 4, "left"),
        )
        for value, input_value, colour, offset, align in ends:
            end = _in_shown_unit(sweep, name, value)
            axes.barh(row, end - centre, 0.6, left=centre, color=colour)
            if swing.high - swing.low > 1e-9 * abs(found.centre):
                text = fit_text(input_text(sweep, swing.key, input_value, digits=4), 22)
                axes.annotate(
                    text, (end, row), (offset, 0), textcoords="offset points", ha=align, va="center", size=8
                )
    axes.axvline(centre, color=INK, linewidth=1)
    axes.set_yticks(range(len(swings)), [fit_text(swing.key, 36, 2) for swing in swings])
    axes.invert_yaxis()
    axes.margins(x=0.25)
    axes.grid(axis="x")
    axes.set_xlabel(_label(sweep, name))
    return figure, _tornado_caption(sweep, found)


def _tornado_caption(sweep: Sweep, found: Tornado) -> str:
    if found.explained is None:
        return (
            f"Each input goes through its values alone, from the middle point: {_middle_point_text(sweep)}."
        )
    caption = (
        "From a linear fit about the mean, with each input going from its 5th to its 95th percentile. "
        f"The fit explains {found.explained:.0%} of the variance."
    )
    if found.explained < 0.7:
        caption += " The response is far from linear, so trust the scatter above instead."
    return caption


def distribution(sweep: Sweep, name: str) -> tuple[Figure, str]:
    """A histogram of a result, with its percentiles and its limits."""
    values = _in_shown_unit(sweep, name, statistics.solved_values(sweep, name))
    figure = new_figure(f"Distribution of {name}", 3.0)
    axes = figure.subplots()
    bins = int(np.clip(len(values) ** 0.5 * 1.5, 5, 60))
    axes.hist(values, bins, color=COLOURS[5], edgecolor="white")
    for label, level in zip(("5 %", "median", "95 %"), np.percentile(values, [5, 50, 95]), strict=True):
        axes.axvline(level, color=FAINT, linewidth=1)
        axes.text(level, 1.02, label, transform=axes.get_xaxis_transform(), ha="center", size=8)
    for level in _limit_levels(sweep, name):
        axes.axvline(level, color=_ALARM, linestyle="--", linewidth=1.2)
    axes.set(xlabel=_label(sweep, name), ylabel="Points")
    return figure, ""


def _in_shown_unit(sweep: Sweep, name: str, values: Any) -> Any:
    return sweep.layout.display.convert(values, sweep.layout.results[name])


def _label(sweep: Sweep, name: str) -> str:
    return with_unit(name, sweep.layout.results[name], sweep.layout.display)


def _limit_levels(sweep: Sweep, name: str) -> list[float]:
    """The limits and the target on a result, in the shown unit. A limit that is varied has no one level."""
    layout = sweep.layout
    levels = [
        limit["limit"] for limit in layout.limits.values() if layout.standard_name(limit["result"]) == name
    ]
    if layout.search:
        levels.append(layout.search["level"])
    return [_in_shown_unit(sweep, name, level) for level in levels if level is not None]
