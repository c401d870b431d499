"""Graded boxes: the cells between grid lines along each axis."""

import math
from collections.abc import Callable, Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from coolfem.arrays import Floats, Indices
from coolfem.geometry.mesh import Mesh, Points
from coolfem.geometry.mesh.cells import CELL_TYPES
from coolfem.runtime.memory import require_memory

type Interval = tuple[float, float]

_CELLS = ("line", "quad", "hexahedron")


def _grid(lines: Sequence[Floats]) -> tuple[Points, Indices]:
    """The points and the cells between these grid lines, in metres, one array of them for each axis."""
    cell = CELL_TYPES[_CELLS[len(lines) - 1]]
    require_memory(math.prod(2 * len(axis) - 1 for axis in lines), cell.shape)
    points = np.column_stack([axis.ravel() for axis in np.meshgrid(*lines, indexing="ij")]).astype(float)
    numbers = np.arange(len(points)).reshape([len(axis) for axis in lines])
    lower, upper = slice(None, -1), slice(1, None)
    corners = [numbers[tuple(upper if offset else lower for offset in corner)] for corner in cell.corners]
    return points, np.column_stack([corner.ravel() for corner in corners])


def box_mesh(
    lines: Sequence[Floats],
    regions: Mapping[str, Sequence[Interval]],
    boundaries: Mapping[str, Callable[[Points, Points], NDArray[np.bool_]]],
    axisymmetric: bool = False,
) -> Mesh:
    """A grid, less its cells that lie in no region. A region is a box, with an interval for each axis.

    A boundary picks among the outer faces, given their centres and their outward normals.
    Lengths are in metres.
    """
    points, cells = _grid(lines)
    centres = points[cells].mean(axis=1)
    members = {name: within(centres, *box) for name, box in regions.items()}
    kept = np.any(list(members.values()), axis=0)
    used, cells = np.unique(cells[kept], return_inverse=True)
    cell_type = _CELLS[len(lines) - 1]
    cells = cells.reshape(-1, len(CELL_TYPES[cell_type].corners))
    faces: dict[str, Indices] = {}
    sets = {name: np.flatnonzero(member[kept]) for name, member in members.items()}
    mesh = Mesh(points[used], cells, cell_type, sets, faces, axisymmetric)

    outer = mesh.exterior
    face_centres = mesh.side_centres(outer)
    flat = np.ptp(mesh.points[mesh.side_corners(outer)], axis=1) == 0
    normals = np.sign(face_centres - mesh.cell_centres()[mesh.side_cells(outer)]) * flat
    faces.update({name: outer[pick(face_centres, normals)] for name, pick in boundaries.items()})
    return mesh


def within(points: Points, *intervals: Interval) -> NDArray[np.bool_]:
    """Whether each point's first coordinates lie in the intervals."""
    low, high = np.array(intervals).T
    leading = points[:, : len(intervals)]
    return ((leading > low) & (leading < high)).all(axis=1)
