"""Solve sparse linear systems, choose how, and check the answer against the true residual."""

import itertools
from typing import Any, Literal

import numpy as np

from coolfem.errors import SolveError
from coolfem.runtime.progress import timing
from coolfem.solvers.fem.backend import PETSc
from coolfem.solvers.fem.space import Floats, Space

type Method = Literal["auto", "direct", "iterative"]

# Beyond these counts of unknowns multigrid wins. Extruded stacks are thin: cheap to factorise, hard to coarsen.
_LARGEST_DIRECT = {"tetrahedron": 60_000, "hexahedron": 400_000}
_LARGEST_FALLBACK = 1_000_000
# With fewer unknowns than this in a cross-section, nested dissection takes longer to find than it saves.
_LARGEST_SLENDER, _MINIMUM_FILL = 500, {"mat_mumps_icntl_7": 2}
_TOLERANCE = 1e-10
_ROUNDING = 1e-13
_STALE_ITERATIONS, _MOST_ITERATIONS = 12, 1000
# GAMG's default Chebyshev smoother turns indefinite on thin layers; SOR does not.
_SMOOTHER = {"mg_levels_ksp_type": "richardson", "mg_levels_ksp_max_it": 1, "mg_levels_pc_type": "sor"}
_ALGEBRAIC = {"pc_type": "gamg", "pc_gamg_threshold": 0.01, "pc_gamg_aggressive_coarsening": 0, **_SMOOTHER}
_prefixes = (f"coolfem{number}_" for number in itertools.count())


class LinearSolver:
    """Solves with one matrix, which may change between solves.

    After a change, the old factorisation serves as a preconditioner for as long as it converges quickly.
    """

    def __init__(self, space: Space, symmetric: bool = False, method: Method = "auto") -> None:
        self._space, self._symmetric, self._method = space, symmetric, method
        small = space.size <= _LARGEST_DIRECT.get(space.mesh.reference.shape, np.inf)
        self._direct = method == "direct" or (method == "auto" and small)
        self._matrix: Any = None
        self._ksp: Any = None
        self._stale = False

    def use(self, matrix: Any, afresh: bool = False) -> None:
        """Take a matrix, or take note that it has changed. `afresh` suits one that will serve many solves."""
        if matrix is not self._matrix:
            self._matrix, self._ksp = matrix, None
        self._stale = self._ksp is not None and not afresh

    @timing("algebra")
    def solve(self, right: Floats, tolerance: float = _TOLERANCE) -> Floats:
        """The solution for this right-hand side, with a residual within `tolerance` of it; or a SolveError."""
        if not np.isfinite(self._space.norm(right)):
            raise SolveError("the equations hold a number that is not finite. Look for an extreme input.")
        if self._stale and self._direct:
            answer, failure = self._attempt(right, tolerance, _STALE_ITERATIONS)
            if not failure:
                return answer
        if self._ksp is None:
            self._ksp = self._create()
        self._ksp.getPC().setReusePreconditioner(False)
        self._stale = False
        answer, failure = self._attempt(
            right, tolerance, _STALE_ITERATIONS if self._direct else _MOST_ITERATIONS
        )
        if failure and not self._direct and self._method == "auto" and self._space.size <= _LARGEST_FALLBACK:
            self._direct = True
            self._ksp = self._create()
            answer, failure = self._attempt(right, tolerance, _STALE_ITERATIONS)
        if failure:
            raise SolveError(
                f"the linear solver failed: {failure}. Look for extreme conductivities, very flat cells, "
                "or a body that is barely cooled."
            )
        return answer

    def _attempt(self, right: Floats, tolerance: float, iterations: int) -> tuple[Floats, str]:
        space, ksp, answer = self._space, self._ksp, np.zeros_like(right)
        if self._stale:
            ksp.getPC().setReusePreconditioner(True)
        exact = self._direct and not self._stale
        ksp.setType("preonly" if exact else "cg" if self._symmetric and not self._direct else "fgmres")
        ksp.setNormType(PETSc.KSP.NormType.NONE if exact else PETSc.KSP.NormType.UNPRECONDITIONED)
        ksp.setTolerances(rtol=tolerance, atol=0, max_it=iterations)
        residual, size = right, space.norm(right)
        if size == 0:
            return answer, ""
        for _ in range(3 if exact else 1):  # a direct solve is refined if it needs to be
            correction = np.zeros_like(right)
            try:
                ksp.solve(space.vector(residual.copy()), space.vector(correction))
            except PETSc.Error as error:
                return answer, f"PETSc error {error.ierr}"
            if (reason := ksp.getConvergedReason()) <= 0:
                names = {code: name for name, code in vars(PETSc.KSP.ConvergedReason).items()}
                return answer, names.get(reason, str(reason))
            answer += correction
            residual = right - space.apply(self._matrix, answer)
            noise = _ROUNDING * space.norm(self._matrix.getDiagonal().array * answer)
            if space.norm(residual) <= 10 * tolerance * size + noise:
                return answer, ""
        return answer, f"its residual is {space.norm(residual) / size:.1e} of the load"

    def _create(self) -> Any:
        self._matrix.setOption(PETSc.Mat.Option.SYMMETRIC, self._symmetric)
        if self._direct:
            ordering = _MINIMUM_FILL if _is_slender(self._space) else {}
            return configured_ksp(self._matrix, direct_options(self._symmetric) | ordering)
        if self._space.degree == 1:
            return configured_ksp(self._matrix, _ALGEBRAIC)
        # Algebraic multigrid coarsens linear elements far better, so those come first, on the same cells.
        coarse = {f"mg_coarse_{name}": value for name, value in _ALGEBRAIC.items()}
        options = {"pc_mg_galerkin": "both", "mg_coarse_ksp_type": "preonly", **_SMOOTHER, **coarse}
        return configured_ksp(self._matrix, options, self._space.from_linear())


