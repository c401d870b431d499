"""A kind's own results and warnings stay right when a feature changes its problem."""

import math

import pytest
from ladders import uniform
from lumps import LUMPS
from running import quietly

from coolfem.errors import CoolfemWarning, InputError
from coolfem.workflows.run.casefile import read_case

BERYLLIUM = {"walls.density": "1850 kg/m^3", "walls.specific_heat": "1800 J/kg/K"}
BRIEFLY = {"transient": {"duration": "1 s", "initial_temperature": "20 degC", "frames": 0}}


def warned(result, text):
    return any(text in warning for warning in result.warnings)


def in_transition(event, **more):
    case = BERYLLIUM | BRIEFLY | {"coolant.velocity": "3 m/s", "events": [{"name": "hot", **event}]}
    return quietly("beampipe", case | more)


def test_in_transition_an_event_takes_its_earlier_time_and_a_limit_holds_in_both_regimes():
    """The laminar pipe is the hotter, but only the turbulent one warms its outer wall this far."""
    event = {"result": "outer_wall_max_temperature", "above": "20.1 degC"}
    either = in_transition(event, limits=[{"result": "hot_time", "min": "0.4 s"}])
    turbulent = in_transition(event, **{"flow.regime": "turbulent"})
    assert either.values["hot_time"] == pytest.approx(turbulent.values["hot_time"], rel=1e-3)
    assert not either.limits[0].met
    assert warned(either, "laminar, not within the run")


def test_in_transition_the_regime_that_stops_first_is_reported():
    event = {"result": "max_temperature", "above": "21.05 degC", "stop": True}
    either, laminar = in_transition(event), in_transition(event, **{"flow.regime": "laminar"})
    for name in ("hot_time", "stored_energy"):
        assert either.values[name] == pytest.approx(laminar.values[name], rel=1e-3)


def test_the_largest_wall_to_bulk_is_over_the_whole_run():
    pulse = BERYLLIUM | {
        "power": {"peak": "200 W", "width": "0.3 s"},
        "transient": {"duration": "2 s", "initial_temperature": "20 degC", "frames": 0},
    }
    warmer = {"coolant.inlet_temperature": {"points": [["1 s", "20 degC"], ["1.5 s", "40 degC"]]}}
    alone, then_warmed = (quietly("beampipe", pulse | more).values for more in ({}, warmer))
    assert then_warmed["max_wall_to_bulk"] == pytest.approx(alone["max_wall_to_bulk"], rel=5e-3)


def patch(start, end, **keys):
    box = [["19 mm", f"{start} mm"], ["19 mm", f"{end} mm"]]
    return {"boundaries": [{"name": "patch", "select": {"box": box, **keys}, "heat_flux": "1 W/cm^2"}]}


def test_a_box_that_cuts_a_face_of_a_built_in_shape_is_clipped_or_refused():
    pipe = LUMPS["beampipe"]
    assert pipe.solve(patch(-5, 105)).values["patch_heat_flow"] == pytest.approx(-38 * math.pi)
    assert pipe.solve(patch(30.3, 78.2)).values["patch_heat_flow"] == pytest.approx(-0.38 * 47.9 * math.pi)
    with pytest.raises(InputError, match=f"covers {math.pi * 0.038 * 0.0479:.4g} m") as refusal:
        pipe.solve(patch(30.3, 78.2, clip=False))
    assert refusal.value.key == "boundaries.patch.select"


@pytest.mark.parametrize(
    ("kind", "own"), [("porous-tube", "heating.power"), ("photon-absorber", "beam.power")]
)
def test_the_coolants_properties_follow_a_features_heat(kind, own):
    lump, water = LUMPS[kind], {"coolant.fluid": "water", "coolant.mass_flow": "0.3 kg/min"}
    by_kind = lump.solve(water | {own: "900 W"}).values
    by_feature = lump.solve(water | lump.amended(power="700 W")).values
    assert by_kind["pressure_drop"] < 0.95 * lump.solve(water).values["pressure_drop"]
    for name in ("pressure_drop", "coolant_temperature_rise"):
        assert by_feature[name] == pytest.approx(by_kind[name], rel=2e-3)


def test_a_features_heat_on_empty_tube_warns_as_the_kinds_own_does():
    case = {"insert.x": ["10 mm", "40 mm"], "heating.x": ["15 mm", "35 mm"], "coolant.mass_flow": "2 kg/min"}
    checked = read_case(LUMPS["porous-tube"].case, case | {"regions": [{"name": "wall", "power": "50 W"}]})
    with pytest.warns(CoolfemWarning, match="laminar wall would be far hotter"):
        checked.kind.check(checked.case)


def test_no_contact_lies_across_the_flow():
    contact = {"name": "plug", "between": ["insert", "clear"], "conductance": "1 W/cm^2/K"}
    with pytest.raises(InputError, match="coolant flows through"):
        LUMPS["porous-tube"].solve({"insert.x": ["10 mm", "40 mm"], "contacts": [contact]})


def test_a_margin_to_runaway_beyond_boiling_warns():
    leakage = {"region": "inner_wall", "model": "standard", "power": "1e-4 W", "runaway": True}
    case = {"coolant.fluid": "water", "leakage": leakage | {"reference_temperature": "20 degC"}}
    result = quietly("beampipe", case)
    assert result.values["critical_coolant_temperature"] > 373.15
    assert warned(result, "runaway with the coolant cannot be trusted")


def test_a_second_sink_on_a_ladder_warns_of_its_figure_of_merit():
    result = quietly(
        uniform(boundaries=[{"name": "top", "on": ["sensor"], "emissivity": 1, "ambient_temperature": "4 K"}])
    )
    assert warned(result, "figure of merit") and "drops" not in result.tables


def test_a_boundary_that_only_measures_says_that_it_misses_the_kinds_heat():
    assert warned(quietly(uniform(boundaries=[{"name": "tubes"}])), "its heat flow is zero")


def test_a_strands_mean_flux_counts_every_source():
    strand = LUMPS["pulsed-conductor"]
    case = strand.amended(power_density="20 W/cm^3")
    assert strand.solve(case).values["mean_heat_flux"] == pytest.approx(
        3 * strand.power / strand.area, rel=1e-3
    )


def test_a_tolerance_does_not_chase_a_stored_energy_of_zero():
    result = quietly("pulsed-conductor", {"accuracy.tolerance": "0.5 %", "accuracy.max_unknowns": 100})
    assert not warned(result, "tolerance") and len(result.tables["convergence"]["unknowns"]) == 2
