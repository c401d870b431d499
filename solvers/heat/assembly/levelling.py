"""Apply a conduction matrix so that its rounding makes no heat in a body that is barely cooled.

A copper shield near 4 K conducts 1e12 times better than it radiates. The rounding of its conduction, in proportion
to its temperature, would then outweigh its whole heat balance. Conduction is blind to a uniform temperature, so each
body's own level is taken off first, which leaves only the rounding of the differences within it.
"""

from typing import Any

import numpy as np

from coolfem.arrays import Floats, Indices
from coolfem.solvers.fem.space import Space

_BLIND = 1e-12  # of its diagonal: a row that sums to less than this sums to zero


class LevelledMatrix:
    """A matrix on a space whose mesh's cells belong to `bodies`. Every method is collective."""

    def __init__(self, space: Space, matrix: Any, bodies: Indices) -> None:
        self._space = space
        self._matrix = matrix
        self._count = int(bodies.max()) + 1
        of_node = np.zeros(len(space.points), dtype=np.int64)
        of_node[space.V.dofmap.list] = bodies[space.domain.topology.original_cell_index][:, None]
        self._bodies = of_node[: space.owned]

        # A film on a body, or a term between two, makes the matrix see their levels. Those are left as they are.
        diagonal = np.abs(matrix.getDiagonal().array)
        response = space.apply(matrix, 1.0 + self._bodies / self._count)
        is_blind = self._by_body(np.abs(response) > _BLIND * diagonal) == 0
        weights = diagonal * is_blind[self._bodies]
        totals = self._by_body(weights)
        self._is_needed = bool(totals.any())
        self._shares = weights / np.where(totals > 0, totals, 1.0)[self._bodies]

    def apply(self, values: Floats) -> Floats:
        """The product with a function."""
        if self._is_needed:
            values = values - self._by_body(self._shares * values)[self._bodies]
        return self._space.apply(self._matrix, values)

    def _by_body(self, values: Any) -> Floats:
        return self._space.summed(np.bincount(self._bodies, values, self._count).astype(float))
