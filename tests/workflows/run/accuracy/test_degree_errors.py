"""The errors of a solid, which compare degrees on one mesh, against answers that are known."""

import math
import tempfile
from pathlib import Path

import numpy as np
import pytest
from ranks import on_two_ranks
from running import solved
from unmatched import block, box, plane, saved, side_by_side

from coolfem.geometry.io import import_mesh, untangle
from coolfem.geometry.io.export import write_mesh
from coolfem.geometry.mesh.measure import cell_volumes, side_areas
from coolfem.geometry.mesh.true_shape import fitted, misshapen
from coolfem.geometry.meshing.session import gmsh_session
from coolfem.runtime import parallel
from coolfem.solvers.fem.refinement import refine
from coolfem.workflows.kinds.solid import meshing
from coolfem.workflows.results.outcome import Outcome
from coolfem.workflows.run.accuracy.degree_errors import changes_of_displacement
from coolfem.workflows.run.analysis import solve_level
from coolfem.workflows.run.casefile import read_case
from coolfem.workflows.validation import iso_10211

DISC = "Disk(1) = {0, 0, 0, 1};"
# Each shape's script, its volume and its area.
ROUND = {
    "disc": (DISC, math.pi, 2 * math.pi),
    "sphere": ("Sphere(1) = {0, 0, 0, 1};", 4 * math.pi / 3, 4 * math.pi),
    "hexahedra": (
        DISC + "Recombine Surface{1}; Mesh.RecombinationAlgorithm = 3;"
        "Extrude{0, 0, 1}{Surface{1}; Layers{1}; Recombine;}",
        math.pi,
        4 * math.pi,
    ),
}


def script(folder, text):
    file = Path(folder, "part.geo")
    file.write_text(f'SetFactory("OpenCASCADE"); {text}\nMesh.MeshSizeMin = 0.55; Mesh.MeshSizeMax = 0.55;\n')
    return file


def case(mesh, *boundaries, **region):
    regions = [{"name": "all", "remaining": True, "conductivity": "1 W/m/K", **region}]
    return {"kind": "solid", "mesh": mesh, "regions": regions, "boundaries": list(boundaries)}


def test_the_iron_bar_of_iso_10211_is_within_its_errors_on_the_first_mesh():
    """Two meshes that were made afresh agreed on 0.5467 W and 0.7925 degC, to a quarter of their error."""
    result = solved(iso_10211.iron_bar() | {"accuracy": {"max_unknowns": 8000}})
    for name, published in (("outside_heat_flow", 0.540), ("end_temperature", 273.15 + 0.805)):
        assert abs(result.values[name] - published) < result.errors[name] < 0.02
    assert len(result.tables["convergence"]["unknowns"]) == 2


@pytest.mark.parametrize("shape", ROUND)
def test_curved_sides_are_fitted_to_the_cad_and_follow_it_when_split(tmp_path, shape):
    text, *exact = ROUND[shape]

    def misses(mesh):
        return np.abs(np.array([cell_volumes(mesh).sum(), side_areas(mesh, mesh.exterior).sum()]) / exact - 1)

    mesh = import_mesh(script(tmp_path, text), unit=1.0)
    fit = fitted(mesh)
    assert (misses(mesh) > 5e-5).all()
    assert (misses(fit) < misses(mesh) / 30).all()
    assert (misses(fit) < misses(misshapen(fit)[0])).all()
    # Quadratic sides on a face approach it at fourth order.
    assert (misses(refine(fit, np.arange(len(mesh.cells)))) < misses(mesh) / 12).all()


def rod(mesh):
    """A heated rod, whose rim is at q R / (2 h) above the air whatever the elements: only its shape can be wrong."""
    air = {"name": "rim", "remaining": True, "film_coefficient": "1 W/m^2/K", "ambient_temperature": "300 K"}
    return case(mesh, air, power_density="200 W/m^3")


def test_the_error_of_a_curved_face_is_stated_and_falls_to_a_tolerance(tmp_path):
    content = rod({"file": script(tmp_path, DISC), "unit": "m", "size": "1 m"})
    first = solved(content)
    refined = solved(content | {"accuracy": {"tolerance": "1e-4 K", "results": ["rim_surface_temperature"]}})
    for result, largest in ((first, 2e-3), (refined, 1e-4)):
        error = result.errors["rim_surface_temperature"]
        assert abs(result.values["rim_surface_temperature"] - 400) < error < largest
    assert first.errors["rim_surface_temperature"] > 1e-4
    assert not refined.warnings


def test_a_finished_mesh_states_what_its_curved_edges_miss(tmp_path):
    write_mesh(import_mesh(script(tmp_path, DISC), unit=1.0), tmp_path / "disc.msh")
    result = solved(rod({"file": tmp_path / "disc.msh", "unit": "m"}))
    true_error = abs(result.values["rim_surface_temperature"] - 400)
    assert 5e-3 < true_error < result.errors["rim_surface_temperature"] < 3 * true_error


