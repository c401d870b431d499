"""Boiling of any fluid in a tube: the wetted wall, its drying out, and the dry wall.

Each takes the `Saturation` of `Fluid.saturation(pressure)`.
"""

import numpy as np
from numpy.typing import ArrayLike

from coolfem.analytic.arrays import Values, between, finite, non_negative, plain, positive
from coolfem.constants import GRAVITY
from coolfem.materials.fluids import Saturation
from coolfem.runtime.lazy import lazy_import
from coolfem.validity import warn_outside

ht = lazy_import("ht")

__all__ = [
    "bromley",
    "cooper",
    "dougall_rohsenow",
    "katto_ohno",
    "kim_mudawar_dry_out",
    "kutateladze_flux",
    "kutateladze_nucleate",
    "liu_winterton_factors",
]


def density_ratio(saturation: Saturation) -> Values:
    """The density of the saturated vapour over that of the liquid."""
    return saturation.vapour.density / saturation.liquid.density


def weber(saturation: Saturation, mass_flux: Values, length: Values) -> Values:
    """The Weber number G^2 l / (rho_l sigma), for a mass flux in kg/m^2/s and a length in m."""
    return mass_flux**2 * length / (saturation.liquid.density * saturation.surface_tension)


def vapour_reynolds(saturation: Saturation, quality: Values, mass_flux: Values, diameter: Values) -> Values:
    """The Reynolds number of vapour that fills the tube at the speed of the mixture.

    `mass_flux` is in kg/m^2/s and `diameter` in m.
    """
    x = np.clip(quality, 0, 1)
    return mass_flux * diameter / saturation.vapour.viscosity * (x + (1 - x) * density_ratio(saturation))


def kutateladze_flux(saturation: Saturation) -> Values:
    """The scale of the critical heat flux, L rho_v^0.5 (sigma g (rho_l - rho_v))^0.25, in W/m^2.

    A flux over this is its Kutateladze number, Ku. A pool dries out near Ku = 0.16.
    """
    liquid, vapour = saturation.liquid.density, saturation.vapour.density
    buoyancy = saturation.surface_tension * GRAVITY * (liquid - vapour)
    return plain(saturation.latent_heat * vapour**0.5 * buoyancy**0.25)


def kutateladze_nucleate(saturation: Saturation, heat_flux: ArrayLike) -> Values:
    """Kutateladze's film coefficient of nucleate boiling, on wall minus saturation, in W/m^2/K.

    With b = (sigma / (g rho_l))^0.5 and the liquid's c_p, k and mu,
    h b / k = 3.25e-4 (q c_p rho_l b / (L rho_v k))^0.6 (g rho_l^2 b^3 / mu^2)^0.125 (p b / sigma)^0.7.
    It holds up to the critical flux. NBSIR 74-363 found that it serves helium at any flow.

    `heat_flux` is in W/m^2.

    >>> from coolfem.materials.fluids import fluid
    >>> round(1800 / kutateladze_nucleate(fluid("helium").saturation(1.07 * 101325), 1800), 2)
    0.21
    """
    (q,) = non_negative(heat_flux=heat_flux)
    liquid = saturation.liquid
    tension = saturation.surface_tension
    b = (tension / (GRAVITY * liquid.density)) ** 0.5
    diffusivity = liquid.conductivity / (liquid.density * liquid.specific_heat)
    peclet = q * b / (saturation.latent_heat * saturation.vapour.density * diffusivity)
    galileo = GRAVITY * b**3 * (liquid.density / liquid.viscosity) ** 2
    nusselt = 3.25e-4 * peclet**0.6 * galileo**0.125 * (saturation.pressure * b / tension) ** 0.7
    return plain(nusselt * liquid.conductivity / b)


def cooper(saturation: Saturation, heat_flux: ArrayLike) -> Values:
    """Cooper's nucleate boiling, h = 55 p_r^0.12 (-log10 p_r)^-0.55 M^-0.5 q^0.67, in W/m^2/K.

    M is in g/mol, and the roughness is 1 micrometre. Holds for p_r from 0.001 to 0.9. Computed by `ht`.

    `heat_flux` is in W/m^2.
    """
    (q,) = non_negative(heat_flux=heat_flux)
    warn_outside("Cooper's nucleate boiling", "reduced pressure", saturation.reduced_pressure, 0.001, 0.9)

    def film(reduced_pressure: float, molar_mass: float, flux: float) -> float:
        return float(ht.Cooper(P=reduced_pressure, Pc=1.0, MW=1e3 * molar_mass, q=flux))

    return plain(np.vectorize(film, otypes=[float])(saturation.reduced_pressure, saturation.molar_mass, q))


