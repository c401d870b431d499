"""Cases on imperfect CAD, against closed forms."""

import math
import tempfile
from pathlib import Path

import cad_files
import numpy as np
import parts
import pytest
from cad_files import drilled, rod
from ranks import on_two_ranks
from running import solved

from coolfem.errors import InputError
from coolfem.geometry.io import import_mesh
from coolfem.geometry.io.export import write_mesh
from coolfem.runtime import parallel
from coolfem.workflows.kinds.solid.meshing import part_at
from coolfem.workflows.run import pipeline
from coolfem.workflows.run.casefile import read_case

MM = parts.MM


def across(x):
    return {"plane": {"point": [f"{x} mm", "0 mm", "0 mm"], "normal": [1, 0, 0]}}


def bar_case(file, **mesh):
    """100 K across 20 mm, at 100 W/m/K: 50 W through a section of 100 mm^2."""
    return {
        "kind": "solid",
        "mesh": {"file": str(file), "size": "10 mm", **mesh},
        "regions": [{"name": "all", "remaining": True, "conductivity": "100 W/m/K"}],
        "boundaries": [
            {"name": "hot", "select": across(0), "temperature": "400 K"},
            {"name": "cold", "select": across(20), "temperature": "300 K"},
        ],
    }


def edge_lengths(mesh, corners):
    return np.linalg.norm(mesh.points[corners[:, 0]] - mesh.points[corners[:, 1]], axis=1)


@pytest.mark.parametrize(
    ("gap", "keys"),
    [(1e-3, {"merge_tolerance": "2 um"}), (-1e-6, {}), (5e-5, {}), (-0.02, {"merge_tolerance": "20 um"})],
)
def test_a_gap_or_an_overlap_within_the_tolerance_passes_the_heat(tmp_path, gap, keys):
    result = solved(bar_case(cad_files.two_blocks(tmp_path / "a.step", gap), **keys))
    assert result.values["cold_heat_flow"] == pytest.approx(50, rel=1e-4)
    assert not result.warnings


def test_a_clearance_round_a_pin_is_closed(tmp_path):
    sleeve = drilled((0, -5, -5, 20, 10, 10), (0, 0, 0, 20, 0, 0, 3))
    path = parts.write_step(tmp_path / "a.step", [("sleeve", sleeve), ("pin", rod(0, 0, 0, 20, 0, 0, 2.995))])
    facts, warnings = pipeline.describe(read_case(bar_case(path, merge_tolerance="10 um", size="3 mm")))
    assert (facts["connected bodies"], facts["near-contacts"], warnings) == ("1", "none", [])


def test_a_wider_gap_stays_open_and_a_deeper_overlap_is_refused(tmp_path):
    apart = read_case(bar_case(cad_files.two_blocks(tmp_path / "a.step", 0.003), merge_tolerance="2 um"))
    assert pipeline.describe(apart)[0]["connected bodies"] == "2"
    with pytest.raises(InputError, match=r'"a" and "b" overlap by 100 mm³.*mesh\.priority'):
        pipeline.describe(read_case(bar_case(cad_files.two_blocks(tmp_path / "b.step", -1))))


def glued(path, layers):
    """Metal up to x = 10 mm; a layer of glue, 30 um thick, from each x but the last; and metal from there."""
    metal = [("a", (0, 0, 0, 10, 10, 10)), ("b", (layers[-1], 0, 0, 20 - layers[-1], 10, 10))]
    solids = metal + [("glue", (x, 0, 0, 0.03, 10, 10)) for x in layers[:-1]]
    case = bar_case(parts.write_step(path, solids), merge_tolerance="20 um")
    case["regions"].append({"name": "glue", "conductivity": "0.2 W/m/K"})
    return case


@pytest.mark.parametrize("misfit", [0.008, -0.015])
def test_a_thin_layer_keeps_its_thickness_where_gaps_and_overlaps_are_closed(tmp_path, misfit):
    result = solved(glued(tmp_path / "a.step", (10 + misfit, 10.03 + 2 * misfit)))
    assert result.values["cold_heat_flow"] == pytest.approx(1e-2 / (0.01997 / 100 + 30e-6 / 0.2), rel=1e-3)
    assert not result.warnings


