"""A heated plate in still fluid: its first moments, and its steady free convection."""

from __future__ import annotations

import math
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from coolfem.analytic.arrays import Values, between, finite, non_negative, plain, positive
from coolfem.analytic.vapour.column import diffusivities
from coolfem.arrays import Floats
from coolfem.errors import SolveError
from coolfem.runtime.lazy import lazy_import
from coolfem.validity import warn_outside

if TYPE_CHECKING:
    from coolfem.materials.fluids import Properties

integrate = lazy_import("scipy.integrate")
special = lazy_import("scipy.special")

_PRANDTL = (1e-3, 1e4)


def heater_response(
    fluid: Properties, time: ArrayLike, *, heat_flux: ArrayLike, distance: ArrayLike = 0.0
) -> Values:
    """Rise of the fluid at `distance` from a plane heater, `time` after it is switched on, in K.

    (2 q / k) sqrt(alpha t) ierfc(x / (2 sqrt(alpha t))), which on the heater is (2 q / k) sqrt(alpha t / pi)
    (Carslaw and Jaeger, as given by Boardman). `heat_flux` is that of one face. It holds while conduction
    rules: sqrt(alpha t) is small beside the heater and the vessel, and convection has not set in.

    `time` is in s, `heat_flux` in W/m^2 and `distance` in m.

    >>> from coolfem.materials.fluids import Properties
    >>> helium = Properties(0.61, 8.5e-6, 0.063, 5195.0)
    >>> [round(heater_response(helium, t, heat_flux=68), 2) for t in (1, 4)]
    [5.43, 10.86]
    """
    t, x = non_negative(time=time, distance=distance)
    (q,) = finite(heat_flux=heat_flux)
    depth = 2 * np.sqrt(diffusivities(fluid)[1] * t)
    z = np.minimum(x / np.where(depth > 0, depth, 1), 30)
    return plain(q * depth / fluid.conductivity * (np.exp(-(z**2)) / np.sqrt(np.pi) - z * special.erfc(z)))


def pohlhausen_wall(prandtl: ArrayLike) -> tuple[Values, Values]:
    """W''(0) and -X'(0), the wall's shear and temperature slope on an isothermal vertical plate.

    Pohlhausen's similarity equations, as given by Boardman, solved numerically for Pr from 1e-3 to 1e4:
    W''' + 3 W W'' - 2 W'^2 + X = 0 and X'' + 3 Pr W X' = 0, with W = W' = 0 and X = 1 on the plate.

    >>> [round(value, 3) for value in pohlhausen_wall(0.733)]
    [0.674, 0.508]
    """
    (pr,) = between(*_PRANDTL, prandtl=prandtl)
    wall = np.reshape([_similarity(float(one)).y[:, 0] for one in pr.flat], (*pr.shape, 5))
    return plain(wall[..., 2]), plain(-wall[..., 4])


def pohlhausen_profile(p: ArrayLike, prandtl: float) -> tuple[Values, Values]:
    """W' and X at p = (y/x) (Gr_x / 4)^(1/4), for one Prandtl number from 1e-3 to 1e4.

    The velocity is 2 (nu / x) sqrt(Gr_x) W', and X is the temperature excess over the plate's.

    >>> [round(value, 3) for value in pohlhausen_profile(1.0, 0.733)]
    [0.275, 0.514]
    """
    (at,) = non_negative(p=p)
    between(*_PRANDTL, prandtl=prandtl)
    solution = _similarity(float(prandtl))
    values = solution.sol(np.minimum(at, solution.x[-1]))
    return plain(values[1]), plain(values[3])


def pohlhausen_nusselt(grashof: ArrayLike, prandtl: ArrayLike) -> Values:
    """Mean Nusselt number of an isothermal vertical plate, (4/3) (-X'(0)) (Gr / 4)^(1/4).

    Both numbers are on the plate's height; the local Nusselt number is 3/4 of this. In air it is
    0.479 Gr^(1/4). For Gr Pr from 1e4, below which the layer is not thin, to 1e9, where it turns turbulent.

    >>> round(pohlhausen_nusselt(1e8, 0.733), 1)
    47.9
    """
    gr, pr = positive(grashof=grashof, prandtl=prandtl)
    warn_outside("Pohlhausen's plate", "Gr Pr", gr * pr, 1e4, 1e9)
    return plain(4 / 3 * pohlhausen_wall(pr)[1] * (gr / 4) ** 0.25)


@lru_cache(maxsize=64)
def _similarity(prandtl: float) -> Any:
    """SciPy's solution for (W, W', W'', X, X'), reached from Pr = 1 by half-decades."""

    def slopes(p: Floats, y: Floats) -> Floats:
        w, dw, ddw, x, dx = y
        return np.array([dw, ddw, 2 * dw**2 - 3 * w * ddw - x, dx, -3 * prandtl * w * dx])

    def ends(wall: Floats, far: Floats) -> Floats:
        return np.array([wall[0], wall[1], wall[3] - 1, far[1], far[3]])

    # The warm layer is the thicker one at small Pr, and the viscous layer at large.
    p = np.append(0, np.geomspace(1e-2, max(12 * prandtl**-0.5, 18 * prandtl**0.25), 300))
    steps = 2 * math.log10(prandtl)
    if abs(steps) <= 1:
        decay = np.exp(-p)
        guess = 0.6 * np.array([1 - (1 + p) * decay, p * decay, (1 - p) * decay, decay / 0.6, -decay / 0.6])
    else:
        previous_step = math.copysign(math.ceil(abs(steps) - 1e-9) - 1, steps)
        nearer = _similarity(10 ** (previous_step / 2))
        stretch = p[-1] / nearer.x[-1]
        guess = nearer.sol(p / stretch)
        if prandtl < 1:
            guess *= stretch ** np.array([[1], [0], [-1], [0], [-1]])
    solution = integrate.solve_bvp(slopes, ends, p, guess, tol=1e-6, max_nodes=20000)
    if not solution.success:
        raise SolveError(f"Pohlhausen's equations could not be solved at Pr = {prandtl:g}.")
    return solution
