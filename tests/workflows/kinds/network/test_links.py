"""Each kind of link between two fixed temperatures, against a closed form or SciPy."""

import math

import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI
from networks import between, fixed, link, network
from running import quietly
from scipy.constants import Boltzmann, Stefan_Boltzmann, atomic_mass, gas_constant
from scipy.integrate import quad, solve_ivp

from coolfem.errors import InputError, RunawayError
from coolfem.materials.solids import material
from coolfem.solvers.heat.network.laws import GASES

LORENZ = 2.44e-8
IDEAL = {"conductivity": "400 W/m/K", "resistivity": "wiedemann-franz", "area": "1 cm^2", "length": "0.5 m"}


def heat(warm, cold, **keys):
    return quietly(between(warm, cold, **keys)).values["it_heat_flow"]


def test_a_conductance_counts_from_the_first_end_to_the_second():
    assert heat(80, 50, conductance="0.5 W/K", count=3) == pytest.approx(45)
    assert heat(50, 80, conductance="0.5 W/K") == pytest.approx(-15)


def test_a_support_passes_its_conductivity_integral():
    # NIST's fit for stainless steel gives 3031 W/m from 4 to 300 K.
    tubes = {
        "material": "stainless-304",
        "count": 3,
        "diameter": "20 mm",
        "wall_thickness": "1 mm",
        "length": "0.2 m",
    }
    assert heat(300, 4, **tubes) == pytest.approx(3 * math.pi * 19e-6 / 0.2 * 3031, rel=3e-4)


def test_a_sheet_conducts_along_itself():
    along = material("g10").conductivity[0]
    expected = 1e-3 * quad(along, 20, 300, epsrel=1e-5)[0]
    assert heat(300, 20, material="g10", area="1 cm^2", length="0.1 m") == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize(
    ("keys", "area"),
    [
        ({"emissivity": 0.1, "area": "2 m^2"}, 0.2),
        ({"emissivity": [0.1, 0.05], "area": "2 m^2"}, 2 / (10 + 20 - 1)),
        ({"emissivity": [0.1, 0.05], "area": ["4 m^2", "1 m^2"]}, 1 / (20 + (10 - 1) / 4)),
        ({"emissivity": [1, 1], "area": "1 m^2", "view_factor": 0.2}, 0.2),
    ],
)
def test_grey_radiation(keys, area):
    assert heat(300, 77, **keys) == pytest.approx(area * Stefan_Boltzmann * (300**4 - 77**4))


@pytest.mark.parametrize("density", ["20 layers/cm", "20 /cm", "20 1/cm", "2 per mm", "50.8 layers/in"])
def test_mli_follows_the_lockheed_equation(density):
    spacers = 8.95e-8 * 20**2.56 * (300 + 77) / 2 * (300 - 77)
    radiation = 5.39e-10 * 0.031 * (300**4.67 - 77**4.67)
    gas = 1.46e4 * 1e-5 * (300**0.52 - 77**0.52)
    mli = {"layers": 30, "layer_density": density, "pressure": "1e-5 torr", "degradation": 2}
    assert heat(300, 77, mli=mli, area="3 m^2") == pytest.approx(2 * 3 * (spacers + radiation + gas) / 30)


@pytest.mark.parametrize(
    ("warm", "keys", "words"),
    [
        (600, {}, "reaches 600 K"),
        (300, {"degradation": "20 %"}, "give 1.2"),
        (300, {"pressure": "10 Pa"}, "Knudsen number of 1.3"),
    ],
)
def test_mli_beyond_its_law_is_warned_of(warm, keys, words):
    mli = {"layers": 30, "layer_density": "20 /cm", **keys}
    (warning,) = quietly(between(warm, 77, mli=mli, area="1 m^2")).warnings
    assert words in warning


def helium(pressure, **more):
    return {"gas": {"fluid": "helium", "pressure": pressure, "gap": "10 mm", **more}, "area": "2 m^2"}


