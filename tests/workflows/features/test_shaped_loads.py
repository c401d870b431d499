"""Narrow tables in whole cases: the heat that they put in, the cells under them, and what is said of both."""

import math

import numpy as np
import pytest
from running import first_level, solved
from unmatched import block, metres, plane, saved, side_by_side

from coolfem.errors import InputError
from coolfem.runtime.warning_log import collect_warnings
from coolfem.solvers.heat import HeatSource
from coolfem.workflows.run.analysis import estimated
from coolfem.workflows.run.casefile import read_case

MIRROR = """SetFactory("OpenCASCADE");
Box(1) = {0, -20, -40, 400, 40, 40};
Box(2) = {0, -26, -10, 400, 6, 10};
Box(3) = {0, 20, -10, 400, 6, 10};
Physical Volume("si") = {1};
Physical Volume("blades") = {2, 3};
"""


def written(tmp_path, header, *columns):
    np.savetxt(
        tmp_path / "load.csv",
        np.column_stack([np.ravel(each) for each in columns]),
        delimiter=",",
        header=header,
        comments="",
    )
    return str(tmp_path / "load.csv")


def part(mesh, load, dimension=3, region=None):
    """At 300 K where its last coordinate is 0, and with the `load` where that is 1 m."""
    return {
        "kind": "solid",
        "mesh": mesh,
        "regions": [{"name": "all", "remaining": True, "conductivity": "100 W/m/K", **(region or {})}],
        "boundaries": [
            {"name": "cold", "select": plane(dimension - 1, 0, dimension), "temperature": "300 K"},
            {"name": "face", "select": plane(dimension - 1, 1, dimension), **load},
        ],
    }


def cube(tmp_path, cell_type="tetra", axisymmetric=False):
    return saved(
        side_by_side(axisymmetric, all=block(cell_type, 3 * [(0, 1)], (2, 2, 2))), tmp_path / "cube.vtu"
    )


def lumped(content):
    with collect_warnings() as warnings:
        checked = read_case(content)
        return estimated(checked.kind, checked.case).values, " ".join(warnings)


def test_a_grazing_beam_on_a_side_cooled_mirror(tmp_path):
    """A Gaussian of 50 by 0.5 mm, on a part whose cells would be 40 mm. The converged peak is near 45.4 C."""
    (tmp_path / "mirror.geo").write_text(MIRROR)
    x, y = np.meshgrid(np.linspace(0, 400, 41), np.linspace(-3, 3, 25))
    flux = (
        200
        / (2 * math.pi * 50 * 0.5)
        * np.exp(-(((x - 200) / 50) ** 2 + (y / 0.5) ** 2) / 2)
        * (np.abs(y) < 3)
    )
    table = written(tmp_path, "x [mm],y [mm],heat flux [W/mm^2]", x, y, flux)
    water = {"film_coefficient": "10000 W/m^2/K", "ambient_temperature": "22 degC"}
    result = solved(
        {
            "kind": "solid",
            "mesh": {"file": str(tmp_path / "mirror.geo"), "unit": "mm"},
            "regions": [
                {"name": "si", "material": "silicon"},
                {"name": "blades", "material": "copper-rrr100"},
            ],
            "contacts": [{"name": "inga", "between": ["si", "blades"], "conductance": "0.1 W/mm^2/K"}],
            "boundaries": [
                {"name": "optic", "on": ["si"], "select": plane(2, 0), "load_file": table},
                {"name": "water", "select": [plane(1, 0.026), plane(1, -0.026)], **water},
            ],
        }
    )
    own = np.trapezoid(np.trapezoid(flux, x[0]), y[:, 0])
    assert (own, result.values["water_heat_flow"]) == (
        pytest.approx(200, rel=1e-4),
        pytest.approx(own, rel=1e-5),
    )
    assert result.values["max_temperature"] - 273.15 == pytest.approx(45.4, abs=0.9)
    assert not result.warnings


@pytest.mark.parametrize("cell_type", ["triangle", "quad"])
def test_a_ridge_between_the_nodes_of_a_finished_mesh_has_its_peak(tmp_path, cell_type):
    """A triangle of flux q and half-width a on a half-plane: its middle is q a ln(16) / (2 pi k) above its feet."""
    table = written(tmp_path, "x [m],heat flux [W/m^2]", [0.369, 0.37, 0.371], [0, 1e6, 0])
    content = part(cube(tmp_path, cell_type), {"load_file": table}, 2)
    result = solved(content | {"probes": [{"name": "foot", "at": metres(0.371, 1)}]})
    values = result.values
    assert values["cold_heat_flow"] == pytest.approx(1000)
    exact = 1e6 * 1e-3 * math.log(16) / (2 * math.pi * 100)
    assert values["max_temperature"] - values["foot_temperature"] == pytest.approx(exact, rel=2e-3)
    assert not result.warnings
    assert lumped(content)[0]["cold_heat_flow"] == pytest.approx(1000)


def test_a_peak_that_no_splitting_reaches_is_within_the_stated_error(tmp_path):
    """A cone of flux q and radius a on a half-space rises by q a / (2 k)."""
    table = written(tmp_path, "r [m],heat flux [W/m^2]", [0, 1e-7], [1e11, 0])
    result = solved(part(cube(tmp_path, "quad", axisymmetric=True), {"load_file": table}, 2))
    assert result.values["cold_heat_flow"] == pytest.approx(math.pi * 1e-3 / 3)
    missed = 350 - result.values["max_temperature"]
    assert 10 < missed < result.errors["max_temperature"]
    assert any("The cells are too large" in text for text in result.warnings)


