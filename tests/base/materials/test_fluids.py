import json
import math
import subprocess
import sys

import numpy as np
import pytest
from pytest import approx

from coolfem.errors import CoolfemWarning, InputError
from coolfem.materials.fluids import ConstantFluid, Properties, fluid
from coolfem.materials.fluids.backend import backend_of
from coolfem.materials.fluids.helium_bridge import bridged_conductivity, needs_bridge
from coolfem.materials.fluids.library import coolprop

near_critical = pytest.mark.filterwarnings("ignore:Helium is near its critical point")


def python(code):
    return subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout


def test_handbook_values():
    water = fluid("Water").at(293.15)
    assert (water.density, water.viscosity, water.conductivity) == approx((998.2, 1.002e-3, 0.598), rel=1e-3)
    assert (water.prandtl, water.expansion, water.sound_speed) == approx((7.01, 2.07e-4, 1482), rel=2e-3)
    for name, boils in {"water": 373.124, "nitrogen": 77.355, "HELIUM": 4.224}.items():
        assert fluid(name).saturation_temperature(101325) == approx(boils, abs=2e-3)
    assert fluid("water").saturation(101325).latent_heat == approx(2256.5e3, rel=1e-4)
    assert fluid("R744") is fluid("co2")


@pytest.mark.parametrize(("name", "pressure"), [("helium", 3e5), ("co2", 1e5), ("air", 5e6), ("pf200", 1e5)])
def test_no_boiling_point_above_the_critical_pressure_or_below_the_triple(name, pressure):
    assert fluid(name).saturation_temperature(pressure) is None
    assert fluid(name).saturation(pressure) is None


def test_coolprop_is_loaded_only_when_needed_and_in_silence():
    printed = python(
        "import os, sys\n"
        "from coolfem.materials.fluids import fluid\n"
        "fluid('pf200').at(290); fluid('cdf-glycol').at(260); print('CoolProp' in sys.modules)\n"
        "fluid('water').at(290); print('CoolProp' in sys.modules, any('COOLPROP' in key for key in os.environ))"
    )
    assert printed.split() == ["False", "True", "False"]


@near_critical
def test_the_quick_saturation_line_agrees_with_coolprop_loaded_in_full():
    shares = [0.08, 0.2345, 0.5, 0.777, 0.94, 0.985]
    full = python(
        "import json; from CoolProp.CoolProp import PropsSI as P\n"
        "print(json.dumps([[n, p, P('T','P',p,'Q',0,n), P('H','P',p,'Q',1,n) - P('H','P',p,'Q',0,n),"
        " P('D','P',p,'Q',1,n), P('C','P',p,'Q',0,n), P('V','P',p,'Q',0,n), P('I','P',p,'Q',0,n)]"
        f" for n in ('Helium', 'Nitrogen', 'CO2', 'Water') for p in [s * P('pcrit', n) for s in {shares}]]))"
    )
    for name, pressure, *expected in json.loads(full):
        s = fluid(name).saturation(pressure)
        ours = s.temperature, s.latent_heat, s.vapour.density, s.liquid.specific_heat, s.liquid.viscosity
        assert [*ours, s.surface_tension] == approx(expected, rel=1e-6)


def test_superfluid_helium_is_refused():
    helium = fluid("helium")
    with pytest.raises(InputError, match="superfluid"):
        helium.at(2.0)
    with pytest.raises(InputError, match="superfluid"):
        helium.state(helium.enthalpy(2.2) - 500)
    assert helium.saturation(3000) is None


@near_critical
@pytest.mark.parametrize("pressure", [2.5e5, 3e5, 3.5e5, 3.9e5])
def test_helium_conductivity_is_smooth_through_the_band_of_nan(pressure):
    k = np.array([fluid("helium").at(t, pressure).conductivity for t in np.linspace(5.1, 6.4, 650)])
    assert np.all((k > 0.013) & (k < 0.023))
    assert np.abs(np.diff(k) / k[1:]).max() < 0.03


