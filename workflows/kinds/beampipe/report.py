"""A solved pipe's own results and tables."""

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from coolfem.analytic.ducts import annulus_velocity
from coolfem.units import Measure
from coolfem.workflows.features.local_limits import COOLANT_LIMITS, worst_of_run
from coolfem.workflows.kinds.beampipe import checks, pictures
from coolfem.workflows.kinds.beampipe.estimate import ONE_WALL_NUSSELT, wall_temperature
from coolfem.workflows.kinds.beampipe.profiles import PipeFlow, Profiles
from coolfem.workflows.kinds.beampipe.schema import BOUNDED, Beampipe
from coolfem.workflows.model.thermal_model import Analysis
from coolfem.workflows.results.outcome import Column, Outcome, Trace, joined

if TYPE_CHECKING:
    from coolfem.solvers.heat.solution import HeatSolution


def monitor(case: Beampipe, solved: PipeFlow, state: "HeatSolution") -> dict[str, float]:
    """The pipe's own figures at one moment."""
    profiles = Profiles(solved, state)
    figures = _losses(case, state) | _wall_limits(solved, profiles.wetted_extremes[1])
    figures["coolant_peak_heat_flux"] = float(profiles.peak_fluxes.max())
    if case.transient:
        figures["wall_to_bulk"], figures["max_wall_to_bulk"] = profiles.wall_to_bulk
    return figures


def _wall_limits(solved: PipeFlow, hottest_wall: float) -> dict[str, float]:
    """The hottest wetted wall, in K; and for a liquid, its margin to boiling at the outlet's pressure."""
    boiling_point = solved.stream.boiling_point(solved.flow.drop)
    margin = {} if boiling_point is None else {"coolant_saturation_margin": boiling_point - hottest_wall}
    return {"coolant_max_wall_temperature": hottest_wall, **margin}


def _losses(case: Beampipe, state: "HeatSolution") -> dict[str, float]:
    """The heat, in W, that leaves by the ends and by the outside."""
    budget = state.budget
    heats = {f"{name}_loss": -budget[name] for name in ("radiation", "convection") if name in budget}
    if case.ends:
        heats["end_loss"] = -sum(budget[f"{end} end"] for end in case.ends.cooled)
    return heats


def report(case: Beampipe, solved: PipeFlow, analysis: Analysis, outcome: Outcome) -> Outcome:
    """The features' outcome, with the pipe's own results. In a transient the profiles are those of the peak."""
    stream = solved.stream
    profiles = Profiles(solved, analysis.hottest_state)
    if transient := analysis.transient:
        wall_to_bulk = float(transient.series["wall_to_bulk"][-1])
        max_wall_to_bulk = float(transient.series["max_wall_to_bulk"].max())
        lowest = Profiles(solved, analysis.state.with_unknowns(transient.record.lowest))
        highest = Profiles(solved, analysis.state.with_unknowns(transient.record.highest))
        coldest_wall, _ = lowest.wetted_extremes
        _, hottest_wall = highest.wetted_extremes
    else:
        wall_to_bulk, max_wall_to_bulk = profiles.wall_to_bulk
        coldest_wall, hottest_wall = profiles.wetted_extremes

    values = {
        "wall_to_bulk": wall_to_bulk,
        "max_wall_to_bulk": max_wall_to_bulk,
        **_wall_limits(solved, hottest_wall),
        "pressure_drop": solved.flow.drop,
        "peak_temperature_rise": outcome.values["max_temperature"] - stream.inlet_temperature,
        "reynolds": stream.reynolds(2 * case.gap),
        "dynamic_head": stream.dynamic_head,
        "dissipation": solved.flow.dissipated_drop * stream.volume_flow,
    }
    if stream.mach:
        values["mach"] = stream.mach
    checks.check_solution(case, stream, values, coldest_wall, hottest_wall)

    tables = {"axial": _axial(case, profiles), "radial": _radial(case, profiles)}
    if solved.pipe.angles:
        tables["around"] = _around(case, profiles)
    traces = {} if transient else {"coolant_peak_heat_flux": _flux_trace(case, profiles)}
    own = Outcome(values, tables, plots=pictures.plots(tables, at_peak=bool(transient)), traces=traces)
    assumptions = [*checks.assumptions(case, solved.regime, stream), *outcome.assumptions]
    if case.survey:
        assumptions.insert(
            0, "Only the case's own coolant is solved here. `coolfem estimate` gives the survey."
        )
    return replace(
        joined(outcome, own), views=pictures.views(case, solved, analysis), assumptions=assumptions
    )