def test_each_molecule_of_a_residual_gas_carries_two_k_t():
    strikes = 1e-3 / math.sqrt(2 * math.pi * 4.0026 * atomic_mass * Boltzmann * 295)  # per m^2 and s
    expected = 2 * strikes * 2 * Boltzmann * (77 - 4)
    result = quietly(between(77, 4, **helium("1e-3 Pa")))
    assert result.values["it_heat_flow"] == pytest.approx(expected, rel=1e-6)
    assert not result.warnings
    assert heat(77, 4, **helium("1e-3 Pa", accommodation=[0.5, 0.5])) == pytest.approx(expected / 3, rel=1e-6)


def test_a_gas_that_is_not_free_molecular_is_warned_of_and_then_refused():
    assert "Knudsen number of 2.3" in quietly(between(77, 4, **helium("0.1 Pa"))).warnings[0]
    with pytest.raises(InputError, match="Knudsen") as refusal:
        heat(77, 4, **helium("1 mbar"))
    assert refusal.value.key == "links.it.gas.pressure"


@pytest.mark.parametrize("name", GASES)
def test_the_gases_are_coolprops(name):
    gas = GASES[name]
    molar_mass, capacity, viscosity = PropsSI(["M", "CVMOLAR", "V"], "T", 300, "P", 100, name.capitalize())
    assert (gas.molar_mass, gas.viscosity) == pytest.approx((molar_mass, viscosity), rel=2e-3)
    assert gas.heat_capacity == pytest.approx(capacity / gas_constant, rel=0.015)


@pytest.mark.parametrize("current", [1e-6, 500, 797.309, 1200, 1600])
def test_an_ideal_lead_against_its_sine(current):
    # T = 4.2 cos(a x / L) + b sin(a x / L), from the cold end.
    angle = current * math.sqrt(LORENZ) * 0.5 / (400 * 1e-4)
    b = (300 - 4.2 * math.cos(angle)) / math.sin(angle)
    per_kelvin = current * math.sqrt(LORENZ)
    cold = per_kelvin * b
    warm = per_kelvin * (b * math.cos(angle) - 4.2 * math.sin(angle))
    result = quietly(between(300, 4.2, **IDEAL, current=f"{current} A"))
    exact = {
        "it_heat_flow": cold,
        "it_warm_end_heat_flow": warm,
        "it_max_temperature": 300 if warm > 0 else math.hypot(4.2, b),
        "it_best_length_over_area": 400 * math.acos(4.2 / 300) / per_kelvin,
        "it_least_heat_flow": per_kelvin * math.sqrt(300**2 - 4.2**2),
    }
    for name, value in exact.items():
        slack = 1e-2 if current == 1600 else 1e-4  # so near its runaway, the lead magnifies any error
        assert result.values[name] == pytest.approx(value, rel=slack, abs=1e-3), name
        assert abs(result.values[name] - value) <= result.errors[name], name
    assert result.values["cold_heat_load"] == pytest.approx(result.values["it_heat_flow"])
    assert any("insulation and solder" in text for text in result.warnings) == (current == 1600)


def test_the_references_of_a_lead_whichever_end_comes_first():
    case = between(300, 4.2, **IDEAL, current="-500 A", count=2)
    values = quietly(case, {"links.it.between": ["cold", "warm"]}).values
    assert values["it_heat_flow"] == pytest.approx(-2 * 28.0619, rel=2e-5)
    assert values["it_voltage"] == pytest.approx(25.232e-3, rel=1e-4)
    assert values["it_joule_heat"] == pytest.approx(2 * 500 * 25.232e-3, rel=1e-4)


def test_a_lead_runs_away_where_its_sine_spans_half_a_turn():
    with pytest.raises(RunawayError, match='the lead "it" has no steady state at 1610 A'):
        heat(300, 4.2, **IDEAL, current="1610 A")


def test_a_wire_between_equal_temperatures_is_a_parabola():
    wire = IDEAL | {"resistivity": "2e-8 ohm*m", "current": "100 A"}
    values = quietly(between(77, 77, **wire)).values
    assert values["it_heat_flow"] == pytest.approx(0.5)
    assert values["it_warm_end_heat_flow"] == pytest.approx(-0.5)
    assert values["it_max_temperature"] == pytest.approx(77 + 1 * 0.5 / (8 * 400 * 1e-4))
    assert "it_best_length_over_area" not in values


