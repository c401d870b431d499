"""Loads, films and temperatures that are formulas in position, time and T: manufactured solutions and closed forms."""

import math
import pickle
from contextlib import suppress
from itertools import pairwise

import numpy as np
import pytest
from bars import LENGTH, bar, in_time
from boxes import box, warped
from formula_texts import PURE, texts
from hypothesis import given, settings
from hypothesis import strategies as st
from lumps import COLD, LUMPS, plain, resistance
from ranks import on_two_ranks
from running import coarse, quietly
from scipy.constants import Stefan_Boltzmann as SIGMA
from scipy.optimize import brentq

import coolfem
from coolfem import InputError, RunawayError
from coolfem.errors import CoolfemError, SolveError
from coolfem.expressions import Parameters
from coolfem.solvers.heat import Conductor, HeatProblem, Region
from coolfem.solvers.heat.formulas import FormulaFilm, FormulaTemperature, formula_loads
from coolfem.solvers.heat.jacobian import Jacobian
from coolfem.solvers.heat.steady import solve_steady
from coolfem.solvers.heat.system import System
from coolfem.units import Measure
from coolfem.workflows.run.analysis import solve_level
from coolfem.workflows.run.casefile import read_case
from coolfem.workflows.run.pipeline import describe
from coolfem.workflows.validation import radiation

pytestmark = pytest.mark.filterwarnings("ignore::coolfem.CoolfemWarning")

COOL = {"temperature": "300 K"}


def plate(region=None, boundaries=(), size=("100 mm", "10 mm"), **keys):
    """A planar part, 1 m deep."""
    return {
        "kind": "solid",
        "shapes": [{"name": "plate", "box": [["0 mm", "0 mm"], list(size)]}],
        "regions": [bar(region)["regions"][0] | {"name": "plate"}],
        "boundaries": [
            {"name": face, "select": f"plate.{face}", **keys} for face, keys in dict(boundaries).items()
        ],
        **keys,
    }


# T = 300 + 50 sin(2 X) cos(Y), with k = 1. Each input is written so that it depends on T too.
NAMES = {
    "X": "= x / 1[m]",
    "Y": "= y / 1[m]",
    "K": "= T / 1[K]",
    "wave": "= 50 * sin(2 * X) * cos(Y)",
    "exact": "= 300 + wave",
}


def manufactured(count):
    def formula(text):
        return Parameters(NAMES).bind(f"= {text}").formula(Measure.NUMBER, "xyT")

    mesh = warped(box([count, count]))
    ambient = "exact + 100 * cos(2 * X) * cos(Y) / ((1 + Y) * exact / 30)"
    terms = [
        *formula_loads("load", Region("all"), mesh, formula("5 * wave + X * (exact**2 - K**2) / 300")),
        FormulaFilm.on("film", "x1", mesh, (formula("(1 + Y) * K / 30"), formula(ambient))),
        *(FormulaTemperature.on(face, face, mesh, formula("exact")) for face in ("x0", "y1")),
    ]
    return HeatProblem(mesh, [Conductor.of("all", 1.0)], terms)


def manufactured_error(count=6):
    solution = solve_steady(manufactured(count))
    points = np.random.default_rng(0).random((200, 2))
    exact = 300 + 50 * np.sin(2 * points[:, 0]) * np.cos(points[:, 1])
    return float(np.sqrt(np.mean((solution.at(points) - exact) ** 2)))


def test_a_manufactured_solution_converges_at_the_third_order():
    errors = [manufactured_error(count) for count in (4, 8, 16)]
    assert [math.log2(coarse / fine) for coarse, fine in pairwise(errors)] == pytest.approx([3, 3], abs=0.25)


def enclosed_spheres():
    overrides = {"boundaries.inside.emissivity": "= 0.2 + T / 2000[K]"}
    checked = read_case(radiation.spheres(axisymmetric=True), overrides)
    return checked.kind.build(checked.case, 0)


@pytest.mark.parametrize("problem", [lambda: manufactured(3), enclosed_spheres], ids=["local", "enclosure"])
def test_the_jacobian_is_exact(problem):
    system = System(problem())
    generator = np.random.default_rng(1)
    u = 100 + 20 * generator.random(system.space.owned)
    change = generator.random(len(u)) * system.free
    rise = system.residual(u + 1e-3 * change) - system.residual(u - 1e-3 * change)
    nonlinear = (rise / 2e-3 - system.space.apply(system.matrix, change)) * system.free
    system.residual(u)
    products = [Jacobian(system).product(u)(change)]
    products += [] if system.couplings else [system.space.apply(Jacobian(system).matrix(u), change)]
    for product in products:
        found = (product - system.space.apply(system.matrix, change)) * system.free
        assert found == pytest.approx(nonlinear, abs=1e-5 * np.abs(nonlinear).max())


