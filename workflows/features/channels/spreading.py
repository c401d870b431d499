"""The error of spreading each facet's heat evenly along its channel. It is alike at every degree of element."""

from collections.abc import Mapping

import numpy as np

from coolfem.arrays import Floats
from coolfem.units import Measure
from coolfem.workflows.model.thermal_model import Analysis


def errors_of_spreading(analysis: Analysis, values: Mapping[str, float]) -> dict[str, float]:
    """The least errors, in SI, of the temperatures, of the channels' `values`, and of the events.

    In a transient they are judged from the coolant at the end.
    """
    coolant, channels = analysis.state.coolant, analysis.state.system.channels
    assert coolant and channels
    error = max(
        _error_of_bulk(
            wall.passage.stations,
            coolant.marches[name].bulk_temperature,
            wall.facet_lengths,
            coolant.heat[channels.circuits.segments[name]],
        )
        for name, wall in channels.walls.items()
    )
    span = (analysis.transient or analysis.state).span
    share = error / span if span else 0.0
    measures = analysis.model.results
    events = analysis.transient.events if analysis.transient else {}
    errors = {name: error for name in measures if measures[name] is Measure.TEMPERATURE}
    for name, value in values.items():
        if name.endswith(("_temperature_rise", "_saturation_margin")):
            errors[name] = error
        elif name.endswith(("_heat", "_peak_heat_flux")):
            errors[name] = share * abs(value)
    return errors | {f"{name}_time": share * time for name, time in events.items()}


def _error_of_bulk(stations: Floats, bulk: Floats, facet_lengths: Floats, heat: Floats) -> float:
    """The sag, over one facet, of the `bulk` (K) at the `stations` (m): its mean, weighted by each segment's `heat`.

    The bulk is about straight along each facet. It errs by two thirds of that sag in the mean.
    """
    lengths = np.minimum(facet_lengths, stations[-1] / 2)
    middles = np.clip(stations[1:-1], lengths, stations[-1] - lengths)
    before, here, after = (np.interp(middles + step * lengths, stations, bulk) for step in (-1, 0, 1))
    weights = np.abs(heat)
    return float(np.abs(before - 2 * here + after) @ weights / (8 * weights.sum())) if weights.any() else 0.0