def test_the_helium_bridge_warns_and_is_coolprops_own_value_outside_it():
    with pytest.warns(CoolfemWarning, match="bridge"):
        assert math.isfinite(fluid("helium").at(5.6, 3e5).conductivity)
    backend = backend_of("Helium")
    for density, temperature in [(51, 5.4), (88, 5.4), (69, 6.3), (135, 4.0)]:
        assert not needs_bridge(temperature, density)
        backend.update(coolprop().DmassT_INPUTS, density, temperature)
        assert bridged_conductivity(backend) == approx(backend.conductivity(), rel=1e-6)


def test_the_saturation_line_is_refused_and_each_side_is_its_own_phase():
    nitrogen = fluid("nitrogen")
    line = nitrogen.saturation(2e5)
    with pytest.raises(InputError, match="saturation line"):
        nitrogen.at(line.temperature, 2e5)
    assert nitrogen.at(line.temperature - 0.01, 2e5).density == approx(line.liquid.density, rel=1e-3)
    assert nitrogen.at(line.temperature + 0.01, 2e5).density == approx(line.vapour.density, rel=1e-3)
    for quality in (-1e-3, -1e-7, 0, 1, 1 + 1e-7, 1.001):
        temperature, phase = nitrogen.state(line.enthalpy(quality), 2e5)
        assert temperature == approx(line.temperature, abs=0.2)
        assert phase.density == approx((line.liquid if quality < 1 else line.vapour).density, rel=0.01)
    with pytest.raises(InputError, match="two phases"):
        nitrogen.state(line.enthalpy(0.5), 2e5)


@near_critical
@pytest.mark.parametrize(
    ("name", "pressure", "temperature"), [("helium", 2.283e5, 5.195), ("co2", 73.77e5, 304.13)]
)
def test_enthalpy_leads_back_to_temperature_all_round_the_critical_point(name, pressure, temperature):
    random = np.random.default_rng(3)
    for p, t in random.uniform((0.97, 0.98), (1.05, 1.02), (60, 2)) * (pressure, temperature):
        assert fluid(name).state(fluid(name).enthalpy(t, p), p)[0] == approx(t, rel=1e-7)


def test_pseudocritical_temperature():
    assert fluid("helium").pseudocritical_temperature(2.5 * 101325) == approx(5.4, abs=0.08)  # NBSIR 74-363
    assert fluid("water").pseudocritical_temperature(25e6) == approx(273.15 + 384.9, abs=0.1)
    assert fluid("water").pseudocritical_temperature(1e5) is None


@pytest.mark.parametrize("name", ["neon", "C6F14", "C4F10"])
def test_a_fluid_without_transport_data_is_refused_by_name(name):
    with pytest.raises(InputError, match=f"{name} has no transport data"):
        fluid(name)


@pytest.mark.parametrize(
    ("name", "temperature"),
    [
        ("cdf-glycol", 247),
        ("ethylene-glycol 30%", 253),
        ("propylene-glycol 30%", 255),
        ("water", 270),
        ("nitrogen", 60),
    ],
)
def test_a_frozen_liquid_is_refused_by_name(name, temperature):
    with pytest.raises(InputError, match=f"{name}.* frozen"):
        fluid(name).at(temperature)


def test_glycols_agree_with_the_cdf_table():
    table = fluid("cdf-glycol").at(258.15)
    assert (table.density, table.conductivity, table.viscosity) == approx((1070.87, 0.377, 11.74e-3))
    assert table.specific_heat == approx(3351, abs=0.5)
    by_volume = fluid("INCOMP::AEG[0.40]").at(258.15)
    assert by_volume == fluid("Ethylene glycol 40 % by volume").at(258.15)
    assert by_volume.viscosity == approx(table.viscosity, rel=0.02)
    assert fluid("ethylene-glycol 42.5%").at(258.15).density == approx(table.density, rel=0.003)
    assert fluid("ethylene-glycol 30%").temperature_range()[0] == approx(273.15 - 14, abs=1)
    with pytest.warns(CoolfemWarning, match="extrapolated"):
        assert fluid("cdf-glycol").at(250.15).viscosity > 15.75e-3


