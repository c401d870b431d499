"""Laws against closed forms, the library against tables that it was not made from, and users' tables."""

import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from coolfem.errors import CoolfemWarning, InputError, RangeWarning
from coolfem.materials.solids import Law, load_material, material, material_names

pytestmark = pytest.mark.filterwarnings("error")


def test_a_constant_law():
    law = Law.of(3)
    assert (law.constant, law.range) == (3.0, (0.0, np.inf))
    assert law(np.ones((2, 1))).tolist() == [[3], [3]]
    assert law.integral([-1, 2]).tolist() == [-3, 6]
    law.check(1e-3, 1e4, "k")


def test_a_table_is_linear_within_and_level_outside():
    law = Law.from_table([300, 100], [14, 10])
    assert (law.constant, law.range) == (None, (100, 300))
    assert law([50, 150, 400]).tolist() == [10, 11, 14]
    assert law.integral([50, 200, 400]).tolist() == [500, 2100, 4800]
    assert pickle.loads(pickle.dumps(law)) == law


@settings(derandomize=True, deadline=None, database=None, max_examples=60)
@given(
    points=st.dictionaries(st.integers(0, 500), st.floats(1e-3, 1e4), min_size=2, max_size=8),
    ends=st.tuples(st.floats(-50, 600), st.floats(-50, 600)).map(sorted),
)
def test_the_integral_is_that_of_the_law(points, ends):
    law = Law.from_table(list(points), list(points.values()))
    at = np.unique(np.clip([*points, *ends], *ends))  # the trapezoid rule is exact between corners
    assert np.diff(law.integral(ends))[0] == pytest.approx(np.trapezoid(law(at), at), abs=1e-7)


@pytest.mark.parametrize(
    ("at", "values"),
    [([1], [1]), ([1, 2], [1]), ([1, 1], [1, 2]), ([-1, 2], [1, 2]), ([1, 2], [0, 1]), ([1, np.nan], [1, 2])],
)
def test_a_meaningless_table_is_refused(at, values):
    with pytest.raises(InputError):
        Law.from_table(at, values)


def test_check_passes_then_warns_then_refuses():
    law = Law.from_table([4, 300], [1, 2])
    law.check(3.9999, 300.01, "k")
    for span, shown in [((4, 320), "320"), ((3, 300), "3")]:
        with pytest.warns(RangeWarning, match=f"The k of x .* from 4 to 300, and is used here at {shown}"):
            law.check(*span, "the k of x")
    for span in [(1.9, 300), (4, 500), (np.nan, 300)]:
        with pytest.raises(InputError, match="known from 4 to 300 K only"):
            law.check(*span, "k")


