"""Solve a series of linear systems on one space, each in the span of the solutions before it.

Loads superpose, and a solution varies smoothly with conductivities and film coefficients, so a few dozen solutions span
all the others to many digits. Where they do not, the span is widened by an earlier system's preconditioner.
"""

import math
from collections import deque
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from coolfem.solvers.fem.space import Floats, Space
from coolfem.solvers.numerics.krylov import Operator
from coolfem.solvers.numerics.subspace import new_direction

MOST_WIDENINGS = 30
"""In one solve. So many uses of a factorisation cost about as much as a new one."""

_MOST_SOLUTIONS = 100
_MOST_MATRICES = 12
_COMBINED = 1e-11  # of a matrix's signature: a smaller misfit is rounding


class Matrix(NamedTuple):
    """One that is known by its products. A symmetric one needs no `transposed` product.

    One that may change after its solve needs a way to `copy` it, since the basis keeps some.
    """

    product: Operator
    transposed: Operator | None = None
    copy: "Callable[[], Matrix] | None" = None


class ReducedBasis:
    """For one rank. A solution is accepted once its error is estimated to be within `tolerance` of its largest value.

    `uniform` stands for a rise of 1 K at every free node. With it in the basis, each solution conserves heat.
    """

    def __init__(self, space: Space, uniform: Floats, tolerance: float) -> None:
        self._space = space
        self._uniform = uniform
        self._tolerance = tolerance
        # Of each of the last residuals: the largest error (K) that it stood for, over its norm (W).
        self._responses: deque[float] = deque(maxlen=5)
        # The rows are orthonormal. Those beyond `_count` serve within one solve, and take no memory until then.
        self._basis = np.empty((_MOST_SOLUTIONS + MOST_WIDENINGS, len(uniform)))
        self._count = 0
        # Any matrix is known by its signature, which is its product with an irregular vector. If that is a
        # combination of the signatures of earlier matrices, its projection on the basis is that combination of theirs.
        self._irregular = uniform * np.cos(np.arange(len(uniform), dtype=float) ** 2)
        self._matrices: list[Matrix] = []
        self._signatures = np.zeros((0, len(uniform)))
        self._to_factors = self._signatures
        self._projections = np.zeros((_MOST_MATRICES, _MOST_SOLUTIONS, _MOST_SOLUTIONS))
        self._add(uniform)

    @np.errstate(all="ignore")
    def solve(
        self,
        matrix: Matrix,
        right: Floats,
        precondition: Operator,
        patience: int = MOST_WIDENINGS,
        passes: Callable[[Floats, Floats], bool] | None = None,
    ) -> Floats | None:
        """Galerkin's solution; or None, if `patience` uses of the preconditioner do not make it accurate.

        `passes(solution, residual)` is a further test for it.
        """
        size = self._count
        projection = np.zeros((len(self._basis), len(self._basis)))
        projection[:size, :size] = self._projection_of(matrix)
        solution = np.zeros_like(right)
        residual = right
        for widenings in range(patience):
            basis = self._basis[:size]
            try:
                solution += np.linalg.solve(projection[:size, :size], basis @ residual) @ basis
            except np.linalg.LinAlgError:
                return None
            residual = right - matrix.product(solution)
            norm = self._space.norm(residual)
            if not 0 < norm < math.inf:
                return None if norm else solution
            likely_error = norm * max(self._responses, default=math.inf)
            is_accurate = likely_error <= self._tolerance * np.abs(solution).max()
            if is_accurate and (passes is None or passes(solution, residual)):
                if widenings:
                    self.learn(solution)
                return solution
            error = precondition(residual)
            self._responses.append(np.abs(error).max() / norm)
            if self._set_row(size, error):
                self._project_row(size, matrix, projection)
                size += 1
        return None

    def learn(self, solution: Floats) -> None:
        """Add a solution to the basis for good. A basis that is full starts again."""
        if self._count == _MOST_SOLUTIONS:
            self._count = 0
            self._add(self._uniform)
        self._add(solution)

    def _add(self, vector: Floats) -> None:
        if self._set_row(self._count, vector):
            for matrix, projection in zip(self._matrices, self._projections, strict=False):
                self._project_row(self._count, matrix, projection)
            self._count += 1

    def _projection_of(self, matrix: Matrix) -> Floats:
        """A matrix projected on the basis."""
        count, known = self._count, len(self._matrices)
        signature = matrix.product(self._irregular)
        factors = self._to_factors @ signature
        misfit = self._space.norm(signature - factors @ self._signatures)
        if misfit <= _COMBINED * self._space.norm(signature):
            return np.tensordot(factors, self._projections[:known, :count, :count], 1)
        projection = np.zeros((count, count))
        for row in range(count):
            self._project_row(row, matrix, projection)
        if known < _MOST_MATRICES and math.isfinite(misfit):
            self._matrices.append(matrix.copy() if matrix.copy else matrix)
            self._projections[known, :count, :count] = projection
            self._signatures = np.vstack([self._signatures, signature])
            self._to_factors = np.linalg.pinv(self._signatures.T)
        return projection

    def _set_row(self, row: int, vector: Floats) -> bool:
        """Make a row of the basis from the part of a vector that lies outside the rows before it, if any does."""
        direction = new_direction(self._space, self._basis[:row], vector)
        if direction is not None:
            self._basis[row] = direction
        return direction is not None

    def _project_row(self, row: int, matrix: Matrix, projection: Floats) -> None:
        """Fill in the row and the column that one row of the basis adds to the projection of a matrix."""
        basis = self._basis[: row + 1]
        column = basis @ matrix.product(basis[row])
        projection[: row + 1, row] = column
        projection[row, : row + 1] = basis @ matrix.transposed(basis[row]) if matrix.transposed else column
