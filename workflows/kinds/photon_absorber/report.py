"""A solved absorber's own results and tables."""

from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from coolfem.arrays import Floats
from coolfem.geometry.mesh import Points
from coolfem.geometry.meshing.spacing import graded_lines
from coolfem.solvers.heat import Advection, Boundary
from coolfem.solvers.heat.terms.base import value_of
from coolfem.solvers.heat.terms.beams import BeamSource
from coolfem.units import Measure
from coolfem.workflows.case.varying import peak
from coolfem.workflows.features.inserts.two_temperatures import with_wire_shown
from coolfem.workflows.features.local_limits import with_boiling_point
from coolfem.workflows.features.wetted_wall import hottest_wetted_wall, peak_heat_flux
from coolfem.workflows.kinds.photon_absorber import pictures
from coolfem.workflows.kinds.photon_absorber.results import assumptions, bore_values, with_derived_values
from coolfem.workflows.kinds.photon_absorber.schema import PhotonAbsorber
from coolfem.workflows.model.thermal_model import Analysis
from coolfem.workflows.results.outcome import Column, Outcome, joined

if TYPE_CHECKING:
    from coolfem.solvers.heat.solution import HeatSolution


def report(
    case: PhotonAbsorber,
    pressure_gradient: float,
    speed: Callable[[Points], Floats],
    analysis: Analysis,
    outcome: Outcome,
) -> Outcome:
    """The features' outcome, with the absorber's own. In a transient the tables are those of the peak.

    `pressure_gradient` is in Pa/m, and `speed` gives the coolant's velocity in m/s.
    """
    state = analysis.hottest_state
    transient = analysis.transient
    wall_temperature = hottest_wetted_wall(analysis)
    drop = pressure_gradient * case.block.length

    channels = _channel_table(case, state, speed)
    channels_at_highest = channels
    if transient:
        channels_at_highest = _channel_table(case, state.with_unknowns(transient.record.highest), speed)
    outlet_temperatures = np.asarray(channels_at_highest["outlet_temperature"].values, dtype=float)
    values = {
        "max_wall_temperature": wall_temperature,
        "coolant_peak_heat_flux": peak_heat_flux(analysis, outcome),
        "pressure_drop": drop,
        "max_outlet_temperature": float(outlet_temperatures.max()),
    }

    outcome = joined(outcome, Outcome(with_derived_values(case, values)))
    outcome = _with_profiles(case, analysis, outcome, channels, case.stream.boiling_point(drop))
    return with_wire_shown(outcome) if case.insert and case.insert.two_temperatures else outcome


def report_bores(case: PhotonAbsorber, analysis: Analysis, outcome: Outcome) -> Outcome:
    """The same for plain bores, whose figures the channels' feature has given."""
    found = outcome.values
    owners = [bore.name for bore in case.bores] if case.channels.count > 1 else ["coolant"]
    heats, outlets, walls = (
        np.array([found[f"{owner}_{figure}"] for owner in owners])
        for figure in ("heat", "outlet_temperature", "max_wall_temperature")
    )
    hottest_outlet = outlets.max()
    if analysis.transient:
        hottest_outlet = max(
            analysis.transient.series[f"{owner}_outlet_temperature"].max() for owner in owners
        )
    assert analysis.state.coolant
    values = bore_values(case, analysis.state.coolant) | {"max_outlet_temperature": float(hottest_outlet)}
    marches = analysis.state.coolant.marches.values()
    boiling = min(float(marched.wall.boiling_point.min()) for marched in marches)
    table = _by_channel(case, heats, outlets, walls)
    outcome = joined(outcome, Outcome(values))
    return _with_profiles(case, analysis, outcome, table, boiling if np.isfinite(boiling) else None)


def _with_profiles(
    case: PhotonAbsorber,
    analysis: Analysis,
    outcome: Outcome,
    channels: dict[str, Column],
    boiling: float | None,
) -> Outcome:
    """The outcome with the table of the `channels`, the profiles and their pictures. `boiling` is in K."""
    state = analysis.hottest_state
    hottest_point = analysis.peak().point
    axial = _axial_table(case, state, hottest_point)
    if boiling is not None:
        rows = np.size(axial["position"].values)
        axial["saturation_temperature"] = Column(np.full(rows, boiling), Measure.TEMPERATURE)
    tables = {"axial": axial, "across": _across_table(case, state, hottest_point), "channels": channels}
    along, across, heats = pictures.plots()
    if analysis.transient:
        along, across = (replace(plot, title=f"{plot.title}, at the peak") for plot in (along, across))
        heats = replace(heats, title=f"{heats.title}, at the {'peak' if case.insert else 'end'}")
    values = {}
    if case.beam.absorption_length:  # some may pass through the block
        beam = analysis.model.terms_of(BeamSource)[0]
        values["absorbed_power"] = peak(case.beam.power) * beam.fates(analysis.model).absorbed
    return replace(
        joined(outcome, Outcome(values, tables, plots=[with_boiling_point(along, axial), across, heats])),
        views=pictures.views(analysis, hottest_point),
        assumptions=[*assumptions(case), *outcome.assumptions],
    )


