"""The laminar beampipe against references and closed forms, and what it refuses."""

import math

import numpy as np
import pytest
from pytest import approx
from ranks import on_two_ranks

import coolfem
from coolfem.errors import InputError
from coolfem.materials.fluids import fluid
from coolfem.materials.solids import material

pytestmark = pytest.mark.filterwarnings("ignore::coolfem.errors.CoolfemWarning")

LONG = {"length": "2 m", "coolant.velocity": "0.1 m/s"}


def run(overrides=None, template="beampipe"):
    result = coolfem.run(template, overrides)
    assert result.values["energy_imbalance"] < 1e-8
    return result


def test_the_belle_pipe_meets_its_reference_values():
    result = run()
    assert result.values["bulk_temperature_rise"] == approx(0.72324, rel=1e-4)
    assert result.values["wall_to_bulk"] == approx(3.5865, rel=1e-4)
    assert result.values["peak_temperature_rise"] == approx(4.3479, rel=1e-4)
    assert result.values["pressure_drop"] == approx(4800.0, rel=1e-4)
    assert result.warnings == []
    assert result.comparisons[0].reference == approx(2.06, abs=0.005)
    assert result.tables["radial"]["velocity"] == approx(result.tables["radial"]["exact_velocity"], abs=1e-4)
    assert result.tables["axial"]["bulk_temperature"][-1] == approx(293.15 + 0.72324, abs=1e-4)


def test_no_load_gives_no_rise_and_no_warning():
    result = run({"power": "0 W"})
    assert result.values["wall_to_bulk"] == result.values["peak_temperature_rise"] == 0
    assert result.warnings == []


def annulus_excess(inner, outer):
    """Wall less bulk over q / k, in developed laminar flow with the inner wall heated, by quadrature."""
    r = np.linspace(inner, outer, 20001)
    u = (outer**2 - inner**2) * np.log(r / inner) / math.log(outer / inner) - (r**2 - inner**2)
    carried = np.append(0, np.cumsum((u * r)[1:] + (u * r)[:-1]))
    return inner * np.trapezoid((1 - carried / carried[-1]) ** 2 / r, r)


@pytest.mark.parametrize(("radius", "gap"), [(0.2, 0.5e-3), (3e-3, 2e-3), (1.5e-3, 2.4e-3)])
def test_a_long_pipe_reaches_the_developed_nusselt_number(radius, gap):
    sizes = {"radius": f"{radius} m", "gap": f"{gap} m", "walls.inner_thickness": "0.1 mm"}
    slow = {"length": "20 m", "coolant.velocity": "0.1 m/s", "walls.conductivity": "1 W/m/K"}
    axial = run(sizes | slow).tables["axial"]
    inner = radius - gap / 2
    exact = 200 / (2 * math.pi * inner * 20) / 0.62 * annulus_excess(inner, inner + gap)
    found = np.interp(15, axial["position"], axial["wall_temperature"] - axial["bulk_temperature"])
    assert found == approx(exact, rel=1e-3)
    if radius > 100 * gap:
        assert 2 * gap / annulus_excess(inner, inner + gap) == approx(5.385, rel=1e-3)


@pytest.mark.parametrize(
    "overrides",
    [
        {"coolant.fluid": "pf200", "gap": "3 mm", "length": "30 mm", "coolant.velocity": "0.3 m/s"},
        {"walls.conductivity": "15 W/m/K", "walls.inner_thickness": "3 mm", "radius": "6 mm", **LONG},
        {"coolant.fluid": "yamamoto-helium", "gap": "2 mm", "coolant.velocity": "20 m/s"},
        {
            "coolant.velocity": "2 mm/s",
            "power": "5 W",
            "walls.conductivity": ["1 W/m/K", "400 W/m/K", "9 W/m/K"],
        },
        {"coolant.fluid": "pf200", "gap": "2 mm", "coolant.velocity": "20 m/s"},
        {"ends.temperature": "10 degC"},
        {"load.along": {"shape": "stripe", "width": "1 mm"}},
        {"flow.developing": True, "gap": "5 mm", "length": "20 mm", "coolant.velocity": "0.15 m/s"},
    ],
)
def test_other_pipes_are_as_accurate_at_default_settings(overrides):
    usual, fine = run(overrides), run(overrides | {"accuracy.refinement": 1})
    for name in ("peak_temperature_rise", "wall_to_bulk", "pressure_drop"):
        assert usual.values[name] == approx(fine.values[name], rel=1e-3)


