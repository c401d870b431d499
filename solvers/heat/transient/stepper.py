"""One step in time of a heat problem. The quantity that is stepped is the heat stored at the nodes."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from coolfem.arrays import Floats
from coolfem.hydraulics.passages import CoolantState
from coolfem.solvers.heat.jacobian import MANY_SOLVES, Jacobian, JacobianSolver, WeightedLaws
from coolfem.solvers.heat.system import System
from coolfem.solvers.heat.transient.storage import Storage
from coolfem.solvers.numerics.linear import LinearSolver
from coolfem.solvers.numerics.newton import Diverged, NotConverged, below, newton, shrinking
from coolfem.solvers.numerics.stepping import IMPLICIT, Memory, Stages, State, tr_bdf2

if TYPE_CHECKING:
    from coolfem.solvers.heat.network.balance import Balance

_MOST_ITERATIONS = 10
_AT_PEAKS = 3  # times as many, where nodes enter and leave peaks of specific heat
_DRIFT = 1.6  # the factor by which a step's length may change before a preconditioner is made again
# The relative residuals of Krylov solves: the least that is asked, the most that is allowed, and that for an estimate.
_TIGHTEST, _LOOSEST, _ESTIMATE = 1e-3, 0.1, 0.02
_SETTLED = 2e-3  # of the error that a step may make
_FAR = 100.0  # times that error: after so large a change, the old Jacobian would mislead
# Of the temperature: changes below this that have stopped shrinking are rounding. A good conductor that stores
# little, and is barely cooled, magnifies that beyond what _SETTLED asks for.
_ROUNDING = 1e-7
_ABOVE_ROUNDING = 30.0  # a step may always err by so many times the rounding that it met


@dataclass(frozen=True)
class Step:
    """A step that has been taken. Its arrays are in the order of the system's `budget_names`."""

    state: State
    error: float  # as a share of what is allowed
    energies: Floats  # J, that each term put in during the step
    heats: Floats  # W, at the end of the step
    gross_energy: float  # J: the sum of the absolute energies of all terms at all nodes
    warnings: Sequence[str] = ()


