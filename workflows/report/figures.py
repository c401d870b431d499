"""The look of every figure. Figures are built without pyplot, so a user's own Matplotlib state is left alone."""

import io
import textwrap
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib.style
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from coolfem.units import Display, Measure
from coolfem.workflows.report.ticks import space_ticks
from coolfem.workflows.results.rounding import Rounding

WIDTH = 9.0  # inches
DPI = 150
INK = "#1c2430"
FAINT = "#66707d"
# Okabe and Ito's colours, which readers with any colour vision can tell apart.
COLOURS = ("#D55E00", "#0072B2", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#7F7F7F")

_STYLE: dict[Any, Any] = {
    "text.parse_math": False,  # a "$" in a name is a dollar
    "font.size": 10,
    "text.color": INK,
    "axes.titlesize": 11,
    "axes.edgecolor": FAINT,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-5, 7),
    "axes.axisbelow": True,
    "xtick.minor.pad": 5.0,  # with its tick, as far from the axis as a major label
    "ytick.minor.pad": 5.0,
    "grid.color": "#e3e6ea",
    "legend.frameon": False,
    "lines.linewidth": 2.0,
}


@contextmanager
def styled() -> Iterator[None]:
    """Build and save figures inside this block."""
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        # The page repeats every title as text, which the browser has fonts for.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield


class _Figure(Figure):
    """A figure that a notebook shows, though pyplot does not know of it."""

    def _repr_png_(self) -> bytes:
        with styled():
            return png(self)


def new_figure(title: str, height: float = 4.2, width: float = WIDTH) -> Figure:
    """An empty figure under a title, if one is given. Its height and width are in inches."""
    figure = _Figure((width, height), dpi=DPI, layout="constrained")
    FigureCanvasAgg(figure)
    if title:
        figure.suptitle(
            fit_text(title, int(9.5 * width), 2), x=0.01, ha="left", fontweight="bold", fontsize=12
        )
    return figure


def png(figure: Figure) -> bytes:
    """The figure as the bytes of a PNG file."""
    space_ticks(figure)
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", metadata={"Software": None})
    return buffer.getvalue()


def fit_text(text: str, width: int, lines: int = 1) -> str:
    """Text wrapped at `width` letters and cut short after `lines`, so that it cannot squeeze the axes."""
    printable = "".join(letter if letter.isprintable() else " " for letter in text)
    wrapped = textwrap.wrap(printable, width)
    kept = "\n".join(wrapped[:lines])
    return f"{kept}…" if len(wrapped) > lines else kept


def with_unit(label: str, measure: Measure | None, display: Display) -> str:
    """An axis label: "Temperature [°C]"."""
    unit = display.label(measure) if measure else ""
    label = fit_text(label, 50)
    return f"{label} [{unit}]" if unit else label


def reading_error(value: float, measure: Measure, rounding: Rounding) -> float:
    """The error, in SI, that leaves a figure of a picture three digits; or its own, if that leaves fewer."""
    display = rounding.display
    per_si_unit = display.convert(1.0, measure) - display.convert(0.0, measure)
    tenth = abs(display.convert(value, measure)) / 10 / per_si_unit
    return max(rounding.error_for(value, measure) or 0.0, tenth)


def read_off(value: float, measure: Measure, rounding: Rounding) -> str:
    """An SI value of a picture with its unit, to three digits at the most."""
    return rounding.display.rounded(value, measure, reading_error(value, measure, rounding))
