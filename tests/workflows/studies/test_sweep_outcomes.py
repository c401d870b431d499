"""Sweeps in which points run away or events never come; maps of two inputs; and tables of points from Python."""

import json
import math
import shutil

import numpy as np
import pandas as pd
import pytest
from matplotlib.contour import ContourSet
from matplotlib.text import Text
from networks import fixed, link, network
from sweeping import names, rows

import coolfem
from coolfem import CoolfemWarning, InputError
from coolfem.workflows.studies import formatting, statistics
from coolfem.workflows.studies.charts import maps, responses, tornadoes
from coolfem.workflows.studies.points.design import read_design

pytestmark = pytest.mark.usefixtures("kept_worker")

CURRENT, LENGTH = "links.lead.current", "links.lead.length"
LEAD = network(
    nodes=[fixed("warm", 300), fixed("cold", 300)],
    links=[
        link(
            "lead",
            "warm",
            "cold",
            conductivity="400 W/m/K",
            resistivity="wiedemann-franz",
            area="1 mm^2",
            length="100 mm",
            current="10 A",
        )
    ],
    limits=[{"result": "lead_max_temperature", "max": "340 K"}],
)
# With the Wiedemann-Franz law the peak is T / cos(I L sqrt(Lorenz) / 2 k A), which is unbounded at this I L.
CRITICAL = math.pi * 400 * 1e-6 / math.sqrt(2.44e-8)


def words(figure):
    return " | ".join(text.get_text() for text in figure.findobj(Text))


@pytest.fixture(scope="module")
def leads(tmp_path_factory):
    vary = {CURRENT: "10 A, 30 A, 100 A", LENGTH: "90 mm, 100 mm, 110 mm, -1 mm"}
    with pytest.warns(CoolfemWarning) as caught:
        sweep = coolfem.sweep(LEAD, vary, out=tmp_path_factory.mktemp("leads"), workers=1, report=False)
    assert any("3 of 12 points have no answer, because they run away" in str(each.message) for each in caught)
    return sweep


def test_runaway_is_an_outcome_and_its_status_is_still_failed(leads):
    beyond = leads.inputs[CURRENT] * leads.inputs[LENGTH] > CRITICAL
    assert leads.runaway.tolist() == beyond.tolist() and beyond.sum() == 3
    expected = np.where(beyond, "runaway", np.where(leads.inputs[LENGTH] < 0, "failed", "ok"))
    assert [row["outcome"] for row in rows(leads.folder)] == expected.tolist()
    assert {row["status"] for row in rows(leads.folder) if row["outcome"] != "ok"} == {"failed"}
    counts = json.loads((leads.folder / "summary.json").read_text())["sweep"]
    assert (counts["ok"], counts["failed"], counts["runaway"]) == (6, 6, 3)
    assert formatting.tally(leads) == ["6 of 12 points have an answer.", "3 run away."]
    assert [len(groups) for groups in formatting.messages(leads).values()][:2] == [1, 1]


def test_the_error_of_a_peak_is_judged_by_its_own_rise_though_the_nodes_have_none(leads):
    assert np.nanmax(leads.errors["lead_max_temperature"]) < 1e-3 and not any(leads.table["warnings"])


def test_a_runaway_is_not_solved_again_and_shows_in_the_terminal(leads, command, tmp_path):
    folder = shutil.copytree(leads.folder, tmp_path / "copy")
    again = ("--vary", f"{CURRENT}=100 A", "--vary", f"{LENGTH}=90 mm", "--no-report", "-o", folder)
    status, out, _ = command("sweep", leads.folder / "case.toml", *again)
    assert status == 1 and "RUNAWAY" in out and "0 point(s) had to be solved" in out


def test_every_chart_names_the_runaway(leads):
    name = "lead_max_temperature"
    found = statistics.tornado(leads, name)
    assert found.swings[0].key == CURRENT
    assert found.swings[0].gaps == (statistics.Gap("runaway", 100, 1),)
    assert "runaway at 100 A" in words(tornadoes.chart(leads, name, found)[0])
    for figure, _ in (responses.response(leads, name), maps.design_map(leads, name)):
        assert "thermal runaway: 3 of 12" in words(figure) and "refused or failed: 3 of 12" in words(figure)
    beside = responses.distribution(leads, name)[0].axes[1]
    assert [bar.get_height() for bar in beside.patches] == [3, 3]


