"""[structure] in whole cases: the loads and supports, singular corners, transients, warnings and refusals."""

from functools import cache

import numpy as np
import pytest
from drawn import box, cylinder, extrude, mm, solid
from lumps import LUMPS
from ranks import on_two_ranks
from running import first_level, solved
from scipy.optimize import brentq
from scipy.special import j0, j1, jn_zeros
from structures import ALPHA, ELASTIC, NU, STEEL, STRUCTURE, E, assert_meets, lame, part, probes, said
from unmatched import block, plane, saved

from coolfem.errors import InputError
from coolfem.geometry.meshing.grid import box_mesh
from coolfem.workflows.run import pipeline
from coolfem.workflows.run.casefile import read_case

# Supports, pressures and planes


def test_a_thin_plate_is_in_plane_stress_and_a_long_fixed_one_in_plane_strain():
    walls = [{"name": "walls", "select": ["bar.xmin", "bar.xmax"], "support": "sliding"}]
    case = part(box("bar", (0, 0), (30, 10)), warmed=10, boundaries=walls, probes=probes(p=(15, 10)))
    free = ALPHA * 10 * 0.005
    thin, text = first_level(case | {"mesh": {"depth": "0.5 mm"}})
    assert thin["p_stress_xx"] == pytest.approx(-E * ALPHA * 10)
    assert thin["p_displacement_y"] == pytest.approx(free * (1 + NU))
    assert not text
    held, _ = first_level(case | {"structure": STRUCTURE | {"plane": "strain"}})
    assert held["p_stress_zz"] == pytest.approx(-E * ALPHA * 10 / (1 - NU))
    assert "neither a thin plate nor a long bar" in first_level(case | {"mesh": {"depth": "8 mm"}})[1]

    walls[0] = {"name": "walls", "on": ["part"], "support": "fixed"}
    fixed = first_level(
        part(box("bar", (0, 0), (30, 10)), warmed=10, boundaries=walls, probes=probes(p=(15, 5)))
    )[0]
    assert fixed["p_stress_zz"] == pytest.approx(-E * ALPHA * 10 / (1 - 2 * NU))


def test_a_laminate_is_stressed_along_its_own_axes():
    """It is held along x alone, so its stress is that of its modulus and its expansion in that direction."""
    laminate = {
        "youngs_modulus": ["200 GPa", "10 GPa", "10 GPa"],
        "poissons_ratio": [0.3, 0.3, 0.4],
        "shear_modulus": ["5 GPa", "5 GPa", "3.5 GPa"],
        "thermal_expansion": ["-1e-6 1/K", "3e-5 1/K", "3e-5 1/K"],
    }
    walls = [{"name": "walls", "select": ["bar.xmin", "bar.xmax"], "support": "sliding"}]
    for angle, stress in ((0, 200e9 * 1e-6), (90, -10e9 * 3e-5)):
        region = laminate | {"orientation": {"angle": f"{angle} deg"}}
        case = part(
            box("bar", (0, 0), (30, 10)), warmed=1, boundaries=walls, region=region, probes=probes(p=(9, 4))
        )
        assert first_level(case)[0]["p_stress_xx"] == pytest.approx(stress)


def test_a_pressure_on_a_sphere_meets_lame():
    shell = {"name": "shell", "sphere": {"radius": "20 mm", "inner_radius": "10 mm", "centre": mm(0, 0)}}
    inside = [{"name": "inside", "select": "shell.inner", "pressure": "100 bar"}]
    inside.append({"name": "outside", "select": "shell.side", "temperature": "300 K"})
    keys = {"mesh": {"axisymmetric": True}, "probes": probes(pole=(0, 10))}
    result = solved(part(shell, warmed=None, boundaries=inside, **keys))
    assert_meets(result, "pole_stress_zz", 1e7 * (2 * 1 + 8) / (2 * (8 - 1)))
    assert_meets(result, "max_von_mises_stress", 1e7 * 1.5 * 8 / 7)
    assert not result.warnings


@cache
def cooled_tube(**structure):
    coolant = {
        "fluid": "water",
        "inlet_temperature": "300 K",
        "inlet_pressure": "51.01325 bar",
        "velocity": "1 m/s",
    }
    shapes = [
        cylinder("tube", 4, (0, 0, 0), (0, 0, 6)),
        cylinder("bore", 3, (0, 0, 0), (0, 0, 6), subtract_from=["tube"]),
    ]
    keys = {
        "coolant": coolant,
        "channels": [{"name": "water", "shape": "bore"}],
        "structure": STRUCTURE | structure,
    }
    return first_level(part(*shapes, warmed=None, probes=probes(p=(3, 0, 3)), **keys))[0]


