"""Vapour columns against published values, their own differential equations and one another."""

import numpy as np
import pytest
from scipy.integrate import quad, solve_ivp
from scipy.special import bei, beip, ber, berp

from coolfem.analytic import vapour
from coolfem.errors import InputError, RangeWarning
from coolfem.materials.fluids import Properties, fluid

NITROGEN = Properties(3.48, 6.96e-6, 9.38e-3, 1072.0, expansion=0.0107)
NU, ALPHA, BUOYANCY = 6.96e-6 / 3.48, 9.38e-3 / (3.48 * 1072), 9.80665 * 0.0107
DEWAR = {"diameter": 0.0762, "mass_flow": 0.078e-3}


@pytest.mark.parametrize(
    ("ell", "expected"),
    [
        (0, (4.363636, 1.5, 0.38, 0, 1)),
        (4, (6.570105, 1.22033, 0.768827, 0, 6.84722)),
        (10, (17.97158, -0.124633, 2.57846, 0.556927, 95.2395)),
        (50, (93.39261, -9.835e-7, -0.42317, 0.911147, 11207.6)),
        (2000, (3770.347, 0, 0, 0.997779, 7.07357e8)),
    ],
)
def test_values_from_arbitrary_precision(ell, expected):
    ra = float(ell) ** 4
    ours = (
        vapour.nusselt(ra),
        *vapour.velocity_profile([0.5, 0.9], ra),
        vapour.first_zero(ra),
        vapour.pressure_parameter(ra),
    )
    assert ours == pytest.approx(expected, rel=1e-5, abs=1e-10)


@pytest.mark.parametrize("ell", [0.5, 1.999, 2.001, 7.0])
def test_the_velocity_is_the_kelvin_form(ell):
    R = np.linspace(0, 1, 21)
    top = bei(ell) * ber(ell * R) - ber(ell) * bei(ell * R)
    expected = ell / 2 * top / (ber(ell) * berp(ell) + bei(ell) * beip(ell))
    assert vapour.velocity_profile(R, ell**4) == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("ra", [0, 10, 16.1, 1e3, 1e8, 1e14])
def test_the_profiles_obey_their_equations_and_give_the_nusselt_number(ra):
    depth = min(1, 45 / max(ra, 1) ** 0.25)
    R, h = 1 - depth * np.array([0.02, 0.1, 0.5]), depth * 1e-4

    def laplacian(f):
        below, at, above = f(R - h, ra), f(R, ra), f(R + h, ra)
        return (above - 2 * at + below) / h**2 + (above - below) / (2 * h * R)

    u, phi, c = vapour.velocity_profile, vapour.temperature_profile, vapour.pressure_parameter(ra)
    assert laplacian(u) + 2 * ra * phi(R, ra) == pytest.approx(-8 * c, rel=1e-4)
    assert laplacian(phi) == pytest.approx(u(R, ra) / 2, abs=1e-4 * vapour.peak_velocity(ra))
    nodes, weights = np.polynomial.legendre.leggauss(80)
    at = 1 - depth * (nodes + 1) / 2
    flow = weights * depth * at * u(at, ra)
    assert flow.sum() == pytest.approx(1, rel=1e-9)
    assert -0.5 / (flow @ phi(at, ra)) == pytest.approx(vapour.nusselt(ra), rel=1e-9)


def test_tiny_rayleigh_numbers_lose_no_digits():
    ra = np.array([1e-300, 1e-20, 1e-12, 1e-8])
    assert vapour.nusselt(ra) == pytest.approx(48 / 11, rel=1e-10)
    assert vapour.temperature_profile(0, ra) == pytest.approx(-3 / 16, rel=1e-9)
    assert vapour.pressure_parameter(1e-6) - 1 == pytest.approx(11e-6 / 384, rel=1e-6)


@pytest.mark.parametrize("ra", [0, 50, 100, 638, 639, 2e3, 1e4, 6.25e6, 1e14])
def test_the_peaks_are_the_extremes_of_a_fine_grid(ra):
    u = vapour.velocity_profile(1 - np.linspace(0, min(1, 12 / max(ra, 1) ** 0.25), 4001), ra)
    assert vapour.peak_velocity(ra) == pytest.approx(u.max(), rel=1e-5)
    assert vapour.peak_reverse_velocity(ra) == pytest.approx(u.min(), rel=1e-5, abs=0)


