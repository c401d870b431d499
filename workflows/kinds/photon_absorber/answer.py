"""Solve the absorber, and read its figures, tables and pictures."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from coolfem.geometry.mesh import Points
from coolfem.geometry.mesh.field import Field
from coolfem.geometry.meshing.spacing import graded_lines
from coolfem.solvers.fem.lines import Floats, nearest, nodes
from coolfem.solvers.heat import Boundary
from coolfem.units import Measure
from coolfem.workflows.features.inserts import saturation_column
from coolfem.workflows.kinds.photon_absorber import model
from coolfem.workflows.kinds.photon_absorber.figures import assumptions, completed
from coolfem.workflows.kinds.photon_absorber.schema import PhotonAbsorber
from coolfem.workflows.results.outcome import Column, Curve, Outcome, Plot, View

if TYPE_CHECKING:
    from coolfem.solvers.heat.solution import HeatSolution


def solve(case: PhotonAbsorber, level: int) -> Outcome:
    from coolfem.solvers.heat.steady import solve_steady

    flow, share, stream = model.developed_flow(case, level), model.modelled_share(case), case.stream
    solution = solve_steady(model.heat_problem(case, flow, level))
    (hottest, spot), (wall, wet_spot) = solution.hottest(), solution.hottest_on("wetted")
    budget = {name: heat / share for name, heat in solution.budget.items()}
    channels = _channels(case, solution, partial(model.speed, model.shape(case), flow))
    values = {
        "max_temperature": hottest,
        "max_wall_temperature": wall,
        "pressure_drop": flow.pressure_gradient * case.block.length,
        "max_outlet_temperature": float(np.asarray(channels["outlet_temperature"].values).max()),
        "bulk_temperature_rise": -budget["coolant"] / (stream.mass_flow * stream.properties.specific_heat),
        "energy_imbalance": solution.imbalance,
    }
    tables = {**_profiles(case, solution, spot, wet_spot), "channels": channels}
    tables["axial"] |= saturation_column(case.coolant, np.size(tables["axial"]["position"].values), wall)

    planes = nodes(model.shape(case).stations(level))

    def field() -> Field | None:
        found = solution.field()
        return found.mirrored(1) if found and case.symmetric else found

    return Outcome(
        completed(case, values),
        tables,
        budget=budget,
        plots=_plots("saturation_temperature" in tables["axial"]),
        views=[
            View("field", "Temperature of the absorber"),
            View(
                "section", "Section by the hottest point", cut=("x", float(planes[nearest(planes, spot[0])]))
            ),
        ],
        assumptions=assumptions(case),
        unknowns=solution.unknowns,
        temperature_span=solution.span,
        field=field,
    )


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
    heats = (outlets - stream.inlet_temperature) * stream.mass_flow / count * stream.properties.specific_heat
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
