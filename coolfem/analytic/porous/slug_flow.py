"""Uniform flow through an endless tube that is heated over a stretch, with axial conduction.

With lengths in radii, temperature in q R / k and P = Pe / 2, the mode J0(l r) with J1(l) = 0 obeys
P T' = T'' - l^2 T + 2 on the heated stretch. Past a step in flux it settles as exp(-m x), and ahead of the
step it rises as exp(n x), where n and m are (sqrt(P^2 + 4 l^2) +- P) / 2.
"""

from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from coolfem.analytic.arrays import Values, exponential_remainder, finite, plain, positive
from coolfem.arrays import Floats
from coolfem.errors import InputError


def slug_flow_wall_to_bulk(
    x: ArrayLike,
    *,
    diameter: ArrayLike,
    conductivity: ArrayLike,
    peclet: ArrayLike,
    heat_flux: ArrayLike,
    start: ArrayLike,
    end: ArrayLike,
) -> Values:
    """Wall minus bulk temperature at `x`, for a uniform `heat_flux` from `start` to `end`, in K.

    The solution of Kuzay's Eq. 4 for uniform velocity, as a series in J0. `peclet` is rho c_p u D over this
    `conductivity`. The bulk temperature is the energy balance's, linear over the heated stretch. Far from
    the steps the result tends to q D / (8 k). It holds at any Pe, and is summed to 1e-5 of itself.

    Lengths are in m, `conductivity` in W/m/K and `heat_flux` in W/m^2.

    >>> round(slug_flow_wall_to_bulk(5.0, diameter=0.01, conductivity=10, peclet=100, heat_flux=8e4,
    ...                              start=0, end=10), 3)
    10.032
    """
    d, k, pe = positive(diameter=diameter, conductivity=conductivity, peclet=peclet)
    at, q, first, last = finite(x=x, heat_flux=heat_flux, start=start, end=end)
    if np.any(last <= first):
        raise InputError("end must lie beyond start.")
    radius = d / 2
    rise = _step((at - first) / radius, pe / 2) - _step((at - last) / radius, pe / 2)
    return plain(q * radius / k * rise)


def slug_flow_mean_film_coefficient(
    *, diameter: ArrayLike, conductivity: ArrayLike, peclet: ArrayLike, heated_length: ArrayLike
) -> Values:
    """The flux over the heated length's mean of `slug_flow_wall_to_bulk`, in W/m^2/K.

    It tends to 8 k / D in a long tube at high Pe.

    Lengths are in m and `conductivity` is in W/m/K.

    >>> round(slug_flow_mean_film_coefficient(diameter=9.53e-3, conductivity=14.0968, peclet=3965.4,
    ...                                       heated_length=0.203), -2)
    31300.0
    """
    d, k, pe, length = positive(
        diameter=diameter, conductivity=conductivity, peclet=peclet, heated_length=heated_length
    )
    radius = d / 2
    p = pe / 2
    span = length / radius
    ahead, behind, weights = _modes(p)
    settled = [-exponential_remainder(-rate * span[..., None]) for rate in (behind, ahead)]
    radial = ((ahead * settled[0] + behind * settled[1]) / (ahead + behind)) @ weights
    axial = -2 / p**2 * exponential_remainder(-p * span)
    return plain(k / (radius * (radial + axial)))


def _step(x: Floats, p: Floats) -> Floats:
    """Wall minus bulk, in q R / k, at `x` radii past the start of an endless heated stretch."""
    ahead, behind, weights = _modes(p)
    before = np.minimum(x, 0)[..., None]
    after = np.maximum(x, 0)[..., None]
    modes = (behind * np.exp(ahead * before) - ahead * np.expm1(-behind * after)) / (ahead + behind)
    # Heat conducted upstream lifts the true mean above the energy balance's bulk temperature.
    return modes @ weights + 2 / p**2 * np.exp(p * np.minimum(x, 0))


def _modes(p: Floats) -> tuple[Floats, Floats, Floats]:
    """The rates ahead of and behind a step, with the modes along a new last axis, and the modes' weights."""
    roots, weights = _spectrum()
    ahead = (np.hypot(p[..., None], 2 * roots) + p[..., None]) / 2
    return ahead, roots**2 / ahead, weights


@cache
def _spectrum() -> tuple[Floats, Floats]:
    """The zeros l of J1 and their weights 2 / l^2.

    The series converges only as 1/n beside a step, so all zeros after the 150th are replaced by a
    quadrature in ln(l) over their density, 1/pi.
    """
    beta = (np.arange(1, 151) + 0.25) * np.pi
    roots = beta - 3 / (8 * beta) + 3 / (128 * beta**3) - 1179 / (5120 * beta**5)  # McMahon's expansion
    roots[:3] = 3.8317059702075125, 7.015586669815619, 10.173468135062722
    nodes, widths = np.polynomial.legendre.leggauss(6)
    panels = np.arange(24)[:, None]
    tail = (roots[-1] + np.pi / 2) * np.exp(panels + (nodes + 1) / 2)
    tail_weights = widths / (np.pi * tail)
    return np.append(roots, tail), np.append(2 / roots**2, tail_weights)
