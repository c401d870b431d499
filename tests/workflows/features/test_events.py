"""Events: the time at which a stack that has lost its cooling reaches a temperature."""

import math

import pytest
from ladders import layer, uniform
from running import quietly
from scipy.constants import Boltzmann, electron_volt
from scipy.integrate import quad
from scipy.optimize import brentq

from coolfem.errors import InputError, RunawayError

STORES = {"density": "2000 kg/m^3", "specific_heat": "800 J/kg/K"}
CAPACITY = 1e-3 * 1.3e-3 * 2000 * 800  # J/K
LOST = {"points": [["2 s", "1000 W/m^2/K"], ["2 s", "0 W/m^2/K"]]}
HOT = {"name": "hot", "result": "sensor_max_temperature", "above": "40 degC"}


def stack(*events, duration=100, **more):
    """A ladder that conducts so well that it is one lump. Its film, of 1 W/K, fails at 2 s."""
    return uniform(
        layers=[layer("base", 1, 1e4, **STORES), layer("sensor", 0.3, 1e4, **STORES)],
        tubes={"centres": ["0 mm"], "contact_width": "10 mm"},
        coolant={"temperature": "250 K", "film_coefficient": LOST},
        transient={"duration": f"{duration} s", "initial_temperature": "steady"},
        events=list(events),
        **more,
    )


LEAKAGE = {"layer": "sensor", "model": "standard", "power": "0.02 W", "reference_temperature": "250 K"}


def heat(temperature):
    """Of the chip and the leakage, in W."""
    energy = 1.21 * electron_volt / (2 * Boltzmann)
    return 2 + 0.02 * (temperature / 250) ** 2 * math.exp(energy * (1 / 250 - 1 / temperature))


def test_a_leaking_stack_meets_the_lumped_time_to_40_degrees():
    start = brentq(lambda temperature: 250 + heat(temperature) - temperature, 250, 260)
    expected = 2 + quad(lambda temperature: CAPACITY / heat(temperature), start, 313.15)[0]
    result = quietly(stack(HOT | {"stop": True}, leakage=LEAKAGE))
    assert result.values["hot_time"] == pytest.approx(expected, rel=2e-3)
    assert abs(result.values["hot_time"] - expected) < result.errors["hot_time"] + 1e-5 * expected
    assert result.values["sensor_max_temperature"] == pytest.approx(313.15, abs=0.01)
    assert result.values["leakage_power"] == pytest.approx(heat(313.15) - 2, rel=2e-3)
    assert result.tables["history"]["time"][-1] == pytest.approx(result.values["hot_time"])
    assert next(iter(result.values)) == "hot_time"


def test_a_limit_at_the_level_of_a_stop_is_met_from_either_side_unless_the_result_jumps_past_it():
    at_stop = [{"name": side, "result": HOT["result"], side: HOT["above"]} for side in ("min", "max")]
    lower = {"name": "lower", "result": HOT["result"], "max": "39.99 degC"}
    result = quietly(stack(HOT | {"stop": True}, leakage=LEAKAGE, limits=[*at_stop, lower]))
    assert [(each.met, each.margin) for each in result.limits[:2]] == [(True, 0), (True, 0)]
    assert not result.limits[2].met

    dry = {"name": "dry", "result": "coolant_heat", "below": "1 W", "stop": True}  # from 2 W to none at once
    assert not quietly(stack(dry, limits=[{"result": "coolant_heat", "min": "1 W"}])).limits[0].met


def test_a_run_that_goes_on_into_runaway_says_when():
    start = brentq(lambda temperature: 250 + heat(temperature) - temperature, 250, 260)
    expected = 2 + quad(lambda temperature: CAPACITY / heat(temperature), start, 900)[0]
    with pytest.raises(RunawayError, match="stop") as runaway:
        quietly(stack(HOT, leakage=LEAKAGE))
    assert runaway.value.time == pytest.approx(expected, rel=5e-3)


def test_events_rise_or_fall_and_one_that_never_happens_is_left_out():
    warm = {"name": "warm", "result": "max_temperature", "above": "260 K"}
    dry = {"name": "dry", "result": "coolant_heat", "below": "1 W"}
    result = quietly(stack(warm, dry, HOT, duration=20, limits=[{"result": "hot_time", "min": "10 s"}]))
    assert result.values["warm_time"] == pytest.approx(2 + CAPACITY * 8 / 2, rel=1e-4)
    assert result.values["dry_time"] == pytest.approx(2, abs=1e-3)
    assert "hot_time" not in result.values
    assert any('"hot" does not happen' in text for text in result.assumptions)
    # A run of 20 s shows that the event comes after 10 s. It cannot show that it comes after 60 s.
    assert result.limits[0].met
    short = quietly(stack(HOT, duration=20, limits=[{"result": "hot_time", "min": "60 s"}]))
    assert not short.limits[0].met and any("Lengthen transient" in text for text in short.warnings)
    with pytest.raises(KeyError, match="never happened"):
        short.format("hot_time")


def test_an_event_that_holds_at_the_start_is_at_time_zero_and_warns():
    result = quietly(stack(HOT | {"above": "240 K"}, duration=3))
    assert result.values["hot_time"] == 0
    assert any('"hot"' in text for text in result.warnings)


@pytest.mark.parametrize(
    ("change", "key", "text"),
    [
        ({"result": "sensor_max_temperatur"}, "events.hot.result", "sensor_max_temperature"),
        ({"result": "peak_time"}, "events.hot.result", "no value at each moment"),
        ({"above": "40 W"}, "events.hot.above", "temperature"),
        ({"below": "0 degC"}, "events.hot", "above"),
        ({"name": "peak"}, "events.peak.name", "second result"),
        ({"above": "240 K", "stop": True}, "events.hot", "would stop at once"),
    ],
)
def test_a_bad_event_names_its_key(change, key, text):
    with pytest.raises(InputError, match=text) as refusal:
        quietly(stack(HOT | change))
    assert refusal.value.key.startswith(key)


def test_an_event_needs_a_transient():
    with pytest.raises(InputError, match=r"Add a \[transient\]"):
        quietly(uniform(events=[HOT]))
