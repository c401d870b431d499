"""The grids of a ladder whose errors come from two levels."""

import math
from itertools import pairwise

import numpy as np
import pytest
from ladders import layer, uniform
from running import quietly, solved_at

from coolfem.workflows.kinds.ladder.model import whole_mesh
from coolfem.workflows.run.casefile import read_case

STORING = {"density": "2000 kg/m^3", "specific_heat": "1000 J/kg/K"}


def lines(case, level):
    """Along x, y and z, in m."""
    return [np.unique(each.round(12)) for each in whole_mesh(read_case(case).case, level).points.T]


def in_time(duration):
    """Heat takes 0.1 s to cross its glue, and about a millisecond to cross each other layer."""
    layers = [layer("base", 0.2, 100, **STORING), layer("glue", 0.1, 0.2, **STORING)]
    return uniform(
        layers=[*layers, layer("sensor", 0.3, 150, **STORING)],
        transient={"duration": duration, "initial_temperature": "250 K"},
    )


def test_each_level_keeps_the_lines_before_it_and_cuts_every_long_cell():
    levels = [lines("stave-bow", level) for level in range(3)]
    for coarse, fine in pairwise(levels):
        assert all(np.isin(before, after).all() for before, after in zip(coarse, fine, strict=True))
        for before, after in zip(coarse[:2], fine[:2], strict=True):
            parents = np.diff(before)[np.searchsorted(before, after[1:]) - 1]
            assert (np.diff(after) <= 0.63 * parents).all()


@pytest.mark.parametrize(("duration", "cells_through"), [("100 s", [1, 1, 1]), ("0.1 s", [1, 2, 1])])
def test_a_thin_layer_is_cut_only_if_it_lags(duration, cells_through):
    coarse, fine = (lines(in_time(duration), level)[2] for level in range(2))
    assert np.diff(np.searchsorted(fine, coarse)).tolist() == cells_through


def glue_in_time(power, **more):
    """Heat takes 2.5 s to cross its one layer, and the run lasts 20 s."""
    return uniform(
        layers=[layer("sensor", 0.5, 0.2, **STORING)],
        heaters=[{"name": "chip", "on": "sensor", "power": power}],
        transient={"duration": "20 s", "initial_temperature": "250 K"},
        **more,
    )


# Until heat has crossed that layer, its face is that of a half-space. This is its rise under 2 W, in K/√s.
RISE = 2 * (2 / 1e-3) / math.sqrt(math.pi * 0.2 * 2e6)
WARM = {"name": "warm", "result": "max_temperature", "above": "250.6 K", "stop": True}


@pytest.mark.parametrize(
    ("case", "name", "exact"),
    [
        (
            glue_in_time({"points": [["19.96 s", "0 W"], ["19.96 s", "2 W"]]}),
            "max_temperature",
            250 + RISE * 0.2,
        ),
        (glue_in_time("2 W", events=[WARM]), "warm_time", (0.6 / RISE) ** 2),
    ],
    ids=["a step just before the end", "an early event"],
)
def test_the_second_level_mends_a_result_that_is_read_before_a_layer_has_settled(case, name, exact):
    coarse, fine = (solved_at(level, case).values[name] for level in range(2))
    assert abs(fine - exact) < abs(fine - coarse) / 2


def test_the_errors_cover_a_fin_at_an_end_that_no_mode_knows_of():
    """One thin layer, held at the coolant's temperature at x = 0. It is a fin with m = 100 /m."""
    case = uniform(
        layers=[layer("sensor", 0.1, 1000)],
        tubes={"centres": ["0 mm"], "contact_width": "10 mm"},
        boundaries=[
            {
                "name": "clamp",
                "select": {"plane": {"point": ["0 mm"] * 3, "normal": [1, 0, 0]}},
                "temperature": "250 K",
            }
        ],
    )
    result = quietly(case)
    heat = 2 * math.tanh(10) / 10  # of the 2 W, that within about one decay length
    error = abs(result.values["clamp_heat_flow"] - heat)
    assert result.errors["clamp_heat_flow"] / 30 < error < result.errors["clamp_heat_flow"]
