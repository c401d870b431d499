"""Solve a point together with its slopes, which an optimiser or a fit needs.

The slopes come from nearby solves on the point's own mesh and time steps. A difference between two points would be
mostly the noise of meshing each afresh.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from coolfem.errors import CoolfemError
from coolfem.runtime.warning_log import collect_warnings
from coolfem.units import Measure
from coolfem.workflows.results.result import Result
from coolfem.workflows.run.accuracy.nearby import interpolated
from coolfem.workflows.run.casefile import CheckedCase
from coolfem.workflows.studies.points.fingerprints import Query
from coolfem.workflows.studies.sensitivity.inputs import NumericInput
from coolfem.workflows.studies.sensitivity.nearby import Neighbourhood
from coolfem.workflows.studies.sensitivity.sample import Sample

_WIDE = 300  # steps: the reach of a difference that must bridge a change of mesh, or small jumps
_ROUNDING = 1e-13  # of a figure: a smaller change is none


class _Reading(NamedTuple):
    """The figures of a nearby solve, by group and name, and how far its input is from the point's, in SI."""

    offset: float
    sample: Sample
    figures: dict[str, dict[str, Any]]


def solve_with_slopes(checked: CheckedCase, handbook: bool, query: Query) -> tuple[Result, dict[str, Any]]:
    """The result of a case, and the further entries of its record, in SI.

    "history" has each result that was asked for, at its times. "slopes" has, by key, the derivatives of the "values",
    of the "margins" by their position among the limits, and of the "history"; and how far from the point the "middle"
    of their step is. A key is None if no nearby case solves.
    """
    times = query.get("times", {})
    with collect_warnings() as warnings:
        around = Neighbourhood(checked, handbook)
        slopes = {
            key: _slopes(around, around.input(key), step, times) for key, step in query["steps"].items()
        }
    result = around.result
    history = result.tables.get("history", {})
    entries = {
        "history": {name: series.tolist() for name, series in _at_times(history, times).items()},
        "followed": list(history),
        "slopes": slopes,
    }
    return replace(result, warnings=[*result.warnings, *warnings]), entries


def _at_times(history: Mapping[str, Any], times: Mapping[str, Sequence[float]]) -> dict[str, Any]:
    """Columns of a history, each at its own times (s). After the end of the run they are NaN."""
    found = {}
    for name in times.keys() & history.keys():
        steps, rows = np.unique(np.asarray(history["time"], dtype=float), return_index=True)
        series = np.asarray(history[name], dtype=float)[rows]
        wanted = np.asarray(times[name], dtype=float)
        values = interpolated(wanted, steps, series) if len(steps) > 2 else np.interp(wanted, steps, series)
        found[name] = np.where(wanted <= steps[-1] * (1 + 1e-9), values, np.nan)
    return found


def _slopes(
    around: Neighbourhood, varied: NumericInput, step: float, times: Mapping[str, Sequence[float]]
) -> dict[str, Any] | None:
    """Over one step, to whichever side solves. If that would be noise, over a wide step to both sides."""

    def read(offset: float) -> _Reading | None:
        try:
            return _read(around, varied, offset, times)
        except CoolfemError:
            return None

    if varied.measure is Measure.LENGTH:  # joining CAD would undo too small a step
        step = math.copysign(max(abs(step), around.step(varied)), step)
    own = read(0.0)
    near = own and (read(step) or read(-step))
    if not (own and near):
        return None
    if not own.sample.has_stairs_to(near.sample):
        if near.sample.layout == own.sample.layout:
            return _quotients(own, near)
        beyond = read(2 * near.offset)
        if beyond and beyond.sample.layout == near.sample.layout:
            return _quotients(near, beyond)
    below = read(-_WIDE * step) or own
    above = read(_WIDE * step) or own
    return None if below is above else _quotients(below, above)


def _read(
    around: Neighbourhood, varied: NumericInput, offset: float, times: Mapping[str, Sequence[float]]
) -> _Reading:
    sample = around.sample({varied: varied.value + offset}) if offset else around.reference()
    figures = {
        "values": dict(sample.values),
        "margins": {str(position): margin for position, margin in enumerate(sample.margins)},
        "history": _at_times(sample.history, times),
    }
    return _Reading(offset, sample, figures)


def _quotients(first: _Reading, second: _Reading) -> dict[str, Any]:
    """The slope of each figure that both solves give, and the offset of the middle between them."""
    slopes: dict[str, Any] = {"middle": (first.offset + second.offset) / 2}
    for group, figures in first.figures.items():
        slopes[group] = {}
        for name in figures.keys() & second.figures[group].keys():
            change = np.subtract(second.figures[group][name], figures[name])
            change = np.where(np.abs(change) <= _ROUNDING * np.abs(figures[name]), 0.0, change)
            slopes[group][name] = (change / (second.offset - first.offset)).tolist()
    return slopes
