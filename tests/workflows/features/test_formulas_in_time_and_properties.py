"""Formulas in t wherever a schedule may stand, and formulas in T as properties, against closed forms."""

import math

import pytest
from bars import LENGTH, bar, in_time
from lumps import COLD, LUMPS
from running import quietly
from scipy.optimize import brentq
from scipy.special import erfcx

from coolfem import InputError
from coolfem.workflows.run.casefile import read_case

HOT, COOL = {"temperature": "600 K"}, {"temperature": "300 K"}
CAPACITY = 8000 * 500  # J/m^3/K


def network(node, link, **keys):
    return {
        "kind": "network",
        "nodes": [{"name": "part", **node}, {"name": "sink", "temperature": "300 K"}],
        "links": [{"name": "strap", "between": ["part", "sink"], **link}],
        **keys,
    }


@pytest.mark.parametrize(
    ("shape", "seconds"),
    [
        ("(abs(t - 371.3[s]) < 0.5[ms])", 1e-3),
        ("exp(-((t - 371.3[s]) / 1[ms])**2)", 1e-3 * math.sqrt(math.pi)),
    ],
)
def test_a_short_pulse_in_a_long_run_is_not_stepped_over(shape, seconds):
    result = quietly(bar({"power_density": f"= 4e10[W/m^3] * {shape}"}, transient=in_time("1000 s")))
    assert result.values["middle_temperature"] - 300 == pytest.approx(4e10 * seconds / CAPACITY, rel=1e-3)


def test_a_light_node_does_not_take_a_narrow_crest_for_a_slow_rise():
    """Its time constant is 100 us, and the pulse is ten times shorter."""
    pulse = "= 100[W] * exp(-((t - 37.1[s]) / 10[us])**2)"
    case = network(
        {"power": pulse, "heat_capacity": "1e-4 J/K"}, {"conductance": "1 W/K"}, transient=in_time("100 s")
    )
    rises = quietly(case).tables["history"]["part_temperature"] - 300
    exact = max(
        5 * math.sqrt(math.pi) * math.exp(-(u**2)) * erfcx(0.05 - u) for u in (n / 100 for n in range(400))
    )
    assert rises.max() == pytest.approx(exact, rel=5e-3)


@pytest.mark.parametrize(
    ("kind", "key", "first", "last"),
    [
        ("ladder", "coolant.film_coefficient", "1000 W/m^2/K", "500 W/m^2/K"),
        ("beampipe", "coolant.velocity", "0.2 m/s", "0.1 m/s"),
        ("porous-tube", "coolant.inlet_temperature", f"{COLD} K", f"{COLD + 5} K"),
    ],
)
def test_a_formula_in_time_gives_what_the_same_schedule_gives(kind, key, first, last):
    lump = LUMPS[kind]
    start, end = ("{}[{}]".format(*value.split()) for value in (first, last))
    formula = f"= {start} + ({end} - {start}) * min(t / 0.1[s], 1)"
    schedule = {"points": [["0 s", first], ["0.1 s", last]]}
    run = {"transient": in_time("0.2 s", "steady")}
    by_formula, by_points = (lump.temperature(lump.solve(run | {key: each})) for each in (formula, schedule))
    assert by_formula == pytest.approx(by_points, abs=1e-4 * (by_points - COLD))


def test_a_train_of_pulses_may_be_a_formula_with_a_period():
    train = {"formula": "= 20[W/cm^3] * sin(pi * min(t / 2[ms], 1))**2", "period": "10 ms"}
    case = read_case("pulsed-conductor", {"strand.power_density": train}).case
    assert case.history(0.031) == pytest.approx(2e7)
    assert case.history.extremes == pytest.approx((0, 2e7))


def test_a_conductivity_follows_its_formula_by_axis():
    """k = 148 (T / 300 K)^-1.3 has the Kirchhoff integral -148 x 300 / 0.3 (T / 300 K)^-0.3."""
    along = "= 148[W/m/K] * (T / 300[K])**-1.3"
    result = quietly(bar({"conductivity": [along, "1 W/m/K", "= T * 1[W/m/K^2]"]}, HOT, COOL))
    assert result.values["right_heat_flow"] == pytest.approx(148e3 * (1 - 2**-0.3) / LENGTH, rel=1e-6)
    assert result.values["middle_temperature"] == pytest.approx(
        300 * ((1 + 2**-0.3) / 2) ** (-1 / 0.3), rel=1e-5
    )


