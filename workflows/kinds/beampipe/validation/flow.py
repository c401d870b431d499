"""The beampipe's flow models: turbulence, the thermal entry, developing flow and a load around the tube"""

import math
from collections.abc import Callable

import numpy as np
from ht import turbulent_Gnielinski
from scipy.special import jnp_zeros

from coolfem.geometry.mesh import Mesh, Points, Profile
from coolfem.geometry.meshing.grid import box_mesh
from coolfem.geometry.meshing.revolve import cylindrical, revolve
from coolfem.geometry.meshing.spacing import graded_lines
from coolfem.runtime.progress import announce, listening
from coolfem.solvers.fem.lines import Floats, gauss
from coolfem.solvers.flow.developing import solve_developing_flow
from coolfem.solvers.flow.duct import DuctFlow, solve_duct_flow
from coolfem.solvers.flow.turbulence import Eddies, find_eddies
from coolfem.solvers.heat import Advection, Boundary, Conductor, FixedTemperature, HeatProblem, HeatSource
from coolfem.solvers.heat.solution import HeatSolution
from coolfem.solvers.heat.steady import solve_steady
from coolfem.workflows.kinds.beampipe.estimate import plates_apparent_friction
from coolfem.workflows.results.outcome import Comparison

_INLET_TEMPERATURE = 300.0
_SIDES = {
    "wall": lambda _, n: n[:, 0] > 0,
    "inlet": lambda _, n: n[:, -1] < 0,
    "outlet": lambda _, n: n[:, -1] > 0,
}


def comparisons() -> list[Comparison]:
    """Each flow model of the beampipe beside a correlation, a simulation or a closed form."""
    announce("Beampipe flow")
    with listening(None):
        return [*turbulent_tube(), *turbulent_channel(), graetz(), *developing_plates(), *cosine_load()]


def turbulent_tube(
    reynolds: tuple[float, ...] = (1e4, 3e4, 1e5), prandtl: tuple[float, ...] = (0.7, 7.0, 30.0)
) -> list[Comparison]:
    """The friction factor and the Nusselt number of a smooth tube, beside Gnielinski's."""
    rows = []
    for re in reynolds:
        friction = (0.79 * math.log(re) - 1.64) ** -2
        solved = {pr: _turbulent(re, pr) for pr in prandtl}
        darcy, _ = solved[prandtl[-1]]  # only the mesh depends on the Prandtl number
        rows.append(Comparison(f"tube, Re = {re:.0f}: Darcy f", darcy, friction, "Gnielinski"))
        for pr, (_, nusselt) in solved.items():
            reference = turbulent_Gnielinski(re, pr, friction)
            rows.append(Comparison(f"tube, Re = {re:.0f}, Pr = {pr:g}: Nu", nusselt, reference, "Gnielinski"))
    return rows


def turbulent_channel() -> list[Comparison]:
    """Mid-channel values in wall units, at Re_tau = 395 and Pr = 1, with heat made evenly in the fluid."""
    eddies = Eddies(1e3, 1e3 + 2, 1 / 395, (1.0, 1.0))
    y, weights = gauss(np.append(0, np.geomspace(1e-4, 1, 40)))
    flux = 395 * (1 - y) * weights
    velocity = float(np.sum(flux / eddies.viscosity_ratio(1e3 + y)))
    temperature = float(np.sum(flux / eddies.conductivity_ratio(1e3 + y, 1.0)))
    source = "Patel and co-workers, simulated"
    note = (
        "The same constants serve tubes and gaps. In a gap they give too little friction and too warm a wall."
    )
    return [
        Comparison("channel, Re_tau = 395: u+", velocity, 20.092, source, note=note),
        Comparison("channel, Re_tau = 395: T+", temperature, 19.341, source, note=note),
    ]


def graetz() -> Comparison:
    """Far down a tube at a fixed wall temperature, the bulk's lag decays as exp(-4 Nu x / (D Pe))."""
    peclet = 1e4
    radii = np.linspace(0, 1, 9)
    flow = _flow(radii, 1.0)
    mesh = _tube(radii, graded_lines([0, 0.8 * peclet], [(0, 10)], growth=0.5, largest=0.02 * peclet))
    heat = _solve(
        mesh,
        Conductor.of("bore", 1.0),
        peclet / 2,
        flow.along_axis,
        FixedTemperature("wall", "wall", _INLET_TEMPERATURE + 1),
    )
    near, far = (_INLET_TEMPERATURE + 1 - _bulk(heat, flow, x * peclet) for x in (0.4, 0.6))
    return Comparison("Graetz, fixed wall temperature: Nu", math.log(near / far) / 0.4, 3.656793, "exact")


