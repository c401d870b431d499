"""Coolant channels in a ladder."""

import math

import numpy as np
import pytest
from ladders import SYRUP, layer, solve_ladder, uniform
from ranks import on_two_ranks
from running import quietly
from scipy.optimize import brentq
from tubes import shah_drop

import coolfem
from coolfem.analytic.channel import Channel, Stream, march
from coolfem.errors import CoolfemWarning, InputError
from coolfem.materials.fluids import fluid

pytestmark = pytest.mark.filterwarnings("ignore::coolfem.errors.CoolfemWarning")


def flowing(grams, centres=(0,), width=10, **more):
    """A sheet that conducts only through its thickness, on tubes with a given film coefficient."""
    return (
        uniform(
            width=f"{width} mm",
            layers=[layer("sensor", 1, [1e-5, 1e-5, 2])],
            tubes={
                "centres": [f"{y} mm" for y in centres],
                "contact_width": "10 mm",
                "bore": {"diameter": "4 mm"},
                "wall": [layer("wall", 0.1, 0.25)],
            },
            coolant={
                "fluid": SYRUP,
                "mass_flow": f"{grams} g/s",
                "inlet_temperature": "280 K",
                "film_coefficient": "1000 W/m^2/K",
            },
        )
        | more
    )


def test_a_turn_that_takes_no_heat_keeps_its_film_and_has_the_temperature_of_the_coolant():
    case = flowing(1, centres=(-6, 6), width=24, channels=[{"name": "loop", "tubes": [1, 2]}])
    table = quietly(case).tables["channel_loop"]
    turn = len(table["position"]) // 2
    assert table["film_coefficient"][turn] == pytest.approx(1000)
    assert table["max_wall_temperature"][turn] == table["bulk_temperature"][turn]


def three_tubes(channels, **coolant):
    case = flowing(1, centres=(-12, 0, 12), width=36, channels=channels)
    case["layers"] = [layer("sensor", 1, 20)]
    case["heaters"] = [
        {
            "name": "chip",
            "on": "sensor",
            "power": "9 W",
            "size": ["30 mm", "8 mm"],
            "centres": [["30 mm", "9 mm"]],
        }
    ]
    case["coolant"] = coolant or {"fluid": SYRUP, "mass_flow": "1 g/s", "inlet_temperature": "280 K"}
    return case


BRANCHED = [
    {"name": "short", "tubes": [1]},
    {"name": "out", "tubes": [2]},
    {"name": "back", "tubes": [3], "inlet": "end", "after": "out"},
]


@pytest.mark.parametrize("units", [0.2, 1.0, 3.0, 30.0])
def test_a_straight_tube_has_the_effectiveness_of_its_transfer_units(units):
    conductance = 1e-3 / (1 / 2000 + 1e-3 / 2 + 1e-4 / 0.25 + 1 / 1000)
    capacity = conductance / units
    ambient = {"temperature": "330 K", "film_coefficient": "2000 W/m^2/K"}
    case = flowing(1e3 * capacity / 4000, heaters=[], ambient=ambient)
    result, rise = quietly(case), 50 * -math.expm1(-units)
    assert result.values["coolant_temperature_rise"] == pytest.approx(rise, rel=1e-3)
    assert result.values["coolant_heat"] == pytest.approx(result.budget["ambient"], rel=1e-6)
    assert coolfem.estimate(case).values["coolant_temperature_rise"] == pytest.approx(rise, rel=2e-3)


def test_a_conductive_block_on_a_slow_coolant_settles():
    # Each of the two holds the other's temperature, which defeats an iteration that takes them in turn.
    case = flowing(0.01, layers=[layer("sensor", 2, 1e6)])
    units = 1e-3 / (1e-4 / 0.25 + 1 / 1000) / 0.04
    assert quietly(case).values["sensor_mean_temperature"] - 280 == pytest.approx(
        50 / -math.expm1(-units), rel=1e-3
    )


@pytest.mark.parametrize("inlet", ["start", "end"])
def test_a_u_tube_warms_out_and_back(inlet):
    route = [{"name": "u", "tubes": [2, 1], "inlet": inlet, "bend_loss": 3}]
    case = flowing(0.1, centres=(-6, 6), width=22, channels=route)
    case["heaters"][0] |= {
        "power": "1 W",
        "size": ["100 mm", "10 mm"],
        "centres": [["50 mm", f"{y} mm"] for y in (-6, 6)],
    }
    result = quietly(case)
    table, turn = result.tables["channel_u"], 0.006 * math.pi
    heated = np.minimum(table["position"], 0.1) + np.maximum(table["position"] - 0.1 - turn, 0)
    assert table["bulk_temperature"] == pytest.approx(280 + 25 * heated, abs=2e-3)
    speed = 1e-7 / (math.pi * 0.002**2)
    friction = shah_drop(1e-4, 0.2 + turn, 0.004)
    assert result.values["coolant_pressure_drop"] == pytest.approx(friction + 3 * 500 * speed**2, rel=1e-6)
    x, y, _ = result.field.points[result.field["temperature"].argmax()]
    assert y < 0 and x == pytest.approx(0.0 if inlet == "start" else 0.1)


