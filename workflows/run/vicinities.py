"""The cell in which each peak and each probe of a solved model lies, and the temperatures within it."""

from collections.abc import Sequence

import numpy as np

from coolfem.arrays import Floats, Indices
from coolfem.geometry.mesh.measure import basis, quadrature
from coolfem.solvers.fem.cellwise import Cellwise
from coolfem.solvers.heat import Boundary, Convection, CoolantChannels
from coolfem.solvers.heat.solution import HeatSolution
from coolfem.workflows.features.probes import Probe
from coolfem.workflows.model.thermal_model import ThermalModel
from coolfem.workflows.results.outcome import Vicinity

# Of the part's size. It moves a probe off a face between two cells, alike on any number of ranks.
_NUDGE = 1e-10


def vicinities(model: ThermalModel, state: HeatSolution, probes: Sequence[Probe]) -> dict[str, Vicinity]:
    """By the name of each result that is a temperature at a point. Call it on every rank."""
    mesh, space = model.mesh, state.system.space
    temperatures = Cellwise.of(space, state.temperature)
    # The error of conduction is largest near the Gauss points, and that of a flow may be so at the nodes.
    points = np.vstack([quadrature(mesh.reference, 2)[0], space.element.basix_element.points])
    of_geometry = basis(mesh.reference, points)[0]
    of_field = space.element.basix_element.tabulate(0, points)[0, :, :, 0]
    regions = {conductor.region: mesh.region(conductor.region) for conductor in model.conductors}
    return {
        name: Vicinity(
            next(region for region, cells in regions.items() if cell in cells),
            of_geometry @ mesh.points[mesh.cells[cell]],
            of_field @ temperatures.in_cell(cell),
            cell,
        )
        for name, cell in _cells(model, state, temperatures, probes).items()
    }


def temperatures_in(state: HeatSolution, vicinity: Vicinity) -> Floats:
    """This state's temperatures (K) at the points of another level's vicinity; NaN where they miss its mesh."""
    return state.at(vicinity.points, vicinity.region)


def _cells(
    model: ThermalModel, state: HeatSolution, temperatures: Cellwise, probes: Sequence[Probe]
) -> dict[str, int]:
    """The cell of each such result."""
    mesh, system = model.mesh, state.system
    named = {
        name: mesh.region(conductor.region)
        for conductor in model.conductors
        if (name := f"{conductor.region}_max_temperature") in model.results
    }
    heights = temperatures.heights()
    cells = {name: _highest(heights, own) for name, own in named.items()}
    cells["max_temperature"] = int(heights.argmax())
    if named:
        cells["min_temperature"] = _highest(temperatures.heights(-1), np.concatenate(list(named.values())))
    if walls := _wetted_walls(model):
        nodes = np.concatenate([system.nodes(wall) for wall in walls])
        on_walls = np.zeros_like(state.temperature)
        on_walls[nodes] = state.temperature[nodes]
        lining = np.concatenate([wall.cells(mesh) for wall in walls])
        cells["coolant_max_wall_temperature"] = _highest(
            Cellwise.of(system.space, on_walls).heights(), lining
        )
    for probe in probes:
        point = model.mesh_points(probe.at) + _NUDGE * np.ptp(mesh.points, axis=0)
        cells[f"{probe.name}_temperature"] = int(system.probes(point, probe.region).places()[0][0])
    return cells


def _highest(heights: Floats, cells: Indices) -> int:
    """That of some cells which `Cellwise.heights` ranks first."""
    return int(cells[heights[cells].argmax()])


def _wetted_walls(model: ThermalModel) -> list[Boundary]:
    """The boundaries that channels or a coolant's film cool; or the one beside a flow that is resolved in the mesh."""
    if "coolant_max_wall_temperature" not in model.results:
        return []
    cooling: list[CoolantChannels | Convection] = [
        *model.terms_of(CoolantChannels),
        *model.terms_of(Convection),
    ]
    walls = [wall for term in cooling if term.is_coolant for wall in term.places]
    return walls or ([Boundary("wetted")] if "wetted" in model.mesh.boundaries else [])
