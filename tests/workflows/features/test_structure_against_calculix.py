"""The distortion of a supported part, against figures that CalculiX gave.

They are from version 2.20, through benchmarks/peer_scripts/stress_with_calculix.py, on 16,706 nodes of quadratic
tetrahedra of 1 mm. Cells of 1.4 mm gave a largest displacement that was 0.14 % higher.
"""

import pytest
from drawn import box, cylinder, mm, solid
from running import quietly

LARGEST = 17.789e-6  # m
AT_CORNERS = {(16, 6, 24): (0.7198, 0.7183, 16.8345), (0, 0, 24): (-2.9816, -0.8334, 17.5173)}  # um


def test_a_lug_on_a_hot_fixed_base_moves_as_in_calculix():
    metal = {
        "conductivity": "150 W/m/K",
        "youngs_modulus": "70 GPa",
        "poissons_ratio": 0.33,
        "thermal_expansion": "23 ppm/K",
    }
    case = solid(
        box("lug", (0, 0, 0), (16, 6, 24)),
        cylinder("eye", 4, (10, 0, 14), (10, 6, 14), subtract_from=["lug"]),
        regions=[{"name": "lug", **metal}],
        boundaries=[
            {"name": "base", "select": "lug.zmin", "temperature": "80 degC", "support": "fixed"},
            {
                "name": "skin",
                "remaining": True,
                "film_coefficient": "2000 W/m^2/K",
                "ambient_temperature": "20 degC",
            },
        ],
        probes=[{"name": f"corner{number}", "at": mm(*at)} for number, at in enumerate(AT_CORNERS)],
        structure={"reference_temperature": "20 degC"},
    )
    values = quietly(case).values  # the stress is singular at the rim of the base
    assert values["max_displacement"] == pytest.approx(LARGEST, rel=0.005)
    for number, displacement in enumerate(AT_CORNERS.values()):
        found = [1e6 * values[f"corner{number}_displacement_{axis}"] for axis in "xyz"]
        assert found == pytest.approx(displacement, abs=0.005 * 1e6 * LARGEST)
