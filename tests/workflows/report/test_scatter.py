"""How far results move within the scatter of their correlations, against closed forms."""

import json
import math
import signal
from dataclasses import replace
from pathlib import Path

import ht
import pytest
from networks import BAR, between, fixed, link, network
from running import quietly
from scipy.optimize import brentq
from specimens import words

import coolfem
from coolfem.analytic import scatter
from coolfem.runtime.progress import listening
from coolfem.workflows.results import lead, scatter_table
from coolfem.workflows.results.scatter import with_effects
from coolfem.workflows.run import scatter as solving

pytestmark = pytest.mark.filterwarnings("ignore::coolfem.CoolfemWarning")

BLANKET = {"area": "2 m^2", "mli": {"layers": 30, "layer_density": "20 layers/cm"}}
LIQUID = {
    "density": "1000 kg/m^3",
    "viscosity": "1 mPa*s",
    "conductivity": "0.6 W/m/K",
    "specific_heat": "4200 J/kg/K",
}
PRANDTL = 7.0
TUBE = {
    "kind": "heated-channel",
    "diameter": "10 mm",
    "length": "1 m",
    "heat_flux": "10 W/cm^2",
    "coolant": {
        "fluid": LIQUID,
        "velocity": "3 m/s",
        "inlet_temperature": "300 K",
        "inlet_pressure": "5 bar",
    },
}


def variants(result):
    return {each.scatter: each.variants for each in with_effects(result).presentation.effects}


def test_a_turbulent_wall_moves_as_one_over_its_film_and_the_drop_as_its_friction():
    result = quietly(TUBE)
    found = variants(result)
    assert set(found) == {scatter.GNIELINSKI, scatter.COLEBROOK}
    film = ht.turbulent_Gnielinski(3e4, PRANDTL, (0.79 * math.log(3e4) - 1.64) ** -2) * 0.6 / 0.01
    shifts = [each.shifts["coolant_max_wall_temperature"] for each in found[scatter.GNIELINSKI]]
    assert shifts == pytest.approx([1e5 / film * (1 / factor - 1) for factor in (0.9, 1.1)], rel=1e-6)
    drop = result.values["coolant_pressure_drop"]
    assert [
        each.shifts["coolant_pressure_drop"] / drop for each in found[scatter.COLEBROOK]
    ] == pytest.approx([-0.1, 0.1])


@pytest.mark.parametrize(
    ("wanted", "solves", "solved", "remark"),
    [
        (None, 0, {"Gnielinski": [0.9], "Colebrook": []}, "would take long: Colebrook (friction, ±10 %)"),
        (None, 3, {"Gnielinski": [0.9, 1.1], "Colebrook": [1.1]}, "some are moved only the way"),
        (
            True,
            0,
            {"Gnielinski": [0.9, 1.1], "Colebrook": [0.9, 1.1]},
            "Correlations that the results rest on",
        ),
        (False, 3, {"Gnielinski": [], "Colebrook": []}, "Their scatter was not solved for"),
    ],
)
def test_the_size_of_a_model_bounds_the_solves_and_the_rest_is_named(
    wanted, solves, solved, remark, monkeypatch
):
    accuracy = {} if wanted is None else {"scatter": wanted}
    estimated = solving.analysis.estimated
    size = solving._LEAST_UNKNOWNS // (solves + 0.5)  # as if the tube had a mesh of that size
    monkeypatch.setattr(solving.analysis, "estimated", lambda *case: replace(estimated(*case), unknowns=size))
    result = with_effects(quietly(TUBE | {"accuracy": accuracy}))
    factors = {each.correlation: [end.factor for end in ends] for each, ends in variants(result).items()}
    assert factors == solved
    assert remark in words(result._repr_html_())


def test_ctrl_c_during_the_solves_for_the_scatter_keeps_the_result(tmp_path):
    def press_ctrl_c(step):
        if step.startswith("Solving with the"):
            signal.raise_signal(signal.SIGINT)

    with pytest.raises(KeyboardInterrupt, match="The result is stored"), listening(press_ctrl_c):
        coolfem.run(TUBE, out=tmp_path)
    assert coolfem.load(tmp_path).values == quietly(TUBE).values


@pytest.mark.parametrize("in_time", [False, True])
def test_a_meshed_bar_in_a_still_liquid_moves_as_its_heat_balance_says(in_time, tmp_path):
    still = {"fluid": LIQUID | {"expansion": "2e-4 1/K"}, "orientation": "vertical", "length": "0.1 m"}
    case = {
        "kind": "solid",
        "mesh": BAR | {"size": "50 mm"},
        "regions": [
            {
                "name": "bar",
                "conductivity": "400 W/m/K",
                "density": "1 kg/m^3",
                "specific_heat": "1000 J/kg/K",
            }
        ],
        "boundaries": [
            {"name": "left", "heat_flux": "1 W/cm^2"},
            {"name": "right", "natural_convection": still, "ambient_temperature": "300 K"},
        ],
    }
    if in_time:  # it settles within the run, and its checkpoints must not be taken for those of a variant
        case["transient"] = {"duration": "10 s", "initial_temperature": "300 K"}

    def rise(factor):
        def film(rise):
            return (
                factor * ht.Nu_vertical_plate_Churchill(PRANDTL, 9.80665 * 2e-4 * rise * 0.1**3 / 1e-12) * 6
            )

        return brentq(lambda rise: film(rise) * rise - 1e4, 1, 100)

    result = quietly(case, out=tmp_path if in_time else None)
    shifts = [each.shifts["max_temperature"] for each in variants(result)[scatter.CHURCHILL]]
    assert shifts == pytest.approx(
        [rise(end) - rise(1) for end in ((0.8,) if in_time else (0.8, 1.2))], rel=2e-3
    )
    assert result.errors["max_temperature"] < 0.05 * shifts[0]


