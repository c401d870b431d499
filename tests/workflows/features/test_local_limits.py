"""The hottest wetted point, the peak heat flux and the margin to boiling."""

import math
import re
import tempfile
import warnings
from dataclasses import replace
from pathlib import Path

import ht
import numpy as np
import pytest
import tomli_w
from ladders import uniform
from pytest import approx
from ranks import on_two_ranks
from running import coarse, quietly
from scipy.optimize import fsolve

import coolfem
from coolfem.analytic.channel import Channel
from coolfem.hydraulics.dry_wall import DryWall
from coolfem.hydraulics.faces import WettedFaces
from coolfem.hydraulics.passages import Circuit, Circuits, Passage
from coolfem.hydraulics.steady import first_guess
from coolfem.hydraulics.supply import Supply
from coolfem.hydraulics.transport import Transport
from coolfem.materials.fluids import fluid
from coolfem.workflows.cli.console import show_result
from coolfem.workflows.run.casefile import read_case

pytestmark = pytest.mark.filterwarnings("ignore::coolfem.errors.CoolfemWarning")

STRIPE = """SetFactory("OpenCASCADE");
Box(1) = {0, -8, -11, 20, 16, 11};
Cylinder(2) = {0, 0, -5, 20, 0, 0, 4};
BooleanDifference(3) = { Volume{1}; Delete; }{ Volume{2}; Delete; };
Rectangle(100) = {0, -1.5, 0, 20, 3};
Physical Volume("body") = {3};
Physical Surface("beam") = {100};
"""
# A short, thick tube in two halves. The upper one is heated from outside.
TUBE = """SetFactory("OpenCASCADE");
Cylinder(1) = {0, 0, 0, 0, 0, 2, 4, Pi};
Cylinder(2) = {0, 0, 0, 0, 0, 2, 3, Pi};
BooleanDifference(3) = { Volume{1}; Delete; }{ Volume{2}; Delete; };
lower[] = Rotate {{0, 0, 1}, {0, 0, 0}, Pi} { Duplicata { Volume{3}; } };
Physical Volume("upper") = {3};
Physical Volume("lower") = {lower[0]};
"""
INNER, OUTER = 3e-3, 4e-3


def half_heated(folder, name="water", bar=3, inlet=300, flow=0.1, flux=2.5e6, conductivity=100, liner=None):
    (file := Path(folder) / "tube.geo").write_text(TUBE)
    ends = [["0 mm", "0 mm", "0 mm"], ["0 mm", "0 mm", "2 mm"]]

    def cylinder(radius):
        return {"cylinder": {"radius": f"{radius} m", "point": ends[0], "axis": [0, 0, 1]}}

    metal = {"conductivity": f"{conductivity} W/m/K", "density": "8000 kg/m^3", "specific_heat": "400 J/kg/K"}
    channel = {
        "name": "line",
        "boundary": "bore",
        "path": ends,
        "bore": {"diameter": "5 mm" if liner else "6 mm"},
    }
    if liner:
        channel["wall"] = [{"name": "liner", "thickness": "0.5 mm", "conductivity": f"{liner} W/m/K"}]
    state = {"inlet_temperature": f"{inlet} K", "pressure": f"{bar} bar"}
    return {
        "kind": "solid",
        "mesh": {"file": str(file), "unit": "mm", "size": "1 mm"},
        "regions": [{"name": half, **metal} for half in ("upper", "lower")],
        "boundaries": [
            {"name": "bore", "select": cylinder(INNER)},
            {"name": "beam", "select": cylinder(OUTER), "on": ["upper"], "heat_flux": f"{flux} W/m^2"},
        ],
        "coolant": {"fluid": name, "mass_flow": f"{flow} kg/s", **state},
        "channels": [channel],
    }


