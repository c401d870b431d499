"""A beampipe's own results, tables and plots."""

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from coolfem.analytic.ducts import annulus_velocity
from coolfem.units import Measure
from coolfem.workflows.kinds.beampipe import checks
from coolfem.workflows.kinds.beampipe.estimate import ONE_WALL_NUSSELT, wall_along
from coolfem.workflows.kinds.beampipe.profiles import PipeFlow, Profiles
from coolfem.workflows.kinds.beampipe.schema import BOUNDED, Beampipe
from coolfem.workflows.model.thermal_model import Analysis
from coolfem.workflows.results.outcome import Column, Curve, Outcome, Plot, View, joined

if TYPE_CHECKING:
    from coolfem.solvers.heat.solution import HeatSolution

type _Table = dict[str, Column]

_MEASURES = {
    "max_temperature": Measure.TEMPERATURE,
    "wall_to_bulk": Measure.TEMPERATURE_DIFFERENCE,
    "pressure_drop": Measure.PRESSURE_DIFFERENCE,
    "bulk_temperature_rise": Measure.TEMPERATURE_DIFFERENCE,
    "peak_temperature_rise": Measure.TEMPERATURE_DIFFERENCE,
    "max_wall_to_bulk": Measure.TEMPERATURE_DIFFERENCE,
    "coolant_max_wall_temperature": Measure.TEMPERATURE,
    "outer_wall_max_temperature": Measure.TEMPERATURE,
    "reynolds": Measure.NUMBER,
    "mach": Measure.NUMBER,
    "mass_flow": Measure.MASS_FLOW,
    "film_coefficient": Measure.FILM_COEFFICIENT,
    "dynamic_head": Measure.PRESSURE_DIFFERENCE,
    "dissipation": Measure.POWER,
    "end_loss": Measure.POWER,
    "radiation_loss": Measure.POWER,
    "convection_loss": Measure.POWER,
}


def results(case: Beampipe) -> dict[str, Measure]:
    """The headlines, the bounds of the two regimes, and the rest."""
    # Under a shaped load or beside a cooled end, the outlet is not where the wall is hottest.
    excess = "wall_to_bulk" if case.load.uniform and not case.ends else "max_wall_to_bulk"
    headlines = {name: _MEASURES[name] for name in ("max_temperature", excess, "pressure_drop")}
    bounds = {f"{regime}_{name}": _MEASURES[name] for name in BOUNDED for regime in ("laminar", "turbulent")}
    return headlines | bounds | _MEASURES


def losses(case: Beampipe, state: "HeatSolution") -> dict[str, float]:
    """The heat, in W, that leaves by the ends and by the outside."""
    budget = state.budget
    lost = {f"{name}_loss": -budget[name] for name in ("radiation", "convection") if name in budget}
    if case.ends:
        lost["end_loss"] = -sum(budget[f"{end} end"] for end in case.ends.cooled)
    return lost


def report(case: Beampipe, solved: PipeFlow, analysis: Analysis, outcome: Outcome) -> Outcome:
    """The features' outcome, with the pipe's own figures. In a transient the profiles are those of the peak."""
    stream, fluid = solved.stream, solved.stream.properties
    profiles = final = Profiles(solved, analysis.hottest_state)
    wetted = profiles.wetted_extremes
    if transient := analysis.transient:
        final = Profiles(solved, analysis.state)
        coldest, hottest = (
            analysis.state.with_unknowns(u) for u in (transient.record.lowest, transient.record.highest)
        )
        wetted = Profiles(solved, coldest).wetted_extremes[0], Profiles(solved, hottest).wetted_extremes[1]
    values = {
        "wall_to_bulk": _wall_to_bulk(final)[-1],
        "max_wall_to_bulk": _wall_to_bulk(profiles).max(),
        "coolant_max_wall_temperature": wetted[1],
        "pressure_drop": solved.flow.drop,
        "peak_temperature_rise": outcome.values["max_temperature"] - stream.inlet_temperature,
        "reynolds": stream.reynolds(2 * case.gap),
        "dynamic_head": fluid.density * stream.velocity**2 / 2,
        "dissipation": solved.flow.dissipated_drop * stream.mass_flow / fluid.density,
    }
    if stream.mach:
        values["mach"] = stream.mach
    checks.check_solution(case, stream, values, wetted)

    tables = {"axial": _axial(case, profiles), "radial": _radial(case, profiles)}
    if solved.pipe.angles:
        tables["around"] = _around(case, profiles)
    own = Outcome(values, tables, plots=_plots(tables, ", at the peak" if transient else ""))
    assumptions = [*checks.assumptions(case, solved.regime, stream), *outcome.assumptions]
    return replace(joined(outcome, own), views=_views(case, solved, analysis), assumptions=assumptions)


