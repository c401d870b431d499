"""The library's elastic data against figures that it was not made from, and users' tables of such data."""

import numpy as np
import pytest
from scipy.optimize import brentq

from coolfem.errors import CoolfemWarning, InputError, RangeWarning
from coolfem.materials.solids import ElasticSolid, material, material_names

pytestmark = pytest.mark.filterwarnings("error")

WITHOUT = {"carbon-foam", "derylo-beryllia", "derylo-bus-cable", "derylo-carbon-fibre"}


def strain(name, temperature, axis=0):
    return material(name).elasticity.thermal_strain(temperature, 293.0)[..., axis]


def modulus(name, temperature=293.0):
    return 1e-9 / np.linalg.inv(material(name).elasticity.stiffness(temperature))[0, 0]


@pytest.mark.parametrize("name", sorted(set(material_names()) - WITHOUT))
def test_every_solid_is_stable_sourced_and_known_at_room_temperature(name):
    elasticity = material(name).elasticity
    assert elasticity.source and not elasticity.missing
    assert bool(elasticity.temper) == bool(elasticity.yield_strength)
    elasticity.require_stable()
    for law in {*elasticity.thermal_expansion, *(law for _, law in elasticity.stiffness_laws())}:
        assert law.range[0] <= (233.15 if name == "cfrp" else 1) and law.range[1] >= 300
        at = np.linspace(100, min(law.range[1], 1500), 400)
        # No piece is out of step with its neighbour.
        assert np.abs(np.diff(law(at))).max() < 0.04 * np.abs(law(at)).max()


# The contraction from 293 to 4 K and to 77 K, in per cent, as cryogenic handbooks have it.
@pytest.mark.parametrize(
    "name, cold, nitrogen, tolerance",
    [
        ("copper-rrr100", 0.324, 0.302, 0.01),
        ("aluminium-6061", 0.414, 0.389, 0.01),
        ("stainless-304", 0.296, 0.281, 0.02),
        ("stainless-316l", 0.297, 0.279, 0.02),
        ("titanium-6al-4v", 0.173, 0.163, 0.03),
        ("titanium-grade-2", 0.151, 0.143, 0.12),
        ("invar", 0.040, 0.038, 0.06),
        ("brass", 0.384, 0.350, 0.06),
        ("nbti", 0.188, 0.167, 0.02),
        ("beryllium", 0.131, 0.130, 0.02),
        ("molybdenum", 0.095, 0.090, 0.04),
        ("tungsten", 0.086, 0.080, 0.02),
        ("silicon", 0.022, 0.023, 0.03),
        ("g10", 0.241, 0.213, 0.02),
        ("nylon", 1.39, 1.26, 0.01),
        ("ptfe", 2.14, 1.93, 0.01),
        ("epoxy", 1.16, 1.03, 0.13),
    ],
)
def test_the_contraction_to_helium_and_to_nitrogen(name, cold, nitrogen, tolerance):
    assert -100 * strain(name, np.array([4.0, 77.0])) == pytest.approx([cold, nitrogen], rel=tolerance)


@pytest.mark.parametrize(
    "name, hot, mean, tolerance",
    [
        ("tungsten", 1073, 4.68, 0.03),  # Plansee
        ("tungsten", 294, 4.5, 0.01),  # pymatgen
        ("molybdenum", 294, 4.8, 0.03),
        ("molybdenum", 373, 4.9, 0.01),
        ("beryllium", 294, 11.3, 0.04),
        ("cucrzr", 573, 17, 0.06),  # a data sheet
        ("glidcop", 573, 18.0, 0.02),  # copper's
        ("indium", 294, 33, 0.03),  # MaTecK
        ("diamond", 300, 1.05, 0.04),
        ("silicon-carbide", 1273, 4.1, 0.08),  # Callister, for the sintered grade
        ("silicon", 294, 2.555, 0.01),  # Swenson
        ("stainless-304", 373, 17.2, 0.07),  # Callister
        ("stainless-316l", 373, 16.0, 0.02),
        ("copper-rrr100", 573, 17.7, 0.02),  # the Copper Development Association
    ],
)
def test_the_mean_expansion_from_room_temperature(name, hot, mean, tolerance):
    assert 1e6 * strain(name, hot) / (hot - 293) == pytest.approx(mean, rel=tolerance)


def test_silicon_stops_expanding_near_124_kelvin_and_agrees_with_okada_and_tokumaru():
    law = material("silicon").elasticity.thermal_expansion[0]
    assert brentq(law, 100, 150) == pytest.approx(124, abs=1)
    at = np.linspace(150, 1000, 60)
    assert 1e6 * law(at) == pytest.approx(
        3.725 * (1 - np.exp(-5.88e-3 * (at - 124))) + 5.548e-4 * at, abs=0.12
    )