def developing_plates() -> list[Comparison]:
    """Laminar flow that develops between plates. The gap, viscosity and velocity are 1, so that D Re = 4."""
    flow = solve_developing_flow(1e3, 1e3 + 1, 0.4, 1.0, 1.0)
    rows = []
    for reduced in (1e-4, 1e-3, 1e-2, 1e-1):
        drop = np.interp(math.sqrt(4 * reduced), np.sqrt(flow.positions), flow.drop)
        name = f"developing plates, x/(D Re) = {reduced:g}: f Re"
        note = "Shah gives his fit as good to 2.4 %."
        rows.append(
            Comparison(name, 2 * drop / reduced, plates_apparent_friction(reduced), "Shah", note=note)
        )
    centre = flow.at(np.array([1e3 + 0.5]), flow.positions)[0]
    entry = np.interp(0.99 * 1.5, np.maximum.accumulate(centre), flow.positions) / 4
    return [
        *rows,
        Comparison("developing plates: entry length/(D Re)", entry, 0.011, "Shah and London"),
        Comparison("developing plates: extra dynamic heads", 2 * (flow.drop[-1] - 12 * 0.4), 0.674, "Shah"),
    ]


def cosine_load() -> list[Comparison]:
    """Slug flow under a flux q cos(theta). The wall's rise over q R / k is a series in the zeros of J1'."""
    capacity = 1e4
    stations = (0.03, 0.2, 1.0)
    along = graded_lines([0, *stations], [(0, 0.002)], growth=0.5, largest=0.4, level=2)
    radii = graded_lines([0, 1], [(1, 0.05)], growth=0.4)
    mesh = revolve(_tube(radii, capacity * along), np.linspace(0, math.pi, 7))
    flux = HeatSource("flux", Boundary("wall"), lambda x: np.cos(cylindrical(x)[1]))
    heat = _solve(
        mesh, Conductor.of("bore", 1.0), capacity, lambda x: np.tile([0, 0, 1.0], (len(x), 1)), flux
    )
    squares = jnp_zeros(1, 40) ** 2
    return [
        Comparison(
            f"cos(theta) on slug flow, x alpha/(u R^2) = {x:g}: wall rise",
            heat.at([1, 0, capacity * x])[0] - _INLET_TEMPERATURE,
            1 - np.sum(2 * np.exp(-squares * x) / (squares - 1)),
            "exact",
        )
        for x in stations
    ]


def _turbulent(re: float, pr: float) -> tuple[float, float]:
    """Darcy's f, and Nu 150 diameters in. The radius, velocity, conductivity and flux are 1."""
    eddies = find_eddies(0.0, 1.0, 2 / re, 1.0)
    radii = graded_lines([0, 1], [(1, eddies.wall_sizes(pr)[1])], growth=0.5, largest=0.4, level=1)
    flow = _flow(radii, lambda x: eddies.viscosity * eddies.viscosity_ratio(x[:, 0]))
    conductor = Conductor.of("bore", 1.0, lambda x: eddies.conductivity_ratio(x[:, 0], pr))
    mesh = _tube(radii, graded_lines([0, 400], [(0, 1)], growth=0.5, largest=50))
    heat = _solve(mesh, conductor, re * pr / 2, flow.along_axis, HeatSource("flux", Boundary("wall")))
    wall_to_bulk = heat.at([1, 300])[0] - _bulk(heat, flow, 300)
    return 4 * flow.pressure_gradient, 2 / wall_to_bulk


def _flow(radii: Floats, viscosity: Profile) -> DuctFlow:
    section = box_mesh([radii], {"bore": [(0, 1)]}, {"wall": _SIDES["wall"]}, axisymmetric=True)
    return solve_duct_flow(section, viscosity=viscosity, mean_velocity=1.0)


def _tube(radii: Floats, along: Floats) -> Mesh:
    return box_mesh([radii, along], {"bore": [(0, 1), (0, along[-1])]}, _SIDES, axisymmetric=True)


def _solve(
    mesh: Mesh,
    conductor: Conductor,
    capacity: float,
    velocity: Callable[[Points], Points],
    wall: HeatSource | FixedTemperature,
) -> HeatSolution:
    flow = Advection("flow", "bore", capacity, velocity, "inlet", "outlet", _INLET_TEMPERATURE)
    return solve_steady(HeatProblem(mesh, [conductor], [flow, wall]))


def _bulk(heat: HeatSolution, flow: DuctFlow, position: float) -> float:
    radii = flow.space.points[:, 0]
    section = heat.at(np.column_stack([radii, np.full_like(radii, position)]))
    return float(section @ flow.flow_weights / flow.flow_weights.sum())
