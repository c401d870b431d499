"""The mesh of a duct's section."""

import numpy as np
import pytest

from coolfem.analytic.sections import RoundedRectangle
from coolfem.geometry.mesh.audit import audit
from coolfem.geometry.shapes.rounded_rectangle import mesh_rounded_rectangle


@pytest.mark.parametrize(
    "sizes", [(2, 1, 0), (1, 1, 0.5), (1, 3, 0.5), (1, 1, 0.4999999), (2, 1, 1e-3), (300, 1, 0.2)], ids=str
)
def test_the_wall_nodes_lie_on_the_section_and_enclose_it(sizes):
    width, height, radius = np.array(sizes) * 1e-3
    mesh = mesh_rounded_rectangle(RoundedRectangle(width, height, radius))
    assert sorted(mesh.boundary("wall")) == sorted(mesh.exterior)
    assert len(mesh.region("fluid")) == len(mesh.cells) < 1000
    assert mesh.bodies.max() == 0
    corners = mesh.points[mesh.side_corners(mesh.exterior)].reshape(-1, 2)
    beyond = np.abs(corners) - [width / 2 - radius, height / 2 - radius]
    distance = np.linalg.norm(np.maximum(beyond, 0), axis=1) + np.minimum(beyond.max(axis=1), 0)
    assert distance == pytest.approx(radius, abs=1e-9)


def test_a_level_halves_the_cells():
    section = RoundedRectangle(2e-3, 1e-3, 0.3e-3)
    assert len(mesh_rounded_rectangle(section, 1).cells) == 4 * len(mesh_rounded_rectangle(section).cells)


@pytest.mark.parametrize("width", [1.9, 12.0])
@pytest.mark.parametrize("radius", [0.01, 0.057, 0.1, 0.24])
def test_a_tight_rounded_corner_has_no_flat_cell(width, radius):
    assert audit(mesh_rounded_rectangle(RoundedRectangle(width, 1.0, radius), level=1)).worst_quality > 0.02
