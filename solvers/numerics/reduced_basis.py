"""Solve a series of linear systems on one space, each in the span that those before it have built.

Loads superpose, and a solution varies smoothly with conductivities and film coefficients, so a few dozen vectors span
all solutions to many digits. Where they do not, the span is widened by an earlier system's preconditioner.
"""

import math
from collections import deque
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from coolfem.arrays import Floats
from coolfem.solvers.fem.space import Space
from coolfem.solvers.numerics.krylov import Operator
from coolfem.solvers.numerics.subspace import new_direction

MOST_WIDENINGS = 30
"""In one solve. So many uses of a factorisation cost about as much as a new one."""

_MOST_SOLUTIONS = 60  # that a pruned basis still spans
_MOST_SPARE = 30  # rows beyond the number of solutions, before the basis is pruned
_MOST_ROWS = _MOST_SOLUTIONS + _MOST_SPARE + MOST_WIDENINGS + 1
_MOST_MATRICES = 12
_COMBINED = 1e-11  # of a matrix's signature: a smaller misfit is rounding


class Matrix(NamedTuple):
    """One that is known by its products. A symmetric one needs no `transposed` product.

    Its `signature` is linear in it, and tells it from others. If that is a combination of the signatures of earlier
    matrices, its projection on the basis is that combination of theirs.

    One that may change after its solve needs a way to `copy` it, since the basis keeps some.
    """

    signature: Floats
    product: Operator
    transposed: Operator | None = None
    copy: "Callable[[], Matrix] | None" = None


class ReducedBasis:
    """For one rank. A solution is accepted once its error is estimated to be within `tolerance` of its largest value.

    `uniform` stands for a rise of 1 K at every free node. With it in the basis, each solution conserves heat.
    """

    def __init__(self, space: Space, uniform: Floats, tolerance: float) -> None:
        self._space = space
        self._tolerance = tolerance
        # Of each of the last residuals: the largest error (K) that it stood for, over its norm (W).
        self._responses: deque[float] = deque(maxlen=5)
        # The rows are orthonormal. One takes no memory until it is written.
        self._rows = np.empty((_MOST_ROWS, len(uniform)))
        self._count = 0
        # The coordinates, in the basis, of the solutions that widened it.
        self._solutions: deque[Floats] = deque(maxlen=_MOST_SOLUTIONS)
        self._matrices: list[Matrix] = []
        self._signatures = self._to_factors = np.zeros((0, 0))
        self._projections = np.zeros((_MOST_MATRICES, _MOST_ROWS, _MOST_ROWS))
        self._widen(uniform)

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
        self._prune()
        factors = self._factors_of(matrix)
        if factors is None:
            return None
        solution = np.zeros_like(right)
        residual = right
        for widenings in range(patience):
            count = self._count
            projection = np.tensordot(factors, self._projections[: len(factors), :count, :count], 1)
            try:
                solution += np.linalg.solve(projection, self._basis @ residual) @ self._basis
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
                    self._note(solution)
                return solution
            error = precondition(residual)
            self._responses.append(np.abs(error).max() / norm)
            self._widen(error)
        return None

    def learn(self, solution: Floats) -> None:
        """Add a solution that was found otherwise."""
        self._prune()
        self._widen(solution)
        self._note(solution)

    @property
    def _basis(self) -> Floats:
        return self._rows[: self._count]

    def _note(self, solution: Floats) -> None:
        self._solutions.append(np.pad(self._basis @ solution, (0, _MOST_ROWS - self._count)))

    def _widen(self, vector: Floats) -> None:
        """Add a row for the part of a vector that lies outside the basis, if any does."""
        direction = new_direction(self._space, self._basis, vector)
        if direction is None:
            return
        row = self._count
        self._rows[row] = direction
        self._count += 1
        for matrix, projection in zip(self._matrices, self._projections, strict=False):
            self._project_row(row, matrix, projection)

    def _prune(self) -> None:
        """If the basis has many spare rows, cut it down to the span of its first row and of the latest solutions."""
        count = self._count
        if count <= len(self._solutions) + _MOST_SPARE:
            return
        spanned = np.vstack([np.eye(1, _MOST_ROWS), *self._solutions])[:, :count]
        new_rows, coordinates = np.linalg.qr(spanned.T)
        kept = len(spanned)
        self._rows[:kept] = new_rows.T @ self._basis
        self._projections[:, :kept, :kept] = new_rows.T @ self._projections[:, :count, :count] @ new_rows
        self._solutions.clear()
        self._solutions.extend(np.pad(coordinates.T[1:], ((0, 0), (0, _MOST_ROWS - kept))))
        self._count = kept

    def _factors_of(self, matrix: Matrix) -> Floats | None:
        """Those that combine the known matrices into this one, which joins them if none do; or None, for a NaN."""
        signature = matrix.signature
        if len(signature) != self._signatures.shape[1]:  # a term has come or gone
            self._forget_matrices(len(signature))
        factors = self._to_factors @ signature
        misfit = self._space.norm(signature - factors @ self._signatures)
        if not math.isfinite(misfit):
            return None
        if misfit <= _COMBINED * self._space.norm(signature):
            return factors
        if len(self._matrices) == _MOST_MATRICES:  # they are no combinations of a few, so start again
            self._forget_matrices(len(signature))
        for row in range(self._count):
            self._project_row(row, matrix, self._projections[len(self._matrices)])
        self._matrices.append(matrix.copy() if matrix.copy else matrix)
        self._signatures = np.vstack([self._signatures, signature])
        self._to_factors = np.linalg.pinv(self._signatures.T)
        return np.eye(len(self._matrices))[-1]

    def _forget_matrices(self, signature_length: int) -> None:
        self._matrices = []
        self._signatures = self._to_factors = np.zeros((0, signature_length))

    def _project_row(self, row: int, matrix: Matrix, projection: Floats) -> None:
        """Fill in the row and the column that one row of the basis adds to the projection of a matrix."""
        basis = self._rows[: row + 1]
        column = basis @ matrix.product(basis[row])
        projection[: row + 1, row] = column
        projection[row, : row + 1] = basis @ matrix.transposed(basis[row]) if matrix.transposed else column
