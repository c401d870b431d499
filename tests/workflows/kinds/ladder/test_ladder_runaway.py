"""Leakage that follows the sensor, and its turning points."""

import math
import re

import numpy as np
import pytest
from ladders import SYRUP, layer, solve_ladder, steady_solver, uniform
from ranks import on_two_ranks
from running import quietly
from scipy.optimize import brentq, minimize_scalar

import coolfem
from coolfem.analytic.ladder import cdf_leakage_flux, standard_leakage_flux
from coolfem.errors import CoolfemWarning, SolveError
from coolfem.solvers.heat.steady.runaway import source_branch
from coolfem.workflows.run.casefile import read_case

pytestmark = pytest.mark.filterwarnings("ignore::coolfem.errors.CoolfemWarning")

SLOPE = 0.089714
CDF = {"layer": "sensor", "model": "cdf-run2b", "radius": "20 mm", "bias": "500 V", "runaway": True}
STANDARD = {
    "layer": "sensor",
    "model": "standard",
    "power_density": "2000 W/m^2",
    "reference_temperature": "0 degC",
}
OUTSIDE = 1 / 1000 + 1e-4 / 0.25 + 1e-3 / 2 + 1e-4 / 0.2  # from the sensor of `uniform` to its coolant
UNLEAKED = 250 + 2000 * (OUTSIDE + 3e-4 / 300)
RESISTANCE = OUTSIDE + 3e-4 / 450


def test_a_slab_turns_at_the_frank_kamenetskii_value():
    case = uniform(
        layers=[layer("sensor", 2, 0.5)],
        heaters=[],
        leakage=CDF,
        tubes={"centres": ["0 mm"], "contact_width": "10 mm"},
        coolant={"temperature": "260 K", "film_coefficient": "1e10 W/m^2/K"},
    )
    result = quietly(case)
    delta = SLOPE * cdf_leakage_flux(0.02, 500, 260) * 2e-3 / 0.5
    assert delta * result.values["leakage_headroom"] == pytest.approx(0.87846, rel=1e-3)
    assert delta * math.exp(SLOPE * result.values["coolant_headroom"]) == pytest.approx(0.87846, rel=1e-3)
    # Both branches lie on delta = 2 exp(-peak) acosh(exp(peak / 2))^2.
    table = result.tables["runaway_leakage"]
    peak = SLOPE * (table["sensor_max_temperature"][1:] - 260)
    exact = 2 * np.exp(-peak) * np.arccosh(np.exp(peak / 2)) ** 2
    assert delta * table["leakage_factor"][1:] == pytest.approx(exact, rel=5e-3)
    branch = list(table["branch"])
    assert branch.index("critical") == table["leakage_factor"].argmax()
    assert set(branch[branch.index("critical") + 1 :]) == {"unstable"}


@pytest.mark.parametrize("energy", [None, 1.0])
def test_a_uniform_stack_turns_where_the_lumped_model_says(energy):
    leakage = STANDARD | {"runaway": True} | ({"activation_energy": f"{energy} eV"} if energy else {})
    case = uniform(leakage=leakage)

    def rise(t):
        scale = (energy or 1.21) / (2 * 8.617333262e-5)
        return RESISTANCE * 2000 * (t / 273.15) ** 2 * math.exp(scale * (1 / 273.15 - 1 / t))

    factor = -minimize_scalar(lambda t: (UNLEAKED - t) / rise(t), bounds=(250, 320)).fun
    headroom = -minimize_scalar(lambda t: UNLEAKED + rise(t) - t, bounds=(250, 320)).fun
    for answer in (quietly(case).values, coolfem.estimate(case).values):
        assert answer["leakage_headroom"] == pytest.approx(factor, rel=2e-4)
        assert answer["critical_leakage_power"] == pytest.approx(2 * factor, rel=2e-4)
        assert answer["critical_coolant_temperature"] == pytest.approx(250 + headroom, abs=2e-3)
        settled = brentq(lambda t: UNLEAKED + rise(t) - t, 250, 265)
        assert answer["sensor_mean_temperature"] == pytest.approx(settled, abs=2e-3)


def test_the_standard_law_scales_from_its_reference():
    assert standard_leakage_flux(7, 253.15, 253.15) == 7
    assert standard_leakage_flux(1, 293.15, 253.15) == pytest.approx(0.7457 * math.exp(-3.7842), rel=1e-3)


def patchy(**more):
    """Three sensors on a warming coolant. The middle one has a hot chip, and runs away before the others."""
    repeated = {"x": ["0 mm", "30 mm"], "repeat": {"count": 3, "pitch": "35 mm"}}
    case = uniform(
        layers=[layer("base", 0.3, 1), layer("sensor", 0.3, 100, **repeated)],
        leakage=STANDARD,
        coolant={"fluid": SYRUP, "mass_flow": "0.5 g/s", "inlet_temperature": "250 K"},
    )
    case["heaters"][0] |= {"power": "0.4 W", "size": ["10 mm", "10 mm"], "centres": [["50 mm", "0 mm"]]}
    case["tubes"] |= {"bore": {"diameter": "4 mm"}}
    return case | more


