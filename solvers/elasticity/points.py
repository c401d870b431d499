"""Points in the cells of a mesh and on their sides, with the geometry that strains and tractions need there.

Arrays are indexed by cell or side, and then by point. Strain and stress are in Voigt's order (xx, yy, zz, yz, xz, xy),
with engineering shear strains.
"""

import math
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from coolfem.arrays import Floats, Indices
from coolfem.geometry.mesh import Mesh
from coolfem.geometry.mesh.cells import CELL_TYPES, CellType, cell_type_name
from coolfem.geometry.mesh.measure import basis, facet_type, quadrature, side_areas
from coolfem.geometry.mesh.pieces import Pieces, area_density, unit

VOIGT = np.array([[0, 5, 4], [5, 1, 3], [4, 3, 2]])
"""The position in Voigt's order of each component of a symmetric tensor."""

_TO_VOIGT = np.eye(6)[VOIGT]  # (row, column, component)
_FEW_ROWS = 24


@dataclass(frozen=True, eq=False)
class CellPoints:
    """Points of some `cells`. They are `at` coordinates on the unit cell, in one row for all cells or in one for each.

    `inverses` (..., axis, coordinate) turn derivatives on the unit cell into those in space. `densities` are the
    volume, in m^3, for each unit of volume of the unit cell. `hoop` is one over the radius in an axisymmetric mesh,
    and 0 elsewhere and `on_axis`.
    """

    cells: Indices
    at: Floats
    positions: Floats
    inverses: Floats
    densities: Floats
    hoop: Floats
    on_axis: Floats

    @classmethod
    def of(cls, mesh: Mesh, cells: Indices, at: Floats) -> Self:
        """The points `at` (point, axis) in every cell, or (cell, point, axis)."""
        at = at[None] if at.ndim == 2 else at
        dimension, count = mesh.dimension, at.shape[1]
        kinds, rows = _distinct(at)
        values, gradients = basis(mesh.reference, kinds.reshape(-1, dimension))
        nodes = mesh.points[mesh.cells[cells]]
        offsets = nodes - nodes[:, :1]  # so that small cells far from the origin keep their digits
        positions = nodes[:, :1] + values.reshape(len(kinds), count, nodes.shape[1])[rows] @ offsets
        tangents = on_unit_cell(
            offsets, gradients.reshape(len(kinds), count, nodes.shape[1], dimension)[rows]
        )
        inverses, determinants = _inverted(tangents)
        densities = np.abs(determinants)
        hoop, on_axis = np.zeros((2, *densities.shape))
        if mesh.axisymmetric:
            radii = positions[..., 0]
            on_axis = 1.0 * (radii <= 1e-7 * np.ptp(nodes[..., 0], axis=1, keepdims=True))
            hoop = (1 - on_axis) / (radii + on_axis)
            densities *= 2 * math.pi * radii
        return cls(cells, at, positions, inverses, densities, hoop, on_axis)

    def __getitem__(self, rows: slice | Indices) -> "CellPoints":
        at = self.at if len(self.at) == 1 else self.at[rows]
        of_cells = (self.positions, self.inverses, self.densities, self.hoop, self.on_axis)
        return CellPoints(self.cells[rows], at, *(each[rows] for each in of_cells))

    def shapes(self, element: Any, derivatives: int = 0) -> tuple[Floats, Floats]:
        """An element's shape functions (..., node), and any derivatives on the unit cell (..., node, axis)."""
        scalar = element.basix_element
        kinds, rows = _distinct(self.at)
        flat = np.ascontiguousarray(kinds.reshape(-1, kinds.shape[2]))
        shape = (1 + derivatives * flat.shape[1], *kinds.shape[:2], scalar.dim)
        table = scalar.tabulate(derivatives, flat).reshape(shape) if len(flat) else np.zeros(shape)
        return table[0][rows], np.moveaxis(table[1:], 0, 3)[rows]

    def interpolate(self, element: Any, nodal: Floats) -> Floats:
        """The function with these values (cell, node, component) at the element's nodes."""
        return self.shapes(element)[0] @ nodal

    def gradient(self, element: Any, nodal: Floats) -> Floats:
        """Its gradient in space (..., component, coordinate)."""
        return on_unit_cell(nodal - nodal[:, :1], self.shapes(element, 1)[1]) @ self.inverses

    def strain(self, element: Any, nodal: Floats) -> Floats:
        """The strain of the displacement with these values (cell, node, coordinate), in m."""
        gradient = self.gradient(element, nodal)
        dimension = gradient.shape[2]
        strain = gradient.reshape(*gradient.shape[:2], dimension**2) @ to_voigt(dimension).reshape(-1, 6)
        if dimension < 3:
            radial = self.interpolate(element, nodal[..., :1])[..., 0]
            strain[..., 2] = self.hoop * radial + self.on_axis * strain[..., 0]
        return strain

    def terms(self, element: Any) -> Floats:
        """What a strain takes from each shape function (..., term, node).

        The terms are its derivatives on the unit cell; and below 3-D its value, for the hoop strain.
        """
        values, derivatives = self.shapes(element, 1)
        terms = derivatives.swapaxes(2, 3)
        return terms if terms.shape[2] == 3 else np.concatenate([terms, values[:, :, None]], axis=2)

    def strains_of_terms(self) -> Floats:
        """The strain of each of the `terms` (cell, point, 6, term and component). Those of one term are adjacent."""
        cells, points, dimension, _ = self.inverses.shape
        strains = np.zeros((cells, points, 6, min(dimension + 1, 3), dimension))
        for component, coordinate in np.ndindex(dimension, dimension):
            strains[:, :, VOIGT[component, coordinate], :dimension, component] = self.inverses[
                ..., coordinate
            ]
        if dimension < 3:
            strains[:, :, 2, dimension, 0] = self.hoop
        return strains.reshape(cells, points, 6, strains.shape[3] * dimension)

    def strains(self, element: Any) -> Floats:
        """The strain of each unknown of a cell (cell, point, 6, unknown). Those of one node are adjacent."""
        return self.strains_of_terms() @ np.kron(self.terms(element), np.eye(self.inverses.shape[2]))

    def forces(self, element: Any, stress: Floats) -> Floats:
        """The product of the transpose of `strains` with a stress, summed over the points (cell, node, coordinate)."""
        values, derivatives = self.shapes(element, 1)
        rows, points, nodes, dimension = derivatives.shape
        along_axes = self.inverses @ stress[..., VOIGT[:dimension, :dimension]]
        by_node = derivatives.swapaxes(1, 2).reshape(rows, nodes, points * dimension)
        forces = by_node @ along_axes.reshape(len(stress), points * dimension, dimension)
        if dimension < 3:
            forces[..., :1] += values.swapaxes(1, 2) @ (self.hoop * stress[..., 2])[..., None]
        return forces

    def normals(self, on_unit: Floats) -> Floats:
        """The outward unit normals in space of the facets that have these normals on the unit cell (..., axis)."""
        return unit((on_unit[..., None, :] @ self.inverses)[..., 0, :])


