"""Solve  (K + M / weight) x = b  within a subspace, for any weight, with no sparse product and no factorisation."""

from typing import Any

import numpy as np

from coolfem.arrays import Floats
from coolfem.solvers.fem.space import Space

type Triple = Floats
"""Three rows: a vector x, then K x, then M x."""

_DEPENDENT = 1e-11  # of a vector: a smaller part outside the subspace is rounding


def triple(space: Space, matrices: tuple[Any, Any], x: Floats) -> Triple:
    """The vector `x` with its products by the two `matrices`."""
    return np.array([x, *(space.apply(matrix, x) for matrix in matrices)])


class Subspace:
    """An orthonormal basis of up to `most` vectors, with the `matrices` K and M projected on it. It is collective."""

    def __init__(self, space: Space, matrices: tuple[Any, Any], most: int) -> None:
        self._space = space
        self._matrices = matrices
        self._triples = np.empty((most, 3, space.owned))  # a row takes no memory until it is written
        self._projected = np.zeros((2, most, most))
        self.count = 0

    @property
    def is_full(self) -> bool:
        """Whether it has no room for another vector."""
        return self.count == len(self._triples)

    def add(self, vector: Floats) -> None:
        """Widen the subspace by a vector, unless it holds that already, or is full."""
        space, count = self._space, self.count
        if self.is_full:
            return
        direction = new_direction(space, self._triples[:count, 0], vector)
        if direction is None:
            return
        self._triples[count] = added = triple(space, self._matrices, direction)
        self.count += 1
        triples = self._triples[: self.count]
        for row, projected in enumerate(self._projected, start=1):
            projected[: count + 1, count] = _inner_products(space, triples[:, 0], added[row])
            projected[count, : count + 1] = _inner_products(space, triples[:, row], added[0])

    def solve(self, right: Floats, weight: float) -> Triple:
        """Galerkin's solution: the one in the subspace whose residual is orthogonal to it."""
        triples = self._triples[: self.count].reshape(self.count, 3 * len(right))
        return (self._shares(right, weight) @ triples).reshape(3, len(right))

    def solve_alone(self, right: Floats, weight: float) -> Floats:
        """The same solution without its products, in half the time."""
        return self._shares(right, weight) @ self._triples[: self.count, 0]

    def _shares(self, right: Floats, weight: float) -> Floats:
        stiffness, mass = self._projected[:, : self.count, : self.count]
        projected = _inner_products(self._space, self._triples[: self.count, 0], right)
        return np.linalg.solve(stiffness + mass / weight, projected)


def new_direction(space: Space, basis: Floats, vector: Floats) -> Floats | None:
    """The unit vector along the part of `vector` that lies outside some orthonormal rows; or None, if none does."""
    length = space.norm(vector)
    for _ in range(2):  # the second pass removes the rounding of the first
        vector = vector - _inner_products(space, basis, vector) @ basis
    remaining = space.norm(vector)
    return vector / remaining if remaining > _DEPENDENT * length else None


def _inner_products(space: Space, rows: Floats, vector: Floats) -> Floats:
    """Those of each of some functions with another. All ranks get the very same."""
    return space.summed(rows @ vector)
