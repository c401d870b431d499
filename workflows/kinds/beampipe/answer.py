"""The finite-element answer: its figures, tables and plots."""

import numpy as np

from coolfem.analytic.ducts import annulus_velocity
from coolfem.geometry.mesh.field import Field
from coolfem.units import Measure
from coolfem.workflows.kinds.beampipe import doubts
from coolfem.workflows.kinds.beampipe.estimate import (
    ONE_WALL_NUSSELT,
    wall_along,
)
from coolfem.workflows.kinds.beampipe.model import Solved, solve_regime
from coolfem.workflows.kinds.beampipe.profiles import Profiles
from coolfem.workflows.kinds.beampipe.schema import BOUNDED, Beampipe
from coolfem.workflows.results.outcome import Column, Curve, Outcome, Plot, View

type _Table = dict[str, Column]


def solve(case: Beampipe, level: int) -> Outcome:
    """In transition, the hotter regime gives the field and the temperatures; the drop is the larger."""
    answers = [Profiles(solve_regime(case, regime, level)) for regime in case.regimes]
    figures = {profiles.solved.regime: _values(case, profiles) for profiles in answers}
    profiles = max(answers, key=lambda answer: figures[answer.solved.regime]["max_temperature"])
    solved = profiles.solved
    values = dict(figures[solved.regime])
    if len(answers) > 1:
        values |= {f"{regime}_{name}": figures[regime][name] for regime in figures for name in BOUNDED}
        for name in ("pressure_drop", "dissipation", "outer_wall_max_temperature", "energy_imbalance"):
            values[name] = max(figure[name] for figure in figures.values())
    doubts.doubt_solution(case, solved.stream, values, profiles.wetted_extremes)

    tables = {"axial": _axial(case, profiles), "radial": _radial(case, profiles)}
    views = [View("field", "Temperature of the walls and the coolant")]
    if solved.pipe.angles:
        tables["around"] = _around(case, profiles)
        views = [
            View("field", "Temperature of the inner wall", regions=["inner_wall"]),
            View("section", "Section at the hottest point", cut=("z", _hottest_section(case, solved))),
        ]
    return Outcome(
        values,
        tables,
        budget=solved.budget,
        plots=_plots(tables),
        views=views,
        assumptions=doubts.assumptions(case, solved.regime, solved.stream),
        unknowns=solved.heat.unknowns,
        temperature_span=solved.heat.span,
        field=lambda: _field(case, solved),
    )


def _values(case: Beampipe, profiles: Profiles) -> dict[str, float]:
    solved = profiles.solved
    stream, fluid, budget = solved.stream, solved.stream.properties, solved.budget
    hottest = solved.heat.maximum()
    excess = (profiles.wetted.max(axis=0) - profiles.bulk).round(11)  # so that no load gives exactly none
    values = {
        "max_temperature": hottest,
        "wall_to_bulk": excess[-1],
        "max_wall_to_bulk": excess.max(),
        "pressure_drop": solved.flow.drop,
        "bulk_temperature_rise": -budget["coolant"] / (stream.mass_flow * fluid.specific_heat),
        "peak_temperature_rise": hottest - stream.inlet_temperature,
        "outer_wall_max_temperature": solved.heat.maximum("outer_wall"),
        "reynolds": stream.reynolds(2 * case.gap),
        "mass_flow": stream.mass_flow,
        "dynamic_head": fluid.density * stream.velocity**2 / 2,
        "dissipation": solved.flow.dissipated_drop * stream.mass_flow / fluid.density,
        "energy_imbalance": solved.heat.imbalance,
    }
    if stream.mach:
        values["mach"] = stream.mach
    if case.ends:
        values["end_loss"] = -sum(budget[f"{end} end"] for end in case.ends.cooled)
    return values | {f"{name}_loss": -budget[name] for name in ("radiation", "convection") if name in budget}


def _field(case: Beampipe, solved: Solved) -> Field | None:
    field = solved.heat.field()
    return field.mirrored(1) if field and solved.pipe.angles and case.load.half_turn else field


def _hottest_section(case: Beampipe, solved: Solved) -> float:
    return float(np.clip(solved.heat.hottest()[1][2], 1e-3 * case.length, 0.999 * case.length))


def _axial(case: Beampipe, profiles: Profiles) -> _Table:
    x = profiles.positions
    columns = {
        "wall_temperature": profiles.wetted.max(axis=0),
        "bulk_temperature": profiles.bulk,
        "outer_wall_temperature": profiles.outside.max(axis=0),
    }
    if case.load.uniform:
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
    if case.load.half_turn:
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


def _plots(tables: dict[str, _Table]) -> list[Plot]:
    along = "Temperatures along the pipe" + (", at the hottest angle" if "around" in tables else "")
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
