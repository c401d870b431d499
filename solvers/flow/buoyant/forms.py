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

dot, grad = ufl.dot, ufl.grad

_QUADRATURE = {"quadrature_degree": 6}
FITS = ("density", "viscosity", "conductivity", "mean_specific_heat")
SHAPES: dict[str, tuple[int, ...]] = {
    **dict.fromkeys([*FITS, "across", "along"], (TERMS + 3,)),
    "depth": (2,),
    "flux": (FLUX_TERMS,),
    **dict.fromkeys(["datum", "expansion", "gravity", "outside_density", "diffusivity_factor", "rate"], ()),
    **dict.fromkeys(["dead_band", "open", "entering_enthalpy"], ()),
}


@dataclass(frozen=True)
class Forms:
    """Compiled forms, with their coefficients and constants by name."""

    vector: Any
    matrix: Any
    symbols: dict[str, Any]
    mass: Any = None  # the mass flow that leaves through a boundary


def element() -> Any:
    """The mixed element of u_x, u_y, T, p and H."""
    linear = basix.ufl.element("DPC", "quadrilateral", 1, dpc_variant=basix.DPCVariant.simplex_equispaced)
    return basix.ufl.mixed_element(3 * [lagrange("quad", 2)] + 2 * [linear])


class _Variables:
    """The unknowns, test functions and constants from which the forms are written, on an abstract mesh."""

    def __init__(self) -> None:
        self.domain = ufl.Mesh(lagrange("quad", 1, vector=True))
        space = ufl.FunctionSpace(self.domain, element())
        self.state = ufl.Coefficient(space)
        self.source = ufl.Coefficient(space)
        self.constants = {key: ufl.Constant(self.domain, shape) for key, shape in SHAPES.items()}
        self.test = ufl.TestFunction(space)
        self.trial = ufl.TrialFunction(space)
        self.u, self.T, self.p, self.H = _parts(self.state)

        depth = self.constants["depth"]
        self.depth = depth[0] + depth[1] * ufl.SpatialCoordinate(self.domain)[0]  # a thickness, or 2 pi r
        self.rho = self.fit("density")
        self.cp = self.fit("mean_specific_heat")
        self.mu = self.constants["diffusivity_factor"] * self.fit("viscosity")
        self.h = self.cp * (self.T - self.constants["datum"])
        self.mass_flux = self.rho * self.u

    def fit(self, key: str, temperature: Any = None) -> Any:
        """A fitted property, by default at the unknown temperature."""
        at = self.T if temperature is None else temperature
        return fitted(self.constants[key], at, ufl.ln, ufl.exp, ufl.min_value, ufl.max_value)

    def hoop_strain(self, vector: Any) -> Any:
        """The radial component over the radius; zero on a planar mesh."""
        return self.constants["depth"][1] * vector[0] / self.depth

    def div(self, vector: Any) -> Any:
        """The divergence, planar or axisymmetric."""
        return ufl.div(vector) + self.hoop_strain(vector)


@cache
def forms(name: str) -> Forms:
    """The residual and the Jacobian of "fluid", "solid" or "boundary", or the two sides of "streamlines"."""
    x = _Variables()
    symbols = x.constants | {"state": x.state, "source": x.source}
    measure = ufl.Measure("ds" if name == "boundary" else "dx", x.domain, 1, _QUADRATURE)
    if name == "streamlines":
        load, stiffness = _stream_function(x)
        return Forms(compile_form(load * measure), compile_form(stiffness * measure), symbols)

    integrand = {"fluid": _fluid, "solid": _solid, "boundary": _boundary}[name](x)
    residual = integrand * x.depth * measure
    jacobian = ufl.derivative(residual, x.state, x.trial)
    mass = None
    if name == "fluid":
        jacobian += _pseudo_time(x) * x.depth * measure
    if name == "boundary":
        mass = compile_form(dot(x.mass_flux, ufl.FacetNormal(x.domain)) * x.depth * measure)
    return Forms(compile_form(residual), compile_form(jacobian), symbols, mass)


def _fluid(x: _Variables) -> Any:
    c, u, m = x.constants, x.u, x.mass_flux
    v, s, q, r = _parts(x.test)
    force, heat, _, _ = _parts(x.source)

    rise = x.T - c["datum"]
    buoyant_rise = rise * (1 - c["dead_band"] / ufl.sqrt(rise**2 + c["dead_band"] ** 2 + 1e-30))
    buoyant_density = x.fit("density", c["datum"] + buoyant_rise) * (1 - c["expansion"] * buoyant_rise)
    momentum = (
        dot(grad(u) * m - force, v)
        + 2 * x.mu * (ufl.inner(ufl.sym(grad(u)), grad(v)) + x.hoop_strain(u) * x.hoop_strain(v))
        - (x.p + 2 / 3 * x.mu * x.div(u)) * x.div(v)
        + c["gravity"] * (buoyant_density - c["outside_density"]) * v[1]
    )

    k = x.fit("conductivity") * ufl.diag(ufl.as_vector([c["diffusivity_factor"], 1]))
    div_m = x.rho * x.div(u) + dot(grad(x.rho), u)
    energy = dot(k * grad(x.T) - x.h * m, grad(s)) - (x.H * div_m + heat) * s
    continuity = div_m * q
    projection = (x.H - x.h) * r
    return momentum + energy + continuity + projection


def _pseudo_time(x: _Variables) -> Any:
    """What an implicit step of 1 / rate adds to the fluid's Jacobian."""
    du, dT, _, _ = _parts(x.trial)
    v, s, _, _ = _parts(x.test)
    return x.constants["rate"] * x.rho * (dot(du, v) + x.cp * dT * s)


def _solid(x: _Variables) -> Any:
    _, s, _, _ = _parts(x.test)
    return x.fit("across") * x.T.dx(0) * s.dx(0) + x.fit("along") * x.T.dx(1) * s.dx(1)


def _boundary(x: _Variables) -> Any:
    c, u = x.constants, x.u
    v, s, _, _ = _parts(x.test)
    n = ufl.FacetNormal(x.domain)
    leaving = dot(x.mass_flux, n)
    entering = c["open"] * ufl.max_value(-leaving, 0)
    # What is left free is mu du/dn - p n. A vanishing shear stress would bend a wall layer as it leaves.
    shear = c["open"] * x.mu * dot(grad(u).T * n - 2 / 3 * x.div(u) * n, v)
    # The backflow term takes out the kinetic energy that entering fluid would bring from nowhere.
    momentum = entering / 2 * dot(u, v) - shear
    flux = sum(c["flux"][power] * x.T**power for power in range(FLUX_TERMS))
    energy = (leaving * x.h + entering * (x.h - c["entering_enthalpy"]) - flux) * s
    return momentum + energy


def _stream_function(x: _Variables) -> tuple[Any, Any]:
    """The two sides of the least-squares fit of grad(psi) to the mass flux, turned by a right angle."""
    scalars = ufl.FunctionSpace(x.domain, lagrange("quad", 2))
    psi, phi = ufl.TrialFunction(scalars), ufl.TestFunction(scalars)
    m = x.mass_flux
    return x.depth * (m[1] * phi.dx(0) - m[0] * phi.dx(1)), dot(grad(psi), grad(phi))


def _parts(function: Any) -> tuple[Any, Any, Any, Any]:
    x, y, temperature, pressure, projection = ufl.split(function)
    return ufl.as_vector([x, y]), temperature, pressure, projection
