"""Axes that are rotated or follow a cylinder, and the elastic keys, in cases."""

import math
import re

import numpy as np
import pytest
from boxes import box
from ranks import on_two_ranks
from running import solved
from unmatched import block, metres, plane, saved, side_by_side

import coolfem
from coolfem.errors import InputError
from coolfem.geometry.mesh.joining import bond
from coolfem.materials.solids import ElasticSolid, Law, Material, material
from coolfem.materials.solids.axes import Cylinder, CylindricalAxes
from coolfem.solvers.heat import Conductor, FixedTemperature, HeatProblem
from coolfem.solvers.heat.steady import solve_steady
from coolfem.workflows.run.casefile import read_case

pytestmark = pytest.mark.filterwarnings("ignore:Faces of .* are joined")

RING = """SetFactory("OpenCASCADE");
Disk(1) = {3, -1, 0, 2};
Disk(2) = {3, -1, 0, 1};
Rectangle(3) = {3, -1, 0, 3, 3};
BooleanDifference(4) = {Surface{1}; Delete;}{Surface{2}; Delete;};
BooleanIntersection(5) = {Surface{4}; Delete;}{Surface{3}; Delete;};
Physical Surface("ring") = {5};
"""
CENTRE = {"point": metres(3, -1)}
ROUND = [{"cylinder": {"radius": f"{radius} m", **CENTRE}} for radius in (1, 2)]


@pytest.fixture(scope="module")
def ring(tmp_path_factory):
    """A quarter of a ring of radii 1 and 2 m, whose centre is not the origin."""
    path = tmp_path_factory.mktemp("ring") / "ring.geo"
    path.write_text(RING)
    return {"file": str(path), "unit": "m", "size": "0.3 m"}


def between(mesh, region, hot, cold):
    return {
        "kind": "solid",
        "mesh": mesh,
        "regions": [{"name": "part", "remaining": True, **region}],
        "boundaries": [
            {"name": "hot", "select": hot, "temperature": "300 K"},
            {"name": "cold", "select": cold, "temperature": "100 K"},
        ],
    }


def integral(law):
    return float(law.integral(300.0) - law.integral(100.0))


def test_heat_goes_round_a_ring_by_its_hoop_conductivity(ring):
    region = {"conductivity": ["1 W/m/K", "30 W/m/K", "7 W/m/K"], "orientation": {"cylinder": CENTRE}}
    result = solved(between(ring, region, plane(0, 3, 2), plane(1, -1, 2)))
    assert result.values["cold_heat_flow"] == pytest.approx(30 * 200 * math.log(2) / (math.pi / 2), rel=1e-4)


@pytest.mark.filterwarnings("ignore:The regions are far from uniform")
def test_local_refinement_and_the_estimate_follow_the_axes(ring):
    region = {"conductivity": ["1 W/m/K", "30 W/m/K", "7 W/m/K"], "orientation": {"cylinder": CENTRE}}
    case = between(ring | {"size": "1 m"}, region, ROUND[1], ROUND[0])
    expected = 200 * math.pi / 2 / math.log(2)
    refined = solved(case | {"accuracy": {"tolerance": 1e-5, "results": ["cold_heat_flow"]}})
    assert refined.values["cold_heat_flow"] == pytest.approx(expected, rel=2e-5)
    radial_alone = {"regions.part.conductivity": "1 W/m/K"}
    turned, isotropic = (coolfem.estimate(case, each).values["cold_heat_flow"] for each in ({}, radial_alone))
    assert turned == pytest.approx(isotropic, rel=0.02)


def test_a_rolled_sheet_conducts_through_its_wall_by_its_normal_law(ring):
    region = {"material": "g10", "orientation": {"cylinder": CENTRE, "normal": "radial"}}
    result = solved(between(ring, region, ROUND[1], ROUND[0]))
    expected = math.pi / 2 / math.log(2) * integral(material("g10").conductivity[2])
    assert result.values["cold_heat_flow"] == pytest.approx(expected, rel=1e-4)


@pytest.fixture(scope="module")
def tube(tmp_path_factory):
    path = tmp_path_factory.mktemp("tube") / "tube.vtu"
    return saved(side_by_side(axisymmetric=True, a=block("quad", [(1, 2), (0, 3)], [4, 2])), path)


