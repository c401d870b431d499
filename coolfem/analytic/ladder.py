"""Silicon ladders: leakage heating, and the resistances of a bonded stack.

The source is G. Derylo's cooling study of the CDF Run 2B ladders, Fermilab MD-Eng/01-005 (2001).
"""

from collections.abc import Callable, Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from coolfem.analytic.arrays import Values, non_negative, plain, positive
from coolfem.constants import BOLTZMANN, ELECTRONVOLT, ZERO_CELSIUS
from coolfem.roots import bisect
from coolfem.validity import require_positive, warn_outside

__all__ = [
    "cdf_leakage_flux",
    "lumped_runaway",
    "series_conductance",
    "standard_leakage_flux",
    "strip_resistance",
    "surface_impedance",
]

CDF_LEAKAGE_SLOPE = 0.089714  # per kelvin
SILICON_ENERGY = 1.21 * ELECTRONVOLT


def cdf_leakage_flux(radius: ArrayLike, bias: ArrayLike, temperature: ArrayLike) -> Values:
    """Leakage heat of 300 um silicon after 30 /fb at the Tevatron, in W per m^2 of sensor.

    The current is 736.61 R^-1.6699 x 0.1553 exp(0.089714 T) uA/cm^2, with R in cm and T in Celsius.
    The report states no range. It is taken as 10 to 200 mm, the detector's size, and -40 to 40 C.

    `radius` from the beam is in m, `bias` in V and `temperature` in K.

    >>> round(cdf_leakage_flux(0.045, 250, 283.15), 2)
    56.91
    """
    r, kelvin = positive(radius=radius, temperature=temperature)
    (volts,) = non_negative(bias=bias)
    warn_outside("The CDF leakage fit", "a radius in mm", 1e3 * r, 10, 200)
    warn_outside("The CDF leakage fit", "a temperature in Celsius", kelvin - ZERO_CELSIUS, -40, 40)
    microamperes = (
        736.61 * (100 * r) ** -1.6699 * 0.1553 * np.exp(CDF_LEAKAGE_SLOPE * (kelvin - ZERO_CELSIUS))
    )
    return plain(1e-2 * microamperes * volts)


def standard_leakage_flux(
    reference_flux: ArrayLike,
    reference_temperature: ArrayLike,
    temperature: ArrayLike,
    activation_energy: ArrayLike = SILICON_ENERGY,
) -> Values:
    """Leakage heat that scales from a reference as T^2 exp(-E / 2kT), in W/m^2. E is in joules: 1.21 eV.

    `reference_flux` is in W/m^2, and both temperatures are in K.

    >>> round(standard_leakage_flux(100, 273.15, 280.15), 1)  # it doubles in about 7 K
    199.9
    """
    (flux,) = non_negative(reference_flux=reference_flux)
    reference, kelvin, energy = positive(
        reference_temperature=reference_temperature,
        temperature=temperature,
        activation_energy=activation_energy,
    )
    return plain(
        flux * (kelvin / reference) ** 2 * np.exp(energy / (2 * BOLTZMANN) * (1 / reference - 1 / kelvin))
    )


def lumped_runaway(
    leakage: Callable[[float], tuple[float, float]], base_temperature: float, resistance: float
) -> tuple[float, float]:
    """The headrooms of a sensor at one temperature, T = T0 + R Q(T), which runs away where R dQ/dT = 1.

    `leakage` gives Q and dQ/dT, and `base_temperature` is T0, the sensor's without leakage. Returns the
    factor by which Q may grow, and the kelvin by which T0 may rise. For Q = Q0 exp(b (T - T0)) they are
    f = 1 / (e b R Q0) and ln(f) / b.

    Temperatures are in K, Q is in W and `resistance` in K/W.

    >>> exponential = lambda t: (np.exp(0.1 * (t - 260)), 0.1 * np.exp(0.1 * (t - 260)))
    >>> [round(headroom, 4) for headroom in lumped_runaway(exponential, 260.0, 2.0)]
    [1.8394, 6.0944]
    """
    require_positive(
        base_temperature=base_temperature, resistance=resistance, slope=leakage(base_temperature)[1]
    )

    def power(temperature: Values) -> float:
        return leakage(float(temperature))[0]

    def slope(temperature: Values) -> float:
        return leakage(float(temperature))[1]

    hottest = 20 * base_temperature
    # As Q grows, the sensor runs away where the line from (T0, 0) is tangent to Q(T).
    tangent = bisect(lambda t: (t - base_temperature) * slope(t) <= power(t), base_temperature, hottest)
    leakage_factor = 1 / (resistance * slope(tangent))
    # As T0 rises, it runs away where R dQ/dT = 1.
    critical = bisect(lambda t: resistance * slope(t) <= 1, base_temperature / 20, hottest)
    critical_base_temperature = critical - resistance * power(critical)
    return float(leakage_factor), float(critical_base_temperature - base_temperature)


