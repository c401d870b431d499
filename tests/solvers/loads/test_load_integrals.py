"""Narrow loads on coarse meshes of every cell shape, against their integrals in closed form."""

import math
from dataclasses import dataclass, replace

import numpy as np
import pytest
from boxes import box
from ranks import on_two_ranks
from unmatched import block, dimension_of, drawn

from coolfem.solvers.beams.beam import Beam
from coolfem.solvers.fem.loads import LoadRule, nodal_heat
from coolfem.solvers.fem.space import Space
from coolfem.solvers.loads.integration import integrate
from coolfem.solvers.loads.profiles import ShapedProfile
from coolfem.solvers.loads.subcells import Patch
from coolfem.workflows.features.loads.load_map import LoadMap

CENTRE = np.array([0.37, 0.58, 0.44])


@dataclass(frozen=True, eq=False)
class Bell(ShapedProfile):
    """A Gaussian of unit integral in the first coordinates."""

    centre: np.ndarray
    sigma: float

    def coordinates(self, points):
        return points[:, : len(self.centre)] - self.centre

    def __call__(self, points):
        return self._at(self.coordinates(points))

    def bounds(self, low, high):
        return self._at(np.maximum(-low, high)), self._at(np.maximum(np.maximum(low, -high), 0))

    def _at(self, offsets):
        peak = (2 * math.pi * self.sigma**2) ** (-len(self.centre) / 2)
        return peak * np.exp(-(offsets**2).sum(axis=1) / (2 * self.sigma**2))


def unit_block(cell_type):
    dimension = dimension_of(cell_type)
    return block(cell_type, dimension * [(0, 1)], dimension * [2], seed=1)


def top(mesh):
    return Patch(mesh, True, mesh.exterior[mesh.side_centres(mesh.exterior)[:, -1] > 1 - 1e-9])


def moments(mesh, deposit, degree):
    """The heat, and its first and second moments in x, as the nodes of a space get them."""
    space = Space(mesh, degree)
    heat, x = nodal_heat(space, deposit), space.points[: space.owned, 0]
    return [space.total(heat * x**power) for power in range(3)]


def table(lines, values, axes=(0, 1)):
    positions = np.stack(np.meshgrid(*lines, indexing="ij"), axis=-1).reshape(-1, len(lines))
    return LoadMap("table.csv", axes, positions, np.ravel(values).astype(float), True)


@pytest.mark.parametrize("cell_type", ["triangle", "quad", "tetra", "hexahedron"])
@pytest.mark.parametrize("on_sides", [True, False])
def test_a_spot_ten_thousand_times_smaller_than_the_cells_loads_the_nodes_exactly(cell_type, on_sides):
    mesh = unit_block(cell_type)
    patch = top(mesh) if on_sides else Patch(mesh, False, np.arange(len(mesh.cells)))
    deposit = integrate(patch, Bell(CENTRE[: patch.dimension], 5e-5))
    assert moments(mesh, deposit, 3) == pytest.approx([1, 0.37, 0.37**2], rel=2e-6)


@pytest.mark.parametrize("centre", [(0.5, 0.5), (0.0, 0.0)])
def test_a_spot_on_a_node_and_at_a_corner(centre):
    deposit = integrate(top(box([2, 2, 1])), Bell(np.array(centre), 1e-6))
    assert deposit.total == pytest.approx(1 if centre[0] else 0.25, rel=2e-6)


def test_a_function_that_tells_nothing_of_itself_is_followed_along_its_jump():
    deposit = integrate(top(unit_block("tetra")), lambda at: np.hypot(at[:, 0] - 0.4, at[:, 1] - 0.5) < 0.3)
    assert deposit.total == pytest.approx(math.pi * 0.09, rel=1e-5)


def test_a_ring_in_an_axisymmetric_part_and_a_spot_on_a_line():
    mesh = box([2, 2], axisymmetric=True)
    assert integrate(top(mesh), Bell(CENTRE[:1], 1e-4)).total == pytest.approx(2 * math.pi * 0.37, rel=2e-6)
    line = box([3])
    deposit = integrate(Patch(line, False, np.arange(3)), Bell(CENTRE[:1], 1e-5))
    assert moments(line, deposit, 2) == pytest.approx([1, 0.37, 0.37**2], rel=2e-6)
    end = integrate(top(line), lambda at: 3 * at[:, 0])
    assert moments(line, end, 2) == pytest.approx([3, 3, 3])


