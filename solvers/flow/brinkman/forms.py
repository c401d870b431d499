"""The weak form for the superficial velocity u, in Q2, and the pores' pressure p, linear in each cell.

    div(u) = 0
    (rho / e^2) u . grad(u) = -grad(p) + div((mu / e) grad(u)) - (a + b |u|) u

Velocity and stress are continuous where the porosity e jumps. The viscous term is the Laplacian of Brinkman's
equation, so developed flow leaves by a free outlet undisturbed.

In long, thin cells the pressure leaves the cross flow free to wiggle, and the wall's shear feeds that. A
grad-div term stops it. Only clear fluid is upwinded; a matrix's drag damps wiggles by itself.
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
    """The element of the pressure: linear in each cell, and discontinuous between cells."""
    return basix.ufl.element("DPC", "quadrilateral", 1, dpc_variant=basix.DPCVariant.simplex_equispaced)


def element() -> Any:
    """The mixed element of the velocity across the duct, the velocity along it, and the pressure."""
    return basix.ufl.mixed_element([lagrange("quad", 2), lagrange("quad", 2), pressure_element()])


@cache
def forms() -> Forms:
    """The residual and its Jacobian, compiled once for every mesh and zone."""
    domain = ufl.Mesh(lagrange("quad", 1, vector=True))
    space = ufl.FunctionSpace(domain, element())
    # `frozen` is the state too, but is not differentiated: it only weights the upwinding.
    state = ufl.Coefficient(space)
    frozen = ufl.Coefficient(space)
    source = ufl.Coefficient(space)
    mu = ufl.Coefficient(ufl.FunctionSpace(domain, lagrange("quad", 2)))
    depth = ufl.Constant(domain, (2,))
    parameters = ufl.Constant(domain, (6,))
    rho, a, b, least_speed, grad_div, is_clear = (parameters[index] for index in range(6))
    u, p = _parts(state)
    v, q = _parts(ufl.TestFunction(space))
    wind, _ = _parts(frozen)
    force, _ = _parts(source)
    dot, grad = ufl.dot, ufl.grad

    w = depth[0] + depth[1] * ufl.SpatialCoordinate(domain)[0]  # a thickness, or the radius
    curvature = depth[1] / w
    div_u = ufl.div(u) + curvature * u[0]
    div_v = ufl.div(v) + curvature * v[0]
    drag = (a + b * ufl.sqrt(dot(u, u) + least_speed**2)) * u
    volume_terms = rho * grad(u) * u + drag - force
    galerkin = (
        dot(volume_terms, v)
        + mu * (ufl.inner(grad(u), grad(v)) + curvature**2 * u[0] * v[0])
        + (grad_div * div_u - p) * div_v
        - q * div_u
    )

    # Cells are long, and upwinding must not fade because they are also thin: their length alone sets it.
    wind += ufl.as_vector([0, least_speed])
    cell_wind = ufl.JacobianInverse(domain) * wind
    crossings = dot(cell_wind, cell_wind)
    rate_squared = 16 * rho**2 * crossings + (48 * mu * crossings / dot(wind, wind)) ** 2
    strong_residual = volume_terms[1] + p.dx(1) - ufl.div(w * mu * grad(u[1])) / w
    upwind = is_clear * strong_residual * rho * dot(wind, grad(v[1])) / ufl.sqrt(rate_squared)

    residual = (galerkin + upwind) * w * ufl.Measure("dx", domain, 1, {"quadrature_degree": 6})
    symbols = {
        "state": state,
        "frozen": frozen,
        "source": source,
        "mu": mu,
        "depth": depth,
        "parameters": parameters,
    }
    return Forms(compile_form(residual), compile_form(ufl.derivative(residual, state)), symbols)


def _parts(function: Any) -> tuple[Any, Any]:
    across, along, pressure = ufl.split(function)
    return ufl.as_vector([across, along]), pressure
