import numpy as np

from coolfem.geometry.mesh.split import interface, split
from coolfem.geometry.meshing.grid import box_mesh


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
