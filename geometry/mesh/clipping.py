"""Divide facets into the parts inside a shape and the parts outside it."""

import numpy as np
from numpy.typing import NDArray

from coolfem.arrays import Indices
from coolfem.geometry.mesh.core import Mesh
from coolfem.geometry.mesh.measure import side_frames, side_nodes
from coolfem.geometry.mesh.pieces import Pieces, divide, together, unit, whole
from coolfem.geometry.mesh.shapes import Round, Solid, Wall, rounding_of, tolerance_for


def clip(mesh: Mesh, pieces: Pieces, shape: Solid) -> tuple[Pieces, Pieces]:
    """The parts of the pieces inside the shape, and those outside. A facet that lies on its surface is inside."""
    sides, rows = np.unique(pieces.sides, return_inverse=True)
    rounding = rounding_of(mesh)
    walls = shape.walls(mesh)
    verdicts = [_settled(mesh, sides, shape, wall, rounding) for wall in walls]
    is_out = np.any([beyond for _, beyond in verdicts], axis=0)[rows]
    finer = 1.0 if isinstance(shape, Round) else 6.0  # a flat wall bends little on a facet, so that is cheap
    inside, outside = pieces[~is_out], [pieces[is_out]]
    for wall, (within, _) in zip(walls, verdicts, strict=True):
        is_in = within[np.searchsorted(sides, inside.sides)]
        kept, lost = _divide_by(mesh, inside[~is_in], wall, 1e-6 * rounding, finer)
        inside = together([inside[is_in], kept])
        outside.append(lost)
    return inside, together(outside)


def area_inside(mesh: Mesh, sides: Indices, shape: Solid) -> float:
    """The area of these sides that lies inside the shape, in m^2. The points of a 1-D mesh have none."""
    if mesh.dimension == 1:
        return 0.0
    return float(clip(mesh, whole(mesh, sides), shape)[0].areas(mesh).sum())


def _divide_by(
    mesh: Mesh, pieces: Pieces, wall: Wall, resolution: float, finer: float
) -> tuple[Pieces, Pieces]:
    return divide(mesh, pieces, lambda _, points: wall(points), resolution, finer)


def _settled(
    mesh: Mesh, sides: Indices, shape: Solid, wall: Wall, rounding: float
) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
    """Which sides are wholly within one wall, and which wholly beyond it, as their nodes tell.

    So a mesh that follows the wall, up to the rounding of its nodes, is not cut into slivers.
    """
    values = wall(mesh.points[side_nodes(mesh, sides)])
    corners = values[:, : len(mesh.reference.faces[0])]
    tolerance = rounding if shape.tolerance is None else tolerance_for(mesh, shape)
    lies_on = np.abs(values).max(axis=1) <= tolerance
    beyond = values.min(axis=1) >= -rounding
    if isinstance(shape, Round):
        # A round wall can pass between the nodes of a facet, unless a curved edge of that facet follows it.
        beyond &= (np.abs(values) <= rounding).sum(axis=1) >= 3
        middles, normals = side_frames(mesh, sides)
        faces_wall = np.abs((unit(shape.radial(mesh, middles)) * normals).sum(axis=1)) > 0.5
        lies_on = faces_wall & (np.abs(corners).max(axis=1) <= tolerance)
    within = lies_on | (values.max(axis=1) <= rounding)
    return within, beyond & ~within