def test_a_gap_too_wide_to_merge_is_bridged_though_the_parts_touch_elsewhere(tmp_path):
    halves = [("a", (0, 0, 0, 10, 10, 10)), ("b", (10.3, 0, 0, 9.7, 10, 10))]
    path = parts.write_step(tmp_path / "a.step", [*halves, ("tape", (8, 0, 10, 4, 10, 0.1))])
    case = bar_case(path, merge_tolerance="0.4 mm")
    case["regions"].append({"name": "tape", "conductivity": "0.01 W/m/K"})
    assert solved(case).values["cold_heat_flow"] == pytest.approx(50 * 20 / 19.7, rel=1e-4)


def test_a_layer_that_must_take_up_a_gap_is_named(tmp_path):
    warnings = pipeline.describe(read_case(glued(tmp_path / "a.step", (10, 10.038, 10.068))))[1]
    assert 'changed the volume of "glue_2" by about +' in warnings[0]


def test_a_small_overlap_needs_a_priority_only_between_regions(tmp_path):
    case = bar_case(cad_files.two_blocks(tmp_path / "a.step", -0.05))
    result = solved(case)
    assert result.values["cold_heat_flow"] == pytest.approx(50)
    assert '"a" and "b" overlap by 5 mm³' in result.warnings[0]
    case["regions"].append({"name": "b", "conductivity": "1 W/m/K"})
    with pytest.raises(InputError, match=r'mesh\.priority = \["a"\]'):
        pipeline.describe(read_case(case))


def overlapping_materials():
    """The heat flow and the assumptions, where 4 mm of the bar is in both of its parts."""
    regions = [{"name": "a", "conductivity": "100 W/m/K"}, {"name": "b", "conductivity": "10 W/m/K"}]
    with tempfile.TemporaryDirectory() as folder:
        path = parallel.on_root(lambda: cad_files.two_blocks(Path(folder, "a.step"), -4))
        result = solved(bar_case(path, priority=["b"]) | {"regions": regions})
    return result.values["cold_heat_flow"], list(result.assumptions)


def test_priority_decides_which_material_fills_an_overlap():
    for heat_flow, assumptions in on_two_ranks(overlapping_materials):
        assert heat_flow == pytest.approx(100 * 1e-4 / (0.006 / 100 + 0.014 / 10))
        assert '"b" keeps the 400 mm³ that it shares with "a".' in assumptions


def test_unwanted_bodies_are_left_out_before_they_can_overlap(tmp_path):
    screws = [("screw", rod(x, 5, 5, 0, 0, 8, 1)) for x in (5, 15)]
    solids = [("bar", (0, 0, 0, 20, 10, 10)), ("label", (2, 2, 10, 5, 5, 0.1)), *screws]
    path = parts.write_step(tmp_path / "a.step", solids, "screw jack")
    result = solved(bar_case(path, omit=["label", "screw*"]))
    assert result.values["cold_heat_flow"] == pytest.approx(50)
    assert 'Left out of the file: "label", "screw_1", "screw_2".' in result.assumptions
    for omit, words in (
        ("lable", 'mesh.omit: there is no body "lable". Did you mean "label"'),
        ("*", "no body"),
    ):
        with pytest.raises(InputError, match=words):
            pipeline.describe(read_case(bar_case(path, omit=omit)))


def test_a_group_of_a_finished_mesh_is_left_out_too(tmp_path):
    solids = [("bar", (0, 0, 0, 20, 10, 10)), ("shunt", (0, 0, 10, 20, 10, 5))]
    write_mesh(import_mesh(parts.write_step(tmp_path / "a.step", solids), size=10 * MM), tmp_path / "a.vtu")
    case = bar_case(tmp_path / "a.vtu", unit="m", omit=["shunt"])
    with pytest.raises(InputError, match="cannot change a finished mesh"):
        read_case(case)
    del case["mesh"]["size"]
    assert solved(case).values["cold_heat_flow"] == pytest.approx(50)


