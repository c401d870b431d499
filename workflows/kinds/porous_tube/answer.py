"""Solve the flow and then the heat, steady or in time, and read the figures."""

import dataclasses
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING

import numpy as np

from coolfem.geometry.mesh.field import Field
from coolfem.solvers.fem.lines import Floats
from coolfem.solvers.heat import Boundary, HeatProblem
from coolfem.units import Measure
from coolfem.workflows.features.inserts import saturation_column
from coolfem.workflows.features.transient import BALANCE_NOTE, CAUTION, history_table, mean_budget, time_span
from coolfem.workflows.kinds.porous_tube import pictures
from coolfem.workflows.kinds.porous_tube.estimate import beside_series
from coolfem.workflows.kinds.porous_tube.figures import assumptions, completed, mean_bulk_temperature
from coolfem.workflows.kinds.porous_tube.hydraulics import Hydraulics, solve_flow
from coolfem.workflows.kinds.porous_tube.model import heat_problem, modelled_share, whole
from coolfem.workflows.kinds.porous_tube.schema import PorousTube
from coolfem.workflows.kinds.porous_tube.slug import Slug, slug_flow
from coolfem.workflows.kinds.porous_tube.tables import flow_arrays, profiles
from coolfem.workflows.results.outcome import Outcome

if TYPE_CHECKING:
    from coolfem.solvers.heat.system import System


def solve(case: PorousTube, level: int) -> Outcome:
    flow = solve_flow(case, level)
    problem = heat_problem(case, flow, level)
    # Only the finer of a run's two levels is shown.
    slug = slug_flow(case) if case.heats_insert_alone and level > case.accuracy.refinement else None
    outcome = (
        _in_time(case, level, flow, problem) if case.transient else _steady(case, level, flow, problem, slug)
    )
    values = completed(case, {**flow.values, **outcome.values})
    return dataclasses.replace(
        outcome,
        values=values,
        comparisons=beside_series(case, values, slug.film_coefficient, slug.peak) if slug else [],
        budget={name: heat / modelled_share(case) for name, heat in outcome.budget.items()},
        plots=pictures.plots(case, outcome.tables),
        assumptions=[*assumptions(case), *outcome.assumptions],
    )


def _steady(
    case: PorousTube, level: int, flow: Hydraulics, problem: HeatProblem, slug: Slug | None
) -> Outcome:
    from coolfem.solvers.heat.steady import solve_steady

    solution = solve_steady(problem)
    hottest, where = solution.hottest()
    excess = solution.mean(Boundary("wetted_heated")) - mean_bulk_temperature(case)
    values = {
        "max_temperature": hottest,
        "max_wall_temperature": solution.hottest_on("wetted")[0],
        "mean_film_coefficient": case.heat_flux / excess,
        "bulk_temperature_rise": -solution.budget["coolant"] / (modelled_share(case) * case.capacity_rate),
        "energy_imbalance": solution.imbalance,
    }

    def field() -> Field | None:
        if not (case.partial and case.heating.axisymmetric):
            return whole(case, solution.field())
        space = solution.system.space
        return solution.field(**flow_arrays(case, level, space.points[: space.owned], flow))

    return Outcome(
        values,
        profiles(case, level, solution, flow, slug),
        budget=solution.budget,
        views=pictures.views(case, where[-1]),
        unknowns=solution.unknowns,
        temperature_span=solution.span,
        field=field,
    )


def _in_time(case: PorousTube, level: int, flow: Hydraulics, problem: HeatProblem) -> Outcome:
    """Maxima are over the whole run; the coolant's rise is that of its end."""
    from coolfem.solvers.heat.transient import solve_transient

    assert case.transient is not None
    solution, share = (
        solve_transient(problem, time_span(case.transient, level), _gauges),
        modelled_share(case),
    )
    rises = -solution.heats["coolant"] / (share * case.capacity_rate)
    series = {
        "max_temperature": np.max(list(solution.maxima.values()), axis=0),
        "max_wall_temperature": np.minimum(solution.readings["wetted"], solution.bounds[1]),
        "outlet_temperature": case.stream.inlet_temperature + rises,
        "power": solution.heats["heating"] / share,
    }
    measures = dict.fromkeys(series, Measure.TEMPERATURE) | {"power": Measure.POWER}
    hottest, when, where = solution.hottest()
    at_peak = solution.at_peak(max(solution.maxima, key=lambda region: solution.maxima[region].max()))
    wall = max(series["max_wall_temperature"].max(), min(at_peak.hottest_on("wetted")[0], hottest))
    values = {
        "max_temperature": hottest,
        "max_wall_temperature": wall,
        "peak_time": when,
        "final_max_temperature": min(solution.final.maximum(), solution.bounds[1]),
        "stored_energy": solution.stored_energy / share,
        "bulk_temperature_rise": rises[-1],
        "energy_imbalance": solution.imbalance,
    }
    history = history_table(solution, series, measures) | saturation_column(case.coolant, len(rises), wall)
    return Outcome(
        values,
        {"history": history, **profiles(case, level, at_peak, flow, None)},
        budget=mean_budget(solution),
        caution=CAUTION,
        views=pictures.views(case, where[-1]),
        assumptions=[
            "The flow is steady, and its mean bulk temperature is that of the run's mean power.",
            BALANCE_NOTE,
        ],
        unknowns=solution.final.unknowns,
        temperature_span=solution.span,
        field=lambda: whole(case, solution.field()),
    )


def _gauges(system: "System") -> Callable[[Floats], Mapping[str, float]]:
    wetted = system.space.nodes(system.part(Boundary("wetted")))
    return lambda u: {"wetted": system.datum + system.space.largest(u[wetted])}
