"""Nodes, links and coolers on a meshed part, against closed forms, SciPy, and the same case on two ranks."""

import math
import os
import signal

import numpy as np
import pytest
from lumps import COLD, LUMPS, WATER
from networks import BAR, MAP, between, curve, fixed, link
from ranks import on_two_ranks
from running import coarse, quietly
from scipy.constants import Stefan_Boltzmann
from scipy.linalg import expm
from scipy.optimize import brentq

import coolfem
from coolfem.errors import CoolfemWarning, InputError, Interrupted, RunawayError, SolveError
from coolfem.materials.solids import material
from coolfem.runtime.checkpoints import Checkpoint, checkpointing
from coolfem.solvers.heat.steady.solver import SteadySolver
from coolfem.workflows.run.casefile import read_case
from coolfem.workflows.run.solving import solve_model

STEEL = {"name": "bar", "material": "stainless-304"}
BLANKET = {"layers": 30, "layer_density": "20 layers/cm"}


def bar(region=STEEL, **tables):
    return {"kind": "solid", "mesh": BAR, "regions": [region], **tables}


def lockheed(temperature):
    return (8.95e-8 * 20**2.56 * temperature**2 / 2 + 5.39e-10 * 0.031 * temperature**4.67) / 30


def test_a_meshed_support_goes_on_as_a_link_to_a_cooler():
    rest = {"material": "stainless-304", "area": "1 cm^2", "length": "0.3 m"}
    case = bar(
        nodes=[fixed("room", 300)],
        boundaries=[{"name": "left"}],
        links=[link("rest", "room", "right", **rest)],
        coolers=[curve("cooler", "left", (2.6, 0), (4.6, 2))],
    )
    k = material("stainless-304").conductivity[0]
    cold = brentq(lambda t: 1e-4 / 0.4 * (k.integral(300.0) - k.integral(t)) - (t - 2.6), 2, 5)
    result = quietly(case)
    assert result.values["left_surface_temperature"] == pytest.approx(cold, rel=1e-6)
    for name in ("cooler_heat_flow", "rest_heat_flow", "left_heat_flow"):
        assert result.values[name] == pytest.approx(cold - 2.6, rel=1e-6)
    assert result.budget == pytest.approx(
        {"room (node)": cold - 2.6, "cooler (cooler)": 2.6 - cold}, rel=1e-6
    )
    with pytest.raises(SolveError, match='the load on the cooler "cooler" is beyond its capacity curve'):
        quietly(case, {"boundaries.left.power": "500 W"})


def test_a_fixed_temperature_takes_out_what_is_conducted_and_what_links_bring():
    case = bar(
        {"name": "bar", "conductivity": "1000 W/m/K"},
        nodes=[fixed("room", 300)],
        boundaries=[{"name": "left", "temperature": "50 K"}, {"name": "right", "power": "8 W"}],
        links=[link("rod", "room", "left", conductance="0.01 W/K")],
    )
    values = coarse(case).values
    assert (values["left_heat_flow"], values["left_cooling_power"]) == pytest.approx((8, 8 + 2.5))


def test_a_blanket_on_both_walls_of_a_closed_shield_is_warned_of():
    overrides = {
        "boundaries": [{"name": "all", "on": ["shield"]}],
        "links.blanket.between": ["room", "all"],
        "mesh.size": "40 mm",
    }
    with pytest.warns(CoolfemWarning, match='"all" takes the walls of a closed void'):
        coolfem.estimate("cryostat", overrides)


def test_the_estimate_joins_the_network_to_the_parts_own_conditions():
    """0.1 W/K of film and 1 W/K of strap, each behind half of a bar of 1 W/K."""
    case = bar(
        {"name": "bar", "conductivity": "1000 W/m/K"},
        nodes=[{"name": "chip", "power": "3 W"}],
        boundaries=[
            {"name": "left", "film_coefficient": "1000 W/m^2/K", "ambient_temperature": "250 K"},
            {"name": "right"},
        ],
        links=[link("strap", "chip", "right", conductance="1 W/K")],
    )
    values = coolfem.estimate(case).values
    assert (values["bar_mean_temperature"], values["chip_temperature"]) == pytest.approx((281.5, 286))
    assert (values["left_heat_flow"], values["right_heat_flow"]) == pytest.approx((3, -3))