def test_the_heat_stored_follows_a_density_and_a_specific_heat():
    region = {
        "density": "= 8000[kg/m^3] * 300[K] / T",
        "specific_heat": "= 500[J/kg/K] * (T / 300[K])**2",
        "power_density": "4e6 W/m^3",
    }
    result = quietly(bar(region, transient=in_time("100 s")))
    assert result.values["middle_temperature"] == pytest.approx(math.sqrt(300**2 + 600 * 100), rel=1e-6)


def test_a_resistivity_follows_its_formula():
    """A bar with both ends at T0 and rho = rho0 (1 + a (T - T0)) peaks at (1 / cos(m L / 2) - 1) / a above them."""
    region = {"resistivity": "= 1e-6[ohm*m] * (1 + 0.004[1/K] * (T - 300[K]))"}
    result = quietly(bar(region, COOL | {"current": "1e6 A"}, COOL | {"voltage": "0 V"}))
    half_angle = math.sqrt(1e12 * 1e-6 * 0.004 / 20) * LENGTH / 2
    assert result.values["middle_temperature"] - 300 == pytest.approx(
        250 / math.cos(half_angle) - 250, rel=1e-4
    )


def test_a_conductance_is_averaged_between_its_two_sides():
    strap = quietly(network({"power": "700 W"}, {"conductance": "= 2[W/K] * T / 100[K]"}))
    assert strap.values["part_temperature"] == pytest.approx(400)
    lump = LUMPS["solid"]
    contact = {"name": "glue", "between": ["chip", "base"], "resistance": "= 1e-2[K*m^2/W] * (300[K] / T)**2"}
    values = lump.solve({"contacts": [contact]}).values
    hot = values["chip_mean_temperature"]
    cold = brentq(lambda face: (hot**3 - face**3) / 2700 - lump.power / lump.interface, 0, hot)
    assert values["glue_temperature_jump"] == pytest.approx(hot - cold, rel=1e-4)


def test_elastic_properties_take_formulas_that_hold_only_where_they_are_used():
    keys = {
        "youngs_modulus": "= 200[GPa] * (1 - T / 1500[K])",
        "poissons_ratio": "= 0.25 + T / 4000[K]",
        "thermal_expansion": {"strain": "= 1e-5[1/K] * T + 1e-8[1/K^2] * T**2"},
    }
    elasticity = read_case(bar(keys, HOT, COOL)).case.materials["bar"].elasticity
    assert elasticity.youngs_modulus[0](750) == pytest.approx(1e11)
    assert elasticity.thermal_strain(600, 300) == pytest.approx([3e-3 + 2.7e-3] * 3)
    elasticity.require_stable((300, 600))
    with pytest.raises(InputError, match="not positive definite"):
        elasticity.require_stable((300, 1100))


@pytest.mark.parametrize(
    ("region", "keys", "key", "cause"),
    [
        ({"conductivity": "= 20[W/m/K] * x / 1[m]"}, {}, "conductivity", "cannot use x. It can use T"),
        ({"conductivity": "= 20[W/m/K] * (1 - T / 500[K])"}, {}, "conductivity", 'from 500 to .* in "bar"'),
        ({"conductivity": "= -T * 1[W/m/K^2]"}, {}, "conductivity", "at any temperature"),
        ({"power": "= 1[W/s] * t"}, {}, "power", "steady case"),
        (
            {"power": "= 1[W] * log(1 - t / 1[s])"},
            {"transient": in_time("2 s")},
            "power",
            "not finite at t = 1",
        ),
        (
            {"density": "= 1[kg/m^3] * sqrt(T / 350[K] - 1)"},
            {"transient": in_time("1 s")},
            "density",
            "to 350 K",
        ),
    ],
)
def test_a_formula_that_cannot_be_used_is_refused_at_its_key(region, keys, key, cause):
    with pytest.raises(InputError, match=cause) as caught:
        quietly(bar(region, HOT, COOL, **keys))
    assert caught.value.key == f"regions.bar.{key}"