@pytest.mark.parametrize("first", [0, 1])  # a whole grid, and points that make none
def test_the_limit_on_a_map_lies_where_it_is_reached(first):
    limits = [{"result": "bulk_temperature_rise", "max": "1.5 K"}]
    points = [
        {"power [W]": power, "coolant.velocity [m/s]": velocity}
        for power in np.linspace(100, 300, 4)
        for velocity in np.linspace(0.4, 0.7, 7)
    ]
    sweep = coolfem.sweep(
        "beampipe", points=points[first:], overrides={"limits": limits}, estimate=True, workers=1
    )
    axes = maps.design_map(sweep, "max_temperature")[0].axes[0]
    (edge,) = (each for each in axes.collections if isinstance(each, ContourSet) and not each.filled)
    power, velocity = edge.get_paths()[0].vertices.T
    # Across a diagonal, linear interpolation of P / v errs by up to (dP / P) (dv / v) / 4, which is 1 %.
    np.testing.assert_allclose(power / (998 * velocity * 2 * math.pi * 0.021 * 0.5e-3 * 4200), 1.5, rtol=0.02)


def test_an_event_that_never_happens_is_shown_as_such(tmp_path):
    case = network(
        nodes=[fixed("sink", 300), {"name": "block", "power": "1 W", "heat_capacity": "10 J/K"}],
        links=[link("strap", "block", "sink", conductance="1 W/K")],
        transient={"duration": "20 s", "initial_temperature": "300 K"},
        events=[
            {"name": "warm", "result": "block_temperature", "above": "305 K"},
            {"name": "hot", "result": "block_temperature", "above": "400 K"},
        ],
        limits=[{"result": "hot_time", "min": "10 s"}],
    )
    sweep = coolfem.sweep(case, {"nodes.block.power": "2 W, 4 W, 10 W"}, workers=1, out=tmp_path)
    assert sweep.values["warm_time"][2] == pytest.approx(10 * math.log(2), rel=1e-3)
    header, cells = formatting.point_rows(sweep)
    assert [row[header.index("warm_time")] == "never" for row in cells] == [True, True, False]
    for name, count in (("warm_time", 2), ("hot_time", 3)):
        figure, _ = responses.response(sweep, name)
        assert f"never happens in the run: {count} of 3" in words(figure)
        assert figure.axes[0].get_xlim()[0] < 2 and f"response-{name}.png" in names(tmp_path)
    assert not sweep.warnings and formatting.limit_rows(sweep)[0][2] == "3"


@pytest.mark.parametrize(
    "points",
    [
        pd.DataFrame(
            {"gap [mm]": [0.4, 0.5], "count": [3, 4], "power": ["1 W", "2 W"], "remarks": ["a", None]}
        ),
        pd.DataFrame({"gap (mm)": [0.4, 0.5], "count": [3, 4], "power [W]": [1, 2]}).set_index("gap (mm)"),
        {"gap [mm]": np.array([0.4, 0.5]), "count": range(3, 5), "power": ("1 W", "2 W")},
    ],
)
def test_a_data_frame_or_a_dict_gives_the_points(points):
    expected = [{"gap": "0.4 mm", "count": 3, "power": "1 W"}, {"gap": "0.5 mm", "count": 4, "power": "2 W"}]
    assert read_design(None, points).rows == expected


@pytest.mark.parametrize(
    ("points", "message"),
    [
        (pd.DataFrame({"gap [mm]": [0.4, np.nan], "power [W]": [1, 2]}), 'item 1, "gap": the cell is empty'),
        (pd.DataFrame({"gap [mm]": [0.4, 0.5], "power [W]": [np.nan, np.nan]}), 'item 0, "power"'),
        (pd.DataFrame({"gap [mm]": pd.array([1, pd.NA], dtype="Int64")}), "the cell is empty"),
        (pd.DataFrame({"gap": [0.4]}), "has no unit"),
        (pd.DataFrame({"gap [mm]": [0.4], "gap [m]": [1]}), "two columns"),
        (pd.DataFrame(), "one row or more"),
        ({"gap": ["1 mm"], "power": ["1 W", "2 W"]}, "from 1 to 2 items"),
    ],
)
def test_a_faulty_table_of_points_is_refused(points, message):
    with pytest.raises(InputError, match=message):
        coolfem.sweep("beampipe", points=points, estimate=True)
