"""Ticks whose labels never collide. They are chosen as the axis is drawn, when its length is known."""

from collections.abc import Sequence
from typing import Any, override

import numpy as np
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import AutoLocator, FixedLocator, Formatter

_DIGIT = 0.64  # of the font's size: the width of a digit
_GAP = 0.9  # of the font's size, between two labels side by side
_LINE = 1.3  # of the font's size, from one label to the next above it


def space_ticks(figure: Figure) -> None:
    """Give each numbered axis of a figure as many labels as fit. Ticks that were placed by hand stay."""
    for axes in figure.axes:
        if axes.get_label() == "<colorbar>":
            continue
        if type(axes.xaxis.get_major_locator()) is AutoLocator:
            axes.xaxis.set_major_locator(_SpacedLocator())
        for axis in (axes.xaxis, axes.yaxis):
            if axis.get_scale() == "log" and not isinstance(axis.get_major_locator(), FixedLocator):
                label_log_axis(axis)


def label_log_axis(axis: Axis) -> None:
    """Give a logarithmic axis plain numbers, as Matplotlib's own need the mathematical text that is off."""
    axis.set_major_formatter(_LogFormatter())
    axis.set_minor_formatter(_LogFormatter())


def _are_apart(axis: Any, values: Sequence[float], labels: Sequence[str]) -> bool:
    """Whether these labels, at these rising values, have room along an axis."""
    is_level = axis.axis_name == "x"
    size = axis.get_major_ticks(1)[0].label1.get_size() * axis.figure.dpi / 72
    ends = axis.get_transform().transform(axis.get_view_interval())
    length = axis.axes.bbox.width if is_level else axis.axes.bbox.height
    places = axis.get_transform().transform(np.array(values)) * length / abs(ends[1] - ends[0])
    extents = size * np.array([_DIGIT * len(label) + _GAP if is_level else _LINE for label in labels])
    return bool(np.all(np.diff(places) >= (extents[1:] + extents[:-1]) / 2))


class _SpacedLocator(AutoLocator):
    """Matplotlib's own ticks, whose labels it takes to be short; or fewer, if they are not."""

    @override
    def __call__(self) -> Sequence[float]:
        axis: Any = self.axis
        for bins in ("auto", 7, 5, 4, 3, 2, 1):
            self.set_params(nbins=bins)
            values = super().__call__()
            if _are_apart(axis, values, axis.get_major_formatter().format_ticks(list(values))):
                break
        return values


class _LogFormatter(Formatter):
    """Labels the powers of ten; then the twos and fives, and the other digits, where the range is narrow enough."""

    def __init__(self) -> None:
        self._labelled: list[float] = []

    @override
    def set_locs(self, locs: Any) -> None:
        axis: Any = self.axis
        low, high = sorted(axis.get_view_interval())
        ticks = {*axis.get_major_locator()(), *axis.get_minor_locator()()}
        ticks = {tick for tick in ticks if low <= tick <= high}
        rounds = ("1", "25" if high < 200 * low else "", "346789" if high < 4 * low else "")
        self._labelled = []
        for digits in rounds:
            for tick in sorted(tick for tick in ticks if f"{tick:e}"[0] in digits):
                trial = sorted([*self._labelled, tick])
                if _are_apart(axis, trial, [f"{each:.7g}" for each in trial]):
                    self._labelled = trial

    @override
    def __call__(self, x: float, pos: int | None = None) -> str:
        return f"{x:.7g}" if pos is None or x in self._labelled else ""
