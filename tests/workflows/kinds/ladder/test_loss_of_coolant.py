"""The template of a stave that loses its coolant."""

import math

import pytest
from scipy.constants import Boltzmann, electron_volt
from scipy.integrate import quad

import coolfem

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


@pytest.mark.filterwarnings("ignore::coolfem.errors.CoolfemWarning")
def test_it_times_the_sensor_to_40_degrees_and_reports_that(tmp_path):
    result = coolfem.run("stave-loss-of-coolant", out=tmp_path)
    values, history = result.values, result.tables["history"]
    assert values["sensor_max_temperature"] == pytest.approx(313.15, abs=0.01)
    assert result.errors["overheat_time"] < 0.005 * values["overheat_time"]
    assert result.limits[0].met
    assert any("dries out" in text for text in result.warnings)

    gains = {name: history[f"{name}_mean_temperature"][[0, -1]] @ [-1, 1] for name in CAPACITIES}
    assert values["stored_energy"] == pytest.approx(sum(CAPACITIES[n] * gains[n] for n in gains), rel=1e-3)

    # As one lump it would last longer, since the hot end of the real stave runs away first.
    start = history["sensor_mean_temperature"][0]
    lumped = 5 + quad(lambda temperature: sum(CAPACITIES.values()) / heat(temperature), start, 313.15)[0]
    assert 0.8 * lumped < values["overheat_time"] < lumped

    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "overheat" in page and (tmp_path / "event_1.png").exists() and (tmp_path / "field.png").exists()
