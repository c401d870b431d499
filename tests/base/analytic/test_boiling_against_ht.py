"""The march gives the correlation that it names, over the whole of that correlation's range."""

import ht
import numpy as np
import pytest
from pytest import approx

from coolfem.analytic import boiling
from coolfem.analytic.channel import Channel, Stream, march
from coolfem.materials.fluids import fluid

pytestmark = pytest.mark.filterwarnings("ignore::coolfem.errors.CoolfemWarning")


def wall_of(channel, stream, flux):
    """The station at the inlet, where the state is that of the stream."""
    return march(channel, stream, flux * channel.perimeter * channel.ends[-1], 0.0)


@pytest.mark.parametrize(
    ("name", "pressures"), [("water", (1e5, 1.5e7)), ("co2", (1e6, 6e6)), ("nitrogen", (1e5, 2.5e6))]
)
def test_flow_boiling_is_hts_liu_winterton_in_laminar_and_turbulent_flow(name, pressures):
    random = np.random.default_rng(1)
    compared = []
    for pressure, mass_flux, diameter in np.exp(
        random.uniform(*np.log([(pressures[0], 30, 1.5e-3), (pressures[1], 1500, 2e-2)]), (25, 3))
    ):
        channel = Channel(1e-4, diameter)
        quality = random.uniform(0, 0.3 if mass_flux < 300 else 0.02)
        stream = Stream.at_quality(fluid(name), mass_flux * channel.flow_area, pressure, quality)
        result = wall_of(channel, stream, 10 ** random.uniform(2, 4))
        if result.regime[0] != "nucleate":
            continue
        s = fluid(name).saturation(pressure)
        liquid = s.liquid.viscosity, s.liquid.conductivity, s.liquid.specific_heat
        reference = ht.Liu_Winterton(
            *(stream.mass_flow, quality, diameter, s.liquid.density, s.vapour.density, *liquid),
            *(1e3 * s.molar_mass, s.reduced_pressure, 1.0, result.wall_temperature[0] - s.temperature),
        )
        assert result.film_coefficient[0] == approx(reference, rel=1e-6)
        compared.append(result.reynolds[0])
    assert len(compared) > 15 and min(compared) < 2300 and max(compared) > 5e4


@pytest.mark.parametrize("mass_flux", [50, 300, 3000])
def test_the_wall_has_no_jump_at_the_onset_of_boiling_or_at_saturation(mass_flux):
    channel, water = Channel(1e-4, 4e-3), fluid("water")

    def wall(quality, flux):
        stream = Stream.at_quality(water, mass_flux * channel.flow_area, 5e5, quality)
        return wall_of(channel, stream, flux)

    assert wall(-1e-7, 2e4).wall_temperature == approx(wall(1e-7, 2e4).wall_temperature, abs=1e-3)
    cold = wall(-0.005, 1.0)
    onset = cold.film_coefficient[0] * (water.saturation(5e5).temperature - cold.bulk_temperature[0])
    below, above = wall(-0.005, 0.7 * onset), wall(-0.005, 1.3 * onset)
    assert (below.regime[0], above.regime[0]) == ("single-phase", "nucleate")
    walls = [wall(-0.005, share * onset).wall_temperature[0] for share in np.linspace(0.7, 1.3, 13)]
    assert np.all(np.diff(walls) > 0) and np.diff(walls).max() < 0.5


@pytest.mark.parametrize("name", ["water", "co2", "helium"])
def test_the_scale_of_the_critical_flux_is_hts_zuber(name):
    for temperature in np.linspace(0.75, 0.98, 4) * {"water": 647.1, "co2": 304.1, "helium": 5.195}[name]:
        s = fluid(name).saturation(fluid(name).saturation_pressure(temperature))
        zuber = ht.Zuber(s.surface_tension, s.latent_heat, s.liquid.density, s.vapour.density, K=1.0)
        assert boiling.kutateladze_flux(s) == approx(zuber)


def test_dougall_rohsenow_is_dittus_boelter_for_vapour_at_the_speed_of_the_mixture():
    s = fluid("nitrogen").saturation(3e5)
    for quality in (0.0, 0.3, 1.0):
        speed = 400 * (quality / s.vapour.density + (1 - quality) / s.liquid.density)
        nusselt = (
            0.023 * (s.vapour.density * speed * 5e-3 / s.vapour.viscosity) ** 0.8 * s.vapour.prandtl**0.4
        )
        assert boiling.dougall_rohsenow(s, quality, 400, 5e-3) == approx(
            nusselt * s.vapour.conductivity / 5e-3
        )


def test_cooper_is_its_equation_from_the_lowest_reduced_pressure_to_the_highest():
    for pressure in np.geomspace(0.0011, 0.89, 6) * 22.064e6:
        s = fluid("water").saturation(pressure)
        reduced = s.reduced_pressure
        expected = 55 * reduced**0.12 * (-np.log10(reduced)) ** -0.55 * 18.015**-0.5 * 1e5**0.67
        assert boiling.cooper(s, 1e5) == approx(expected, rel=1e-4)


@pytest.mark.parametrize(
    ("name", "pressure", "temperatures", "mass_flux"),
    [("helium", 5e5, np.geomspace(15, 50, 50), 60), ("nitrogen", 4e6, np.geomspace(180, 290, 30), 300)],
)
def test_a_supercritical_film_passes_smoothly_into_that_of_a_gas(name, pressure, temperatures, mass_flux):
    channel = Channel(1e-3, 4e-3)
    streams = [
        Stream.at_temperature(fluid(name), mass_flux * channel.flow_area, pressure, t) for t in temperatures
    ]
    films = [wall_of(channel, stream, 1e4).film_coefficient[0] for stream in streams]
    assert np.abs(np.diff(np.log(films), 2)).max() < 0.005


@pytest.mark.parametrize(
    ("name", "critical", "temperature", "mass_flux", "flux"),
    [
        ("helium", 2.2832e5, 10.0, 50, 1e3),
        ("helium", 2.2832e5, 4.0, 50, 100),
        ("co2", 73.773e5, 312.0, 1000, 1e5),
        ("co2", 73.773e5, 330.0, 1000, -3e4),
        ("co2", 73.773e5, 280.0, 1000, 4e4),
    ],
)
def test_the_film_has_no_jump_where_the_pressure_becomes_supercritical(
    name, critical, temperature, mass_flux, flux
):
    channel = Channel(1e-3, 4e-3)

    def wall(reduced):
        stream = Stream.at_temperature(
            fluid(name), mass_flux * channel.flow_area, reduced * critical, temperature
        )
        return wall_of(channel, stream, flux)

    assert wall(0.9898).regime[0] == "single-phase" and wall(0.9902).regime[0] == "supercritical"
    for reduced in (0.95, 0.99):
        assert wall(reduced - 2e-4).film_coefficient == approx(
            wall(reduced + 2e-4).film_coefficient, rel=3e-3
        )


def test_a_supercritical_film_has_no_jump_where_the_flow_becomes_turbulent():
    channel, helium = Channel(1e-3, 2e-3), fluid("helium")
    per_reynolds = helium.at(8.0, 5e5).viscosity / 2e-3 * channel.flow_area
    for reynolds in (2300, 1e4):
        streams = [
            Stream.at_temperature(helium, (reynolds + step) * per_reynolds, 5e5, 8.0) for step in (-1, 1)
        ]
        slower, faster = (wall_of(channel, stream, 500).film_coefficient for stream in streams)
        assert slower == approx(faster, rel=5e-3)
