"""Gaps, overlaps, omitted bodies, small features, footprints, sizes and healing, on the mesh that they give."""

import re
import time
from math import pi

import cad_files
import gmsh
import numpy as np
import parts
import pytest
from cad_files import drilled, rod

from coolfem.errors import CoolfemWarning, InputError
from coolfem.geometry.io import import_mesh, survey_cad
from coolfem.geometry.io.cad.meshing import watchdog
from coolfem.geometry.io.cad.reading.loading import load
from coolfem.geometry.mesh.audit import audit
from coolfem.geometry.mesh.measure import side_areas, side_nodes, total_area
from coolfem.geometry.mesh.selectors import Box, Cylinder, Plane, Sphere, select_boundary
from coolfem.geometry.meshing.preparation import Preparation
from coolfem.geometry.meshing.raw import Request
from coolfem.geometry.meshing.session import gmsh_session
from coolfem.workflows.report import progress

MM = parts.MM
OCC = 'SetFactory("OpenCASCADE");\n'
pytestmark = pytest.mark.filterwarnings("error::coolfem.errors.CoolfemWarning")


def prepared(path, size=4 * MM, unit=None, **steps):
    return import_mesh(path, size=size, unit=unit, preparation=Preparation(**steps))


def volumes(mesh):
    return {name: volume / MM**3 for name, volume in audit(mesh).region_volumes.items()}


def face_areas(mesh):
    return np.array([total_area(mesh, sides) if len(sides) else 0 for sides in mesh.faces]) / MM**2


def test_a_closed_gap_leaves_the_faces_round_it_selectable(tmp_path):
    solids = [("plate", (0, 0, 0, 10, 10, 2)), ("chip", (3, 3, 2.04, 4, 4, 1))]
    spot = Box((MM, MM, 2 * MM), (2 * MM, 8 * MM, 2 * MM))
    mesh = prepared(parts.write_step(tmp_path / "a.step", solids), merge_tolerance=50e-6, imprints=(spot,))
    in_spot = spot.distance(mesh, mesh.points[side_nodes(mesh, mesh.exterior)]).max(axis=1) < 1e-9
    assert total_area(mesh, mesh.exterior[in_spot]) == pytest.approx(7 * MM**2)
    assert mesh.bodies.max() == 0
    top = select_boundary(mesh, Plane((0, 0, 2 * MM), (0, 0, 1)))
    assert total_area(mesh, top) == pytest.approx(84 * MM**2, rel=1e-3)


def test_a_layer_thinner_than_the_tolerance_survives(tmp_path):
    solids = [("a", (0, 0, 0, 5, 5, 2)), ("glue", (0, 0, 2, 5, 5, 0.02)), ("b", (0, 0, 2.02, 5, 5, 2))]
    mesh = prepared(parts.write_step(tmp_path / "a.step", solids), merge_tolerance=30e-6)
    assert volumes(mesh) == pytest.approx({"a": 50, "glue": 0.5, "b": 50})


@pytest.mark.parametrize(("priority", "radius"), [(("pi*",), 2.1), (("block", "pin"), 2.0)])
def test_the_earlier_body_keeps_a_press_fit(tmp_path, priority, radius):
    """If the block keeps it, the pin has a ledge so narrow that the edges across it must bend."""
    solids = [
        ("block", drilled((0, 0, 0, 10, 10, 5), (5, 5, 0, 0, 0, 5, 2))),
        ("pin", rod(5, 5, 0, 0, 0, 8, 2.1)),
    ]
    mesh = prepared(parts.write_step(tmp_path / "a.step", solids), 2 * MM, priority=priority)
    exact = {"block": 500 - 5 * pi * radius**2, "pin": pi * (5 * radius**2 + 3 * 2.1**2)}
    assert volumes(mesh) == pytest.approx(exact, rel=1e-3)
    assert mesh.bodies.max() == 0
    assert "keeps the 6.44 mm³" in mesh.notes[0]


