"""Quadratic hexahedra on a grid, enriched with a cubic and a quartic bubble along each axis of each cell.

A bubble is zero at both ends of its cell along its own axis, and quadratic along the other two. Those of one *sheet*,
which is the cells between two neighbouring grid planes, are therefore coupled with each other alone, as a plane
problem is. An enriched function is a row of coefficients for each cell: those of its nodes, then those of its bubbles.

Every rank holds all of the grid.
"""

import copy
import itertools
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache
from typing import Self

import numpy as np
from numpy.polynomial import Legendre, Polynomial
from numpy.typing import NDArray

from coolfem.geometry.mesh import Indices, Mesh, Points
from coolfem.geometry.mesh.measure import basis
from coolfem.solvers.fem.backend import PETSc
from coolfem.solvers.fem.forms import lagrange
from coolfem.solvers.fem.stiffness import metrics_of

type Floats = NDArray[np.float64]

NODES = 27
"""The number of a cell's coefficients that are its values at the nodes."""
FAMILIES = 6
"""The sets of nine bubbles in a cell: the cubic and the quartic ones along x, then along y, then along z."""

_GAUSS_POINTS = 5
_CELLS_AT_ONCE = 4000


@cache
def _factors() -> Indices:
    """For each function and axis, its factor: 0 to 2 for the quadratic of a node, or the degree of a bubble."""
    nodes = np.rint(2 * lagrange("hexahedron", 2).basix_element.points).astype(np.int64)
    across = np.array(list(itertools.product(range(3), repeat=2)))
    bubbles = [np.insert(across, axis, degree, axis=1) for axis in range(3) for degree in (3, 4)]
    return np.concatenate([nodes, *bubbles])


def along(axis: int) -> slice:
    """The coefficients of a cell's bubbles along one axis."""
    return slice(NODES + 18 * axis, NODES + 18 * (axis + 1))


def tabulated(points: Points, slope: int | None = None) -> Floats:
    """The functions (point, function) at points of the unit cell; or their slopes along the axis `slope`."""
    table = np.ones((len(points), len(_factors())))
    for axis, x in enumerate(points.T):
        factors = np.polynomial.polynomial.polyval(x, _polynomials(axis == slope))
        table *= factors[_factors()[:, axis]].T
    return table


@cache
def _polynomials(slopes: bool) -> Floats:
    """The five factors, or their slopes, by power and factor. The slopes of the bubbles are Legendre's polynomials."""
    quadratics = [Polynomial(each) for each in ([1, -3, 2], [0, 4, -4], [0, -1, 2])]
    bubbles = [Legendre.basis(degree, (0, 1)).convert(kind=Polynomial).integ() * 10 for degree in (2, 3)]
    factors = [each.deriv() if slopes else each for each in (*quadratics, *bubbles)]
    return np.column_stack([np.pad(each.coef, (0, 5 - len(each.coef))) for each in factors])


def interpolated(function: Callable[[Floats], Floats], nodal: Floats) -> Floats:
    """The rows of a function of a quadratic, whose values at the nodes of some cells are `nodal`."""
    at_points, to_rows = _interpolation()
    return function(nodal @ at_points) @ to_rows


@cache
def _interpolation() -> tuple[Floats, Floats]:
    """From the nodes to as many points as a cell has functions; and from values at those to the coefficients."""
    offset = np.sqrt(3 / 28)  # of Lobatto's points, from the middle
    table = tabulated(np.array([0, 0.5, 1, 0.5 - offset, 0.5 + offset])[_factors()])
    return table[:, :NODES].T, np.linalg.inv(table).T


