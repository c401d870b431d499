"""Porous inserts whose wire and coolant each have a temperature."""

import runpy
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from ranks import on_two_ranks
from running import coarse

import coolfem
from coolfem.analytic.porous import exchange
from coolfem.errors import InputError
from coolfem.runtime.warning_log import suppress_warnings
from coolfem.workflows.kinds.porous_tube.validation.model import JOINTS, NITROGEN, PLUG, wall_to_bulk

pytestmark = pytest.mark.filterwarnings("ignore::coolfem.errors.CoolfemWarning")

TWO = {"insert.model": "two-temperature"}
WALL = {"wall": {"thickness": "1.585 mm", "conductivity": "398 W/m/K"}}
BARE_IN_NITROGEN = {key: value for key, value in NITROGEN.items() if key != "wall"}


@pytest.mark.parametrize(("joints", "expected"), JOINTS.values(), ids=JOINTS)
def test_developed_plug_flow_meets_the_closed_form(joints, expected):
    solved = coolfem.run(PLUG, joints)
    assert wall_to_bulk(solved) == approx(expected, rel=3e-4)
    assert wall_to_bulk(coolfem.estimate(PLUG, joints), "slug_wall_temperature") == approx(expected, rel=3e-4)
    assert solved.values["energy_imbalance"] < 1e-7
    assert "fitted to Kuzay" not in " ".join(solved.assumptions)


def test_a_load_on_the_insert_goes_into_the_wire():
    """With no path from the wall, the wire is uniformly q''' / h_v above the coolant."""
    overrides = {
        "insert.wall_film_coefficient": "0 W/m^2/K",
        "heating.power": "1 uW",
        "regions": [{"name": "insert", "power_density": "4e7 W/m^3"}],
        "probes": [{"name": "axis", "at": ["0 mm", "0.6 m"]}],
    }
    result = coolfem.run(PLUG, overrides)
    field = result.field
    middle = np.abs(field.points[:, 1] - 0.6) < 0.2
    difference = (field["wire_temperature"] - field["temperature"])[middle & (field.points[:, 0] < 0.00499)]
    assert difference == approx(2.0, rel=1e-3)
    assert result.values["axis_temperature"] == approx(300 + 4e7 * 0.6 / 4e5, abs=0.02)
    assert "wire" not in list(field.field_data["region_names"])


def test_a_strong_exchange_gives_one_temperature_with_both_conductivities():
    strong = {
        "insert.interstitial_coefficient": "1e13 W/m^3/K",
        "insert.wall_film_coefficient": "1e12 W/m^2/K",
        "insert.dispersion": 0,
    }
    common = WALL | {"insert.x": ["30 mm", "280 mm"], "coolant.mass_flow": "0.5 kg/min"}

    def conducting(value):
        return {f"insert.{direction}_conductivity": f"{value} W/m/K" for direction in ("radial", "axial")}

    two = coarse("porous-tube", common | TWO | strong | conducting(14))
    one = coarse("porous-tube", common | conducting(14 + 0.76 * 0.598))
    for name in ("peak_temperature_rise", "mean_film_coefficient", "coolant_peak_heat_flux"):
        assert two.values[name] == approx(one.values[name], rel=3e-3), name


def test_in_three_dimensions_it_meets_the_estimate():
    overrides = TWO | WALL | {"heating.around.shape": "cosine", "insert.contact_conductance": "6000 W/m^2/K"}
    overrides |= {"insert.wire_diameter": "10 um", "insert.dispersion": "10 W/m/K"}
    overrides |= {
        "insert.interstitial_coefficient": "2e7 W/m^3/K",
        "insert.wall_film_coefficient": "3e4 W/m^2/K",
    }
    solved, estimated = (each("porous-tube", overrides).values for each in (coolfem.run, coolfem.estimate))
    for name in ("peak_temperature_rise", "coolant_peak_heat_flux"):
        assert solved[name] == approx(estimated[name], rel=0.01), name


