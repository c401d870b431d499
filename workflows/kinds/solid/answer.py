"""Solve a solid case, and gather its figures, pictures and assumptions."""

import dataclasses
from functools import partial
from typing import TYPE_CHECKING

from coolfem.errors import locate_error
from coolfem.workflows.features.transient import BALANCE_NOTE, time_span
from coolfem.workflows.kinds.solid.channels import solve_cooled
from coolfem.workflows.kinds.solid.in_time import transient_outcome
from coolfem.workflows.kinds.solid.meshing import Part, part_at
from coolfem.workflows.kinds.solid.model import heat_problem, require_solvable
from coolfem.workflows.kinds.solid.pictures import views
from coolfem.workflows.kinds.solid.readings import Gauges, leaving, line_profiles
from coolfem.workflows.kinds.solid.schema import Solid
from coolfem.workflows.results.outcome import Outcome, joined

if TYPE_CHECKING:
    from coolfem.solvers.heat.solution import HeatSolution

# Users' parts have sharp inner corners that no mesh is graded to, so a level may only halve the error.
_CAUTION = 3.0


def solve(case: Solid, level: int) -> Outcome:
    return solve_part(case, part_at(case, level), level)


def solve_part(case: Solid, part: Part, level: int) -> Outcome:
    from coolfem.solvers.heat.steady import solve_steady
    from coolfem.solvers.heat.transient import solve_transient

    problem = heat_problem(case, part)
    require_solvable(case, part, problem)
    with locate_error("regions"):
        if case.transient:
            span = time_span(case.transient, level)
            outcome = transient_outcome(case, solve_transient(problem, span, partial(Gauges, case)))
        elif case.channels:
            solution, cooled = solve_cooled(case, part, problem, level)
            outcome = joined(steady_outcome(case, solution), cooled)
        else:
            outcome = steady_outcome(case, solve_steady(problem))
    texts = [*assumptions(case, part), *outcome.assumptions]
    return dataclasses.replace(outcome, assumptions=texts, caution=_CAUTION)


def steady_outcome(case: Solid, solution: "HeatSolution") -> Outcome:
    peaks = {region.name: solution.hottest(region.name) for region in case.regions}
    hottest, where = max(peaks.values(), key=lambda peak: peak[0])
    values = {f"{name}_max_temperature": peak for name, (peak, _) in peaks.items()}
    values |= Gauges(case, solution.system)(solution.u) | leaving(case, solution.budget)
    values |= {
        "max_temperature": hottest,
        "min_temperature": solution.minimum(),
        "energy_imbalance": solution.imbalance,
    }
    tables, plots = line_profiles(case, solution)
    return Outcome(
        values,
        tables,
        budget=solution.budget,
        plots=plots,
        views=views(solution.system.problem, where),
        unknowns=solution.unknowns,
        temperature_span=solution.span,
        field=solution.field,
    )


def assumptions(case: Solid, part: Part) -> list[str]:
    mesh = part.mesh
    texts = ["Outer faces that no boundary takes are adiabatic."]
    if len(case.regions) > 1:
        texts.append("Regions that touch are bonded perfectly, except where a contact is listed.")
    if mesh.dimension == 2 and not mesh.axisymmetric:
        texts.append(
            f"The planar part is {part.depth:g} m deep (mesh.depth), and its two flat faces are adiabatic."
        )
    if mesh.dimension == 1:
        body = (
            "cylinder is 1 m long"
            if mesh.axisymmetric
            else f"bar has a section of {part.depth:g} m² (mesh.area)"
        )
        texts.append(f"The {body}.")
    if any(boundary.emissivity for boundary in case.boundaries):
        texts.append("Faces radiate to large surroundings. They neither see nor shade one another.")
    if any(contact.thickness for contact in case.contacts):
        texts.append("A thin layer conducts only across itself, and stores no heat.")
    if part.remeshed:
        texts.append(
            "The errors compare quadratic elements on meshes that each halve the cell size of the last."
        )
    else:
        texts.append(
            f"The errors compare elements of degree {part.degree - 1} and {part.degree} on one mesh. They "
            "leave out how well its cells follow curved faces."
        )
    if case.transient:
        texts += [
            "Each finer solve also halves the time steps, so the errors cover time too.",
            f"Maxima and minima are over all steps; other temperatures and heat flows are at the end. {BALANCE_NOTE}",
        ]
    return texts