def strips():
    """The true error and the stated one of the heat through a held strip, wherever its edges cut the facets."""
    with tempfile.TemporaryDirectory() as folder:
        bar = side_by_side(all=block("triangle", [(0, 0.02), (0, 0.06)], (4, 8), seed=1))
        mesh = parallel.on_root(lambda: saved(bar, Path(folder, "bar.vtu")))
        cold = {"name": "cold", "select": plane(1, 0, 2), "temperature": "300 K"}
        found = []
        for width in (4.45e-3, 4.6e-3, 7.7e-3):
            ends = (0.01 - width / 2, 0.06), (0.01 + width / 2, 0.06)
            result = solved(case(mesh, cold, {"name": "strip", "select": box(*ends), "temperature": "400 K"}))
            heat = 100 / (
                3 - math.log(math.sin(math.pi / 2 * width / 0.02)) / math.pi
            )  # by conformal mapping
            found.append([abs(result.values["cold_heat_flow"] - heat), result.errors["cold_heat_flow"]])
        parallel.from_all(None)
    return found


def test_an_edge_that_cuts_facets_has_its_error_measured_on_one_rank_and_two():
    alone = np.array(strips())
    assert (alone[:, 0] < alone[:, 1]).all()
    assert (alone[:, 1] < 0.2).all()  # W, of about 30
    assert on_two_ranks(strips)[0] == pytest.approx(alone, rel=1e-5)


def test_a_probe_at_which_two_degrees_agree_keeps_an_error(tmp_path):
    # A fin of three cells, each about three decay lengths long.
    fin = side_by_side(all=block("quad", [(0, 1), (0, 0.02)], (3, 1)))
    root = {"name": "root", "select": plane(0, 0, 2), "temperature": "400 K"}
    air = {
        "name": "air",
        "select": plane(1, 0, 2),
        "film_coefficient": "2 W/m^2/K",
        "ambient_temperature": "300 K",
    }
    content = case(
        saved(fin, tmp_path / "fin.vtu"), root, air, conductivity=["1 W/m/K", "1e6 W/m/K", "1 W/m/K"]
    )
    line = {"name": "along", "start": ["50 mm", "10 mm"], "end": ["300 mm", "10 mm"], "points": 2001}
    checked = read_case(content | {"lines": [line]})
    lower, higher = (solve_level(checked.kind, checked.case, level).tables["line_along"] for level in (0, 1))
    change = np.abs(higher["temperature"].values - lower["temperature"].values)
    x = higher["x"].values[change.argmin()]

    probe = {"name": "spot", "at": [f"{x} m", "10 mm"]}
    result = solved(content | {"probes": [probe]})
    true_error = abs(result.values["spot_temperature"] - 300 - 100 * math.cosh(10 * (1 - x)) / math.cosh(10))
    assert 10 * change.min() < true_error < result.errors["spot_temperature"]


def test_a_pin_keeps_its_error_where_that_of_the_heater_under_its_plate_cancels_its_change(tmp_path):
    """The true mean is from the calibration's graded grid. A fine axisymmetric mesh agrees to 5e-6 K."""
    file = tmp_path / "pin.brep"
    with gmsh_session() as gmsh:
        gmsh.model.occ.addCylinder(0, 0, 0, 0, 0, 4.550314991250323, 16.753173668445733)
        gmsh.model.occ.addCylinder(0, 0, 4.550314991250323, 0, 0, 11.717663413515846, 1.8887455510188826)
        gmsh.model.occ.synchronize()
        gmsh.write(str(file))
    disc = {"radius": "967.3720080562039 mm", "centre": ["0 mm", "0 mm", "-967.3520080562039 mm"]}
    heater = {"name": "heater", "select": {"sphere": disc, "clip": True}, "heat_flux": "8098.92716 W/m^2"}
    air = {"name": "air", "remaining": True, "film_coefficient": "350.985331 W/m^2/K"}
    regions = [
        {"name": "plate", "select": "solid_1", "conductivity": "164.369545 W/m/K"},
        {"name": "pin", "select": "solid_2", "conductivity": "99.236901 W/m/K"},
    ]
    content = case({"file": file, "unit": "mm"}, heater, air | {"ambient_temperature": "300 K"})
    result = solved(content | {"regions": regions})
    true_error = abs(result.values["pin_mean_temperature"] - 301.153048)
    assert true_error < result.errors["pin_mean_temperature"] < 5 * true_error


def test_steady_extremes_keep_within_the_temperatures_of_the_boundaries(tmp_path):
    # One cell is far too long for this fin, so its polynomial swings below the air.
    fin = side_by_side(all=block("quad", [(0, 1), (0, 0.02)], (1, 1)))
    air = {
        "name": "air",
        "select": plane(1, 0, 2),
        "film_coefficient": "50 W/m^2/K",
        "ambient_temperature": "300 K",
    }
    line = {"name": "along", "start": ["0 m", "0 m"], "end": ["1 m", "0 m"]}
    mesh = saved(fin, tmp_path / "fin.vtu")
    for flux, extreme in ((100, "min_temperature"), (-100, "max_temperature")):
        root = {"name": "root", "select": plane(0, 0, 2), "heat_flux": f"{flux} W/m^2"}
        result = solved(case(mesh, root, air) | {"lines": [line], "accuracy": {"max_unknowns": 20}})
        assert (flux * (result.tables["line_along"]["temperature"] - 300)).min() < -1
        assert result.values[extreme] == 300
        assert result.errors[extreme] > 0  # the true one need not lie on its bound


