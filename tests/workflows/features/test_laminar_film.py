"""A channel's laminar film follows its wall's real temperature, against solutions for the fluid itself."""

import math
import tempfile
from pathlib import Path

import numpy as np
import pytest
from ladders import SYRUP
from pytest import approx
from ranks import on_two_ranks
from running import coarse, solved_at
from tubes import graetz

import coolfem

DRILLED_BLOCK = """SetFactory("OpenCASCADE");
Box(1) = {0, 0, 0, 200, 16, 16};
Cylinder(2) = {0, 8, 8, 200, 0, 0, 2.5};
BooleanDifference(3) = {Volume{1}; Delete;}{Volume{2}; Delete;};
Physical Volume("block") = {3};
"""
# Three rings about a bore of 2 mm, each 40 mm long.
RINGS = """SetFactory("OpenCASCADE");
For i In {1:3}
  Rectangle(i) = {1, 40 * (i - 1), 0, 1, 40};
  Physical Surface(Sprintf("ring%g", i)) = {i};
EndFor
"""
REDUCED_LENGTH = 0.12 * math.pi * 0.6 / (4 * 1e-3 * 4000)  # L / (D Re Pr) of 1 g/s


def rings(folder, conductivity, powers, lead_in=0):
    (file := Path(folder) / "rings.geo").write_text(RINGS)
    stores = {"conductivity": conductivity, "density": "1000 kg/m^3", "specific_heat": "500 J/kg/K"}
    bore = {"plane": {"point": ["1 mm", "0 mm"], "normal": [1, 0]}}
    path = [["0 mm", f"{-lead_in} mm"], ["0 mm", "120 mm"]]
    return {
        "kind": "solid",
        "mesh": {"file": str(file), "unit": "mm", "axisymmetric": True, "size": "2 mm"},
        "regions": [
            {"name": f"ring{i}", "power": f"{power} W", **stores} for i, power in enumerate(powers, 1)
        ],
        "boundaries": [{"name": "bore", "select": bore}],
        "channels": [{"name": "line", "boundary": "bore", "path": path, "bore": {"diameter": "2 mm"}}],
        "coolant": {"fluid": SYRUP, "mass_flow": "1 g/s", "inlet_temperature": "280 K"},
    }


def test_a_drilled_copper_block_meets_graetz(tmp_path):
    (file := tmp_path / "block.geo").write_text(DRILLED_BLOCK)
    axis = [["0 mm", "8 mm", "8 mm"], ["200 mm", "8 mm", "8 mm"]]
    hole = {"cylinder": {"radius": "2.5 mm", "point": axis[0], "axis": [1, 0, 0]}}
    fluid = SYRUP | {"specific_heat": "4200 J/kg/K"}
    case = {
        "kind": "solid",
        "mesh": {"file": str(file), "unit": "mm", "size": "16 mm"},
        "regions": [{"name": "block", "conductivity": "398 W/m/K", "power": "30 W"}],
        "boundaries": [{"name": "hole", "select": hole}],
        "coolant": {"fluid": fluid, "mass_flow": "3.927 g/s", "inlet_temperature": "20 degC"},
        "channels": [{"name": "line", "boundary": "hole", "path": axis, "bore": {"diameter": "5 mm"}}],
    }
    # A uniform flux's film gives 9.17 K.
    assert coarse(case).values["hole_surface_temperature"] - 293.15 == approx(9.82, rel=0.01)


@pytest.mark.parametrize("lead_in", [0, 60])
def test_an_isothermal_wall_meets_finite_volumes_wherever_its_channel_begins(tmp_path, lead_in):
    case = rings(tmp_path, "1e7 W/m/K", [2, 2, 2], lead_in)
    _, bulk, flux = graetz(REDUCED_LENGTH * np.linspace(0, 1, 3000) ** 3, wall=lambda _: 1.0)
    outcome = solved_at(1, case)
    assert outcome.values["coolant_max_wall_temperature"] - 280 == approx(1.5 / bulk[-1], rel=0.01)
    film = outcome.tables["channel_line"]["film_coefficient"].values
    assert film[-1] == approx(300 * flux[-1] / (1 - bulk[-1]), rel=0.02)
    if not lead_in:
        assert coolfem.estimate(case).values["ring2_mean_temperature"] - 280 == approx(
            1.5 / bulk[-1], rel=0.02
        )


def stepped_walls():
    """The wall along the rings: steady, and long after a cold start."""
    with tempfile.TemporaryDirectory() as folder:
        case = rings(folder, ["1e3 W/m/K", "1e-3 W/m/K", "1e3 W/m/K"], [0.5, 3, 0])
        transient = {"duration": "20 s", "initial_temperature": "280 K", "frames": 0}
        outcomes = coarse(case), coarse(case | {"transient": transient})
    return [outcome.tables["channel_line"]["wall_temperature"].values.tolist() for outcome in outcomes]


def test_a_stepped_flux_meets_finite_volumes_steady_and_in_time_on_two_ranks():
    scale = 2e-3 / 0.6 / (math.pi * 2e-3 * 0.04)
    positions = np.linspace(0, REDUCED_LENGTH, 9601)
    expected, _, _ = graetz(positions, flux=lambda x: scale * [0.5, 3, 0][int(3 * x / REDUCED_LENGTH)])
    clear_of_steps = np.arange(48) % 16 % 15 > 1
    for wall in on_two_ranks(stepped_walls)[0]:
        error = np.array(wall) - 280 - expected[99::200]
        assert np.abs(error[clear_of_steps]).max() < 0.02 * expected.max()
