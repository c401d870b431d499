"""Axisymmetric tubes with graded wall layers, and the radial lines on which their flow is solved.

The first coordinate is the radius; the second runs downstream from the inlet.
"""

import dataclasses
import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from coolfem.arrays import Floats
from coolfem.geometry.mesh import Mesh
from coolfem.geometry.mesh.split import interface
from coolfem.geometry.meshing.grid import Interval, box_mesh, within
from coolfem.geometry.meshing.spacing import nested_lines

_RADIAL_GROWTH = 0.4
_AXIAL_GROWTH = 0.5

type Anchors = tuple[tuple[float, float], ...]


@dataclass(frozen=True)
class Bore:
    """A tube with an insert, heated over part of its length. Lengths are in metres.

    An anchor is a position and level 0's cell size there.
    """

    radius: float
    length: float
    heated: Interval
    insert: tuple[Interval, Interval]  # its radii, and its two ends
    radial_anchors: Anchors
    axial_anchors: Anchors
    breaks: tuple[float, ...] = ()  # further grid lines across the tube
    thickness: float = 0.0  # of the wall
    coarseness: float = 1.0  # scales the growth of the cells, and the largest
    axial_growth: float = _AXIAL_GROWTH
    coarsest: int = 0  # the lowest level, whose cells every other one splits

    def radii(self, level: int) -> Floats:
        """The radii of the grid lines from the axis to the outside, in metres."""
        growth = self.coarseness * _RADIAL_GROWTH
        outside = self.radius + self.thickness
        inner = [anchor for anchor in self.radial_anchors if anchor[0] <= self.radius]
        stops = [0, *self.insert[0], self.radius]
        largest = self.coarseness * self.radius / 6
        lines = nested_lines(
            stops, inner, growth=growth, largest=largest, level=level, coarsest=self.coarsest
        )
        if not self.thickness:
            return lines
        outer = [anchor for anchor in self.radial_anchors if anchor[0] > self.radius]
        largest = min(self.thickness / 2, largest * 2)
        wall = nested_lines(
            [self.radius, outside], outer, growth=growth, largest=largest, level=level, coarsest=self.coarsest
        )
        return np.append(lines, wall[1:])

    def stations(self, level: int) -> Floats:
        """The positions of the grid lines from the inlet to the outlet, in metres."""
        return nested_lines(
            [0, *self.heated, *self.insert[1], *self.breaks, self.length],
            self.axial_anchors,
            growth=self.coarseness * self.axial_growth,
            largest=self.length / 10,
            level=level,
            coarsest=self.coarsest,
        )


@lru_cache(maxsize=4)
def bore_section(radius: float, wall_size: float, level: int, growth: float = _RADIAL_GROWTH) -> Mesh:
    """A line from the axis to `radius`, graded to cells of `wall_size` there, both in metres.

    Region `bore`; boundary `wall`.
    """
    lines = nested_lines(
        [0, radius], [(radius, wall_size)], growth=growth, largest=radius / 6, level=level, coarsest=-1
    )
    return box_mesh([lines], {"bore": [(0, radius)]}, {"wall": lambda _, n: n[:, 0] > 0}, axisymmetric=True)


@lru_cache(maxsize=4)
def bore_mesh(tube: Bore, level: int) -> Mesh:
    """Regions `insert` and, where there are any, `clear` and `wall`.

    Boundaries `inlet`, `outlet`, `axis` and `wall` (the outside), with `heated` on part of that. `wetted` is
    the bore, on the metal's side if there is a wall, and `wetted_heated` its part within the heated length.
    """
    return _mesh(tube, tube.radii(level), tube.stations(level))


def developing_mesh(tube: Bore, level: int) -> Mesh:
    """The inlet's section of a tube with no wall, drawn out until creeping flow in it has developed."""
    stations = tube.radius * np.linspace(0, 24, 17)
    ends = (0.0, math.inf) if tube.insert[1][0] == 0 else (-2.0, -1.0)
    return _mesh(dataclasses.replace(tube, insert=(tube.insert[0], ends)), tube.radii(level), stations)


def _mesh(tube: Bore, radii: Floats, stations: Floats) -> Mesh:
    bore = (0.0, tube.radius)
    anywhere = (0.0, math.inf)
    mesh = box_mesh(
        [radii, stations],
        {"insert": tube.insert, "clear": [bore], "wall": [(tube.radius, math.inf)]},
        {
            "inlet": lambda x, n: (n[:, 1] < 0) & within(x, bore),
            "outlet": lambda x, n: (n[:, 1] > 0) & within(x, bore),
            "axis": lambda _, n: n[:, 0] < 0,
            "wall": lambda _, n: n[:, 0] > 0,
            "heated": lambda x, n: (n[:, 0] > 0) & within(x, anywhere, tube.heated),
        },
        axisymmetric=True,
    )
    regions = {**mesh.regions, "clear": np.setdiff1d(mesh.region("clear"), mesh.region("insert"))}
    wetted = interface(mesh, "wall", "clear") if tube.thickness else mesh.boundary("wall")
    heated = wetted[within(mesh.side_centres(wetted), anywhere, tube.heated)]
    return dataclasses.replace(
        mesh,
        regions={name: cells for name, cells in regions.items() if len(cells)},
        boundaries={**mesh.boundaries, "wetted": wetted, "wetted_heated": heated},
    )
