"""Enclosures as a user meets them: the references, shields, insulation, transients, two ranks and refusals."""

import math
import warnings
from pathlib import Path

import numpy as np
import pytest
from ranks import on_two_ranks
from running import coarse
from scipy.constants import Stefan_Boltzmann as SIGMA
from scipy.optimize import brentq

import coolfem
from coolfem.errors import CoolfemWarning, InputError
from coolfem.solvers.heat.network.laws import Blanket
from coolfem.workflows.run.casefile import read_case
from coolfem.workflows.validation import radiation

# Of the facing spheres of `radiation.spheres`, in m^2.
INNER, OUTER = 4 * math.pi, 16 * math.pi


def exchange_area(inner, outer):
    return 1 / (1 / (inner * INNER) + (1 / outer - 1) / OUTER)


def afloat(wall, power, emissivity, **material):
    """The spheres, with the inner one heated and cooled by radiation alone."""
    case = radiation.spheres(axisymmetric=True)
    core, inside, outside, skin = case["boundaries"]
    core["power"] = f"{power} W"
    del core["temperature"]
    inside["emissivity"] = outside["emissivity"] = emissivity
    skin["temperature"] = f"{wall} K"
    material = material or {"conductivity": "1e6 W/m/K"}
    case["regions"] = [{"name": name, **material} for name in ("inner", "outer")]
    return case


def test_the_spherical_shells_within_their_stated_errors():
    result = coolfem.run(radiation.spheres(axisymmetric=True))
    references = {
        "core_heat_flow": 10154.83,
        "inside_surface_temperature": 908.096,
        "outside_surface_temperature": 919.190,
    }
    for name, reference in references.items():
        assert abs(result.values[name] - reference) < result.errors[name] + 5e-4 < 1e-3 * reference


def test_a_hole_has_its_apparent_emissivity_and_the_error_covers_the_scatter():
    result = coolfem.run(radiation.hole(axisymmetric=True))
    exact = 0.83294 * radiation.HOLE_EMISSION
    heat, error = result.values["hole_heat_flow"], result.errors["hole_heat_flow"]
    assert abs(heat - exact) < error < 5e-3 * exact
    assert error > 1.5 * abs(np.diff(result.tables["convergence"]["hole_heat_flow"])[0])
    assert result.values["gap_ambient_heat_flow"] == pytest.approx(heat)
    assert result.values["hole_cooling_power"] == pytest.approx(-heat)
    assert radiation.view_factor(result, "hole", "(ambient)")[0] == pytest.approx(1 / 9, rel=2e-3)


def test_curved_cells_in_three_dimensions():
    values = coarse(radiation.hole(axisymmetric=False)).values
    assert values["hole_heat_flow"] == pytest.approx(0.83294 * radiation.HOLE_EMISSION, rel=5e-3)
    shells = coarse(radiation.spheres(axisymmetric=False)).values
    assert shells["core_heat_flow"] == pytest.approx(10154.83, rel=0.01)


def test_a_screen_casts_its_shadow_whether_or_not_it_is_listed():
    case = radiation.squares(screened=True)
    del case["boundaries"][2]["emissivity"]
    with pytest.warns(CoolfemWarning, match='of "second" meets faces that are not in the enclosure'):
        table = coarse(case, {"enclosures.gap.boundaries": ["first", "second"]}).tables["view_factors_gap"]
    assert (table["from"].values[1], table["to"].values[1]) == ("first", "second")
    assert table["view_factor"].values[1] == pytest.approx(0.1156206, rel=5e-3)


@pytest.mark.parametrize(
    ("wall", "power", "emissivity", "material"),
    [
        (4, 1e-8, 0.01, {"conductivity": "5000 W/m/K"}),
        (4.5, 1e-6, 0.01, {"material": "copper-rrr100"}),
        (4, 3e4, 0.01, {"conductivity": "1e8 W/m/K"}),
        (1500, 1e5, 1, {"conductivity": "1e8 W/m/K"}),
    ],
)
def test_a_body_that_only_radiation_cools(wall, power, emissivity, material):
    values = coarse(afloat(wall, power, emissivity, **material)).values
    exact = (wall**4 + power / (SIGMA * exchange_area(emissivity, emissivity))) ** 0.25
    assert values["inside_surface_temperature"] - wall == pytest.approx(exact - wall, rel=1e-3)