class Stepper:
    """`allowed(u)` is the error, in K, that a step may make at each node. Nothing can fall below `coldest`, in K.

    The unknowns x of a State are the system's u. A subclass may add its own after them.
    """

    def __init__(
        self,
        system: System,
        allowed: Callable[[Floats], Floats],
        coldest: float = 0.0,
    ) -> None:
        self.system = system
        self._allowed = allowed
        self._free = system.free
        self.storage = Storage(system, coldest)
        self._peaks = self.storage.peaks
        constant = self.storage.is_linear
        self.is_linear = constant and system.is_linear
        self._solver = LinearSolver(system.space, constant and system.symmetric, solves=MANY_SOLVES)
        self._jacobian = Jacobian(system)
        self._coupled = JacobianSolver(system, in_time=True)
        self._factorised = math.nan  # the weight that the solver's matrix was made for
        self._preconditioned = math.nan  # the same, where there are couplings
        self._rounding = 0.0  # K: the change at which the iterations of the latest step stalled

    def state(self, u: Floats, stored: Floats, memory: Memory, time: float) -> State:
        """The state with these nodal unknowns and stored heats (J), with the inputs as they are at `time` (s)."""
        return State(u, stored, self._residual(u, time))

    def memory(self, state: State) -> Memory:
        """What `state` needs, besides the nodes' values, to make this state again."""
        return {}

    def coolant(self, state: State) -> CoolantState | None:
        """The coolant in the channels, if there are any."""
        return None

    def network(self, state: State) -> "Balance | None":
        """The nodes, links and coolers, if there are any."""
        return None

    def stored_energy(self, state: State) -> float:
        """The heat in the whole model, in J above a level that stays the same throughout a run."""
        return self.system.space.total(self.stored(self.nodal(state.x)))

    def nodal(self, values: Floats) -> Floats:
        """The part of a State's array that belongs to the nodes."""
        return values[: self.system.space.owned]

    def stored(self, u: Floats) -> Floats:
        """The heat stored at each node, in J above that at the system's datum."""
        return self.storage(u)

    def heats(self, x: Floats, residual: Floats, time: float) -> tuple[Floats, float]:
        """What System.heats gives, with the heats as an array."""
        heats, gross = self.system.heats(self.nodal(x), self.nodal(residual), time)
        return np.array(list(heats.values())), gross

    def response_time(self, u: Floats) -> float:
        """About how long, in s, heat takes to cross the slowest of the cells at a fixed boundary."""
        system, temperature = self.system, u + self.system.datum
        conductance = system.own_conductance(temperature)
        capacity = np.sum([law.diagonal(temperature) for law in self.storage.laws], axis=0)
        return 5 * system.space.largest(np.abs(capacity[~system.free] / conductance[~system.free]))

    def jump(self, state: State, time: float, instant: float) -> tuple[State, Floats]:
        """Fixed nodes take their new temperatures while the others keep their heat; and the energies that takes."""
        x = self._solve(state.x, state.stored, instant, time, patience=20)
        stored = np.where(self._free, state.stored, self._stored(x))
        energies = self.heats(x, stored - state.stored, time)[0] - self.heats(x, 0 * x, time)[0]
        return self.state(self.nodal(x), self.nodal(stored), self.memory(state), time), energies

    def step(self, state: State, start: float, span: float, inside: Callable[[float], float]) -> Step:
        """Step by `span` from the time `start`, in s, or raise NotConverged. `inside` is that of `tr_bdf2`."""
        self._rounding = 0.0
        stages = self._stages(state, start, span, inside)
        end = stages.end
        allowed = self._allowed_error(end.x)
        self.nodal(allowed)[:] += _ABOVE_ROUNDING * self._rounding
        if self._peaks:
            # Each node that a front passes jolts its neighbours. To follow that closely would follow the mesh's error.
            at_nodes = self.nodal(allowed)
            np.maximum(at_nodes, self._peaks.front_error(self.nodal(end.x)), out=at_nodes)
        error = np.abs(self._filtered(stages, stages.defect)) / allowed

        # A fixed boundary also supplies the heat that its own nodes store.
        gained: Floats | float = 0.0
        if self.system.fixed:
            end = State(end.x, np.where(self._free, end.stored, self._stored(end.x)), end.residual, end.rate)
            gained = (end.stored - state.stored) / span
        at_stages = zip(stages.unknowns, stages.residuals, stages.times, strict=True)
        heats, grosses = zip(
            *(self.heats(x, residual + gained, time) for x, residual, time in at_stages), strict=True
        )
        last = heats[-1]
        if self.system.fixed:
            rate = stages.final_rate(state.stored, self._stored(stages.unknowns[1]), end.stored)
            last = self.heats(end.x, end.residual + rate, stages.times[-1])[0]
        return Step(
            end, self.system.space.largest(error), stages.weights @ heats, last, stages.weights @ grosses
        )

    # What a subclass with more unknowns extends

    def _stages(self, state: State, start: float, span: float, inside: Callable[[float], float]) -> Stages:
        return tr_bdf2(state, start, span, self._solve, self._residual, inside)

    def _stored(self, x: Floats) -> Floats:
        return self.stored(x)

    def _residual(self, x: Floats, time: float) -> Floats:
        return self.system.residual(x, time)

    def _impose(self, x: Floats, time: float) -> Floats:
        return self.system.fixed.impose(x, time)

    def _allowed_error(self, x: Floats) -> Floats:
        return self._allowed(x)

    def _solve_linear(
        self, x: Floats, right: Floats, weight: float, time: float, update: bool, tolerance: float
    ) -> Floats:
        """Solve with the Jacobian of  E / weight + R,  or with an older one unless told to `update` it."""
        if self.system.couplings:
            return self._solve_coupled(x, right, weight, time, tolerance)
        if update:
            self._solver.use(self._jacobian.matrix(x, time, self._storing(weight)), afresh=True)
        return self._solver.solve(right, tolerance)

    # One implicit stage

    def _solve_coupled(
        self, u: Floats, right: Floats, weight: float, time: float, tolerance: float
    ) -> Floats:
        """Solve with the whole Jacobian of the nodes, on the factorisation of a step of about the same length."""
        if not 1 / _DRIFT <= weight / self._preconditioned <= _DRIFT:
            self._preconditioned = weight
            self._coupled.expire()
        return self._coupled.solve(u, right, max(tolerance, _TIGHTEST), time, self._storing(weight))

    def _storing(self, weight: float) -> WeightedLaws:
        return [(law, 1 / weight) for law in self.storage.laws]

    def _filtered(self, stages: Stages, defect: Floats) -> Floats:
        """The change in the unknowns that a defect in the last stage's residual makes."""
        weight = IMPLICIT * stages.span
        return self._solve_linear(
            stages.end.x, defect * self._free, weight, stages.times[-1], False, _ESTIMATE
        )

    def _solve(self, guess: Floats, target: Floats, weight: float, time: float, patience: int = 1) -> Floats:
        """Solve  E(x) + weight R(x) = target,  in up to `patience` times the usual iterations.

        A factorisation is kept for as long as it serves.
        """
        iterations = patience * _MOST_ITERATIONS
        space, peaks = self.system.space, self._peaks
        serves = math.isclose(weight, self._factorised, rel_tol=1e-10 if self.is_linear else 0.1)
        allowed: Floats | None = None
        latest = guess  # the latest change
        excess_norm = size_per_watt = math.nan  # of the latest iteration

        def step(x: Floats, update_jacobian: bool) -> Floats:
            nonlocal serves, excess_norm
            with np.errstate(over="ignore", invalid="ignore"):
                excess = ((self._stored(x) - target) / weight + self._residual(x, time)) * self._free
                excess_norm = space.norm(excess)
                if not math.isfinite(excess_norm):
                    raise Diverged("the temperatures grow without bound.")
            moved = peaks is not None and peaks.have_moved(x)
            update = moved or (update_jacobian and not serves)
            serves = False
            if update:
                self._factorised = weight
            tolerance = 1e-9 if self.is_linear else 1e-6
            # A change that only confirms the last one need not be found to many digits.
            if self.system.couplings and (expected := size_per_watt * excess_norm) > 0:
                tolerance = min(0.1 * _SETTLED / expected, _LOOSEST)
            return -self._solve_linear(x, excess, weight, time, update, tolerance)

        def size(x: Floats, change: Floats) -> float:
            nonlocal allowed, latest, size_per_watt
            latest = change
            if allowed is None:
                allowed = self._allowed_error(x + change)
            largest = space.largest((peaks.sizes(x, change) if peaks else np.abs(change)) / allowed)
            size_per_watt = largest / excess_norm if excess_norm else math.nan
            return largest

        def settled(sizes: Sequence[float]) -> bool:
            if _settled(sizes):
                return True
            if len(sizes) < 3 or sizes[-1] < sizes[-2]:
                return False
            changes = np.abs(self.nodal(latest))
            if space.largest(changes - _ROUNDING * (self.nodal(guess) + self.system.datum)) > 0:
                return False
            self._rounding = max(self._rounding, space.largest(changes))
            return True

        x = self._impose(guess, time)
        if self.is_linear:
            return x + step(x, True)
        iterate = partial(newton, x, step, size, keep_jacobian=shrinking(0.1, _FAR))
        try:
            if peaks:
                return iterate(
                    converged=below(_SETTLED), advance=peaks.advance, max_iterations=_AT_PEAKS * iterations
                )
            return iterate(converged=settled, max_iterations=iterations)
        except NotConverged:
            self._factorised = math.nan
            raise


def _settled(sizes: Sequence[float]) -> bool:
    """What is left is about the last change, times the rate at which the changes shrink."""
    rate = min(sizes[-1] / sizes[-2], 1.0) if len(sizes) > 1 else 1.0
    return sizes[-1] * rate <= _SETTLED
