"""The eddy viscosity and eddy conductivity of developed turbulent flow in a smooth tube or annulus.

Cess's expression joins van Driest's damped mixing length at the wall to Reichardt's core:

    nu_t / nu = (sqrt(1 + [kappa h+ (1 - s^2) (1 + 2 s^2) (1 - exp(-y+ / A)) / 3]^2) - 1) / 2

Here y is the distance from the nearer wall, h the radius or the half gap, and s = 1 - y / h. The constants
are van Driest's. Heat follows momentum by the turbulent Prandtl number of Kays and Crawford.
The sources are in docs/theory/beampipe.md.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from coolfem.analytic import scatter
from coolfem.arrays import Floats
from coolfem.solvers.fem.lines import gauss
from coolfem.solvers.numerics.newton import NotConverged, below, newton

_KAPPA = 0.4  # von Karman's constant
_DAMPING = 26.0  # van Driest's A, in wall units
_CORE_PRANDTL = 0.85
_KAYS = 0.3  # the constant of Kays and Crawford
_MAX_ITERATIONS = 100
_TOLERANCE = 1e-8  # of each friction velocity


@dataclass(frozen=True)
class Eddies:
    """The turbulence between two radii (m), of which `inner` is 0 in a tube. `viscosity` is in m^2/s."""

    inner: float
    outer: float
    viscosity: float
    friction_velocities: tuple[float, float]  # m/s, at the inner and the outer wall

    def viscosity_ratio(self, radius: ArrayLike) -> Floats:
        """Molecular plus eddy viscosity, over the molecular, at a radius (m)."""
        radius = np.asarray(radius, dtype=float)
        half = (self.outer - self.inner) / 2 if self.inner else self.outer
        s = np.minimum(np.abs(radius - (self.outer - half)) / half, 1)
        # Blended across the gap, so that each wall has its own wall units and the core has no jump.
        friction_velocity = np.interp(radius, (self.inner, self.outer), self.friction_velocities)
        h_plus = half * friction_velocity / self.viscosity
        damping = -np.expm1(-(1 - s) * h_plus / _DAMPING)
        mixing = _KAPPA * h_plus * (1 - s**2) * (1 + 2 * s**2) * damping / 3
        return (np.sqrt(1 + mixing**2) + 1) / 2

    def conductivity_ratio(self, radius: ArrayLike, prandtl: float) -> Floats:
        """Molecular plus eddy conductivity, over the molecular, at a radius (m)."""
        peclet = prandtl * (self.viscosity_ratio(radius) - 1)
        return scatter.EDDY_FILM.factor() * (1 + peclet / turbulent_prandtl(peclet))

    def wall_sizes(self, prandtl: float) -> tuple[float, float]:
        """The cell sizes (m) that resolve the viscous and the conducting sublayer at each wall.

        The eddy viscosity grows as y^4, so the conducting sublayer thins as Pr^(-1/4).
        """
        units = 4 * self.viscosity * max(prandtl, 1) ** -0.25
        return units / self.friction_velocities[0], units / self.friction_velocities[1]


def turbulent_prandtl(peclet: ArrayLike) -> Floats:
    """The turbulent Prandtl number of Kays and Crawford, from Pr nu_t / nu. It is twice the core's at the wall.

    >>> turbulent_prandtl([0, 1e9]).round(3).tolist()
    [1.7, 0.85]
    """
    x = np.clip(_KAYS * math.sqrt(_CORE_PRANDTL) * np.asarray(peclet, dtype=float), 1e-12, 1e6)
    return _CORE_PRANDTL / (0.5 + x + x**2 * np.expm1(-1 / x))


def find_eddies(inner: float, outer: float, viscosity: float, mean_velocity: float) -> Eddies:
    """The turbulence whose wall stresses drive `mean_velocity` (m/s) between two radii (m).

    `viscosity` is kinematic, in m^2/s.
    """
    wall_distances = (outer - inner) / 2 * np.append(0, np.geomspace(1e-8, 1, 60))
    r, weights = gauss(np.union1d(inner + wall_distances, outer - wall_distances))
    walls = np.array([inner or outer, outer])

    def eddies(friction_velocities: Floats) -> Eddies:
        at_inner, at_outer = friction_velocities.tolist()
        return Eddies(inner, outer, viscosity, (at_inner, at_outer))

    def step(friction_velocities: Floats, _update_jacobian: bool) -> Floats:
        """A Picard step: the Jacobian leaves out how the eddy viscosity follows the wall stress."""
        fluidity = weights / (viscosity * eddies(friction_velocities).viscosity_ratio(r))
        # The stress is G (m - r^2) / 2r. No slip at both walls fixes m, and the flow then fixes G.
        m = fluidity @ r / (fluidity @ (1 / r)) if inner else 0.0
        gradient = 2 * mean_velocity * (outer**2 - inner**2) / (fluidity @ ((m - r**2) ** 2 / r))
        wall_stresses = gradient * np.abs(m - walls**2) / (2 * walls)
        return np.sqrt(wall_stresses) - friction_velocities

    def size(friction_velocities: Floats, change: Floats) -> float:
        return float(np.abs(change / friction_velocities).max())

    guess = np.full(2, mean_velocity / 20)
    try:
        return eddies(newton(guess, step, size, converged=below(_TOLERANCE), max_iterations=_MAX_ITERATIONS))
    except NotConverged as error:
        raise NotConverged(f"the turbulent wall stress was not found: {error}") from None