def test_the_estimate_follows_a_load_on_the_part_and_the_events_that_it_can():
    pulse = {"peak": "10 W", "start": "5 s", "width": "40 s"}
    case = bar(
        {
            "name": "bar",
            "conductivity": "1e9 W/m/K",
            "density": "1000 kg/m^3",
            "specific_heat": "1000 J/kg/K",
            "power": pulse,
        },
        coolers=[curve("cooler", "left", (30, 0), (80, 50))],
        transient={"duration": "60 s", "initial_temperature": "steady"},
        events=[
            {"name": "warm", "result": "bar_mean_temperature", "above": "35 K", "stop": True},
            {"name": "hot", "result": "max_temperature", "above": "39 K"},
        ],
    )
    with pytest.warns(CoolfemWarning, match="cannot follow the events hot,"):
        estimate = coolfem.estimate(case)
    assert estimate.values["warm_time"] == pytest.approx(5 + 10 * math.log(2), rel=1e-3)
    assert len(estimate.warnings) == 1


def test_a_link_joins_two_faces_of_one_part():
    case = bar(
        {"name": "bar", "conductivity": "1000 W/m/K"},
        boundaries=[{"name": "left", "temperature": "50 K"}, {"name": "right", "power": "8 W"}],
        links=[link("bypass", "right", "left", conductance="3 W/K")],
    )
    values = coarse(case).values
    assert (values["right_surface_temperature"], values["bypass_heat_flow"]) == pytest.approx((52, 6))
    assert (values["left_heat_flow"], values["right_heat_flow"]) == pytest.approx((2, -2))


def test_a_lead_heats_the_face_that_it_ends_on():
    lead = {
        "conductivity": "400 W/m/K",
        "resistivity": "wiedemann-franz",
        "area": "1 cm^2",
        "length": "0.5 m",
    }
    case = bar(
        {"name": "bar", "conductivity": "1000 W/m/K"},
        nodes=[fixed("room", 300)],
        boundaries=[{"name": "left", "temperature": "4.2 K"}, {"name": "right"}],
        links=[link("lead", "room", "right", current="800 A", **lead)],
    )
    values = coarse(case).values
    end = values["right_surface_temperature"]
    alone = quietly(between(300, end, current="800 A", **lead)).values["it_heat_flow"]
    assert (values["lead_heat_flow"], end - 4.2) == pytest.approx((alone, alone), rel=1e-4)
    with pytest.raises(RunawayError, match='the lead "lead"'):  # it would hold, but for the bar in series
        coarse(case, {"links.lead.current": "1590 A"})


def test_a_state_beyond_a_leads_turning_point_is_refused(monkeypatch):
    """With a steep resistivity there are two steady states. Started near the hot one, Newton's method finds it."""
    steep = [[f"{kelvin} K", f"{1e-8 * (kelvin / 100) ** 2} ohm*m"] for kelvin in range(50, 2000, 10)]
    wire = {
        "conductivity": "1e6 W/m/K",
        "resistivity": steep,
        "area": "1 mm^2",
        "length": "0.1 m",
        "current": "8 A",
    }
    case = bar(
        {"name": "bar", "conductivity": "2 W/m/K"},
        nodes=[{"name": "tip"}],
        boundaries=[{"name": "left", "temperature": "60 K"}, {"name": "right"}],
        links=[link("wire", "right", "tip", **wire)],
    )
    # 0.002 W/K (T - 60 K) = 64 A^2 x 1e5 /m x 1e-8 ohm m (T / 100 K)^2
    stable, unstable = sorted(np.roots([6.4e-6, -0.002, 0.12]))
    assert coarse(case).values["right_surface_temperature"] == pytest.approx(stable, rel=3e-3)
    monkeypatch.setattr(
        SteadySolver,
        "cold",
        lambda self: self.system.fixed.impose(np.full(self.system.space.owned, unstable - 60)),
    )
    with pytest.raises(RunawayError, match="no stable steady state"):
        coarse(case)


