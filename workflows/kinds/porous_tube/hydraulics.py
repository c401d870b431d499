"""The velocity and the pressure: developed where the insert fills the tube, and otherwise in two dimensions."""

import dataclasses
import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np

from coolfem.errors import InputError, SolveError, warn
from coolfem.geometry.mesh import Mesh, Points
from coolfem.geometry.meshing.revolve import cylindrical
from coolfem.geometry.shapes.tubes import Bore, bore_mesh, developing_mesh
from coolfem.runtime import parallel
from coolfem.solvers.fem.lines import Floats, gauss
from coolfem.solvers.flow.brinkman import BrinkmanProblem, Zone
from coolfem.solvers.flow.turbulence import Eddies
from coolfem.workflows.kinds.porous_tube import regimes, sizing
from coolfem.workflows.kinds.porous_tube.schema import PorousTube

if TYPE_CHECKING:
    from coolfem.solvers.flow.brinkman.steady import BrinkmanFlow

_BACKFLOW = 0.02  # of the mean velocity
_RESTLESS = 300.0  # the Reynolds number, in the tube or the passage, from which separated flow is doubted


@dataclass(frozen=True)
class Hydraulics:
    """`section` gives the radial and the axial velocity at rows of radius and position."""

    section: Callable[[Points], Floats]
    values: dict[str, float]
    pressure: Callable[[Floats], Floats] | None = None  # at the wall, above the outlet's

    def velocity(self, points: Points) -> Floats:
        """The vectors at points of an axisymmetric mesh, or of a revolved one."""
        if points.shape[1] == 2:
            return self.section(points)
        radius, angle, position = cylindrical(points)
        places, back = np.unique(np.column_stack([radius, position]).round(14), axis=0, return_inverse=True)
        radial, axial = self.section(places)[back.ravel()].T
        return np.column_stack([radial * np.cos(angle), radial * np.sin(angle), axial])

    def axial(self, radii: Floats, position: float) -> Floats:
        return self.section(np.column_stack([radii, np.full_like(radii, position)]))[:, 1]


def solve_flow(case: PorousTube, level: int) -> Hydraulics:
    if case.partial:
        return _around_insert(case, level)
    flow = case.filling.developed(sizing.wall_size(case), level)
    gradient = flow.pressure_gradient
    values = {"pressure_gradient": gradient, "pressure_drop": gradient * case.length}
    return Hydraulics(flow.along_axis, values | {"core_velocity": flow.at([0.0])[0]})


@dataclass(frozen=True)
class _Duct:
    """All that the flow depends on, so that one level's answer can be kept to start the next."""

    tube: Bore
    insert: Zone
    density: float
    viscosity: float
    mean_velocity: float
    eddies: Eddies | None

    def problem(self, mesh: Mesh) -> BrinkmanProblem:
        clear, eddies = Zone("clear"), self.eddies
        if eddies:
            clear = Zone(
                "clear", eddy_viscosity=lambda at: self.viscosity * (eddies.viscosity_ratio(at[:, 0]) - 1)
            )
        zones = [zone for zone in (self.insert, clear) if zone.region in mesh.regions]
        return BrinkmanProblem(mesh, zones, self.density, self.viscosity, self.mean_velocity)


@lru_cache(maxsize=2)
def _solved(duct: _Duct, level: int) -> "BrinkmanFlow":
    from coolfem.solvers.flow.brinkman.steady import solve_brinkman

    meshes = parallel.on_root(lambda: (developing_mesh(duct.tube, level), bore_mesh(duct.tube, level)))
    lead_in, guess = solve_brinkman(duct.problem(meshes[0]), creeping=True), None
    end = meshes[0].points[:, 1].max()
    if level:
        with suppress(SolveError):
            guess = _solved(duct, level - 1)

    def developed(points: Points) -> Floats:
        return lead_in.at(points * [1, 0] + [0, end])[:, 1]

    return solve_brinkman(dataclasses.replace(duct.problem(meshes[1]), inflow=developed), guess)


def _around_insert(case: PorousTube, level: int) -> Hydraulics:
    filling, fluid, tube = case.filling, case.stream.properties, sizing.flow_bore(case)
    insert = Zone("insert", filling.porosity, filling.linear_drag, filling.quadratic_drag)
    flow = _solved(
        _Duct(tube, insert, fluid.density, fluid.viscosity, case.stream.velocity, regimes.eddies(case)), level
    )

    def pressure(x: Floats) -> Floats:
        return flow.pressure_at(np.column_stack([np.full_like(x, tube.radius), x]))

    (start, end), (inner, outer) = case.filled, case.insert_radii
    middle, reach = (start + end) / 2, (end - start) / 4
    before, after = pressure(np.array([middle - reach, middle + reach]))
    values = {
        "pressure_gradient": (before - after) / (2 * reach),
        "pressure_drop": flow.mean_pressure("inlet"),
        "core_velocity": flow.at([(inner + outer) / 2 if inner else 0.0, middle])[0, 1],
    }
    found, reynolds = Hydraulics(flow.at, values, pressure), filling.reynolds
    if case.passage:
        r, weights = gauss(tube.radii(level))
        flows = found.axial(r, middle) * r * weights
        values["bypass_fraction"] = flows[(r < inner) | (r > outer)].sum() / flows.sum()
        values["passage_reynolds"] = (
            reynolds * values["bypass_fraction"] * case.diameter / math.fsum(case.passage)
        )
        regimes.require_laminar(case, values["passage_reynolds"])
        _doubt_backflow(case, flow, max(reynolds, values["passage_reynolds"]))
    return found


def _doubt_backflow(case: PorousTube, flow: "BrinkmanFlow", reynolds: float) -> None:
    backwards = flow.space.points[flow.velocity[:, 1] < -_BACKFLOW * case.stream.velocity, 1]
    if not len(backwards):
        return
    if backwards.max() > case.length * (1 - 1e-9):
        raise InputError(
            "the eddy behind the insert reaches the outlet, and would draw in coolant of unknown temperature. "
            "Leave more empty tube behind the insert, or none.",
            "length",
        )
    if reynolds > _RESTLESS:
        warn(
            f"The flow separates behind the insert, and runs backwards as far as {1e3 * backwards.max():.4g} mm. "
            f"At Re = {reynolds:.0f} a real jet or wake may be unsteady, and mix better than this steady one."
        )
