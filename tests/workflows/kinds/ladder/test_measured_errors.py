"""The errors that bubbles measure on a steady ladder, against Fourier's series and against finer meshes."""

import numpy as np
import pytest
from ladders import SYRUP, layer, uniform
from ranks import on_two_ranks
from running import quietly, solved_at

from coolfem.solvers.numerics import policy
from coolfem.workflows.kinds.ladder.model import by_bubbles, whole_mesh
from coolfem.workflows.run.casefile import read_case

LENGTH, THICKNESS, ALONG, THROUGH, FILM = 0.06, 2e-3, 40.0, 2.0, 1500.0
CHIP = (0.02, 0.028)  # m
FLUX = 1.0 / ((CHIP[1] - CHIP[0]) * 0.01)


def striped(**more):
    """One layer, cooled all over its underside, with a chip across its whole width."""
    chip = {"name": "chip", "on": "sensor", "power": "1 W", "size": ["8 mm", "10 mm"]}
    return uniform(
        length="60 mm",
        layers=[layer("sensor", 2, [ALONG, ALONG, THROUGH])],
        heaters=[chip | {"centres": [["24 mm", "0 mm"]]}],
        tubes={"centres": ["0 mm"], "contact_width": "10 mm"},
        coolant={"temperature": "250 K", "film_coefficient": f"{FILM} W/m^2/K"},
        probes=[{"name": "beside", "at": ["41 mm", "1 mm", "2 mm"]}],
        **more,
    )


def on_top(x):
    """The temperature of the upper face, by Fourier's series."""
    waves = np.arange(1, 40_000) * np.pi / LENGTH
    fluxes = 2 * FLUX * (np.sin(waves * CHIP[1]) - np.sin(waves * CHIP[0])) / (waves * LENGTH)
    conductances = waves * np.sqrt(ALONG * THROUGH)
    tanh = np.tanh(conductances * THICKNESS / THROUGH)
    impedances = (conductances + FILM * tanh) / (conductances * (FILM + conductances * tanh))
    mean = FLUX * (CHIP[1] - CHIP[0]) / LENGTH * (1 / FILM + THICKNESS / THROUGH)
    return 250 + mean + np.cos(np.outer(x, waves)) @ (fluxes * impedances)


EXACT = {
    "max_temperature": on_top(np.linspace(0.0236, 0.0242, 61)).max(),
    "beside_temperature": on_top([0.041])[0],
}


def stepped(**more):
    """A plate on a glue, whose edge makes a boundary layer far thinner than any cell that the plate needs."""
    plate = {"x": ["10 mm", "40 mm"], "y": ["-3 mm", "3 mm"]}
    case = uniform(
        length="60 mm",
        layers=[
            layer("skin", 0.3, [150, 150, 1]),
            layer("glue", 0.1, 0.15),
            layer("sensor", 0.3, 150, **plate),
        ],
        ambient={"temperature": "280 K", "film_coefficient": "10 W/m^2/K"},
    )
    case["tubes"]["contact_width"] = "4 mm"
    return case | more


def test_the_stated_errors_cover_fouriers_series_and_are_sharp():
    result = quietly(striped())
    for name, exact in EXACT.items():
        assert result.errors[name] / 20 < abs(result.values[name] - exact) < result.errors[name], name


def test_a_tolerance_is_met_by_cutting_only_the_sheets_that_matter():
    result = quietly(striped(accuracy={"tolerance": "0.0005 K", "results": list(EXACT)}))
    for name, exact in EXACT.items():
        assert abs(result.values[name] - exact) < result.errors[name] <= 5e-4, name
    unknowns = result.tables["convergence"]["unknowns"]
    assert len(unknowns) > 2 and np.all(np.diff(unknowns) > 0) and not result.warnings
    assert len(np.unique(np.round(result.field.points[:, 1], 9))) == 5  # nothing varies across it


@pytest.mark.parametrize(
    "more",
    [
        {},
        {
            "leakage": {
                "layer": "sensor",
                "model": "standard",
                "power_density": "20 mW/cm^2",
                "reference_temperature": "280 K",
            }
        },
    ],
    ids=["linear", "leaking"],
)
def test_the_error_of_a_mean_is_about_twice_the_true_one(more):
    result, finer = quietly(stepped(**more)), solved_at(2, stepped(**more)).values
    for name in ("sensor_mean_temperature", "skin_mean_temperature", "coolant_heat"):
        assert 1.2 < result.errors[name] / abs(finer[name] - result.values[name]) < 3.5, name


def test_a_conductivity_that_follows_temperature_keeps_the_errors_sharp():
    case = striped()
    case["layers"][0]["conductivity"] = "= 10[W/m/K] * (T / 250[K])**8"
    result, finer = quietly(case), solved_at(3, case).values
    for name in EXACT:
        assert result.errors[name] / 30 < abs(finer[name] - result.values[name]) < result.errors[name], name