@pytest.mark.parametrize("is_deleted", [False, True])
def test_a_listed_part_without_a_shape_is_named_until_it_is_omitted(tmp_path, is_deleted):
    solids = [("bar", (0, 0, 0, 20, 10, 10)), ("heater", (0, 0, 10, 5, 5, 1))]
    path = cad_files.without_shape(parts.write_step(tmp_path / "a.step", solids), 1)
    if is_deleted:
        lines = path.read_text().splitlines()
        lines.remove([line for line in lines if " = SHAPE_REPRESENTATION(" in line][-1])
        path.write_text("\n".join(lines))
    (warning,) = pipeline.describe(read_case(bar_case(path)))[1]
    assert warning.startswith('The part "heater" is listed, but is left out')
    if is_deleted:
        assert not pipeline.describe(read_case(bar_case(path, omit=["heater"])))[1]


def test_an_iges_bar_conducts(tmp_path):
    path = cad_files.write_shapes(tmp_path / "bar.igs", (0, 0, 0, 20, 10, 10))
    assert solved(bar_case(path, unit="mm")).values["cold_heat_flow"] == pytest.approx(50)


def test_a_mesh_size_refines_its_region_or_footprint_and_little_else(tmp_path):
    case = bar_case(
        parts.write_step(tmp_path / "a.step", [("a", (0, 0, 0, 18, 10, 10)), ("b", (18, 0, 0, 2, 3, 3))])
    )
    spot = {"box": [["4 mm", "4 mm", "10 mm"], ["5 mm", "5 mm", "10 mm"]]}
    case["regions"].append({"name": "b", "conductivity": "1 W/m/K", "mesh_size": "0.5 mm"})
    case["boundaries"][0]["mesh_size"] = "1.5 mm"
    case["boundaries"].append({"name": "spot", "select": spot, "mesh_size": "0.1 mm"})
    mesh = part_at(read_case(case).case, 0).mesh
    centres = mesh.side_centres(mesh.exterior) / MM
    lengths = edge_lengths(mesh, mesh.side_corners(mesh.exterior)) / MM
    on_spot = np.abs(centres - (4.5, 4.5, 10)).max(axis=1) < 0.5
    for chosen, size in ((centres[:, 0] > 18.01, 0.5), (centres[:, 0] < 1e-6, 1.5), (on_spot, 0.1)):
        assert np.median(lengths[chosen]) == pytest.approx(size, rel=0.2)
    assert len(mesh.cells) < 8000  # the least of those sizes would give millions


def test_a_fixed_spot_on_an_axisymmetric_script_has_the_resistance_of_a_disc(tmp_path):
    (tmp_path / "a.geo").write_text(
        'SetFactory("OpenCASCADE");\nDisk(1) = {0, 0, 0, 100}; Rectangle(2) = {0, 0, 0, 200, 200};\n'
        "BooleanIntersection{Surface{1}; Delete;}{Surface{2}; Delete;}\n"
    )
    spot = {"box": [["0 mm", "0 mm"], ["1 mm", "0 mm"]]}
    case = {
        "kind": "solid",
        "mesh": {"file": str(tmp_path / "a.geo"), "unit": "mm", "axisymmetric": True, "size": "20 mm"},
        "regions": [{"name": "all", "remaining": True, "conductivity": "100 W/m/K"}],
        "boundaries": [
            {"name": "spot", "select": spot, "temperature": "400 K", "mesh_size": "0.02 mm"},
            {"name": "far", "select": {"sphere": {"radius": "100 mm"}}, "temperature": "300 K"},
        ],
    }
    resistance = 1 / (4 * 100 * MM) - 1 / (2 * math.pi * 100 * 0.1)
    result = solved(case | {"accuracy": {"tolerance": "0.3 %", "results": ["far_heat_flow"]}})
    assert (
        abs(result.values["far_heat_flow"] - 100 / resistance)
        < result.errors["far_heat_flow"]
        < 0.3 / resistance
    )