# Name, property, temperatures, values, tolerance. None of these values is in the library.
TABULATED = [
    # Incropera, Table A.1
    ("copper-rrr100", "k", [200, 300, 400, 600, 800, 1000], [413, 401, 393, 379, 366, 352], 0.02),
    ("stainless-304", "k", [100, 200, 300], [9.2, 12.6, 14.9], 0.03),
    ("stainless-304", "c", [100, 200, 300], [272, 402, 477], 0.04),
    ("silicon", "c", [100, 200, 300, 400, 600, 1000], [259, 556, 712, 790, 867, 946], 0.01),
    # Ekin, Experimental Techniques for Low-Temperature Measurements
    (
        "copper-rrr100",
        "c",
        [10, 30, 50, 77, 100, 150, 200, 300],
        [0.88, 27, 97, 192, 252, 323, 356, 386],
        0.03,
    ),
    ("copper-rrr100", "c", [4, 20], [0.09, 7], 0.11),
    # Glassbrenner and Slack
    ("silicon", "k", [90, 125, 150, 175, 250, 400], [1140, 600, 420, 325, 195, 105], 0.06),
    # NIST-JANAF, and the CRC Handbook, per mole
    ("beryllium", "c", [100, 200], np.array([1.819, 9.984]) / 9.012e-3, 0.05),
    ("beryllium", "c", [250, 350, 600], np.array([13.58, 18.53, 23.34]) / 9.012e-3, 0.002),
    # Yamamoto
    ("beryllium", "k", [300], [200], 0.01),
    # Data sheets
    ("aluminium-6061", "k", [295], [167], 0.08),
    ("aluminium-6061", "c", [295], [896], 0.06),
    ("titanium-6al-4v", "c", [295], [526.3], 0.04),
    # Polev and others
    ("titanium-6al-4v", "k", [297], [7.05], 0.07),
    # EN 12524
    ("epoxy", "k", [293], [0.2], 0.09),
    ("epoxy", "c", [293], [1400], 0.21),
    # CryoSoft's fit for glass-epoxy
    ("g10", "k", [4, 10, 20, 50, 100, 200], [0.0569, 0.1064, 0.1518, 0.2707, 0.4189, 0.5696], 0.31),
    # Measurements in CMB-S4's collection: Dilley; Umezawa; Bogaard; Nachman; Runyan and Jones
    ("stainless-304", "k", [2.123, 3.366], [0.1559, 0.2769], 0.17),
    ("stainless-316l", "k", [3.457, 5.96, 11.29, 21.27, 42.2], [0.2682, 0.4991, 1.082, 2.458, 4.92], 0.12),
    ("stainless-316l", "k", [137.8, 252.8, 459, 815.7], [10.01, 12.95, 15.89, 21.78], 0.1),
    ("aluminium-6061", "k", [1.429, 2.034], [2.373, 3.379], 0.27),
    ("aluminium-1100", "k", [1.061, 3.091], [11.5, 37.39], 0.22),
    # The same: Corzett, Zavaritskii, Lees; Tuttle; Olson; Crowley
    ("manganin", "k", [2.64, 4.17, 35.8, 80.2, 148, 295], [0.241, 0.518, 7.97, 12.8, 15.5, 22.1], 0.27),
    ("phosphor-bronze", "k", [4.14, 11, 20.9, 39.9, 79.7], [1.48, 4.97, 9.98, 17.1, 27.9], 0.13),
    ("nbti", "k", [2.44, 4.25, 8.49, 19.7], [0.0972, 0.205, 0.506, 1.35], 0.26),
    ("cfrp", "k", [1.936, 3.355], [0.01829, 0.02443], 0.19),
    # Incropera, Tables A.1 and A.2
    ("brass", "k", [200, 300, 400, 600], [95, 110, 137, 149], 0.13),
    ("brass", "c", [200, 300], [360, 380], 0.02),
    ("stainless-316l", "c", [300], [468], 0.05),
    ("titanium-grade-2", "k", [100, 200, 300], [30.5, 24.5, 21.9], 0.09),
    ("titanium-grade-2", "c", [100, 200, 300], [300, 465, 522], 0.02),
    ("cfrp", "k", [295], [11.1], 0.22),
    ("carbon-foam", "c", [200, 300, 400], [411, 709, 992], 0.02),
    # EN 12524
    ("ptfe", "k", [293], [0.25], 0.1),
    ("ptfe", "c", [293], [1000], 0.05),
    ("nylon", "k", [293], [0.25], 0.36),
    ("nylon", "c", [293], [1600], 0.1),
    ("phosphor-bronze", "c", [293], [380], 0.03),
    # Resistivity: STEAM's stainless; the CRC's Al-1%Cu and Al-5%Mg; data sheets
    ("stainless-304", "rho", [4, 77, 300], [50.04e-8, 52.85e-8, 68.56e-8], 0.05),
    ("stainless-316l", "rho", [293], [74e-8], 0.06),
    ("aluminium-1100", "rho", [273, 300], [2.51e-8, 2.82e-8], 0.04),
    ("aluminium-5083", "rho", [100, 273, 300], [3.01e-8, 5.05e-8, 5.36e-8], 0.19),
    ("phosphor-bronze", "rho", [293], [1.724e-8 / 0.15], 0.13),
    ("manganin", "rho", [293], [44.05e-8], 0.12),
    ("invar", "rho", [293], [82e-8], 0.01),
    # Plansee's tungsten; pymatgen; Incropera; the CRC Handbook
    ("tungsten", "k", [298.5, 474, 874, 1074], [174.11, 153.67, 125.78, 119.77], 0.04),
    ("tungsten", "c", [273, 573, 1173], [131, 140, 154], 0.01),
    ("molybdenum", "k", [300], [139], 0.01),
    ("molybdenum", "c", [300], [251], 0.01),
    ("indium", "k", [300], [82], 0.01),
    ("indium", "c", [298], [26.7 / 0.114818], 0.01),
    ("diamond", "k", [300], [2400], 0.05),  # Inyushkin and others (2018)
    ("diamond", "c", [100, 200, 300, 400], [21, 194, 509, 853], 0.1),
    ("silicon-carbide", "k", [300], [490], 0.3),
    ("silicon-carbide", "c", [300], [675], 0.01),
    # Data sheets for CuCrZr, and the Deutsches Kupferinstitut's as BELFEM gives it
    ("cucrzr", "k", [293, 373, 473, 673], [320, 315, 324, 336], 0.06),
    ("cucrzr", "c", [293], [380], 0.03),
]


