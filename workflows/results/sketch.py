"""What `model.png` shows, as plain data: a mesh, and a mark for each condition on it.

Features and kinds declare the marks. A result stores them as numbers of cells and sides, beside its field.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal

import numpy as np

from coolfem.arrays import Floats, Indices
from coolfem.geometry.mesh import Mesh, Points

if TYPE_CHECKING:
    from coolfem.arrays import Floats, Indices
    from coolfem.geometry.mesh.pieces import Pieces
    from coolfem.solvers.beams.beam import Beam

type Role = Literal[
    "load",
    "coolant",
    "inlet",
    "outlet",
    "temperature",
    "convection",
    "radiation",
    "contact",
    "terminal",
    "melting",
    "electrode",
    "support",
    "pressure",
    "gauge",
    "probe",
    "line",
    "optic",
    "node",
    "link",
    "cooler",
    "adiabatic",
    "note",
]
"""What a mark stands for, which decides its colour. A "terminal" is a face on which a link or a cooler ends, and a
"gauge" is a face that is only measured. A "note" has no place and no number: it is a line of the legend alone."""

ADIABATIC_ROLES = ("electrode", "support", "pressure", "gauge")
"""Those that let no heat through their faces."""


def no_indices() -> Indices:
    """An empty set of cells or of sides."""
    return np.zeros(0, dtype=np.int64)


@dataclass(frozen=True, eq=False)
class Mark:
    """One entry of the legend, and its place. `value` is text, in the units that the case was typed in.

    A mark on faces has whole `sides`, and the `pieces` of those that it takes a part of. `shares` is the load on each
    of the whole sides over the highest, if it varies. A mark on a volume has `regions`, or else `cells`. `points`, in
    m, are one point or a line, which a coolant follows from the first.

    In a network a "node" has no place, and `is_fixed` if its temperature is. A link or a cooler names its `ends`.
    """

    role: Role
    name: str
    value: str
    sides: Indices = field(default_factory=no_indices)
    pieces: "Pieces | None" = None
    shares: "Floats | None" = None
    beam: "Beam | None" = None
    regions: Sequence[str] = ()
    cells: Indices = field(default_factory=no_indices)
    points: Points | None = None
    ends: Sequence[str] = ()
    is_fixed: bool = False

    @property
    def touched_sides(self) -> Indices:
        """The sides that it takes all or a part of."""
        return self.sides if self.pieces is None else np.union1d(self.sides, self.pieces.sides)


@dataclass(frozen=True)
class Stance:
    """How a part stands in its pictures. `up` is an axis such as "z" or "-y"; with none, it lies as it fits best.

    `gravity` says that the case gives that direction, so that it may be marked. A `liquid` fills what lies below
    `liquid_level`, which is a coordinate along that axis in m.
    """

    up: str = ""
    gravity: bool = False
    liquid_level: float | None = None
    liquid: str = "liquid"


@dataclass(frozen=True, eq=False)
class Sketch:
    """The marks of a model, on a mesh of `cell_count` cells whose `exterior` sides have no neighbour.

    If it has cells and no `mesh`, they are the first cells of the result's field. The part is the mesh with its images
    in the axes `mirrors`. `materials` describes each region. A shape that is not `meshed` is only there to be drawn.
    """

    marks: Sequence[Mark]
    mesh: Mesh | None = None
    cell_count: int = 0
    exterior: Indices = field(default_factory=no_indices)
    mirrors: Sequence[int] = ()
    materials: dict[str, str] = field(default_factory=dict)
    stance: Stance = field(default_factory=Stance)
    meshed: bool = True

    @classmethod
    def on(cls, mesh: Mesh, marks: Sequence[Mark], materials: dict[str, str]) -> "Sketch":
        """The sketch of a whole mesh."""
        return cls(marks, mesh, len(mesh.cells), mesh.exterior, materials=materials)
