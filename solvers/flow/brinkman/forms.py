"""The weak form for the superficial velocity u, in Q2, and the pores' pressure p, linear in each cell.

    div(u) = 0
    (rho / e^2) u . grad(u) = -grad(p) + div((mu / e) grad(u)) - (a + b |u|) u

Velocity and stress are continuous where the porosity e jumps. The viscous term is the Laplacian of Brinkman's
equation, so developed flow leaves by a free outlet undisturbed.

In long, thin cells the pressure leaves the cross flow free to wiggle, and the wall's shear feeds that. A
`stiffness` against div(u) stops it. Only `clear` fluid is upwinded; a matrix's drag damps wiggles by itself.
"""

from dataclasses import dataclass
from functools import cache
from typing import Any

from coolfem.solvers.fem.backend import basix, ufl
from coolfem.solvers.fem.compiler import compile_form
from coolfem.solvers.fem.forms import lagrange


@dataclass(frozen=True)
class Forms:
    """The compiled residual and its Jacobian, with their coefficients and constants by name."""

    residual: Any
    jacobian: Any
    symbols: dict[str, Any]


def pressure_element() -> Any:
    return basix.ufl.element("DPC", "quadrilateral", 1, dpc_variant=basix.DPCVariant.simplex_equispaced)


def element() -> Any:
    """For the velocity across the duct, the velocity along it, and the pressure."""
    return basix.ufl.mixed_element([lagrange("quad", 2), lagrange("quad", 2), pressure_element()])


@cache
def forms() -> Forms:
    domain = ufl.Mesh(lagrange("quad", 1, vector=True))
    space = ufl.FunctionSpace(domain, element())
    # `frozen` is the state too, but is not differentiated: it only weights the upwinding.
    state, frozen, source = (ufl.Coefficient(space) for _ in range(3))
    mu = ufl.Coefficient(ufl.FunctionSpace(domain, lagrange("quad", 2)))
    depth, terms = ufl.Constant(domain, (2,)), ufl.Constant(domain, (6,))
    rho, a, b, creep, stiffness, clear = (terms[index] for index in range(6))
    (u, p), (v, q), (wind, _), (force, _) = map(_parts, (state, ufl.TestFunction(space), frozen, source))
    dot, grad = ufl.dot, ufl.grad

    w = depth[0] + depth[1] * ufl.SpatialCoordinate(domain)[0]  # a thickness, or the radius
    bend = depth[1] / w
    div_u, div_v = (ufl.div(field) + bend * field[0] for field in (u, v))
    pushed = rho * grad(u) * u + (a + b * ufl.sqrt(dot(u, u) + creep**2)) * u - force
    galerkin = (
        dot(pushed, v)
        + mu * (ufl.inner(grad(u), grad(v)) + bend**2 * u[0] * v[0])
        + (stiffness * div_u - p) * div_v
        - q * div_u
    )

    # Cells are long, and upwinding must not fade because they are also thin: their length alone sets it.
    wind += ufl.as_vector([0, creep])
    along = ufl.JacobianInverse(domain) * wind
    crossings = dot(along, along)
    rate = 16 * rho**2 * crossings + (48 * mu * crossings / dot(wind, wind)) ** 2
    unbalanced = pushed[1] + p.dx(1) - ufl.div(w * mu * grad(u[1])) / w
    upwind = clear * unbalanced * rho * dot(wind, grad(v[1])) / ufl.sqrt(rate)

    residual = (galerkin + upwind) * w * ufl.Measure("dx", domain, 1, {"quadrature_degree": 6})
    symbols = {"state": state, "frozen": frozen, "source": source, "mu": mu, "depth": depth, "terms": terms}
    return Forms(compile_form(residual), compile_form(ufl.derivative(residual, state)), symbols)


def _parts(function: Any) -> tuple[Any, Any]:
    across, along, pressure = ufl.split(function)
    return ufl.as_vector([across, along]), pressure