def small_absorber():
    one_channel = {
        "channels.count": 1,
        "block.width": "16 mm",
        "coolant.mass_flow": "6 kg/min",
        "beam.power": "2 kW",
    }
    probe = {"probes": [{"name": "core", "at": ["100 mm", "0 mm", "-3.2 mm"]}]}
    with suppress_warnings():
        values = coarse("photon-absorber", TWO | one_channel | probe).values
    names = (
        "max_temperature",
        "wire_max_temperature",
        "core_temperature",
        "coolant_peak_heat_flux",
        "coolant_heat",
    )
    return [values[name] for name in names]


def test_an_absorber_gives_the_same_on_two_ranks():
    alone = small_absorber()
    face, wire, coolant, _, heat = alone
    assert face > wire > coolant + 10 and heat == approx(2000, rel=0.01)
    assert np.array(on_two_ranks(small_absorber)) == approx(np.array([alone, alone]), rel=1e-6)


@pytest.mark.parametrize(
    ("overrides", "measured"),
    [({}, 28000), (BARE_IN_NITROGEN | {"insert.porosity": 0.88}, 8000)],
    ids=["water", "nitrogen"],
)
def test_the_fitted_coefficients_give_the_films_of_kuzays_text_and_say_that_they_are_fitted(
    overrides, measured
):
    result = coolfem.run("porous-tube", TWO | overrides)
    assert result.values["mean_film_coefficient"] == approx(measured, rel=0.08)
    assert "fitted to Kuzay" in " ".join(result.assumptions)
    assert "above Kuzay" not in " ".join(result.warnings)


def test_the_shipped_coefficients_are_those_of_the_fit():
    tool = runpy.run_path(str(Path(__file__).parents[4] / "tools/fit_inserts.py"))
    points = tool["points"]()
    factors, contact = tool["fit"](points)
    assert vars(factors) == approx(vars(exchange.FIT), rel=0.01)
    assert np.sqrt(np.mean([(point.ratio(exchange.FIT, contact) - 1) ** 2 for point in points])) < 0.06


def test_a_film_well_above_kuzays_is_warned_of():
    slow = {"coolant.mass_flow": "2 kg/min"}
    assert "above Kuzay's fit" in " ".join(coolfem.run("porous-tube", slow).warnings)
    assert "above Kuzay's fit" in " ".join(
        coolfem.estimate("photon-absorber", {"coolant.mass_flow": "10 kg/min"}).warnings
    )
    assert "above Kuzay's fit" not in " ".join(coolfem.estimate("porous-tube", slow | TWO).warnings)


@pytest.mark.parametrize("model", ["one-temperature", "two-temperature"])
def test_a_gas_is_warned_of(model):
    gas = {
        "coolant.fluid": "helium",
        "coolant.mass_flow": "1 g/s",
        "coolant.pressure": "10 bar",
        "insert.model": model,
    }
    assert "is a gas" in " ".join(coolfem.estimate("porous-tube", gas | {"heating.power": "20 W"}).warnings)


@pytest.mark.parametrize(
    ("template", "overrides", "key"),
    [
        ("porous-tube", {"insert.dispersion": 0.1}, "insert.dispersion"),
        ("porous-tube", TWO | {"insert.dispersion": "1 mm"}, "insert.dispersion"),
        (
            "porous-tube",
            TWO | {"insert.interstitial_coefficient": "2e4 W/m^2/K"},
            "insert.interstitial_coefficient",
        ),
        ("porous-tube-pulse", TWO, "insert.model"),
        ("porous-tube-lining", TWO, "insert.model"),
        ("porous-tube", TWO | {"boundaries": [{"name": "wall", "heat_flux": "1 W/cm^2"}]}, "boundaries"),
        (
            "photon-absorber",
            TWO
            | {"contacts": [{"name": "gap", "between": ["block", "insert"], "conductance": "1 W/cm^2/K"}]},
            "contacts.gap.between",
        ),
    ],
)
def test_what_does_not_fit_the_model_is_refused(template, overrides, key):
    with pytest.raises(InputError) as refusal:
        coolfem.estimate(template, overrides)
    assert refusal.value.key == key
