"""The edges at which linear elasticity gives an infinite stress, found from the wedge of material around each.

They are sharp inner corners, the rims of supports and joints, and the edges and corners of bonds between unlike
materials. In a 2-D mesh an edge is a corner of the cells.
"""

import math
from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from coolfem.arrays import Floats, Indices
from coolfem.geometry.mesh import Mesh, Points
from coolfem.geometry.mesh.faces import edge_angle
from coolfem.runtime.lazy import lazy_import
from coolfem.solvers.elasticity.elements import Elements
from coolfem.solvers.elasticity.layout import Layout
from coolfem.solvers.elasticity.points import CellPoints, unit_normals
from coolfem.solvers.elasticity.restraints import Restraint

spatial = lazy_import("scipy.spatial")

_INNER, _FREE, _FIXED, _SLIDING, _JOINED = range(5)  # what a side is
_MOST_SAMPLES = 64  # along one edge of a cell


class CellEdges(NamedTuple):
    """Edges, each as one of the `cells` and the corners of that at its two `ends`."""

    cells: Indices
    ends: Indices

    def nodes(self, mesh: Mesh) -> Indices:
        """The mesh's nodes at the ends of each."""
        return mesh.cells[self.cells[:, None], self.ends]


def singular_edges(layout: Layout, restraints: Sequence[Restraint]) -> CellEdges:
    """Every singular edge, once for each of its cells. Every rank finds all of them."""
    if layout.mesh.dimension == 1:
        return CellEdges(layout.cells[:0], np.zeros((0, 2), dtype=np.int64))
    ends, faces = _edges_of_cell(layout.mesh)
    cells, edges = np.nonzero(_singular(layout, restraints, ends, faces))
    return CellEdges(cells, ends[edges])


class SingularEdges:
    """Points along the edges of `singular_edges`, about `spacing` metres apart or closer."""

    def __init__(self, elements: Elements, edges: CellEdges, spacing: float) -> None:
        mesh, (cells, ends) = elements.mesh, edges
        self._tree = None
        if not len(cells):
            return
        first, last = mesh.reference.nodes[ends].swapaxes(0, 1)
        lengths = np.linalg.norm(np.ptp(mesh.points[edges.nodes(mesh)], axis=1), axis=1)
        counts = np.minimum(2 ** np.ceil(np.log2(1 + lengths / spacing)), _MOST_SAMPLES).astype(int)
        found = []
        for count in np.unique(counts):
            rows = counts == count
            shares = np.union1d(np.linspace(0, 1, count + 1), elements.element.basix_element.points[:, 0])
            if mesh.dimension == 2:  # an edge is one point
                shares = shares[:1]
            at = first[rows, None] + shares[:, None] * (last - first)[rows, None]
            found.append(CellPoints.of(mesh, cells[rows], at).positions.reshape(-1, mesh.dimension))
        self._tree = spatial.KDTree(np.vstack(found))

    def __bool__(self) -> bool:
        return self._tree is not None

    def within(self, points: Points, distance: float) -> NDArray[np.bool_]:
        """Which points of the mesh lie within a distance of a singular edge. Both are in m."""
        return np.isfinite(self.distances(points, distance))

    def distances(self, points: Points, furthest: float = math.inf) -> Floats:
        """From each point of the mesh to the nearest singular edge, in m. It is infinite beyond the `furthest`."""
        if self._tree is None:
            return np.full(len(points), np.inf)
        return self._tree.query(points, distance_upper_bound=furthest)[0]


def _edges_of_cell(mesh: Mesh) -> tuple[Indices, Indices]:
    """For each edge of the unit cell, the corners at its ends and the two facets that meet there."""
    ends, faces = [], []
    for (first, one), (second, other) in combinations(enumerate(mesh.reference.faces), 2):
        if shared := sorted({*one} & {*other}):
            ends.append((shared[0], shared[-1]))
            faces.append((first, second))
    return np.array(ends), np.array(faces)


