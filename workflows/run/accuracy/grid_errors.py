"""The error of each result of a model on a grid, from its shift by the correction in bubbles.

The shift is most of the error, and has its sign. What the bubbles cannot see, such as the segments of a channel, shows
in the part of the change from a coarser level that the shifts of the two levels do not explain.
"""

import statistics
from collections.abc import Mapping
from typing import NamedTuple

from coolfem.solvers.heat.enrichment.shifts import Shift
from coolfem.workflows.model.feature import Extent, ResultName
from coolfem.workflows.results.outcome import Outcome
from coolfem.workflows.run.accuracy.scales import Scales

# Quartics miss a third of the error at worst, in a boundary layer far thinner than its cell. That alone needs 1.5.
_MARGIN = 1.8
# Of the unsigned correction around a result, whose shift may be small by chance.
_SPREAD_AT_A_POINT = 0.25
_SPREAD_IN_A_MEAN = 0.04
# Of an unexplained change. A laminar film's inlet is of first order or a little less, and an integral of second.
_UNEXPLAINED = 1.8
_UNEXPLAINED_IN_A_BALANCE = 1.0
_ROUNDING = 1e-12  # of a result


class Shifted(NamedTuple):
    """The results of one mesh, and the shifts of those that have one."""

    values: Mapping[str, float]
    shifts: Mapping[str, Shift]


def grid_errors(
    outcome: Outcome, shifts: Mapping[str, Shift], coarser: Shifted | None, results: Mapping[str, ResultName]
) -> dict[str, float]:
    """Those of an outcome's results, in SI. It needs a `coarser` level if it has errors that no bubble sees."""
    values = {name: value for name, value in outcome.values.items() if name in results}
    errors = {name: _measured_error(shifts[name]) if name in shifts else 0.0 for name in values}
    if coarser is None:
        return errors
    scales = Scales(outcome, {name: result.measure for name, result in results.items()})
    unexplained = {name: values[name] - coarser.values[name] for name in values if name in coarser.values}
    for name in unexplained.keys() & shifts.keys() & coarser.shifts.keys():
        unexplained[name] += shifts[name].signed - coarser.shifts[name].signed

    def typical(figures: Mapping[str, float], extent: Extent) -> float:
        """Their median among the shifted results of one extent, as a share of each one's scale."""
        names = [name for name in figures.keys() & shifts.keys() if results[name].reading.extent == extent]
        return statistics.median(abs(figures[name]) / scales.of(name) for name in names)

    in_means, at_points = typical(unexplained, "mean"), typical(errors, "point")
    heat = sum(flow for flow in outcome.budget.values() if flow > 0)
    in_heat = errors["coolant_heat"] / heat if heat else 0.0
    for name, change in unexplained.items():
        scale, is_local = scales.of(name), results[name].reading.extent != "whole"
        if is_local:  # its own change may be small by chance
            errors[name] += _UNEXPLAINED * max(abs(change), in_means * scale)
        else:
            errors[name] += (_UNEXPLAINED if name in shifts else _UNEXPLAINED_IN_A_BALANCE) * abs(change)
        # Unless it is a given value, one with no shift follows the temperatures or the heat in some way.
        if name not in shifts and abs(change) > _ROUNDING * scale:
            errors[name] += scale * (at_points if is_local else in_heat)
    return {name: errors[name] for name in values if name in shifts or name in unexplained}


def error_of_parts(total: float) -> float:
    """About the error of a result whose shift is made of parts with this sum, if none of them cancel."""
    return (_MARGIN + _SPREAD_AT_A_POINT) * total


def _measured_error(shift: Shift) -> float:
    """The part of a result's error that its shift shows."""
    share = _SPREAD_AT_A_POINT if shift.is_at_a_point else _SPREAD_IN_A_MEAN
    return _MARGIN * abs(shift.signed) + share * shift.spread
