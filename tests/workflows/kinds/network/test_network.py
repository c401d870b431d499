"""Whole networks, steady and in time, against closed forms and SciPy."""

import math
import subprocess
import sys

import numpy as np
import pytest
from networks import MAP, curve, fixed, link, network
from running import quietly
from scipy.constants import Stefan_Boltzmann
from scipy.integrate import solve_ivp

import coolfem
from coolfem.errors import InputError, RunawayError, SolveError
from coolfem.materials.solids import material


def test_floating_shields_share_the_fourth_power_evenly():
    names = ["room", *(f"s{number}" for number in range(1, 6)), "bath"]
    nodes = [fixed("room", 300), *({"name": name} for name in names[1:-1]), fixed("bath", 2.6)]
    links = [link(f"gap{i}", *names[i : i + 2], emissivity=0.02, area="1 m^2") for i in range(6)]
    values = quietly(network(nodes=nodes, links=links)).values
    fourth = 300**4 - 2.6**4
    assert values["bath_heat_load"] == pytest.approx(0.02 * Stefan_Boltzmann * fourth / 6)
    assert values["s5_temperature"] == pytest.approx((2.6**4 + fourth / 6) ** 0.25)


def random_network(seed):
    """A tree of links of every kind and size, with some loops, between a room and two stages."""
    random = np.random.default_rng(seed)

    def spread(low, high):
        return float(np.exp(random.uniform(math.log(low), math.log(high))))

    names = ["room", "first", "second", *(f"n{number}" for number in range(random.integers(1, 7)))]
    pairs = [(names[random.integers(number)], names[number]) for number in range(3, len(names))]
    pairs += [random.choice(names, 2, replace=False).tolist() for _ in range(random.integers(5))]
    laws = [
        lambda: {"conductance": f"{spread(1e-4, 1e4)} W/K"},
        lambda: {
            "material": str(random.choice(["g10", "copper-rrr500"])),
            "area": f"{spread(0.1, 100)} mm^2",
            "length": "0.2 m",
        },
        lambda: {"emissivity": spread(0.01, 1), "area": f"{spread(1e-3, 1)} m^2"},
        lambda: {"mli": {"layers": 20, "layer_density": "20 /cm"}, "area": "1 m^2"},
        lambda: {
            "material": "copper-rrr100",
            "diameter": "1 mm",
            "length": "0.3 m",
            "current": f"{spread(1e-3, 0.1)} A",
        },
    ]
    links = [link(f"l{number}", *pair, **laws[random.integers(5)]()) for number, pair in enumerate(pairs)]
    nodes = [
        fixed("room", 300),
        fixed("first", 45),
        fixed("second", 2.6),
        *({"name": name} for name in names[3:]),
    ]
    return network(nodes=nodes, links=links)


@pytest.mark.parametrize("seed", range(25))
def test_any_network_settles_from_cold_with_every_node_in_balance(seed):
    case = random_network(seed)
    values = quietly(case).values
    for name in (node["name"] for node in case["nodes"][3:]):
        assert values[f"{name}_temperature"] >= 2.6 - 1e-6
    # Solved again with every node fixed where it settled, none needs any heat.
    pinned = {"nodes": [fixed(node["name"], values[f"{node['name']}_temperature"]) for node in case["nodes"]]}
    loads = quietly(case, pinned).values
    largest = max(abs(values[f"{each['name']}_heat_flow"]) for each in case["links"])
    for name in (node["name"] for node in case["nodes"][3:]):
        assert abs(loads[f"{name}_heat_load"]) <= 1e-6 * largest + 1e-8


def test_a_node_with_no_sink_is_refused_by_name():
    nodes = [fixed("room", 300), {"name": "lost", "power": "1 W"}, {"name": "friend"}]
    case = network(nodes=nodes, links=[link("strap", "lost", "friend", conductance="1 W/K")])
    with pytest.raises(InputError, match='"lost", which is linked only to "friend", has no path') as refusal:
        quietly(case)
    assert refusal.value.key == "nodes.lost"
    in_time = {"transient": {"duration": "10 s", "initial_temperature": "20 K"}}
    with pytest.raises(InputError, match="stores no heat and has no path"):
        quietly(case, in_time)
    values = quietly(case, in_time | {"nodes.friend.heat_capacity": "2 J/K"}).values
    assert (values["friend_temperature"], values["lost_temperature"]) == pytest.approx((25, 26))
    assert values["stored_energy"] == pytest.approx(10)


