"""The numbered faces of a part: those of its CAD file, or the smooth patches of a finished mesh's surface."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from coolfem.arrays import Floats, Indices
from coolfem.geometry.mesh.core import Mesh, Points, components, members
from coolfem.geometry.mesh.imported import ImportedMesh
from coolfem.geometry.mesh.measure import basis, facet_type, normal_to, side_diagonals, side_nodes
from coolfem.geometry.mesh.pieces import unit

__all__ = ["numbered_faces", "smooth_faces"]

# The least angle between two facets at an edge of the part, by the order of the cells. Straight cells stand for a
# round face with a polygon, whose corners are no edges.
_EDGE_ANGLE = {1: math.radians(40), 2: math.radians(20)}
_COARSEST_POLYGON = 0.8  # rad between its facets: an octagon, as a deck's smallest holes are


def numbered_faces(mesh: Mesh) -> Sequence[Indices]:
    """The sides of each face. Users count them from 1, so their face 7 is item 6."""
    if isinstance(mesh, ImportedMesh) and len(mesh.faces):
        return mesh.faces
    return smooth_faces(mesh)


def smooth_faces(mesh: Mesh) -> list[Indices]:
    """The outer sides, in patches that end at each sharp edge and wherever the mesh's regions change.

    The patches are in the order of their first sides, so one file always gives the same numbers.
    """
    sides = mesh.exterior
    if mesh.dimension == 1:
        return list(sides[:, None])
    first, second = smooth_pairs(mesh, sides)
    same = in_same_regions(mesh, sides, first, second)
    return [sides[rows] for rows in members(components(len(sides), first[same], second[same]))]


def smooth_labels(mesh: Mesh, sides: Indices) -> Indices:
    """Number some sides of a 2-D or 3-D mesh so that those with no sharp edge between them share a number."""
    return components(len(sides), *smooth_pairs(mesh, sides))


def in_same_regions(mesh: Mesh, sides: Indices, first: Indices, second: Indices) -> NDArray[np.bool_]:
    """For pairs of positions among `sides`, whether the two cells behind them are in the same regions."""
    same = np.ones(len(first), dtype=bool)
    for cells in mesh.regions.values():
        is_member = np.isin(mesh.side_cells(sides), cells)
        same &= is_member[first] == is_member[second]
    return same


def facet_error(mesh: Mesh, sides: Indices) -> Floats:
    """About the most that each side strays from the curved face that it stands for, in metres. It is 0 if flat."""
    normals = _normals_at_rims(mesh, sides)
    corners = _largest_angles(len(sides), normals, *neighbours(mesh, sides), most=_COARSEST_POLYGON)
    turns = 2 * np.linalg.norm(np.ptp(normals.reshape(len(sides), -1, mesh.dimension), axis=1), axis=1)
    sizes = side_diagonals(mesh, sides)
    # A chord misses its arc by an eighth of its length times the angle, and a parabola by the cube over 512.
    return np.where(np.maximum(corners, turns) > 1e-3, sizes * (corners / 6 + turns**3 / 100), 0.0)


def edge_angle(mesh: Mesh) -> float:
    """The least angle between two facets, in radians, at which they meet in an edge of the part."""
    if "shape order" not in mesh.measured:
        mesh.measured["shape order"] = _shape_order(mesh)
    return _EDGE_ANGLE[mesh.measured["shape order"]]


def smooth_neighbours(mesh: Mesh, sides: Indices) -> tuple[Indices, Indices]:
    """Those `neighbours` that are no sharp edge of the part."""
    first, second = neighbours(mesh, sides)
    normals = _normals_at_rims(mesh, sides)
    smooth = (normals[first] * normals[second]).sum(axis=1) > math.cos(edge_angle(mesh))
    return first[smooth], second[smooth]


def smooth_pairs(mesh: Mesh, sides: Indices) -> tuple[Indices, Indices]:
    """The same, as positions among `sides`."""
    first, second = smooth_neighbours(mesh, sides)
    rims = len(facet_type(mesh).faces)
    return first // rims, second // rims


def kinks(mesh: Mesh, sides: Indices) -> Floats:
    """The largest angle, in radians, at which each side meets a smooth neighbour. It is zero on a flat face."""
    return _largest_angles(len(sides), _normals_at_rims(mesh, sides), *smooth_neighbours(mesh, sides))


def neighbours(mesh: Mesh, sides: Indices) -> tuple[Indices, Indices]:
    """The pairs of rims that coincide. A rim is an edge of a side in 3-D, and an end of one in 2-D.

    Rim `s * n + r` is rim `r` of `sides[s]`, where `n` is the number of rims of a side.
    """
    keys = rim_keys(mesh, sides).ravel()
    order = np.argsort(keys, kind="stable")
    pairs = np.flatnonzero(keys[order[1:]] == keys[order[:-1]])
    return order[pairs], order[pairs + 1]


def rim_keys(mesh: Mesh, sides: Indices) -> Indices:
    """A number for each rim of each side, in rows. Rims that coincide have the same number."""
    ends = mesh.side_corners(sides)[:, np.array(facet_type(mesh).faces)]
    return ends.min(axis=2) * len(mesh.points) + ends.max(axis=2)


def _largest_angles(
    count: int, normals: Points, first: Indices, second: Indices, most: float = math.inf
) -> Floats:
    """For each of `count` sides, the largest angle up to `most` between the `normals` of these pairs of rims."""
    angles = np.linalg.norm(normals[first] - normals[second], axis=1)
    by_rim = np.zeros(len(normals))
    by_rim[first] = by_rim[second] = np.where(angles > most, 0.0, angles)
    return by_rim.reshape(count, -1).max(axis=1)


def _normals_at_rims(mesh: Mesh, sides: Indices) -> Points:
    """The unit normal of each side at the middle of each of its rims."""
    facet = facet_type(mesh)
    gradients = basis(facet, facet.nodes[np.array(facet.faces)].mean(axis=1))[1]
    tangents = np.einsum("snx,rna->srxa", mesh.points[side_nodes(mesh, sides)], gradients)
    return unit(normal_to(tangents).reshape(-1, mesh.dimension))


def _shape_order(mesh: Mesh) -> int:
    """2 if the cells follow curved faces; 1 if their edges are straight, with or without mid-side nodes."""
    facet = facet_type(mesh)
    nodes = mesh.points[side_nodes(mesh, mesh.exterior)]
    for number, group in enumerate(facet.centres, len(facet.corners)):
        ends = nodes[:, list(group)]
        bulge = np.linalg.norm(nodes[:, number] - ends.mean(axis=1), axis=1)
        if (bulge > 1e-3 * np.linalg.norm(ends[:, 0] - ends[:, 1], axis=1)).any():
            return 2
    return 1
