"""UNV, Nastran and ANSYS files. Where it can be, the file is written by another program."""

from importlib import import_module
from math import pi

import mapdl_archive
import numpy as np
import pytest

from coolfem.errors import CoolfemWarning, InputError
from coolfem.geometry.io import import_mesh, input_files
from coolfem.geometry.io.files import format_of
from coolfem.geometry.mesh.audit import audit
from coolfem.geometry.mesh.measure import cell_volumes
from coolfem.geometry.meshing.assemble import assemble
from coolfem.geometry.meshing.raw import Request
from coolfem.geometry.meshing.session import gmsh_session

pytestmark = pytest.mark.filterwarnings("error::coolfem.errors.CoolfemWarning")


def read(path, axisymmetric=False):
    """As `import_mesh` does, but without the second process."""
    reader = import_module(f"coolfem.geometry.io.formats.{format_of(path)}")
    return assemble(reader.read(Request(path, format_of(path), axisymmetric, None, 1)), 1, axisymmetric)


@pytest.fixture
def typed(tmp_path):
    def save_and_read(name, text, **options):
        (tmp_path / name).write_text(text)
        return read(tmp_path / name, **options)

    return save_and_read


@pytest.fixture(scope="module")
def cylinders(tmp_path_factory):
    """Gmsh's files of two curved cylinders: one of hexahedra and prisms, and a taller one of tetrahedra."""
    folder = tmp_path_factory.mktemp("cylinders")
    with gmsh_session() as gmsh:
        occ = gmsh.model.occ
        base = occ.addDisk(0, 0, 0, 1, 1)
        occ.extrude([(2, base)], 0, 0, 1, [1], recombine=True)
        occ.addCylinder(3, 0, 0, 0, 0, 2, 1)
        occ.synchronize()
        gmsh.model.mesh.setRecombine(2, base)
        gmsh.model.addPhysicalGroup(3, [1], 1, "short")
        gmsh.model.addPhysicalGroup(3, [2], 2, "tall")
        gmsh.model.addPhysicalGroup(2, [base], 7, "base")
        options = {
            "RecombinationAlgorithm": 0,
            "MeshSizeMax": 0.5,
            "SecondOrderIncomplete": 1,
            "ElementOrder": 2,
        }
        for name, value in (options | {"SaveGroupsOfNodes": 1, "SaveElementTagType": 2}).items():
            gmsh.option.setNumber(f"Mesh.{name}", value)
        gmsh.model.mesh.generate(3)
        assert len(gmsh.model.mesh.getElementTypes(3)) == 3
        gmsh.write(str(folder / "a.unv"))
        for number, name in enumerate(("free", "small", "large")):
            gmsh.option.setNumber("Mesh.BdfFieldFormat", number)
            gmsh.write(str(folder / f"{name}.bdf"))
    return folder


@pytest.mark.parametrize("name", ["a.unv", "free.bdf", "small.bdf", "large.bdf"])
def test_curved_cells_of_each_shape_keep_their_groups(cylinders, name):
    mesh = import_mesh(cylinders / name, unit=1) if name in ("a.unv", "free.bdf") else read(cylinders / name)
    short, tall, base = ("short", "tall", "base") if name == "a.unv" else "127"
    found = audit(mesh)
    assert found.region_volumes == pytest.approx({short: pi, tall: 2 * pi}, rel=3e-4)
    assert found.boundary_areas == pytest.approx({base: pi}, rel=3e-4)
    assert len(found.bodies) == 2


def unv(*datasets):
    return "".join(f"    -1\n{number:6}\n{text}    -1\n" for number, text in datasets)


SQUARE = (
    2411,
    "".join(
        f"{k} 1 1 11\n{x}.0D+00 {y}.0D+00 0.0\n" for k, x, y in ((4, 0, 0), (5, 2, 0), (6, 2, 1), (9, 0, 1))
    ),
)
HALVES = (2412, "1 41 3 1 7 3\n4 5 6\n2 41 8 1 7 3\n4 6 9\n3 11 1 1 7 2\n0 1 1\n4 5\n")