def test_the_axis_first_reverses_at_the_known_rayleigh_number():
    assert vapour.first_zero(638.21) == 0 < vapour.first_zero(638.22) < 0.01


def test_zeros_and_extrema_alternate_inward_and_end_on_the_axis():
    places = [f(50.0**4, n) for n in range(1, 8) for f in (vapour.extremum, vapour.zero)]
    assert places == sorted(places, reverse=True)
    assert vapour.velocity_profile(places[1::2], 50.0**4) == pytest.approx(0, abs=1e-12)
    assert vapour.zero(50.0**4, 12) == 0 < vapour.zero(50.0**4, 11)


def test_hallmans_fit_holds_in_its_range_only():
    ra = np.geomspace(100, 1e4, 9)
    assert vapour.nusselt_fit(ra) == pytest.approx(vapour.nusselt(ra), rel=0.05)
    with pytest.warns(RangeWarning):
        assert vapour.nusselt_fit(50.0**4) / vapour.nusselt(50.0**4) == pytest.approx(1.2, abs=0.005)


@pytest.mark.parametrize(("mass_flow", "low", "high"), [(0.078e-3, 3.55, 3.95), (0.054e-3, 2.65, 3.05)])
def test_the_local_downflow_is_nearly_uniform_with_height(mass_flow, low, high):
    for temperature in (90, 120, 150):
        level = vapour.local_flow(
            fluid("nitrogen").at(temperature),
            diameter=0.0762,
            mass_flow=mass_flow,
            heat_flux=250,
        )
        assert low < -level.peak_downflow * 1e3 < high
        assert 0.75 < level.downflow_radius / 0.0381 < 1 - level.wall_layer_thickness / 0.0381


def test_a_wide_column_has_prandtls_wall_layer():
    level = vapour.local_flow(NITROGEN, diameter=3.0, mass_flow=0.01, heat_flux=250)
    wind = vapour.slope_flow(NITROGEN, 0, wall_excess=1, temperature_gradient=level.temperature_gradient)
    assert level.wall_layer_thickness == pytest.approx(np.pi * wind.scale, rel=1e-3)
    peak = vapour.slope_flow(
        NITROGEN,
        np.pi * wind.scale / 4,
        wall_excess=250 / wind.heat_flux,
        temperature_gradient=level.temperature_gradient,
    )
    assert level.peak_upflow == pytest.approx(peak.velocity, rel=1e-3)


def test_the_slope_flow_balances_friction_and_heat():
    y, angle = 1e-3 + np.array([-1e-6, 0, 1e-6]), 0.4
    wind = vapour.slope_flow(NITROGEN, y, wall_excess=5, temperature_gradient=300, angle=angle)
    bend_u, bend_t = (np.diff(f, 2)[0] / 1e-12 for f in (wind.velocity, wind.temperature_excess))
    assert -NU * bend_u == pytest.approx(BUOYANCY * np.sin(angle) * wind.temperature_excess[1], rel=1e-5)
    assert ALPHA * bend_t == pytest.approx(300 * np.sin(angle) * wind.velocity[1], rel=1e-5)


def test_the_radiation_heated_column_keeps_its_heat_balance():
    tube = DEWAR | {"specific_heat": 1040, "cold_flux": 250}
    per_flux, x = np.pi * 0.0762 / (0.078e-3 * 1040), np.array([0, 0.1, 0.4, 1.0])

    def climb(_, t):
        return per_flux * 250 * (300**4 - t**4) / (300**4 - 77**4)

    exact = solve_ivp(climb, (0, 1), [77.0], t_eval=x, rtol=1e-10).y[0]
    assert vapour.radiation_heated_temperature(x, **tube, law="fourth-power") == pytest.approx(exact)
    slope = per_flux * 250
    cubic = 77 + slope * (x - x**3 / (3 * (1.5 * 223 / slope) ** 2))
    assert vapour.radiation_heated_temperature(x, **tube) == pytest.approx([*cubic[:3], 300])
    assert vapour.radiation_heated_temperature(1e3, **tube, law="fourth-power") == pytest.approx(300)


