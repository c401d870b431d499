"""The vector Brinkman-Forchheimer solver, and the heat that its velocity carries."""

import dataclasses
import math

import numpy as np
import pytest
from numpy.polynomial import Polynomial
from scipy.special import i0, i1, k0, k1

from coolfem.errors import InputError
from coolfem.geometry.meshing.grid import box_mesh
from coolfem.geometry.meshing.spacing import graded_lines
from coolfem.geometry.shapes.tubes import bore_section
from coolfem.solvers.flow.brinkman import BrinkmanProblem, Zone
from coolfem.solvers.flow.brinkman.steady import solve_brinkman
from coolfem.solvers.flow.duct import solve_duct_flow
from coolfem.solvers.heat import Advection, Boundary, Conductor, HeatProblem, HeatSource
from coolfem.solvers.heat.steady import solve_steady

SIDES = {
    "inlet": lambda _, n: n[:, 1] < 0,
    "outlet": lambda _, n: n[:, 1] > 0,
    "wall": lambda _, n: n[:, 0] > 0,
    "axis": lambda _, n: n[:, 0] < 0,
}


def duct(across, along, axisymmetric, porous=None):
    """Region `porous` is a box, or everything; `clear` is the rest."""
    whole = [(across[0], across[-1]), (along[0], along[-1])]
    mesh = box_mesh([across, along], {"all": whole, "porous": porous or whole}, SIDES, axisymmetric)
    inside = mesh.region("porous")
    return dataclasses.replace(
        mesh, regions={"porous": inside, "clear": np.setdiff1d(mesh.region("all"), inside)}
    )


def line(across, at):
    return np.column_stack(np.broadcast_arrays(across, at))


def test_the_brinkman_channel_has_its_profile_its_drop_and_its_nusselt_number():
    # K / H^2 = 0.01 on the half gap H = 1, from a uniform inflow.
    across = graded_lines([0, 1], [(1, 0.02)], growth=0.25, largest=0.15)
    mesh = duct(across, graded_lines([0, 30], [(0, 0.1)], growth=0.4, largest=2), False)
    flow = solve_brinkman(BrinkmanProblem(mesh, [Zone("porous", linear_drag=100.0)], 2.0, 1.0, 1.0))
    mean = 1 - math.tanh(10) / 10
    exact = (1 - np.cosh(10 * across) / math.cosh(10)) / mean
    assert flow.at(line(across, 20)) == pytest.approx(line(0, exact), abs=2e-4)
    assert -np.diff(flow.pressure_at(line(0.5, [15, 25]))) / 10 == pytest.approx(100 / mean, rel=1e-5)

    carried = Advection("flow", "porous", 3.0, flow.at, "inlet", "outlet", 300.0, discrete=True)
    heat = solve_steady(
        HeatProblem(mesh, [Conductor.of("porous", 1.0)], [carried, HeatSource("q", Boundary("wall"))])
    )
    y, weights = np.polynomial.legendre.leggauss(60)
    points = line((y + 1) / 2, 15)
    bulk = np.average(heat.at(points), weights=weights * flow.at(points)[:, 1])
    assert 2 / (heat.at([1, 15])[0] - bulk) == pytest.approx(5.12929, rel=1e-4)
    assert heat.imbalance < 1e-10


def test_a_uniform_inflow_develops_into_the_profile_of_the_radial_solver():
    radius, porosity, a, b, speed = 4.765e-3, 0.76, 227492.0, 687295.0, 1.40445
    section = bore_section(radius, 4e-6, 0)
    developed = solve_duct_flow(
        bore_section(radius, 4e-6, 2),
        viscosity=1.002e-3 / porosity,
        mean_velocity=speed,
        linear_drag=a,
        quadratic_drag=b,
    )
    across = np.sort(section.points[:, 0])
    mesh = duct(across, graded_lines([0, 0.06], [(0, 2e-4)], growth=0.5, largest=6e-3), True)
    flow = solve_brinkman(BrinkmanProblem(mesh, [Zone("porous", porosity, a, b)], 998.2, 1.002e-3, speed))
    assert flow.at(line(across, 0.06)) == pytest.approx(line(0, developed.at(across)), abs=5e-4 * speed)
    gradient = -np.diff(flow.pressure_at(line(0, [0.04, 0.06])))[0] / 0.02
    assert gradient == pytest.approx(developed.pressure_gradient, rel=2e-5)
    assert gradient == pytest.approx(1.70971e6, rel=2e-5)


