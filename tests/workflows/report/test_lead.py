"""What leads a report, and how its figures are rounded."""

import dataclasses
import operator
import re

import numpy as np
import pytest
import specimens
from networks import fixed, link, network
from running import quietly
from specimens import words

import coolfem
from coolfem import InputError
from coolfem.units import Display, Measure, Unit
from coolfem.workflows.kinds.registry import templates
from coolfem.workflows.report import content
from coolfem.workflows.results import formatting, headlines, lead
from coolfem.workflows.results.limits import Verdict
from coolfem.workflows.results.outcome import Comparison
from coolfem.workflows.results.rounding import Rounding

CHAIN = network(
    nodes=[
        {"name": "chip", "power": "2 W", "heat_capacity": "10 J/K"},
        {"name": "joint"},
        fixed("sink", 300),
    ],
    links=[
        link("upper", "chip", "joint", conductance="1 W/K"),
        link("lower", "joint", "sink", conductance="2 W/K"),
    ],
)
MEASURES = {
    "max_temperature": Measure.TEMPERATURE,
    "min_temperature": Measure.TEMPERATURE,
    "mask_max_temperature": Measure.TEMPERATURE,
    "heat": Measure.POWER,
    "max_von_mises_stress": Measure.STRESS,
}


def mask(**changes):
    """A peak of 196.041 ± 210 °C under two names, with a stress."""
    plain = specimens.result()
    parts = {
        "values": dict(zip(MEASURES, (469.191, 293.15, 469.191, 2.0, 3.21987e8), strict=True)),
        "errors": dict(zip(MEASURES, (210.0, 0.01, 210.0, 0.0, 1.5e7), strict=True)),
        "presentation": dataclasses.replace(plain.presentation, measures=MEASURES),
        "limits": [],
        "comparisons": [Comparison("max_temperature", 469.191, 451.2345, "fin", Measure.TEMPERATURE)],
        "tables": {"along": plain.tables["along"] | {"ours": np.linspace(293.15, 469.191, 101)}},
    }
    return specimens.result(**parts | changes)


def test_a_stress_leads_and_a_peak_is_given_once():
    assert headlines.of_result(mask()) == [["max_von_mises_stress"], ["max_temperature"], ["min_temperature"]]


def test_the_list_of_all_results_gives_a_peak_once_under_both_names():
    assert content.listed_results(mask())[:2] == [
        ["max_temperature", "mask_max_temperature"],
        ["min_temperature"],
    ]


def test_two_limits_on_one_number_share_its_card_and_a_miss_comes_first():
    limits = [
        Verdict("heat", "heat", "max", 3.0, 2.0, 1.0, True),
        Verdict("glue", "mask_max_temperature", "max", 373.15, 469.191, -96.041, False),
        Verdict("max_temperature", "max_temperature", "max", 1273.15, 469.191, 803.959, True),
    ]
    first, second, *_ = lead.cards(mask(limits=limits))
    assert (first.names, first.figure) == (["mask_max_temperature", "max_temperature"], "200 ± 210 °C")
    assert first.remarks == [
        "Limit “glue”: at most 100 °C; MISSED by 100 K",
        "Limit: at most 1000 °C; met, with a margin of 800 K",
    ]
    assert second.names == ["heat"] and first.is_missed and not second.is_missed


def test_no_figure_of_a_page_is_finer_than_its_error(tmp_path):
    result = mask()
    text = words(result.report(tmp_path / "page.html").read_text())
    assert "max temperature 200 °C 180 °C +20 K fin" in text
    assert not re.search(r"196|178\.0", text)
    assert formatting.table_rows(result, "along")[1][-1][:2] == ("100", "200")


def test_a_small_heat_flow_keeps_its_digits_beside_a_large_error():
    rounding = Rounding({"heat": 40.0}, {"heat": 2.0}, {"heat": Measure.POWER}, Display())
    assert rounding.column("load", [40.04321, 0.0031234], Measure.POWER) == ["40.0", "0.0031"]


def test_a_message_keeps_what_was_typed():
    rounding = Rounding({"t": 1234.4}, {"t": 300.0}, {"t": Measure.TIME}, Display())
    assert rounding.message("at 1234 s, not 1236 s") == "at 1230 s, not 1236 s"
    assert (
        rounding.message("in the 1234 s of the run", typed="duration = 1234 s") == "in the 1234 s of the run"
    )