@pytest.mark.parametrize(("name", "which", "at", "values", "tolerance"), TABULATED)
def test_the_library_agrees_with_other_sources(name, which, at, values, tolerance):
    solid = material(name)
    law = {"k": solid.conductivity[0], "c": solid.specific_heat, "rho": solid.resistivity}[which]
    assert law(at) == pytest.approx(values, rel=tolerance, abs=0)


@pytest.mark.parametrize(
    ("name", "tolerance"),
    [
        ("copper-rrr300", 0.03),
        ("aluminium-5083", 0.03),
        ("aluminium-6061", 0.24),
        ("brass", 0.08),
        ("titanium-grade-2", 0.11),
    ],
)
def test_cold_conductivity_and_resistivity_from_separate_sources_obey_wiedemann_and_franz(name, tolerance):
    solid = material(name)
    assert solid.conductivity[0](4) * solid.resistivity(4) / 4 == pytest.approx(2.44e-8, rel=tolerance, abs=0)


@pytest.mark.parametrize("name", ["glidcop", "CuCrZr", "indium"])
def test_a_good_conductor_obeys_wiedemann_and_franz_at_room_temperature(name):
    solid = material(name)
    assert solid.conductivity[0](293) * solid.resistivity(293) / 293 == pytest.approx(2.3e-8, rel=0.04, abs=0)


@pytest.mark.parametrize("rrr", [50, 100, 217])
def test_the_resistivity_of_copper_agrees_with_mcashans_formula(rrr):
    t = np.geomspace(2, 300, 60)
    expected = 1.545 / rrr + 1 / (2.32547e9 / t**5 + 9.57137e5 / t**3 + 162.735 / t)
    # That formula has no term for the interplay of defects and phonons, so the two part near 35 K.
    assert 1e8 * material(f"copper-rrr{rrr}").resistivity(t) == pytest.approx(expected, rel=0.11)


CRYOSTAT = [name for name in material_names() if material(name).conductivity[0].range[0] < 4]


def test_the_materials_of_a_cryostat_serve_a_second_stage():
    assert {"copper-rrr100", "stainless-304", "aluminium-6061", "g10", "kapton", "brass", "peek"} <= {
        *CRYOSTAT
    }
    for name in CRYOSTAT:
        for law in material(name).conductivity:
            assert law.range[0] <= 1.2 and law.range[1] >= 300, name


def test_an_extension_is_warned_of_only_where_it_is_used():
    solid = material("aluminium-5083")
    k = solid.conductivity[0]
    k.check(4, 300, "k")
    with pytest.warns(RangeWarning, match="from 1 to 4 K, has no source, and is extended in proportion to T"):
        k.check(2.6, 300, "k")
    assert k(2) == pytest.approx(k(4) / 2)
    assert material("g10").specific_heat(2) == pytest.approx(material("g10").specific_heat(4) / 8, rel=1e-4)
    material("stainless-304").conductivity[0].check(1, 300, "measured, so there is no warning")


