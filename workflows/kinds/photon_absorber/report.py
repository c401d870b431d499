"""Read a solved absorber's own figures, tables and pictures."""

from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from coolfem.geometry.mesh import Points
from coolfem.geometry.meshing.spacing import graded_lines
from coolfem.solvers.fem.lines import Floats, nearest, nodes
from coolfem.solvers.heat import Advection, Boundary
from coolfem.solvers.heat.terms.base import value_of
from coolfem.units import Measure
from coolfem.workflows.features.flow import hottest_wetted_wall
from coolfem.workflows.features.inserts import saturation_column
from coolfem.workflows.kinds.photon_absorber import sizing
from coolfem.workflows.kinds.photon_absorber.results import assumptions, completed
from coolfem.workflows.kinds.photon_absorber.schema import PhotonAbsorber
from coolfem.workflows.model.thermal_model import Analysis
from coolfem.workflows.results.outcome import Column, Curve, Outcome, Plot, View, joined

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
    spot = analysis.peak().point
    wall = hottest_wetted_wall(analysis)
    drop = pressure_gradient * case.block.length
    channels = _channels(case, state, speed)
    values = {
        "max_wall_temperature": wall,
        "pressure_drop": drop,
        "max_outlet_temperature": _highest_outlet(channels),
    }
    if transient := analysis.transient:
        highest = _channels(case, state.with_unknowns(transient.record.highest), speed)
        values["max_outlet_temperature"] = _highest_outlet(highest)

    tables = {**_profiles(case, state, spot, state.hottest_on("wetted")[1]), "channels": channels}
    tables["axial"] |= saturation_column(case.stream, np.size(tables["axial"]["position"].values), wall, drop)
    plots = _plots("saturation_temperature" in tables["axial"])
    if transient:
        plots = [replace(plot, title=f"{plot.title}, at the peak") for plot in plots]

    planes = nodes(sizing.shape(case).stations(analysis.model.level))
    array, what = ("peak_temperature", "Peak temperature") if transient else ("temperature", "Temperature")
    views = [
        View("field", f"{what} of the absorber", array),
        View(
            "section",
            "Section by the hottest point",
            array,
            cut=("x", float(planes[nearest(planes, spot[0])])),
        ),
    ]
    outcome = joined(outcome, Outcome(completed(case, values), tables, plots=plots))
    return replace(outcome, views=views, assumptions=[*assumptions(case), *outcome.assumptions])


def _highest_outlet(channels: dict[str, Column]) -> float:
    return float(np.asarray(channels["outlet_temperature"].values, dtype=float).max())


def _channels(
    case: PhotonAbsorber, solution: "HeatSolution", speed: Callable[[Points], Floats]
) -> dict[str, Column]:
    count, stream = case.channels.count, case.stream
    numbers = np.arange(1, count + 1)
    meshed = np.maximum(numbers, numbers[::-1]) if case.symmetric else numbers
    read = {
        n: (solution.mean(Boundary(f"outlet {n}"), speed), solution.hottest_on(f"wetted {n}")[0])
        for n in np.unique(meshed)
    }
    outlets, walls = np.array([read[n] for n in meshed]).T
    (flow,) = solution.system.problem.terms_of(Advection)
    inlet = flow.inlet_temperature + value_of(flow.inlet_history, solution.time, 0.0)
    mass_flow = stream.mass_flow * value_of(flow.flow_history, solution.time, 1.0) / count
    heats = (outlets - inlet) * mass_flow * stream.properties.specific_heat
    return {
        "channel": Column([str(n) for n in numbers]),
        "position": Column(case.channels.centres, Measure.LENGTH),
        "heat": Column(heats, Measure.POWER),
        "outlet_temperature": Column(outlets, Measure.TEMPERATURE),
        "max_wall_temperature": Column(walls, Measure.TEMPERATURE),
    }


def _profiles(
    case: PhotonAbsorber, solution: "HeatSolution", spot: Points, wet_spot: Points
) -> dict[str, dict[str, Column]]:
    """Along the channels and across them, through the hottest points of the face and of the wetted wall."""
    x, y = (
        graded_lines([low, at, high], [(at, size / 20)], growth=0.1, largest=(high - low) / 80)
        for at, size, (low, high) in zip(case.spot, case.beam.footprint, case.face, strict=True)
    )

    def read(*where: Floats | float) -> Column:
        return Column(solution.at(np.column_stack(np.broadcast_arrays(*where)), "block"), Measure.TEMPERATURE)

    along, across = case.spreads
    return {
        "axial": {
            "position": Column(x, Measure.LENGTH),
            "face_temperature": read(x, spot[1], 0.0),
            "wall_temperature": read(x, wet_spot[1], wet_spot[2]),
            "heat_flux": Column(case.beam.peak_flux * along.weight(x), Measure.HEAT_FLUX),
        },
        "across": {
            "position": Column(y, Measure.LENGTH),
            "face_temperature": read(spot[0], np.abs(y) if case.symmetric else y, 0.0),
            "heat_flux": Column(case.beam.peak_flux * across.weight(y), Measure.HEAT_FLUX),
        },
    }


def _plots(near_boiling: bool) -> list[Plot]:
    face = Curve("face_temperature", "face")
    curves = [face, Curve("wall_temperature", "wetted wall, on its hottest line")]
    curves += [
        Curve("saturation_temperature", "boiling point at the outlet's pressure", "analytic")
    ] * near_boiling
    heat = [Curve("heat", "heat taken up")]
    return [
        Plot(
            "axial",
            "Temperatures along the beam",
            "axial",
            "position",
            curves,
            "Distance from the inlet",
            "Temperature",
        ),
        Plot(
            "across", "The face, across the beam", "across", "position", [face], "Position y", "Temperature"
        ),
        Plot(
            "channels",
            "Heat taken up by each channel",
            "channels",
            "channel",
            heat,
            "Channel",
            "Heat",
            bars=True,
        ),
    ]
