import math

import numpy as np
import pytest
from fluids import Muller_Steinhagen_Heck, two_phase_dP_acceleration
from ht import Liu_Winterton, Nu_Jackson
from pytest import approx
from tubes import oil

from coolfem.analytic import boiling, helium
from coolfem.analytic.channel import Channel, Stream, boiling_curve, march
from coolfem.errors import CoolfemWarning, InputError
from coolfem.materials.fluids import fluid

dries_out = pytest.mark.filterwarnings("ignore::coolfem.errors.CoolfemWarning")


def tube(length, diameter, segments=20, **options):
    return Channel([length / segments] * segments, diameter, **options)


def uniform(channel, flux):
    return flux * channel.perimeter * np.diff(channel.ends)


def boiling_stream(name, channel, mass_flux, pressure, quality):
    return Stream.at_quality(fluid(name), mass_flux * channel.flow_area, pressure, quality)


def test_laminar_flow_follows_poiseuille_and_graetz():
    channel = tube(8.0, 1e-3)
    inlet = oil(channel, 1000)
    # z / (D Re Pr) and the series solution for a uniform flux
    graetz = {1e-3: 12.538, 1e-2: 6.148, 1e-1: 4.375, 1.0: 48 / 11}
    result = march(channel, inlet, 0.1, [8 * x for x in graetz])
    assert result.film_coefficient * 1e-3 / 0.5 == approx(list(graetz.values()), rel=2e-4)
    assert result.pressure_drop == approx(32 * 1e-3 * 8.0 * 1.0 / 1e-6, rel=1e-12)
    assert result.outlet_temperature - 300 == approx(2.0 / (inlet.mass_flow * 4000), rel=1e-12)


def test_a_section_has_its_own_friction_nusselt_number_and_perimeter():
    gap = {"area": 1e-5, "heated_perimeter": 0.01, "laminar_friction": 96, "laminar_nusselt": 5.385}
    channel = tube(50.0, 1e-3, **gap)
    result = march(channel, oil(channel, 10), 0.001, 50.0)
    assert result.pressure_drop == approx(12 * 1e-3 * 50 * 0.01 / 0.5e-3**2)
    assert result.wall_temperature - result.bulk_temperature == approx(0.04 / (5.385 * 500), rel=2e-3)


def test_mixing_restarts_the_thermal_entry():
    channel = tube(1.0, 2e-3, mixed_at=[0.5])
    film = march(channel, oil(channel, 500), 0.1).film_coefficient
    assert film[10:] == approx(film[:10]) and film[0] > 1.5 * film[9]


def test_turbulent_flow_follows_blasius_and_petukhov():
    channel = tube(1.0, 0.01)
    result = march(channel, oil(channel, 5e4), 10.0)
    friction = 0.3164 * 5e4**-0.25
    assert result.pressure_drop == approx(friction * 100 * 1000 * 5**2 / 2, rel=0.02)
    petukhov = friction / 8 * 5e4 * 8 / (1.07 + 12.7 * (friction / 8) ** 0.5 * 3)
    assert result.film_coefficient == approx(petukhov * 50, rel=0.02)


@dries_out
@pytest.mark.parametrize("reynolds", [2300, 4000, 1e4])
def test_nothing_jumps_between_laminar_and_turbulent(reynolds):
    channel = tube(1.0, 5e-3)
    below, above = (march(channel, oil(channel, reynolds + step), 1.0) for step in (-0.01, 0.01))
    assert below.film_coefficient == approx(above.film_coefficient, rel=1e-3)
    assert below.pressure_drop == approx(above.pressure_drop, rel=1e-3)


def test_height_and_fittings_add_to_the_drop():
    level, rising = tube(2.0, 2e-3), tube(2.0, 2e-3, slope=math.pi / 6, losses=[3.0] + [0] * 19)
    extra = march(rising, oil(level, 1000), 0).pressure_drop - march(level, oil(level, 1000), 0).pressure_drop
    assert extra == approx(1000 * 9.80665 + 3 * 1000 * 0.5**2 / 2)


