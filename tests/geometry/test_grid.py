import gmsh
import numpy as np
import pytest

from coolfem import CoolfemError, InputError
from coolfem.analytic.sections import RoundedRectangle
from coolfem.geometry.mesh.audit import audit
from coolfem.geometry.mesh.field import Field
from coolfem.geometry.mesh.split import interface, split
from coolfem.geometry.meshing.grid import box_mesh
from coolfem.geometry.meshing.spacing import graded_lines
from coolfem.geometry.shapes.rounded_rectangle import mesh_rounded_rectangle
from coolfem.units import Measure
from coolfem.workflows.results.fields import to_pyvista


def test_lines_pass_through_the_breaks_and_follow_the_sizes():
    lines = graded_lines([0, 0.3, 0.1 + 0.2, 1], [(0.3, 1e-5)], growth=0.5, largest=0.1)
    steps = np.diff(lines)
    at = np.flatnonzero(lines == 0.3).item()
    assert (lines[0], lines[-1]) == (0, 1)
    assert 0.7e-5 < steps[at] < 1.4e-5
    assert steps.max() <= 0.1
    assert np.abs(np.diff(np.log(steps))).max() < 0.55
    assert len(graded_lines([0, 0.3, 1], [(0.3, 1e-5)], growth=0.5, largest=0.1, level=1)) / len(lines) > 1.9


def test_a_nanometre_layer_in_a_metre_keeps_its_nodes():
    lines = [np.array([0, 0.5, 1]), np.array([0, 1e-9, 2e-9, 1]), np.array([-1.0, 1])]
    mesh = box_mesh(lines, {"all": [(0, 1), (0, 1), (-1, 1)]}, {"floor": lambda _, normal: normal[:, 1] < 0})
    assert (len(mesh.points), len(mesh.cells), len(mesh.boundary("floor"))) == (24, 6, 2)
    assert np.unique(mesh.points[:, 1]).tolist() == lines[1].tolist()


def test_too_many_cells_are_refused_before_meshing():
    with pytest.raises(InputError, match="GiB of memory"):
        box_mesh([np.linspace(0, 1, 2000)] * 3, {}, {})


def test_a_users_gmsh_model_is_left_alone():
    gmsh.initialize(interruptible=False)
    try:
        gmsh.model.add("mine")
        with pytest.raises(CoolfemError, match="finalize"):
            box_mesh([np.array([0.0, 1])], {"all": [(0, 1)]}, {})
        assert gmsh.model.getCurrent() == "mine"
    finally:
        gmsh.finalize()


def test_squares_that_meet_at_a_corner_are_two_bodies_with_no_common_node():
    mesh = box_mesh([np.arange(3.0)] * 2, {"a": [(0, 1), (0, 1)], "b": [(1, 2), (1, 2)]}, {})
    assert (mesh.bodies.max(), len(mesh.points)) == (1, 7)
    assert len(split(mesh, np.zeros(0, dtype=int)).points) == 8


def test_a_cut_that_ends_in_solid_stays_joined_at_its_tip():
    boxes = {"a": [(0, 1), (0, 1)], "b": [(1, 2), (0, 1)], "cap": [(0, 2), (1, 2)]}
    mesh = box_mesh([np.arange(3.0)] * 2, boxes, {})
    cut = split(mesh, interface(mesh, "a", "b"))
    assert len(cut.points) == len(mesh.points) + 1
    assert np.array_equal(cut.points[cut.cells], mesh.points[mesh.cells])


def test_a_mirrored_field_fills_the_whole_part_right_side_out():
    mesh = box_mesh([np.array([0.0, 2]), np.array([0.0, 1, 3]), np.array([0.0, 1])], {"a": [(0, 9)] * 3}, {})
    whole = Field(mesh, {"t": mesh.points[:, 1] ** 2}, {"t": Measure.NUMBER}).mirrored(axis=1)
    assert whole.arrays["t"].tolist() == (whole.mesh.points[:, 1] ** 2).tolist()
    assert whole.mesh.bodies.max() == 0
    assert sorted(to_pyvista(whole).compute_cell_sizes()["Volume"]) == pytest.approx([2, 2, 4, 4])


@pytest.mark.parametrize("width", [1.9, 12.0])
@pytest.mark.parametrize("radius", [0.01, 0.057, 0.1, 0.24])
def test_a_tight_rounded_corner_has_no_flat_cell(width, radius):
    assert audit(mesh_rounded_rectangle(RoundedRectangle(width, 1.0, radius), level=1)).worst_quality > 0.02
