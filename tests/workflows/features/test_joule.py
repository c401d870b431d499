"""Joule heating against closed forms: in every dimension, across contacts, in time, and on two ranks."""

import math
import tempfile
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from lumps import COLD, LUMPS, plain, resistance
from ranks import on_two_ranks
from running import coarse
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

import coolfem
from coolfem.analytic.leads import optimal_lead
from coolfem.errors import InputError, RunawayError
from coolfem.materials.solids import material
from coolfem.runtime.warning_log import collect_warnings
from coolfem.solvers.heat import Symmetry
from coolfem.solvers.heat.steady import solve_steady
from coolfem.solvers.heat.system import System
from coolfem.workflows.run.casefile import read_case
from coolfem.workflows.validation import joule as reference

pytestmark = pytest.mark.filterwarnings("ignore::coolfem.errors.CoolfemWarning")

# Two strips end to end, each 20 by 5 mm, with a sleeve along the top of both.
STRIPS = """SetFactory("OpenCASCADE");
Rectangle(1) = {10, 0, 0, 20, 5}; Rectangle(2) = {30, 0, 0, 10, 5}; Rectangle(4) = {40, 0, 0, 5, 5};
Rectangle(5) = {45, 0, 0, 5, 5}; Rectangle(3) = {10, 5, 0, 40, 2};
Coherence;
Physical Surface("a") = {1}; Physical Surface("b") = {2, 4, 5}; Physical Surface("sleeve") = {3};
Physical Curve("in") = Curve In BoundingBox{9, -1, -1, 11, 8, 1};
Physical Curve("out") = Curve In BoundingBox{49, -1, -1, 51, 8, 1};
Physical Curve("tap") = Curve In BoundingBox{39, -1, -1, 46, 1, 1};
"""
BENT = """SetFactory("OpenCASCADE");
Box(1) = {0, 0, 0, 20, 5, 4}; Box(2) = {15, 5, 0, 5, 10, 4};
BooleanUnion(3) = {Volume{1}; Delete;}{Volume{2}; Delete;};
Physical Volume("bend") = {3};
Physical Surface("in") = Surface In BoundingBox{-1, -1, -1, 1, 6, 5};
Physical Surface("out") = Surface In BoundingBox{14, 14, -1, 21, 16, 5};
"""
RISING = [["200 K", "1e-7 ohm*m"], ["1000 K", "9e-7 ohm*m"]]
AREA = 5e-3 * 1e-3  # m^2, of the strips


def strips(folder, **changes):
    (path := Path(folder) / "strips.geo").write_text(STRIPS)
    case = {
        "kind": "solid",
        "mesh": {"file": str(path), "unit": "mm", "depth": "1 mm", "size": "3 mm"},
        "regions": [
            {"name": "a", "conductivity": "100 W/m/K", "resistivity": "1e-7 ohm*m"},
            {"name": "b", "conductivity": "100 W/m/K", "resistivity": "3e-7 ohm*m"},
            {"name": "sleeve", "conductivity": "1e-6 W/m/K"},
        ],
        "boundaries": [
            {"name": "in", "temperature": "300 K", "current": "20 A"},
            {"name": "out", "temperature": "300 K", "voltage": "1 V"},
        ],
    }
    return case | changes


def joint(**keys):
    return [{"name": "joint", "between": ["a", "b"], **keys}]


@pytest.mark.parametrize(("current", "printed"), [(500, 28.0619), (797.309, 37.3594), (1200, 79.2703)])
def test_a_lead_meets_its_closed_form_within_the_stated_errors(current, printed):
    result = coolfem.run("solid-transient", reference.lead(current))
    exact = reference.exact_lead(current)
    assert exact["left_heat_flow"] == pytest.approx(printed, abs=5e-5)
    for name, value in exact.items():
        assert abs(result.values[name] - value) <= result.errors[name] + 1e-12 * value < 1e-5 * value
    assert result.values["left_current"] == pytest.approx(-current)
    assert result.values["bar_joule_heat"] == pytest.approx(current * exact["right_voltage"], rel=1e-6)


