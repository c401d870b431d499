"""The solid kind in a steady state, against closed forms."""

import math
import re
import tempfile
import tomllib
from pathlib import Path

import numpy as np
import parts
import pytest
from ranks import on_two_ranks
from scipy.integrate import quad
from scipy.optimize import brentq

from coolfem.errors import InputError
from coolfem.geometry.io import import_mesh
from coolfem.geometry.io.export import write_mesh
from coolfem.materials.solids import material
from coolfem.runtime import parallel
from coolfem.workflows.kinds.registry import templates
from coolfem.workflows.run import pipeline
from coolfem.workflows.run.analysis import solve_level
from coolfem.workflows.run.casefile import read_case

BAR = templates()["solid"].with_name("bar.geo")
WALL = """SetFactory("OpenCASCADE");
Rectangle(1) = {0, 0, 0, 10, 8};
Rectangle(2) = {10, 0, 0, 20, 8};
Physical Surface("left") = {1};
Physical Surface("right") = {2};
"""


def solved(case, overrides=None):
    return pipeline.evaluate(read_case({"kind": "solid", **case}, overrides), keep_field=False)


def face(x, dimension=2):
    return {"plane": {"point": [f"{x} mm", "0 mm", "0 mm"][:dimension], "normal": [1, 0, 0][:dimension]}}


def wall_case(file):
    return {
        "mesh": {"file": str(file), "unit": "mm", "size": "4 mm", "depth": "5 mm"},
        "regions": [
            {"name": "left", "conductivity": "10 W/m/K"},
            {"name": "right", "conductivity": "40 W/m/K"},
        ],
        "boundaries": [
            {"name": "hot", "select": face(0), "temperature": "400 K"},
            {"name": "cold", "select": face(30), "temperature": "300 K"},
        ],
    }


@pytest.fixture(scope="module")
def wall(tmp_path_factory):
    file = tmp_path_factory.mktemp("wall") / "wall.geo"
    file.write_text(WALL)
    return wall_case(file)


def test_a_stainless_bar_matches_its_conductivity_integral():
    fit = [-1.4087, 1.3982, 0.2543, -0.6260, 0.2334, 0.4256, -0.4658, 0.1650, -0.0199]  # NIST's
    integral = lambda top: quad(lambda t: 10 ** np.polyval(fit[::-1], math.log10(t)), 4, top)[0]  # noqa: E731
    case = {
        "mesh": {"file": BAR, "unit": "mm", "area": "2 cm^2"},
        "regions": [{"name": "bar", "material": "stainless-304"}],
        "boundaries": [{"name": "left", "temperature": "4 K"}, {"name": "right", "temperature": "300 K"}],
        "probes": [{"name": "middle", "at": ["50 mm"]}],
    }
    values = solved(case).values
    assert values["left_heat_flow"] == pytest.approx(2e-4 / 0.1 * integral(300), rel=1e-4)
    assert integral(values["middle_temperature"]) == pytest.approx(integral(300) / 2, rel=1e-4)
    handbook = pipeline.evaluate(read_case({"kind": "solid", **case}), handbook=True)
    assert handbook.values["left_heat_flow"] == pytest.approx(values["left_heat_flow"], rel=1e-6)


def joint(**keys):
    probes = [{"name": side, "region": side, "at": ["10 mm", "3 mm"]} for side in ("left", "right")]
    return {"contacts": [{"name": "joint", "between": ["left", "right"], **keys}], "probes": probes}


def assert_exact_jump(values):
    flux = 100 / (0.01 / 10 + 5e-4 + 0.02 / 40)
    for name in ("joint", "cold"):
        assert values[f"{name}_heat_flow"] == pytest.approx(flux * parts.SECTION, rel=1e-8)
    assert values["joint_temperature_jump"] == pytest.approx(25, rel=1e-8)
    assert (values["left_temperature"], values["right_temperature"]) == pytest.approx((350, 325), abs=1e-7)


@pytest.mark.parametrize(
    "keys",
    [
        {"conductance": "2000 W/m^2/K"},
        {"resistance": "5 K*cm^2/W"},
        {"thickness": "0.1 mm", "conductivity": ["9 W/m/K", "9 W/m/K", "0.2 W/m/K"]},
    ],
)
def test_a_contact_gives_the_exact_jump(wall, keys):
    assert_exact_jump(solved(wall, joint(**keys)).values)


COLD_LAYER = joint(thickness="0.1 mm", material="kapton") | {
    "boundaries.hot.temperature": "200 K",
    "boundaries.cold.temperature": "4 K",
}


