"""One step in time of a linear heat problem, with few solves and fewer factorisations.

Diffusion soon forgets all detail, so the fields of a whole run lie close to a subspace of a few tens of dimensions.
Each stage is first solved within the subspace of the solves so far, which is cheap for any length of step. Its true
residual then bounds its error. Only if that is too large is the full system solved, and the subspace widened. That
solve uses the factorisation of another length of step, so a few serve the whole run: it is a rational Krylov method.

The steps, and the equations that each stage satisfies, are those of the plain Stepper.
"""

import itertools
import math
from collections.abc import Callable
from functools import partial
from typing import override

import numpy as np

from coolfem.arrays import Floats
from coolfem.runtime import baseline, memory
from coolfem.solvers.heat.system import System
from coolfem.solvers.heat.transient.stepper import Stepper
from coolfem.solvers.numerics.newton import Diverged
from coolfem.solvers.numerics.stepping import IMPLICIT, Stages
from coolfem.solvers.numerics.subspace import Subspace, Triple, triple

_FEWEST_UNKNOWNS = 1500  # with fewer, a factorisation costs too little to avoid
# The most vectors of a subspace, and the fewest stages for each that repay it. In a plane, factors are far cheaper.
_IN_SPACE, _IN_A_PLANE = (150, 1), (80, 4)
_MEMORY_SHARE = 0.1  # of the run's limit: the most that the subspace takes
_FEWEST_VECTORS = 20
# A factorisation is made for a step this many times longer than the present one. The fields change over many steps,
# and the solves of so long a step have their shapes. It serves while that ratio is within a factor of _REACH.
_LEAD = 30.0
_REACH = 10.0
_PATIENCE = 12  # solves in one stage, after which it gets a factorisation of its own
# Of the error that a step may make: the bound on a stage's error. In all but the shortest steps it errs far less.
_BOUND = 0.03
_NEARBY_BOUND = 3e-4  # for a derivative, which is the small difference between two runs
# A loaded node that has changed by less than this share of the largest change has a tighter bound, in proportion, down
# to the least share of it. Otherwise the answer to a small load beside a large one could be left out altogether.
_QUIET, _LEAST_SHARE = 0.01, 1e-3
# The most that a stage may leave unaccounted for, as a share of the heat that the nodes have gained or lost.
_IMBALANCE = 1e-7
_ROUNDING = 2e-14  # of the diagonal times the unknown: the residual that rounding alone may leave


def suits_subspace(system: System) -> bool:
    """Whether the system in time is linear, and of a size at which a LinearStepper gains."""
    laws = [conductor.material.apparent_specific_heat for conductor in system.problem.conductors]
    is_linear = system.is_linear and all(law and law.constant for law in laws)
    carries_fronts = system.space.mesh.dimension < 3 and not system.symmetric  # a flow's fields do not repeat
    is_large = system.space.size >= _FEWEST_UNKNOWNS
    return is_linear and is_large and not carries_fronts and _most_vectors(system) >= _FEWEST_VECTORS


def _limits(system: System) -> tuple[int, int]:
    return _IN_SPACE if system.space.mesh.dimension == 3 else _IN_A_PLANE


def _most_vectors(system: System) -> int:
    space = system.space
    least_limit = -space.largest(-memory.limit())
    return min(_limits(system)[0], int(_MEMORY_SHARE * least_limit / (3 * 8 * space.size)))


