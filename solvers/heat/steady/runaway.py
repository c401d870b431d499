"""The stable state of a system with a growing source, or else the point at which it runs away."""

from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from coolfem.arrays import Floats
from coolfem.errors import InputError, SolveError
from coolfem.runtime.lazy import lazy_import
from coolfem.solvers.heat.steady.branches import Branch, trace
from coolfem.solvers.heat.steady.nearby import from_nearby, keep_for_nearby
from coolfem.solvers.heat.steady.solver import SteadySolver
from coolfem.solvers.heat.steady.stability import e_folding, is_stable
from coolfem.solvers.numerics.newton import NotConverged

if TYPE_CHECKING:
    from coolfem.solvers.heat.steady import current_ramp, formula_ramp
else:  # a case with no current and no formula starts sooner without them
    current_ramp = lazy_import("coolfem.solvers.heat.steady.current_ramp")
    formula_ramp = lazy_import("coolfem.solvers.heat.steady.formula_ramp")


class NoStableState(NotConverged):
    """The growing sources run away. `branch` follows their scale from zero to its critical value."""

    def __init__(self, branch: Branch) -> None:
        super().__init__(f"thermal runaway, from {branch.critical.parameter:.4g} of the growing source.")
        self.branch = branch


def stable_state(solver: SteadySolver) -> Floats:
    """The unknowns of the stable steady state, or NoStableState."""
    u = from_nearby(solver)
    if u is None:
        u = _from_cold(solver)
    keep_for_nearby(solver, u)
    return u


def _from_cold(solver: SteadySolver) -> Floats:
    """Newton's method finds the stable state at once, unless the turning point is near. Continuation then decides."""
    cold = solver.cold()
    if solver.system.feedbacks:
        cold = formula_ramp.settled_state(solver, cold)
    if solver.system.currents and solver.system.currents.follows_temperature:
        cold = current_ramp.ramped_state(solver, cold)
    fold = e_folding(solver.system, cold)
    if np.isinf(fold):
        u = solver.solve(cold)
        if solver.system.feedbacks:
            formula_ramp.require_stable(solver, u)
        return u
    first = solver.point("source_scale", cold)
    with suppress(SolveError, InputError), np.errstate(over="ignore", invalid="ignore"):
        u = solver.solve(cold, patience=0.05 * fold)
        if is_stable(solver, u):
            return u

    solver.restore("source_scale", first)
    branch = source_branch(solver, cold, until=1.0)
    if branch.critical.parameter < 1 and branch.end == "turning point":
        raise NoStableState(branch)
    below = [point for point in branch.points[: branch.last_stable + 1] if point.parameter <= 1][-1]
    solver.restore("source_scale", replace(below, parameter=1.0))
    with suppress(NotConverged), np.errstate(over="ignore", invalid="ignore"):
        u = solver.solve(below.state)
        # So near the turning point, the curve tells the stable side better than the Jacobian does.
        if is_stable(solver, u) or solver.system.space.largest(u - branch.critical.state) < 0.05 * fold:
            solver.feedback = abs(solver.feedback) if branch.end == "reached" else np.inf
            return u
    if branch.end == "reached":
        raise NotConverged("the steady state was not found, though continuation passes it.")
    raise NoStableState(branch)


def source_branch(solver: SteadySolver, guess: Floats, beyond: int = 0, until: float = np.inf) -> Branch:
    """The steady states as the growing sources are raised from nothing. See `trace`."""
    found = solver.point("source_scale", guess)
    solver.system.parameters["source_scale"] = 0.0
    try:
        return trace(solver, "source_scale", solver.solve(guess), beyond, until)
    finally:
        solver.restore("source_scale", found)


def colder_branch(solver: SteadySolver, runaway: NoStableState) -> Branch | None:
    """For a system that runs away: the steady states from a coolant cold enough to be stable, if there is one."""
    system = solver.system
    unheated, critical = runaway.branch.points[0], runaway.branch.critical
    fold = e_folding(solver.system, critical.state)
    needed = fold * np.log(critical.parameter)
    try:
        for frozen in (False, True) if system.channels else (False,):
            solver.frozen_coolant = frozen
            for offset in (needed - 0.2 * fold, 1.5 * needed - fold, 3 * needed - 2 * fold):
                if system.datum + offset <= 0:
                    continue
                solver.restore("source_scale", replace(unheated, parameter=1.0))
                system.parameters["coolant_offset"] = offset
                with suppress(SolveError, InputError), np.errstate(over="ignore", invalid="ignore"):
                    u = solver.solve(unheated.state + offset * system.free, patience=0.05 * fold)
                    if is_stable(solver, u):
                        return trace(solver, "coolant_offset", u)
        return None
    finally:
        solver.frozen_coolant = False
        system.parameters["coolant_offset"] = 0.0
