"""The true section's laminar f Re and Nu, by finite elements."""

from dataclasses import dataclass
from functools import lru_cache

from coolfem.analytic.sections import LaminarConstants, RoundedRectangle
from coolfem.geometry.mesh.field import Field
from coolfem.geometry.shapes.rounded_rectangle import mesh_rounded_rectangle
from coolfem.runtime import parallel
from coolfem.solvers.fem import sampling
from coolfem.solvers.flow.duct import DuctFlow, solve_duct_flow
from coolfem.solvers.heat import Conductor, Fixed, HeatProblem, Load, Region
from coolfem.solvers.heat.steady import solve_steady
from coolfem.units import Measure

_WALL = 300.0


@dataclass(frozen=True)
class SolvedSection:
    constants: LaminarConstants
    flow: DuctFlow  # at unit viscosity and mean velocity

    def field(self) -> Field | None:
        arrays = {"velocity_over_mean": (self.flow.velocity, Measure.NUMBER)}
        return sampling.gather(self.flow.space, arrays) if parallel.is_root() else None


@lru_cache(maxsize=4)
def solve_section(section: RoundedRectangle, level: int) -> SolvedSection:
    """Developed flow, then developed heat transfer to a wall that is isothermal around (H1).

    There, advection along the duct is a heat source in proportion to the velocity.
    """
    mesh = mesh_rounded_rectangle(section, level)
    flow = solve_duct_flow(mesh, viscosity=1.0, mean_velocity=1.0)
    advection = Load("advection", Region("fluid"), flow.at, power=1.0)
    problem = HeatProblem(mesh, [Conductor.of("fluid", 1.0)], [advection, Fixed("wall", "wall", _WALL)])
    bulk_to_wall = solve_steady(problem, alone=True).mean(Region("fluid"), weight=flow.at) - _WALL
    diameter = section.hydraulic_diameter
    constants = LaminarConstants(
        friction_reynolds=2 * diameter**2 * flow.pressure_gradient,
        nusselt=diameter / (section.perimeter * bulk_to_wall),
    )
    return SolvedSection(constants, flow)
