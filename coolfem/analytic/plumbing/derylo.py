"""The film coefficient of Derylo's paper, which method = "derylo" takes in place of the pipe law's."""

import numpy as np
from numpy.typing import ArrayLike

from coolfem.analytic import scatter
from coolfem.analytic.arrays import Values, between, plain, positive
from coolfem.analytic.ducts import dittus_boelter
from coolfem.analytic.pipe import LAMINAR_UP_TO
from coolfem.analytic.sections import RoundedRectangle
from coolfem.validity import warn_outside

TURBULENT_FROM = 4000.0


def heated_perimeter(tube: RoundedRectangle) -> float:
    """The two long walls of the tube, in m."""
    return min(2 * max(tube.width, tube.height), tube.perimeter)


def mean_nusselt(reynolds: float, prandtl: float, diameters: float, aspect_ratio: float) -> float:
    """`derylo_nusselt` of a leg this many `diameters` long, Dittus-Boelter from Re = 4000, and a line between."""
    share = min(max((reynolds - LAMINAR_UP_TO) / (TURBULENT_FROM - LAMINAR_UP_TO), 0.0), 1.0)
    number = 0.0
    if share < 1:
        reduced_length = diameters / (min(reynolds, LAMINAR_UP_TO) * prandtl)
        number += (1 - share) * derylo_nusselt(reduced_length, aspect_ratio) * scatter.DERYLO.factor()
    if share > 0:
        number += share * dittus_boelter(max(reynolds, TURBULENT_FROM), prandtl)
    return number


def derylo_nusselt(reduced_length: ArrayLike, aspect_ratio: ArrayLike) -> Values:
    """Mean Nu of thermally developing laminar flow in a rectangle whose two long walls are heated.

    With x = L / (D Re Pr) and a the shorter side over the longer, it is Derylo's fit to Rohsenow's tables:

        (6.647 + 0.05203/x - 0.0001208/x^2 - 5.809 a + 3.161 a^2 + 0.002562 a/x)
        (0.99458 + 0.91253 a - 0.7751 a^2)

    For x from 0.005 up and a from 0.25 to 1. Outside that, the first bracket keeps its value at the edge.

    >>> round(derylo_nusselt(0.044, 0.289), 2)
    7.6
    """
    x, a = positive(reduced_length=reduced_length, aspect_ratio=aspect_ratio)
    between(0, 1, aspect_ratio=aspect_ratio)
    warn_outside("Derylo's laminar fit", "L / (D Re Pr)", x, low=0.005)
    warn_outside("Derylo's laminar fit", "aspect ratios", a, 0.25, 1)
    graetz = np.minimum(1 / x, 200)
    edge = np.maximum(a, 0.25)
    four_walls = 6.647 + graetz * (0.05203 - 0.0001208 * graetz + 0.002562 * edge)
    four_walls = four_walls - 5.809 * edge + 3.161 * edge**2
    return plain(four_walls * (0.99458 + 0.91253 * a - 0.7751 * a**2))
