"""The triangles that a picture shows: a plane mesh, the outside of a solid, or a section through it.

This is plain NumPy, so that a picture can still be drawn where VTK cannot be loaded.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import product

import numpy as np
from numpy.typing import NDArray

from coolfem.arrays import Floats, Indices
from coolfem.geometry.mesh import Mesh, Points
from coolfem.geometry.mesh.cells import CellType, cell_type_name, node_order
from coolfem.geometry.mesh.measure import facet_type, jacobians, side_nodes
from coolfem.workflows.report.scenes.subdivision import (
    Subdivision,
    affordable_parts,
    kuhn_simplices,
    subdivided,
)
from coolfem.workflows.results.fields import region_numbers

_CREASE_COSINE = np.cos(np.radians(35))
_FAR_FACES = [[1, 3, 7, 5], [2, 3, 7, 6], [4, 5, 7, 6]]  # of a box, from its corner 0
# With the corners of a tetrahedron in order of height: the edges that a plane cuts, by the corners below it.
_CUTS = {
    1: [[(0, 1), (0, 2), (0, 3)]],
    2: [[(0, 2), (0, 3), (1, 3)], [(0, 2), (1, 3), (1, 2)]],
    3: [[(0, 3), (1, 3), (2, 3)]],
}


@dataclass(frozen=True, eq=False)
class Surface:
    """Triangles, with their points in metres.

    Each point lies between two `nodes` of the mesh, a `fraction` of the way from the first. Those of a smooth surface
    are the nodes of a `subdivision` of the mesh.
    """

    points: Points
    triangles: Indices
    regions: Indices  # of each triangle
    owners: Indices  # of each triangle: its side of a solid, or else its cell
    nodes: Indices
    fraction: Floats
    subdivision: Subdivision | None = None

    def sample(self, values: Floats) -> Floats:
        """Values or vectors at the nodes of the mesh, carried to the points."""
        if self.subdivision:
            values = self.subdivision.carry(values)
        first, second = values[self.nodes.T]
        return first + (self.fraction * (second - first).T).T

    def normals(self) -> Points:
        """The unit normals of a surface in space. Those of an outer surface point outward."""
        a, b, c = self.points[self.triangles.T]
        normals = np.cross(b - a, c - a)
        return normals / np.maximum(np.linalg.norm(normals, axis=1, keepdims=True), 1e-300)

    def outlines(self, facing: NDArray[np.bool_] | None = None) -> Indices:
        """Rims and the borders between regions; given which triangles face us, creases and silhouettes too.

        A row holds the two points of a line, and a triangle that it bounds.
        """
        edges = np.sort(self.triangles[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2), axis=1)
        keys = edges[:, 0] * len(self.points) + edges[:, 1]
        order = np.argsort(keys)
        pairs = np.flatnonzero(keys[order[1:]] == keys[order[:-1]])
        # The two triangles on either side of each shared edge.
        one = order[pairs] // 3
        other = order[pairs + 1] // 3
        smooth = self.regions[one] == self.regions[other]
        if facing is not None:
            normals = self.normals()
            smooth &= (normals[one] * normals[other]).sum(axis=1) > _CREASE_COSINE
            smooth &= facing[one] == facing[other]
        drawn = np.delete(order, np.append(pairs[smooth], pairs[smooth] + 1))
        return np.column_stack([edges[drawn], drawn // 3])

    def creases(self) -> Indices:
        """The pairs of points of the outlines that are there from whichever side one looks."""
        is_3d = self.points.shape[1] == 3 and np.ptp(self.points, axis=0).min() > 1e-9 * np.ptp(self.points)
        lines = self.outlines(np.ones(len(self.triangles), dtype=bool) if is_3d else None)
        return np.unique(lines[:, :2], axis=0)


def chains(lines: Indices) -> list[list[int]]:
    """Pairs of points joined end to end. Dashes need that, as they start afresh on each path."""
    neighbours: defaultdict[int, set[int]] = defaultdict(set)
    for first, second in lines.tolist():
        neighbours[first].add(second)
        neighbours[second].add(first)
    found = []
    for start in sorted(neighbours, key=lambda point: len(neighbours[point]) == 2):
        while neighbours[start]:
            chain = [start]
            while neighbours[chain[-1]]:
                chain.append(neighbours[chain[-1]].pop())
                neighbours[chain[-1]].discard(chain[-2])
            found.append(chain)
    return found


def region_cells(mesh: Mesh, regions: Sequence[str] = ()) -> Indices:
    """The cells of these regions, or all of them."""
    if not regions:
        return np.arange(len(mesh.cells))
    return np.unique(np.concatenate([mesh.region(name) for name in regions]))


def outer_surface(mesh: Mesh, cells: Indices, smooth: bool = False) -> Surface:
    """These cells of a plane mesh, or the outside of these cells of a solid.

    A `smooth` surface has further points between the nodes, so that it follows curved cells and their values.
    """
    if mesh.dimension == 2:
        return _flat_cells(mesh, cells, region_numbers(mesh), smooth)
    return surface_of_sides(mesh, outer_sides(mesh, cells), smooth)


def outer_sides(mesh: Mesh, cells: Indices) -> Indices:
    """The sides of these cells that no other of them shares."""
    count = len(mesh.reference.faces)
    owners, face = np.divmod(Mesh(mesh.points, mesh.cells[cells], mesh.cell_type).exterior, count)
    return cells[owners] * count + face


def surface_of_sides(mesh: Mesh, sides: Indices, smooth: bool = False) -> Surface:
    """These sides of a solid, each facing out of its cell."""
    facet, cells = facet_type(mesh), mesh.side_cells(sides)
    nodes = side_nodes(mesh, sides)
    behind = Mesh(mesh.points, mesh.cells[cells], mesh.cell_type)
    is_mirrored = jacobians(behind, mesh.reference.nodes.mean(axis=0)[None])[:, 0] < 0
    nodes[is_mirrored] = nodes[is_mirrored][:, node_order(facet.nodes[:, ::-1], facet.nodes)]
    facets = Mesh(mesh.points, nodes, cell_type_name(facet.shape, facet.order))
    surface = _flat_cells(facets, np.arange(len(sides)), region_numbers(mesh)[cells], smooth)
    return replace(surface, owners=sides[surface.owners])


def _flat_cells(mesh: Mesh, cells: Indices, regions: NDArray[np.int32], smooth: bool) -> Surface:
    """Triangles or quadrilaterals, in a plane or in space. `regions` has a number for every cell of the mesh."""
    parts = affordable_parts(mesh.reference, len(cells)) if smooth else 1
    finer = subdivided(mesh, cells, parts) if parts > 1 else None
    pieces = (finer.mesh.cells if finer else mesh.cells[cells])[:, _simplices(mesh.reference)]
    owners = np.repeat(finer.parents if finer else cells, pieces.shape[1])
    nodes, triangles = np.unique(pieces, return_inverse=True)
    return Surface(
        (finer.mesh if finer else mesh).points[nodes],
        triangles.reshape(-1, 3),
        regions[owners].astype(np.int64),
        owners,
        np.column_stack([nodes, nodes]),
        np.zeros(len(nodes)),
        finer,
    )


def section(mesh: Mesh, cells: Indices, axis: int, position: float, smooth: bool = False) -> Surface:
    """Where the plane across `axis` at `position` (m) cuts these cells. It is empty if the plane misses them."""
    heights = mesh.points[:, axis] - position
    # Nodes in the plane, as those of a grid often are, count as above it; or as below, at the very bottom.
    heights = np.where(np.abs(heights) < 1e-9 * np.ptp(heights), 0.0, heights)
    at_bottom = not (heights[mesh.cells[cells]] < 0).any()
    below = heights <= 0 if at_bottom else heights < 0
    nodes_below = below[mesh.cells[cells]]
    cut_cells = cells[nodes_below.any(axis=1) & ~nodes_below.all(axis=1)]
    parts = affordable_parts(mesh.reference, len(cut_cells)) if smooth and len(cut_cells) else 1
    if parts > 1:
        finer = subdivided(mesh, cut_cells, parts)
        surface = section(finer.mesh, np.arange(len(finer.parents)), axis, position)
        owners = finer.parents[surface.owners]
        regions = region_numbers(mesh)[owners].astype(np.int64)
        return replace(surface, regions=regions, owners=owners, subdivision=finer)
    edges, owners = _cut_edges(mesh, cut_cells, heights, below)
    # An edge that ends in the plane shrinks to that node, so that the node gives one point.
    reversed_edges = edges[:, ::-1]
    edges = np.where(heights[reversed_edges] == 0, reversed_edges, edges)
    nodes, triangles = np.unique(edges, axis=0, return_inverse=True)
    triangles = triangles.reshape(-1, 3)
    has_area = (triangles != np.roll(triangles, 1, axis=1)).all(axis=1)
    low, high = heights[nodes].T
    fraction = np.divide(low, low - high, out=np.zeros(len(nodes)), where=low != high)
    first, second = mesh.points[nodes.T]
    points = first + fraction[:, None] * (second - first)
    owners = owners[has_area]
    regions = region_numbers(mesh)[owners].astype(np.int64)
    return Surface(points, triangles[has_area], regions, owners, nodes, fraction)


def _cut_edges(
    mesh: Mesh, cells: Indices, heights: Floats, below: NDArray[np.bool_]
) -> tuple[Indices, Indices]:
    """Marching tetrahedra: the three cut edges of each triangle of a section, and that triangle's cell."""
    tetrahedra_by_cell = _tetrahedra(mesh.cells[cells][:, linear_subcells(mesh.reference)])
    tetrahedron_cells = np.repeat(cells, tetrahedra_by_cell.shape[1])
    tetrahedra = tetrahedra_by_cell.reshape(-1, 4)
    tetrahedra = np.take_along_axis(tetrahedra, np.argsort(heights[tetrahedra], axis=1), axis=1)
    corners_below = below[tetrahedra].sum(axis=1)
    edges = []
    owners = []
    for count, triangles in _CUTS.items():
        chosen = corners_below == count
        edges.append(tetrahedra[chosen][:, triangles].reshape(-1, 2))
        owners.append(np.repeat(tetrahedron_cells[chosen], len(triangles)))
    return np.concatenate(edges), np.concatenate(owners)


