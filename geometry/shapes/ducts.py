"""Ducts along x through the core of a stave, cut from a grid as boxes and then made round."""

import dataclasses
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from coolfem.geometry.mesh import Mesh, Points
from coolfem.geometry.mesh.cells import CELL_TYPES
from coolfem.geometry.meshing.grid import Interval


@dataclass(frozen=True)
class Duct:
    """A box about the mid-plane, `height` to either side of it. Lengths are in metres.

    With a `radius` the box is the square within that circle. Its sides are pushed out to the circle, which
    squeezes the cells out to `reach` from the centre, across and up. The hole's face is the boundary `name`.
    """

    y: Interval
    height: float
    name: str = ""
    radius: float = 0.0
    reach: tuple[float, float] = (0.0, 0.0)

    @classmethod
    def round(cls, name: str, centre: float, radius: float, reach: tuple[float, float]) -> "Duct":
        """A round duct of this `radius` at y = `centre`, in metres."""
        half = radius / math.sqrt(2)
        return cls((centre - half, centre + half), half, name, radius, reach)

    @property
    def centre(self) -> float:
        """The y of the duct's axis, in metres."""
        return (self.y[0] + self.y[1]) / 2

    @property
    def size(self) -> float:
        """The size in metres of the cells beside a round duct, at level 0: one to each quarter of the circle."""
        return 1.6 * self.height

    @property
    def breaks(self) -> tuple[float, ...]:
        """The values of y, in metres, at which the grid must have lines."""
        return (*self.y, self.centre - self.reach[0], self.centre + self.reach[0]) if self.radius else self.y

    def holds(self, points: Points, tolerance: float) -> NDArray[np.bool_]:
        """Whether points of the grid lie on a round duct's square, to within `tolerance` metres."""
        return np.maximum(np.abs(points[:, 1] - self.centre), np.abs(points[:, 2])) <= self.height + tolerance


def rounded(mesh: Mesh, lines: Sequence[NDArray[np.float64]], ducts: Sequence[Duct]) -> Mesh:
    """A grid on these lines, with its round ducts made round. Its cells are then curved."""
    if not any(duct.radius for duct in ducts):
        return mesh
    # On a grid of twice as many lines, every node of a curved cell has whole numbers.
    corners = np.column_stack([np.searchsorted(at, x) for at, x in zip(lines, mesh.points.T, strict=True)])
    numbers = 2 * corners[mesh.cells]
    between = [
        numbers[:, list(group)].sum(axis=1) // len(group) for group in CELL_TYPES["hexahedron27"].centres
    ]
    numbers = np.concatenate([numbers, np.stack(between, axis=1)], axis=1)
    shape = tuple(2 * len(at) for at in lines)
    used, cells = np.unique(np.ravel_multi_index(tuple(numbers.reshape(-1, 3).T), shape), return_inverse=True)
    half_steps = np.unravel_index(used, shape)
    coordinates = [np.interp(i / 2, np.arange(len(at)), at) for i, at in zip(half_steps, lines, strict=True)]
    grid = np.column_stack(coordinates)
    points = grid.copy()
    for duct in ducts:
        offsets = grid[:, 1:] - (duct.centre, 0.0)
        for axis, reach in enumerate(duct.reach):
            out = np.abs(offsets[:, axis])
            aside = np.minimum(np.abs(offsets[:, 1 - axis]), duct.height)
            bulge = np.sqrt(duct.radius**2 - aside**2) - duct.height
            fading = np.clip((reach - out) / (reach - duct.height), 0, 1)
            points[:, 1 + axis] += np.sign(offsets[:, axis]) * bulge * fading
    return dataclasses.replace(mesh, points=points, cells=cells.reshape(-1, 27), cell_type="hexahedron27")