@cache
def _rule(facet: int | None = None) -> tuple[Points, Floats]:
    """Gauss points and weights in the unit cell; or on its facet at the start (2 a) or the end (2 a + 1) of axis a."""
    points, weights = np.polynomial.legendre.leggauss(_GAUSS_POINTS)
    rules = [((points + 1) / 2, weights / 2)] * 3
    if facet is not None:
        rules[facet // 2] = (np.array([facet % 2]), np.ones(1))
    grids = [np.stack(np.meshgrid(*each, indexing="ij"), axis=-1).reshape(-1, 3) for each in zip(*rules)]  # noqa: B905
    return grids[0], grids[1].prod(axis=1)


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
        matrices = _box_tables()[0][:, : rows.shape[1]].reshape(-1, len(_factors()))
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
        slopes = _slopes().reshape(-1, len(_factors()))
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


def applied(forms: list[Form], rows: Floats) -> Floats:
    """The product of each cell's matrix, in the sum of some forms, with that cell's row.

    Rows that have no bubbles may end after their nodes, which takes a third of the time.
    """
    products = np.zeros((len(rows), len(_factors())))
    for form in forms:
        products[form.cells] += form.apply(rows)
    return products


class Bubbles:
    """The bubbles of a grid, and the plane problems of its sheets.

    `sheets` has the number of each cell's sheet along each axis. The cells' own axes must be those of the grid.
    `numbers` has a row of bubbles for each cell.
    """

    def __init__(self, sheets: Indices, forms: list[Form]) -> None:
        self._forms = forms
        self.sheets = sheets
        numbers = []
        self.count = 0
        self._ranges = []  # of the numbers along each axis
        for axis in range(3):
            across = np.delete(np.arange(3), axis)
            lattice = 2 * sheets[:, None, across] + _factors()[along(axis)][:9, across]
            places = (sheets[:, [axis]], lattice[..., 0], lattice[..., 1])
            keys = np.ravel_multi_index(places, [each.max() + 1 for each in places])
            is_used = np.bincount(keys.ravel()) > 0
            self._ranges.append(slice(self.count, self.count + 2 * int(is_used.sum())))
            for _ in range(2):
                numbers.append(self.count + (np.cumsum(is_used) - 1)[keys])
                self.count += int(is_used.sum())
        self.numbers = np.hstack(numbers)

    def under(self, forms: list[Form]) -> Self:
        """The same bubbles, with the plane problems of other forms."""
        other = copy.copy(self)
        other._forms = forms
        vars(other).pop("_factorised", None)
        return other

    def summed(self, rows: Floats) -> Floats:
        """For each bubble, the sum of its entries in the cells' rows."""
        return np.bincount(self.numbers.ravel(), rows[:, NODES:].ravel(), self.count)

    def by_sheet(self, values: Floats) -> list[Floats]:
        """For each axis, the sum of a value of each bubble over each sheet."""
        sums = []
        for sheets, numbers, own in zip(self.sheets.T, np.hsplit(self.numbers, 3), self._ranges, strict=True):
            owners = np.empty(self.count, dtype=np.int64)
            owners[numbers] = sheets[:, None]
            sums.append(np.bincount(owners[own], values[own]))
        return sums

    def solve(self, heats: Floats) -> Floats:
        """The bubbles that some heats (W) would raise, were each family of each sheet to take its own alone."""
        amplitudes = np.empty_like(heats)
        for own, factors in zip(self._ranges, self._factorised, strict=True):
            factors.apply(
                *(
                    PETSc.Vec().createWithArray(each[own], comm=PETSc.COMM_SELF)
                    for each in (heats, amplitudes)
                )
            )
        return amplitudes

    @cached_property
    def _factorised(self) -> list[PETSc.PC]:
        """The plane problems along each axis."""
        blocks = np.zeros((len(self.numbers), 3, 2 * 9 * 9))
        for form in self._forms:
            blocks[form.cells] += form.blocks().reshape(-1, *blocks.shape[1:])
        solvers = []
        for axis, own in enumerate(self._ranges):
            matrix = PETSc.Mat().createAIJ(own.stop - own.start, nnz=25, comm=PETSc.COMM_SELF)
            rows = (np.hsplit(self.numbers, 3)[axis] - own.start).reshape(-1, 9).astype(PETSc.IntType)
            matrix.setValuesRCV(rows, rows, blocks[:, axis].reshape(len(rows), -1), addv=True)
            matrix.assemble()
            solver = PETSc.PC().create(PETSc.COMM_SELF)
            solver.setOperators(matrix)
            solver.setType("lu")  # on plane problems, PETSc's own LU is quicker than its Cholesky
            solver.setFactorOrdering("nd")
            solver.setUp()
            solvers.append(solver)
        return solvers