def test_a_lump_cools_by_the_inverse_cube_law():
    case = afloat(1, 0, 0.1, conductivity="1e6 W/m/K", density="1000 kg/m^3", specific_heat="100 J/kg/K")
    case["transient"] = {"duration": "2e4 s", "initial_temperature": "500 K", "frames": 0}
    # The outer shell starts hot too, and must take no time to follow its skin.
    case["regions"][1]["density"] = "1e-3 kg/m^3"
    del case["boundaries"][3]["temperature"]
    case["boundaries"][3] |= {"film_coefficient": "100 W/m^2/K", "ambient_temperature": "1 K"}
    values = coarse(case, {"mesh.size": "0.5 m"}).values
    capacity = 1e5 * 4 / 3 * math.pi * (1 - 0.5**3)
    exact = (500.0**-3 + 3 * SIGMA * exchange_area(0.1, 0.1) * 2e4 / capacity) ** (-1 / 3)
    assert values["inside_surface_temperature"] == pytest.approx(exact, rel=1e-3)
    assert values["inside_energy"] == pytest.approx(capacity * (500 - exact), rel=2e-3)


def blanketed():
    case = radiation.spheres(axisymmetric=True)
    overrides = {
        "boundaries.core.temperature": "77 K",
        "boundaries.skin.temperature": "300 K",
        "boundaries.inside.mli": {"layers": 30, "layer_density": "20 1/cm"},
        "boundaries.inside.emissivity": 0.03,
        "regions.inner.conductivity": "1e5 W/m/K",
        "regions.outer.conductivity": "1e5 W/m/K",
    }
    return coarse(case, overrides).values


def test_long_coaxial_tubes_in_a_planar_mesh_of_some_depth():
    overrides = {
        "mesh.axisymmetric": False,
        "mesh.depth": "3 m",
        "mesh.file": str(Path(__file__).with_name("tubes.geo")),
    }
    values = coarse(afloat(300, 900, 0.01), overrides).values
    area = 2 * math.pi * 3 / (1 / 0.01 + (1 / 0.01 - 1) / 2)
    exact = (300**4 + 900 / (SIGMA * area)) ** 0.25
    assert values["inside_surface_temperature"] == pytest.approx(exact, rel=1e-4)


def test_a_blanket_is_in_series_with_the_radiation_to_its_outer_layer():
    def through(outer):
        return INNER * np.diff(Blanket(30, 2000.0)(np.array([77.0, outer]))[0])[0]

    outer = brentq(lambda t: SIGMA * exchange_area(0.03, 0.4) * (300**4 - t**4) - through(t), 77, 300)
    assert blanketed()["core_heat_flow"] == pytest.approx(through(outer), rel=1e-4)


def figures():
    cases = (blanketed(), coarse(radiation.hole(axisymmetric=False)).values)
    return [value for values in cases for name, value in values.items() if name.endswith("_heat_flow")]


def test_two_ranks_agree_with_one():
    assert on_two_ranks(figures) == 2 * [pytest.approx(figures(), rel=1e-5, abs=1e-9)]


def slabs(folder, count):
    """A row of slabs along a line, 1 m^2 in section. Those between the first and the last are afloat."""
    script = "".join(
        f"Point({2 * n + 1}) = {{{n}, 0, 0}}; Point({2 * n + 2}) = {{{n}.5, 0, 0}}; "
        f"Line({n + 1}) = {{{2 * n + 1}, {2 * n + 2}}};\n"
        for n in range(count)
    )
    file = Path(folder, "slabs.geo")
    file.write_text(script)

    def end(name, x, temperature):
        return {
            "name": name,
            "select": {"plane": {"point": [f"{x} m"], "normal": [1]}},
            "temperature": temperature,
        }

    return {
        "kind": "solid",
        "mesh": {"file": str(file), "unit": "m", "area": "2 m^2"},
        "regions": [{"name": "all", "remaining": True, "conductivity": "1e5 W/m/K"}],
        "boundaries": [
            end("warm", 0, "300 K"),
            end("cold", count - 0.5, "4 K"),
            {"name": "faces", "remaining": True, "emissivity": 0.02},
        ],
        "enclosures": [{"name": "gaps", "boundaries": ["faces"]}],
    }


def test_twenty_floating_shields_pass_a_twenty_first(tmp_path):
    values = coarse(slabs(tmp_path, 22)).values
    assert values["cold_heat_flow"] == pytest.approx(2 * SIGMA * (300**4 - 4**4) / 99 / 21, rel=1e-5)