def test_only_a_report_solves_for_the_scatter_and_it_is_drawn_again_from_the_folder(command, tmp_path):
    case = between(300, 77, **BLANKET) | {"limits": [{"result": "it_heat_flow", "max": "1.2 W"}]}
    bare = quietly(case, out=tmp_path / "bare", report=False)
    drawn = quietly(case, out=tmp_path / "drawn")
    assert (drawn.values, drawn.errors, drawn.warnings) == (bare.values, bare.errors, bare.warnings)
    (stored,) = json.loads((tmp_path / "drawn/summary.json").read_text())["correlations"]
    heat = drawn.values["it_heat_flow"]
    assert [each["shifts"]["it_heat_flow"] for each in stored["variants"]] == pytest.approx(
        [-heat / 2, heat / 2]
    )
    pages = {}
    for name in ("bare", "drawn"):
        assert command("report", tmp_path / name)[0] == 0
        pages[name] = words((tmp_path / name / "report.html").read_text())
    assert "±50 %, assumed it heat flow -0.47 W +0.47 W" in pages["drawn"]
    assert "Design limit at risk within the scatter of a correlation: it_heat_flow" in pages["drawn"]
    assert (
        "The solve used these correlations: The Lockheed equation" in pages["bare"]
        and "at risk" not in pages["bare"]
    )


def test_an_event_that_happens_only_within_the_scatter_puts_its_limit_at_risk():
    """The blanket passes about 0.95 W, which warms the shield by 1 K in 105 s."""
    case = network(
        nodes=[fixed("room", 300), {"name": "shield", "heat_capacity": "100 J/K"}],
        links=[link("blanket", "room", "shield", **BLANKET)],
        transient={"duration": "100 s", "initial_temperature": "77 K"},
        events=[{"name": "warm", "result": "shield_temperature", "above": "78 K"}],
        limits=[{"result": "warm_time", "min": "90 s"}],
    )
    result = with_effects(quietly(case))
    (high,) = result.presentation.effects[0].variants
    assert high.gained["warm_time"] == pytest.approx(100 / (1.5 * 2 * 0.474), rel=3e-3)
    assert scatter_table.rows_and_notes(result)[0][0][2:] == ("warm_time", "not solved", "at 70 s")
    assert lead.verdict(result)[0] == "warned"


def test_a_transient_takes_the_other_end_too_if_that_is_the_one_that_may_miss_a_limit():
    case = network(
        nodes=[fixed("room", 300), {"name": "shield", "heat_capacity": "100 J/K"}],
        links=[link("blanket", "room", "shield", **BLANKET)],
        transient={"duration": "100 s", "initial_temperature": "77 K"},
        limits=[{"result": "shield_temperature", "min": "77.8 K"}],
    )
    result = with_effects(quietly(case))
    shifts = [each.shifts["shield_temperature"] for each in result.presentation.effects[0].variants]
    assert shifts == pytest.approx([-0.474, 0.474], rel=3e-3)
    assert "at risk" in lead.verdict(result)[1]


@pytest.mark.parametrize(
    ("template", "correlation", "name"),
    [
        ("heated-channel", scatter.FITTED_HELIUM_DRY_OUT, "critical_heat_flux"),
        ("heated-channel-co2", scatter.KIM_MUDAWAR, "coolant_dry_out_margin"),
        ("porous-tube", scatter.INSERT_DRAG, "coolant_pressure_drop"),
        ("porous-tube", scatter.INSERT_IN_OTHERS, "mean_film_coefficient"),
    ],
)
def test_what_a_correlation_gives_moves_in_proportion(template, correlation, name):
    result = coolfem.estimate(template)
    ratios = [1 + each.shifts[name] / result.values[name] for each in variants(result)[correlation]]
    assert ratios == pytest.approx(correlation.ends, rel=0.01)


def test_the_manual_gives_the_scatter_of_every_correlation():
    page = (Path(__file__).parents[3] / "docs/theory/correlations.md").read_text()
    rows = [line for line in page.splitlines() if line.startswith("|")]
    for each in vars(scatter).values():
        if isinstance(each, scatter.Scatter):
            assert any(
                each.correlation in row and f"| {scatter_table.size_in_words(each)} |" in row for row in rows
            ), each
