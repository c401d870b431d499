"""The neck of a dewar. The first coordinate is the radius; the second is the height above the liquid."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from coolfem.arrays import Floats
from coolfem.geometry.mesh import Mesh, Points
from coolfem.geometry.meshing.grid import Interval, box_mesh, within
from coolfem.geometry.meshing.spacing import distinct, graded_lines, nested_lines

type Disc = tuple[float, float]
"""A baffle: its height above the liquid and its radius, in metres."""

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

    def radii(self, level: int) -> Floats:
        """The radii of the grid lines in the vapour, in metres."""
        wall = [(self.radius, self.wall_size)]
        return nested_lines(
            [0, self.radius], wall, growth=_RADIAL_GROWTH, largest=self.radius / 6, level=level, coarsest=-1
        )

    def heights(self, level: int) -> Floats:
        """The heights of the grid lines above the liquid, in metres."""
        breaks = [0, self.height, *(self.collar or ()), *self.kinks]
        return nested_lines(
            breaks, self.anchors, growth=_AXIAL_GROWTH, largest=self.height / 20, level=level, coarsest=-1
        )


@lru_cache(maxsize=4)
def neck_mesh(neck: Neck, level: int) -> Mesh:
    """Regions `vapour` and, with a thickness, `tube`.

    Boundaries: the vapour's `surface` and `mouth`, the tube's `foot` and `rim`, and on the outside the
    `collar` and the rest, `wall`. One that the neck lacks is empty. `bore` is the vapour's own outer side.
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

    mesh = box_mesh(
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
    sides = np.arange(len(mesh.opposite))
    on_bore = np.isclose(mesh.side_centres(sides)[:, 0], neck.radius, rtol=1e-9, atol=0)
    bore = sides[on_bore & np.isin(mesh.side_cells(sides), mesh.region("vapour"))]
    return mesh.with_sets(mesh.regions, {**mesh.boundaries, "bore": bore})


@lru_cache(maxsize=4)
def cavity_mesh(radius: float, height: float, baffles: tuple[Disc, ...]) -> Mesh:
    """What surrounds the inside of a neck, and the `baffles` in it from the lowest up, for its view factors.

    The boundaries are, in order: `liquid`, `lid`, each baffle, and each length of the wall between those.
    """
    half = 2e-4 * min(radius, height)  # of a baffle's thickness
    levels = [0.0, *(z for z, _ in baffles), height]
    faces = [z + side * half for z, _ in baffles for side in (-1, 1)]
    # Patches follow the mesh, so it closes up at the gaps through which radiation passes the baffles.
    gaps = [(z, radius - reach) for z, reach in baffles]
    heights = graded_lines([*levels, *faces], gaps, growth=0.5, largest=height / 8)
    radii = graded_lines([0, radius, *(reach for _, reach in baffles)], [], growth=1, largest=radius / 4)
    outside = (0.0, 2 * radius)
    regions = {
        "liquid": [outside, (-radius, 0.0)],
        "lid": [outside, (height, height + radius)],
        "wall": [(radius, 2 * radius), (0.0, height)],
        **{f"baffle {n}": [(0.0, reach), (z - half, z + half)] for n, (z, reach) in enumerate(baffles)},
    }
    lines = [np.append(radii, 2 * radius), np.concatenate([[-radius], heights, [height + radius]])]
    mesh = box_mesh(lines, regions, {}, axisymmetric=True)

    centres = mesh.side_centres(mesh.exterior)
    is_inside = within(centres, (0.0, 1.5 * radius), (-radius / 2, height + radius / 2))
    sides, z = mesh.exterior[is_inside], centres[is_inside, 1]
    of_region = {name: np.isin(mesh.side_cells(sides), cells) for name, cells in mesh.regions.items()}
    is_wall = of_region.pop("wall")
    boundaries = {name: sides[members] for name, members in of_region.items()}
    for number, (bottom, top) in enumerate(pairwise(levels)):
        boundaries[f"wall {number}"] = sides[is_wall & (z > bottom) & (z < top)]
    return mesh.with_sets(mesh.regions, boundaries)


def baffled_mesh(radius: float, height: float, thickness: float, baffles: Sequence[Disc]) -> Mesh:
    """A neck to draw, with the regions `vapour`, `baffles` and, if it has a `thickness` (m), `tube`."""
    half = 1.5e-3 * height  # of a baffle's thickness, so that it can be seen
    faces = [z + side * half for z, _ in baffles for side in (-1, 1)]
    heights = graded_lines([0, height, *faces], [], growth=1, largest=height / 200)
    radii = distinct([0, radius, radius + thickness, *(reach for _, reach in baffles)])
    mesh = box_mesh([radii, heights], {"all": [(0.0, radii[-1]), (0.0, height)]}, {}, axisymmetric=True)
    centres = mesh.cell_centres()
    in_baffle = np.any([within(centres, (0.0, reach), (z - half, z + half)) for z, reach in baffles], axis=0)
    in_tube = centres[:, 0] > radius
    members = {"vapour": ~(in_baffle | in_tube), "baffles": in_baffle, "tube": in_tube}
    return mesh.with_sets({name: np.flatnonzero(cells) for name, cells in members.items() if cells.any()}, {})
