"""Problems that would otherwise give a plausible wrong field."""

import dataclasses

import numpy as np
import pytest
from boxes import box
from ranks import on_two_ranks

from coolfem import InputError, SolveError
from coolfem.geometry.mesh.split import interface
from coolfem.geometry.meshing.grid import box_mesh
from coolfem.solvers.fem.backend import fem, ufl
from coolfem.solvers.fem.compiler import bound_form
from coolfem.solvers.heat import (
    Boundary,
    Conductor,
    Contact,
    Convection,
    FixedTemperature,
    HeatProblem,
    HeatSource,
    NonlinearSource,
    Region,
)
from coolfem.solvers.heat import radiation as radiating
from coolfem.solvers.heat.steady import solve_steady
from coolfem.solvers.heat.steady.runaway import NoStableState
from coolfem.solvers.heat.steady.solver import SteadySolver
from coolfem.solvers.heat.steady.stability import is_stable
from coolfem.solvers.heat.system import System
from coolfem.solvers.numerics import policy

HALVES = [Conductor.of("left", 2), Conductor.of("right", 5)]


def test_a_body_with_no_sink_is_refused_by_name():
    mesh = box_mesh(
        [np.arange(4.0)], {"cooled": [(0, 1)], "island": [(2, 3)]}, {"end": lambda x, _: x[:, 0] == 0}
    )
    conductors = [Conductor.of(name, 1) for name in mesh.regions]
    with pytest.raises(InputError, match=r'"island".*no path to a heat sink'):
        solve_steady(HeatProblem(mesh, conductors, [Convection("film", "end", 5.0, 300.0)]))


def test_a_film_of_zero_is_no_sink():
    with pytest.raises(InputError, match="no path to a heat sink"):
        solve_steady(HeatProblem(box([2]), [Conductor.of("all", 1)], [Convection("film", "x0", 0.0, 300.0)]))


@pytest.mark.parametrize(
    ("name", "cause"),
    [("x2", "no boundary"), ("middle", "inside the part"), ("none", "no area"), ("x0", "no area")],
)
def test_a_condition_with_no_outer_area_is_refused(name, cause):
    mesh = box([2, 2], cut=0.5, axisymmetric=True)
    extra = {"middle": interface(mesh, "left", "right"), "none": np.zeros(0, dtype=int)}
    mesh = dataclasses.replace(mesh, boundaries={**mesh.boundaries, **extra})
    with pytest.raises(InputError, match=cause):
        solve_steady(
            HeatProblem(
                mesh, HALVES, [FixedTemperature("end", "y0", 300.0), HeatSource("load", Boundary(name), 1.0)]
            )
        )


@pytest.mark.parametrize(
    ("conductors", "cause"), [(HALVES[:1], "no material"), (HALVES * 2, "more than one")]
)
def test_each_cell_needs_one_material(conductors, cause):
    with pytest.raises(InputError, match=cause):
        solve_steady(HeatProblem(box([2], cut=0.5), conductors, [FixedTemperature("end", "x0", 300.0)]))


def test_cooling_below_absolute_zero_fails():
    conditions = [FixedTemperature("end", "x0", 4.0), HeatSource("cooler", Boundary("x1"), -10.0)]
    with pytest.raises(SolveError, match="absolute zero"):
        solve_steady(HeatProblem(box([2]), [Conductor.of("all", 1)], conditions))


def test_radiation_alone_to_a_cold_sky():
    conditions = [HeatSource("load", Boundary("x0"), 5000.0), radiating("sky", "x1", 0.5, 3.0)]
    solution = solve_steady(HeatProblem(box([2]), [Conductor.of("all", 100)], conditions))
    surface = (5000 / 0.5 / 5.670374419e-8 + 3**4) ** 0.25
    assert solution.at([0, 1]) == pytest.approx([surface + 50, surface], rel=1e-9)


@pytest.mark.parametrize("strength", [0.87, 0.89, 5.0])
def test_an_exponential_source_has_a_steady_state_only_below_its_limit(strength):
    """A slab turns at 0.87846. Below that, its centre rises by 2 ln cosh(a), with cosh(a)^2 = 2 a^2 / strength."""
    source = NonlinearSource("source", Region("all"), lambda t, _: 2 * (strength * np.exp(t - 300),))
    problem = HeatProblem(
        box([16]), [Conductor.of("all", 1)], [source, FixedTemperature("wall", "x1", 300.0)]
    )
    if strength > 0.87846:
        with pytest.raises(NoStableState):
            solve_steady(problem)
    else:
        a = np.arccosh(np.exp((solve_steady(problem).maximum() - 300) / 2))
        assert 2 * a**2 / np.cosh(a) ** 2 == pytest.approx(strength, rel=1e-5)
        assert a < 1.1997  # the stable branch


