"""Steps within a subspace, against the same steps by a factorisation for each."""

import numpy as np
import pytest
from ranks import on_two_ranks

from coolfem.geometry.meshing.grid import box_mesh
from coolfem.histories import Piecewise, Sine
from coolfem.materials.solids import Law, Material
from coolfem.runtime import memory
from coolfem.solvers.heat import (
    Advection,
    Boundary,
    Conductor,
    Convection,
    FixedTemperature,
    HeatProblem,
    HeatSource,
    Region,
)
from coolfem.solvers.heat.study import TimeSpan
from coolfem.solvers.heat.system import System
from coolfem.solvers.heat.transient import integrate
from coolfem.solvers.heat.transient.linear_stepper import LinearStepper, suits_subspace
from coolfem.solvers.heat.transient.stepper import Stepper
from coolfem.solvers.numerics.stepping import State

METAL = Material("metal", 3 * (Law.of(50.0),), Law.of(1.0), 3.0)
PLASTIC = Material("plastic", 3 * (Law.of(0.05),), Law.of(2.0), 1.0)
RAMP = Piecewise((0.0, 1.0), (0.0, 1.0))
LOADS = {
    "ramp": [HeatSource("q", Boundary("left"), 40.0, history=RAMP), Convection("h", "right", 3.0, 300.0)],
    "no sink": [HeatSource("q", Region("plastic"), 40.0)],
    "fixed": [
        FixedTemperature("t", "right", 0.0, Sine(300.0, 10.0, 2.0)),
        Convection("h", "left", 3.0, 320.0),
    ],
    "flow": [
        Advection(
            "f", "plastic", 2.0, lambda points: np.tile([0.0, 1.0, 0.0], (len(points), 1)), "in", "out", 300.0
        ),
        HeatSource("q", Boundary("left"), 40.0, history=RAMP),
    ],
}


def plate(terms):
    mesh = box_mesh(
        [np.linspace(0, 1, 13), np.linspace(0, 1, 11), np.linspace(0, 1, 2)],
        regions={"metal": [(0, 0.5), (0, 1), (0, 1)], "plastic": [(0.5, 1), (0, 1), (0, 1)]},
        boundaries={
            "left": lambda centres, normals: (normals[:, 0] < -0.5) & (centres[:, 1] < 0.3),
            "right": lambda _, normals: normals[:, 0] > 0.5,
            "in": lambda centres, normals: (normals[:, 1] < -0.5) & (centres[:, 0] > 0.5),
            "out": lambda centres, normals: (normals[:, 1] > 0.5) & (centres[:, 0] > 0.5),
        },
    )
    return HeatProblem(mesh, [Conductor("metal", METAL), Conductor("plastic", PLASTIC)], terms)


ALLOWED = 1e-3  # K


def stepped(kind, system):
    """Thirty steps that grow over three decades, from an uneven start; and how many factorisations they took."""
    updates = []

    class Counting(kind):
        def _solve_linear(self, x, right, weight, time, update, tolerance):
            updates.append(update)
            return super()._solve_linear(x, right, weight, time, update, tolerance)

    stepper = Counting(system, lambda u: np.full_like(u, ALLOWED))
    u = system.fixed.impose(300 - system.datum + np.cos(3 * system.space.points[: system.space.owned, 1]))
    state, time, steps = State(u, stepper.stored(u), system.residual(u)), 0.0, []
    for span in np.geomspace(1e-4, 1e-1, 30):
        steps.append(stepper.step(state, time, span, float))
        state, time = steps[-1].state, time + span
    return steps, sum(updates)


def compared(name):
    system = System(plate(LOADS[name]), typical=300.0)
    assert suits_subspace(system)
    (plain, _), (quick, factorisations) = stepped(Stepper, system), stepped(LinearStepper, system)
    for one, other in zip(plain, quick, strict=True):
        assert system.space.largest(np.abs(one.state.x - other.state.x)) < 0.03 * ALLOWED
        assert other.error == pytest.approx(one.error, abs=0.03)
        assert other.heats == pytest.approx(one.heats, rel=1e-4, abs=1e-3)
        assert other.energies == pytest.approx(one.energies, rel=1e-4, abs=1e-6)
    return factorisations


@pytest.mark.parametrize("name", LOADS)
def test_a_subspace_takes_the_same_steps_with_few_factorisations(name):
    assert compared(name) <= 8  # the plain stepper takes 30


def chips_on_a_block(loads, duration):
    """Two insulating chips, at either end of a long copper block that nothing cools."""
    along = np.concatenate([[0, 0.001], np.geomspace(0.002, 1.9, 20), [1.99, 1.9999, 2.0]])
    mesh = box_mesh(
        [along, np.append(0.1 - np.geomspace(0.1, 0.001, 16), [0.1, 0.1005, 0.101])],
        regions={
            "block": [(0, 2), (0, 0.1)],
            "near": [(0, 0.002), (0.1, 0.101)],
            "far": [(1.9999, 2), (0.1, 0.101)],
        },
        boundaries={},
    )
    copper = Material("copper", 3 * (Law.of(400.0),), Law.of(385.0), 8900.0)
    foam = Material("foam", 3 * (Law.of(0.002),), Law.of(1000.0), 1200.0)
    conductors = [Conductor("block", copper), Conductor("near", foam), Conductor("far", foam)]
    system = System(HeatProblem(mesh, conductors, loads), typical=300.0)
    assert suits_subspace(system)
    return integrate(system, np.zeros(system.space.owned), TimeSpan(duration, 300.0), lambda _: {})


PULSE = HeatSource("q", Region("near"), 1e8, history=Piecewise((1.0, 1.0), (1.0, 0.0)))


def test_a_massive_body_that_hardly_warms_keeps_the_heat_that_it_is_given():
    solution = chips_on_a_block([PULSE], 10.0)
    assert solution.stored_energy == pytest.approx(solution.energies["q"], rel=2e-7)


def test_a_small_load_is_followed_after_a_large_one():
    late = HeatSource("p", Region("far"), 30.0, history=Piecewise((8.0, 8.0), (0.0, 1.0)))
    alone, beside = (chips_on_a_block(loads, 10.0) for loads in ([late], [late, PULSE]))
    rise = alone.hottest("far")[0] - 300
    assert rise < 1e-6 * beside.span
    assert beside.hottest("far")[0] - 300 == pytest.approx(rise, rel=0.02)


def on_ranks():
    return compared("fixed")


def test_two_ranks_share_the_subspace():
    first, second = on_two_ranks(on_ranks)
    assert first == second <= 8


def test_a_subspace_that_memory_keeps_small_starts_again_or_gives_way():
    system = System(plate(LOADS["flow"]))
    with memory.within(memory.MemoryBudget(21 * 240 * system.space.size)):
        quick, factorisations = stepped(LinearStepper, system)
    assert factorisations > 8
    plain, _ = stepped(Stepper, system)
    assert quick[-1].state.x == pytest.approx(plain[-1].state.x, abs=0.03 * ALLOWED)
