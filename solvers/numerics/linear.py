"""Solve sparse linear systems as `policy` chooses, and check the solution against the true residual."""

from functools import partial
from typing import Any

import numpy as np

from coolfem.arrays import Floats
from coolfem.errors import SolveError
from coolfem.runtime.progress import timing
from coolfem.solvers.fem.backend import PETSc
from coolfem.solvers.fem.space import Space, free_unused
from coolfem.solvers.fem.vectors import VectorSpace
from coolfem.solvers.numerics.krylov import solve_matrix_free
from coolfem.solvers.numerics.policy import Method, Policy

_TOLERANCE = 1e-10
_ROUGH_TOLERANCE = 1e-3  # of a solve that serves as a preconditioner
_ROUNDING = 1e-13  # of the diagonal times the solution: the residual that rounding alone may leave
_STALE_ITERATIONS = 12  # with an old factorisation as the preconditioner
_NEARBY_TOLERANCE = 1e-7  # a nearby case solves only for its small difference from a known state
# Factors in single precision err most in the softest motions, which hardly show in the residual.
_SINGLE_MARGIN = 1e-3
_DIRECT_PASSES = 3  # one solve, then iterative refinement if the residual asks for it


class LinearSolver:
    """Solves with one matrix, which may change between solves.

    After a change, the old factorisation serves as a preconditioner for as long as it converges quickly.
    `solves` is how many right-hand sides will come, if that is known. With `single`, any factors are in single
    precision, unless that fails. They then cost less, which suits those that will mostly serve as a preconditioner.
    """

    def __init__(
        self,
        space: Space | VectorSpace,
        symmetric: bool = False,
        method: Method = "auto",
        solves: int | None = None,
        single: bool = False,
    ) -> None:
        self._space = space
        self._symmetric = symmetric
        self._policy = Policy(space, symmetric, method, solves, single)
        self._matrix: Any = None
        self._ksp: Any = None
        self._stale = False
        self._neighbour: LinearSolver | None = None

    def lean_on(self, neighbour: "LinearSolver") -> None:
        """Precondition with the solver of a nearby matrix on the same nodes, for as long as that converges quickly."""
        self._neighbour = neighbour if neighbour._ksp is not None else None

    def use(self, matrix: Any, afresh: bool = False) -> None:
        """Set the matrix, or note that its entries have changed.

        With `afresh` the old factorisation is not reused, which suits a matrix that will serve many solves.
        """
        if matrix is not self._matrix:
            self._matrix = matrix
            self._ksp = None
        self._stale = self._ksp is not None and not afresh

    @timing("algebra")
    def solve(self, rhs: Floats, tolerance: float = _TOLERANCE) -> Floats:
        """The solution for a right-hand side, to a relative residual of `tolerance`; or a SolveError."""
        if not np.isfinite(self._space.norm(rhs)):
            raise SolveError("the equations hold a number that is not finite. Look for an extreme input.")
        free_unused(self._space.comm)
        if (nearby := self._solve_by_neighbour(rhs, tolerance)) is not None:
            return nearby
        if self._stale and self._policy.is_direct:
            solution, failure = self._attempt(rhs, tolerance)
            if not failure:
                return solution
        if self._ksp is None:
            self._ksp = self._policy.create_ksp(self._matrix)
        self._ksp.getPC().setReusePreconditioner(False)
        self._stale = False
        solution, failure = self._attempt(rhs, tolerance)
        if failure and self._policy.fall_back():
            self._ksp = self._policy.create_ksp(self._matrix)
            solution, failure = self._attempt(rhs, tolerance)
        if failure:
            raise SolveError(
                f"the linear solver failed: {failure}. Look for extreme properties, very flat cells, "
                "or a body that is barely cooled or held."
            )
        return solution

    def _solve_by_neighbour(self, rhs: Floats, tolerance: float) -> Floats | None:
        """The solution on the neighbour's factorisation; or None, if there is none that serves."""
        if self._neighbour is None:
            return None
        space = self._space
        goal = max(tolerance, _NEARBY_TOLERANCE) * space.norm(rhs)
        product = partial(space.apply, self._matrix)
        precondition = self._neighbour.roughly
        solution = solve_matrix_free(space, product, precondition, rhs, goal, _STALE_ITERATIONS)
        if solution is None:
            self._neighbour = None
        return solution

    @timing("algebra")
    def _substitute(self, rhs: Floats) -> Floats:
        free_unused(self._space.comm)
        solution = np.zeros_like(rhs)
        self._select_method(exact=True, tolerance=_ROUGH_TOLERANCE)
        self._ksp.solve(self._space.vector(rhs), self._space.vector(solution))
        return solution

    @property
    def is_factorised(self) -> bool:
        """Whether it holds the factors of its present matrix."""
        return self._policy.is_direct and self._ksp is not None and not (self._stale or self._neighbour)

    def with_margin(self, tolerance: float) -> float:
        """The relative residual at which iterations on its factors are as accurate as others are at `tolerance`."""
        return tolerance * _SINGLE_MARGIN if self._policy.is_direct and self._policy.is_single else tolerance

    def roughly(self, rhs: Floats) -> Floats:
        """An approximate solution, as a preconditioner needs. That of a factorisation goes unchecked."""
        return self._substitute(rhs) if self.is_factorised else self.solve(rhs, _ROUGH_TOLERANCE)

    def _attempt(self, rhs: Floats, tolerance: float) -> tuple[Floats, str]:
        """A solution by the present method, and why it failed; the reason is empty if it did not."""
        space = self._space
        exact = self._policy.is_direct and not (self._stale or self._policy.is_single)
        tolerance = self.with_margin(tolerance)
        self._select_method(exact, tolerance)
        solution = np.zeros_like(rhs)
        rhs_norm = space.norm(rhs)
        if rhs_norm == 0:
            return solution, ""
        residual = rhs
        for _ in range(_DIRECT_PASSES if exact else 1):
            correction = np.zeros_like(rhs)
            try:
                self._ksp.solve(space.vector(residual.copy()), space.vector(correction))
            except PETSc.Error as error:
                return solution, f"PETSc error {error.ierr}"
            reason = self._ksp.getConvergedReason()
            if reason <= 0:
                names = {code: name for name, code in vars(PETSc.KSP.ConvergedReason).items()}
                return solution, names.get(reason, str(reason))
            solution += correction
            residual = rhs - space.apply(self._matrix, solution)
            if is_solution(space, self._matrix, solution, rhs, residual, tolerance):
                return solution, ""
        return solution, f"its residual is {space.norm(residual) / rhs_norm:.1e} of the load"

    def _select_method(self, exact: bool, tolerance: float) -> None:
        """Set the Krylov method and its limits. An `exact` factorisation is applied without one."""
        ksp = self._ksp
        if self._stale:
            ksp.getPC().setReusePreconditioner(True)
        if exact:
            ksp.setType("preonly")
            ksp.setNormType(PETSc.KSP.NormType.NONE)
        else:
            ksp.setType("cg" if self._symmetric and not self._policy.is_direct else "fgmres")
            ksp.setNormType(PETSc.KSP.NormType.UNPRECONDITIONED)
        iterations = _STALE_ITERATIONS if self._policy.is_direct else self._policy.patience
        ksp.setTolerances(rtol=tolerance, atol=0, max_it=iterations)


def is_solution(
    space: Space | VectorSpace,
    matrix: Any,
    solution: Floats,
    rhs: Floats,
    residual: Floats,
    tolerance: float = _TOLERANCE,
) -> bool:
    """Whether the true `residual` of a solution meets a tolerance, or is no more than rounding may leave."""
    rounding = _ROUNDING * space.norm(matrix.getDiagonal().array * solution)
    return space.norm(residual) <= 10 * tolerance * space.norm(rhs) + rounding
