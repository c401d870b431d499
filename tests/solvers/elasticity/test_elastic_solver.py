"""The elastic solver against closed forms and manufactured solutions, on given temperature fields."""

import math
from dataclasses import replace

import numpy as np
import pytest
from ranks import on_two_ranks
from scipy.spatial.transform import Rotation
from scipy.special import j0, j1, jn_zeros
from unmatched import block, drawn, side_by_side

from coolfem.errors import InputError
from coolfem.geometry.mesh.footprints import of_sides
from coolfem.geometry.mesh.joining import bond, bridge
from coolfem.geometry.mesh.measure import side_frames
from coolfem.geometry.meshing.grid import box_mesh
from coolfem.materials.solids import Elasticity, ElasticSolid, Law, Material
from coolfem.runtime.warning_log import suppress_warnings
from coolfem.solvers.elasticity import ElasticProblem, Pressure, Support, stiffness_solver
from coolfem.solvers.elasticity.singular import SingularEdges
from coolfem.solvers.elasticity.solver import ElasticSolver
from coolfem.solvers.fem.space import Space
from coolfem.solvers.heat import Symmetry
from coolfem.solvers.numerics import policy, preconditioners

E, NU, ALPHA, REFERENCE = 1e11, 0.3, 1e-5, 300.0
UNIT = [(0, 1)] * 3
TURN = Rotation.from_rotvec([0.3, -0.5, 0.4]).as_matrix()


def solid(modulus=E, ratio=NU, expansion=ALPHA, axisymmetric=False):
    laws = [
        3 * (each if isinstance(each, Law) else Law.of(each),) for each in (modulus, ratio, expansion, 1.0)
    ]
    elasticity = Elasticity(laws[0], laws[1], thermal_expansion=laws[2])
    return ElasticSolid(Material("test", laws[3], elasticity=elasticity), axisymmetric=axisymmetric)


def faces(mesh, chosen=None):
    """The outer faces that `chosen(centres, normals)` accepts, or all."""
    sides = mesh.outer
    return of_sides(sides[chosen(*side_frames(mesh, sides))] if chosen else sides)


def across(mesh, axis, position):
    return faces(mesh, lambda centres, _: np.abs(centres[:, axis] - position) < 1e-9)


def sliding(*footprints):
    return [Support("support", each, sliding=True) for each in footprints]


def pressure(footprint, value):
    return Pressure("pressure", footprint, lambda *_: value)


def solved(mesh, rise=lambda x: 0 * x[:, 0], solids=None, degree=2, **keys):
    """The solver and its solution, for a rise in temperature that is a function of position."""
    mesh = mesh if mesh.regions else replace(mesh, regions={"all": np.arange(len(mesh.cells))})
    solids = solids or {name: solid(axisymmetric=mesh.axisymmetric) for name in mesh.regions}
    space = Space(mesh, degree)
    solver = ElasticSolver(ElasticProblem(mesh, solids, REFERENCE, degree=degree, **keys), space)
    return solver, solver.solve(REFERENCE + rise(space.points[: space.owned]))


def uniform(kelvin):
    return lambda x: np.full(len(x), float(kelvin))


def motions(solver):
    return sum(each.maps.shape[1] for each in solver.free_motions)


