"""The heat loads of a ladder: how large they are, and which layers lag behind their changes."""

import numpy as np
from numpy.typing import ArrayLike

from coolfem.geometry.shapes.ladder import Slab
from coolfem.histories import stops
from coolfem.solvers import Floats
from coolfem.workflows.case.schedules import schedules
from coolfem.workflows.case.varying import peak
from coolfem.workflows.kinds.ladder.schema import Ladder

_SETTLING = 4.0  # a layer's profile has settled after so many of the times that heat takes to cross it


def heater_power(case: Ladder) -> float:
    """The power of all heaters, in W, each at its peak."""
    return sum(peak(heater.power) * len(case.footprints(heater)) for heater in case.heaters)


def leakage_flux(case: Ladder, temperature: ArrayLike) -> tuple[Floats, Floats]:
    """The leakage per area of sensor, in W/m^2, and its slope, in W/m^2/K, at a local `temperature` in K."""
    assert case.leakage and case.sensor_area
    quoted_flux = case.leakage.quoted_power(case.sensor_area) / case.sensor_area
    factor, slope = case.leakage.growth(temperature)
    return quoted_flux * factor, quoted_flux * slope


def lagging_slabs(case: Ladder) -> tuple[Slab, ...]:
    """Those whose profile does not settle within a transient, or between two changes of an input."""
    if not case.duration:
        return ()
    change_times = stops(case.duration, [schedule.history for _, schedule in schedules(case)])
    # The last change may come just before the end.
    shortest = np.diff(change_times[:-1]).min(initial=case.duration)
    return tuple(slab for slab in case.slabs if _SETTLING * _crossing_time(case, slab) > shortest)


def _crossing_time(case: Ladder, slab: Slab) -> float:
    """The square of a slab's thickness over its diffusivity through that, in s."""
    material = case.solids[slab.name]
    assert material.density and material.specific_heat
    capacity = material.density * float(material.specific_heat(case.coolant_temperature))
    return capacity * slab.thickness**2 / case.conductivities[slab.name][2]
