"""The beampipe's flow models: turbulence, the thermal entry, developing flow and a load around the tube"""

import math
from collections.abc import Callable

import numpy as np
from ht import turbulent_Gnielinski
from scipy.special import jnp_zeros

from coolfem.arrays import Floats
from coolfem.geometry.mesh import Mesh, Points, Profile
from coolfem.geometry.meshing.grid import box_mesh
from coolfem.geometry.meshing.revolve import cylindrical, revolve
from coolfem.geometry.meshing.spacing import graded_lines
from coolfem.solvers.fem.lines import gauss
from coolfem.solvers.flow.developing import solve_developing_flow
from coolfem.solvers.flow.duct import DuctFlow, solve_duct_flow
from coolfem.solvers.flow.turbulence import Eddies, find_eddies
from coolfem.solvers.heat import Advection, Boundary, Conductor, FixedTemperature, HeatProblem, HeatSource
from coolfem.solvers.heat.solution import HeatSolution
from coolfem.solvers.heat.steady import solve_steady
from coolfem.workflows.kinds.beampipe.estimate import plates_apparent_friction
from coolfem.workflows.kinds.reference_runs import run_reference
from coolfem.workflows.results.tolerances import EXACT, Check, Tolerance, converged_checks

_INLET_TEMPERATURE = 300.0  # K
_LARGE_RADIUS = 1e3  # an annulus of about unit width at this radius stands for two plates
_SIDES = {
    "wall": lambda _, normals: normals[:, 0] > 0,
    "inlet": lambda _, normals: normals[:, -1] < 0,
    "outlet": lambda _, normals: normals[:, -1] > 0,
}
_TUBE_NUSSELT = Tolerance.share(0.1, "Gnielinski's correlation is commonly credited with 10 %.")
_TUBE_FRICTION = Tolerance.known_difference(
    -0.04, 0.0, "One eddy-viscosity law serves tubes and gaps, and gives a tube a little less friction."
)
_GAP = Tolerance.known_difference(
    0.04,
    0.08,
    "The same constants serve tubes and gaps. In a gap they give too little friction and too warm a wall.",
)
_SHAH = Tolerance.share(0.024, "Shah gives his fit, and so its constants, as good to 2.4 %.")
_ENTRY_LENGTH = Tolerance.amount(0.0005, "The entry length is printed to 0.001.")


def comparisons() -> list[Check]:
    """Each flow model of the beampipe beside a correlation, a simulation or a closed form."""
    return [
        *_template(),
        *turbulent_tube(),
        *turbulent_channel(),
        graetz(),
        *developing_plates(),
        *cosine_load(),
    ]


def _template() -> list[Check]:
    references = {"bulk_temperature_rise": 0.72324, "wall_to_bulk": 3.5865, "peak_temperature_rise": 4.3479}
    return converged_checks("The template", run_reference("Beampipe flow", "beampipe"), references)


def turbulent_tube(
    reynolds: tuple[float, ...] = (1e4, 3e4, 1e5), prandtl: tuple[float, ...] = (0.7, 7.0, 30.0)
) -> list[Check]:
    """The friction factor and the Nusselt number of a smooth tube, beside Gnielinski's."""
    rows = []
    for re in reynolds:
        friction = (0.79 * math.log(re) - 1.64) ** -2  # Petukhov's, which Gnielinski uses
        solved = {pr: _solve_turbulent_tube(re, pr) for pr in prandtl}
        darcy, _ = solved[prandtl[-1]]  # only the mesh depends on the Prandtl number
        rows.append(
            Check(f"tube, Re = {re:.0f}: Darcy f", darcy, friction, "Gnielinski", tolerance=_TUBE_FRICTION)
        )
        for pr, (_, nusselt) in solved.items():
            reference = turbulent_Gnielinski(re, pr, friction)
            name = f"tube, Re = {re:.0f}, Pr = {pr:g}: Nu"
            rows.append(Check(name, nusselt, reference, "Gnielinski", tolerance=_TUBE_NUSSELT))
    return rows


