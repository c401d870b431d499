"""The buoyant-flow solver against a manufactured solution, closed forms and de Vahl Davis's cavity."""

import numpy as np
import pytest

from coolfem.errors import InputError, SolveError
from coolfem.geometry.meshing.grid import box_mesh
from coolfem.materials.fluids import Properties
from coolfem.solvers.flow.buoyant import (
    BuoyantProblem,
    Fit,
    FixedTemperature,
    Inflow,
    Medium,
    Opening,
    Solid,
    WallFlux,
    steady,
)
from coolfem.solvers.flow.buoyant.steady import solve_buoyant
from coolfem.workflows.validation import cavity

PLAIN = Medium.boussinesq(Properties(1.0, 1.0, 1.0, 1.0, expansion=1.0), 1.0)
SIDES = {
    "left": lambda _, n: n[:, 0] < 0,
    "right": lambda _, n: n[:, 0] > 0,
    "bottom": lambda _, n: n[:, 1] < 0,
    "top": lambda _, n: n[:, 1] > 0,
    "around": lambda x, _: x[:, 0] > 0,
}


def box(cells, axisymmetric=False, regions=None, power=1.0):
    lines = np.linspace(0, 1, cells + 1) ** power
    return box_mesh([lines, lines], regions or {"gas": [(0, 1), (0, 1)]}, SIDES, axisymmetric)


# A swirl-free vortex in a cylinder, in a gas whose every property varies. Its sources are found by differences.
GRAVITY = 20.0


def gas(t):
    return Properties(1 / t, 0.1 * t**0.7, 0.2 * t**0.8, 1 + 0.6 * t)


def enthalpy(t):
    return t - 1 + 0.3 * (t**2 - 1)


def exact_t(r, z):
    return 2 + 0.5 * np.cos(2 * r) * np.sin(3 * z) + 0.3 * z


def exact_psi(r, z):
    return 2 * np.pi * r**2 * (1 - r**2) ** 2 * np.sin(np.pi * z) ** 2


def exact_u(r, z):
    radial = -r * (1 - r**2) ** 2 * np.pi * np.sin(2 * np.pi * z)
    return np.array([radial, 2 * (1 - r**2) * (1 - 3 * r**2) * np.sin(np.pi * z) ** 2]) * exact_t(r, z)


def gradient(f, r, z, h=1e-4):
    return np.array([f(r + h, z) - f(r - h, z), f(r, z + h) - f(r, z - h)]) / (2 * h)


def divergence(f, r, z):
    slopes = gradient(f, r, z)
    return slopes[0, 0] + slopes[1, 1] + f(r, z)[0] / r


def stress(r, z, hoop=False):
    slopes, spreading = gradient(exact_u, r, z), 2 / 3 * divergence(exact_u, r, z)
    strain = slopes + slopes.swapaxes(0, 1) - np.eye(2)[..., None] * spreading
    return 0.1 * exact_t(r, z) ** 0.7 * (2 * exact_u(r, z)[0] / r - spreading if hoop else strain)


def force(x):
    r, z = np.maximum(x[:, 0], 3e-4), x[:, 1]
    total = np.einsum("ip,ijp->jp", exact_u(r, z), gradient(exact_u, r, z)) / exact_t(r, z)
    total += gradient(lambda r, z: np.cos(r) * z**2, r, z) - divergence(stress, r, z)
    return (total + np.array([stress(r, z, hoop=True) / r, GRAVITY / exact_t(r, z)])).T


def heat(x):
    r, z = np.maximum(x[:, 0], 3e-4), x[:, 1]
    carried = (exact_u(r, z) * gradient(lambda r, z: enthalpy(exact_t(r, z)), r, z)).sum(axis=0) / exact_t(
        r, z
    )
    return carried - divergence(lambda r, z: 0.2 * exact_t(r, z) ** 0.8 * gradient(exact_t, r, z), r, z)


def test_a_manufactured_low_mach_flow_converges_at_third_order():
    medium, fixed = (
        Medium.low_mach(gas, enthalpy, 1.0, 3.5),
        [FixedTemperature("around", lambda x: exact_t(*x.T))],
    )
    points, errors, flow = np.random.default_rng(0).random((2000, 2)), [], None
    for cells in (8, 16):
        problem = BuoyantProblem(
            box(cells, True), "gas", medium, fixed, gravity=GRAVITY, force=force, heat=heat
        )
        flow = solve_buoyant(problem, flow)
        misses = np.array(flow.at(points)) - [*exact_u(*points.T), exact_t(*points.T)]
        errors.append(np.sqrt((misses**2).mean(axis=1)))
        assert flow.imbalance < 1e-6
    assert np.log2(errors[0] / errors[1]).min() > 2.8
    assert errors[1].max() < 2e-3
    assert flow.stream_function == pytest.approx(exact_psi(*flow.space.points.T), abs=1e-3)


