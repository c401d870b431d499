"""The corrections of a series of linear cases on one grid, each in the span of those before it.

A correction of its own needs the factors of the case's own matrices, which cost more than all the rest of its solve.
"""

from collections.abc import Callable

import numpy as np

from coolfem.arrays import Floats, Indices
from coolfem.solvers.fem.bubbles.forms import Form, applied, coefficients
from coolfem.solvers.fem.bubbles.sheets import Bubbles
from coolfem.solvers.fem.space import Space
from coolfem.solvers.numerics.reduced_basis import Matrix, ReducedBasis

_TOLERANCE = 3e-3  # of the largest correction. The stated errors are then right to a few per cent
_LEAST_GAIN = 0.5  # of a step, as a share of that of its bubbles alone


class RecycledCorrections:
    """For one rank. `table` has the nodes of each cell. The first case's `bubbles` precondition all the others'."""

    def __init__(self, space: Space, table: Indices, bubbles: Bubbles) -> None:
        self._space = space
        self._bubbles = bubbles
        # The unknowns are those of the nodes, then those of the bubbles.
        self._numbers = np.hstack([table, space.owned + bubbles.numbers])
        self._basis = ReducedBasis(
            space, np.append(np.ones(space.owned), np.zeros(bubbles.count)), _TOLERANCE
        )

    def change(self, forms: list[Form], heats: Floats, roughly: Callable[[Floats], Floats]) -> Floats | None:
        """The rows of the correction that the bubbles' unbalanced `heats` (W) make; or None, if it is not found.

        `roughly` solves the equations of the nodes alone, of the whole part, for this case or for a like one.
        """
        space, numbers = self._space, self._numbers
        nodes, bubbles = slice(space.owned), slice(space.owned, None)

        def product(unknowns: Floats) -> Floats:
            return np.bincount(numbers.ravel(), applied(forms, unknowns[numbers]).ravel())

        def precondition(residual: Floats) -> Floats:
            """Block Gauss-Seidel: the bubbles move first, and the nodes take what heat that leaves them."""
            step = np.zeros_like(residual)
            step[bubbles] = self._bubbles.solve(residual[bubbles])
            step[nodes] = roughly(space.depth * (residual - product(step))[nodes])
            # With the factors of other cases that step may be orthogonal to the residual, and gain nothing.
            if residual @ step < _LEAST_GAIN * (residual[bubbles] @ step[bubbles]):
                step[nodes] = roughly(space.depth * residual[nodes])
            return step

        matrix = Matrix(coefficients(forms), product)
        unknowns = self._basis.solve(matrix, np.append(np.zeros(space.owned), heats), precondition)
        return None if unknowns is None else unknowns[numbers]