def liu_winterton_factors(
    saturation: Saturation, quality: ArrayLike, mass_flux: ArrayLike, diameter: ArrayLike
) -> tuple[Values, Values]:
    """F and S of Liu and Winterton's flow boiling, h^2 = (F h_liquid)^2 + (S h_Cooper)^2.

    F = (1 + x Pr (rho_l / rho_v - 1))^0.35 and S = 1 / (1 + 0.055 F^0.1 Re^0.16), with all the flow as
    liquid. Subcooled liquid has F = 1. Holds for G from 12 to 8200 kg/m^2/s, up to dry-out.

    `mass_flux` is in kg/m^2/s and `diameter` in m.
    """
    (x,) = between(-np.inf, 1, quality=quality)
    g, d = positive(mass_flux=mass_flux, diameter=diameter)
    warn_outside("Liu and Winterton's flow boiling", "mass flux (kg/m^2/s)", g, 12, 8200)
    liquid = saturation.liquid
    enhancement = (1 + np.maximum(x, 0) * liquid.prandtl * (1 / density_ratio(saturation) - 1)) ** 0.35
    suppression = 1 / (1 + 0.055 * enhancement**0.1 * (g * d / liquid.viscosity) ** 0.16)
    return plain(enhancement), plain(suppression)


def liu_winterton_liquid(saturation: Saturation, mass_flux: Values, diameter: Values) -> Values:
    """Their h_liquid, in W/m^2/K: Dittus and Boelter's for all the flow as liquid, be it laminar or not.

    It is held at its value for Re = 100 in a slower flow, since still liquid conducts too.
    """
    liquid = saturation.liquid
    reynolds = np.maximum(mass_flux * diameter / liquid.viscosity, 100)
    return ht.turbulent_Dittus_Boelter(reynolds, liquid.prandtl) * liquid.conductivity / diameter


def katto_ohno(
    saturation: Saturation,
    mass_flux: ArrayLike,
    diameter: ArrayLike,
    length: ArrayLike,
    inlet_quality: ArrayLike = 0.0,
    *,
    cautious: bool = False,
) -> Values:
    """Katto and Ohno's critical heat flux of a uniformly heated tube, q_0 (1 - K x_inlet), in W/m^2.

    q_0 / (G L) and K are each chosen among power laws in rho_v / rho_l, l / D and W = sigma rho_l / (G^2 l).
    The inlet is liquid. Holds for vertical tubes of 1 to 38 mm, l / D from 5 to 880, density ratios from
    0.0003 to 0.41 and W from 3e-9 to 0.02.

    Above a density ratio of 0.15 a further law raises the flux of fast flows. It is up to three times too
    high for the helium of NBSIR 74-363, and `cautious` leaves it out.

    `mass_flux` is in kg/m^2/s, and `diameter` and the heated `length` are in m.

    >>> from coolfem.materials.fluids import fluid
    >>> round(katto_ohno(fluid("water").saturation(7e6), 2000, 0.008, 1.0) / 1e6, 1)
    2.1
    """
    g, d, heated_length = positive(mass_flux=mass_flux, diameter=diameter, length=length)
    (x,) = between(-np.inf, 0, inlet_quality=inlet_quality)
    r = density_ratio(saturation)
    w = 1 / weber(saturation, g, heated_length)
    z = heated_length / d
    name = "Katto and Ohno's critical heat flux"
    warn_outside(name, "diameter (mm)", 1e3 * d, 1, 38)
    warn_outside(name, "length over diameter", z, 5 - 1e-9, 880 + 1e-9)
    warn_outside(name, "vapour over liquid density", r, 3e-4, 0.41)
    warn_outside(name, "sigma rho / (G^2 l)", w, 3e-9, 0.02)

    c = np.clip(0.25 + 0.0009 * (z - 50), 0.25, 0.34)
    film = c * w**0.043 / z
    annular = 0.10 * r**0.133 * w ** (1 / 3) / (1 + 0.0031 * z)
    bubbly = w**0.433 * z**0.27 / (1 + 0.0031 * z)
    dense = 0.0384 * r**0.6 * w**0.173 / (1 + 0.28 * w**0.233 * z)
    if cautious:
        dense = 0.0
    light = r < 0.15
    light_vapour_limit = np.minimum(annular, 0.098 * r**0.133 * bubbly)
    dense_vapour_limit = np.maximum(dense, 0.234 * r**0.513 * bubbly)
    limit = np.where(light, light_vapour_limit, dense_vapour_limit)
    k_film = 1.043 / (4 * c * w**0.043)
    k_annular = 5 / 6 * (0.0124 + 1 / z) / (r**0.133 * w ** (1 / 3))
    k_dense = 1.12 * (1.52 * w**0.233 + 1 / z) / (r**0.6 * w**0.173)
    k = np.maximum(k_film, np.where(light, k_annular, np.minimum(k_annular, k_dense)))
    return plain(np.minimum(film, limit) * g * saturation.latent_heat * (1 - k * x))


