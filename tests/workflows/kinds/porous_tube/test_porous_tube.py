"""The porous tube against its reference values, closed forms, and itself in other dimensions."""

import math

import numpy as np
import pytest
from ht import turbulent_Gnielinski
from ranks import on_two_ranks
from running import coarse

import coolfem
from coolfem.analytic import porous
from coolfem.errors import CoolfemWarning, InputError
from coolfem.materials.fluids import fluid
from coolfem.workflows.run.analysis import solve_level
from coolfem.workflows.run.casefile import read_case

pytestmark = pytest.mark.filterwarnings("ignore::coolfem.errors.CoolfemWarning")

RADIUS, CONDUCTIVITY, CAPACITY = 4.765e-3, 14.0968, 998.2 * 4184
WALL = {"wall": {"thickness": "1.585 mm", "conductivity": "398 W/m/K"}}
LOOSE = WALL | {"insert.contact_conductance": "2 W/cm^2/K"}
SLUG = {"insert.wire_diameter": "1 um"}  # leaves next to no wall layer
REVOLVED = {"heating.around": {"shape": "cosine", "amplitude": 0}}
STORING = {"insert.density": "8960 kg/m^3", "insert.specific_heat": "385 J/kg/K"}
SLOW = {"coolant.mass_flow": "0.02 kg/min", "heating.power": "2 W"}
LINING = SLOW | {"insert.inner_diameter": "3 mm"}


def solved(overrides, level=0, template="porous-tube"):
    """One level alone, which is far quicker than a run."""
    checked = read_case(template, overrides)
    checked.kind.check(checked.case)
    return solve_level(checked.kind, checked.case, level)


def along(outcome, column, x):
    table = outcome.tables["axial"]
    return np.interp(x, table["position"].values, table[column].values)


def test_the_design_point_meets_its_reference_values():
    result = coolfem.run("porous-tube")
    references = {
        "core_velocity": 1.42037,
        "mean_velocity": 1.40445,
        "pressure_gradient": 1.70971e6,
        "effective_conductivity": 14.0968,
        "mean_film_coefficient": 29600,
        "peak_temperature_rise": 5.078,
        "bulk_temperature_rise": 500 / (0.1 * 4184),
    }
    assert {name: result.values[name] for name in references} == pytest.approx(references, rel=1e-4)
    assert result.values["energy_imbalance"] < 1e-9
    assert not result.warnings
    fits = {c.source: c.reference for c in result.comparisons}
    assert fits["Kuzay's Eq. 2 (water)"] == pytest.approx(28207, rel=1e-4)
    assert fits["Kuzay's Eq. 1 (water)"] == pytest.approx(1.289e6, rel=5e-4)

    values = result.values
    assert values["pumping_power"] == pytest.approx(values["pressure_drop"] * 0.1 / 998.2)
    speed = values["plain_mass_flow_at_equal_power"] / (998.2 * math.pi * RADIUS**2)
    friction = (0.79 * math.log(998.2 * speed * 2 * RADIUS / 1.002e-3) - 1.64) ** -2
    drop = friction * 0.3046 / (2 * RADIUS) * 998.2 * speed**2 / 2
    assert drop * speed * math.pi * RADIUS**2 == pytest.approx(values["pumping_power"], rel=0.01)
    assert values["gain_at_equal_power"] < 1 < 4 < values["gain_at_equal_flow"] < 5


@pytest.mark.parametrize(
    "overrides",
    [
        {"diameter": "3 mm", "insert.porosity": 0.9, "coolant.mass_flow": "5 g/min", "heating.power": "5 W"},
        {"diameter": "40 mm", "coolant.mass_flow": "300 kg/min", "heating.x": ["300 mm", "304.6 mm"]},
        {"length": "5 m", "heating.x": None, "coolant.fluid.viscosity": "0.3 Pa*s", **LOOSE},
        {
            "coolant.fluid": "air",
            "coolant.pressure": "20 bar",
            "coolant.mass_flow": "2 g/s",
            "heating.power": "50 W",
        },
    ],
)
def test_other_tubes_and_fluids_are_as_accurate(overrides):
    default, finer = (solved(overrides, level).values for level in (1, 2))
    for name in ("peak_temperature_rise", "mean_film_coefficient", "pressure_drop", "core_velocity"):
        assert default[name] == pytest.approx(finer[name], rel=1e-3)
    assert default["energy_imbalance"] < 1e-8


