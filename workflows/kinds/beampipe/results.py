"""A beampipe's own results, tables and plots."""

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from coolfem.analytic.ducts import annulus_velocity
from coolfem.units import Measure
from coolfem.workflows.features.local_limits import COOLANT_LIMITS, with_boiling_point, worst_of_run
from coolfem.workflows.kinds.beampipe import checks
from coolfem.workflows.kinds.beampipe.estimate import ONE_WALL_NUSSELT, wall_temperature
from coolfem.workflows.kinds.beampipe.profiles import PipeFlow, Profiles
from coolfem.workflows.kinds.beampipe.schema import BOUNDED, Beampipe
from coolfem.workflows.model.thermal_model import Analysis
from coolfem.workflows.results.outcome import Column, Curve, Outcome, Plot, Trace, View, joined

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
    """The measure of each result, in the order of showing: the headlines, the regimes' bounds, and the rest.

    - `max_temperature` [K]: The temperature of the hottest point.
    - `peak_temperature_rise` [K]: That less the coolant's inlet temperature.
    - `wall_to_bulk` [K]: The wetted side of the inner wall less the coolant's bulk, at the outlet and at the hottest
      angle.
    - `max_wall_to_bulk` [K]: The same difference where it is largest. Use it under a shaped load or with cooled ends.
    - `outer_wall_max_temperature` [K]: The hottest point of the outer wall. The estimate does not give it.
    - `coolant_max_wall_temperature` [K]: The hottest wetted point of either wall. The estimate does not give it.
    - `coolant_peak_heat_flux` [W/m^2]: The highest flux into the coolant, as a mean over a length of one gap, since
      the flux at the inlet's edge has no bound. The estimate does not give it.
    - `coolant_saturation_margin` [K]: For a liquid, its boiling point at the outlet less the hottest wetted point.
      The estimate does not give it.
    - `coolant_pressure_drop` [Pa]: The drop within the gap. With `flow.developing`, it includes the cost of forming
      the velocity profile.
    - `dynamic_head` [Pa]: ρv²/2. It is not part of the drop.
    - `dissipation` [W]: The heat of friction, whether or not `flow.dissipation` applies it.
    - `reynolds` [1]: The Reynolds number on twice the gap.
    - `mach` [1]: The Mach number, if the fluid's speed of sound is known.
    - `film_coefficient` [W/m^2/K]: The film coefficient at the outlet. Only the estimate gives it.
    - `end_loss` [W]: With `[ends]`, the heat that leaves through the ends of the walls.
    - `radiation_loss` [W]: The net heat that the outside radiates to the `[surroundings]`.
    - `convection_loss` [W]: The heat that the outside loses to them by convection.
    - `laminar_max_temperature` [K]: In transition, `max_temperature` if the flow is laminar.
    - `turbulent_max_temperature` [K]: The same if it is turbulent.
    - `laminar_wall_to_bulk` [K]: In transition, `wall_to_bulk` if the flow is laminar.
    - `turbulent_wall_to_bulk` [K]: The same if it is turbulent.
    - `laminar_pressure_drop` [Pa]: In transition, the pressure drop if the flow is laminar.
    - `turbulent_pressure_drop` [Pa]: The same if it is turbulent.
    - `table axial` [various]: `position` and `bulk_temperature`, with `wall_temperature` and `outer_wall_temperature`
      at the hottest angle. An even load adds `handbook_wall_temperature`, and in laminar flow `one_wall_temperature`.
      A liquid with a boiling point adds `saturation_temperature`.
    - `table radial` [various]: `radius`, `velocity` and `outlet_temperature` across the outlet. Laminar flow adds the
      developed `exact_velocity`.
    - `table around` [various]: In 3-D, `angle`, `heated_temperature`, `wall_temperature` and `outer_wall_temperature`
      through the hottest point.
    - `table survey` [various]: From the estimate of a case with a `[survey]`: `coolant`, `velocity`, `reynolds`,
      `regime`, `bulk_temperature_rise`, `wall_to_bulk`, `pressure_drop`, `dynamic_head`, `dissipation`, `losses` if
      there are any, and `doubts`.
    - `table survey_curves` [various]: The survey's plotted curves, at 121 velocities.
    """
    headline_names = ("max_temperature", case.headline_wall_to_bulk, "pressure_drop")
    headlines = {name: _MEASURES[name] for name in headline_names}
    bounds = {f"{regime}_{name}": _MEASURES[name] for name in BOUNDED for regime in ("laminar", "turbulent")}
    return headlines | bounds | _MEASURES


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
    density = stream.properties.density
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
        "dynamic_head": density * stream.velocity**2 / 2,
        "dissipation": solved.flow.dissipated_drop * stream.mass_flow / density,
    }
    if stream.mach:
        values["mach"] = stream.mach
    checks.check_solution(case, stream, values, coldest_wall, hottest_wall)

    tables = {"axial": _axial(case, profiles), "radial": _radial(case, profiles)}
    if solved.pipe.angles:
        tables["around"] = _around(case, profiles)
    traces = {} if transient else {"coolant_peak_heat_flux": _flux_trace(case, profiles)}
    own = Outcome(values, tables, plots=_plots(tables, at_peak=bool(transient)), traces=traces)
    assumptions = [*checks.assumptions(case, solved.regime, stream), *outcome.assumptions]
    if case.survey:
        assumptions.insert(
            0, "Only the case's own coolant is solved here. `coolfem estimate` gives the survey."
        )
    return replace(joined(outcome, own), views=_views(case, solved, analysis), assumptions=assumptions)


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