def turbulent_channel() -> list[Check]:
    """Mid-channel values in wall units, at Re_tau = 395 and Pr = 1, with heat made evenly in the fluid."""
    friction_reynolds = 395
    eddies = Eddies(_LARGE_RADIUS, _LARGE_RADIUS + 2, 1 / friction_reynolds, (1.0, 1.0))
    # The shear stress and the heat flux both fall linearly from the wall, at y = 0, to the middle.
    y, weights = gauss(np.append(0, np.geomspace(1e-4, 1, 40)))
    weighted_flux = friction_reynolds * (1 - y) * weights
    radii = _LARGE_RADIUS + y
    velocity = float(np.sum(weighted_flux / eddies.viscosity_ratio(radii)))
    temperature = float(np.sum(weighted_flux / eddies.conductivity_ratio(radii, 1.0)))
    source = "Patel and co-workers, simulated"
    return [
        Check("channel, Re_tau = 395: u+", velocity, 20.092, source, tolerance=_GAP),
        Check("channel, Re_tau = 395: T+", temperature, 19.341, source, tolerance=_GAP),
    ]


def graetz() -> Check:
    """Far down a tube at a fixed wall temperature, the wall-to-bulk difference decays as exp(-4 Nu x / (D Pe))."""
    peclet = 1e4
    wall_temperature = _INLET_TEMPERATURE + 1
    radii = np.linspace(0, 1, 9)
    along = graded_lines([0, 0.8 * peclet], [(0, 10)], growth=0.5, largest=0.02 * peclet)
    flow = _developed_flow(radii, 1.0)
    solution = _solve_heat(
        _tube_mesh(radii, along),
        Conductor.of("bore", 1.0),
        heat_capacity=peclet / 2,
        velocity=flow.along_axis,
        wall=FixedTemperature("wall", "wall", wall_temperature),
    )
    near = wall_temperature - _bulk_temperature(solution, flow, 0.4 * peclet)
    far = wall_temperature - _bulk_temperature(solution, flow, 0.6 * peclet)
    nusselt = math.log(near / far) / 0.4  # 4 x / (D Pe) grows by 0.4 between the two
    return Check("Graetz, fixed wall temperature: Nu", nusselt, 3.656793, "exact", tolerance=EXACT)


def developing_plates() -> list[Check]:
    """Laminar flow that develops between plates. The gap, viscosity and velocity are 1, so that D Re = 4."""
    length = 0.4
    flow = solve_developing_flow(_LARGE_RADIUS, _LARGE_RADIUS + 1, length, 1.0, 1.0)
    rows = []
    for reduced_length in (1e-4, 1e-3, 1e-2, 1e-1):
        # Near the inlet the drop grows as the square root of the distance.
        drop = np.interp(math.sqrt(4 * reduced_length), np.sqrt(flow.positions), flow.drop)
        friction = 2 * drop / reduced_length
        name = f"developing plates, x/(D Re) = {reduced_length:g}: f Re"
        rows.append(Check(name, friction, plates_apparent_friction(reduced_length), "Shah", tolerance=_SHAH))

    # Developed flow has a centre-line velocity of 1.5 and a pressure gradient of 12.
    centre_velocity = flow.at(np.array([_LARGE_RADIUS + 0.5]), flow.positions)[0]
    entry_length = np.interp(0.99 * 1.5, np.maximum.accumulate(centre_velocity), flow.positions)
    extra_heads = 2 * (flow.drop[-1] - 12 * length)
    return [
        *rows,
        Check(
            "developing plates: entry length/(D Re)",
            entry_length / 4,
            0.011,
            "Shah and London",
            tolerance=_ENTRY_LENGTH,
        ),
        Check("developing plates: extra dynamic heads", extra_heads, 0.674, "Shah", tolerance=_SHAH),
    ]


