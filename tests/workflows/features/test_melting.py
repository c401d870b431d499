"""Latent heat against Neumann's solution and the heat balance of a lump."""

import math

import numpy as np
import pytest
from lumps import COLD, LUMPS, resistance
from ranks import on_two_ranks
from running import coarse
from scipy.optimize import brentq

import coolfem
from coolfem.errors import InputError
from coolfem.materials.solids import Law
from coolfem.materials.solids.melting import Melting
from coolfem.workflows.run.casefile import read_case
from coolfem.workflows.validation.melting import BAR, FRONT, TEMPERATURES

pytestmark = pytest.mark.filterwarnings("ignore::coolfem.errors.CoolfemWarning")

PEAK = """temperature [degC],conductivity [W/m/K],specific heat [J/kg/K],density [kg/m^3]
500,210,1200,2500
659.5,210,1200,
660,,865115.19,
660.5,95,1030.3895,
800,95,1030.3895,
"""
WAX = {"conductivity": "0.2 W/m/K", "density": "800 kg/m^3", "specific_heat": "2000 J/kg/K"}
WAX |= {"latent_heat": "200 kJ/kg", "melting_temperature": "300 K"}


def test_the_freezing_bar():
    event = {"name": "frozen", "result": "at_10_temperature", "below": "659 degC"}
    result = coolfem.run("solid-transient", BAR | {"events": [event]})
    assert abs(result.values["frozen_time"] - 4.9183) <= result.errors["frozen_time"] < 0.1  # Neumann's
    for distance, exact in TEMPERATURES.items():
        name = f"at_{distance}_temperature"
        assert abs(result.values[name] - exact) <= min(result.errors[name], 0.5)
    front = 0.1 * (1 - result.values["bar_liquid_fraction"])
    assert abs(front - FRONT) <= min(0.1 * result.errors["bar_liquid_fraction"], 0.005 * FRONT)


def test_a_step_in_temperature_across_a_tabulated_peak(tmp_path):
    (table := tmp_path / "aluminium.csv").write_text(PEAK)
    outcome = coarse("solid-transient", BAR | {"regions": [{"name": "bar", "material_file": str(table)}]})
    for distance, exact in TEMPERATURES.items():
        name = f"at_{distance}_temperature"
        assert abs(outcome.values[name] - exact) <= outcome.least_errors[name] < 1


def test_the_error_of_a_steady_liquid_fraction_covers_the_place_of_the_front():
    result = coolfem.run("solid-transient", BAR | {"transient": None})
    name = "bar_liquid_fraction"
    assert abs(result.values[name] - 95 / (95 + 210)) <= result.errors[name] < 0.01


def test_events_time_the_start_and_the_end_of_melting():
    sides = {"begun": {"above": 0}, "done": {"above": "100 %"}}
    case = {
        "regions": [{"name": "bar", **WAX, "power_density": "1.6e6 W/m^3"}],
        "boundaries": None,
        "transient": {"duration": "150 s", "initial_temperature": "290 K", "frames": 0},
        "events": [{"name": name, "result": "bar_liquid_fraction", **side} for name, side in sides.items()],
    }
    values = coarse("solid-transient", case).values
    assert (values["begun_time"], values["done_time"]) == pytest.approx((10, 110), rel=1e-3)


def test_a_peak_has_the_swing_of_a_front_that_has_gone_by_the_end():
    pulse = {"peak": "2e3 W/m^2", "width": "150 s"}
    case = {
        "regions": [{"name": "bar", **WAX}],
        "boundaries": [{"name": "left", "heat_flux": pulse}, {"name": "right", "temperature": "290 K"}],
        "transient": {"duration": "4000 s", "initial_temperature": "290 K", "frames": 0},
    }
    outcome = coarse("solid-transient", case)
    assert outcome.values["bar_liquid_fraction"] == 0
    assert outcome.least_errors["max_temperature"] > 0.5
    assert outcome.least_errors["final_max_temperature"] == 0