def module(chip, power, glue=0.5, sensor=148, coolant="250 K", glue_thickness=0.1, **more):
    """A sensor on two tubes, with a chip of some size (mm) in its middle."""
    span = ["4 mm", "44 mm"]
    layers = [
        layer("skin", 0.3, [100, 200, 1]),
        layer("glue", glue_thickness, 1, x=span),
        layer("sensor", 0.3, 1, x=span),
    ]
    for each, k in zip(layers[1:], (glue, sensor), strict=True):
        each["conductivity"] = k if isinstance(k, str) else f"{k} W/m/K"
    place = {"size": [f"{side} mm" for side in chip], "centres": [["15 mm", "0 mm"]]}
    return uniform(
        length="50 mm",
        width="24 mm",
        layers=layers,
        heaters=[{"name": "chip", "on": "sensor", "power": power, **place}],
        tubes={"centres": ["-6 mm", "6 mm"], "contact_width": "4 mm"},
        coolant={"temperature": coolant, "film_coefficient": "5000 W/m^2/K"},
        **more,
    )


BY_A_CORNER = [{"name": "beside", "at": ["17.7 mm", "2.2 mm", "0.603 mm"]}]
COLD = {"glue": "= 0.01[W/m/K] * T / 1[K]", "sensor": "= 0.05[W/m/K] * (T / 1[K])**3", "coolant": "4 K"}


@pytest.mark.parametrize(
    ("case", "name"),
    [
        (module((0.1, 0.1), "0.2 W"), "skin_max_temperature"),
        (module((5, 4), "0.2 W", **COLD), "glue_mean_temperature"),
        (module((5, 4), "1 W", glue=1, glue_thickness=0.003, probes=BY_A_CORNER), "beside_temperature"),
    ],
    ids=["far below a tiny chip", "conductivities that grow tenfold", "by the corner of a chip"],
)
def test_an_error_covers_what_refining_for_that_result_finds(case, name):
    first = quietly(case | {"accuracy": {"tolerance": "1 K"}})
    finer = quietly(case | {"accuracy": {"tolerance": f"{first.errors[name] / 3} K", "results": [name]}})
    assert first.errors[name] / 8 < abs(finer.values[name] - first.values[name]) < first.errors[name]


def test_two_levels_cover_the_hottest_wall_under_a_poor_glue():
    name = "coolant_max_wall_temperature"
    plain = module((5, 4), "1 W", glue=0.02)
    still_air = {
        "name": "air",
        "on": ["sensor"],
        "film_coefficient": "1e-6 W/m^2/K",
        "ambient_temperature": "250 K",
    }
    by_levels = quietly(plain | {"boundaries": [still_air]})
    finer = quietly(plain | {"accuracy": {"tolerance": "0.002 K", "results": [name]}})
    assert (
        by_levels.errors[name] / 20
        < abs(finer.values[name] - by_levels.values[name])
        < by_levels.errors[name]
    )


def test_multigrid_by_planes_is_quick_on_thin_cells_and_gives_what_the_factors_do(monkeypatch):
    direct = quietly(stepped())
    solvers = []
    multigrid = policy.plane_multigrid
    monkeypatch.setattr(
        policy, "plane_multigrid", lambda *given: solvers.append(multigrid(*given)) or solvers[-1]
    )
    monkeypatch.setattr(policy, "_BY_PLANES", (0, np.inf))
    monkeypatch.setattr(policy, "_LARGEST_SLENDER", 0)
    monkeypatch.setattr(policy, "_FEW_ITERATIONS", 16)
    result = quietly(stepped())
    assert solvers and all(solver.getConvergedReason() > 0 for solver in solvers)
    for name in ("max_temperature", "skin_mean_temperature", "coolant_heat"):
        assert result.values[name] == pytest.approx(direct.values[name], rel=1e-9)
        assert result.errors[name] == pytest.approx(direct.errors[name], rel=0.02)


def test_a_laminar_inlet_shows_in_the_errors_though_no_bubble_sees_it():
    case = uniform(coolant={"fluid": SYRUP, "mass_flow": "0.5 g/s", "inlet_temperature": "250 K"})
    case["tubes"] |= {"bore": {"diameter": "4 mm"}}
    result, finer = quietly(case), solved_at(3, case).values
    for name in ("sensor_mean_temperature", "max_temperature", "coolant_max_wall_temperature"):
        assert 0 < abs(finer[name] - result.values[name]) < result.errors[name], name
    assert result.errors["coolant_mass_flow"] == 0


def errors_to_a_tolerance():
    result = quietly(striped(accuracy={"tolerance": "0.002 K"}))
    errors = {name: error for name, error in result.errors.items() if name in EXACT}
    return errors | {"meshes": len(result.tables["convergence"]["unknowns"])}


def test_two_ranks_cut_the_same_sheets_and_state_the_same_errors():
    alone = errors_to_a_tolerance()
    assert alone["meshes"] > 2
    for errors in on_two_ranks(errors_to_a_tolerance):
        assert errors == pytest.approx(alone, rel=1e-4)


def test_loads_and_small_changes_of_conductivity_keep_the_mesh():
    def points(overrides):
        return whole_mesh(read_case(stepped(), overrides).case, 1).points

    changed = {"heaters.chip.power": "9 W", "layers.glue.conductivity": "0.13 W/m/K"}
    assert np.array_equal(points({}), points(changed))


@pytest.mark.parametrize(
    "more",
    [
        {"ambient": {"temperature": "= 280[K] + x * 1[K/m]", "film_coefficient": "10 W/m^2/K"}},
        {"contacts": [{"name": "bond", "between": ["glue", "sensor"], "conductance": "5000 W/m^2/K"}]},
    ],
)
def test_what_bubbles_do_not_model_is_left_to_two_levels(more):
    assert by_bubbles(read_case(stepped()).case) and not by_bubbles(read_case(stepped(**more)).case)