def manufactured_errors(cell_type, count, degree):
    """The rms errors of displacement and stress in a box whose walls all slide.

    With a potential f, the displacement grad f is in equilibrium under the rise lap f (1 - nu) / (1 + nu) / alpha, and
    the stress is 2 G (grad grad f - lap f). A product of cosines neither crosses the walls nor shears them. The box is
    turned, so that no wall lies across an axis.
    """
    mesh = block(cell_type, UNIT, [count] * 3)
    dimension = mesh.dimension
    turn = TURN if dimension == 3 else Rotation.from_rotvec([0, 0, 0.4]).as_matrix()[:2, :2]
    mesh = replace(mesh, points=mesh.points @ turn.T)
    size = 1e-5

    def derivative(x, *axes):
        shifts = np.bincount(axes, minlength=dimension) * math.pi / 2 if axes else 0
        return size * math.pi ** len(axes) * np.cos(math.pi * x + shifts).prod(axis=1)

    def laplacian(x):
        return -dimension * math.pi**2 * derivative(x)

    _, solution = solved(
        mesh,
        lambda x: laplacian(x @ turn) * (1 - NU) / (1 + NU) / ALPHA,
        degree=degree,
        supports=sliding(faces(mesh)),
        plane="strain",
    )
    x = np.random.default_rng(0).uniform(0, 1, (1500, dimension))
    reading = solution.at(x @ turn.T)
    axes = range(dimension)
    displacement = np.column_stack([derivative(x, i) for i in axes])
    stress = (
        np.stack([[derivative(x, i, j) - (i == j) * laplacian(x) for j in axes] for i in axes]).T
        * E
        / (1 + NU)
    )
    found = reading.displacement @ turn, turn.T @ reading.stress[:, :dimension, :dimension] @ turn
    return np.array(
        [
            np.linalg.norm(a - b) / np.linalg.norm(b)
            for a, b in zip(found, (displacement, stress), strict=True)
        ]
    )


@pytest.mark.parametrize(
    ("cell_type", "count", "degree"),
    [("triangle", 8, 2), ("triangle", 8, 3), ("quad", 8, 2), ("tetra", 4, 2), ("hexahedron", 3, 2)],
)
def test_a_manufactured_solution_converges_at_the_order_of_the_elements(cell_type, count, degree):
    coarse, fine = (manufactured_errors(cell_type, each, degree) for each in (count, 2 * count))
    displacement_order, stress_order = np.log2(coarse / fine)
    assert displacement_order > degree + 0.7
    assert stress_order > degree - 0.3
    assert fine[0] < 0.01


def test_an_axisymmetric_manufactured_solution_converges_at_that_order():
    k = jn_zeros(1, 1)[0]  # the potential is J0(k r) cos(pi z)
    r, z = np.random.default_rng(0).uniform(0, 1, (2, 1500))
    r[:20] = 0.0

    def error(count):
        mesh = replace(block("triangle", UNIT, [count] * 2), axisymmetric=True)
        factor = -(k**2 + math.pi**2) * (1 - NU) / (1 + NU)
        _, solution = solved(
            mesh,
            lambda x: factor * j0(k * x[:, 0]) * np.cos(math.pi * x[:, 1]),
            supports=sliding(faces(mesh)),
        )
        reading = solution.at(np.column_stack([r, z]))
        radial = -ALPHA * k * j1(k * r) * np.cos(math.pi * z)
        over_radius = np.where(r > 0, j1(k * r) / np.maximum(r, 1e-30), k / 2)
        hoop = (
            E * ALPHA / (1 + NU) * ((k**2 + math.pi**2) * j0(k * r) - k * over_radius) * np.cos(math.pi * z)
        )
        return np.array([np.std(reading.displacement[:, 0] - radial), np.std(reading.stress[:, 2, 2] - hoop)])

    assert (np.log2(error(8) / error(16)) > [2.7, 1.7]).all()


@pytest.mark.parametrize("cell_type", ["triangle", "tetra", "hexahedron"])
def test_a_free_body_with_a_linear_temperature_bends_without_stress(cell_type):
    mesh = block(cell_type, [(4, 6), (-1, 0), (0, 0.5)], [3, 2, 2])
    gradient = np.array([3.0, -2.0, 5.0])[: mesh.dimension]
    middle = np.array([5, -0.5, 0.25])[: mesh.dimension]
    solver, solution = solved(mesh, lambda x: 40 + (x - middle) @ gradient)
    assert motions(solver) == 3 * (mesh.dimension - 1)
    assert solution.largest_stress().value < 1e-9 * E * ALPHA * 40
    # Its mean rotation is zero, as that of the closed form is about the middle.
    x = solver.elements.points - middle
    exact = ALPHA * ((40 + x @ gradient)[:, None] * x - (x**2).sum(axis=1)[:, None] * gradient / 2)
    squares = np.ptp(mesh.points, axis=0) ** 2 / 12
    mean = ALPHA * gradient * (squares - squares.sum() / 2)
    assert solution.displacement == pytest.approx(exact - mean, abs=1e-12)


