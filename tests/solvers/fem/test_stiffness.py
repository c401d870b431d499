"""The stiffness and the facets' mass by dense products, against the compiled forms."""

from dataclasses import replace

import numpy as np
import pytest

from coolfem.geometry.mesh import Mesh
from coolfem.geometry.mesh.cells import CELL_TYPES
from coolfem.geometry.meshing.grid import box_mesh
from coolfem.solvers.fem.space import Space

TENSOR = np.array([[5.0, 1.0, 0.5], [1.0, 3.0, -0.2], [0.5, -0.2, 0.4]])


def partly_warped_boxes():
    mesh = box_mesh([np.array([0, 0.3, 0.5, 1.0])] * 3, {"all": [(0, 1)] * 3}, {})
    points = mesh.points.copy()
    points[-1] += 0.1
    return replace(mesh, points=points)


def one_cell(cell_type, bend):
    nodes = CELL_TYPES[cell_type].nodes @ np.array([[1, 0.2, 0], [0, 2, 0.1], [0.3, 0, 0.5]])
    return Mesh(nodes + bend * nodes[:, ::-1] ** 2, np.arange(len(nodes))[None], cell_type)


on_each_mesh = pytest.mark.parametrize(
    "mesh",
    [partly_warped_boxes(), one_cell("hexahedron27", 0.03), one_cell("tetra", 0), one_cell("tetra10", 0.03)],
    ids=lambda mesh: mesh.cell_type,
)


@on_each_mesh
def test_a_constant_conductivity_gives_the_matrix_of_the_compiled_form(mesh):
    space = Space(mesh, 2, depth=4.0)
    dense = space.matrix("stiffness", space.cells(), tensor=TENSOR, f=2.0)
    compiled = space.matrix("stiffness", space.cells(), tensor=TENSOR, f=lambda at: np.full(len(at), 2.0))
    dense.axpy(-1, compiled)
    assert dense.norm() < 1e-13 * compiled.norm()


@on_each_mesh
def test_a_constant_film_gives_the_matrix_of_the_compiled_form(mesh):
    space = Space(mesh, 3 if mesh.cell_type == "tetra10" else 2, depth=4.0)
    faces = space.sides(mesh.exterior)
    compiled = space.matrix("mass", faces, f=lambda at: np.full(len(at), 2.0))
    size = compiled.norm()
    added = space.matrix("mass", faces, space.empty_matrix(), f=1.5)
    added.assemble()
    for dense in (added, space.matrix("mass", faces, f=0.5)):
        compiled.axpy(-1, dense)
    assert compiled.norm() < 1e-13 * size