@pytest.mark.parametrize("rayleigh", cavity.NUSSELT)
def test_the_cavity_is_within_one_percent_even_on_the_coarse_mesh(rayleigh):
    flow = solve_buoyant(cavity.cavity(rayleigh, 0))
    assert flow.heat["hot"] == pytest.approx(cavity.NUSSELT[rayleigh], rel=0.01)
    assert flow.heat["cold"] == pytest.approx(-flow.heat["hot"], rel=1e-6)
    assert flow.at([[0.03, 0.5]])[1] > 0  # warm air rises


def test_pseudo_time_reaches_the_same_state_when_continuation_gives_up(monkeypatch):
    followed = solve_buoyant(cavity.cavity(1e5, 0))
    monkeypatch.setattr(steady, "_PATH_STEPS", 4)
    marched = solve_buoyant(cavity.cavity(1e5, 0))
    assert marched.temperature == pytest.approx(followed.temperature, abs=1e-6)


def test_a_flow_with_no_steady_state_in_reach_is_an_error():
    problem = BuoyantProblem(
        box(4), "gas", PLAIN, [FixedTemperature("left", 2.0), FixedTemperature("right", 1.0)], gravity=1e13
    )
    with pytest.raises(SolveError, match="no steady flow was found"):
        solve_buoyant(problem)


def test_a_strongly_stratified_fluid_stays_at_rest_on_a_graded_grid():
    fixed = [FixedTemperature("bottom", 1.0), FixedTemperature("top", 2.0)]
    flow = solve_buoyant(BuoyantProblem(box(6, True, power=2), "gas", PLAIN, fixed, gravity=1e8))
    assert np.abs(flow.velocity).max() < 1e-6  # of a free-fall speed of 1e4
    assert flow.heat["top"] == pytest.approx(np.pi)


def test_heat_crosses_a_solid_whose_conductivity_varies_and_then_the_fluid():
    mesh = box(8, regions={"gas": [(0, 0.5), (0, 1)], "slab": [(0.5, 1), (0, 1)]})
    slab = Solid("slab", (Fit.of(lambda t: t, 1.0, 4.0), Fit.constant(77.0)))
    # 2 W/m^2 brings the joint to 2 K and the face to the root of 6, where this law gives just that.
    conditions = [FixedTemperature("left", 1.0), WallFlux("right", [5.6, 0, 0, 0, -0.1])]
    flow = solve_buoyant(BuoyantProblem(mesh, "gas", PLAIN, conditions, [slab], gravity=0))
    assert flow.at([[0.5, 0.3], [1, 0.3]])[2] == pytest.approx([2, 6**0.5], rel=1e-5)
    assert flow.heat == pytest.approx({"left": -2, "right": 2}, rel=1e-5)


def test_poiseuille_flow_leaves_an_opening_undisturbed():
    conditions = [
        FixedTemperature("bottom", 1.0),
        Inflow("bottom", np.pi, lambda x: 1 - x[:, 0] ** 2),
        Opening("top", 3.0),
    ]
    flow = solve_buoyant(BuoyantProblem(box(3, True), "gas", PLAIN, conditions))
    assert flow.velocity[1] == pytest.approx(2 * (1 - flow.space.points[:, 0] ** 2), abs=1e-7)
    assert flow.temperature == pytest.approx(1.0)
    assert flow.mass == pytest.approx({"bottom": np.pi, "top": -np.pi})


def test_a_chimney_draws_in_fluid_at_the_openings_temperature():
    conditions = [
        FixedTemperature("left", 2.0),
        FixedTemperature("right", 2.0),
        Opening("bottom", 1.2),
        Opening("top", 1.2),
    ]
    flow = solve_buoyant(BuoyantProblem(box(6), "gas", PLAIN, conditions, gravity=1e3))
    assert flow.mass["bottom"] > 1
    assert flow.heat["bottom"] == pytest.approx(0.2 * flow.mass["bottom"], rel=1e-6)


def test_a_fluid_at_rest_under_an_opening_is_in_balance():
    flow = solve_buoyant(
        BuoyantProblem(box(3), "gas", PLAIN, [FixedTemperature("right", 2.0), Opening("top", 2.0)])
    )
    assert flow.temperature == pytest.approx(2.0)
    assert np.abs(flow.velocity).max() < 1e-7


@pytest.mark.parametrize(
    ("conditions", "message"),
    [
        ([WallFlux("left", [1.0])], "nothing sets its temperature"),
        ([FixedTemperature("left", 1.0), WallFlux("left", [1.0])], "conflict"),
        ([FixedTemperature("bottom", 1.0), Inflow("bottom", 1.0)], "an opening to leave by"),
        ([FixedTemperature("left", 1.0), Inflow("left", 1.0), Opening("top", 1.0)], "cannot rise"),
        ([FixedTemperature("lid", 1.0)], "no boundary"),
    ],
)
def test_an_ill_posed_problem_is_refused(conditions, message):
    with pytest.raises(InputError, match=message):
        solve_buoyant(BuoyantProblem(box(2), "gas", PLAIN, conditions))
