"""The pipe law against `ht`, `fluids`, and solutions of the equations themselves."""

import math

import fluids
import ht
import numpy as np
import pytest
from pytest import approx
from tubes import graetz, oil, shah_drop

from coolfem.analytic import pipe
from coolfem.analytic.channel import Channel, Stream, march
from coolfem.analytic.graetz import step_response
from coolfem.analytic.sections import LaminarConstants
from coolfem.analytic.splitting import balance
from coolfem.errors import RangeWarning
from coolfem.materials.fluids import fluid
from coolfem.solvers.flow.developing import solve_developing_flow

quiet = pytest.mark.filterwarnings("ignore::coolfem.errors.CoolfemWarning")


def heads(reynolds, diameters, friction_reynolds=64.0, roughness=0.0):
    friction = pipe.darcy_friction(reynolds, friction_reynolds, roughness)
    return friction * diameters + pipe.entrance_heads(reynolds, diameters, friction_reynolds, friction)


@pytest.mark.parametrize("roughness", [0, 1e-5, 1e-3, 0.05])
def test_developed_friction_is_that_of_fluids_outside_transition(roughness):
    for reynolds in [*np.geomspace(1, 2000, 8), *np.geomspace(4000, 1e8, 12)]:
        expected = (
            fluids.Colebrook(reynolds, roughness) if reynolds > 2300 else fluids.friction_laminar(reynolds)
        )
        assert pipe.darcy_friction(reynolds, 64, roughness) == approx(expected, rel=1e-9)


@pytest.mark.parametrize("prandtl", [0.5, 0.7, 7, 100, 2000])
def test_the_developed_film_is_that_of_ht_outside_transition(prandtl):
    assert pipe.nusselt(np.geomspace(1, 2300, 6), prandtl, 1e8) == approx(ht.laminar_Q_const(), rel=1e-6)
    # Gnielinski took Filonenko's friction factor, which is within 2 % of Colebrook's.
    for reynolds in np.geomspace(1e4, 5e6, 12):
        expected = ht.turbulent_Gnielinski(reynolds, prandtl, fluids.Colebrook(reynolds, 0))
        assert pipe.nusselt(reynolds, prandtl, 100) == approx(expected, rel=0.025)


def test_the_ranges_are_those_that_ht_states():
    pipe.check_ranges([10, 5e6], [1e-3, 2000], 0.05)
    for outside in ((6e6, 1), (1e5, 0.4), (1e5, 2100), (1e5, 1, 0.06)):
        with pytest.warns(RangeWarning):
            pipe.check_ranges(*outside)


def test_the_entrance_of_a_round_tube_is_shahs_on_any_segments():
    for reynolds, length in ((2000, 0.02), (1000, 0.1), (100, 2.0)):
        channel = Channel(length * np.array([0.01, 0.09, 0.4, 0.5]), 4e-3, developed=False)
        inlet = oil(channel, reynolds)
        assert march(channel, inlet, 0).pressure_drop == approx(
            shah_drop(inlet.mass_flow, length, 4e-3), rel=1e-9
        )


@pytest.mark.parametrize("diameters", [1, 5, 30, 300])
def test_the_entrance_between_plates_meets_the_boundary_layer_equations(diameters):
    gap = 1e-3
    solved = solve_developing_flow(1.0, 1.0 + gap, 2 * gap * diameters, 1e-6, 0.5)
    assert heads(1000, diameters, 96) == approx(solved.drop[-1] / (0.5**2 / 2), rel=0.03)


@pytest.mark.parametrize("seed", range(6))
def test_the_drop_and_the_film_rise_with_the_flow_and_never_jump(seed):
    random = np.random.default_rng(seed)
    reynolds = np.geomspace(100, 1e6, 1500)
    diameters, prandtl = 10 ** random.uniform(0, 3.5), 10 ** random.uniform(-0.2, 2.5)
    section = LaminarConstants(random.uniform(56, 96), random.uniform(3.6, 8.2))
    roughness = 10 ** random.uniform(-6, -1.5)
    drop = [heads(re, diameters, section.friction_reynolds, roughness) * re**2 for re in reynolds]
    drop_exponents, film_exponents = (
        np.diff(np.log(values)) / np.diff(np.log(reynolds))
        for values in (drop, pipe.nusselt(reynolds, prandtl, diameters, section))
    )
    assert drop_exponents.min() > 0 and drop_exponents.max() < 4
    assert film_exponents.min() > -1e-9 and film_exponents.max() < 30
    lengths = np.geomspace(0.1, 1e4, 1500)
    for re in 10 ** random.uniform(2, 4, 4):
        exponents = np.diff(np.log([heads(re, length) for length in lengths])) / np.diff(np.log(lengths))
        assert exponents.min() > 0 and exponents.max() < 1.1