def linear_subcells(cell: CellType) -> Indices:
    """The straight cells between the nodes of a cell: simplices, or boxes with their corners in binary order."""
    if len(cell.corners) == cell.dimension + 1:
        return _simplices(cell)
    starts = np.array(list(product(range(cell.order), repeat=cell.dimension)))
    corners = (starts[:, None] + list(product((0, 1), repeat=cell.dimension))) / cell.order
    return node_order(corners.reshape(-1, cell.dimension), cell.nodes).reshape(len(starts), -1)


def _tetrahedra(nodes: Indices) -> Indices:
    """The linear subcells of each cell as tetrahedra.

    A box is split from its lowest node, and so is each face: neighbours then agree however they are turned.
    """
    if nodes.shape[-1] == 4:
        return nodes
    nodes = np.take_along_axis(nodes, np.arange(8) ^ nodes.argmin(axis=-1)[..., None], axis=-1)
    faces = nodes[..., _FAR_FACES]
    faces = np.take_along_axis(faces, (np.arange(4) + faces.argmin(axis=-1)[..., None]) % 4, axis=-1)
    triangles = faces[..., [[0, 1, 2], [0, 2, 3]]]
    apex = np.broadcast_to(nodes[..., :1, None, None], (*triangles.shape[:-1], 1))
    return np.concatenate([apex, triangles], axis=-1).reshape(len(nodes), 6 * nodes.shape[1], 4)


@cache
def _simplices(cell: CellType) -> Indices:
    """Kuhn's division of a cell into straight triangles or tetrahedra between its nodes."""
    corners = kuhn_simplices(cell, cell.order) / cell.order
    return node_order(corners.reshape(-1, cell.dimension), cell.nodes).reshape(len(corners), -1)
