"""The derivative of a system's residual; and solves with it that factorise only its sparse part."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from coolfem.arrays import Floats
from coolfem.solvers.fem.backend import PETSc
from coolfem.solvers.heat.laws import NodalLaw
from coolfem.solvers.heat.system import System
from coolfem.solvers.numerics.krylov import Operator, solve_matrix_free
from coolfem.solvers.numerics.linear import LinearSolver
from coolfem.solvers.numerics.newton import Diverged, NotConverged
from coolfem.solvers.numerics.policy import FEW_SOLVES, Method

_PATIENCE = 40  # iterations on an old factorisation
# On a fresh one. Most couplings need a few; radiation along a long, narrow gap in an insulator needs hundreds.
_MOST_ITERATIONS = 500
_PATIENCE_IN_TIME = 8  # as a new factorisation will serve many solves
MANY_SOLVES = 100
"""With each matrix of a transient, for the choice between a factorisation and multigrid."""

_Pattern = PETSc.Mat.Structure

type WeightedLaws = Sequence[tuple[NodalLaw, float]]


class Jacobian:
    """The derivative of a system's residual for the free nodes, in W/K, with any `extra` laws times their weights."""

    def __init__(self, system: System) -> None:
        self._system = system
        self._matrix: Any = None

    def matrix(self, u: Floats, time: float = 0.0, extra: WeightedLaws = ()) -> Any:
        """Its sparse part, at the unknowns `u` and a time in s. The same matrix object is filled each time."""
        system, space = self._system, self._system.space
        slopes = self._slopes(u, time, extra)
        if not (slopes or system.point_laws or system.fixed):
            return system.matrix
        is_first = self._matrix is None
        total = self._matrix = _copied(system.matrix, self._matrix)
        for matrix, slope in slopes:
            scaled = matrix.copy()
            scaled.diagonalScale(R=space.vector(slope))
            if is_first:
                total.axpy(1, scaled, _Pattern.UNKNOWN_NONZERO_PATTERN)
            else:
                _add_subset(total, scaled)
            scaled.destroy()
        for law in system.point_laws:
            matrix = law.jacobian(u, time)
            total.axpy(1, matrix, _Pattern.SUBSET_NONZERO_PATTERN)
            matrix.destroy()
        if system.fixed:
            space.fix_nodes(total, ~system.free, space.total(np.abs(total.getDiagonal().array)) / space.size)
        return total

    def product(self, u: Floats, time: float = 0.0, extra: WeightedLaws = ()) -> Operator:
        """The product with the whole of it, the couplings' dense parts included."""
        system, space = self._system, self._system.space
        slopes = self._slopes(u, time, extra)
        products = [law.product(u, time) for law in system.point_laws]
        products += [coupling.product for coupling in system.couplings]

        def product(change: Floats) -> Floats:
            total = space.apply(system.matrix, change)
            for matrix, slope in slopes:
                total += space.apply(matrix, slope * change)
            for other in products:
                total += other(change)
            return total * system.free

        return product

    def _slopes(self, u: Floats, time: float, extra: WeightedLaws) -> list[tuple[Any, Floats]]:
        """The matrix B of each law, with df/dT times the law's weight."""
        temperature = u + self._system.datum
        laws = [*((law, 1.0) for law in self._system.laws), *extra]
        return [(law.matrix, weight * law.evaluate(temperature, time)[1]) for law, weight in laws]


@dataclass(frozen=True)
class Border:
    """One more unknown, a parameter, and one more equation: `constraint` @ change = 0.

    `column` is the residual's derivative by the parameter. The weights of the constraint sum to 1.
    """

    column: Floats
    constraint: Floats