def test_a_travelling_wave_is_met_within_its_stated_error():
    """T = 300 K + 20 K sin(x / d - t / 10 s), which separates in no input."""
    names = {"d": "40 mm", "phase": "= x / d - t / 10[s]", "exact": "= 300[K] + 20[K] * sin(phase)"}
    load = "= 20[K] * (20[W/m/K] / d**2 * sin(phase) - 4e5[W/m^3/K] * cos(phase))"
    film = {
        "film_coefficient": "= 1000[W/m^2/K] * (2 + sin(t / 3[s]))",
        "ambient_temperature": "= exact + 0.4[K*m] / d * cos(phase) / (2 + sin(t / 3[s]))",
    }
    case = bar(
        {"power_density": load}, {"temperature": "= exact"}, film, transient=in_time("25 s", "= exact")
    )
    result = quietly(case | {"parameters": names})
    for name, x in (("middle_temperature", 0.05), ("right_surface_temperature", 0.1)):
        assert abs(result.values[name] - 300 - 20 * math.sin(x / 0.04 - 2.5)) < result.errors[name] < 0.1


def test_a_spot_that_crosses_the_part_in_an_instant_is_not_missed():
    """It is on the bar for a 100,000th of the run."""
    spot = "= 1e11[W/m^3] * exp(-(x - 10[m/s] * (t - 371.3[s]))**2 / (2 * 5[mm]**2))"
    result = quietly(bar({"power_density": spot}, transient=in_time("1000 s")))
    rise = 1e11 * math.sqrt(2 * math.pi) * 5e-3 / 10 / 4e6
    assert result.values["middle_temperature"] - 300 == pytest.approx(rise, rel=1e-3)


def test_a_film_that_jumps_within_a_cell_and_a_narrow_load_are_integrated_exactly():
    film = {"film_coefficient": "= where(x < 31.7[mm], 500[W/m^2/K], 0)", "ambient_temperature": "300 K"}
    spot = {"heat_flux": "= 1e6[W/m^2] * exp(-(x - 70[mm])**2 / (2 * 0.1[mm]**2)) * (T / 300[K])"}
    result = quietly(plate({"conductivity": "1e6 W/m/K"}, {"ymin": film, "ymax": spot}))
    per_kelvin = 1e6 * math.sqrt(2 * math.pi) * 1e-4 / 300
    assert result.values["plate_mean_temperature"] - 300 == pytest.approx(
        300 / (15.85 / per_kelvin - 1), rel=1e-4
    )


@pytest.mark.parametrize("radius", ["r", "x"])
def test_an_axisymmetric_part_takes_r_and_z_or_the_coordinates_of_its_mesh(radius):
    """A rod whose load is q (1 - r^2 / R^2) peaks at 3 q R^2 / 16 k above its surface."""
    load = {"power_density": f"= 1e7[W/m^3] * (1 - ({radius} / 10[mm])**2) * (z < 1[m])"}
    case = plate(load, {"xmax": COOL}, ("10 mm", "20 mm"), mesh={"axisymmetric": True})
    assert quietly(case).values["max_temperature"] - 300 == pytest.approx(3e3 / 320, rel=1e-3)


def test_a_step_in_the_initial_temperature_keeps_its_heat():
    result = quietly(bar(transient=in_time("1e4 s", "= where(x < 31.7[mm], 400[K], 300[K])")))
    assert abs(result.values["middle_temperature"] - 331.7) < result.errors["middle_temperature"] < 0.5
    assert result.values["max_temperature"] == pytest.approx(400)


# Runaway. With both ends at T0, a load c (T - T0) + q is critical at c = k (pi / L)^2; and q exp((T - T0) / 10 K) at
# Frank-Kamenetskii's q (L / 2)^2 / (10 K k) = 0.87846.
LINEAR = f"= 1e4[W/m^3] + share * {20 * (math.pi / LENGTH) ** 2}[W/m^3/K] * (T - 300[K])"
EXPONENTIAL = f"= share * {0.87846 * 200 / 0.05**2}[W/m^3] * exp((T - 300[K]) / 10[K])"


def growing(load, share, **keys):
    return bar({"power_density": load}, COOL, COOL, parameters={"share": share}, **keys)


