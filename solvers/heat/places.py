"""Where on a mesh something acts, or is read."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from coolfem.arrays import Indices
from coolfem.errors import InputError
from coolfem.geometry.mesh import Mesh, Points
from coolfem.geometry.mesh.checks import require_exterior
from coolfem.runtime.lazy import lazy_import

if TYPE_CHECKING:
    from coolfem.solvers.loads import subcells
else:  # a case of even loads starts sooner without it
    subcells = lazy_import("coolfem.solvers.loads.subcells")


@dataclass(frozen=True)
class Region:
    """The cells of a named region.

    With `within`, only those whose centres it accepts.
    """

    name: str
    within: Callable[[Points], NDArray[np.bool_]] | None = None

    def cells(self, mesh: Mesh) -> Indices:
        """The numbers of its cells."""
        cells = mesh.region(self.name)
        return cells[self.within(mesh.cell_centres()[cells])] if self.within else cells

    def patch(self, mesh: Mesh) -> "subcells.Patch":
        """Its cells, to integrate a load over."""
        return subcells.Patch(mesh, False, self.cells(mesh))

    def check(self, mesh: Mesh) -> None:
        """Refuse a region that has no volume."""
        if not len(self.cells(mesh)):
            raise InputError(f'the region "{self.name}" has no cells, so a source in it would do nothing.')


@dataclass(frozen=True)
class Boundary:
    """The faces of a named boundary."""

    name: str

    def cells(self, mesh: Mesh) -> Indices:
        """The numbers of the cells behind its faces."""
        return mesh.side_cells(mesh.boundary(self.name))

    def patch(self, mesh: Mesh) -> "subcells.Patch":
        """Its faces, to integrate a load over."""
        if footprint := mesh.footprints.get(self.name):
            return subcells.Patch(mesh, True, footprint.whole, footprint.pieces)
        return subcells.Patch(mesh, True, mesh.boundary(self.name))

    def check(self, mesh: Mesh) -> None:
        """Refuse a boundary that has no outer area."""
        require_exterior(mesh, self.name)


type Place = Region | Boundary
