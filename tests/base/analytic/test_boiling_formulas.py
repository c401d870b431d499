import numpy as np
import pytest
from pytest import approx

from coolfem.analytic import boiling, helium
from coolfem.analytic import helium_fitting as fitting
from coolfem.analytic.channel.regimes import Boiling
from coolfem.analytic.helium import fits
from coolfem.errors import InputError, RangeWarning
from coolfem.materials.fluids import fluid


def test_the_flux_scale_gives_the_pool_crisis_of_water():
    assert 0.131 * boiling.kutateladze_flux(fluid("water").saturation(101325)) == approx(1.11e6, rel=0.01)


def test_kutateladze_matches_the_saturated_wetted_stations():
    data, (saturation, quality) = fitting.measurements(), fitting._states()
    error = data.heat_flux / boiling.kutateladze_nucleate(saturation, data.heat_flux) - (
        data.wall - data.bulk
    )
    assert np.sqrt(np.mean(error[~data.dry & data.consistent & (quality > 0)] ** 2)) < 0.085


@pytest.mark.filterwarnings("ignore::coolfem.errors.RangeWarning")
def test_katto_ohno_against_where_helium_first_dried():
    """The runs span both sides of its density ratio of 0.15, and it owes nothing to our fit."""
    data, rows = fitting.measurements(), []
    dry = data.dry.reshape(-1, 10)
    for run in np.flatnonzero(dry[:, -1] & ~dry[:, :2].any(axis=1) & (data.inlet_quality[::10] <= 0)):
        i = 10 * run + np.argmax(dry[run])
        saturation = fluid("helium").saturation(data.pressure[i])
        tube = saturation, data.mass_flux[i], 2.13e-3, data.position[i] - 0.005, data.inlet_quality[i]
        fluxes = boiling.katto_ohno(*tube), boiling.katto_ohno(*tube, cautious=True)
        rows.append([boiling.density_ratio(saturation), *(flux / data.heat_flux[i] for flux in fluxes)])
    density, usual, cautious = np.array(rows).T
    assert np.sum(density < 0.15) > 10 and usual[density < 0.15] == approx(1, abs=0.25)
    assert 2 < usual.max() < 3
    assert np.all(Boiling.safety_factor * cautious < 1)


def test_bromley_satisfies_its_usual_form():
    s = fluid("nitrogen").saturation(1e5)
    film, v = boiling.bromley(s, 2e4, 0.01), s.vapour
    group = v.conductivity**3 * v.density * (s.liquid.density - v.density) * 9.80665 * s.latent_heat
    assert film == approx(0.62 * (group / (v.viscosity * 0.01 * 2e4 / film)) ** 0.25)


def test_co2_dries_out_sooner_at_higher_flux_and_flow():
    s = fluid("co2").saturation(2e6)
    quality = boiling.kim_mudawar_dry_out(s, [[5e3], [4e4]], [300, 1200], 2e-3)
    assert np.all(np.diff(quality, axis=0) < 0) and np.all(np.diff(quality, axis=1) < 0)


def test_ranges_warn_and_nonsense_is_refused():
    s = fluid("helium").saturation(1e5)
    with pytest.warns(RangeWarning, match="diameter"):
        helium.fitted_critical_flux(s, 0.1, 200, 0.01, 0.1)
    with pytest.warns(RangeWarning, match="pressure"):
        helium.arp_critical_flux(fluid("helium").saturation(3e4), 0.1)
    with pytest.warns(RangeWarning, match="Re"):
        helium.supercritical_nusselt(500, 1)
    with pytest.raises(InputError, match="quality"):
        helium.arp_critical_flux(s, 1.2)
    with pytest.raises(InputError, match="inlet_quality"):
        boiling.katto_ohno(s, 200, 2e-3, 0.1, 0.1)


def test_the_shipped_coefficients_are_those_of_the_fit():
    whole = fitting.fit(fitting.measurements().run > 0)
    assert whole.dry_out == approx(fits.FIT.dry_out, abs=1e-4)
    assert whole.film == approx(fits.FIT.film, abs=1e-4)


def test_the_fit_is_the_default_for_every_measured_run():
    data = fitting.measurements()
    runs = zip(data.pressure, data.mass_flux, data.inlet_quality, strict=True)
    assert all(fits.covers(p, g, fitting.DIAMETER, fitting.LENGTH, x) for p, g, x in runs)


def test_the_fit_meets_its_goals_on_runs_that_it_never_saw():
    folds = fitting.fold_fits()
    scores = fitting.score(folds)
    assert scores.classed_rightly >= 0.92
    assert scores.nucleate_rms < 0.1
    assert max(scores.film_rms, fitting.film_error(folds)) < 0.3
    assert scores.dry_missed_by_bound < 0.05