def branched():
    result = quietly(three_tubes(BRANCHED))
    return {"values": dict(result.values), "budget": dict(result.budget)}


def test_parallel_branches_share_one_pressure_drop_on_one_rank_and_on_two():
    alone = branched()
    # The long branch is two channels, each with its entrance.
    short = brentq(
        lambda flow: shah_drop(flow, 0.1, 0.004) - 2 * shah_drop(1e-3 - flow, 0.1, 0.004), 1e-4, 9e-4
    )
    for answer in (alone, *on_two_ranks(branched)):
        values = answer["values"]
        assert values["short_mass_flow"] == pytest.approx(short, rel=1e-6)
        assert values["back_mass_flow"] == values["out_mass_flow"] == pytest.approx(1e-3 - short, rel=1e-6)
        series = values["out_pressure_drop"] + values["back_pressure_drop"]
        assert series == pytest.approx(values["short_pressure_drop"], rel=1e-6)
        for name in ("short", "out", "back"):
            gained = 4000 * values[f"{name}_mass_flow"] * values[f"{name}_temperature_rise"]
            assert gained == pytest.approx(-answer["budget"][f"{name} (coolant)"], rel=1e-8)
        assert values["coolant_temperature_rise"] == pytest.approx(9 / 4, rel=1e-8)
        assert values == pytest.approx(alone["values"], rel=1e-6, abs=1e-9)


def test_a_channel_may_have_its_own_coolant():
    warm = {"fluid": SYRUP, "mass_flow": "2 g/s", "inlet_temperature": "320 K"}
    values = quietly(
        three_tubes([{"name": "cold", "tubes": [2, 3]}, {"name": "warm", "tubes": [1], "coolant": warm}])
    ).values
    assert values["warm_heat"] < 0
    assert values["coolant_heat"] == pytest.approx(9 - values["warm_heat"], rel=1e-8)


@pytest.mark.parametrize(
    ("name", "watts", "state"),
    [
        ("water", 5, {"inlet_temperature": "20 degC"}),
        ("co2", 10, {"saturation_temperature": "-30 degC", "inlet_quality": 0.05}),
        ("nitrogen", 10, {"pressure": "2 bar", "inlet_temperature": "80 K"}),
        ("helium", 0.3, {"pressure": "1.2 bar", "inlet_quality": 0}),
        ("helium", 0.3, {"pressure": "5 bar", "inlet_temperature": "4.5 K"}),
    ],
)
def test_an_even_load_gives_the_march_of_a_heated_channel(name, watts, state):
    case = flowing(1, coolant={"fluid": name, "mass_flow": "1 g/s", **state})
    result = quietly(case, {"heaters.chip.power": f"{watts} W", "tubes.bore.diameter": "3.5 mm"})
    table, values, coolant = result.tables["channel_tube"], result.values, fluid(name)
    pressure = 1.5 * table["pressure"][0] - 0.5 * table["pressure"][1]
    if "inlet_quality" in state:
        inlet = Stream.at_quality(coolant, 1e-3, pressure, state["inlet_quality"])
    else:
        cold = values["coolant_outlet_temperature"] - values["coolant_temperature_rise"]
        inlet = Stream.at_temperature(coolant, 1e-3, pressure, cold)
    tube = Channel([0.1 / 48] * 48, 3.5e-3, heated_perimeter=0.01, roughness=1.524e-6, developed=False)
    alone = march(tube, inlet, watts / 48)
    assert values["coolant_heat"] == pytest.approx(watts, rel=1e-7)
    assert table["bulk_temperature"] == pytest.approx(alone.bulk_temperature, abs=2e-3)
    assert np.median(table["film_coefficient"] / alone.film_coefficient) == pytest.approx(1, abs=2e-3)
    through = watts / 1e-3 * (1e-4 / 0.25 + 1e-3 / 4)
    film = alone.wall_temperature.mean() - alone.bulk_temperature.mean()
    assert values["sensor_mean_temperature"] == pytest.approx(
        alone.wall_temperature.mean() + through, abs=0.03 * film
    )
    if name == "co2":
        assert table["bulk_temperature"][0] == pytest.approx(243.15, abs=1e-3)
        assert values["coolant_outlet_quality"] == pytest.approx(0.05 + 10 / 303.5, abs=1e-3)
        assert values["coolant_saturation_temperature_drop"] == pytest.approx(
            -values["coolant_temperature_rise"]
        )
        assert values["coolant_dry_out_margin"] == pytest.approx(alone.margin.min(), rel=0.02)


def test_dry_out_is_solved_and_warned_of():
    boiling = {
        "fluid": "co2",
        "mass_flow": "0.2 g/s",
        "saturation_temperature": "-30 degC",
        "inlet_quality": 0.5,
    }
    case = flowing(1, coolant=boiling, layers=[layer("sensor", 1, 100)], accuracy={"max_unknowns": 1})
    result = quietly(case, {"heaters.chip.power": "29 W", "tubes.bore.diameter": "1.5 mm"})
    assert result.values["coolant_dry_out_margin"] < 1
    assert result.values["coolant_heat"] == pytest.approx(29, rel=1e-6)
    assert any("dries out" in text for text in result.warnings)


