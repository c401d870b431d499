"""Single-phase flow in plain ducts. Re and Nu are on the hydraulic diameter; friction factors are Darcy's."""

import numpy as np
from numpy.typing import ArrayLike

from coolfem.analytic import scatter
from coolfem.analytic.arrays import Values, exponential_remainder, finite, non_negative, plain, positive
from coolfem.arrays import Floats
from coolfem.errors import InputError
from coolfem.runtime.lazy import lazy_import
from coolfem.validity import warn_outside

ht = lazy_import("ht")

__all__ = [
    "annulus_pressure_gradient",
    "annulus_velocity",
    "dittus_boelter",
    "hydraulic_diameter",
    "plates_pressure_gradient",
    "sieder_tate",
    "tube_pressure_gradient",
]


def hydraulic_diameter(area: ArrayLike, perimeter: ArrayLike) -> Values:
    """Four times the flow area over the wetted perimeter, in m.

    `area` is in m^2 and `perimeter` in m.

    >>> hydraulic_diameter(2.0 * 6.0, 2 * (2.0 + 6.0))
    3.0
    """
    a, p = positive(area=area, perimeter=perimeter)
    if np.any(4 * np.pi * a > 1.01 * p**2):
        raise InputError("No section has so large an area within so short a perimeter. Check their units.")
    return plain(4 * a / p)


def tube_pressure_gradient(viscosity: ArrayLike, radius: ArrayLike, mean_velocity: ArrayLike) -> Values:
    """-dp/dx of developed laminar flow in a round tube, 8 mu u / r^2, in Pa/m. Exact.

    `viscosity` is in Pa s, `radius` in m and `mean_velocity` in m/s.

    >>> round(tube_pressure_gradient(1e-3, 1e-3, 0.5))
    4000
    """
    mu, r = positive(viscosity=viscosity, radius=radius)
    (u,) = finite(mean_velocity=mean_velocity)
    return plain(8 * mu * u / r**2)


def plates_pressure_gradient(viscosity: ArrayLike, gap: ArrayLike, mean_velocity: ArrayLike) -> Values:
    """-dp/dx of developed laminar flow between plates, 12 mu u / gap^2, in Pa/m. Exact.

    `viscosity` is in Pa s, `gap` in m and `mean_velocity` in m/s.

    >>> round(plates_pressure_gradient(1e-3, 0.5e-3, 1.0))
    48000
    """
    mu, b = positive(viscosity=viscosity, gap=gap)
    (u,) = finite(mean_velocity=mean_velocity)
    return plain(12 * mu * u / b**2)


def annulus_pressure_gradient(
    viscosity: ArrayLike, inner_radius: ArrayLike, outer_radius: ArrayLike, mean_velocity: ArrayLike
) -> Values:
    """-dp/dx of developed laminar flow between concentric tubes, in Pa/m. Exact, however thin the gap.

    With radii a and b it is 8 mu u / (a^2 + b^2 - (b^2 - a^2) / ln(b/a)).

    `viscosity` is in Pa s, the radii in m and `mean_velocity` in m/s.

    >>> round(annulus_pressure_gradient(1e-3, 20.75e-3, 21.25e-3, 1.0))
    48000
    """
    (mu,) = positive(viscosity=viscosity)
    (u,) = finite(mean_velocity=mean_velocity)
    *_, shape = _annulus(inner_radius, outer_radius)
    return plain(8 * mu * u / shape)


def annulus_velocity(
    r: ArrayLike, inner_radius: ArrayLike, outer_radius: ArrayLike, mean_velocity: ArrayLike
) -> Values:
    """Velocity of developed laminar flow at radius `r` between concentric tubes, in m/s. Exact.

    With radii a and b it is (-dp/dx / 4 mu) [(b^2 - a^2) ln(r/a) / ln(b/a) - (r^2 - a^2)].

    The radii are in m and `mean_velocity` is in m/s.

    >>> round(annulus_velocity(21e-3, 20.75e-3, 21.25e-3, 1.0), 3)
    1.5
    """
    (at,) = non_negative(r=r)
    (u,) = finite(mean_velocity=mean_velocity)
    a, b, t, shape = _annulus(inner_radius, outer_radius)
    if np.any((at < a * (1 - 1e-9)) | (at > b * (1 + 1e-9))):
        raise InputError("r must lie between inner_radius and outer_radius.")
    s = np.log1p((np.clip(at, a, b) - a) / a)
    return plain(4 * u * a**2 * s * (exponential_remainder(2 * t) - exponential_remainder(2 * s)) / shape)


def _annulus(inner_radius: ArrayLike, outer_radius: ArrayLike) -> tuple[Floats, Floats, Floats, Floats]:
    """The radii a and b, t = ln(b/a), and a^2 + b^2 - (b^2 - a^2)/t, which cancels in a thin gap."""
    a, b = positive(inner_radius=inner_radius, outer_radius=outer_radius)
    if np.any(b <= a):
        raise InputError("outer_radius must be larger than inner_radius.")
    t = np.log1p((b - a) / a)
    series = t**2 / 3 + t**4 / 30 + t**6 / 840 + t**8 / 45360
    return a, b, t, 2 * a * b * np.where(t < 0.1, series, np.cosh(t) - np.sinh(t) / t)


def dittus_boelter(reynolds: ArrayLike, prandtl: ArrayLike) -> Values:
    """Nusselt number of developed turbulent flow that is being heated, 0.023 Re^0.8 Pr^0.4.

    Holds for Re from 1e4 up and Pr from 0.6 to 160. Computed by `ht`.

    >>> round(dittus_boelter(1e5, 1.2), 1)
    247.4
    """
    re, pr = positive(reynolds=reynolds, prandtl=prandtl)
    warn_outside("Dittus-Boelter", "Re", re, low=1e4)
    warn_outside("Dittus-Boelter", "Pr", pr, 0.6, 160)
    return plain(ht.turbulent_Dittus_Boelter(re, pr) * scatter.DITTUS_BOELTER.factor())


def sieder_tate(reynolds: ArrayLike, prandtl: ArrayLike, viscosity_ratio: ArrayLike = 1.0) -> Values:
    """Nusselt number of developed turbulent flow, 0.027 Re^0.8 Pr^(1/3) (mu_bulk / mu_wall)^0.14.

    `viscosity_ratio` is bulk over wall. Holds for Re from 1e4 up and Pr from 0.7 to 16700. Computed by `ht`.

    >>> round(sieder_tate(1e5, 1.2), 1)
    286.9
    """
    re, pr, ratio = np.broadcast_arrays(
        *positive(reynolds=reynolds, prandtl=prandtl, viscosity_ratio=viscosity_ratio)
    )
    warn_outside("Sieder-Tate", "Re", re, low=1e4)
    warn_outside("Sieder-Tate", "Pr", pr, 0.7, 16700)
    return plain(ht.turbulent_Sieder_Tate(re, pr, mu=ratio, mu_w=1.0))