def test_the_runaway_of_a_lead_is_named_with_its_current():
    with pytest.raises(RunawayError, match=r'thermal runaway.* 1609 A at "right"') as caught:
        coolfem.run("solid-transient", reference.lead(1700))
    assert 1700 * caught.value.current_headroom == pytest.approx(1608.96, rel=1e-3)


def test_a_conductor_that_jumps_to_a_hotter_state_says_so():
    steep = [
        ["100 K", "1e-8 ohm*m"],
        ["310 K", "1e-8 ohm*m"],
        ["320 K", "1e-7 ohm*m"],
        ["900 K", "1e-7 ohm*m"],
    ]
    case = reference.lead(400) | {"boundaries.left.temperature": "300 K"}
    case["regions"] = [{"name": "bar", "conductivity": "400 W/m/K", "resistivity": steep}]
    result = coolfem.run("solid-transient", case)
    assert any("hotter steady state" in text for text in result.warnings)
    # Kohlrausch's relation: the square of half the voltage is twice the integral of rho k up to the peak.
    integral = 400 * (10 * 1e-8 + 10 * 5.5e-8 + (result.values["max_temperature"] - 320) * 1e-7)
    assert result.values["right_voltage"] ** 2 / 8 == pytest.approx(integral, rel=5e-3)


def test_a_copper_lead_of_the_best_shape_takes_no_heat_at_its_warm_end():
    copper = material("copper-rrr100")
    best = optimal_lead(copper.conductivity[0], copper.resistivity, current=100.0, cold=4.2, warm=300.0)
    changes = {
        "regions": [{"name": "bar", "material": "copper-rrr100"}],
        "mesh.area": f"{0.1 / best.length_over_area} m^2",
    }
    values = coarse("solid-transient", reference.lead(100) | changes).values
    assert values["left_heat_flow"] == pytest.approx(best.heat, rel=1e-3)
    assert abs(values["right_heat_flow"]) < 2e-3 * best.heat


def test_a_superconductor_makes_no_heat_until_it_is_warm():
    nbti = reference.lead(50) | {
        "regions": [{"name": "bar", "material": "nbti"}],
        "boundaries.right.temperature": "6 K",
    }
    result = coolfem.run("solid-transient", nbti)
    assert result.values["joule_heat"] < 1e-8
    assert any("superconduct" in text for text in result.warnings)
    warm = {
        "boundaries.left.temperature": "20 K",
        "boundaries.right.temperature": "20 K",
        "boundaries.right.current": "0.1 A",
    }
    assert coarse("solid-transient", nbti | warm).values["right_voltage"] == pytest.approx(
        0.1 * 5000 * 56.8e-8, rel=1e-3
    )


def test_kohlrauschs_relation_holds_in_a_bent_bar(tmp_path):
    (tmp_path / "bent.geo").write_text(BENT)
    case = {
        "kind": "solid",
        "mesh": {"file": str(tmp_path / "bent.geo"), "unit": "mm", "size": "3 mm"},
        "regions": [{"name": "bend", "material": "stainless-304", "resistivity": "Wiedemann-Franz"}],
        "boundaries": [
            {"name": "in", "temperature": "300 K", "voltage": "100 mV"},
            {"name": "out", "temperature": "300 K", "voltage": "0 V"},
        ],
    }
    assert coarse(case).values["max_temperature"] == pytest.approx(438.702, rel=1e-3)


def test_resistances_add_in_series_beside_an_insulator(tmp_path):
    values = coarse(strips(tmp_path)).values
    first, second = (20**2 * rho * 0.02 / AREA for rho in (1e-7, 3e-7))
    assert (values["a_joule_heat"], values["b_joule_heat"]) == pytest.approx((first, second), rel=1e-9)
    assert values["in_voltage"] == pytest.approx(1 + (first + second) / 20, rel=1e-9)
    assert values["in_heat_flow"] == pytest.approx(0.75 * first + 0.25 * second, rel=1e-6)
    assert "sleeve_joule_heat" not in values