def test_a_named_fluid_warms_by_its_enthalpy_including_what_the_ends_take():
    water = fluid("water")
    overrides = {"coolant.fluid": "water", "coolant.velocity": "2 cm/s", "ends.temperature": "5 degC"}
    result = run(overrides)
    values, taken = result.values, -result.budget["coolant"]
    assert taken == approx(200 - values["end_loss"]) and values["end_loss"] > 40
    gained = water.enthalpy(293.15 + values["bulk_temperature_rise"]) - water.enthalpy(293.15)
    assert gained * values["mass_flow"] == approx(taken, rel=1e-4)
    mean = water.at(293.15 + values["bulk_temperature_rise"] / 2)
    speed = values["mass_flow"] / (mean.density * 2 * math.pi * 0.021 * 0.5e-3)
    assert values["pressure_drop"] == approx(12 * mean.viscosity * 0.1 * speed / 0.5e-3**2, rel=3e-3)


@pytest.mark.parametrize(
    ("link", "resistance"),
    [({}, 0), ({"length": "30 mm", "conductance": "1e4 W/m^2/K"}, 0.03 / 200 + 1e-4)],
)
def test_a_pipe_with_no_cooling_conducts_to_its_end(link, resistance):
    still = {"coolant.fluid.conductivity": "1e-9 W/m/K", "power": "10 W"}
    result = run(still | {"ends": {"temperature": "20 degC", "at": "inlet", **link}})
    flux = 10 / (math.pi * (0.02075**2 - 0.02025**2))
    assert result.values["end_loss"] == approx(10, rel=2e-3)
    assert result.values["peak_temperature_rise"] == approx(flux * (0.05 / 200 + resistance), rel=2e-3)


def test_the_outside_loses_what_the_handbook_says():
    outside = {"temperature": "300 K", "emissivity": 0.25, "film_coefficient": "5 W/m^2/K"}
    overrides = {"power": "0 W", "coolant.inlet_temperature": "320 K", "surroundings": outside}
    area = 2 * math.pi * 0.02175 * 0.1
    for values in (run(overrides).values, coolfem.estimate("beampipe", overrides).values):
        assert values["radiation_loss"] == approx(0.25 * 5.670374e-8 * area * (320**4 - 300**4), rel=3e-3)
        assert values["convection_loss"] == approx(5 * area * 20, rel=3e-3)


def test_the_handbook_end_loss_is_equation_29():
    values = coolfem.estimate("beampipe", {"ends": {"temperature": "20 degC", "length": "30 mm"}}).values
    per_kelvin = 2 * math.pi * 0.5e-3 * 200 / (0.03 + math.sqrt(200 * 0.5e-3 / 7352.4))
    assert values["end_loss"] == approx(
        per_kelvin * (0.0205 * (2 * 2.0616 + 0.7232) + 0.0215 * 0.7232), rel=1e-3
    )


def test_a_wall_of_a_named_material_conducts_as_at_its_temperature():
    named = run({"walls.conductivity": None, "walls.material": "beryllium"}).values
    k = float(material("beryllium").conductivity[0](297.0))
    assert named["peak_temperature_rise"] == approx(
        run({"walls.conductivity": f"{k} W/m/K"}).values["peak_temperature_rise"], rel=1e-4
    )


