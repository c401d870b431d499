"""Measured friction and heat transfer of porous inserts. Nu and Pe use the fluid's conductivity."""

from typing import Literal

from numpy.typing import ArrayLike

from coolfem.analytic.arrays import Values, plain, positive
from coolfem.analytic.porous.matrix import checked_porosity
from coolfem.errors import InputError, suggest
from coolfem.validity import warn_outside

_WATER_POROSITY = (0.70, 0.90)
_NITROGEN_POROSITY = (0.76, 0.88)
_NITROGEN_REYNOLDS = (7.5e3, 8e4)
_NITROGEN_PECLET = (1.6e4, 1.7e5)


def friction_factor(
    reynolds: ArrayLike,
    porosity: ArrayLike,
    coolant: Literal["water", "nitrogen"] = "water",
    brazed: bool = True,
) -> Values:
    """Darcy friction factor of a copper-mesh insert, C Re^-0.23 e^-6.29, with Re on the tube's bore.

    Water: C = 19.73 (Eq. 1), for Re from 1e4 to 3.5e4 and porosity 0.70 to 0.90. It was fitted to brazed
    inserts; loose ones measured about 2 % less, and get the same value here.
    Liquid nitrogen: C = 26.8, times 0.81 if not brazed (Eq. 8), for Re from 7500 to 8e4 and porosity 0.76
    to 0.88. That span of Re is not printed: it is the tests' 0.5 to 5 kg/min at 80 K in a 9.53 mm bore.

    >>> round(friction_factor(13334, 0.76), 2)
    12.48
    """
    (re,) = positive(reynolds=reynolds)
    e = checked_porosity(porosity)
    if coolant == "water":
        name = "Kuzay's Eq. 1"
        factor = 19.73
        reynolds_range = (1e4, 3.5e4)
        porosity_range = _WATER_POROSITY
    elif coolant == "nitrogen":
        name = "Kuzay's Eq. 8"
        factor = 26.8 * (1 if brazed else 0.81)
        reynolds_range = _NITROGEN_REYNOLDS
        porosity_range = _NITROGEN_POROSITY
    else:
        raise InputError(f'There is no fit for "{coolant}". {suggest(coolant, ("water", "nitrogen"))}')
    warn_outside(name, "Re", re, *reynolds_range)
    warn_outside(name, "porosity", e, *porosity_range)
    return plain(factor * re**-0.23 * e**-6.29)


def nusselt_water(peclet: ArrayLike, porosity: ArrayLike) -> Values:
    """Nusselt number of water in a brazed copper mesh, 0.22 Pe^0.63 e^-1.5, both on the bore (Eq. 2).

    Holds for porosity 0.70 to 0.90 and Pe from 1.5e4 to 2.5e5, which is the tests' Re of 3000 to 35000 at
    a Prandtl number of 5 to 7. A loose insert does worse, and has no fit.

    >>> round(nusselt_water(93480, 0.76), 1)
    449.5
    """
    (pe,) = positive(peclet=peclet)
    e = checked_porosity(porosity)
    warn_outside("Kuzay's Eq. 2", "Pe", pe, 1.5e4, 2.5e5)
    warn_outside("Kuzay's Eq. 2", "porosity", e, *_WATER_POROSITY)
    return plain(0.22 * pe**0.63 * e**-1.5)


def nusselt_nitrogen(peclet: ArrayLike, porosity: ArrayLike) -> Values:
    """Nusselt number of liquid nitrogen in a loose copper mesh, 0.28 Pe^0.63 e^-1.5, on the bore (Eq. 11).

    Holds for porosity 0.76 to 0.88 and Pe from 1.6e4 to 1.7e5, which is the tests' 0.5 to 5 kg/min,
    without boiling. For a brazed mesh see `nusselt_nitrogen_pore`.

    >>> round(nusselt_nitrogen(1e5, 0.82))
    533
    """
    (pe,) = positive(peclet=peclet)
    e = checked_porosity(porosity)
    warn_outside("Kuzay's Eq. 11", "Pe", pe, *_NITROGEN_PECLET)
    warn_outside("Kuzay's Eq. 11", "porosity", e, *_NITROGEN_POROSITY)
    return plain(0.28 * pe**0.63 * e**-1.5)


def nusselt_nitrogen_pore(pore_peclet: ArrayLike, brazed: bool = True) -> Values:
    """Nusselt number of liquid nitrogen in a copper mesh, with Nu and Pe on the pore size.

    Brazed it is 0.727 Pe^0.467 (Eq. 13, a poorer fit), and loose 0.135 Pe^0.62 (Eq. 12). The text gives
    neither range nor pore sizes. Eqs. 11 and 12 agree for pores of 0.04 to 0.07 of the bore, which puts the
    tests at Pe from 600 to 1.2e4.

    >>> round(nusselt_nitrogen_pore(5000), 1), round(nusselt_nitrogen_pore(5000, brazed=False), 1)
    (38.8, 26.5)
    """
    (pe,) = positive(pore_peclet=pore_peclet)
    warn_outside(f"Kuzay's Eq. {13 if brazed else 12}", "the pore's Pe", pe, 600, 1.2e4)
    return plain(0.727 * pe**0.467 if brazed else 0.135 * pe**0.62)


def nusselt_ceramic(
    reynolds: ArrayLike, prandtl: ArrayLike, wall_prandtl: ArrayLike, porosity: ArrayLike
) -> Values:
    """Nusselt number in a porous ceramic, 0.325 Re^0.65 Pr^0.56 e^-5.6 / Pr_w^0.14, on the bore.

    Gortyshov and co-workers, as given by Kuzay's Eq. 9, which states no range. It is for highly porous
    inserts and grows without bound as they close, so we warn below a porosity of 0.7.

    >>> round(nusselt_ceramic(1e4, 7, 5, 0.9))
    554
    """
    re, pr, wall = positive(reynolds=reynolds, prandtl=prandtl, wall_prandtl=wall_prandtl)
    e = checked_porosity(porosity)
    warn_outside("Gortyshov's fit for ceramics", "porosity", e, low=0.7)
    return plain(0.325 * re**0.65 * pr**0.56 * e**-5.6 / wall**0.14)


def nusselt_metal_foam(pore_peclet: ArrayLike, porosity: ArrayLike) -> Values:
    """Nusselt number in a metal foam, 0.606 Pe^0.56 e^-5.2, with Nu and Pe on the pore size.

    Gortyshov and co-workers, as given by Kuzay's Eq. 10, with 12 % rms claimed and no range stated. We warn
    below a porosity of 0.7, as for `nusselt_ceramic`. It did not fit Kuzay's meshes.

    >>> round(nusselt_metal_foam(1000, 0.9), 1)
    50.2
    """
    (pe,) = positive(pore_peclet=pore_peclet)
    e = checked_porosity(porosity)
    warn_outside("Gortyshov's fit for metal foams", "porosity", e, low=0.7)
    return plain(0.606 * pe**0.56 * e**-5.2)
