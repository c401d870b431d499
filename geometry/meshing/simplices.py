"""Cut cells of mixed shapes into triangles or tetrahedra, so that facets which matched still match.

A four-sided face is cut from its corner of lowest rank, so that the two cells on it choose the same diagonal.
Where a neighbour meets it with triangles, it is cut along their diagonal instead. A cell is then fanned out
from a corner that the diagonals of its faces meet in, or from a new node inside it if there is no such corner.
"""

from dataclasses import dataclass, replace

import numpy as np

from coolfem.arrays import Indices
from coolfem.geometry.mesh import Points
from coolfem.geometry.mesh.proximity import coincident, tolerance_of
from coolfem.geometry.meshing.convert import complete
from coolfem.geometry.meshing.raw import ABSENT, SHAPES, Block, number_rows


@dataclass(frozen=True, eq=False)
class _Triangles:
    """Faces of cells: their `corners`, and at second order the mid-side node that is `opposite` each corner."""

    corners: Indices
    opposite: Indices


def to_simplices(
    points: Points, cells: list[Block], facets: list[Block]
) -> tuple[Points, list[Block], list[Block]]:
    """The points, cells and facets after the cut. The cells are of first order, or complete and of second."""
    points = points.copy()
    rank = _ranks(points, cells)
    unpaired = _unpaired_triangles(cells, rank)
    inner_nodes: dict[frozenset[int], int] = {}
    inner_points: list[Points] = []
    simplices = []
    for block in cells:
        if _is_simplex(block):
            simplices.append(block)
            continue
        block = replace(block, cells=block.cells.copy())
        starts = _diagonals(block, rank, unpaired, points)
        apex = _apexes(block, rank, starts)
        inner = np.full(len(apex), ABSENT)
        for row in np.flatnonzero(apex == ABSENT):
            corners = frozenset(block.corners[row].tolist())  # a cell in two groups may be written twice
            if corners not in inner_nodes:
                inner_nodes[corners] = len(points) + len(inner_points)
                inner_points.append(points[block.cells[row]].mean(axis=0))
            inner[row] = inner_nodes[corners]
        simplices.append(_fan(block, starts, apex, inner))
    if inner_points:
        points = np.concatenate([points, inner_points])
        if any((block.cells == ABSENT).any() for block in simplices):
            points, simplices = complete(points, simplices)
    return points, simplices, [_split_facets(block, rank, unpaired) for block in facets]


def _is_simplex(block: Block) -> bool:
    return SHAPES[block.shape].corners == block.dimension + 1


def _ranks(points: Points, cells: list[Block]) -> Indices:
    """A number for each node. Corners at one place share theirs, so that parts need not share nodes to match."""
    shortest = min(
        np.linalg.norm(points[block.cells[:, first]] - points[block.cells[:, second]], axis=1).min()
        for block in cells
        for first, second in SHAPES[block.shape].edges
    )
    corners = np.unique(np.concatenate([block.corners.ravel() for block in cells]))
    places = coincident(points[corners], tolerance_of(points[corners], shortest))
    rank = np.arange(len(points))
    rank[corners] = corners[np.unique(places, return_index=True)[1]][places]
    return rank


def _unpaired_triangles(cells: list[Block], rank: Indices) -> _Triangles:
    """The three-sided faces that meet no other three-sided face."""
    corners = [np.empty((0, 3), dtype=np.int64)]
    opposite = [np.empty((0, 3), dtype=np.int64)]
    for name in dict.fromkeys(block.shape for block in cells):
        shape = SHAPES[name]
        faces = [face for face in shape.faces if len(face) == 3]
        if not faces:
            continue
        table = np.concatenate([block.cells for block in cells if block.shape == name])
        table = table[number_rows(table[:, : shape.corners])[0]]
        between = _nodes_between(name)
        for a, b, c in faces:
            corners.append(table[:, [a, b, c]])
            if table.shape[1] > shape.corners:
                opposite.append(table[:, [between[b, c], between[c, a], between[a, b]]])
            else:
                opposite.append(np.full((len(table), 3), ABSENT))
    all_corners = np.concatenate(corners)
    numbers = number_rows(rank[all_corners])[1]
    alone = np.bincount(numbers)[numbers] == 1
    return _Triangles(all_corners[alone], np.concatenate(opposite)[alone])


def _cut_quadrilaterals(quads: Indices, rank: Indices, unpaired: _Triangles) -> tuple[Indices, Indices]:
    """The corner from which each is cut; and the unpaired triangle that lies on it, or ABSENT.

    That triangle has the corner that the cut starts from, and the two that follow it.
    """
    ranks = rank[quads]
    start = ranks.argmin(axis=1)
    triangle = np.full(len(quads), ABSENT)
    known = rank[unpaired.corners]
    near = np.flatnonzero(np.isin(ranks, known).sum(axis=1) >= 3)
    for corner in range(4 if len(near) else 0):
        halves = np.roll(ranks[near], -corner, axis=1)[:, :3]
        first, numbers = number_rows(np.concatenate([known, halves]))
        found = first[numbers[len(known) :]]
        covered = found < len(known)
        start[near[covered]] = corner
        triangle[near[covered]] = found[covered]
    return start, triangle