def test_a_long_tube_has_the_resistances_of_insert_contact_and_wall_in_series():
    long = {"length": "3 m", "heating.x": None, "coolant.mass_flow": "0.3 kg/min", "heating.power": "100 W"}
    outcome = solved(SLUG | LOOSE | long | {"insert.radial_conductivity": "9 W/m/K"})
    flux, rate, outside = 100 / (2 * math.pi * RADIUS * 3), 0.005 * 4184, RADIUS + 1.585e-3
    upstream = math.pi * (CONDUCTIVITY * RADIUS**2 + 398 * (outside**2 - RADIUS**2)) / rate
    wall, outer, bulk = (along(outcome, f"{name}_temperature", 1.5) for name in ("wall", "outer", "bulk"))
    assert wall - bulk == pytest.approx(flux * (RADIUS / 36 + 1 / 2e4) + upstream * 100 / 3 / rate, rel=5e-4)
    assert outer - wall == pytest.approx(flux * RADIUS * math.log(outside / RADIUS) / 398, rel=5e-4)


def test_axial_conductivity_acts_as_a_change_of_length_scale():
    slow = {"coolant.mass_flow": "0.03 kg/min", "heating.power": "5 W", "heating.x": ["100 mm", "120 mm"]}
    outcome = solved(SLUG | slow | {"insert.axial_conductivity": f"{16 * CONDUCTIVITY} W/m/K"})
    peclet = 5e-4 * 4184 / (math.pi * RADIUS**2) * 2 * RADIUS / CONDUCTIVITY
    film = porous.slug_flow_mean_film_coefficient(
        diameter=2 * RADIUS, conductivity=CONDUCTIVITY, peclet=peclet / 4, heated_length=0.02 / 4
    )
    assert outcome.values["mean_film_coefficient"] == pytest.approx(film, rel=5e-4)


def test_a_load_shaped_along_the_tube_follows_the_transform():
    shaped = {
        "heating.along": {"shape": "gaussian", "width": "20 mm", "centre": "60 mm"},
        "heating.share": 0.7,
    }
    outcome = solved(SLUG | LOOSE | shaped, 1)
    table = outcome.tables["axial"]
    miss = table["wall_temperature"].values - table["slug_wall_temperature"].values
    assert np.abs(miss[:-8]).max() < 2e-3 * outcome.values["peak_temperature_rise"]
    for row in outcome.comparisons:
        assert row.value == pytest.approx(row.reference, rel=1e-3)


@pytest.mark.parametrize("overrides", [{}, LOOSE | {"insert.axial_conductivity": "200 W/m/K"}])
def test_a_uniform_load_in_three_dimensions_equals_the_axisymmetric_one(overrides):
    solid, flat = solved(overrides | REVOLVED), solved(overrides, 1)
    for name in ("peak_temperature_rise", "mean_film_coefficient", "bulk_temperature_rise"):
        assert solid.values[name] == pytest.approx(flat.values[name], rel=5e-3)
    assert solid.budget == pytest.approx({"heating": 500, "coolant": -500})
    assert solid.field().mesh.points[:, 1].min() == pytest.approx(-solid.field().mesh.points[:, 0].max())


def test_a_cosine_load_has_the_closed_form_of_slug_flow():
    """Far along, q (1 + cos theta) lifts the wall above the bulk by (q R / k) (1/4 + cos theta)."""
    long = {"length": "2 m", "heating.x": None, "coolant.mass_flow": "0.3 kg/min", "heating.power": "100 W"}
    outcome = solved(SLUG | long | {"heating.around.shape": "cosine"})
    scale = 100 / (2 * math.pi * 2 * CONDUCTIVITY)
    assert along(outcome, "wall_temperature", 1) - along(outcome, "bulk_temperature", 1) == pytest.approx(
        1.25 * scale, rel=3e-3
    )
    around = outcome.tables["around"]
    swing = around["wall_temperature"].values - around["wall_temperature"].values[:-1].mean()
    assert swing == pytest.approx(scale * np.cos(around["angle"].values), abs=0.015 * scale)


def test_a_lopsided_table_turns_the_whole_tube_and_follows_the_transform(tmp_path):
    (tmp_path / "around.csv").write_text("angle [deg],weight\n-180,0\n0,0\n90,1\n180,0\n")
    table = {"heating.around": {"shape": "table", "file": str(tmp_path / "around.csv")}}
    overrides = LOOSE | table | {"insert.wire_diameter": "20 um", "heating.x": ["100 mm", "200 mm"]}
    outcome, handbook = solved(overrides), coolfem.estimate("porous-tube", overrides).values
    around = outcome.tables["around"]
    assert around["angle"].values[around["outer_temperature"].values.argmax()] == pytest.approx(
        math.pi / 2, abs=0.05
    )
    assert outcome.values["peak_temperature_rise"] == pytest.approx(
        handbook["peak_temperature_rise"], rel=0.01
    )