def _flux_trace(case: Beampipe, profiles: Profiles) -> Trace:
    """The flux within a gap of its peak. Where that is at the inlet, the cells may be longer than the gap."""
    fluxes = profiles.peak_fluxes
    peak = profiles.positions[fluxes.argmax()]
    return Trace(profiles.positions, fluxes, (peak - case.gap, peak + case.gap))


def with_both_regimes(hottest: Outcome, outcomes: Mapping[str, Outcome]) -> Outcome:
    """The hotter regime's outcome, with the bounds of both, and the larger of their drops."""
    values = {}
    for regime, outcome in outcomes.items():
        for name in BOUNDED:
            values[f"{regime}_{name}"] = outcome.values[name]
    for name in ("pressure_drop", "dissipation", "outer_wall_max_temperature", "energy_imbalance"):
        values[name] = max(outcome.values[name] for outcome in outcomes.values())
    limits = {
        name: [each.values[name] for each in outcomes.values()]
        for name in COOLANT_LIMITS
        if name in hottest.values
    }
    values |= worst_of_run(limits, limits)
    return joined(hottest, Outcome(values))


def _axial(case: Beampipe, profiles: Profiles) -> dict[str, Column]:
    """The temperatures along the pipe, each at its hottest angle."""
    x = profiles.positions
    columns = {
        "wall_temperature": profiles.wetted.max(axis=0),
        "bulk_temperature": profiles.bulk,
        "outer_wall_temperature": profiles.outside.max(axis=0),
    }
    if case.load.uniform and not case.beyond_estimate:
        regime = profiles.solved.regime
        columns["handbook_wall_temperature"] = wall_temperature(case, x, regime)
        if regime == "laminar":
            columns["one_wall_temperature"] = wall_temperature(case, x, regime, ONE_WALL_NUSSELT)
    if boiling_point := profiles.solved.stream.boiling_point(profiles.solved.flow.drop):
        columns["saturation_temperature"] = np.full_like(x, boiling_point)
    temperatures = {name: Column(column, Measure.TEMPERATURE) for name, column in columns.items()}
    return {"position": Column(x, Measure.LENGTH), **temperatures}


def _radial(case: Beampipe, profiles: Profiles) -> dict[str, Column]:
    """The velocity and the temperature across the gap, at the outlet."""
    radius, velocity, temperature = profiles.at_outlet()
    table = {"radius": Column(radius, Measure.LENGTH), "velocity": Column(velocity, Measure.VELOCITY)}
    if profiles.solved.regime == "laminar":
        _, gap_inner, gap_outer, _ = case.radii
        exact = annulus_velocity(radius, gap_inner, gap_outer, profiles.solved.stream.velocity)
        table["exact_velocity"] = Column(exact, Measure.VELOCITY)
    return table | {"outlet_temperature": Column(temperature, Measure.TEMPERATURE)}


def _around(case: Beampipe, profiles: Profiles) -> dict[str, Column]:
    """The temperatures around the whole turn, through the hottest point."""
    station = profiles.heated.max(axis=0).argmax()
    angles = profiles.angles
    rows = np.arange(len(angles))
    if case.halved:  # put the mirror image first, without repeating the angle 0
        angles = np.append(-angles[:0:-1], angles)
        rows = np.append(rows[:0:-1], rows)
    surfaces = {
        "heated_temperature": profiles.heated,
        "wall_temperature": profiles.wetted,
        "outer_wall_temperature": profiles.outside,
    }
    columns = {name: Column(values[rows, station], Measure.TEMPERATURE) for name, values in surfaces.items()}
    return {"angle": Column(angles, Measure.ANGLE), **columns}
