"""IGES, STL, STEP in several files and with named faces; and the survey of each."""

import re
from math import pi, sin

import cad_files
import numpy as np
import parts
import pytest
from cad_files import brick, drilled, prism, rod

from coolfem.errors import CoolfemWarning, InputError
from coolfem.geometry.io import import_mesh, input_files, needs_unit, survey_cad
from coolfem.geometry.io.cad.reading.names import name_solids
from coolfem.geometry.io.stated_units import iges_units
from coolfem.geometry.mesh.audit import audit
from coolfem.geometry.mesh.measure import total_area
from coolfem.geometry.meshing.session import gmsh_session

MM = parts.MM
pytestmark = pytest.mark.filterwarnings("error::coolfem.errors.CoolfemWarning")


def volumes(mesh):
    return {name: volume / MM**3 for name, volume in audit(mesh).region_volumes.items()}


def test_iges_faces_are_sewn_into_touching_solids_with_their_voids(tmp_path):
    def hollow(occ):
        occ.cut([(3, occ.addBox(0, 0, 0, 10, 10, 10))], [(3, occ.addSphere(5, 5, 5, 3))])

    path = cad_files.write_shapes(
        tmp_path / "a.igs", hollow, drilled((10, 0, 0, 10, 10, 10), (15, 5, 0, 0, 0, 10, 2))
    )
    assert not needs_unit(path)
    mesh = import_mesh(path, size=2.4 * MM)
    assert sorted(volumes(mesh).values()) == pytest.approx([1000 - 40 * pi, 1000 - 36 * pi], rel=1e-3)
    assert len(audit(mesh).bodies) == 1
    with pytest.raises(InputError, match="states its own unit"):
        import_mesh(path, unit=0.0254)


@pytest.mark.parametrize(
    ("flag", "metres"), [("1,4HINCH", 0.0254), ("6,1HM", 1.0), ("3,2HCM", 0.01), (",", 0.0254)]
)
def test_the_unit_of_iges_is_read_past_strings_that_hold_commas(flag, metres):
    text = f"1H,,1H;,4Ha,,b,9Hc, d.iges,1Hx,1Hy,32,308,15,308,15,3H2H,,1.,{flag},1,0.1;"
    lines = [f"{text[k : k + 72]:72}G{k // 72 + 1:7}" for k in range(0, len(text), 72)]
    assert iges_units("\n".join(lines)) == [metres]


def test_open_surfaces_are_refused_with_the_place(tmp_path):
    def lidless(occ):
        occ.remove([(3, occ.addBox(0, 0, 0, 4, 4, 7))])
        occ.remove([(2, 6)])

    with pytest.raises(InputError, match=r"enclose no solid: they are open at \(.*, 0\.007\) m"):
        import_mesh(cad_files.write_shapes(tmp_path / "a.igs", lidless))
    with pytest.raises(InputError, match=r"not closed: 3 edges .* at \(.*, 0\.007\) m"):
        import_mesh(cad_files.write_binary_stl(tmp_path / "a.stl", brick(0, 0, 0, 4, 4, 7)[:-1]), unit=MM)
    (tmp_path / "a.stl").write_bytes((tmp_path / "a.stl").read_bytes()[:-70])
    with pytest.raises(InputError, match="cut short"):
        import_mesh(tmp_path / "a.stl", unit=MM)


def test_binary_stl_gives_touching_bodies_and_a_void_however_it_is_turned(tmp_path):
    void = brick(2, 2, 2, 3, 3, 3)[:, ::-1]
    triangles = np.concatenate([brick(0, 0, 0, 10, 10, 10), brick(10, 0, 0, 5, 10, 10), void])
    generator = np.random.default_rng(1)
    rotation = np.linalg.qr(generator.normal(size=(3, 3)))[0]
    triangles[1] = triangles[1, ::-1].copy()  # one faces the wrong way
    triangles = generator.permutation(triangles @ rotation + 40)
    path = cad_files.write_binary_stl(tmp_path / "a.stl", triangles)
    mesh = import_mesh(path, unit=MM, size=5 * MM)
    assert sorted(volumes(mesh).values()) == pytest.approx([500, 973], rel=1e-5)
    assert (len(audit(mesh).bodies), len(mesh.faces)) == (1, 18)