@pytest.mark.parametrize(
    "name, temperature, expected, tolerance",
    [
        ("copper-rrr100", 4, 137, 0.02),  # NIST Monograph 177
        ("copper-rrr100", 293, 126.1, 0.02),
        ("glidcop", 293, 130, 0.04),
        ("cucrzr", 293, 128, 0.01),  # conductivity-app.org
        ("brass", 293, 112, 0.02),  # Olin Brass
        ("phosphor-bronze", 293, 110.3, 0.01),
        ("stainless-304", 293, 193, 0.04),  # Callister
        ("stainless-316l", 293, 193, 0.01),
        ("stainless-316l", 100, 208.4, 0.01),  # NBSIR 80-1627
        ("aluminium-6061", 293, 68.3, 0.04),  # MMPDS-01
        ("aluminium-6061", 78.4, 76.9, 0.01),
        ("invar", 293, 141, 0.08),
        ("titanium-6al-4v", 293, 113.8, 0.03),  # MatWeb
        ("titanium-grade-2", 293, 102.7, 0.01),
        ("tungsten", 293, 411, 0.04),  # pymatgen
        ("tungsten", 1051, 374.6, 0.02),  # Plansee
        ("molybdenum", 293, 329, 0.04),
        ("indium", 300, 10.6, 0.02),  # MaTecK
        ("silicon", 293, 129, 0.01),  # Callister, along 100
        ("diamond", 293, 1015, 0.04),  # from the constants that Clerc and Ledbetter (2005) compute
        ("silicon-carbide", 293, 475, 0.04),
        ("nylon", 293, 3.0, 0.11),
    ],
)
def test_the_modulus(name, temperature, expected, tolerance):
    assert modulus(name, float(temperature)) == pytest.approx(expected, rel=tolerance)


def test_a_sheet_expands_and_gives_most_through_its_thickness():
    g10 = material("g10").elasticity
    assert -100 * strain("g10", 4.0, axis=2) == pytest.approx(0.706, rel=0.02)
    assert np.diag(g10.stiffness(293.0)).argsort()[:4].tolist() == [3, 4, 5, 2]
    assert material("cfrp").elasticity.is_symmetric_about(2) and not g10.is_symmetric_about(2)


def test_an_estimate_warns_only_where_it_is_used():
    for name in ("silicon", "copper-rrr100", "stainless-304", "aluminium-6061", "invar", "diamond"):
        ElasticSolid(material(name)).check(4.0, 293.15, 293.15, "it")
    ElasticSolid(material("glidcop")).check(280.0, 700.0, 293.15, "it")
    ElasticSolid(material("brass")).check(250.0, 330.0, 293.15, "it")
    with pytest.warns(
        RangeWarning, match="from 1 to 233 K, is estimated, with the shape of the law of copper"
    ):
        ElasticSolid(material("brass")).check(77.0, 80.0, 293.15, "it")
    with pytest.raises(InputError, match="known from 233"):
        ElasticSolid(material("cfrp")).check(77.0, 80.0, 293.15, "it")


def test_a_users_table_of_an_isotropic_solid(loaded):
    elasticity = loaded(
        "T [K],k [W/m/K],Young's modulus [Msi],Poisson’s ratio,CTE [ppm/K],Yield strength [ksi]\n"
        "100,9,30,0.28,-2,\n300,15,28,,16,30\n"
    ).elasticity
    assert 1 / np.linalg.inv(elasticity.stiffness(200.0))[0, 0] == pytest.approx(199.948e9, rel=1e-5)
    assert elasticity.thermal_strain(100.0, 300.0) == pytest.approx([-1400e-6] * 3)
    assert elasticity.yield_strength(4.0) == pytest.approx(206.84e6, rel=1e-4)


def test_a_users_table_of_a_laminate_and_of_a_crystal(loaded):
    laminate = loaded(
        "T [K],k [W/m/K],E1 [GPa],E2 [GPa],E3 [GPa],nu12,nu13,nu23,Gxy [GPa],Gxz [GPa],Gyz [GPa],"
        "contraction x [%],contraction y [%],contraction z [%]\n"
        "4,1,140,10,9,0.3,0.2,0.4,5,4,3,-0.01,0.5,0.6\n293,1,,,,,,,,,,0,0,0\n"
    ).elasticity
    assert 1e-9 / np.diag(np.linalg.inv(laminate.stiffness(77.0))) == pytest.approx([140, 10, 9, 3, 4, 5])
    assert 100 * laminate.thermal_strain(4.0, 293.0) == pytest.approx([0.01, -0.5, -0.6])
    crystal = loaded("T [K],k [W/m/K],C11 [GPa],C12 [GPa],C44 [GPa]\n300,60,128,48,67\n").elasticity
    assert crystal.stiffness(300.0)[[0, 0, 3], [0, 1, 3]] == pytest.approx([128e9, 48e9, 67e9])


@pytest.mark.parametrize(
    "headings, cold, warm, reason",
    [
        ("alpha [m^2/s]", "1e-4", "1e-4", "not a unit of linear expansion"),
        ("alpha [1/K]", "12", "16", "beyond any solid"),
        ("E [GPa],nu", "200,0.3", "190,0.5", "not positive definite at 300 K"),
        ("Ex [GPa],Ey [GPa]", "1,2", "1,2", "Add youngs modulus z"),
        ("thermal strain [%]", "0.3", "0", "may be a contraction"),
        ("thermal strain [%],cte [ppm/K]", "-0.3,9", "0,16", "say the same thing"),
    ],
)
def test_unusable_elastic_columns_leave_the_rest(loaded, headings, cold, warm, reason):
    with pytest.warns(CoolfemWarning) as caught:
        solid = loaded(
            f"T [K],k [W/m/K],resistivity [ohm*m],{headings}\n200,1,1e-7,{cold}\n300,2,1e-7,{warm}\n"
        )
    assert any("gives no elastic properties" in str(w.message) and reason in str(w.message) for w in caught)
    assert solid.resistivity.constant == 1e-7 and len(solid.elasticity.missing) == 3
