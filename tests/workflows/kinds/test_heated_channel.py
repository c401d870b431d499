"""The heated channel against measured runs, and what it refuses."""

import numpy as np
import pytest
from pytest import approx

import coolfem
from coolfem.errors import InputError

pytestmark = pytest.mark.filterwarnings("ignore::coolfem.errors.CoolfemWarning")

AT_TEMPERATURE = {"coolant.inlet_quality": None}


def test_the_template_matches_its_measured_run():
    result = coolfem.run("heated-channel")
    axial = result.tables["axial"]
    assert axial["position"] == approx([0.006, 0.046, 0.096])
    assert list(axial["regime"]) == ["nucleate"] * 3
    # Run 38 of the data; run 108, with the same flow, had just dried out at 0.247 W/cm^2.
    # The report gives these differences an uncertainty of 0.15 K. We ask for the fit's own rms error.
    assert axial["wall_temperature"] - axial["bulk_temperature"] == approx([0.22, 0.21, 0.28], abs=0.08)
    assert axial["quality"][-1] == approx(0.15, abs=0.01)
    assert result.values["critical_heat_flux"] == approx(2400, rel=0.1)
    assert sum(result.budget.values()) == approx(0, abs=1e-12)
    assert "dry_out_position" not in result.values and not result.warnings


def test_dry_out_is_placed_where_it_was_measured():
    run_146 = {
        "coolant.pressure": "1.06 atm",
        "coolant.mass_flux": "30.5 g/s/cm^2",
        "coolant.inlet_quality": 0,
    }
    result = coolfem.run("heated-channel", {**run_146, "heat_flux": "0.502 W/cm^2", "stations": None})
    assert result.values["dry_out_position"] == approx(0.031, abs=0.01)
    assert result.values["max_wall_temperature"] - 4.29 == approx(16.8, rel=0.3)
    assert result.values["critical_flux_margin"] < 1 and "dries out" in " ".join(result.warnings)
    axial = result.tables["axial"]
    assert np.array_equal(axial["regime"] == "film", axial["position"] > result.values["dry_out_position"])


def test_the_reports_equation_stays_selectable():
    fitted, reported = (
        coolfem.run("heated-channel"),
        coolfem.run("heated-channel", {"correlation": "arp-1974"}),
    )
    assert fitted.comparisons[0].reference == approx(reported.values["critical_heat_flux"], rel=2e-3)


def test_helium_at_3_bar_and_5_6_kelvin_is_finite_and_warns():
    state = {"coolant.pressure": "3 bar", "coolant.inlet_temperature": "5.6 K"}
    result = coolfem.run("heated-channel", AT_TEMPERATURE | state)
    axial = result.tables["axial"]
    assert set(axial["regime"]) == {"supercritical"} and np.all(axial["wall_temperature"] > 5.6)
    assert all(np.isfinite(column).all() for name, column in axial.items() if name != "regime")
    assert "bridge" in " ".join(result.warnings)


@pytest.mark.parametrize("template", ["heated-channel-co2", "heated-channel-supercritical"])
def test_the_other_templates_run_without_warnings_and_are_converged(template):
    result, finer = coolfem.run(template), coolfem.run(template, {"accuracy.refinement": 1})
    assert not result.warnings
    for name in ("pressure_drop", "outlet_temperature", "max_wall_temperature"):
        assert result.values[name] == approx(finer.values[name], rel=1e-3)


def test_the_supercritical_template_warns_where_it_says():
    result = coolfem.run("heated-channel-supercritical", {"heat_flux": "0.14 W/cm^2"})
    assert "deteriorate" in " ".join(result.warnings)


def test_an_unheated_channel_has_a_critical_flux_and_no_margin():
    result = coolfem.run("heated-channel", {"heat_flux": "0 W/m^2"})
    assert result.values["critical_heat_flux"] == approx(2313, rel=0.01)
    assert "critical_flux_margin" not in result.values


def test_glycol_in_the_cdf_tube_warms_as_the_paper_says():
    coolant = {
        "fluid": "cdf-glycol",
        "pressure": "2 bar",
        "mass_flow": "4.39 g/s",
        "inlet_temperature": "-15 degC",
    }
    case = {"kind": "heated-channel", "diameter": "2.7 mm", "area": "9.423 mm^2", "length": "1.4 m"}
    result = coolfem.run({**case, "format": 1, "power": "19.2 W", "coolant": coolant})
    assert result.values["bulk_temperature_rise"] == approx(1.3, abs=0.01)
    assert "laminar_friction" in " ".join(result.warnings)


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        (AT_TEMPERATURE | {"coolant.inlet_temperature": "1.9 K"}, "coolant.inlet_temperature.*superfluid"),
        ({"coolant.pressure": "30 mbar"}, "superfluid"),
        ({"coolant.fluid": "neon"}, "coolant.fluid.*neon has no transport"),
        (AT_TEMPERATURE | {"coolant.fluid": "cdf-glycol", "coolant.inlet_temperature": "-30 degC"}, "frozen"),
        ({"coolant.pressure": "3 bar"}, "coolant.inlet_quality.*supercritical"),
        ({"coolant.inlet_temperature": "4 K"}, "both given"),
        ({"power": "1 W"}, "both given"),
        ({"stations": ["120 mm"]}, "stations.*beyond"),
        ({"area": "1 mm^2"}, "area"),
        ({"coolant.fluid": "nitrogen", "correlation": "fit"}, "correlation.*helium alone"),
    ],
)
def test_bad_cases_are_refused_with_their_cause(overrides, message):
    with pytest.raises(InputError, match=message):
        coolfem.run("heated-channel", overrides)