def test_nbti_says_that_it_superconducts():
    law = material("nbti").resistivity
    assert law(4.2) < 1e-9 * law(10)
    with pytest.warns(RangeWarning, match="names no source"):
        law.check(10, 300, "it")
    with pytest.warns(RangeWarning, match="to 9.2 K, .* superconduct. Check its critical current"):
        law.check(4.2, 6, "it")


def test_the_conductivity_integral_of_stainless_is_that_of_nists_fit():
    fit = [-0.0199, 0.165, -0.4658, 0.4256, 0.2334, -0.626, 0.2543, 1.3982, -1.4087]
    nodes, weights = np.polynomial.legendre.leggauss(200)
    at = 152 + 148 * nodes
    exact = 10 ** np.polyval(fit, np.log10(at))
    law = material("stainless-304").conductivity[0]
    assert law(at) == pytest.approx(exact, rel=1e-5)
    assert np.diff(law.integral([4, 300]))[0] == pytest.approx(148 * weights @ exact, rel=1e-6)


@pytest.mark.parametrize(("fitted", "general"), [(50, 51), (100, 101), (150, 151), (300, 301), (500, 499)])
def test_nists_copper_fits_agree_with_the_general_equation(fitted, general):
    at = np.geomspace(4, 1000, 200)
    first, second = (material(f"copper-rrr{rrr}").conductivity[0] for rrr in (fitted, general))
    assert first(at) == pytest.approx(second(at), rel=0.035)
    # Wiedemann and Franz: k = L T RRR / (the resistivity at 273 K)
    assert first(4) == pytest.approx(2.443e-8 * 4 * fitted / 1.553e-8, rel=0.025)


@pytest.mark.parametrize("name", material_names())
def test_every_material_is_sourced_continuous_and_known_at_room_temperature(name):
    solid = material(name)
    assert solid.name == name and solid.source
    assert (solid.density is None) == (solid.specific_heat is None)
    for law in {*solid.conductivity, solid.specific_heat, solid.resistivity} - {None}:
        assert law.range[0] <= 293.15 and law.range[1] >= 300
        at = np.geomspace(9.2 if name == "nbti" else law.range[0], law.range[1], 5000)
        assert np.abs(np.diff(np.log(law(at))) / np.diff(np.log(at))).max() < 4.5


def test_sheets_conduct_least_along_the_third_axis():
    assert [law.constant for law in material("derylo-carbon-fibre").conductivity] == [200, 200, 0.5]
    x, y, z = material("g10").conductivity
    assert x == y and x(300) > 1.3 * z(300)


@pytest.mark.parametrize("name", ["derylo-silicon", "kuzay-copper", "beryllium", "silicon"])
def test_what_has_no_cryogenic_source_is_refused_in_a_cryostat(name):
    with pytest.raises(InputError, match="table of your own"):
        material(name).conductivity[0].check(4, 300, name)


@pytest.mark.parametrize(
    ("typed", "name"),
    [
        (" Copper RRR=100", "copper-rrr100"),
        ("OFHC_copper_RRR80", "copper-rrr80"),
        ("SS304", "stainless-304"),
        ("Aluminum 6061-T6", "aluminium-6061"),
        ("Ti-6Al-4V", "titanium-6al-4v"),
        ("G-10", "g10"),
        ("316L", "stainless-316l"),
        ("Teflon", "ptfe"),
        ("Nb-Ti", "nbti"),
        ("Titanium Grade 2", "titanium-grade-2"),
    ],
)
def test_names_as_people_type_them(typed, name):
    assert material(typed).name == name


