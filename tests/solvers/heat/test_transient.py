"""Transients against closed forms, and their checkpoints against runs that were never stopped."""

import dataclasses
import math
import os
import signal
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from ranks import on_two_ranks
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

from coolfem.errors import CoolfemWarning, InputError, Interrupted, SolveError, Suspended
from coolfem.geometry.mesh import Mesh
from coolfem.histories import Piecewise, Sine, stops
from coolfem.materials.solids import Law, Material, material
from coolfem.runtime import parallel
from coolfem.runtime.checkpoints import checkpointing
from coolfem.solvers.heat import (
    Advection,
    Boundary,
    Conductor,
    Contact,
    Convection,
    FixedTemperature,
    HeatProblem,
    HeatSource,
    Region,
)
from coolfem.solvers.heat.steady import solve_steady
from coolfem.solvers.heat.study import TimeSpan
from coolfem.solvers.heat.system import System
from coolfem.solvers.heat.transient import given_start, integrate, starting_system
from coolfem.solvers.heat.transient.stepper import Stepper
from coolfem.solvers.numerics.stepping import State

UNIT = Material("unit", 3 * (Law.of(1.0),), Law.of(1.0), 1.0)


def solve_transient(problem, span, monitor=lambda system: lambda state: {}):
    if span.initial is None:
        steady = solve_steady(problem)
        system, start = steady.system, steady.u
    else:
        system = starting_system(problem, span.initial)
        start = given_start(system, span.initial)
    return integrate(system, start, span, monitor(system))