class LinearStepper(Stepper):
    """For a system that `suits_subspace`. It becomes a plain Stepper if too many stages need a solve of their own."""

    def __init__(
        self,
        system: System,
        allowed: Callable[[Floats], Floats],
        coldest: float = 0.0,
    ) -> None:
        super().__init__(system, allowed, coldest)
        self._matrices = system.matrix, self.storage.constant
        self._conductance, self._capacity = (np.abs(each.getDiagonal().array) for each in self._matrices)
        self._bound = _NEARBY_BOUND if baseline.is_recording() or baseline.is_following() else _BOUND
        self._subspace: Subspace | None = None
        self._is_plain = False
        self._first = np.zeros(system.space.owned)  # the unknowns that the first stage started from
        self._moved = np.zeros(system.space.owned)  # K: the farthest that each node has been from them
        self._loaded = np.zeros(system.space.owned, dtype=bool)  # so far, by more than the tightest bound
        self._needed_solves = False  # since the last estimate of a step's error
        self._stage_count = 0  # since the subspace was begun
        # The unknowns of the latest stages, with their products.
        self._solved: list[tuple[Floats, Triple]] = []

    @override
    def _stored(self, x: Floats) -> Floats:
        known = self._products_of(x)
        return super()._stored(x) if known is None else known[2]

    @override
    def _residual(self, x: Floats, time: float) -> Floats:
        known = self._products_of(x)
        return super()._residual(x, time) if known is None else known[1] - self.system.supplied(x, time)

    @override
    def _solve(self, guess: Floats, target: Floats, weight: float, time: float, patience: int = 1) -> Floats:
        self._renew_subspace(guess)
        if self._is_plain:
            return super()._solve(guess, target, weight, time, patience)
        self._stage_count += 1
        system = self.system
        start = self._solved[-1][1]  # as good as the guess, and its products are known
        if system.fixed:
            imposed = system.fixed.impose(start[0], time)
            if system.space.total(imposed != start[0]):
                start = triple(system.space, self._matrices, imposed)
        supplied = system.supplied(start[0], time)
        self._loaded |= np.abs(supplied) > _LEAST_SHARE * self._harmless(self._allowed(guess), weight)
        right = target / weight + supplied
        solved = self._corrected(start, right, weight, time, partial(self._is_solved, weight))
        self._moved = self._farthest(solved[0])
        self._solved = [self._solved[-1], (solved[0].copy(), solved)]
        return self._solved[-1][0]

    @override
    def _filtered(self, stages: Stages, defect: Floats) -> Floats:
        if self._is_plain:
            return super()._filtered(stages, defect)
        assert self._subspace
        weight = IMPLICIT * stages.span
        # A subspace that held both stages as it was holds the whole step. A widened one may hold those two alone.
        if not self._needed_solves:
            return self._subspace.solve_alone(defect * self._free, weight)
        harmless = self._harmless(self._allowed(stages.end.x), weight)

        def is_found(error: Floats, left: Floats) -> bool:
            return self.system.space.largest(np.abs(left) - harmless - self._rounding_of(error)) <= 0

        error = self._corrected(np.zeros((3, len(defect))), defect, weight, stages.times[-1], is_found)[0]
        self._needed_solves = False
        return error

    def _products_of(self, x: Floats) -> Triple | None:
        return next((products for known, products in self._solved if known is x), None)

    # Whether a solution in the subspace will do

    def _is_solved(self, weight: float, x: Floats, left: Floats) -> bool:
        """Whether the heat `left` over, in W, by the unknowns `x` of a stage harms neither a node nor the balance."""
        space = self.system.space
        moved, rounding = self._farthest(x), self._rounding_of(x)
        allowed = self._allowed(x)
        if quiet := _QUIET * space.largest(moved):
            allowed[self._loaded] *= np.clip(moved[self._loaded] / quiet, _LEAST_SHARE, 1)
        if space.largest(np.abs(left) - self._harmless(allowed, weight) - rounding) <= 0:
            # A massive body may hold all the heat, at a rise that is nothing beside the range of temperatures.
            unaccounted = _IMBALANCE * space.total(self._capacity @ moved) / weight
            return abs(space.total(left)) <= unaccounted + space.total(rounding)
        return False

    def _harmless(self, allowed: Floats, weight: float) -> Floats:
        """The heat, in W, that would warm each node by a share of its `allowed` error, were none conducted away."""
        return self._bound / weight * self._capacity * allowed

    def _rounding_of(self, x: Floats) -> Floats:
        return _ROUNDING * self._conductance * np.abs(x)

    def _farthest(self, x: Floats) -> Floats:
        return np.maximum(self._moved, np.abs(x - self._first))

    # Widening the subspace

    def _corrected(
        self, x: Triple, right: Floats, weight: float, time: float, will_do: Callable[[Floats, Floats], bool]
    ) -> Triple:
        """From `x`, solve  (K + M / weight) x = `right`  at the free nodes, until x and its residual `will_do`."""
        space, subspace = self.system.space, self._subspace
        assert subspace

        def shortfall(x: Triple) -> Floats:
            return (right - x[1] - x[2] / weight) * self._free

        left = shortfall(x)
        for solves in itertools.count():
            x = x + subspace.solve(left, weight)
            left = shortfall(x)
            if will_do(x[0], left):
                break
            if not math.isfinite(space.norm(left)):
                raise Diverged("the temperatures grow without bound.")
            exactly = solves == _PATIENCE or subspace.is_full
            change = self._solve_in_full(x[0], left, weight, time, exactly) * self._free
            subspace.add(change)
            self._needed_solves = True
            if self._is_factorised_for(weight):
                return triple(space, self._matrices, x[0] + change)
        return x

    def _solve_in_full(self, x: Floats, right: Floats, weight: float, time: float, exactly: bool) -> Floats:
        """Solve with the matrix of a far longer step than that of this `weight` (s); or `exactly` with its own."""
        is_near = 1 / _REACH <= _LEAD * weight / self._factorised <= _REACH
        update = not self._is_factorised_for(weight) and (exactly or not is_near)
        if update:
            self._factorised = weight if exactly else _LEAD * weight
        return self._solve_linear(x, right, self._factorised, time, update, 1e-9)

    def _is_factorised_for(self, weight: float) -> bool:
        return math.isclose(weight, self._factorised, rel_tol=1e-10)

    def _renew_subspace(self, x: Floats) -> None:
        """Begin a subspace at the unknowns `x`, if there is none with room; unless the last one saved few solves."""
        if self._is_plain or (self._subspace and not self._subspace.is_full):
            return
        if not self._subspace:
            self._first = x
        repaying = _limits(self.system)[1] * self._subspace.count if self._subspace else 0
        self._is_plain = self._stage_count < repaying
        self._subspace, self._stage_count, self._solved = None, 0, []
        if not self._is_plain:
            space = self.system.space
            self._subspace = Subspace(space, self._matrices, _most_vectors(self.system))
            self._subspace.add(x * self._free)
            self._solved = [(x, triple(space, self._matrices, x))]
