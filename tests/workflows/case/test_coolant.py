"""The one schema of a coolant, in every kind that has one."""

import pytest
from running import quietly

import coolfem
from coolfem.errors import InputError
from coolfem.workflows.case.coolant import COOLANT_RESULTS
from coolfem.workflows.run.casefile import read_case

pytestmark = pytest.mark.filterwarnings("ignore::coolfem.errors.CoolfemWarning")

WATER = {"coolant.fluid": "water"}
# A template of each kind, and where its `pressure` holds.
CASES = {
    "beampipe": (WATER, "outlet"),
    "porous-tube": (WATER, "outlet"),
    "photon-absorber": ({}, "outlet"),
    "plumbing": ({}, "outlet"),
    "heated-channel": (
        {**WATER, "coolant.inlet_quality": None, "coolant.inlet_temperature": "300 K"},
        "inlet",
    ),
    "stave-cdf": ({}, "inlet"),
}


def estimate(template, **pressure):
    given = {f"coolant.{key}": f"{value!r} Pa" for key, value in pressure.items()}
    removed = (
        {"coolant.pressure": None} if template in ("photon-absorber", "heated-channel", "stave-cdf") else {}
    )
    return coolfem.estimate(template, CASES[template][0] | removed | given).values


@pytest.mark.parametrize("template", CASES)
def test_pressure_keeps_its_meaning_and_either_end_gives_the_same_answer(template):
    end = CASES[template][1]
    released = estimate(template, pressure=20e5)
    assert estimate(template, **{f"{end}_pressure": 20e5}) == released
    drop = released["coolant_pressure_drop"]
    other = {"inlet_pressure": 20e5 + drop} if end == "outlet" else {"outlet_pressure": 20e5 - drop}
    from_other_end = estimate(template, **other)
    for name in released.keys() & COOLANT_RESULTS.values():
        assert from_other_end[name] == pytest.approx(released[name], rel=2e-3)


def test_an_evaporator_is_the_same_from_either_end():
    """Its temperatures follow its pressure, so they show at which end the pressure is taken."""
    case = {"coolant.saturation_temperature": None, "length": "98 mm", "modules.count": 1}
    case |= {"transient": None, "events": None, "limits": None, "coolant.mass_flow": "3 g/s"}
    first = quietly("stave-loss-of-coolant", case | {"coolant.inlet_pressure": "14 bar"}).values
    outlet = 14e5 - first["coolant_pressure_drop"]
    second = quietly("stave-loss-of-coolant", case | {"coolant.outlet_pressure": f"{outlet!r} Pa"}).values
    assert first["coolant_saturation_temperature_drop"] > 0.005
    assert second["coolant_outlet_temperature"] == pytest.approx(
        first["coolant_outlet_temperature"], abs=1e-4
    )


@pytest.mark.parametrize("template", CASES)
def test_two_pressures_are_refused(template):
    with pytest.raises(InputError, match="inlet_pressure") as refusal:
        read_case(template, {"coolant.inlet_pressure": "5 bar", "coolant.outlet_pressure": "4 bar"})
    assert refusal.value.key.startswith("coolant")


@pytest.mark.parametrize("template", CASES)
def test_an_older_result_name_has_the_value_of_its_standard_one(template):
    values = coolfem.estimate(template).values
    assert "coolant_pressure_drop" in values and "coolant_temperature_rise" in values
    for older, standard in COOLANT_RESULTS.items():
        assert older not in values or values[older] == values[standard]


@pytest.mark.parametrize(
    ("template", "flow", "reason"),
    [
        ("beampipe-helium", "velocity", "turbulent"),
        ("porous-tube-lining", "mass_flow", "partial insert"),
    ],
)
def test_a_flow_whose_profile_would_change_shape_may_not_vary(template, flow, reason):
    case = coolfem.estimate(template).case
    given = case["coolant"][flow]
    wall = "walls" if "walls" in case else "wall"
    stores = {f"{wall}.density": "1850 kg/m^3", f"{wall}.specific_heat": "1800 J/kg/K"}
    if "insert" in case:
        stores |= {"insert.density": "8900 kg/m^3", "insert.specific_heat": "385 J/kg/K"}
    varying = {
        f"coolant.{flow}": {"points": [["0 s", given], ["1 s", f"0 {given.split(maxsplit=1)[1]}"]]},
        "transient": {"duration": "2 s", "initial_temperature": "steady"},
    }
    with pytest.raises(InputError, match=reason) as refusal:
        quietly(template, stores | varying)
    assert refusal.value.key == f"coolant.{flow}"