def bar(conditions, cells=16, solid=UNIT, length=1.0, contacts=()):
    numbers = np.arange(cells)
    regions = {"a": numbers[: cells // 2], "b": numbers[cells // 2 :], "all": numbers}
    ends = {"left": np.array([0]), "right": np.array([2 * cells - 1])}
    mesh = Mesh(
        np.linspace(0, length, cells + 1)[:, None], numbers[:, None] + np.arange(2), "line", regions, ends
    )
    return HeatProblem(mesh, [Conductor("a", solid), Conductor("b", solid)], conditions, contacts)


def pulses(peak, width, period=None, **more):
    return Piecewise((0.0, 0.0, width, width), (0.0, peak, peak, 0.0), period, **more)


def test_a_pulse_train_reaches_the_periodic_series_of_a_slab():
    width, period = 0.1, 0.5
    load = HeatSource("q", Region("all"), history=pulses(100.0, width, period))
    solution = solve_transient(
        bar([load, FixedTemperature("t", "right", 300.0)]), TimeSpan(50.0, 300.0, 1, cycle=period)
    )
    # Each mode is a first-order lag, whose periodic crest and trough are known.
    n = np.arange(2000)
    rate = ((n + 0.5) * np.pi) ** 2
    crests = 200 * (-1.0) ** n / rate**1.5 * np.expm1(-rate * width) / np.expm1(-rate * period)
    crest, trough = crests.sum(), (crests * np.exp(-rate * (period - width))).sum()
    assert solution.periodic and solution.times[-1] < 10
    assert solution.hottest()[0] - 300 == pytest.approx(crest, rel=3e-4)
    assert solution.final.maximum() - 300 == pytest.approx(trough, rel=5e-4)
    assert solution.imbalance < 1e-9


def wave(x, time):
    """The periodic state of a unit slab whose face follows 300 + 10 sin t."""
    return 300 + 10 * (np.cosh(np.sqrt(1j) * x) / np.cosh(np.sqrt(1j)) * np.exp(1j * time)).imag


WAVE = FixedTemperature("t", "right", 0.0, Sine(300.0, 10.0, 2 * math.pi))


def test_steps_are_of_second_order_and_so_is_their_heat_flow():
    system, errors = System(bar([WAVE], 32)), []
    stepper, x = Stepper(system, np.ones_like), system.space.points[:, 0]
    for count in (40, 80):
        u = wave(x, 0) - system.datum
        state = State(u, stepper.stored(u), system.residual(u))
        for start in np.arange(count) * 5 / count:
            step = stepper.step(state, start, 5 / count, float)
            state = step.state
        flux = 10 * (np.sqrt(1j) * np.tanh(np.sqrt(1j)) * np.exp(5j)).imag
        errors.append([np.abs(state.x + system.datum - wave(x, 5)).max(), abs(step.heats[0] - flux)])
    assert np.log2(np.divide(*errors)) == pytest.approx(2, abs=0.1)


def test_a_level_shrinks_the_error_in_time_enough_for_the_change_to_bound_it():
    errors = []
    for level in range(3):
        span = TimeSpan(5.0, lambda points: wave(points[:, 0], 0), level)
        solution = solve_transient(
            bar([WAVE], 32), span, lambda system: lambda state: {"t": state.temperature[0]}
        )
        x = solution.system.space.points[0, 0]
        errors.append(np.abs(solution.series["t"] - wave(x, solution.times)).max())
    assert errors[0] > 3 * errors[1] > 9 * errors[2], errors


def test_a_microsecond_pulse_in_a_long_run_is_neither_missed_nor_lost_between_frames():
    load = HeatSource("q", Region("all"), history=pulses(5e6, 1e-6, start=777.7))
    solution = solve_transient(
        bar([load, Convection("h", "left", 0.05, 300.0)]), TimeSpan(1000.0, 300.0, frames=4)
    )
    peak, when, _ = solution.hottest()
    assert (peak, when) == (pytest.approx(305, abs=1e-3), pytest.approx(777.700001, abs=1e-2))
    assert solution.energies == pytest.approx({"q": 5, "h": -5}, rel=1e-4)
    field = solution.field()
    assert [time for time, _ in field.frames] == [0, 250, 500, 750, 1000]
    assert max(arrays["temperature"].max() for _, arrays in field.frames) < 300.001
    assert field.arrays["peak_temperature"].max() == pytest.approx(305, abs=1e-3)


@pytest.mark.parametrize("start, held", [(300.0, 400.0), (400.0, 300.0)])
def test_a_sudden_face_temperature_follows_the_error_function_without_overshoot(start, held):
    solution = solve_transient(bar([FixedTemperature("t", "left", held)], 64), TimeSpan(0.01, start, 1))
    step = held - start
    assert solution.final.at([[0.1]])[0] - start == pytest.approx(step * math.erfc(0.5), rel=3e-4)
    assert solution.energies["t"] == pytest.approx(2 * step * math.sqrt(0.01 / math.pi), rel=3e-4)
    assert solution.heats["t"][-1] == pytest.approx(step / math.sqrt(0.01 * math.pi), rel=1e-3)
    assert (solution.minimum(), solution.hottest()[0]) == pytest.approx((300, 400))


def test_an_overshoot_that_no_bound_can_rule_out_is_named():
    problem = bar([FixedTemperature("t", "left", 300.0), HeatSource("q", Region("all"), 1.0)])
    with pytest.warns(CoolfemWarning, match="overshoot"):
        solve_transient(problem, TimeSpan(0.01, 400.0))


@pytest.mark.parametrize("delay", [0.0, 0.002])
@pytest.mark.parametrize("sign, words", [(1, "too high"), (-1, "too low")])
def test_the_overshoot_behind_a_stiff_film_is_named_and_measured(sign, words, delay):
    """The far end does not feel the film within the run, so it follows the source alone: 1 K/s."""
    step = Piecewise((0.0, delay, delay), (0.0, 0.0, -sign * 20.0))
    problem = bar([Convection("film", "left", 1e6, 300.0, step), HeatSource("q", Region("all"), sign)], 8)
    with pytest.warns(CoolfemWarning, match=f"{words}.*overshoot"):
        solution = solve_transient(problem, TimeSpan(0.01, 300.0))
    found = solution.hottest()[0] if sign > 0 else solution.minimum()
    stated = solution.peak_overshoot() if sign > 0 else solution.minimum_overshoot()
    error = sign * (found - 300.0) - 0.01
    assert 1 < error <= stated < 1.1 * error


def test_a_real_peak_after_a_mild_film_is_not_taken_for_an_overshoot():
    problem = bar([Convection("film", "left", 2.0, 280.0), HeatSource("q", Region("all"), 20.0)])
    solution = solve_transient(problem, TimeSpan(2.0, 300.0))
    assert solution.hottest()[0] > 302
    assert solution.peak_overshoot("a") == solution.peak_overshoot("b") == solution.minimum_overshoot() == 0


def test_cold_copper_warms_by_its_enthalpy():
    copper = material("copper-rrr100")
    load = HeatSource("q", Boundary("left"), history=pulses(2e7, 1e-3))
    solution = solve_transient(bar([load], 8, copper, 0.01), TimeSpan(0.2, 4.2))
    enthalpy = copper.specific_heat.integral
    exact = brentq(lambda t: copper.density * 0.01 * (enthalpy(t) - enthalpy(4.2)) - 2e4, 4.2, 300)
    assert 20 < exact < 50
    assert solution.final.maximum() == pytest.approx(exact, rel=1e-6)


def test_a_warm_front_enters_steel_at_4_k_as_finite_volumes_say():
    steel, count = material("stainless-304"), 300
    solution = solve_transient(
        bar([FixedTemperature("t", "left", 300.0)], 16, steel, 0.1), TimeSpan(60.0, 4.0)
    )
    grid, width = np.geomspace(3, 300, 2000), 0.1 / count
    enthalpy, potential = (
        steel.density * steel.specific_heat.integral(grid),
        steel.conductivity[0].integral(grid),
    )

    def rates(_, stored):
        at = np.interp(stored, enthalpy, potential)
        return np.diff(np.r_[2 * (at[0] - potential[-1]), np.diff(at), 0]) / width**2

    start = np.full(count, np.interp(4, grid, enthalpy))
    end = solve_ivp(rates, (0, 60), start, "LSODA", lband=1, uband=1, rtol=1e-5).y[:, -1]
    assert solution.stored_energy == pytest.approx((end - start).sum() * width, rel=1e-3)
    assert solution.final.at([[0.02]])[0] == pytest.approx(
        np.interp(end[59:61], enthalpy, grid).mean(), abs=0.1
    )
    assert solution.record.lowest.min() + solution.system.datum > 2


def test_ranges_hold_at_every_step_and_not_only_the_last():
    load = HeatSource("q", Region("all"), history=pulses(2e12, 1e-3))
    problem = bar([load, FixedTemperature("t", "left", 290.0)], 4, material("aluminium-6061"), 0.01)
    with pytest.raises(InputError, match="known from 1 to 300 K"):
        solve_transient(problem, TimeSpan(50.0, 290.0))
    with pytest.raises(SolveError, match="absolute zero"):
        solve_transient(bar([HeatSource("q", Region("all"), -400.0)], 4), TimeSpan(1.0, 300.0))


def test_a_steady_start_stays_put_until_the_load_changes():
    load = HeatSource("q", Region("all"), history=Piecewise((1.0, 1.0), (8.0, 0.0)))
    problem = bar([load, FixedTemperature("t", "right", 300.0)], contacts=[Contact("c", "a", "b", 2.0)])
    solution = solve_transient(
        problem, TimeSpan(30.0, None), lambda _: lambda state: {"a": state.maximum("a")}
    )
    assert solution.series["a"][solution.times <= 1] == pytest.approx(300 + 8 / 2 + 4 / 2)
    assert solution.final.maximum() == pytest.approx(300, abs=1e-4)


def test_a_flow_carries_a_front_at_its_own_speed():
    problem = bar([], 64, dataclasses.replace(UNIT, conductivity=3 * (Law.of(0.004),)))
    flow = Advection("f", "all", 1.0, lambda points: np.ones_like(points), "left", "right", 310.0)
    problem = HeatProblem(problem.mesh, [Conductor("all", problem.conductors[0].material)], [flow])
    solution = solve_transient(problem, TimeSpan(0.5, 300.0, 1))
    x, spread = 0.55, 2 * math.sqrt(0.004 * 0.5)
    ahead, behind, peclet = (x - 0.5) / spread, (x + 0.5) / spread, x / 0.004
    exact = math.erfc(ahead) / 2 + math.sqrt(0.5 / 0.004 / math.pi) * math.exp(-(ahead**2))
    exact -= (1 + peclet + 0.5 / 0.004) / 2 * math.exp(peclet) * math.erfc(behind)
    assert solution.final.at([[x]])[0] == pytest.approx(300 + 10 * exact, abs=0.01)
    assert solution.stored_energy == pytest.approx(5, rel=1e-6)


@pytest.mark.parametrize("seed", range(5))
def test_the_stops_of_any_train_hold_its_whole_energy(seed):
    random = np.random.default_rng(seed)
    period = 10 ** random.uniform(-5, 1)
    width, count = period * random.choice([random.uniform(1e-3, 1), 1.0]), int(random.integers(1, 300))
    train = pulses(3.0, width, period, start=period * random.uniform(0, 5), count=count)
    ends = stops(400 * period, [train])
    assert np.diff(ends) @ [train(t) for t in (ends[1:] + ends[:-1]) / 2] == pytest.approx(3 * width * count)


def _stopped_and_resumed(folder, number):
    """The peaks of an unbroken run and of a resumed one, and the steps that each piece took."""
    load = HeatSource("q", Boundary("left"), history=pulses(20.0, 0.1, 0.3))
    problem = bar([load, FixedTemperature("t", "right", 300.0)], contacts=[Contact("c", "a", "b", 2.0)])
    span, steps = TimeSpan(0.5, 300.0, frames=5), []

    def counting(stop_at=None):
        def read(u):
            steps[-1] += 1
            if steps[-1] == stop_at and parallel.is_root():
                os.kill(os.getpid(), number)
            return {}

        steps.append(0)
        return lambda system: read

    whole = solve_transient(problem, span, counting())
    with checkpointing(lambda: folder):
        with pytest.raises(Suspended if number == signal.SIGINT else Interrupted, match="again to resume"):
            solve_transient(problem, span, counting(40))
        resumed = solve_transient(problem, span, counting())
        solve_transient(problem, span, counting())
    assert np.allclose(resumed.record.frames, whole.record.frames, rtol=0, atol=1e-9)
    assert steps[1] == 40 and steps[1] + steps[2] == steps[0] + 1 and steps[3] == 1
    return whole.hottest()[0], resumed.hottest()[0]


@pytest.mark.parametrize("number", [signal.SIGUSR1, signal.SIGTERM, signal.SIGINT])
def test_a_signal_stops_a_run_that_then_resumes(tmp_path, request, number):
    if number == signal.SIGINT:  # a background job ignores it
        request.addfinalizer(
            partial(signal.signal, number, signal.signal(number, signal.default_int_handler))
        )
    earlier = signal.getsignal(number)
    whole, resumed = _stopped_and_resumed(tmp_path, number)
    assert resumed == pytest.approx(whole, abs=1e-9)
    assert signal.getsignal(number) == earlier


def test_a_damaged_checkpoint_is_as_good_as_none(tmp_path):
    problem, span = bar([HeatSource("q", Region("all"), 2.0)], 4), TimeSpan(1.0, 300.0)
    with checkpointing(lambda: tmp_path):
        solve_transient(problem, span)
        (file,) = tmp_path.iterdir()
        for damaged in (file.read_bytes()[:500], b"", b"junk"):
            file.write_bytes(damaged)
            assert solve_transient(problem, span).final.maximum() == pytest.approx(302)


def resumed_on_ranks():
    with tempfile.TemporaryDirectory() as folder:
        return _stopped_and_resumed(Path(folder), signal.SIGTERM)


def test_two_ranks_stop_together_resume_and_agree_with_one():
    alone = resumed_on_ranks()[0]
    assert np.array(on_two_ranks(resumed_on_ranks)) == pytest.approx(alone, abs=1e-7)