def test_more_heat_drawn_out_than_can_flow_in():
    nodes = [fixed("bath", 4), {"name": "plate", "power": "-5 W"}]
    with pytest.raises(SolveError, match='"plate" falls below absolute zero'):
        quietly(network(nodes=nodes, links=[link("strap", "bath", "plate", conductance="1 W/K")]))


@pytest.mark.parametrize(
    ("keys", "key"),
    [
        ({"temperature": "4 K", "power": "1 W"}, "power"),
        ({"mass": "1 kg"}, "material"),
        ({"material": "g10"}, "mass"),
        ({"mass": "1 kg", "heat_capacity": "1 J/K"}, "heat_capacity"),
        ({"mass": "1 kg", "material": "derylo-glue"}, "specific_heat"),
        ({"initial_temperature": "4 K"}, "initial_temperature"),
    ],
)
def test_a_faulty_node_is_refused_at_its_key(keys, key):
    transient = {"duration": "1 s", "initial_temperature": "4 K"}
    with pytest.raises(InputError) as refusal:
        quietly(network(nodes=[{"name": "it", **keys}], transient=transient))
    assert refusal.value.key == f"nodes.it.{key}"


def test_a_step_and_a_pulse_from_the_steady_state():
    step = {"points": [["100 s", "10 K"], ["100 s", "20 K"]]}
    pulse = {"peak": "4 W", "base": "2 W", "width": "50 s", "start": "200 s"}
    case = network(
        nodes=[
            {"name": "bath", "temperature": step},
            {"name": "joint"},
            {"name": "mass", "heat_capacity": "100 J/K", "power": pulse},
        ],
        links=[
            link("a", "mass", "joint", conductance="2 W/K"),
            link("b", "joint", "bath", conductance="2 W/K"),
        ],
        transient={"duration": "400 s", "initial_temperature": "steady"},
        events=[{"name": "half", "result": "mass_temperature", "above": "17 K"}],
    )
    result = quietly(case)
    exact = {
        "half_time": 100 + 100 * math.log(2),
        "mass_temperature": 22 - 10 * math.exp(-3) + 2 * (math.exp(-1.5) - math.exp(-2)),
    }
    exact["joint_temperature"] = (exact["mass_temperature"] + 20) / 2
    exact["stored_energy"] = 100 * (exact["mass_temperature"] - 12)
    for name, value in exact.items():
        assert abs(result.values[name] - value) <= result.errors[name] < 1e-3 * value, name
    assert result.tables["history"]["mass_temperature"][0] == pytest.approx(12)


def test_two_masses_with_their_own_starts_meet_at_their_mean():
    nodes = [
        {"name": "a", "heat_capacity": "1 J/K"},
        {"name": "b", "heat_capacity": "3 J/K", "initial_temperature": "50 K"},
    ]
    transient = {"duration": "20 s", "initial_temperature": "10 K"}
    case = network(nodes=nodes, links=[link("strap", "a", "b", conductance="1 W/K")], transient=transient)
    assert quietly(case).values["a_temperature"] == pytest.approx(40)


def test_a_cool_down_against_scipy():
    copper, steel = material("copper-rrr100"), material("stainless-304").conductivity[0]
    points = ((2.6, 0), (4.2, 1), (20, 15), (300, 60))
    case = network(
        nodes=[
            fixed("room", 295),
            *(
                {"name": name, "mass": f"{kg} kg", "material": "copper-rrr100"}
                for name, kg in (("head", 1), ("load", 4))
            ),
        ],
        links=[
            link("strap", "load", "head", conductance="0.8 W/K"),
            link("rod", "room", "load", material="stainless-304", area="10 mm^2", length="0.3 m"),
            link("glow", "room", "head", emissivity=0.02, area="0.01 m^2"),
        ],
        coolers=[curve("cooler", "head", *points)],
        transient={"duration": "10 h", "initial_temperature": "295 K"},
        events=[{"name": "cold", "result": "load_temperature", "below": "4 K", "stop": True}],
    )

    def rates(_, temperatures):
        head, load = temperatures
        strap = 0.8 * (load - head)
        into_head = (
            strap + 2e-4 * Stefan_Boltzmann * (295**4 - head**4) - np.interp(head, *np.transpose(points))
        )
        into_load = 1e-5 / 0.3 * (steel.integral(295.0) - steel.integral(load)) - strap
        return into_head / copper.specific_heat(head), into_load / (4 * copper.specific_heat(load))

    def is_cold(_, temperatures):
        return temperatures[1] - 4

    is_cold.terminal = True
    exact = solve_ivp(rates, (0, 36000), [295, 295], "LSODA", events=is_cold, rtol=1e-8, atol=1e-8).t[-1]
    result = quietly(case)
    assert abs(result.values["cold_time"] - exact) <= result.errors["cold_time"] < 2e-3 * exact
    assert result.tables["history"]["time"][-1] == pytest.approx(result.values["cold_time"])


