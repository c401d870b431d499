"""Free convection along a heated wall, in fluid that grows warmer with height."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from coolfem.analytic.arrays import Values, between, finite, non_negative, plain, positive
from coolfem.analytic.vapour.column import buoyancy, diffusivities
from coolfem.arrays import Floats
from coolfem.errors import SolveError
from coolfem.runtime.lazy import lazy_import
from coolfem.validity import warn_outside

if TYPE_CHECKING:
    from coolfem.materials.fluids import Properties

integrate = lazy_import("scipy.integrate")


@dataclass(frozen=True)
class StratifiedLayer:
    """A wall layer at one height, in SI."""

    thickness: Values
    peak_velocity: Values
    flow_per_width: Values  # m^2/s
    wall_to_core: Values
    energy_parameter: Values  # E*
    momentum_parameter: Values  # M*


@dataclass(frozen=True)
class SlopeFlow:
    """Prandtl's flow at a distance from the wall, in SI."""

    scale: Values  # l; the velocity peaks at pi l / 4 and first reverses at pi l
    velocity: Values  # up the slope
    temperature_excess: Values  # over the still fluid at the same height
    heat_flux: Values  # from the wall


def stratified_layer(
    fluid: Properties, height: ArrayLike, *, heat_flux: ArrayLike, temperature_gradient: ArrayLike = 0.0
) -> StratifiedLayer:
    """The layer on a vertical wall of uniform flux, at `height` above its foot.

    The integral method of Evans, Reid and Drake, as given by Boardman. With u = w (y/d)(1 - y/d)^2,
    T - T_core = (q d / 2k)(1 - y/d)^2, X = x (g beta q / (k nu^2))^(1/4) and G = (k/q) dT_core/dx,

        dM/dX = (7/5 + 7 Pr/4) E^(4/3) M^(-2/3) - 7 Pr M / (4 E)
        dE/dX = 1 - 5 (60/Pr)^(-2/5) (10 / (4/5 + Pr))^(1/5) (E M)^(1/3) G

    where E and M are w d^2 and w^2 d, scaled to be X and X^(7/5) without a gradient. The thesis prints
    3/5 for the exponent -2/5, which its own limit, E = 0.582 Pr^(-1/4) G^(-5/4), requires.
    The layer is laminar up to E = 500, and must be thin beside the vessel.

    `height` is in m, `heat_flux` in W/m^2 and `temperature_gradient` in K/m.

    >>> from coolfem.materials.fluids import Properties
    >>> nitrogen = Properties(3.48, 6.96e-6, 9.38e-3, 1072.0, expansion=0.0107)
    >>> [round(stratified_layer(nitrogen, 0.02, heat_flux=250, temperature_gradient=a).thickness, 5)
    ...  for a in (0, 700)]
    [0.00192, 0.00149]
    """
    x, q, gradient = np.broadcast_arrays(
        *positive(height=height, heat_flux=heat_flux),
        *non_negative(temperature_gradient=temperature_gradient),
    )
    nu = diffusivities(fluid)[0]
    pr = fluid.prandtl
    k = fluid.conductivity
    per_metre = (buoyancy(fluid) * q / (k * nu**2)) ** 0.25
    distance = x * per_metre
    # X over the limit of E.
    reach = distance * pr**0.25 * (5 * 60**-0.4 * 10**0.2 * k / q * gradient) ** 1.25
    energy_share, momentum_share = _shares(reach, pr)
    energy = distance * energy_share
    momentum = distance**1.4 * momentum_share
    warn_outside("The laminar stratified layer", "E*", energy, high=500)

    w_d2 = 60 / pr * energy
    w2_d = (60 / pr) ** 0.8 * (10 / (0.8 + pr)) ** 0.6 * momentum
    thickness = np.cbrt(w_d2**2 / w2_d) / per_metre
    speed = np.cbrt(w2_d**2 / w_d2) * nu * per_metre
    return StratifiedLayer(
        thickness=plain(thickness),
        peak_velocity=plain(4 * speed / 27),
        flow_per_width=plain(speed * thickness / 12),
        wall_to_core=plain(q * thickness / (2 * k)),
        energy_parameter=plain(energy),
        momentum_parameter=plain(momentum),
    )


def _shares(reach: Floats, prandtl: float) -> tuple[Floats, Floats]:
    """E and M over their values without a gradient. Logarithms remove the singular start."""
    first = 1e-12
    settled = 300 / min(prandtl, 1)
    if not np.any(reach > first):
        return np.ones_like(reach), np.ones_like(reach)
    drain = (prandtl / (0.8 + prandtl)) ** 0.2

    def slopes(s: float, logs: Floats) -> list[float]:
        e, m = logs
        lift = (1.4 + 1.75 * prandtl) * math.exp((4 * e - 5 * m) / 3)
        return [
            math.exp(-e) * (1 - drain * math.exp(0.8 * s + (e + m) / 3)) - 1,
            lift - 1.75 * prandtl * math.exp(-e) - 1.4,
        ]

    followed = np.clip(reach, first, settled)
    span = math.log(first), math.log(followed.max())
    path = integrate.solve_ivp(
        slopes, span, [0, 0], "LSODA", dense_output=True, rtol=1e-10, atol=1e-11, max_step=0.5
    )
    if not path.success:
        raise SolveError(f"The stratified layer could not be integrated at Pr = {prandtl:g}.")
    energy, momentum = np.exp(path.sol(np.log(followed).ravel())).reshape(2, *reach.shape)
    beyond = np.maximum(reach / settled, 1)
    return energy / beyond, momentum / beyond**1.4


def slope_flow(
    fluid: Properties,
    distance: ArrayLike,
    *,
    wall_excess: ArrayLike,
    temperature_gradient: ArrayLike,
    angle: ArrayLike = math.pi / 2,
) -> SlopeFlow:
    """Prandtl's developed laminar flow along an endless wall that is `wall_excess` warmer than the fluid.

    With s = distance / l, the excess is dT exp(-s) cos(s) and the velocity is
    dT sqrt(g beta alpha / (nu A)) exp(-s) sin(s), where l^4 = 4 nu alpha / (g beta A sin^2 angle), A is the
    vertical gradient and `angle` is from the horizontal. As given by Boardman; it is exact, and is the limit
    of the Kelvin solution at large Ra.

    `distance` is in m, `wall_excess` in K, `temperature_gradient` in K/m and `angle` in radians.

    >>> from coolfem.materials.fluids import Properties
    >>> nitrogen = Properties(3.48, 6.96e-6, 9.38e-3, 1072.0, expansion=0.0107)
    >>> wind = slope_flow(nitrogen, 0.5e-3, wall_excess=10, temperature_gradient=700)
    >>> round(wind.scale, 5), round(wind.velocity, 3)
    (0.00072, 0.044)
    """
    y, excess, gradient, slope = np.broadcast_arrays(
        *non_negative(distance=distance),
        *finite(wall_excess=wall_excess),
        *positive(temperature_gradient=temperature_gradient, angle=angle),
    )
    between(0, math.pi / 2, angle=angle)
    nu, alpha = diffusivities(fluid)
    scale = (4 * nu * alpha / (buoyancy(fluid) * gradient * np.sin(slope) ** 2)) ** 0.25
    s = y / scale
    speed = excess * np.sqrt(buoyancy(fluid) * alpha / (nu * gradient))
    return SlopeFlow(
        scale=plain(scale),
        velocity=plain(speed * np.exp(-s) * np.sin(s)),
        temperature_excess=plain(excess * np.exp(-s) * np.cos(s)),
        heat_flux=plain(fluid.conductivity * excess / scale),
    )
