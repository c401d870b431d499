"""Converting, flattening, merging and mending cells."""

from itertools import product
from math import pi

import numpy as np
import pytest
from cad_files import mesh_from_gmsh

from coolfem.errors import CoolfemWarning, InputError
from coolfem.geometry.io import import_mesh
from coolfem.geometry.io.repair import repair
from coolfem.geometry.mesh.audit import audit
from coolfem.geometry.mesh.measure import cell_volumes, jacobians, side_nodes, total_area
from coolfem.geometry.meshing.assemble import assemble
from coolfem.geometry.meshing.raw import SHAPES, Block, RawMesh
from coolfem.geometry.meshing.session import gmsh_session

pytestmark = pytest.mark.filterwarnings("error::coolfem.errors.CoolfemWarning")

CUBE = np.array([(x, y, z) for z in (0, 1) for x, y in ((0, 0), (1, 0), (1, 1), (0, 1))], dtype=float)


def build(points, *blocks, axisymmetric=False, order=None):
    blocks = [Block(shape, np.array(cells), {name: np.arange(len(cells))}) for name, shape, cells in blocks]
    return repair(assemble(RawMesh(np.array(points, dtype=float), blocks), 1.0, axisymmetric, order))


def assert_conforming(mesh):
    inner = np.flatnonzero(mesh.opposite >= 0)
    assert np.array_equal(
        *(np.sort(side_nodes(mesh, sides), axis=1) for sides in (inner, mesh.opposite[inner]))
    )
    assert (jacobians(mesh, mesh.reference.nodes) > 0).all()
    assert len(np.unique(mesh.cells)) == len(mesh.points)


def hybrid_cylinder(gmsh, order, incomplete):
    """A layer of hexahedra and prisms under a layer of pyramids and tetrahedra. Radius 1, height 2."""
    occ = gmsh.model.occ
    base = occ.addDisk(0, 0, 0, 1, 1)
    top = occ.extrude([(2, base)], 0, 0, 1, [2], recombine=True)[0]
    occ.extrude([top], 0, 0, 1)
    occ.synchronize()
    gmsh.model.mesh.setRecombine(2, base)
    for name, value in {
        "RecombinationAlgorithm": 0,
        "MeshSizeMax": 0.4,
        "SecondOrderIncomplete": incomplete,
    }.items():
        gmsh.option.setNumber(f"Mesh.{name}", value)
    gmsh.model.addPhysicalGroup(3, [1], name="layers")
    gmsh.model.addPhysicalGroup(3, [2], name="cap")
    gmsh.model.addPhysicalGroup(2, [base], name="base")
    gmsh.model.mesh.generate(3)
    gmsh.model.mesh.setOrder(order)
    assert len(gmsh.model.mesh.getElementTypes(3)) == 4


@pytest.mark.parametrize(("order", "incomplete", "tolerance"), [(1, 0, 0.03), (2, 0, 1e-4), (2, 1, 1e-4)])
def test_mixed_cells_become_conforming_tetrahedra(order, incomplete, tolerance):
    with gmsh_session() as gmsh:
        hybrid_cylinder(gmsh, order, incomplete)
        mesh = mesh_from_gmsh(gmsh, scale=0.1)
    assert_conforming(mesh)
    found = audit(mesh)
    assert found.region_volumes == pytest.approx({"layers": pi * 1e-3, "cap": pi * 1e-3}, rel=tolerance)
    assert found.boundary_areas == pytest.approx({"base": pi * 1e-2}, rel=tolerance)
    assert total_area(mesh, mesh.exterior) == pytest.approx(6 * pi * 1e-2, rel=tolerance)


def test_med_s_mixed_second_order_cells_match_gmsh_s(tmp_path):
    with gmsh_session() as gmsh:
        hybrid_cylinder(gmsh, 2, 1)
        gmsh.write(str(tmp_path / "a.med"))
    mesh = import_mesh(tmp_path / "a.med", unit=1)
    assert_conforming(mesh)
    assert audit(mesh).region_volumes == pytest.approx({"layers": pi, "cap": pi}, rel=1e-4)


@pytest.mark.parametrize(("shape", "cell_type"), [("quad", "quad9"), ("hexahedron", "hexahedron27")])
def test_serendipity_cells_are_completed_on_their_own_curved_map(shape, cell_type):
    def bend(points):
        return points + 0.1 * np.roll(points, 1, axis=1) ** 2

    kind = SHAPES[shape]
    corners = CUBE[: kind.corners, : kind.dimension]
    nodes = np.array([*corners, *(corners[list(edge)].mean(axis=0) for edge in kind.edges)])
    mesh = build(bend(nodes), ("a", shape, [range(len(nodes))]))
    assert mesh.cell_type == cell_type
    assert mesh.points[mesh.cells[0]] == pytest.approx(bend(mesh.reference.nodes))