@pytest.mark.parametrize(
    ("typed", "shown"), [("um", "µm"), ("um^2", "µm²"), ("urad/um", "µrad/µm"), ("lumen", "lumen")]
)
def test_micro_is_shown_by_its_sign(typed, shown):
    assert Display({Measure.LENGTH: Unit(typed, 1e-6)}).label(Measure.LENGTH) == shown


def test_the_headlines_of_a_case_lead_and_change_nothing(command, tmp_path):
    limits = [{"result": "chip_temperature", "max": "310 K"}]
    chosen = ["lower_heat_flow", "joint_temperature", "upper_heat_flow"]
    plain = quietly(CHAIN, {"limits": limits})
    result = quietly(CHAIN, {"limits": limits, "headlines": chosen}, out=tmp_path, report=False)
    assert result.values == plain.values and list(result.values) == list(plain.values)
    cards = lead.cards(coolfem.load(tmp_path))
    assert [card.names for card in cards] == [["lower_heat_flow", "upper_heat_flow"], ["joint_temperature"]]
    printed = command("run", tmp_path / "case.toml", "-o", tmp_path / "again", "--no-report")[1]
    order = [
        printed.index(text) for text in (*chosen[:2], "Design limits", "chip_temperature", "Other results")
    ]
    assert order == sorted(order) and printed.count("joint_temperature") == 1


def test_one_headline_needs_no_list_and_a_wrong_one_is_refused():
    assert headlines.of_result(quietly(CHAIN, {"headlines": "joint_temperature"})) == [["joint_temperature"]]
    with pytest.raises(
        InputError, match=r'headlines: .*no result "joint_temp".*Did you mean "joint_temperature"'
    ):
        coolfem.run(CHAIN, {"headlines": ["joint_temp"]})


def test_a_limit_on_an_event_that_never_happens_is_shown():
    changes = {
        "transient": {"duration": "20 s", "initial_temperature": "300 K"},
        "events": [{"name": "hot", "result": "chip_temperature", "above": "400 K"}],
        "limits": [{"result": "hot_time", "min": "10 s"}],
    }
    result = quietly(CHAIN, changes)
    card = lead.cards(result)[0]
    assert (card.figure, card.remarks) == ("not within the run", ["Limit: at least 10 s; met"])
    assert card.meaning == "When the chip temperature first rises above 400 K."
    assert formatting.limit_row(result, result.limits[0])[2] == "over 20 s"


@pytest.mark.parametrize(
    ("value", "error", "measure", "unit", "shown"),
    [
        (1.677e-6, 1.2e-8, Measure.MASS_FLOW, None, "1.677 ± 0.012 mg/s"),
        (3.527e6, 1.7e4, Measure.HEAT_FLUX, None, "3.527 ± 0.017 MW/m²"),
        (0.0577, None, Measure.POWER, Unit("kW", 1e3), "57.7 mW"),
        (5.4e-9, None, Measure.TIME, Unit("ms", 1e-3), "5.4 ns"),
        (2e-9, None, Measure.DISPLACEMENT, Unit("µm", 1e-6), "2 nm"),
        (1e-20, 0.5, Measure.POWER, None, "0.00 ± 0.50 W"),
        (1e-20, None, Measure.POWER, None, "1e-20 W"),
        (2e5, None, Measure.TIME, None, "200000 s"),
        (2e-6, None, Measure.AREA, None, "2e-06 m²"),
        (0.12, None, Measure.TIME, Unit("min", 60.0), "0.002 min"),
        (1e-4, None, Measure.VOLUME_FLOW, Unit("m**3/s"), "0.0001 m³/s"),
        (2e6, None, Measure.HEAT_FLUX, Unit("W/m**2"), "2 MW/m²"),
        (0.43853, 0.000995, Measure.POWER, None, "0.4385 ± 0.0010 W"),
    ],
)
def test_a_very_large_or_small_result_takes_a_prefix_where_its_unit_can(value, error, measure, unit, shown):
    display = Display({measure: unit} if unit else {})
    presentation = dataclasses.replace(
        specimens.result().presentation, measures={"it": measure}, display=display
    )
    result = specimens.result(values={"it": value}, errors={"it": error}, presentation=presentation)
    assert result.format("it") == shown