def test_a_slight_overlap_is_settled_with_a_warning_and_a_buried_body_is_named(tmp_path):
    solids = [("a", (0, 0, 0, 10, 10, 10)), ("b", (9.5, 9.5, 9.5, 10, 10, 10)), ("core", (2, 2, 2, 1, 1, 1))]
    path = parts.write_step(tmp_path / "a.step", solids)
    with pytest.warns(CoolfemWarning, match='"a" and "b" overlap by 0.125 mm³'):
        assert volumes(prepared(path, 8 * MM, priority=("core",))) == pytest.approx(
            {"a": 999, "b": 999.875, "core": 1}
        )
    with pytest.warns(CoolfemWarning, match='"core" lies wholly within'):
        assert list(prepared(path, 8 * MM, priority=("*",)).regions) == ["a", "b"]
    with pytest.raises(InputError, match=r'mesh\.priority: there is no body "cor"\. Did you mean "core"'):
        prepared(path, priority=("cor",))


def test_a_listed_body_settles_only_the_overlap_that_it_holds(tmp_path):
    solids = [("a", (0, 0, 0, 12, 10, 10)), ("b", (8, 0, 0, 13, 10, 10)), ("c", (8, 0, 0, 4, 10, 8))]
    path = parts.write_step(tmp_path / "a.step", solids)
    with pytest.raises(InputError, match=r'"a" and "b" overlap by 80 mm³.*priority = \["c", "a"\]'):
        prepared(path, priority=("c",))
    assert volumes(prepared(path, 8 * MM, priority=("c", "a"))) == pytest.approx(
        {"a": 880, "b": 900, "c": 320}
    )


def test_small_features_that_another_body_meets_stay(tmp_path):
    holes = [(x, 3, 0, 0, 0, 2, 0.4) for x in (2, 4, 6)]

    def plate(occ):
        drilled((0, 0, 0, 40, 6, 2), *holes)(occ)
        occ.fuse(occ.getEntities(3), [(3, occ.addBox(9, 2, 2, 0.5, 2, 0.2))])

    wires = [("tight", rod(2, 3, 0, 0, 0, 2, 0.4)), ("loose", rod(4, 3, 0, 0, 0, 2, 0.15))]
    path = parts.write_step(tmp_path / "a.step", [("plate", plate), *wires, ("chip", (8, 1, 2.2, 3, 4, 1))])
    found = volumes(prepared(path, 4 * MM, defeature=MM))
    assert found["plate"] == pytest.approx(480 + 0.2 - 2 * 0.32 * pi, abs=0.03)


def test_faces_keep_their_numbers_through_every_change(tmp_path):
    plate = drilled((0, 0, 0, 20, 10, 4), (3, 5, 0, 0, 0, 4, 0.3), (16, 5, 0, 0, 0, 4, 2))
    solids = [("label", (0, 0, -1, 2, 2, 1)), ("plate", plate), ("chip", (6, 2, 3, 4, 6, 2))]
    path = parts.write_step(tmp_path / "a.step", solids)
    spot = Box((MM, MM, 4 * MM), (4 * MM, 3 * MM, 4 * MM))
    mesh = prepared(path, 3 * MM, omit=("label",), defeature=MM, priority=("chip",), imprints=(spot,))
    faces = survey_cad(path).faces
    for face, sides, area in zip(faces, mesh.faces, face_areas(mesh), strict=True):
        if face.bodies == ("label",) or face.radius == pytest.approx(0.3 * MM):
            assert not len(sides)
            continue
        is_cap = face.bodies == ("plate",) and face.normal and face.normal[2]
        change = 0.09 * pi - 24 * (face.normal[2] > 0) if is_cap else 0
        assert area == pytest.approx(face.area / MM**2 + change, rel=2e-3)
        if face.normal:
            assert (mesh.points[side_nodes(mesh, sides)] - face.centre) @ face.normal == pytest.approx(
                0, abs=1e-9
            )


