"""The vapour-column kind: both models, against closed forms, each other and two ranks."""

import math

import numpy as np
import pytest
from ranks import on_two_ranks
from running import coarse
from scipy.integrate import quad
from scipy.optimize import brentq

import coolfem
from coolfem import estimate
from coolfem.analytic import vapour
from coolfem.errors import CoolfemWarning, InputError
from coolfem.materials.fluids import fluid
from coolfem.materials.solids import material
from coolfem.solvers.flow.buoyant.steady import solve_buoyant
from coolfem.workflows.kinds.vapour_column import model, solve, validation
from coolfem.workflows.run.casefile import read_case
from coolfem.workflows.run.pipeline import precheck
from coolfem.workflows.validation import cavity

pytestmark = pytest.mark.filterwarnings("ignore::coolfem.errors.CoolfemWarning")

NITROGEN, HELIUM, LONG = "vapour-column", "vapour-column-helium", validation.LONG_COLUMN
SMALL_NECK = {
    "diameter": "10 mm",
    "height": "100 mm",
    "boil_off": "0.1 mg/s",
    "collar.z": ["70 mm", "80 mm"],
}


def test_nitrogen_balances_with_coolprops_own_enthalpy():
    case = read_case(NITROGEN, None).case
    outcome, flow, nitrogen = solve.solve(case, 0), model.solve_flow(case, 0), fluid("nitrogen")
    assert max(outcome.values["mass_imbalance"], outcome.values["energy_imbalance"]) < 1e-6
    r = case.radius * (1 - np.linspace(1, 0, 1500) ** 2)
    _, rising, t = flow.at(np.column_stack([r, np.full_like(r, case.height)]))
    leaving = 2 * math.pi * r * rising * [nitrogen.at(one).density for one in t]
    carried = np.array([nitrogen.enthalpy(one) for one in np.where(rising < 0, 300.0, t)])
    assert np.trapezoid(leaving, r) == pytest.approx(0.078e-3, rel=1e-4)
    assert outcome.values["drawn_in_flow"] > 1e-3 * 0.078e-3
    gained = np.trapezoid(leaving * (carried - case.saturation.enthalpy(1)), r)
    assert gained == pytest.approx(outcome.budget["wall"] - outcome.values["heat_to_liquid"], rel=1e-4)


@pytest.mark.parametrize("law", ["parabolic", "fourth-power"])
def test_the_axial_balance_is_the_thesiss_when_conduction_is_small(law):
    wall = {"heat_flux": "50 W/m^2", "jacket_temperature": "300 K", "flux_law": law}
    axial = estimate(LONG, {"wall": wall, "boil_off": "0.05 g/s"}).tables["axial"]
    z = axial["height"]
    if law == "parabolic":  # the thesis's own cubic also takes T to be linear in z; this does not
        exact = 100 + 200 * np.tanh(math.pi * 0.05 * 50 / 0.05 * z / 200)
    else:
        exact = vapour.radiation_heated_temperature(
            z, diameter=0.05, mass_flow=5e-5, specific_heat=1000, cold_flux=50, cold=100, law=law
        )
    assert axial["bessel_temperature"] == pytest.approx(exact, abs=0.2)


def test_the_heat_down_a_vapour_cooled_neck_matches_its_quadrature():
    helium, steel = fluid("helium"), material("stainless-304").conductivity[0]
    boiling = helium.saturation(101325.0)

    def length(heat):
        def slope(t):
            conducts = math.pi * (0.038**2 * helium.at(t).conductivity + 0.07625 * 0.25e-3 * steel(t))
            return conducts / (heat + 0.3e-6 * (helium.enthalpy(t) - boiling.enthalpy(1)))

        return quad(slope, boiling.temperature * 1.00002, 80, epsrel=1e-4, full_output=True)[0]

    exact = brentq(lambda heat: length(heat) - 0.555, 1e-5, 1, rtol=1e-4)
    assert estimate(HELIUM).values["heat_to_liquid"] == pytest.approx(exact, rel=0.01)


def small_neck():
    outcome = coarse(HELIUM, SMALL_NECK)
    fine = solve_buoyant(cavity.cavity(1e4, 1), solve_buoyant(cavity.cavity(1e4, 0)))
    flow = model.solve_flow(read_case(HELIUM, SMALL_NECK).case, 0)
    figures = {name: float(value) for name, value in outcome.values.items() if "imbalance" not in name}
    return figures | {"nusselt": fine.heat["hot"], "circulation": flow.extremes(flow.stream_function)[1]}


