"""The velocity and the pressure: developed where the insert fills the tube, and otherwise in two dimensions."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np

from coolfem.arrays import Floats
from coolfem.errors import InputError, SolveError, warn
from coolfem.geometry.mesh import Mesh, Points
from coolfem.geometry.meshing.revolve import cylindrical
from coolfem.geometry.shapes.tubes import Bore, bore_mesh, developing_mesh
from coolfem.runtime import parallel
from coolfem.solvers import flow as flow_solvers
from coolfem.solvers.fem.lines import gauss
from coolfem.solvers.flow.brinkman import BrinkmanProblem, Zone
from coolfem.solvers.flow.turbulence import Eddies
from coolfem.workflows.kinds.porous_tube import checks, regimes, sizing
from coolfem.workflows.kinds.porous_tube.schema import PorousTube

if TYPE_CHECKING:
    from coolfem.solvers.flow.brinkman.steady import BrinkmanFlow

_BACKFLOW_THRESHOLD = 0.02  # of the mean velocity
_UNSTEADY_REYNOLDS = 300.0  # in the tube or the passage: above this, separated flow may be unsteady


@dataclass(frozen=True)
class TubeFlow:
    """The solved flow through the tube. Velocities are superficial."""

    # The radial and axial velocity (m/s) at rows of radius and position (m).
    section: Callable[[Points], Floats]
    values: dict[str, float]  # its results by name, in SI
    # At the wall, in Pa above the outlet's, by position (m).
    pressure: Callable[[Floats], Floats] | None = None

    def velocity(self, points: Points) -> Floats:
        """The velocity vectors, in m/s, at points (m) of an axisymmetric mesh, or of a revolved one."""
        if points.shape[1] == 2:
            return self.section(points)
        radius, angle, position = cylindrical(points)
        # The nodes of a ring share one point of the section, which is evaluated once.
        in_section = np.column_stack([radius, position]).round(14)
        unique_points, inverse = np.unique(in_section, axis=0, return_inverse=True)
        radial, axial = self.section(unique_points)[inverse.ravel()].T
        return np.column_stack([radial * np.cos(angle), radial * np.sin(angle), axial])

    def axial(self, radii: Floats, position: float) -> Floats:
        """The axial velocity, in m/s, at `radii` across one `position`, both in m."""
        points = np.column_stack([radii, np.full_like(radii, position)])
        return self.section(points)[:, 1]


def solve_flow(case: PorousTube, level: int) -> TubeFlow:
    """The flow through the tube, at a level of resolution."""
    if case.partial:
        return _solve_partial_insert(case, level)
    flow = case.filling.developed(sizing.wall_size(case), level)
    values = {
        "pressure_gradient": flow.pressure_gradient,
        "pressure_drop": flow.pressure_gradient * case.length,
        "core_velocity": flow.at([0.0])[0],
    }
    return TubeFlow(flow.along_axis, values)


@dataclass(frozen=True)
class _Duct:
    """All that the flow depends on, so that one level's solution can be cached to start the next."""

    tube: Bore
    insert: Zone
    density: float  # kg/m^3
    viscosity: float  # Pa s
    mean_velocity: float  # m/s
    eddies: Eddies | None

    def problem(self, mesh: Mesh) -> BrinkmanProblem:
        """The flow problem on a mesh of the tube, or of its lead-in."""
        clear = Zone("clear", eddy_viscosity=self._eddy_viscosity if self.eddies else 0.0)
        zones = [zone for zone in (self.insert, clear) if zone.region in mesh.regions]
        return BrinkmanProblem(mesh, zones, self.density, self.viscosity, self.mean_velocity)

    def _eddy_viscosity(self, points: Points) -> Floats:
        assert self.eddies is not None
        return self.viscosity * (self.eddies.viscosity_ratio(points[:, 0]) - 1)


@lru_cache(maxsize=2)
def _solve_duct(duct: _Duct, level: int) -> "BrinkmanFlow":
    """The flow in two dimensions. It enters with the developed profile at the end of a long lead-in."""
    lead_in_mesh, mesh = parallel.on_root(
        lambda: (developing_mesh(duct.tube, level), bore_mesh(duct.tube, level))
    )
    lead_in = flow_solvers.solve_brinkman(duct.problem(lead_in_mesh), creeping=True)
    lead_in_end = lead_in_mesh.points[:, 1].max()

    def inflow(points: Points) -> Floats:
        at_end = np.column_stack([points[:, 0], np.full(len(points), lead_in_end)])
        return lead_in.at(at_end)[:, 1]

    guess = None
    if level:  # a run solves level 0 first
        with suppress(SolveError):
            guess = _solve_duct(duct, max(level - 1, 0))
    return flow_solvers.solve_brinkman(replace(duct.problem(mesh), inflow=inflow), guess)


def _solve_partial_insert(case: PorousTube, level: int) -> TubeFlow:
    filling = case.filling
    fluid = case.stream.properties
    tube = sizing.flow_bore(case)
    insert = Zone("insert", filling.porosity, filling.linear_drag, filling.quadratic_drag)
    duct = _Duct(tube, insert, fluid.density, fluid.viscosity, case.stream.velocity, regimes.eddies(case))
    flow = _solve_duct(duct, level)

    def wall_pressure(x: Floats) -> Floats:
        return flow.pressure_at(np.column_stack([np.full_like(x, tube.radius), x]))

    # The gradient is that of the insert's middle half, away from its faces.
    start, end = case.filled
    middle = (start + end) / 2
    quarter = (end - start) / 4
    upstream, downstream = wall_pressure(np.array([middle - quarter, middle + quarter]))
    inner, outer = case.insert_radii
    core_radius = (inner + outer) / 2 if inner else 0.0
    values = {
        "pressure_gradient": (upstream - downstream) / (2 * quarter),
        "pressure_drop": flow.mean_pressure("inlet"),
        "core_velocity": flow.at([core_radius, middle])[0, 1],
    }
    solved = TubeFlow(flow.at, values, wall_pressure)
    if not case.passage:
        return solved

    radii, weights = gauss(tube.radii(level))
    ring_flows = solved.axial(radii, middle) * radii * weights
    in_passage = (radii < inner) | (radii > outer)
    bypass_fraction = ring_flows[in_passage].sum() / ring_flows.sum()
    passage_reynolds = filling.reynolds * bypass_fraction * case.diameter / math.fsum(case.passage)
    checks.require_laminar(case, passage_reynolds)
    _check_backflow(case, flow, max(filling.reynolds, passage_reynolds))
    passage_values = {"bypass_fraction": bypass_fraction, "passage_reynolds": passage_reynolds}
    return replace(solved, values=values | passage_values)


def _check_backflow(case: PorousTube, flow: "BrinkmanFlow", reynolds: float) -> None:
    """Refuse a recirculation that reaches the outlet, and warn of one that may be unsteady."""
    reversed_flow = flow.velocity[:, 1] < -_BACKFLOW_THRESHOLD * case.stream.velocity
    if not reversed_flow.any():
        return
    farthest = flow.space.points[reversed_flow, 1].max()
    if farthest > case.length * (1 - 1e-9):
        raise InputError(
            "the eddy behind the insert reaches the outlet, and would draw in coolant of unknown temperature. "
            "Leave more empty tube behind the insert, or none.",
            "length",
        )
    if reynolds > _UNSTEADY_REYNOLDS:
        warn(
            f"The flow separates behind the insert, and runs backwards as far as {1e3 * farthest:.4g} mm. "
            f"At Re = {reynolds:.0f} a real jet or wake may be unsteady, and mix better than this steady one."
        )
