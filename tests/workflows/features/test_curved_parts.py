"""A feature that measures a curved part takes its true size, and not that of the cells before they are fitted to it."""

import math

import pytest
from drawn import solid, sphere
from running import solved
from scipy.constants import Stefan_Boltzmann


def test_the_leakage_of_a_ball_and_the_radiation_of_a_link_to_it():
    """The cells as they are meshed lack about 1e-4 of its volume and of its area."""
    case = solid(
        sphere("ball", 10, (0, 0, 0)),
        mesh={"size": "10 mm"},
        regions=[{"name": "ball", "conductivity": "1e5 W/m/K"}],
        boundaries=[{"name": "skin", "remaining": True, "temperature": "300 K"}],
        leakage={"region": "ball", "model": "standard", "power": "1 mW", "reference_temperature": "300 K"},
        nodes=[{"name": "oven", "temperature": "600 K"}],
        links=[{"name": "glow", "between": ["oven", "skin"], "emissivity": 1}],
    )
    result = solved(case)
    values = result.values
    assert values["leakage_power"] == pytest.approx(1e-3, rel=1e-6)
    radiated = Stefan_Boltzmann * 4 * math.pi * 0.01**2 * (600**4 - 300**4)
    assert values["glow_heat_flow"] == pytest.approx(radiated, rel=5e-6)
    assert abs(values["glow_heat_flow"] - radiated) < result.errors["glow_heat_flow"] < 1e-4 * radiated