def test_a_narrow_helium_neck_agrees_with_the_one_dimensional_balance_and_on_two_ranks():
    alone, estimated = small_neck(), estimate(HELIUM, SMALL_NECK).values
    assert alone["heat_to_liquid"] == pytest.approx(estimated["heat_to_liquid"], rel=0.01)
    assert alone["collar_heat"] == pytest.approx(estimated["collar_heat"], rel=0.05)
    assert on_two_ranks(small_neck) == 2 * [pytest.approx(alone, rel=1e-5)]


def test_a_fast_helium_boil_off_holds_its_front_far_above_the_liquid():
    outcome = coarse(HELIUM, {"diameter": "30 mm", "boil_off": "2 mg/s"})
    axial = {name: np.asarray(column.values) for name, column in outcome.tables["axial"].items()}
    assert outcome.values["heat_to_liquid"] == 0
    fronts = [
        axial["height"][np.argmax(axial[name] > 10)] for name in ("wall_temperature", "bessel_temperature")
    ]
    assert fronts[0] == pytest.approx(fronts[1], abs=0.01)


def test_a_wall_given_the_temperatures_of_a_uniform_flux_gives_the_same_flow():
    rise = math.pi * 0.05 * 4.653 / 0.01
    result = coolfem.run(LONG, {"wall": {"temperatures": [["1 m", f"{100 + rise} K"]]}})
    assert result.values["profile_downflow"] == pytest.approx(validation.long_column()[1].reference, rel=0.01)
    radial = result.tables["radial"]
    assert radial["velocity"] == pytest.approx(radial["kelvin_velocity"], abs=0.01 * radial["velocity"].max())
    assert result.field["stream_function"][result.field.points[:, 0].argmax()] == pytest.approx(
        1e-5, rel=0.01
    )


def test_the_bessel_model_is_the_estimate():
    result = coolfem.run(NITROGEN, {"model": "bessel"})
    assert result.values == pytest.approx(estimate(NITROGEN).values)
    assert result.field is None


@pytest.mark.parametrize(
    ("case", "overrides", "warning"),
    [
        (NITROGEN, {"boil_off": "0.4 g/s"}, "turbulent"),
        (NITROGEN, {"collar": {"temperature": "90 K", "z": ["30 cm", "32 cm"]}}, "cold gas lies over warm"),
        (HELIUM, {"boil_off": "0.05 mg/s"}, "would boil"),
    ],
)
def test_a_column_that_may_not_be_steady_or_cold_enough_is_warned_of(case, overrides, warning):
    with pytest.warns(CoolfemWarning, match=warning):
        estimate(case, overrides)


@pytest.mark.parametrize(
    ("case", "overrides", "key"),
    [
        (NITROGEN, {"wall": None}, "wall"),
        (NITROGEN, {"wall.heat_flux": "0 W/m^2"}, "wall"),
        (NITROGEN, {"wall.jacket_temperature": "70 K"}, "wall.jacket_temperature"),
        (NITROGEN, {"wall.jacket_temperature": None}, "wall.flux_law"),
        (NITROGEN, {"wall": {"heat_flux": "1 W/cm^2"}}, "wall.heat_flux"),
        (NITROGEN, {"wall": {"temperatures": [["0.3 m", "300 K"]]}}, "wall.temperatures"),
        (NITROGEN, {"inflow_temperature": "20 K"}, "inflow_temperature"),
        (NITROGEN, {"liquid_temperature": "77 K"}, "liquid_temperature"),
        (NITROGEN, {"profile_height": "1 m"}, "profile_height"),
        (NITROGEN, {"height": "400 m"}, "height"),
        (NITROGEN, {"accuracy.refinement": 4}, "accuracy.refinement"),
        (HELIUM, {"pressure": "3 bar"}, "pressure"),
        (HELIUM, {"pressure": "10 mbar"}, "pressure"),
        (HELIUM, {"collar.z": ["600 mm", "700 mm"]}, "collar.z"),
        (HELIUM, {"tube.thickness": "0.25 m"}, "tube.thickness"),
        (HELIUM, {"wall": {"temperatures": [["675 mm", "300 K"]]}}, "wall.temperatures"),
        (LONG, {"fluid.expansion": None}, "fluid.expansion"),
        (LONG, {"liquid_temperature": None}, "liquid_temperature"),
    ],
)
def test_bad_input_is_refused_by_its_key(case, overrides, key):
    with pytest.raises(InputError) as caught:
        precheck(read_case(case, overrides))
    assert caught.value.key == key