class JacobianSolver:
    """The Jacobian is applied as a product, and its sparse part serves as the preconditioner.

    That part is factorised again only when the iterations are slow; sooner in a run `in_time`.
    """

    def __init__(self, system: System, method: Method = "auto", in_time: bool = False) -> None:
        self._system = system
        self._jacobian = Jacobian(system)
        self._patience = _PATIENCE_IN_TIME if in_time else _PATIENCE
        self._symmetric = system.nearly_symmetric  # the symmetric part factorises in half the time
        self._linear = LinearSolver(
            system.space, self._symmetric, method, MANY_SOLVES if in_time else FEW_SOLVES
        )
        self._matrix: Any = None
        self._is_new = False  # the first solve with new factors checks them
        self._diagonal: Floats | None = None

    def expire(self) -> None:
        """Have the next solve factorise afresh."""
        self._diagonal = None

    def lean_on(self, neighbour: "JacobianSolver") -> None:
        """Use the factorisation of a nearby system on the same nodes, for as long as it serves."""
        self._linear.lean_on(neighbour._linear)

    def solve(
        self, u: Floats, right: Floats, tolerance: float, time: float = 0.0, extra: WeightedLaws = ()
    ) -> Floats:
        """Solve with the Jacobian at `u`, with `extra` laws added, to a relative `tolerance`."""
        return self._solve(u, right, tolerance, time, extra, None)

    def solve_bordered(
        self, u: Floats, right: Floats, tolerance: float, border: Border
    ) -> tuple[Floats, float]:
        """The change in the unknowns that meets the border's constraint, and the change in its parameter."""
        return self._unpacked(self._solve(u, right, tolerance, 0.0, (), border), border)

    def _solve(
        self,
        u: Floats,
        right: Floats,
        tolerance: float,
        time: float,
        extra: WeightedLaws,
        border: Border | None,
    ) -> Floats:
        space = self._system.space
        size = space.norm(right)
        if not np.isfinite(size):
            raise Diverged("the temperatures grow without bound.")
        product = self._jacobian.product(u, time, extra)
        for fresh in (True,) if self._diagonal is None else (False, True):
            if fresh:
                self._factorise(u, time, extra)
            assert self._diagonal is not None
            # The rounding in the residual's norm may hide the whole heat of a body that only a coupling cools.
            rounding = 0.0 if self._system.joins_bodies else 1e-15 * space.norm(self._diagonal * u)
            goal = max(tolerance * size, rounding)
            operators = self._bordered(product, border) if border else (product, self._precondition)
            answer = solve_matrix_free(
                space, *operators, right, goal, _MOST_ITERATIONS if fresh else self._patience
            )
            if answer is not None:
                return answer
        raise NotConverged("the equations have become singular.")

    def _factorise(self, u: Floats, time: float, extra: WeightedLaws) -> None:
        """The matrix object stays the same, so that the ordering of its factors is found only once."""
        matrix = self._matrix = _copied(self._jacobian.matrix(u, time, extra), self._matrix)
        if self._symmetric:
            transpose = matrix.transpose(PETSc.Mat())
            matrix.axpy(1, transpose, _Pattern.UNKNOWN_NONZERO_PATTERN)
            matrix.scale(0.5)
            transpose.destroy()
        self._linear.use(matrix, afresh=True)
        self._is_new = True
        self._diagonal = matrix.getDiagonal().array.copy()

    def _precondition(self, right: Floats) -> Floats:
        is_new, self._is_new = self._is_new, False
        return self._linear.solve(right, 1e-3) if is_new else self._linear.roughly(right)

    def _bordered(self, product: Operator, border: Border) -> tuple[Operator, Operator]:
        """The product and the preconditioner of the bordered system.

        The constraint leaves a change no part along the constant vector, so that part carries the parameter.
        """
        total = self._system.space.total
        response = self._precondition(border.column)

        def bordered_product(packed: Floats) -> Floats:
            change, parameter = self._unpacked(packed, border)
            return product(change) + parameter * border.column

        def bordered_precondition(right: Floats) -> Floats:
            change = self._precondition(right)
            parameter = total(border.constraint @ change) / total(border.constraint @ response)
            return change - parameter * response + parameter

        return bordered_product, bordered_precondition

    def _unpacked(self, packed: Floats, border: Border) -> tuple[Floats, float]:
        parameter = self._system.space.total(border.constraint @ packed)
        return (packed - parameter) * self._system.free, parameter


def _copied(matrix: Any, into: Any) -> Any:
    """A copy of a matrix: a new one; or `into`, unless that is None, which has all its entries and keeps its own."""
    if into is None:
        return matrix.copy()
    into.zeroEntries()
    _add_subset(into, matrix)
    return into


def _add_subset(total: Any, matrix: Any) -> None:
    """Add a matrix whose entries `total` has already. It is far quicker if `total` has no others."""
    counts = {each.getInfo(PETSc.Mat.InfoType.GLOBAL_SUM)["nz_used"] for each in (total, matrix)}
    total.axpy(
        1, matrix, _Pattern.SAME_NONZERO_PATTERN if len(counts) == 1 else _Pattern.SUBSET_NONZERO_PATTERN
    )
