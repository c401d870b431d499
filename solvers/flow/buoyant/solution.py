"""A converged buoyant flow, and the figures that can be read from it. Every figure is that of all ranks."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from coolfem.geometry.mesh.field import Field
from coolfem.solvers.fem import sampling
from coolfem.solvers.fem.space import Floats, Space
from coolfem.solvers.flow.buoyant.problem import BuoyantProblem, Held
from coolfem.solvers.flow.buoyant.system import UX, UY, System, T
from coolfem.units import Measure


@dataclass(frozen=True, eq=False)
class BuoyantSolution:
    """Functions of `space`, and what enters through each boundary that has a condition.

    `heat` includes the enthalpy that fluid carries, counted from the medium's datum.
    """

    problem: BuoyantProblem
    space: Space
    velocity: tuple[Floats, Floats]
    temperature: Floats
    stream_function: Floats
    mass: dict[str, float]
    heat: dict[str, float]
    generated: float
    unknowns: int

    @classmethod
    def of(cls, system: System) -> Self:
        mass, heat = {}, system.conducted()
        for condition in system.problem.conditions:
            if not isinstance(condition, Held):
                mass[condition.boundary], energy = system.crossing(condition.boundary)
                heat[condition.boundary] = heat.get(condition.boundary, 0.0) + energy
        velocity, temperature = (system.nodal(UX), system.nodal(UY)), system.nodal(T)
        fields = velocity, temperature, system.stream_function()
        return cls(system.problem, system.space, *fields, mass, heat, system.generated, system.size)

    @property
    def mass_imbalance(self) -> float:
        """As a fraction of the net inflow or, where there is none, of the flow that circulates."""
        fed = sum(flow for flow in self.mass.values() if flow > 0)
        medium = self.problem.medium
        creep = 1e-6 * float(medium.viscosity(medium.datum))  # for a fluid at rest
        scale = max(fed, 1e-3 * self.space.largest(np.abs(self.stream_function)), creep)
        return abs(sum(self.mass.values())) / scale

    @property
    def imbalance(self) -> float:
        """What the heat fails to balance by, as a fraction of that put in."""
        heats, medium = [*self.heat.values(), self.generated], self.problem.medium
        # With no heat at all only rounding is left, which is judged against a millionth of the datum.
        carried = max(self.mass.values(), default=0.0) * medium.mean_specific_heat(medium.datum)
        floor = 1e-6 * max(medium.datum, 1.0) * float(medium.conductivity(medium.datum) + abs(carried))
        return abs(sum(heats)) / max(sum(heat for heat in heats if heat > 0), floor)

    def at(self, points: ArrayLike) -> tuple[Floats, Floats, Floats]:
        """The two components of the velocity, and the temperature, at points given as rows."""
        probes = sampling.Probes(self.space, points)
        return probes(self.velocity[0]), probes(self.velocity[1]), probes(self.temperature)

    def on(self, other: Space) -> tuple[Floats, Floats, Floats]:
        """The same three as functions of another space."""
        shares = other.comm.allgather(other.points[: other.owned])
        first = sum(len(share) for share in shares[: other.comm.rank])
        ux, uy, temperature = (values[first : first + other.owned] for values in self.at(np.vstack(shares)))
        return ux, uy, temperature

    def extremes(self, values: Floats, region: str | None = None) -> tuple[float, float]:
        """The least and the greatest of a function, in a region or everywhere."""
        cells = self.space.cells(self.problem.mesh.region(region) if region else None)
        return -sampling.peak(self.space, -values, cells)[0], sampling.peak(self.space, values, cells)[0]

    def field(self) -> Field | None:
        """On the first rank."""
        across = "radial_velocity" if self.problem.mesh.axisymmetric else "horizontal_velocity"
        arrays = {
            "temperature": (self.temperature, Measure.TEMPERATURE),
            "stream_function": (self.stream_function, Measure.MASS_FLOW),
            "vertical_velocity": (self.velocity[1], Measure.VELOCITY),
            across: (self.velocity[0], Measure.VELOCITY),
            "speed": (np.hypot(*self.velocity), Measure.VELOCITY),
        }
        return sampling.gather(self.space, arrays)
