"""Compare coolants over a range of velocities, by Yamamoto's formulas."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from coolfem.analytic.beampipe import BeampipeAnalysis, rayleigh
from coolfem.arrays import Floats
from coolfem.errors import InputError
from coolfem.hydraulics.single_phase import HeatedStream
from coolfem.runtime.warning_log import collect_warnings, suppress_warnings
from coolfem.units import Measure
from coolfem.workflows.features.flow import ResolvedCoolant
from coolfem.workflows.kinds.beampipe.checks import INCOMPRESSIBLE_UP_TO, STILL_UP_TO
from coolfem.workflows.kinds.beampipe.estimate import LAMINAR_NUSSELT_NOTE, estimate, losses, paper_analysis
from coolfem.workflows.kinds.beampipe.schema import TRANSITION, Beampipe, Candidate, Survey
from coolfem.workflows.results.outcome import Column, Curve, Outcome, Plot

_CURVE_POINTS = 121
_COLUMNS = {
    "coolant": None,
    "velocity": Measure.VELOCITY,
    "reynolds": Measure.NUMBER,
    "regime": None,
    "bulk_temperature_rise": Measure.TEMPERATURE_DIFFERENCE,
    "wall_to_bulk": Measure.TEMPERATURE_DIFFERENCE,
    "pressure_drop": Measure.PRESSURE_DIFFERENCE,
    "dynamic_head": Measure.PRESSURE_DIFFERENCE,
    "dissipation": Measure.POWER,
    "losses": Measure.POWER,
    "doubts": None,  # the validity warnings
}
_PLOTTED = {
    "peak_temperature_rise": ("Inner wall above the inlet", Measure.TEMPERATURE_DIFFERENCE),
    "total_drop": ("Viscous drop and dynamic head", Measure.PRESSURE_DIFFERENCE),
    "dissipation": ("Power dissipated by friction", Measure.POWER),
}


def estimate_with_survey(case: Beampipe) -> Outcome:
    """The estimate, with the table of coolants if the case asks for one."""
    outcome = estimate(case)
    return _with_survey(case, case.survey, outcome) if case.survey else outcome


def _with_survey(case: Beampipe, survey: Survey, outcome: Outcome) -> Outcome:
    """The case's own estimate, with the survey's tables and plots."""
    candidates = survey.coolants or (Candidate.model_construct(fluid=case.coolant.fluid),)
    tables = {
        "survey": _table(case, candidates, _velocities(survey, survey.points)),
        "survey_curves": _curves(case, candidates, _velocities(survey, _CURVE_POINTS)),
    }
    assumptions = list(outcome.assumptions)
    if LAMINAR_NUSSELT_NOTE not in assumptions:
        assumptions.append(LAMINAR_NUSSELT_NOTE)
    assumptions.append(
        "The survey spreads the load evenly, and changes regime at Re = 2500, as the paper does. "
        "Do not rely on a row that has a warning in the column `doubts`."
    )
    return replace(outcome, tables=tables, plots=_plots(survey, candidates), assumptions=assumptions)


def _velocities(survey: Survey, count: int) -> Floats:
    """So many velocities over the survey's range, in m/s."""
    lowest, highest = survey.velocity_range
    if survey.spacing == "logarithmic":
        return np.geomspace(lowest, highest, count)
    return np.linspace(lowest, highest, count)


def _table(case: Beampipe, candidates: Sequence[Candidate], velocities: Floats) -> dict[str, Column]:
    """The table to read: a row for each coolant and velocity."""
    rows = []
    for candidate in candidates:
        rows += _rows(case, candidate, velocities)
    names = [name for name in _COLUMNS if name in rows[0]]
    return {name: Column([row[name] for row in rows], _COLUMNS[name]) for name in names}


def _curves(case: Beampipe, candidates: Sequence[Candidate], velocities: Floats) -> dict[str, Column]:
    """The table to plot: a column for each coolant and plotted quantity."""
    columns = {"velocity": Column(velocities, Measure.VELOCITY)}
    for candidate in candidates:
        rows = _rows(case, candidate, velocities)
        for name, (_, measure) in _PLOTTED.items():
            columns[f"{candidate.label} {name}"] = Column([row[name] for row in rows], measure)
    return columns