def test_an_axisymmetric_tube_takes_radial_hoop_and_axial_in_that_order(tube):
    region = {"conductivity": ["1 W/m/K", "30 W/m/K", "7 W/m/K"], "orientation": "cylindrical"}
    along = solved(between(tube, region, plane(1, 0, 2), plane(1, 3, 2)))
    assert along.values["cold_heat_flow"] == pytest.approx(7 * 200 * math.pi, rel=1e-6)
    across = solved(between(tube, region, plane(0, 1, 2), plane(0, 2, 2)))
    assert across.values["cold_heat_flow"] == pytest.approx(200 * 6 * math.pi / math.log(2), rel=1e-4)


@pytest.mark.parametrize(
    "orientation, message",
    [
        ({"cylinder": {"axis": [1, 0, 0]}}, "orientation.cylinder: must be the axis"),
        ({"cylinder": {"point": metres(1, 0)}}, "orientation.cylinder: must be the axis"),
        ({"cylinder": {}, "along": [0, 1, 1], "normal": "radial"}, "orientation: tilts"),
        ({"cylinder": {}, "normal": "radial"}, "orientation.along: missing"),
        ({"cylinder": {}, "angle": "30 deg"}, "orientation.angle: is a turn about z"),
        ({"normal": "radial"}, "orientation.normal: must be three components"),
        ({"miller": {"z": "111"}}, "orientation.miller.x: missing"),
        ({"miller": {"x": "110", "z": "111"}}, "orientation.miller.z: must be at right angles to x"),
        ({"miller": {"x": "11", "z": "111"}}, "orientation.miller.x: must be three Miller indices"),
    ],
)
def test_impossible_axes_are_refused(tube, orientation, message):
    region = {"conductivity": ["1 W/m/K", "30 W/m/K", "7 W/m/K"], "orientation": orientation}
    with pytest.raises(InputError, match=re.escape(f"regions.part.{message}")):
        solved(between(tube, region, plane(1, 0, 2), plane(1, 3, 2)))


def error_across_a_joint(scale=1):
    """Two blocks on meshes that do not match, about a slanting line outside them, with k = (1, 9, 4) T / 300.

    The integral of T / 300 is r^3 cos(angle) + r^2 - 0.5 z^2, which solves the cylindrically orthotropic equation.
    """
    axis = np.array([1.0, 2.0, 8.0]) / np.sqrt(69)
    point = np.array([-0.5, 0.2, 0.0])
    first = np.cross([0, 1, 0], axis) / np.linalg.norm(np.cross([0, 1, 0], axis))

    def exact(points):
        z = (points - point) @ axis
        r2 = ((points - point) ** 2).sum(axis=1) - z**2
        return np.sqrt(300**2 + 600 * (r2 * ((points - point) @ first) + r2 - 0.5 * z**2))

    a = block("tetra", [(1, 2), (0, 1), (0, 1)], scale * np.array([2, 2, 2]), 1)
    b = block("tetra", [(2, 3), (0, 1), (0, 1)], scale * np.array([2, 3, 3]), 2)
    mesh = bond(side_by_side(a=a, b=b), 1e-7)
    mesh = mesh.with_sets(mesh.regions, {"all": np.setdiff1d(mesh.exterior, mesh.joints.pairs)})
    wound = Material("wound", tuple(Law.from_table([150, 600], [k / 2, 2 * k]) for k in (1, 9, 4)))
    axes = CylindricalAxes(Cylinder(tuple(point), tuple(axis)))
    conductors = [Conductor(name, wound, axes) for name in "ab"]
    solution = solve_steady(HeatProblem(mesh, conductors, [FixedTemperature("all", "all", exact)]))
    points = [1, 0, 0] + np.random.default_rng(1).random((300, 3)) * [2, 1, 1]
    return float(np.sqrt(np.mean((solution.at(points) - exact(points)) ** 2)))


def test_a_cylindrically_orthotropic_solid_converges_at_third_order_across_a_joint():
    assert math.log2(error_across_a_joint(1) / error_across_a_joint(2)) == pytest.approx(3, abs=0.35)


def test_two_ranks_turn_the_axes_as_one_does():
    assert on_two_ranks(error_across_a_joint) == pytest.approx([error_across_a_joint()] * 2, rel=1e-4)


