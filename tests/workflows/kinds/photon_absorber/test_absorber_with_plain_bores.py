"""The photon absorber without inserts, whose bores are coolant channels."""

import math

import ht
import pytest
from pytest import approx
from running import coarse

import coolfem
from coolfem.errors import InputError
from coolfem.materials.fluids import fluid
from coolfem.runtime.warning_log import collect_warnings

pytestmark = pytest.mark.filterwarnings("ignore::coolfem.errors.CoolfemWarning")

ONE_BORE = {"channels.count": 1, "block.width": "16 mm"}


def solved(overrides):
    """The outcome on the first mesh, and its warnings as one text."""
    with collect_warnings() as texts:
        return coarse("photon-absorber-plain", overrides), " ".join(texts)


def test_an_isothermal_block_has_the_effectiveness_and_the_drop_of_a_pipe():
    overrides = ONE_BORE | {"block.material": None, "block.conductivity": "1e7 W/m/K", "beam.power": "500 W"}
    values = solved(overrides | {"channels.roughness": "0 mm"})[0].values
    water, diameter = fluid("water").at(298.3, 8e5), 9.53e-3
    reynolds = water.density * 5 * diameter / water.viscosity
    friction = (0.79 * math.log(reynolds) - 1.64) ** -2
    film = ht.turbulent_Gnielinski(reynolds, water.prandtl, friction) * water.conductivity / diameter
    rate = water.density * 5 * math.pi * diameter**2 / 4 * water.specific_heat
    rise = values["absorbed_power"] / rate / -math.expm1(-film * math.pi * diameter * 0.2 / rate)
    assert values["coolant_max_wall_temperature"] - 298.15 == approx(rise, rel=0.01)
    assert values["coolant_peak_heat_flux"] == approx(film * rise, rel=0.01)
    assert values["coolant_pressure_drop"] == approx(
        friction * 0.2 / diameter * water.density * 12.5, rel=0.01
    )
    assert values["pumping_power"] == approx(
        values["pressure_drop"] * 5 * math.pi * diameter**2 / 4, rel=1e-3
    )


def test_three_bores_share_the_heat_and_the_estimate_is_near():
    outcome, texts = solved({})
    heats = outcome.tables["channels"]["heat"].values
    assert heats.sum() == approx(outcome.values["absorbed_power"], rel=1e-4)
    assert heats[1] > heats[0] == approx(heats[2], rel=0.01)
    assert "begins to boil" not in texts
    estimated = coolfem.estimate("photon-absorber-plain").values
    for name in ("max_temperature", "coolant_max_wall_temperature"):
        assert estimated[name] - 298.15 == approx(outcome.values[name] - 298.15, rel=0.2), name
    for name in ("coolant_peak_heat_flux", "coolant_dry_out_margin", "coolant_pressure_drop"):
        assert estimated[name] == approx(outcome.values[name], rel=0.2), name


def test_a_crown_that_boils_is_warned_of():
    hot = ONE_BORE | {"beam.power": "6 kW", "coolant.outlet_pressure": "2 bar"}
    outcome, texts = solved(hot)
    assert outcome.values["coolant_saturation_margin"] < 0 and "begins to boil" in texts
    assert "begins to boil" in " ".join(coolfem.estimate("photon-absorber-plain", hot).warnings)


@pytest.mark.parametrize(
    ("key", "value"), [("channels.roughness", "1 um"), ("coolant.film_coefficient", "2 W/cm^2/K")]
)
def test_the_keys_of_plain_bores_are_refused_beside_an_insert(key, value):
    assert coolfem.estimate("photon-absorber-plain", {key: value}).values["max_temperature"] > 300
    with pytest.raises(InputError) as refusal:
        coolfem.estimate("photon-absorber", {key: value})
    assert refusal.value.key == key