def series_conductance(film_coefficient: ArrayLike, layers: Iterable[tuple[float, float]] = ()) -> Values:
    """A film behind flat layers, each a thickness and a conductivity: 1 / (1/h + sum t/k), in W/m^2/K.

    `film_coefficient` is in W/m^2/K, thicknesses in m and conductivities in W/m/K.

    >>> round(series_conductance(900, [(0.075e-3, 0.1), (0.1e-3, 0.25)]), 1)
    442.3
    """
    (film,) = positive(film_coefficient=film_coefficient)
    resistance = 1 / film
    for thickness, conductivity in layers:
        require_positive(thickness=thickness, conductivity=conductivity)
        resistance = resistance + thickness / conductivity
    return plain(1 / resistance)


def surface_impedance(
    wavenumber: ArrayLike, layers: Sequence[tuple[float, float, float]], back_conductance: float = 0.0
) -> Values:
    """Temperature per unit of a flux cos(wavenumber x) on the face of a stack, in K m^2/W. Exact.

    Each layer, from that face inward, is a thickness, a conductivity along x and one through it. Across
    a layer the admittance Y becomes c (Y + c t) / (c + Y t), with c = wavenumber sqrt(k_x k_z) and
    t = tanh(wavenumber thickness sqrt(k_x / k_z)). The far face has `back_conductance`.

    `wavenumber` is in rad/m, thicknesses in m, conductivities in W/m/K and `back_conductance` in W/m^2/K.

    >>> round(surface_impedance(1e4, [(1.0, 2.0, 2.0)]), 9)  # a half-space: 1 / (k wavenumber)
    5e-05
    """
    (wave,) = positive(wavenumber=wavenumber)
    admittance = non_negative(back_conductance=back_conductance)[0]
    for thickness, along, through in reversed(layers):
        require_positive(thickness=thickness, conductivity=(along, through))
        characteristic = wave * np.sqrt(along * through)
        depth = np.tanh(wave * thickness * np.sqrt(along / through))
        admittance = (
            characteristic * (admittance + characteristic * depth) / (characteristic + admittance * depth)
        )
    return plain(1 / admittance)


def strip_resistance(
    width: float, centres: ArrayLike, contact_width: float, layers: Sequence[tuple[float, float, float]]
) -> float:
    """What it costs to gather heat from the whole width into cooling strips, in K m/W of length.

    The sum over n of (2 / width) f_n^2 Z(n pi / width), where Z is `surface_impedance` and f_n the mean
    of cos(n pi y / width) over the strips, whose `centres` are measured from the centre line.
    It takes the flux to be even over the strips, so it is an upper bound.

    Lengths are in m, and `layers` are as in `surface_impedance`.

    >>> round(strip_resistance(0.036, [0.0], 0.036, [(1e-3, 100, 100)]), 12)
    0.0
    """
    require_positive(width=width, contact_width=contact_width)
    wave = np.arange(1, min(40 * width / contact_width, 1e5)) * np.pi / width
    from_edge = np.atleast_1d(np.asarray(centres, dtype=float)) + width / 2
    shape = np.cos(wave[:, None] * from_edge).mean(axis=1) * np.sinc(wave * contact_width / (2 * np.pi))
    return float(2 / width * (shape**2 * surface_impedance(wave, layers)).sum())