@pytest.mark.parametrize("emissivity", [None, 0.02])
def test_mli_on_a_boundary(emissivity):
    wrapped = {"name": "right", "mli": BLANKET, "ambient_temperature": "300 K"}
    wrapped |= {"emissivity": emissivity} if emissivity else {}
    case = bar(
        {"name": "bar", "conductivity": "400 W/m/K"},
        boundaries=[{"name": "left", "temperature": "20 K"}, wrapped],
    )
    outer = 300
    if emissivity:
        outer = brentq(
            lambda t: emissivity * Stefan_Boltzmann * (300**4 - t**4) - lockheed(t) + lockheed(20), 20, 300
        )
    assert coarse(case).values["right_heat_flow"] == pytest.approx(-1e-4 * (lockheed(outer) - lockheed(20)))


def test_a_link_takes_the_area_of_its_boundary():
    case = bar(
        {"name": "bar", "conductivity": "400 W/m/K"},
        nodes=[fixed("room", 300)],
        boundaries=[{"name": "left", "temperature": "20 K"}],
        links=[link("blanket", "room", "right", mli=BLANKET)],
    )
    assert coarse(case).values["blanket_heat_flow"] == pytest.approx(1e-4 * (lockheed(300) - lockheed(20)))


def test_an_unloaded_part_rests_at_its_coolers_lowest_temperature():
    values = coarse(bar(coolers=[curve("cooler", "left", (2.6, 0), (4.2, 1))])).values
    assert (values["max_temperature"], values["cooler_heat_flow"]) == pytest.approx((2.6, 0), abs=1e-9)


def test_a_perfect_strap_passes_a_tiny_load():
    thread = {"conductivity": "0.1 W/m/K", "area": "1 mm^2", "length": "1 m"}
    case = bar(
        {"name": "bar", "material": "copper-rrr500"},
        nodes=[fixed("room", 300), {"name": "head"}],
        links=[
            link("thread", "room", "left", **thread),
            link("strap", "right", "head", conductance="1e8 W/K"),
        ],
        coolers=[curve("cooler", "head", (2.6, 0), (4.2, 1))],
    )
    assert coarse(case).values["cooler_heat_flow"] == pytest.approx(1e-7 * 297.4, rel=1e-5)


def test_a_meshed_shield_that_only_radiates_is_found_from_cold():
    links = [link("in", "room", "left", emissivity=0.02), link("out", "right", "bath", emissivity=0.02)]
    case = bar(
        {"name": "bar", "material": "copper-rrr500"},
        nodes=[fixed("room", 300), fixed("bath", 2.6)],
        links=links,
    )
    assert coarse(case).values["bar_mean_temperature"] == pytest.approx(300 / 2**0.25, rel=1e-5)


@pytest.mark.filterwarnings("ignore:The boundaries")
def test_a_cooler_draws_no_point_of_its_face_below_its_lowest_temperature():
    case = bar(
        {"name": "bar", "conductivity": "1e-6 W/m/K"},
        boundaries=[{"name": "right", "power": "0.9 W"}, {"name": "ends", "select": ["left", "right"]}],
        coolers=[curve("cooler", "ends", (2.6, 0), (4.2, 1), (300, 60))],
    )
    values = coarse(case).values
    assert (values["min_temperature"], values["ends_surface_temperature"]) == pytest.approx(
        (2.6, 2.6 + 0.9 * 1.6)
    )


def test_what_has_no_sink_is_refused_by_name():
    case = bar(
        nodes=[{"name": "heater", "power": "1 W"}],
        links=[link("strap", "heater", "left", conductance="1 W/K")],
    )
    with pytest.raises(InputError, match=r'the body made of "bar".* no path to a heat sink'):
        coarse(case)
    with pytest.raises(InputError, match='the node "heater" has no path') as refusal:
        coarse(case, {"links": [], "boundaries": [{"name": "left", "temperature": "4 K"}]})
    assert refusal.value.key == "nodes.heater"
    with pytest.raises(InputError, match=r'no node or boundary "lefy"\. Did you mean "left"') as refusal:
        coarse(case, {"links.strap.between": ["heater", "lefy"]})
    assert refusal.value.key == "links.strap.between"


