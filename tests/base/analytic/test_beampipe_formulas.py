"""Yamamoto's equations against his worked examples. His tables are in the tests of validation."""

import subprocess
import sys
import warnings
from dataclasses import asdict, replace

import numpy as np
import pytest

from coolfem.analytic import beampipe
from coolfem.errors import CoolfemWarning, InputError, RangeWarning
from coolfem.materials.fluids import Properties, fluid

PSI = 6895.0
WATER = Properties(998.0, 1.0e-3, 0.62, 4200.0)
BELLE = {"radius": 0.021, "gap": 0.5e-3, "length": 0.1, "power": 200.0, "velocity": 1.0}


@pytest.mark.filterwarnings("ignore::coolfem.errors.CoolfemWarning")
def test_arrays_broadcast_and_agree_with_single_calls():
    velocities, gaps = np.array([0.5, 2.0, 12.0]), np.array([[0.5e-3], [1e-3]])
    grid = asdict(beampipe.analyse(WATER, **BELLE | {"velocity": velocities, "gap": gaps}))
    for i, j in np.ndindex(2, 3):
        one = asdict(beampipe.analyse(WATER, **BELLE | {"velocity": velocities[j], "gap": gaps[i, 0]}))
        assert {name: values[i, j] for name, values in grid.items()} == pytest.approx(one)


def test_the_papers_operating_point_raises_no_warning():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        pipe = beampipe.analyse(fluid("yamamoto-water").at(293.15), **BELLE)
    assert pipe.total_drop / PSI == pytest.approx(0.77, abs=0.005)
    assert type(pipe.reynolds) is float
    assert pipe.turbulent is False


def test_one_heated_wall_scales_the_film():
    one, two = (beampipe.analyse(WATER, **BELLE, laminar_nusselt=nu) for nu in (5.385, 8.2))
    assert one.wall_to_bulk / two.wall_to_bulk == pytest.approx(8.2 / 5.385)


@pytest.mark.parametrize(
    ("coolant", "change", "message"),
    [
        (WATER, {"velocity": 2.2}, "transition"),
        (WATER, {"velocity": 2.9}, "transition"),
        (WATER, {"velocity": 5.0}, "Dittus-Boelter"),
        (replace(WATER, sound_speed=3.0), {}, "Mach"),
        (replace(WATER, expansion=2.1e-4), {"gap": 4e-3, "velocity": 0.05}, "Rayleigh"),
        (WATER, {"power": 1.0}, "dissipates"),
        (WATER, {"radius": 2e-3}, "gap over radius"),
        (WATER, {"velocity": 11.0, "length": 0.01}, "L/D"),
    ],
)
def test_validity_warnings(coolant, change, message):
    with pytest.warns(CoolfemWarning) as caught:
        beampipe.analyse(coolant, **BELLE | change)
    assert any(message in str(warning.message) for warning in caught)


@pytest.mark.parametrize(
    "change",
    [{"gap": 0.05}, {"velocity": 0}, {"velocity": [1, np.nan]}, {"power": -1}, {"friction": "blasus"}],
    ids=str,
)
def test_meaningless_input_is_refused_by_name(change):
    with pytest.raises(InputError, match=next(iter(change))):
        beampipe.analyse(WATER, **BELLE | change)


def test_the_three_friction_laws_agree_as_the_paper_says():
    laws = [beampipe.turbulent_friction([1e4, 2e5], law) for law in ("prandtl-tietjens", "blasius", "fraas")]
    assert np.all(np.max(laws, axis=0) / np.min(laws, axis=0) < [1.01, 1.2])
    with pytest.warns(RangeWarning):
        beampipe.turbulent_friction(1e6)


def test_the_worked_examples():
    wall = {"radius": 0.02, "thickness": 5e-4, "conductivity": 200, "length": 0.03}
    assert beampipe.end_conduction(**wall, temperature_difference=1) == pytest.approx(
        0.628 * 2.0 / 3, rel=1e-3
    )
    black = beampipe.radiation_loss(area=1e-4, emissivity=1, temperature=300, ambient=0)
    assert black == pytest.approx(0.046, abs=5e-4)
    with pytest.raises(InputError, match="emissivity"):
        beampipe.radiation_loss(area=1, emissivity=25, temperature=320, ambient=300)
    with pytest.raises(InputError, match="expansion"):
        beampipe.rayleigh(WATER, 1e-3, 10)


def test_the_library_loads_nothing_heavy():
    code = (
        "import sys; from coolfem.analytic import beampipe, ducts, plumbing, porous, sections, vapour;"
        "print(sorted({'scipy', 'dolfinx', 'CoolProp', 'ht', 'fluids', 'pint'} & set(sys.modules)))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"