def test_a_limit_a_comparison_and_the_budget_take_the_prefix_of_their_result():
    result = specimens.result(
        values={"heat": 2.5e6},
        errors={"heat": 1e4},
        limits=[Verdict("heat", "heat", "max", 3e6, 2.5e6, 5e5, True)],
        comparisons=[Comparison("heat", 2.5e6, 2e6, "fin", Measure.POWER)],
        budget={"stored": 2.5e6, "rim (held)": -2e6, "cooler (cooler)": -5e5},
    )
    assert lead.cards(result)[0].remarks == ["Limit: at most 3 MW; met, with a margin of 0.500 MW"]
    assert formatting.comparison_rows(result)[0][1:4] == ("2.500 MW", "2.000 MW", "+25 %")
    assert formatting.budget_rows(result) == [
        ("released from storage", "in", "2.500 MW", 1.0),
        ("rim (fixed temperature)", "out", "2.000 MW", 0.8),
        ("cooler", "out", "0.500 MW", 0.2),
    ]


def test_a_small_result_with_a_limit_stays_in_the_unit_of_that_limit():
    changes = {"nodes.chip.power": "0.000002 kW", "limits": [{"result": "upper_heat_flow", "max": "5 W"}]}
    result = quietly(CHAIN, changes)
    row = formatting.limit_row(result, result.limits[0])
    assert [cell.split()[-1] for cell in (*row[1:4], result.format("upper_heat_flow"))] == ["W"] * 4
    assert row[1] == "at most 5 W" and float(row[2].split()[0]) == 0.002
    assert result.format("lower_heat_flow").endswith(" mW")


@pytest.mark.parametrize("hot", ["350 K", {"mean": "300 K", "amplitude": "50 K", "period": "8 s"}])
def test_a_result_that_repeats_an_input_neither_leads_nor_shows_convergence(hot, tmp_path):
    case = {
        "format": 1,
        "kind": "solid",
        "mesh": {"file": str(templates()["solid-transient"].with_name("bar.geo")), "unit": "mm"},
        "regions": [{"name": "bar", "material": "copper-rrr100"}],
        "boundaries": [{"name": "right", "temperature": hot}],
        "probes": [{"name": "inside", "at": ["80 mm"]}],
        "transient": {"duration": "3 s", "initial_temperature": "300 K" if "mean" in hot else "steady"},
    }
    if "mean" not in hot:
        del case["transient"]
        case["boundaries"].append({"name": "left", "temperature": "300 K"})
    quietly(case, out=tmp_path, report=False)
    result = coolfem.load(tmp_path)
    assert result.values["max_temperature"] == pytest.approx(350, abs=0.01)
    leading = [name for names in headlines.of_result(result) for name in names]
    assert leading[0] == "inside_temperature" and not {"max_temperature", "peak_time"} & set(leading)
    assert [plot.curves[0].column for plot in result.presentation.plots if plot.band] == leading[:1]
    assert ("file", "bar.geo") in content.input_groups(result)["mesh"]


def test_a_margin_is_in_the_degrees_of_its_result():
    changes = {
        "nodes.sink.temperature": "80 degF",
        "limits": [{"result": "chip_temperature", "max": "90 degF"}],
    }
    result = quietly(CHAIN, changes)  # 3 K, or 5.4 °F, above the sink
    assert formatting.limit_row(result, result.limits[0])[1::2] == ("at most 90 °F", "4.60 °F")


def test_a_boil_off_leads_in_one_unit_unless_both_are_asked_for():
    measures = {"boil_off": Measure.MASS_FLOW, "boil_off_volume": Measure.LIQUID_FLOW, "heat": Measure.POWER}
    assert headlines.choose(measures, [], [], operator.eq) == [["boil_off"], ["heat"]]
    assert headlines.choose(measures, ["boil_off_volume"], [], operator.eq) == [["boil_off_volume"]]


def test_the_threshold_at_which_a_run_stops_is_no_headline():
    changes = {
        "transient": {"duration": "20 s", "initial_temperature": "300 K"},
        "events": [{"name": "hot", "result": "chip_temperature", "above": "301 K", "stop": True}],
    }
    leading = [names[0] for names in headlines.of_result(quietly(CHAIN, changes))]
    assert leading[0] == "hot_time" and not [name for name in leading if name.startswith("chip")]
