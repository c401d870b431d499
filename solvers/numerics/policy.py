"""Choose between a factorisation and multigrid for a linear system. All figures here are measured."""

from contextlib import suppress
from typing import Any, Literal

import numpy as np

from coolfem.arrays import Indices
from coolfem.errors import SolveError
from coolfem.geometry.mesh.measure import cell_qualities
from coolfem.runtime import baseline, memory
from coolfem.solvers.fem.backend import PETSc
from coolfem.solvers.fem.space import Space
from coolfem.solvers.fem.vectors import VectorSpace
from coolfem.solvers.numerics.planes import plane_multigrid, planes_of
from coolfem.solvers.numerics.preconditioners import (
    configured_ksp,
    direct_options,
    elastic_multigrid,
    scalar_multigrid,
)

type Method = Literal["auto", "direct", "iterative"]

FEW_SOLVES = 10
"""With one matrix in a steady run of Newton's method, for the choice between a factorisation and multigrid."""

# Beyond these counts of unknowns multigrid wins. Extruded stacks are thin: cheap to factorise, hard to coarsen.
_LARGEST_DIRECT = {"tetrahedron": 60_000, "hexahedron": 400_000}
_LARGEST_DIRECT_ONCE = 20_000  # in tetrahedra, for a few right-hand sides of a symmetric matrix
_BY_PLANES = (40_000, 1_600_000)  # on a flat grid of hexahedra, for one
_LARGEST_DIRECT_ELASTIC = 10_000  # in 3-D. Beyond it, the costs of both methods are estimated
_LARGEST_FALLBACK = 1_000_000  # unknowns, for a direct solve after multigrid has failed
_MINIMUM_FILL = {"mat_mumps_icntl_7": 2}  # MUMPS's ordering, in place of nested dissection
# Up to these sizes, nested dissection takes longer to find than it saves.
_LARGEST_SLENDER = 500  # unknowns in a cross-section of hexahedra
_LARGEST_BY_MINIMUM_FILL = 12_000  # unknowns in tetrahedra, for a few right-hand sides
_DEAREST_BY_MINIMUM_FILL = 40  # the cost of factors that take the place of multigrid, in its iterations
_THIN = 1 / 3  # outer facets for each tetrahedron, above which a part is thin
_MOST_ITERATIONS = 1000  # with multigrid
_FEW_ITERATIONS = 80  # where a factorisation would cost about as much

# The cost of a factorisation, in iterations of multigrid.
_ITERATIONS_TO_ORDER = 10  # to order the unknowns and to copy the matrix
_OPERATIONS_PER_ENTRY = 80  # that a factorisation does in the time that an iteration spends on one entry
_BYTES_PER_FACTOR_ENTRY = 16  # with MUMPS's working space


class Policy:
    """How one system is solved. `solves` is how many right-hand sides will come, if that is known.

    `is_direct` may turn true in `create_ksp` or in `fall_back`, and `is_single` false. `patience` is the most
    iterations of multigrid. All ranks come to the same choice.
    """

    def __init__(
        self, space: Space | VectorSpace, symmetric: bool, method: Method, solves: int | None, single: bool
    ) -> None:
        self.is_single = single
        self._space = space
        self._symmetric = symmetric
        self._is_free = method == "auto"
        self._solves = solves or 1
        is_small = self._is_free and _is_small(space)
        are_few = solves is not None and solves <= FEW_SOLVES and not baseline.reuses_work()
        is_brief = self._is_free and symmetric and are_few
        self._is_brief_in_tetrahedra = is_brief and _is_scalar_in_tetrahedra(space)
        self._planes = _planes_for_one_solve(space) if is_brief and solves == 1 else None
        is_bulky = self._is_brief_in_tetrahedra and space.size > _LARGEST_DIRECT_ONCE
        tries_multigrid = is_small and (is_bulky or self._planes is not None)
        self.is_direct = method == "direct" or (is_small and not tries_multigrid)
        self.patience = _FEW_ITERATIONS if tries_multigrid else _MOST_ITERATIONS
        self._prefers_minimum_fill = (
            self._is_brief_in_tetrahedra and self.is_direct and _has_little_fill(space)
        )

    def create_ksp(self, matrix: Any) -> Any:
        """A PETSc solver for the matrix, preconditioned by a factorisation or by multigrid."""
        matrix.setOption(PETSc.Mat.Option.SYMMETRIC, self._symmetric)
        if not self.is_direct and (multigrid := self._multigrid_if_cheaper(matrix)) is not None:
            return multigrid
        self.is_direct = True
        ordering = _MINIMUM_FILL if self._prefers_minimum_fill or _is_slender(self._space) else {}
        options = direct_options(self._symmetric) | ordering
        if self.is_single:
            with suppress(SolveError):  # not every PETSc has MUMPS in both precisions
                return configured_ksp(matrix, options | {"pc_precision": "single"})
            self.is_single = False
        return configured_ksp(matrix, options)

    def fall_back(self) -> bool:
        """Turn to factors in double precision after a failure. Says whether that is a change, and is allowed."""
        if not (self.is_single if self.is_direct else self._may_fall_back):
            return False
        self.is_direct, self.is_single = True, False
        return True

    @property
    def _may_fall_back(self) -> bool:
        return self._is_free and self._space.size <= _LARGEST_FALLBACK

    def _multigrid_if_cheaper(self, matrix: Any) -> Any:
        """Multigrid for the matrix; or None, if its coarse level shows that factors would be quicker."""
        space = self._space
        if self._planes is not None:
            return plane_multigrid(self._planes, matrix)
        if isinstance(space, VectorSpace):
            multigrid = elastic_multigrid(space, matrix)
            weighs_costs = self._is_free
        else:
            multigrid = scalar_multigrid(space, matrix, self._symmetric)
            weighs_costs = self._is_brief_in_tetrahedra and self._solves == 1
        cost = _cost_of_factors(matrix, multigrid, _room_for_factors(space)) if weighs_costs else np.inf
        if np.isinf(cost):
            return multigrid
        if cost < self._solves * _likely_iterations(space):
            self._prefers_minimum_fill = isinstance(space, Space) and cost < _DEAREST_BY_MINIMUM_FILL
            return None
        if self._may_fall_back:  # if it is slow, it gives way once it has cost as much as the factors would
            self.patience = min(self.patience, max(int(cost), _FEW_ITERATIONS))
        return multigrid


