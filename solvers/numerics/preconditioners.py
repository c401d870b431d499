"""Set up PETSc's solvers: a factorisation, or multigrid. `policy` chooses between them."""

import itertools
from typing import Any, NamedTuple

from coolfem.errors import SolveError
from coolfem.solvers.fem.backend import PETSc
from coolfem.solvers.fem.interpolation import from_degree
from coolfem.solvers.fem.space import Space
from coolfem.solvers.fem.vectors import VectorSpace

# Up to these counts of unknowns, the linear elements of a multigrid are factorised.
_LARGEST_DIRECT_COARSE = 10_000
_LARGEST_DIRECT_COARSE_ELASTIC = 60_000
# GAMG's default Chebyshev smoother turns indefinite on thin layers; SOR does not.
_SMOOTHER = {"mg_levels_ksp_type": "richardson", "mg_levels_ksp_max_it": 1, "mg_levels_pc_type": "sor"}
# Aggregates two links wide take half the time to set up, and a few more iterations.
_ALGEBRAIC = {
    "pc_type": "gamg",
    "pc_gamg_threshold": 0.02,
    "pc_gamg_aggressive_coarsening": 2,
    "pc_gamg_coarse_eq_limit": 500,
    **_SMOOTHER,
}
# An aggregate of one node could not turn, so no link is dropped and the aggregates are large.
_AGGREGATES = {"pc_type": "gamg", "pc_gamg_coarse_eq_limit": 500, **_SMOOTHER}
_prefixes = (f"coolfem{number}_" for number in itertools.count())


class Level(NamedTuple):
    """A step of multigrid, down to a coarser level."""

    interpolation: Any  # from the coarser level
    coarse: Any = None  # the matrix of the coarser level, unless PETSc is to form it
    smoothing: Any = None  # the part of the finer level's matrix that its smoother solves with, if not all


def scalar_multigrid(space: Space, matrix: Any, symmetric: bool) -> Any:
    """Multigrid for a scalar. The algebraic method coarsens linear elements far better, so those come first."""
    if space.degree == 1:
        return configured_ksp(matrix, _ALGEBRAIC)
    interpolation = from_degree(space, 1)[0]
    is_small = interpolation.getSize()[1] <= _LARGEST_DIRECT_COARSE
    on_coarse = direct_options(symmetric) if is_small else _ALGEBRAIC
    coarse = {f"mg_coarse_{name}": value for name, value in on_coarse.items()}
    options = {"pc_mg_galerkin": "both", "mg_coarse_ksp_type": "preonly", **_SMOOTHER, **coarse}
    return configured_ksp(matrix, options, Level(interpolation))


def elastic_multigrid(space: VectorSpace, matrix: Any) -> Any:
    """Multigrid for displacements: linear elements on the same cells, then aggregates that can move rigidly."""
    interpolation, points = space.from_degree(1)
    coarse = matrix.ptap(interpolation) if space.degree > 1 else matrix
    coordinates = PETSc.Vec().createWithArray(points.flatten(), bsize=points.shape[1], comm=space.comm)
    coarse.setNearNullSpace(PETSc.NullSpace().createRigidBody(coordinates))
    if space.degree == 1:
        return configured_ksp(matrix, _AGGREGATES)
    is_small = coarse.getSize()[0] <= _LARGEST_DIRECT_COARSE_ELASTIC
    on_coarse = direct_options(symmetric=True) if is_small else _AGGREGATES
    options = {f"mg_coarse_{name}": value for name, value in {"ksp_type": "preonly", **on_coarse}.items()}
    return configured_ksp(matrix, _SMOOTHER | options, Level(interpolation, coarse))


def direct_options(symmetric: bool = False) -> dict[str, Any]:
    """The PETSc options of a direct solve by MUMPS."""
    return {
        "pc_type": "cholesky" if symmetric else "lu",
        "pc_factor_mat_solver_type": "mumps",
        "mat_mumps_icntl_14": 50,  # per cent of extra working space
    }


def configured_ksp(matrix: Any, options: dict[str, Any], *levels: Level) -> Any:
    """A solver for `matrix`, with PETSc options that no other sees. Its `levels` of multigrid run from the finest."""
    ksp = PETSc.KSP().create(matrix.comm)
    prefix = next(_prefixes)
    ksp.setOptionsPrefix(prefix)
    ksp.setOperators(matrix)
    if levels:
        _set_levels(ksp.getPC(), matrix, levels)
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


def _set_levels(multigrid: Any, matrix: Any, levels: tuple[Level, ...]) -> None:
    multigrid.setType("mg")
    multigrid.setMGLevels(len(levels) + 1)
    numbers = range(len(levels), 0, -1)  # PETSc counts from the coarsest
    for number, level in zip(numbers, levels, strict=True):
        multigrid.setMGInterpolation(number, level.interpolation)
        if level.smoothing is not None:
            multigrid.getMGSmoother(number).setOperators(matrix, level.smoothing)
        if level.coarse is not None:
            multigrid.getMGSmoother(number - 1).setOperators(level.coarse)
        matrix = level.coarse
