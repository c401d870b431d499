"""The local limits of a coolant in a porous insert."""

import math

import numpy as np
import pytest
from pytest import approx
from running import coarse

import coolfem

pytestmark = pytest.mark.filterwarnings("ignore::coolfem.errors.CoolfemWarning")

MEAN_FLUX = 500 / (math.pi * 9.53e-3 * 0.203)
WALL = {"wall": {"thickness": "1.585 mm", "conductivity": "398 W/m/K"}}


def test_a_bare_tube_takes_the_peak_of_its_load():
    stripe = {"heating.along": {"shape": "stripe", "width": "50.75 mm"}, "heating.share": 0.5}
    for solve in (coolfem.run, coolfem.estimate):
        assert solve("porous-tube", stripe).values["coolant_peak_heat_flux"] == approx(2.5 * MEAN_FLUX)


def test_a_wall_spreads_the_peak_as_the_transform_says():
    overrides = WALL | {
        "heating.along": {"shape": "gaussian", "width": "10 mm"},
        "insert.wire_diameter": "1 um",
    }
    solved, estimated = (solve("porous-tube", overrides).values for solve in (coolfem.run, coolfem.estimate))
    assert solved["coolant_peak_heat_flux"] == approx(estimated["coolant_peak_heat_flux"], rel=5e-3)
    applied = MEAN_FLUX * 0.203 / 0.01 * math.sqrt(4 * math.log(2) / math.pi)
    assert solved["coolant_peak_heat_flux"] < 0.9 * applied


def test_a_transient_gives_the_worst_of_the_run_and_an_event_can_follow_the_margin():
    steady = coolfem.estimate("porous-tube-pulse").values
    event = {"name": "close", "result": "coolant_saturation_margin", "below": "75 K"}
    result = coarse("porous-tube-pulse", {"events": [event]})
    history = {name: np.asarray(column.values) for name, column in result.tables["history"].items()}
    assert result.values["coolant_peak_heat_flux"] == history["coolant_peak_heat_flux"].max()
    assert (
        history["coolant_peak_heat_flux"][-1]
        < result.values["coolant_peak_heat_flux"]
        < steady["coolant_peak_heat_flux"]
    )
    margin = history["coolant_saturation_margin"]
    assert result.values["coolant_saturation_margin"] == approx(margin.min(), abs=0.1)
    assert np.interp(result.values["close_time"], history["time"], margin) == approx(75, abs=0.5)