def test_a_formula_with_an_edge_in_one_coordinate_alone_puts_in_its_narrow_peak(tmp_path):
    ridge = "= where(x < 0.3[m], 1[W/m^2], 0) * exp(-((y - 0.37[m]) / 5[mm])**2)"
    checked = read_case(part(cube(tmp_path, "quad"), {}, 2, {"power_density": f"{ridge} / 1[m]"}))
    model = checked.kind.build(checked.case, 0)
    heat = sum(term.deposit(model).total for term in model.terms_of(HeatSource))
    assert heat == pytest.approx(0.3 * math.sqrt(math.pi) * 5e-3, rel=1e-5)


def heat_in(content):
    """What the loads put into the file's own mesh, in W."""
    checked = read_case(content)
    model = checked.kind.model(checked.case, 0)
    for feature in checked.case.features:
        model = feature.extend(model)
        if terms := model.terms_of(HeatSource):
            return sum(term.deposit(model).total for term in terms)
    raise AssertionError("it has no load")


def test_a_table_against_the_radius_is_turned_about_the_z_axis(tmp_path):
    """A cone of flux holds pi a^2 q / 3. The axis passes between the nodes."""
    around = block("tetra", [(-0.3, 0.7), (-0.4, 0.6), (0, 1)], (2, 2, 2))
    mesh = saved(side_by_side(False, all=around), tmp_path / "around.vtu")
    table = written(tmp_path, "r [mm],heat flux [W/mm^2]", [0, 2], [3, 0])
    assert heat_in(part(mesh, {"load_file": table})) == pytest.approx(4 * math.pi, rel=1e-4)

    r, z = np.meshgrid([0, 0.1], [0.2, 0.5, 0.8])
    table = written(tmp_path, "r [m],z [m],power density [W/m^3]", r, z, 1e3 * (r == 0) * (z == 0.5))
    for content in (
        part(mesh, {}, 3, {"load_file": table}),
        part(cube(tmp_path, "quad", axisymmetric=True), {}, 2, {"load_file": table}),
    ):
        assert heat_in(content) == pytest.approx(math.pi, rel=1e-4)


def test_a_radius_that_is_read_as_x_is_named(tmp_path):
    table = written(tmp_path, "r [m],heat flux [W/m^2]", [0, 0.5], [4, 0])
    assert (
        "the column r of load.csv is read as x"
        in lumped(part(cube(tmp_path, "quad"), {"load_file": table}, 2))[1]
    )


def test_an_even_or_a_gentle_table_leaves_the_mesh_alone(tmp_path):
    x, y = np.meshgrid(np.linspace(0, 1, 30), np.linspace(0, 1, 30))
    for flux in (1 + 0 * x, 1 + x + y, 1 + 0.02 * np.random.default_rng(0).normal(size=x.shape)):
        table = written(tmp_path, "x [m],y [m],heat flux [W/m^2]", x, y, flux)
        checked = read_case(part(cube(tmp_path), {"load_file": table}))
        assert len(checked.kind.build(checked.case, 0).mesh.cells) == 48


def test_a_difference_from_the_tables_own_integral_is_explained(tmp_path):
    mesh = cube(tmp_path, "quad")
    table = written(tmp_path, "x [m],heat flux [W/m^2]", [0.6, 1, 1.4], [0, 100, 0])
    values, warnings = first_level(part(mesh, {"load_file": table}, 2))
    assert values["cold_heat_flow"] == pytest.approx(20)
    assert "load.csv holds 40 W, and puts 20 W into the faces. The rest of it lies off the faces." in warnings

    table = written(tmp_path, "x [m],factor", [0.6, 1, 1.4], [0, 1, 0])
    values, warnings = lumped(part(mesh, {}, 2, {"load_file": table, "power": "7 W"}))
    assert values["cold_heat_flow"] == pytest.approx(7)
    assert "has 50.0% of its load beside the region" in warnings
    warnings = lumped(part(mesh, {}, 2, {"load_file": table, "power": "= 7[W] * T / 300[K]"}))[1]
    assert "has 50.0% of its load beside the region" in warnings

    table = written(tmp_path, "x [m],heat flux [W/m^2]", [0.2, 0.5, 0.8], [0, 100, 0])
    both = part(mesh, {"load_file": table, "select": [plane(1, 0, 2), plane(1, 1, 2)]}, 2)
    both["boundaries"][0]["select"] = plane(0, 0, 2)
    assert "holds 30 W, and puts 60 W into the faces. Each face takes" in lumped(both)[1]


@pytest.mark.parametrize(
    ("rows", "message"), [([1.5, 2, 2.5], "all lie away"), ([0.5, 1, 1.5, 2], "sums to nothing")]
)
def test_a_table_that_loads_nothing_is_refused(tmp_path, rows, message):
    table = written(tmp_path, "x [m],factor", rows, np.eye(len(rows))[-2])
    with pytest.raises(InputError, match=message) as refusal:
        lumped(part(cube(tmp_path, "quad"), {"load_file": table, "power": "1 W"}, 2))
    assert refusal.value.key == "boundaries.face.load_file"
