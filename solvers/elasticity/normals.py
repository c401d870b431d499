"""The normals of the smooth face that some facets stand for.

A face that slides needs them. With the facets' own normals, a round pin could not turn in its hole, however fine
the mesh: it would be a polygon in a polygon.
"""

import numpy as np

from coolfem.arrays import Floats, Indices
from coolfem.geometry.mesh import Mesh, Points
from coolfem.geometry.mesh.core import matches, members
from coolfem.geometry.mesh.faces import edge_angle, smooth_labels
from coolfem.geometry.mesh.fitting import Fit, fit_surface
from coolfem.geometry.mesh.measure import side_frames, side_nodes
from coolfem.geometry.mesh.pieces import unit
from coolfem.solvers.elasticity.points import FacePoints, linear_shapes

EXACT = 1e-3
"""The doubt, in radians, in the normal of a plane, a cylinder or a sphere."""
_SMOOTHED = 3e-2  # the same for any other face


def smooth_normals(mesh: Mesh, points: FacePoints, positions: Points, own: Floats) -> tuple[Floats, Floats]:
    """The outward unit normals at some points, and the doubt in those of each side, in radians.

    `own` are the normals of the facets. `positions` (m) are where a fitted surface is to be read.
    """
    normals, doubts = own.copy(), np.full(len(points), EXACT)
    if mesh.dimension == 1:
        return normals, doubts
    sides, places = np.unique(points.sides, return_inverse=True)
    labels = smooth_labels(mesh, sides)
    for patch, rows in zip(members(labels), members(labels[places]), strict=True):
        fit = _fitted(mesh, sides[patch])
        if fit.normal is not None:
            found = np.broadcast_to(fit.normal, own[rows].shape)
        elif fit.point is not None:
            found = positions[rows] - fit.point
            if fit.axis is not None:
                found -= (found @ fit.axis)[..., None] * fit.axis
        else:
            found = own[rows] + _towards_neighbours(mesh, sides[patch], points[rows])
            doubts[rows] = _SMOOTHED
        normals[rows] = unit(found) * np.sign((found * own[rows]).sum(axis=2, keepdims=True))
    return normals, doubts


def _fitted(mesh: Mesh, sides: Indices) -> Fit:
    """What `_fit` gives. The mesh keeps it, for the next degree."""
    fits: dict[bytes, Fit] = mesh.measured.setdefault("fits", {})
    if (key := sides.tobytes()) not in fits:
        fits[key] = _fit(mesh, sides)
    return fits[key]


def _fit(mesh: Mesh, sides: Indices) -> Fit:
    """The surface through the sides' nodes; or through their corners, as cells with mid-side nodes may be straight."""
    normals = side_frames(mesh, sides)[1]
    fit = fit_surface(mesh.points[np.unique(side_nodes(mesh, sides))], normals)
    if fit.normal is None and fit.point is None and mesh.reference.order > 1:
        by_corners = fit_surface(mesh.points[np.unique(mesh.side_corners(sides))], normals)
        return fit if by_corners.point is None else by_corners
    return fit


def _towards_neighbours(mesh: Mesh, sides: Indices, points: FacePoints) -> Floats:
    """What makes the normals of one smooth face continuous: at each corner, the step to the mean of its facets'."""
    cell = mesh.reference
    local = np.array(cell.faces)[sides % len(cell.faces)]  # the corners of each side, among its cell's
    at_corners = FacePoints(sides, cell.nodes[local], np.zeros(local.shape)).in_cells(mesh)[1]
    normals = at_corners.reshape(-1, mesh.dimension)
    corners = mesh.side_corners(sides).ravel()
    first, second = matches(corners, corners)
    is_smooth = (normals[first] * normals[second]).sum(axis=1) > np.cos(1.5 * edge_angle(mesh))
    means = np.zeros_like(normals)
    np.add.at(means, first[is_smooth], normals[second[is_smooth]])
    steps = (unit(means) - normals).reshape(at_corners.shape)
    rows = np.searchsorted(sides, points.sides)
    return np.take_along_axis(linear_shapes(cell, points.at), local[rows, None], axis=2) @ steps[rows]
