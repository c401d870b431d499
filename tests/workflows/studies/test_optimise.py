"""Whole optimisations, on real workers, of cases whose optima have closed forms."""

import math
import pickle
import shutil
import signal
import subprocess
import sys

import pytest
import tomli_w
from designs import STRAP_RANGES, STRAPS, flags
from machine import eventually
from networks import fixed, link, network
from running import quietly
from sweeping import Workers, names, rows

import coolfem
from coolfem import CoolfemWarning, InputError, SolveError

LOWEST = ("--minimise", "chip_temperature", "--no-report", "-j", 1)


@pytest.fixture
def straps(tmp_path):
    (tmp_path / "straps.toml").write_text(tomli_w.dumps(STRAPS))
    return tmp_path / "straps.toml"


@pytest.fixture(scope="module")
def shared(tmp_path_factory):
    case = STRAPS | {"title": "<script>alert(1)</script>"}
    return coolfem.optimise(
        case, STRAP_RANGES, "chip_temperature", out=tmp_path_factory.mktemp("out"), workers=1
    )


def test_a_known_optimum_on_an_active_limit(shared):
    assert list(shared.inputs.values()) == pytest.approx([1, 2], rel=0.01)
    assert shared.values["chip_temperature"] - 300 == pytest.approx(30, rel=0.001)
    assert shared.converged and shared.confirmed and not shared.warnings
    assert (shared.active_limits, shared.active_bounds) == (["copper"], {})
    for again in (coolfem.run(STRAPS, shared.settings), coolfem.run(shared.folder / "case.toml")):
        assert again.values == shared.values and again.limits == shared.limits and again.limits[0].met


def test_its_folder_opens_and_is_drawn_again(shared, command, tmp_path):
    folder = shutil.copytree(shared.folder, tmp_path / "copy")
    loaded = pickle.loads(pickle.dumps(coolfem.load(folder)))
    assert (loaded.inputs, loaded.values, loaded.conclusion) == (
        shared.inputs,
        shared.values,
        shared.conclusion,
    )
    assert len(coolfem.load_sweep(folder)) == len(rows(folder)) < 15
    page = (folder / "report.html").read_text()
    assert "<script>" not in page and "met, and active" in page and "every limit still holds" in page
    assert {"map.png", "progress.png"} <= set(names(folder))
    assert command("collect", folder, "--no-report")[0] == 0 and not (folder / "report.html").exists()
    assert command("report", folder)[0] == 0 and (folder / "report.html").read_text() == page


@pytest.mark.usefixtures("kept_worker")
def test_a_known_optimum_of_a_dimension_is_found_through_remeshing():
    # A wire is coolest under insulation of the critical radius k / h.
    case = {
        "kind": "solid",
        "parameters": {"outer": "6 mm"},
        "mesh": {"axisymmetric": True},
        "shapes": [{"name": "sleeve", "box": [["1 mm", "0 mm"], ["= outer", "1 mm"]]}],
        "regions": [{"name": "sleeve", "conductivity": "0.1 W/m/K"}],
        "boundaries": [
            {"name": "wire", "select": "sleeve.xmin", "power": "0.01 W"},
            {
                "name": "air",
                "select": "sleeve.xmax",
                "film_coefficient": "20 W/m^2/K",
                "ambient_temperature": "300 K",
            },
        ],
    }
    vary = {"parameters.outer": ["3 mm", "9 mm"]}
    found = coolfem.optimize(case, vary, minimize="max_temperature", tolerance=0.005)
    assert found.inputs["parameters.outer"] == pytest.approx(5e-3, rel=0.01)
    exact = 300 + 10 / (2 * math.pi * 0.1) * (math.log(5) + 1)
    assert abs(found.values["max_temperature"] - exact) < found.errors["max_temperature"] + 0.01
    assert abs(found.finer_values["max_temperature"] - exact) < abs(found.values["max_temperature"] - exact)
    assert found.converged and found.confirmed and found.folder is None


@pytest.mark.usefixtures("kept_worker")
def test_the_bottom_of_a_narrow_valley_is_found():
    # Across the valley, the error of a one-sided slope outweighs the true slope along it.
    load = "= 1[W] * (1 + 1e4 * (a / 2 - b / 3)^2 + (a / 2 + b / 3 - 2)^2)"
    case = network(
        parameters={"a": 1, "b": 1},
        nodes=[fixed("sink", 300), {"name": "chip", "power": load}],
        links=[link("strap", "chip", "sink", conductance="1000 W/K")],
    )
    found = coolfem.optimise(case, {"parameters.a": "0.5, 6", "parameters.b": "1, 8"}, "strap_heat_flow")
    assert list(found.inputs.values()) == pytest.approx([2, 3], rel=0.01) and found.converged


@pytest.mark.usefixtures("kept_worker")
def test_the_highest_current_is_found_among_points_that_run_away_or_are_refused():
    lead = {"conductivity": "400 W/m/K", "resistivity": "wiedemann-franz", "area": "1 mm^2", "current": "1 A"}
    case = network(
        nodes=[fixed("warm", 300), fixed("cold", 300)],
        links=[link("lead", "warm", "cold", length="100 mm", **lead)],
        limits=[{"result": "lead_max_temperature", "max": "400 K"}],
    )
    vary = {"links.lead.current": "10 A, 190 A", "links.lead.length": "-80 mm, 100 mm"}
    with pytest.warns(CoolfemWarning) as caught:
        found = coolfem.optimise(
            case | {"limits": [*case["limits"], {"result": "lead_joule_heat", "max": "5 W"}]},
            vary,
            maximise="lead_max_temperature",
            workers=1,
        )
    # With the Wiedemann-Franz law the peak is T / cos(I L sqrt(Lorenz) / 2 k A).
    product = math.acos(300 / 400) * 2 * 400e-6 / math.sqrt(2.44e-8)
    assert math.prod(found.inputs.values()) == pytest.approx(product, rel=0.01)
    said = " ".join(str(each.message) for each in caught)
    assert "ran away" in said and "had no answer" in said and found.sweep.runaway.any()