@pytest.mark.parametrize("name", ["cdf-glycol", "propylene-glycol 40%", "yamamoto-water", "water"])
def test_enthalpy_is_the_integral_of_specific_heat(name):
    liquid, grid = fluid(name), np.linspace(275, 290, 61)
    integral = np.trapezoid([liquid.at(t).specific_heat for t in grid], grid)
    assert liquid.enthalpy(290) - liquid.enthalpy(275) == approx(integral, rel=1e-6)
    assert liquid.state(liquid.enthalpy(283.3))[0] == approx(283.3, abs=1e-6)


def test_yamamotos_prandtl_numbers():
    for name, printed in {"yamamoto-water": 6.77, "pf200": 27.2, "yamamoto-helium-2atm": 0.686}.items():
        assert fluid(name).at(293).prandtl == approx(printed, rel=5e-3)


@pytest.mark.parametrize(
    ("name", "cure"),
    [
        ("nitrogn", 'Did you mean "nitrogen"'),
        ("ethylene-glycol", "how much"),
        ("ethylene-glycol 90%", "0 to 60 %"),
        ("INCOMP::MEG", "fraction"),
        ("INCOMP::T66[0.3]", "not a solution"),
        ("INCOMP::AEGG[0.3]", "AEG"),
    ],
)
def test_a_bad_name_comes_with_its_cure(name, cure):
    with pytest.raises(InputError, match=cure):
        fluid(name)


@pytest.mark.parametrize("bad", [math.nan, math.inf, -1.0, 0.0])
def test_impossible_numbers_are_refused(bad):
    for name in ("water", "cdf-glycol"):
        with pytest.raises(InputError, match="temperature"):
            fluid(name).at(bad)
        with pytest.raises(InputError, match="pressure"):
            fluid(name).at(280, bad)
    with pytest.raises(InputError, match="viscosity"):
        ConstantFluid(Properties(1000, bad, 0.6, 4200))


@near_critical
@pytest.mark.parametrize("name", ["water", "nitrogen", "helium", "co2", "methanol", "R134a"])
def test_saturation_pressure_inverts_the_saturation_line_from_end_to_end(name):
    coolant = fluid(name)
    backend = backend_of(coolant.code)
    lowest, critical = backend.p_triple(), backend.p_critical()
    pressures = [*np.geomspace(1.001 * lowest, 0.9 * critical, 40), *np.linspace(0.9, 0.9899, 20) * critical]
    states = [state for state in map(coolant.saturation, pressures) if state]
    assert len(states) > 50
    for state in states:
        pressure = coolant.saturation_pressure(state.temperature)
        assert pressure == approx(state.pressure, rel=1e-6)
        assert coolant.saturation(pressure).temperature == approx(state.temperature, abs=1e-4)


def test_saturation_pressure_meets_the_handbook():
    assert fluid("water").saturation_pressure(373.15) == approx(101418, rel=1e-4)
    assert fluid("co2").saturation_pressure(243.15) == approx(14.278e5, rel=1e-4)


@pytest.mark.parametrize(
    ("name", "temperature"),
    [
        ("co2", 210.0),  # below the triple point
        ("co2", 304.0),  # within 1 % of the critical pressure
        ("co2", 320.0),
        ("helium", 1.9),
        ("air", 80.0),  # a blend
        ("cdf-glycol", 290.0),
        ("yamamoto-water", 373.0),
    ],
)
def test_there_is_no_saturation_pressure_where_no_boiling_is_known(name, temperature):
    assert fluid(name).saturation_pressure(temperature) is None


@pytest.mark.parametrize("bad", [math.nan, math.inf, -1.0, 0.0])
def test_saturation_pressure_refuses_an_impossible_temperature(bad):
    with pytest.raises(InputError, match="temperature"):
        fluid("water").saturation_pressure(bad)