def _is_scalar_in_tetrahedra(space: Space | VectorSpace) -> bool:
    return isinstance(space, Space) and space.mesh.reference.shape == "tetrahedron"


def _is_small(space: Space | VectorSpace) -> bool:
    """Whether a factorisation that serves many solves is sure to be quicker than multigrid."""
    if isinstance(space, VectorSpace) and space.mesh.dimension == 3 and space.degree > 1:
        return space.size <= _LARGEST_DIRECT_ELASTIC
    return space.size <= _LARGEST_DIRECT.get(space.mesh.reference.shape, np.inf)


def _has_little_fill(space: Space | VectorSpace) -> bool:
    """Whether the factors of a small mesh of tetrahedra stay small in any good order: it is very small, or thin."""
    return space.size <= _LARGEST_BY_MINIMUM_FILL or len(space.mesh.exterior) > _THIN * len(space.mesh.cells)


def _planes_for_one_solve(space: Space | VectorSpace) -> Indices | None:
    """Those of a grid's nodes, if multigrid by planes is likely to be quicker than factors that are used once."""
    if not (isinstance(space, Space) and _BY_PLANES[0] < space.size <= _BY_PLANES[1]) or _is_slender(space):
        return None
    return planes_of(space)


def _likely_iterations(space: Space | VectorSpace) -> float:
    """Those of multigrid, from a fit to real parts. Flat cells slow it.

    A few of them are enough to slow a scalar. A displacement suffers far more, as linear elements cannot bend them.
    """
    qualities = cell_qualities(space.mesh)
    if isinstance(space, Space):
        flattest = max(float(np.quantile(qualities, 0.01)), 0.05)
        return float(7 * space.degree * max(0.5 / flattest, 1.0) ** 0.75)
    flattest = max(float(np.quantile(qualities, 0.05)), 0.1)
    return float(min(20 * max(0.65 / flattest, 1.0) ** 3.6, _MOST_ITERATIONS))


def _room_for_factors(space: Space | VectorSpace) -> float:
    """In bytes: what a solve by multigrid would leave of the memory, but no more than half of it."""
    block = space.mesh.dimension if isinstance(space, VectorSpace) else 1
    limit = min(space.comm.allgather(memory.limit()))
    return float(min(limit - memory.needed(block * space.size, space.mesh.reference.shape), limit / 2))


def _cost_of_factors(matrix: Any, multigrid: Any, room: float) -> float:
    """That of factorising a matrix, in iterations of its multigrid; infinite if they may not fit in `room` bytes.

    It is scaled from the factorisation of the coarse level, if there is one: so a thin part is seen to be cheap.
    """
    coarse = multigrid.getPC().getMGCoarseSolve() if multigrid.getPC().getType() == "mg" else None
    if coarse is None or coarse.getPC().getType() != "cholesky":
        return np.inf
    factors = coarse.getPC().getFactorMatrix()
    growth = matrix.getSize()[0] / factors.getSize()[0]
    count = factors.getMumpsInfog(29)  # a negative count is in millions
    stored = max(count, -1e6 * count) * growth ** (4 / 3)
    if _BYTES_PER_FACTOR_ENTRY * stored > room:
        return np.inf
    operations = factors.getMumpsRinfog(1) * growth**2
    entries = matrix.getInfo(PETSc.Mat.InfoType.GLOBAL_SUM)["nz_used"]
    return float(_ITERATIONS_TO_ORDER + operations / (_OPERATIONS_PER_ENTRY * entries))


def _is_slender(space: Space | VectorSpace) -> bool:
    """Whether the hexahedra of one rank have small cross-sections all along some axis."""
    if space.comm.size > 1 or space.mesh.reference.shape != "hexahedron":
        return False
    points = space.mesh.points[space.mesh.cells]
    low = points.min(axis=1)
    high = points.max(axis=1)
    # Count the cells that each of five planes across each axis cuts.
    planes = np.quantile((low + high) / 2, [0.1, 0.3, 0.5, 0.7, 0.9], axis=0, method="nearest")[:, None]
    cells_cut = ((low <= planes) & (planes < high)).sum(axis=1)
    widest_by_axis = cells_cut.max(axis=0)
    section_unknowns = widest_by_axis.min() * space.degree**2
    return bool(section_unknowns <= _LARGEST_SLENDER)
