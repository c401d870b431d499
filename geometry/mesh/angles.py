"""The angles at which the outer sides of a mesh meet."""

import numpy as np

from coolfem.arrays import Indices
from coolfem.geometry.mesh.core import Mesh, matches
from coolfem.geometry.mesh.measure import side_frames

SHARP = np.cos(np.radians(50))
"""Between the normals of two facets: the cells of a curved face turn by less."""


def outer_angles(mesh: Mesh) -> tuple[Indices, Indices, np.ndarray, np.ndarray, Indices]:
    """Each two outer sides that share a node: both sides, the cosine of their normals, their concavity, the node."""
    sides = mesh.outer
    corners = mesh.side_corners(sides)
    one, other = matches(corners.ravel(), corners.ravel())
    shared = corners.ravel()[one]
    one, other = one // corners.shape[1], other // corners.shape[1]
    middles, normals = side_frames(mesh, sides)
    cosines = (normals[one] * normals[other]).sum(axis=1)
    is_concave = ((middles[other] - middles[one]) * (normals[other] - normals[one])).sum(axis=1) < 0
    return sides[one], sides[other], cosines, is_concave, shared
