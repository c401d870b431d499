"""The triangles that a picture shows: a plane mesh, the skin of a solid, or a section through it.

This is plain NumPy, so that a picture can still be drawn where VTK cannot be loaded.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from itertools import combinations, pairwise, permutations, product

import numpy as np
from numpy.typing import NDArray

from coolfem.geometry.mesh import Indices, Mesh, Points
from coolfem.geometry.mesh.cells import CellType, node_order
from coolfem.workflows.results.fields import region_numbers

_CREASE = np.cos(np.radians(35))
_FAR_FACES = [[1, 3, 7, 5], [2, 3, 7, 6], [4, 5, 7, 6]]  # of a box, from its corner 0
# With the corners of a tetrahedron in order of height: the edges that a plane cuts, by the corners below it.
_CUTS = {
    1: [[(0, 1), (0, 2), (0, 3)]],
    2: [[(0, 2), (0, 3), (1, 3)], [(0, 2), (1, 3), (1, 2)]],
    3: [[(0, 3), (1, 3), (2, 3)]],
}


@dataclass(frozen=True, eq=False)
class Sheet:
    """Each point lies between two `nodes` of the mesh, a `share` of the way from the first."""

    points: Points
    triangles: Indices
    regions: Indices  # of each triangle
    nodes: Indices
    share: NDArray[np.float64]

    def sample(self, values: NDArray[np.float64]) -> NDArray[np.float64]:
        """Values at the nodes of the mesh, carried to the points."""
        first, second = values[self.nodes].T
        return first + self.share * (second - first)

    def normals(self) -> Points:
        """The unit normals of a sheet in space. Those of a skin point outward."""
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
        one, other = order[pairs] // 3, order[pairs + 1] // 3
        smooth = self.regions[one] == self.regions[other]
        if facing is not None:
            normals = self.normals()
            smooth &= ((normals[one] * normals[other]).sum(axis=1) > _CREASE) & (facing[one] == facing[other])
        drawn = np.delete(order, np.append(pairs[smooth], pairs[smooth] + 1))
        return np.column_stack([edges[drawn], drawn // 3])

    def creases(self) -> Indices:
        """The pairs of points of the outlines that are there from whichever side one looks."""
        solid = self.points.shape[1] == 3 and np.ptp(self.points, axis=0).min() > 1e-9 * np.ptp(self.points)
        lines = self.outlines(np.ones(len(self.triangles), dtype=bool) if solid else None)
        return np.unique(lines[:, :2], axis=0)


def chosen_cells(mesh: Mesh, regions: Sequence[str] = ()) -> Indices:
    """The cells of these regions, or all of them."""
    if not regions:
        return np.arange(len(mesh.cells))
    return np.unique(np.concatenate([mesh.region(name) for name in regions]))


def skin(mesh: Mesh, cells: Indices) -> Sheet:
    """These cells of a plane mesh, or the outside of these cells of a solid."""
    if mesh.dimension == 2:
        pieces = mesh.cells[cells][:, _simplices(mesh.reference)]
    else:
        faces = _face_triangles(mesh.reference)
        owners, face = np.divmod(Mesh(mesh.points, mesh.cells[cells], mesh.cell_type).exterior, len(faces))
        cells = cells[owners]
        pieces = mesh.cells[cells[:, None, None], faces[face]]
        a, b, c, inner = np.moveaxis(mesh.points[pieces], 2, 0)
        inward = (np.cross(b - a, c - a) * (inner - a)).sum(axis=-1) > 0
        pieces = np.where(inward[..., None], pieces[..., [0, 2, 1]], pieces[..., :3])
    nodes, triangles = np.unique(pieces, return_inverse=True)
    regions = np.repeat(region_numbers(mesh)[cells], pieces.shape[1]).astype(np.int64)
    return Sheet(
        mesh.points[nodes],
        triangles.reshape(-1, 3),
        regions,
        np.column_stack([nodes, nodes]),
        np.zeros(len(nodes)),
    )


def section(mesh: Mesh, cells: Indices, axis: int, position: float) -> Sheet:
    """Where a plane across `axis` cuts these cells of a solid. It is empty if the plane misses them."""
    heights = mesh.points[:, axis] - position
    # Nodes in the plane, as those of a grid often are, count as above it; or as below, at the very bottom.
    heights = np.where(np.abs(heights) < 1e-9 * np.ptp(heights), 0.0, heights)
    below = heights < 0 if (heights[mesh.cells[cells]] < 0).any() else heights <= 0
    sides = below[mesh.cells[cells]]
    cells = cells[sides.any(axis=1) & ~sides.all(axis=1)]
    parts = _tetrahedra(mesh.cells[cells][:, blocks(mesh.reference)])
    pieces = parts.reshape(-1, 4)
    pieces = np.take_along_axis(pieces, np.argsort(heights[pieces], axis=1), axis=1)
    numbers, counts = np.repeat(region_numbers(mesh)[cells], parts.shape[1]), below[pieces].sum(axis=1)
    ends = np.concatenate([pieces[counts == n][:, cut].reshape(-1, 2) for n, cut in _CUTS.items()])
    regions = np.concatenate([np.repeat(numbers[counts == n], len(cut)) for n, cut in _CUTS.items()])
    ends = np.where(heights[ends[:, ::-1]] == 0, ends[:, ::-1], ends)  # one point for a node in the plane
    nodes, triangles = np.unique(ends, axis=0, return_inverse=True)
    triangles = triangles.reshape(-1, 3)
    proper = (triangles != np.roll(triangles, 1, axis=1)).all(axis=1)
    low, high = heights[nodes].T
    share = np.divide(low, low - high, out=np.zeros(len(nodes)), where=low != high)
    first, second = mesh.points[nodes.T]
    points = first + share[:, None] * (second - first)
    return Sheet(points, triangles[proper], regions[proper].astype(np.int64), nodes, share)


def blocks(cell: CellType) -> Indices:
    """The straight cells between the nodes of a cell: simplices, or boxes with their corners in binary order."""
    if len(cell.corners) == cell.dimension + 1:
        return _simplices(cell)
    starts = np.array(list(product(range(cell.order), repeat=cell.dimension)))
    corners = (starts[:, None] + list(product((0, 1), repeat=cell.dimension))) / cell.order
    return node_order(corners.reshape(-1, cell.dimension), cell.nodes).reshape(len(starts), -1)


def _tetrahedra(nodes: Indices) -> Indices:
    """The blocks of each cell as tetrahedra.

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
    dimension = cell.dimension
    numbers = {tuple(node): index for index, node in enumerate(np.rint(cell.nodes * cell.order).astype(int))}
    found = []
    for start, axes in product(product(range(cell.order), repeat=dimension), permutations(range(dimension))):
        path = np.cumsum([start, *np.eye(dimension, dtype=int)[list(axes)]], axis=0)
        if len(cell.corners) == dimension + 1:  # shear the corner x >= y >= z of the box onto the simplex
            for axis, following in pairwise(range(dimension)):
                path[:, axis] -= path[:, following]
        if all(tuple(point) in numbers for point in path):
            found.append([numbers[tuple(point)] for point in path])
    return np.array(found)


@cache
def _face_triangles(cell: CellType) -> Indices:
    """For each face of a solid cell its triangles, each with a fourth node that lies inside."""
    faces = []
    for face in cell.faces:
        a, b, c = cell.nodes[list(face[:3])]
        on_face = np.isclose((cell.nodes - a) @ np.cross(b - a, c - a), 0)
        faces.append(
            [
                [*triangle, *set(simplex) - set(triangle)]
                for simplex in _simplices(cell)
                for triangle in combinations(simplex, 3)
                if on_face[list(triangle)].all()
            ]
        )
    return np.array(faces)
