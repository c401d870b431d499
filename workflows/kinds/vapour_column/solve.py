"""Solve the developing axisymmetric flow, with its tube, and set it beside the Bessel model."""

from collections.abc import Sequence
from functools import partial
from itertools import product
from typing import TYPE_CHECKING

import numpy as np

from coolfem.errors import SolveError
from coolfem.runtime.seeds import seeded
from coolfem.runtime.warning_log import suppress_warnings
from coolfem.units import Measure
from coolfem.workflows.kinds.vapour_column import checks, coupled, marks, model, pictures, results
from coolfem.workflows.kinds.vapour_column.axial import axial_balance, stations
from coolfem.workflows.kinds.vapour_column.boil_off import nominal
from coolfem.workflows.kinds.vapour_column.estimate import estimate
from coolfem.workflows.kinds.vapour_column.probes import read_probes
from coolfem.workflows.kinds.vapour_column.profiles import RadialProfile, downflow, radial_profiles
from coolfem.workflows.kinds.vapour_column.refusals import check_highest
from coolfem.workflows.kinds.vapour_column.schema import VapourColumn
from coolfem.workflows.model.thermal_model import (
    SECOND_ORDER_FACTOR,
    SHARP_EDGES_FACTOR,
    SINGULAR_POINT_FACTOR,
)
from coolfem.workflows.results.outcome import Column, Comparison, Outcome, Trace, Vicinity, joined

if TYPE_CHECKING:
    from coolfem.solvers.flow.buoyant.solution import BuoyantSolution

_NEAR = 0.1  # of the height, to either side of where a result is read
# The corner where the wall meets the liquid is singular. The heat to the liquid passes through it, and the flow is
# far enough from it to converge faster than the temperatures.
_SAFETY_FACTORS = {
    **dict.fromkeys(
        ("boil_off", "boil_off_volume", "heat_to_liquid", "neck_boil_off"), SINGULAR_POINT_FACTOR
    ),
    **dict.fromkeys((*results.OF_THE_WALL_LAYER, "drawn_in_flow"), SECOND_ORDER_FACTOR),
}
_ONE_TEMPERATURE = (
    "The one-dimensional balance puts wall and vapour at one temperature; a real wall is warmer."
)
_LOCAL = "The Bessel solution takes the flow to be developed at every height."
_COMPARISON_NOTES = {
    "boil_off": _ONE_TEMPERATURE,
    "heat_to_liquid": _ONE_TEMPERATURE,
    "profile_downflow": _LOCAL,
    "wall_layer_thickness": _LOCAL,
    "outlet_temperature": _ONE_TEMPERATURE,
    "collar_heat": _ONE_TEMPERATURE,
}


def solve(case: VapourColumn, level: int) -> Outcome:
    """The results of the case's model at a level of resolution."""
    return estimate(case, level) if case.model == "bessel" else _solve_developing(case, level)


def compare(case: VapourColumn, outcome: Outcome) -> list[Comparison]:
    """The developing flow's results beside the Bessel model's."""
    if case.model == "bessel":
        return []
    with suppress_warnings():
        bessel = estimate(case).values
    return [
        Comparison(name, outcome.values[name], bessel[name], "Bessel solution", results.MEASURES[name], note)
        for name, note in _COMPARISON_NOTES.items()
        if name in bessel
    ]


def _solve_developing(asked: VapourColumn, level: int) -> Outcome:
    with seeded(0), suppress_warnings():  # they would be about the Bessel model's results
        bessel = estimate(asked)
        expected = nominal(asked)
        lines = model.neck(expected).radii(level)
        dead_band = model.dead_band(expected)
    try:
        column = coupled.solve_column(asked, level)
    except SolveError as error:
        raise SolveError(f"{error} {_advice(expected, bessel)}") from None
    case, solution, radiant = column.case, column.solution, column.radiant
    coldest, hottest = solution.extremes(solution.temperature)
    checks.check_undershoot(case, coldest, hottest)
    check_highest(case, hottest)

    heights = np.append(stations(case), [case.height, case.profile_at])
    *at_stations, mouth, profile = radial_profiles(solution, lines, heights)
    rounding = 1e-10 * max(solution.heat.values())
    heat = {name: watts if abs(watts) > rounding else 0.0 for name, watts in solution.heat.items()}
    to_liquid = 0.0 - heat["surface"] - heat.get("foot", 0.0)  # never a negative zero
    values = {
        **results.liquid_values(asked, case, to_liquid, radiant),
        **_flow_values(case, solution, mouth, profile),
        "max_temperature": hottest,
        "rayleigh": bessel.values["rayleigh"],
    }
    if case.collar:
        values["collar_heat"] = -heat["collar"]
    checks.check_stability(case, np.array([one.temperature[0] for one in (*at_stations, mouth)]))
    checks.check_drawn_in_flow(case, values["drawn_in_flow"])
    checks.check_boil_off(case, values["heat_to_liquid"])

    outcome = Outcome(
        values,
        _tables(bessel, at_stations, profile),
        budget=results.budget(heat, radiant),
        plots=pictures.plots(case, bessel.values["wall_layer_thickness"], solved=True),
        views=pictures.VIEWS,
        assumptions=results.developing_assumptions(asked, dead_band),
        unknowns=solution.unknowns,
        temperature_span=hottest - case.cold,
        safety_factor=SECOND_ORDER_FACTOR,
        safety_factors={
            name: _SAFETY_FACTORS.get(name, SHARP_EDGES_FACTOR) for name in results.results(asked)
        },
        field=solution.field,
        sketch=partial(marks.sketch_on, asked, solution.problem.mesh),
        least_errors=results.fitting_errors(asked, values, coupled.TOLERANCE),
        sampled=bool(radiant),
        traces=_traces(case, at_stations, mouth),
        vicinities=partial(_vicinities, case, solution),
        temperatures_in=lambda vicinity: solution.at(vicinity.points)[2],
    )
    return joined(outcome, read_probes(case, solution))


