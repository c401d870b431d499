"""Which layers of a ladder lag behind the changes of its inputs.

The second level leaves a thin layer in one cell if its profile has settled whenever a result is read. Otherwise the two
levels would share the error of that cell, and agree on a wrong result.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from coolfem.arrays import Floats
from coolfem.geometry.shapes.ladder import Slab
from coolfem.histories import FINEST, stops
from coolfem.workflows.case.schedules import schedules
from coolfem.workflows.kinds.ladder.schema import Ladder
from coolfem.workflows.model.thermal_model import Analysis

_SETTLING = 4.0  # a layer's profile has settled after so many of the times that heat takes to cross it
_LEAST_OVERSHOOT = 1e-4  # of the range of temperatures: a smaller one may be the error of the time steps


def lagging_slabs(case: Ladder) -> tuple[Slab, ...]:
    """Those that do not settle between two changes of an input, or between the last one and the end."""
    return _unsettled(case, _stops(case)[1:], [case.coolant_temperature]) if case.duration else ()


def is_read_too_soon(case: Ladder, analysis: Analysis) -> bool:
    """Whether a solved transient has an event or a peak while a further slab still lags.

    Its solids may also have met a specific heat that makes one slower than at the coolant's temperature.
    """
    transient = analysis.transient
    assert transient
    moments = [*_stops(case)[1:], *transient.events.values(), *_overshoots(case, analysis)]
    temperatures = [transient.minimum(), analysis.peak().temperature]
    return not set(_unsettled(case, np.array(moments), temperatures)) <= set(lagging_slabs(case))


def _stops(case: Ladder) -> Floats:
    """The start, every change of an input, and the end, in s."""
    assert case.duration
    return stops(case.duration, [schedule.history for _, schedule in schedules(case)])


def _overshoots(case: Ladder, analysis: Analysis) -> Iterator[float]:
    """The times (s) of the extreme temperatures that a run reports, if they lie between two stops."""
    transient = analysis.transient
    assert transient
    peaks = [f"{name}_max_temperature" for name in case.solids]
    peaks += [f"{probe.name}_temperature" for probe in case.probes]
    least = _LEAST_OVERSHOOT * transient.span
    for series in (*(transient.series[name] for name in peaks), -transient.series["min_temperature"]):
        if series.max() > np.interp(_stops(case), transient.times, series).max() + least:
            yield transient.times[series.argmax()]


def _unsettled(case: Ladder, moments: Floats, temperatures: Sequence[float]) -> tuple[Slab, ...]:
    """The slabs that have not settled at one of some moments (s), since the stop before that."""
    times = _stops(case)
    moments = moments[moments > 2 * FINEST * times[-1]]
    shortest = (moments - times[np.searchsorted(times, moments - FINEST * times[-1]) - 1]).min()
    return tuple(
        slab
        for slab in case.slabs
        if _SETTLING * max(_crossing_time(case, slab, each) for each in temperatures) > shortest
    )


def _crossing_time(case: Ladder, slab: Slab, temperature: float) -> float:
    """The square of a slab's thickness over its diffusivity through that, in s, at a `temperature` in K."""
    material = case.solids[slab.name]
    if material.melting:  # a front may lie in it at any time
        return math.inf
    assert material.density and material.specific_heat
    capacity = material.density * float(material.specific_heat(temperature))
    return capacity * slab.thickness**2 / case.conductivities[slab.name][2]
