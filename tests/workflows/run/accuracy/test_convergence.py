import warnings

import numpy as np
import pytest

import coolfem
from coolfem.analytic import vapour

SQUARE = """
Point(1) = {0, 0, 0}; Point(2) = {1, 0, 0}; Point(3) = {1, 1, 0}; Point(4) = {0, 1, 0};
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4}; Line(4) = {4, 1};
Curve Loop(1) = {1, 2, 3, 4}; Plane Surface(1) = {1};
Physical Surface("plate") = {1}; Physical Curve("hot") = {1}; Physical Curve("cold") = {2};
"""


def test_refinement_goes_on_until_a_share_is_met():
    plain, tight = (
        coolfem.run("vapour-profile"),
        coolfem.run("vapour-profile", {"accuracy.tolerance": "0.001 %"}),
    )
    assert tight.provenance["unknowns"] > plain.provenance["unknowns"]
    assert not tight.warnings
    assert tight.values["peak_reverse_velocity"] == pytest.approx(
        vapour.peak_reverse_velocity(6.25e6), rel=1e-5
    )
    assert tight.tables["convergence"]["nusselt"][-1] == tight.values["nusselt"]
    chosen = coolfem.run("vapour-profile", {"accuracy.tolerance": 1e-5, "accuracy.results": ["nusselt"]})
    assert chosen.provenance["unknowns"] == plain.provenance["unknowns"]


@pytest.mark.parametrize(("tolerance", "kelvin"), [("0.0004 %", 2.04e-5), ("0.02 mK", 2e-5)])
def test_a_temperatures_tolerance_is_on_its_rise(tolerance, kelvin):
    result = coolfem.run("porous-tube", {"accuracy.tolerance": tolerance})
    assert len(result.tables["convergence"]["unknowns"]) > 2
    assert result.errors["max_temperature"] <= kelvin


@pytest.mark.parametrize(("key", "limit"), [("max_unknowns", 1000), ("memory", "269.5 MB")])
def test_a_size_limit_that_comes_first_is_said(key, limit):
    with pytest.warns(coolfem.CoolfemWarning, match=f"not met.*size limit came first.*accuracy.{key}"):
        result = coolfem.run("vapour-profile", {"accuracy.tolerance": 1e-9, f"accuracy.{key}": limit})
    assert result.values["nusselt"] == pytest.approx(93.39261)


def test_a_coldest_point_that_is_clipped_to_the_inlets_temperature_has_an_error():
    """The wall conducts a little heat all the way upstream, and the elements undershoot by more than that."""
    tube = {
        "diameter": "7.17 mm",
        "length": "62.24 mm",
        "heating.x": ["20.25 mm", "54.58 mm"],
        "heating.power": "100 W",
        "insert.porosity": 0.791,
        "insert.solid_conductivity": "271.7 W/m/K",
        "coolant.mass_flow": "0.427 kg/min",
        "wall": {"thickness": "1 mm", "conductivity": "85.2 W/m/K"},
    }
    with warnings.catch_warnings(action="ignore"):
        result, finer = (coolfem.run("porous-tube", tube | {"accuracy.refinement": each}) for each in (0, 1))
    assert len(set(result.tables["convergence"]["min_temperature"])) == 1
    shortfall = finer.values["min_temperature"] - result.values["min_temperature"]
    assert 0 < shortfall <= result.errors["min_temperature"] < 20 * shortfall


def test_a_margin_to_dry_out_that_two_levels_read_at_the_same_cells_end_keeps_its_error():
    """The levels agree to 0.2 %, and the next one, which takes half a minute, moves it by 0.62 %."""
    absorber = {
        "block.length": "47.693 mm",
        "block.width": "16.081 mm",
        "block.thickness": "13.975 mm",
        "block.material": None,
        "block.conductivity": "292.5 W/m/K",
        "channels": {"count": 1, "diameter": "6.45 mm", "cover": "4.229 mm"},
        "beam.power": "300 W",
        "beam.profile": "flat",
        "beam.width": "5.214 mm",
        "beam.height": "0.8312 mm",
        "coolant.velocity": "2.029 m/s",
    }
    with warnings.catch_warnings(action="ignore"):
        result = coolfem.run("photon-absorber-plain", absorber)
    coarse, fine = result.tables["convergence"]["coolant_dry_out_margin"]
    assert coarse == pytest.approx(fine, rel=0.002)
    assert 0.0062 < result.errors["coolant_dry_out_margin"] / fine < 0.04


def test_a_mesh_that_would_not_fit_is_refused_before_meshing(command, tmp_path, monkeypatch):
    monkeypatch.setattr("coolfem.geometry.meshing.grid.Mesh", None)
    sizes = ["--set", "accuracy.refinement=4", "--set", "accuracy.memory=4 GiB"]
    status, _, error = command("run", "ladder", *sizes, "-o", tmp_path)
    assert status == 2
    assert "GiB of memory" in error and "accuracy.memory" in error


def test_the_heat_between_held_faces_that_meet_is_flagged_as_not_converging(tmp_path):
    """It grows without bound, as the logarithm of the cell size."""
    (tmp_path / "plate.geo").write_text(SQUARE)
    case = {
        "kind": "solid",
        "mesh": {"file": tmp_path / "plate.geo", "unit": "m"},
        "regions": [{"name": "plate", "conductivity": "1 W/m/K"}],
        "boundaries": [{"name": "hot", "temperature": "400 K"}, {"name": "cold", "temperature": "300 K"}],
    }
    with warnings.catch_warnings(action="ignore"):
        result = coolfem.run(case)
    assert any("Not converging" in text and "hot_heat_flow" in text for text in result.warnings)
    assert result.errors["hot_heat_flow"] > 100 * 2 / np.pi * np.log(2)