def _distinct(at: Floats) -> tuple[Floats, Indices | slice]:
    """The distinct rows of points (cell, point, axis), and which of them each cell has. Whole sides have only a few."""
    if len(at) > _FEW_ROWS:
        keys = at.reshape(len(at), -1) @ np.sin(np.arange(1, at[0].size + 1))
        _, firsts, rows = np.unique(keys, return_index=True, return_inverse=True)
        if len(firsts) <= _FEW_ROWS and np.array_equal(at[firsts][rows], at):
            return at[firsts], rows
    return at, slice(None)


def on_unit_cell(nodal: Floats, derivatives: Floats) -> Floats:
    """The derivatives (cell, point, component, axis) of nodal values, from those of the shape functions."""
    rows, points, nodes, axes = derivatives.shape
    table = derivatives.transpose(0, 2, 1, 3).reshape(rows, nodes, points * axes)
    by_node = nodal.transpose(0, 2, 1)
    flat = by_node.reshape(-1, nodes) @ table[0] if rows == 1 else by_node @ table
    return flat.reshape(len(nodal), nodal.shape[2], points, axes).transpose(0, 2, 1, 3)


def to_voigt(dimension: int) -> Floats:
    """What each component of a gradient adds to each of the strain (row, column, component)."""
    return _TO_VOIGT[:dimension, :dimension]


