"""Whole fits, on real workers, to seeded data that come from closed forms."""

import csv
import math
import pickle

import numpy as np
import pandas as pd
import pytest
import tomli_w
from designs import (
    BAR,
    BAR_PROBES,
    BAR_RANGES,
    CONDUCTIVITY,
    CONTACT,
    STRAP_RANGES,
    STRAPS,
    bar_temperature,
    flags,
)
from networks import fixed, link, network
from scipy.optimize import curve_fit
from sweeping import names

import coolfem
from coolfem import CoolfemWarning, InputError, SolveError

pytestmark = pytest.mark.usefixtures("kept_worker")

FIRST, SECOND = STRAP_RANGES
BLOCK = network(
    nodes=[fixed("sink", 300), {"name": "block", "power": "10 W", "heat_capacity": "100 J/K"}],
    links=[link("strap", "block", "sink", conductance="1 W/K")],
    transient={"duration": "60 s", "initial_temperature": "300 K"},
)
BLOCK_RANGES = {"links.strap.conductance": "0.5 W/K, 5 W/K", "nodes.block.heat_capacity": "5 J/K, 500 J/K"}


UNLIMITED = {"limits": None}


def straps_data(*results, powers=(5, 10, 20), noise=0.01):
    """Of straps of 1 and 2 W/K."""
    chance = np.random.default_rng(1)
    powers = np.array(powers)
    rises = {"chip_temperature [K]": 3 * powers, "joint_temperature [K]": 2 * powers}
    columns = {name: 300 + rise + chance.normal(0, noise, len(powers)) for name, rise in rises.items()}
    return {"nodes.chip.power [W]": powers} | {
        name: column for name, column in columns.items() if name.startswith(results)
    }


def warned(*arguments, **options):
    with pytest.warns(CoolfemWarning):
        found = coolfem.fit(*arguments, workers=1, **options)
    return found, " ".join(found.warnings)


def test_a_contact_conductance_and_a_conductivity_are_recovered(command, tmp_path):
    chance = np.random.default_rng(0)
    cells = [(x, flux) for flux in (1e4, 3e4) for x in BAR_PROBES.values()]
    measured = np.array([bar_temperature(*cell, 2500, 16) for cell in cells]) + chance.normal(0, 0.1, 8)
    lines = [[f"{value - 273.15:.6f}" for value in row] for row in measured.reshape(2, 4)]
    lines[1][2] = ""  # a sensor dropped out
    (tmp_path / "data.csv").write_text(
        "boundaries.heater.heat_flux [W/cm^2],"
        "a_temperature [degC],b_temperature [degC],C Temperature [degC],d [degC],notes\n"
        f"1,{','.join(lines[0])},Monday\n3,{','.join(lines[1])},\n"
    )
    (tmp_path / "bar.toml").write_text(tomli_w.dumps(BAR))
    fit = (
        "fit",
        tmp_path / "bar.toml",
        *flags(BAR_RANGES),
        "--data",
        tmp_path / "data.csv",
        "-j",
        1,
        "-o",
        tmp_path / "out",
    )
    status, out, err = command(*fit)
    assert status == 0 and "95 % interval" in out and "Warning" not in out, out + err
    found = pickle.loads(pickle.dumps(coolfem.load(tmp_path / "out")))

    # SciPy's own fit of the closed form is the reference, for the values and for their covariance.
    def closed_form(entries, contact, conductivity):
        return [bar_temperature(*cells[int(entry)], contact, conductivity) for entry in entries]

    kept = [0, 1, 2, 3, 4, 5, 7]
    values, covariance = curve_fit(closed_form, kept, measured[kept], (2000, 20))
    errors = np.sqrt(np.diag(covariance))
    assert (np.abs(list(found.inputs.values()) - values) < 0.05 * errors).all()
    assert list(found.uncertainties.values()) == pytest.approx(errors, rel=0.01)
    assert found.correlations[CONTACT][CONDUCTIVITY] == pytest.approx(
        covariance[0, 1] / errors.prod(), abs=0.01
    )
    for key, truth in ((CONTACT, 2500), (CONDUCTIVITY, 16)):
        low, high = found.intervals[key]
        assert low < truth < high
        assert (high - low) / 2 == pytest.approx(
            2.571 * found.uncertainties[key], rel=0.01
        )  # t, with 5 spare
    assert found.degrees_of_freedom == 5 and found.converged and not found.misfit
    expected = measured[[2, 6]] - closed_form([2, 6], *found.inputs.values()) + [0, math.nan]
    np.testing.assert_allclose(found.residuals["c_temperature"], expected, atol=1e-5)

    with (tmp_path / "out/residuals.csv").open() as file:
        assert len(list(csv.DictReader(file))) == 7
    assert "residuals-temperature.png" in names(tmp_path / "out")
    assert coolfem.run(tmp_path / "out/case.toml").values["a_temperature"] == pytest.approx(
        measured[0], abs=0.3
    )
    assert "0 point(s) had to be solved" in command(*fit, "--no-report")[1]
    assert "residuals.csv" in names(tmp_path / "out")


