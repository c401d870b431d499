"""A solved tube's own results, tables and pictures."""

from dataclasses import replace
from functools import partial

from coolfem.geometry.mesh.field import Field
from coolfem.solvers.heat import Boundary
from coolfem.units import Measure
from coolfem.workflows.features.inserts.limits import saturation_column
from coolfem.workflows.features.inserts.two_temperatures import with_wire_shown
from coolfem.workflows.features.transient import with_own_history
from coolfem.workflows.features.wetted_wall import hottest_wetted_wall, peak_heat_flux
from coolfem.workflows.kinds.porous_tube import pictures
from coolfem.workflows.kinds.porous_tube.estimate import compare_with_slug_flow
from coolfem.workflows.kinds.porous_tube.flow import TubeFlow
from coolfem.workflows.kinds.porous_tube.results import (
    assumptions,
    mean_bulk_temperature,
    with_derived_values,
)
from coolfem.workflows.kinds.porous_tube.schema import PorousTube
from coolfem.workflows.kinds.porous_tube.slug import slug_flow
from coolfem.workflows.kinds.porous_tube.tables import flow_arrays, profiles
from coolfem.workflows.model.thermal_model import Analysis
from coolfem.workflows.results.outcome import Column, Outcome, joined


def report(case: PorousTube, flow: TubeFlow, analysis: Analysis, outcome: Outcome) -> Outcome:
    """The features' outcome, with the tube's own. In a transient the profiles are those of the peak."""
    level = analysis.model.level
    state = analysis.state
    transient = analysis.transient
    wall_temperature = hottest_wetted_wall(analysis)
    values = {
        **flow.values,
        "max_temperature": outcome.values["max_temperature"],
        "max_wall_temperature": wall_temperature,
        "coolant_peak_heat_flux": peak_heat_flux(analysis, outcome),
    }
    if not (case.wall or case.boundaries or case.has_network):
        # The load is then all that crosses the bore. It is known exactly, and the gradient overshoots at its jumps.
        values["coolant_peak_heat_flux"] = case.peak_load_flux
    if not (transient or case.beyond_estimate):
        wall_to_bulk = state.mean(Boundary("wetted_heated")) - mean_bulk_temperature(case)
        values["mean_film_coefficient"] = case.heat_flux / wall_to_bulk
    values = with_derived_values(case, values)

    slug = None
    comparisons = []
    if case.heats_insert_alone and analysis.reported and not case.beyond_estimate:
        slug = slug_flow(case)
        comparisons = compare_with_slug_flow(case, values, slug)

    tables = profiles(case, level, analysis.hottest_state, flow, None if transient else slug)
    if transient:
        history = outcome.tables["history"]
        columns = {
            "max_temperature": history["max_temperature"],
            "max_wall_temperature": history["coolant_max_wall_temperature"],
            "outlet_temperature": history["coolant_outlet_temperature"],
            "power": Column(transient.heats["heating"], Measure.POWER),
            **saturation_column(case.stream, len(transient.times), values["pressure_drop"]),
        }
        outcome = with_own_history(outcome, columns)
    outcome = joined(outcome, Outcome(values, tables, comparisons, plots=pictures.plots(case, tables)))

    def field_with_flow() -> Field | None:
        space = state.system.space
        arrays = flow_arrays(case, level, space.points[: space.owned], flow)
        return state.field(**arrays)

    shows_flow = case.partial and case.heating.axisymmetric and not transient
    outcome = replace(
        outcome,
        views=pictures.views(case, analysis.peak().point[-1]),
        assumptions=[*assumptions(case), *outcome.assumptions],
        field=field_with_flow if shows_flow else outcome.field,
        causes=[partial(_slow_cause, case), *outcome.causes],
    )
    return with_wire_shown(outcome) if case.insert.two_temperatures else outcome


def _slow_cause(case: PorousTube, name: str) -> str:
    if name == "coolant_peak_heat_flux" and case.wall and case.insert_faces:
        return (
            "The flux is singular where the wall meets an end of the insert. Judge the wall by "
            "coolant_max_wall_temperature instead."
        )
    return ""