def von_mises(stress: Floats) -> Floats:
    """The von Mises stress of stresses in the last axis.

    >>> float(von_mises(np.array([5.0, 2.0, 2.0, 0.0, 0.0, 0.0])))
    3.0
    """
    normal = stress[..., :3] - stress[..., [1, 2, 0]]
    return np.sqrt((normal**2).sum(axis=-1) / 2 + 3 * (stress[..., 3:] ** 2).sum(axis=-1))


def unit_normals(cell: CellType) -> Floats:
    """The outward normal of each facet of the unit cell, of any length."""
    corners = np.array(cell.corners, dtype=float)
    normals = []
    for face in cell.faces:
        outward = corners[list(face)].mean(axis=0) - corners.mean(axis=0)
        edges = corners[list(face)] - corners[face[0]]
        normals.append(outward - np.linalg.pinv(edges) @ edges @ outward)
    return np.array(normals)


@dataclass(frozen=True, eq=False)
class FacePoints:
    """Gauss points on `sides`, which may repeat: `at` coordinates on the unit cell, with their `areas` in m^2."""

    sides: Indices
    at: Floats
    areas: Floats

    def __len__(self) -> int:
        return len(self.sides)

    def __getitem__(self, rows: Any) -> "FacePoints":
        return FacePoints(self.sides[rows], self.at[rows], self.areas[rows])

    @classmethod
    def on_facets(cls, mesh: Mesh, sides: Indices, at: Floats, areas: Floats) -> Self:
        """The points that have the coordinates `at` on the unit facet of each side."""
        cell = mesh.reference
        corners = cell.nodes[np.array(cell.faces)][sides % len(cell.faces)]
        axes = corners[:, [1, -1][: mesh.dimension - 1]] - corners[:, :1]
        return cls(sides, corners[:, :1] + at @ axes, areas)

    @classmethod
    def of_sides(cls, mesh: Mesh, sides: Indices, count: int) -> Self:
        """So many points each way on whole sides."""
        if mesh.dimension == 1:
            return cls.on_facets(mesh, sides, np.zeros((len(sides), 1, 0)), side_areas(mesh, sides)[:, None])
        points, weights = quadrature(facet_type(mesh), count)
        at = np.broadcast_to(points, (len(sides), *points.shape))
        return cls.on_facets(mesh, sides, at, weights * area_density(mesh, sides, at))

    @classmethod
    def of_pieces(cls, mesh: Mesh, pieces: Pieces, count: int) -> Self:
        """So many points each way on parts of sides."""
        pieces = pieces[np.argsort(pieces.sides, kind="stable")]
        return cls.on_facets(mesh, pieces.sides, *pieces.rule(mesh, count))

    def in_cells(self, mesh: Mesh) -> tuple[CellPoints, Floats]:
        """The same points as those of the cells behind the sides, and the outward unit normal at each."""
        points = CellPoints.of(mesh, mesh.side_cells(self.sides), self.at)
        faces = self.sides % len(mesh.reference.faces)
        return points, points.normals(unit_normals(mesh.reference)[faces, None])


def _inverted(matrices: Floats) -> tuple[Floats, Floats]:
    """The inverses and determinants of matrices in the last two axes. A singular one has an inverse of zero."""
    m = np.ascontiguousarray(np.moveaxis(matrices, (2, 3), (0, 1)))  # NumPy is slow along short axes
    adjugate = np.ones_like(m)
    if len(m) == 2:
        adjugate[:] = [[m[1, 1], -m[0, 1]], [-m[1, 0], m[0, 0]]]
    for i, j in np.ndindex(3, 3) if len(m) == 3 else ():
        adjugate[i, j] = m[j - 2, i - 2] * m[j - 1, i - 1] - m[j - 2, i - 1] * m[j - 1, i - 2]
    determinants = (m[0] * adjugate[:, 0]).sum(axis=0)
    adjugate /= np.where(determinants == 0, np.inf, determinants)
    return np.ascontiguousarray(np.moveaxis(adjugate, (0, 1), (2, 3))), determinants


def linear_shapes(cell: CellType, at: Floats) -> Floats:
    """The weight of each of a cell's corners, at points of the unit cell (..., axis)."""
    linear = CELL_TYPES[cell_type_name(cell.shape, 1)]
    return basis(linear, at.reshape(-1, cell.dimension))[0].reshape(*at.shape[:-1], len(cell.corners))