@pytest.fixture(scope="module")
def critical():
    return quietly(patchy(), {"leakage.runaway": True}).values


def turning_scale():
    solver = steady_solver(uniform(leakage=STANDARD))
    return source_branch(solver, solver.cold()).critical.parameter


def test_two_ranks_find_the_same_turning_point():
    assert on_two_ranks(turning_scale) == pytest.approx(2 * [turning_scale()], rel=1e-6)


def test_a_case_just_short_of_the_turn_solves_and_one_just_beyond_does_not(critical):
    hottest, most = critical["critical_coolant_temperature"], critical["critical_leakage_density"]
    for key, short, beyond in (
        ("coolant.inlet_temperature", f"{hottest - 0.002} K", f"{hottest + 0.002} K"),
        ("leakage.power_density", f"{most * 0.9998} W/m^2", f"{most * 1.0002} W/m^2"),
    ):
        result = quietly(patchy(), {key: short})
        assert any("edge of runaway" in text for text in result.warnings)
        assert result.values["sensor_max_temperature"] > critical["sensor_max_temperature"] + 5
        with pytest.raises(SolveError, match="thermal runaway"):
            quietly(patchy(), {key: beyond})


def test_the_coarse_mesh_leaves_a_close_call_to_the_fine_one(critical):
    beyond = f"{1.02 * critical['critical_leakage_density']} W/m^2"
    case = read_case(patchy(), {"leakage.power_density": beyond, "leakage.runaway": True}).resolved
    with pytest.warns(CoolfemWarning, match="turning point"):
        assert solve_ladder(case, 0).values["leakage_headroom"] == pytest.approx(1 / 1.02, rel=1e-2)


def test_a_case_beyond_the_turn_exits_1_with_the_critical_values(command, tmp_path):
    status, _, error = command(
        "run", "module-runaway", "--set", "coolant.temperature=5 degC", "-o", tmp_path / "out", "--no-report"
    )
    said = " ".join(error.split())
    assert status == 1 and "thermal runaway" in said and "Traceback" not in said
    lumped = coolfem.estimate("module-runaway").values["critical_coolant_temperature"]
    # The part under the hybrid goes a little before the whole sensor would.
    assert lumped - 2 < float(re.search(r"coolant temperature is ([\d.]+) K", said)[1]) < lumped
    assert "critical leakage power" in said
    assert command("estimate", "module-runaway", "--set", "coolant.temperature=5 degC")[0] == 1


def test_an_evaporator_is_followed_by_its_boiling_point():
    boiling = {
        "fluid": "co2",
        "mass_flow": "1 g/s",
        "saturation_temperature": "-30 degC",
        "inlet_quality": 0.1,
    }
    case = uniform(leakage=STANDARD, coolant=boiling, accuracy={"max_unknowns": 1})  # no third mesh
    case["tubes"] |= {"bore": {"diameter": "3.2 mm"}}
    hottest = quietly(case, {"leakage.runaway": True}).values["critical_coolant_temperature"]
    assert (
        quietly(case, {"coolant.saturation_temperature": f"{hottest - 0.02} K"}).values["leakage_power"] > 2
    )
    with pytest.raises(SolveError, match="thermal runaway"):
        quietly(case, {"coolant.saturation_temperature": f"{hottest + 0.02} K"})


def test_a_turn_beyond_the_fluids_table_is_found_with_a_warning():
    glycol = {"fluid": "cdf-glycol", "mass_flow": "4 g/s", "inlet_temperature": "10 degC"}
    case = uniform(leakage=STANDARD | {"power_density": "20 W/m^2", "runaway": True}, coolant=glycol)
    case["tubes"] |= {"bore": {"diameter": "3.2 mm"}}
    result = quietly(case)
    lumped = coolfem.estimate(case).values["critical_coolant_temperature"]
    assert result.values["critical_coolant_temperature"] == pytest.approx(lumped, abs=1.5)
    assert any("kept at their last known values" in text for text in result.warnings)


def test_equal_modules_turn_together_where_one_does():
    def headroom(count):
        sensors = layer(
            "sensor", 0.3, 100, x=["2.5 mm", "32.5 mm"], repeat={"count": count, "pitch": "35 mm"}
        )
        case = uniform(length=f"{35 * count} mm", layers=[layer("base", 0.3, 1), sensors], leakage=STANDARD)
        return solve_ladder(read_case(case, {"leakage.runaway": True}).resolved, 0).values["coolant_headroom"]

    assert headroom(4) == pytest.approx(headroom(1), abs=0.1)


def test_a_coolant_that_dries_out_first_ends_the_curve():
    scant = {
        "fluid": "co2",
        "mass_flow": "0.03 g/s",
        "saturation_temperature": "-30 degC",
        "inlet_quality": 0.5,
    }
    case = uniform(leakage=STANDARD, coolant=scant)
    case["tubes"] |= {"bore": {"diameter": "1.5 mm"}}
    solver = steady_solver(case)
    branch = source_branch(solver, solver.cold())
    assert branch.end == "dry-out" and not branch.critical.context.dry.any()
    assert branch.critical.context.heat.sum() < 0.03e-3 * 0.5 * 303.5e3  # what is left to boil
