"""Selectors and the audit, on meshes whose measures are known."""

from math import pi

import numpy as np
import pytest
from cad_files import mesh_from_gmsh

from coolfem.errors import CoolfemWarning, InputError
from coolfem.geometry.mesh import Mesh
from coolfem.geometry.mesh.audit import audit, near_contacts
from coolfem.geometry.mesh.measure import cell_volumes, total_area
from coolfem.geometry.mesh.selectors import Box, Cylinder, Plane, select_boundary, select_region
from coolfem.geometry.meshing.session import gmsh_session

pytestmark = pytest.mark.filterwarnings("error::coolfem.errors.CoolfemWarning")


def meshed(draw, size, order=2, **options):
    with gmsh_session() as gmsh:
        draw(gmsh.model.occ)
        gmsh.model.occ.synchronize()
        gmsh.option.setNumber("Mesh.MeshSizeMax", size)
        gmsh.model.mesh.generate(3)
        gmsh.model.mesh.setOrder(order)
        return mesh_from_gmsh(gmsh, **options)


def rings(occ):
    occ.fragment([(2, occ.addRectangle(1, 0, 0, 1, 3))], [(2, occ.addRectangle(2, 0, 0, 2, 3))])


def test_selectors_on_an_axisymmetric_mesh():
    mesh = meshed(rings, 0.5, axisymmetric=True)
    for selector, area in ((Cylinder(4), 24), (Plane((0, 3), (0, 2)), 15), (Box((2, 0), (1, 0)), 3)):
        assert total_area(mesh, select_boundary(mesh, selector)) == pytest.approx(area * pi)
    assert total_area(mesh, select_boundary(mesh, Cylinder(2), interior=True)) == pytest.approx(12 * pi)
    for selector, volume in ((Cylinder(2), 9), (Plane((2, 0), (1, 0)), 36), (Box((0, 0), (2, 5)), 9)):
        assert cell_volumes(mesh)[select_region(mesh, selector)].sum() == pytest.approx(volume * pi)


def test_a_cylinder_leaves_out_the_end_caps():
    mesh = meshed(lambda occ: occ.addCylinder(0, 0, 0, 0, 0, 2, 1), 0.5, order=1)
    sides = select_boundary(mesh, Cylinder(1, axis=(0, 0, 1), tolerance=0.7))
    assert total_area(mesh, sides) == pytest.approx(4 * pi, rel=0.02)


def test_selectors_that_miss_or_cut_say_so():
    mesh = meshed(rings, 0.5)
    with pytest.raises(InputError, match=r"nearest misses by 0\.01 m.*spans \(1, 0\) m to \(4, 3\) m"):
        select_boundary(mesh, Plane((4.01, 0), (1, 0)))
    assert total_area(mesh, select_boundary(mesh, Plane((4.01, 0), (1, 0), 0.02))) == pytest.approx(3)
    with pytest.warns(CoolfemWarning, match="cuts through cells"):
        select_region(mesh, Box((0, 0), (2.8, 3)))
    with pytest.warns(CoolfemWarning, match="cuts through outer facets"):
        select_boundary(mesh, Box((4, 0), (4, 1.1)))
    with pytest.raises(InputError, match="needs 2 coordinates"):
        select_region(mesh, Box((0, 0, 0), (1, 1, 1)))
    with pytest.raises(InputError, match="must not be zero"):
        select_boundary(mesh, Plane((0, 0), (0, 0)))


def test_a_torus_converges_at_fourth_order_to_pappus_s_values():
    errors = []
    for size in (0.25, 0.125):
        mesh = meshed(lambda occ: occ.addDisk(3, 0, 0, 1, 1), size, axisymmetric=True)
        measures = np.array([audit(mesh).volume / 6, total_area(mesh, mesh.exterior) / 12])
        errors.append(np.abs(measures / pi**2 - 1))
    assert np.log2(errors[0] / errors[1]) == pytest.approx([4, 4], abs=0.2)


def test_a_gap_between_foils_is_found_and_their_own_faces_are_not():
    def foils(occ):
        occ.addBox(0, 0, 0, 10, 10, 0.02)
        occ.addBox(2, 2, 0.03, 5, 5, 0.02)

    mesh = meshed(foils, 1.5, scale=1e-3)
    (contact,) = near_contacts(mesh)
    assert (contact.gap, contact.area) == (pytest.approx(10e-6), pytest.approx(25e-6, rel=0.15))
    assert near_contacts(mesh, reach=5e-6) == ()


def test_quality_is_one_for_a_regular_cell_and_falls_with_flatness():
    regular = np.array([(1, 1, 1), (-1, 1, -1), (1, -1, -1), (-1, -1, 1)], dtype=float)
    assert audit(Mesh(regular, np.array([[0, 1, 2, 3]]), "tetra")).worst_quality == pytest.approx(1)
    flat = audit(Mesh(np.array([(0, 0), (1000, 0), (1000, 1), (0, 1.0)]), np.array([[0, 1, 2, 3]]), "quad"))
    assert (flat.worst_quality, flat.poor_cells) == (pytest.approx(2e3 / (1e6 + 1)), 1)


def test_a_line_has_ends_and_a_section_of_one_square_metre():
    mesh = meshed(lambda occ: occ.addLine(occ.addPoint(0, 0, 0), occ.addPoint(2, 0, 0)), 0.5)
    assert (mesh.cell_type, audit(mesh).volume) == ("line3", pytest.approx(2))
    assert total_area(mesh, select_boundary(mesh, Plane((2,), (1,)))) == 1