def test_parallel_boiling_channels_warn_of_an_unstable_split():
    case = three_tubes(
        [{"name": f"c{n}", "tubes": [n]} for n in (1, 2, 3)],
        fluid="water",
        mass_flow="0.9 g/s",
        inlet_temperature="20 degC",
    )
    case |= {"heaters": [{"name": "all", "on": "sensor", "power": "280 W"}]}
    case["tubes"] |= {"bore": {"diameter": "1.5 mm"}, "wall": []}
    assert any("split between parallel" in text for text in coolfem.estimate(case).warnings)
    throttled = {f"channels.c{n}.inlet_loss": 3000 for n in (1, 2, 3)} | {"coolant.pressure": "2 bar"}
    assert not any("split between parallel" in text for text in coolfem.estimate(case, throttled).warnings)


@pytest.mark.parametrize(
    ("overrides", "key"),
    [
        ({"channels.short.tubes": [4]}, "channels.short.tubes"),
        ({"channels.short.tubes": [2]}, "channels.out.tubes"),
        ({"channels.short": None}, "channels"),
        ({"channels.back.after": "ot"}, "channels.back.after"),
        ({"channels.short.after": "out"}, "channels.back.after"),
        ({"channels.out.after": "back"}, "channels.out.after"),
        ({"channels.short.name": "coolant"}, "channels.coolant.name"),
        ({"tubes.bore": None}, "tubes.bore"),
        ({"tubes.contact_width": "12 mm"}, "tubes.centres"),
        ({"coolant.temperature": "280 K"}, "coolant.temperature"),
        ({"coolant.fluid": None}, "coolant.fluid"),
        ({"coolant.mass_flow": None}, "coolant.mass_flow"),
        ({"coolant.saturation_temperature": "300 K"}, "coolant.saturation_temperature"),
        ({"coolant": {"temperature": "280 K", "film_coefficient": "9 W/m^2/K"}}, "channels"),
        ({"coolant.mass_flow": "50 kg/s"}, "coolant"),
    ],
)
def test_an_impossible_circuit_is_refused_by_key(overrides, key):
    with pytest.raises(InputError) as refusal:
        coolfem.run(three_tubes(BRANCHED), overrides)
    assert refusal.value.key == key


def unloaded(coolant, **more):
    stores = {"density": "2500 kg/m^3", "specific_heat": "1000 J/kg/K"}
    return uniform(
        layers=[layer("sensor", 2, 150, **stores)],
        heaters=[{"name": "chip", "on": "sensor", "power": "0 W"}],
        tubes={"centres": ["0 mm"], "contact_width": "5 mm", "bore": {"diameter": "2 mm"}},
        coolant={"mass_flow": "1 g/s", "inlet_temperature": "20 degC", **coolant},
        **more,
    )


@pytest.mark.parametrize("fluid", ["ethylene-glycol 40%", "water", SYRUP])
def test_a_ladder_with_no_load_is_at_its_coolants_temperature(fluid):
    assert quietly(unloaded({"fluid": fluid})).values["max_temperature"] == pytest.approx(293.15, abs=1e-3)


def test_a_hot_front_does_not_dip_ahead_of_itself_on_a_coarse_mesh():
    step = {"points": [["0 s", "20 degC"], ["0 s", "60 degC"]]}
    transient = {"duration": "0.5 s", "initial_temperature": "20 degC", "frames": 0}
    case = unloaded(
        {"fluid": SYRUP, "inlet_temperature": step, "film_coefficient": "2000 W/m^2/K"}, transient=transient
    )
    outlet = solve_ladder(case, 0).tables["history"]["coolant_outlet_temperature"].values
    assert outlet.min() > 293.14 and 320 < outlet[-1] < 333.15


def test_an_evaporator_that_dried_out_is_quenched_when_its_flow_returns():
    flow = {"points": [["1 s", "1 g/s"], ["1 s", "0 g/s"], ["12 s", "0 g/s"], ["13 s", "1 g/s"]]}
    case = unloaded({}, transient={"duration": "30 s", "initial_temperature": "steady", "frames": 0})
    case["heaters"][0]["power"] = "10 W"
    case["coolant"] = {
        "fluid": "co2",
        "mass_flow": flow,
        "saturation_temperature": "-30 degC",
        "inlet_quality": 0.05,
    }
    with pytest.warns(CoolfemWarning) as caught:
        mean = solve_ladder(case, 0).tables["history"]["sensor_mean_temperature"].values
    assert any("dries out" in str(warning.message) for warning in caught)
    # The part holds 5 J/K, so 11 s with no cooling at all would add 22 K.
    assert 15 < mean.max() - mean[0] < 24
    assert mean[-1] == pytest.approx(mean[0], abs=0.05)
