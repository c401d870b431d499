"""The figures of a sweep: response curves, tornado charts and distributions."""

from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from coolfem.units import Measure
from coolfem.workflows.report.figures import (
    COLOURS,
    FAINT,
    INK,
    fitted,
    label_log_axis,
    new_figure,
    with_unit,
)
from coolfem.workflows.studies import statistics
from coolfem.workflows.studies.formatting import input_text
from coolfem.workflows.studies.result import Sweep
from coolfem.workflows.studies.statistics import Tornado

_MOST_PANELS, _MOST_CURVES, _MOST_DOTS, _MOST_NAMES, _MOST_BARS = 9, 7, 3000, 12, 20
_ALARM = "#b3261e"


def response(sweep: Sweep, name: str) -> tuple[Figure, str]:
    """A result against each input, with its caption."""
    keys = (statistics.changing(sweep) or list(sweep.inputs))[:_MOST_PANELS]
    columns = 2 if len(keys) == 4 else min(len(keys), 3)
    rows = -(-len(keys) // columns)
    figure = new_figure(f"Response of {name}", 0.9 + 3.3 * rows)
    panels = figure.subplots(rows, columns, sharey=True, squeeze=False)
    shape, y = sweep.layout.about["shape"], _shown(sweep, name, sweep.values[name])
    for axes, key in zip(panels.flat, keys, strict=False):
        x = _abscissa(axes, sweep, key)
        if shape:
            _curves(axes, sweep, key, keys, x, y)
        else:
            some = np.random.default_rng(0).permutation(len(y))[:_MOST_DOTS]
            axes.plot(
                x[some],
                y[some],
                "o",
                color=COLOURS[1],
                markersize=4,
                alpha=min(0.9, 12 / len(some) ** 0.5),
                mew=0,
            )
        if len(failed := np.unique(x[~sweep.ok])[:_MOST_DOTS]):
            along = axes.get_xaxis_transform()
            axes.plot(failed, np.zeros(len(failed)), "x", color=_ALARM, transform=along, clip_on=False)
        for level in _levels(sweep, name):
            axes.axhline(level, color=_ALARM, linestyle="--", linewidth=1.2)
        if (search := sweep.layout.about["search"]) and search["value"] is not None:
            axes.axvline(
                sweep.layout.display.convert(search["value"], sweep.layout.inputs[key] or Measure.NUMBER),
                color=INK,
                linewidth=1,
            )
        axes.grid()
        if axes.get_xscale() == "log":
            label_log_axis(axes.xaxis)
    for axes in panels[:, 0]:
        axes.set_ylabel(_label(sweep, name))
    for axes in panels.flat[len(keys) :]:
        axes.remove()
    notes = ["Each dot is a point, with all its inputs varied."] * (not shape)
    notes += [f"{_MOST_DOTS} of them are shown."] * (not shape and len(y) > _MOST_DOTS)
    notes += [f"The other inputs are held at: {held(sweep)}."] if shape and len(keys) > 2 else []
    notes += ["A dashed line is a limit or a target."] * bool(_levels(sweep, name))
    notes += ["A cross marks a value at which a point has no answer."] * (not sweep.ok.all())
    return figure, " ".join(notes)


def held(sweep: Sweep) -> str:
    """The middle point of a grid, in words."""
    point = np.ravel_multi_index(statistics.middle(sweep), sweep.layout.about["shape"])
    return "; ".join(
        f"{key} = {input_text(sweep, key, sweep.inputs[key][point])}" for key in statistics.changing(sweep)
    )


def _abscissa(axes: Axes, sweep: Sweep, key: str) -> Any:
    values, measure = sweep.inputs[key], sweep.layout.inputs[key]
    axes.set_xlabel(with_unit(key, measure, sweep.layout.display))
    if measure is None:
        places = {text: place for place, text in enumerate(dict.fromkeys(values))}
        if len(places) <= _MOST_NAMES:
            axes.set_xticks(
                range(len(places)), [fitted(text, 22, 2) for text in places], rotation=30, ha="right"
            )
        axes.margins(x=0.15)
        return np.array([places[text] for text in values], dtype=float)
    x = sweep.layout.display.convert(values, measure)
    if x.min() > 0 and x.max() >= 20 * x.min() and np.median(np.unique(x)) < x.max() / 3:
        axes.set_xscale("log")
    return x


def _curves(axes: Axes, sweep: Sweep, key: str, keys: list[str], x: Any, y: Any) -> None:
    """Through the middle of the grid; with just one other input, for several of its values."""
    shape, order, through = sweep.layout.about["shape"], list(sweep.inputs), statistics.middle(sweep)
    other = next(name for name in keys if name != key) if len(keys) == 2 else None
    count = shape[order.index(other)] if other else 1
    places = np.unique(np.linspace(0, count - 1, min(count, _MOST_CURVES)).round().astype(int))
    ordered = other and sweep.layout.inputs[other]
    colours: Any = colormaps["viridis"](np.linspace(0, 0.85, len(places))) if ordered else COLOURS
    lines, labels = [], []
    for place, colour in zip(places, colours, strict=False):
        if other:
            through[order.index(other)] = place
        rows = statistics.line(shape, through, order.index(key))
        rows = rows[np.argsort(x[rows])]
        style = "o" if sweep.layout.inputs[key] is None else "-o"
        lines += axes.plot(x[rows], y[rows], style, color=colour, markersize=5 if len(rows) < 30 else 2)
        labels += [fitted(input_text(sweep, other, sweep.inputs[other][rows[0]]), 30)] if other else []
    if other:
        options: dict[str, Any] = {
            "loc": "lower left",
            "bbox_to_anchor": (0, 1),
            "fontsize": 8,
            "title_fontsize": 8,
            "alignment": "left",
        }
        columns = max(1, 52 // (max(map(len, labels)) + 6))
        axes.legend(
            lines,
            labels,
            title=fitted(other, 50),
            ncols=columns,
            columnspacing=1,
            handlelength=1.2,
            **options,
        )


def tornado(sweep: Sweep, name: str, found: Tornado) -> tuple[Figure, str]:
    swings = found.swings[:_MOST_BARS]
    figure = new_figure(f"What moves {name}", 1.4 + 0.42 * len(swings))
    axes, centre = figure.subplots(), _shown(sweep, name, found.centre)
    axes.use_sticky_edges = False
    for row, swing in enumerate(swings):
        ends = ((swing.low, swing.at_low, COLOURS[1], -1), (swing.high, swing.at_high, COLOURS[0], 1))
        for value, at, colour, side in ends:
            end = _shown(sweep, name, value)
            axes.barh(row, end - centre, 0.6, left=centre, color=colour)
            if swing.high - swing.low > 1e-9 * abs(found.centre):
                text, align = fitted(input_text(sweep, swing.key, at, 4), 22), "left" if side > 0 else "right"
                axes.annotate(
                    text, (end, row), (4 * side, 0), textcoords="offset points", ha=align, va="center", size=8
                )
    axes.axvline(centre, color=INK, linewidth=1)
    axes.set_yticks(range(len(swings)), [fitted(swing.key, 36, 2) for swing in swings])
    axes.invert_yaxis()
    axes.margins(x=0.25)
    axes.grid(axis="x")
    axes.set_xlabel(_label(sweep, name))
    if found.explained is None:
        return figure, f"Each input goes through its values alone, from the middle point: {held(sweep)}."
    weak = (
        " The response is far from linear, so trust the scatter above instead."
        if found.explained < 0.7
        else ""
    )
    return figure, (
        "From a linear fit about the mean, with each input going from its 5th to its 95th percentile. "
        f"The fit explains {found.explained:.0%} of the variance.{weak}"
    )


def distribution(sweep: Sweep, name: str) -> tuple[Figure, str]:
    values = _shown(sweep, name, sweep.values[name][np.isfinite(sweep.values[name])])
    figure = new_figure(f"Distribution of {name}", 3.0)
    axes = figure.subplots()
    axes.hist(values, int(np.clip(len(values) ** 0.5 * 1.5, 5, 60)), color=COLOURS[5], edgecolor="white")
    for share, level in zip(("5 %", "median", "95 %"), np.percentile(values, [5, 50, 95]), strict=True):
        axes.axvline(level, color=FAINT, linewidth=1)
        axes.text(level, 1.02, share, transform=axes.get_xaxis_transform(), ha="center", size=8)
    for level in _levels(sweep, name):
        axes.axvline(level, color=_ALARM, linestyle="--", linewidth=1.2)
    axes.set(xlabel=_label(sweep, name), ylabel="Points")
    return figure, ""


def _shown(sweep: Sweep, name: str, values: Any) -> Any:
    return sweep.layout.display.convert(values, sweep.layout.results[name])


def _label(sweep: Sweep, name: str) -> str:
    return with_unit(name, sweep.layout.results[name], sweep.layout.display)


def _levels(sweep: Sweep, name: str) -> list[float]:
    """The limits and the target on a result, in the shown unit."""
    levels = [limit["limit"] for limit in sweep.layout.limits.values() if limit["result"] == name]
    levels += [search["level"]] if (search := sweep.layout.about["search"]) else []
    return [_shown(sweep, name, level) for level in levels if level is not None]
