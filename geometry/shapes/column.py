"""The neck of a dewar. The first coordinate is the radius; the second is the height above the liquid."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from coolfem.geometry.mesh import Mesh, Points
from coolfem.geometry.meshing.grid import Interval, box_mesh, within
from coolfem.geometry.meshing.spacing import graded_lines

_RADIAL_GROWTH = 0.25
_AXIAL_GROWTH = 0.22


@dataclass(frozen=True)
class Neck:
    """The neck's dimensions and its cell sizes at level 0, in metres.

    `anchors` are the heights at which something changes, each with its cell size.
    """

    radius: float
    height: float
    wall_size: float
    anchors: tuple[tuple[float, float], ...]
    thickness: float = 0.0  # of the tube, if it is meshed
    collar: Interval | None = None
    kinks: tuple[float, ...] = ()  # other heights that need a grid line

    def radii(self, level: int) -> NDArray[np.float64]:
        """The radii of the grid lines in the vapour, in metres."""
        wall = [(self.radius, self.wall_size)]
        return graded_lines(
            [0, self.radius], wall, growth=_RADIAL_GROWTH, largest=self.radius / 6, level=level
        )

    def heights(self, level: int) -> NDArray[np.float64]:
        """The heights of the grid lines above the liquid, in metres."""
        breaks = [0, self.height, *(self.collar or ()), *self.kinks]
        return graded_lines(breaks, self.anchors, growth=_AXIAL_GROWTH, largest=self.height / 20, level=level)


@lru_cache(maxsize=4)
def neck_mesh(neck: Neck, level: int) -> Mesh:
    """Regions `vapour` and, with a thickness, `tube`.

    Boundaries: the vapour's `surface` and `mouth`, the tube's `foot` and `rim`, and on the outside the
    `collar` and the rest, `wall`. One that the neck lacks is empty.
    """
    radii = neck.radii(level)
    whole = (0.0, neck.height)
    regions = {"vapour": [(0.0, neck.radius), whole]}
    if neck.thickness:
        tube = (neck.radius, neck.radius + neck.thickness)
        layers = math.ceil(min(4 * neck.thickness / neck.radius, 4)) * 2**level
        across = np.linspace(*tube, layers + 1)
        radii = np.append(radii, across[1:])
        regions["tube"] = [tube, whole]

    def on_collar(x: Points) -> NDArray[np.bool_]:
        return within(x, (0, math.inf), neck.collar or (0, 0))

    return box_mesh(
        [radii, neck.heights(level)],
        regions,
        {
            "surface": lambda x, n: (n[:, 1] < 0) & (x[:, 0] < neck.radius),
            "mouth": lambda x, n: (n[:, 1] > 0) & (x[:, 0] < neck.radius),
            "foot": lambda x, n: (n[:, 1] < 0) & (x[:, 0] > neck.radius),
            "rim": lambda x, n: (n[:, 1] > 0) & (x[:, 0] > neck.radius),
            "collar": lambda x, n: (n[:, 0] > 0) & on_collar(x),
            "wall": lambda x, n: (n[:, 0] > 0) & ~on_collar(x),
        },
        axisymmetric=True,
    )