@pytest.mark.parametrize("seed", range(6))
def test_any_numbering_of_unjoined_hexahedra_and_prisms_gives_one_conforming_body(seed):
    points = np.concatenate([CUBE + shift for shift in product(range(2), repeat=3)])
    numbers = np.random.default_rng(seed).permutation(len(points))
    cubes = numbers.reshape(8, 8)
    cubes[::3] = cubes[::3, [4, 5, 6, 7, 0, 1, 2, 3]]  # numbered the other way round
    prisms = np.concatenate([cubes[:2, [0, 1, 2, 4, 5, 6]], cubes[:2, [0, 2, 3, 4, 6, 7]]])
    placed = points[np.argsort(numbers)]
    # The prisms fill a column, so that their triangles meet only each other.
    with pytest.warns(CoolfemWarning, match="merged"):
        mesh = build(placed, ("a", "hexahedron", cubes[2:]), ("b", "wedge", prisms), order=1 + seed % 2)
    assert_conforming(mesh)
    assert (total_area(mesh, mesh.exterior), cell_volumes(mesh).sum()) == pytest.approx((24, 8))


def test_cells_stored_with_repeated_corners():
    mesh = build(CUBE, ("a", "hexahedron", [[0, 1, 2, 2, 4, 5, 6, 6], [0, 2, 3, 3, 4, 6, 7, 7]]))
    assert (total_area(mesh, mesh.exterior), cell_volumes(mesh).sum()) == pytest.approx((6, 1))


def test_a_planar_mesh_off_the_xy_plane_keeps_its_area():
    square = CUBE[:4] * [2, 3, 1]
    assert audit(build(square + np.array([0, 0, 7]), ("a", "quad", [range(4)]))).size == (2, 3)
    with pytest.warns(CoolfemWarning, match="lies along x and z"):
        assert audit(build(square[:, [0, 2, 1]], ("a", "quad", [range(4)]))).volume == pytest.approx(6)
    with pytest.raises(InputError, match="tilted"):
        build(square[:, [0, 1, 1]], ("a", "quad", [range(4)]))
    with pytest.raises(InputError, match="x as the radius"):
        build(square[:, [2, 0, 1]], ("a", "quad", [range(4)]), axisymmetric=True)
    with pytest.raises(InputError, match="reaches -1 m"):
        build(square - 1, ("a", "quad", [range(4)]), axisymmetric=True)


@pytest.mark.parametrize(
    ("cells", "words"),
    [
        ([[0, 1, 2], [0, 1, 3]], "overlap or fold"),
        ([[0, 1, 2], [0, 4, 1]], "flat or twisted"),
        ([[0, 1, 9]], "never defined"),
        ([[0, 1, 2, 3]], "triangle with 4 nodes"),
    ],
)
def test_broken_cells_are_refused(cells, words):
    with pytest.raises(InputError, match=words):
        build([*CUBE[:4], (2, 0, 0)], ("a", "triangle", cells))


def test_parts_whose_meshes_match_only_in_part_stay_apart_and_are_named():
    def strip(x, heights, start):
        cells = [[start + 2 * k + n for n in (0, 1, 3, 2)] for k in range(len(heights) - 1)]
        return [(x + dx, y) for y in heights for dx in (0, 1)], cells

    (left, a), (right, b) = strip(0, (0, 1, 3), 0), strip(1, (0, 1, 2, 3), 6)
    found = audit(build(left + right, ("a", "quad", a), ("b", "quad", b)))
    (contact,) = found.near_contacts
    assert (len(found.bodies), contact.gap, contact.area) == (2, 0, pytest.approx(3))
    assert '"a" and "b" touch or overlap, with meshes that do not match' in str(contact)


def test_an_inverted_curved_cell_is_mended_from_within_or_else_flattened():
    points = [
        (0, 0),
        (2, 0),
        (1, 0.2),
        (1, 0.15),
        (1.5, 0.1),
        (0.5, 0.1),
        (1, 2),
        (1.5, 1),
        (1, 1.1),
        (0.5, 1),
    ]
    cells = [[0, 1, 2, 3, 4, 5], [2, 1, 6, 4, 7, 8], [0, 2, 6, 5, 8, 9]]
    mesh = build(points, ("a", "triangle", cells))
    assert_conforming(mesh)
    assert cell_volumes(mesh).sum() == pytest.approx(2 - 2 / 3 * 2 * 0.15)
    with pytest.warns(CoolfemWarning, match="flattening them changed its volume"):
        assert_conforming(build(points, ("a", "triangle", cells[:1])))