def pulsed():
    """A bar between a cooler and a mass that takes a pulse, from their steady state."""
    pulse = {"base": "1 W", "peak": "6 W", "start": "5 s", "width": "10 s"}
    return bar(
        {"name": "bar", "conductivity": "400 W/m/K", "density": "2000 kg/m^3", "specific_heat": "200 J/kg/K"},
        nodes=[{"name": "mass", "heat_capacity": "5 J/K", "power": pulse}, {"name": "joint"}],
        boundaries=[{"name": "left"}, {"name": "right"}],
        links=[
            link("a", "mass", "joint", conductance="2 W/K"),
            link("b", "joint", "right", conductance="2 W/K"),
        ],
        coolers=[curve("cooler", "left", (30, 0), (80, 25))],
        transient={"duration": "30 s", "initial_temperature": "steady", "frames": 0},
        events=[{"name": "warm", "result": "mass_temperature", "above": "40 K"}],
    )


def test_a_transient_against_finite_differences_that_are_exact_in_time():
    cells = 100
    step = 0.04 / (0.1 / cells)  # W/K between neighbours
    capacities = np.append(4 / cells * np.r_[0.5, np.ones(cells - 1), 0.5], 5)
    conductances = np.append(np.full(cells, step), 1.0)
    matrix = (
        np.diag(np.r_[0.5, conductances] + np.r_[conductances, 0])
        - np.diag(conductances, 1)
        - np.diag(conductances, -1)
    )
    load = np.zeros(cells + 2)
    load[-1] = 1
    start = np.linalg.solve(matrix, load)

    def after(rises, watts, time):
        return watts * start + expm(-time * matrix / capacities[:, None]) @ (rises - watts * start)

    rises = after(after(start, 6, 10), 1, 15)
    crossing = brentq(lambda time: after(start, 6, time)[-1] - 10, 0, 10)
    stored = capacities @ (rises - start)
    exact = {
        "warm_time": 5 + crossing,
        "mass_temperature": 30 + rises[-1],
        "cooler_heat_flow": 0.5 * rises[0],
        "stored_energy": stored,
        "left_energy": 80 - stored,
        "right_energy": 5 * (rises[-1] - start[-1]) - 80,
    }
    result = quietly(pulsed())
    for name, value in exact.items():
        assert abs(result.values[name] - value) <= result.errors[name] + 1e-5 * abs(value), name
        assert result.errors[name] < 2e-3 * abs(value), name
    table = result.tables["stage_loads"]
    stored_rows = table["heat"][table["source"] == "stored heat"]
    assert stored_rows.sum() == pytest.approx(result.values["cooler_heat_flow"] - 1)


def test_a_transient_resumes_with_its_nodes(tmp_path, monkeypatch):
    whole = coarse(pulsed())
    offer = Checkpoint.offer
    offers = iter(range(10**6))

    def signalled(self, *arguments):
        if next(offers) == 22:
            os.kill(os.getpid(), signal.SIGUSR1)
        offer(self, *arguments)

    monkeypatch.setattr(Checkpoint, "offer", signalled)
    with checkpointing(lambda: tmp_path):
        with pytest.raises(Interrupted):
            coarse(pulsed())
        resumed = coarse(pulsed())
    assert next(offers) < len(whole.tables["history"]["time"].values) + 3  # it did not start again
    for name in ("warm_time", "mass_temperature", "mass_max_temperature", "stored_energy", "right_energy"):
        assert resumed.values[name] == pytest.approx(whole.values[name], rel=1e-5), name


