"""Dry-out and film boiling of helium, fitted to Table A1 of NBSIR 74-363 by `tools/fit_helium.py`."""

from dataclasses import dataclass
from itertools import combinations_with_replacement

import numpy as np
from numpy.typing import ArrayLike

from coolfem.analytic.arrays import Values, between, plain, positive
from coolfem.analytic.boiling import density_ratio, kutateladze_flux, vapour_reynolds, weber
from coolfem.constants import ATMOSPHERE
from coolfem.materials.fluids import Saturation
from coolfem.validity import warn_outside

# The data's ranges, widened by about a tenth. There was one tube, of 2.13 mm.
PRESSURES = (0.9, 2.1)  # atm
MASS_FLUXES = (30.0, 950.0)
DIAMETERS = (1.9e-3, 2.4e-3)
INLET_QUALITIES = (-0.42, 0.25)
LONGEST = 52.0  # diameters
_QUALITIES = (-0.42, 0.6)
_FIRST_STATION = 2.8  # diameters
_BOILING_NUMBERS = (3e-4, 3e-3)

type Terms = dict[str, Values]


@dataclass(frozen=True)
class Fit:
    """The coefficient of each term of ln Ku at dry-out, and of ln Nu in film boiling, by its name."""

    dry_out: dict[str, float]
    film: dict[str, float]


FIT = Fit(
    dry_out={"1": -2.169, "x": -2.8664, "W": -0.043, "R": 0.0208, "Z": -0.2125, "WW": 0.0344, "RZ": 0.3775},
    film={"1": -8.0891, "Re": 0.8095, "R": 1.2361, "Bo": -0.515},
)


def dry_out_terms(saturation: Saturation, x: Values, g: Values, d: Values, distance: Values) -> Terms:
    """The candidate terms: the quality, three logarithms that are zero amid the data, and their products.

    `x` is the quality, `g` the mass flux in kg/m^2/s, and the diameter `d` and `distance` are in m.
    """
    # A parabola must not be followed beyond its data.
    w = np.log(np.clip(weber(saturation, g, d), 150, 1e6) / 8000)
    z = np.log(np.maximum(distance / d, _FIRST_STATION) / 20)
    terms = {"x": x, "W": w, "R": np.log(density_ratio(saturation) / 0.25), "Z": z}
    products = {a + b: terms[a] * terms[b] for a, b in combinations_with_replacement(terms, 2)}
    return {"1": 1.0, **terms, **products}


def film_terms(saturation: Saturation, x: Values, q: Values, g: Values, d: Values) -> Terms:
    """The candidate terms, as logarithms but for the quality.

    `x` is the quality, `q` the heat flux in W/m^2, `g` the mass flux in kg/m^2/s and `d` the diameter in m.
    """
    return {
        "1": 1.0,
        "Re": np.log(vapour_reynolds(saturation, x, g, d)),
        "R": np.log(density_ratio(saturation) / 0.25),
        "Bo": np.log(np.clip(q / (g * saturation.latent_heat), *_BOILING_NUMBERS)),
        "x": x,
        "W": np.log(weber(saturation, g, d) / 8000),
        "Pr": np.log(saturation.vapour.prandtl),
    }


def critical_flux(
    fit: Fit, saturation: Saturation, x: Values, g: Values, d: Values, distance: Values
) -> Values:
    """`fitted_critical_flux` for any fit, in W/m^2. The arguments are as in `dry_out_terms`."""
    _warn_outside_data("The helium dry-out fit", saturation, x, g, d)
    warn_outside("The helium dry-out fit", "heated length over diameter", distance / d, high=LONGEST)
    terms = dry_out_terms(saturation, x, g, d, distance)
    return kutateladze_flux(saturation) * np.exp(sum(c * terms[name] for name, c in fit.dry_out.items()))


