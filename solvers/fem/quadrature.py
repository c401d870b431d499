"""Coefficients that are known at quadrature points, for laws that vary too steeply to interpolate between nodes.

An array at the points has a row for each cell, and is whole on every rank. So it can pass between two spaces on the
same cells, however each is cut open and shared out.
"""

from functools import cache, cached_property
from typing import Any

import numpy as np

from coolfem.arrays import Floats, Indices
from coolfem.geometry.mesh.cells import CELL_TYPES
from coolfem.runtime.progress import timing
from coolfem.solvers.fem.backend import MPI, basix, fem, ufl
from coolfem.solvers.fem.binding import depth_terms, subdomains
from coolfem.solvers.fem.forms import lagrange
from coolfem.solvers.fem.kernels import Definition, Kernel, named_kernel
from coolfem.solvers.fem.matrices import assemble_matrix
from coolfem.solvers.fem.space import Space


@cache
def _rule(cell_type: str, degree: int) -> tuple[Floats, Any]:
    """The points of a rule whose weights are all positive, and the element of functions at those points."""
    shape = CELL_TYPES[cell_type].shape
    simplex = shape in ("triangle", "tetrahedron")
    scheme = basix.QuadratureType.xiao_gimbutas if simplex else basix.QuadratureType.gauss_jacobi
    points, weights = basix.make_quadrature(basix.CellType[shape], 2 * degree + 1, scheme)
    return points, basix.ufl.quadrature_element(shape, points=points, weights=weights)


@cache
def _template(name: str, cell_type: str, degree: int) -> Kernel:
    """A compiled form. With the coefficient c and the test function p at the points, the integrands are:

    stiffness   c grad(u) . grad(v)
    flux        c grad(f) . grad(v)
    product     grad(f) . grad(g) p
    """
    return named_kernel(_defined, name, cell_type, degree)


def _defined(name: str, cell_type: str, degree: int) -> Definition:
    domain = ufl.Mesh(lagrange(cell_type, CELL_TYPES[cell_type].order, vector=True))
    at_nodes = ufl.FunctionSpace(domain, lagrange(cell_type, degree))
    at_points = ufl.FunctionSpace(domain, _rule(cell_type, degree)[1])
    u, v = ufl.TrialFunction(at_nodes), ufl.TestFunction(at_nodes)
    f, g, c = ufl.Coefficient(at_nodes), ufl.Coefficient(at_nodes), ufl.Coefficient(at_points)
    depth = ufl.Constant(domain, (2,))
    integrand = {
        "stiffness": c * ufl.dot(ufl.grad(u), ufl.grad(v)),
        "flux": c * ufl.dot(ufl.grad(f), ufl.grad(v)),
        "product": ufl.dot(ufl.grad(f), ufl.grad(g)) * ufl.TestFunction(at_points),
    }[name]
    weight = depth[0] + depth[1] * ufl.SpatialCoordinate(domain)[0]
    return integrand * weight * ufl.Measure("dx", domain, 1), {"f": f, "g": g, "c": c, "depth": depth}


class QuadraturePoints:
    """The quadrature points of some `cells` of a space, whose numbers rise. Every method is collective."""

    def __init__(self, space: Space, cells: Indices) -> None:
        self._space = space
        self._count = len(cells)
        self._part = space.cells(cells)
        self._rows = np.searchsorted(cells, space.mesh_cells[self._part.cells])
        self._nodes = space.node_table(self._part)
        points, self._element = _rule(space.mesh.cell_type, space.degree)
        self._basis = space.element.basix_element.tabulate(0, points)[0, :, :, 0]
        self._forms: dict[str, Any] = {}

    def values(self, function: Floats) -> Floats:
        """A function of the space, at the points."""
        return self._whole(self._space.with_ghosts(function)[self._nodes] @ self._basis.T)

    def load(self, amounts: Floats) -> Floats:
        """Amounts that lie at the points, such as watts, shared among the nodes by their basis functions."""
        return self.from_cells(amounts @ self._basis)

    def to_cells(self, load: Floats) -> Floats:
        """Amounts at the nodes, shared equally among the cells there. A row has those at the nodes of one cell."""
        return self._whole(self._space.with_ghosts(load / self._cells_at_nodes)[self._nodes])

    def from_cells(self, amounts: Floats) -> Floats:
        """The reverse of `to_cells`."""
        space = self._space
        return space.at_owners(
            np.bincount(self._nodes.ravel(), amounts[self._rows].ravel(), len(space.points))
        )

    @timing("assembly")
    def assemble_stiffness(self, coefficient: Floats, into: Any) -> None:
        """Make `into` the matrix of the integral of c grad(u) . grad(v)."""
        self._set(c=coefficient)
        into.zeroEntries()
        assemble_matrix(self._form("stiffness"), into)
        into.assemble()

    @timing("assembly")
    def flux(self, coefficient: Floats, function: Floats) -> Floats:
        """The product of that matrix with a function, without the matrix."""
        self._set(c=coefficient, f=function)
        return self._space.at_owners(fem.assemble_vector(self._form("flux")).array)

    @timing("assembly")
    def product(self, first: Floats, second: Floats) -> Floats:
        """The product of two functions' gradients at each point, times the volume that the point stands for."""
        self._set(f=first, g=second)
        return self._whole(fem.assemble_vector(self._form("product")).array[self._point_numbers])

    @cached_property
    def _cells_at_nodes(self) -> Floats:
        return np.maximum(self.from_cells(np.ones((self._count, self._basis.shape[1]))), 1.0)

    @cached_property
    def _functions(self) -> dict[str, Any]:
        at_nodes = self._space.V
        at_points = fem.functionspace(self._space.domain, self._element)
        return {"f": fem.Function(at_nodes), "g": fem.Function(at_nodes), "c": fem.Function(at_points)}

    @cached_property
    def _point_numbers(self) -> Indices:
        return self._functions["c"].function_space.dofmap.list[self._part.cells]

    def _set(self, **arrays: Floats) -> None:
        for name, values in arrays.items():
            if name == "c":
                self._functions[name].x.array[self._point_numbers] = values[self._rows]
            else:
                self._functions[name].x.array[:] = self._space.with_ghosts(values)

    def _form(self, name: str) -> Any:
        if name not in self._forms:
            space = self._space
            kernel = _template(name, space.mesh.cell_type, space.degree)
            spaces = {
                "stiffness": [space.V, space.V],
                "flux": [space.V],
                "product": [self._functions["c"].function_space],
            }[name]
            data = {**self._functions, "depth": fem.Constant(space.domain, np.array(depth_terms(space)))}
            self._forms[name] = kernel.bound(spaces, space.domain, subdomains(space, self._part), data)
        return self._forms[name]

    def _whole(self, own: Floats) -> Floats:
        """The rows of all ranks, from those of this one."""
        rows = np.zeros((self._count, own.shape[1]))
        rows[self._rows] = own
        if self._space.comm.size > 1:
            self._space.comm.Allreduce(MPI.IN_PLACE, rows)
        return rows