def kim_mudawar_dry_out(
    saturation: Saturation, heat_flux: ArrayLike, mass_flux: ArrayLike, diameter: ArrayLike
) -> Values:
    """Kim and Mudawar's quality at which a small channel begins to dry out.

    x = 1.4 We^0.03 p_r^0.08 - 15 Bo^0.15 Ca^0.35 (rho_v / rho_l)^0.06, with Bo = q / (G L) and
    Ca = mu_l G / (rho_l sigma). The flux is the mean over the wetted perimeter. Holds for 0.5 to 6 mm,
    G from 29 to 2300 kg/m^2/s and p_r from 0.005 to 0.78.

    `heat_flux` is in W/m^2, `mass_flux` in kg/m^2/s and `diameter` in m.

    >>> from coolfem.materials.fluids import fluid
    >>> round(kim_mudawar_dry_out(fluid("co2").saturation(14.3e5), 1e4, 400, 0.002), 2)
    0.86
    """
    (q,) = non_negative(heat_flux=heat_flux)
    g, d = positive(mass_flux=mass_flux, diameter=diameter)
    name = "Kim and Mudawar's dry-out quality"
    warn_outside(name, "diameter (mm)", 1e3 * d, 0.5, 6)
    warn_outside(name, "mass flux (kg/m^2/s)", g, 29, 2300)
    warn_outside(name, "reduced pressure", saturation.reduced_pressure, 0.005, 0.78)
    capillary = saturation.liquid.viscosity * g / (saturation.liquid.density * saturation.surface_tension)
    unheated = 1.4 * weber(saturation, g, d) ** 0.03 * saturation.reduced_pressure**0.08
    boiling = q / (g * saturation.latent_heat)
    loss_to_heating = 15 * boiling**0.15 * capillary**0.35 * density_ratio(saturation) ** 0.06
    return plain(np.minimum(unheated - loss_to_heating, 1))


def dougall_rohsenow(
    saturation: Saturation, quality: ArrayLike, mass_flux: ArrayLike, diameter: ArrayLike
) -> Values:
    """Dougall and Rohsenow's film coefficient of a dry wall, in W/m^2/K: Dittus-Boelter for the vapour.

    Nu = 0.023 (G D / mu_v (x + (1 - x) rho_v / rho_l))^0.8 Pr_v^0.4. It ignores the vapour's superheat, so
    it gives an order of magnitude, often too high.

    `mass_flux` is in kg/m^2/s and `diameter` in m.
    """
    (x,) = finite(quality=quality)
    g, d = positive(mass_flux=mass_flux, diameter=diameter)
    nusselt = ht.turbulent_Dittus_Boelter(vapour_reynolds(saturation, x, g, d), saturation.vapour.prandtl)
    return plain(nusselt * saturation.vapour.conductivity / d)


def bromley(saturation: Saturation, heat_flux: ArrayLike, diameter: ArrayLike) -> Values:
    """Bromley's film boiling in still liquid, 0.62 (k^3 rho_v (rho_l - rho_v) g L / (mu D dT))^0.25.

    In W/m^2/K. Solved for a given flux, with the saturated vapour's k and mu. Radiation and the vapour's
    superheat are left out, which errs towards a hotter wall.

    `heat_flux` is in W/m^2 and `diameter` in m.
    """
    q, d = positive(heat_flux=heat_flux, diameter=diameter)
    vapour = saturation.vapour
    drive = vapour.density * (saturation.liquid.density - vapour.density) * GRAVITY * saturation.latent_heat
    return plain(vapour.conductivity * (0.62**4 * drive / (vapour.viscosity * d * q)) ** (1 / 3))