def test_a_channels_coolant_presses_on_its_bore():
    swelling = 3e-3 * (lame(5e6, 3, 4) + NU * 5e6) / E
    assert cooled_tube()["p_displacement_x"] == pytest.approx(swelling, rel=0.01)
    in_vacuum = cooled_tube(ambient_pressure="0 bar")
    assert in_vacuum["p_stress_yy"] / cooled_tube()["p_stress_yy"] == pytest.approx(51.01325 / 50, rel=1e-4)
    assert cooled_tube(coolant_pressure=False)["max_von_mises_stress"] < 1e3


def test_a_tubes_coolant_presses_on_its_wall():
    lump = LUMPS["porous-tube"]
    overrides = lump.amended(**ELASTIC | {"thermal_expansion": "0 1/K"}) | {
        "structure": STRUCTURE,
        "coolant.outlet_pressure": "51.01325 bar",
        "probes": [{"name": "p", "at": mm(0, 5, 25), "region": "wall"}],
    }
    values = lump.solve(overrides).values
    pressure = 5e6 + values["pressure_drop"] / 2
    assert values["p_stress_xx"] == pytest.approx(lame(pressure, 5, 6), rel=2e-3)
    assert values["p_displacement_y"] == pytest.approx(
        5e-3 * (lame(pressure, 5, 6) + NU * pressure) / E, rel=1e-3
    )


def test_half_a_pipe_swells_outward_on_both_sides():
    walls = [{"name": name, **ELASTIC, "thermal_expansion": "0 1/K"} for name in ("inner_wall", "outer_wall")]
    overrides = {
        "structure": STRUCTURE,
        "regions": walls,
        "load.around": {"shape": "cosine"},
        "coolant.outlet_pressure": "11.01325 bar",
        "probes": probes(below=(0, -21.5, 50), above=(0, 21.5, 50), beside=(21.5, 50)),
    }
    values = LUMPS["beampipe"].solve(overrides).values
    swelling = 21.5e-3 * 2e6 * 20.5**2 / (21.5**2 - 20.5**2) / E
    found = [
        values[name] for name in ("below_displacement_y", "above_displacement_y", "beside_displacement_x")
    ]
    assert found == pytest.approx([-swelling, swelling, swelling], rel=0.01)