def test_the_peak_flux_of_a_bare_bore_counts_the_heat_of_a_link():
    """The link doubles the heat on the same face, and a peak is no less than the mean."""
    link = {"name": "strap", "between": ["heater", "heated"], "conductance": "10 W/K"}
    values = solved({"nodes": [{"name": "heater", "power": "500 W"}], "links": [link]}).values
    assert values["coolant_peak_heat_flux"] >= 1000 / (2 * math.pi * RADIUS * 0.203)


def test_a_load_that_the_mesh_does_not_follow_is_warned_of_and_within_the_stated_errors():
    """The same narrow ring is given as a boundary's formula, and as the tube's own load."""
    sigma = 1e-4
    ring = {"shape": "gaussian", "width": f"{sigma * math.sqrt(8 * math.log(2))} m", "centre": "100 mm"}
    exact = coolfem.run("porous-tube", {"heating.power": "5 W", "heating.along": ring}).values
    peak = 5 / (2 * math.pi * RADIUS * sigma * math.sqrt(2 * math.pi))
    flux = f"= {peak}[W/m^2] * exp(-((z - 150.8[mm]) / {sigma}[m])**2 / 2)"
    boundaries = [{"name": "ring", "select": "heated", "heat_flux": flux}]
    found = coolfem.run("porous-tube", {"heating.power": "1 uW", "boundaries": boundaries})
    assert "follows only its own load" in " ".join(found.warnings)
    for name in ("max_temperature", "peak_temperature_rise", "coolant_max_wall_temperature"):
        assert abs(found.values[name] - exact[name]) < found.errors[name], name


def test_a_short_pulse_heats_the_wall_as_it_would_a_solid_of_wire_and_water():
    pulse = {"heating.power": {"peak": "50 kW", "width": "2 ms"}}
    run = {"transient": {"duration": "4 ms", "initial_temperature": "20 degC", "frames": 0}}
    outcome = solved(STORING | pulse | run)
    values = outcome.values
    flux, stores = 5e4 / (2 * math.pi * RADIUS * 0.203), 0.76 * CAPACITY + 0.24 * 8960 * 385

    def step(time):
        fourier = CONDUCTIVITY * time / (stores * RADIUS**2)
        return flux * RADIUS / CONDUCTIVITY * (2 * math.sqrt(fourier / math.pi) + fourier / 2)

    assert along(outcome, "wall_temperature", 0.15) - 293.15 == pytest.approx(step(2e-3), rel=1e-3)
    assert values["peak_temperature_rise"] == pytest.approx(step(2e-3), rel=0.01)
    assert values["final_max_temperature"] - 293.15 == pytest.approx(step(4e-3) - step(2e-3), rel=3e-3)
    assert (values["peak_time"], values["stored_energy"]) == pytest.approx((2e-3, 100))
    assert values["energy_imbalance"] < 1e-8


def test_a_transient_settles_on_the_steady_state():
    wall = {
        "wall": {
            "thickness": "1 mm",
            "conductivity": "398 W/m/K",
            "density": "8960 kg/m^3",
            "specific_heat": "385 J/kg/K",
        }
    }
    run = {"transient": {"duration": "20 s", "initial_temperature": "20 degC", "frames": 2}}
    settled, steady = solved(LOOSE | wall | STORING | run), solved(LOOSE | wall).values
    assert settled.values["final_max_temperature"] == pytest.approx(steady["max_temperature"], abs=1e-3)
    assert settled.values["max_wall_temperature"] == pytest.approx(steady["max_wall_temperature"], abs=0.01)
    assert settled.tables["history"]["outlet_temperature"].values[-1] == pytest.approx(
        293.15 + 500 / 418.4, abs=1e-3
    )
    assert len(settled.field().frames) == 3


def test_the_estimate_of_a_transient_allows_for_a_hot_start():
    run = {"transient": {"duration": "1 s", "initial_temperature": "60 degC"}}
    hot, steady = (coolfem.estimate("porous-tube", case).values for case in (STORING | run, {}))
    assert hot["max_temperature"] == pytest.approx(steady["max_temperature"] + 40)


