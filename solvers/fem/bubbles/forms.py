"""The integrals of conduction, of films and of sources for enriched functions, cell by cell and with no matrix."""

import itertools
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache
from typing import Self

import numpy as np
from numpy.typing import NDArray

from coolfem.arrays import Floats, Indices
from coolfem.geometry.mesh import Mesh, Points
from coolfem.geometry.mesh.measure import basis
from coolfem.solvers.fem.bubbles.functions import FAMILIES, FUNCTIONS, NODES, tabulated
from coolfem.solvers.fem.stiffness import metrics_of

_GAUSS_POINTS = 5
_CELLS_AT_ONCE = 4000


@cache
def _rule(facet: int | None = None) -> tuple[Points, Floats]:
    """Gauss points and weights in the unit cell; or on its facet at the start (2 a) or the end (2 a + 1) of axis a."""
    points, weights = np.polynomial.legendre.leggauss(_GAUSS_POINTS)
    rules = [((points + 1) / 2, weights / 2)] * 3
    if facet is not None:
        rules[facet // 2] = (np.array([facet % 2], dtype=float), np.ones(1))
    places, factors = (np.array(list(itertools.product(*each))) for each in zip(*rules, strict=True))
    return places, factors.prod(axis=1)


def _within_families(first: Floats, second: Floats) -> Floats:
    """The products of two tables (..., function) for the pairs of bubbles of one family, as (..., pair)."""
    one, other = (table[..., NODES:].reshape(*table.shape[:-1], FAMILIES, 9) for table in (first, second))
    return (one[..., :, None] * other[..., None, :]).reshape(*first.shape[:-1], -1)


@lru_cache(maxsize=4)
def _boxes(mesh: Mesh) -> tuple[NDArray[np.bool_], Floats]:
    """Whether each cell is a box, and the size (m) of its diagonal along each axis."""
    nodes = mesh.points[mesh.cells]
    sizes = nodes[:, 6] - nodes[:, 0]
    offsets = np.abs(nodes - nodes[:, :1] - mesh.reference.nodes * sizes[:, None]).max(axis=1)
    return (offsets <= 1e-8 * sizes).all(axis=1), sizes


def _edges(mesh: Mesh, cells: Indices, points: Points) -> Floats:
    """The derivatives of the position: by cell, point, axis of the unit cell, and coordinate."""
    nodes = mesh.points[mesh.cells[cells]]
    slopes = basis(mesh.reference, points)[1].swapaxes(1, 2).reshape(-1, nodes.shape[1])
    return (slopes @ (nodes - nodes[:, :1])).reshape(len(cells), len(points), 3, 3)


@dataclass(frozen=True, eq=False)
class Integral:
    """The integral of a weight times u v over some `cells`, or over one facet of each."""

    cells: Indices
    facet: int | None
    weights: Floats  # by cell and point: of the rule, times the volume or the area there

    @classmethod
    def over(cls, mesh: Mesh, cells: Indices, facet: int | None = None) -> Self:
        """With a weight of 1."""
        points, weights = _rule(facet)
        is_box = _boxes(mesh)[0][cells].all()
        edges = _edges(mesh, cells, points[:1] if is_box else points)
        axis = (facet or 0) // 2
        normals = np.cross(edges[:, :, axis - 2], edges[:, :, axis - 1])
        sizes = (normals * edges[:, :, 0]).sum(axis=-1) if facet is None else np.linalg.norm(normals, axis=-1)
        return cls(cells, facet, sizes * weights)

    def values(self, rows: Floats) -> Floats:
        """An enriched function, or one of the nodes alone, at its points. `rows` are those of all cells."""
        return rows[self.cells] @ _values(self.facet)[:, : rows.shape[1]].T

    def times(self, factor: Floats | float) -> Self:
        """With its weight multiplied by a factor at each point."""
        return type(self)(self.cells, self.facet, self.weights * factor)

    @cached_property
    def moments(self) -> Floats:
        """The integral of the weight times each function, for each of its cells."""
        return self.weights @ _values(self.facet)

    def apply(self, rows: Floats) -> Floats:
        """The product of each of its cells' matrices with that cell's row."""
        return self.times(self.values(rows)).moments

    def blocks(self) -> Floats:
        """The entries of each cell's matrix that couple two bubbles of one family."""
        return self.weights @ _value_blocks(self.facet)


@cache
def _values(facet: int | None) -> Floats:
    return tabulated(_rule(facet)[0])


@cache
def _value_blocks(facet: int | None) -> Floats:
    return _within_families(_values(facet), _values(facet))


@cache
def _slopes() -> Floats:
    """By point, axis and function."""
    return np.stack([tabulated(_rule()[0], axis) for axis in range(3)], axis=1)


@cache
def _box_tables() -> tuple[Floats, Floats]:
    """For conduction along each axis of the unit cell: its matrix, and the blocks of that."""
    slopes = _slopes().swapaxes(0, 1)
    matrices = (slopes.swapaxes(1, 2) * _rule()[1]) @ slopes
    families = matrices[:, NODES:, NODES:].reshape(3, FAMILIES, 9, FAMILIES, 9)
    return matrices, np.einsum("afifj->afij", families).reshape(3, -1)


@dataclass(frozen=True, eq=False)
class BoxStiffness:
    """The integral of grad(v) . k grad(u) over some `cells` that are boxes, with k along their axes."""

    cells: Indices
    conductances: Floats  # W/K, by cell and axis

    def apply(self, rows: Floats) -> Floats:
        """The product of each of its cells' matrices with that cell's row."""
        matrices = _box_tables()[0][:, : rows.shape[1]].reshape(-1, FUNCTIONS)
        along_each_axis = np.einsum("ca,cf->caf", self.conductances, rows[self.cells])
        return along_each_axis.reshape(-1, len(matrices)) @ matrices

    def blocks(self) -> Floats:
        """The entries of each cell's matrix that couple two bubbles of one family."""
        return self.conductances @ _box_tables()[1]


@dataclass(frozen=True, eq=False)
class CurvedStiffness:
    """The same over `cells` of any shape, with any conductivity."""

    cells: Indices
    metrics: Floats  # W/K, by cell, point, axis and axis, with the rule's weights

    def apply(self, rows: Floats) -> Floats:
        """The product of each of its cells' matrices with that cell's row."""
        slopes = _slopes().reshape(-1, FUNCTIONS)
        gradients = (rows[self.cells] @ slopes.T[: rows.shape[1]]).reshape(len(self.cells), -1, 3)
        return np.einsum("cqab,cqb->cqa", self.metrics, gradients).reshape(len(self.cells), -1) @ slopes

    def blocks(self) -> Floats:
        """Nearly the entries that couple two bubbles of one family: those of a box with the same conductances."""
        return np.einsum("cqaa->ca", self.metrics) @ _box_tables()[1]


type Form = Integral | BoxStiffness | CurvedStiffness


def stiffnesses(mesh: Mesh, cells: Indices, tensors: Floats) -> list[Form]:
    """The conduction in some cells, whose conductivities (cell, 3, 3) are in W/m/K."""
    is_box, sizes = _boxes(mesh)[0][cells], _boxes(mesh)[1][cells]
    diagonals = np.einsum("caa->ca", tensors)
    is_box &= ~(tensors * (1 - np.eye(3))).any(axis=(1, 2))
    conductances = diagonals[is_box] * sizes[is_box].prod(axis=1, keepdims=True) / sizes[is_box] ** 2
    forms: list[Form] = [BoxStiffness(cells[is_box], conductances)]
    points, weights = _rule()
    curved = np.flatnonzero(~is_box)
    for start in range(0, len(curved), _CELLS_AT_ONCE):
        some = curved[start : start + _CELLS_AT_ONCE]
        metrics = metrics_of(_edges(mesh, cells[some], points), tensors[some, None])
        forms.append(CurvedStiffness(cells[some], metrics * weights[:, None, None]))
    return forms


def coefficients(forms: list[Form]) -> Floats:
    """All the numbers of some forms on which their matrices depend. That dependence is linear."""
    arrays = []
    for form in forms:
        match form:
            case Integral(weights=array) | BoxStiffness(conductances=array) | CurvedStiffness(metrics=array):
                arrays.append(array.ravel())
    return np.concatenate(arrays)


def applied(forms: list[Form], rows: Floats) -> Floats:
    """The product of each cell's matrix, in the sum of some forms, with that cell's row.

    Rows that have no bubbles may end after their nodes, which takes a third of the time.
    """
    products = np.zeros((len(rows), FUNCTIONS))
    for form in forms:
        products[form.cells] += form.apply(rows)
    return products