@pytest.mark.parametrize(
    ("typed", "cure"),
    [
        ("copper", 'as in "copper-rrr100"'),
        ("OFHC copper", "RRR"),
        ("copper-rrr10", "from 50 to 500, not 10"),
        ("copper-rrr10.5", "whole-number"),
        ("stainless-305", 'Did you mean "stainless-304"'),
        ("Titanium", 'unalloyed metal, "titanium-grade-2"'),
        ("FR-4", '"g10" is not it'),
        ("berylium", 'Did you mean "beryllium"'),
    ],
)
def test_a_vague_or_unknown_name_is_refused(typed, cure):
    with pytest.raises(InputError, match=cure):
        material(typed)


def test_a_users_table_with_gaps(loaded):
    solid = loaded(
        "Temp (°C);k (W/cm/K);c_p (J/g/K);Density (g/cm³)\n100;0,3;0,6;\n0;0,1;0,4;2,7\n50;;0,45;\n0;0,1;;\n"
    )
    assert solid.name == "foam" and "foam.csv" in solid.source
    assert solid.conductivity[2]([273.15, 323.15]) == pytest.approx([10, 20])
    assert solid.specific_heat(348.15) == pytest.approx(525)
    assert solid.specific_heat.range == pytest.approx((273.15, 373.15))
    assert solid.density == pytest.approx(2700)


def test_a_users_table_by_axis(loaded):
    solid = loaded("T [K],kz [W/mK],k_x [W/mK],Conductivity Y [W/(m·K)]\n200,3,1,2\n300,4,1,\n")
    assert [float(law(250)) for law in solid.conductivity] == [1, 2, 3.5]
    assert (solid.specific_heat, solid.density) == (None, None)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("T [K],cp [J/kg/K]\n4,1\n5,2\n", "has neither"),
        ("T [K],kx [W/m/K],kz [W/m/K]\n4,1,1\n", "values for conductivity x, conductivity z"),
        ("T [K],k [W/m/K],conductivity [W/m/K]\n4,1,1\n", "both give the conductivity"),
        ("T [K],k [W/m/K]\n4,1\n5,2\n4,3\n", "line 4: line 2 gives another conductivity"),
        ("T [K],k [W/m/K]\n20,1\n-20,2\n", "line 3: .* absolute zero"),
        ("T [K],k [W/m/K]\n0,0\n20,2\n", "line 2: the conductivity must be above zero"),
        ("T,k [W/m/K]\n4,1\n", '"T" has no unit'),
    ],
)
def test_a_faulty_table_is_refused(loaded, text, cause):
    with pytest.raises(InputError, match=cause) as caught:
        loaded(text)
    assert caught.value.file.endswith("foam.csv")


def test_a_table_too_coarse_for_its_curve_draws_a_warning(loaded):
    with pytest.warns(CoolfemWarning, match="specific heat .* from 4 to 20 K, which is 252 % off"):
        loaded("T [K],k [W/m/K],cp [J/kg/K]\n4,4,0.064\n20,20,8\n")


def test_a_density_that_varies_draws_a_warning(loaded):
    with pytest.warns(CoolfemWarning, match="density"):
        assert loaded("T [K],k [W/m/K],rho [kg/m^3]\n300,1,1000\n400,1,800\n").density == 1000


@pytest.mark.parametrize(
    ("heading", "cold", "reason"),
    [
        ("resistivity [ohm*m]", "0", "must be above zero"),
        ("resistivity [ohm*m]", "superconducting", "superconducting"),
        ("electrical resistivity", "1", "has no unit"),
        ("resistivity [K*m/W]", "1", "not a unit of resistivity"),
    ],
)
def test_an_unusable_resistivity_leaves_the_thermal_properties(tmp_path, heading, cold, reason):
    path = tmp_path / "wire.csv"
    path.write_text(f"T [K],k [W/m/K],{heading}\n8,1,{cold}\n12,2,5e-7\n")
    with pytest.warns(CoolfemWarning) as caught:
        solid = load_material(path)
    assert any("can carry no current" in str(w.message) and reason in str(w.message) for w in caught)
    assert solid.resistivity is None
    assert solid.conductivity[0](10) == pytest.approx(1.5)
