"""Heat transfer at a supercritical pressure, where the properties change between the wall and the bulk."""

import math
from collections.abc import Sequence

import numpy as np

from coolfem.analytic import scatter
from coolfem.analytic.channel.hydraulics import Bulk
from coolfem.analytic.helium.report import WALL_EXPONENT, supercritical_nusselt
from coolfem.arrays import Floats
from coolfem.constants import ATMOSPHERE
from coolfem.errors import InputError, warn
from coolfem.materials.fluids import Fluid
from coolfem.materials.fluids.backend import NEAR_CRITICAL
from coolfem.roots import bisect
from coolfem.runtime.lazy import lazy_import
from coolfem.runtime.warning_log import suppress_warnings
from coolfem.validity import warn_outside

ht = lazy_import("ht")
optimize = lazy_import("scipy.optimize")

# Each pair is where a supercritical correlation holds in full, and where it has given way to the ordinary film.
_REDUCED_PRESSURE = (NEAR_CRITICAL, 0.95)
_REYNOLDS = (1e4, 2300.0)
_COLD_HELIUM = (20.0, 40.0)  # K; the first is the top of the range of NBSIR 74-363
_OVER_PSEUDOCRITICAL = (1.5, 2.0)  # the bulk over the pseudocritical temperature

_LARGEST_WALL_RATIO = 1e4  # the wall over the bulk temperature is sought from 1 up to this
_OFF_THE_LINE = 1e-4  # of the boiling point: a wall this far from it still has one phase


def supercritical_film(
    fluid: Fluid, states: Sequence[Bulk], reynolds: Floats, flux: Floats, ordinary: Floats, diameter: float
) -> Floats:
    """Film coefficients at or near a supercritical pressure, in W/m^2/K.

    They pass smoothly into the `ordinary` ones below the critical pressure, in slow flow, and far above the critical
    temperature. `flux` is in W/m^2 and `diameter` in m.
    """
    supercritical = np.array([fluid.is_supercritical(state.pressure) for state in states])
    reduced = np.array([state.saturation.reduced_pressure if state.saturation else 0.0 for state in states])
    if not supercritical.any() and reduced.max() <= _REDUCED_PRESSURE[1]:
        return ordinary
    nearness = np.where(
        supercritical, 1.0, _fade(np.maximum(reduced, _REDUCED_PRESSURE[1]), *_REDUCED_PRESSURE)
    )
    bulk = np.array([state.temperature for state in states])
    highest = max(state.pressure for state in states)
    pseudocritical = None
    if fluid.name == "helium":
        nearness *= _fade(bulk, *_COLD_HELIUM)
    elif pseudocritical := fluid.pseudocritical_temperature(highest) or fluid.saturation_temperature(highest):
        nearness *= _fade(bulk / pseudocritical, *_OVER_PSEUDOCRITICAL)
    else:
        return ordinary
    if np.any(supercritical & (nearness > 0) & (reynolds < _REYNOLDS[0])):
        warn(
            "The supercritical correlations hold from Re = 10000 up. Slower flow passes into one of constant "
            "properties and without buoyancy, which may be far out."
        )
    weight = nearness * _fade(reynolds, *_REYNOLDS)
    used = np.flatnonzero(weight > 0).tolist()
    if not used:
        return ordinary
    film = ordinary.copy()
    if pseudocritical:
        film[used] = [
            _jackson(fluid, states[i], reynolds[i], flux[i], diameter, pseudocritical) for i in used
        ]
        if np.any(supercritical & (bulk < pseudocritical) & (bulk + flux / film > pseudocritical)):
            warn(
                f"The wall is above the pseudocritical temperature, {pseudocritical:.5g} K, and the bulk below it. "
                "Heat transfer can deteriorate there, and the wall be much hotter than is shown."
            )
    else:
        film[used] = _helium([states[i] for i in used], reynolds[used], flux[used], diameter)
    return np.asarray(weight * film + (1 - weight) * ordinary)


def _fade(value: Floats, full: float, none: float) -> Floats:
    """A weight that goes from 1 at `full` to 0 at `none`, with no kink at either."""
    share = np.clip(np.log(value / none) / np.log(full / none), 0, 1)
    return np.asarray(share**2 * (3 - 2 * share))


def _helium(states: Sequence[Bulk], reynolds: Floats, flux: Floats, diameter: float) -> Floats:
    bulk = np.array([state.temperature for state in states])
    pressure = np.array([state.pressure for state in states])
    prandtl = np.array([state.properties.prandtl for state in states])
    conductivity = np.array([state.properties.conductivity for state in states])
    with suppress_warnings():  # slow flow has its own warning
        film = supercritical_nusselt(reynolds, prandtl) * conductivity / diameter
    film *= scatter.SUPERCRITICAL_HELIUM.factor()
    scaled_flux = flux / (film * bulk)

    def passes_too_little(log_ratio: Floats) -> Floats:
        ratio = np.exp(log_ratio)
        return np.asarray(ratio**WALL_EXPONENT * (ratio - 1) < scaled_flux)

    # A cooled wall stays at a ratio of 1, and so takes no correction.
    wall_over_bulk = np.exp(bisect(passes_too_little, 0, np.log(_LARGEST_WALL_RATIO)))
    film = film * wall_over_bulk**WALL_EXPONENT
    name = "The supercritical correlation of NBSIR 74-363"
    cold = bulk < _COLD_HELIUM[0]  # warmer helium is a plain gas, for which the two laws are alike
    warn_outside(name, "pressure (atm)", pressure[cold] / ATMOSPHERE, 2.4, 20)
    warn_outside(name, "wall temperature (K)", (bulk + flux / film)[cold], high=_COLD_HELIUM[0])
    return np.asarray(film)


def _jackson(fluid: Fluid, bulk: Bulk, reynolds: float, flux: float, diameter: float, peak: float) -> float:
    """Jackson's correlation (by `ht`), at the wall temperature that passes the flux.

    Below the critical pressure, the wall's properties are taken no further than the boiling point.
    """
    properties = bulk.properties
    coldest, hottest = fluid.temperature_range(bulk.pressure)
    scale = scatter.JACKSON.factor() * properties.conductivity / diameter
    constant_property_film = float(ht.Nu_Jackson(reynolds, properties.prandtl) * scale)
    end = hottest if flux > 0 else coldest
    boiling = bulk.saturation.temperature if bulk.saturation else 0.0
    if (
        abs(flux) < 1e-4 * constant_property_film
        or abs(bulk.temperature - boiling) < 2 * _OFF_THE_LINE * boiling
    ):
        return constant_property_film
    if towards_the_line := bool(boiling) and (boiling > bulk.temperature) == (flux > 0):
        end = boiling * (1 - math.copysign(_OFF_THE_LINE, flux))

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

    limit = 0.999 * (end - bulk.temperature)
    near, far = 0.0, min(flux / constant_property_film, limit, key=abs)
    while excess(far) < 0:
        if far == limit and towards_the_line:
            return float((excess(far) + 1) * flux / far)
        if far == limit:
            raise InputError(
                f"The wall would pass the end of the data for {fluid.name}. Lower the heat flux."
            )
        near, far = far, min(2 * far, limit, key=abs)
    wall_to_bulk = optimize.brentq(excess, near, far, xtol=1e-9, rtol=1e-8)
    return float(flux / wall_to_bulk)