@pytest.mark.parametrize(
    ("plane", "along", "out"),
    [("stress", -1, 0), ("generalised-strain", -1, 0), ("strain", -1 / (1 - NU), -1 / (1 - NU))],
)
def test_a_heated_section_between_two_walls(plane, along, out):
    mesh = block("triangle", UNIT, [2, 2], seed=2)
    walls = sliding(across(mesh, 0, 0), across(mesh, 0, 1))
    solver, solution = solved(mesh, uniform(10), supports=walls, plane=plane)
    assert motions(solver) == 1
    stress = solution.at([0.3, 0.6]).stress[0] / (E * ALPHA * 10)
    assert stress == pytest.approx(np.diag([along, 0, out]), abs=1e-9)


def test_a_sliding_support_keeps_a_long_bar_straight():
    """It is half of a slab that is coldest in its middle."""
    mesh = block("triangle", UNIT, [2, 2])
    walls = sliding(across(mesh, 0, 0))
    _, solution = solved(mesh, lambda x: 10 * x[:, 0], supports=walls)
    stress = solution.at(np.random.default_rng(0).uniform(0, 1, (50, 2))).stress
    assert np.ptp(stress[:, 2, 2]) > 0.7 * E * ALPHA * 10


@pytest.mark.parametrize(("plane", "factor"), [("generalised-strain", 1 / (1 - NU)), ("stress", 0)])
def test_a_free_slab_and_a_free_bar_with_a_parabolic_temperature(plane, factor):
    mesh = box_mesh([np.linspace(-1, 1, 5)], {"all": [(-1, 1)]}, {})
    _, solution = solved(mesh, lambda x: 9 * x[:, 0] ** 2 + 4 * x[:, 0], degree=3, plane=plane)
    stress = solution.at([[0.0], [1.0]]).stress / (E * ALPHA)
    assert stress == pytest.approx(factor * np.array([np.diag([0, 3, 3]), np.diag([0, -6, -6])]), abs=1e-8)


def test_a_thin_stack_does_not_lock():
    """Two layers of one cell each, 5000 times as long as they are thick, curl as Timoshenko's strip does."""
    lines = [np.linspace(0, 1, 3), np.linspace(0, 0.2, 2), np.array([0, 1e-4, 2e-4])]
    anywhere = (-1, 2)
    mesh = box_mesh(
        lines, {"low": [anywhere, anywhere, (0, 1e-4)], "high": [anywhere, anywhere, (1e-4, 1)]}, {}
    )
    _, solution = solved(mesh, uniform(1), {"low": solid(), "high": solid(expansion=2 * ALPHA)})
    heights = solution.at([[x, 0.1, 0] for x in (0, 0.5, 1)]).displacement[:, 2]
    assert -np.diff(heights, 2)[0] / 0.25 == pytest.approx(1.5 * ALPHA / 2e-4, rel=2e-3)


def test_a_foil_on_a_block_curls_as_it_would_alone():
    """The part is not slender on average. Uncorrected rounding leaves a tenth of this curvature."""
    half, anywhere = 5e-5, (-1, 2)
    lines = [np.array([-1, 0, 0.25, 0.5, 0.75, 1]), np.array([0, 0.2]), np.array([0, half, 2 * half, 1])]
    layers = {"low": (0, half), "high": (half, 2 * half)}
    boxes = {name: [(0, 1), anywhere, each] for name, each in layers.items()}
    mesh = box_mesh(lines, boxes | {"block": [(-1, 0), anywhere, anywhere]}, {})
    solids = {"low": solid(), "high": solid(expansion=2 * ALPHA), "block": solid()}
    _, solution = solved(mesh, uniform(1), solids, supports=[Support("base", across(mesh, 0, -1))])
    heights = solution.at([[x, 0.1, 0] for x in (0.5, 0.75, 1)]).displacement[:, 2]
    assert -np.diff(heights, 2)[0] / 0.25**2 == pytest.approx(1.5 * ALPHA / (2 * half), rel=0.02)