@pytest.mark.parametrize(
    ("name", "current"), [("copper-rrr100", 5), ("copper-rrr100", 16), ("manganin", 0.3)]
)
def test_a_real_wire_against_an_integration_along_it(name, current):
    solid, area = material(name), 1e-6
    values = quietly(
        between(250, 4, material=name, area="1 mm^2", length="0.4 m", current=f"{current} A")
    ).values

    def slopes(_, state):
        temperature, towards_cold = state
        return towards_cold / (solid.conductivity[0](temperature) * area), -(current**2) * solid.resistivity(
            temperature
        ) / area

    path = solve_ivp(slopes, (0, 0.4), [4, values["it_heat_flow"]], rtol=1e-8, atol=1e-12, max_step=0.002)
    assert path.y[0, -1] == pytest.approx(250, rel=1e-3)
    assert path.y[1, -1] == pytest.approx(values["it_warm_end_heat_flow"], abs=1e-3 * values["it_heat_flow"])
    assert np.max(path.y[0]) == pytest.approx(values["it_max_temperature"], rel=1e-3)


def hanging(current):
    """A node that only its lead holds is the middle of a lead twice as long."""
    wire = {"material": "copper-rrr100", "diameter": "1 mm", "current": f"{current} A"}
    case = network(
        nodes=[fixed("room", 300), {"name": "tip"}, fixed("bath", 3)],
        links=[link("half", "room", "tip", length="0.3 m", **wire)],
    )
    return case, between(300, 300, length="0.6 m", **wire)


def test_a_node_on_a_hot_lead_is_found_from_cold_or_runs_away():
    half, whole = (quietly(case).values for case in hanging(7.5))
    assert half["tip_temperature"] == pytest.approx(whole["it_max_temperature"], rel=1e-4)
    with pytest.raises(InputError, match='in the link "half" is known from 1 to 1000 K'):
        quietly(hanging(12)[0])
    ideal = {
        "links.half.material": None,
        "links.half.conductivity": "400 W/m/K",
        "links.half.resistivity": "wiedemann-franz",
    }
    with pytest.raises(RunawayError, match='the lead "half"'):
        quietly(hanging(12)[0], ideal)


@pytest.mark.parametrize(
    ("keys", "key", "words"),
    [
        ({}, "conductance", "missing"),
        ({"conductance": "1 W/K", "emissivity": 0.1}, "conductance", "a link of its own"),
        ({"conductance": "1 W/K", "current": "1 A"}, "current", "does not go with conductance"),
        ({"material": "g10", "area": "1 cm^2"}, "length", "missing"),
        ({"material": "g10", "area": "1 cm^2", "length": "1 m", "current": "1 A"}, "resistivity", "missing"),
        (
            {"material": "g10", "diameter": "1 mm", "wall_thickness": "1 mm", "length": "1 m"},
            "wall_thickness",
            "twice",
        ),
        (
            {"material": "g10", "area": "1 cm^2", "length": "1 m", "density": "1 kg/m^3"},
            "density",
            "stores no heat",
        ),
        ({"emissivity": 0.1}, "area", "no area of its own"),
        ({"emissivity": [0.1, 2], "area": "1 m^2"}, "emissivity.1", "at most 1"),
        (
            {"mli": {"layers": 20, "layer_density": "20 /m"}, "area": "1 m^2"},
            "mli.layer_density",
            "Check the unit",
        ),
        (
            {"mli": {"layers": 20, "layer_density": "20 /cm", "pressure": "1 bar"}, "area": "1 m^2"},
            "mli.pressure",
            "loss of vacuum",
        ),
        ({"conductance": "1 W/K", "between": ["warm", "colt"]}, "between", 'Did you mean "cold"'),
        ({"conductance": "1 W/K", "between": ["warm", "warm"]}, "between", "same end twice"),
    ],
)
def test_a_faulty_link_is_refused_at_its_key(keys, key, words):
    with pytest.raises(InputError, match=words) as refusal:
        heat(300, 4, **keys)
    assert refusal.value.key == f"links.it.{key}"


def test_a_support_beyond_its_data_is_refused():
    with pytest.raises(InputError, match='g10 in the link "it" is known from'):
        heat(600, 4, material="g10", area="1 cm^2", length="1 m")
