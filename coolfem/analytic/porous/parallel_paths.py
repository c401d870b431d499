"""How the flow divides where an insert leaves part of the bore clear."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from coolfem.analytic.arrays import non_negative, positive
from coolfem.analytic.ducts import annulus_pressure_gradient
from coolfem.analytic.pipe import ROUND_FRICTION_REYNOLDS, darcy_friction
from coolfem.analytic.porous.matrix import core_velocity
from coolfem.errors import InputError
from coolfem.roots import bisect

if TYPE_CHECKING:
    from coolfem.materials.fluids import Properties


@dataclass(frozen=True)
class Bypass:
    """-dp/dx in Pa/m, the share of the flow in the clear passage, and its Re on its hydraulic diameter."""

    pressure_gradient: float
    fraction: float
    reynolds: float


def bypass(
    fluid: Properties,
    a: float,
    b: float,
    *,
    diameter: float,
    mass_flow: float,
    passage: tuple[float, float],
) -> Bypass:
    """The insert, with the drag a u + b u^2, and a clear passage, side by side under one pressure gradient.

    `passage` is its inner and its outer diameter; the first is 0 for a hole along the axis. The flow is
    developed, and the insert's face is taken for a smooth wall: it is more slippery than that in laminar
    flow, and rougher in turbulent.

    `a` is in Pa s/m^2, `b` in Pa s^2/m^3, diameters in m and `mass_flow` in kg/s.

    >>> from coolfem.materials.fluids import Properties
    >>> water = Properties(998.2, 1.002e-3, 0.598, 4184.0)
    >>> round(bypass(water, 227492, 687295, diameter=9.53e-3, mass_flow=2e-3, passage=(0, 2e-3)).fraction, 2)
    0.58
    """
    positive(diameter=diameter, mass_flow=mass_flow)
    inner, outer = map(float, non_negative(passage=passage)[0])
    if not 0 < outer - inner < diameter or outer > diameter:
        raise InputError(
            "passage must be two rising diameters within the bore, and leave room for an insert."
        )
    width = outer - inner
    clear_area = math.pi * (outer**2 - inner**2) / 4
    insert_area = math.pi * diameter**2 / 4 - clear_area
    volume_flow = mass_flow / fluid.density
    friction_reynolds = ROUND_FRICTION_REYNOLDS
    if inner:
        friction_reynolds = 2 * width**2 * annulus_pressure_gradient(1.0, inner / 2, outer / 2, 1.0)

    def passage_flow(share: float) -> Bypass:
        speed = share * volume_flow / clear_area
        reynolds = fluid.density * speed * width / fluid.viscosity
        friction = darcy_friction(reynolds, friction_reynolds, 0.0)
        return Bypass(friction * fluid.density * speed**2 / (2 * width), share, reynolds)

    def total_share(share: np.ndarray) -> np.ndarray:
        """The share of the flow in the passage, plus what its pressure gradient drives through the insert."""
        gradient = passage_flow(float(share)).pressure_gradient
        return share + insert_area * core_velocity(gradient, a, b) / volume_flow

    return passage_flow(float(bisect(lambda share: total_share(share) < 1, 0, 1)))