@pytest.mark.parametrize(
    ("keys", "warns"),
    [
        ({}, False),
        ({"conductivity": "15 W/m/K"}, True),
        ({"conductivity": "30 W/m/K", "resistivity": "insulator"}, False),
    ],
)
def test_a_likely_metal_with_no_resistivity_is_warned_of(tmp_path, keys, warns):
    with collect_warnings() as texts:
        coarse(strips(tmp_path), {f"regions.sleeve.{key}": value for key, value in keys.items()})
    assert any('"sleeve" touches the conductor "a"' in text for text in texts) == warns


def test_the_current_is_that_of_the_whole_part_when_half_is_meshed(tmp_path):
    checked = read_case(strips(tmp_path))
    half = replace(checked.kind.first_model(checked.case, 0), symmetry=Symmetry((1,)))
    assert solve_steady(half).budget["a (Joule heat)"] == pytest.approx(
        20**2 * 1e-7 * 0.02 / (2 * AREA), rel=1e-9
    )


def test_a_current_runs_outward_through_rings(tmp_path):
    case = strips(tmp_path)
    case["mesh"] = {"file": case["mesh"]["file"], "unit": "mm", "size": "3 mm", "axisymmetric": True}
    ohms = (1e-7 * math.log(3) + 3e-7 * math.log(5 / 3)) / (2 * math.pi * 5e-3)
    values = coarse(case, {"boundaries.out.voltage": None, "boundaries.out.current": "-20 A"}).values
    assert (values["in_voltage"], values["out_voltage"]) == pytest.approx((20 * ohms, 0), rel=1e-4)


@pytest.mark.parametrize(("keys", "ohms"), [({}, 0.0), ({"electrical_resistance": "5 mohm*mm^2"}, 1e-3)])
def test_a_contact_passes_the_current_and_heats_both_its_faces(tmp_path, keys, ohms):
    values = coarse(strips(tmp_path, contacts=joint(conductance="1e-6 W/m^2/K", **keys))).values
    assert values["in_voltage"] - 1 == pytest.approx(20 * (1.6e-3 + ohms), rel=1e-8)
    # The sleeve joins the strips at the contact's edge, where some heat but no current gets past.
    assert values["in_heat_flow"] + values["out_heat_flow"] == pytest.approx(400 * (1.6e-3 + ohms), rel=1e-8)
    assert values.get("joint_joule_heat", 0.0) == pytest.approx(400 * ohms, rel=1e-8)


def test_half_of_a_contacts_heat_goes_to_each_side(tmp_path):
    contacts = joint(conductance="1e-6 W/m^2/K", electrical_resistance="5 mohm*mm^2")
    contacts += [
        {"name": f"on_{name}", "between": [name, "sleeve"], "conductance": "1e-6 W/m^2/K"} for name in "ab"
    ]
    values = coarse(strips(tmp_path, contacts=contacts)).values
    assert (values["in_heat_flow"], values["out_heat_flow"]) == pytest.approx(
        (0.16 + 0.2, 0.48 + 0.2), rel=1e-5
    )


# Two blocks 10 mm long and 4 mm square, with a gap between them, whose meshes do not match.
APART = """SetFactory("OpenCASCADE");
Box(1) = {0, 0, 0, 10, 4, 4}; Box(2) = {10.01, 0, 0, 10, 4, 4};
Physical Volume("a") = {1}; Physical Volume("b") = {2};
Physical Surface("in") = {1}; Physical Surface("out") = {8};
MeshSize{PointsOf{Volume{1};}} = 2;
"""


@pytest.mark.parametrize(("keys", "ohms"), [({}, 0.0), ({"electrical_resistance": "1.6 mohm*mm^2"}, 1e-4)])
def test_a_current_crosses_a_joint_between_unmatched_meshes(tmp_path, keys, ohms):
    (path := tmp_path / "apart.geo").write_text(APART)
    case = strips(tmp_path, contacts=joint(conductance="1e-6 W/m^2/K", max_gap="0.02 mm", **keys))
    case |= {"mesh": {"file": str(path), "unit": "mm", "size": "4 mm"}, "regions": case["regions"][:2]}
    values = coarse(case).values
    assert values["in_voltage"] - 1 == pytest.approx(20 * (2.5e-4 + ohms), rel=2e-4)
    assert values["in_heat_flow"] == pytest.approx(400 * (6.25e-5 + ohms / 2), rel=1e-5)


