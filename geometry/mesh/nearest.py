"""The outer face that lies nearest to a point, and how far away it is."""

from collections.abc import Callable

import numpy as np

from coolfem.arrays import Floats, Indices
from coolfem.errors import InputError
from coolfem.geometry.mesh.core import Mesh, Points
from coolfem.geometry.mesh.faces import (
    in_same_regions,
    kinks,
    numbered_faces,
    smooth_pairs,
)
from coolfem.geometry.mesh.formatting import place_of
from coolfem.geometry.mesh.joints import exposed_pieces, exposed_sides
from coolfem.geometry.mesh.measure import diagonal, side_diagonals, side_frames
from coolfem.geometry.mesh.pieces import Pieces, distances, halved, whole
from coolfem.geometry.mesh.shapes import rounding_of

TYPED_DIGITS = 2e-4
"""How far from a face a typed point may lie and still be on it, as a share of the part's size."""


def nearest_face(mesh: Mesh, point: Points) -> Indices:
    """The outer sides of the numbered face nearest to a point (m). A point midway between two faces is refused.

    CAD programs save a bore as two halves, so faces that continue one cylinder or sphere are taken together.
    """
    sides = exposed_sides(mesh, mesh.outer)
    numbers = np.full(len(mesh.opposite), -1)
    for number, face in enumerate(numbered_faces(mesh)):
        numbers[face] = number
    sides = sides[numbers[sides] >= 0]
    away = _distances(mesh, sides, point, exposed_pieces)
    nearest = numbers[sides[away.argmin()]]
    taken = _continued(mesh, sides, numbers[sides], nearest)
    rivals = np.setdiff1d(numbers[sides[away <= away.min() + rounding_of(mesh)]], taken)
    if len(rivals):
        raise InputError(
            f"the point {place_of(point)} is as near to face {rivals[0] + 1} as to face {nearest + 1}. "
            "Move it towards the middle of the face that you mean."
        )
    return sides[np.isin(numbers[sides], taken)]


def distances_outside(mesh: Mesh, points: Points, region: str | None = None) -> Floats:
    """How far, in m, each of some points that are in no cell lies from the part or from one region.

    It is zero if the point may be on the true surface, which the facets only approach, to the digits that people type.
    """
    sides = mesh.exterior if region is None else _sides_around(mesh, mesh.region(region))
    corners = mesh.points[mesh.side_corners(sides)]
    sizes = side_diagonals(mesh, sides)
    slack = np.full(len(sides), TYPED_DIGITS * diagonal(mesh))
    if mesh.dimension > 1:
        slack += sizes * kinks(mesh, sides) / 4  # twice the height of an arc above its chord
    found = np.zeros(len(points))
    for index, point in enumerate(points):
        to_a_corner = np.linalg.norm(corners[:, 0] - point, axis=1)
        near = np.flatnonzero(to_a_corner - 2 * sizes <= to_a_corner.min())  # no other can be the nearest
        away = _distances(mesh, sides[near], point, whole)
        if away.min() > slack[near[away.argmin()]]:
            found[index] = away.min()
    return found


def _sides_around(mesh: Mesh, cells: Indices) -> Indices:
    """The sides of these cells that face none of the others."""
    count = len(mesh.reference.faces)
    sides = (cells[:, None] * count + np.arange(count)).ravel()
    return np.sort(sides[~np.isin(mesh.opposite[sides], sides)])


def _distances(mesh: Mesh, sides: Indices, point: Points, cut: Callable[[Mesh, Indices], Pieces]) -> Floats:
    """From the point to the pieces that `cut` gives of each side. Near, curved ones are followed closely."""
    if mesh.dimension == 1:
        return np.abs(mesh.side_centres(sides) - point)[:, 0]
    pieces = cut(mesh, sides)
    halvings = 0 if mesh.reference.order == 1 else 4
    for left in range(halvings, -1, -1):
        corners = pieces.positions(mesh)
        away = distances(np.broadcast_to(point, corners[:, 0].shape), corners)
        if left:
            bulge = np.ptp(corners, axis=1).max(axis=1) / 4  # at the most
            pieces = halved(pieces[away - bulge <= (away + bulge).min()])
    nearest = np.full(len(sides), np.inf)
    np.minimum.at(nearest, np.searchsorted(sides, pieces.sides), away)
    return nearest


def _continued(mesh: Mesh, sides: Indices, numbers: Indices, face: int) -> list[int]:
    """A face, and those that it meets smoothly and that lie on the same cylinder or sphere."""
    taken = [face]
    if mesh.dimension == 1 or mesh.reference.order == 1:
        return taken
    first, second = smooth_pairs(mesh, sides)
    first, second = np.append(first, second), np.append(second, first)
    same_regions = in_same_regions(mesh, sides, first, second)
    first, second = numbers[first[same_regions]], numbers[second[same_regions]]
    for member in taken:  # which grows on the way
        for other in np.setdiff1d(second[first == member], taken).tolist():
            if _is_round(mesh, sides[np.isin(numbers, [*taken, other])]):
                taken.append(other)
    return taken


def _is_round(mesh: Mesh, sides: Indices) -> bool:
    """Whether the sides lie on one cylinder or sphere: a step along each normal then leads to its axis or centre."""
    middles, normals = side_frames(mesh, sides)
    spreads, directions = np.linalg.eigh(normals.T @ normals / len(sides))
    across = directions[:, spreads > 1e-4]
    if across.shape[1] < 2:
        return False
    points, normals = ((values - values.mean(axis=0)) @ across for values in (middles, normals))
    radius = (points * normals).sum() / (normals**2).sum()
    return bool(np.abs(points - radius * normals).max() < 0.02 * abs(radius))