@dries_out
@pytest.mark.parametrize(
    ("name", "pressure", "temperature", "watts"),
    [
        ("helium", 1.2e5, 4.2, 2.0),
        ("helium", 3e5, 5.5, 0.5),
        ("co2", 2e6, 250, 20),
        ("co2", 8e6, 300, 10),
        ("nitrogen", 3e5, 85, 10),
        ("water", 2e5, 385, 20),
        ("cdf-glycol", 3e5, 265, 3),
    ],
)
def test_any_load_conserves_enthalpy_and_gives_finite_walls(name, pressure, temperature, watts):
    random = np.random.default_rng(7)
    channel = Channel(random.uniform(0.005, 0.03, 16), 2.5e-3)
    heat = watts * random.uniform(-0.4, 1, 16) * (random.random(16) > 0.2)
    inlet = Stream.at_temperature(fluid(name), 1e-3, pressure, temperature)
    result = march(channel, inlet, heat)
    assert (result.outlet.enthalpy - inlet.enthalpy) * 1e-3 == approx(heat.sum(), rel=1e-12)
    assert np.all(np.isfinite(result.film_coefficient) & (result.film_coefficient > 0))
    # Unless it is turbulent, a wall remembers the heat upstream.
    local = (result.reynolds >= 1e4) | np.isin(result.regime, ("film", "condensing"))
    signs = np.sign(result.wall_temperature - result.bulk_temperature)
    assert np.array_equal(signs[local], np.sign(heat)[local])
    assert np.all(result.margin > 0) and np.all(np.isinf(result.margin[heat <= 0]))
    assert np.all(result.conservative_heat_flux <= result.critical_heat_flux)


def test_two_channels_in_series_are_one():
    whole, half = tube(2.0, 2e-3, 20), tube(1.0, 2e-3, 10)
    inlet = boiling_stream("co2", whole, 400, 2e6, 0.0)
    chained = march(half, march(half, inlet, 5.0).outlet, 5.0)
    assert chained.outlet.pressure == approx(march(whole, inlet, 5.0).outlet.pressure, abs=0.1)


def test_two_phase_pressure_drop_matches_fluids_and_lowers_the_boiling_point():
    channel = tube(0.05, 2e-3, 10)
    inlet = boiling_stream("co2", channel, 400, 2e6, 0.3)
    s = fluid("co2").saturation(2e6)
    phases = s.liquid.density, s.vapour.density, s.liquid.viscosity, s.vapour.viscosity
    result = march(channel, inlet, 0.4, 0.05)
    end = result.quality[0]
    friction = Muller_Steinhagen_Heck(inlet.mass_flow, (0.3 + end) / 2, *phases, 2e-3, L=0.05)
    assert result.friction_drop == approx(friction, rel=1e-3)
    void = [1 / (1 + (1 - x) / x * phases[1] / phases[0]) for x in (0.3, end)]
    speeding = two_phase_dP_acceleration(inlet.mass_flow, 2e-3, 0.3, end, *void, *phases[:2])
    assert result.acceleration_drop == approx(speeding, rel=0.02)
    clapeyron = s.temperature * (1 / phases[1] - 1 / phases[0]) / s.latent_heat
    assert s.temperature - result.outlet_temperature == approx(clapeyron * result.pressure_drop, rel=1e-3)


def test_the_pressure_converges_at_second_order():
    def drop(segments):
        channel = tube(2.0, 2e-3, segments)
        return march(channel, boiling_stream("co2", channel, 600, 1.5e6, 0.05), 100 / segments).pressure_drop

    coarse, medium, fine = drop(8), drop(16), drop(32)
    assert math.log2((coarse - medium) / (medium - fine)) == approx(2, abs=0.15)


@pytest.mark.parametrize(
    ("name", "pressure", "flux"), [("co2", 2e6, 2e4), ("nitrogen", 3e5, 3e4), ("water", 1e6, 4e5)]
)
def test_flow_boiling_matches_hts_liu_winterton(name, pressure, flux):
    channel = tube(0.2, 6e-3)
    inlet = boiling_stream(name, channel, 600, pressure, 0.05)
    result = march(channel, inlet, uniform(channel, flux), 0.2)
    s = fluid(name).saturation(result.pressure[0])
    liquid = s.liquid.viscosity, s.liquid.conductivity, s.liquid.specific_heat
    reference = Liu_Winterton(
        *(inlet.mass_flow, result.quality[0], 6e-3, s.liquid.density, s.vapour.density, *liquid),
        *(1e3 * s.molar_mass, s.reduced_pressure, 1.0, (result.wall_temperature - s.temperature)[0]),
    )
    assert result.regime[0] == "nucleate" and result.film_coefficient[0] == approx(reference, rel=1e-6)


