"""The tornado chart of a sweep: how far each input moves a result, as bars on either side of its central value."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from coolfem.workflows.report.figures import COLOURS, INK, fit_text, new_figure
from coolfem.workflows.studies import statistics
from coolfem.workflows.studies.charts.parts import (
    MARKS,
    absence_entries,
    add_legend,
    in_shown_unit,
    middle_point_text,
    result_label,
)
from coolfem.workflows.studies.formatting import input_text
from coolfem.workflows.studies.result import Sweep
from coolfem.workflows.studies.statistics import Swing, Tornado

_MOST_BARS = 20


def chart(sweep: Sweep, name: str, found: Tornado) -> tuple[Figure, str]:
    """The chart and its caption. A side on which the result is lost has an arrow that says why."""
    swings = found.swings[:_MOST_BARS]
    has_gaps = any(swing.gaps for swing in swings)
    figure = new_figure(f"What moves {name}", 1.6 + (0.55 if has_gaps else 0.42) * len(swings))
    axes = figure.subplots()
    axes.use_sticky_edges = False
    centre = in_shown_unit(sweep, name, found.centre)
    for row, swing in enumerate(swings):
        ends = ((-1, swing.low, swing.at_low, COLOURS[1]), (1, swing.high, swing.at_high, COLOURS[0]))
        for side, value, input_value, colour in ends:
            end = in_shown_unit(sweep, name, value)
            axes.barh(row, end - centre, 0.6, left=centre, color=colour)
            has_arrow = _draw_gaps(axes, sweep, swing, side, end, row)
            if swing.high - swing.low > 1e-9 * abs(found.centre):
                text = fit_text(input_text(sweep, swing.key, input_value, digits=4), 22)
                offset = (4 * side, -7 if has_arrow else 0)
                align = "left" if side > 0 else "right"
                axes.annotate(
                    text, (end, row), offset, textcoords="offset points", ha=align, va="center", size=8
                )
    axes.axvline(centre, color=INK, linewidth=1)
    axes.set_yticks(range(len(swings)), [fit_text(swing.key, 36, 2) for swing in swings])
    axes.set_ylim(len(swings) - 0.4, -0.6)
    axes.margins(x=0.5 if has_gaps else 0.25)
    axes.grid(axis="x")
    axes.set_xlabel(result_label(sweep, name))
    if found.explained is not None:
        entries = absence_entries(statistics.absences(sweep, name))
        add_legend(figure, {f"Left out of the fit, {text}": mark for text, mark in entries.items()})
    return figure, _caption(sweep, name, found)


def _draw_gaps(axes: Axes, sweep: Sweep, swing: Swing, side: int, end: float, row: int) -> bool:
    """An arrow from the end of a bar to the frame, if the result is lost on that side. Returns whether it is."""
    gaps = [gap for gap in swing.gaps if gap.side == side]
    if not gaps:
        return False
    colour = MARKS[gaps[0].cause]["color"]
    frame = (max(side, 0), row)
    along_frame = axes.get_yaxis_transform()
    arrow = {"arrowstyle": "-|>", "color": colour, "linestyle": "--", "shrinkA": 0}
    axes.annotate("", frame, (end, row), xycoords=along_frame, textcoords="data", arrowprops=arrow)
    texts = [f"{gap.cause} at {fit_text(input_text(sweep, swing.key, gap.at, digits=4), 22)}" for gap in gaps]
    align = "right" if side > 0 else "left"
    axes.annotate(
        "; ".join(texts), frame, (-4 * side, 5), along_frame, "offset points", ha=align, size=8, color=colour
    )
    return True


def _caption(sweep: Sweep, name: str, found: Tornado) -> str:
    if found.explained is None:
        caption = f"Each input goes through its values alone, from the middle point: {middle_point_text(sweep, name)}."
        if any(swing.gaps for swing in found.swings):
            caption += (
                " An arrow shows where the result is lost: that bar covers only the points that give it."
            )
        return caption
    caption = (
        "From a linear fit about the mean, with each input going from its 5th to its 95th percentile. "
        f"The fit explains {found.explained:.0%} of the variance."
    )
    if found.explained < 0.7:
        caption += " The response is far from linear, so trust the scatter above instead."
    if statistics.absences(sweep, name):
        caption += " It leaves out the points that have no result, so the bars may be too short."
    return caption