@pytest.mark.parametrize("gradient", [0, 700])
def test_the_stratified_layer_obeys_the_integral_balances(gradient):
    x, q, k = 0.01 + np.array([-1e-5, 0, 1e-5]), 250, NITROGEN.conductivity
    layer = vapour.stratified_layer(NITROGEN, x, heat_flux=q, temperature_gradient=gradient)
    w, d = layer.peak_velocity * 27 / 4, layer.thickness
    momentum, heat = w**2 * d / 105, w * d * layer.wall_to_core / 30
    lift = BUOYANCY * layer.wall_to_core * d / 3 - NU * w / d
    warming = q * ALPHA / k - layer.flow_per_width * gradient
    assert (momentum[2] - momentum[0]) / 2e-5 == pytest.approx(lift[1], rel=1e-4)
    assert (heat[2] - heat[0]) / 2e-5 == pytest.approx(warming[1], rel=1e-4)


@pytest.mark.parametrize("viscosity", [1e-7, 6.96e-6, 1e-2])
def test_the_stratified_layer_settles_at_the_published_limit(viscosity):
    gas = Properties(3.48, viscosity, 9.38e-3, 1072.0, expansion=0.0107)
    layer = vapour.stratified_layer(gas, [1e2, 1e6], heat_flux=250, temperature_gradient=700)
    g, pr = 9.38e-3 * 700 / 250, gas.prandtl
    assert layer.energy_parameter == pytest.approx(0.582 * pr**-0.25 * g**-1.25, rel=2e-3)
    limit = 0.471 * pr**-0.35 * g**-1.75 * ((0.8 + pr) / pr) ** 0.6
    assert layer.momentum_parameter == pytest.approx(limit, rel=5e-3)


def test_pohlhausen_matches_the_thesis_and_lefevres_interpolation():
    assert vapour.pohlhausen_wall(0.733) == pytest.approx((0.675, 0.508), abs=1e-3)
    pr = np.array([1e-3, 0.02, 1, 7, 1e4])
    lefevre = 0.75 * pr**0.5 / (0.609 + 1.221 * pr**0.5 + 1.238 * pr) ** 0.25
    assert vapour.pohlhausen_wall(pr)[1] == pytest.approx(lefevre, rel=3e-3)


def test_the_plates_layer_carries_the_heat_that_the_wall_gives():
    carried = quad(lambda p: np.prod(vapour.pohlhausen_profile(p, 7.0)), 0, 10)[0]
    assert 3 * 7.0 * carried == pytest.approx(vapour.pohlhausen_wall(7.0)[1], rel=1e-5)


def test_the_fluid_holds_all_the_heaters_heat():
    stored = quad(lambda x: vapour.heater_response(NITROGEN, 2.0, heat_flux=68, distance=x), 0, 0.1)[0]
    assert stored * 3.48 * 1072 == pytest.approx(2 * 68)
    rise = vapour.heater_response(NITROGEN, [0, 1, 9], heat_flux=68)
    assert rise == pytest.approx(np.array([0, 1, 3]) * 2 * 68 / 9.38e-3 * np.sqrt(ALPHA / np.pi))


@pytest.mark.parametrize(
    "call",
    [
        lambda: vapour.local_flow(NITROGEN, diameter=0.0762, mass_flow=1e-3, heat_flux=250),
        lambda: vapour.stratified_layer(NITROGEN, 1.0, heat_flux=250),
        lambda: vapour.pohlhausen_nusselt(1e10, 1),
        lambda: vapour.radiation_flux(320, cold_flux=250),
        lambda: vapour.nusselt(1e16),
    ],
)
def test_validity_warnings(call):
    with pytest.warns(RangeWarning):
        call()


@pytest.mark.parametrize(
    ("call", "name"),
    [
        (lambda: vapour.nusselt(-1), "rayleigh"),
        (lambda: vapour.velocity_profile(1.1, 10), "R"),
        (lambda: vapour.zero(1e4, 0), "n must"),
        (lambda: vapour.rayleigh_number(Properties(1, 1, 1, 1), 1, 1), "expansion"),
        (lambda: vapour.radiation_flux(100, cold_flux=1, warm=20), "warm"),
        (lambda: vapour.radiation_flux(100, cold_flux=1, law="cubic"), "parabolic"),
        (lambda: vapour.slope_flow(NITROGEN, 0, wall_excess=1, temperature_gradient=1, angle=90), "angle"),
        (lambda: vapour.heater_response(NITROGEN, -1, heat_flux=1), "time"),
        (lambda: vapour.pohlhausen_wall(0), "prandtl"),
    ],
)
def test_meaningless_input_is_refused(call, name):
    with pytest.raises(InputError, match=name):
        call()
