"""Move the nodes of a mesh onto a slightly changed model, and keep its cells.

Meshing the changed model afresh would give other cells, whose error differs by more than the change's own effect.
The points of the model move first. The nodes of the curves follow them and are put back on their curves, then those of
the faces likewise, and last those inside.
"""

from collections import defaultdict
from collections.abc import Hashable
from contextlib import suppress
from dataclasses import dataclass, field, fields, replace
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from coolfem.arrays import Indices
from coolfem.errors import InputError
from coolfem.geometry.mesh import Points
from coolfem.geometry.meshing.raw import ABSENT, SHAPES, RawMesh, Request
from coolfem.runtime import baseline
from coolfem.runtime.lazy import lazy_import

spatial = lazy_import("scipy.spatial")

type Entity = tuple[int, int]

_TOLERANCE = 1e-9  # of the smoothing's residual
_MOST_STRAIN = 0.5  # of any edge
_ROUNDING = 1e-12  # of the model's size
_NEW_TOPOLOGY = "faces or edges of the part appear, vanish or come apart, so the mesh cannot follow."


class Anchor(NamedTuple):
    """A point, a curve or a face of a model: its type, the tags of what bounds it, and the nodes within it.

    `feet` are its nearest points to those nodes.
    """

    kind: str
    rim: frozenset[int]
    nodes: Indices
    feet: Points


@dataclass(frozen=True, eq=False)
class AnchoredMesh(RawMesh):
    """A mesh that knows on which entity of its model each node lies."""

    anchors: dict[Entity, Anchor] = field(default_factory=dict)


@dataclass(frozen=True)
class MorphRequest(Request):
    """Asks a reader of CAD to move `mesh` onto its model; or with none, for a new mesh that is anchored."""

    mesh: AnchoredMesh | None = None


def anchored(gmsh: Any, raw: RawMesh) -> RawMesh:
    """The mesh that `read_model` has just read, with the entity of each node. A model made of facets gives none."""
    model = gmsh.model
    entities = model.getEntities()
    if any(model.getType(*entity).startswith("Discrete") for entity in entities):
        return raw
    labels = model.mesh.getNodes(returnParametricCoord=False)[0].astype(np.int64)
    rows = np.zeros(labels.max() + 1, dtype=np.int64)
    rows[labels] = np.arange(len(labels))
    top = max(block.dimension for block in raw.blocks)
    anchors = {}
    for entity in (entity for entity in entities if entity[0] < top):
        nodes = rows[model.mesh.getNodes(*entity, returnParametricCoord=False)[0].astype(np.int64)]
        if entity[0]:
            feet = _feet(gmsh, entity, raw.points[nodes])
            if feet is None:
                return raw
        else:
            feet = model.getValue(*entity, [])[None]
        anchors[entity] = Anchor(model.getType(*entity), _rim(gmsh, entity), nodes, feet)
    return AnchoredMesh(**{each.name: getattr(raw, each.name) for each in fields(RawMesh)}, anchors=anchors)


def morphed(gmsh: Any, raw: AnchoredMesh) -> RawMesh:
    """The mesh, moved onto the current model. One that is not its own model, slightly deformed, is refused."""
    anchors = raw.anchors
    top = max(block.dimension for block in raw.blocks)
    counterparts = _counterparts(gmsh, anchors, top)
    dimensions = np.full(len(raw.points), top)
    for (dimension, _), anchor in anchors.items():
        dimensions[anchor.nodes] = dimension
    edges = _edges(raw)
    is_corner = np.bincount(edges.ravel(), minlength=len(raw.points)) > 0

    moves = np.zeros_like(raw.points)
    for dimension in range(top + 1):
        is_free = dimensions == dimension
        if dimension:
            within = edges[(dimensions[edges] <= dimension).all(axis=1)]
            moves = _smoothed(raw.points, within, moves, is_free & is_corner)
            _centre_middles(raw, moves, is_free & ~is_corner)
        for entity, anchor in anchors.items():
            if entity[0] == dimension and len(anchor.nodes):
                feet = _feet(gmsh, counterparts[entity], anchor.feet + moves[anchor.nodes])
                if feet is None:
                    raise InputError(_NEW_TOPOLOGY)
                moves[anchor.nodes] = feet - anchor.feet

    # The rounding of a projection is no move: an unchanged cell then keeps its matrix.
    moves[np.abs(moves) < _ROUNDING * np.ptp(raw.points)] = 0.0
    lengths, stretches = (
        np.linalg.norm(at[edges[:, 0]] - at[edges[:, 1]], axis=1) for at in (raw.points, moves)
    )
    if (stretches > _MOST_STRAIN * lengths).any():
        raise InputError("the part changes too much for its mesh to follow.")
    return replace(raw, points=raw.points + moves)


def morphed_from_baseline(gmsh: Any, topic: Hashable) -> RawMesh | None:
    """The mesh that the baseline kept under a topic, moved onto the current model; or None, if none can follow it."""
    for kept in baseline.kept(topic):
        with suppress(InputError):
            return morphed(gmsh, kept) if isinstance(kept, AnchoredMesh) else None
    return None


def _rim(gmsh: Any, entity: Entity) -> frozenset[int]:
    """The tags of the entities that bound one."""
    return frozenset(gmsh.model.getAdjacencies(*entity)[1].tolist()) if entity[0] else frozenset()