@pytest.mark.parametrize(
    ("overrides", "key", "cause"),
    [
        (
            {"contacts": joint(thickness="0.1 mm", material="kapton")},
            "boundaries.in.current",
            "no path to a second",
        ),
        ({"regions.a.resistivity": None}, "boundaries.in.current", "no region that has a resistivity"),
        (
            {"regions.b.resistivity": "insulator"},
            "boundaries.out.voltage",
            "no region that has a resistivity",
        ),
        ({"boundaries.out.voltage": None}, "boundaries.in.current", "no path to a second"),
        (
            {"boundaries.out.voltage": None, "boundaries.out.current": "20 A"},
            "boundaries.out.current",
            "into the part",
        ),
        ({"boundaries.in.voltage": "1 V"}, "boundaries.in.voltage", "both given"),
        ({"regions.a.resistivity": "material"}, "regions.a.resistivity", "no resistivity of its own"),
        ({"regions.a.resistivity": "g10"}, "regions.a.resistivity", "no resistivity for g10"),
    ],
)
def test_a_circuit_that_cannot_work_is_refused(tmp_path, overrides, key, cause):
    with pytest.raises(InputError, match=cause) as caught:
        coarse(strips(tmp_path), overrides)
    assert caught.value.key == key


def three_electrodes(folder):
    """Resistivities that follow temperature, a resistive contact, and a third electrode with a current of its own."""
    case = strips(folder, contacts=joint(conductance="2e4 W/m^2/K", electrical_resistance="2 mohm*mm^2"))
    for region in case["regions"][:2]:
        region["resistivity"] = RISING
    tap = {"name": "tap", "current": "-30 A"}
    case["boundaries"] = [case["boundaries"][0] | {"current": "90 A"}, case["boundaries"][1], tap]
    return case


def test_the_derivative_of_the_joule_heat_is_exact(tmp_path):
    checked = read_case(three_electrodes(tmp_path))
    system = System(checked.kind.first_model(checked.case, 0))
    random = np.random.default_rng(1)
    u = 50 + 10 * random.random(system.space.owned)
    change = np.sin(300 * system.space.points[:, 0])
    ahead, behind = (
        system.residual(u + step * change) - system.space.apply(system.matrix, u + step * change)
        for step in (0.01, -0.01)
    )
    system.residual(u)
    product = system.couplings[0].product(change)
    assert product == pytest.approx((ahead - behind) / 0.02, abs=1e-5 * np.abs(product).max())


def three_electrode_values():
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        values = coarse(three_electrodes(folder)).values
    return {name: float(value) for name, value in values.items() if name != "energy_imbalance"}


def test_two_ranks_agree_with_one_and_the_power_is_that_of_the_electrodes():
    values = three_electrode_values()
    power = sum(values[f"{name}_voltage"] * values[f"{name}_current"] for name in ("in", "out", "tap"))
    assert values["joule_heat"] == pytest.approx(power, rel=1e-7)
    assert values["out_current"] == pytest.approx(-60)
    for rank in on_two_ranks(three_electrode_values):
        assert rank == pytest.approx(values, rel=1e-5, abs=1e-7)


ADIABATIC = {
    "probes": None,
    "mesh.area": "1 mm^2",
    "regions": [{"name": "bar", "material": "copper-rrr100"}],
    "transient": {"duration": "0.3 s", "initial_temperature": "20 K", "frames": 0},
    "boundaries": [
        {"name": "left", "voltage": "0 V"},
        {
            "name": "right",
            "current": {"points": [["0 s", "0 A"], ["0.1 s", "700 A"], ["0.3 s", "700 A"], ["0.3 s", "0 A"]]},
        },
    ],
}