def test_an_ambient_may_vary_in_time_and_a_face_may_have_a_film_and_a_load_too(tmp_path):
    case = slabs(tmp_path, 1)
    # It conducts so well, and stores so little, that rounding stalls the iterations of each step.
    case["regions"][0] |= {"conductivity": "1e5 W/m/K", "density": "1e-3 kg/m^3", "specific_heat": "1 J/kg/K"}
    film = {"film_coefficient": "5 W/m^2/K", "ambient_temperature": "280 K"}
    case["boundaries"] = [
        {"name": "faces", "remaining": True, "emissivity": 0.5, "heat_flux": "100 W/m^2", **film}
    ]
    case["enclosures"][0]["ambient_temperature"] = {"points": [["0 s", "4 K"], ["1 s", "600 K"]]}
    case["transient"] = {"duration": "1.5 s", "initial_temperature": "steady"}
    values = coarse(case).values

    def steady(ambient):
        return brentq(lambda t: 100 + 5 * (280 - t) + 0.5 * SIGMA * (ambient**4 - t**4), 1, 1000)

    assert values["min_temperature"] == pytest.approx(steady(4), rel=1e-5)
    assert values["faces_surface_temperature"] == pytest.approx(steady(600), rel=1e-5)


def test_a_fixed_face_says_that_its_heat_flow_leaves_out_conduction(tmp_path):
    case = slabs(tmp_path, 1)
    case["regions"][0]["conductivity"] = "1 W/m/K"
    case["boundaries"][1:] = [case["boundaries"][1] | {"emissivity": 1}]
    case["enclosures"] = [{"name": "room", "boundaries": ["cold"], "ambient_temperature": "300 K"}]
    with pytest.warns(CoolfemWarning, match=r'leaves out the 1.18e\+03 W that is conducted to "cold"'):
        values = coarse(case).values
    absorbed = 2 * SIGMA * (300**4 - 4**4)
    assert values["cold_heat_flow"] == pytest.approx(-absorbed)
    assert values["cold_cooling_power"] == pytest.approx(absorbed + 2 * 296 / 0.5)


def test_remaining_takes_the_walls_of_a_void_into_an_enclosure():
    case = afloat(300, 500, 0.5)
    case["boundaries"][1:] = [{"name": "all", "remaining": True, "emissivity": 0.5}]
    case["enclosures"] = [{"name": "gap", "boundaries": ["all"], "ambient_temperature": "4 K"}]
    outer = 4**4 + 500 / (SIGMA * 0.5 * 4 * math.pi * 2.5**2)
    inner = outer + 500 / (SIGMA * exchange_area(0.5, 0.5))
    assert coarse(case).values["inner_mean_temperature"] == pytest.approx(inner**0.25, rel=1e-4)


def test_the_lumped_estimate_takes_the_enclosure_in():
    with warnings.catch_warnings(action="ignore"):
        values = coolfem.estimate(afloat(100, 500, 0.2)).values
    exact = (100**4 + 500 / (SIGMA * exchange_area(0.2, 0.2))) ** 0.25
    assert values["inner_mean_temperature"] == pytest.approx(exact, rel=1e-4)
    assert values["skin_heat_flow"] == pytest.approx(500)


def test_a_leak_is_refused_with_its_place():
    with pytest.raises(
        InputError, match=r'11\.\d % .* the boundary "hole", near \(0\.5, 1\.9\d*\) m'
    ) as refusal:
        coarse(radiation.hole(axisymmetric=True), {"enclosures.gap.ambient_temperature": None})
    assert refusal.value.key == "enclosures.gap.boundaries"

    forgotten = {"enclosures.gap.boundaries": ["inside"], "boundaries.outside.emissivity": None}
    with pytest.raises(InputError, match=r'does not list, near .* on the region "outer"'):
        coarse(radiation.spheres(axisymmetric=True), forgotten)