def test_the_response_to_a_step_meets_finite_volumes_and_leveque():
    positions = np.append(0, np.geomspace(1e-8, 0.3, 3000))
    wall, bulk, _ = graetz(positions, flux=lambda _: 1.0)
    resolved = positions[1:] > 1e-5
    assert step_response(positions[1:])[resolved] == approx((wall - bulk)[resolved], rel=2e-3)
    leveque = math.gamma(2 / 3) * (8 / 9) ** (1 / 3)
    assert 1 / step_response(1e-8) == approx(leveque * 1e-8 ** (-1 / 3), rel=3e-3)
    assert 1 / step_response(1e-8, LaminarConstants(96, 140 / 17)) == approx(
        leveque * (1.5e8) ** (1 / 3), rel=3e-3
    )


def test_a_stepped_flux_meets_finite_volumes():
    def flux(x):
        return np.select([x < 0.01, x < 0.02, x < 0.03, x < 0.04], [0.0, 4.0, 1.0, 0.0], -2.0)

    channel = Channel([0.08] * 5, 1e-3)  # at Re Pr = 8000, each segment is 0.01 in x / (D Re Pr)
    positions = np.linspace(0, 0.05, 10_001)
    wall, _, _ = graetz(positions, flux=flux)
    watts = flux(np.arange(5) / 100 + 0.005) * 500 * channel.perimeter * 0.08
    marched = march(channel, oil(channel, 1000), watts, 8 * positions[500::500])
    assert marched.wall_temperature - 300 == approx(wall[499::500], abs=2e-3 * wall.max())
    assert np.all(marched.film_coefficient > 0)


@pytest.mark.parametrize("length", [2e-3, 0.02, 0.2])
def test_the_flux_of_an_isothermal_wall_meets_finite_volumes(length):
    channel = Channel([8 * length / 200] * 200, 1e-3)
    inlet = oil(channel, 1000)
    wall = march(channel, inlet, 0).wall
    areas = channel.perimeter * np.diff(channel.ends)
    warming = (np.tri(200) - np.eye(200) / 2) * areas / (inlet.mass_flow * 4000)
    heat = areas @ np.linalg.solve(np.diag(1 / wall.film) + wall.memory + warming, np.ones(200))
    _, bulk, _ = graetz(length * np.linspace(0, 1, 3000) ** 3, wall=lambda _: 1.0)
    assert heat / (inlet.mass_flow * 4000) == approx(bulk[-1], rel=0.02)


@quiet
def test_the_wall_after_a_boiling_hot_spot_is_no_hotter_than_the_boiling_point():
    channel = Channel([0.01] * 30, 4e-3)
    heat = np.where(np.arange(30) == 5, 60.0, 0.0)
    marched = march(channel, Stream.at_temperature(fluid("water"), 3e-3, 101325.0, 293.15), heat)
    after = marched.wall_temperature[6:]
    assert (
        marched.regime[5] == "nucleate"
        and np.all(after > marched.bulk_temperature[6:])
        and after.max() < 373.2
    )


@quiet
def test_the_wall_has_no_jump_as_an_uneven_load_takes_it_through_the_onset_of_boiling():
    channel = Channel([0.05] * 4, 4e-3)
    inlet = Stream.at_temperature(fluid("water"), 3e-3, 101325.0, 350.0)
    loads = np.linspace(5, 40, 60)
    marches = [march(channel, inlet, load * np.array([0.2, 1, 0.1, 0.5])) for load in loads]
    steps = np.diff([marched.wall_temperature for marched in marches], axis=0)
    assert {"single-phase", "nucleate"} == {marched.regime[1] for marched in marches}
    assert steps.min() > 0 and steps.max() < 1.2 * steps[0].max()


def test_a_split_is_found_under_a_static_head_that_dwarfs_the_friction():
    split = balance(lambda flows: -1e4 + np.array([1.0, 3.0]) * flows, np.array([2.0, 2.0]), most_steps=20)
    assert split.balanced and split.flows == approx([3, 1], rel=1e-3)