def test_a_rotated_slab_whose_conductivities_follow_temperature():
    """Between isothermal planes, the heat across is the integral of k_xx, and the heat along is that of k_xy."""
    g10 = material("g10")
    warp, _, normal = g10.conductivity
    c, s = math.cos(0.6), math.sin(0.6)
    at = np.linspace(100, 300, 2001)
    potential = c**2 * warp.integral(at) + s**2 * normal.integral(at)

    def exact(points):
        return np.interp(potential[0] + points[:, 0] * np.ptp(potential), potential, at)

    conductor = Conductor("all", g10, [[c, s, 0], [0, 0, -1], [-s, c, 0]])
    solution = solve_steady(HeatProblem(box([12, 3]), [conductor], [FixedTemperature("skin", "skin", exact)]))
    points = np.random.default_rng(3).random((50, 2))
    assert solution.at(points) == pytest.approx(exact(points), abs=0.03)


STEEL = {"youngs_modulus": "200 GPa", "poissons_ratio": 0.3, "thermal_expansion": "12 ppm/K"}
SILICON = {"c11": "165.7 GPa", "c12": "63.9 GPa", "c44": "79.6 GPa", "thermal_expansion": "2.6 ppm/K"}
PLY = {
    "youngs_modulus": ["140 GPa", "10 GPa", "10 GPa"],
    "poissons_ratio": [0.3, 0.3, 0.45],
    "shear_modulus": ["5 GPa", "5 GPa", "3.45 GPa"],
    "thermal_expansion": ["-0.5 ppm/K", "30 ppm/K", [["100 K", "20 ppm/K"], ["300 K", "30 ppm/K"]]],
}


def elastic(tube, keys):
    region = {"conductivity": "1 W/m/K", **keys}
    case = read_case(between(tube, region, plane(1, 0, 2), plane(1, 3, 2))).case
    case.require_elastic_data()
    orientation = case.regions[0].orientation
    return ElasticSolid(case.materials["part"], orientation.rows if orientation else None)


def compliance(solid, temperature=293.0):
    return np.linalg.inv(solid.stiffness(temperature, np.zeros(3)))


@pytest.mark.parametrize(
    "miller, moduli",
    [
        ({"x": "100", "y": "010"}, [130, 130, 130]),
        ({"x": [1, 1, 0], "z": "(001)"}, [169, 169, 130]),
        ({"x": "1-10", "z": [1, 1, 1]}, [169, 169, 188]),
        ({"y": "1 1 1", "z": "[11-2]"}, [169, 188, 169]),
        ({"x": "111", "y": "1-10", "z": "11-2"}, [188, 169, 169]),
    ],
)
def test_silicon_has_its_well_known_moduli_along_100_110_and_111(tube, miller, moduli):
    crystal = elastic(tube, SILICON | {"orientation": {"miller": miller}})
    assert 1e-9 / np.diag(compliance(crystal))[:3] == pytest.approx(moduli, abs=0.5)


def test_a_laminate_keeps_the_order_of_its_constants(tube):
    ply = elastic(
        tube, PLY | {"shear_modulus": ["5 GPa", "4 GPa", "3 GPa"], "poissons_ratio": [0.3, 0.2, 0.4]}
    )
    matrix = compliance(ply)
    assert 1e-9 / np.diag(matrix) == pytest.approx([140, 10, 10, 3, 4, 5])
    assert -matrix[[0, 0, 1], [1, 2, 2]] / matrix[[0, 0, 1], [0, 0, 1]] == pytest.approx([0.3, 0.2, 0.4])
    assert 1e6 * ply.thermal_strain(100.0, 300.0, np.zeros(3))[:3] == pytest.approx([100, -6000, -5000])


@pytest.mark.parametrize(
    "expansion",
    [
        "15 ppm/K",
        [["77 K", "10 ppm/K"], ["277 K", "20 ppm/K"]],
        {"strain": [["77 K", "-0.3 %"], ["150 K", "-0.22 %"], ["277 K", 0]]},
        {"contraction": [["4 K", "0.35 %"], ["77 K", "0.33 %"], ["277 K", "0.03 %"]], "reference": "293 K"},
        {"mean": [["77 K", "15 ppm/K"], ["200 K", "17 ppm/K"]], "reference": "277 K"},
    ],
)
def test_every_form_of_expansion_gives_the_same_contraction(tube, expansion):
    solid = elastic(tube, STEEL | {"thermal_expansion": expansion})
    assert solid.thermal_strain(77.0, 277.0, np.zeros(3))[0] == pytest.approx(-3e-3)


