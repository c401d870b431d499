"""The weak forms of buoyant flow: Q2 velocity and temperature, and a pressure that is linear in each cell.

    div(rho u) = 0
    rho u . grad(u) = -grad(p) + div(tau) - (rho - rho_outside) g e_y
    rho u . grad(h) = div(k grad(T))

The pressure is discontinuous because a continuous Q1 one cannot balance the weight of a stratified fluid on
a graded grid: what is left over drives false currents as fast as a dewar's whole downflow.

Mass is conserved in each cell, but not at each point. So the advective form of the energy equation would lose
heat, and the divergence form would make h div(rho u) a false source. A fifth unknown, H, the projection of h
on the pressure's space, mends both: taking H div(rho u) from the divergence form removes nearly all of that
source, and sums to zero.
"""

from dataclasses import dataclass
from functools import cache
from typing import Any

from coolfem.solvers.fem.backend import basix, ufl
from coolfem.solvers.fem.compiler import compile_form
from coolfem.solvers.fem.forms import lagrange
from coolfem.solvers.flow.buoyant.problem import FLUX_TERMS
from coolfem.solvers.flow.buoyant.properties import TERMS, fitted

_QUADRATURE = {"quadrature_degree": 6}
FITS = ("density", "viscosity", "conductivity", "mean_specific_heat")
SHAPES: dict[str, tuple[int, ...]] = {
    **dict.fromkeys([*FITS, "across", "along"], (TERMS + 3,)),
    "depth": (2,),
    "flux": (FLUX_TERMS,),
    **dict.fromkeys(["datum", "expansion", "gravity", "outside_density", "thickening", "rate"], ()),
    **dict.fromkeys(["dead_band", "open", "entering_enthalpy"], ()),
}


@dataclass(frozen=True)
class Forms:
    """Compiled forms, with their coefficients and constants by name."""

    vector: Any
    matrix: Any
    symbols: dict[str, Any]
    mass: Any = None  # that leaves through a boundary


def element() -> Any:
    """For u_x, u_y, T, p and H."""
    linear = basix.ufl.element("DPC", "quadrilateral", 1, dpc_variant=basix.DPCVariant.simplex_equispaced)
    return basix.ufl.mixed_element(3 * [lagrange("quad", 2)] + 2 * [linear])


@cache
def forms(name: str) -> Forms:
    """The residual and the Jacobian of "fluid", "solid" or "boundary", or the two sides of "streamlines"."""
    domain = ufl.Mesh(lagrange("quad", 1, vector=True))
    space = ufl.FunctionSpace(domain, element())
    state, source = ufl.Coefficient(space), ufl.Coefficient(space)
    c = {key: ufl.Constant(domain, shape) for key, shape in SHAPES.items()}
    symbols = c | {"state": state, "source": source}
    measure = ufl.Measure("ds" if name == "boundary" else "dx", domain, 1, _QUADRATURE)
    test, trial = ufl.TestFunction(space), ufl.TrialFunction(space)
    u, T, p, H = _parts(state)
    v, s, q, r = _parts(test)
    dot, grad = ufl.dot, ufl.grad

    def law(key: str, at: Any = T) -> Any:
        return fitted(c[key], at, ufl.ln, ufl.exp, ufl.min_value, ufl.max_value)

    w = c["depth"][0] + c["depth"][1] * ufl.SpatialCoordinate(domain)[0]  # a thickness, or 2 pi r
    rho, cp = law("density"), law("mean_specific_heat")
    mu, k = (
        c["thickening"] * law("viscosity"),
        law("conductivity") * ufl.diag(ufl.as_vector([c["thickening"], 1])),
    )
    h, m = cp * (T - c["datum"]), rho * u
    hoop_u, hoop_v = (c["depth"][1] * a[0] / w for a in (u, v))
    div_u, div_v = ufl.div(u) + hoop_u, ufl.div(v) + hoop_v

    mass = None
    if name == "streamlines":
        scalars = ufl.FunctionSpace(domain, lagrange("quad", 2))
        psi, phi = ufl.TrialFunction(scalars), ufl.TestFunction(scalars)
        turned = w * (m[1] * phi.dx(0) - m[0] * phi.dx(1))
        return Forms(
            compile_form(turned * measure), compile_form(dot(grad(psi), grad(phi)) * measure), symbols
        )
    if name == "fluid":
        rise, band = T - c["datum"], c["dead_band"]
        felt = rise * (1 - band / ufl.sqrt(rise**2 + band**2 + 1e-30))
        weight = law("density", c["datum"] + felt) * (1 - c["expansion"] * felt) - c["outside_density"]
        force, heat, _, _ = _parts(source)
        momentum = (
            dot(grad(u) * m - force, v)
            + 2 * mu * (ufl.inner(ufl.sym(grad(u)), grad(v)) + hoop_u * hoop_v)
            - (p + 2 / 3 * mu * div_u) * div_v
            + c["gravity"] * weight * v[1]
        )
        div_m = rho * div_u + dot(grad(rho), u)
        energy = dot(k * grad(T) - h * m, grad(s)) - (H * div_m + heat) * s
        integrand = momentum + energy + div_m * q + (H - h) * r
    elif name == "solid":
        integrand = law("across") * T.dx(0) * s.dx(0) + law("along") * T.dx(1) * s.dx(1)
    else:
        n = ufl.FacetNormal(domain)
        leaving = dot(m, n)
        entering = c["open"] * ufl.max_value(-leaving, 0)
        # What is left free is mu du/dn - p n. A vanishing shear stress would bend a wall layer as it leaves.
        shear = c["open"] * mu * dot(grad(u).T * n - 2 / 3 * div_u * n, v)
        # The backflow term takes out the kinetic energy that entering fluid would bring from nowhere.
        momentum = entering / 2 * dot(u, v) - shear
        flux = sum(c["flux"][power] * T**power for power in range(FLUX_TERMS))
        energy = (leaving * h + entering * (h - c["entering_enthalpy"]) - flux) * s
        integrand = momentum + energy
        mass = compile_form(leaving * w * measure)
    residual = integrand * w * measure
    jacobian = ufl.derivative(residual, state, trial)
    if name == "fluid":  # a step in pseudo-time
        du, dT, _, _ = _parts(trial)
        jacobian += c["rate"] * rho * (dot(du, v) + cp * dT * s) * w * measure
    return Forms(compile_form(residual), compile_form(jacobian), symbols, mass)


def _parts(function: Any) -> tuple[Any, Any, Any, Any]:
    x, y, temperature, pressure, projection = ufl.split(function)
    return ufl.as_vector([x, y]), temperature, pressure, projection
