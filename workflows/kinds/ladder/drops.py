"""Where a steady ladder's temperature is lost, between its heaters and its coolant."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from coolfem.solvers.heat import Boundary, Region
from coolfem.solvers.heat.laws import Floats
from coolfem.units import Measure
from coolfem.workflows.kinds.ladder import tubes
from coolfem.workflows.kinds.ladder.schema import Ladder
from coolfem.workflows.model.thermal_model import Analysis
from coolfem.workflows.results.outcome import Column, Curve, Outcome, Plot

if TYPE_CHECKING:
    from coolfem.solvers.heat.solution import HeatSolution

_NO_HEAT = 1e-12  # W


def temperature_drops(case: Ladder, analysis: Analysis) -> Outcome:
    """The temperature that the coolant's heat loses in each layer, sideways as well as through it.

    In a layer that is the integral of k grad(T) . grad(T) over that heat: q t / k in a uniform stack. If only the
    coolant takes heat away, the drops sum to the mean temperature at which heat enters, less the coolant's inlet.
    """
    state = analysis.state
    system, space = state.system, state.system.space
    lost = {}  # W K
    for conductor in reversed(analysis.model.conductors):
        region = Region(conductor.region)
        mean = state.mean(region)
        axes = np.eye(3) if conductor.axes is None else np.asarray(conductor.axes)
        tensor = axes.T @ np.diag([float(law(mean)) for law in conductor.material.conductivity]) @ axes
        lost[conductor.region] = space.energy(system.part(region), state.u, tensor)
    for contact in case.contacts:
        lost[f"contact: {contact.name}"] = system.contacts[contact.key].dissipation(state.u)

    heat = flux_squared = through_wall = warming = 0.0
    for mass, flux, bulk in _walls(case, state):
        nodal_heat = space.apply(mass, flux)
        heat += space.total(nodal_heat)
        flux_squared += space.total(nodal_heat @ flux)
        through_wall += space.total(nodal_heat @ (state.temperature - bulk))
        warming += space.total(nodal_heat @ (bulk - case.coolant_temperature))
    if heat <= _NO_HEAT:
        return Outcome({})
    layers = {
        f"tube wall: {name}": flux_squared * value for name, value in tubes.wall_resistances(case).items()
    }
    lost |= layers
    lost["coolant's film"] = through_wall - sum(layers.values())
    if case.routes:
        lost["coolant's warming"] = warming

    drops = np.array(list(lost.values())) / heat
    table = {
        "layer": Column(list(lost)),
        "temperature_drop": Column(drops, Measure.TEMPERATURE_DIFFERENCE),
        "share": Column(drops / drops.sum(), Measure.FRACTION),
    }
    curves = [Curve("temperature_drop", "Drop")]
    title = "Where the temperature is lost"
    plot = Plot("drops", title, "drops", "layer", curves, "Layer", "Mean temperature drop", bars=True)
    return Outcome({}, {"drops": table}, plots=[plot])


def _walls(case: Ladder, state: "HeatSolution") -> Iterator[tuple[object, Floats, Floats]]:
    """For each wall: its mass matrix, and at every node the flux into the coolant (W/m^2) and the bulk (K)."""
    system = state.system
    bulk = np.full(system.space.owned, case.coolant_temperature)
    if system.channels is None:
        flux = tubes.conductance(case, tubes.typical_film(case)) * (state.temperature - bulk)
        yield system.mass(Boundary(tubes.tube_boundary(case, 1))), flux, bulk
        return
    system.channels.prepare(state.u)
    for wall in system.channels.walls.values():
        flux, own_bulk = np.zeros_like(bulk), bulk.copy()
        flux[wall.nodes] = wall.flux(state.temperature[wall.nodes])[0]
        own_bulk[wall.nodes] = wall.bulk
        yield wall.mass, flux, own_bulk