def _singular(
    layout: Layout, restraints: Sequence[Restraint], ends: Indices, faces: Indices
) -> NDArray[np.bool_]:
    """Whether each edge of each cell is singular."""
    mesh = layout.mesh
    every = np.arange(len(mesh.cells))
    nodes = np.sort(mesh.cells[:, ends], axis=2)
    edges = np.unique(nodes[..., 0] * len(mesh.points) + nodes[..., 1], return_inverse=True)[1].ravel()
    middles = CellPoints.of(mesh, every, mesh.reference.nodes[ends].mean(axis=1))
    first, second = (middles.normals(unit_normals(mesh.reference)[each]) for each in faces.T)
    angles = np.arccos(np.clip(-(first * second).sum(axis=2), -1, 1)).ravel()
    wedge = np.bincount(edges, angles)

    kinds = _side_kinds(layout, restraints).reshape(len(every), -1)[:, faces].reshape(-1, 2)
    free, fixed, sliding, joined = (
        np.bincount(edges, (kinds == kind).sum(axis=1)) > 0 for kind in (_FREE, _FIXED, _SLIDING, _JOINED)
    )
    slack = edge_angle(mesh)
    is_outer = free | fixed | sliding | joined
    is_flat = np.abs(wedge - math.pi) < slack
    singular = is_outer & (wedge > math.pi + slack)
    singular |= fixed & free & (wedge > math.pi / 4)
    # A sliding face acts as a mirror, which doubles the wedge.
    singular |= sliding & (2 * wedge > math.pi + slack) & (free | fixed | ~is_flat)
    singular |= joined & (free | fixed | ~(is_flat | sliding))

    # A bond between two materials is regular where it is smooth, and where it meets a mirror squarely.
    materials = _material_numbers(layout)[layout.regions].repeat(len(ends))
    keys, sectors = np.unique(edges * len(layout.problem.solids) + materials, return_inverse=True)
    owners = keys // len(layout.problem.solids)
    is_mirror = sliding & ~(free | fixed | joined)
    regular = np.where(is_outer, np.where(is_mirror, math.pi / 2, np.inf), math.pi)[owners]
    is_bent = np.abs(np.bincount(sectors, angles) - regular) > np.where(is_mirror, slack / 2, slack)[owners]
    singular |= (np.bincount(owners) > 1) & (np.bincount(owners, is_bent) > 0)

    is_cut = np.zeros(len(mesh.opposite), dtype=bool)  # a support or a joint ends somewhere on these sides
    is_cut[layout.partly_joined] = True
    for support in layout.problem.supports:
        is_cut[layout.faces(support.faces)[1].sides] = True
    return singular[edges].reshape(len(every), -1) | is_cut.reshape(len(every), -1)[:, faces].any(axis=2)


def _side_kinds(layout: Layout, restraints: Sequence[Restraint]) -> Indices:
    mesh = layout.mesh
    kinds = np.where(mesh.opposite < 0, _FREE, _INNER)
    if mesh.axisymmetric:
        kinds[layout.on_plane(0)] = _SLIDING
    for restraint in restraints:
        kind = _FIXED if restraint.is_fixed else _JOINED if restraint.normals is None else _SLIDING
        for face in restraint.faces:
            kinds[face.sides] = kind
    return kinds


def _material_numbers(layout: Layout) -> Indices:
    """For each region, the first whose stiffness and expansion are the same as its own."""
    problem = layout.problem
    reference = problem.reference_temperature
    temperatures = reference * np.array([0.5, 1.0, 1.5])
    points = np.tile(layout.mesh.cell_centres()[0], (len(temperatures), 1))
    samples = [
        (solid.stiffness(temperatures, points), solid.thermal_strain(temperatures, reference, points))
        for solid in problem.solids.values()
    ]

    def alike(first: Sequence[Floats], second: Sequence[Floats]) -> bool:
        return all(np.abs(a - b).max() <= 1e-3 * np.abs(a).max() for a, b in zip(first, second, strict=True))

    return np.array([[alike(own, other) for other in samples].index(True) for own in samples])