def test_a_support_that_ends_within_a_facet_is_inside_its_error(tmp_path):
    """The finer of these finished meshes has a node where the support ends."""

    def result(count):
        support = {"name": "held", "select": {"box": [["0 m", "0 m"], ["1.25 m", "0 m"]]}, "support": "fixed"}
        case = part(warmed=10, boundaries=[support], probes=[{"name": "tip", "at": ["3 m", "1 m"]}])
        case["mesh"] = saved(
            block("triangle", [(0, 3), (0, 1)], [count, count // 3]), tmp_path / f"{count}.vtu"
        )
        accuracy = {"tolerance": "1 %", "results": ["max_displacement"]}
        return solved(case | {"structure": STRUCTURE | {"plane": "stress"}, "accuracy": accuracy})

    cut, whole = result(9), result(24)
    for name in ("max_displacement", "tip_displacement_y"):
        assert (
            abs(cut.values[name] - whole.values[name])
            < cut.errors[name]
            < 0.02 * cut.values["max_displacement"]
        )


def test_a_contact_is_bonded_unless_it_slides():
    """A sleeve on a pin that expands more. If it slides, only the fit stresses them."""
    shapes = [box("pin", (0, 0), (5, 40)), box("sleeve", (5, 0), (8, 40))]
    regions = [{"name": "pin", **STEEL, "thermal_expansion": f"{2 * ALPHA} 1/K"}, {"name": "sleeve", **STEEL}]

    def values(sliding):
        contacts = [
            {"name": "fit", "between": ["pin", "sleeve"], "conductance": "1e4 W/m^2/K", "sliding": sliding}
        ]
        skin = [{"name": "skin", "remaining": True, "temperature": "310 K"}]
        keys = {"boundaries": skin, "contacts": contacts, "probes": probes(p=(2, 20)), "structure": STRUCTURE}
        return first_level(solid(*shapes, mesh={"axisymmetric": True}, regions=regions, **keys))[0]

    fit = E * ALPHA * 10 * (1 - 25 / 64) / 2
    assert [values(True)[f"p_stress_{each}"] for each in ("xx", "yy")] == pytest.approx(
        [-fit, 0], abs=1e-4 * fit
    )
    assert values(False)["p_stress_yy"] == pytest.approx(-2 * fit / (1 - NU), rel=0.01)


def test_symmetry_leaves_the_displacements_of_the_whole_part():
    lump = LUMPS["ladder"]
    regions = [{"name": "base", **ELASTIC, "youngs_modulus": "30 GPa"}, {"name": "sensor", **ELASTIC}]
    regions[0]["thermal_expansion"] = "3e-5 1/K"
    keys = {"regions": regions, "structure": STRUCTURE, "probes": probes(p=(20, -4, 0.5))}
    marker = {"boundaries": [{"name": "end", "select": plane(0, 0.0)}]}
    half, whole = lump.solve(keys), lump.solve(keys | marker)
    assert half.unknowns < 0.7 * whole.unknowns
    for axis in "xyz":
        name = f"p_displacement_{axis}"
        assert half.values[name] == pytest.approx(whole.values[name], rel=0.02)

    # The stored field is the whole part's too, and a probe reads the same in its mirrored half.
    field = half.field()
    cells = field.mesh.cells[field.mesh.region("base")]
    node = min(
        np.unique(cells), key=lambda node: np.linalg.norm(field.mesh.points[node] - [0, -3e-3, 0.5e-3])
    )
    at = {"probes": [{"name": "p", "at": mm(*1e3 * field.mesh.points[node]), "region": "base"}]}
    values = lump.solve(keys | at).values
    assert field.arrays["displacement"][node] == pytest.approx([values[f"p_displacement_{a}"] for a in "xyz"])
    components = [values[f"p_stress_{each}"] for each in ("xx", "yy", "zz", "xy", "yz", "xz")]
    assert field.arrays["stress"][node] == pytest.approx(components, rel=1e-6)
    assert field.arrays["von_mises_stress"][node] == pytest.approx(values["p_von_mises_stress"])


# Singular corners, strength and time


def clamped(**keys):
    root = [{"name": "root", "select": "bar.xmin", "support": "fixed"}]
    return part(box("bar", (0, 0), (30, 10)), warmed=50, boundaries=root, **keys)


def test_the_mean_at_a_clamped_corner_converges_where_the_peak_does_not():
    coarse = solved(clamped())
    fine = solved(clamped(accuracy={"refinement": 1}))
    assert fine.values["max_von_mises_stress"] > 1.2 * coarse.values["max_von_mises_stress"]
    name = "max_averaged_von_mises_stress"
    assert abs(fine.values[name] - coarse.values[name]) < coarse.errors[name] < 0.1 * coarse.values[name]
    assert said(coarse, "Use max_averaged_von_mises_stress, which takes the mean within 3.75 mm")


def test_a_supported_angle_is_graded_to_its_rim_and_its_inner_corner():
    """Both act as hinges. Without smaller cells there, the tip's deflection is 0.9 % short."""
    outline = [(0, 0), (40, 0), (40, 5), (5, 5), (5, 30), (0, 30)]
    root, top = ({"plane": {"point": mm(0, y), "normal": [0, 1]}} for y in (30, 5))
    held = [{"name": "root", "select": root, "support": "fixed"}]
    held += [{"name": "top", "select": top, "pressure": "2 bar"}]
    case = part(extrude("angle", outline), boundaries=held, structure=STRUCTURE | {"plane": "stress"})
    finest = {"tolerance": "0.01 %", "results": ["max_displacement"]}
    converged = solved(case | {"accuracy": finest}).values["max_displacement"]
    assert_meets(solved(case), "max_displacement", converged, share=5e-4)


def test_a_probe_on_a_singular_corner_is_flagged():
    assert 'The probe "p" lies on a singular corner' in first_level(clamped(probes=probes(p=(0, 10))))[1]
    assert "The probe" not in first_level(clamped(probes=probes(p=(0, 5))))[1]


@pytest.mark.parametrize(("strength", "warns"), [(19, True), (21, False)])
def test_passing_the_yield_strength_warns(strength, warns):
    walls = [{"name": "walls", "select": ["bar.xmin", "bar.xmax"], "support": "sliding"}]
    case = part(
        box("bar", (0, 0), (30, 10)),
        warmed=10,
        boundaries=walls,
        region={"yield_strength": f"{strength} MPa"},
    )
    assert ("reaches 20 MPa" in first_level(case)[1]) == warns


def test_a_ratio_that_rounding_does_not_spoil_draws_no_warning():
    case = part(box("bar", (0, 0), (30, 10)), warmed=10, region={"poissons_ratio": 0.499999})
    assert "incompressible" not in first_level(case)[1]


def test_a_molten_region_and_a_large_displacement_warn():
    melting = {"density": "1000 kg/m^3", "latent_heat": "1e5 J/kg", "melting_temperature": "305 K"}
    region = {"thermal_expansion": "2e-4 1/K", "specific_heat": "1000 J/kg/K", **melting}
    text = first_level(part(box("bar", (0, 0), (30, 10)), warmed=500, region=region))[1]
    assert 'Some of "part" is molten' in text
    assert "The largest displacement is 5% of the part's size" in text


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"region": {"youngs_modulus": "200 Pa"}}, "2e-07 GPa, which no solid has"),
        ({"region": {"youngs_modulus": "200e3 GPa"}}, "2e+05 GPa, which no solid has"),
        ({"region": {"poissons_ratio": 0.4999999}}, 'The poissons_ratio of "part" makes it so nearly'),
        ({"structure": {"reference_temperature": "20 K"}}, '"20 degC" may be meant'),
        (
            {"boundaries": [{"name": name, "on": ["part"], "pressure": "1 bar"} for name in "ab"]},
            "they add up",
        ),
    ],
)
def test_a_likely_slip_warns(keys, words):
    assert words in first_level(part(box("bar", (0, 0), (30, 10)), mesh={"size": "10 mm"}, **keys))[1]


