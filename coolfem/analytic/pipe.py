"""The one law of single-phase flow in a pipe: its friction and its film, from laminar to turbulent.

Plumbing, heated channels and coolant channels all use it. Re, Nu and lengths are on the hydraulic diameter, and
friction factors are Darcy's. Nothing jumps with any argument, and the pressure drop always rises with the flow.
"""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from coolfem.analytic import scatter
from coolfem.analytic.graetz import step_response
from coolfem.analytic.sections import ROUND, LaminarConstants
from coolfem.arrays import Floats
from coolfem.errors import warn
from coolfem.runtime.lazy import lazy_import
from coolfem.validity import warn_outside

fluids_friction = lazy_import("fluids.friction")
ht = lazy_import("ht")

LAMINAR_UP_TO = 2300.0
TURBULENT_FRICTION_FROM = 4000.0
TURBULENT_FROM = 1e4  # for the film
ROUND_FRICTION_REYNOLDS = ROUND.friction_reynolds
DRAWN_TUBE_ROUGHNESS = 1.524e-6  # m

_PLATES_FRICTION_REYNOLDS = 96.0
_SHORTEST_ENTRY = 0.5  # diameters. At the very start the thermal layer has no thickness, and Nu no bound


def regime(reynolds: float, turbulent_from: float = TURBULENT_FROM) -> str:
    """The state of the flow: "laminar", "transitional" or "turbulent"."""
    if reynolds <= LAMINAR_UP_TO:
        return "laminar"
    return "transitional" if reynolds < turbulent_from else "turbulent"


def darcy_friction(
    reynolds: float, friction_reynolds: float, relative_roughness: float, *, alone: bool = True
) -> float:
    """Of developed flow: f Re / Re to Re = 2300, Colebrook's (by `fluids`) from 4000, and a straight line between.

    It is not `alone` within another correlation, whose scatter then covers Colebrook's.

    >>> round(darcy_friction(1e5, 64, 1e-4), 4)
    0.0185
    """
    if reynolds <= LAMINAR_UP_TO:
        return friction_reynolds / reynolds
    turbulent = fluids_friction.Clamond(max(reynolds, TURBULENT_FRICTION_FROM), relative_roughness)
    turbulent *= scatter.COLEBROOK.factor() if alone else 1.0
    share = min((reynolds - LAMINAR_UP_TO) / (TURBULENT_FRICTION_FROM - LAMINAR_UP_TO), 1.0)
    return float(share * turbulent + (1 - share) * friction_reynolds / LAMINAR_UP_TO)


def entrance_heads(reynolds: float, diameters: float, friction_reynolds: float, friction: float) -> float:
    """The dynamic heads, beyond developed `friction`, that a flat velocity profile loses in its first `diameters`.

    Laminar flow follows Shah's apparent friction, whose excess grows to 1.25 heads in a round tube and to 0.674
    between plates. Other sections lie on the line through those two, by their f Re.

    The turbulent entrance is left out. So above Re = 2300 the excess, in pascals, gives way at half the rate at
    which developed friction grows. Any faster law would let a short tube's drop fall as its flow rises.

    >>> round(entrance_heads(1000, 1000, 64, 0.064), 2), entrance_heads(1e4, 100, 64, 0.031)
    (1.24, 0.0)
    """
    laminar_reynolds = min(reynolds, LAMINAR_UP_TO)
    x = diameters / laminar_reynolds
    far, crossover = _shah_constants(friction_reynolds)
    near = 13.76 * math.sqrt(x) - friction_reynolds * x
    excess = (crossover * near + x**2 * far) / (crossover + x**2)
    head_ratio = (laminar_reynolds / reynolds) ** 2
    growth = max(friction - head_ratio * friction_reynolds / laminar_reynolds, 0.0) * diameters
    return max(head_ratio * excess - growth / 2, 0.0)


