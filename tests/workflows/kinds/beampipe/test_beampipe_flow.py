"""Turbulence, transition, developing flow and the heat of friction."""

import math

import numpy as np
import pytest
from pytest import approx

import coolfem
from coolfem.solvers.flow.turbulence import find_eddies
from coolfem.workflows.kinds.beampipe.validation import flow as beampipe_flow

pytestmark = pytest.mark.filterwarnings("ignore::coolfem.errors.CoolfemWarning")

# An ideal gas at Pr = 1, between walls that conduct next to nothing.
GAS = {
    "coolant.fluid": {
        "density": "0.2 kg/m^3",
        "viscosity": "2e-5 Pa*s",
        "conductivity": "0.1 W/m/K",
        "specific_heat": "5000 J/kg/K",
        "expansion": f"{1 / 293.15} 1/K",
    },
    "walls.conductivity": "1e-3 W/m/K",
    "gap": "1 mm",
    "power": "0 W",
    "flow.dissipation": True,
}


def run(overrides):
    result = coolfem.run("beampipe", overrides)
    assert result.values["energy_imbalance"] < 1e-8
    return result


def test_a_turbulent_tube_follows_gnielinski():
    rows = beampipe_flow.turbulent_tube((1e4, 2e4, 5e4, 1e5), (0.7, 2, 7, 30))
    assert len(rows) == 20
    for row in rows:
        assert row.value == approx(row.reference, rel=0.05 if "Darcy" in row.quantity else 0.1), row.quantity


def test_the_turbulent_gap_matches_lyons_integral():
    result = run({"radius": "4 mm", "gap": "2 mm", "length": "1 m", "coolant.velocity": "8 m/s"})
    eddies, r = find_eddies(3e-3, 5e-3, 1e-3 / 998, 8.0), np.linspace(3e-3, 5e-3, 40001)

    def integral(f):
        return np.append(0, np.cumsum(f[1:] + f[:-1])) * (r[1] - r[0]) / 2

    inward, outward = (integral(f / eddies.viscosity_ratio(r)) for f in (1 / r, r))
    u = (inward * outward[-1] / inward[-1] - outward) / 2e-3
    carried = integral(u * r)
    assert result.values["pressure_drop"] == approx(8 * 8e-6 / carried[-1], rel=1e-3)
    resistance = integral(
        (1 - carried / carried[-1]) ** 2 / (0.62 * r * eddies.conductivity_ratio(r, 4.2 / 0.62))
    )
    axial = result.tables["axial"]
    found = np.interp(0.8, axial["position"], axial["wall_temperature"] - axial["bulk_temperature"])
    assert found == approx(200 / (2 * math.pi) * resistance[-1], rel=2e-3)


@pytest.mark.parametrize(
    ("name", "gap", "velocity", "rise", "drop", "warning"),
    [
        ("yamamoto-water", 0.5, 2, 0.36, 1.39, None),
        ("pf200", 0.5, 2, 0.84, 2.65, None),
        ("yamamoto-methanol", 0.5, 2, 0.75, 1.02, "transition"),
        ("yamamoto-helium", 2, 300, 2.70, 0.89, "Mach number is 0.31"),
        ("yamamoto-helium-2atm", 2, 200, 2.03, 0.73, "Set flow.dissipation"),
        ("yamamoto-nitrogen", 2, 200, 2.91, 2.04, "pressure drop changes the coolant's density"),
    ],
)
def test_all_six_coolants_run(name, gap, velocity, rise, drop, warning):
    """Against the paper's printed rows. Its turbulent drops come from two fits for tubes, and only frame ours."""
    result = run({"coolant.fluid": name, "gap": f"{gap} mm", "coolant.velocity": f"{velocity} m/s"})
    assert result.values["bulk_temperature_rise"] == approx(rise, abs=0.005 + 0.005 * rise)
    assert 0.85 < result.values["pressure_drop"] / (6895 * drop) < 1.25
    assert warning is None or any(warning in text for text in result.warnings)


def test_transition_gives_both_bounds_and_headlines_the_worse():
    case = {"coolant.velocity": "3 m/s"}
    both = run(case)
    laminar, turbulent = (run(case | {"flow.regime": regime}).values for regime in ("laminar", "turbulent"))
    for name in ("max_temperature", "wall_to_bulk", "pressure_drop"):
        assert (both.values[f"laminar_{name}"], both.values[f"turbulent_{name}"]) == (
            laminar[name],
            turbulent[name],
        )
        assert both.values[name] == max(laminar[name], turbulent[name])
    assert laminar["wall_to_bulk"] > turbulent["wall_to_bulk"]
    assert laminar["pressure_drop"] < turbulent["pressure_drop"]
    assert any("Both bounds" in text for text in both.warnings)
    handbook = coolfem.estimate("beampipe", case).values
    assert handbook["laminar_pressure_drop"] == approx(3 * 4800)
    assert handbook["turbulent_wall_to_bulk"] == handbook["wall_to_bulk"]


def test_near_the_inlet_the_wall_is_a_heated_flat_plate():
    """Nu_x = 0.459 Re_x^(1/2) at Pr = 1, by the similarity solution. The core's speeding up adds about 1 %."""
    overrides = {"gap": "40 mm", "radius": "10 m", "length": "40 mm", "coolant.velocity": "100 m/s"}
    flow = {"flow": {"regime": "laminar", "developing": True}, "power": "100 W"}
    axial = run(GAS | overrides | flow).tables["axial"]
    rise = np.interp(0.02, axial["position"], axial["wall_temperature"]) - 293.15
    nusselt = 100 / (2 * math.pi * 9.98 * 0.04) * 0.02 / (0.1 * rise)
    assert nusselt == approx(0.459 * math.sqrt(100 * 0.02 / 1e-4), rel=0.02)


@pytest.mark.parametrize("expansion", [0, 1])
def test_friction_warms_a_liquid_but_only_the_wall_of_a_gas(expansion):
    fluid = {"coolant.fluid.expansion": f"{expansion / 293.15} 1/K", "coolant.velocity": "50 m/s"}
    result = run(GAS | fluid | {"length": "1 m", "radius": "0.5 m"})
    values = result.values
    assert result.budget["friction"] == approx(values["pressure_drop"] * values["mass_flow"] / 0.2)
    assert values["bulk_temperature_rise"] == approx(
        (1 - expansion) * values["pressure_drop"] / 1000, abs=1e-8
    )
    assert values["wall_to_bulk"] == approx(27 / 35 * 2e-5 * 50**2 / 0.1, rel=2e-3)


def test_a_developing_gas_keeps_its_total_enthalpy():
    """At Pr = 1, T + u^2 / 2 c_p is the same everywhere (Crocco), which ties every term together."""
    result = run(GAS | {"coolant.velocity": "80 m/s", "flow.developing": True, "length": "15 mm"})
    radial, dynamic = result.tables["radial"], 80**2 / 1e4
    total = radial["outlet_temperature"] + radial["velocity"] ** 2 / 1e4
    assert total - 293.15 == approx(dynamic, rel=0.02)


def test_a_turbulent_gas_recovers_most_of_its_kinetic_energy_at_the_wall():
    values = run(GAS | {"coolant.velocity": "280 m/s", "gap": "4 mm", "length": "1 m"}).values
    assert values["bulk_temperature_rise"] == approx(0, abs=1e-8)
    assert values["wall_to_bulk"] == approx(280**2 / 1e4, rel=0.1)
