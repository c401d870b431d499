"""The boil-off of a dewar: against quadratures, an independent radiosity, and the developing flow."""

import math
import re

import numpy as np
import pytest
from running import coarse
from scipy.constants import Stefan_Boltzmann as SIGMA

import coolfem
from coolfem.errors import InputError
from coolfem.materials.fluids import fluid
from coolfem.workflows.kinds.vapour_column import validation
from coolfem.workflows.report.fields.field_2d import draw_field_2d
from coolfem.workflows.report.scenes.composition import compose
from coolfem.workflows.run.casefile import read_case

pytestmark = pytest.mark.filterwarnings("ignore::coolfem.errors.CoolfemWarning")

HELIUM = validation.plain_neck("helium", 5e-3)


@pytest.mark.parametrize(("name", "bath_heat"), validation.BOIL_OFFS)
def test_the_references_within_their_stated_errors(name, bath_heat):
    result = coolfem.run(validation.plain_neck(name, bath_heat))
    references = zip(("boil_off", "heat_to_liquid"), validation.BOIL_OFFS[name, bath_heat], strict=True)
    for key, reference in references:
        assert abs(result.values[key] - reference) < result.errors[key] < 1e-3 * reference
    assert not result.warnings


def test_the_balance_warns_by_how_much_a_thick_tube_makes_it_too_low():
    thick = {"height": "150 mm", "tube.thickness": "2 mm"}
    case = validation.plain_neck("nitrogen", 5.0)
    balance = coolfem.estimate(case, thick)
    (stated,) = re.findall(r"too low by roughly ([\d.]+) %", " ".join(balance.warnings))
    developing = coarse(case, thick | {"model": "developing"}).values["boil_off"]
    assert float(stated) / 100 == pytest.approx(developing / balance.values["boil_off"] - 1, rel=0.25)


@pytest.mark.parametrize(
    ("case", "overrides", "model"),
    [
        ("dewar", {"model": None, "boil_off": "1 l/day"}, "bessel"),
        (HELIUM, {"boil_off": "1 l/day"}, "developing"),
        (HELIUM, {"wall.heat_flux": "1 W/m^2"}, "developing"),
        (HELIUM, {"probes": [{"name": "middle", "at": ["0 m", "0.2 m"]}]}, "developing"),
    ],
)
def test_the_default_model_is_the_one_that_can_solve_the_case(case, overrides, model):
    assert read_case(case, overrides).case.model == model


def test_litres_a_day_go_in_and_come_out():
    predicted = coolfem.estimate(HELIUM)
    litres = predicted.values["boil_off_volume"] * 86400e3
    assert litres == pytest.approx(1.4794e-6 / 0.1247 * 86400, rel=1e-3)
    assert predicted.format("boil_off_volume").endswith(" l/day")
    given = coolfem.estimate(HELIUM, {"boil_off": f"{litres / 24} l/h"})
    assert given.values["heat_to_liquid"] == pytest.approx(predicted.values["heat_to_liquid"], rel=1e-6)
    assert not given.warnings


def test_a_falling_level_sends_less_vapour_up_the_neck():
    falling = coarse(HELIUM, {"level": "falling"}).values
    constant = coarse(HELIUM, {"boil_off": f"{0.865 * falling['boil_off']} kg/s", "model": "bessel"}).values
    assert constant["heat_to_liquid"] == pytest.approx(falling["heat_to_liquid"], rel=5e-3)
    latent_heat = fluid("helium").saturation(101325.0).latent_heat
    assert falling["boil_off"] * latent_heat == pytest.approx(falling["heat_to_liquid"] + 5e-3, rel=1e-6)


def radiated_down(radius, height, wall, lid, emissivity, cold, rings=400):
    """The heat into a black floor under a black lid, by rings whose view factors follow from those of discs."""

    def discs(distance):
        ratio = distance / radius
        return math.pi * radius**2 * (1 + ratio**2 / 2 - np.abs(ratio) * np.sqrt(1 + ratio**2 / 4))

    edges = np.linspace(0, height, rings + 1)
    area = 2 * math.pi * radius * height / rings
    between = -np.diff(np.diff(discs(edges[:, None] - edges), axis=0), axis=1) + area * np.eye(rings)
    to_floor, to_lid = -np.diff(discs(edges)), np.diff(discs(height - edges))
    emitted = emissivity * SIGMA * wall((edges[1:] + edges[:-1]) / 2) ** 4
    direct = SIGMA * (to_floor * cold**4 + to_lid * lid**4) / area
    matrix = np.eye(rings) - (1 - emissivity) * between / area
    radiosity = np.linalg.solve(matrix, emitted + (1 - emissivity) * direct)
    return to_floor @ radiosity + SIGMA * (discs(height) * lid**4 - math.pi * radius**2 * cold**4)