def section(name="water", bar=3, inlet=300, flow=0.1, flux=2.5e6, conductivity=100, liner=None):
    """The hottest wetted point, the peak flux and the boiling point, by a Fourier series round the ring.

    The film is Gnielinski's, and above the boiling point Liu and Winterton's, both from `ht`.
    """
    coolant, wetted = fluid(name), 2.5e-3 if liner else INNER
    heat = flux * math.pi * OUTER * 2e-3
    bulk, liquid = coolant.state(coolant.enthalpy(inlet, 1e5 * bar) + heat / flow / 2, 1e5 * bar)
    saturation = coolant.saturation(1e5 * bar)
    reynolds, boiling_reynolds = (
        2 * flow / (math.pi * wetted * each.viscosity) for each in (liquid, saturation.liquid)
    )
    film = ht.turbulent_Gnielinski(reynolds, liquid.prandtl, (0.79 * math.log(reynolds) - 1.64) ** -2)
    film *= liquid.conductivity / (2 * wetted)
    convection = ht.turbulent_Dittus_Boelter(boiling_reynolds, saturation.liquid.prandtl)
    convection *= saturation.liquid.conductivity / (2 * wetted)
    suppression = 1 / (1 + 0.055 * boiling_reynolds**0.16)

    def law(wall):
        superheat = max(wall - saturation.temperature, 0)
        pool = ht.Cooper(saturation.reduced_pressure, 1, 1e3 * saturation.molar_mass, Te=superheat)
        return math.hypot(
            film * (wall - superheat - bulk) + convection * superheat, suppression * pool * superheat
        )

    angles = (np.arange(48) + 0.5) * math.pi / 48
    n = np.arange(1, 48)
    cosines = np.cos(np.outer(angles, n))
    outside = flux * 2 / math.pi * np.sin(n * math.pi / 2) / n
    depth = n * math.log(OUTER / INNER)

    def mismatch(wall):
        leaving = np.array([law(each) for each in wall]) * wetted / INNER
        face = wall + (leaving * INNER * math.log(INNER / wetted) / liner if liner else 0)
        inside = leaving @ cosines / 24
        modes = (outside * OUTER / np.sinh(depth) - inside * INNER / np.tanh(depth)) / (conductivity * n)
        return np.append(face @ cosines / 24 - modes, (leaving.mean() - flux / 2 * OUTER / INNER) / film)

    wall = fsolve(mismatch, np.full(48, (bulk + saturation.temperature) / 2))
    assert np.abs(mismatch(wall)).max() < 1e-5 and wall.min() < saturation.temperature < wall.max()
    return wall.max(), law(wall.max()), saturation.temperature


NITROGEN = {
    "name": "nitrogen",
    "bar": 8,
    "inlet": 78,
    "flow": 0.03,
    "flux": 1.2e5,
    "conductivity": 15,
    "liner": 20,
}


@pytest.mark.parametrize("inputs", [{}, NITROGEN], ids=["water", "lined nitrogen"])
def test_boiling_on_one_side_of_a_bore_meets_a_fourier_series(tmp_path, inputs):
    hottest, peak_flux, boiling_point = section(**inputs)
    with pytest.warns(coolfem.CoolfemWarning, match="begins to boil"):
        values = coarse(half_heated(tmp_path, **inputs)).values
    superheat = hottest - boiling_point
    assert values["coolant_max_wall_temperature"] == approx(hottest, abs=5e-3 * superheat)
    assert values["coolant_saturation_margin"] == approx(-superheat, rel=5e-3)
    assert values["coolant_peak_heat_flux"] == approx(peak_flux, rel=5e-3)


PULSE = ((0, 1.5), (0.3, 2.5), (0.8, 2.5), (1.0, 1.5))  # s, MW/m^2


def pulse():
    """The steady results, and those of a pulse in which the tube settles."""
    with (
        tempfile.TemporaryDirectory() as folder,
        warnings.catch_warnings(record=True, action="always") as caught,
    ):
        case = half_heated(folder)
        steady = coarse(case).values
        caught.clear()
        case["boundaries"][1]["heat_flux"] = {
            "points": [[f"{time} s", f"{flux} MW/m^2"] for time, flux in PULSE]
        }
        case["transient"] = {"duration": "1 s", "initial_temperature": "steady", "frames": 0}
        case["events"] = [{"name": "onset", "result": "coolant_saturation_margin", "below": "0 K"}]
        outcome = coarse(case)
    history = {name: np.asarray(column.values).tolist() for name, column in outcome.tables["history"].items()}
    return dict(steady), dict(outcome.values), history, [str(warning.message) for warning in caught]


