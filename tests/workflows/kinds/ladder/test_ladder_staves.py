"""Staves: repeats, both faces, and a core with flat or round tubes."""

import math

import numpy as np
import pytest
from ladders import SYRUP, layer, solve_ladder, uniform
from running import quietly

import coolfem
from coolfem.errors import InputError
from coolfem.geometry.mesh.measure import cell_volumes, total_area
from coolfem.workflows.kinds.ladder.model import whole_mesh
from coolfem.workflows.kinds.registry import templates
from coolfem.workflows.run.casefile import read_case

pytestmark = pytest.mark.filterwarnings("ignore::coolfem.errors.CoolfemWarning")


def piped(**more):
    """A pipe of 2 mm in 8 mm of foam, between faces that are isothermal."""
    return (
        uniform(
            length="10 mm",
            width="60 mm",
            core={"thickness": "8 mm", "conductivity": "10 W/m/K"},
            layers=[layer("sensor", 0.2, 1e6)],
            tubes={"centres": ["0 mm"], "bore": {"diameter": "2 mm"}},
            coolant={"temperature": "250 K", "film_coefficient": "1e9 W/m^2/K"},
        )
        | more
    )


def test_a_pipe_in_foam_has_the_shape_factor_of_a_cylinder_between_planes():
    # A line source and its images; the next term is under 0.05 % here.
    shape = 2 * math.pi * 0.01 / math.log(4 * 8 / (math.pi * 2))
    result = quietly(piped())
    rise = result.values["sensor_mean_temperature"] - 250
    assert abs(rise - 4 / (10 * shape)) <= min(result.errors["sensor_mean_temperature"], 0.002 * rise)
    assert coolfem.estimate(piped()).values["sensor_mean_temperature"] - 250 == pytest.approx(rise, rel=0.5)


def test_a_pipe_is_round_and_its_wall_cylindrical():
    case = piped(core={"thickness": "8 mm", "conductivity": "1e6 W/m/K"})
    case["tubes"] |= {"centres": ["-7 mm", "20 mm"], "wall": [layer("glue", 0.3, 1), layer("metal", 0.2, 5)]}
    case["coolant"]["film_coefficient"] = "5000 W/m^2/K"
    mesh = whole_mesh(read_case(case).case, 1)
    assert total_area(mesh, mesh.boundary("tubes")) == pytest.approx(2 * math.pi * 3e-3 * 0.01, rel=5e-4)
    foam = 0.01 * (0.06 * 0.008 - 2 * math.pi * 1.5e-3**2)
    assert cell_volumes(mesh)[mesh.region("core")].sum() == pytest.approx(foam, rel=1e-4)
    per_length = (math.log(1.5 / 1.2) / 1 + math.log(1.2 / 1) / 5 + 1 / (5000 * 1e-3)) / (2 * math.pi)
    assert quietly(case).values["core_mean_temperature"] - 250 == pytest.approx(200 * per_length, rel=1e-3)


def test_repeats_with_gaps_equal_their_pieces_alone():
    def module(**more):
        case = uniform(length="40 mm", **more)
        case["layers"][1:] = [
            layer("sensor", 0.3, 10, x=["2 mm", "38 mm"], y=["-4 mm", "4 mm"], repeat="modules" in more)
        ]
        case["heaters"][0] |= {
            "size": ["10 mm", "4 mm"],
            "centres": [["20 mm", "0 mm"]],
            "repeat": "modules" in more,
        }
        return case

    one = quietly(module()).values
    three = quietly(module(modules={"count": 3, "pitch": "40 mm"}) | {"length": "120 mm"}).values
    assert three["coolant_heat"] == pytest.approx(6)
    for name in ("sensor_max_temperature", "sensor_mean_temperature", "base_mean_temperature"):
        assert three[name] - 250 == pytest.approx(one[name] - 250, rel=2e-3)


def test_each_face_of_an_insulating_core_is_a_ladder_of_its_own():
    single = uniform(width="20 mm", ambient={"temperature": "290 K", "film_coefficient": "20 W/m^2/K"})
    alone = quietly(single).values
    double = single | {"core": {"thickness": "2 mm", "conductivity": "1e-6 W/m/K"}}
    both = quietly(double).values
    assert both["coolant_heat"] == pytest.approx(2 * alone["coolant_heat"], rel=1e-4)
    assert both["sensor_max_temperature"] == pytest.approx(alone["sensor_max_temperature"], abs=0.01)
    below = quietly(double, {"heaters.chip.face": "bottom"})
    assert below.budget["heater chip"] == pytest.approx(2)
    assert below.values["sensor_max_temperature"] == pytest.approx(alone["sensor_max_temperature"], abs=0.01)
    assert below.field.points[below.field["temperature"].argmax(), 2] < 0
    network = coolfem.estimate(double, {"heaters.chip.face": "bottom"}).values
    assert network["sensor_mean_temperature"] == pytest.approx(
        below.values["sensor_mean_temperature"], abs=0.3
    )


def test_a_quarter_of_a_stave_agrees_with_the_whole():
    case = piped(width="20 mm", layers=[layer("sensor", 0.3, 100)])
    case["coolant"] = {"fluid": SYRUP, "mass_flow": "0.2 g/s", "inlet_temperature": "250 K"}
    quarter, whole = (solve_ladder(case, 1, mirrors) for mirrors in (True, False))
    assert whole.unknowns > 3 * quarter.unknowns
    assert whole.values["coolant_temperature_rise"] == pytest.approx(5)
    assert dict(quarter.values) == pytest.approx(dict(whole.values), rel=1e-3, abs=1e-8)
    assert quarter.values["sensor_max_temperature"] == pytest.approx(
        whole.values["sensor_max_temperature"], abs=0.05
    )
    drops = quarter.tables["drops"]["temperature_drop"].values
    assert np.sum(drops) == pytest.approx(quarter.values["sensor_mean_temperature"] - 250, rel=2e-3)


@pytest.mark.parametrize(
    "name", [name for name in templates() if name.startswith(("ladder-", "stave", "module"))]
)
def test_each_template_says_what_it_assumes(name, command):
    result = coolfem.estimate(name)
    assert any("assumed" in text.lower() for text in result.assumptions)
    # An estimate has no event's time and no distortion to judge.
    judged = [limit for limit in result.case["limits"] if limit["result"] in result.values]
    assert [verdict.met for verdict in result.limits] == [True] * len(judged)
    assert command("check", name)[0] == 0


@pytest.mark.parametrize(
    ("overrides", "key"),
    [
        ({"core.thickness": "2 mm"}, "core.thickness"),
        ({"core.y": ["-40 mm", "0 mm"]}, "core.y"),
        ({"core.y": ["5 mm", "20 mm"]}, "tubes.centres"),
        ({"core.y": ["-5 mm", "5 mm"], "layers.sensor.y": ["10 mm", "20 mm"]}, "layers.sensor.y"),
        ({"tubes.centres": ["0 mm", "2 mm"]}, "tubes.centres"),
        ({"tubes.bore": {"width": "3 mm", "height": "2 mm"}}, "tubes.contact_width"),
        ({"layers.sensor.name": "core"}, "layers.core.name"),
        ({"layers.sensor.face": "top", "heaters.chip.face": "both"}, "heaters.chip.face"),
        ({"heaters.chip.repeat": {"count": 2, "pitch": "1 mm"}}, "heaters.chip.repeat"),
    ],
)
def test_an_impossible_stave_is_refused_by_key(overrides, key):
    with pytest.raises(InputError) as refusal:
        read_case(piped(), overrides)
    assert refusal.value.key == key
