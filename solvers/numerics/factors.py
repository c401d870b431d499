"""The direct solve of a system of several fields, as a flow has. One field on a Space takes `linear.LinearSolver`."""

from typing import Any

import numpy as np

from coolfem.arrays import Floats
from coolfem.solvers.numerics.preconditioners import configured_ksp, direct_options

# The zero diagonal of a saddle point delays many pivots, which takes room: this many per cent more.
_OPTIONS = {"ksp_type": "preonly", **direct_options(), "mat_mumps_icntl_14": 200}


class Factors:
    """Those of a PETSc matrix. They are made again at the first solve after its entries have changed."""

    def __init__(self, matrix: Any) -> None:
        self.matrix = matrix
        self._ksp: Any = None

    def solve(self, right: Floats) -> Floats:
        """The solution, which is NaN if the matrix is singular. The caller checks it, as Newton's method does."""
        if self._ksp is None:
            self._ksp = configured_ksp(self.matrix, _OPTIONS)
        solution, load = self.matrix.createVecs()
        load.array[:] = right
        self._ksp.solve(load, solution)
        if self._ksp.getConvergedReason() > 0:
            return solution.array.copy()
        self._ksp = None  # PETSc would remember the failure
        return np.full_like(right, np.nan)