@pytest.mark.usefixtures("kept_worker")
def test_with_no_feasible_design_it_gives_the_nearest_miss(command, straps, tmp_path):
    tight = ("--set", "limits.copper.max=0.3 W", "-o", tmp_path / "out")
    status, out, err = command("optimize", straps, *flags(STRAP_RANGES), *LOWEST, *tight)
    assert status == 1 and "MISSED" in out
    assert "parameters.first = 0.2 W/K, parameters.second = 0.2 W/K: copper_heat_flow is 0.4 W" in err
    assert not coolfem.load(tmp_path / "out").feasible
    with pytest.raises(SolveError, match="nearest miss"):
        overrides = {"limits.copper.max": "0.3 W"}
        coolfem.optimise(
            straps, STRAP_RANGES, "chip_temperature", overrides=overrides, out=tmp_path / "out", report=False
        )


@pytest.mark.usefixtures("kept_worker")
def test_bounds_and_idle_inputs_are_named():
    vary = STRAP_RANGES | {"nodes.gauge.temperature": "301 K, 302 K"}
    with pytest.warns(CoolfemWarning, match="nodes.gauge.temperature has no effect"):
        found = coolfem.optimise(
            STRAPS, vary, "chip_temperature", overrides={"limits": None}, estimate=True, workers=1
        )
    assert found.active_bounds.items() >= {"parameters.first": "high", "parameters.second": "high"}.items()
    assert found.values["chip_temperature"] == pytest.approx(300 + 50 / 3) and found.confirmed is None


# The finer solve finds the gauge 2 % warmer, as if the coarse mesh had erred by that.
WORSE_WHEN_FINER = """
if case.accuracy.refinement:
    from coolfem.workflows.run.casefile import read_case
    checked = read_case(checked.resolved, {"nodes.gauge.temperature": "301.02 K"})
"""


def test_a_limit_that_the_finer_mesh_misses_is_given_more_room(tmp_path, monkeypatch):
    Workers(tmp_path, monkeypatch, WORSE_WHEN_FINER)
    found = coolfem.optimise(STRAPS, STRAP_RANGES, "chip_temperature", workers=1)
    assert found.confirmed and 2.9 < found.finer_values["copper_heat_flow"] <= 3
    assert quietly(STRAPS, found.settings).values == found.values


def test_a_limit_that_the_finer_mesh_cannot_meet_is_reported(command, straps, tmp_path, monkeypatch):
    Workers(tmp_path, monkeypatch, WORSE_WHEN_FINER)
    tight = ("--set", "limits.copper.max=0.404 W", "-o", tmp_path / "out", "--fail-on-limit")
    status, out, _ = command("optimise", straps, *flags(STRAP_RANGES), *LOWEST, *tight)
    assert status == 3 and 'On the finer mesh the limit "copper" is missed' in out
    assert coolfem.load(tmp_path / "out").confirmed is False


def test_after_a_kill_no_finished_point_is_solved_again(shared, command, straps, tmp_path, monkeypatch):
    hold = "while len((here / 'solves').read_text().split()) > 7 and not (here / 'go').exists(): time.sleep(0.05)"
    workers = Workers(tmp_path, monkeypatch, hold)
    optimise = [
        str(word) for word in ("optimise", straps, *flags(STRAP_RANGES), *LOWEST, "-o", tmp_path / "out")
    ]
    with subprocess.Popen([sys.executable, "-m", "coolfem", *optimise], stderr=subprocess.PIPE) as process:
        try:
            eventually(lambda: len(workers.solves) == 8, "the eighth solve")
        finally:
            process.send_signal(signal.SIGKILL)
        process.communicate(timeout=60)
    assert "7 done, 1 missing" in command("status", tmp_path / "out")[1]
    (workers.here / "go").touch()
    assert command(*optimise)[0] == 0
    assert coolfem.load(tmp_path / "out").inputs == shared.inputs
    assert len(workers.solves) == len(shared.sweep) + 2  # the one that was killed, and the finer one
    assert "0 point(s) had to be solved" in command(*optimise)[1]


@pytest.mark.parametrize(
    ("vary", "options", "message"),
    [
        ({}, {}, "two ends"),
        ({"parameters.first": "1 W/K"}, {}, "two ends"),
        ({"parameters.first": "uniform(1 W/K, 2 W/K)"}, {}, "two ends"),
        ({"parameters.frist": "1 W/K, 2 W/K"}, {}, 'Did you mean "first"'),
        ({"links.upper.count": "1, 5"}, {}, "whole numbers"),
        ({"limits.copper.max": "1 W, 5 W"}, {}, "no quantity of the part"),
        (STRAP_RANGES, {"minimise": "chip"}, "no result"),
        (STRAP_RANGES, {"minimise": None}, "one result to minimise"),
        (STRAP_RANGES, {"maximise": "copper_heat_flow"}, "one result to minimise"),
        (STRAP_RANGES, {"tolerance": 2.0}, "share of each input"),
        (STRAP_RANGES, {"max_solves": 0}, "whole number"),
    ],
)
def test_bad_input_is_refused_before_any_work(vary, options, message, tmp_path):
    with pytest.raises(InputError, match=message):
        coolfem.optimise(STRAPS, vary, **({"minimise": "chip_temperature"} | options), out=tmp_path / "out")
    assert not (tmp_path / "out").exists()