def _plots(survey: Survey, candidates: Sequence[Candidate]) -> list[Plot]:
    plots = []
    for name, (title, _) in _PLOTTED.items():
        plot = Plot(
            name=f"survey_{name}",
            title=title,
            table="survey_curves",
            x="velocity",
            curves=[Curve(f"{candidate.label} {name}", candidate.label) for candidate in candidates],
            x_label="Velocity",
            y_label=name.replace("_", " ").capitalize(),
            log_x=survey.spacing == "logarithmic",
            log_y=True,
        )
        plots.append(plot)
    return plots


def _rows(case: Beampipe, candidate: Candidate, velocities: Floats) -> list[dict[str, Any]]:
    """One coolant's row at each of the velocities, in m/s."""
    own = case.coolant
    changes = {
        "fluid": candidate.fluid,
        "pressure": candidate.pressure or own.pressure,
        "inlet_pressure": None if candidate.pressure else own.inlet_pressure,
        "outlet_pressure": None if candidate.pressure else own.outlet_pressure,
        "inlet_temperature": candidate.inlet_temperature or own.inlet_temperature,
        "mass_flow": None,
        "volume_flow": None,
        "mass_flux": None,
    }
    candidate_case = case.model_copy(update={"gap": candidate.gap or case.gap})
    rows = []
    with suppress_warnings():  # each row lists its own
        for velocity in velocities.tolist():
            coolant = own.model_copy(update=changes | {"velocity": velocity})
            rows.append({"coolant": candidate.label} | _row(candidate_case, coolant))
    return rows


def _row(case: Beampipe, coolant: ResolvedCoolant) -> dict[str, Any]:
    """The estimate for one coolant at one velocity, by column, in SI."""
    try:
        stream = coolant.stream(case.flow_area, case.peak_power)
        within_range = True
    except InputError:  # it boils, or leaves its range: carry on with the properties of the inlet
        stream = coolant.stream(case.flow_area, 0.0)
        within_range = False
    analysis = paper_analysis(case, stream)
    peak_rise = float(analysis.bulk_temperature_rise + analysis.wall_to_bulk)
    outlet_temperature = stream.inlet_temperature + float(analysis.bulk_temperature_rise)
    # A row may lose more pressure than the inlet has, so the given pressure is taken for the outlet's.
    stream = replace(stream, outlet_temperature=outlet_temperature, at_outlet=True)
    wall_temperature = stream.inlet_temperature + peak_rise
    warnings = _validity_warnings(case, stream, analysis, wall_temperature, within_range)
    row = {
        "velocity": coolant.velocity,
        "reynolds": analysis.reynolds,
        "regime": "turbulent" if analysis.turbulent else "laminar",
        "bulk_temperature_rise": analysis.bulk_temperature_rise,
        "wall_to_bulk": analysis.wall_to_bulk,
        "peak_temperature_rise": peak_rise,
        "pressure_drop": analysis.viscous_drop,
        "dynamic_head": analysis.dynamic_head,
        "total_drop": analysis.total_drop,
        "dissipation": analysis.dissipation,
        "doubts": ", ".join(warnings),
    }
    heat_losses = losses(case, stream, float(analysis.film_coefficient))
    if heat_losses:
        row["losses"] = sum(heat_losses.values())
    return row


def _validity_warnings(
    case: Beampipe,
    stream: HeatedStream,
    analysis: BeampipeAnalysis,
    wall_temperature: float,
    within_range: bool,
) -> list[str]:
    """A word for each reason not to rely on a row.

    `wall_temperature` is the peak, in K. `within_range` is whether the heated coolant has properties of its own.
    """
    fluid = stream.properties
    boils = stream.boils_at(wall_temperature)
    with collect_warnings() as stream_warnings:
        stream.check(wall_temperature, float(analysis.viscous_drop))
    rayleigh_number = abs(rayleigh(fluid, case.gap, analysis.wall_to_bulk)) if fluid.expansion else 0
    conditions = {
        "boils": boils,
        "properties": not boils and (bool(stream_warnings) or not within_range),
        "transition": TRANSITION[0] <= analysis.reynolds <= TRANSITION[1],
        "Mach": (stream.mach or 0) > INCOMPRESSIBLE_UP_TO,
        "buoyancy": rayleigh_number > STILL_UP_TO and not analysis.turbulent,
        "friction": case.peak_power > 0 and analysis.dissipation > 0.1 * case.peak_power,
    }
    return [word for word, applies in conditions.items() if applies]