def test_properties_follow_the_temperature_of_each_solve():
    mesh = block("triangle", UNIT, [2, 2])
    modulus, expansion = (Law.from_table([40, 400], ends) for ends in ([2 * E, E], [ALPHA / 10, ALPHA]))
    walls = sliding(across(mesh, 0, 0), across(mesh, 0, 1))
    solver, _ = solved(mesh, solids={"all": solid(modulus, NU, expansion)}, supports=walls)
    for temperature in (100.0, 380.0):
        solution = solver.solve(np.full(solver.elements.space.owned, temperature))
        strain = ALPHA / 800 * (temperature**2 - REFERENCE**2)
        assert solution.at([0.5, 0.5]).stress[0, 0, 0] == pytest.approx(-float(modulus(temperature)) * strain)


def two_blocks(cell_type, gap=0.0):
    """Unit blocks whose meshes do not match, side by side along x."""
    mesh = side_by_side(
        left=block(cell_type, UNIT, [2, 2, 2], seed=1),
        right=block(cell_type, [(1 + gap, 2 + gap), (0, 1), (0, 1)], [2, 3, 3], seed=2),
    )
    with suppress_warnings():
        return bridge(mesh, "left", "right", 2 * gap) if gap else bond(mesh, 1e-9)


@pytest.mark.parametrize("cell_type", ["triangle", "tetra", "hexahedron"])
def test_a_joint_of_unmatched_meshes_passes_a_uniform_stress(cell_type):
    mesh = two_blocks(cell_type)
    ends = [pressure(across(mesh, 0, x), 1e6) for x in (0, 2)]
    solver, solution = solved(mesh, uniform(50), pressures=ends)
    assert motions(solver) == 3 * (mesh.dimension - 1)
    assert np.abs(solution.recovered.stress - [-1e6, 0, 0, 0, 0, 0]).max() < 200


def test_a_bridged_gap_adds_no_stress_to_an_even_expansion():
    solver, solution = solved(two_blocks("tetra", gap=0.01), uniform(50))
    assert motions(solver) == 6
    assert solution.largest_stress().value < 1e-7 * E * ALPHA * 50


@pytest.mark.parametrize("matched", [True, False])
def test_a_sliding_contact_passes_pressure_and_no_shear(matched):
    mesh = two_blocks("tetra")
    if matched:
        mesh = block("tetra", [(0, 2), (0, 1), (0, 1)], [4, 2, 2])
        is_left = mesh.cell_centres()[:, 0] < 1
        mesh = replace(mesh, regions={"left": np.flatnonzero(is_left), "right": np.flatnonzero(~is_left)})
    solids = {"left": solid(), "right": solid(3 * E, 0.2, 2 * ALPHA)}
    walls = sliding(across(mesh, 0, 0), across(mesh, 0, 2))
    solver, solution = solved(mesh, uniform(10), solids, supports=walls, sliding=[("left", "right")])
    assert motions(solver) == 6  # each slides two ways, and turns
    stress = -3 * ALPHA * 10 / (1 / E + 1 / (3 * E))
    assert np.abs(solution.recovered.stress / stress - [1, 0, 0, 0, 0, 0]).max() < 1e-7
    assert not SingularEdges(solver.elements, solver.singular_edges, 0.1)


def pin(order):
    """A tilted pin in a rigid hole that it may slide and turn in; and its axis."""
    axis = TURN[:, 2]
    mesh = drawn(lambda shapes: shapes.addCylinder(0, 0, 0, *(2 * axis), 1), 0.6, order)
    return mesh, axis, sliding(faces(mesh, lambda _, normals: np.abs(normals @ axis) < 0.9))