def test_a_growing_load_gives_its_stable_state_up_to_the_limit():
    slope = 0.95 * 20 * (math.pi / LENGTH) ** 2
    linear = 1e4 / slope * (1 / math.cos(math.pi / 2 * math.sqrt(0.95)) - 1)
    peak = brentq(lambda u: 2 * math.exp(-u) * math.acosh(math.exp(u / 2)) ** 2 - 0.99 * 0.87846, 0, 1.18)
    for load, share, rise in ((LINEAR, 0.95, linear), (EXPONENTIAL, 0.99, 10 * peak)):
        assert quietly(growing(load, share)).values["max_temperature"] - 300 == pytest.approx(rise, rel=2e-3)


@pytest.mark.parametrize(
    ("load", "share"), [(LINEAR, 2), (LINEAR, 5), (LINEAR.replace("1e4", "0"), 2), (EXPONENTIAL, 1.25)]
)
def test_a_growing_load_beyond_its_limit_runs_away_and_gives_no_unstable_root(load, share):
    with pytest.raises(RunawayError, match=r"regions\.bar\.power_density") as caught:
        quietly(growing(load, share))
    lost_at = float(str(caught.value).split("about ")[1].split(" %")[0])
    assert lost_at == pytest.approx(100 / share, rel=5e-3)


def test_a_transient_that_runs_away_says_when():
    """With no cooling, dT/dt = (1 K/s) exp((T - T0) / 10 K) has no solution beyond 10 s."""
    case = bar({"power_density": "= 4e6[W/m^3] * exp((T - 300[K]) / 10[K])"}, transient=in_time("20 s"))
    with pytest.raises(RunawayError) as caught:
        quietly(case)
    assert caught.value.time == pytest.approx(10, rel=0.01)


@pytest.mark.parametrize(
    ("cooling", "temperature"),
    [
        ({"heat_flux": "= -50[W/m^2/K] * (T - 20[degC])"}, 313.15),
        ({"heat_flux": f"= -{SIGMA}[W/m^2/K^4] * T**4"}, (1000 / SIGMA) ** 0.25),
        (
            {"film_coefficient": "= 2[W/m^2/K^1.25] * (T - 300[K])**0.25", "ambient_temperature": "300 K"},
            300 + 500**0.8,
        ),
        (
            {"emissivity": "= T / 1000[K]", "ambient_temperature": "= 1[K] + 0 * x / 1[m/K]"},
            (1e6 / SIGMA) ** 0.2,
        ),
    ],
    ids=["a load that falls", "a load that never heats", "a film that starts at zero", "an emissivity"],
)
def test_a_formula_may_be_the_only_sink(cooling, temperature):
    case = bar({"conductivity": "2e4 W/m/K"}, {"heat_flux": "1000 W/m^2"}, cooling)
    assert quietly(case).values["right_surface_temperature"] == pytest.approx(temperature, rel=1e-7)
    assert coolfem.estimate(case).values["bar_mean_temperature"] == pytest.approx(temperature, rel=1e-4)


def test_a_film_that_is_undefined_below_its_ambient_serves_a_part_that_starts_there():
    film = {"film_coefficient": "= 2[W/m^2/K^1.25] * (T - 300[K])**0.25", "ambient_temperature": "300 K"}
    assert quietly(bar(right=film)).values["max_temperature"] == pytest.approx(300)
    warmed = quietly(bar(None, {"heat_flux": "1e5 W/m^2"}, film, transient=in_time("10 s")))
    assert warmed.values["bar_mean_temperature"] == pytest.approx(302.5, abs=1e-4)


def test_an_emissivity_in_an_enclosure_follows_its_surface():
    """The surface is isothermal, so the same part with the emissivity of that temperature must agree."""

    def values(emissivity):
        return coarse(
            radiation.spheres(axisymmetric=True), {"boundaries.inside.emissivity": emissivity}
        ).values

    varying = values("= 0.2 + T / 2000[K]")
    constant = values(0.2 + varying["inside_surface_temperature"] / 2000)
    for name in ("inside_heat_flow", "inside_surface_temperature"):
        assert varying[name] == pytest.approx(constant[name], rel=1e-5)


def film_of(text):
    return {"film_coefficient": text, "ambient_temperature": "300 K", "heat_flux": "1e5 W/m^2"}