def test_holes_fillets_and_lettering_go_and_bores_pins_and_fins_stay(tmp_path):
    def part(occ):
        block = occ.addBox(0, 0, 0, 30, 20, 5)
        (block,) = occ.fillet([block], [1], [0.5])
        holes = [occ.addCylinder(5, 5, 0, 0, 0, 5, 0.4), occ.addCylinder(5, 15, 2, 0, 0, 3, 0.3)]
        bore = occ.addCylinder(10, 10, 0, 0, 0, 5, 0.8)
        letter_l = [occ.addBox(14, 2, 4.8, 0.5, 4, 1), occ.addBox(14, 2, 4.8, 3, 0.5, 1)]
        (block,), _ = occ.cut([block], [(3, tool) for tool in (*holes, bore, *letter_l)])
        raised, pin = occ.addBox(20, 2, 5, 0.5, 4, 0.2), occ.addCylinder(25, 5, 5, 0, 0, 4, 0.4)
        occ.fuse([block], [(3, raised), (3, pin), (3, occ.addBox(15, 15, 5, 10, 0.5, 4))])

    mesh = prepared(parts.write_step(tmp_path / "a.step", [("part", part)]), defeature=MM)
    assert volumes(mesh) == pytest.approx({"part": 3000 - 3.2 * pi + 0.64 * pi + 20}, rel=2e-5)
    gained = 1.25 * (1 - pi / 4) + 0.8 * pi + 0.27 * pi + 0.65 - 0.4
    area = 5 * (1 - pi / 4) + 0.5 * (1 - pi / 4) - 4 * pi + 0.32 * pi - 1.8 * pi - 2.8 - 1.8
    stated = re.search(r"volume changed by (\S+) mm³.*area by (\S+) mm²", mesh.notes[0])
    assert [float(figure) for figure in stated.groups()] == pytest.approx([gained, area], rel=1e-3)


@pytest.mark.parametrize(
    ("shape", "area"),
    [
        (Box((2 * MM, 3 * MM, 2 * MM), (15 * MM, 5 * MM, 2 * MM)), 16),
        (Sphere(2.5 * MM, (5 * MM, 5 * MM, 3.5 * MM)), 4 * pi),
        (Cylinder(2 * MM, (0, 0, 0), (0, 0, 1)), 2 * pi + 8),
    ],
)
def test_the_cells_follow_a_footprint_on_a_script(tmp_path, shape, area):
    (tmp_path / "a.geo").write_text(OCC + 'Box(1) = {0, 0, 0, 10, 10, 2};\nPhysical Surface("top") = {6};\n')
    mesh = prepared(tmp_path / "a.geo", unit=MM, imprints=(shape,))
    sides = mesh.exterior
    is_inside = shape.distance(mesh, mesh.points[side_nodes(mesh, sides)]).max(axis=1) < 1e-9
    assert side_areas(mesh, sides)[is_inside].sum() == pytest.approx(area * MM**2, rel=5e-4)
    assert total_area(mesh, mesh.boundary("top")) == pytest.approx(100 * MM**2)
    assert (len(mesh.faces), len(mesh.patches)) == (6, 6)


def test_a_larger_size_gives_fewer_cells_where_holes_set_them(tmp_path):
    holes = [(5 + 5 * k, 5, 0, 0, 0, 4, 1) for k in range(5)]
    path = parts.write_step(tmp_path / "a.step", [("plate", drilled((0, 0, 0, 30, 10, 4), *holes))])
    default, coarse = (audit(import_mesh(path, size=size)) for size in (None, 8 * MM))
    assert coarse.cells < default.cells / 3
    assert coarse.volume == pytest.approx((1200 - 20 * pi) * MM**3, rel=1e-3)


def test_a_sheet_of_no_thickness_is_healed_away(tmp_path):
    def flagged(occ):  # its outline runs up a line and comes back down it
        gmsh.option.setNumber("Geometry.OCCAutoFix", 0)
        corners = [occ.addPoint(x, 0, z) for x, z in ((0, 0), (4, 0), (4, 3), (4, 1), (0, 1))]
        lines = [occ.addLine(corners[k - 1], corners[k]) for k in range(5)]
        occ.extrude([(2, occ.addPlaneSurface([occ.addWire(lines)]))], 0, 2, 0)

    mesh = import_mesh(cad_files.write_shapes(tmp_path / "a.brep", flagged), unit=MM, size=MM)
    assert (audit(mesh).volume, total_area(mesh, mesh.exterior)) == pytest.approx((8 * MM**3, 28 * MM**2))
    assert mesh.notes[0].startswith("Healed")


