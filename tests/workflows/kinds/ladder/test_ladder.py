"""One module on a coolant of fixed temperature."""

import numpy as np
import pytest
from ladders import layer, solve_ladder, uniform
from ranks import on_two_ranks
from running import quietly

import coolfem
from coolfem.analytic.ladder import surface_impedance
from coolfem.errors import InputError
from coolfem.workflows.run.casefile import read_case


def base_values():
    return dict(coolfem.run("ladder").values)


@pytest.fixture(scope="module")
def base():
    return coolfem.run("ladder")


def test_the_base_case_meets_its_reference(base):
    for name, celsius in (("sensor_max", -1.740), ("sensor_mean", -7.152), ("hybrid_max", -0.083)):
        assert base.values[f"{name}_temperature"] - 273.15 == pytest.approx(celsius, abs=0.02)
    assert base.values["leakage_power"] == pytest.approx(56.91 * 0.092 * 0.036, rel=1e-4)
    assert base.values["energy_imbalance"] < 1e-6
    assert base.provenance["unknowns"] <= 6000
    assert not base.warnings
    assert any("chip positions" in text for text in base.assumptions)
    assert [c.value for c in base.comparisons] == pytest.approx(
        [c.reference for c in base.comparisons], abs=0.1
    )


def test_two_ranks_agree_with_one(base):
    for values in on_two_ranks(base_values):
        assert values == pytest.approx(dict(base.values), rel=1e-9, abs=1e-9)


def test_half_the_width_agrees_with_the_whole(base):
    whole = solve_ladder("ladder", 1, use_symmetry=False)
    assert whole.unknowns > 1.7 * base.provenance["unknowns"]
    assert dict(whole.values) == pytest.approx(dict(base.values), abs=5e-3)
    assert base.field.bounds[2:4] == pytest.approx((-0.018, 0.018))


def test_a_uniform_stack_has_its_closed_form():
    result = quietly(uniform())
    resistances = {
        "sensor": 0.3e-3 / 150,
        "glue": 0.1e-3 / 0.2,
        "base": 1e-3 / 2,
        "tube wall: wall": 0.1e-3 / 0.25,
        "coolant's film": 1 / 1000,
    }
    total = sum(resistances.values())
    assert result.values["max_temperature"] == pytest.approx(250 + 2000 * total, abs=1e-8)
    assert result.values["base_mean_temperature"] == pytest.approx(250 + 2000 * (0.0014 + 0.00025), abs=1e-8)
    assert result.values["figure_of_merit"] == pytest.approx(total)
    drops = result.tables["drops"]
    assert list(drops["layer"]) == list(resistances)
    assert drops["temperature_drop"] == pytest.approx([2000 * r for r in resistances.values()], rel=1e-5)
    assert drops["share"].sum() == pytest.approx(1)
    estimate = coolfem.estimate(uniform()).values
    assert estimate["sensor_mean_temperature"] == pytest.approx(
        result.values["sensor_mean_temperature"], abs=1e-6
    )


@pytest.mark.parametrize("seed", range(4))
def test_a_heater_on_a_random_stack_has_the_peak_of_its_fourier_series(seed):
    rng = np.random.default_rng(seed)
    stack = [
        (10 ** rng.uniform(-1.2, 0.2), *(10 ** rng.uniform(-1, 2.5) * np.array([1, rng.uniform(0.1, 1)])))
        for _ in range(3)
    ]
    size = rng.uniform(3, 30)
    case = uniform(layers=[layer(f"l{i}", t, [k, k, through]) for i, (t, k, through) in enumerate(stack)])
    case["heaters"] = [
        {
            "name": "chip",
            "on": "l2",
            "power": "0.2 W",
            "size": [f"{size} mm", "10 mm"],
            "centres": [["50 mm", "0 mm"]],
        }
    ]
    downward, back = [(1e-3 * t, k, through) for t, k, through in reversed(stack)], 1 / 0.0014
    waves = 2 * np.pi * np.arange(1, 200_000) / 0.1
    terms = 2 * np.sinc(waves * 1e-3 * size / (2 * np.pi)) * surface_impedance(waves, downward, back)
    rise = 200 * (1 / back + sum(t / through for t, _, through in downward) + terms.sum())
    result = quietly(case)
    error = abs(result.values["max_temperature"] - 250 - rise)
    assert error < 2e-3 * rise
    assert error < max(result.errors["max_temperature"], 2e-4 * rise)