@dries_out
def test_subcooled_water_passes_through_every_regime_in_order():
    channel = tube(3.0, 8e-3, 60)
    result = march(channel, boiling_stream("water", channel, 500, 7e6, -0.5), uniform(channel, 8.5e5))
    changes = np.flatnonzero(result.regime[1:] != result.regime[:-1]) + 1
    assert list(result.regime[[0, *changes]]) == ["single-phase", "nucleate", "film", "single-phase"]
    assert result.quality[changes[0]] < 0 < result.quality[changes[1]] < 1 < result.quality[changes[2]]
    assert abs(np.diff(result.wall_temperature[: changes[1]])).max() < 15


def test_the_critical_flux_of_a_uniform_tube_is_katto_ohnos():
    channel = tube(1.0, 8e-3)
    inlet = boiling_stream("R134a", channel, 2000, 1.2e6, -0.1)
    result = march(channel, inlet, uniform(channel, 5e4), 1.0)
    s = fluid("R134a").saturation(result.pressure[0])
    assert result.critical_heat_flux[0] == approx(
        boiling.katto_ohno(s, 2000, 8e-3, 1, s.quality(inlet.enthalpy))
    )


@dries_out
@pytest.mark.parametrize(
    ("name", "mass_flux", "pressure", "quality", "length"),
    [
        ("helium", 200, 1.2e5, -0.05, 0.1),
        ("helium", 200, 1.2e5, 0.05, 0.3),
        ("co2", 300, 3e6, 0.2, 1.0),
        ("nitrogen", 150, 1e6, 0.1, 0.5),
        ("water", 300, 7e6, -0.1, 0.5),
    ],
)
def test_a_load_scaled_by_its_critical_ratio_just_dries_the_wall(name, mass_flux, pressure, quality, length):
    channel = tube(length, 2.13e-3, 10)
    inlet = boiling_stream(name, channel, mass_flux, pressure, quality)
    heat = 0.01 * np.array([1, 1, 0, 2, 3, 1, 1, 0.2, 1, 0.5])
    first = march(channel, inlet, heat)
    ratio = np.min(first.critical_heat_flux[heat > 0] / first.heat_flux[heat > 0])
    assert "film" not in march(channel, inlet, 0.98 * ratio * heat).regime
    assert "film" in march(channel, inlet, 1.02 * ratio * heat).regime


def test_the_bound_holds_a_hot_spot_below_the_crisis_of_a_pool():
    channel = Channel([1.0, 0.005], 2e-3)
    result = march(channel, boiling_stream("co2", channel, 400, 1.5e6, 0.3), [0.0, 1.0])
    pool = 0.16 * boiling.kutateladze_flux(fluid("co2").saturation(result.pressure[1]))
    assert result.conservative_heat_flux[1] < 0.6 * 0.7 * pool < result.critical_heat_flux[1]


def test_co2_in_a_small_tube_dries_at_kim_and_mudawars_quality():
    channel = tube(1.0, 2e-3)
    result = march(channel, boiling_stream("co2", channel, 400, 1.5e6, 0.0), 1.0, 1.0)
    s, flux = fluid("co2").saturation(result.pressure[0]), result.critical_heat_flux[0]
    reached = 4 * flux * 500 / (400 * s.latent_heat)
    assert reached == approx(boiling.kim_mudawar_dry_out(s, flux, 400, 2e-3), abs=0.005)


def test_helium_takes_the_fit_only_in_channels_like_the_measured_one():
    def model(length, diameter, correlation="auto"):
        channel = tube(length, diameter, 2)
        return march(
            channel, boiling_stream("helium", channel, 200, 1.2e5, 0), 0, None, correlation
        ).boiling_model

    assert "fitted" in model(0.1, 2.13e-3)
    assert all(
        "fitted" not in m for m in (model(0.5, 2.13e-3), model(0.1, 5e-3), model(0.1, 2.13e-3, "arp-1974"))
    )
    with pytest.warns(CoolfemWarning, match="diameter"):
        assert "fitted" in model(0.1, 5e-3, "fit")


def test_supercritical_helium_satisfies_the_reports_equation_and_warns_past_phi():
    channel, he = tube(0.1, 2.13e-3), fluid("helium")
    inlet = Stream.at_temperature(he, 70 * channel.flow_area, 2.5 * 101325, 4.05)
    result = march(channel, inlet, uniform(channel, 1000), 0.1)
    bulk = he.at(result.bulk_temperature[0], result.pressure[0])
    ratio = result.wall_temperature[0] / result.bulk_temperature[0]
    nusselt = 0.0259 * (70 * 2.13e-3 / bulk.viscosity) ** 0.8 * bulk.prandtl**0.4 * ratio**-0.716
    assert result.film_coefficient[0] == approx(nusselt * bulk.conductivity / 2.13e-3)
    gap = he.enthalpy(he.pseudocritical_temperature(inlet.pressure), inlet.pressure) - inlet.enthalpy
    assert result.deterioration == approx(helium.deterioration(1000, 70, 0.1 / 2.13e-3, gap), rel=2e-3)
    with pytest.warns(CoolfemWarning, match="deteriorate"):
        march(channel, inlet, uniform(channel, 2000))


