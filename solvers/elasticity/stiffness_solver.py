"""Solve with a stiffness matrix, on the factors of an earlier one of the same cells where there are any.

A run solves one mesh at degree 2, again with its curved sides a little off, and then at degree 3. The first
factorisation preconditions the other two. So it is in single precision. One that does not fit costs time, and changes
no result.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import partial
from typing import Any

import numpy as np

from coolfem.arrays import Floats
from coolfem.runtime import baseline
from coolfem.runtime.progress import timing
from coolfem.solvers.fem.backend import PETSc
from coolfem.solvers.fem.vectors import VectorSpace
from coolfem.solvers.numerics.krylov import solve_matrix_free
from coolfem.solvers.numerics.linear import LinearSolver

_FEW_UNKNOWNS = 10_000  # up to which a matrix's own factors are cheap, and exact
_WELL_CONDITIONED = 1e9  # up to this condition, rounding changes a displacement by less than a millionth
_CONDITION_FOR_SINGLE = 1e8  # beyond it, factors in single precision seldom converge
_MOST_LEANING_SOLVES = 2  # for more, a matrix's own factors may pay
_WORTH_OF_SHARED_FACTORS = 3  # in solves by multigrid: their own, and what they save in those that follow
_MOST_ITERATIONS = 40  # one degree up, regular cells take about 20 in all
# In flat cells, smoothing cannot make up a degree. So the factors must first gain this much within a few iterations.
_TRIAL_GAIN, _TRIAL_ITERATIONS = 1e-3, 12
# Of the residual that the lower degree's solution leaves, which goes with the error of the elements.
_SHARE_OF_DEGREE = 1e-6

_factorised: "ContextVar[list[StiffnessSolver] | None]" = ContextVar("factorised", default=None)


@contextmanager
def sharing_factors() -> Iterator[None]:
    """The block solves one mesh several times. A baseline shares nothing, as its nearby cases must be solved alike."""
    factorised: list[StiffnessSolver] = []
    token = _factorised.set(None if baseline.is_recording() else factorised)
    try:
        yield
    finally:
        _factorised.reset(token)
        factorised.clear()  # which frees the factors


class StiffnessSolver:
    """`solves` is how many right-hand sides are known to come, and `condition` is roughly the matrix's.

    While it `leans` on earlier factors it needs only products with its matrix, which may then be stored in blocks.
    A part that `is_slender` solves each several times over, for its rounding. So it leans on no lower degree.
    Every method is collective.
    """

    def __init__(self, vectors: VectorSpace, solves: int, condition: float) -> None:
        self._vectors = vectors
        self.is_slender = condition > _WELL_CONDITIONED
        may_share = solves <= _MOST_LEANING_SOLVES and vectors.mesh.dimension == 3
        self._shared = _factorised.get() if may_share and vectors.degree > 1 else None
        self._interpolation: Any = None  # from the degree of the earlier factors, if that is lower
        self._matrix: Any = None
        self.leans = self._can_lean_on(self._shared[0]._vectors) if self._shared else False
        if self._shared and not self.leans:
            self._shared.clear()
        will_share = self._shared == [] and vectors.degree == 2
        if will_share:
            solves *= _WORTH_OF_SHARED_FACTORS
        single = will_share and vectors.size > _FEW_UNKNOWNS and condition <= _CONDITION_FOR_SINGLE
        self._linear = LinearSolver(vectors, symmetric=True, solves=solves, single=single)

    def use(self, matrix: Any) -> None:
        """Set the matrix, or note that its entries have changed."""
        self._matrix = matrix
        if not self.leans:
            is_in_blocks = matrix.getType().endswith("baij")
            self._linear.use(matrix.convert("aij", PETSc.Mat()) if is_in_blocks else matrix)

    def solve(self, forces: Floats, tolerance: float) -> Floats:
        """The displacement, in m, under forces in N, to a relative residual of `tolerance`; or a SolveError.

        One that starts from a lower degree may stop sooner, once its own error is lost beside that degree's.
        """
        if self.leans:
            assert self._shared is not None
            if self._shared and (found := self._by_earlier_factors(forces, tolerance)) is not None:
                return found
            self._shared.clear()
            self.leans = False
            self.use(self._matrix)
        displacement = self._linear.solve(forces, tolerance)
        if self._shared == [] and self._linear.is_factorised:
            self._shared.append(self)
        return displacement

    def _can_lean_on(self, earlier: VectorSpace) -> bool:
        """Whether factors on that space would serve. If it is of a lower degree, this sets the interpolation."""
        own = self._vectors
        if own.size <= _FEW_UNKNOWNS or earlier.degree > own.degree:
            return False
        if earlier.degree < own.degree:
            if self.is_slender:
                return False
            self._interpolation = own.from_degree(earlier.degree)[0]
        columns = own.owned if self._interpolation is None else self._interpolation.getLocalSize()[1]
        fits = columns == earlier.owned and np.array_equal(own.scalars.mesh_cells, earlier.scalars.mesh_cells)
        return not own.scalars.total(not fits)

    def _by_earlier_factors(self, forces: Floats, tolerance: float) -> Floats | None:
        """The displacement, checked against the true residual; or None, if those factors do not serve."""
        assert self._shared
        vectors = self._vectors
        size = vectors.norm(forces)
        if not np.isfinite(size):
            return None
        product = timing("algebra")(partial(vectors.apply, self._matrix))
        displacement = self._by_factors(forces)
        residual = forces - product(displacement)
        accepted = goal = tolerance * size
        if self._interpolation is None:
            goal = self._shared[0]._linear.with_margin(tolerance) * size
        else:
            accepted = goal = max(goal, _SHARE_OF_DEGREE * min(vectors.norm(residual), size))
        for aim, iterations in ((_TRIAL_GAIN * size, _TRIAL_ITERATIONS), (goal, _MOST_ITERATIONS)):
            change = solve_matrix_free(vectors, product, self._roughly, residual, aim, iterations)
            if change is None:
                return None
            displacement += change
            residual = forces - product(displacement)
        return displacement if vectors.norm(residual) <= 10 * accepted else None

    def _by_factors(self, forces: Floats) -> Floats:
        """The earlier matrix's displacement, at this one's nodes."""
        assert self._shared
        own, lower, factors = self._vectors, self._shared[0]._vectors, self._shared[0]._linear
        if self._interpolation is None:
            return factors.roughly(forces)
        coarse, displacement = np.zeros(lower.owned), np.zeros(own.owned)
        self._interpolation.multTranspose(own.vector(forces), lower.vector(coarse))
        self._interpolation.mult(lower.vector(factors.roughly(coarse)), own.vector(displacement))
        return displacement

    def _roughly(self, forces: Floats) -> Floats:
        """The same, smoothed by a symmetric Gauss-Seidel sweep if it is of a lower degree."""
        displacement, vector = self._by_factors(forces), self._vectors.vector
        if self._interpolation is not None:
            with timing("algebra"):
                sweep = PETSc.Mat.SORType.LOCAL_SYMMETRIC_SWEEP
                self._matrix.SOR(vector(forces), vector(displacement), sortype=sweep)
        return displacement