def _flow_values(
    case: VapourColumn, solution: "BuoyantSolution", mouth: RadialProfile, profile: RadialProfile
) -> dict[str, float]:
    """The results of the flow, in SI. `profile` is the one at `profile_height`."""
    least_velocity, greatest_velocity = solution.extremes(solution.velocity[1], "vapour")
    return {
        "profile_downflow": profile.peak_downflow,
        "wall_layer_thickness": profile.wall_layer_thickness,
        "peak_downflow": downflow(least_velocity, greatest_velocity),
        "peak_upflow": greatest_velocity,
        "outlet_temperature": mouth.outflow_temperature(case.medium),
        "drawn_in_flow": mouth.sinking_flow(case.medium),
        "reynolds": case.reynolds,
        "energy_imbalance": solution.imbalance,
        "mass_imbalance": solution.mass_imbalance,
    }


def _tables(
    bessel: Outcome, at_stations: Sequence[RadialProfile], profile: RadialProfile
) -> dict[str, dict[str, Column]]:
    """The Bessel model's tables, with the developing flow's columns."""
    radii = np.asarray(bessel.tables["radial"]["radius"].values)
    radial = {
        **bessel.tables["radial"],
        "velocity": Column(np.interp(radii, profile.radii, profile.velocity), Measure.VELOCITY),
        "temperature": Column(np.interp(radii, profile.radii, profile.temperature), Measure.TEMPERATURE),
    }
    return {"axial": {**bessel.tables["axial"], **_axial_columns(at_stations)}, "radial": radial}


def _vicinities(case: VapourColumn, solution: "BuoyantSolution") -> dict[str, Vicinity]:
    """The flow carries an error from the liquid to the mouth, so the whole column is every temperature's vicinity."""
    points = np.array(list(product((0.3, 0.7, 0.95), np.linspace(0.1, 0.97, 8)))) * (case.radius, case.height)
    vicinity = Vicinity("vapour", points, solution.at(points)[2])
    return {
        name: vicinity for name, measure in results.results(case).items() if measure is Measure.TEMPERATURE
    }


def _traces(
    case: VapourColumn, at_stations: Sequence[RadialProfile], mouth: RadialProfile
) -> dict[str, Trace]:
    """The wall layer along the column, around where each of its results is read; and the flow across the mouth."""
    heights = stations(case)
    columns = {name: np.asarray(column.values) for name, column in _axial_columns(at_stations).items()}
    radii = np.linspace(0, case.radius, 200)
    sinking = np.interp(radii, mouth.radii, mouth.sinking_flow_per_radius(case.medium))

    def along(column: str, height: float) -> Trace:
        reach = _NEAR * case.height
        return Trace(heights, columns[column], (height - reach, height + reach))

    return {
        "profile_downflow": along("peak_downflow", case.profile_at),
        "wall_layer_thickness": along("wall_layer_thickness", case.profile_at),
        "peak_downflow": along("peak_downflow", heights[columns["peak_downflow"].argmin()]),
        "peak_upflow": along("peak_upflow", heights[columns["peak_upflow"].argmax()]),
        "drawn_in_flow": Trace(radii, case.radius * sinking),
    }


def _axial_columns(profiles: Sequence[RadialProfile]) -> dict[str, Column]:
    return {
        "axis_temperature": Column([one.temperature[0] for one in profiles], Measure.TEMPERATURE),
        "wall_temperature": Column([one.temperature[-1] for one in profiles], Measure.TEMPERATURE),
        "wall_layer_thickness": Column([one.wall_layer_thickness for one in profiles], Measure.LENGTH),
        "peak_downflow": Column([one.peak_downflow for one in profiles], Measure.VELOCITY),
        "peak_upflow": Column([one.peak_upflow for one in profiles], Measure.VELOCITY),
    }


def _advice(case: VapourColumn, bessel: Outcome) -> str:
    """Why there may be no steady flow, and what to try."""
    outlet = bessel.values["outlet_temperature"]
    temperatures = axial_balance(case).temperature
    if case.outside_temperature < outlet:
        cause = (
            f"The vapour leaves at about {outlet:.4g} K, so gas at inflow_temperature would sink into it. "
        )
    elif temperatures.max() > 1.01 * temperatures[-1] or np.diff(temperatures).min() < -1e-6 * outlet:
        cause = "Part of the wall is colder than the vapour below it. "
    else:
        cause = ""
    return f'{cause}Try a higher accuracy.refinement; model = "bessel" gives an estimate.'
