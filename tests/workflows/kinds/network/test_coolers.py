"""Capacity curves and two-stage maps."""

import numpy as np
import pytest
from networks import MAP, curve, network
from running import quietly

from coolfem.errors import InputError, SolveError
from coolfem.solvers.heat.network.capacity_map import CapacityMap

POINTS = ((80, 60), (30, 0), (50, 40))


def loaded(watts, points=POINTS):
    return network(
        nodes=[{"name": "head", "power": f"{watts} W"}], coolers=[curve("cooler", "head", *points)]
    )


def two_stages(first, second, file=MAP):
    nodes = [{"name": "one", "power": f"{first} W"}, {"name": "two", "power": f"{second} W"}]
    return network(
        nodes=nodes, coolers=[{"name": "cooler", "on": ["one", "two"], "capacity_file": str(file)}]
    )


@pytest.mark.parametrize(("watts", "kelvin"), [(0, 30), (10, 35), (40, 50), (50, 65), (60, 80)])
def test_a_load_finds_its_place_on_the_curve(watts, kelvin):
    values = quietly(loaded(watts)).values
    assert (values["head_temperature"], values["cooler_heat_flow"]) == pytest.approx(
        (kelvin, watts), abs=1e-9
    )


def test_a_level_stretch_of_the_curve_is_crossed():
    points = ((3, 0), (20, 10), (200, 10), (300, 20))
    assert quietly(loaded(15, points)).values["head_temperature"] == pytest.approx(250)


@pytest.mark.parametrize(
    ("case", "words"),
    [
        (loaded(61), "beyond its capacity curve, which ends at 60 W and 80 K"),
        (loaded(1e5), "beyond its capacity curve"),
        (loaded(2, ((30, 5), (80, 60))), "beyond the cold end of its capacity curve"),
        (two_stages(160, 1), "beyond its capacity map, which ends at 150 W and 320.2 K on the first stage"),
        (two_stages(20, 70), "beyond its capacity map, which ends at 68 W and 320 K on the second stage"),
        (two_stages(20, -0.1), "beyond the cold end of its capacity map, at 0 W on the second stage"),
    ],
)
def test_a_load_beyond_the_data_is_named(case, words):
    with pytest.raises(SolveError, match=f'the load on the cooler "cooler" is {words}'):
        quietly(case)


def test_a_cooler_that_is_held_too_cold_is_named_and_not_the_one_that_it_would_heat():
    coolers = [curve("cooler", "head", (10, 0), (20, 10)), curve("precooler", "head", (30, 0), (80, 50))]
    with pytest.raises(SolveError, match='"precooler" is beyond the cold end'):
        quietly(loaded(1), {"coolers": coolers})


def test_a_cool_down_that_starts_beyond_the_curve_is_named():
    overrides = {
        "transient": {"duration": "1 h", "initial_temperature": "295 K"},
        "nodes.head.heat_capacity": "1 kJ/K",
    }
    with pytest.raises(SolveError, match="at 0 s, the load on the cooler"):
        quietly(loaded(0), overrides)


def test_a_map_gives_back_its_measured_points():
    rows = np.loadtxt(MAP, delimiter=",", skiprows=3)
    for first, second, *temperatures in [*rows[[0, -1]], *np.random.default_rng(0).permutation(rows)[:6]]:
        values = quietly(two_stages(first, second)).values
        assert [values["one_temperature"], values["two_temperature"]] == pytest.approx(temperatures, rel=1e-7)
        assert values["cooler_second_stage_heat_flow"] == pytest.approx(second, abs=1e-8)