def walls_on_ranks():
    with tempfile.TemporaryDirectory() as folder:
        (file := Path(folder, "wall.geo")).write_text(WALL)
        case = wall_case(parallel.from_all(file)[0])
        return [solved(case, keys).values for keys in (joint(conductance="2000 W/m^2/K"), COLD_LAYER)]


def assert_cold_layer(values):
    integral = material("kapton").conductivity[2].integral
    flux = brentq(lambda q: (integral(200 - q / 1e3) - integral(4 + q / 2e3)) / 1e-4 - q, 0, 1.3e5)
    assert values["joint_heat_flow"] == pytest.approx(flux * parts.SECTION, rel=1e-7)
    assert values["right_temperature"] == pytest.approx(4 + flux / 2e3, rel=1e-7)


def test_a_thin_layer_follows_its_conductivity_across_the_jump(wall):
    assert_cold_layer(solved(wall, COLD_LAYER).values)


def test_contacts_on_two_ranks():
    for plain, cold in on_two_ranks(walls_on_ranks):
        assert_exact_jump(plain)
        assert_cold_layer(cold)


@pytest.fixture(scope="module")
def blocks(tmp_path_factory):
    return parts.write_two_blocks(tmp_path_factory.mktemp("blocks"))


def blocks_case(file, form):
    names, case = parts.group_names(form), wall_case(file)
    case["mesh"] = {"file": file, "unit": None if form == "step" else "mm"}
    case["mesh"]["size"] = "10 mm" if form in ("step", "brep") else None
    for region in case["regions"]:
        region["select"] = names[region["name"]]
    for boundary, x in zip(case["boundaries"], (0, 30), strict=True):
        boundary["select"] = names[boundary["name"]] or face(x, 3)
    return case


@pytest.mark.parametrize("form", parts.FORMATS)
def test_every_format_gives_the_same_heat_flow(blocks, form):
    checked = read_case({"kind": "solid", **blocks_case(blocks[form], form)})
    values = solve_level(checked.kind, checked.case, 0).values
    assert values["cold_heat_flow"] == pytest.approx(parts.SECTION * 100 / (0.01 / 10 + 0.02 / 40), rel=1e-8)
    assert values["hot_heat_flow"] == pytest.approx(-values["cold_heat_flow"])


def test_a_finished_mesh_gets_its_error_from_the_degree(tmp_path):
    write_mesh(import_mesh(BAR.with_name("plate.geo"), unit=1e-3), tmp_path / "plate.msh")
    fixed = {"mesh": {"file": tmp_path / "plate.msh", "unit": "m"}}
    result = pipeline.evaluate(read_case("solid", fixed))
    assert 0 < abs(result.values["edge_temperature"] - 291.404) < result.errors["edge_temperature"] < 0.5
    assert any("degree 2 and 3" in text for text in result.assumptions)
    with pytest.raises(InputError, match=r"accuracy\.refinement: can be at most 1"):
        pipeline.evaluate(read_case("solid", fixed | {"accuracy.refinement": 2}))


@pytest.mark.parametrize(
    "orientation, along_x",
    [({"angle": "90 deg"}, 2), ({"along": [0, 0, 1], "normal": [1, 0, 0]}, 5), ({"angle": "180 deg"}, 10)],
)
def test_an_orientation_turns_the_conductivity(wall, orientation, along_x):
    turned = {"name": "both", "remaining": True, "orientation": orientation}
    turned["conductivity"] = ["10 W/m/K", "2 W/m/K", "5 W/m/K"]
    flow = solved(wall, {"regions": [turned]}).values["cold_heat_flow"]
    assert flow == pytest.approx(along_x * parts.SECTION * 100 / 0.03)


def test_oblique_axes_slant_the_isotherms_the_right_way(wall):
    # With adiabatic sides, far from the ends, the flux runs along x: dT/dy = -(k_xy / k_yy) dT/dx.
    turned = {"name": "both", "remaining": True, "orientation": {"angle": "45 deg"}}
    turned["conductivity"] = ["3 W/m/K", "1 W/m/K", "1 W/m/K"]
    probes = [
        {"name": n, "at": [f"{x} mm", f"{y} mm"]} for n, x, y in (("o", 15, 4), ("x", 16, 4), ("y", 15, 5))
    ]
    values = solved(wall, {"regions": [turned], "probes": probes}).values
    o, x, y = (values[f"{name}_temperature"] for name in "oxy")
    assert (y - o) / (x - o) == pytest.approx(-0.5, abs=0.01)