def test_a_pulse_heats_a_cold_wire_as_its_own_equation_says():
    copper = material("copper-rrr100")

    def rate(time, temperature):
        density = 700e6 * min(time / 0.1, 1)
        return (
            density**2
            * copper.resistivity(temperature)
            / (copper.density * copper.specific_heat(temperature))
        )

    exact = solve_ivp(rate, (0, 0.3), [20.0], rtol=1e-9, max_step=0.005).y[0, -1]
    values = coarse("solid-transient", ADIABATIC).values
    assert values["max_temperature"] == pytest.approx(exact, rel=3e-3)
    assert values["right_voltage"] == pytest.approx(700e5 * copper.resistivity(exact), rel=0.01)


def test_a_runaway_in_time_is_named():
    wire = {
        "conductivity": "400 W/m/K",
        "resistivity": "wiedemann-franz",
        "density": "1e3 kg/m^3",
        "specific_heat": "1 J/kg/K",
    }
    changes = {
        "regions": [{"name": "bar", **wire}],
        "boundaries.right.current": "100 A",
        "transient.duration": "1 s",
    }
    with pytest.raises(RunawayError, match="Joule heat") as caught:
        coarse("solid-transient", ADIABATIC | changes)
    assert caught.value.time == pytest.approx(math.log(4000 / 20) * 1e3 * 400 / (2.44e-8 * 1e16), rel=0.05)


def ends(axis, dimension, low, high):
    """Electrodes on the two ends of a lump, which lie at these positions (mm) along an axis."""
    normal = [int(each == axis) for each in range(dimension)]
    return [{"plane": {"point": [f"{at * n} mm" for n in normal], "normal": normal}} for at in (low, high)]


# The lump's two ends, and its length in m.
ELECTRODES = {
    "solid": (ends(0, 3, 0, 20), 0.02),
    "ladder": (ends(0, 3, 0, 100), 0.1),
    "beampipe": (ends(1, 2, 0, 100), 0.1),
    "porous-tube": (ends(1, 2, 0, 50), 0.05),
    "photon-absorber": (ends(0, 3, 0, 30), 0.03),
}


@pytest.mark.parametrize("kind", ELECTRODES)
def test_a_current_heats_the_lump_of_every_kind(kind):
    lump, (faces, length) = LUMPS[kind], ELECTRODES[kind]
    shape = length**2 / lump.volume
    current = math.sqrt(lump.power / (2e-7 * shape))
    electrodes = [
        {"name": "ground", "on": [lump.region], "select": faces[0], "voltage": "0 V"},
        {"name": "feed", "on": [lump.region], "select": faces[1], "current": f"{current} A"},
    ]
    values = lump.solve(
        lump.amended(resistivity=RISING) | {"boundaries": [*lump.case.get("boundaries", []), *electrodes]}
    )

    def heat(temperature):
        return current**2 * shape * 1e-9 * (temperature - 100)

    exact = brentq(lambda t: COLD + resistance(kind) * (lump.power + heat(t)) - t, COLD, 900)
    assert exact > lump.temperature(plain(kind)) + 1
    assert lump.temperature(values) - COLD == pytest.approx(exact - COLD, rel=5e-3)
    assert values.values["joule_heat"] == pytest.approx(heat(exact), rel=5e-3)


def test_the_margin_to_a_leakages_runaway_counts_the_joule_heat_but_does_not_scale_it():
    lump, (faces, length), ohms = LUMPS["ladder"], ELECTRODES["ladder"], resistance("ladder")
    electrodes = [
        {"name": "ground", "on": [lump.region], "select": faces[0], "voltage": "0 V"},
        {"name": "feed", "on": [lump.region], "select": faces[1], "current": "30 A"},
    ]
    leakage = {"region": lump.region, "model": "standard", "power": "0.1 W", "reference_temperature": "280 K"}
    values = lump.solve(
        lump.amended(resistivity=RISING) | {"boundaries": electrodes, "leakage": leakage | {"runaway": True}}
    ).values
    t = np.linspace(COLD, 400, 20000)
    joule = 30**2 * length**2 / lump.volume * 1e-9 * (t - 100)
    growth = (t / 280) ** 2 * np.exp(-1.21 / (2 * 8.617333e-5) * (1 / t - 1 / 280))
    critical = (((t - COLD) / ohms - lump.power - joule) / growth).max()
    assert values["critical_leakage_power"] == pytest.approx(critical, rel=5e-3)
