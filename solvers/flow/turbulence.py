"""The eddy viscosity and eddy conductivity of developed turbulent flow in a smooth tube or annulus.

Cess's expression joins van Driest's damped mixing length at the wall to Reichardt's core:

    nu_t / nu = (sqrt(1 + [kappa h+ (1 - s^2) (1 + 2 s^2) (1 - exp(-y+ / A)) / 3]^2) - 1) / 2

Here y is the distance from the nearer wall, h the radius or the half gap, and s = 1 - y / h. The constants
are van Driest's. Heat follows momentum by the turbulent Prandtl number of Kays and Crawford.
The sources are in docs/beampipe.md.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from coolfem.errors import SolveError
from coolfem.solvers.fem.lines import Floats, gauss

_KAPPA, _DAMPING = 0.4, 26.0
_CORE_PRANDTL, _KAYS = 0.85, 0.3
_MOST_STEPS = 100


@dataclass(frozen=True)
class Eddies:
    """The turbulence between two radii, of which `inner` is 0 in a tube. The viscosity is kinematic."""

    inner: float
    outer: float
    viscosity: float
    friction_velocities: tuple[float, float]  # at the inner and the outer wall

    def viscosity_ratio(self, radius: ArrayLike) -> Floats:
        """Molecular plus eddy viscosity, over the molecular."""
        radius = np.asarray(radius, dtype=float)
        half = (self.outer - self.inner) / 2 if self.inner else self.outer
        s = np.minimum(np.abs(radius - (self.outer - half)) / half, 1)
        # Blended across the gap, so that each wall has its own wall units and the core has no jump.
        reach = half * np.interp(radius, (self.inner, self.outer), self.friction_velocities) / self.viscosity
        mixing = _KAPPA * reach * (1 - s**2) * (1 + 2 * s**2) * np.expm1(-(1 - s) * reach / _DAMPING) / 3
        return (np.sqrt(1 + mixing**2) + 1) / 2

    def conductivity_ratio(self, radius: ArrayLike, prandtl: float) -> Floats:
        """Molecular plus eddy conductivity, over the molecular."""
        peclet = prandtl * (self.viscosity_ratio(radius) - 1)
        return 1 + peclet / turbulent_prandtl(peclet)

    def wall_sizes(self, prandtl: float) -> tuple[float, float]:
        """Cells that resolve the viscous and the conducting sublayer at each wall.

        The eddy viscosity grows as y^4, so the conducting sublayer thins as Pr^(-1/4).
        """
        units = 4 * self.viscosity * max(prandtl, 1) ** -0.25
        return units / self.friction_velocities[0], units / self.friction_velocities[1]


def turbulent_prandtl(peclet: ArrayLike) -> Floats:
    """Kays and Crawford's, from Pr nu_t / nu. It is twice the core's at the wall.

    >>> turbulent_prandtl([0, 1e9]).round(3).tolist()
    [1.7, 0.85]
    """
    x = np.clip(_KAYS * math.sqrt(_CORE_PRANDTL) * np.asarray(peclet, dtype=float), 1e-12, 1e6)
    return _CORE_PRANDTL / (0.5 + x + x**2 * np.expm1(-1 / x))


def find_eddies(inner: float, outer: float, viscosity: float, mean_velocity: float) -> Eddies:
    """The turbulence whose wall stresses drive this mean velocity."""
    steps = (outer - inner) / 2 * np.append(0, np.geomspace(1e-8, 1, 60))
    r, weights = gauss(np.union1d(inner + steps, outer - steps))
    friction = np.full(2, mean_velocity / 20)
    for _ in range(_MOST_STEPS):
        eddies = Eddies(inner, outer, viscosity, (float(friction[0]), float(friction[1])))
        fluidity = weights / (viscosity * eddies.viscosity_ratio(r))
        # The stress is G (m - r^2) / 2r. No slip at both walls fixes m, and the flow then fixes G.
        m = fluidity @ r / (fluidity @ (1 / r)) if inner else 0.0
        gradient = 2 * mean_velocity * (outer**2 - inner**2) / (fluidity @ ((m - r**2) ** 2 / r))
        walls = np.array([inner or outer, outer])
        before, friction = friction, np.sqrt(gradient * np.abs(m - walls**2) / (2 * walls))
        if np.allclose(friction, before, rtol=1e-8, atol=0):
            return eddies
    raise SolveError(f"the turbulent wall stress did not settle in {_MOST_STEPS} iterations.")
