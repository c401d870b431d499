import numpy as np
import pytest

from coolfem.geometry.mesh.field import Field
from coolfem.geometry.meshing.grid import box_mesh
from coolfem.units import Measure
from coolfem.workflows.results.fields import to_pyvista


def test_a_mirrored_field_fills_the_whole_part_right_side_out():
    mesh = box_mesh([np.array([0.0, 2]), np.array([0.0, 1, 3]), np.array([0.0, 1])], {"a": [(0, 9)] * 3}, {})
    whole = Field(mesh, {"t": mesh.points[:, 1] ** 2}, {"t": Measure.NUMBER}).mirrored(axis=1)
    assert whole.arrays["t"].tolist() == (whole.mesh.points[:, 1] ** 2).tolist()
    assert whole.mesh.bodies.max() == 0
    assert sorted(to_pyvista(whole).compute_cell_sizes()["Volume"]) == pytest.approx([2, 2, 4, 4])


@pytest.mark.parametrize(("dimension", "components"), [(2, 2), (2, 3), (3, 3)])
@pytest.mark.parametrize("axis", [0, 1])
def test_a_mirrored_vector_keeps_its_shape_and_is_reflected(dimension, components, axis):
    mesh = box_mesh([np.array([0.0, 1, 3])] * dimension, {"a": [(0, 9)] * dimension}, {})

    def arrays_at(points, scale):
        """A flow away from the origin and its speed, which are symmetric about every coordinate plane."""
        velocity = scale * np.pad(points, ((0, 0), (0, components - dimension)), constant_values=1)
        return {"velocity": velocity, "speed": np.linalg.norm(velocity, axis=1, keepdims=True)}

    measures = {"velocity": Measure.VELOCITY, "speed": Measure.VELOCITY}
    half = Field(mesh, arrays_at(mesh.points, 1), measures, [(0.5, arrays_at(mesh.points, 2))])
    whole = half.mirrored(axis)
    assert whole.mesh.points[:, axis].min() == -3
    np.testing.assert_equal(whole.arrays, arrays_at(whole.mesh.points, 1))
    np.testing.assert_equal(whole.frames, [(0.5, arrays_at(whole.mesh.points, 2))])
    np.testing.assert_equal(half.arrays, arrays_at(mesh.points, 1))
