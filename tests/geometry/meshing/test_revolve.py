import numpy as np
import pytest

from coolfem.geometry.meshing.grid import box_mesh
from coolfem.geometry.meshing.revolve import cylindrical, revolve, revolved_points
from coolfem.solvers.fem.space import Space
from coolfem.solvers.heat import (
    Advection,
    Boundary,
    Conductor,
    FixedTemperature,
    HeatProblem,
    HeatSource,
    Region,
)
from coolfem.solvers.heat.steady import solve_steady

SIDES = {
    "wall": lambda _, n: n[:, 0] > 0,
    "inlet": lambda _, n: n[:, 1] < 0,
    "outlet": lambda _, n: n[:, 1] > 0,
}


def rod(radii, heights):
    regions = {"rod": [(radii[0], radii[-1]), (heights[0], heights[-1])]}
    return box_mesh([np.array(radii, float), np.array(heights, float)], regions, SIDES, axisymmetric=True)


@pytest.mark.parametrize("turn", [np.pi, 2 * np.pi])
def test_a_thin_shell_keeps_its_volume_faces_and_handedness(turn):
    angles = turn * np.linspace(0, 1, 13) ** 1.2
    mesh = revolve(rod([1, 1 + 1e-6, 1 + 1e-5], [0, 1, 3]), angles)
    space = Space(mesh, alone=True)
    assert space.weights(space.cells(mesh.region("rod"))).sum() == pytest.approx(3e-5 * turn, rel=3e-4)
    assert space.weights(space.sides(mesh.boundary("wall"))).sum() == pytest.approx(3 * turn, rel=3e-4)
    assert (mesh.side_centres(mesh.boundary("outlet"))[:, 2] == 3).all()
    assert len(mesh.exterior) == 8 * 12 + (8 if turn == np.pi else 0)
    corners = mesh.points[mesh.cells]
    assert (np.linalg.det(corners[:, [1, 3, 4]] - corners[:, :1]) > 0).all()


def test_flow_along_the_axis_converges_at_third_order():
    """T = (x + r^2) exp(-z) crosses the axis with a slope, in a flow that needs upwinding."""
    speed, errors = 200.0, []

    def exact(points):
        radius, _, z = cylindrical(points)
        return 300 + (points[:, 0] + radius**2) * np.exp(-z)

    def source(points):
        return -(speed + 1) * (exact(points) - 300) - 4 * np.exp(-points[:, 2])

    for n in (2, 4):
        angles = np.linspace(0, np.pi, 2 * n + 1)
        mesh = revolve(rod(np.linspace(0, 1, n + 1), np.linspace(0, 1, n + 1)), angles)
        flow = Advection(
            "flow", "rod", 1.0, lambda p: np.tile([0, 0, speed], (len(p), 1)), "inlet", "outlet", 300
        )
        fixed = [FixedTemperature(side, side, exact) for side in SIDES]
        conditions = [flow, HeatSource("source", Region("rod"), source), *fixed]
        solution = solve_steady(HeatProblem(mesh, [Conductor.of("rod", 1.0)], conditions))
        points = revolved_points(angles, *np.random.default_rng(1).random((3, 300)) * [[1], [np.pi], [1]])
        points[:5, :2] = 0
        errors.append(np.sqrt(np.mean((solution.at(points) - exact(points)) ** 2)))
    assert errors[1] < 3e-4
    assert np.log2(errors[0] / errors[1]) > 2.7


def test_a_cosine_flux_on_a_rod_gives_a_plane():
    mesh = revolve(rod([0, 0.5, 1], [0, 1]), np.linspace(-np.pi, np.pi, 13))
    conditions = [
        HeatSource("side", Boundary("wall"), lambda p: p[:, 0]),
        FixedTemperature("end", "inlet", lambda p: 300 + p[:, 0]),
    ]
    solution = solve_steady(HeatProblem(mesh, [Conductor.of("rod", 1.0)], conditions))
    assert solution.temperature == pytest.approx(300 + solution.system.space.points[:, 0], abs=1e-3)