def test_a_transient_on_two_ranks_gives_the_worst_of_the_run_and_times_the_onset():
    hottest, peak_flux, boiling_point = section()
    steady, values, history, texts = on_two_ranks(pulse)[1]
    assert steady["coolant_saturation_margin"] == approx(boiling_point - hottest, rel=0.02)
    assert steady["coolant_peak_heat_flux"] == approx(peak_flux, rel=0.02)
    for figure in ("max_wall_temperature", "peak_heat_flux", "saturation_margin", "dry_out_margin"):
        assert values[f"coolant_{figure}"] == approx(steady[f"coolant_{figure}"], rel=5e-3)
    assert history["coolant_saturation_margin"][-1] > values["coolant_saturation_margin"] + 5
    assert any("begins to boil" in text for text in texts)
    at_onset = np.interp(values["onset_time"], history["time"], history["coolant_max_wall_temperature"])
    assert at_onset == approx(boiling_point, abs=0.5)


def test_a_laminar_hot_side_warns_by_about_what_its_one_film_misses(tmp_path):
    def solved(conductivity):
        with warnings.catch_warnings(record=True, action="always") as caught:
            outcome = coarse(half_heated(tmp_path, flow=5e-7, flux=200, conductivity=conductivity))
        return outcome.tables["channel_line"], re.findall(
            r"by roughly (\S+) K", str([each.message for each in caught])
        )

    table, (missed,) = solved(0.01)
    shown = table["max_wall_temperature"].values[-1] - table["bulk_temperature"].values[-1]
    # Developed flow: the mean flux has Nu = 48/11, and its n-th harmonic round the bore has Nu = 2 n.
    n = np.arange(1, 200, 2)
    harmonics = 4 / math.pi * np.sin(n * math.pi / 2) / n / np.cosh(n * math.log(OUTER / INNER))
    exact = 100 * OUTER / INNER * 2 * INNER / 0.61 * (11 / 48 + np.sum(harmonics / (2 * n)))
    # The warning takes the peak above the mean for the first harmonic, which in a square wave is 4 / pi of that.
    assert shown < 0.7 * exact and float(missed) == approx(exact - shown, rel=0.3)
    assert not solved(100)[1]


def stripe(folder, power):
    (file := folder / "stripe.geo").write_text(STRIPE)
    axis = [["0 mm", "0 mm", "-5 mm"], ["20 mm", "0 mm", "-5 mm"]]
    bore = {"cylinder": {"radius": "4 mm", "point": axis[0], "axis": [1, 0, 0]}}
    return {
        "kind": "solid",
        "mesh": {"file": str(file), "unit": "mm"},
        "regions": [{"name": "body", "conductivity": "365 W/m/K"}],
        "boundaries": [{"name": "beam", "power": power}, {"name": "bore", "select": bore}],
        "coolant": {
            "fluid": "water",
            "volume_flow": "15 l/min",
            "inlet_temperature": "25 degC",
            "pressure": "4 bar",
        },
        "channels": [{"name": "line", "boundary": "bore", "path": axis, "bore": {"diameter": "8 mm"}}],
    }


def test_a_crown_that_alone_boils_and_passes_the_bound_warns_in_time_too():
    passage = Passage("line", Channel([0.02], 8e-3))
    circuits = Circuits([Circuit("coolant", Supply(fluid("water"), 0.25, 4e5, 298.0), [[passage]])])
    heat, peak_flux = np.array([1100.0]), np.array([1.1e7])
    transport = Transport(circuits, first_guess(circuits, heat))
    state = transport.state(
        transport.steady_enthalpy(), heat, 0.0, DryWall.wet(circuits.segment_count), peak_flux
    )
    assert set(state.marches["line"].regime) == {"single-phase"}
    crown = WettedFaces(np.array([90.0]), np.array([456.0]), peak_flux, np.array([-39.0]))
    with pytest.warns(coolfem.CoolfemWarning, match="dry out|dries out"):
        transport.check(replace(state, faces=crown))


def test_a_crown_far_beyond_the_critical_flux_is_said_to_dry_out(tmp_path):
    with pytest.warns(coolfem.CoolfemWarning, match="the wall dries out there"):
        coarse(stripe(tmp_path, "3000 W"))


