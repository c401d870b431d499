"""The temperature drop across each layer of a steady ladder, from its heaters to its coolant."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from coolfem.arrays import Floats
from coolfem.solvers.heat import Boundary, Region
from coolfem.units import Measure
from coolfem.workflows.kinds.ladder import tubes
from coolfem.workflows.kinds.ladder.schema import Ladder
from coolfem.workflows.model.thermal_model import Analysis
from coolfem.workflows.results.outcome import Column, Curve, Outcome, Plot

if TYPE_CHECKING:
    from coolfem.solvers.heat.solution import HeatSolution

NO_HEAT = 1e-12
"""The heat, in W, up to which the coolant counts as taking none."""


def temperature_drops(case: Ladder, analysis: Analysis) -> Outcome:
    """The table and the plot of the mean temperature drop in each layer, sideways as well as through it.

    A layer's drop is its thermal dissipation, the integral of k grad(T) . grad(T), over the heat that the coolant
    takes. In a uniform stack that is q t / k. If only the coolant takes heat away, the drops sum to the mean
    temperature at which heat enters, less the coolant's inlet temperature.
    """
    dissipations = _solid_dissipations(case, analysis)
    heat, coolant_dissipations = _coolant_dissipations(case, analysis.state)
    if heat <= NO_HEAT:
        return Outcome({})
    dissipations |= coolant_dissipations

    drops = np.array(list(dissipations.values())) / heat
    table = {
        "layer": Column(list(dissipations)),
        "temperature_drop": Column(drops, Measure.TEMPERATURE_DIFFERENCE),
        "share": Column(drops / drops.sum(), Measure.FRACTION),
    }
    plot = Plot(
        name="drops",
        title="Temperature drops from the heat sources to the coolant",
        table="drops",
        x="layer",
        curves=[Curve("temperature_drop", "Drop")],
        x_label="Layer",
        y_label="Mean temperature drop",
        bars=True,
        note="Each is a mean over the heat, and includes its spreading sideways in the layer.",
    )
    return Outcome({}, {"drops": table}, plots=[plot])


def _solid_dissipations(case: Ladder, analysis: Analysis) -> dict[str, float]:
    """The thermal dissipation in each layer and each contact, in W K, from the outermost layer inward."""
    state = analysis.state
    system = state.system
    dissipations = {}
    for conductor in reversed(analysis.model.conductors):
        region = Region(conductor.region)
        conductivity = conductor.tensor(3, state.mean(region))
        dissipations[conductor.region] = system.space.energy(system.part(region), state.u, conductivity)
    for contact in case.contacts:
        dissipations[f"contact: {contact.name}"] = system.contacts[contact.key].dissipation(state.u)
    return dissipations


def _coolant_dissipations(case: Ladder, state: "HeatSolution") -> tuple[float, dict[str, float]]:
    """The heat that the coolant takes, in W, and the dissipation in the tubes' wall and the coolant, in W K."""
    space = state.system.space
    # Each is an integral over the cooled faces, where the flux is q.
    heat = 0.0  # of q
    flux_squared = 0.0  # of q^2
    wall_and_film = 0.0  # of q (T - T_bulk)
    warming = 0.0  # of q (T_bulk - T_inlet)
    for mass_matrix, flux, bulk in _cooled_faces(case, state):
        nodal_heat = space.apply(mass_matrix, flux)
        heat += space.total(nodal_heat)
        flux_squared += space.total(nodal_heat @ flux)
        wall_and_film += space.total(nodal_heat @ (state.temperature - bulk))
        warming += space.total(nodal_heat @ (bulk - case.coolant_temperature))

    wall_layers = {
        f"tube wall: {name}": flux_squared * resistance
        for name, resistance in tubes.wall_resistances(case).items()
    }
    dissipations = wall_layers | {"coolant's film": wall_and_film - sum(wall_layers.values())}
    if case.routes:
        dissipations["coolant's warming"] = warming
    return heat, dissipations


def _cooled_faces(case: Ladder, state: "HeatSolution") -> Iterator[tuple[object, Floats, Floats]]:
    """The mass matrix of each cooled boundary, with the nodal heat flux (W/m^2) and bulk temperature (K)."""
    system = state.system
    inlet = np.full(system.space.owned, case.coolant_temperature)
    if system.channels is None:
        conductance = tubes.conductance(case, tubes.typical_film_coefficient(case))
        boundary = Boundary(tubes.tube_boundary(case, 1))
        yield system.mass(boundary), conductance * (state.temperature - inlet), inlet
        return
    assert state.coolant
    system.channels.prepare(state.u)
    for name, wall in system.channels.walls.items():
        flux = np.zeros_like(inlet)
        flux[wall.nodes] = wall.flux(state.temperature[wall.nodes])[0]
        bulk = inlet.copy()
        bulk[wall.nodes] = wall.from_stations @ state.coolant.marches[name].bulk_temperature
        yield wall.mass, flux, bulk
