"""The foot of a point: the nearest point to it on some sides, which may be curved."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from coolfem.arrays import Floats, Indices
from coolfem.geometry.mesh.core import Mesh, Points
from coolfem.geometry.mesh.measure import facet_type, is_simplex, side_nodes
from coolfem.geometry.mesh.pieces import distances, interpolate, surface, unit, whole

_PAIRS_AT_ONCE = 500_000  # of a point and a side, to bound the memory
_MOST_STEPS = 20


@dataclass(frozen=True, eq=False)
class Feet:
    """For each point: its side, its coordinates `at` on the unit facet, its position (m), and the facet's normal."""

    sides: Indices
    at: Floats
    positions: Points
    normals: Points

    def __getitem__(self, rows: Any) -> "Feet":
        return Feet(self.sides[rows], self.at[rows], self.positions[rows], self.normals[rows])


def feet_on(mesh: Mesh, sides: Indices, points: Points) -> Feet:
    """The feet of some points (m) on these sides of a 2-D or 3-D mesh."""
    rows, candidates = _candidates(mesh, sides, points)
    facet = facet_type(mesh)
    nodes = mesh.points[side_nodes(mesh, candidates)] - points[rows, None]
    # The foot lies within a facet, or on one of its edges.
    middle = facet.nodes[: len(facet.corners)].mean(axis=0)
    within = np.clip(_descend(mesh, nodes, middle, np.eye(facet.dimension))[0], 0, 1)
    trials = [within / np.maximum(within.sum(axis=1, keepdims=True), 1) if is_simplex(facet) else within]
    for first, second in facet.nodes[np.array(facet.faces)] if facet.dimension == 2 else ():
        along = _descend(mesh, nodes, (first + second) / 2, (second - first)[None])[1]
        trials.append((first + second) / 2 + np.clip(along, -0.5, 0.5) * (second - first))
    at = np.stack(trials, axis=1)
    away = np.linalg.norm(interpolate(facet, nodes, at)[0], axis=2)
    order = np.lexsort((away.min(axis=1), rows))
    best = order[np.unique(rows[order], return_index=True)[1]]
    at = at[best, away[best].argmin(axis=1)]
    positions, normals = surface(mesh, candidates[best], at[:, None])
    return Feet(candidates[best], at, positions[:, 0], unit(normals[:, 0]))


def _candidates(mesh: Mesh, sides: Indices, points: Points) -> tuple[Indices, Indices]:
    """Pairs of a point's row and a side that may hold its foot. Every point has one at least."""
    pieces = whole(mesh, sides)
    corners = pieces.positions(mesh)
    nodes = mesh.points[side_nodes(mesh, pieces.sides)]
    to_nodes = distances(nodes.reshape(-1, mesh.dimension), np.repeat(corners, nodes.shape[1], axis=0))
    # How far each side may stray from its flat pieces.
    bulges = 1.5 * to_nodes.reshape(len(sides), -1, nodes.shape[1]).min(axis=1).max(axis=1)
    bulges = np.repeat(bulges, len(pieces) // len(sides)) + 1e-9 * np.ptp(corners, axis=1).max(axis=1)
    low, high = corners.min(axis=1), corners.max(axis=1)
    found = []
    for chunk in np.array_split(np.arange(len(points)), 1 + len(points) * len(pieces) // _PAIRS_AT_ONCE):
        some = points[chunk, None]
        to_boxes = np.linalg.norm(np.clip(some, low, high) - some, axis=2)
        guess = to_boxes.argmin(axis=1)
        reach = distances(points[chunk], corners[guess]) + bulges[guess]
        rows, columns = np.nonzero(to_boxes - bulges <= reach[:, None])
        away = distances(points[chunk[rows]], corners[columns])
        np.minimum.at(reach, rows, away + bulges[columns])
        is_near = away - bulges[columns] <= reach[rows]
        found.append(np.column_stack([chunk[rows], pieces.sides[columns]])[is_near])
    pairs = np.unique(np.concatenate(found), axis=0)
    return pairs[:, 0], pairs[:, 1]


def _descend(mesh: Mesh, nodes: Floats, start: Floats, axes: Floats) -> tuple[Floats, Floats]:
    """On each facet with these nodes, the point `start + amounts @ axes` nearest to the origin; and those amounts."""
    amounts = np.zeros((len(nodes), len(axes)))
    # Not the shared Newton method: these are many independent systems, and most feet lie off their facets.
    for _ in range(_MOST_STEPS):
        positions, tangents = interpolate(facet_type(mesh), nodes, (start + amounts @ axes)[:, None])
        tangents = tangents[:, 0] @ axes.T
        steps = np.linalg.pinv(tangents) @ positions[:, 0, :, None]
        amounts, before = np.clip(amounts - steps[..., 0], -0.75, 0.75), amounts
        if np.abs(amounts - before).max() < 1e-9:
            break
    return start + amounts @ axes, amounts