def test_a_beam_puts_its_power_into_a_curved_face():
    ball = drawn(lambda occ: occ.addSphere(0, 0, 0, 1), 0.8)
    beam = Beam(np.array([0.5, 0.3, 0]), np.diag([1.0, -1.0, -1.0]), np.array([0.02, 1e-4]), "gaussian")
    assert integrate(Patch(ball, True, ball.exterior), beam).total == pytest.approx(beam.area(), rel=2e-6)


@pytest.mark.parametrize("cell_type", ["tetra", "hexahedron"])
def test_tables_put_in_their_own_integrals(cell_type):
    random = np.random.default_rng(1)
    patch = top(unit_block(cell_type))
    lines = [0.31 + 1e-4 * np.arange(12), np.linspace(0.1, 0.9, 9)]
    ridge = table(lines, np.pad(random.random((10, 7)), 1))
    exact = np.trapezoid(np.trapezoid(ridge.values.reshape(12, 9), lines[1]), lines[0])
    assert (integrate(patch, ridge).total, ridge.integral()) == pytest.approx((exact, exact), rel=1e-5)

    # One row in 40,000 stands far above the rest.
    values = np.ones((201, 201))
    values[77, 131] = 1 + 200**2
    spike = table(2 * [np.linspace(0, 1, 201)], values)
    assert integrate(patch, spike).total == pytest.approx(2, rel=2e-6)

    # Scattered rows: a pyramid on a hexagon, among zeros.
    angles = np.arange(6) * math.pi / 3
    rim = CENTRE[:2] + 1e-3 * np.column_stack([np.cos(angles), np.sin(angles)])
    rows = np.vstack([CENTRE[:2], rim, [[0, 0], [1, 0], [0, 1], [1, 1]], random.random((50, 2))])
    pyramid = LoadMap("table.csv", (0, 1), rows, np.eye(len(rows))[0], True)
    exact = math.sqrt(3) / 2 * 1e-6
    assert (integrate(patch, pyramid).total, pyramid.integral()) == pytest.approx((exact, exact), rel=1e-4)


def test_a_table_in_a_volume_and_one_that_is_revolved():
    lines = [centre + 1e-3 * np.arange(3) for centre in CENTRE]
    mesh = unit_block("tetra")
    voxel = table(lines, np.pad(np.ones((1, 1, 1)), 1), (0, 1, 2))
    assert integrate(Patch(mesh, False, np.arange(len(mesh.cells))), voxel).total == pytest.approx(1e-9)
    cone = table([np.array([-2e-3, 0, 2e-3])], [0, 1, 0], (0,))
    disc = top(replace(unit_block("triangle"), axisymmetric=True))
    exact = math.pi * 4e-6 / 3
    assert (integrate(disc, cone).total, cone.integral(revolved=True)) == pytest.approx((exact, exact))


def spots_by_rule_and_by_deposit():
    mesh = unit_block("tetra")
    spots = [Bell(CENTRE[:2], 1e-3), Bell(CENTRE[1:], 1e-2)]
    space = Space(mesh, 2)
    rule = LoadRule(space, top(mesh), spots)
    x = space.points[: space.owned, 0].copy()
    densities = spots[0](rule.points) + spots[1](rule.points)
    return [
        space.total(rule.load(densities) * x),
        space.total(x * space.apply(rule.mass(densities), x)),
        space.total(rule.weights * densities * rule.values(x)),
        *moments(mesh, integrate(Patch(mesh, False, np.arange(len(mesh.cells))), Bell(CENTRE[:2], 0.05)), 2),
    ]


def test_a_rule_serves_several_profiles_and_two_ranks_agree_with_one():
    exact = [0.95, 0.37**2 + 1e-6 + 0.58**2 + 1e-4, 0.95, 1, 0.37, 0.37**2 + 0.05**2]
    for found in (spots_by_rule_and_by_deposit(), *on_two_ranks(spots_by_rule_and_by_deposit)):
        assert found == pytest.approx(exact, rel=1e-5)
