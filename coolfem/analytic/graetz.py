"""The thermal entry of developed laminar flow: how wall minus bulk grows after a step in the heat flux.

The equation is linear, so the wall under any axial pattern of flux is a sum of such steps.
"""

from functools import cache

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import ArrayLike

from coolfem.analytic.sections import ROUND, LaminarConstants
from coolfem.arrays import Floats

_DEGREE = 64  # of the polynomials in r^2. They resolve the wall's layer from the start of the table on
_TABLE = np.geomspace(1e-8, 1.0, 1500)  # x / (D Re Pr)


def step_response(reduced_distance: ArrayLike, laminar: LaminarConstants = ROUND) -> Floats:
    """Wall minus bulk, in units of q D / k, at x / (D Re Pr) from where a uniform flux q began. It is 1 / Nu.

    A round tube's is Graetz's series, without axial conduction. Another section takes the same curve, stretched so
    that it starts on that section's Lévêque solution and ends on its developed Nu.

    >>> (1 / step_response([1e-3, 1e-2, 1.0])).round(2).tolist()
    [12.54, 6.15, 4.36]
    """
    gain = laminar.nusselt / ROUND.nusselt
    stretch = gain**3 * ROUND.friction_reynolds / laminar.friction_reynolds
    # The response starts as the cube root of the distance, so it is smooth in that root.
    return np.asarray(np.interp(np.cbrt(stretch * np.asarray(reduced_distance)), *_round_tube()) / gain)


@cache
def _round_tube() -> tuple[Floats, Floats]:
    """Cube roots of x / (D Re Pr), and the response there.

    With s = (r / R)^2 and x reduced, (1 - s) dT/dx = 8 d/ds (s dT/ds), and dT/ds = 1/4 at the wall. Its modes
    are found by Galerkin's method.
    """
    points, weights = legendre.leggauss(_DEGREE + 1)
    s = (points + 1) / 2
    values = legendre.legvander(points, _DEGREE)
    slopes = 2 * legendre.legval(points, legendre.legder(np.eye(_DEGREE + 1))).T
    capacity = values.T @ ((weights * (1 - s) / 2)[:, None] * values)
    conduction = 8 * slopes.T @ ((weights * s / 2)[:, None] * slopes)

    to_orthonormal = np.linalg.inv(np.linalg.cholesky(capacity))
    rates, modes = np.linalg.eigh(to_orthonormal @ conduction @ to_orthonormal.T)
    at_wall = (to_orthonormal.T @ modes).sum(axis=0)  # every Legendre polynomial is 1 there
    # The first mode is the bulk temperature.
    amplitudes = 2 * at_wall[1:] ** 2 / rates[1:]
    response = -np.expm1(-np.outer(_TABLE, rates[1:])) @ amplitudes
    return np.cbrt(np.append(0.0, _TABLE)), np.append(0.0, response)