def _views(case: Beampipe, solved: PipeFlow, analysis: Analysis) -> list[View]:
    array = "peak_temperature" if case.transient else "temperature"
    quantity = "Peak temperature" if case.transient else "Temperature"
    if not solved.pipe.angles:
        return [View("field", f"{quantity} of the walls and the coolant", array)]
    position = float(np.clip(analysis.peak().point[2], 1e-3 * case.length, 0.999 * case.length))
    return [
        View("field", f"{quantity} of the inner wall", array, regions=["inner_wall"]),
        View("section", "Section at the hottest point", array, cut=("z", position)),
    ]


def _axial(case: Beampipe, profiles: Profiles) -> _Table:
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


def _radial(case: Beampipe, profiles: Profiles) -> _Table:
    """The velocity and the temperature across the gap, at the outlet."""
    radius, velocity, temperature = profiles.at_outlet()
    table = {"radius": Column(radius, Measure.LENGTH), "velocity": Column(velocity, Measure.VELOCITY)}
    if profiles.solved.regime == "laminar":
        _, gap_inner, gap_outer, _ = case.radii
        exact = annulus_velocity(radius, gap_inner, gap_outer, profiles.solved.stream.velocity)
        table["exact_velocity"] = Column(exact, Measure.VELOCITY)
    return table | {"outlet_temperature": Column(temperature, Measure.TEMPERATURE)}


def _around(case: Beampipe, profiles: Profiles) -> _Table:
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


def _plots(tables: Mapping[str, _Table], at_peak: bool) -> list[Plot]:
    def curves(table: str) -> list[Curve]:
        return [curve for curve in _CURVES if curve.column in tables[table]]

    axial_title = "Temperatures along the pipe"
    if "around" in tables:
        axial_title += ", at the hottest angle"
    if at_peak:
        axial_title += ", at the peak"
    plots = [
        Plot(
            name="axial",
            title=axial_title,
            table="axial",
            x="position",
            curves=curves("axial"),
            x_label="Distance from the inlet",
            y_label="Temperature",
        )
    ]
    plots[0] = with_boiling_point(plots[0], tables["axial"])
    if "around" in tables:
        around = Plot(
            name="around",
            title="Temperatures around the hottest section",
            table="around",
            x="angle",
            curves=curves("around"),
            x_label="Angle",
            y_label="Temperature",
        )
        plots.append(around)
    velocity = Plot(
        name="velocity",
        title="Velocity across the gap, at the outlet",
        table="radial",
        x="radius",
        curves=curves("radial"),
        x_label="Radius",
        y_label="Velocity",
    )
    return [*plots, velocity]
