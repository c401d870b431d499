"""A converged buoyant flow, and the figures that can be read from it. Every figure is that of all ranks."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from coolfem.arrays import Floats
from coolfem.geometry.mesh.field import Field
from coolfem.solvers.fem import sampling
from coolfem.solvers.fem.space import Space
from coolfem.solvers.flow.buoyant.problem import BuoyantProblem, FixedTemperature
from coolfem.solvers.flow.buoyant.system import UX, UY, System, T
from coolfem.units import Measure


@dataclass(frozen=True, eq=False)
class BuoyantSolution:
    """Functions of `space`, and what enters through each boundary that has a condition.

    Velocities are in m/s, temperatures in K, `mass` and the stream function in kg/s, and heats in W.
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
        """The solution at the system's present state."""
        mass = {}
        heat = system.conducted()
        for condition in system.problem.conditions:
            if not isinstance(condition, FixedTemperature):
                mass[condition.boundary], energy = system.crossing(condition.boundary)
                heat[condition.boundary] = heat.get(condition.boundary, 0.0) + energy
        return cls(
            system.problem,
            system.space,
            velocity=(system.nodal(UX), system.nodal(UY)),
            temperature=system.nodal(T),
            stream_function=system.stream_function(),
            mass=mass,
            heat=heat,
            generated=system.generated,
            unknowns=system.size,
        )

    @property
    def mass_imbalance(self) -> float:
        """What the mass fails to balance by, as a fraction of the inflow or else of the flow that circulates."""
        inflow = sum(flow for flow in self.mass.values() if flow > 0)
        medium = self.problem.medium
        floor = 1e-6 * float(medium.viscosity(medium.datum))  # for a fluid at rest
        circulation = self.space.largest(np.abs(self.stream_function))
        scale = max(inflow, 1e-3 * circulation, floor)
        return abs(sum(self.mass.values())) / scale

    @property
    def imbalance(self) -> float:
        """What the heat fails to balance by, as a fraction of that put in."""
        heats = [*self.heat.values(), self.generated]
        medium = self.problem.medium
        # With no heat at all only rounding is left, which is judged against a millionth of the datum.
        carried = max(self.mass.values(), default=0.0) * medium.mean_specific_heat(medium.datum)
        floor = 1e-6 * max(medium.datum, 1.0) * float(medium.conductivity(medium.datum) + abs(carried))
        return abs(sum(heats)) / max(sum(heat for heat in heats if heat > 0), floor)

    def at(self, points: ArrayLike) -> tuple[Floats, Floats, Floats]:
        """The two components of the velocity (m/s), and the temperature (K), at points (m) given as rows."""
        probes = sampling.Probes(self.space, points)
        return probes(self.velocity[0]), probes(self.velocity[1]), probes(self.temperature)

    def on(self, other: Space) -> tuple[Floats, Floats, Floats]:
        """The velocity components and the temperature, as functions of another space."""
        shares = other.comm.allgather(other.points[: other.owned])
        first = sum(len(share) for share in shares[: other.comm.rank])
        owned = slice(first, first + other.owned)
        ux, uy, temperature = self.at(np.vstack(shares))
        return ux[owned], uy[owned], temperature[owned]

    def extremes(self, values: Floats, region: str | None = None) -> tuple[float, float]:
        """The least and the greatest of a function, in a region or everywhere."""
        cells = self.space.cells(self.problem.mesh.region(region) if region else None)
        return -sampling.peak(self.space, -values, cells)[0], sampling.peak(self.space, values, cells)[0]

    def field(self) -> Field | None:
        """The temperature, stream function and velocities on the mesh. Only the first rank gets them."""
        across = "radial_velocity" if self.problem.mesh.axisymmetric else "horizontal_velocity"
        arrays = {
            "temperature": (self.temperature, Measure.TEMPERATURE),
            "stream_function": (self.stream_function, Measure.MASS_FLOW),
            "vertical_velocity": (self.velocity[1], Measure.VELOCITY),
            across: (self.velocity[0], Measure.VELOCITY),
            "speed": (np.hypot(*self.velocity), Measure.VELOCITY),
        }
        return sampling.gather(self.space, arrays)