@pytest.mark.parametrize(
    "header",
    [
        "T1 [K];T2 [K];Q1 [W];Q2 [W]",
        "1st stage temperature (K);2nd stage temperature (K);1st stage load (W);2nd stage load (W)",
        "stage 1 temperature [K];stage 2 temperature [K];stage 1 capacity [W];stage 2 capacity [W]",
    ],
)
def test_each_stage_follows_both_loads(tmp_path, header):
    def temperatures(first, second):
        return 30 + 0.5 * first + 0.8 * second, 3 + 0.01 * first + second

    rows = [(*temperatures(a, b), a, b) for a in (0, 25, 60) for b in (0, 1, 2, 8)]
    file = tmp_path / "map.csv"
    file.write_text(
        "\n".join([header, *(";".join(f"{x:.2f}".replace(".", ",") for x in row) for row in rows)])
    )
    values = quietly(two_stages(33, 1.7, file)).values
    assert (values["one_temperature"], values["two_temperature"]) == pytest.approx(temperatures(33, 1.7))
    with pytest.raises(InputError, match="is a two-stage map") as refusal:
        quietly(two_stages(1, 1, file), {"coolers.cooler.on": "one"})
    assert refusal.value.key == "coolers.cooler.on"


def test_a_hollow_in_a_maps_rim_counts_as_beyond_it():
    loads = np.array([(a, b) for a in (0, 1, 2) for b in (0, 1)], dtype=float)
    temperatures = np.column_stack([30 + 10 * loads[:, 0], 3 + loads[:, 1] + 0.5 * (loads[:, 0] == 1)])
    capacity = CapacityMap(temperatures, loads)
    assert "0 W on the second stage" in capacity.beyond(np.array([40, 3.2]))
    assert capacity.beyond(np.array([40, 3.6])) is None


@pytest.mark.parametrize("grid", ["loads", "temperatures", "scattered"])
def test_any_load_on_any_map_is_solved_or_named(tmp_path, grid):
    random = np.random.default_rng(3)
    shares = np.array([(a, b) for a in np.linspace(0, 1, 6) for b in np.linspace(0, 1, 5)])
    shares += random.uniform(0, 0.08, shares.shape) if grid == "scattered" else 0
    first, second = shares.T
    if grid == "temperatures":
        rows = [
            30 + 50 * first,
            3 + 17 * second,
            70 * first**0.8 + 5 * (1 - second),
            15 * second + 0.3 * (1 - first),
        ]
    else:
        rows = [
            30 + 20 * first + 30 * first**2 + 6 * second**2,
            3 + 17 * second**1.2 + 0.4 * first**2,
            70 * first,
            15 * second,
        ]
    file = tmp_path / "map.csv"
    np.savetxt(file, np.transpose(rows), "%.6f", ",", header="T1 [K],T2 [K],Q1 [W],Q2 [W]", comments="")
    for loads in random.uniform((8, 2), (68, 14), (6, 2)):
        assert quietly(two_stages(*loads, file)).values["cooler_heat_flow"] == pytest.approx(loads.sum())
    for loads in ((-3, 5), (30, -1), (90, 5), (30, 20), (900, 200), (-3, 20), (90, -0.5)):
        with pytest.raises(SolveError, match=r"is beyond .* capacity map"):
            quietly(two_stages(*loads, file))


def test_a_curve_from_a_file_in_its_own_units(tmp_path):
    file = tmp_path / "curve.csv"
    file.write_text("Temperature [degC],Capacity [mW]\n-243.15,0\n-223.15,40000\n")
    overrides = {"coolers.cooler.capacity": None, "coolers.cooler.capacity_file": str(file)}
    assert quietly(loaded(10), overrides).values["head_temperature"] == pytest.approx(35)


@pytest.mark.parametrize(
    ("points", "words"),
    [(((30, 0), (30, 5), (80, 9)), "given twice"), (((30, 0), (80, 0)), "zero throughout")],
)
def test_a_faulty_curve_is_refused(points, words):
    with pytest.raises(InputError, match=words) as refusal:
        quietly(loaded(1, points))
    assert refusal.value.key == "coolers.cooler.capacity"


def test_points_along_one_line_are_no_map(tmp_path):
    file = tmp_path / "map.csv"
    file.write_text("T1 [K],T2 [K],Q1 [W],Q2 [W]\n30,3,0,0\n40,4,10,1\n50,5,20,2\n")
    with pytest.raises(InputError, match="lie on one line"):
        quietly(two_stages(1, 1, file))