def test_the_axes_of_a_wall_turn_with_it_in_three_dimensions():
    """The problem is linear, so the mean around the pipe is that of the same power spread evenly."""
    wound = {"walls.conductivity": ["2 W/m/K", "90 W/m/K", "60 W/m/K"], "length": "20 mm", "power": "20 W"}
    even, uneven = run(wound).values, run(wound | {"load.around.shape": "cosine"}).values
    rise = even["inner_wall_mean_temperature"] - 293.15
    assert uneven["inner_wall_mean_temperature"] - 293.15 == approx(rise, rel=1e-3)
    assert uneven["max_temperature"] > even["max_temperature"] + 0.1 * rise


def figures():
    spot = {"load.around": {"shape": "cosine"}, "flow.developing": True, "length": "20 mm"}
    results = [coolfem.run("beampipe-helium"), coolfem.run("beampipe", spot)]
    return [
        [*(value for name, value in result.values.items() if name != "energy_imbalance"), *wall]
        for result in results
        for wall in [result.tables["axial"]["wall_temperature"].tolist()]
    ]


def test_two_ranks_agree_with_one():
    alone = figures()
    for answers in on_two_ranks(figures):
        for found, expected in zip(answers, alone, strict=True):
            assert found == approx(expected, rel=1e-7)


GAS = {"density": "0.178 kg/m^3", "viscosity": "1.94e-5 Pa*s", "conductivity": "0.148 W/m/K"}
GAS["specific_heat"] = "5230 J/kg/K"
SURVEY = {"velocity_range": ["1 m/s", "2 m/s"]}


@pytest.mark.parametrize(
    ("overrides", "key", "words"),
    [
        ({"gap": "50 mm"}, "gap", "twice the radius"),
        ({"walls.inner_thickness": "21 mm"}, "walls.inner_thickness", "no bore"),
        ({"walls.outer_thickness": "1 nm"}, "walls.outer_thickness", "too fine"),
        ({"coolant.fluid": "water", "coolant.velocity": "5 mm/s"}, "coolant", "would boil"),
        ({"coolant.fluid": "yamamoto-nitrogen", "coolant.velocity": "400 m/s"}, "coolant.velocity", "chokes"),
        ({"coolant.fluid": GAS, "coolant.velocity": "1000 m/s"}, "coolant.velocity", "Mach 1.05"),
        ({"coolant.fluid": GAS, "flow.dissipation": True}, "coolant.fluid.expansion", "0.003411 1/K"),
        ({"flow.regime": "turbulent"}, "flow.regime", "dies out"),
        ({"surroundings.temperature": "300 K"}, "surroundings.emissivity", "missing"),
        ({"surroundings": {"temperature": "300 K", "emissivity": 25}}, "surroundings.emissivity", "0 to 1"),
        (
            {"load.along": {"shape": "stripe", "width": "1 cm", "centre": "1 mm"}},
            "load.along.centre",
            "outside",
        ),
        ({"survey.velocity_range": ["2 m/s", "1 m/s"]}, "survey.velocity_range", "lower"),
        (
            {"survey": SURVEY | {"coolants": [{"fluid": "pf200", "gap": "1 m"}]}},
            "survey.coolants.0.gap",
            "bore",
        ),
    ],
)
def test_bad_input_is_refused_by_key(overrides, key, words):
    with pytest.raises(InputError, match=words) as caught:
        coolfem.run("beampipe", overrides)
    assert caught.value.key == key


@pytest.mark.parametrize(
    ("overrides", "words"),
    [
        ({"coolant.fluid": "water", "power": "5 kW"}, "above the boiling point"),
        ({"coolant.fluid": "water", "ends.temperature": "-20 degC"}, "freezes"),
        ({"coolant.fluid": "yamamoto-water", "gap": "5 mm", "coolant.velocity": "0.1 m/s"}, "Rayleigh"),
        ({"length": "20 mm"}, "flow.developing"),
        ({"coolant.velocity": "6 m/s", "flow.regime": "laminar"}, "understates the pressure drop"),
        ({"coolant.velocity": "5 m/s"}, "turbulence is weak"),
    ],
)
def test_a_strained_assumption_is_named(overrides, words):
    assert any(words in text for text in run(overrides).warnings)
