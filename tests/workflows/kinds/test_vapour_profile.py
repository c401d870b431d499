"""The vapour profile against the Kelvin solution."""

import numpy as np
import pytest

import coolfem
from coolfem.analytic import vapour


def solve(rayleigh):
    return coolfem.run("vapour-profile", {"rayleigh": rayleigh})


# l = Ra^(1/4), Nu and C, from the Kelvin solution in arbitrary precision.
@pytest.mark.parametrize(
    ("root", "nusselt", "pressure"),
    [
        (0, 4.363636, 1),
        (4, 6.570105, 6.84722),
        (10, 17.97158, 95.2395),
        (50, 93.39261, 11207.6),
        (2000, 3770.347, 7.07357e8),
    ],
)
def test_reference_values(root, nusselt, pressure):
    values = solve(root**4).values
    assert values["nusselt"] == pytest.approx(nusselt, rel=1e-5)
    assert values["pressure_parameter"] == pytest.approx(pressure, rel=1e-5)
    assert values["energy_imbalance"] < 1e-6


@pytest.mark.parametrize("rayleigh", [0, 1e-9, *10.0 ** np.arange(1, 15)])
def test_peaks_and_profiles_follow_the_kelvin_solution(rayleigh):
    result = solve(rayleigh)
    peak, table = vapour.peak_velocity(rayleigh), result.tables["radial"]
    assert result.values["peak_velocity"] == pytest.approx(peak, rel=1e-4)
    assert result.values["peak_reverse_velocity"] == pytest.approx(
        vapour.peak_reverse_velocity(rayleigh), rel=1e-3
    )
    assert table["velocity"] == pytest.approx(table["kelvin_velocity"], abs=1e-4 * peak)
    assert abs(result.values["nusselt"] - vapour.nusselt(rayleigh)) <= result.errors["nusselt"] + 1e-12


def test_the_axis_first_reverses_at_638():
    assert solve(637.5).values["peak_reverse_velocity"] == 0
    assert solve(639).values["peak_reverse_velocity"] < 0


def test_a_dict_with_numpy_numbers_is_a_case():
    result = coolfem.run({"kind": "vapour-profile", "rayleigh": np.float64(0)})
    assert result.values["nusselt"] == pytest.approx(48 / 11)
    assert result.field["velocity"].max() == pytest.approx(2)
