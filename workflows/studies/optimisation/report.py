"""The figures and `report.html` of an optimisation."""

from pathlib import Path

import numpy as np
from matplotlib.artist import Artist
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from coolfem.workflows.report.figures import COLOURS, fit_text, new_figure, png, styled
from coolfem.workflows.results.drawing import Picture, warn_on_failure
from coolfem.workflows.studies import statistics
from coolfem.workflows.studies.charts import maps, parts, responses
from coolfem.workflows.studies.optimisation import formatting
from coolfem.workflows.studies.optimisation.result import Optimum
from coolfem.workflows.studies.report import study_page
from coolfem.workflows.studies.result import Sweep

_MOST_INPUTS_DRAWN = 6


def page(sweep: Sweep, folder: Path | None, drawing_warnings: list[str]) -> str:
    """The report of an optimisation, as `study_page` gives it."""
    found = Optimum.of(sweep)
    point = sweep.layout.metadata["optimisation"]["point"]
    pictures = []
    with styled(), warn_on_failure("A figure", drawing_warnings):
        if len(statistics.changing_inputs(sweep)) == 2:
            figure, caption = maps.design_map(sweep, found.objective, point)
            caption += " Away from the design the points are few, so the map is rough there."
            pictures.append(Picture("map", f"Map of {found.objective}", png(figure), caption))
        else:
            figure, caption = responses.response(sweep, found.objective)
            pictures.append(Picture("response", f"Response of {found.objective}", png(figure), caption))
        caption = (
            "The first points are spread across the ranges. Each later one is a step from the best before it."
        )
        pictures.append(Picture("progress", "The points in turn", png(_progress(found, point)), caption))
    values = {"found": found, "pictures": pictures, "formatting": formatting}
    return study_page("optimisation.html.jinja", sweep, folder, pictures, drawing_warnings, values)


def _progress(found: Optimum, point: int) -> Figure:
    """The objective and each input, against the number of the point."""
    sweep = found.sweep
    keys = list(sweep.inputs)[:_MOST_INPUTS_DRAWN]
    figure = new_figure("The points in turn", 3.4 + 1.3 * len(keys))
    top, *others = figure.subplots(1 + len(keys), sharex=True, height_ratios=[2, *[1] * len(keys)])
    series = {top: parts.in_shown_unit(sweep, found.objective, sweep.values[found.objective])}
    top.set_ylabel(parts.result_label(sweep, found.objective))
    for axes, key in zip(others, keys, strict=True):
        series[axes] = parts.set_up_axis(axes, "y", sweep, key)
        axes.set_ylabel(fit_text(axes.get_ylabel().replace(".", ". "), 16, 4).replace(". ", "."), size=9)

    numbers = np.arange(len(sweep))
    absences = statistics.absences(sweep, found.objective)
    given = np.isfinite(sweep.values[found.objective])
    missed = given & (sweep.table.get("limits_met", 1) == 0)
    entries: dict[str, Artist] = {}
    for axes, values in series.items():
        met = given & ~missed
        (entries["meets the limits" if found.limits else "solved"],) = axes.plot(
            numbers[met], values[met], "o", color=COLOURS[1]
        )
        if missed.any():
            ring = {"color": parts.ALARM, "markerfacecolor": "white"}
            (entries["misses a limit"],) = axes.plot(numbers[missed], values[missed], "o", **ring)
        for cause, points in absences.items():
            axes.plot(numbers[points], values[points], **parts.MARKS[cause])
        (entries["the design found"],) = axes.plot(point, values[point], **parts.STAR)
        axes.grid()
    others[-1].set_xlabel("Point")
    others[-1].xaxis.set_major_locator(MaxNLocator(integer=True))
    parts.add_legend(figure, entries | parts.absence_entries(absences))
    return figure