def test_ascii_stl_names_its_bodies_and_the_parts_of_their_surface(tmp_path):
    turns = np.linspace(0, 2 * pi, 24, endpoint=False)
    pin = prism(np.column_stack([5 + 2 * np.cos(turns), 5 + 2 * np.sin(turns)]), 6, 2)
    plate = brick(0, 0, 0, 10, 10, 2)
    blocks = {"pin": pin, "underside": plate[8::2], "rest": np.concatenate([plate[:8], plate[9::2]])}
    path = cad_files.write_ascii_stl(tmp_path / "a.stl", blocks)
    mesh = import_mesh(path, unit=MM, size=3 * MM)
    assert volumes(mesh) == pytest.approx({"pin": 6 * 48 * sin(pi / 12), "solid_1": 200}, rel=1e-5)
    assert audit(mesh).boundary_areas["underside"] == pytest.approx(100 * MM**2)
    assert len(audit(mesh).bodies) == 1
    areas = [face.area for face in survey_cad(path, unit=MM).faces]
    assert len(areas) == 9  # the pin's 24 facets are one face
    assert areas == pytest.approx([total_area(mesh, sides) for sides in mesh.faces], rel=1e-5)


def test_an_assembly_takes_its_parts_from_other_files_and_tracks_them(tmp_path):
    (tmp_path / "parts").mkdir()
    placeholders = [("base", (0, 0, 0, 1, 1, 1)), ("tower", (5, 5, 5, 1, 1, 1)), ("lid", (7, 7, 7, 1, 1, 1))]
    top = parts.write_step(tmp_path / "top.step", placeholders)
    base = parts.write_step(tmp_path / "a.step", [("any", (0, 0, 0, 1, 1, 0.2))]).rename(
        tmp_path / "BASE.STP"
    )
    base.write_text(base.read_text().replace("SI_UNIT(.MILLI.,", "SI_UNIT(.CENTI.,"))
    tower = parts.write_step(
        tmp_path / "parts" / "tower.step", [("post", (0, 0, 2, 2, 2, 3)), ("cap", (9, 9, 9, 1, 1, 1))]
    )
    cap = parts.write_step(tmp_path / "parts" / "cap.step", [("cap", (0, 0, 5, 3, 3, 1))])
    cad_files.without_shape(tower, 1, "cap.step")
    for part, file in ((2, "lid.step"), (1, "parts/tower.step"), (0, r"C:\\Work\\base.stp")):
        cad_files.without_shape(top, part, file)
    # Move the tower's instance by 4 mm along x.
    text = top.read_text()
    axes = text.split("DEFINED_TRANSFORMATION('','',")[2].split(")")[0].split(",")[1]
    origin = text.split(f"{axes} = AXIS2_PLACEMENT_3D('',")[1].split(",")[0]
    top.write_text(text.replace(f"{origin} = CARTESIAN_POINT('',(0.,", f"{origin} = CARTESIAN_POINT('',(4.,"))

    assert set(input_files(top)) == {top, base, tower, cap}
    with pytest.warns(CoolfemWarning, match=r'"lid" is listed.*its file lid\.step is not beside'):
        mesh = import_mesh(top, size=4 * MM)
    assert volumes(mesh) == pytest.approx({"base": 200, "post": 12, "cap": 9})
    assert mesh.points[mesh.cells[mesh.region("tower")]].min(axis=(0, 1)) == pytest.approx(
        [4 * MM, 0, 2 * MM]
    )
    assert len(audit(mesh).bodies) == 1


def test_an_assembly_without_its_files_names_them(tmp_path):
    path = cad_files.two_blocks(tmp_path / "a.step", 0)
    cad_files.without_shape(cad_files.without_shape(path, 1, "b.stp"), 0, "a.stp")
    with pytest.raises(InputError, match=r'no solid.*"a", its file a\.stp is not beside'):
        import_mesh(path)


def test_named_step_faces_are_boundaries_after_joining(tmp_path):
    def halved_top(occ):  # two triangles with the same box round them
        box = occ.addBox(0, 0, 0, 10, 10, 2)
        occ.fragment([(3, box)], [(1, occ.addLine(occ.addPoint(0, 0, 2), occ.addPoint(10, 10, 2)))])

    path = parts.write_step(tmp_path / "a.step", [("plate", halved_top), ("pin", rod(7, 3, 2, 0, 0, 4, 1))])
    plain = survey_cad(path).faces
    first, second = (face.number for face in plain if face.area == pytest.approx(50 * MM**2))
    wall = next(face.number for face in plain if face.kind == "cylinder")
    cad_files.name_faces(path, {first - 1: r"K\X2\00FC\X0\hl/1", second - 1: "other", wall - 1: "other"})
    mesh = import_mesh(path, size=4 * MM)
    assert set(mesh.boundaries) == {"Kühl/1", "other"}
    assert np.array_equal(mesh.boundary("Kühl/1"), mesh.faces[first - 1])
    assert total_area(mesh, mesh.boundary("other")) == pytest.approx((50 + 8 * pi) * MM**2, rel=2e-3)


