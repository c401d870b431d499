import tempfile
from pathlib import Path

import numpy as np
import pytest
from ranks import on_two_ranks

import coolfem
from coolfem.geometry.io import import_mesh
from coolfem.geometry.mesh.audit import audit
from coolfem.runtime import parallel
from coolfem.solvers.fem.refinement import refine

# Heat turns around a sharp inner edge. The corner of a long right-angle bend adds 1 - 2 ln(2) / pi squares
# to those of its arms, by conformal mapping; with arms of three squares the rest is under 1e-8.
BEND = """SetFactory("OpenCASCADE");
Box(1) = {0, 0, 0, 4, 4, 0.5}; Box(2) = {1, 1, 0, 3, 3, 0.5};
BooleanDifference(3) = { Volume{1}; Delete; }{ Volume{2}; Delete; };
Physical Volume("bend") = {3};
Physical Surface("hot") = Surface In BoundingBox{3.99, -1, -1, 5, 5, 1};
Physical Surface("cold") = Surface In BoundingBox{-1, 3.99, -1, 5, 5, 1};
"""
BEND_HEAT = 100 * 0.5 / (7 - 2 * np.log(2) / np.pi)
RODS = """SetFactory("OpenCASCADE");
Cylinder(1) = {0, 0, 0, 0, 0, 1, 1}; Cylinder(2) = {0, 0, 1, 0, 0, 1, 1}; Coherence;
Physical Volume("low") = {1}; Physical Volume("high") = {2};
Physical Surface("floor") = Surface In BoundingBox{-2, -2, -0.1, 2, 2, 0.1};
Physical Surface("joint") = Surface In BoundingBox{-2, -2, 0.9, 2, 2, 1.1};
"""


def test_refined_curved_cells_keep_their_shape_and_their_sets(tmp_path):
    (tmp_path / "rods.geo").write_text(RODS)
    mesh = import_mesh(tmp_path / "rods.geo", unit=1.0, size=0.8).changed(true_shape=None)
    finer = refine(mesh, np.arange(0, len(mesh.cells), 7))
    before, after = audit(mesh), audit(finer)
    assert 1.5 * len(mesh.cells) < len(finer.cells) < 8 * len(mesh.cells)
    assert after.region_volumes == pytest.approx(before.region_volumes, rel=1e-9)
    assert after.boundary_areas == pytest.approx(before.boundary_areas, rel=1e-9)
    assert (len(after.bodies), after.warnings) == (1, [])


def bend():
    with tempfile.TemporaryDirectory() as folder:
        script = Path(parallel.on_root(lambda: folder), "bend.geo")
        parallel.on_root(lambda: script.write_text(BEND))
        result = coolfem.run(
            {
                "kind": "solid",
                "mesh": {"file": script, "unit": "m", "size": "1 m"},
                "accuracy": {"tolerance": "0.02 %", "results": ["cold_heat_flow"]},
                "regions": [{"name": "bend", "conductivity": "1 W/m/K"}],
                "boundaries": [
                    {"name": "hot", "temperature": "400 K"},
                    {"name": "cold", "temperature": "300 K"},
                ],
            }
        )
    figures = (
        result.values["cold_heat_flow"],
        result.errors["cold_heat_flow"],
        result.provenance["unknowns"],
    )
    return [*figures, result.warnings]


def test_local_refinement_meets_a_tolerance_at_a_sharp_edge_on_one_rank_and_two():
    for heat, error, unknowns, warnings in (bend(), on_two_ranks(bend)[0]):
        assert abs(heat - BEND_HEAT) <= error <= 2e-4 * BEND_HEAT
        assert unknowns < 60_000
        assert not warnings