def test_nitrogen_reports_its_margin_to_saturation_and_the_power_that_closes_it():
    whole = {"insert.x": None}
    values = solved(whole, template="porous-tube-nitrogen").values
    boiling = fluid("nitrogen").saturation_temperature(6.7e5)
    assert values["saturation_margin"] == pytest.approx(boiling - values["max_wall_temperature"])
    assert values["max_wall_temperature"] < values["max_temperature"]
    more = whole | {"heating.power": f"{values['saturation_power']} W"}
    assert abs(solved(more, template="porous-tube-nitrogen").values["saturation_margin"]) < 0.3

    brazed = whole | {"insert.contact_conductance": None, "heating.power": "1500 W"}
    warnings = " ".join(coolfem.estimate("porous-tube-nitrogen", brazed).warnings)
    assert "above the boiling point" in warnings and "as little as half" in warnings


def test_friction_and_buoyancy_are_warned_of_where_they_would_matter():
    warnings = coolfem.estimate("porous-tube", {"heating.power": "50 W"}).warnings
    assert "warms the coolant by about 0.12 K" in " ".join(warnings)
    with pytest.warns(CoolfemWarning, match="Buoyancy is left out"):
        solved(LINING | {"coolant.fluid.expansion": "2e-4 1/K"})


def test_empty_ends_add_their_own_drop_and_change_little_else():
    ends = {"length": "344.6 mm", "insert.x": ["20 mm", "324.6 mm"], "heating.x": ["70.8 mm", "273.8 mm"]}
    values = solved(ends).values
    assert values["core_velocity"] == pytest.approx(1.42037, rel=1e-5)
    assert values["pressure_gradient"] == pytest.approx(1.70971e6, rel=1e-4)
    assert values["mean_film_coefficient"] == pytest.approx(29600, rel=5e-4)
    assert values["pressure_drop"] == pytest.approx(1.70971e6 * 0.3046, abs=998.2 * 1.4**2)
    assert values["energy_imbalance"] < 1e-9


@pytest.mark.parametrize("reynolds", [20, 20000])
def test_far_behind_a_short_insert_the_tube_is_a_plain_one(reynolds):
    flow = {"coolant.mass_flow": f"{reynolds * 1.002e-3 * math.pi * RADIUS / 2} kg/s", "heating.power": "5 W"}
    outcome = solved(flow | {"length": "1 m", "insert.x": ["0 mm", "20 mm"], "heating.x": None})
    excess = along(outcome, "wall_temperature", 0.8) - along(outcome, "bulk_temperature", 0.8)
    nusselt, speed = 5 / (math.pi * 0.598 * excess), outcome.values["mean_velocity"]
    friction = along(outcome, "pressure", 0.8) / 0.2 * 4 * RADIUS / (998.2 * speed**2)
    if reynolds < 2300:
        assert (nusselt, friction) == pytest.approx((48 / 11, 64 / reynolds), rel=2e-3)
    else:
        smooth = (0.79 * math.log(reynolds) - 1.64) ** -2
        assert friction == pytest.approx(smooth, rel=0.05)
        assert nusselt == pytest.approx(turbulent_Gnielinski(reynolds, 7.011, smooth), rel=0.1)


@pytest.mark.parametrize("passage", [{"insert.inner_diameter": "3 mm"}, {"insert.outer_diameter": "7 mm"}])
def test_a_fine_mesh_shares_the_flow_with_its_passage_as_parallel_paths_do(passage):
    overrides = SLOW | passage | {"insert.wire_diameter": "10 um"}
    outcome, handbook = solved(overrides).values, coolfem.estimate("porous-tube", overrides).values
    for name in (
        "pressure_gradient",
        "pressure_drop",
        "passage_reynolds",
        "core_velocity",
        "bypass_fraction",
    ):
        assert outcome[name] == pytest.approx(handbook[name], rel=0.01)
    assert "max_temperature" not in handbook


def test_a_poor_contact_is_not_shorted_where_the_insert_ends():
    short = {"insert.x": ["100 mm", "120 mm"], "coolant.mass_flow": "0.02 kg/min", "heating.power": "1 W"}
    field = solved(WALL | short | {"insert.contact_conductance": "1e-3 W/m^2/K"}).field()
    ends = np.isclose(field.mesh.points, [RADIUS, 0.1], rtol=1e-9).all(axis=1)
    assert ends.sum() == 2


def test_a_jet_that_does_not_end_within_the_tube_is_refused():
    jet = LINING | {
        "length": "40 mm",
        "heating.x": None,
        "insert.x": ["0 mm", "25 mm"],
        "insert.wire_diameter": "0.1 mm",
    }
    with pytest.raises(InputError, match="length: the eddy behind the insert reaches the outlet"):
        solved(jet | {"coolant.mass_flow": "0.015 kg/min"})


