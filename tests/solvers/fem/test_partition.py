"""The ranks' shares of a mesh make up one space, whatever their number, and multigrid works across them."""

import math
import weakref
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from ranks import mpiexec

from coolfem.geometry.mesh import Mesh
from coolfem.geometry.meshing.assemble import assemble
from coolfem.geometry.meshing.grid import box_mesh
from coolfem.geometry.meshing.raw import Block, RawMesh
from coolfem.runtime import baseline, memory
from coolfem.solvers.fem import refinement
from coolfem.solvers.fem.interpolation import from_degree
from coolfem.solvers.fem.reuse import same_numbering
from coolfem.solvers.fem.space import Space, free_unused
from coolfem.solvers.numerics import policy, preconditioners
from coolfem.solvers.numerics.linear import LinearSolver

_TETRAHEDRA = [(0, 1, 2, 6), (0, 2, 3, 6), (0, 3, 7, 6), (0, 7, 4, 6), (0, 4, 5, 6), (0, 5, 1, 6)]


def cube(count: int, order: int = 1) -> Mesh:
    """The unit cube in tetrahedra, with its cells and their nodes shuffled."""
    boxes = box_mesh([np.linspace(0, 1, count + 1)] * 3, {"cube": [(0, 1)] * 3}, {})
    random = np.random.default_rng(count)
    cells = random.permuted(random.permutation(boxes.cells[:, _TETRAHEDRA].reshape(-1, 4)), axis=1)
    return assemble(RawMesh(boxes.points, [Block("tetra", cells)]), 1.0, False, order)


def check_multigrid(space: Space) -> None:
    """Linear elements carry a plane into the space exactly; and either coarse solver finds a known solution."""
    interpolation, linear = from_degree(space, 1)
    plane, raised = interpolation.createVecs()
    plane.array[:] = linear.tabulate_dof_coordinates()[: plane.local_size] @ [1, 2, 3]
    interpolation.mult(plane, raised)
    assert raised.array == pytest.approx(space.points[: space.owned] @ [1, 2, 3], abs=1e-13)

    matrix = space.matrix("stiffness", space.cells())
    matrix.axpy(1, space.matrix("mass", space.cells()))
    u = np.sin(5 * space.points[: space.owned]).prod(axis=1)
    for largest in (0, 10_000):
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(preconditioners, "_LARGEST_DIRECT_COARSE", largest)
            solver = LinearSolver(space, symmetric=True, method="iterative")
            solver.use(matrix)
            assert solver.solve(space.apply(matrix, u)) == pytest.approx(u, abs=1e-8)


def check_spaces():
    for order, degree in [(1, 2), (2, 3)]:
        space = Space(cube(3, order), degree)
        assert space.size == (3 * degree + 1) ** 3
        assert sorted(np.concatenate(space.comm.allgather(space.mesh_cells))) == list(range(162))
        x, y, z = space.points.T
        u = x**degree + y * z
        assert space.with_ghosts(u[: space.owned]) == pytest.approx(u, abs=1e-13)
        u = u[: space.owned]
        energy = space.total(u @ space.apply(space.matrix("stiffness", space.cells()), u))
        assert energy == pytest.approx(degree**2 / (2 * degree - 1) + 2 / 3, rel=1e-12)
        check_multigrid(space)
    values = np.zeros(space.owned)
    held = weakref.ref(values)
    space.vector(values)
    del values
    free_unused(space.comm)
    assert held() is None
    fewer_cells_than_ranks = Space(box_mesh([np.linspace(0, 1, 3)], {"bar": [(0, 1)]}, {}), 2)
    assert fewer_cells_than_ranks.size == 5


def test_one_rank_and_three_integrate_a_polynomial_exactly():
    check_spaces()
    script = f"""
import runpy, sys
sys.path.insert(0, {str(Path(__file__).parents[2] / "helpers")!r})
from coolfem.runtime import parallel
with parallel.all_or_none():
    runpy.run_path({__file__!r})["check_spaces"]()
"""
    job = mpiexec("-c", script, ranks=3)
    assert job.returncode == 0, job.stderr


@pytest.mark.parametrize(
    ("solves", "cost", "patience", "factorises"),
    [
        (1, np.inf, 80, False),
        (1, np.inf, 2, True),
        (1, 50, 80, False),
        (1, 5, 80, True),
        (None, 50, 80, True),
    ],
)
def test_multigrid_is_tried_for_one_solve_unless_factors_are_cheap_and_gives_way_if_it_is_slow(
    solves, cost, patience, factorises, monkeypatch
):
    monkeypatch.setattr(policy, "_LARGEST_DIRECT_ONCE", 0)
    monkeypatch.setattr(policy, "_ITERATIONS_TO_ORDER", cost)
    monkeypatch.setattr(policy, "_FEW_ITERATIONS", patience)
    space = Space(cube(3))
    matrix = space.matrix("mass", space.cells())
    solver = LinearSolver(space, symmetric=True, solves=solves)
    solver.use(matrix)
    assert solver.solve(space.weights(space.cells())) == pytest.approx(1, abs=1e-7)
    assert solver.is_factorised == factorises


@pytest.mark.parametrize(("spare", "factorises"), [(1e3, False), (1e7, True)])
def test_cheap_factors_must_fit_in_the_memory_that_is_left(spare, factorises, monkeypatch):
    monkeypatch.setattr(policy, "_LARGEST_DIRECT_ONCE", 0)
    monkeypatch.setattr(policy, "_ITERATIONS_TO_ORDER", 5)
    space = Space(cube(3))
    solver = LinearSolver(space, symmetric=True, solves=1)
    solver.use(space.matrix("mass", space.cells()))
    with memory.within(memory.MemoryBudget(memory.needed(space.size, "tetrahedron") + spare)):
        solver.solve(space.weights(space.cells()))
    assert solver.is_factorised == factorises


def test_only_a_nearby_case_numbers_a_moved_mesh_as_it_was():
    mesh = cube(3)
    moved = replace(mesh, points=mesh.points * [3, 2, 1])
    with baseline.recording() as kept:
        space = Space(mesh)
    afresh = Space(moved)
    with baseline.following(kept):
        nearby = Space(moved)
    assert same_numbering(space, nearby)
    assert not same_numbering(space, afresh)
    assert nearby.points == pytest.approx(space.points * [3, 2, 1])


@pytest.mark.parametrize("degree", [2, 3])
def test_a_uniform_temperature_leaks_no_heat_beyond_random_rounding(degree):
    """A leak that is alike in all cells would spoil the balance of a part that is nearly insulated."""
    mesh = cube(4)
    moved = mesh.points + np.random.default_rng(0).uniform(-0.02, 0.02, mesh.points.shape) * np.ptp(
        mesh.points
    )
    space = Space(mesh.changed(points=moved), degree)
    matrix = space.matrix("stiffness", space.cells(), f=400.0, tensor=np.eye(3))
    assert abs(math.fsum(matrix.getValuesCSR()[2])) < 2e-17 * matrix.getDiagonal().sum()


def test_a_repeated_halving_is_done_once_but_only_for_the_same_mesh_and_cells():
    mesh, marked = cube(2), np.array([0, 5])
    with refinement.repeating():
        first = refinement.halve(mesh, marked)
        assert refinement.halve(replace(mesh), marked.copy()) is first
        assert refinement.halve(mesh, marked + 1) is not first
        assert refinement.halve(replace(mesh, points=2 * mesh.points), marked).mesh.points.max() == 2
        assert "one" in refinement.halve(replace(mesh, regions={"one": marked}), marked).mesh.regions
    assert refinement.halve(mesh, marked) is not first