def _feet(gmsh: Any, entity: Entity, points: Points) -> Points | None:
    """The point of an entity that is nearest to each of these; or None, if Gmsh finds none for some."""
    if not entity[0]:
        return np.asarray(gmsh.model.getValue(*entity, []))[None]
    if not len(points):
        return points
    feet = gmsh.model.getClosestPoint(*entity, points.ravel())[0]
    return np.reshape(feet, (-1, 3)) if len(feet) == points.size else None


def _counterparts(gmsh: Any, anchors: dict[Entity, Anchor], top: int) -> dict[Entity, Entity]:
    """The entity of the current model that each of the anchors has become. Gmsh may number them otherwise."""
    model = gmsh.model
    if any(len(model.getEntities(each)) != sum(dim == each for dim, _ in anchors) for each in range(top)):
        raise InputError(_NEW_TOPOLOGY)
    found = _point_counterparts(gmsh, anchors)
    for dimension in range(1, top):
        by_rim = defaultdict(list)
        for entity in model.getEntities(dimension):
            by_rim[model.getType(*entity), _rim(gmsh, entity)].append(entity)
        for entity, anchor in anchors.items():
            if entity[0] != dimension:
                continue
            rim = frozenset(found[dimension - 1, tag][1] for tag in anchor.rim)
            candidates = by_rim[anchor.kind, rim]
            if not candidates:
                raise InputError(_NEW_TOPOLOGY)
            if len(candidates) > 1 and len(anchor.nodes):  # such as the two halves of a circle
                candidates.sort(key=lambda candidate: _distance(gmsh, candidate, anchor.feet))
            found[entity] = candidates.pop(0)
    return found


def _point_counterparts(gmsh: Any, anchors: dict[Entity, Anchor]) -> dict[Entity, Entity]:
    """The points keep their numbers, if that moves none further than to the nearest; else each takes the nearest."""
    old = [entity for entity in anchors if not entity[0]]
    new = gmsh.model.getEntities(0)
    if not old:
        return {}
    before = np.concatenate([anchors[entity].feet for entity in old])
    after = np.array([gmsh.model.getValue(*entity, []) for entity in new])
    moves = np.linalg.norm(after - before, axis=1)
    furthest = moves.argmax()
    if moves[furthest] <= np.linalg.norm(after - before[furthest], axis=1).min():
        return dict(zip(old, new, strict=True))
    nearest = spatial.KDTree(after).query(before)[1]
    if len(set(nearest)) < len(nearest):
        raise InputError(_NEW_TOPOLOGY)
    return {entity: new[index] for entity, index in zip(old, nearest, strict=True)}


def _distance(gmsh: Any, entity: Entity, points: Points) -> float:
    some = points[:: max(len(points) // 5, 1)]
    feet = _feet(gmsh, entity, some)
    return np.inf if feet is None else float(np.linalg.norm(feet - some))


def _edges(raw: RawMesh) -> Indices:
    """The two corners of each edge of the mesh, once."""
    pairs = [
        block.cells[:, list(pair)]
        for block in raw.blocks
        for pair in SHAPES[block.shape].edges or combinations(range(block.corners.shape[1]), 2)
    ]
    ends = np.sort(np.concatenate(pairs), axis=1)
    keys = np.unique(ends[:, 0] * len(raw.points) + ends[:, 1])
    return np.column_stack(np.divmod(keys, len(raw.points)))


def _centre_middles(raw: RawMesh, moves: Points, is_free: np.ndarray) -> None:
    """Give each free node in the middle of an edge, a face or a cell the mean move of its corners."""
    for block in raw.blocks:
        corner_count = block.corners.shape[1]
        for nodes, group in zip(block.cells.T[corner_count:], SHAPES[block.shape].centres, strict=False):
            rows = np.flatnonzero((nodes != ABSENT) & is_free[nodes])
            moves[nodes[rows]] = moves[block.cells[rows][:, list(group)]].mean(axis=1)


def _smoothed(points: Points, edges: Indices, moves: Points, is_free: np.ndarray) -> Points:
    """The moves with those of the free nodes in balance, as if each edge were a spring of the same material.

    This is the conjugate gradient method. SciPy's would add half to the time of a process that does little else.
    """
    first, second = np.concatenate([edges, edges[:, ::-1]]).T
    stiffness = 1 / np.maximum(
        np.linalg.norm(points[first] - points[second], axis=1), _ROUNDING * np.ptp(points)
    )
    totals = np.bincount(first, stiffness, len(points))
    is_free = is_free & (totals > 0)

    def pull(values: np.ndarray) -> np.ndarray:
        return is_free * (totals * values - np.bincount(first, stiffness * values[second], len(points)))

    smoothed = moves.copy()
    for values in smoothed.T:
        residual = -pull(values)
        direction = scaled = residual / np.where(is_free, totals, 1.0)
        size = first_size = residual @ scaled
        for _ in range(np.count_nonzero(is_free) + 10):
            if size <= _TOLERANCE**2 * first_size:
                break
            response = pull(direction)
            length = size / (direction @ response)
            values += length * direction
            residual = residual - length * response
            scaled = residual / np.where(is_free, totals, 1.0)
            size, earlier = residual @ scaled, size
            direction = scaled + size / earlier * direction
    return smoothed