def test_a_porous_lining_shares_the_flow_as_the_bessel_solution_does():
    # A clear core to r = 0.6, in a lining of porosity 0.5, under a unit pressure gradient.
    edge, e, a = 0.6, 0.5, 200.0
    s = math.sqrt(a * e)
    matching = [[0, i0(s), k0(s)], [-1, i0(s * edge), k0(s * edge)], [0, s * i1(s * edge), -s * k1(s * edge)]]
    top, growing, dying = np.linalg.solve(matching, [-1 / a, -1 / a - edge**2 / 4, -e * edge / 2])

    def exact(r):
        lining = np.maximum(r, edge) * s
        return np.where(r < edge, top - r**2 / 4, 1 / a + growing * i0(lining) + dying * k0(lining))

    fine = np.linspace(0, 1, 20001)
    across = graded_lines([0, edge, 1], [(edge, 0.02), (1, 0.03)], growth=0.3)
    mesh = duct(across, np.linspace(0, 12, 17), True, [(edge, 1), (0, 12)])
    mean = np.trapezoid(2 * fine * exact(fine), fine)
    flow = solve_brinkman(BrinkmanProblem(mesh, [Zone("porous", e, a), Zone("clear")], 10.0, 1.0, mean))
    assert flow.at(line(across, 12))[:, 1] == pytest.approx(exact(across), abs=1e-4 * top)
    assert flow.pressure_at([0.3, 9])[0] == pytest.approx(3.0, rel=1e-4)


@pytest.mark.parametrize("axisymmetric", [False, True])
def test_a_manufactured_eddy_converges_at_third_order(axisymmetric):
    x, n = Polynomial([0, 1]), int(axisymmetric)
    rho, mu, e, a, b = 30.0, 1.0, 0.8, 5.0, 7.0
    # The stream function x^n f(x) g(y) is added to a parabola, and leaves the four sides as they were.
    f, g = x * (1 - x**2) ** 2, 30 * (x * (1 - x)) ** 3
    rising, parabola = (x**n * f).deriv() // x**n, 1 - x**2

    def velocity(p):
        return np.column_stack(
            [-f(p[:, 0]) * g.deriv()(p[:, 1]), parabola(p[:, 0]) + rising(p[:, 0]) * g(p[:, 1])]
        )

    def pressure(p):
        return 5 * np.cos(p[:, 0]) * (1 - p[:, 1]) ** 2

    def force(p):
        p, h = np.column_stack([np.maximum(p[:, 0], 1e-5), p[:, 1]]), 1e-4
        u, steps = velocity(p), h * np.eye(2)
        slopes = [(velocity(p + step) - velocity(p - step)) / (2 * h) for step in steps]
        laplacian = sum(velocity(p + step) - 2 * u + velocity(p - step) for step in steps) / h**2
        laplacian += n * (slopes[0] - u * [1, 0] / p[:, :1]) / p[:, :1]
        fall = np.column_stack([pressure(p + step) - pressure(p - step) for step in steps]) / (2 * h)
        inertia = rho / e**2 * (u[:, :1] * slopes[0] + u[:, 1:] * slopes[1])
        return inertia + fall - mu / e * laplacian + (a + b * np.hypot(*u.T)[:, None]) * u

    errors, points = [], np.random.default_rng(1).random((400, 2))
    for cells in (8, 16):
        lines = np.linspace(0, 1, cells + 1)
        problem = BrinkmanProblem(
            duct(lines, lines, axisymmetric),
            [Zone("porous", e, a, b)],
            rho,
            mu,
            1 / 2 if axisymmetric else 2 / 3,
            lambda p: parabola(p[:, 0]),
            force=force,
        )
        flow = solve_brinkman(problem)
        misses = flow.at(points) - velocity(points), flow.pressure_at(points) - pressure(points)
        errors.append([np.sqrt(np.mean(miss**2)) for miss in misses])
    orders = np.log2(np.divide(*errors))
    assert orders[0] > 2.8 and orders[1] > 1.8 and errors[1][0] < 1e-3


def test_a_discrete_velocity_conserves_heat_and_leaves_a_uniform_temperature_alone():
    across, along = np.linspace(0, 1, 7), np.linspace(0, 8, 17)
    mesh = duct(across, along, True, [(0.5, 1), (2, 4)])
    flow = solve_brinkman(
        BrinkmanProblem(mesh, [Zone("porous", 0.8, 300.0, 50.0), Zone("clear")], 20.0, 1.0, 1.0)
    )
    conductors = [Conductor.of("porous", 5.0), Conductor.of("clear", 1.0)]
    carried = Advection(
        "flow", ("porous", "clear"), 50.0, flow.at, "inlet", "outlet", 300.0, 2 * math.pi, True
    )
    heat = solve_steady(
        HeatProblem(mesh, conductors, [carried, HeatSource("q", Boundary("wall"), power=100.0)])
    )
    assert heat.imbalance < 1e-10
    outlet = heat.mean(Boundary("outlet"), lambda p: flow.at(p)[:, 1])
    assert outlet - 300 == pytest.approx(100 / (50 * 2 * math.pi), rel=1e-3)

    system = heat.system
    inside = system.space.points[:, 1] > 1e-9
    assert np.abs(system.space.apply(system.matrix, np.ones(system.space.owned))[inside]).max() < 1e-10


def test_zones_must_cover_the_mesh():
    mesh = duct(np.linspace(0, 1, 3), np.linspace(0, 1, 3), False, [(0, 0.5), (0, 1)])
    with pytest.raises(InputError, match="cover each cell once"):
        solve_brinkman(BrinkmanProblem(mesh, [Zone("porous")], 1.0, 1.0, 1.0))
