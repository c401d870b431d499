"""Ducts along x through the core of a stave, cut from a grid as boxes and then made round."""

import dataclasses
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from coolfem.arrays import Floats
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
    def breaks(self) -> tuple[float, ...]:
        """The values of y, in metres, at which the grid must have lines."""
        return (*self.y, self.centre - self.reach[0], self.centre + self.reach[0]) if self.radius else self.y

    def holds(self, points: Points, tolerance: float) -> NDArray[np.bool_]:
        """Whether points of the grid lie on a round duct's square, to within `tolerance` metres."""
        return np.maximum(np.abs(points[:, 1] - self.centre), np.abs(points[:, 2])) <= self.height + tolerance


def rounded(mesh: Mesh, lines: Sequence[Floats], ducts: Sequence[Duct]) -> Mesh:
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
            aside = lines[2 - axis] - (0.0, duct.centre)[axis]
            bulge, slide = _moves(duct, aside)[:, half_steps[2 - axis]]
            fading = np.clip((reach - out) / (reach - duct.height), 0, 1)
            points[:, 1 + axis] += np.sign(offsets[:, axis]) * bulge * fading
            points[:, 2 - axis] += slide * fading
    return dataclasses.replace(mesh, points=points, cells=cells.reshape(-1, 27), cell_type="hexahedron27")


def _moves(duct: Duct, lines: Floats) -> Floats:
    """How far the nodes on a side of the square move, in m: a row outward, and a row along the side.

    The nodes are at some lines (m from the side's middle), and halfway between them. A parabola through three points of
    the circle would enclose too little. So each middle node lies a little outside its arc's middle, just where the hole
    gets its true area. The perimeter is then right to second order too.
    """
    aside = np.clip(lines, -duct.height, duct.height)
    angles = np.arcsin(aside / duct.radius)
    half, middle = np.diff(angles) / 2, (angles[1:] + angles[:-1]) / 2
    # A parabola's segment is two thirds of its chord times its height. This is the series for the circle's area.
    radii = duct.radius * (1 + half**4 / 40)
    between = np.arange(1, len(lines))
    outward = np.insert(duct.radius * np.cos(angles), between, radii * np.cos(middle)) - duct.height
    along = np.insert(np.zeros(len(lines)), between, radii * np.sin(middle) - (aside[1:] + aside[:-1]) / 2)
    return np.array([outward, along])