@pytest.mark.parametrize(
    ("overrides", "key"),
    [
        ({"layers.hybrid.x": ["70 mm", "102 mm"]}, "layers.hybrid.x"),
        ({"layers.hybrid.x": ["32 mm", "0 mm"]}, "layers.hybrid.x"),
        ({"layers.sensor.y": ["-20 mm", "18 mm"]}, "layers.sensor.y"),
        ({"layers.sensor.y": ["0 mm", "1 nm"]}, "layers.sensor.y"),
        ({"layers.sensor.thickness": "1 nm"}, "layers.sensor.thickness"),
        ({"layers.sensor.thickness": "-1 mm"}, "layers.sensor.thickness"),
        ({"layers.sensor.name": "skin"}, "layers.skin.name"),
        ({"layers.sensor.face": "bottom"}, "layers.sensor.face"),
        ({"layers.hybrid.repeat": True}, "layers.hybrid.repeat"),
        ({"layers.hybrid.repeat": {"count": 2, "pitch": "30 mm"}}, "layers.hybrid.repeat"),
        ({"layers.hybrid.repeat": {"count": 3, "pitch": "40 mm"}}, "layers.hybrid.repeat"),
        ({"layers.hybrid.repeat": {"count": 0, "pitch": "40 mm"}}, "layers.hybrid.repeat.count"),
        ({"modules": {"count": 2, "pitch": "40 mm"}}, "modules"),
        ({"heaters.chips.on": "hybird"}, "heaters.chips.on"),
        ({"heaters.chips.centres": [["30 mm", "0 mm"]]}, "heaters.chips.centres"),
        ({"heaters.chips.centres": [["10 mm", "0 mm"], ["12 mm", "1 mm"]]}, "heaters.chips.centres"),
        ({"heaters.chips.repeat": {"count": 2, "pitch": "40 mm"}}, "heaters.chips.centres"),
        ({"heaters.chips.centres": None}, "heaters.chips.centres"),
        ({"heaters.chips.size": ["9 nm", "6 mm"]}, "heaters.chips.size"),
        ({"leakage.layer": "senser"}, "leakage.layer"),
        ({"leakage.layer": ["sensor", "other"]}, "leakage.layer"),
        ({"leakage.model": "standard"}, "leakage.radius"),
        ({"leakage.bias": None}, "leakage.bias"),
        ({"leakage.runaway": True}, "leakage.runaway"),
        ({"tubes.centres": ["17 mm"]}, "tubes.centres"),
        ({"tubes.centres": ["0 mm", "4 mm"]}, "tubes.centres"),
        ({"tubes.contact_width": "1 nm"}, "tubes.contact_width"),
        ({"tubes.contact_width": None}, "tubes.contact_width"),
        ({"coolant.film_coefficient": None}, "coolant.film_coefficient"),
        ({"coolant.temperature": None}, "coolant.temperature"),
        ({"coolant.mass_flow": "1 g/s"}, "coolant.mass_flow"),
    ],
)
def test_an_impossible_ladder_is_refused_by_key(overrides, key):
    with pytest.raises(InputError) as refusal:
        read_case("ladder", overrides)
    assert refusal.value.key == key


def test_a_piece_that_touches_nothing_is_refused():
    case = uniform(
        width="30 mm",
        layers=[layer("island", 1, 1, y=["10 mm", "15 mm"]), layer("sensor", 1, 1, y=["-5 mm", "5 mm"])],
    )
    with pytest.raises(InputError, match=r"island.*no path to a heat sink") as refusal:
        coolfem.run(case)
    assert refusal.value.key == "layers"


def test_tubes_that_leave_no_core_are_refused():
    with pytest.raises(InputError, match="fill the whole core") as refusal:
        quietly(uniform(core={"thickness": "2 mm", "conductivity": "10 W/m/K"}))
    assert refusal.value.key == "tubes.contact_width"
