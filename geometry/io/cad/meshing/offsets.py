"""How far the facets of a second-order mesh lie from the faces and the edges of the model, between their nodes."""

from typing import Any

import numpy as np

from coolfem.arrays import Floats, Indices
from coolfem.geometry.mesh import Points
from coolfem.geometry.mesh.cells import CELL_TYPES, node_order
from coolfem.geometry.mesh.measure import basis, lattice
from coolfem.geometry.meshing.raw import QUADRATIC, Offsets, RawMesh

_STRAIGHT = ("Plane", "Line")
# Of a facet's size. A point that seems further from its face was projected onto another part of it.
_FARTHEST = 0.05


def offsets_of(gmsh: Any, raw: RawMesh, top: int) -> Offsets | None:
    """Those of a mesh of dimension `top`, whose blocks still have the tags of their faces.

    None if they cannot be had: the faces are themselves facets, or their cells are mixed.
    """
    blocks = [block for block in raw.blocks if block.dimension == top - 1 > 0 and block.piece is not None]
    kinds = {gmsh.model.getType(*entity) for dim in range(1, top) for entity in gmsh.model.getEntities(dim)}
    if len({(block.shape, block.cells.shape[1]) for block in blocks}) != 1 or kinds <= set(_STRAIGHT):
        return None
    facet = CELL_TYPES[QUADRATIC[blocks[0].shape]]
    if any(kind.startswith("Discrete") for kind in kinds) or blocks[0].cells.shape[1] != len(facet.nodes):
        return None
    at = lattice(facet)
    between = np.setdiff1d(np.arange(len(at)), node_order(facet.nodes, at))
    facets = np.concatenate([block.cells for block in blocks])
    points = basis(facet, at)[0] @ raw.points[facets]
    faces = np.concatenate([np.full(len(block.cells), block.piece) for block in blocks])

    # Each point goes to its facet's face, unless it lies on an edge of the model.
    dimensions = np.full(points.shape[:2], top - 1)
    tags = np.zeros(points.shape[:2], dtype=np.int64)
    tags[:, between] = faces[:, None]
    if top == 3:
        curves = _curves_of_nodes(gmsh)
        for middle, ends in enumerate(facet.centres[: len(facet.corners)], len(facet.corners)):
            quarters = node_order((facet.nodes[list(ends)] + facet.nodes[middle]) / 2, at)
            rows = np.flatnonzero(curves[facets[:, middle]])[:, None]
            dimensions[rows, quarters], tags[rows, quarters] = 1, curves[facets[rows, middle]]
    offsets = _to_model(gmsh, dimensions.ravel(), tags.ravel(), points.reshape(-1, 3)).reshape(points.shape)
    sizes = np.ptp(points, axis=1).max(axis=1, keepdims=True)
    is_near = np.abs(offsets).max(axis=2) < _FARTHEST * sizes
    offsets[~is_near] = 0.0
    is_off = offsets.any(axis=(1, 2))
    return Offsets(blocks[0].shape, facets[is_off], offsets[is_off])


def _curves_of_nodes(gmsh: Any) -> Indices:
    """For each node, in the order of `read_model`, the tag of the curve that it lies within; or 0."""
    labels = gmsh.model.mesh.getNodes()[0].astype(np.int64)
    by_label = np.zeros(labels.max() + 1, dtype=np.int64)
    for _, tag in gmsh.model.getEntities(1):
        by_label[gmsh.model.mesh.getNodes(1, tag, returnParametricCoord=False)[0]] = tag
    return by_label[labels]


def _to_model(gmsh: Any, dimensions: Indices, tags: Indices, points: Points) -> Floats:
    """From each point to the nearest one of its entity. A tag of 0 is none."""
    offsets = np.zeros_like(points)
    keys = 4 * tags + dimensions
    order = np.argsort(keys, kind="stable")
    found, firsts = np.unique(keys[order], return_index=True)
    for key, rows in zip(found.tolist(), np.split(order, firsts[1:]), strict=True):
        tag, dimension = divmod(key, 4)
        if tag and gmsh.model.getType(dimension, tag) not in _STRAIGHT:
            nearest = gmsh.model.getClosestPoint(dimension, tag, points[rows].ravel())[0]
            if len(nearest) == 3 * len(rows):
                offsets[rows] = nearest.reshape(-1, 3) - points[rows]
    return offsets
