"""Coolant channels in a user's own part."""

import math
import tempfile
from pathlib import Path

import pytest
from ladders import SYRUP, layer
from ranks import on_two_ranks
from running import quietly

import coolfem
from coolfem.errors import InputError

pytestmark = pytest.mark.filterwarnings("ignore::coolfem.errors.CoolfemWarning")

SLEEVE = """SetFactory("OpenCASCADE");
Rectangle(1) = {3, 0, 0, 2, 100};
Physical Surface("sleeve") = {1};
Physical Curve("outside") = {2};
Physical Curve("inside") = {4};
"""
# Half a ring of pipe, which turns the coolant round.
BEND = """SetFactory("OpenCASCADE");
Torus(1) = {0, 0, 0, 12, 6, Pi};
Torus(2) = {0, 0, 0, 12, 3, Pi};
BooleanDifference(3) = {Volume{1}; Delete;}{Volume{2}; Delete;};
Physical Volume("sleeve") = {3};
Physical Surface("inside") = Surface In BoundingBox{-17, -1, -3.5, 17, 17, 3.5};
"""


def cooled(folder, script, path, **more):
    (file := Path(folder) / "part.geo").write_text(script)
    return {
        "kind": "solid",
        "mesh": {"file": str(file), "unit": "mm"},
        "coolant": {"fluid": SYRUP, "mass_flow": "0.2 g/s", "inlet_temperature": "280 K"},
        "channels": [
            {
                "name": "line",
                "boundary": "inside",
                "path": [[f"{x} mm" for x in point] for point in path],
                "bore": {"diameter": "5 mm"},
                "wall": [layer("liner", 0.5, 2)],
            }
        ],
    } | more


def sleeve(folder):
    case = cooled(
        folder,
        SLEEVE,
        [(0, -20), (0, 100)],
        regions=[{"name": "sleeve", "conductivity": ["5 W/m/K", "1e-4 W/m/K", "5 W/m/K"]}],
        boundaries=[{"name": "inside"}, {"name": "outside", "temperature": "330 K"}],
    )
    case["mesh"]["axisymmetric"] = True
    case["coolant"]["film_coefficient"] = "2000 W/m^2/K"
    return case


def sleeve_values():
    with tempfile.TemporaryDirectory() as folder:
        return dict(quietly(sleeve(folder)).values)


def test_a_tube_in_a_sleeve_of_fixed_temperature_has_its_effectiveness_on_one_rank_and_on_two():
    conductance = 0.2 * math.pi / (math.log(5 / 3) / 5 + math.log(3 / 2.5) / 2 + 1 / (2000 * 2.5e-3))
    for values in (sleeve_values(), *on_two_ranks(sleeve_values)):
        assert values["coolant_temperature_rise"] == pytest.approx(
            50 * -math.expm1(-conductance / 0.8), rel=1e-3
        )
        assert values["coolant_heat"] == pytest.approx(-values["outside_heat_flow"], rel=1e-6)
        assert values["coolant_heat"] == pytest.approx(values["inside_heat_flow"], rel=1e-9)


def test_the_errors_hold_where_the_coolant_warms_much_within_one_cell(tmp_path):
    """Both degrees spread a facet's heat alike, and agree on an isothermal sleeve that is slightly too cold."""
    regions = [{"name": "sleeve", "conductivity": "1e8 W/m/K", "power": "8 W"}]
    case = cooled(tmp_path, SLEEVE, [(0, 0), (0, 100)], regions=regions, boundaries=[{"name": "inside"}])
    case["mesh"]["axisymmetric"], case["coolant"]["film_coefficient"] = True, "2000 W/m^2/K"
    units = 0.2 * math.pi / (math.log(3 / 2.5) / 2 + 1 / (2000 * 2.5e-3)) / 0.8
    result = quietly(case)
    miss = abs(result.values["sleeve_mean_temperature"] - 280 - 10 / -math.expm1(-units))
    assert miss < result.errors["sleeve_mean_temperature"] < 10 * miss


def test_a_bend_of_tetrahedra_cools_as_a_straight_tube_of_its_length(tmp_path):
    path = [(12 * math.cos(math.pi * i / 16), 12 * math.sin(math.pi * i / 16), 0) for i in range(17)]
    regions = [{"name": "sleeve", "conductivity": "1e6 W/m/K", "power": "8 W"}]
    case = cooled(tmp_path, BEND, path, regions=regions, boundaries=[{"name": "inside"}])
    case["mesh"]["size"], case["coolant"]["film_coefficient"] = "8 mm", "2000 W/m^2/K"
    units = 2 * math.pi * 0.012 * math.pi / (math.log(3 / 2.5) / 2 + 1 / (2000 * 2.5e-3)) / 0.8
    for values in (quietly(case).values, coolfem.estimate(case).values):
        assert values["sleeve_mean_temperature"] - 280 == pytest.approx(10 / -math.expm1(-units), rel=5e-3)


def test_a_rising_channel_lifts_its_coolant_and_k_may_vary(tmp_path):
    changes = {"channels.line.up": [0, 1], "regions.sleeve": {"name": "sleeve", "material": "stainless-304"}}
    changes |= {"coolant.inlet_temperature": "50 K", "boundaries.outside.temperature": "290 K"}
    values = quietly(sleeve(tmp_path), changes).values
    friction = 32 * 1e-3 * 0.12 * 2e-7 / (math.pi * 2.5e-3**2) / 5e-3**2
    assert values["coolant_pressure_drop"] == pytest.approx(1000 * 9.80665 * 0.12 + friction, rel=1e-4)
    assert values["coolant_heat"] == pytest.approx(-values["outside_heat_flow"], rel=1e-6)


@pytest.mark.parametrize(
    ("overrides", "key"),
    [
        ({"coolant": None}, "coolant"),
        ({"channels": None}, "channels"),
        ({"channels.line.boundary": "insde"}, "channels.line.boundary"),
        ({"channels.line.boundary": "outside"}, "channels.line.boundary"),
        ({"channels.line.path.1": ["0 mm", "40 mm"]}, "channels.line.path"),
        ({"channels.line.path.1": ["0 mm", "-20 mm"]}, "channels.line.path"),
        ({"channels.line.path.1": ["0 mm", "99 mm", "0 mm"]}, "channels.line.path"),
        ({"channels.line.bore.diameter": "3 mm"}, "channels.line.bore"),
        ({"channels.line.up": [0, 0]}, "channels.line.up"),
    ],
)
def test_a_channel_that_does_not_fit_is_refused_by_key(tmp_path, overrides, key):
    with pytest.raises(InputError) as refusal:
        coolfem.run(sleeve(tmp_path), overrides)
    assert refusal.value.key == key