@pytest.mark.parametrize(
    ("right", "keys", "key", "cause"),
    [
        ({"temperature": "= T"}, {}, "temperature", "cannot use T. It can use x, y, z, r, t"),
        ({"power": "= 1[W/m] * x"}, {}, "power", "cannot use x. It can use t, T"),
        ({"heat_flux": "= 1[W/m^3] * y"}, {}, "heat_flux", "uses y, but this model is a bar. Use x"),
        ({"heat_flux": "= 1[W/m^3/s] * x * t"}, {}, "heat_flux", "steady case"),
        ({"heat_flux": "= 1[W/m^2] * log(1 - x / 50[mm])"}, {}, "heat_flux", "not finite at x = 0.1 m"),
        ({"temperature": "= 300[K] - 4000[K/m] * x"}, {}, "temperature", "-100 K at x = 0.1 m, not above"),
        (film_of("= 9[W/m^2/K] * (1 - x / 50[mm])"), {}, "film_coefficient", "is -9 W/m.2/K at x = 0.1 m"),
        (film_of("= 9[W/m^2/K] * (2 - T / 300[K])"), {}, "film_coefficient", "at x = 0.1 m, T = 800 K"),
        ({"emissivity": "= T / 320[K]"} | film_of("9 W/m^2/K"), {}, "emissivity", "must be from 0 to 1"),
        (
            film_of("= 9[W/m^2/K] * (2 - T / 160[K])"),
            {"transient": in_time("99 s")},
            "film_coefficient",
            "T = 32",
        ),
    ],
)
def test_a_formula_that_cannot_be_used_is_refused_with_its_key_and_its_place(right, keys, key, cause):
    with pytest.raises(InputError, match=cause) as caught:
        quietly(bar(None, COOL, right, **keys))
    assert caught.value.key == f"boundaries.right.{key}"


def test_a_film_that_is_zero_on_its_faces_is_no_sink():
    with pytest.raises(InputError, match="no path to a heat sink"):
        quietly(bar(right=film_of("= where(x < 50[mm], 9[W/m^2/K], 0)")))


@pytest.mark.parametrize("keys", [{}, {"transient": in_time("100 s")}], ids=["steady", "in time"])
def test_an_ideal_thermostat_is_named_and_does_not_hang(keys):
    with pytest.raises(SolveError, match=r"boundaries\.right\.heat_flux.*tanh"):
        quietly(bar(None, COOL, {"heat_flux": "= where(T < 310[K], 1e5[W/m^2], 0)"}, **keys))


@pytest.mark.parametrize("kind", LUMPS)
def test_every_kind_takes_a_load_in_temperature_and_a_film_in_position(kind):
    lump = LUMPS[kind]
    size = lump.power / (lump.temperature(plain(kind)) - COLD)  # W/K
    load = f"= -{size / lump.volume}[W/m^3/K] * (T - {COLD}[K]) * (r < 1[m])"
    film = {"name": "skin", **lump.faces, "heat_flux": f"= {lump.power / lump.area}[W/m^2] * (r < 1[m])"}
    boundaries = {"boundaries": [*lump.case.get("boundaries", ()), film]}
    outcome = lump.solve(lump.amended(power=None, power_density=load) | boundaries)
    power = lump.power * (1 if kind == "solid" else 2)
    assert lump.temperature(outcome) - COLD == pytest.approx(power * resistance(kind) / 2, rel=2e-3)


@pytest.mark.parametrize(("text", "halved"), [("y**2 / 1[mm^2]", True), ("(y > 1[mm])", False)])
def test_a_formula_keeps_a_plane_of_symmetry_only_if_it_is_even(text, halved):
    lump = LUMPS["ladder"]
    overrides = lump.amended(power_density=f"= 1e6[W/m^3] * {text}")
    assert read_case(lump.case, overrides).case.keeps_symmetry == halved
    share = 25 / 3 if halved else 0.4
    assert lump.solve(overrides).budget["sensor (load)"] == pytest.approx(1e6 * lump.volume * share, rel=1e-6)


def test_results_are_shown_on_the_scale_of_a_formula_if_no_other_temperature_is_typed():
    case = plate(boundaries={"ymin": {"temperature": "= 3[K/m] * x + 20[degC]"}})
    assert read_case(case).display.format(300.15, Measure.TEMPERATURE).endswith("°C")


def test_a_formula_that_varies_around_a_tube_makes_it_three_dimensional():
    lump = LUMPS["beampipe"]
    outcome = lump.solve(lump.amended(power_density="= 1e6[W/m^3] * (y > 0)"))
    assert outcome.budget["inner_wall (load)"] == pytest.approx(5e5 * lump.volume, rel=5e-3)
    assert read_case(
        lump.case, lump.amended(power_density="= 1[W/m^5] * (x**2 + y**2)")
    ).case.load.axisymmetric