def with_both_regimes(hottest: Outcome, outcomes: Mapping[str, Outcome]) -> Outcome:
    """The hotter regime's outcome, with the bounds of both, and the larger of their drops."""
    values = {
        f"{regime}_{name}": outcome.values[name] for regime, outcome in outcomes.items() for name in BOUNDED
    }
    for name in ("pressure_drop", "dissipation", "outer_wall_max_temperature", "energy_imbalance"):
        values[name] = max(outcome.values[name] for outcome in outcomes.values())
    return joined(hottest, Outcome(values))


def _wall_to_bulk(profiles: Profiles) -> np.ndarray:
    return (profiles.wetted.max(axis=0) - profiles.bulk).round(11)  # so that no load gives exactly none


def _views(case: Beampipe, solved: PipeFlow, analysis: Analysis) -> list[View]:
    array, what = (
        ("peak_temperature", "Peak temperature") if case.transient else ("temperature", "Temperature")
    )
    if not solved.pipe.angles:
        return [View("field", f"{what} of the walls and the coolant", array)]
    position = float(np.clip(analysis.peak().point[2], 1e-3 * case.length, 0.999 * case.length))
    return [
        View("field", f"{what} of the inner wall", array, regions=["inner_wall"]),
        View("section", "Section at the hottest point", array, cut=("z", position)),
    ]


def _axial(case: Beampipe, profiles: Profiles) -> _Table:
    x = profiles.positions
    columns = {
        "wall_temperature": profiles.wetted.max(axis=0),
        "bulk_temperature": profiles.bulk,
        "outer_wall_temperature": profiles.outside.max(axis=0),
    }
    if case.load.uniform and not case.beyond_estimate:
        regime = profiles.solved.regime
        columns["handbook_wall_temperature"] = wall_along(case, x, regime)
        if regime == "laminar":
            columns["one_wall_temperature"] = wall_along(case, x, regime, ONE_WALL_NUSSELT)
    temperatures = {name: Column(column, Measure.TEMPERATURE) for name, column in columns.items()}
    return {"position": Column(x, Measure.LENGTH), **temperatures}


def _radial(case: Beampipe, profiles: Profiles) -> _Table:
    radius, velocity, temperature = profiles.at_outlet()
    table = {"radius": Column(radius, Measure.LENGTH), "velocity": Column(velocity, Measure.VELOCITY)}
    if profiles.solved.regime == "laminar":
        exact = annulus_velocity(radius, *case.radii[1:3], profiles.solved.stream.velocity)
        table["exact_velocity"] = Column(exact, Measure.VELOCITY)
    return table | {"outlet_temperature": Column(temperature, Measure.TEMPERATURE)}


def _around(case: Beampipe, profiles: Profiles) -> _Table:
    """The whole turn, through the hottest point."""
    angles, station = profiles.angles, profiles.heated.max(axis=0).argmax()
    order, signs = np.arange(len(angles)), np.ones(len(angles))
    if case.halved:
        order, signs = np.append(order[:0:-1], order), np.append(-signs[1:], signs)
    surfaces = {
        "heated_temperature": profiles.heated,
        "wall_temperature": profiles.wetted,
        "outer_wall_temperature": profiles.outside,
    }
    columns = {name: Column(values[order, station], Measure.TEMPERATURE) for name, values in surfaces.items()}
    return {"angle": Column(signs * angles[order], Measure.ANGLE), **columns}


_CURVES = (
    Curve("heated_temperature", "inner wall, heated side"),
    Curve("wall_temperature", "inner wall, wetted side"),
    Curve("bulk_temperature", "coolant, bulk"),
    Curve("outer_wall_temperature", "outer wall, outside"),
    Curve("handbook_wall_temperature", "inner wall, Yamamoto", "analytic"),
    Curve("one_wall_temperature", "inner wall, Yamamoto with Nu = 5.385", "analytic"),
    Curve("velocity", "computed"),
    Curve("exact_velocity", "exact developed laminar flow", "analytic"),
)


def _plots(tables: dict[str, _Table], when: str) -> list[Plot]:
    along = "Temperatures along the pipe" + (", at the hottest angle" if "around" in tables else "") + when
    wanted = [
        ("axial", along, "axial", "position", "Distance from the inlet", "Temperature"),
        ("around", "Temperatures around the hottest section", "around", "angle", "Angle", "Temperature"),
        ("velocity", "Velocity across the gap, at the outlet", "radial", "radius", "Radius", "Velocity"),
    ]
    return [
        Plot(name, title, table, x, [curve for curve in _CURVES if curve.column in tables[table]], across, up)
        for name, title, table, x, across, up in wanted
        if table in tables
    ]
