"""Draw the properties of solids against temperature."""

import math
from collections.abc import Sequence
from itertools import cycle

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from coolfem.materials.solids import Law, Material
from coolfem.materials.solids.listing import AXES, Property, properties
from coolfem.workflows.report.figures import COLOURS, FAINT, fit_text, new_figure, png, styled

_PLOTTED = ("Conductivity", "Specific heat", "Resistivity", "Thermal expansion", "Young's modulus")
_MARKERS = dict(zip(AXES[1:], "^o", strict=True))  # of an axis whose law is not that of the first
_POINTS = 400
_LOGARITHMIC_RATIO = 20  # an axis that spans more than this is logarithmic
_ROOM = (280.0, 310.0)  # K, over which a constant is drawn if nothing else is

type _Curve = tuple[Property, str]  # with its colour


def draw_materials(solids: Sequence[Material]) -> bytes:
    """A PNG file with a panel for each main property, and a colour for each solid."""
    colours = [colour for _, colour in zip(solids, cycle(COLOURS))]
    curves = [
        (each, colour) for solid, colour in zip(solids, colours, strict=True) for each in _distinct(solid)
    ]
    panels = [panel for name in _PLOTTED if (panel := [curve for curve in curves if curve[0].name == name])]
    legend = [
        Line2D([], [], color=c, label=fit_text(s.name, 30)) for s, c in zip(solids, colours, strict=True)
    ]
    for direction, marker in _MARKERS.items():
        if any(each.direction == direction for each, _ in curves):
            legend.append(Line2D([], [], color=FAINT, marker=marker, label=direction))
    if any(each.law.remarks for each, _ in curves):
        legend.append(Line2D([], [], color=FAINT, linestyle="--", linewidth=1.2, label="estimated"))
    columns = min(len(panels), 2)
    rows = math.ceil(len(panels) / columns)
    with styled():
        figure = new_figure("", height=3.2 * rows + 0.25 * math.ceil(len(legend) / 4))
        for number, panel in enumerate(panels, 1):
            _draw_panel(figure.add_subplot(rows, columns, number), panel)
        figure.legend(legend, [str(line.get_label()) for line in legend], loc="outside upper center", ncols=4)
        return png(figure)


def _distinct(solid: Material) -> list[Property]:
    """The plotted properties, without an axis that repeats an earlier one."""
    first: dict[tuple[str, Law], Property] = {}
    for each in properties(solid):
        if each.name in _PLOTTED:
            first.setdefault((each.name, each.law), each)
    return list(first.values())


def _draw_panel(axes: Axes, curves: Sequence[_Curve]) -> None:
    ranges = [each.law.range for each, _ in curves if math.isfinite(each.law.range[1])] or [_ROOM]
    highest = max(high for _, high in ranges)
    lowest = max(min(low for low, _ in ranges), highest / 1e4)
    for each, colour in curves:
        low, high = np.clip(each.law.range, lowest, highest)
        at = np.geomspace(low, high, _POINTS)
        values = each.law(at) / each.scale
        is_estimated = [each.is_estimated(temperature) for temperature in at]
        marker = _MARKERS.get(each.direction)
        axes.plot(at, values, color=colour, linestyle="--", linewidth=1.2, marker=marker, markevery=0.15)
        axes.plot(at, np.where(is_estimated, np.nan, values), color=colour)
    drawn = np.concatenate([line.get_ydata() for line in axes.get_lines()])
    if highest > _LOGARITHMIC_RATIO * lowest:
        axes.set_xscale("log")
    if np.nanmax(drawn) > _LOGARITHMIC_RATIO * np.nanmin(drawn) > 0:
        axes.set_yscale("log")
    axes.set_xlabel("Temperature [K]")
    axes.set_ylabel(f"{curves[0][0].name} [{curves[0][0].unit}]")
    axes.grid()
