"""A heater in a layer that another covers, as a pixel chip lies under its sensor."""

import pytest
from ladders import layer, uniform
from running import quietly


def test_the_heat_enters_the_volume_of_the_buried_layer():
    case = uniform(
        layers=[layer("base", 1, 2), layer("chip", 0.5, 0.5), layer("sensor", 0.3, 150)],
        heaters=[{"name": "asic", "on": "chip", "power": "2 W"}],
    )
    values = quietly(case).values
    flux = 2 / 1e-3
    under_chip = 250 + flux * (1 / 1000 + 0.1e-3 / 0.25 + 1e-3 / 2)
    # A uniform source makes half the drop of a flux through the whole layer, and nothing flows above it.
    assert values["sensor_mean_temperature"] == pytest.approx(under_chip + flux * 1e-3 / 2, abs=1e-6)
    assert values["chip_mean_temperature"] == pytest.approx(under_chip + flux * 1e-3 / 3, abs=1e-6)


def test_footprints_heat_only_what_lies_under_them_on_each_face():
    case = uniform(
        core={"thickness": "2 mm", "conductivity": "1e-4 W/m/K"},
        layers=[layer("chip", 0.5, [1e-4, 1e6, 0.5]), layer("sensor", 0.3, [1e-4, 150, 150])],
        heaters=[
            {
                "name": "asic",
                "on": "chip",
                "power": "1 W",
                "size": ["20 mm", "10 mm"],
                "centres": [["30 mm", "0 mm"]],
            }
        ],
        tubes={"centres": ["0 mm"], "contact_width": "5 mm"},
        probes=[
            {"name": "over", "at": ["30 mm", "2 mm", "-1.7 mm"]},
            {"name": "beside", "at": ["80 mm", "2 mm", "1.7 mm"]},
        ],
    )
    values = quietly(case).values
    assert values["coolant_heat"] == pytest.approx(2)
    assert values["over_temperature"] == pytest.approx(250 + 1 / 2e-4 * (2e-3 + 1e-3 / 2), abs=0.05)
    assert values["beside_temperature"] == pytest.approx(250, abs=0.01)


@pytest.mark.parametrize(("end", "warns"), [("51 mm", True), ("65 mm", False)])
def test_a_heater_that_is_mostly_bare_warns_that_it_is_buried(end, warns):
    heater = {
        "name": "asic",
        "on": "chip",
        "power": "1 W",
        "size": ["20 mm", "10 mm"],
        "centres": [["60 mm", "0 mm"]],
    }
    case = uniform(
        layers=[layer("chip", 0.5, 2), layer("sensor", 0.3, 150, x=["0 mm", end])], heaters=[heater]
    )
    assert any("covers only 5 %" in text for text in quietly(case).warnings) == warns