def test_a_history_is_fitted_from_a_data_frame_with_stated_uncertainties(tmp_path):
    times = np.linspace(0, 60, 41)

    def rise(times, conductance, capacity):
        return 300 + 10 / conductance * (1 - np.exp(-times * conductance / capacity))

    measured = rise(times, 2, 30) + np.random.default_rng(2).normal(0, 0.05, len(times))
    data = pd.DataFrame({"time [min]": times / 60, "block_temperature [K]": measured, "uncertainty [mK]": 50})
    found = coolfem.fit(BLOCK, BLOCK_RANGES, data.set_index("time [min]"), workers=1, out=tmp_path)
    values, covariance = curve_fit(rise, times, measured, (2, 30), np.full(41, 0.05), absolute_sigma=True)
    errors = np.sqrt(np.diag(covariance))
    assert (np.abs(list(found.inputs.values()) - values) < 0.1 * errors).all()
    assert list(found.uncertainties.values()) == pytest.approx(errors, rel=0.01)
    assert found.chi_square == pytest.approx(
        (((measured - rise(times, *values)) / 0.05) ** 2).sum(), rel=0.01
    )
    assert not found.warnings and "history-temperature.png" in names(tmp_path)


def test_a_history_that_the_model_cannot_follow_is_said_to_be():
    times = np.linspace(1, 60, 40)
    two_stages = 306 - 3 * np.exp(-times / 2) - 3 * np.exp(-times / 30)
    vary = {"links.strap.conductance": "0.5 W/K, 3 W/K"}
    options = {"overrides": {"nodes.block.heat_capacity": "20 J/K"}, "estimate": True}
    found, said = warned(BLOCK, vary, {"time [s]": times, "block [K]": two_stages}, **options)
    assert (
        found.misfit and "follow a pattern" in said and found.conclusion.startswith("The model does not fit")
    )


def test_inputs_that_the_data_cannot_separate_or_do_not_feel_are_named(command, tmp_path):
    vary = STRAP_RANGES | {"nodes.gauge.temperature": "301 K, 302 K"}
    found, said = warned(STRAPS, vary, straps_data("chip"), out=tmp_path, report=False)
    assert f"cannot separate {FIRST} and {SECOND}" in said and "nodes.gauge.temperature has no effect" in said
    assert set(found.uncertainties.values()) == {math.inf} and found.converged
    assert found.correlations[FIRST][SECOND] == pytest.approx(-1)
    assert 1 / found.inputs[FIRST] + 4 / found.inputs[SECOND] == pytest.approx(3, rel=1e-3)
    status, *printed = command("report", tmp_path)
    assert status == 0 and "could not be drawn" not in "".join(printed) and "residuals.csv" in names(tmp_path)
    assert "not determined" in (tmp_path / "report.html").read_text()


def test_an_input_on_its_bound_and_a_contradicted_uncertainty_are_named():
    vary = STRAP_RANGES | {SECOND: "0.2 W/K, 1.9 W/K"}
    found, said = warned(STRAPS, vary, straps_data("chip", "joint"), uncertainty="0.01 K", estimate=True)
    assert found.inputs[SECOND] == 1.9 and found.active_bounds == {SECOND: "high"}
    assert "sits on the high bound" in said and "chi-square" in said and found.misfit


def test_with_nothing_to_spare_the_uncertainty_is_unknown_unless_it_is_stated():
    data = [{"chip_temperature": "330 K", "joint_temperature": "46.85 degC"}]
    found, said = warned(STRAPS, STRAP_RANGES, data, estimate=True)
    assert list(found.inputs.values()) == pytest.approx([1, 2], rel=1e-5)
    assert np.isnan(list(found.uncertainties.values())).all() and "no measurements to spare" in said
    stated = coolfem.fit(
        STRAPS,
        STRAP_RANGES,
        data,
        uncertainty={"chip": "0.3 K", "joint": "0.4 K"},
        overrides=UNLIMITED,
        workers=1,
    )
    # first = 10 W / (chip - joint), and second = 40 W / (joint - 300 K).
    assert list(stated.uncertainties.values()) == pytest.approx([0.5 / 10, 0.4 / 10], rel=1e-3)


