"""Coolant between two tubes. The first coordinate is the radius; the second runs downstream."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from coolfem.geometry.mesh import Mesh
from coolfem.geometry.meshing.grid import box_mesh, within
from coolfem.geometry.meshing.revolve import revolve


@dataclass(frozen=True)
class DoubleWall:
    """The grid lines through each layer, from the inside out, and along the pipe, in metres.

    With `angles`, in radians, the mesh is 3-D.
    """

    inner_wall: tuple[float, ...]
    gap: tuple[float, ...]
    outer_wall: tuple[float, ...]
    along: tuple[float, ...]
    angles: tuple[float, ...] = ()

    @property
    def across(self) -> tuple[float, ...]:
        """The radii of the grid lines through all three layers, in metres."""
        return self.inner_wall[:-1] + self.gap + self.outer_wall[1:]


@lru_cache(maxsize=4)
def gap_section(radii: tuple[float, ...]) -> Mesh:
    """A line across the gap through `radii`, in metres. Region `coolant`; boundary `wall`, at both ends."""
    regions = {"coolant": [(radii[0], radii[-1])]}
    return box_mesh([np.array(radii)], regions, {"wall": lambda _, n: n[:, 0] != 0}, axisymmetric=True)


@lru_cache(maxsize=4)
def double_wall_mesh(pipe: DoubleWall) -> Mesh:
    """Regions `inner_wall`, `coolant` and `outer_wall`.

    Boundaries `heated` (the inside), `outside`, the coolant's `inlet` and `outlet`, and beside them the
    walls' `inlet_end` and `outlet_end`.
    """
    inner, gap, outer, whole = (
        (lines[0], lines[-1]) for lines in (pipe.inner_wall, pipe.gap, pipe.outer_wall, pipe.along)
    )
    section = box_mesh(
        [np.array(pipe.across), np.array(pipe.along)],
        {"inner_wall": [inner, whole], "coolant": [gap, whole], "outer_wall": [outer, whole]},
        {
            "heated": lambda _, n: n[:, 0] < 0,
            "outside": lambda _, n: n[:, 0] > 0,
            "inlet": lambda x, n: (n[:, 1] < 0) & within(x, gap),
            "outlet": lambda x, n: (n[:, 1] > 0) & within(x, gap),
            "inlet_end": lambda x, n: (n[:, 1] < 0) & ~within(x, gap),
            "outlet_end": lambda x, n: (n[:, 1] > 0) & ~within(x, gap),
        },
        axisymmetric=True,
    )
    return revolve(section, pipe.angles) if pipe.angles else section
