"""What the charts of a sweep share: axes for inputs, labels, and the marks of points that have no result."""

from collections.abc import Mapping
from typing import Any, Literal

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from numpy.typing import NDArray

from coolfem.arrays import Floats
from coolfem.workflows.report.figures import FAINT, INK, fit_text, with_unit
from coolfem.workflows.studies import statistics
from coolfem.workflows.studies.formatting import MEANINGS, input_text
from coolfem.workflows.studies.result import Sweep

ALARM = "#b3261e"
MARKS: dict[str, dict[str, Any]] = {
    statistics.RUNAWAY: {"marker": "^", "color": ALARM, "markersize": 8, "linestyle": ""},
    statistics.NEVER: {"marker": "o", "color": INK, "markerfacecolor": "white", "linestyle": ""},
    statistics.NOT_GIVEN: {"marker": "s", "color": FAINT, "markerfacecolor": "white", "linestyle": ""},
    statistics.NO_ANSWER: {"marker": "x", "color": INK, "linestyle": ""},
}
STAR: dict[str, Any] = {
    "marker": "*",
    "markersize": 16,
    "color": "white",
    "markeredgecolor": INK,
    "linestyle": "",
    "zorder": 5,
}
_MOST_NAMES = 12


def absence_entries(absences: Mapping[str, NDArray[np.bool_]]) -> dict[str, Artist]:
    """For a legend, the mark of each cause by its meaning and its number of points."""
    return {
        f"{MEANINGS[cause]}: {points.sum()} of {len(points)} points": Line2D([], [], **MARKS[cause])
        for cause, points in absences.items()
    }


def add_legend(figure: Figure, entries: Mapping[str, Artist]) -> None:
    """Put a legend under a figure, if there is anything to explain."""
    if entries:
        figure.legend(entries.values(), entries, loc="outside lower center", ncols=2, fontsize=9)


def set_up_axis(axes: Axes, which: Literal["x", "y"], sweep: Sweep, key: str) -> Floats:
    """Label and scale an axis for an input, and return where each point lies along it."""
    axis = axes.xaxis if which == "x" else axes.yaxis
    values = sweep.inputs[key]
    measure = sweep.layout.inputs[key]
    axis.set_label_text(with_unit(key, measure, sweep.layout.display))
    if measure is None:
        positions = {text: position for position, text in enumerate(dict.fromkeys(values))}
        if len(positions) <= _MOST_NAMES:
            labels = [fit_text(text, 22, 2) for text in positions]
            axis.set_ticks(range(len(positions)), labels, rotation=30 if which == "x" else 0, ha="right")
        axes.set(**{f"{which}margin": 0.15})
        return np.array([positions[text] for text in values], dtype=float)
    shown: Floats = sweep.layout.display.convert(values, measure)
    is_wide = shown.min() > 0 and shown.max() >= 20 * shown.min()
    if is_wide and np.median(np.unique(shown)) < shown.max() / 3:  # crowded at the low end
        axes.set(**{f"{which}scale": "log"})
    return shown


def middle_point_text(sweep: Sweep, name: str) -> str:
    """The inputs at the point of a grid that the curves and the bars of a result go through."""
    point = np.ravel_multi_index(statistics.middle_point(sweep, name), sweep.layout.grid_shape)
    keys = statistics.changing_inputs(sweep)
    return "; ".join(f"{key} = {input_text(sweep, key, sweep.inputs[key][point])}" for key in keys)


def in_shown_unit(sweep: Sweep, name: str, values: Any) -> Any:
    """SI values of a result, in the unit that it is shown in."""
    return sweep.layout.display.convert(values, sweep.layout.results[name])


def result_label(sweep: Sweep, name: str) -> str:
    """The name of a result, with its unit."""
    return with_unit(name, sweep.layout.results[name], sweep.layout.display)


def limit_levels(sweep: Sweep, name: str) -> list[float]:
    """The limits and the target on a result, in the shown unit. A limit that is varied has no one level."""
    layout = sweep.layout
    levels = [
        limit["limit"]
        for limit in layout.limits.values()
        if statistics.is_same_result(sweep, limit["result"], name)
    ]
    if layout.search and layout.standard_name(layout.search["result"]) == name:
        levels.append(layout.search["level"])
    return [in_shown_unit(sweep, name, level) for level in levels if level is not None]