@pytest.mark.parametrize(
    "keys, message",
    [
        ({}, "youngs_modulus: missing. [structure] needs it"),
        (STEEL | {"thermal_expansion": None}, "thermal_expansion: missing"),
        (PLY | {"shear_modulus": None}, "shear_modulus: missing"),
        (SILICON | {"c44": None}, "c44: missing"),
        (SILICON | STEEL, "c11: goes with no youngs_modulus"),
        (SILICON | {"c12": "170 GPa"}, "c12: the elastic constants are not positive definite"),
        (STEEL | {"poissons_ratio": 0.5}, "poissons_ratio: the elastic constants are not positive definite"),
        (STEEL | {"poissons_ratio": -1}, "poissons_ratio: the elastic constants are not positive definite"),
        (STEEL | {"poissons_ratio": [["4 K", 0.3], ["300 K", 0.6]]}, "poissons_ratio: the elastic constants"),
        (PLY | {"youngs_modulus": ["10 GPa", "140 GPa", "10 GPa"]}, "poissons_ratio: the elastic constants"),
        (PLY | {"youngs_modulus": ["140 GPa", "10 GPa"]}, "youngs_modulus: must be one value, or rows"),
        (PLY | {"orientation": {"along": [1, 1, 0]}}, "orientation.normal: missing"),
        (SILICON | {"orientation": {"normal": [1, 1, 1]}}, "orientation.along: missing"),
        (STEEL | {"youngs_modulus": 200}, "youngs_modulus: 200 has no unit"),
        (STEEL | {"thermal_expansion": "12 1/K"}, "thermal_expansion: an expansion of 12 per kelvin"),
        (STEEL | {"thermal_expansion": {"mean": "1 ppm/K"}}, "thermal_expansion.reference: missing"),
        (
            STEEL | {"thermal_expansion": {"strain": [["4 K", "0.3 %"], ["293 K", 0]]}},
            "thermal_expansion.strain: says that the solid shrinks as it warms",
        ),
    ],
)
def test_bad_elastic_keys_are_refused(tube, keys, message):
    with pytest.raises(InputError, match=re.escape(f"regions.part.{message}")):
        elastic(tube, {key: value for key, value in keys.items() if value is not None})


def test_one_direction_is_enough_for_a_ply_that_is_alike_all_round_its_fibres(tube):
    keys = PLY | {
        "thermal_expansion": ["0 ppm/K", "30 ppm/K", "30 ppm/K"],
        "orientation": {"along": [0, 1, 0]},
    }
    assert 1e-9 / np.diag(compliance(elastic(tube, keys)))[:3] == pytest.approx([10, 140, 10])


def test_a_region_amends_the_elastic_keys_of_a_layer():
    layer = {f"layers.sensor.{key}": value for key, value in SILICON.items()}
    amended = read_case("ladder", layer | {"regions": [{"name": "sensor", "poissons_ratio": 0.2}]}).case
    amended.require_elastic_data(["sensor"])
    sensor = ElasticSolid(amended.materials["sensor"])
    assert sensor.is_isotropic
    assert 1e-9 / np.diag(compliance(sensor))[[0, 5]] == pytest.approx([130.1, 130.1 / 2.4], abs=0.05)
    with pytest.raises(InputError, match=r"(layers\.\w+|core)\.youngs_modulus: missing"):
        amended.require_elastic_data()


def test_a_typed_property_overrules_the_library_s_and_leaves_the_rest(tube):
    copper = elastic(
        tube, {"material": "copper-rrr100", "youngs_modulus": "117 GPa", "yield_strength": "36 ksi"}
    )
    assert 1e-9 / compliance(copper, 77.0)[0, 0] == pytest.approx(117)
    assert copper.thermal_strain(4.0, 293.0, np.zeros(3))[0] == pytest.approx(-0.00324, rel=0.01)
    assert (copper.strength(300.0), copper.strength_note) == (pytest.approx(248.2e6, rel=1e-4), "")
    wafer = elastic(tube, {"material": "silicon", "orientation": {"miller": {"x": "110", "z": "001"}}})
    assert 1e-9 / compliance(wafer)[0, 0] == pytest.approx(169, abs=0.5) and wafer.is_brittle
