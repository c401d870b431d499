"""The local limits of the boundary "wetted", beside a coolant whose flow is resolved in the mesh."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from coolfem.arrays import Floats, Indices
from coolfem.geometry.mesh.overlay import overlaid_sides
from coolfem.runtime.lazy import lazy_import
from coolfem.solvers.heat import Advection
from coolfem.solvers.heat.terms.porous_matrix import PorousMatrix
from coolfem.workflows.features.local_limits import worst_of_run
from coolfem.workflows.model.thermal_model import Analysis
from coolfem.workflows.results.outcome import Outcome

if TYPE_CHECKING:
    from coolfem.solvers.heat.solution import HeatSolution
    from coolfem.solvers.heat.system import System
    from coolfem.solvers.heat.transient.record import Monitor

side_flux = lazy_import("coolfem.solvers.fem.side_flux")


def limits_monitor(boiling_point: float | None, system: "System") -> "Monitor":
    """Reads the hottest point, the peak flux into the coolant, and the margin to a `boiling_point` in K."""
    peak_flux = _peak_flux_reader(system)

    def read(state: "HeatSolution") -> dict[str, float]:
        wall = state.maximum_on("wetted")
        figures = {"coolant_max_wall_temperature": wall, "coolant_peak_heat_flux": peak_flux(state.u)}
        if boiling_point is not None:
            figures["coolant_saturation_margin"] = boiling_point - wall
        return figures

    return read


def hottest_wetted_wall(analysis: Analysis) -> float:
    """The highest temperature over all steps, in K, which may lie between nodes."""
    if not analysis.transient:
        return analysis.state.maximum_on("wetted")
    return float(analysis.transient.series["coolant_max_wall_temperature"].max())


def peak_heat_flux(analysis: Analysis, outcome: Outcome) -> float:
    """The highest flux into the coolant over all steps, in W/m^2, given the `outcome` that has the monitor's last."""
    name = "coolant_peak_heat_flux"
    return (worst_of_run(analysis.transient.series, [name]) if analysis.transient else outcome.values)[name]


def _peak_flux_reader(system: "System") -> Callable[[Floats], float]:
    """The flux is read on the coolant's side, where the cells are thin. A wire's is added to the coolant's."""
    problem = system.problem
    mesh = problem.mesh
    wetted = mesh.boundary("wetted")
    sides = np.where(mesh.opposite[wetted] < 0, wetted, mesh.opposite[wetted])
    (flow,) = problem.terms_of(Advection)

    def reader(region: str, own_sides: Indices) -> Callable[[Floats], Floats]:
        tensor = problem.conductor(region).tensors(mesh.dimension)[None]
        return side_flux.SideFlux(system.space, own_sides, tensor)

    groups = []
    for region in flow.regions:
        own = sides[np.isin(mesh.side_cells(sides), mesh.region(region))]
        solids = [term.solid for term in problem.terms_of(PorousMatrix) if term.fluid == region]
        if len(own):
            overlays = [reader(solid, overlaid_sides(mesh, region, solid, own)) for solid in solids]
            groups.append([reader(region, own), *overlays])
    return lambda u: max(float(np.sum([read(u) for read in group], axis=0).max()) for group in groups)