@lru_cache(maxsize=16)
def _shah_constants(friction_reynolds: float) -> tuple[float, float]:
    """The heads that a whole entrance costs, and the constant C that joins that to the law of its start."""
    flatness = (friction_reynolds - ROUND_FRICTION_REYNOLDS) / (
        _PLATES_FRICTION_REYNOLDS - ROUND_FRICTION_REYNOLDS
    )
    flatness = min(flatness, 1.0)
    return 1.25 + (0.674 - 1.25) * flatness, 2.1e-4 * (2.9e-5 / 2.1e-4) ** flatness


def turbulent_share(reynolds: ArrayLike) -> Floats:
    """The weight of the turbulent law in the film: 0 up to Re = 2300, and 1 from 1e4."""
    return np.clip((np.asarray(reynolds) - LAMINAR_UP_TO) / (TURBULENT_FROM - LAMINAR_UP_TO), 0.0, 1.0)


def laminar_resistance(
    reynolds: ArrayLike, prandtl: ArrayLike, diameters: ArrayLike, laminar: LaminarConstants
) -> Floats:
    """1 / Nu of the film's laminar part, so many `diameters` after a step in the flux."""
    peclet = np.minimum(reynolds, LAMINAR_UP_TO) * np.asarray(prandtl)
    return step_response(np.maximum(diameters, _SHORTEST_ENTRY) / peclet, laminar)


def nusselt(
    reynolds: ArrayLike, prandtl: ArrayLike, diameters: ArrayLike, laminar: LaminarConstants = ROUND
) -> Floats:
    """The local Nu under a uniform flux, so many `diameters` from where the heating of well mixed fluid began.

    Laminar flow has Graetz's thermal entry, with a developed velocity. Turbulent flow has Gnielinski's Nu (by `ht`),
    for a smooth wall and without an entry. From Re = 2300 to 1e4 it is a straight line between the two.

    >>> nusselt([1000, 1e5], 7.0, 7000).round(2).tolist()
    [4.36, 599.07]
    """
    share = turbulent_share(reynolds)
    number = (1 - share) / laminar_resistance(reynolds, prandtl, diameters, laminar)
    if not share.any():
        return number * scatter.GRAETZ.factor()
    turbulent_reynolds = np.maximum(reynolds, TURBULENT_FROM)
    smooth_friction = (0.79 * np.log(turbulent_reynolds) - 1.64) ** -2
    turbulent = ht.turbulent_Gnielinski(turbulent_reynolds, np.asarray(prandtl), smooth_friction)
    return np.asarray((number + share * turbulent) * _film_factor(share))


def _film_factor(share: Floats) -> Floats | float:
    """The factor of the film's scatter, at each `turbulent_share`. Transition's own is greatest half way through."""
    if share.min() == 1:
        return scatter.GNIELINSKI.factor()
    of_ends = (1 - share) * scatter.GRAETZ.factor() + share * scatter.GNIELINSKI.factor()
    return of_ends * (1 + 4 * share * (1 - share) * (scatter.TRANSITION.factor() - 1))


def check_transition(where: str, turbulent_from: float = TURBULENT_FROM) -> None:
    """Warn that the flow is in transition. `where` is empty, or names the places, as in " in a jumper"."""
    warn(
        f"The flow is in transition{where}. From Re = {LAMINAR_UP_TO:.0f} to {turbulent_from:.0f} it is between "
        "laminar and turbulent, or swings between them, so the film coefficient and the friction are interpolated "
        "and uncertain. Design away from it."
    )


def check_ranges(reynolds: ArrayLike, prandtl: ArrayLike, relative_roughness: float = 0.0) -> None:
    """Warn where a flow that is not laminar is outside the range of Gnielinski's or Colebrook's law."""
    reynolds, prandtl = np.broadcast_arrays(reynolds, prandtl)
    not_laminar = reynolds > LAMINAR_UP_TO
    if not_laminar.any():
        warn_outside("Gnielinski's correlation", "Re", reynolds, high=5e6)
        warn_outside("Gnielinski's correlation", "Pr", prandtl[not_laminar], 0.5, 2000)
        warn_outside("Colebrook's friction factor", "roughness over diameter", relative_roughness, high=0.05)
