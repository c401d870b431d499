"""How the mesh that is solved stands for the whole part."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from coolfem.arrays import Indices
from coolfem.geometry.mesh import Mesh, Points
from coolfem.geometry.mesh.field import Field


@dataclass(frozen=True)
class Symmetry:
    """The part is its own mirror image in each axis of `mirrors`, and only the positive side is meshed."""

    mirrors: tuple[int, ...] = ()

    @property
    def copies(self) -> int:
        """How many images of the mesh make up the part."""
        return int(2 ** len(self.mirrors))

    def fold(self, points: ArrayLike) -> Points:
        """Where points of the whole part, given as rows, lie in the mesh."""
        folded = np.array(points, dtype=float)
        for axis in self.mirrors:
            folded[..., axis] = np.abs(folded[..., axis])
        return folded

    def unfold(self, field: Field | None) -> Field | None:
        """A field of the mesh, over the whole part."""
        for axis in self.mirrors:
            field = field.mirrored(axis) if field else None
        return field

    def extent(self, points: Points) -> tuple[Points, Points]:
        """The lowest and the highest coordinates, in m, of points of the mesh and of their images."""
        low, high = points.min(axis=0), points.max(axis=0)
        for axis in self.mirrors:
            low[axis] = -high[axis]
        return low, high

    def outer_sides(self, mesh: Mesh) -> Indices:
        """The sides that are faces of the part: not the planes of symmetry, nor the axis of an axisymmetric mesh."""
        sides = mesh.exterior
        for axis in (*self.mirrors, 0) if mesh.axisymmetric else self.mirrors:
            distances = np.abs(mesh.side_centres(sides)[:, axis])
            sides = sides[distances > 1e-9 * np.abs(mesh.points[:, axis]).max()]
        return sides