def thin_tube(folder, bore=9.5):
    """Its wall is thin beside its radius, and some of Gmsh's own cells are inside out. Returns its heat too."""
    file = Path(folder, "tube.geo")
    file.write_text(
        'SetFactory("OpenCASCADE"); Cylinder(1) = {0, 0, 0, 60, 0, 0, 10};\n'
        f"Cylinder(2) = {{0, 0, 0, 60, 0, 0, {bore}}};\n"
        "BooleanDifference{Volume{1}; Delete;}{Volume{2}; Delete;}\n"
    )
    ends = [
        {
            "name": name,
            "temperature": temperature,
            "select": {"plane": {"point": [x, "0 m", "0 m"], "normal": [1, 0, 0]}},
        }
        for name, temperature, x in (("hot", "400 K", "0 m"), ("cold", "300 K", "60 m"))
    ]
    return case({"file": file, "unit": "m"}, *ends), math.pi * (10**2 - bore**2) * 100 / 60


def test_a_thin_wall_keeps_its_shape_where_the_edges_of_its_ends_can_bend(tmp_path, monkeypatch):
    monkeypatch.setattr(meshing, "_FEW_CELLS", 0)
    tube, heat = thin_tube(tmp_path, bore=9.51)
    result = solved(tube | {"accuracy": {"max_unknowns": 1}})
    assert abs(result.values["cold_heat_flow"] - heat) <= result.errors["cold_heat_flow"] < 1e-4 * heat


def test_a_thin_wall_that_was_flattened_is_meshed_finer(tmp_path, monkeypatch):
    monkeypatch.setattr(untangle, "_ROUNDS_OF_SLIDING", 0)
    tube, heat = thin_tube(tmp_path)
    result = solved(tube)
    assert abs(result.values["cold_heat_flow"] - heat) <= result.errors["cold_heat_flow"] < 1e-4 * heat
    assert not result.warnings


def test_the_error_of_flattened_cells_is_stated_where_the_mesh_stays(tmp_path, monkeypatch):
    monkeypatch.setattr(untangle, "_ROUNDS_OF_SLIDING", 0)
    monkeypatch.setattr(meshing, "_FEW_CELLS", 0)
    tube, heat = thin_tube(tmp_path)
    result = solved(tube | {"accuracy": {"max_unknowns": 1}})
    miss = abs(result.values["cold_heat_flow"] - heat)
    assert 1e-3 * heat < miss < result.errors["cold_heat_flow"] < 3 * miss


@pytest.mark.parametrize("cells", ["", "Recombine Surface{1};"], ids=["triangles", "quadrilaterals"])
def test_a_large_finished_mesh_goes_up_one_degree_for_a_tolerance(tmp_path, monkeypatch, cells):
    """A slab with a source has a quadratic field, which linear elements miss on any mesh. Cubic ones just fit."""
    monkeypatch.setitem(meshing._MAX_CUBIC_UNKNOWNS, "steady", 0)
    mesh = import_mesh(script(tmp_path, "Rectangle(1) = {0, 0, 0, 4, 4};" + cells), unit=1.0)
    write_mesh(mesh, tmp_path / "slab.msh")
    floor = {"name": "floor", "temperature": "300 K", "select": {"box": [["0 m", "0 m"], ["4 m", "0 m"]]}}
    slab = case({"file": tmp_path / "slab.msh", "unit": "m"}, floor, power="16 W")
    accuracy = {"tolerance": "1e-6 K", "max_unknowns": int(1.3 * len(mesh.points) * 9 / 4)}
    result = solved(slab | {"accuracy": accuracy})
    assert result.values["max_temperature"] == pytest.approx(300 + 4**2 / 2, abs=1e-6)
    assert len(result.tables["convergence"]["unknowns"]) == 3
    assert not result.warnings


def test_a_largest_displacement_that_turns_between_degrees_has_an_error_though_its_length_stays():
    mesh = block("triangle", [(0, 1)] * 2, (1, 1)).changed(
        regions={"arm": np.array([0]), "foot": np.array([1])}
    )
    values = {"max_displacement": 5.0, "arm_max_displacement": 5.0, "foot_max_displacement": 1.0}
    lower = Outcome(values, displacements=np.array([[3.0, 4.0], [1.0, 0.0]]))
    higher = Outcome(values, displacements=np.array([[-3.0, 4.0], [1.0, 0.0]]))
    changes = changes_of_displacement(mesh, lower, higher)
    assert changes == {"max_displacement": 3.0, "arm_max_displacement": 3.0, "foot_max_displacement": 0.0}
