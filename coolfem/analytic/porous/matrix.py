"""The drag and the conductivity of a porous matrix."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from coolfem.analytic.arrays import Values, finite, non_negative, plain, positive
from coolfem.arrays import Floats
from coolfem.errors import InputError
from coolfem.validity import warn_outside

if TYPE_CHECKING:
    from coolfem.materials.fluids import Properties

_C_L = 177.181
_C_T = 0.403


def checked_porosity(porosity: ArrayLike) -> Floats:
    """`porosity` as an array, refused unless there is both solid and pore."""
    e = np.asarray(porosity, dtype=float)
    bad = e[~((e > 0) & (e < 1))]
    if bad.size:
        raise InputError(f"porosity must be a fraction above 0 and below 1, such as 0.76, not {bad[0]:g}.")
    return e


def koh_fortini(solid_conductivity: ArrayLike, porosity: ArrayLike, n: ArrayLike = 10.0) -> Values:
    """Effective conductivity of a porous metal, k_s (1 - e) / (1 + n e^2), in W/m/K.

    n = 10 suits felt metals (Koh and Fortini, as given by Kuzay's Eq. 5). The fluid's share is neglected,
    so the result must be well above the fluid's own conductivity.

    `solid_conductivity` is in W/m/K.

    >>> round(koh_fortini(398.0, 0.76), 2)
    14.1
    """
    (k,) = positive(solid_conductivity=solid_conductivity)
    (shape,) = non_negative(n=n)
    e = checked_porosity(porosity)
    return plain(k * (1 - e) / (1 + shape * e**2))


def drag_coefficients(
    fluid: Properties, porosity: ArrayLike, wire_diameter: ArrayLike, c_l: float = _C_L, c_t: float = _C_T
) -> tuple[Values, Values]:
    """The a and b of -dp/dx = a u + b u^2, in Pa s/m^2 and Pa s^2/m^3.

    a = C_L mu (1 - e)^2 / (e^3 d^2) and b = C_T rho (1 - e) / (e^3 d) (Eq. 3). The default constants were
    fitted to rolled copper mesh of porosity 0.75 to 0.85 and wire 0.20 to 0.32 mm, and warn outside that.

    `wire_diameter` is in m.

    >>> from coolfem.materials.fluids import Properties
    >>> a, b = drag_coefficients(Properties(998.2, 1.002e-3, 0.598, 4184.0), 0.76, 0.32e-3)
    >>> round(a), round(b)
    (227492, 687295)
    """
    e = checked_porosity(porosity)
    (d,) = positive(wire_diameter=wire_diameter)
    non_negative(c_l=c_l, c_t=c_t)
    if (c_l, c_t) == (_C_L, _C_T):
        warn_outside("Kuzay's drag law", "porosity", e, 0.75, 0.85)
        warn_outside("Kuzay's drag law", "wire diameters in mm", np.round(d * 1e3, 9), 0.2, 0.32)
    a = c_l * fluid.viscosity * (1 - e) ** 2 / (e**3 * d**2)
    b = c_t * fluid.density * (1 - e) / (e**3 * d)
    return plain(a), plain(b)


def core_velocity(pressure_gradient: ArrayLike, a: ArrayLike, b: ArrayLike) -> Values:
    """Velocity away from the wall, the root of a u + b |u| u = -dp/dx, in m/s.

    `pressure_gradient` is -dp/dx, positive for forward flow. This is Eq. 3 without its Brinkman term.

    `pressure_gradient` is in Pa/m, `a` in Pa s/m^2 and `b` in Pa s^2/m^3.

    >>> round(core_velocity(1.70971e6, 227492, 687295), 4)
    1.4204
    """
    (gradient,) = finite(pressure_gradient=pressure_gradient)
    linear, quadratic = non_negative(a=a, b=b)
    if np.any(linear + quadratic == 0):
        raise InputError("a and b are both zero, so nothing would limit the velocity.")
    # This form of the root neither cancels at small b nor divides by it.
    divisor = linear + np.sqrt(linear**2 + 4 * quadratic * np.abs(gradient))
    return plain(2 * gradient / np.where(divisor > 0, divisor, 1))
