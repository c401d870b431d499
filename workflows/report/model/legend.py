"""The legend of the model's picture, in two columns: the marks by number, then the regions by colour."""

import re
import textwrap
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle

from coolfem.workflows.report.figures import FAINT, WIDTH, fit_text
from coolfem.workflows.report.model import panels
from coolfem.workflows.report.model.marked import Colour, Entry, region_tint
from coolfem.workflows.report.model.panels import Panel

_LETTERS = 58  # in a line of a column
_NAME_LETTERS = 32
_MOST_LINES = 3  # of one row
_MOST_ROWS = 70
_FONT_SIZE = 8.5
# In inches.
_LINE = 0.155
_GAP = 0.06


@dataclass(frozen=True)
class Row:
    """A symbol, which is drawn at a point of some axes; a name; and what is said of it."""

    symbol: Callable[[Axes, tuple[float, float]], None]
    name: str
    value: str

    @property
    def lines(self) -> list[str]:
        """The value, wrapped. The first line follows the name."""
        room = round(1.15 * len(fit_text(self.name, _NAME_LETTERS))) + 1
        value = re.sub(r"(?<=\d) (?=\S)", "\N{NO-BREAK SPACE}", fit_text(self.value, 400))  # before a unit
        value = re.sub(r"\([^()]{,32}\)", lambda point: point[0].replace(" ", "\N{NO-BREAK SPACE}"), value)
        lines = textwrap.wrap(value, _LETTERS, initial_indent=" " * room, break_on_hyphens=False)
        kept = [line.strip() for line in lines[:_MOST_LINES]] or [""]
        return [*kept[:-1], f"{kept[-1]}…"] if len(lines) > _MOST_LINES else kept

    @property
    def height(self) -> float:
        """In inches, with the gap below it."""
        return _LINE * len(self.lines) + _GAP


def entry_row(entry: Entry) -> Row:
    """The row of a mark."""
    return Row(lambda axes, at: panels.draw_number(axes, entry, at), entry.mark.name, entry.mark.value)


def note_row(name: str, value: str) -> Row:
    """A row with no symbol."""
    return Row(lambda axes, at: None, name, value)


def region_row(number: int, name: str, material: str) -> Row:
    """The row of a region, by its place among the regions."""
    return Row(partial(_draw_swatch, region_tint(number)), name, material)


def centre_line_row(name: str, value: str) -> Row:
    """The row of a plane of symmetry, or of an axis."""
    look = panels.CENTRE_LINE | {"linestyle": (0, (5, 1.5, 1, 1.5))}

    def draw(axes: Axes, at: tuple[float, float]) -> None:
        axes.plot([at[0] - 0.1, at[0] + 0.1], [at[1]] * 2, clip_on=False, **look)

    return Row(draw, name, value)


def legend_panel(rows: Sequence[Row]) -> Panel:
    """The rows, shared evenly between two columns."""
    if len(rows) > _MOST_ROWS:
        more = note_row(f"and {len(rows) - _MOST_ROWS} more", "which the case lists")
        rows = [*rows[:_MOST_ROWS], more]
    ends = np.cumsum([row.height for row in rows])
    left_count = int(np.maximum(ends, ends[-1] - ends).argmin()) + 1
    size = (WIDTH - 0.2, float(max(ends[left_count - 1], ends[-1] - ends[left_count - 1])))

    def draw(axes: Axes) -> None:
        axes.set(xlim=(0, size[0]), ylim=(0, size[1]))
        axes.set_axis_off()
        for x, column in ((0.1, rows[:left_count]), (0.1 + size[0] / 2, rows[left_count:])):
            top = size[1]
            for row in column:
                _draw_row(axes, row, x, top - _LINE)
                top -= row.height

    return Panel("", size, (0.1, 0.1, 0.1), draw)


def _draw_row(axes: Axes, row: Row, x: float, baseline: float) -> None:
    row.symbol(axes, (x, baseline + 0.045))
    name = axes.text(
        x + 0.17, baseline, fit_text(row.name, _NAME_LETTERS), fontsize=_FONT_SIZE, fontweight="bold"
    )
    indent = name.get_window_extent().width / axes.figure.dpi + 0.07
    for number, line in enumerate(row.lines):
        axes.text(x + 0.17 + (0 if number else indent), baseline - _LINE * number, line, fontsize=_FONT_SIZE)


def _draw_swatch(colour: Colour, axes: Axes, at: tuple[float, float]) -> None:
    corner = (at[0] - 0.08, at[1] - 0.07)
    axes.add_patch(
        Rectangle(corner, 0.16, 0.14, facecolor=tuple(colour), edgecolor=FAINT, linewidth=0.5, clip_on=False)
    )
