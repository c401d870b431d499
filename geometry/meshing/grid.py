"""Graded boxes, made in Gmsh by extruding a point to a line, that to a face, and that to layers."""

import math
from collections.abc import Callable, Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from coolfem.geometry.mesh import Indices, Mesh, Points
from coolfem.geometry.mesh.cells import CELL_TYPES
from coolfem.geometry.meshing.session import gmsh_session
from coolfem.runtime.memory import require_memory

type Interval = tuple[float, float]

_CELLS = ("line", "quad", "hexahedron")


def extruded_grid(lines: Sequence[NDArray[np.float64]]) -> tuple[Points, Indices]:
    """The points and the cells between these grid lines, in metres, one array of them for each axis."""
    quadratic_unknowns = math.prod(2 * len(axis) - 1 for axis in lines)
    require_memory(quadratic_unknowns, CELL_TYPES[_CELLS[len(lines) - 1]].shape)
    with gmsh_session() as gmsh:
        # In a unit box, so that Gmsh's tolerance for merging nodes is far below any cell.
        gmsh.option.setNumber("Geometry.Tolerance", 1e-13)
        entity = (0, gmsh.model.geo.addPoint(0, 0, 0))
        fractions = [(axis - axis[0]) / (axis[-1] - axis[0]) for axis in lines]
        for direction, heights in zip(np.eye(3), fractions, strict=False):
            layers = [1] * (len(heights) - 1)
            entity = gmsh.model.geo.extrude([entity], *direction, layers, heights[1:], recombine=True)[1]
        gmsh.model.geo.synchronize()
        gmsh.model.mesh.generate(len(lines))
        labels, coordinates, _ = gmsh.model.mesh.getNodes()
        nodes = gmsh.model.mesh.getElements(len(lines))[2][0]
    number = np.zeros(int(labels.max()) + 1, dtype=np.int64)
    number[labels] = np.arange(len(labels))
    unit = coordinates.reshape(-1, 3).T
    on_line = [np.searchsorted((at[1:] + at[:-1]) / 2, x) for at, x in zip(fractions, unit, strict=False)]
    points = np.column_stack([axis[index] for axis, index in zip(lines, on_line, strict=True)])
    return points, number[nodes].reshape(-1, 2 ** len(lines))


def box_mesh(
    lines: Sequence[NDArray[np.float64]],
    regions: Mapping[str, Sequence[Interval]],
    boundaries: Mapping[str, Callable[[Points, Points], NDArray[np.bool_]]],
    axisymmetric: bool = False,
) -> Mesh:
    """A grid, less its cells that lie in no region. A region is a box, with an interval for each axis.

    A boundary picks among the outer faces, given their centres and their outward normals.
    Lengths are in metres.
    """
    points, cells = extruded_grid(lines)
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
