"""A thermoelastic problem, stated on the regions and faces of a mesh, in SI."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from coolfem.arrays import Floats
from coolfem.geometry.mesh import Mesh, Points
from coolfem.geometry.mesh.footprints import Footprint
from coolfem.materials.solids import ElasticSolid
from coolfem.solvers.heat.symmetry import Symmetry

type Plane = Literal["stress", "strain", "generalised-strain"]
"""What holds along the directions that a mesh leaves out: no stress, no strain, or no net force and moment."""


@dataclass(frozen=True)
class Support:
    """Faces that cannot move; or, if `sliding`, that cannot move along their normal. `key` names it in errors."""

    key: str
    faces: Footprint
    sliding: bool = False


@dataclass(frozen=True)
class Pressure:
    """A load that pushes on faces along their normal. `pressure` is in Pa, at points (m) and a time (s).

    On a body that is free to move it must balance, unless its `thrust_is_taken` by something outside the mesh.
    """

    key: str
    faces: Footprint
    pressure: Callable[[Points, float], Floats | float]
    thrust_is_taken: bool = False


@dataclass(frozen=True)
class ElasticProblem:
    """div(stress) = 0, where stress = C(T) (strain - thermal strain(T)).

    Only the regions in `solids` carry load. They are bonded wherever they touch or have a joint, except between
    the pairs in `sliding`. They are free of stress at `reference_temperature`, in K. A face with no support and no
    pressure is free. With `fixed_along_depth`, a body that has a fixed support is in plane strain, whatever `plane`.
    """

    mesh: Mesh
    solids: Mapping[str, ElasticSolid]
    reference_temperature: float
    supports: Sequence[Support] = ()
    pressures: Sequence[Pressure] = ()
    sliding: Sequence[tuple[str, str]] = ()
    degree: int = 2
    symmetry: Symmetry = Symmetry()  # noqa: RUF009 - it is frozen
    plane: Plane = "generalised-strain"
    fixed_along_depth: bool = False

    @property
    def moduli(self) -> dict[str, float]:
        """The largest stiffness of each solid at the reference temperature, in Pa."""
        point = self.mesh.points[self.mesh.cells[0]].mean(axis=0, keepdims=True)
        temperature = [self.reference_temperature]
        return {name: float(solid.stiffness(temperature, point).max()) for name, solid in self.solids.items()}

    @property
    def absent_axes(self) -> list[int]:
        """The straight directions that the mesh leaves out, to which `plane` applies."""
        return list(range(self.mesh.dimension, 2 if self.mesh.axisymmetric else 3))
