"""The figures and `report.html` of a fit."""

from itertools import cycle
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

from coolfem.units import Measure
from coolfem.workflows.report.figures import COLOURS, INK, fit_text, new_figure, png, styled, with_unit
from coolfem.workflows.results.drawing import Picture, warn_on_failure
from coolfem.workflows.results.storage import file_stem
from coolfem.workflows.studies.charts.parts import add_legend
from coolfem.workflows.studies.fitting import formatting
from coolfem.workflows.studies.fitting.result import Fit
from coolfem.workflows.studies.report import study_page
from coolfem.workflows.studies.result import Sweep

type Columns = dict[str, NDArray[Any]]

_MOST_WITH_BARS = 100
_MOST_NAMES = 14


def page(sweep: Sweep, folder: Path | None, drawing_warnings: list[str]) -> str:
    """The report of a fit, as `study_page` gives it."""
    pictures = []
    with styled(), warn_on_failure("A figure", drawing_warnings):
        for (measure, is_timed), columns in _groups(sweep).items():
            name = file_stem(f"{'history' if is_timed else 'residuals'}-{measure.key}")
            caption = (
                "Dots are measurements, and lines or dashes are the model. A bar is a stated uncertainty."
            )
            figure = _comparison(sweep, measure, is_timed, columns)
            pictures.append(Picture(name, "The measurements beside the model", png(figure), caption))
    values = {"found": Fit.of(sweep), "pictures": pictures, "formatting": formatting}
    return study_page("fit.html.jinja", sweep, folder, pictures, drawing_warnings, values)


def _groups(sweep: Sweep) -> dict[tuple[Measure, bool], Columns]:
    """The measurements that share a chart: those of one measure, in time or not."""
    stored = sweep.layout.metadata["fit"]["measurements"]
    columns = {
        name: np.array([np.nan if cell is None else cell for cell in cells]) for name, cells in stored.items()
    }
    entries: dict[tuple[Measure, bool], list[int]] = {}
    for entry, (name, time) in enumerate(zip(stored["result"], stored["time"], strict=True)):
        entries.setdefault((sweep.layout.results[name], time is not None), []).append(entry)
    return {
        group: {name: cells[chosen] for name, cells in columns.items()} for group, chosen in entries.items()
    }


def _comparison(sweep: Sweep, measure: Measure, is_timed: bool, columns: Columns) -> Figure:
    """The measurements and the model above, and the residuals below."""
    display = sweep.layout.display
    figure = new_figure("The measurements beside the model", 5.8)
    above, below = figure.subplots(2, sharex=True, height_ratios=[3, 2])
    x, is_continuous = _set_up_x_axis(below, sweep, is_timed, columns)
    measured, model = (display.convert(columns[name], measure) for name in ("measured", "model"))
    residuals = display.convert(columns["residual"], measure.difference)
    few = len(x) <= _MOST_WITH_BARS
    entries: dict[str, Artist] = {}
    for name, colour in zip(dict.fromkeys(columns["result"].tolist()), cycle(COLOURS)):
        own = columns["result"] == name
        dots: dict[str, Any] = {
            "color": colour,
            "marker": "o",
            "markersize": 4.5 if few else 2,
            "linestyle": "",
        }
        (entries[fit_text(name, 50)],) = above.plot(x[own], measured[own], **dots)
        bars = display.convert(columns["uncertainty"][own], measure.difference)
        below.errorbar(
            x[own], residuals[own], bars if few and np.isfinite(bars).all() else None, elinewidth=1, **dots
        )
        curves = [own & (columns["run"] == run) for run in np.unique(columns["run"])] if is_timed else [own]
        for chosen in curves:
            order = np.flatnonzero(chosen)[np.argsort(x[chosen])]
            style = "-" if is_continuous and len(set(x[order])) > 1 else "_"
            above.plot(x[order], model[order], style, color=colour, linewidth=1.2, markersize=16)
    below.axhline(0, color=INK, linewidth=1)
    above.set_ylabel(with_unit(measure.key.replace("_", " ").capitalize(), measure, display))
    below.set_ylabel(with_unit("Measured less model", measure.difference, display))
    for axes in (above, below):
        axes.grid()
    add_legend(figure, dict(list(entries.items())[:_MOST_NAMES]))
    return figure


def _set_up_x_axis(axes: Axes, sweep: Sweep, is_timed: bool, columns: Columns) -> tuple[NDArray[Any], bool]:
    """Where each measurement lies, and whether lines may join them.

    That is along the time, or the one condition that changes, or the rows of the data, or else its results.
    """
    layout = sweep.layout
    if is_timed:
        axes.set_xlabel(with_unit("Time", Measure.TIME, layout.display))
        return layout.display.convert(columns["time"], Measure.TIME), True
    changing = [key for key in layout.inputs if len(set(columns.get(f"input.{key}", ()))) > 1]
    measure = layout.inputs[changing[0]] if len(changing) == 1 else None
    if measure:
        axes.set_xlabel(with_unit(changing[0], measure, layout.display))
        return layout.display.convert(columns[f"input.{changing[0]}"], measure), True
    if np.ptp(columns["row"]):
        axes.set_xlabel("Row of the data, from 0")
        return columns["row"], False
    labels = [fit_text(name, 30) for name in columns["result"].tolist()]
    axes.set_xticks(range(len(labels)), labels, rotation=30, ha="right")
    return np.arange(len(labels)), False