@pytest.mark.filterwarnings("ignore:inside_heat_flow is the radiation alone")
def test_a_lid_closes_a_cup_across_the_gap_of_a_contact(tmp_path):
    file = tmp_path / "cup.geo"
    file.write_text(
        'SetFactory("OpenCASCADE"); Rectangle(1) = {0, 0, 0, 50, 50}; Rectangle(2) = {0, 5, 0, 43, 45};\n'
        "BooleanDifference(3) = {Surface{1}; Delete;}{Surface{2}; Delete;}; Rectangle(4) = {0, 50.05, 0, 50, 5};\n"
        'Physical Surface("cup") = {3}; Physical Surface("lid") = {4};\n'
    )
    inside = {"box": [["-1 mm", "4 mm"], ["44 mm", "51 mm"]], "clip": False}
    underside = {"plane": {"point": ["0 mm", "50.05 mm"], "normal": [0, 1]}}
    case = {
        "kind": "solid",
        "mesh": {"file": str(file), "unit": "mm", "axisymmetric": True, "size": "10 mm"},
        "regions": [{"name": name, "conductivity": "1 W/m/K"} for name in ("cup", "lid")],
        "contacts": [
            {"name": "seal", "between": ["lid", "cup"], "conductance": "1 W/m^2/K", "max_gap": "0.1 mm"}
        ],
        "boundaries": [
            {"name": "inside", "on": ["cup"], "select": inside, "temperature": "77 K", "emissivity": 1},
            {"name": "underside", "on": ["lid"], "select": underside, "emissivity": 0.02},
            {"name": "top", "select": {"near": ["1 mm", "56 mm"]}, "temperature": "300 K"},
        ],
        "enclosures": [{"name": "cavity", "boundaries": ["inside", "underside"]}],
    }
    values = coarse(case, {"regions.lid.conductivity": "1e4 W/m/K"}).values
    exact = 0.02 * math.pi * 0.043**2 * SIGMA * (300**4 - 77**4)
    assert values["underside_heat_flow"] == pytest.approx(exact, rel=3e-3)


def test_a_pinhole_that_no_ray_finds_is_refused(tmp_path):
    file = tmp_path / "can.geo"
    file.write_text(
        'SetFactory("OpenCASCADE"); Rectangle(1) = {0, -0.1, 0, 1.1, 1.2}; Rectangle(2) = {0, 0, 0, 1, 1};\n'
        "Rectangle(3) = {0, 1, 0, 2e-4, 1}; BooleanDifference{Surface{1}; Delete;}{Surface{2, 3}; Delete;}\n"
    )
    cavity = {"box": [["-1 mm", "-1 mm"], ["1.001 m", "1.001 m"]], "clip": False}
    case = {
        "kind": "solid",
        "mesh": {"file": str(file), "unit": "m", "axisymmetric": True, "size": "0.2 m"},
        "regions": [{"name": "can", "remaining": True, "conductivity": "1 W/m/K"}],
        "boundaries": [{"name": "inside", "select": cavity, "temperature": "4 K", "emissivity": 0.1}],
        "enclosures": [{"name": "cavity", "boundaries": ["inside"]}],
    }
    with pytest.raises(InputError, match=r"borders on a face that it does not list, near \(0.0002, 1.0"):
        coarse(case)


@pytest.mark.parametrize(
    "overrides",
    [
        {"boundaries.inside.emissivity": 0},
        # The ambient is no sink for a cavity that does not see it.
        {"boundaries.skin.temperature": None, "enclosures.gap.ambient_temperature": "300 K"},
    ],
)
def test_a_body_that_radiation_does_not_cool_is_refused(overrides):
    with pytest.raises(InputError, match="no path to a heat sink"):
        coarse(afloat(300, 1, 0.5), overrides)


@pytest.mark.parametrize(
    ("overrides", "key"),
    [
        ({"enclosures.gap.boundaries": ["inside", "outsid"]}, "enclosures.gap.boundaries"),
        ({"enclosures.gap.boundaries": ["inside", "outside", "inside"]}, "enclosures.gap.boundaries"),
        ({"enclosures.gap.ambient_temperature": "-1 K"}, "enclosures.gap.ambient_temperature"),
        ({"boundaries.inside.emissivity": None}, "boundaries.inside.emissivity"),
        ({"boundaries.inside.ambient_temperature": "300 K"}, "boundaries.inside.ambient_temperature"),
        ({"boundaries.inside.radiation_temperature": "300 K"}, "boundaries.inside.radiation_temperature"),
        ({"boundaries.core.emissivity": 0.5}, "boundaries.core.emissivity"),
    ],
)
def test_bad_input_is_refused_by_its_key(overrides, key):
    with pytest.raises(InputError) as refusal:
        read_case(radiation.spheres(axisymmetric=True), overrides)
    assert refusal.value.key == key
