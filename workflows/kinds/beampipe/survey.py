"""Compare coolants over a range of velocities, by the handbook."""

import dataclasses
from typing import Any

import numpy as np

from coolfem.analytic.beampipe import rayleigh
from coolfem.errors import InputError
from coolfem.runtime.warning_log import collect_warnings
from coolfem.solvers.fem.lines import Floats
from coolfem.units import Measure
from coolfem.workflows.features.flow import ResolvedCoolant
from coolfem.workflows.kinds.beampipe.estimate import (
    OPTIMISTIC,
    analyse,
    estimate,
    losses,
)
from coolfem.workflows.kinds.beampipe.schema import TRANSITION, Beampipe, Candidate, Survey
from coolfem.workflows.results.outcome import Column, Curve, Outcome, Plot

_DRAWN_POINTS = 121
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
    "doubts": None,
}
_DRAWN = {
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
    own = Candidate.model_construct(fluid=case.coolant.fluid)
    candidates = survey.coolants or (own,)
    spaced = np.geomspace if survey.spacing == "logarithmic" else np.linspace
    listed, drawn = (spaced(*survey.velocity_range, count) for count in (survey.points, _DRAWN_POINTS))

    rows = [row for candidate in candidates for row in _rows(case, candidate, listed)]
    table = {name: Column([row[name] for row in rows], m) for name, m in _COLUMNS.items() if name in rows[0]}
    curves = {"velocity": Column(drawn, Measure.VELOCITY)}
    for candidate in candidates:
        line = _rows(case, candidate, drawn)
        for name, (_, measure) in _DRAWN.items():
            curves[f"{candidate.label} {name}"] = Column([row[name] for row in line], measure)
    plots = [
        Plot(
            f"survey_{name}",
            title,
            "survey_curves",
            "velocity",
            [Curve(f"{candidate.label} {name}", candidate.label) for candidate in candidates],
            "Velocity",
            name.replace("_", " ").capitalize(),
            log_x=survey.spacing == "logarithmic",
            log_y=True,
        )
        for name, (title, _) in _DRAWN.items()
    ]
    texts = [
        "The survey spreads the load evenly, and changes regime at Re = 2500, as the paper does. "
        "Do not rely on a row that lists doubts."
    ]
    if OPTIMISTIC not in outcome.assumptions:
        texts.insert(0, OPTIMISTIC)
    return dataclasses.replace(
        outcome,
        tables={"survey": table, "survey_curves": curves},
        plots=plots,
        assumptions=[*outcome.assumptions, *texts],
    )


def _rows(case: Beampipe, candidate: Candidate, velocities: Floats) -> list[dict[str, Any]]:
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
    pipe = case.model_copy(update={"gap": candidate.gap or case.gap})
    with collect_warnings():  # each row names its own doubts
        return [
            {"coolant": candidate.label} | _row(pipe, own.model_copy(update=changes | {"velocity": speed}))
            for speed in velocities.tolist()
        ]


def _row(case: Beampipe, coolant: ResolvedCoolant) -> dict[str, Any]:
    try:
        stream, possible = coolant.stream(case.flow_area, case.peak_power), True
    except InputError:  # it boils, or leaves its range: carry on with the properties of the inlet
        stream, possible = coolant.stream(case.flow_area, 0.0), False
    pipe = analyse(case, stream)
    fluid, rise = stream.properties, float(pipe.bulk_temperature_rise + pipe.wall_to_bulk)
    stream = dataclasses.replace(
        stream, outlet_temperature=stream.inlet_temperature + float(pipe.bulk_temperature_rise)
    )
    # A row may lose more pressure than the inlet has, so the given pressure is taken for the outlet's.
    stream = dataclasses.replace(stream, at_outlet=True)
    boiling = stream.boils_at(stream.inlet_temperature + rise)
    with collect_warnings() as strained:
        stream.check(stream.inlet_temperature + rise, float(pipe.viscous_drop))
    buoyancy = abs(rayleigh(fluid, case.gap, pipe.wall_to_bulk)) if fluid.expansion else 0
    doubts = {
        "boils": boiling,
        "properties": not boiling and (strained or not possible),
        "transition": TRANSITION[0] <= pipe.reynolds <= TRANSITION[1],
        "Mach": (stream.mach or 0) > 0.3,
        "buoyancy": buoyancy > 1500 and not pipe.turbulent,
        "friction": pipe.dissipation > 0.1 * case.peak_power > 0,
    }
    row = {
        "velocity": coolant.velocity,
        "reynolds": pipe.reynolds,
        "regime": "turbulent" if pipe.turbulent else "laminar",
        "bulk_temperature_rise": pipe.bulk_temperature_rise,
        "wall_to_bulk": pipe.wall_to_bulk,
        "peak_temperature_rise": rise,
        "pressure_drop": pipe.viscous_drop,
        "dynamic_head": pipe.dynamic_head,
        "total_drop": pipe.total_drop,
        "dissipation": pipe.dissipation,
        "doubts": ", ".join(name for name, doubted in doubts.items() if doubted),
    }
    lost = losses(case, stream, float(pipe.film_coefficient))
    return row | ({"losses": sum(lost.values())} if lost else {})
