"""The physics of the template of a stave that loses its coolant. `test_templates.py` has its whole run."""

import math

import pytest
from running import coarse
from scipy.constants import Boltzmann, electron_volt
from scipy.integrate import quad

from coolfem.errors import CoolfemWarning

AREA = 0.196 * 0.048
# J/K, of both faces. The core lacks its pipe.
CAPACITIES = {
    "core": (5e-3 * AREA - math.pi * 1.24e-3**2 * 0.196) * 230 * 650,
    "facing": 2 * 0.15e-3 * AREA * 1700 * 800,
    "bus_tape": 2 * 0.32e-3 * AREA * 1600 * 1000,
    "sensor": 2 * 0.3e-3 * AREA * 2330 * 680,
    "hybrid": 4 * 0.4e-3 * 0.017 * 0.048 * 2500 * 800,
}


def heat(temperature):
    """In W, were the whole stave at one temperature."""
    energy = 1.21 * electron_volt / (2 * Boltzmann)
    growth = (temperature / 248.15) ** 2 * math.exp(energy * (1 / 248.15 - 1 / temperature))
    return 10 + 50 * 2 * AREA * growth


def test_it_stores_its_heat_and_runs_away_a_little_before_one_lump_would():
    with pytest.warns(CoolfemWarning) as caught:
        outcome = coarse("stave-loss-of-coolant")
    values = outcome.values
    history = {name: column.values for name, column in outcome.tables["history"].items()}
    assert values["sensor_max_temperature"] == pytest.approx(313.15, abs=0.01)
    assert any("dries out" in str(warning.message) for warning in caught)

    gains = {name: history[f"{name}_mean_temperature"][[0, -1]] @ [-1, 1] for name in CAPACITIES}
    assert values["stored_energy"] == pytest.approx(sum(CAPACITIES[n] * gains[n] for n in gains), rel=1e-3)

    # As one lump it would last longer, since the hot end of the real stave runs away first.
    start = history["sensor_mean_temperature"][0]
    lumped = 5 + quad(lambda temperature: sum(CAPACITIES.values()) / heat(temperature), start, 313.15)[0]
    assert 0.8 * lumped < values["overheat_time"] < lumped
