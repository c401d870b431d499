"""The charts and `report.html` of a case's sensitivities."""

from collections.abc import Mapping
from itertools import chain
from pathlib import Path

from matplotlib.figure import Figure

from coolfem.workflows.report.figures import COLOURS, INK, fit_text, new_figure, png, styled, with_unit
from coolfem.workflows.report.page import render, write_page
from coolfem.workflows.results.drawing import Picture, warn_on_failure
from coolfem.workflows.results.storage import file_stem
from coolfem.workflows.studies.sensitivity import formatting
from coolfem.workflows.studies.sensitivity.result import Sensitivity

_MOST_BARS = 15
_RAISES, _LOWERS = COLOURS[:2]


def page(found: Sensitivity, folder: Path | None, drawing_warnings: list[str]) -> str:
    """The report, which is written with its charts into `folder`. A chart that fails is noted in `drawing_warnings`.

    With no folder, it is a fragment for a notebook, of the first headline alone.
    """
    names = found.layout.headlines[: None if folder else 1]
    pictures = {name: _pictures(found, name, drawing_warnings) for name in names}
    text = render(
        "sensitivity.html.jinja",
        "coolfem.workflows.studies",
        inline=folder is None,
        title=found.title or found.kind,
        found=found,
        verdict=_verdict(found),
        pictures=pictures,
        drawing_warnings=drawing_warnings,
        formatting=formatting,
        most_rows=_MOST_BARS,
    )
    if folder:
        write_page(text, chain(*pictures.values()), folder)
    return text


def _verdict(found: Sensitivity) -> str:
    name = found.layout.headlines[0]
    leaders = [key for key, effect in found.ranking(name).items() if effect][:3]
    if not leaders:
        return f"None of these inputs moves {name}."
    return f"{name} is moved most by {', then '.join(leaders)}."


def _pictures(found: Sensitivity, name: str, drawing_warnings: list[str]) -> list[Picture]:
    pictures = []
    with styled(), warn_on_failure(f"A chart of {name}", drawing_warnings):
        if found.ranking(name):
            caption = "A whisker is the derivative's error. A hatched bar is doubtful: see the warnings."
            chart = png(_ranking_chart(found, name))
            pictures.append(Picture(file_stem(f"ranking-{name}"), f"What moves {name}", chart, caption))
        if name in found.spreads and found.spreads[name].shares:
            caption = "Each input goes through its range alone. The grey band is the discretisation error."
            chart = png(_spread_chart(found, name))
            pictures.append(Picture(file_stem(f"spread-{name}"), f"Spread of {name}", chart, caption))
    return pictures


def _ranking_chart(found: Sensitivity, name: str) -> Figure:
    """The effect of each input's change, as a bar."""
    layout = found.layout
    measure = layout.measures[name].difference
    effects = dict(list(found.ranking(name).items())[:_MOST_BARS])
    figure = new_figure(f"What moves {name}", 1.3 + 0.3 * len(effects))
    axes = figure.subplots()
    axes.use_sticky_edges = False
    for row, (key, effect) in enumerate(effects.items()):
        error = (found.derivative_errors[name][key] or 0.0) * layout.inputs[key].change
        axes.barh(
            row,
            layout.display.convert(effect, measure),
            0.66,
            xerr=layout.display.convert(error, measure),
            color=_RAISES if effect > 0 else _LOWERS,
            edgecolor="white",
            hatch="////" if key in found.doubts[name] else None,
            error_kw={"ecolor": INK, "elinewidth": 1.2},
        )
    labels = {key: f"+{formatting.change_text(found, key)}" for key in effects}
    _label_rows(figure, labels, with_unit(f"Change in {name}", measure, layout.display), 0.0)
    return figure


def _spread_chart(found: Sensitivity, name: str) -> Figure:
    """The range over which each tolerance moves a result, beside its discretisation error."""
    layout = found.layout
    measure = layout.measures[name]
    value = found.values[name]
    keys = list(found.spreads[name].shares)[:_MOST_BARS]
    figure = new_figure(f"Spread of {name}", 1.3 + 0.3 * len(keys))
    axes = figure.subplots()
    axes.use_sticky_edges = False
    for row, key in enumerate(keys):
        tolerance = layout.tolerances[key]
        slope = found.derivatives[name][key]
        ends = [value + slope * (end - found.inputs[key]) for end in (tolerance.low, tolerance.high)]
        low, high = sorted(layout.display.convert(end, measure) for end in ends)
        hatch = "////" if key in found.doubts[name] else None
        axes.barh(row, high - low, 0.66, left=low, color=COLOURS[5], edgecolor="white", hatch=hatch)
    if error := found.errors[name]:
        band = [layout.display.convert(value + sign * error, measure) for sign in (-1, 1)]
        axes.axvspan(*band, color=INK, alpha=0.25, linewidth=0)
    labels = {key: layout.tolerances[key].text for key in keys}
    _label_rows(
        figure, labels, with_unit(name, measure, layout.display), layout.display.convert(value, measure)
    )
    return figure


def _label_rows(figure: Figure, rows: Mapping[str, str], x_label: str, centre: float) -> None:
    """Name each bar by its key on the left and by its change on the right, and draw the case's own value."""
    axes = figure.axes[0]
    axes.axvline(centre, color=INK, linewidth=1)
    axes.set_yticks(range(len(rows)), [fit_text(key, 44) for key in rows], fontsize=9)
    axes.set_ylim(len(rows) - 0.4, -0.6)
    right = axes.secondary_yaxis("right")
    right.set_yticks(range(len(rows)), [fit_text(text, 28) for text in rows.values()], fontsize=9)
    right.spines["right"].set_visible(False)
    for each in (axes, right):
        each.tick_params(axis="y", length=0)
    axes.grid(axis="x")
    axes.set_xlabel(x_label)
