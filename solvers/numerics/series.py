"""The linear solver of a series of cases on one space. It factorises only where a reduced basis fails."""

from functools import partial
from typing import Any

import numpy as np

from coolfem.arrays import Floats
from coolfem.runtime import baseline
from coolfem.solvers.fem.kept_spaces import keeps_work, remembered
from coolfem.solvers.fem.space import Space
from coolfem.solvers.numerics.linear import LinearSolver, is_solution
from coolfem.solvers.numerics.reduced_basis import MOST_WIDENINGS, Matrix, ReducedBasis

_TOLERANCE = 4e-9  # on the error, as a share of the largest unknown
# On the residual, as a share of the load. It is a guard: a tighter one would decide in place of the error.
_RESIDUAL_TOLERANCE = 1e-8
_WIDENINGS_BY_MULTIGRID = 3  # each costs about a third of a solve
_MOST_NET_FAILURES = 3  # beyond the successes: the matrices then differ too widely, and each is factorised


class SeriesSolver:
    """For one rank. `free` is 1 at every node that is not fixed."""

    def __init__(self, space: Space, free: Floats) -> None:
        self._space = space
        self._basis = ReducedBasis(space, free, _TOLERANCE)
        # A matrix's product with this is its signature.
        self._irregular = free * np.cos(np.arange(len(free), dtype=float) ** 2)
        self._solver: LinearSolver | None = None
        self._net_failures = 0

    def solve(self, matrix: Any, right: Floats, symmetric: bool) -> Floats:
        """The solution for a matrix and a right-hand side. Its true residual is checked."""
        solution = self._in_basis(matrix, right, symmetric)
        if solution is None:
            self._solver = None  # before the next takes its memory, and in case that fails
            solver = LinearSolver(self._space, symmetric)
            solver.use(matrix.copy())  # it outlives the case
            solution = solver.solve(right)
            self._solver = solver
            self._basis.learn(solution)
        return solution

    @property
    def has_solved(self) -> bool:
        """Whether it holds the solver of some matrix."""
        return self._solver is not None

    def roughly(self, right: Floats) -> Floats:
        """The solution with some earlier matrix, as a preconditioner."""
        assert self._solver
        return self._solver.roughly(right)

    def _in_basis(self, matrix: Any, right: Floats, symmetric: bool) -> Floats | None:
        if not self._solver or self._net_failures >= _MOST_NET_FAILURES:
            return None
        space = self._space
        solution = self._basis.solve(
            self._by_products(matrix, symmetric),
            right,
            self._solver.roughly,
            MOST_WIDENINGS if self._solver.is_factorised else _WIDENINGS_BY_MULTIGRID,
            lambda solution, residual: is_solution(
                space, matrix, solution, right, residual, _RESIDUAL_TOLERANCE
            ),
        )
        self._net_failures += 1 if solution is None else -1
        return solution

    def _by_products(self, matrix: Any, symmetric: bool) -> Matrix:
        product = partial(self._space.apply, matrix)
        transposed = None if symmetric else partial(product, transpose=True)
        return Matrix(
            product(self._irregular), product, transposed, lambda: self._by_products(matrix.copy(), symmetric)
        )


def series_solver(space: Space, free: Floats) -> SeriesSolver | None:
    """The one that is kept with a space, if a series keeps work on that."""
    if not (baseline.is_in_series() and keeps_work(space)):
        return None
    return remembered(space, SeriesSolver, None, lambda: SeriesSolver(space, free))