def test_a_stripe_of_beam_boils_the_crown_of_a_bore(tmp_path, capsys):
    case = stripe(tmp_path, "900 W") | {"limits": [{"result": "coolant_saturation_margin", "min": "10 K"}]}
    (tmp_path / "case.toml").write_text(tomli_w.dumps(case))
    result = coolfem.run(tmp_path / "case.toml", out=tmp_path / "result", report=False)
    values, table = result.values, result.tables["channel_line"]
    assert any("begins to boil" in text for text in result.warnings) and not result.limits[0].met
    # Convection alone would leave the crown 61 K above boiling, and the mean wall is far below it.
    assert -45 < values["coolant_saturation_margin"] < -20 and set(table["regime"]) == {"nucleate"}
    assert np.all(table["wall_temperature"] < table["saturation_temperature"] - 30)
    (plot,) = (plot for plot in result.presentation.plots if plot.name == "channel_1_temperature")
    assert {"saturation_temperature", "max_wall_temperature"} <= {curve.column for curve in plot.curves}

    tube = {"kind": "heated-channel", "diameter": "8 mm", "length": "20 mm", "power": "900 W"}
    even = coolfem.run(tube | {"coolant": case["coolant"]}).values
    assert values["coolant_peak_heat_flux"] > 3 * even["coolant_peak_heat_flux"]
    bound = values["coolant_dry_out_margin"] * values["coolant_peak_heat_flux"]
    assert bound == approx(even["conservative_heat_flux"], rel=0.1)

    show_result(coolfem.load(tmp_path / "result"))
    printed = capsys.readouterr().out
    assert "coolant_peak_heat_flux" in printed and "quality " not in printed.split("Energy balance")[0]
    assert values["coolant_outlet_quality"] < 0


def test_a_heated_channel_warns_at_the_onset_unless_it_is_an_evaporator():
    coolant = {"fluid": "water", "mass_flow": "20 g/s", "inlet_temperature": "60 degC", "pressure": "2 bar"}
    case = {"kind": "heated-channel", "diameter": "4 mm", "length": "0.2 m", "coolant": coolant}
    for flux, boils in ((0.3, False), (1.0, True)):
        result = coolfem.run(case | {"heat_flux": f"{flux} MW/m^2"})
        profile = result.tables["profile"]
        margin = (
            fluid("water").saturation_temperature(profile["pressure"][-1]) - profile["wall_temperature"][-1]
        )
        assert result.values["coolant_saturation_margin"] == approx(margin) and (margin < 0) == boils
        assert any("begins to boil" in text for text in result.warnings) == boils
        assert "coolant_outlet_quality" in result.presentation.unprinted
    evaporator = coolfem.run("heated-channel-co2")
    assert evaporator.values["coolant_saturation_margin"] < 0
    assert not evaporator.warnings and not evaporator.presentation.unprinted


def test_a_ladder_on_a_coolant_of_fixed_temperature_has_its_limits():
    values = quietly(uniform()).values
    assert values["coolant_peak_heat_flux"] == approx(2000)
    assert values["coolant_max_wall_temperature"] == approx(252)
    assert "coolant_saturation_margin" not in values


def test_a_beampipe_whose_wall_spreads_no_heat_passes_its_load_as_it_falls():
    result = quietly("beampipe", {"coolant.fluid": "water", "walls.conductivity": "0.05 W/m/K"})
    values = result.values
    assert values["coolant_peak_heat_flux"] == approx(200 / (2 * math.pi * 20.75e-3 * 0.1), rel=0.02)
    boiling_point = fluid("water").saturation_temperature(101325)
    assert values["coolant_saturation_margin"] == approx(
        boiling_point - values["coolant_max_wall_temperature"]
    )
    assert result.tables["axial"]["saturation_temperature"] == approx(boiling_point)


def test_a_subcooled_strand_has_the_limits_of_its_surface():
    subcooled = {
        "coolant.quality": None,
        "coolant.temperature": "4 K",
        "coolant.pressure": "1.5 atm",
        "strand.power_density.count": 1,
    }
    values = coarse(read_case("pulsed-conductor", subcooled).resolved).values
    assert values["coolant_peak_heat_flux"] == approx(values["max_heat_flux"])
    boiling_point = fluid("helium").saturation_temperature(1.5 * 101325)
    assert values["coolant_saturation_margin"] == approx(boiling_point - values["surface_max_temperature"])
