"""A temperature field, and the figures that can be read from it. Every figure is that of all ranks."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from coolfem.errors import SolveError
from coolfem.geometry.mesh import Points, Profile
from coolfem.geometry.mesh.field import Field
from coolfem.geometry.mesh.split import interface
from coolfem.solvers.fem import sampling
from coolfem.solvers.fem.space import Floats, Part
from coolfem.solvers.heat.problem import Boundary, Load, Region
from coolfem.solvers.heat.system import System
from coolfem.units import Measure


@dataclass(frozen=True, eq=False)
class HeatSolution:
    """`u` is the temperature less the system's datum. A region of None means the whole mesh."""

    system: System
    u: Floats

    @property
    def unknowns(self) -> int:
        return self.system.space.size

    @property
    def temperature(self) -> Floats:
        """At this rank's nodes."""
        return self.u + self.system.datum

    @property
    def budget(self) -> dict[str, float]:
        """The heat that each condition puts in, in a steady state; negative if it takes heat out."""
        return self._heats[0]

    @property
    def imbalance(self) -> float:
        """What the budget fails to close by, as a fraction of the heat put in."""
        heats, gross = self._heats
        loaded = any(isinstance(c, Load) and heats[c.name] for c in self.system.problem.conditions)
        # Separate bodies, each at its own sink's temperature, pass no heat but that of rounding.
        if not loaded and gross <= 1e-14 * self.system.magnitude(self.u):
            return 0.0
        # One boundary may give and take equal heat, and leave no net input to compare with.
        put_in = max(sum(heat for heat in heats.values() if heat > 0), 1e-3 * gross)
        return abs(sum(heats.values())) / put_in if put_in else 0.0

    @property
    def span(self) -> float:
        """From the coldest sink or node to the hottest."""
        space = self.system.space
        return max(space.largest(self.u), 0.0) + max(space.largest(-self.u), 0.0)

    def hottest(self, region: str | None = None) -> tuple[float, Points]:
        """The peak temperature, and where it is."""
        rise, where = sampling.peak(self.system.space, self.u, self._cells(region))
        return rise + self.system.datum, where

    def hottest_on(self, boundary: str) -> tuple[float, Points]:
        """The peak temperature of a boundary, which may lie inside the mesh, and where it is."""
        rise, where = sampling.peak(self.system.space, self.u, self.system.part(Boundary(boundary)))
        return rise + self.system.datum, where

    def maximum(self, region: str | None = None) -> float:
        return self.hottest(region)[0]

    def minimum(self, region: str | None = None) -> float:
        return self.system.datum - sampling.peak(self.system.space, -self.u, self._cells(region))[0]

    def mean(self, where: Region | Boundary, weight: Profile = 1.0) -> float:
        space = self.system.space
        weights = space.weights(self.system.part(where), weight)
        return self.system.datum + space.total(weights @ self.u) / space.total(weights)

    def at(self, points: ArrayLike, region: str | None = None) -> Floats:
        """The temperature at points, given as rows; NaN outside the region."""
        return self.system.datum + sampling.Probes(self.system.space, points, self._cells(region))(self.u)

    def field(self, **others: tuple[Floats, Measure]) -> Field | None:
        """The temperature, and other functions of the same space, on the first rank."""
        return sampling.gather(
            self.system.space, {"temperature": (self.temperature, Measure.TEMPERATURE), **others}
        )

    def check_temperatures(self, temperature: Floats | None = None) -> None:
        """Refuse an impossible field, and hold each material to the range in which it is known."""
        space, temperature = self.system.space, self.temperature if temperature is None else temperature
        if not -space.largest(-temperature) > 0:
            raise SolveError(
                "the temperature falls below absolute zero. More heat is drawn out than can flow in, "
                "or the mesh is far too coarse."
            )
        for conductor in self.system.problem.conductors:
            laws = {law for law in conductor.material.conductivity if np.isfinite(law.range[1])}
            if laws:
                inside = temperature[space.nodes(self._cells(conductor.region))]
                low, high = -space.largest(-inside), space.largest(inside)
                for law in sorted(laws, key=lambda law: law.range):
                    law.check(
                        low, high, f'the conductivity of {conductor.material.name} in "{conductor.region}"'
                    )
        for contact in self.system.problem.contacts:
            if contact.law and np.isfinite(contact.law.range[1]):
                mesh = self.system.problem.mesh
                sides = interface(mesh, contact.first, contact.second)
                faces = temperature[space.nodes(space.sides(np.append(sides, mesh.opposite[sides])))]
                what = f'the conductivity of the layer "{contact.name}"'
                contact.law.check(-space.largest(-faces), space.largest(faces), what)

    @cached_property
    def _heats(self) -> tuple[dict[str, float], float]:
        return self.system.heats(self.u, self.system.residual(self.u))

    def _cells(self, region: str | None) -> Part:
        return self.system.space.cells() if region is None else self.system.part(Region(region))