def test_unv_groups_of_edges_and_nodes_and_properties_as_regions(typed):
    groups = (2467, "1 0 0 0 0 0 0 1\nlow edge\n8 3 0 0\n2 0 0 0 0 0 0 0\nempty\n\n")
    older_groups = (2430, "3 0 0 0 0 0 0 2\nright\n7 5 7 6\n")
    found = audit(typed("a.unv", unv(SQUARE, HALVES, groups, older_groups)))
    assert found.region_volumes == pytest.approx({"3": 1, "8": 1})
    assert found.boundary_areas == pytest.approx({"low edge": 2, "right": 1})


BRICK = [(0, 0, 0), (1, 0, 0), (1, 2, 0), (0, 2, 0), (0, 0, 3), (1, 0, 3), (1, 2, 3), (0, 2, 3)]
GRIDS = "".join(f"GRID,{k},,{x}.,{y}.,{z}.\n" for k, (x, y, z) in enumerate(BRICK, 1))
CHEXA = "CHEXA,1,4,1,2,3,4,5,6\n,7,8\n"


@pytest.mark.parametrize(
    "element",
    [
        CHEXA,
        "CHEXA,1,4,1,2,3,4,5,6,7,8\n",
        "chexa,1,4,1,2,3,4,5,6,+a $ a comment, with a comma\nPARAM,POST,-1\n+a,7,8\n",
        "CHEXA\t1\t4\t1\t2\t3\t4\t5\t6\n\t7\t8\n",
        "CHEXA   " + "".join(f"{n:<8}" for n in (1, 4, 1, 2, 3, 4, 5, 6)) + "+\n$\n+       7       8\n",
        "".join(
            f"{start:8}" + "".join(f"{n:16}" for n in row) + "\n"
            for start, row in (("CHEXA*", (1, 4, 1, 2)), ("*", (3, 4, 5, 6)), ("*", (7, 8)))
        ),
        "CHEXA*,1,4,1,2\n*,3,4,5,6\n*,7,8\n",
    ],
)
def test_nastran_cards_in_each_spelling(typed, element):
    mesh = typed("a.dat", f"SOL 153\nCEND\nSET 1 = 1,\n2\nBEGIN BULK\n{GRIDS}{element}ENDDATA\nCHEXA,9\n")
    assert audit(mesh).region_volumes == pytest.approx({"4": 6})


@pytest.mark.parametrize(
    ("systems", "grid", "place"),
    [
        ("", "0,1.-1,+2.D0,.4+1", (0.1, 2, 4)),
        ("CORD2R,5,,1.,0.,1.,1.,1.,1.\n,1.,0.,2.\n", "5,3.,1.,2.", (2, 2, 4)),
        ("CORD2C,5,,0.,0.,1.,0.,0.,2.\n,1.,0.,0.\n", "5,2.,60.,3.", (1, 3**0.5, 4)),
        ("CORD2S,5,,0.,0.,0.,0.,0.,1.\n,1.,0.,0.\n", "5,4.,60.,90.", (0, 12**0.5, 2)),
        ("CORD1R,6,1,2,4,5,5,8,6\n", "5,1.,-1.,2.", (1, 2, 4)),
        ("CORD2R,5,6,2.,90.,0.,2.,90.,1.\n,3.,90.,0.\nCORD1C,6,1,5,2\n", "5,1.,1.,4.", (-1, 3, 4)),
    ],
)
def test_nastran_grid_points_in_local_coordinates(typed, systems, grid, place):
    mesh = typed("a.bdf", f"{GRIDS}GRID,9,{grid}\nCTETRA,1,1,1,2,4,9\n{systems}")
    assert mesh.points[-1] == pytest.approx(place)


def test_nastran_includes_names_sets_and_a_default_system(typed, tmp_path):
    (tmp_path / "sub").mkdir()
    (tmp_path / "sub" / "grids.blk").write_text(GRIDS)
    mesh = typed(
        "a.nas",
        f"BEGIN BULK\ninclude 'sub/\n   grids.blk'\n{CHEXA}GRDSET,,5\nCORD2R,5,,7.,0.,0.,7.,0.,1.\n,8.,0.,0.\n"
        "$ Elements and Element Properties for region : heat sink\nPSOLID,4,2\nCQUAD4,2,9,1,2,6,5\n"
        '$HMNAME PROP 9"front"\nSET1,3,1,THRU,4\nSET3,8,ELEM,1\nENDDATA\n',
    )
    found = audit(mesh)
    assert found.region_volumes == pytest.approx({"heat sink": 6, "set_8": 6})
    assert found.boundary_areas == pytest.approx({"front": 3, "set_3": 2})
    assert found.lower == (7, 0, 0)
    assert [len(mesh.region(name)) for name in ("4", "property_4", "material_2")] == [1, 1, 1]
    assert input_files(tmp_path / "a.nas")[1:] == [tmp_path / "sub" / "grids.blk"]