def test_an_axisymmetric_rod_with_a_volume_load_and_its_lumped_balance(wall):
    case = {
        "mesh": {"file": wall["mesh"]["file"], "unit": "mm", "size": "4 mm", "axisymmetric": True},
        "regions": [{"name": "rod", "select": "*t", "conductivity": "200 W/m/K", "power": "3 W"}],
        "boundaries": [
            {"name": "rim", "select": {"cylinder": {"radius": "30 mm"}}}
            | {"film_coefficient": "100 W/m^2/K", "ambient_temperature": "300 K"},
            {"name": "ends", "remaining": True},
        ],
        "lines": [{"name": "../out", "start": ["0 mm", "4 mm"], "end": ["30 mm", "4 mm"], "points": 7}],
    }
    result = solved(case)
    rim, inner = 300 + 3 / (100 * 2 * math.pi * 0.03 * 0.008), 3 / (4 * math.pi * 200 * 0.008)
    line = result.tables["line_1"]
    assert line["temperature"] == pytest.approx(rim + inner * (1 - (line["x"] / 0.03) ** 2))
    assert result.values["rim_surface_temperature"] == pytest.approx(rim)
    assert result.values["ends_heat_flow"] == 0
    (lumped,) = result.comparisons
    assert lumped.value == pytest.approx(rim + inner / 2)
    assert lumped.reference == pytest.approx(lumped.value, abs=inner)


@pytest.mark.parametrize("rows", ["line", "grid", "scattered"])
def test_a_tabulated_load(wall, tmp_path, rows):
    places = {"line": [(30, 4), (0, 4)], "grid": [(0, 0), (30, 0), (0, 8), (30, 8)]}
    places["scattered"] = [*places["grid"], (7, 3)]
    lines = [f"{x},{y},{x / 30}" for x, y in places[rows]]
    (tmp_path / "q.csv").write_text("\n".join(["x [mm],y [mm],power density [W/cm^3]", *lines]))
    heated = {"name": "both", "remaining": True, "conductivity": "10 W/m/K", "load_file": tmp_path / "q.csv"}
    overrides = {"regions": [heated], "boundaries.hot.temperature": None}
    result = solved(wall, overrides)
    assert result.values["max_temperature"] - 300 == pytest.approx(1e6 * 0.03**2 / 60, rel=1e-3)
    assert result.values["cold_heat_flow"] == pytest.approx(0.6) and not result.warnings
    scaled = solved(wall, overrides | {"regions.both.power": "1.2 W"}).values
    assert scaled["max_temperature"] - 300 == pytest.approx(1e6 * 0.03**2 / 30, rel=1e-3)


def test_a_face_takes_a_load_a_film_and_radiation_at_once(wall):
    hot = {"name": "hot", "select": face(0), "heat_flux": "1 W/cm^2", "emissivity": "80 %"}
    hot |= {"film_coefficient": "10 W/m^2/K", "ambient_temperature": "300 K", "radiation_temperature": "77 K"}
    result = solved(wall, {"boundaries": [hot]})
    exact = brentq(lambda t: 1e4 - 10 * (t - 300) - 0.8 * 5.670374419e-8 * (t**4 - 77**4), 300, 999)
    assert result.values["max_temperature"] == pytest.approx(exact)
    assert result.budget["hot (surface load)"] == pytest.approx(0.4)


SINE = {"mean": "300 K", "amplitude": "1 K", "period": "1 s"}
START = {"duration": "1 s", "initial_temperature": "300 K"}


