"""The stable state of a system with a growing source, or else the point at which it ran away."""

from contextlib import suppress

import numpy as np

from coolfem.errors import InputError, SolveError
from coolfem.solvers.fem.space import Floats
from coolfem.solvers.heat.continuation import Branch, State, e_folding, restore, trace
from coolfem.solvers.heat.coupled import CoupledSolver
from coolfem.solvers.heat.steady import NoSteadyState


class Runaway(NoSteadyState):
    """There is no stable state. `branch` follows the scale of the source from zero to its critical value."""

    def __init__(self, branch: Branch) -> None:
        super().__init__(f"thermal runaway, from {branch.critical.value:.4g} of the growing source.")
        self.branch = branch


def stable_state(solver: CoupledSolver) -> Floats:
    """Newton's method from cold finds it at once, unless the turn is near. Continuation then decides."""
    system, cold = solver.system, solver.cold()
    fold, first = e_folding(system, cold), State(1.0, cold, system.coolant)
    if np.isinf(fold):
        return solver.settle(cold)
    with suppress(SolveError, InputError), np.errstate(over="ignore", invalid="ignore"):
        if solver.is_stable(u := solver.settle(cold, patience=0.05 * fold)):
            return u
    restore(system, "scale", first)
    branch = scale_branch(solver, cold, until=1.0)
    if branch.critical.value < 1 and branch.end == "turn":
        raise Runaway(branch)
    below = [state for state in branch.states[: branch.turn + 1] if state.value <= 1][-1]
    restore(system, "scale", State(1.0, below.u, below.coolant))
    with suppress(NoSteadyState), np.errstate(over="ignore", invalid="ignore"):
        u = solver.settle(below.u)
        # So near the turn, the curve tells the stable side better than the Jacobian does.
        if solver.is_stable(u) or system.space.largest(u - branch.critical.u) < 0.05 * fold:
            solver.feedback = abs(solver.feedback) if branch.end == "reached" else np.inf
            return u
    if branch.end == "reached":
        raise NoSteadyState("the steady state was not found, though continuation passes it.")
    raise Runaway(branch)


def scale_branch(solver: CoupledSolver, u: Floats, beyond: int = 0, until: float = np.inf) -> Branch:
    """The steady states as the growing source is raised from nothing. `u` is a guess."""
    system = solver.system
    found = State(system.dials["scale"], u, system.coolant)
    system.dials["scale"] = 0.0
    try:
        return trace(solver, "scale", solver.settle(u), beyond, until)
    finally:
        restore(system, "scale", found)


def colder_branch(solver: CoupledSolver, runaway: Runaway) -> Branch | None:
    """For a system that runs away, the steady states from a coolant cold enough to hold it, if there is one."""
    system, first, critical = solver.system, runaway.branch.states[0], runaway.branch.critical
    fold = e_folding(system, critical.u)
    needed = fold * np.log(critical.value)
    try:
        for solver.frozen in (False, True) if system.cooling else (False,):
            for shift in (needed - 0.2 * fold, 1.5 * needed - fold, 3 * needed - 2 * fold):
                restore(system, "scale", State(1.0, first.u, first.coolant))
                system.dials["shift"] = shift
                with suppress(SolveError, InputError), np.errstate(over="ignore", invalid="ignore"):
                    if system.datum + shift > 0 and solver.is_stable(
                        u := solver.settle(first.u + shift * system.free, patience=0.05 * fold)
                    ):
                        return trace(solver, "shift", u)
        return None
    finally:
        solver.frozen, system.dials["shift"] = False, 0.0
