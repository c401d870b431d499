"""Closed voids: the outer faces that the surroundings cannot reach.

The exposed faces fall into shells that are connected. A shell whose normals point into the space that it encloses
lines a void. A body that floats in a void has a shell of its own, and is shut in too.
"""

from dataclasses import dataclass

import numpy as np

from coolfem.arrays import Floats, Indices
from coolfem.geometry.mesh.core import Mesh, Points, components, matches, members
from coolfem.geometry.mesh.faces import neighbours
from coolfem.geometry.mesh.joints import exposed_pieces
from coolfem.geometry.mesh.measure import diagonal, facet_type, side_diagonals, side_frames
from coolfem.geometry.mesh.pieces import Pieces, distances, surface, unit
from coolfem.geometry.mesh.proximity import coincident

__all__ = ["Voids", "find_voids"]


@dataclass(frozen=True, eq=False)
class Voids:
    """The exposed faces of a part, as those that are `open` to its surroundings and those that are `closed` in.

    `centres` holds the middle of each void, in metres. In a planar mesh, a void is a hole.
    """

    open: Pieces
    closed: Pieces
    centres: Points


def find_voids(mesh: Mesh) -> Voids:
    """The voids of a 2-D or 3-D mesh."""
    pieces = exposed_pieces(mesh, mesh.outer)
    shells = members(_shell_numbers(mesh, pieces)) if len(pieces) else []
    is_closed = np.zeros(len(pieces), dtype=bool)
    if len(shells) < 2:
        return Voids(pieces, pieces[is_closed], np.zeros((0, mesh.dimension)))

    corners = pieces.positions(mesh)
    at, weights = pieces.rule(mesh, 2 * mesh.reference.order)
    positions, normals = surface(mesh, pieces.sides, at)
    normals = unit(normals)
    centres, linings = [], []
    for rows in shells:
        area = weights[rows].sum()
        centre = np.tensordot(weights[rows], positions[rows], 2) / area
        if mesh.axisymmetric:
            centre[0] = 0.0
        # By the divergence theorem, this is the volume that the shell encloses, times the dimension of space.
        volume = (weights[rows] * ((positions[rows] - centre) * normals[rows]).sum(axis=2)).sum()
        if volume < -1e-7 * area * np.ptp(corners[rows], axis=(0, 1)).max():
            centres.append(positions[rows].mean(axis=(0, 1)) if mesh.axisymmetric else centre)
            linings.append(rows)
            is_closed[rows] = True

    others = [rows for rows in shells if not is_closed[rows[0]]]
    points = positions[[rows[0] for rows in others], 0]
    for lining in linings:
        walls = corners[lining]
        is_within = (points >= walls.min(axis=(0, 1))) & (points <= walls.max(axis=(0, 1)))
        for number in np.flatnonzero(is_within.all(axis=1)):
            is_closed[others[number]] |= _encloses(walls, normals[lining, 0], points[number])
    return Voids(pieces[~is_closed], pieces[is_closed], np.reshape(centres, (-1, mesh.dimension)))


def _shell_numbers(mesh: Mesh, pieces: Pieces) -> Indices:
    """Number the pieces so that those which meet at a point, or across the edge of a joint, share a number."""
    own = other = np.zeros(0, dtype=np.int64)
    if mesh.joints is None:
        points = mesh.side_corners(pieces.sides)
    else:
        corners = pieces.positions(mesh)
        points = coincident(corners.reshape(-1, mesh.dimension), 1e-9 * diagonal(mesh)).reshape(
            len(pieces), -1
        )
        own, other = _across_joints(mesh, mesh.joints.pairs, pieces, corners)
    first = np.append(np.repeat(np.arange(len(pieces)), points.shape[1]), own)
    second = np.append(len(pieces) + points, other)
    return components(len(pieces) + int(points.max()) + 1, first, second)[: len(pieces)]


def _across_joints(mesh: Mesh, pairs: Indices, pieces: Pieces, corners: Floats) -> tuple[Indices, Indices]:
    """Pairs of pieces that meet at the edge of a joint, one from each of its two surfaces."""
    outer = mesh.exterior
    rims = np.array(facet_type(mesh).faces)
    first, second = neighbours(mesh, outer)
    first, second = np.append(first, second), np.append(second, first)
    is_joined = np.isin(outer[first // len(rims)], pairs)
    first, second = first[is_joined], second[is_joined]
    sides, beside = outer[first // len(rims)], outer[second // len(rims)]
    ends = np.take_along_axis(mesh.side_corners(sides), rims[first % len(rims)], axis=1)
    points = mesh.points[ends].mean(axis=1)

    def nearest(edges: Indices, candidates: Indices) -> tuple[Indices, Floats]:
        """For each edge, the nearest of its candidate pieces and how far that is; infinite if it has none."""
        away = distances(points[edges], corners[candidates])
        order = np.argsort(-away)
        found, distance = np.zeros(len(points), dtype=np.int64), np.full(len(points), np.inf)
        found[edges[order]], distance[edges[order]] = candidates[order], away[order]
        return found, distance

    # The exposed piece on this side of the joint that borders each edge.
    own, distance = nearest(*matches(beside, pieces.sides))
    sizes = side_diagonals(mesh, sides)
    edges = np.flatnonzero(distance <= 1e-3 * sizes)

    # Across the joint, a piece of a partner or of a side that borders one. It may not face the other way.
    pairs = np.concatenate([pairs, pairs[:, ::-1]])
    rows, found = matches(sides[edges], pairs[:, 0])
    edges, partners = edges[rows], pairs[found, 1]
    middles, normals = side_frames(mesh, partners)
    limits = np.zeros(len(points))
    spans = side_diagonals(mesh, partners)
    gaps = np.abs(((points[edges] - middles) * normals).sum(axis=1))
    np.maximum.at(limits, edges, 2 * gaps + 0.1 * np.maximum(spans, sizes[edges]))
    rows, found = matches(partners, sides)
    edges, near = np.append(edges, edges[rows]), np.append(partners, beside[found])
    rows, candidates = matches(near, pieces.sides)
    edges = edges[rows]
    normals = side_frames(mesh, pieces.sides)[1]
    agree = (normals[own[edges]] * normals[candidates]).sum(axis=1) > -0.5
    other, distance = nearest(edges[agree], candidates[agree])
    return own[distance <= limits], other[distance <= limits]


def _encloses(walls: Floats, normals: Points, point: Points) -> bool:
    """Whether a closed shell of flat triangles, or of chords, surrounds a point."""
    arms = walls - point
    if arms.shape[1] == 2:  # a ray away from the axis crosses it an odd number of times
        x, y = arms[(arms[:, 0, 1] > 0) != (arms[:, 1, 1] > 0)].transpose(2, 1, 0)
        return bool(((x[0] * y[1] - x[1] * y[0]) / (y[1] - y[0]) > 0).sum() % 2)
    # The solid angles of its triangles add up to a whole sphere.
    arms = unit(arms)
    cosines = (arms * np.roll(arms, 1, axis=1)).sum(axis=(1, 2))
    angles = 2 * np.arctan2(np.abs(np.linalg.det(arms)), 1 + cosines)
    windings = np.cross(walls[:, 1] - walls[:, 0], walls[:, 2] - walls[:, 0])
    outward = windings * np.sign((windings * normals).sum(axis=1, keepdims=True))
    return bool(abs(angles @ np.sign((outward * arms[:, 0]).sum(axis=1))) > 2 * np.pi)