def test_turbulence_is_refused_beside_an_insert_and_warned_of_behind_one(command):
    status, _, error = command("run", "porous-tube", "--set", "insert.inner_diameter=4 mm")
    assert status == 2 and "insert.inner_diameter" in error and "turbulence beside an insert" in error
    assert coolfem.estimate("porous-tube", {"insert.inner_diameter": "4 mm"}).values["passage_reynolds"] > 2e4
    status, *said = command("check", "porous-tube", "--set", 'insert.x=["0 mm", "100 mm"]')
    assert status == 0 and "empty tube" in " ".join("".join(said).split())


@pytest.mark.parametrize(
    ("overrides", "key"),
    [
        ({"diameter": "-9 mm"}, "diameter"),
        ({"length": 0.3}, "length"),
        ({"insert.porosty": 0.7}, "insert.porosty"),
        ({"insert.porosity": 76}, "insert.porosity"),
        ({"insert.wire_diameter": "0.32 m"}, "insert.wire_diameter"),
        ({"insert.solid_conductivity": None}, "insert.solid_conductivity"),
        ({"insert.x": ["0 mm", "400 mm"]}, "insert.x"),
        ({"insert.x": ["10 mm", "10.1 mm"]}, "insert.x"),
        ({"insert.inner_diameter": "10 mm"}, "insert.inner_diameter"),
        ({"insert.outer_diameter": "10 mm"}, "insert.outer_diameter"),
        ({"insert.outer_diameter": "9.529 mm"}, "insert.outer_diameter"),
        ({"insert.inner_diameter": "2 mm", "insert.outer_diameter": "8 mm"}, "insert.inner_diameter"),
        ({"insert.contact_conductance": "1 W/cm^2/K"}, "insert.contact_conductance"),
        (LOOSE | {"insert.outer_diameter": "8 mm"}, "insert.contact_conductance"),
        ({"wall": {"thickness": "1.5 m", "conductivity": "398 W/m/K"}}, "wall.thickness"),
        (
            {"wall": {"thickness": "1 mm", "conductivity": ["1 W/m/K", "2 W/m/K", "2 W/m/K"]}},
            "wall.conductivity",
        ),
        ({"heating.x": ["-1 mm", "100 mm"]}, "heating.x"),
        ({"heating.power": "0 W"}, "heating.power"),
        ({"heating.power": "nan W"}, "heating.power"),
        ({"heating.power": {"peak": "1 W", "width": "1 s"}}, "heating.power"),
        ({"heating.along": {"shape": "stripe", "width": "1 m"}}, "heating.along.width"),
        ({"transient": {"duration": "1 s", "initial_temperature": "steady"}}, "insert.density"),
        (
            WALL | STORING | {"transient": {"duration": "1 s", "initial_temperature": "steady"}},
            "wall.density",
        ),
        ({"coolant.fluid": "watter"}, "coolant.fluid"),
        ({"coolant.fluid": "water", "heating.power": "50 kW"}, "coolant"),
        ({"limits": [{"result": "saturation_margin", "min": "1 K"}]}, "limits.0.result"),
    ],
)
def test_bad_input_is_refused_by_its_key(overrides, key):
    with pytest.raises(InputError) as refusal:
        coolfem.estimate("porous-tube", overrides)
    assert refusal.value.key == key


def figures_of_each_model():
    """Developed, partial, revolved and transient, and the absorber."""
    short = {"length": "60 mm", "heating.x": ["10 mm", "40 mm"]}
    run = {"transient": {"duration": "10 ms", "initial_temperature": "20 degC", "frames": 0}}
    lined = LOOSE | LINING | short | {"insert.x": ["5 mm", "60 mm"]}
    outcomes = [
        solved(case)
        for case in ({}, lined, LOOSE | short | {"heating.around.shape": "cosine"}, STORING | run)
    ]
    outcomes.append(
        coarse("photon-absorber", {"channels.count": 2, "insert.contact_conductance": "5 W/cm^2/K"})
    )
    for outcome in outcomes:
        outcome.field()
    return [
        [
            *(float(value) for name, value in outcome.values.items() if name != "energy_imbalance"),
            *map(float, outcome.tables["axial"]["wall_temperature"].values),
        ]
        for outcome in outcomes
    ]


def test_two_ranks_agree_with_one():
    alone = figures_of_each_model()
    for rank in on_two_ranks(figures_of_each_model):
        for found, expected in zip(rank, alone, strict=True):
            assert found == pytest.approx(expected, rel=1e-6)
