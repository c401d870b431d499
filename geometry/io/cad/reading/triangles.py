"""From a heap of triangles to closed, oriented surfaces.

Half-edge `3 t + k` runs from corner `k` of triangle `t` to its next corner.
"""

import numpy as np

from coolfem.arrays import Indices
from coolfem.errors import InputError
from coolfem.geometry.mesh import Points, components
from coolfem.geometry.mesh.core import members
from coolfem.geometry.mesh.proximity import coincident
from coolfem.geometry.meshing.raw import number_rows


def weld(corners: Points, tolerance: float) -> tuple[Points, Indices, Indices]:
    """Points and triangles, from each triangle's own corners. Also which of them are kept: some may collapse."""
    distinct, numbers = np.unique(corners.reshape(-1, 3), axis=0, return_inverse=True)
    merged = coincident(distinct, tolerance)
    triangles = merged[numbers].reshape(-1, 3)
    kept = np.flatnonzero(np.diff(np.sort(triangles, axis=1), axis=1).all(axis=1))
    return distinct[np.unique(merged, return_index=True)[1]], triangles[kept], kept


def half_edges(triangles: Indices) -> Indices:
    """The start and the end of each half-edge."""
    return np.stack([triangles, np.roll(triangles, -1, axis=1)], axis=2).reshape(-1, 2)


def area_vectors(points: Points, triangles: Indices) -> Points:
    """Each triangle's normal, times its area."""
    first, second, third = points[triangles].transpose(1, 0, 2)
    return np.cross(second - first, third - first) / 2


def signed_volume(points: Points, triangles: Indices) -> float:
    """What the triangles enclose. It is negative if they face inwards."""
    offsets = points[triangles[:, 0]] - points[triangles[:1, 0]]
    return float((offsets * area_vectors(points, triangles)).sum() / 3)


def winding_number(points: Points, triangles: Indices, point: Points) -> float:
    """The solid angle of the triangles seen from a point, in whole spheres: 1 within a surface that faces out."""
    a, b, c = (points[triangles] - point).transpose(1, 0, 2)
    la, lb, lc = (np.linalg.norm(each, axis=1) for each in (a, b, c))
    below = la * lb * lc + (a * b).sum(axis=1) * lc + (b * c).sum(axis=1) * la + (c * a).sum(axis=1) * lb
    return float(np.arctan2((a * np.cross(b, c)).sum(axis=1), below).sum() / (2 * np.pi))


def open_edges(triangles: Indices) -> Indices:
    """The ends of the edges that an odd number of triangles meet at."""
    edges = half_edges(triangles)
    first, numbers = number_rows(edges)
    return edges[first[np.bincount(numbers) % 2 == 1]]


def closed_shells(points: Points, triangles: Indices) -> list[tuple[Indices, Indices, Indices]]:
    """Each connected surface: its rows, its triangles turned one way, and the opposite of each of its half-edges.

    Bodies that touch are told apart, though their triangles share edges.
    """
    triangles = _turned_alike(triangles)
    if signed_volume(points, triangles) < 0:
        triangles = triangles[:, ::-1]
    opposite = _opposites(points, triangles)
    labels = components(len(triangles), np.arange(len(opposite)) // 3, opposite // 3)
    shells = []
    for rows in members(labels):
        across = opposite.reshape(-1, 3)[rows].ravel()
        shells.append((rows, triangles[rows], 3 * np.searchsorted(rows, across // 3) + across % 3))
    return shells


def _simple_pairs(numbers: Indices) -> Indices:
    """The two half-edges of each edge that has just two. `numbers` are those of the half-edges' edges."""
    order = np.argsort(numbers, kind="stable")
    return order[np.bincount(numbers)[numbers[order]] == 2].reshape(-1, 2)


def _turned_alike(triangles: Indices) -> Indices:
    """The triangles, with those turned over that face the other way from most of their surface."""
    edges = half_edges(triangles)
    one, other = _simple_pairs(number_rows(edges)[1]).T
    count = len(triangles)
    # Triangle t as it is, and t + count turned over, are each linked to the neighbours that then agree with them.
    agreeing = other // 3 + count * (edges[one, 0] == edges[other, 0])
    labels = components(
        2 * count,
        np.append(one // 3, one // 3 + count),
        np.append(agreeing, (agreeing + count) % (2 * count)),
    )
    votes = np.bincount(labels[:count], minlength=labels.max() + 1).astype(float)
    votes -= np.arange(len(votes)) / (2 * count)  # which breaks ties
    return np.where((votes[labels[count:]] > votes[labels[:count]])[:, None], triangles[:, ::-1], triangles)


def _opposites(points: Points, triangles: Indices) -> Indices:
    """Where more than two triangles meet, each is paired with the first that it meets in turning into its body."""
    edges = half_edges(triangles)
    numbers = number_rows(edges)[1]
    opposite = np.full(len(edges), -1)
    pairs = _simple_pairs(numbers)
    opposite[pairs] = pairs[:, ::-1]
    normals = area_vectors(points, triangles)
    normals /= np.maximum(np.linalg.norm(normals, axis=1, keepdims=True), 1e-300)
    inwards = np.cross(np.repeat(normals, 3, axis=0), points[edges[:, 1]] - points[edges[:, 0]])
    inwards /= np.maximum(np.linalg.norm(inwards, axis=1, keepdims=True), 1e-300)
    crowded = np.flatnonzero(opposite < 0)
    crowded = crowded[np.argsort(numbers[crowded], kind="stable")]
    for fan in np.split(crowded, np.flatnonzero(np.diff(numbers[crowded])) + 1) if len(crowded) else ():
        is_forward = edges[fan, 0] == edges[fan[0], 0]
        free = fan[~is_forward].tolist()
        for edge in fan[is_forward][: len(free)]:
            angles = np.arctan2(-inwards[free] @ normals[edge // 3], inwards[free] @ inwards[edge])
            # A triangle that lies on this one belongs to the body on its other side.
            other = free.pop(int(((angles - 1e-4) % (2 * np.pi)).argmin()))
            opposite[[edge, other]] = other, edge
    if (opposite < 0).any() or (edges[opposite, 0] != edges[:, 1]).any():
        raise InputError(
            "its triangles cannot be turned to face out of a body: some are repeated, or cross. Repair it."
        )
    return opposite