def quench(frames, folder):
    """A long free cylinder of radius 10 mm, cooled from 400 K at a Biot number of 5. Its Fourier time is 10 s."""
    film = {
        "name": "skin",
        "remaining": True,
        "film_coefficient": "5000 W/m^2/K",
        "ambient_temperature": "300 K",
    }
    radii = box_mesh([np.linspace(0, 0.01, 13)], {"all": [(0, 1)]}, {}, axisymmetric=True)
    return part(
        mesh=saved(radii, folder / "rod.vtu"),
        warmed=None,
        boundaries=[film],
        region={"density": "1000 kg/m^3", "specific_heat": "1000 J/kg/K"},
        transient={"duration": "2 s", "initial_temperature": "400 K", "frames": frames},
        probes=probes(skin=(10,)),
    )


def quench_stress(time):
    """At the surface it is E alpha / (1 - nu) times the mean temperature less the surface's."""
    edges = zip([1e-6, *jn_zeros(1, 29)], jn_zeros(0, 30), strict=True)
    roots = np.array([brentq(lambda x: x * j1(x) - 5 * j0(x), *ends) for ends in edges])
    terms = 2 * j1(roots) / roots / (j0(roots) ** 2 + j1(roots) ** 2) * np.exp(-(roots**2) * time / 10)
    return E * ALPHA / (1 - NU) * 100 * terms @ (2 * j1(roots) / roots - j0(roots))


def test_a_transient_gives_its_peak_over_the_frames(tmp_path):
    result = pipeline.evaluate(read_case(quench(5, tmp_path)))
    times = np.linspace(0.4, 2, 5)
    assert_meets(result, "max_von_mises_stress", max(map(quench_stress, times)))
    assert_meets(result, "skin_von_mises_stress", quench_stress(2.0))
    history = result.tables["stress_history"]
    assert history["skin_von_mises_stress"][-5:] == pytest.approx(list(map(quench_stress, times)), rel=0.005)
    field = result.presentation.fetch_field()
    peaks = [arrays["von_mises_stress"].max() for _, arrays in field.frames]
    assert peaks[1:] == pytest.approx(list(map(quench_stress, times)), rel=0.01)
    assert field.arrays["peak_von_mises_stress"].max() == max(peaks)
    assert said(result, "Its maxima are over those moments")


def test_a_peak_between_the_frames_warns(tmp_path):
    assert "Raise transient.frames" in first_level(quench(1, tmp_path))[1]


# Refusals


@pytest.mark.parametrize(
    ("change", "key", "words"),
    [
        ({"regions.part.youngs_modulus": None}, "regions.part.youngs_modulus", "missing"),
        ({"structure.reference_temperature": None}, "structure.reference_temperature", "missing"),
        (
            {"mesh.axisymmetric": True, "structure.plane": "stress", "boundaries.root.select": "bar.ymin"},
            "structure.plane",
            "planar part",
        ),
        ({"boundaries.root.support": "glued"}, "boundaries.root.support", "sliding"),
        (
            {"boundaries.root.support": None, "boundaries.root.pressure": "1 bar"},
            "boundaries.root.pressure",
            "does not balance",
        ),
    ],
)
def test_refusals_name_their_key(change, key, words):
    with pytest.raises(InputError, match=words) as refusal:
        pipeline.evaluate(read_case(clamped(), change))
    assert refusal.value.key == key


def test_a_support_without_a_structure_warns():
    assert "There is no [structure]" in " ".join(read_case(clamped(), {"structure": None}).warnings)


def figures():
    case = clamped(probes=probes(p=(20, 3)))
    result = pipeline.evaluate(read_case(case))
    names = ("max_displacement", "max_averaged_von_mises_stress", "p_stress_xy", "p_displacement_y")
    fetch = result.presentation.fetch_field
    return [result.values[name] for name in names], fetch and float(fetch().arrays["von_mises_stress"].sum())


def test_two_ranks_agree_with_one():
    values, field = figures()
    on_first, on_second = on_two_ranks(figures)
    assert on_first[0] == on_second[0] == pytest.approx(values, rel=1e-6)
    assert on_first[1] == pytest.approx(field, rel=1e-6)
