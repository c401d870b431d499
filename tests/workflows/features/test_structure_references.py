"""[structure] against published values and closed forms, at default settings."""

import math

import numpy as np
import pytest
from drawn import box, cylinder, mm
from running import solved
from structures import assert_meets, lame, part, probes, said

from coolfem.workflows.validation import structure as references


def tube_stress(radius, inner=4.7625, outer=15.875):
    """The hoop stress of VM32, in Pa, unrounded."""
    log = math.log(outer / inner)
    shape = 1 - math.log(outer / radius) - inner**2 / (outer**2 - inner**2) * (1 + outer**2 / radius**2) * log
    return -30e6 * references.PSI * 1.435e-5 / (2 * 0.7 * log) * shape


def test_the_section_of_a_long_tube_meets_vm32():
    result = solved(references.TUBE)
    for side, radius in (("inside", 4.7625), ("outside", 15.875)):
        assert tube_stress(radius) == pytest.approx(references.TUBE_STRESSES[side], rel=3e-5)
        for component in ("yy", "zz"):
            assert_meets(result, f"{side}_stress_{component}", tube_stress(radius))
    assert_meets(result, "max_von_mises_stress", tube_stress(4.7625))
    assert not result.warnings
    assert said(result, "generalised plane strain")


def test_an_axisymmetric_tube_meets_vm32_far_from_its_ends():
    case = references.TUBE | {
        "mesh": {"axisymmetric": True},
        "shapes": [box("tube", (4.7625, -80), (15.875, 80))],
        "boundaries": [
            {"name": "bore", "select": "tube.xmin", "temperature": "69 degF"},
            {"name": "outside", "select": "tube.xmax", "temperature": "70 degF"},
        ],
    }
    result = solved(case)
    for side, radius in (("inside", 4.7625), ("outside", 15.875)):
        for component in ("yy", "zz"):
            assert_meets(result, f"{side}_stress_{component}", tube_stress(radius))


def test_a_tube_in_three_dimensions_meets_vm32s_hoop_stress():
    """A slice whose ends slide has the hoop stress of a long tube. The bore's pressure adds Lamé's."""
    case = references.TUBE | {
        "shapes": [
            cylinder("tube", 15.875, (0, 0, 0), (0, 0, 8)),
            cylinder("bore", 4.7625, (0, 0, 0), (0, 0, 8), subtract_from=["tube"]),
        ],
        "boundaries": [
            {"name": "bore", "select": "bore.side", "temperature": "69 degF", "pressure": "10 bar"},
            {"name": "outside", "select": "tube.side", "temperature": "70 degF"},
            {"name": "ends", "select": ["tube.start", "tube.end"], "support": "sliding"},
        ],
        "probes": probes(inside=(0, 4.7625, 3)),
        "accuracy": {"max_unknowns": 30_000},
    }
    result = solved(case)
    assert_meets(result, "inside_stress_xx", tube_stress(4.7625) + lame(1e6, 4.7625, 15.875))
    assert_meets(result, "inside_stress_yy", -1e6)


def test_a_cylindrically_orthotropic_ring_meets_its_closed_form():
    """With no Poisson effect, E_r (r u')' - E_h u / r = E_r e_r - E_h e_h, where e is the thermal strain."""
    radial, hoop, strains, radii = 1e10, 9e10, np.array([3e-4, 1e-5]), np.array([6.0, 11.0])
    region = {
        "youngs_modulus": [f"{radial} Pa", f"{hoop} Pa", "20 GPa"],
        "poissons_ratio": 0,
        "shear_modulus": "4 GPa",
        "thermal_expansion": [f"{strains[0] / 10} 1/K", f"{strains[1] / 10} 1/K", "0 1/K"],
        "orientation": {"cylinder": {"point": mm(3, 2)}},
    }
    ring = {"name": "ring", "cylinder": {"radius": "11 mm", "inner_radius": "6 mm", "centre": mm(3, 2)}}
    result = solved(part(ring, warmed=10, region=region, probes=probes(p=(3, 8))))
    # u = c r + a r^3 + b / r^3, and both faces are free of radial stress.
    c = (radial * strains[0] - hoop * strains[1]) / (radial - hoop)
    a, b = np.linalg.solve(np.column_stack([3 * radii**2, -3 / radii**4]), [strains[0] - c] * 2)
    stretch = c + a * 6**2 + b / 6**4
    assert_meets(result, "p_displacement_y", 6e-3 * stretch)
    assert_meets(result, "p_stress_xx", hoop * (stretch - strains[1]))


def test_a_free_block_bends_without_stress():
    result = solved(references.BLOCK)
    # Full restraint would cause 457,000 Pa.
    assert result.values["max_von_mises_stress"] <= result.errors["max_von_mises_stress"] < 10
    assert references.curvature(result.values, 0.05, "z") == pytest.approx(
        references.BLOCK_CURVATURE, rel=1e-5
    )
    assert not result.warnings


def test_a_gaussian_beam_raises_the_bump_of_a_half_space():
    result = solved(references.BUMP)
    assert pytest.approx(161.50e-6, rel=1e-4) == references.BUMP_SLOPE
    assert references.slope(result.values) == pytest.approx(references.BUMP_SLOPE, rel=0.01)


def test_a_bimetal_strip_meets_timoshenko_and_its_edge_is_flagged():
    result = solved(references.STRIP | {"limits": [{"result": "max_von_mises_stress", "max": "10 GPa"}]})
    curvature = references.strip_curvature()
    assert references.curvature(result.values, 0.01, "y") == pytest.approx(curvature, rel=1e-4)
    # Force and moment balance give the strain of the bond, from which that of the top follows.
    stiff, soft = 200e9 * 0.4e-3, 100e9 * 0.6e-3
    bond = (stiff * (12e-4 + curvature * 0.2e-3) + soft * (19e-4 - curvature * 0.3e-3)) / (stiff + soft)
    assert_meets(result, "middle_stress_xx", 100e9 / 0.7 * (bond + curvature * 0.6e-3 - 19e-4))
    assert said(result, "lies at a singular corner")
    assert said(result, 'The verdict on the limit "max_von_mises_stress" holds for this mesh alone')
