"""Conduction within a region, and across a contact between two."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from coolfem.arrays import Floats, Indices
from coolfem.errors import InputError
from coolfem.geometry.mesh import Mesh, Profile
from coolfem.geometry.mesh.joints import facing_sides
from coolfem.geometry.mesh.measure import total_area
from coolfem.geometry.mesh.split import interface
from coolfem.materials.solids import ElasticSolid, Law, Material
from coolfem.materials.solids.axes import TUBE_AXES, Axes, CylindricalAxes, rows_of
from coolfem.runtime.lazy import lazy_import
from coolfem.solvers.fem.turning import Tensor, TurningTensor, tensor_at
from coolfem.solvers.heat.laws import NodalLaw, kirchhoff
from coolfem.solvers.heat.places import Region

if TYPE_CHECKING:
    from coolfem.solvers.heat.assembly import jump
    from coolfem.solvers.heat.system import System
else:
    jump = lazy_import("coolfem.solvers.heat.assembly.jump")  # it loads DOLFINx


@dataclass(frozen=True)
class Conductor:
    """Fourier's law, q = -k grad T, in a region. The conductors of a problem cover each cell once.

    The rows of `axes` are the material's principal directions in 3-D; a mesh of fewer dimensions has
    the first ones. The axes may instead turn with a cylinder. `factor` scales the conductivity from place to place.
    """

    region: str
    material: Material
    axes: Axes = None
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

    def tensors(self, dimension: int) -> dict[Law | None, Tensor]:
        """The conductivity as a constant tensor in W/m/K, under None, plus a tensor to scale by each law k(T).

        Each is an array, unless the conductivity turns with a cylinder. The forms of a `Space` take either.
        """
        parts: dict[Law | None, Floats] = defaultdict(lambda: np.zeros((3, 3)))
        for law, axis in zip(self.material.conductivity, rows_of(self.axes), strict=True):
            if any(axis[:dimension]):
                parts[None if law.constant else law] += (law.constant or 1.0) * (axis[:, None] * axis)
        if not isinstance(self.axes, CylindricalAxes):
            return {law: part[:dimension, :dimension] for law, part in parts.items()}
        turning = {law: TurningTensor(self.axes.cylinder, part) for law, part in parts.items()}
        if all(tensor.is_uniform for tensor in turning.values()):
            return {law: tensor_at(tensor, np.zeros(dimension)) for law, tensor in turning.items()}
        return dict(turning)

    def tensors_at(self, points: Floats) -> dict[Law | None, Floats]:
        """The same tensors as arrays (..., dimension, dimension), at `points` (..., dimension) in m."""
        return {law: tensor_at(tensor, points) for law, tensor in self.tensors(points.shape[-1]).items()}

    def tensor(self, dimension: int, temperature: float) -> Tensor:
        """The conductivity at one temperature (K), in W/m/K, without its `factor`."""
        x, y, z = (Law.of(float(law(temperature))) for law in self.material.conductivity)
        frozen = replace(self, material=replace(self.material, conductivity=(x, y, z)))
        return frozen.tensors(dimension)[None]

    def elastic(self, mesh: Mesh) -> ElasticSolid:
        """Its material's stiffness and thermal strain, in the axes of `mesh`."""
        # A tube turns the axes of a laminate with it, but not those of a crystal.
        is_fixed = self.axes is TUBE_AXES and self.material.elasticity.cubic is not None
        return ElasticSolid(self.material, None if is_fixed else self.axes, mesh.axisymmetric)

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
        """The sides of the first region that the second shares. Joints may link the two elsewhere."""
        return interface(mesh, self.first, self.second)

    def pairs(self, mesh: Mesh) -> Indices:
        """Every side of the first region that it links, beside the side of the second: shared, or across a joint."""
        sides = self.sides(mesh)
        shared = np.column_stack([sides, mesh.opposite[sides]])
        return np.concatenate([shared, facing_sides(mesh, self.first, self.second)[0]])

    def area(self, mesh: Mesh) -> float:
        """Its area in the mesh, in m^2."""
        return total_area(mesh, self.sides(mesh)) + float(
            facing_sides(mesh, self.first, self.second)[1].sum()
        )

    def check(self, mesh: Mesh) -> None:
        """Refuse a contact between regions that neither touch nor have a joint."""
        if self.first == self.second or not len(self.pairs(mesh)):
            raise InputError(
                f'the regions "{self.first}" and "{self.second}" share no face, and no thin gap lies between them, so '
                "there is no contact. Name two regions that touch; or in a `solid`, give a max_gap to bridge."
            )

    def assemble(self, system: "System", sides: Indices) -> "AssembledContact":
        """Add its conductance across its joints and across `sides`, along which the system's mesh is cut open."""
        space = system.space
        matrix, weights = jump.jump_integrals(space, system.problem.mesh, sides, self.first, self.second)
        area = system.problem.weight * self.area(system.problem.mesh)
        nodes = space.nodes(space.sides(np.unique(self.pairs(system.problem.mesh))))
        constant = self.law.constant if self.law else 1.0
        conductance = self.conductance * (constant or 1.0)
        matrix.scale(conductance)
        potential = None
        if self.law and not constant:
            potential = NodalLaw(matrix, nodes, kirchhoff(self.law, system.datum))
            system.add_law(potential)
        else:
            system.add_matrix(matrix, new_entries=True)
        return AssembledContact(system, matrix, weights, area, conductance, nodes, potential)


@dataclass(frozen=True, eq=False)
class AssembledContact:
    """Reads a contact from the system's unknowns `u`. `nodes` are those of both its faces.

    With [T] for the jump across it, `matrix` is the integral of `conductance` [T] [v], and `weights` that of [v].
    """

    system: "System"
    matrix: Any
    weights: Floats
    area: float  # m^2
    conductance: float
    nodes: Indices
    potential: NodalLaw | None

    def heat_flow(self, u: Floats) -> float:
        """The heat that crosses from the first region to the second, in W."""
        return self.conductance * self.system.space.total(self.weights @ self._driving(u))

    def temperature_jump(self, u: Floats) -> float:
        """The first region's temperature less the second's, in K, averaged over the contact."""
        return self.system.space.total(self.weights @ u) / self.area

    def dissipation(self, u: Floats) -> float:
        """The integral of the heat flux times the jump in temperature, in W K."""
        space = self.system.space
        return space.total(space.apply(self.matrix, self._driving(u)) @ u)

    def _driving(self, u: Floats) -> Floats:
        return self.potential.evaluate(u + self.system.datum)[0] if self.potential else u
