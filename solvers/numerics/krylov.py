"""Solve with an operator that is known only by its products, by PETSc's flexible GMRES."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from coolfem.arrays import Floats
from coolfem.solvers.fem.backend import PETSc
from coolfem.solvers.fem.space import Space
from coolfem.solvers.fem.vectors import VectorSpace

type Operator = Callable[[Floats], Floats]


@dataclass
class _Shell:
    """What PETSc calls as a matrix (`mult`) or as a preconditioner (`apply`).

    An error is kept for the caller, as PETSc would print its own trace of one that passed through it.
    """

    operator: Operator
    error: BaseException | None = None

    def mult(self, _: Any, argument: Any, product: Any) -> None:
        try:
            product.array_w[:] = 0.0 if self.error else self.operator(argument.array_r.copy())
        except BaseException as error:
            self.error = error
            product.array_w[:] = 0.0

    apply = mult


def solve_matrix_free(
    space: Space | VectorSpace,
    product: Operator,
    precondition: Operator,
    right: Floats,
    goal: float,
    max_iterations: int,
) -> Floats | None:
    """The x for which `product(x)` is within `goal` of `right`, in the Euclidean norm; or None if none is found."""
    answer = np.zeros(space.owned)
    if space.norm(right) <= goal:
        return answer
    shells = _Shell(product), _Shell(precondition)
    matrix = PETSc.Mat().createPython(2 * ((space.owned, space.size),), shells[0], comm=space.comm)
    matrix.setUp()
    ksp = PETSc.KSP().create(space.comm)
    ksp.setOperators(matrix)
    ksp.setType("fgmres")
    ksp.setGMRESRestart(max_iterations)
    ksp.setTolerances(rtol=0.0, atol=goal, max_it=max_iterations)
    ksp.getPC().setType("python")
    ksp.getPC().setPythonContext(shells[1])
    ksp.solve(space.vector(right.copy()), space.vector(answer))
    converged = ksp.getConvergedReason() > 0 and ksp.getResidualNorm() <= goal
    ksp.destroy()
    matrix.destroy()
    for shell in shells:
        if shell.error:
            raise shell.error
    return answer if converged else None
