"""The functions of the unit cell: its quadratics, and then its bubbles."""

import itertools
from collections.abc import Callable
from functools import cache

import numpy as np
from numpy.polynomial import Legendre, Polynomial

from coolfem.arrays import Floats, Indices
from coolfem.geometry.mesh import Points
from coolfem.solvers.fem.forms import lagrange

NODES = 27
"""The number of a cell's coefficients that are its values at the nodes."""
FAMILIES = 6
"""The sets of nine bubbles in a cell: the cubic and the quartic ones along x, then along y, then along z."""
FUNCTIONS = NODES + 9 * FAMILIES
"""The length of a cell's row."""


@cache
def factors() -> Indices:
    """For each function and axis, its factor: 0 to 2 for the quadratic of a node, or the degree of a bubble."""
    nodes = np.rint(2 * lagrange("hexahedron", 2).basix_element.points).astype(np.int64)
    across = np.array(list(itertools.product(range(3), repeat=2)))
    bubbles = [np.insert(across, axis, degree, axis=1) for axis in range(3) for degree in (3, 4)]
    return np.concatenate([nodes, *bubbles])


def along(axis: int) -> slice:
    """The coefficients of a cell's bubbles along one axis."""
    return slice(NODES + 18 * axis, NODES + 18 * (axis + 1))


def tabulated(points: Points, slope: int | None = None) -> Floats:
    """The functions (point, function) at points of the unit cell; or their slopes along the axis `slope`."""
    table = np.ones((len(points), FUNCTIONS))
    for axis, x in enumerate(points.T):
        values = np.polynomial.polynomial.polyval(x, _polynomials(axis == slope))
        table *= values[factors()[:, axis]].T
    return table


@cache
def _polynomials(slopes: bool) -> Floats:
    """The five factors, or their slopes, by power and factor. The slopes of the bubbles are Legendre's polynomials."""
    quadratics = [Polynomial(each) for each in ([1, -3, 2], [0, 4, -4], [0, -1, 2])]
    bubbles = [Legendre.basis(degree, (0, 1)).convert(kind=Polynomial).integ() * 10 for degree in (2, 3)]
    chosen = [each.deriv() if slopes else each for each in (*quadratics, *bubbles)]
    return np.column_stack([np.pad(each.coef, (0, 5 - len(each.coef))) for each in chosen])


def interpolated(function: Callable[[Floats], Floats], nodal: Floats) -> Floats:
    """The rows of a function of a quadratic, whose values at the nodes of some cells are `nodal`."""
    at_points, to_rows = _interpolation()
    return function(nodal @ at_points) @ to_rows


@cache
def _interpolation() -> tuple[Floats, Floats]:
    """From the nodes to as many points as a cell has functions; and from values at those to the coefficients."""
    offset = np.sqrt(3 / 28)  # of Lobatto's points, from the middle
    table = tabulated(np.array([0, 0.5, 1, 0.5 - offset, 0.5 + offset])[factors()])
    return table[:, :NODES].T, np.linalg.inv(table).T
