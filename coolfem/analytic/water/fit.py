"""Water's critical heat flux, fitted by `tools/fit_water.py` to measurements in uniformly heated tubes.

The critical flux falls with the local quality x along four straight lines, q = s (x_0 - x):

    subcooled   Hall and Mudawar's correlation
    plateau     the crisis of a pool, raised by the flow
    dry-out     the steep fall as the liquid film of annular flow is used up
    droplets    what is left while droplets still wet the wall

The flux is max(subcooled, min(plateau, max(dry-out, droplets))), with rounded corners. The fit only corrects
each line's slope and end. The corrections are held beyond the data, where the lines' own physics takes over.
The heated length enters only through the heat balance, so the same lines serve any pattern of heating.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from coolfem.analytic.arrays import Values, between, plain, positive
from coolfem.analytic.boiling import density_ratio, kutateladze_flux
from coolfem.analytic.water.published import hall_mudawar_line, uniform_gain
from coolfem.materials.fluids import Saturation
from coolfem.validity import warn_outside

NAME = "The fit of water's critical heat flux"

# The ranges of the data, a little widened.
PRESSURES = (0.95, 205.0)  # bar
MASS_FLUXES = (8.0, 8000.0)
DIAMETERS = (1.95e-3, 16.5e-3)
LENGTHS = (24.0, 2500.0)  # diameters

# The bound's share of the fit passes from one value to the next over these spans.
LOW_TO_HIGH_PRESSURE = (15e5, 30e5)  # Pa
LOW_TO_HIGH_QUALITY = (0.1, 0.3)
QUALITY_ALLOWANCE = 0.02  # the bound takes the water to be this much further on its way to vapour


@dataclass(frozen=True)
class Fit:
    """The coefficient of each term of each correction, and the shares of the fit that the bound takes.

    The shares are for low pressure and low quality, for low pressure and high quality, and for high pressure.
    """

    corrections: dict[str, dict[str, float]]
    shares: tuple[float, float, float]


@dataclass(frozen=True)
class Flow:
    """Water at a place on the wall. Heated there with a flux q, its quality is `start + gain * q`."""

    saturation: Saturation
    mass_flux: Values  # kg/m^2/s
    diameter: Values  # m
    start: Values
    gain: Values  # m^2/W


FIT = Fit(
    corrections={
        "subcooled_slope": {"1": -0.169, "r": 0.069, "d": 0.095},
        "subcooled_end": {"1": -0.132, "g": 0.167, "r": -0.343, "d": 0.18},
        "plateau_level": {"1": 0.778, "r": -0.723, "d": -0.47, "rr": 0.484},
        "plateau_end": {"1": 0.22},
        "dry_out_slope": {"1": -0.989, "g": -0.433, "r": 1.444, "d": -0.675},
        "dry_out_end": {
            "1": 0.32,
            "g": -0.536,
            "r": 0.251,
            "d": -0.064,
            "gg": 0.423,
            "gr": -0.3,
            "rr": -0.514,
        },
        "droplet_slope": {
            "1": 0.205,
            "g": -0.944,
            "r": 0.951,
            "d": -0.398,
            "gg": 0.625,
            "gr": -0.318,
            "rr": -2.106,
        },
    },
    shares=(0.607, 0.67, 0.703),
)


def terms(flow: Flow) -> dict[str, Values]:
    """Logarithms of the mass flux, the density ratio and the diameter that are zero amid the data; and products."""
    g = np.log(np.clip(flow.mass_flux, 50, MASS_FLUXES[1]) / 2000)
    r = (np.clip(-np.log(density_ratio(flow.saturation)), 1, 7.4) - 3.5) / 2
    d = np.log(np.clip(flow.diameter, *DIAMETERS) / 8e-3)
    return {"1": 1.0, "g": g, "r": r, "d": d, "gg": g * g, "gr": g * r, "rr": r * r}


def corrections(fit: Fit, flow: Flow) -> dict[str, Values]:
    """The value of each correction, of which zero leaves its line as it was before the fit."""
    values = terms(flow)
    return {
        name: sum(coefficient * values[term] for term, coefficient in coefficients.items())
        for name, coefficients in fit.corrections.items()
    }


def corrected_flux(correction: Mapping[str, Values], flow: Flow) -> Values:
    """The critical flux for these values of the corrections, in W/m^2."""
    factor = {name: np.exp(value) for name, value in correction.items()}

    def line(slope: Values, end: Values) -> Values:
        """Where q = slope (end - x) meets the heat balance."""
        return np.maximum(end - flow.start, 1e-9) / (1 / slope + flow.gain)

    slope, end = hall_mudawar_line(flow.saturation, flow.mass_flux, flow.diameter)
    subcooled = line(slope * factor["subcooled_slope"], end * factor["subcooled_end"])

    # Wider tubes than were measured go on losing flux as the square root of the diameter.
    width = np.clip(flow.diameter / DIAMETERS[1], 1, 4)
    pool = 0.131 * kutateladze_flux(flow.saturation) / np.sqrt(width)
    speed = np.minimum(flow.mass_flux, MASS_FLUXES[1]) / 2000
    level = pool * (1 + factor["plateau_level"] * np.sqrt(speed))
    plateau = line(level / factor["plateau_end"], factor["plateau_end"])
    dry_out = line(10 * pool * factor["dry_out_slope"], 1 / (1 + 1 / factor["dry_out_end"]))
    droplets = line(0.3 * pool * factor["droplet_slope"], 1.0)

    annular = _norm(dry_out, droplets, 8)
    saturated = _norm(plateau, annular, -4)
    all_vapour = line(1e30, 1.0)
    return np.minimum(_norm(subcooled, saturated, 8), all_vapour)


def critical_flux(fit: Fit, flow: Flow) -> Values:
    """The best estimate, in W/m^2."""
    return corrected_flux(corrections(fit, flow), flow)


def bound(fit: Fit, flow: Flow) -> Values:
    """The conservative bound, in W/m^2. It takes no credit for more subcooling than was measured."""
    correction = corrections(fit, flow)
    water = flow.saturation, flow.mass_flux, flow.diameter
    warmer = corrected_flux(correction, Flow(*water, flow.start + QUALITY_ALLOWANCE, flow.gain))
    coldest = corrected_flux(correction, Flow(*water, lowest_quality(flow.saturation), 0.0))
    quality = flow.start + flow.gain * warmer
    cold, wet, high = fit.shares
    low = np.interp(quality, LOW_TO_HIGH_QUALITY, (cold, wet))
    pressure = np.interp(flow.saturation.pressure, LOW_TO_HIGH_PRESSURE, (0, 1))
    return (low + pressure * (high - low)) * np.minimum(warmer, coldest)


def lowest_quality(saturation: Saturation) -> Values:
    """About the lowest quality at which a tube of the data burnt out, at this pressure."""
    return -np.minimum(0.07 * (saturation.pressure / 1e5) ** 0.6, 0.5)


def fitted_critical_flux(
    saturation: Saturation,
    mass_flux: ArrayLike,
    diameter: ArrayLike,
    length: ArrayLike,
    inlet_quality: ArrayLike,
) -> Values:
    """The flux that burns out a uniformly heated tube of water, in W/m^2.

    `saturation` is that of the outlet's pressure, and `inlet_quality` is reckoned from it. Holds for upward flow
    from 1 to 200 bar and up to 8000 kg/m^2/s, in tubes of 2 to 16 mm that are 25 diameters long or more.

    `mass_flux` is in kg/m^2/s, and `diameter` and the heated `length` are in m.

    >>> from coolfem.materials.fluids import fluid
    >>> round(fitted_critical_flux(fluid("water").saturation(7e6), 2000, 0.008, 1.0, -0.1) / 1e6, 1)
    2.5
    """
    return plain(critical_flux(FIT, _tube(saturation, mass_flux, diameter, length, inlet_quality)))


def conservative_flux(
    saturation: Saturation,
    mass_flux: ArrayLike,
    diameter: ArrayLike,
    length: ArrayLike,
    inlet_quality: ArrayLike,
) -> Values:
    """A flux that all but one in a thousand measured tubes withstood, in W/m^2.

    The arguments and the range are those of `fitted_critical_flux`.
    """
    return plain(bound(FIT, _tube(saturation, mass_flux, diameter, length, inlet_quality)))


def warn_outside_flows(flow: Flow) -> None:
    """Warn if the pressure, the mass flux or the diameter is outside the data."""
    warn_outside(NAME, "pressure (bar)", flow.saturation.pressure / 1e5, *PRESSURES)
    warn_outside(NAME, "mass flux (kg/m^2/s)", flow.mass_flux, *MASS_FLUXES)
    warn_outside(NAME, "diameter (mm)", 1e3 * flow.diameter, *(1e3 * end for end in DIAMETERS))


def _tube(
    saturation: Saturation,
    mass_flux: ArrayLike,
    diameter: ArrayLike,
    length: ArrayLike,
    inlet_quality: ArrayLike,
) -> Flow:
    """The outlet of a uniformly heated tube, checked against the data."""
    g, d, heated_length = positive(mass_flux=mass_flux, diameter=diameter, length=length)
    (x,) = between(-np.inf, 1, inlet_quality=inlet_quality)
    flow = Flow(saturation, g, d, x, uniform_gain(saturation, g, d, heated_length))
    warn_outside_flows(flow)
    warn_outside(NAME, "heated length over diameter", heated_length / d, *LENGTHS)
    return flow


def _norm(first: Values, second: Values, power: float) -> Values:
    """The larger of the two for a positive `power`, and the smaller for a negative, with a rounded corner."""
    return (first**power + second**power) ** (1 / power)