def _channel_table(
    case: PhotonAbsorber, solution: "HeatSolution", speed: Callable[[Points], Floats]
) -> dict[str, Column]:
    """Each channel's heat, bulk outlet temperature and hottest wetted wall."""
    count = case.channels.count
    numbers = np.arange(1, count + 1)
    # In half of the block, a channel that is not meshed takes the values of its mirror image.
    meshed_numbers = np.maximum(numbers, numbers[::-1]) if case.symmetric else numbers
    outlet_of = {}
    wall_of = {}
    for number in np.unique(meshed_numbers):
        outlet_of[number] = solution.mean(Boundary(f"outlet {number}"), speed)
        wall_of[number], _ = solution.hottest_on(f"wetted {number}")
    outlet_temperatures = np.array([outlet_of[number] for number in meshed_numbers])
    wall_temperatures = np.array([wall_of[number] for number in meshed_numbers])

    (advection,) = solution.system.problem.terms_of(Advection)
    inlet_temperature = advection.inlet_temperature + value_of(advection.inlet_history, solution.time, 0.0)
    mass_flow = case.stream.mass_flow * value_of(advection.flow_history, solution.time, 1.0) / count
    heats = (outlet_temperatures - inlet_temperature) * mass_flow * case.stream.properties.specific_heat
    return _by_channel(case, heats, outlet_temperatures, wall_temperatures)


def _by_channel(
    case: PhotonAbsorber, heats: Floats, outlet_temperatures: Floats, wall_temperatures: Floats
) -> dict[str, Column]:
    return {
        "channel": Column([str(number + 1) for number in range(case.channels.count)]),
        "position": Column(case.channels.centres, Measure.LENGTH),
        "heat": Column(heats, Measure.POWER),
        "outlet_temperature": Column(outlet_temperatures, Measure.TEMPERATURE),
        "max_wall_temperature": Column(wall_temperatures, Measure.TEMPERATURE),
    }


def _axial_table(case: PhotonAbsorber, solution: "HeatSolution", hottest_point: Points) -> dict[str, Column]:
    """Along the channels, through the hottest points of the face and of the wetted wall."""
    x = _table_positions(case, axis=0)
    _, hottest_wetted = solution.hottest_on("wetted")
    return {
        "position": Column(x, Measure.LENGTH),
        "face_temperature": _block_temperature(solution, x, hottest_point[1], 0.0),
        "wall_temperature": _block_temperature(solution, x, hottest_wetted[1], hottest_wetted[2]),
        "heat_flux": Column(case.beam.peak_flux * case.spreads[0].weight(x), Measure.HEAT_FLUX),
    }


def _across_table(case: PhotonAbsorber, solution: "HeatSolution", hottest_point: Points) -> dict[str, Column]:
    """Across the channels, through the hottest point of the face."""
    y = _table_positions(case, axis=1)
    meshed_y = np.abs(y) if case.symmetric else y
    return {
        "position": Column(y, Measure.LENGTH),
        "face_temperature": _block_temperature(solution, hottest_point[0], meshed_y, 0.0),
        "heat_flux": Column(case.beam.peak_flux * case.spreads[1].weight(y), Measure.HEAT_FLUX),
    }


def _table_positions(case: PhotonAbsorber, axis: int) -> Floats:
    """Positions over the face along x (`axis` 0) or y (1), in m. They are closest under the beam."""
    low, high = case.face[axis]
    middle = case.spot[axis]
    anchors = [(middle, case.beam.footprint[axis] / 20)]
    return graded_lines([low, middle, high], anchors, growth=0.1, largest=(high - low) / 80)


def _block_temperature(solution: "HeatSolution", x: Floats | float, y: Floats | float, z: float) -> Column:
    points = np.column_stack(np.broadcast_arrays(x, y, z))
    return Column(solution.at(points, "block"), Measure.TEMPERATURE)