def test_a_link_that_would_store_much_of_the_heat_is_warned_of():
    rods = {"material": "copper-rrr100", "count": 2, "area": "1 cm^2", "length": "0.5 m"}  # 0.896 kg
    case = network(
        nodes=[fixed("bath", 280), {"name": "block", "mass": "1 kg", "material": "copper-rrr100"}],
        links=[link("rods", "block", "bath", **rods)],
        transient={"duration": "10 s", "initial_temperature": "300 K"},
    )
    assert '"block" would add 45 % to what it stores, most of all "rods"' in quietly(case).warnings[0]
    assert not quietly(case, {"nodes.block.mass": "5 kg"}).warnings


def test_a_ramped_current_runs_away_at_its_time():
    ramp = {"points": [["0 s", "0 A"], ["100 s", "2000 A"]]}
    lead = {
        "conductivity": "400 W/m/K",
        "resistivity": "wiedemann-franz",
        "area": "1 cm^2",
        "length": "0.5 m",
    }
    case = network(
        nodes=[fixed("room", 300), fixed("bath", 4.2)],
        links=[link("lead", "room", "bath", current=ramp, **lead)],
        transient={"duration": "100 s", "initial_temperature": "steady"},
    )
    with pytest.raises(RunawayError) as runaway:
        quietly(case)
    assert 1608.96 / 20 <= runaway.value.time <= 1608.96 / 20 + 5
    stop = {"name": "hot", "result": "lead_max_temperature", "above": "422.918 K", "stop": True}
    assert quietly(case, {"events": [stop]}).values["hot_time"] == pytest.approx(60, rel=1e-4)


def test_the_loads_on_each_stage_add_up_and_are_drawn(tmp_path):
    result = quietly("cryostat-network", out=tmp_path / "result")
    table = coolfem.load(tmp_path / "result").tables["stage_loads"]
    assert list(dict.fromkeys(table["stage"])) == ["shield", "magnet", "plate"]
    on_plate = dict(
        zip(table["source"][table["stage"] == "plate"], table["heat"][table["stage"] == "plate"], strict=True)
    )
    assert sum(on_plate.values()) == pytest.approx(0, abs=1e-12)
    assert on_plate["cold_leads"] == pytest.approx(result.values["cold_leads_heat_flow"])
    assert on_plate["cooler"] == pytest.approx(-result.values["cooler_second_stage_heat_flow"])
    assert not result.warnings
    assert (tmp_path / "result/stage_loads.png").stat().st_size > 20_000


def test_a_sweep_of_a_load_marks_the_point_beyond_the_map(tmp_path):
    case = network(
        nodes=[{"name": "one"}, {"name": "two", "power": "1 W"}],
        coolers=[{"name": "cooler", "on": ["one", "two"], "capacity_file": str(MAP)}],
    )
    with pytest.warns(coolfem.CoolfemWarning, match="beyond its capacity map"):
        sweep = coolfem.sweep(case, {"nodes.two.power": ["1 W", "2 W", "100 W"]}, out=tmp_path / "sweep")
    assert sweep.ok.tolist() == [True, True, False]
    assert sweep.values["two_temperature"][:2] == pytest.approx([4.1, 5.1])


def test_a_network_loads_neither_dolfinx_nor_gmsh():
    script = (
        "import sys, coolfem; coolfem.run('cryostat-network-cooldown', {'transient.duration': '1 s'});"
        "print([name for name in ('dolfinx', 'gmsh', 'petsc4py', 'mpi4py', 'CoolProp') if name in sys.modules])"
    )
    assert (
        subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
        == "[]\n"
    )
