"""The state of a liquid or a vapour that has a given enthalpy and pressure.

CoolProp's own inversion first solves the saturation line, and then searches along the temperature with a further
search for the density at each trial. A march asks for thousands of states, and knows the saturation line already.
"""

from contextlib import suppress
from typing import Any

from coolfem.materials.fluids.base import Saturation
from coolfem.materials.fluids.library import coolprop

_MOST_STEPS = 12
_LAST_STEP = 1e-7  # of the density and the temperature. The error that it leaves is about its square
_LONGEST_STEP = 0.3  # of the same
_DENSITY_SLACK = 0.02  # for the error of CoolProp's quick fit to the saturated liquid's density
# Of the critical temperature. Beyond it that fit is poor, and the dome has no false liquid.
_NEAR_CRITICAL = 0.99


def set_enthalpy(backend: Any, enthalpy: float, saturation: Saturation) -> bool:
    """Put a `backend` at an `enthalpy`, in J/kg, and the pressure of a `saturation`; and say whether that worked.

    It solves the equation of state itself, by Newton's method in density and temperature. An answer counts only if
    it lies outside the dome of two phases, where there is no other.
    """
    library = coolprop()
    is_liquid = enthalpy < saturation.liquid_enthalpy
    phase = saturation.liquid if is_liquid else saturation.vapour
    rise = (enthalpy - saturation.enthalpy(0 if is_liquid else 1)) / phase.specific_heat
    temperature = max(saturation.temperature + rise, saturation.temperature / 3)
    if is_liquid:
        density = phase.density * (1 + min(abs((phase.expansion or 0.0) * rise), _LONGEST_STEP))
    else:
        density = phase.density * saturation.temperature / temperature

    backend.specify_phase(library.iphase_liquid if is_liquid else library.iphase_gas)
    try:
        with suppress(ValueError, ZeroDivisionError):
            if not _converges(backend, density, temperature, saturation.pressure, enthalpy):
                return False
            if is_liquid:
                return bool(backend.T() <= saturation.temperature and is_true_liquid(backend))
            return bool(backend.T() > saturation.temperature and backend.rhomass() < phase.density)
        return False
    finally:
        backend.unspecify_phase()


def is_true_liquid(backend: Any) -> bool:
    """Whether a state is as dense as the saturated liquid of its own temperature. Raises ValueError if there is none.

    Within the dome an equation of state has loops, on which a false state may have any enthalpy and pressure.
    """
    if backend.T() > _NEAR_CRITICAL * backend.T_critical():
        return True
    library = coolprop()
    saturated = backend.saturation_ancillary(library.iDmolar, 0, library.iT, backend.T())
    return bool(backend.rhomolar() > (1 - _DENSITY_SLACK) * saturated)


def _converges(backend: Any, density: float, temperature: float, pressure: float, enthalpy: float) -> bool:
    """Leave the backend at the root, if one is found. Two scalars need none of the shared Newton method's arrays."""
    library = coolprop()
    slope = backend.first_partial_deriv
    size = 1.0
    for _ in range(_MOST_STEPS):
        backend.update(library.DmassT_INPUTS, density, temperature)
        if size <= _LAST_STEP:
            return True
        p_by_density, h_by_density = (
            slope(of, library.iDmass, library.iT) for of in (library.iP, library.iHmass)
        )
        p_by_kelvin, h_by_kelvin = (
            slope(of, library.iT, library.iDmass) for of in (library.iP, library.iHmass)
        )
        p_miss, h_miss = pressure - backend.p(), enthalpy - backend.hmass()
        determinant = p_by_density * h_by_kelvin - p_by_kelvin * h_by_density
        denser = (p_miss * h_by_kelvin - h_miss * p_by_kelvin) / determinant
        warmer = (h_miss * p_by_density - p_miss * h_by_density) / determinant
        size = abs(denser / density) + abs(warmer / temperature)
        share = _LONGEST_STEP / max(size, _LONGEST_STEP)
        density, temperature = density + share * denser, temperature + share * warmer
    return False
