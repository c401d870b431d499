"""The weak forms from which every scalar equation here is assembled.

Each is compiled once per cell type and degree. Regions, coefficients and the choice between planar and
axisymmetric are data, so a new case never needs a new compile.
"""

from dataclasses import dataclass
from functools import cache
from typing import Any

from coolfem.geometry.mesh.cells import CELL_TYPES
from coolfem.solvers.fem.backend import basix, ufl
from coolfem.solvers.fem.compiler import compile_form


@dataclass(frozen=True)
class Template:
    """A compiled form, with its coefficients and constants by name."""

    compiled: Any
    symbols: dict[str, Any]


def lagrange(cell_type: str, degree: int, vector: bool = False) -> Any:
    cell = CELL_TYPES[cell_type]
    return basix.ufl.element("Lagrange", cell.shape, degree, shape=(cell.dimension,) if vector else None)


@cache
def template(name: str, on_facets: bool, cell_type: str, degree: int) -> Template:
    cell = CELL_TYPES[cell_type]
    domain = ufl.Mesh(lagrange(cell_type, cell.order, vector=True))
    scalars = ufl.FunctionSpace(domain, lagrange(cell_type, degree))
    T, v = ufl.TrialFunction(scalars), ufl.TestFunction(scalars)
    f = ufl.Coefficient(scalars)
    flux = ufl.Coefficient(ufl.FunctionSpace(domain, lagrange(cell_type, degree, vector=True)))  # rho c u
    tensor = ufl.Constant(domain, (cell.dimension, cell.dimension))
    depth = ufl.Constant(domain, (2,))

    w = depth[0] + depth[1] * ufl.SpatialCoordinate(domain)[0]  # a thickness, or 2 pi r
    k = f * tensor

    def upwind() -> Any:
        """What streamline-upwind Petrov-Galerkin adds to the test function. It fades where diffusion rules."""
        to_cell = ufl.JacobianInverse(domain)
        along, across = to_cell * flux, to_cell * k * to_cell.T
        rate = 4 * degree**2 * ufl.dot(along, along) + 144 * degree**4 * ufl.inner(across, across)
        return ufl.dot(flux, ufl.grad(v)) / ufl.sqrt(rate)

    def advection() -> Any:
        carried = ufl.dot(flux, ufl.grad(T))
        return carried * v + (carried - ufl.div(w * k * ufl.grad(T)) / w) * upwind()

    of_gradients = 2 * degree + (-1 if cell_type in ("triangle", "tetra") else 1)
    integrand, exactness = {
        "stiffness": (lambda: ufl.dot(k * ufl.grad(T), ufl.grad(v)), of_gradients),
        "energy": (lambda: ufl.dot(tensor * ufl.grad(f), ufl.grad(f)), of_gradients),
        "mass": (lambda: f * T * v, 2 * degree + 1),
        "load": (lambda: f * v, 2 * degree + 1),
        "advection": (advection, 2 * degree + 2),
        "upwind_mass": (lambda: T * upwind(), 2 * degree + 2),
        "outflow": (lambda: ufl.dot(flux, ufl.FacetNormal(domain)) * T * v, 2 * degree + 2),
    }[name]
    measure = ufl.Measure("ds" if on_facets else "dx", domain, 1, {"quadrature_degree": exactness})
    compiled = compile_form(integrand() * w * measure)
    return Template(compiled, {"f": f, "flux": flux, "tensor": tensor, "depth": depth})
