"""Friction and heat transfer of one tube, from laminar to turbulent flow."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from coolfem.analytic._arrays import Values, between, plain, positive
from coolfem.analytic.ducts import dittus_boelter
from coolfem.runtime.lazy import lazy_import
from coolfem.validity import warn_outside

fluids_friction = lazy_import("fluids.friction")
ht = lazy_import("ht")

LAMINAR_UP_TO = 2300.0
TURBULENT_FROM = 4000.0
ROUND_FRICTION_REYNOLDS = 64.0


def regime(reynolds: float) -> str:
    """The state of the flow, in a word."""
    if reynolds <= LAMINAR_UP_TO:
        return "laminar"
    return "transitional" if reynolds < TURBULENT_FROM else "turbulent"


def bridged(reynolds: float, laminar: Callable[[float], float], turbulent: Callable[[float], float]) -> float:
    """One law or the other, joined by a straight line: a jump would leave some drops with no flow."""
    if reynolds <= LAMINAR_UP_TO:
        return laminar(reynolds)
    if reynolds >= TURBULENT_FROM:
        return turbulent(reynolds)
    share = (reynolds - LAMINAR_UP_TO) / (TURBULENT_FROM - LAMINAR_UP_TO)
    return (1 - share) * laminar(LAMINAR_UP_TO) + share * turbulent(TURBULENT_FROM)


def darcy_friction(reynolds: float, friction_reynolds: float, relative_roughness: float) -> float:
    """f Re / Re in laminar flow, and Colebrook's factor in turbulent."""
    return bridged(reynolds, lambda re: friction_reynolds / re, lambda re: _colebrook(re, relative_roughness))


def _colebrook(reynolds: float, relative_roughness: float) -> float:
    return float(fluids_friction.Clamond(reynolds, relative_roughness))


def developed_nusselt(reynolds: float, prandtl: float, laminar: float) -> float:
    """The section's own Nu in laminar flow, and Gnielinski's for a smooth wall in turbulent."""

    def gnielinski(re: float) -> float:
        warn_outside("Gnielinski's correlation", "Re", re, 3000, 5e6)
        warn_outside("Gnielinski's correlation", "Pr", prandtl, 0.5, 2000)
        return float(ht.turbulent_Gnielinski(re, prandtl, _colebrook(re, 0.0)))

    return bridged(reynolds, lambda _: laminar, gnielinski)


def developing_nusselt(reynolds: float, prandtl: float, diameters: float, aspect_ratio: float) -> float:
    """Derylo's Nu for a leg this many `diameters` long in laminar flow, and Dittus-Boelter in turbulent."""
    return bridged(
        reynolds,
        lambda re: derylo_nusselt(diameters / (re * prandtl), aspect_ratio),
        lambda re: dittus_boelter(re, prandtl),
    )


def derylo_nusselt(reduced_length: ArrayLike, aspect_ratio: ArrayLike) -> Values:
    """Mean Nu of thermally developing laminar flow in a rectangle whose two long walls are heated.

    With x = L / (D Re Pr) and a the shorter side over the longer, it is Derylo's fit to Rohsenow's tables:

        (6.647 + 0.05203/x - 0.0001208/x^2 - 5.809 a + 3.161 a^2 + 0.002562 a/x)
        (0.99458 + 0.91253 a - 0.7751 a^2)

    For x from 0.005 up and a from 0.25 to 1. Outside that, the first bracket keeps its value at the edge.

    >>> round(derylo_nusselt(0.044, 0.289), 2)
    7.6
    """
    x, a = positive(reduced_length=reduced_length, aspect_ratio=aspect_ratio)
    between(0, 1, aspect_ratio=aspect_ratio)
    warn_outside("Derylo's laminar fit", "L / (D Re Pr)", x, low=0.005)
    warn_outside("Derylo's laminar fit", "aspect ratios", a, 0.25, 1)
    graetz = np.minimum(1 / x, 200)
    edge = np.maximum(a, 0.25)
    four_walls = 6.647 + graetz * (0.05203 - 0.0001208 * graetz + 0.002562 * edge)
    four_walls = four_walls - 5.809 * edge + 3.161 * edge**2
    return plain(four_walls * (0.99458 + 0.91253 * a - 0.7751 * a**2))
