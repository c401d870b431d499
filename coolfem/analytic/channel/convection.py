"""Heat transfer without boiling: laminar, turbulent and supercritical."""

from collections.abc import Sequence

import numpy as np

from coolfem.analytic._arrays import Array
from coolfem.analytic.channel.hydraulics import LAMINAR, Bulk
from coolfem.analytic.channel.specification import Channel
from coolfem.analytic.helium.report import WALL_EXPONENT, supercritical_nusselt
from coolfem.errors import InputError, warn
from coolfem.materials.fluids import Fluid
from coolfem.materials.fluids.base import ATMOSPHERE
from coolfem.roots import bisect
from coolfem.runtime.lazy import lazy_import
from coolfem.validity import warn_outside

ht = lazy_import("ht")
optimize = lazy_import("scipy.optimize")

TURBULENT = 1e4
_COLD_HELIUM = 20.0  # K: the top of the range of NBSIR 74-363
_LARGEST_WALL_RATIO = 1e4  # the wall over the bulk temperature is sought from 1 up to this


def nusselt(channel: Channel, reynolds: float, prandtl: float, distance: float) -> float:
    """The local Nusselt number, `distance` metres from where the heating of well mixed fluid began.

    Laminar flow joins the developed value to Lévêque's 1.302 Gz^(1/3), for a uniform flux. Turbulent flow
    is Gnielinski's (by `ht`), for a smooth wall and without an entry. From Re = 2300 to 1e4 it is a straight
    line between the two.
    """
    # At the very start the boundary layer has no thickness, and the number no bound.
    graetz = min(reynolds, LAMINAR) * prandtl / max(distance / channel.diameter, 0.5)
    laminar = float((channel.laminar_nusselt**3 + 1 + (1.302 * graetz ** (1 / 3) - 1) ** 3) ** (1 / 3))
    if reynolds <= LAMINAR:
        return laminar
    re = max(reynolds, TURBULENT)
    smooth_friction = (0.79 * np.log(re) - 1.64) ** -2
    turbulent = ht.turbulent_Gnielinski(re, prandtl, smooth_friction)
    share = min((reynolds - LAMINAR) / (TURBULENT - LAMINAR), 1.0)
    return float(share * turbulent + (1 - share) * laminar)


def check_convection(reynolds: Array, prandtl: Array) -> None:
    """Warn where the flow is transitional, or outside the range of Gnielinski's correlation."""
    if np.any((reynolds > LAMINAR) & (reynolds < TURBULENT)):
        warn(
            "The flow is between laminar and turbulent (Re from 2300 to 10000), where the film coefficient "
            "and the friction are interpolated and uncertain."
        )
    warn_outside("Gnielinski's correlation", "Re", reynolds, high=5e6)
    warn_outside("Gnielinski's correlation", "Pr", prandtl[reynolds > LAMINAR], 0.5, 2000)


def supercritical_film(
    fluid: Fluid, states: Sequence[Bulk], reynolds: Array, flux: Array, ordinary: Array, diameter: float
) -> Array:
    """Film coefficients at a supercritical pressure, in W/m^2/K.

    Far from the critical point they are the `ordinary` ones. `flux` is in W/m^2 and `diameter` in m.
    """
    coldest = min(state.temperature for state in states)
    helium = fluid.name == "helium" and coldest < _COLD_HELIUM
    pseudocritical = fluid.pseudocritical_temperature(states[0].pressure)
    if not helium and (pseudocritical is None or coldest > 2 * pseudocritical):
        return ordinary
    if np.any(reynolds < TURBULENT):
        warn(
            "The supercritical correlations hold from Re = 10000 up. Slower flow is treated as of constant "
            "properties and without buoyancy, which may be far out."
        )
    film = ordinary.copy()
    turbulent = np.flatnonzero(reynolds >= TURBULENT).tolist()
    if helium:
        film[turbulent] = _helium(
            [states[i] for i in turbulent], reynolds[turbulent], flux[turbulent], diameter
        )
    elif pseudocritical:
        film[turbulent] = [
            _jackson(fluid, states[i], reynolds[i], flux[i], diameter, pseudocritical) for i in turbulent
        ]
        bulk = np.array([state.temperature for state in states])
        if np.any((bulk < pseudocritical) & (bulk + flux / film > pseudocritical)):
            warn(
                f"The wall is above the pseudocritical temperature, {pseudocritical:.5g} K, and the bulk below it. "
                "Heat transfer can deteriorate there, and the wall be much hotter than is shown."
            )
    return film


def _helium(states: Sequence[Bulk], reynolds: Array, flux: Array, diameter: float) -> Array:
    bulk = np.array([state.temperature for state in states])
    pressure = np.array([state.pressure for state in states])
    prandtl = np.array([state.properties.prandtl for state in states])
    conductivity = np.array([state.properties.conductivity for state in states])
    film = supercritical_nusselt(reynolds, prandtl) * conductivity / diameter
    scaled_flux = flux / (film * bulk)

    def passes_too_little(log_ratio: Array) -> Array:
        ratio = np.exp(log_ratio)
        return np.asarray(ratio**WALL_EXPONENT * (ratio - 1) < scaled_flux)

    # A cooled wall stays at a ratio of 1, and so takes no correction.
    wall_over_bulk = np.exp(bisect(passes_too_little, 0, np.log(_LARGEST_WALL_RATIO)))
    film = film * wall_over_bulk**WALL_EXPONENT
    name = "The supercritical correlation of NBSIR 74-363"
    warn_outside(name, "pressure (atm)", pressure / ATMOSPHERE, 2.4, 20)
    warn_outside(name, "wall temperature (K)", bulk + flux / film, high=_COLD_HELIUM)
    return np.asarray(film)


def _jackson(fluid: Fluid, bulk: Bulk, reynolds: float, flux: float, diameter: float, peak: float) -> float:
    """Jackson's correlation (by `ht`), at the wall temperature that passes the flux."""
    properties = bulk.properties
    coldest, hottest = fluid.temperature_range(bulk.pressure)
    scale = properties.conductivity / diameter
    constant_property_film = float(ht.Nu_Jackson(reynolds, properties.prandtl) * scale)
    if abs(flux) < 1e-4 * constant_property_film:
        return constant_property_film

    def excess(rise: float) -> float:
        if rise == 0:
            return -1.0
        wall = bulk.temperature + rise
        mean_specific_heat = (fluid.enthalpy(wall, bulk.pressure) - bulk.enthalpy) / rise
        densities = fluid.at(wall, bulk.pressure).density, properties.density
        temperatures = (bulk.temperature, wall, peak) if rise > 0 else ()
        number = ht.Nu_Jackson(
            reynolds,
            properties.prandtl,
            *densities,
            mean_specific_heat,
            properties.specific_heat,
            *temperatures,
        )
        return float(number * scale * rise / flux - 1)

    limit = 0.999 * ((hottest if flux > 0 else coldest) - bulk.temperature)
    near, far = 0.0, min(flux / constant_property_film, limit, key=abs)
    while excess(far) < 0:
        if far == limit:
            raise InputError(
                f"The wall would pass the end of the data for {fluid.name}. Lower the heat flux."
            )
        near, far = far, min(2 * far, limit, key=abs)
    wall_to_bulk = optimize.brentq(excess, near, far, xtol=1e-9, rtol=1e-8)
    return float(flux / wall_to_bulk)