def test_a_kind_takes_formulas_in_its_own_keys_and_its_estimate_says_that_it_leaves_them_out():
    lump = LUMPS["ladder"]
    heater = lump.case["heaters"][0]["name"]
    overrides = {f"heaters.{heater}.power": f"= 2[W] * (1 + (T - {COLD}[K]) / 30[K])"}
    rise = 2 * resistance("ladder")
    assert lump.temperature(lump.solve(overrides)) - COLD == pytest.approx(rise / (1 - rise / 30), rel=1e-4)
    assert any(
        f"formula in heaters.{heater}.power" in text
        for text in coolfem.estimate(lump.case, overrides).warnings
    )


def test_a_case_of_formulas_is_described_pickled_and_swept():
    case = bar({"power_density": "= q * x / 100[mm]"}, COOL, parameters={"q": "1e5 W/m^3"})
    facts, _ = describe(read_case(case))
    assert facts["regions.bar.power_density"] == "0 to 1e+05 W/m^3, and 5000 W in all"
    assert (
        pickle.loads(pickle.dumps(read_case(case).case)).regions[0].power_density.key
        == "regions.bar.power_density"
    )
    swept = coolfem.sweep(case, {"parameters.q": "1e5 W/m^3, 3e5 W/m^3"}, workers=1)
    assert swept.values["max_temperature"] - 300 == pytest.approx([50 / 3, 50], rel=1e-6)


def on_any_ranks():
    """The manufactured error; and the refusal of a film that only one rank's faces make negative."""
    film = {
        "film_coefficient": "= 90[W/m^2/K] * (1 - (x > 99[mm]) * T / 100[K])",
        "ambient_temperature": "300 K",
    }
    try:
        quietly(plate({"power": "10 W"}, {"ymin": film}))
    except InputError as error:
        return [manufactured_error(), error.key]
    return [manufactured_error(), None]


def test_two_ranks_agree_with_one():
    expected = [pytest.approx(manufactured_error(), rel=1e-4), "boundaries.ymin.film_coefficient"]
    assert on_two_ranks(on_any_ranks) == [expected, expected]


@pytest.mark.parametrize(("flux", "low", "high", "jumps"), [(2e5, 1, 20, False), (6e5, 99, 1e4, True)])
def test_a_boiling_curve_gives_the_state_that_is_reached_from_cold(flux, low, high, jumps):
    film = "= 200[W/m^2/K] + 2e4[W/m^2/K] * exp(-((T - 320[K]) / 15[K])**2)"
    result = quietly(
        bar(
            {"conductivity": "400 W/m/K"},
            {"heat_flux": f"{flux} W/m^2"},
            film_of(film) | {"heat_flux": "0 W/m^2"},
        )
    )
    rise = brentq(lambda u: u * (200 + 2e4 * math.exp(-(((u - 20) / 15) ** 2))) - flux, low, high)
    assert result.values["right_surface_temperature"] - 300 == pytest.approx(rise, rel=1e-6)
    assert any("beyond that jump" in text for text in result.warnings) == jumps


@pytest.mark.parametrize(("centre", "misses"), [("70[mm]", False), ("70[cm]", True)])
def test_a_spot_that_misses_its_place_draws_a_warning(centre, misses):
    case = bar({"power_density": f"= 1[W/cm^3] * exp(-((x - {centre}) / 1[mm])**2)"}, COOL)
    assert any("next to nothing" in text for text in describe(read_case(case))[1]) == misses


def test_a_gaussian_in_x_and_y_on_an_axisymmetric_mesh_draws_a_warning():
    spot = {"heat_flux": "= 1[W/m^2] * exp(-(x**2 + y**2) / 1[cm^2])"}
    case = plate(None, {"xmax": COOL, "ymax": spot}, mesh={"axisymmetric": True})
    assert any("y runs along the axis" in text for text in describe(read_case(case))[1])


FUZZED = {
    "regions.bar.power_density": "1e5[W/m^3]",
    "regions.bar.conductivity": "20[W/m/K]",
    "boundaries.left.temperature": "300[K]",
    "boundaries.right.film_coefficient": "100[W/m^2/K]",
    "boundaries.right.ambient_temperature": "300[K]",
    "boundaries.right.emissivity": "0.5",
}


@settings(derandomize=True, deadline=None, database=None, max_examples=30)
@given(
    st.sampled_from(list(FUZZED)), st.sampled_from(["10 * X", "K / 310"]).flatmap(lambda leaf: texts([leaf]))
)
def test_any_formula_gives_finite_results_or_a_clear_error(key, text):
    case = bar(None, {"temperature": "350 K"}, film_of("100 W/m^2/K"), parameters=PURE)
    with suppress(CoolfemError):
        checked = read_case(case, {key: f"= {FUZZED[key]} * ({text})"})
        describe(checked)
        assert np.isfinite(list(solve_level(checked.kind, checked.case, 0).values.values())).all()