def test_a_solid_that_nothing_mends_is_named_with_the_place(tmp_path):
    def knotted(occ):  # its outline crosses itself
        corners = [occ.addPoint(x, y, 0) for x, y in ((20, 0), (26, 4), (26, 0), (20, 2))]
        lines = [occ.addLine(corners[k - 1], corners[k]) for k in range(4)]
        occ.extrude([(2, occ.addPlaneSurface([occ.addWire(lines)]))], 0, 0, 2)

    path = cad_files.write_shapes(tmp_path / "a.brep", (0, 0, 0, 5, 5, 5), knotted)
    with pytest.raises(
        InputError, match=r'cannot mesh face \d+ of "solid_2", around \(0\.02\d*, .*mesh\.omit'
    ):
        import_mesh(path, unit=MM, size=3 * MM)
    assert volumes(prepared(path, unit=MM, omit=("solid_2",))) == pytest.approx({"solid_1": 125})


def test_a_face_on_which_gmsh_makes_no_headway_is_named(tmp_path, monkeypatch):
    errors = []
    monkeypatch.setattr(watchdog, "abandon", errors.append)  # it would end this process
    monkeypatch.setattr(watchdog, "_PATIENCE", 0.1)
    monkeypatch.setattr(watchdog, "_SLOW_SPLINES", 1.0)
    path = cad_files.two_blocks(tmp_path / "a.step", 1)

    def size_at(dimension, tag, x, y, z, size):
        while (dimension, tag) == (2, 8) and not errors and time.process_time() < deadline:
            pass
        return size

    with gmsh_session():
        model = load(gmsh, Request(path, "step", False, None, 1.0, MM))
        gmsh.model.mesh.setSizeCallback(size_at)
        gmsh.model.mesh.generate(1)
        deadline = time.process_time() + 10
        with watchdog.watching_faces(model, "Advice."):
            gmsh.model.mesh.generate(2)
    assert errors[0].message.startswith('Gmsh cannot mesh face 8 of "b", around (0.02, 0.005, 0.005) m')


def test_a_long_step_of_the_reader_is_repeated_in_the_log(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(progress, "_QUIET_SECONDS", 0.1)
    (tmp_path / "slow.geo").write_text(OCC + "Sleep 1;\nRectangle(1) = {0, 0, 0, 1, 1};\n")
    with progress.showing_progress():
        import_mesh(tmp_path / "slow.geo", unit=MM)
    assert capsys.readouterr().err.count("s] Reading slow.geo") > 1


def test_a_script_of_the_built_in_kernel_can_lose_a_body_but_cannot_be_cut(tmp_path):
    (tmp_path / "a.geo").write_text(
        "Point(1) = {0, 0, 0}; Extrude {4, 0, 0} {Point{1};}\n"
        "low[] = Extrude {0, 1, 0} {Curve{1};}; high[] = Extrude {0, 2, 0} {Curve{low[0]};};\n"
        'Physical Surface("low") = {low[1]}; Physical Surface("high", 9) = {high[1]};\n'
        'Physical Curve("joint") = {low[0]}; Physical Curve("tip") = {high[0]};\n'
    )
    found = audit(prepared(tmp_path / "a.geo", unit=MM, omit=("9",)))
    assert found.region_volumes == pytest.approx({"low": 4 * MM**2})
    assert (found.boundary_areas, found.interior_areas) == (pytest.approx({"joint": 4 * MM}), {})
    with pytest.raises(InputError, match=r"mesh\.defeature: needs a script that uses SetFactory"):
        prepared(tmp_path / "a.geo", unit=MM, defeature=MM)
