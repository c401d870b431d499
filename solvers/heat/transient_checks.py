"""What a transient must pass before it is believed."""

import math

import numpy as np

from coolfem.errors import SolveError, warn
from coolfem.histories import Piecewise, Sine
from coolfem.solvers.fem.space import Floats
from coolfem.solvers.heat.posedness import place
from coolfem.solvers.heat.problem import Exchange, Film, Fixed, Flow, Load, Region
from coolfem.solvers.heat.record import Record, TransientSolution
from coolfem.solvers.heat.stepping import Stepper
from coolfem.solvers.heat.system import System

_WORST_IMBALANCE = 1e-5


def bounds(system: System, initial: Floats) -> tuple[float, float]:
    """With no heat put in, nothing grows hotter than the start and the sinks; and likewise for cold."""
    space = system.space

    def extremes(values: Floats) -> Floats:
        return np.array([-space.largest(-values), space.largest(values)])

    known = [*extremes(initial + system.datum)]
    for condition in system.problem.conditions:
        if isinstance(condition, Flow):
            known.append(condition.inlet_temperature)
            continue
        if isinstance(condition, Exchange):
            sink = condition.sink_temperature
            known += [-math.inf, math.inf] if sink is None else [sink]
            continue
        history, part = condition.history, system.part(place(condition))
        if history and not isinstance(history, Piecewise | Sine):
            return -math.inf, math.inf
        profile = condition.density if isinstance(condition, Load) else condition.temperature
        sizes = extremes(space.sample(profile, part)[space.nodes(part)])
        if isinstance(condition, Film | Fixed):
            known += [*(sizes + (history.extremes if history else 0.0))]
        else:
            factors = np.multiply(
                history.extremes if history else 1.0, 1.0 if condition.power is None else condition.power
            )
            known += [math.copysign(math.inf, heat) for heat in np.outer(sizes, factors).ravel() if heat]
    return float(min(known)), float(max(known))


def stalled(system: System, record: Record) -> SolveError:
    low, high = system.datum - system.space.largest(-record.u), system.datum + system.space.largest(record.u)
    return SolveError(
        f"the steps shrink to nothing at {record.time:.6g} s, with temperatures from {low:.4g} to {high:.4g} K. "
        "Look for a load that runs away, or for an input far outside its usual size."
    )


def require_trusted(solution: TransientSolution, stepper: Stepper) -> None:
    system, record = solution.system, solution.record
    if not solution.imbalance <= _WORST_IMBALANCE:
        raise SolveError(
            f"the heat put in differs from that taken out and stored by {solution.imbalance:.1e} of itself, so the "
            "answer cannot be trusted. Look for properties or sizes that are many orders of magnitude apart."
        )
    reached = [np.clip(u + system.datum, *solution.bounds) for u in (record.lowest, record.highest)]
    for temperature in reached:
        solution.final.check_temperatures(temperature)
    for conductor in system.problem.conductors:
        nodes, solid = system.space.nodes(system.part(Region(conductor.region))), conductor.material
        low, high = -system.space.largest(-reached[0][nodes]), system.space.largest(reached[1][nodes])
        if solid.specific_heat:
            solid.specific_heat.check(low, high, f'the specific heat of {solid.name} in "{conductor.region}"')
    if record.jumps and math.isinf(solution.bounds[1]):
        since = record.peak_times[:, None] - np.array(record.jumps)
        if ((since > 0) & (since < stepper.response_time(record.u))).any():
            warn(
                "A peak comes just after a held temperature falls suddenly, before heat has crossed one cell. "
                "Elements overshoot then, so the peak may be too high. Ramp the temperature, or start from "
                'initial_temperature = "steady".'
            )
