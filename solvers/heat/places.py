"""Where on a mesh something acts, or is read."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from coolfem.errors import InputError
from coolfem.geometry.mesh import Indices, Mesh, Points


@dataclass(frozen=True)
class Region:
    """The cells of a named region; or those of them whose centres `within` accepts."""

    name: str
    within: Callable[[Points], NDArray[np.bool_]] | None = None

    def cells(self, mesh: Mesh) -> Indices:
        """The numbers of its cells."""
        cells = mesh.region(self.name)
        return cells[self.within(mesh.cell_centres()[cells])] if self.within else cells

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

    def check(self, mesh: Mesh) -> None:
        """Refuse a boundary that has no outer area: a term on it would integrate to zero."""
        sides = mesh.boundary(self.name)
        inside = int((mesh.opposite[sides] >= 0).sum())
        if inside:
            lies = "lies" if inside == len(sides) else "lies partly"
            raise InputError(
                f'the boundary "{self.name}" {lies} inside the part, where no condition can act. '
                "Name outer faces only."
            )
        radii = mesh.side_centres(sides)[:, 0]
        if not len(sides) or (mesh.axisymmetric and radii.max() <= 1e-12 * mesh.points[:, 0].max()):
            raise InputError(
                f'the boundary "{self.name}" has no area, so a condition on it would do nothing.'
            )


type Place = Region | Boundary