def test_radiation_down_a_neck_of_given_temperatures():
    overrides = {
        "height": "150 mm",
        "tube": None,
        "wall": {"temperatures": [["150 mm", "300 K"]]},
        "radiation": {"wall_emissivity": 0.2},
    }
    values = coarse(HELIUM, overrides).values
    exact = radiated_down(0.025, 0.15, lambda z: 4.224 + z / 0.15 * 295.776, 300, 0.2, 4.224)
    assert values["radiation_to_liquid"] == pytest.approx(exact, rel=5e-3)


def test_a_baffle_that_fills_a_mirror_neck_shields_it_by_its_own_temperature():
    baffle = {"z": "50 mm", "diameter": "49.95 mm", "emissivity": 1}
    overrides = {
        "height": "100 mm",
        "tube": None,
        "wall": {"temperatures": [["50 mm", "200 K"], ["100 mm", "300 K"]]},
        "radiation": {"wall_emissivity": 0},
        "baffles": [baffle],
    }
    exact = radiated_down(0.025, 0.05, np.zeros_like, 200, 0.0, 4.224)
    # The slit round the baffle has 0.2 % of the bore, and may let that much of the warm end's radiation through.
    slit = 1 - (49.95 / 50) ** 2
    leak = slit * ((300 / 200) ** 4 - 1)
    found = coarse(HELIUM, overrides).values["radiation_to_liquid"]
    assert exact <= found <= exact * (1 + leak)


def test_the_dewar_balances_and_is_drawn_upright():
    outcome = coarse("dewar")
    assert abs(sum(outcome.budget.values())) < 1e-7 * outcome.budget["top of the tube"]
    assert (
        outcome.values["radiation_to_liquid"]
        < 0.1 * coarse("dewar", {"baffles": None}).values["radiation_to_liquid"]
    )
    scene = compose(outcome.field(), outcome.views[0], read_case("dewar").display)
    panel = draw_field_2d(scene).axes[0]
    assert (panel.get_xlabel(), panel.get_ylabel()) == ("r [mm]", "z [mm]")
    assert panel.bbox.height > 2 * panel.bbox.width


def test_the_developing_flow_settles_with_its_boil_off_and_its_radiation():
    narrow = {"diameter": "10 mm", "height": "30 mm", "radiation": {"wall_emissivity": 0.1}}
    nitrogen = validation.plain_neck("nitrogen", 0.0)
    developing = coarse(nitrogen, narrow | {"model": "developing"})
    evaporating = developing.values["boil_off"] * fluid("nitrogen").saturation(101325.0).latent_heat
    assert evaporating == pytest.approx(developing.values["heat_to_liquid"], rel=1e-4)
    heights, wall = (developing.tables["axial"][name].values for name in ("height", "wall_temperature"))
    exact = radiated_down(0.005, 0.03, lambda z: np.interp(z, heights, wall), 300, 0.1, 77.355)
    assert developing.values["radiation_to_liquid"] == pytest.approx(exact, rel=0.01)
    assert abs(sum(developing.budget.values())) < 2e-4 * developing.budget["top of the tube"]


@pytest.mark.parametrize(
    ("case", "overrides", "key"),
    [
        ("dewar", {"model": "developing"}, "model"),
        ("dewar", {"radiation": None}, "radiation"),
        ("dewar", {"radiation.wall_emissivity": 1.2}, "radiation.wall_emissivity"),
        ("dewar", {"radiation.lid_temperature": "2 K"}, "radiation.lid_temperature"),
        ("dewar", {"diameter": "96 mm"}, "baffles.0.diameter"),
        ("dewar", {"height": "550 mm"}, "baffles.0.z"),
        ("dewar", {"boil_off": "2 litres"}, "boil_off"),
        ("vapour-column", {"inflow_temperature": None}, "inflow_temperature"),
        (validation.LONG_COLUMN, {"boil_off": None}, "boil_off"),
        (validation.LONG_COLUMN, {"bath_heat": "1 W"}, "bath_heat"),
    ],
)
def test_bad_input_is_refused_by_its_key(case, overrides, key):
    with pytest.raises(InputError) as refusal:
        read_case(case, overrides)
    assert refusal.value.key == key