def _diagonals(block: Block, rank: Indices, unpaired: _Triangles, points: Points) -> Indices:
    """For each cell and each of its faces, the corner of that face from which it is cut.

    At second order, a face that meets triangles takes the node on their diagonal as its centre. That changes
    `block` and `points` in place.
    """
    shape = SHAPES[block.shape]
    between = _nodes_between(block.shape)
    starts = []
    for face in shape.faces:
        nodes = block.cells[:, face]
        if len(face) < 4:
            starts.append(rank[nodes].argmin(axis=1))
            continue
        start, triangle = _cut_quadrilaterals(nodes, rank, unpaired)
        starts.append(start)
        rows = np.flatnonzero(triangle != ABSENT)
        if len(rows) and block.cells.shape[1] > shape.corners:
            first, middle, last = (nodes[rows, (start[rows] + step) % 4, None] for step in range(3))
            theirs = unpaired.corners[triangle[rows]]
            on_diagonal = unpaired.opposite[triangle[rows], (rank[theirs] == rank[middle]).argmax(axis=1)]
            centre = between[face[0], face[2]]
            points[block.cells[rows, centre]] = points[on_diagonal]
            shares_nodes = (theirs == first).any(axis=1) & (theirs == last).any(axis=1)
            block.cells[rows[shares_nodes], centre] = on_diagonal[shares_nodes]
    return np.column_stack(starts)


def _apexes(block: Block, rank: Indices, starts: Indices) -> Indices:
    """Each cell's lowest corner among those that lie on the diagonals of all their faces, or ABSENT."""
    ranks = rank[block.corners].astype(float)
    for face, start in zip(SHAPES[block.shape].faces, starts.T, strict=True):
        if len(face) == 4:
            for position, corner in enumerate(face):
                ranks[(start - position) % 2 == 1, corner] = np.inf
    return np.where(np.isfinite(ranks).any(axis=1), ranks.argmin(axis=1), ABSENT)


def _fan(block: Block, starts: Indices, apex: Indices, inner: Indices) -> Block:
    """Join each cell's apex, or else its `inner` node, to the parts of the faces that do not touch it.

    The edges that run to an inner node get no mid-side nodes here.
    """
    shape = SHAPES[block.shape]
    parents = []
    simplices = []
    for face, start in zip(map(np.array, shape.faces), starts.T, strict=True):
        rows = np.flatnonzero(~np.isin(apex, face))
        parts = [[0, 1, 2], [0, 2, 3]] if len(face) == 4 else [list(range(len(face)))]
        for part in parts:
            parents.append(rows)
            simplices.append(np.column_stack([apex[rows], face[(start[rows, None] + part) % len(face)]]))
    parent = np.concatenate(parents)
    local = np.concatenate(simplices)
    name = "tetra" if shape.dimension == 3 else "triangle"
    if block.cells.shape[1] > shape.corners:
        between = _nodes_between(block.shape)
        local = np.column_stack([local, *(between[local[:, a], local[:, b]] for a, b in SHAPES[name].edges)])
    cells = block.cells[parent[:, None], local]
    from_inside = apex[parent] == ABSENT
    if from_inside.any():
        cells[from_inside, 0] = inner[parent[from_inside]]
        if cells.shape[1] > 4:
            spokes = [4 + number for number, edge in enumerate(SHAPES[name].edges) if 0 in edge]
            cells[np.ix_(np.flatnonzero(from_inside), spokes)] = ABSENT
    groups = {group: np.flatnonzero(np.isin(parent, rows)) for group, rows in block.groups.items()}
    return Block(name, cells, groups, block.piece)


def _split_facets(block: Block, rank: Indices, unpaired: _Triangles) -> Block:
    """First-order facets, of which the four-sided ones are cut as the cells behind them are."""
    block = replace(block, cells=block.corners)
    if _is_simplex(block):
        return block
    apex = _cut_quadrilaterals(block.cells, rank, unpaired)[0]
    return _fan(block, np.zeros_like(block.cells), apex, np.full(len(apex), ABSENT))


def _nodes_between(name: str) -> Indices:
    """For any two corners of a complete second-order cell, the node halfway between them."""
    shape = SHAPES[name]
    between = np.full((shape.corners, shape.corners), -1)
    for number, group in reversed(list(enumerate(shape.centres))):
        between[np.ix_(group, group)] = shape.corners + number
    return between