def cosine_load() -> list[Check]:
    """Slug flow under a flux q cos(theta). The wall's rise over q R / k is a series in the zeros of J1'."""
    heat_capacity = 1e4
    stations = (0.03, 0.2, 1.0)
    along = graded_lines([0, *stations], [(0, 0.002)], growth=0.5, largest=0.4, level=2)
    radii = graded_lines([0, 1], [(1, 0.05)], growth=0.4)
    solution = _solve_heat(
        revolve(_tube_mesh(radii, heat_capacity * along), np.linspace(0, math.pi, 7)),
        Conductor.of("bore", 1.0),
        heat_capacity=heat_capacity,
        velocity=lambda points: np.tile([0, 0, 1.0], (len(points), 1)),
        wall=HeatSource("flux", Boundary("wall"), lambda points: np.cos(cylindrical(points)[1])),
    )
    eigenvalues = jnp_zeros(1, 40) ** 2
    rows = []
    for x in stations:
        name = f"cos(theta) on slug flow, x alpha/(u R^2) = {x:g}: wall rise"
        rise = solution.at([1, 0, heat_capacity * x])[0] - _INLET_TEMPERATURE
        exact = 1 - np.sum(2 * np.exp(-eigenvalues * x) / (eigenvalues - 1))
        rows.append(Check(name, rise, exact, "exact", tolerance=EXACT))
    return rows


def _solve_turbulent_tube(reynolds: float, prandtl: float) -> tuple[float, float]:
    """Darcy's f, and Nu 150 diameters in. The radius, velocity, conductivity and flux are 1."""
    eddies = find_eddies(0.0, 1.0, 2 / reynolds, 1.0)
    _, wall_size = eddies.wall_sizes(prandtl)
    radii = graded_lines([0, 1], [(1, wall_size)], growth=0.5, largest=0.4, level=1)
    along = graded_lines([0, 400], [(0, 1)], growth=0.5, largest=50)
    flow = _developed_flow(radii, lambda points: eddies.viscosity * eddies.viscosity_ratio(points[:, 0]))
    solution = _solve_heat(
        _tube_mesh(radii, along),
        Conductor.of("bore", 1.0, lambda points: eddies.conductivity_ratio(points[:, 0], prandtl)),
        heat_capacity=reynolds * prandtl / 2,
        velocity=flow.along_axis,
        wall=HeatSource("flux", Boundary("wall")),
    )
    wall_to_bulk = solution.at([1, 300])[0] - _bulk_temperature(solution, flow, 300)
    friction_factor = 4 * flow.pressure_gradient
    nusselt = 2 / wall_to_bulk
    return friction_factor, nusselt


def _developed_flow(radii: Floats, viscosity: Profile) -> DuctFlow:
    section = box_mesh([radii], {"bore": [(0, 1)]}, {"wall": _SIDES["wall"]}, axisymmetric=True)
    return solve_duct_flow(section, viscosity=viscosity, mean_velocity=1.0)


def _tube_mesh(radii: Floats, along: Floats) -> Mesh:
    return box_mesh([radii, along], {"bore": [(0, 1), (0, along[-1])]}, _SIDES, axisymmetric=True)


def _solve_heat(
    mesh: Mesh,
    conductor: Conductor,
    heat_capacity: float,
    velocity: Callable[[Points], Points],
    wall: HeatSource | FixedTemperature,
) -> HeatSolution:
    advection = Advection("flow", "bore", heat_capacity, velocity, "inlet", "outlet", _INLET_TEMPERATURE)
    return solve_steady(HeatProblem(mesh, [conductor], [advection, wall]))


def _bulk_temperature(solution: HeatSolution, flow: DuctFlow, position: float) -> float:
    radii = flow.space.points[:, 0]
    temperatures = solution.at(np.column_stack([radii, np.full_like(radii, position)]))
    return float(temperatures @ flow.flow_weights / flow.flow_weights.sum())