def slab(wall):
    """A planar slab of wax that starts at its melting point, with a wall at this temperature, in K."""
    return {
        "probes": None,
        "mesh.size": "200 mm",
        "regions": [{"name": "plate", **WAX}],
        "boundaries": [{"name": "base", "temperature": f"{wall} K"}],
        "transient": {"duration": "3e6 s", "initial_temperature": "300 K", "frames": 0},
    }


def melted_slab():
    return coarse("solid", slab(330)).values["plate_liquid_fraction"]


def test_a_slab_at_its_melting_point_is_solid_if_heated_and_liquid_if_cooled():
    stefan = 2000 * 30 / 200e3
    root = brentq(lambda x: x * math.exp(x * x) * math.erf(x) - stefan / math.sqrt(math.pi), 0.01, 2)
    front = 2 * root * math.sqrt(0.2 / 1.6e6 * 3e6)  # m, in a slab 1 m high
    melted = melted_slab()
    assert melted == pytest.approx(front, rel=0.02)
    assert 1 - coarse("solid", slab(270)).values["plate_liquid_fraction"] == pytest.approx(melted, rel=2e-3)
    assert on_two_ranks(melted_slab) == pytest.approx([melted] * 2, rel=2e-3)
    with pytest.raises(InputError, match="solid or liquid") as caught:
        coarse("solid", slab(270) | {"regions.plate.power": "1 W"})
    assert caught.value.key == "transient.initial_temperature"


@pytest.mark.parametrize(("kind", "width"), [("solid", 0.0), ("beampipe", 0.2), ("pulsed-conductor", 0.0)])
def test_a_lump_stays_at_its_melting_temperature_while_it_melts(kind, width):
    lump, ohms = LUMPS[kind], resistance(kind)
    rise = lump.power * ohms
    solidus, liquidus = (COLD + rise * (0.5 + side * width / 2) for side in (-1, 1))
    # So much latent heat that all else is quick. A range is then crossed exponentially.
    latent, duration = 1e5 * lump.power / lump.volume, 1e5
    exact = (1 - math.exp(-width)) / width * (0.5 + width / 2) if width else 0.5
    keys = {"latent_heat": f"{latent} J/m^3", "melting_temperature": [f"{solidus} K", f"{liquidus} K"]}
    transient = {"duration": f"{duration} s", "initial_temperature": f"{COLD} K", "frames": 0}
    outcome = lump.solve(lump.amended(**keys) | {"transient": transient})
    assert outcome.values[f"{lump.region}_liquid_fraction"] == pytest.approx(exact, rel=5e-3)
    assert lump.temperature(outcome) == pytest.approx(solidus + exact * (liquidus - solidus), abs=2e-3 * rise)


@pytest.mark.parametrize(
    "melting", [Melting.at(2e5, 300.0), Melting(2e5, 250.0, 350.0), Melting(2e5, 500.0, 510.0)]
)
@pytest.mark.parametrize("law", [Law.of(900.0), Law.from_table([100, 300, 400], [500, 900, 950])])
def test_the_peak_holds_the_latent_heat_and_its_integral_can_be_inverted(melting, law):
    apparent = melting.apparent(law)
    assert np.diff(apparent.integral([50, 600]) - law.integral([50, 600])) == pytest.approx(2e5, rel=1e-7)
    at = np.append(np.linspace(-10, 700, 72), np.linspace(melting.solidus, melting.liquidus, 9))
    assert apparent.inverse_integral(apparent.integral(at)) == pytest.approx(at, abs=1e-9)


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("latent_heat", None),
        ("melting_temperature", None),
        ("melting_temperature", ["2 K", "1 K"]),
        ("latent_heat", "5 W"),
    ],
)
def test_half_a_change_of_phase_is_refused(key, value):
    with pytest.raises(InputError) as caught:
        read_case("solid-transient", BAR | {f"regions.bar.{key}": value})
    assert caught.value.key == f"regions.bar.{key}"