def _is_slender(space: Space) -> bool:
    """Whether the hexahedra of one rank have small cross-sections all along some axis."""
    if space.comm.size > 1 or space.mesh.reference.shape != "hexahedron":
        return False
    points = space.mesh.points[space.mesh.cells]
    low, high = points.min(axis=1), points.max(axis=1)
    planes = np.quantile((low + high) / 2, [0.1, 0.3, 0.5, 0.7, 0.9], axis=0, method="nearest")[:, None]
    cut = ((low <= planes) & (planes < high)).sum(axis=1)
    return bool(cut.max(axis=0).min() * space.degree**2 <= _LARGEST_SLENDER)


def direct_options(symmetric: bool = False) -> dict[str, Any]:
    """The PETSc options of a direct solve by MUMPS."""
    return {
        "pc_type": "cholesky" if symmetric else "lu",
        "pc_factor_mat_solver_type": "mumps",
        "mat_mumps_icntl_14": 50,
    }


def configured_ksp(matrix: Any, options: dict[str, Any], interpolation: Any = None) -> Any:
    """A solver for `matrix`, with PETSc options that no other sees. `interpolation` adds a coarser level."""
    ksp = PETSc.KSP().create(matrix.comm)
    ksp.setOptionsPrefix(prefix := next(_prefixes))
    ksp.setOperators(matrix)
    if interpolation is not None:
        ksp.getPC().setType("mg")
        ksp.getPC().setMGLevels(2)
        ksp.getPC().setMGInterpolation(1, interpolation)
    database = PETSc.Options(prefix)
    for name, value in options.items():
        database[name] = value
    try:
        ksp.setFromOptions()
        ksp.setUp()
        ksp.setUpOnBlocks()
    except PETSc.Error as error:
        raise SolveError(
            f"the matrix could not be prepared (PETSc error {error.ierr}). Memory may be short."
        ) from None
    finally:
        for name in options:
            del database[name]
    return ksp