def test_a_mid_side_node_may_be_left_out(typed):
    mesh = typed("a.bdf", f"{GRIDS}GRID,9,,.5,-.3,0.\nCTRIA6,1,1,1,2,4,9\n")
    assert cell_volumes(mesh).sum() == pytest.approx(1 + 2 / 3 * 0.3)


@pytest.mark.parametrize("example", ["hexarchivefile", "tetarchivefile", "sector_archive_file"])
def test_ansys_archives_agree_with_mapdl_archive(example, tmp_path):
    path = tmp_path / "a.cdb"
    path.symlink_to(getattr(mapdl_archive.examples, example))
    theirs = mapdl_archive.Archive(path)
    volumes = np.abs(theirs.grid.compute_cell_sizes()["Volume"])
    found = audit(read(path))
    assert found.volume == pytest.approx(volumes.sum(), rel=2e-3)  # a warped face can be cut in two ways
    for name, numbers in theirs.element_components.items():
        assert found.region_volumes[name] == pytest.approx(volumes[np.isin(theirs.enum, numbers)].sum())


def rows(*lines):
    return "".join("".join(f"{number:9}" for number in line) + "\n" for line in lines)


def nblock(points, first):
    lines = (f"{k:9}" + "".join(f"{x:20.9E}" for x in point) + "\n" for k, point in enumerate(points, first))
    return f"nblock,3,,99\n(1i9,3e20.9e3)\n{''.join(lines)}-1\n"


def solid(material, kind, number, *nodes):
    return f"eblock,19,solid,,1\n(19i9)\n{rows((material, kind, 1, 1, 0, 0, 0, 0, len(nodes), 0, number, *nodes))}-1\n"


MECHANICAL = (
    f"/batch\n{nblock(BRICK, 1)}{nblock([(0, 0, 5)], 9)}"
    f'/com,*********** Elements for Body 1 "Base, cut" ***********\net,1,SOLID70\n{solid(1, 1, 1, *range(1, 9))}'
)


def test_mechanical_s_input_file_with_a_block_for_each_body(tmp_path):
    (tmp_path / "ds.dat").write_text(
        f"{MECHANICAL}/com,*********** Elements for Body 2 'Roof' ***********\n*set,tid,2\net,tid,70\n"
        f"MAT,2 $ TYPE,tid\neblock,9,COMPACT,,1\n(9i9)\n{rows((2, 5, 6, 7, 8, 9, 9, 9, 9))}-1\n"
        f"et,3,152\neblock,10,,,1\n(15i9)\n{rows((3, 3, 3, 3, 0, 1, 2, 6, 5, 9))}-1\n"
        f"CMBLOCK,FOOT,NODE,2 ! a range\n(8i9)\n{rows((1, -4))}CMBLOCK,FILM,ELEM,1\n(8i9)\n{rows([3])}",
        newline="\r\n",
    )
    mesh = import_mesh(tmp_path / "ds.dat", unit=1)
    found = audit(mesh)
    assert found.region_volumes == pytest.approx({"Base, cut": 6, "Roof": 4 / 3})
    assert found.boundary_areas == pytest.approx({"FOOT": 2, "FILM": 3})
    assert len(found.bodies) == 1
    assert np.array_equal(mesh.region("material_2"), mesh.region("Roof"))


AXISYMMETRIC = {
    "a.cdb": f"{nblock(BRICK, 1)}ET,1,55\nKEYOP,1,3,1\n{solid(1, 1, 1, 1, 2, 3, 4)}",
    "a.bdf": f"{GRIDS}CQUADX,1,1,1,2,3,4\n",
    "a.unv": unv(SQUARE, (2412, "1 84 1 1 7 4\n4 5 6 9\n")),
}