def test_a_heavy_node_warms_through_a_half_model_with_a_coolant_channel():
    lump, tau = LUMPS["ladder"], 1e5
    channel = {"coolant": {**WATER, "mass_flow": "1 g/s", "film_coefficient": "1000 W/m^2/K"}}
    channel["tubes.bore"] = {"diameter": "2 mm"}
    final = lump.temperature(lump.solve(channel)) - COLD
    slope = lump.power / final
    overrides = {
        "boundaries": [{"name": "skin", **lump.faces}],
        "nodes": [
            {
                "name": "mass",
                "heat_capacity": f"{tau * slope / 2} J/K",
                "power": {"peak": "1 W", "width": f"{tau} s"},
            }
        ],
        "links": [link("strap", "skin", "mass", conductance=f"{slope} W/K")],
        "transient": {"duration": f"{tau} s", "initial_temperature": "steady", "frames": 0},
    }
    rise = lump.solve(channel | overrides).values["mass_temperature"] - COLD - final
    assert rise == pytest.approx(-2 / slope * math.expm1(-1), rel=3e-3)


def test_a_cooler_sets_the_margin_to_the_runaway_of_a_leakage():
    leakage = {
        "region": "bar",
        "model": "standard",
        "power": "0.1 W",
        "reference_temperature": "250 K",
        "runaway": True,
    }
    case = bar({"name": "bar", "conductivity": "1e6 W/m/K"}, leakage=leakage)
    film = {"name": "left", "film_coefficient": "1000 W/m^2/K", "ambient_temperature": "250 K"}
    by_film = coarse(case, {"boundaries": [film]}).values
    by_cooler = coarse(case, {"coolers": [curve("cooler", "left", (250, 0), (350, 10))]}).values
    for name in ("leakage_headroom", "max_temperature"):
        assert by_cooler[name] == pytest.approx(by_film[name], rel=1e-4)


def steady_and_in_time():
    outcomes = [coarse("cryostat", {"mesh.size": "40 mm"}), coarse(pulsed(), {"transient.duration": "8 s"})]
    return [{name: float(value) for name, value in outcome.values.items()} for outcome in outcomes]


def test_two_ranks_agree_with_one():
    alone = steady_and_in_time()
    for on_rank in on_two_ranks(steady_and_in_time):
        for values, expected in zip(on_rank, alone, strict=True):
            names = [name for name in expected if name not in ("energy_imbalance", "peak_time")]
            assert [values[name] for name in names] == pytest.approx(
                [expected[name] for name in names], rel=1e-4, abs=1e-7
            )


def test_the_meshed_cryostat_agrees_with_its_network():
    meshed, lumped = quietly("cryostat"), quietly("cryostat-network")
    assert not meshed.warnings
    for name in ("cooler_first_stage_heat_flow", "cooler_second_stage_heat_flow", "magnet_temperature"):
        assert meshed.values[name] == pytest.approx(lumped.values[name], rel=0.02)
    for column in ("stage", "source"):
        assert list(meshed.tables["stage_loads"][column]) == list(lumped.tables["stage_loads"][column])
    assert meshed.tables["stage_loads"]["heat"] == pytest.approx(
        lumped.tables["stage_loads"]["heat"], rel=0.02, abs=2e-3
    )
    assert MAP.read_bytes() == read_case("cryostat").case.coolers[0].capacity_file.read_bytes()


def test_the_regions_of_one_body_are_stages_of_their_own():
    lump = LUMPS["solid"]
    overrides = {"boundaries": [], "coolers": [curve("cooler", "cooled", (COLD, 0), (COLD + 10, 10))]}
    checked = read_case(lump.case, overrides)
    table = solve_model(checked.kind, checked.case, checked.kind.build(checked.case, 0), True).tables[
        "stage_loads"
    ]
    rows = list(zip(*(table[column].values for column in ("stage", "source", "heat")), strict=True))
    two, minus_two = pytest.approx(2, rel=1e-4), pytest.approx(-2, rel=1e-4)
    rest = "rest of the part"
    assert rows == [
        ("chip", "chip", two),
        ("chip", rest, minus_two),
        ("base", rest, two),
        ("base", "cooler", minus_two),
    ]
