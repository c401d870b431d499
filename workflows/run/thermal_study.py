"""The study that a thermal model asks for: a steady state, perhaps followed to its turning points; or a transient."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from coolfem.solvers.heat.laws import Parameter
from coolfem.solvers.heat.solution import HeatSolution
from coolfem.solvers.heat.steady.branches import Branch, trace
from coolfem.solvers.heat.steady.runaway import NoStableState, colder_branch, source_branch, stable_state
from coolfem.solvers.heat.steady.solver import SteadySolver
from coolfem.solvers.heat.system import System
from coolfem.solvers.heat.transient import given_start, integrate, starting_system
from coolfem.solvers.heat.transient.record import Monitor
from coolfem.solvers.numerics.newton import NotConverged
from coolfem.workflows.model.feature import Feature
from coolfem.workflows.model.thermal_model import Analysis, Stability, ThermalModel

_STEPS_BEYOND = 5  # past a turning point, for the plot


def run_study(model: ThermalModel, features: Sequence[Feature], reported: bool) -> tuple[Analysis, Monitor]:
    """Steady, with continuation if the model asks for it or runs away; or in time, perhaps from the steady state."""
    span = model.time_span
    system = starting_system(model, span.initial if span else None, model.alone)
    monitor = _monitor(model, features, system)  # before the solve, as it refuses a probe outside the part
    if span and span.initial is not None:
        start = given_start(system, span.initial)
    else:
        solver = SteadySolver(system)
        try:
            state = _steady_state(solver)
        except NoStableState as runaway:
            return _at_turning_point(model, solver, runaway, reported), monitor
        start = state.u
        if not span:
            stability = Stability(feedback=solver.feedback)
            if model.trace_runaway:
                stability = replace(stability, branches=_branches(solver, state, reported))
            respond = partial(solver.response, start) if model.grid else None
            return Analysis(model, state, stability=stability, reported=reported, respond=respond), monitor
    assert span
    transient = integrate(system, start, replace(span, level=model.level), monitor)
    return Analysis(model, transient.final, transient, reported=reported), monitor


def _steady_state(solver: SteadySolver) -> HeatSolution:
    """The stable state. A network explains its own failure to converge, and has a stability of its own."""
    network = solver.system.network
    try:
        u = stable_state(solver)
    except NoStableState:
        raise
    except NotConverged as error:
        raise network.solver.explained(error) if network else error from None
    state = solver.solution(u)
    if network:
        network.require_stable(partial(solver.solve_jacobian, u))
    return state


def _monitor(model: ThermalModel, features: Sequence[Feature], system: System) -> Monitor:
    monitors = [feature.monitor(model, system) for feature in features]
    monitors.append(model.monitor(system) if model.monitor else None)
    active = [monitor for monitor in monitors if monitor]
    return lambda state: {name: value for monitor in active for name, value in monitor(state).items()}


def _branches(solver: SteadySolver, state: HeatSolution, reported: bool) -> dict[Parameter, Branch]:
    beyond = _STEPS_BEYOND if reported else 0
    branches: dict[Parameter, Branch] = {}
    if solver.system.problem.has_coolant:
        branches["coolant_offset"] = trace(solver, "coolant_offset", state.u, beyond)
    branches["source_scale"] = source_branch(solver, state.u, beyond)
    return branches


def _at_turning_point(
    model: ThermalModel, solver: SteadySolver, runaway: NoStableState, reported: bool
) -> Analysis:
    """The last stable state of a model that has none as it stands. The feature whose source it is judges that."""
    branches: dict[Parameter, Branch] = {"source_scale": runaway.branch}
    if model.has_coolant and (colder := colder_branch(solver, runaway)):
        branches["coolant_offset"] = colder
    critical = runaway.branch.critical
    solver.restore("source_scale", critical)
    state = HeatSolution.steady(solver.system, critical.state, critical.context)
    return Analysis(model, state, stability=Stability(stable=False, branches=branches), reported=reported)
