"""The same tube with no insert: what an insert's cooling and its pressure drop are weighed against."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from coolfem.analytic import pipe
from coolfem.analytic.arrays import positive
from coolfem.errors import InputError, warn
from coolfem.roots import bisect

if TYPE_CHECKING:
    from coolfem.materials.fluids import Properties


@dataclass(frozen=True)
class PlainTube:
    """The flow in a tube with no insert, in SI.

    `film_coefficient` is a uniform flux over the heated length's mean of wall minus bulk temperature.
    """

    mass_flow: float
    reynolds: float
    film_coefficient: float
    pressure_drop: float
    pumping_power: float


def plain_tube(
    fluid: Properties, *, diameter: float, length: float, heated_length: float, mass_flow: float
) -> PlainTube:
    """A smooth tube with developed flow, by the laws of the heated channel.

    Laminar flow has its thermal entry. Turbulent flow has Gnielinski's Nu and Colebrook's friction. From
    Re = 2300 to 1e4 the two are joined by a straight line, with a warning.

    Lengths are in m and `mass_flow` is in kg/s.

    >>> from coolfem.materials.fluids import Properties
    >>> water = Properties(998.2, 1.002e-3, 0.598, 4184.0)
    >>> tube = plain_tube(water, diameter=9.53e-3, length=0.3046, heated_length=0.203, mass_flow=0.1)
    >>> round(tube.film_coefficient, -2), round(tube.pressure_drop, -1)
    (6500.0, 900.0)
    """
    positive(diameter=diameter, length=length, heated_length=heated_length, mass_flow=mass_flow)
    if heated_length > length * (1 + 1e-9):
        raise InputError("heated_length must not exceed length.")
    reynolds, drop = _hydraulics(fluid, diameter, length, mass_flow)
    if pipe.regime(reynolds) == "transitional":
        warn(
            f"The plain tube of the comparison is between laminar and turbulent (Re = {reynolds:.0f}), so its "
            "film coefficient and its drop are interpolated and uncertain."
        )
    pipe.check_ranges(reynolds, fluid.prandtl)
    # Wall minus bulk grows as the cube root of the distance, so it is smooth in that root.
    nodes, weights = np.polynomial.legendre.leggauss(8)
    roots = (nodes + 1) / 2
    local = pipe.nusselt(reynolds, fluid.prandtl, heated_length / diameter * roots**3)
    film = fluid.conductivity / diameter / np.average(1 / local, weights=weights * roots**2)
    return PlainTube(mass_flow, reynolds, float(film), drop, drop * mass_flow / fluid.density)


def plain_tube_at_power(
    fluid: Properties, *, diameter: float, length: float, heated_length: float, pumping_power: float
) -> PlainTube:
    """The `plain_tube` whose volume flow times its pressure drop is `pumping_power`.

    Lengths are in m and `pumping_power` is in W.

    >>> from coolfem.materials.fluids import Properties
    >>> water = Properties(998.2, 1.002e-3, 0.598, 4184.0)
    >>> tube = plain_tube_at_power(water, diameter=9.53e-3, length=0.3046, heated_length=0.203, pumping_power=52)
    >>> round(tube.mass_flow, 1)
    1.0
    """
    positive(diameter=diameter, length=length, pumping_power=pumping_power)
    reference_flow = fluid.viscosity * diameter

    def power(log_ratio: float) -> float:
        flow = reference_flow * math.exp(log_ratio)
        _, drop = _hydraulics(fluid, diameter, length, flow)
        return drop * flow / fluid.density

    # The power rises faster than the flow, so the ratio of the powers bounds the ratio of the flows.
    bound = abs(math.log(pumping_power / power(0.0)))
    log_ratio = bisect(lambda trial: power(float(trial)) < pumping_power, -bound, bound)
    flow = reference_flow * math.exp(log_ratio)
    return plain_tube(fluid, diameter=diameter, length=length, heated_length=heated_length, mass_flow=flow)


def _hydraulics(fluid: Properties, diameter: float, length: float, mass_flow: float) -> tuple[float, float]:
    """The Reynolds number and the pressure drop."""
    flux = mass_flow / (math.pi * diameter**2 / 4)
    reynolds = flux * diameter / fluid.viscosity
    friction = pipe.darcy_friction(reynolds, pipe.ROUND_FRICTION_REYNOLDS, 0.0)
    return reynolds, friction * length / diameter * flux**2 / (2 * fluid.density)
