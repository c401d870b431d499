"""The heat loads of a ladder."""

from numpy.typing import ArrayLike

from coolfem.arrays import Floats
from coolfem.workflows.case.varying import peak
from coolfem.workflows.kinds.ladder.schema import Ladder


def heater_power(case: Ladder) -> float:
    """The power of all heaters, in W, each at its peak."""
    return sum(peak(heater.power) * len(case.footprints(heater)) for heater in case.heaters)


def leakage_flux(case: Ladder, temperature: ArrayLike) -> tuple[Floats, Floats]:
    """The leakage per area of sensor, in W/m^2, and its slope, in W/m^2/K, at a local `temperature` in K."""
    assert case.leakage and case.sensor_area
    quoted_flux = case.leakage.quoted_power(case.sensor_area) / case.sensor_area
    factor, slope = case.leakage.growth(temperature)
    return quoted_flux * factor, quoted_flux * slope