@pytest.mark.parametrize(("readings", "is_warned"), [(3, True), (8, False)])
def test_weights_from_the_scatter_of_a_few_readings_are_warned_of(readings, is_warned, recwarn):
    chance = np.random.default_rng(0)
    data = {
        "chip [K]": chance.normal(330, 0.1, readings),
        "copper_heat_flow [W]": chance.normal(3, 0.01, readings),
    }
    found = coolfem.fit(STRAPS, {FIRST: STRAP_RANGES[FIRST]}, data, overrides=UNLIMITED | {SECOND: "2 W/K"})
    assert found.inputs[FIRST] == pytest.approx(1, rel=0.01)
    assert any("may then be too narrow" in str(each.message) for each in recwarn) == is_warned


def test_it_starts_elsewhere_if_the_case_itself_runs_away():
    lead = {"resistivity": "wiedemann-franz", "area": "1 mm^2", "length": "100 mm", "current": "40 A"}
    case = network(
        nodes=[fixed("warm", 300), fixed("cold", 300)],
        links=[link("lead", "warm", "cold", conductivity="100 W/m/K", **lead)],
    )
    peak = 300 / math.cos(40 * 0.1 * math.sqrt(2.44e-8) / (2 * 400e-6))
    data = {"lead_max_temperature": f"{peak} K"}
    found, said = warned(case, {"links.lead.conductivity": "50 W/m/K, 900 W/m/K"}, data, uncertainty="1 K")
    assert (
        found.inputs["links.lead.conductivity"] == pytest.approx(400, rel=0.005) and "thermal runaway" in said
    )
    with pytest.raises(SolveError, match="no answer at any"):
        coolfem.fit(case, {"links.lead.conductivity": "20 W/m/K, 30 W/m/K"}, data, workers=1)


@pytest.mark.parametrize(
    ("case", "data", "options", "message"),
    [
        (STRAPS, {"chip_temp [K]": [330]}, {}, 'Did you mean "chip_temperature"'),
        (STRAPS, {"chip_temperature": [330]}, {}, "has no unit"),
        (STRAPS, {"chip_temperature [W]": [330]}, {}, "not a unit"),
        (STRAPS, {"chip_temperature [K]": [-3]}, {}, "below absolute zero"),
        (STRAPS, {"nodes.chip.power [W]": [1]}, {}, "no measurement"),
        (STRAPS, {"nodes.chip.power [W]": [1, None], "chip [K]": [330, 331]}, {}, "the cell is empty"),
        (STRAPS, {"nodes.chip.power": ["1 W", "2 m"], "chip [K]": [330, 331]}, {}, "not a unit"),
        (STRAPS, {f"{FIRST} [W/K]": [1], "chip [K]": [330]}, {}, "only one of the two"),
        (
            STRAPS,
            {"nodes.sink.temperature [K]": [300, -1], "chip [K]": [330, 331]},
            {},
            "row 2 makes no valid",
        ),
        (STRAPS, {"time [s]": [1], "chip [K]": [330]}, {}, "the case is steady"),
        (STRAPS, {"chip [K]": [330], "chip_temperature [K]": [330]}, {}, "both hold"),
        (STRAPS, {"chip [K]": [330, 331], "uncertainty.chip [K]": [1, None]}, {}, "has no uncertainty"),
        (STRAPS, {"chip [K]": [330], "joint_uncertainty [K]": [1]}, {}, "which no column holds"),
        (STRAPS, {"chip [K]": [330]}, {"uncertainty": "0 K"}, "above zero"),
        (STRAPS, {"chip [K]": [330]}, {"uncertainty": "1 %"}, "two meanings"),
        (STRAPS, {"chip [K]": [330]}, {"uncertainty": {"joint": "1 K"}}, "the data hold no"),
        (BLOCK, {"time [s]": [61], "block [K]": [301]}, {}, "go on to 61 s"),
        (BLOCK, {"time [s]": [-1], "block [K]": [301]}, {}, "starts at time 0"),
    ],
)
def test_bad_data_are_refused_before_any_work(case, data, options, message, tmp_path):
    with pytest.raises(InputError, match=message):
        coolfem.fit(
            case, STRAP_RANGES if case is STRAPS else BLOCK_RANGES, data, out=tmp_path / "out", **options
        )
    assert not (tmp_path / "out").exists()