@pytest.mark.parametrize("name", AXISYMMETRIC)
def test_axisymmetric_elements_are_never_taken_for_planar_ones(typed, name):
    with pytest.raises(InputError, match="Set axisymmetric = true"):
        typed(name, AXISYMMETRIC[name])
    volume = audit(typed(name, AXISYMMETRIC[name], axisymmetric=True)).volume
    assert volume == pytest.approx(4 * pi if name == "a.unv" else 2 * pi)


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("a.bdf", "BEGIN BULK\n" + GRIDS + CHEXA, "may have been cut short"),
        ("a.bdf", GRIDS + CHEXA + "RBE2,5,1,123,2\nBGSET,1,1,2\n", "BGSET, RBE2 in the Nastran file"),
        ("a.bdf", GRIDS + CHEXA + "CROD,2,3,1,7\nPROD,3,1,1.\nCELAS2,5,1.\n", "CELAS2, CROD elements"),
        ("a.bdf", GRIDS + "CQUAD4,1,1,1,2,3,4\nPSHELL,1,1,.1\n", "thickness of the CQUAD4 .* mesh.depth"),
        ("a.cdb", MECHANICAL + "et,2,174\n" + solid(1, 2, 2, 1, 2, 3, 4), "contact element 174 in the ANSYS"),
        ("a.cdb", MECHANICAL + "et,2,33\n" + solid(1, 2, 2, 1, 7), "type 33 elements .* skipped"),
        ("a.cdb", MECHANICAL + "NSCALE,0,ALL,,,2\n", "NSCALE in the ANSYS file"),
        ("a.unv", unv(SQUARE, HALVES, (2412, "7 161 1 1 7 1\n4\n")), "type 161 elements .* skipped"),
        (
            "a.unv",
            unv((2420, "1\npart\n1 1 0\nround\n1 0 0\n0 1 0\n0 0 1\n0 0 0\n"), SQUARE, HALVES),
            "local",
        ),
    ],
)
def test_what_carries_no_heat_here_is_named(typed, name, text, words):
    with pytest.warns(CoolfemWarning, match=words):
        typed(name, text)


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("a.bdf", GRIDS + "CHEXA,1,4,1,2,3,4,5,6\n", "node 0 is used"),
        ("a.bdf", GRIDS + CHEXA * 2, "2 elements have the number 1"),
        ("a.bdf", GRIDS + "GRID,1,,5.,0.,0.\n", "GRID at line 9 of a.bdf: another grid point"),
        ("a.bdf", GRIDS + "GRID,9,,1..,0.,0.\n", "line 9 .* malformed"),
        ("a.bdf", GRIDS + "GRID,9,4\n" + CHEXA, "coordinate system 4 is used"),
        ("a.bdf", "GRID,1,4\nCORD1R,4,1,1,1\n", "defined through itself"),
        ("a.bdf", GRIDS + "=,*1,=,*1.\n", "repeat the one before"),
        ("a.bdf", GRIDS + "CIHEX1,1,1\n", "CIHEX1 at line 9"),
        ("a.bdf", GRIDS + "BEGIN SUPER=1\n", "superelements"),
        ("a.bdf", "INCLUDE 'a.bdf'\n", "includes itself"),
        ("a.bdf", GRIDS + "CTRIA6,1,1,1,2,4,7,7,7\n", "mid-side nodes of its CTRIA6"),
        ("a.cdb", MECHANICAL + "et,2,195\n" + solid(1, 2, 2, *range(1, 9)), "type 195 cannot be read"),
        ("a.cdb", MECHANICAL + solid(1, 5, 2, *range(1, 9)), "no ET command"),
        ("a.cdb", MECHANICAL.replace("solid,,1", "solid,,2"), "1 of its 2 elements"),
        ("a.cdb", MECHANICAL + "E,1,2,3,4,5,6,7,8\n", "only in blocks"),
        ("a.unv", unv(SQUARE, HALVES, (2477, "1 0 0 0 0 0 0 1\npin\n8 77 0 0\n")), '"pin" lists 1 .* as 77'),
        ("a.unv", unv(SQUARE, HALVES)[:-20], "not a whole universal file"),
        ("a.unv", unv(SQUARE, (2412, "1 41 1 1 7 3\n4 5\n")), "dataset 2412 at line 13: it is malformed"),
        ("a.unv", unv(SQUARE, (2412, "1 43 1 1 7 9\n4 5 6 9 4 5 6 9\n4\n")), "type 43 with 9 nodes"),
    ],
)
def test_what_cannot_be_read_is_refused_by_name(typed, name, text, words):
    with pytest.raises(InputError, match=words):
        typed(name, text)