def test_a_face_with_an_edge_through_the_pole_of_its_sphere_is_on_the_right_side(tmp_path):
    def half_zone(occ):
        occ.intersect([(3, occ.addSphere(0, 0, 0, 5))], [(3, occ.addBox(-4, 0, -9, 4, 9, 18))])

    path = parts.write_step(tmp_path / "a.step", [("zone", half_zone)])
    text = cad_files.step_text(path)
    # As CATIA writes it: edges are curves in space alone. OpenCASCADE then takes the other 80 % of the sphere.
    text = re.sub(
        r"= (?:SURFACE|SEAM)_CURVE\('',(#\d+),[^;]*;",
        lambda m: re.search(m[1] + r" (= [^;]*;)", text)[1],
        text,
    )
    axes = re.search(r"SPHERICAL_SURFACE\('',(#\d+)", text)[1]
    meridian = re.search(axes + r" = AXIS2_PLACEMENT_3D\('',#\d+,#\d+,(#\d+)", text)[1]
    path.write_text(re.sub(meridian + " = [^;]*;", meridian + " = DIRECTION('',(-1.,0.,0.));", text))
    assert volumes(import_mesh(path, size=2 * MM)) == pytest.approx(
        {"zone": pi / 2 * (100 - 64 / 3)}, rel=1e-3
    )


def test_a_layer_is_dropped_from_a_name_unless_it_alone_tells_two_apart():
    names = ["lid & & 7", "pin & & 1", "pin", "pin"]
    with gmsh_session() as gmsh:
        for tag, name in enumerate(names, 1):
            gmsh.model.occ.addBox(2 * tag, 0, 0, 1, 1, 1)
            gmsh.model.occ.synchronize()
            gmsh.model.setEntityName(3, tag, f"Shapes/{name}")
        aliases = name_solids(gmsh, ["lid", "pin"])
        found = [gmsh.model.getPhysicalName(*group) for group in gmsh.model.getPhysicalGroups()]
    assert found == ["lid", "pin & & 1", "pin_1", "pin_2"]
    assert aliases["lid & & 7"] == ("lid",)


def test_a_survey_gives_forms_gaps_and_overlaps(tmp_path):
    solids = [
        ("block", drilled((0, 0, 0, 10, 10, 10), (0, 4, 6, 10, 0, 0, 2))),
        ("lid", (0, 0, 10.02, 10, 10, 1)),
        ("foot", (0, 0, -1, 10, 10, 1.001)),
        ("ball", lambda occ: occ.addSphere(20, 0, 0, 3)),
    ]
    survey = survey_cad(parts.write_step(tmp_path / "a.step", solids))
    assert [body.volume / MM**3 for body in survey.bodies] == pytest.approx(
        [1000 - 40 * pi, 100, 100.1, 36 * pi]
    )
    bore, ball = (face for face in survey.faces if face.kind != "plane")
    assert (bore.bodies, bore.axis, bore.radius) == (
        ("block",),
        pytest.approx((1, 0, 0)),
        pytest.approx(2 * MM),
    )
    assert bore.point[1:] == pytest.approx((4 * MM, 6 * MM))
    assert (ball.kind, ball.radius, ball.point) == (
        "sphere",
        pytest.approx(3 * MM),
        pytest.approx((0.02, 0, 0)),
    )
    centres = {body.name: np.array(body.centre) for body in survey.bodies}
    assert all(
        (face.centre - centres[face.bodies[0]]) @ face.normal > 0 for face in survey.faces if face.normal
    )
    (gap,), (overlap,) = survey.gaps, survey.overlaps
    assert (gap.first, gap.second, gap.distance) == ("block", "lid", pytest.approx(20e-6))
    assert (overlap.second, overlap.distance) == ("foot", pytest.approx(-1e-6, rel=1e-3))
    assert overlap.volume == pytest.approx(0.1 * MM**3)


@pytest.mark.parametrize("extruded", [False, True])
def test_a_script_of_the_built_in_kernel_is_surveyed_too(tmp_path, extruded):
    (tmp_path / "a.geo").write_text(
        "Point(1) = {0, 0, 0}; Point(2) = {2, 0, 0}; Point(3) = {0, 2, 0};\n"
        "Line(1) = {2, 1}; Circle(2) = {2, 1, 3}; Line(3) = {3, 1}; Curve Loop(1) = {-1, 2, 3};\n"
        "Plane Surface(1) = {1};\n" + extruded * "Extrude {0, 0, 1} {Surface{1};}\n"
    )
    survey = survey_cad(tmp_path / "a.geo", unit=1.0)
    (body,) = survey.bodies
    assert (body.volume, *body.centre[:2]) == pytest.approx((pi, 8 / 3 / pi, 8 / 3 / pi), rel=4e-3)
    (arc,) = (face for face in survey.faces if face.normal is None)
    assert (arc.area, arc.radius) == pytest.approx((pi, 2), rel=4e-3)
    assert all(
        np.subtract(face.centre, body.centre) @ face.normal > 0 for face in survey.faces if face.normal
    )