@pytest.mark.parametrize(("share", "stable"), [(0.5, True), (0.999, True), (1.2, False), (2.0, False)])
def test_a_source_that_is_nearly_critical_hides_no_other_that_is_unstable(share, stable):
    """Two unit slabs, each fixed at one face. A source of 1 + a (T - 300) is critical at a = pi^2 / 4."""

    def source(temperature, points):
        slope = np.pi**2 / 4 * np.where(points[:, 0] < 1.5, 0.999, share)
        return 1 + slope * (temperature - 300), slope

    faces = {"right": lambda _, normals: normals[:, 0] > 0}
    mesh = box_mesh([np.linspace(0, 3, 49)], {"first": [(0, 1)], "second": [(2, 3)]}, faces)
    terms = [NonlinearSource(name, Region(name), source) for name in mesh.regions]
    conductors = [Conductor.of(name, 1) for name in mesh.regions]
    problem = HeatProblem(mesh, conductors, [*terms, FixedTemperature("wall", "right", 300.0)])
    solver = SteadySolver(System(problem))
    assert is_stable(solver, solver.solve(solver.cold())) == stable


def thin_stack():
    mesh = box([4, 10, 10], [4e-4, 0.09, 0.04], cut=2e-4)
    conditions = [
        HeatSource("load", Boundary("x1"), lambda x: 2e4 * x[:, 1]),
        Convection("film", "x0", 400.0, 258.0),
    ]
    return HeatProblem(mesh, [Conductor.of("left", 0.1), Conductor.of("right", 148)], conditions)


def test_multigrid_agrees_with_the_direct_solver_on_thin_layers():
    direct, iterative = (solve_steady(thin_stack(), method) for method in ("direct", "iterative"))
    assert iterative.u == pytest.approx(direct.u, abs=1e-6)


def multigrid_peak():
    return solve_steady(thin_stack(), "iterative").maximum()


def test_multigrid_on_two_ranks_agrees_with_the_direct_solver():
    assert on_two_ranks(multigrid_peak) == pytest.approx(
        [solve_steady(thin_stack(), "direct").maximum()] * 2, abs=1e-6
    )


def test_an_unconverged_solve_fails(monkeypatch):
    monkeypatch.setattr(policy, "_MOST_ITERATIONS", 2)
    with pytest.raises(SolveError, match="linear solver failed"):
        solve_steady(thin_stack(), "iterative")


def figures():
    conditions = [HeatSource("load", Boundary("x0"), power=30.0), FixedTemperature("sink", "x1", 300.0)]
    mesh = box([6, 5], [1.0, 2.0], cut=0.5)
    solution = solve_steady(HeatProblem(mesh, HALVES, conditions, [Contact("joint", "left", "right", 10.0)]))
    space, field = solution.system.space, solution.field()
    inner_edges = space.total(fem.assemble_scalar(bound_form(1 * ufl.dS(space.domain))))
    probes = solution.at([[0.25, 0.1], [0.25, 1.9], [0.75, 1.0]]).tolist()
    means = [solution.mean(Region("left")), solution.mean(Boundary("x0"))]
    across = solution.system.contacts["joint"].heat_flow(solution.u)
    numbers = [solution.maximum(), solution.minimum("left"), *probes, *means, solution.budget["sink"], across]
    if field:
        x = field.mesh.points[field.mesh.cells[field.mesh.region("left")], 0]
        left = field.arrays["temperature"][field.mesh.cells[field.mesh.region("left")]]
        assert left == pytest.approx(306.75 - 7.5 * x)
    return [*numbers, inner_edges]


def test_one_rank_and_two_give_the_exact_figures():
    exact = [306.75, 303, 304.875, 304.875, 300.75, 304.875, 306.75, -30, 30, 4 * 2 + 4 * 1]
    for found in (figures(), *on_two_ranks(figures)):
        assert found == pytest.approx(exact, rel=1e-10)
