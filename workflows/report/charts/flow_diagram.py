"""Draw the heat on each stage as a flow diagram: what reaches it on the left, and what leaves it on the right.

The loads of a cryostat's stages differ a hundredfold, so each stage has its own panel and its own scale.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

from coolfem.arrays import Floats
from coolfem.units import Measure
from coolfem.workflows.report.figures import COLOURS, FAINT, INK, fit_text, new_figure, read_off
from coolfem.workflows.results.outcome import Plot
from coolfem.workflows.results.result import Result
from coolfem.workflows.results.rounding import Rounding

_MOST_STAGES = 8
_MOST_RIBBONS = 9  # on one side of a stage; the smallest loads share the last
_LONGEST_LABEL = 36  # letters
_ROW = 0.22  # inches: the height of a label
_BAR = 0.8  # inches: the height of a stage's whole heat
_HEADING = 0.4  # inches
_REACH = 0.14  # of a panel's width: from the stage to a ribbon's far end
_HALF_BAR = 0.006  # of that width
_COLOURS = {"conduction": 0, "cooler": 1, "MLI": 2, "lead": 3, "radiation": 4, "residual gas": 5}


class _Ribbon(NamedTuple):
    label: str
    heat: float  # W, above zero
    colour: str


def draw_flows(result: Result, plot: Plot) -> Figure:
    """The diagram of a table whose columns are those of `stage_loads`. Heat into a stage is positive."""
    table, rounding = result.tables[plot.table], Rounding.of(result)
    heats = table[plot.curves[0].column]
    keys = list(zip(table[plot.x].tolist(), table["temperature"].tolist(), strict=True))
    stages = list(dict.fromkeys(key for key, heat in zip(keys, heats, strict=True) if heat))
    panels = []
    for stage in stages[-_MOST_STAGES:]:
        rows = [row for row, key in enumerate(keys) if key == stage]
        arriving = [_ribbon(table, row, heats[row], "from") for row in rows if heats[row] > 0]
        leaving = [_ribbon(table, row, -heats[row], "to") for row in rows if heats[row] < 0]
        panels.append((stage, _largest(arriving), _largest(leaving)))

    heights = [_HEADING + max(_height(arriving), _height(leaving)) for _, arriving, leaving in panels]
    shown = f": the coldest {len(panels)} of {len(stages)}" if len(panels) < len(stages) else ""
    figure = new_figure(plot.title + shown, sum(heights) + 0.7)
    note = "Heat arrives from the left. Each stage has its own scale."
    if "lead" in table["mechanism"]:
        note += " The two ends of a current lead differ by its Joule heat."
    figure.supxlabel(note, fontsize=9, color=FAINT)
    all_axes = figure.subplots(len(panels), squeeze=False, height_ratios=heights)[:, 0]
    for axes, height, ((name, temperature), arriving, leaving) in zip(all_axes, heights, panels, strict=True):
        total = max(sum(ribbon.heat for ribbon in side) for side in (arriving, leaving))
        half = (height - _HEADING) / 2
        axes.set(xlim=(-0.5, 0.5), ylim=(-half, half + _HEADING))
        axes.set_axis_off()
        axes.fill_between([-_HALF_BAR, _HALF_BAR], -_BAR / 2, _BAR / 2, color=INK, linewidth=0)
        at = read_off(temperature, Measure.TEMPERATURE, rounding)
        heading = f"{fit_text(name, 50)} at {at}: {read_off(total, Measure.POWER, rounding)}"
        axes.text(0, half + 0.05, heading, ha="center", va="bottom", fontweight="bold")
        _draw_side(axes, arriving, -1, total, rounding)
        _draw_side(axes, leaving, 1, total, rounding)
    return figure


def _ribbon(table: Mapping[str, NDArray[Any]], row: int, heat: float, direction: str) -> _Ribbon:
    source, mechanism, other_end = (
        str(table[column][row]) for column in ("source", "mechanism", "other_end")
    )
    detail = f"{direction} {other_end}" if other_end else mechanism
    is_plain = mechanism in ("", "load", "sink", "storage", "conduction and storage") or source == detail
    label = source if is_plain else f"{source} ({detail.removeprefix('cooler, ')})"
    label = label if len(label) <= _LONGEST_LABEL else source
    number = _COLOURS.get(mechanism.partition(",")[0], len(COLOURS) - 1)
    return _Ribbon(label, float(heat), COLOURS[number])


def _largest(ribbons: list[_Ribbon]) -> list[_Ribbon]:
    """From the largest down, with the smallest joined if they are too many."""
    ribbons = sorted(ribbons, key=lambda ribbon: -ribbon.heat)
    if len(ribbons) <= _MOST_RIBBONS:
        return ribbons
    kept, others = ribbons[: _MOST_RIBBONS - 1], ribbons[_MOST_RIBBONS - 1 :]
    return [*kept, _Ribbon(f"{len(others)} others", sum(ribbon.heat for ribbon in others), COLOURS[-1])]


def _slots(ribbons: list[_Ribbon], total: float) -> Floats:
    """The height, in inches, that each ribbon's far end takes with its label."""
    return np.array([max(_BAR * ribbon.heat / total + _ROW / 3, _ROW) for ribbon in ribbons])


def _height(ribbons: list[_Ribbon]) -> float:
    return max(float(_slots(ribbons, sum(ribbon.heat for ribbon in ribbons)).sum()), _BAR)


def _draw_side(axes: Axes, ribbons: list[_Ribbon], side: int, total: float, rounding: Rounding) -> None:
    """Ribbons that fan out from the stage: to the left if `side` is -1, and to the right if it is 1."""
    slots = _slots(ribbons, total)
    far_middles = slots.sum() / 2 - np.cumsum(slots) + slots / 2
    along = np.linspace(0, 1, 40)
    bend = along**2 * (3 - 2 * along)
    x = side * (_HALF_BAR + along * (_REACH - _HALF_BAR))
    top = _BAR / 2
    for ribbon, far in zip(ribbons, far_middles, strict=True):
        width = _BAR * ribbon.heat / total
        near = top - width / 2
        middle = near + (far - near) * bend
        axes.fill_between(
            x, middle - width / 2, middle + width / 2, color=ribbon.colour, alpha=0.8, linewidth=0.4
        )
        label = f"{fit_text(ribbon.label, _LONGEST_LABEL)}: {read_off(ribbon.heat, Measure.POWER, rounding)}"
        axes.text(
            side * (_REACH + 0.008), far, label, ha="left" if side > 0 else "right", va="center", fontsize=9
        )
        top -= width
