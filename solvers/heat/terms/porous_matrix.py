"""The solid of a porous region, which has a temperature of its own."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, override

import numpy as np

from coolfem.geometry.mesh import Mesh
from coolfem.geometry.mesh.overlay import overlaid_sides
from coolfem.geometry.mesh.split import interface
from coolfem.runtime.lazy import lazy_import
from coolfem.solvers.heat.places import Place, Region
from coolfem.solvers.heat.terms.base import HeatPath, Term
from coolfem.solvers.heat.terms.conduction import Conductor

if TYPE_CHECKING:
    from coolfem.solvers.heat.assembly import jump
    from coolfem.solvers.heat.system import System
else:
    jump = lazy_import("coolfem.solvers.heat.assembly.jump")  # it loads DOLFINx


@dataclass(frozen=True)
class PorousMatrix(Term):
    """The solid gives h_v (T_solid - T_fluid) to the fluid, and takes h_c (T_wall - T_solid) from the wall.

    The region of the `conductor` is an overlay of the region `fluid`, which touches the region `wall`.
    """

    conductor: Conductor
    fluid: str
    wall: str
    interstitial_coefficient: float  # W/m^3/K
    contact_conductance: float  # W/m^2/K

    @property
    def solid(self) -> str:
        """The name of the solid's region."""
        return self.conductor.region

    @property
    @override
    def places(self) -> Sequence[Place]:
        return (Region(self.fluid),)

    @property
    @override
    def budget_names(self) -> Sequence[str]:
        return ()  # it only moves heat within the part

    @override
    def heat_paths(self, mesh: Mesh) -> Sequence[HeatPath]:
        cells = [mesh.regions[name] for name in (self.fluid, self.solid) if name in mesh.regions]
        return [HeatPath(np.concatenate(cells), False)]

    @override
    def temperature_bounds(self, system: "System") -> Sequence[float]:
        return ()

    @override
    def assemble(self, system: "System") -> None:
        space = system.space
        mesh = system.problem.mesh
        fluid = Region(self.fluid)
        system.overlays.append(self.solid)
        difference = jump.overlay_operator(space, self.fluid, self.solid)
        plain = space.matrix("mass", system.part(fluid))
        exchange = plain.ptap(difference)
        # The fluid's equation is upwinded as a whole, and the solid's is not.
        upwinding = system.mass(fluid)
        upwinding.axpy(-1, plain)
        for matrix in (exchange, upwinding.matMult(difference)):
            matrix.scale(self.interstitial_coefficient)
            system.add_matrix(matrix, new_entries=True, symmetric=False)

        wetted = interface(mesh, self.fluid, self.wall)
        touching = overlaid_sides(mesh, self.fluid, self.solid, wetted)
        contact = space.matrix("mass", space.sides(touching), f=self.contact_conductance)
        across = jump.jump_operator(space, touching, mesh.opposite[wetted])
        system.add_matrix(contact.ptap(across), new_entries=True)
