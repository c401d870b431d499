"""The polynomial within a cell, from its values at the nodes: a bound on it, and its value anywhere."""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from coolfem.arrays import Floats, Indices
from coolfem.geometry.mesh import Points
from coolfem.geometry.mesh.cells import CELL_TYPES
from coolfem.geometry.mesh.measure import is_simplex
from coolfem.solvers.fem.backend import basix
from coolfem.solvers.fem.forms import lagrange


class Polynomials(NamedTuple):
    """Those of one Lagrange element. Each matrix multiplies a row of nodal values from the right."""

    degree: int
    to_bernstein: Floats
    """Gives Bernstein's coefficients, in the order of the nodes. The polynomial nowhere exceeds the largest; and on a
    facet, the largest of that facet's."""
    to_powers: Floats
    """Gives the coefficient of x^i y^j z^k for every i, j and k up to the degree, about the middle of the unit box."""

    def at(self, coefficients: Floats, points: Points) -> Floats:
        """By Horner's rule, the values of some polynomials at points of their own (polynomial, point, coordinate)."""
        offsets = np.moveaxis(points - 0.5, -1, 0)
        # The points come last, so that NumPy's inner loops are long.
        values = coefficients.T[:, :, None]
        for offset in offsets:
            terms = values.reshape(self.degree + 1, -1, *values.shape[1:])
            values = terms[self.degree]
            for power in reversed(range(self.degree)):
                values = values * offset + terms[power]
        return values[0]


@cache
def polynomials(cell_type: str, degree: int) -> Polynomials:
    """Those of the element of this degree on one of `CELL_TYPES`."""
    element = lagrange(cell_type, degree).basix_element
    nodes = element.points
    evenly = basix.LagrangeVariant.equispaced
    even = element if degree <= 2 else basix.create_element(element.family, element.cell_type, degree, evenly)
    exponents = np.rint(degree * even.points).astype(np.int64)  # of the polynomial that goes with each node

    if is_simplex(CELL_TYPES[cell_type]):
        bernstein = _bernstein(nodes, exponents, degree)
    else:
        axes = range(nodes.shape[1])
        bernstein = np.prod([_bernstein(nodes[:, [i]], exponents[:, [i]], degree) for i in axes], axis=0)
    shape = (degree + 1,) * nodes.shape[1]
    to_powers = np.zeros((len(nodes), math.prod(shape)))
    to_powers[:, np.ravel_multi_index(tuple(exponents.T), shape)] = np.linalg.inv(
        _powers(nodes - 0.5, exponents)
    )
    return Polynomials(degree, np.linalg.inv(bernstein), to_powers)


def _powers(points: Points, exponents: Indices) -> Floats:
    """For each row of exponents and each point, the product of its coordinates raised to them."""
    return np.prod(points[None] ** exponents[:, None], axis=2)


def _bernstein(points: Points, exponents: Indices, degree: int) -> Floats:
    """Bernstein's polynomials on a simplex, by polynomial and point."""
    barycentric = np.column_stack([points, 1 - points.sum(axis=1)])
    exponents = np.column_stack([exponents, degree - exponents.sum(axis=1)])
    multinomials = [
        math.factorial(degree) / math.prod(map(math.factorial, row)) for row in exponents.tolist()
    ]
    return np.array(multinomials)[:, None] * _powers(barycentric, exponents)
