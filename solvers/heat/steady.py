"""The steady state of a heat problem."""

import numpy as np

from coolfem.errors import SolveError
from coolfem.runtime.progress import announce
from coolfem.solvers.fem.space import Floats
from coolfem.solvers.heat.posedness import require_well_posed
from coolfem.solvers.heat.problem import HeatProblem
from coolfem.solvers.heat.solution import HeatSolution
from coolfem.solvers.heat.system import System
from coolfem.solvers.numerics.linear import LinearSolver, Method

_MOST_STEPS = 60
_LARGEST_RATIO = 3.0  # of a node's absolute temperature, in one step
_WORST_IMBALANCE = 1e-6


class NoSteadyState(SolveError):
    """Newton's method found no stable steady state."""


def solve_steady(problem: HeatProblem, method: Method = "auto", alone: bool = False) -> HeatSolution:
    """Solve, and refuse an answer that does not balance or that leaves its materials' ranges."""
    require_well_posed(problem)
    system = System(problem, alone)
    solver = LinearSolver(system.space, system.symmetric, method)
    announce(f"Solving for {system.space.size:,} temperatures")
    u = system.impose(np.zeros(system.space.owned))
    if system.terms:
        u = newton(system, solver, u)
    else:
        solver.use(system.jacobian(u))
        u = u - solver.solve(system.residual(u) * system.free)
        if HeatSolution(system, u).imbalance > 1e-3 * _WORST_IMBALANCE:
            u = u - solver.solve(system.residual(u) * system.free, 1e-4)
    return accepted(HeatSolution(system, u))


def accepted(solution: HeatSolution) -> HeatSolution:
    """A steady solution that has passed the last checks."""
    if not solution.imbalance <= _WORST_IMBALANCE:
        raise SolveError(
            f"the heat in and the heat out differ by {solution.imbalance:.1e} of the heat put in, so the field "
            "cannot be trusted. Look for conductivities or sizes that are many orders of magnitude apart."
        )
    solution.check_temperatures()
    return solution


def newton(system: System, solver: LinearSolver, u: Floats) -> Floats:
    """Iterate from `u` to the stable steady state."""
    space = system.space
    residual = system.residual(u) * system.free
    for step in range(1, _MOST_STEPS + 1):
        announce(f"Solving for {space.size:,} temperatures: iteration {step}")
        solver.use(system.jacobian(u))
        _require_stable(system, solver, u)
        change = -solver.solve(residual, 1e-8)
        if space.largest(np.abs(change)) <= 1e-8 * space.largest(np.abs(u)) + 1e-13 * system.datum:
            return u + change
        u, residual = damped(system, u, change, residual)
    raise NoSteadyState(f"the temperatures did not settle in {_MOST_STEPS} iterations.")


def damped(system: System, u: Floats, change: Floats, residual: Floats) -> tuple[Floats, Floats]:
    """The longest step that lowers the residual; or, if none does, a modest one to get away from here."""
    space, temperature = system.space, u + system.datum
    low, high = temperature / _LARGEST_RATIO - temperature, temperature * _LARGEST_RATIO - temperature
    reach = space.largest(np.maximum(change / low, change / high))
    before = space.norm(residual)
    # First the whole step with single nodes held back, then ever shorter ones in Newton's own direction.
    lengths = [1.0, *(0.5**halvings / max(reach, 1.0) for halvings in range(1, 7)), 0.5 / max(reach, 1.0)]
    for length in lengths:
        trial = u + np.clip(length * change, low, high)
        with np.errstate(over="ignore", invalid="ignore"):
            residual = system.residual(trial) * system.free
            if space.norm(residual) <= before:
                break
    if not np.isfinite(space.norm(residual)):
        raise NoSteadyState("the temperatures grow without bound.")
    return trial, residual


def _require_stable(system: System, solver: LinearSolver, u: Floats) -> None:
    """Where a source grows with temperature, a little more of it must warm the part, not cool it.

    From a cold start Newton's method stays below the stable state, if there is one, and so passes this.
    """
    space = system.space
    for exchange, term in system.exchanges:
        if exchange.sink_temperature is None:
            push = -space.apply(term.matrix, np.maximum(term.evaluate(u + system.datum)[1], 0)) * system.free
            if space.norm(push) > 0 and not space.total(push * solver.solve(push, 1e-3)) > 0:
                raise NoSteadyState(
                    f'"{exchange.name}" grows with temperature faster than the cooling can follow.'
                )
