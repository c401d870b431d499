"""The equations of V. Arp, P. J. Giarratano, R. C. Hess and M. C. Jones, NBSIR 74-363 (1974)."""

import numpy as np
from numpy.typing import ArrayLike

from coolfem.analytic.arrays import Values, between, non_negative, plain, positive
from coolfem.analytic.boiling import kutateladze_flux
from coolfem.constants import ATMOSPHERE
from coolfem.materials.fluids import Saturation
from coolfem.validity import warn_outside

DETERIORATION_ONSET = 0.3
WALL_EXPONENT = -0.716


def arp_critical_flux(saturation: Saturation, quality: ArrayLike) -> Values:
    """The flux that dries the wall at a local quality, Ku = 0.031 + 0.078 (1 - x)^3.92, in W/m^2.

    Equation 5, with a standard deviation of 22 %. It rests on data from 1 to 2 atm, and Table 7 uses it
    for qualities from -0.42 to 0.73.

    >>> from coolfem.materials.fluids import fluid
    >>> round(arp_critical_flux(fluid("helium").saturation(101325), 0.12) / 1e4, 2)
    0.37
    """
    (x,) = between(-np.inf, 1, quality=quality)
    name = "The critical heat flux of NBSIR 74-363"
    warn_outside(name, "pressure (atm)", saturation.pressure / ATMOSPHERE, 0.9, 2.1)
    warn_outside(name, "quality", x, -0.45, 0.75)
    return plain(kutateladze_flux(saturation) * (0.031 + 0.078 * (1 - x) ** 3.92))


def supercritical_nusselt(reynolds: ArrayLike, prandtl: ArrayLike, wall_over_bulk: ArrayLike = 1.0) -> Values:
    """Nu = 0.0259 Re^0.8 Pr^0.4 (T_wall / T_bulk)^-0.716, with the bulk's properties (Equation 6).

    For turbulent helium from 2.5 to 20 atm and up to 20 K, beyond 20 diameters. It holds to 20 % while
    `deterioration` is under 0.3.

    >>> round(supercritical_nusselt(1e5, 1.0, 1.5), 1)
    193.7
    """
    re, pr, ratio = positive(reynolds=reynolds, prandtl=prandtl, wall_over_bulk=wall_over_bulk)
    warn_outside("The supercritical correlation of NBSIR 74-363", "Re", re, low=1e4)
    return plain(0.0259 * re**0.8 * pr**0.4 * ratio**WALL_EXPONENT)


def deterioration(
    heat_flux: ArrayLike, mass_flux: ArrayLike, diameters: ArrayLike, enthalpy_to_peak: ArrayLike
) -> Values:
    """Phi = 4 (z / D) q / (G (i_pseudocritical - i_inlet)): the share of the way to the pseudocritical point.

    `diameters` is z / D. At 2.5 atm the film coefficient falls below `supercritical_nusselt` past
    Phi = 0.3, to as little as 12 % of it near 1. The report saw no such fall from 4 atm up.

    `heat_flux` is in W/m^2, `mass_flux` in kg/m^2/s and `enthalpy_to_peak` in J/kg.

    >>> round(deterioration(2000, 70, 45, 10e3), 2)
    0.51
    """
    q, z = non_negative(heat_flux=heat_flux, diameters=diameters)
    g, gap = positive(mass_flux=mass_flux, enthalpy_to_peak=enthalpy_to_peak)
    return plain(4 * z * q / (g * gap))
