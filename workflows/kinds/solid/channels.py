"""The coolant channels of a solid case."""

import dataclasses
from typing import TYPE_CHECKING

import numpy as np

from coolfem.errors import InputError
from coolfem.solvers.heat import Film, HeatProblem
from coolfem.solvers.heat.cooling import Cooling, wall_name
from coolfem.workflows.features.channels.results import channel_outcome
from coolfem.workflows.features.channels.schema import chains, circuits
from coolfem.workflows.kinds.solid.meshing import Part
from coolfem.workflows.kinds.solid.schema import Solid
from coolfem.workflows.results.outcome import Outcome

if TYPE_CHECKING:
    from coolfem.solvers.heat.solution import HeatSolution


def cooling(case: Solid, part: Part, level: int = 0) -> Cooling:
    assert case.coolant
    passages = {
        channel.name: channel.passage(
            part.mesh, part.depth, level, (chain[0].coolant or case.coolant).entry_temperature
        )
        for chain in chains(case.channels)
        for channel in chain
    }
    walls = {channel.name: (channel.boundary, channel.line.locate) for channel in case.channels}
    return Cooling(circuits(case.coolant, case.channels, passages), walls)


def as_films(case: Solid, part: Part) -> list[Film]:
    """Each channel as a film to its inlet's temperature, weakened by the effectiveness of its chain.

    That is exact for a wall of one temperature. It serves the checks and the handbook.
    """
    from coolfem.geometry.mesh.measure import total_area

    if not case.channels:
        return []
    _require_own_faces(case, part)
    flows, films = cooling(case, part).circuits, []
    state = flows.first_state(np.zeros(flows.size))
    for chain in chains(case.channels):
        conductances = [float(state.conductance[flows.segments[channel.name]].mean()) for channel in chain]
        areas = [
            part.depth * total_area(part.mesh, part.mesh.boundary(channel.boundary)) for channel in chain
        ]
        first = chain[0].name
        per_watt = state.response[flows.stations[first].stop - 1, flows.segments[first].start]
        units = max(float(np.dot(conductances, areas) * per_watt), 1e-12)
        inlet = float(state.marches[first].bulk_temperature[0])
        films += [
            Film(wall_name(channel.name), channel.boundary, -conductance * np.expm1(-units) / units, inlet)
            for channel, conductance in zip(chain, conductances, strict=True)
        ]
    return films


def _require_own_faces(case: Solid, part: Part) -> None:
    sinks = [b.name for b in case.boundaries if b.temperature is not None or b.film_coefficient is not None]
    for channel in case.channels:
        for other in sinks:
            if np.isin(part.mesh.boundary(channel.boundary), part.mesh.boundary(other)).any():
                raise InputError(
                    f'"{channel.boundary}" shares faces with "{other}", which cools them too. Select them once.',
                    f"channels.{channel.name}.boundary",
                )
        sinks.append(channel.boundary)


def solve_cooled(case: Solid, part: Part, problem: HeatProblem, level: int) -> tuple["HeatSolution", Outcome]:
    """The field, and what the channels add to the result. Their films in `problem` give way to the march."""
    from coolfem.solvers.heat.channels import CoupledSystem
    from coolfem.solvers.heat.coupled import CoupledSolver

    marched = cooling(case, part, level)
    films = {wall_name(channel.name) for channel in case.channels}
    others = [condition for condition in problem.conditions if condition.name not in films]
    solver = CoupledSolver(CoupledSystem(dataclasses.replace(problem, conditions=others), marched))
    solution, coolant = solver.solution(solver.settle(solver.cold()))
    assert coolant
    return solution, channel_outcome(marched.circuits, coolant)
