"""Developed laminar upflow in a uniformly heated vertical tube (Hallman, as given by Boardman).

With R = 2r/D, U = u over its mean, and Ra = rho^2 g beta c_p D^4 (dT/dz) / (16 mu k),

    laplacian(U) + 2 Ra phi = -8 C,    laplacian(phi) = U / 2,    U = phi = 0 at R = 1.

The solution is in Kelvin functions of l = Ra^(1/4). They overflow, so it is written with
w = l exp(i pi/4), g = I0(w R) / I0(w) and m = Im(2 I1(w) / (w I0(w))). Accurate for Ra from 0 to 1e14.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from coolfem.analytic.arrays import Values, between, plain, positive
from coolfem.arrays import Floats
from coolfem.errors import InputError
from coolfem.roots import bisect
from coolfem.runtime.lazy import lazy_import
from coolfem.validity import warn_outside

special = lazy_import("scipy.special")

type Complex = NDArray[Any]

_TURN = np.exp(0.25j * np.pi)
_SERIES_BELOW = 2.0  # in l
_TERMS = range(14, 0, -1)


def velocity_profile(R: ArrayLike, rayleigh: ArrayLike) -> Values:
    """Velocity over its mean, U = Im(g) / m, at R = r / radius. At Ra = 0 it is 2 (1 - R^2).

    >>> round(velocity_profile(0.9, 1e4), 5)
    2.57846
    """
    ell = _ell(rayleigh)
    return plain(-_deficit(_radii(R), ell).imag / _mean(ell) + 0.0)


def temperature_profile(R: ArrayLike, rayleigh: ArrayLike) -> Values:
    """phi = (1 - Re g) / (2 l^2 m), which is (T - T_wall) k / (2 q D) for a wall flux q. It is negative.

    >>> round(temperature_profile(0.0, 0.0), 6)
    -0.1875
    """
    ell = _ell(rayleigh)
    return plain(_deficit(_radii(R), ell).real / (2 * ell**2 * _mean(ell)) + 0.0)


def nusselt(rayleigh: ArrayLike) -> Values:
    """Nusselt number on the diameter, -1 / (2 phi_bulk), with phi_bulk weighted by the flow.

    >>> round(nusselt(0), 6), round(nusselt(1e4), 5)
    (4.363636, 17.97158)
    """
    ell = _ell(rayleigh)
    m = _mean(ell)
    # Both are the mean of Im(g) (1 - Re g). The closed form cancels at small l, where Gauss is exact.
    closed = m + (_ratio(ell) ** 2).imag / 2
    nodes, weights = np.polynomial.legendre.leggauss(12)
    deficit = _deficit(np.sqrt((nodes + 1) / 2), ell[..., None])
    summed = -(deficit.imag * deficit.real) @ weights / 2
    return plain(-(ell**2) * m**2 / np.where(ell < _SERIES_BELOW, summed, closed))


def nusselt_fit(rayleigh: ArrayLike) -> Values:
    """Hallman's power law, Nu = 1.4 Ra^0.28. Within 5 % of `nusselt` for Ra from 100 to 1e4.

    >>> round(nusselt_fit(1e4), 2)
    18.46
    """
    (ra,) = positive(rayleigh=rayleigh)
    warn_outside("Hallman's power law", "Ra", ra, 100, 1e4)
    return plain(1.4 * ra**0.28)


def pressure_parameter(rayleigh: ArrayLike) -> Values:
    """C = -l^2 / (8 m): the pressure gradient over Poiseuille's, less the weight of fluid at T_wall.

    >>> round(pressure_parameter(0), 6), round(pressure_parameter(256), 5)
    (1.0, 6.84722)
    """
    ell = _ell(rayleigh)
    return plain(-(ell**2) / (8 * _mean(ell)))


def zero(rayleigh: ArrayLike, n: int = 1) -> Values:
    """R of the `n`th change of direction, counted from the wall. 0, the axis, if there are fewer.

    >>> round(zero(6.25e6, 2), 4)
    0.8223
    """
    ell = _ell(rayleigh)
    return plain(_where_phase(0, _phase(0, ell) - _count(n) * np.pi, ell))


def extremum(rayleigh: ArrayLike, n: int = 1) -> Values:
    """R of the `n`th extremum of the velocity, counted from the wall. 0, the axis, if there are fewer.

    The first is the peak upflow and the second the peak downflow.

    >>> round(extremum(6.25e6), 4)
    0.9776
    """
    ell = _ell(rayleigh)
    return plain(_where_phase(1, _phase(0, ell) - (_count(n) - 1) * np.pi, ell))


def first_zero(rayleigh: ArrayLike) -> Values:
    """R of the inner edge of the rising wall layer.

    Up to Ra = 638.215 nothing flows down and the result is 0: the rising layer reaches the axis.

    >>> first_zero(600), round(first_zero(1e4), 6)
    (0.0, 0.556927)
    """
    return zero(rayleigh)


def peak_velocity(rayleigh: ArrayLike) -> Values:
    """The largest upward velocity over the mean. It is 2 at Ra = 0 and tends to 0.228 l.

    >>> round(peak_velocity(0), 6), round(peak_velocity(6.25e6), 3)
    (2.0, 11.695)
    """
    return velocity_profile(extremum(rayleigh), rayleigh)


def peak_reverse_velocity(rayleigh: ArrayLike) -> Values:
    """The largest downward velocity over the mean: negative, or 0 if nothing flows down.

    >>> peak_reverse_velocity(600), round(peak_reverse_velocity(6.25e6), 3)
    (0.0, -0.53)
    """
    return plain(np.minimum(velocity_profile(extremum(rayleigh, 2), rayleigh), 0.0))


def _ell(rayleigh: ArrayLike) -> Floats:
    """l, kept off zero by too little to show, so that Ra = 0 needs no formulas of its own."""
    (ra,) = between(0, 1e30, rayleigh=rayleigh)
    warn_outside("The Kelvin-function solution", "Ra", ra, high=1e14)
    return np.asarray(np.maximum(ra, 1e-40) ** 0.25)


def _radii(R: ArrayLike) -> Floats:
    # A mesh's coordinates may miss the axis and the wall by round-off.
    return np.clip(between(-1e-9, 1 + 1e-9, R=R)[0], 0, 1)


def _count(n: int) -> int:
    if n < 1 or n != int(n):
        raise InputError(f"n must be a whole number from 1 up, not {n}.")
    return n


def _scaled(order: int, x: Floats) -> Complex:
    """I_order(x exp(i pi/4)) exp(-x / sqrt(2))."""
    return np.asarray(special.ive(order, x * _TURN))


def _series(ell: Floats) -> dict[int, Complex]:
    """The terms of I0(w) after the first, smallest first. Each is real or imaginary, so they do not mix."""
    quarter = np.minimum(ell, _SERIES_BELOW) ** 2 / 4
    return {k: (1, 1j, -1, -1j)[k % 4] * quarter**k / math.factorial(k) ** 2 for k in _TERMS}


def _deficit(R: Floats, ell: Floats) -> Complex:
    """1 - g."""
    terms = _series(ell)
    series = sum(term * (1 - R ** (2 * k)) for k, term in terms.items()) / (1 + sum(terms.values()))
    direct = 1 - _scaled(0, ell * R) / _scaled(0, ell) * np.exp(ell * (R - 1) / np.sqrt(2))
    return np.where((ell < _SERIES_BELOW) | (R == 1), np.asarray(series), direct)


def _ratio(ell: Floats) -> Complex:
    """I1(w) / I0(w)."""
    return _scaled(1, ell) / _scaled(0, ell)


def _mean(ell: Floats) -> Floats:
    """m, the mean of Im(g) over the section."""
    terms = _series(ell)
    series = -sum(term * k / (k + 1) for k, term in terms.items()) / (1 + sum(terms.values()))
    return np.where(ell < _SERIES_BELOW, np.asarray(series).imag, (2 * _ratio(ell) / (ell * _TURN)).imag)


def _phase(order: int, x: Floats) -> Floats:
    """The unwrapped phase of I0(z), or of its derivative along the ray z = x exp(i pi/4). It rises with x."""
    asymptote = x / np.sqrt(2) - np.pi / 8
    return asymptote + np.angle(_scaled(order, x) * np.exp(-1j * asymptote)) + order * np.pi / 4


def _where_phase(order: int, target: Floats, ell: Floats) -> Floats:
    """The R at which `_phase(order, l R)` is `target`; 0 if even the axis is past it."""
    radius = bisect(lambda R: _phase(order, ell * R) < target, 0, 1)
    return np.where(target > order * np.pi / 2, radius, 0.0)