def film_boiling(fit: Fit, saturation: Saturation, x: Values, q: Values, g: Values, d: Values) -> Values:
    """`fitted_film_boiling` for any fit, in W/m^2/K. The arguments are as in `film_terms`."""
    _warn_outside_data("The helium film-boiling fit", saturation, x, g, d)
    warn_outside(
        "The helium film-boiling fit", "q / (G L)", q / (g * saturation.latent_heat), *_BOILING_NUMBERS
    )
    terms = film_terms(saturation, x, q, g, d)
    return saturation.vapour.conductivity / d * np.exp(sum(c * terms[name] for name, c in fit.film.items()))


def fitted_critical_flux(
    saturation: Saturation, quality: ArrayLike, mass_flux: ArrayLike, diameter: ArrayLike, distance: ArrayLike
) -> Values:
    """The flux that dries the wall at a local quality, `distance` from the start of heating, in W/m^2.

    ln Ku is linear in x, W = ln(We / 8000), R = ln(rho_v / rho_l / 0.25), Z = ln(z / 20 D), W^2 and R Z,
    with the coefficients of `FIT`. Holds from 0.9 to 2.1 atm and 30 to 950 kg/m^2/s, for tubes near
    2.13 mm and up to 52 diameters.

    `mass_flux` is in kg/m^2/s, and `diameter` and `distance` are in m.

    >>> from coolfem.materials.fluids import fluid
    >>> round(fitted_critical_flux(fluid("helium").saturation(1.07e5), 0.1, 280, 2.13e-3, 0.096) / 1e4, 2)
    0.28
    """
    (x,) = between(-np.inf, 1, quality=quality)
    (z,) = between(0, np.inf, distance=distance)
    g, d = positive(mass_flux=mass_flux, diameter=diameter)
    return plain(critical_flux(FIT, saturation, x, g, d, z))


def fitted_film_boiling(
    saturation: Saturation,
    quality: ArrayLike,
    heat_flux: ArrayLike,
    mass_flux: ArrayLike,
    diameter: ArrayLike,
) -> Values:
    """The film coefficient of developed film boiling, on wall minus bulk, in W/m^2/K.

    h D / k_v is a power law in G D / mu_v (x + (1 - x) rho_v / rho_l), rho_v / rho_l and q / (G L), with the
    exponents of `FIT`. Its range is that of `fitted_critical_flux`. Within ten diameters of the dry-out
    point the real wall is cooler.

    `heat_flux` is in W/m^2, `mass_flux` in kg/m^2/s and `diameter` in m.

    >>> from coolfem.materials.fluids import fluid
    >>> round(5000 / fitted_film_boiling(fluid("helium").saturation(1.07e5), 0.12, 5000, 305, 2.13e-3))
    14
    """
    (x,) = between(-np.inf, 1, quality=quality)
    q, g, d = positive(heat_flux=heat_flux, mass_flux=mass_flux, diameter=diameter)
    return plain(film_boiling(FIT, saturation, x, q, g, d))


def covers(pressure: float, mass_flux: float, diameter: float, length: float, inlet_quality: float) -> bool:
    """Whether a channel is like those that were measured. Units are Pa, kg/m^2/s and m."""
    spans = (PRESSURES, MASS_FLUXES, DIAMETERS, (0, LONGEST), INLET_QUALITIES)
    values = (pressure / ATMOSPHERE, mass_flux, diameter, length / diameter, inlet_quality)
    return all(low <= value <= high for (low, high), value in zip(spans, values, strict=True))


def _warn_outside_data(name: str, saturation: Saturation, x: Values, g: Values, d: Values) -> None:
    warn_outside(name, "pressure (atm)", saturation.pressure / ATMOSPHERE, *PRESSURES)
    warn_outside(name, "mass flux (kg/m^2/s)", g, *MASS_FLUXES)
    warn_outside(name, "diameter (mm)", 1e3 * d, *(1e3 * end for end in DIAMETERS))
    warn_outside(name, "quality", x, *_QUALITIES)