@pytest.mark.parametrize(("order", "tolerance"), [(1, 0.05), (2, 2e-3)])
def test_a_pin_turns_and_slides_in_its_hole(order, tolerance):
    mesh, axis, hole = pin(order)
    solver, solution = solved(mesh, uniform(10), supports=hole)
    assert motions(solver) == 2
    exact = -E * ALPHA * 10 / (1 - NU) * (np.eye(3) - np.outer(axis, axis))
    assert np.abs(solution.at(axis).stress[0] - exact).max() < tolerance * E * ALPHA * 10
    stretch = np.diff(solution.at([0 * axis, 2 * axis]).displacement @ axis)[0]
    assert stretch == pytest.approx(2 * ALPHA * 10 * (1 + NU) / (1 - NU), rel=tolerance)


def test_a_face_of_no_simple_shape_slides_too():
    def draw(shapes):
        shapes.dilate([(3, shapes.addCylinder(0, 0, 0, 0, 0, 2, 1))], 0, 0, 0, 1.4, 1, 1)

    mesh = drawn(draw, 0.6)
    hole = sliding(faces(mesh, lambda _, normals: np.abs(normals[:, 2]) < 0.9))
    solver, solution = solved(mesh, uniform(10), supports=hole)
    assert motions(solver) == 1  # an ellipse cannot turn
    assert solution.recovered.von_mises == pytest.approx(E * ALPHA * 10 / (1 - NU), rel=0.02)


def test_an_unbalanced_pressure_is_refused_only_along_a_free_motion():
    mesh = block("tetra", UNIT, [2, 2, 2])
    wall = sliding(across(mesh, 0, 0))
    _, solution = solved(mesh, supports=wall, pressures=[pressure(across(mesh, 0, 1), 1e6)])
    assert solution.at([1, 0.5, 0.5]).displacement[0] == pytest.approx([-1e6 / E, 0, 0], abs=1e-14)
    with pytest.raises(InputError, match='does not balance, and would push or turn "all"'):
        solved(mesh, supports=wall, pressures=[pressure(across(mesh, 1, 1), 1e6)])


def test_half_of_a_symmetric_body_gives_the_figures_of_the_whole():
    def rise(x):
        return 20 * x[:, 1] ** 2 * (1 + x[:, 0]) + 30 * x[:, 0] * x[:, 2]

    whole = solved(block("hexahedron", [(0, 1), (-1, 1), (0, 1)], [2, 4, 2]), rise)[1]
    solver, half = solved(block("hexahedron", UNIT, [2, 2, 2]), rise, symmetry=Symmetry((1,)))
    assert motions(solver) == 3
    points = [[0.2, -0.8, 0.9], [0.7, 0.6, 0.1]]
    for name in ("displacement", "gradient", "stress"):
        expected = getattr(whole.at(points), name)
        assert getattr(half.at(points), name) == pytest.approx(expected, abs=1e-8 * np.abs(expected).max())


def test_singular_edges_are_inner_corners_and_the_rims_of_supports_and_bonds():
    lines = [np.linspace(0, 3, 7), np.linspace(0, 2, 5)]
    mesh = box_mesh(lines, {"a": [(0, 2), (0, 1)], "b": [(2, 3), (0, 1)], "c": [(0, 1), (1, 2)]}, {})
    solids = {"a": solid(), "b": solid(2 * E), "c": solid()}
    supports = [Support("top", across(mesh, 1, 2)), *sliding(across(mesh, 1, 0))]
    solver, _ = solved(mesh, solids=solids, supports=supports)
    edges = SingularEdges(solver.elements, solver.singular_edges, 0.1)
    found = mesh.points[edges.within(mesh.points, 1e-6)]
    assert sorted(found.round(9).tolist()) == [[0, 2], [1, 1], [1, 2], [2, 1]]


