"""Extremes that lie between the nodes. Two levels may share their highest node, and agree on a wrong value there."""

import numpy as np
import pytest
from drawn import box, mm, solid
from ladders import SYRUP, layer, uniform
from ranks import on_two_ranks
from running import coarse, quietly

FILM = 1500.0  # W/m^2/K
STORING = {"density": "1000 kg/m^3", "specific_heat": "500 J/kg/K"}
SETTLING = {"duration": "1000 s", "initial_temperature": "300 K"}
RISE = 43**2 / 160  # K: the top of the parabola in `bar`


def hottest_underside():
    """The highest rise of the cooled face of the ladder below, in K, by Fourier's series."""
    flux, length, waves = 12500.0, 0.06, np.arange(1, 200) * np.pi / 0.06
    fluxes = 2 * flux * (np.sin(waves * 0.013) - np.sin(waves * 0.005)) / (waves * length)
    conductances = waves * np.sqrt(40 * 2)
    depths = conductances * 2e-3 / 2
    rises = fluxes / (FILM * np.cosh(depths) + conductances * np.sinh(depths))
    along = np.cos(np.outer(np.linspace(0, 0.013, 2000), waves))
    return flux * 0.008 / length / FILM + (along @ rises).max()


def test_the_hottest_wall_and_the_peak_flux_of_a_ladder_that_settles():
    """One layer with a chip across it. The chip is near the end, which draws the peak off its middle."""
    case = uniform(
        length="60 mm",
        layers=[layer("sensor", 2, [40, 40, 2], **STORING)],
        heaters=[{"name": "chip", "on": "sensor", "power": "1 W", "size": mm(8, 10), "centres": [mm(9, 0)]}],
        tubes={"centres": ["0 mm"], "contact_width": "10 mm"},
        coolant={"temperature": "250 K", "film_coefficient": f"{FILM} W/m^2/K"},
        transient={"duration": "30 s", "initial_temperature": "250 K"},
    )
    result, rise = quietly(case), hottest_underside()
    for name, exact in (
        ("coolant_max_wall_temperature", 250 + rise),
        ("coolant_peak_heat_flux", FILM * rise),
    ):
        assert abs(result.values[name] - exact) < result.errors[name]


def bar(sign=1, far_corner=(100, 20), **more):
    """Its ends differ by 3 K, and its load alone would add 10 K in the middle. The elements hold that parabola."""
    load = {"power_density": f"{sign * 8e4} W/m^3"}
    return solid(
        box("bar", [0] * len(far_corner), far_corner),
        mesh={"size": "50 mm"},
        regions=[{"name": "bar", "conductivity": "10 W/m/K", **load, **STORING}],
        boundaries=[
            {"name": "left", "select": "bar.xmin", "temperature": "300 K"},
            {"name": "right", "select": "bar.xmax", "temperature": f"{300 + sign * 3} K"},
        ],
        **more,
    )


def wall_of_bar(**more):
    """The rise (K) of a channel's hottest wall, and its peak flux over its film, which is too weak to cool the bar."""
    case = bar(far_corner=(100, 20, 20), **more)
    case["boundaries"].append({"name": "wall", "select": "bar.ymin"})
    case["coolant"] = {
        "fluid": SYRUP,
        "mass_flow": "1 g/s",
        "inlet_temperature": "300 K",
        "film_coefficient": "1e-4 W/m^2/K",
    }
    path = [mm(x, 0, 10) for x in (0, 100)]
    case["channels"] = [{"name": "line", "boundary": "wall", "path": path, "bore": {"diameter": "10 mm"}}]
    values = coarse(case).values
    return values["coolant_max_wall_temperature"] - 300, values["coolant_peak_heat_flux"] / 1e-4


def test_the_wall_of_a_channel_in_time_and_steady_on_two_ranks():
    for figures in (wall_of_bar(transient=SETTLING), *on_two_ranks(wall_of_bar)):
        assert figures == pytest.approx((RISE, RISE), abs=2e-3)


@pytest.mark.parametrize(("sign", "owner"), [(1, ""), (1, "bar_"), (-1, "")])
def test_the_extreme_of_a_parabola_in_time_and_an_event_on_it(sign, owner):
    name = f"{owner}max_temperature" if sign > 0 else "min_temperature"
    extreme = 300 + sign * RISE
    event = {"name": "near", "result": name, "above" if sign > 0 else "below": f"{extreme - sign * 2e-3} K"}
    values = coarse(bar(sign, transient=SETTLING, events=[event])).values
    assert values[name] == pytest.approx(extreme, abs=1e-3)
    assert "near_time" in values
