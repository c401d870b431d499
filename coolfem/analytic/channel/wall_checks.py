"""Warnings of a wall that is too hot or too cold for its coolant, or for the film of one phase."""

import numpy as np

from coolfem.arrays import Floats
from coolfem.errors import InputError, warn
from coolfem.materials.fluids import Fluid
from coolfem.materials.fluids.base import in_words


def check_wall_temperature(fluid: Fluid, pressure: float, coldest: float, hottest: float) -> None:
    """Warn if the wall, in K, leaves the range of the fluid at a `pressure` in Pa."""
    if coldest <= 0:
        raise InputError("The wall would have to be below absolute zero to draw so much heat. Draw less.")
    low, high = fluid.temperature_range(pressure)
    if coldest < low:
        warn(f"The wall falls below {in_words(low)}, where {fluid.name} may freeze on it.")
    if hottest > high:
        warn(f"The wall rises above {in_words(high)}, where {fluid.name} may boil or decompose.")


def check_one_phase(fluid: Fluid, bulk: Floats, wall: Floats, hottest: Floats, boiling_point: Floats) -> None:
    """Warn where a wall that is taken to see one phase would not. `wall` is the mean round the bore; all are in K."""
    boils = (bulk < boiling_point) & (hottest > boiling_point)
    condenses = (bulk > boiling_point) & (wall < boiling_point)
    if np.any(boils | condenses):
        warn(f"At the wall's temperature {fluid.name} may change phase, which is not modelled here.")


def check_bulk_properties(bulk: Floats, wall: Floats) -> None:
    """Warn where the `wall` is so far above the `bulk`, both in K, that the bulk's properties give a wrong film."""
    if np.any(wall > 1.5 * bulk):
        warn(
            "The wall is over 1.5 times as hot as the bulk, in kelvin. The single-phase film coefficient "
            "takes the bulk's properties throughout, and is too high for such a gas."
        )