def figures():
    """Of a problem with a joint, an inclined sliding face and free motions."""
    mesh = two_blocks("tetra")
    mesh = replace(mesh, points=mesh.points @ TURN.T, joints=None)
    with suppress_warnings():
        mesh = bond(mesh, 1e-9)
    floor = sliding(faces(mesh, lambda _, normals: normals @ TURN[:, 2] < -0.9))
    solids = {"left": solid(), "right": solid(2 * E, 0.25, 2 * ALPHA)}
    _, solution = solved(mesh, lambda x: 10 * x[:, 0] ** 2, solids, supports=floor)
    reading = solution.at(np.array([[0.3, 0.4, 0.9], [1.7, 0.2, 0.6]]) @ TURN.T)
    return [*reading.displacement.ravel(), *reading.von_mises, solution.largest_stress("right").value]


def figures_by_multigrid():
    """With aggregates on the coarse level too."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(policy, "_LARGEST_DIRECT_ELASTIC", 0)
        patch.setattr(policy, "_LARGEST_FALLBACK", 0)
        patch.setattr(preconditioners, "_LARGEST_DIRECT_COARSE_ELASTIC", 0)
        return figures()


def leaning_on_the_first_factors():
    """For a run's solves of one mesh, and then one that no factors fit: each one's error, and whether it factorised."""
    mesh = block("tetra", UNIT, (3, 3, 3))
    base = [Support("base", across(mesh, 0, 0))]

    def solve(ratio, degree):
        return solved(mesh, lambda x: 10 * x[:, 1] ** 2, {"all": solid(ratio=ratio)}, degree, supports=base)

    found = []
    for steps in ([(0.3, 2), (0.301, 2), (0.3, 3)], [(0.3, 2), (0.4999, 3)]):
        with stiffness_solver.sharing_factors(), pytest.MonkeyPatch.context() as patch:
            patch.setattr(stiffness_solver, "_FEW_UNKNOWNS", 0)
            shared = [solve(*step) for step in steps]
        for step, (solver, solution) in zip(steps, shared, strict=True):
            expected = solve(*step)[1].displacement
            error = np.abs(solution.displacement - expected).max() / np.abs(expected).max()
            found.append((bool(error < 1e-6), solver._linear._linear.is_factorised))
    return found


def both_ways():
    return [figures(), figures_by_multigrid()], leaning_on_the_first_factors()


LEANING = [(True, True), (True, False), (True, False), (True, True), (True, True)]


def test_later_solves_of_a_mesh_lean_on_the_first_factors_where_those_serve():
    assert leaning_on_the_first_factors() == LEANING


@pytest.mark.parametrize(("ratio", "stays_single"), [(0.3, True), (0.499, True), (0.49999, False)])
def test_factors_in_single_precision_lose_no_accuracy(monkeypatch, ratio, stays_single):
    """The nearer a solid is to incompressible, the worse is the condition of its matrix."""
    mesh = block("tetra", [(0, 6), (0, 1), (0, 1)], (6, 2, 2))
    base = [Support("base", across(mesh, 0, 0))]

    def solve(modulus):
        return solved(mesh, lambda x: 10 * x[:, 1] ** 2, {"all": solid(modulus, ratio)}, supports=base)

    monkeypatch.setattr(stiffness_solver, "_FEW_UNKNOWNS", 0)
    with stiffness_solver.sharing_factors():
        (solver, first), (_, leaning) = solve(E), solve(1.01 * E)
    expected = solve(E)[1].displacement
    assert solver._linear._linear._policy.is_single == stays_single
    for found in (first, leaning):
        assert np.abs(found.displacement - expected).max() < 1e-6 * np.abs(expected).max()


def test_multigrid_and_two_ranks_agree_with_a_direct_solve_on_one():
    expected = figures()
    assert figures_by_multigrid() == pytest.approx(expected, rel=1e-5)
    for found, leaning in on_two_ranks(both_ways):
        assert [tuple(each) for each in leaning] == LEANING
        assert np.array(found) == pytest.approx(np.array([expected] * 2), rel=1e-5)