@pytest.mark.parametrize(
    "overrides, words",
    [
        ({"regions.left.select": "lfet"}, r'regions.left.select: .*Did you mean "left".*left, right'),
        ({"boundaries.hot.select": None}, 'boundaries.hot.name: there is no boundary "hot"'),
        ({"regions.right": None}, r'regions: \d+ cells have no material: "right"'),
        ({"regions.right.select": ["left", 2]}, 'regions.right.select: it shares cells with "left"'),
        ({"boundaries": []}, "boundaries: .*no path to a heat sink"),
        ({"boundaries.cold.select": face(31)}, "boundaries.cold.select: .*misses by 0.001 m"),
        ({"boundaries.cold.select": face(0)}, 'boundaries.cold: shares faces with "hot"'),
        ({"boundaries.cold.select": {"box": []}}, "boundaries.cold.select.box: the list is too short"),
        ({"boundaries.cold.select": True}, "boundaries.cold.select: must be a group"),
        ({"boundaries.cold.power": "1 W"}, "boundaries.cold.power: does nothing"),
        ({"boundaries.cold": {"name": "c", "emissivity": 0.5}}, "c.ambient_temperature: missing"),
        ({"boundaries.cold.temperature": SINE}, "boundaries.cold.temperature: varies in time"),
        ({"transient": START}, "regions.left.density: missing"),
        ({"mesh.unit": None}, "mesh.unit: .*does not state its unit"),
        ({"mesh.unit": "kg"}, "mesh.unit: "),
        ({"mesh.area": "1 m^2"}, "mesh.area: does not apply to a 2-D mesh"),
        ({"probes": [{"name": "p", "at": ["5 m", "1 mm"]}]}, "probes.p.at: lies outside"),
        ({"probes": [{"name": "p", "at": ["5 mm", "1 mm"], "region": "right"}]}, 'outside "right"'),
        ({"probes": [{"name": "p", "at": ["5 mm"]}]}, "probes.p.at: needs 2"),
        ({"probes": [{"name": "left_max", "at": ["5 mm"]}]}, "second result"),
        (joint(conductance="1 W/m^2/K", thickness="1 mm"), "contacts.joint.conductance: .*both given"),
        (joint(thickness="1 mm"), "contacts.joint.conductivity: missing"),
        (joint(resistance="1 K*m^2/W", between=["left", "left"]), "contacts.joint.between: .*share no face"),
        (
            {"regions.left.conductivity": ["1 W/m/K", "1 W/m/K", "9 W/m/K"]}
            | {"regions.left.orientation": {"normal": [1, 0, 1]}},
            "regions.left.orientation: tilts",
        ),
    ],
)
def test_a_fault_names_its_key(wall, overrides, words):
    with pytest.raises(InputError, match=words):
        solved(wall, overrides)


def test_fixed_faces_that_meet_and_a_probe_on_a_contact_are_warned_of(wall):
    edge = {"box": [["0 mm", "0 mm"], ["10 mm", "0 mm"]]}
    overrides = joint(conductance="1 W/m^2/K") | {"boundaries.cold.select": edge, "probes.left.region": None}
    warnings = " ".join(solved(wall, overrides).warnings)
    assert "grows without limit" in warnings and "probes.left.region" in warnings


def test_a_gap_is_named_in_a_run_and_in_the_refusal_that_it_causes(tmp_path):
    (tmp_path / "gap.geo").write_text(WALL.replace("{10, 0, 0, 20,", "{10.01, 0, 0, 19.99,"))
    result = solved(wall_case(tmp_path / "gap.geo"))
    assert result.values["cold_heat_flow"] == pytest.approx(0, abs=1e-9)
    assert '"left" and "right" are 10 µm apart' in result.warnings[0]
    with pytest.raises(InputError, match=r'"left".*no path to a heat sink.*10 µm apart'):
        solved(wall_case(tmp_path / "gap.geo"), {"boundaries.hot.temperature": None})


def test_an_included_file_is_tracked_and_its_edit_is_seen(tmp_path):
    (tmp_path / "main.geo").write_text('Include "shape.geo";\n')
    sizes = []
    for height in (8, 9):
        (tmp_path / "shape.geo").write_text(WALL.replace("8}", f"{height}}}"))
        checked = read_case({"kind": "solid", **wall_case(tmp_path / "main.geo")})
        sizes.append(pipeline.describe(checked)[0]["boundary hot"])
    assert [file.name for file in checked.files] == ["main.geo", "shape.geo"]
    assert sizes == ["4e-05 m^2", "4.5e-05 m^2"]


def test_init_lists_the_groups_and_guesses_nothing(blocks, tmp_path, command):
    case = tmp_path / "cases" / "mine.toml"
    assert command("init", "solid", case, "--mesh", blocks["inp"])[0] == 0
    assert {"hot", "cold"} <= {boundary["name"] for boundary in tomllib.loads(case.read_text())["boundaries"]}
    status, _, error = command("check", case)
    assert status == 2 and "mesh.unit" in error and "conductivity: missing" in error
    text = case.read_text().replace('# conductivity = "...', 'conductivity = "5').replace("# unit", "unit")
    case.write_text(text.replace('name = "hot"', 'name = "hot"\ntemperature = "1 K"'))
    status, output, _ = command("check", case)
    assert status == 0 and "0.03 x 0.008 x 0.005 m" in output and re.search(r"boundary cold +4e-05 m", output)
    assert command("init", "solid", case, "--mesh", blocks["inp"])[0] == 2
    assert command("init", "ladder", "--mesh", blocks["inp"])[0] == 2