def test_supercritical_co2_satisfies_jacksons_equation():
    channel, co2 = tube(0.2, 4e-3, 4), fluid("co2")
    with pytest.warns(CoolfemWarning, match="pseudocritical"):
        result = march(channel, Stream.at_temperature(co2, 0.01, 8e6, 300), uniform(channel, 6e4), 0.2)
    cold, hot, p = result.bulk_temperature[0], result.wall_temperature[0], result.pressure[0]
    bulk, mean = co2.at(cold, p), (co2.enthalpy(hot, p) - co2.enthalpy(cold, p)) / (hot - cold)
    ratios = co2.at(hot, p).density, bulk.density, mean, bulk.specific_heat
    nusselt = Nu_Jackson(
        result.reynolds[0], bulk.prandtl, *ratios, cold, hot, co2.pseudocritical_temperature(p)
    )
    assert result.film_coefficient[0] == approx(nusselt * bulk.conductivity / 4e-3, rel=1e-5)


def test_the_boiling_curve_peaks_at_the_critical_flux_and_joins_both_branches():
    channel = Channel(0.1, 2.13e-3)
    s, curve = (
        fluid("helium").saturation(1.1e5),
        boiling_curve(channel, boiling_stream("helium", channel, 100, 1.1e5, 0.1)),
    )
    assert curve.critical_heat_flux == approx(helium.fitted_critical_flux(s, 0.1, 100, 2.13e-3, 0.1))
    assert curve(curve.critical_temperature) == approx(curve.critical_heat_flux)
    assert curve(s.temperature + 2000 / boiling.kutateladze_nucleate(s, 2000)) == approx(2000, rel=0.02)
    assert curve(s.temperature + 3000 / helium.fitted_film_boiling(s, 0.1, 3000, 100, 2.13e-3)) == approx(
        3000, rel=2e-3
    )
    assert np.all(np.diff(curve.wall_temperature) > 0) and curve(6.0) < curve.critical_heat_flux / 3
    assert curve(s.temperature) == approx(0, abs=1e-9) and curve(4.0) < 0 < curve(1e4)


def test_without_boiling_the_curve_is_newtons_law():
    channel = Channel(1.0, 0.01)
    curve, film = (
        boiling_curve(channel, oil(channel, 5e4)),
        march(channel, oil(channel, 5e4), 0).film_coefficient[0],
    )
    assert curve.critical_heat_flux is None
    assert curve([290, 310, 900]) == approx(film * np.array([-10, 10, 600]))


def test_flows_that_cannot_exist_are_refused():
    channel = tube(2.0, 1e-3)
    with pytest.raises(InputError, match="cannot pass"):
        march(channel, Stream.at_temperature(fluid("nitrogen"), 1e-3, 5e5, 300), 0)
    with pytest.raises(InputError, match="cannot pass"):
        march(channel, oil(channel, 1e5), 0)
    with pytest.raises(InputError, match=r"along the channel.*frozen"):
        march(channel, Stream.at_temperature(fluid("ethylene-glycol 30%"), 1e-4, 5e5, 265), -1.0)
    with pytest.raises(InputError, match="supercritical"):
        Stream.at_quality(fluid("helium"), 1e-3, 3e5, 0.0)


@pytest.mark.parametrize(
    ("call", "name"),
    [
        (lambda c: march(c, oil(c, 100), [1, 2]), "heat"),
        (lambda c: march(c, oil(c, 100), math.nan), "heat"),
        (lambda c: march(c, oil(c, 100), 0, [1.5]), "stations"),
        (lambda c: march(c, oil(c, 100), 0, None, "fit"), "helium alone"),
        (lambda c: Channel([], 1e-3), "lengths"),
        (lambda c: Channel(1, 1e-3, area=1e-7), "area"),
        (lambda c: Channel(1, 1e-3, heated_perimeter=0.01), "heated_perimeter"),
        (lambda c: Channel(1, 1e-3, slope=30), "slope"),
    ],
)
def test_bad_arguments_are_named(call, name):
    with pytest.raises(InputError, match=name):
        call(tube(1.0, 1e-3))
