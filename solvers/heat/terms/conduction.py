"""Conduction within a region, and across a contact between two."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from coolfem.errors import InputError
from coolfem.geometry.mesh import Indices, Mesh, Profile
from coolfem.geometry.mesh.split import interface
from coolfem.materials.solids import Law, Material
from coolfem.solvers.heat.laws import Floats, NodalLaw, kirchhoff
from coolfem.solvers.heat.places import Region

if TYPE_CHECKING:
    from coolfem.solvers.heat.system import System


@dataclass(frozen=True)
class Conductor:
    """Fourier's law, q = -k grad T, in a region. The conductors of a problem cover each cell once.

    The rows of `axes` are the material's principal directions in 3-D; a mesh of fewer dimensions has
    the first ones. `factor` scales the conductivity from place to place.
    """

    region: str
    material: Material
    axes: ArrayLike | None = None
    factor: Profile = 1.0

    @classmethod
    def of(
        cls,
        region: str,
        conductivity: float | Sequence[float],
        factor: Profile = 1.0,
        heat_capacity: float | None = None,
    ) -> "Conductor":
        """A region of constant properties.

        `conductivity`, in W/m/K, is one value or three along the mesh's axes. `heat_capacity` is in J/m^3/K.
        """
        x, y, z = (Law.of(float(value)) for value in np.broadcast_to(conductivity, 3))
        specific_heat = None if heat_capacity is None else Law.of(1.0)
        return cls(region, Material(region, (x, y, z), specific_heat, heat_capacity), factor=factor)

    def tensors(self, dimension: int) -> dict[Law | None, Floats]:
        """The conductivity as a constant tensor in W/m/K, under None, plus a tensor to scale by each law k(T)."""
        axes = np.eye(3) if self.axes is None else np.asarray(self.axes, dtype=float)
        tensors: dict[Law | None, Floats] = defaultdict(lambda: np.zeros((dimension, dimension)))
        for law, axis in zip(self.material.conductivity, axes[:, :dimension], strict=True):
            if axis.any():
                tensors[None if law.constant else law] += (law.constant or 1.0) * np.outer(axis, axis)
        return tensors

    def assemble(self, system: "System") -> None:
        """Add its stiffness. A conductivity that follows temperature acts through its Kirchhoff integral."""
        space = system.space
        part = system.part(Region(self.region))
        for law, tensor in self.tensors(space.mesh.dimension).items():
            if law is None:
                space.matrix("stiffness", part, system.matrix, tensor=tensor, f=self.factor)
            else:
                matrix = space.matrix("stiffness", part, tensor=tensor, f=self.factor)
                system.add_law(NodalLaw(matrix, space.nodes(part), kirchhoff(law, system.datum)))


@dataclass(frozen=True)
class Contact:
    """A thermal contact, q = h (T_first - T_second), between two regions.

    With a `law`, it is a thin layer of that conductivity, and `conductance` is one over its thickness.
    """

    name: str
    first: str
    second: str
    conductance: float  # W/m^2/K, or 1/m
    law: Law | None = None

    def sides(self, mesh: Mesh) -> Indices:
        """The sides of the first region that face the second."""
        return interface(mesh, self.first, self.second)

    def check(self, mesh: Mesh) -> None:
        """Refuse a contact between regions that do not touch."""
        if self.first == self.second or not len(self.sides(mesh)):
            raise InputError(
                f'the regions "{self.first}" and "{self.second}" share no face, so there is no contact '
                "between them. Name two regions that touch."
            )

    def assemble(self, system: "System", sides: Indices) -> "AssembledContact":
        """Add its conductance across `sides`, along which the system's mesh has been cut open."""
        space = system.space
        facing = system.problem.mesh.opposite[sides]
        jump = system.jump(sides, facing)
        nodes = space.nodes(space.sides(np.append(sides, facing)))
        constant = self.law.constant if self.law else 1.0
        mass = space.matrix("mass", space.sides(sides), f=self.conductance * (constant or 1.0))
        potential = None
        if self.law and not constant:
            potential = NodalLaw(mass.ptap(jump), nodes, kirchhoff(self.law, system.datum))
            system.add_law(potential)
        else:
            system.add_matrix(mass.ptap(jump), new_entries=True)
        return AssembledContact(system, jump, mass, space.apply(mass, np.ones(space.owned)), nodes, potential)


@dataclass(frozen=True, eq=False)
class AssembledContact:
    """Reads a contact from the system's unknowns `u`. `nodes` are those of both its faces."""

    system: "System"
    jump: Any
    mass: Any
    conductances: Floats
    nodes: Indices
    potential: NodalLaw | None

    def heat_flow(self, u: Floats) -> float:
        """The heat that crosses from the first region to the second, in W."""
        return self.system.space.total(self.conductances @ self._driving(u))

    def temperature_jump(self, u: Floats) -> float:
        """The first region's temperature less the second's, in K, averaged over the contact."""
        space = self.system.space
        return space.total(self.conductances @ space.apply(self.jump, u)) / space.total(self.conductances)

    def dissipation(self, u: Floats) -> float:
        """The integral of the heat flux times the jump in temperature, in W K."""
        space = self.system.space
        return space.total(space.apply(self.mass, self._driving(u)) @ space.apply(self.jump, u))

    def _driving(self, u: Floats) -> Floats:
        potential = self.potential.evaluate(u + self.system.datum)[0] if self.potential else u
        return self.system.space.apply(self.jump, potential)
