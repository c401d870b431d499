"""Helium's thermal conductivity beside its critical point, where CoolProp's has poles.

The correlation is that of Hands and Arp (Cryogenics 21, 1981), with the coefficients as given by CoolProp.
Its critical enhancement grows as the root of the compressibility. Within an ellipse about the critical
point CoolProp mixes in a scaled compressibility that passes through infinity and turns negative, which
gives spikes and then NaN. Here the equation of state's own compressibility serves inside the ellipse as
it does outside, so the two meet on its edge and the true peak at the critical point is kept.
"""

import math
from typing import Any

_TEMPERATURE = 5.18992
_DENSITY = 69.158


def needs_bridge(temperature: float, density: float) -> bool:
    """Whether a temperature in K and a density in kg/m^3 lie within the ellipse."""
    return math.hypot((temperature / _TEMPERATURE - 1) / 0.2, (density / _DENSITY - 1) / 0.25) <= 1


def bridged_conductivity(backend: Any) -> float:
    """The conductivity in W/m/K at the state that a CoolProp backend holds."""
    t = backend.T()
    rho = backend.rhomass()
    root = t ** (1 / 3)
    exponent = 3.739232544 / t - 26.20316969 / t**2 + 59.82252246 / t**3 - 49.26397634 / t**4
    dilute = 2.7870034e-3 * t**0.7034007057 * math.exp(exponent)
    linear = 1.862970530e-4 - 7.275964435e-7 * t - 1.427549651e-4 * root + 3.290833592e-5 * root**2
    cubic = -5.213335363e-8 + 4.492659933e-8 * root - 5.924416513e-9 * root**2
    logarithmic = 7.087321137e-6 - 6.013335678e-6 * root + 8.067145814e-7 * root**2 + 3.995125013e-7 / t
    dense = linear * rho + cubic * rho**3 + logarithmic * rho**2 * math.log(rho / 68.0)

    compressibility = backend.isothermal_compressibility()
    pressure_slope = backend.isobaric_expansion_coefficient() / compressibility
    damping = math.exp(-18.66 * (t / _TEMPERATURE - 1) ** 2 - 4.25 * (rho / _DENSITY - 1) ** 4)
    strength = 1.29245145e-16 * (t * pressure_slope) ** 2 / (rho * backend.viscosity())
    return float(dilute + dense + strength * math.sqrt(compressibility) * damping)
