"""State the beampipe as a heat problem, and solve it for one regime of flow."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from coolfem.errors import warn
from coolfem.geometry.shapes.beampipe import DoubleWall, double_wall_mesh
from coolfem.runtime import parallel
from coolfem.runtime.warning_log import collect_warnings
from coolfem.solvers.heat import Boundary, Conductor, Film, Fixed, Flow, HeatProblem, Load, Region, radiation
from coolfem.solvers.heat.problem import Condition
from coolfem.workflows.case.coolant import Stream
from coolfem.workflows.kinds.beampipe.flow import GapFlow, developed, developing
from coolfem.workflows.kinds.beampipe.schema import Beampipe, Regime
from coolfem.workflows.kinds.beampipe.sizing import grid

if TYPE_CHECKING:
    from coolfem.solvers.heat.solution import HeatSolution

_MOST_PASSES = 4
_SETTLED = 2e-3  # of each property
# The material's axes are radial, axial and around. In 3-D the first and the last are equal.
_SOLID_AXES = ((1, 0, 0), (0, 0, 1), (0, 1, 0))


@dataclass(frozen=True, eq=False)
class Solved:
    regime: Regime
    pipe: DoubleWall
    stream: Stream
    flow: GapFlow
    heat: "HeatSolution"

    @property
    def budget(self) -> dict[str, float]:
        """Of the whole pipe."""
        return {name: heat / _modelled(self.pipe) for name, heat in self.heat.budget.items()}


def solve_regime(case: Beampipe, regime: Regime, level: int) -> Solved:
    """Solve, and again if losses or friction move the mean temperature enough to change the properties."""
    from coolfem.solvers.heat.steady import solve_steady

    pipe, stream = grid(case, regime, level), case.stream
    for _ in range(_MOST_PASSES):
        if regime == "laminar" and case.flow.developing:
            flow = developing(pipe, stream, level)
        else:
            flow = developed(pipe, stream, regime == "turbulent")
        with collect_warnings():
            solved = Solved(regime, pipe, stream, flow, solve_steady(_problem(case, pipe, stream, flow)))
        stream = case.coolant.stream(case.flow_area, -solved.budget["coolant"])
        if stream.change_from(solved.stream) < _SETTLED:
            break
    else:
        warn(
            "The coolant's mean temperature and its properties did not settle on each other. Raise the flow."
        )
    solved.heat.check_temperatures()
    return solved


def _modelled(pipe: DoubleWall) -> float:
    """The share of the pipe that is meshed."""
    return (pipe.angles[-1] - pipe.angles[0]) / (2 * math.pi) if pipe.angles else 1.0


def _problem(case: Beampipe, pipe: DoubleWall, stream: Stream, flow: GapFlow) -> HeatProblem:
    fluid, share = stream.properties, _modelled(pipe)
    volume_flow = share * stream.mass_flow / fluid.density
    density = case.load.density(np.array(pipe.along), np.array(pipe.angles) if pipe.angles else None)
    conditions: list[Condition] = [
        Load("beam heating", Boundary("heated"), density, share * case.power),
        Flow(
            "coolant",
            "coolant",
            fluid.density * fluid.specific_heat,
            flow.velocity,
            "inlet",
            "outlet",
            stream.inlet_temperature,
            volume_flow=volume_flow,
        ),
    ]
    if case.flow.dissipation:
        made, work = flow.dissipated_drop * volume_flow, flow.drop * volume_flow
        conditions.append(Load("friction", Region("coolant"), flow.profile(flow.friction), made))
        if expansion := stream.expansion_number:
            cooling = -expansion * work
            conditions.append(Load("expansion", Region("coolant"), flow.profile(flow.pressure_work), cooling))
    if ends := case.ends:
        for end in ends.cooled:
            name, boundary = f"{end} end", f"{end}_end"
            if resistance := case.end_resistance:
                conditions.append(Film(name, boundary, 1 / resistance, ends.temperature))
            else:
                conditions.append(Fixed(name, boundary, ends.temperature))
    if outside := case.surroundings:
        if outside.emissivity:
            conditions.append(radiation("radiation", "outside", outside.emissivity, outside.temperature))
        if outside.film_coefficient:
            conditions.append(Film("convection", "outside", outside.film_coefficient, outside.temperature))

    axes = _SOLID_AXES if pipe.angles else None
    conductors = [
        Conductor("inner_wall", case.walls.solid, axes),
        Conductor.of("coolant", fluid.conductivity, flow.profile(flow.conductivity_ratio)),
        Conductor("outer_wall", case.walls.solid, axes),
    ]
    return HeatProblem(parallel.on_root(lambda: double_wall_mesh(pipe)), conductors, conditions)
