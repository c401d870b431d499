"""`[[optics]]` against closed forms: on flat, inclined and curved faces, in every kind; its refusals; its export."""

import math

import numpy as np
import pytest
from drawn import box, cylinder, extrude, mm, solid, sphere
from lumps import LUMPS
from ranks import on_two_ranks
from running import quietly
from scipy.interpolate import RectBivariateSpline
from structures import ALPHA, ELASTIC

from coolfem.errors import InputError
from coolfem.workflows.run import pipeline
from coolfem.workflows.run.casefile import read_case
from coolfem.workflows.validation import optics as references

STRUCTURE = {"reference_temperature": "300 K", "coolant_pressure": False}
THIN = {"mesh": {"depth": "0.1 mm"}}


def optic(start, end, name="o", **keys):
    return {"name": name, "start": mm(*start), "end": mm(*end), **keys}


def part(shapes, temperature, *optics, boundaries=(), **keys):
    """A free part whose whole skin has this temperature. If that is linear in space, it has no stress."""
    return solid(
        *shapes,
        regions=[{"name": "part", "remaining": True, "conductivity": "10 W/m/K", **ELASTIC}],
        boundaries=[{"name": "skin", "on": ["part"], "temperature": temperature}, *boundaries],
        structure=STRUCTURE,
        optics=list(optics),
        **keys,
    )


def assert_within_errors(result, figures, share, margin=0.0):
    """`margin` is the share by which the reference is that of another problem."""
    for name, exact in figures.items():
        assert result.values[name] == pytest.approx(exact, rel=share), name
        assert abs(result.values[name] - exact) <= result.errors[name] + margin * abs(exact), name


@pytest.fixture(scope="module")
def block(tmp_path_factory):
    limits = [
        {"result": "face_slope_error", "max": "5 urad"},
        {"result": "face_curvature", "max": "0.2 1/km"},
    ]
    return quietly(references.BLOCK | {"limits": limits}, out=tmp_path_factory.mktemp("block"), report=False)


def test_a_free_block_bends_to_a_circle(block):
    published = {"face_curvature": 1.75676e-4, "face_peak_slope": 8.7838e-6, "face_slope_error": 5.0713e-6}
    assert pytest.approx(published, rel=1e-5) == references.BLOCK_FIGURES
    sag = {"face_peak_to_valley": references.BLOCK_FIGURES["face_curvature"] * 0.1**2 / 8}
    assert_within_errors(block, references.BLOCK_FIGURES | sag, 1e-4)
    assert block.values["face_residual_slope_error"] <= block.errors["face_residual_slope_error"] < 1e-9
    assert [limit.met for limit in block.limits] == [False, True]
    assert not block.warnings and block.standard_names[0] == "face_slope_error"

    table = block.tables["optic_face"]
    assert table["slope"] == pytest.approx(-1.75676e-4 * table["x"], abs=1e-10)
    assert table["height"] - table["height"][200] == pytest.approx(
        -1.75676e-4 * table["x"] ** 2 / 2, abs=1e-11
    )
    assert np.abs(table["residual_height"]).max() < 1e-12


def test_the_bump_under_a_gaussian_beam_about_its_axis():
    half = optic((0, 0), (5, 0), "half")
    result = quietly(references.BUMP | {"optics": [*references.BUMP["optics"], half]})
    assert_within_errors(result, references.bump_figures(), 0.003, margin=0.001)
    assert_within_errors(result, {"half_peak_slope": 161.50e-6}, 0.003)
    table = result.tables["optic_half"]
    assert table["distance"][table["slope"].argmin()] == pytest.approx(1.585e-3, rel=0.02)
    assert result.values["half_tilt"] == pytest.approx(table["slope"].mean(), rel=0.005)
    assert result.values["half_slope_error"] == pytest.approx(table["slope"].std(), rel=0.01)


def test_the_bump_in_three_dimensions_is_calculixs():
    beam = {"power": "100 W", "centre": mm(0, 0, 0), "direction": [0, 0, -1], "sigma": "1 mm"}
    case = references.BLOCK | {
        "shapes": [box("block", (-25, -25, -50), (25, 25, 0))],
        "boundaries": [
            {"name": "face", "select": "block.zmax", "beam": beam},
            references.BLOCK["boundaries"][1],
        ],
        "optics": [optic((-8, -6, 0), (8, 6, 0))],
    }
    assert_within_errors(quietly(case), {"o_peak_slope": 161.47e-6}, 0.01)


@pytest.mark.parametrize("dimension", [2, 3])
def test_an_inclined_face_bends_by_the_gradient_across_it(dimension):
    """The face looks along (3, 4) / 5. Its ends are typed to four digits."""
    depth = (0,) * (dimension - 2)
    wedge = extrude("wedge", [(0, 0, *depth), (40, 0, *depth), (0, 30, *depth)], *[10] * len(depth))
    start, end = (36.67, 2.5, *[2] * len(depth)), (3.333, 27.5, *[9] * len(depth))
    lines = optic(start, end), optic(end, start, "back")
    keys = THIN if dimension == 2 else {}
    values = quietly(part([wedge], "= 300[K] + 1000[K/m] * x + 500[K/m] * y", *lines, **keys)).values
    curvature = ALPHA * (0.6 * 1000 + 0.8 * 500)
    assert values["o_curvature"] == pytest.approx(curvature, rel=1e-4)
    assert values["o_slope_error"] == pytest.approx(
        curvature * math.dist(start, end) / 1e3 / 12**0.5, rel=1e-3
    )
    assert values["back_curvature"] == pytest.approx(values["o_curvature"], rel=1e-6)
    assert values["back_tilt"] == pytest.approx(-values["o_tilt"], rel=1e-5) and abs(values["o_tilt"]) > 1e-6


def arc_figures(strain, radius, half_angle):
    """Of a convex circle whose radius grows by a strain. Its height is strain * radius * (1 - cos)."""
    angles = np.linspace(-half_angle, half_angle, 100_001)
    return {
        "o_peak_slope": abs(strain) * math.sin(half_angle),
        "o_slope_error": abs(strain) * np.sin(angles).std(),
        "o_curvature": -strain * np.polyfit(angles, np.sin(angles), 1)[0] / radius,
    }


@pytest.mark.parametrize(
    ("shapes", "line", "sign", "keys"),
    [
        ([sphere("ball", 25, (0, 0))], optic((-7, 24), (7, 24)), 1, THIN),
        (
            [box("dish", (0, -40), (20, -16)), sphere("hollow", 25, (0, 0), subtract_from=["dish"])],
            optic((-7, -24), (7, -24)),
            -1,
            {"mesh": {"axisymmetric": True}},
        ),
        (
            [
                box("dish", (-15, 0, -35), (15, 10, -20)),
                cylinder("hollow", 25, (0, 0, 0), (0, 10, 0), subtract_from=["dish"]),
            ],
            optic((-7, 4, -24), (7, 4, -24)),
            -1,
            {},
        ),
    ],
    ids=["planar", "axisymmetric", "3-D"],
)
def test_a_curved_mirror_flattens_as_it_warms_however_it_moves(shapes, line, sign, keys):
    result = quietly(part(shapes, "310 K", line, **keys))
    assert_within_errors(result, arc_figures(sign * 10 * ALPHA, 0.025, math.asin(7 / 25)), 0.005, margin=1e-4)
    assert result.tables["optic_o"]["distance"][-1] == pytest.approx(0.05 * math.asin(7 / 25), rel=1e-3)


@pytest.mark.parametrize(
    ("kind", "radius", "line", "sign", "others"),
    [
        ("beampipe", 19, optic((11.4, 15.2, 50), (-11.4, 15.2, 50)), -1, ["outer_wall"]),
        ("porous-tube", 6, optic((4.8, -3.6, 25), (4.8, 3.6, 25)), 1, []),
        ("photon-absorber", 5, optic((15, -3, -4), (15, 3, -4)), -1, []),
    ],
)
def test_a_line_round_the_bore_or_the_wall_of_a_built_in_kind(kind, radius, line, sign, others):
    lump = LUMPS[kind]
    regions = [{"name": name, **ELASTIC} for name in (lump.region, *others)]
    structure = STRUCTURE | {"reference_temperature": "200 K"}
    outcome = lump.solve({"regions": regions, "structure": structure, "optics": [line]})
    figures = arc_figures(sign * ALPHA * (lump.temperature(outcome) - 200), radius / 1e3, math.asin(0.6))
    assert {name: outcome.values[name] for name in figures} == pytest.approx(figures, rel=0.02)


def test_a_ladder_of_two_layers_bows_as_a_bimetal_across_its_plane_of_symmetry():
    lump = LUMPS["ladder"]
    regions = [{"name": "base", **ELASTIC, "thermal_expansion": "0 1/K"}, {"name": "sensor", **ELASTIC}]
    lines = [optic((20, 0, 1.3), (80, 0, 1.3)), optic((40, -2, 1.3), (60, 2, 1.3), "aslant")]
    keys = {"regions": regions, "structure": STRUCTURE, "optics": lines}
    outcome = lump.solve(keys)
    curvature = 6 * ALPHA * (lump.temperature(outcome) - 300) * 1 * 0.3 / 1.3**3 * 1e3
    assert outcome.values["o_curvature"] == pytest.approx(curvature, rel=0.02)
    assert outcome.values["aslant_curvature"] == pytest.approx(curvature, rel=0.03)


PLATE = [box("plate", (0, 0), (40, 10))]


def in_time():
    """Its gradient rises to 1000 K/m at 2 s, and halves by 4 s. It is so light that it follows at once."""
    case = part(
        PLATE, "= 300[K] + y * min(500[K/m/s] * t, 1500[K/m] - 250[K/m/s] * t)", optic((0, 10), (40, 10))
    )
    case["regions"][0] |= {"density": "1e-3 kg/m^3", "specific_heat": "1 J/kg/K"}
    transient = {"duration": "4 s", "initial_temperature": "300 K", "frames": 4}
    result = quietly(case | THIN | {"transient": transient})
    history = result.tables["history_of_optic_o"]
    return [
        result.values["o_max_slope_error"],
        result.values["o_slope_error"],
        *history["curvature"][[0, -1]],
    ]


def test_in_time_the_worst_moment_is_given_beside_the_last_on_any_number_of_ranks():
    worst = ALPHA * 1000 * 0.04 / 12**0.5
    for found in (in_time(), *on_two_ranks(in_time)):
        assert found == pytest.approx([worst, worst / 2, 0, ALPHA * 500], rel=2e-3, abs=1e-9)


BRICK = [box("brick", (0, 0, 0), (40, 20, 10))]
DRILLED = [*BRICK, cylinder("hole", 3, (20, 10, 0), (20, 10, 10), subtract_from=["brick"])]


@pytest.mark.parametrize(
    ("shapes", "line", "key", "message"),
    [
        (BRICK, optic((5, 5, 10.5), (35, 5, 10)), ".start", "lies 0.5 mm from the nearest face"),
        (BRICK, optic((5, 5, 10), (30, 5, 8)), ".end", "lies 2 mm from the nearest face"),
        (BRICK, optic((5, 5, 10), (43, 5, 10)), ".end", "lies 3 mm from the nearest face"),
        (BRICK, optic((5, 5, 10), (40, 5, 6)), ".end", "lies 4 mm from the face that start is on"),
        (BRICK, optic((5, 0, 10), (35, 0, 10)), "", r"two faces meet.*\[0, 0, 1\]"),
        (BRICK, optic((5, 5, 10), (35, 5, 10), normal=[0, 0, -1]), ".normal", r"which is \[0, 0, 1\]"),
        (BRICK, optic((5, 5), (35, 5)), ".start", "needs 3 coordinate"),
        (BRICK, optic((5, 5, 10), (5, 5, 10)), ".end", "another point"),
        (DRILLED, optic((5, 10, 10), (35, 10, 10)), "", r"leaves its face.*by (3|2\.9\d) mm"),
        (DRILLED, optic((17, 10, 5), (23, 10, 5)), "", "does not run along its face"),
    ],
)
def test_a_line_off_its_face_is_refused_before_any_solve(shapes, line, key, message):
    with pytest.raises(InputError, match=message) as refusal:
        pipeline.describe(read_case(part(shapes, "310 K", line)))
    assert refusal.value.key == f"optics.o{key}"


def test_an_optic_needs_a_structure_and_a_face():
    with pytest.raises(InputError, match=r"Add \[structure\]"):
        read_case(part(BRICK, "310 K", optic((5, 5, 10), (35, 5, 10))), {"structure": None})
    regions = [{"name": name, **ELASTIC} for name in ("strand", "insulation")]
    with pytest.raises(InputError, match="a 1-D part has none"):
        LUMPS["pulsed-conductor"].solve(
            {"regions": regions, "structure": STRUCTURE, "optics": [optic([0], [1])]}
        )


def test_along_an_edge_the_face_is_the_one_that_is_named_or_not_held():
    held = {"name": "symmetry", "select": "brick.ymin", "support": "sliding"}
    lines = optic((5, 0, 10), (35, 0, 10)), optic((5, 20, 10), (35, 20, 10), "side", normal=[0, 1, 0.2])
    values = quietly(part(BRICK, "= 300[K] + 1000[K/m] * z", *lines, boundaries=[held])).values
    assert values["o_curvature"] == pytest.approx(1000 * ALPHA, rel=1e-4)
    assert values["side_curvature"] == pytest.approx(0, abs=1e-6)


def surface(path):
    """The spline that SHADOW makes of a file: two counts, the positions along, and a row for each one across."""
    counts, along, *rows = (np.array(line.split(), dtype=float) for line in path.read_text().splitlines())
    across, heights = np.array(rows)[:, 0], np.array(rows)[:, 1:]
    assert heights.shape == tuple(counts) == (len(across), len(along))
    return RectBivariateSpline(across, along, heights), across, along


def test_the_profile_is_stored_and_exported_as_a_surface_for_shadow(block, command, tmp_path):
    curvature = references.BLOCK_FIGURES["face_curvature"]
    heights, _, along = surface(block.folder / "optic_face.dat")
    assert along[[0, -1]] == pytest.approx([-0.05, 0.05])
    assert heights(0.01, along)[0] == pytest.approx(-curvature * along**2 / 2, abs=1e-12)

    assert (
        command("export", block.folder, "-o", tmp_path / "cm.dat", "--unit", "cm", "--width", "20 mm")[0] == 0
    )
    heights, across, _ = surface(tmp_path / "cm.dat")
    assert across[[0, -1]] == pytest.approx([-1, 1])
    assert heights(0, 5, dy=1)[0, 0] == pytest.approx(-8.7838e-6, rel=1e-4)
    assert command("export", block.folder, "-o", tmp_path / "flat.dat", "--remove", "circle")[0] == 0
    assert np.abs(surface(tmp_path / "flat.dat")[0](0, along)).max() < 1e-12

    for arguments, cure in (
        (["-o", tmp_path / "cm.dat"], "exists already"),
        (["-o", tmp_path / "a.h5"], ".dat"),
        (["-o", tmp_path / "a.dat", "--optic", "fase"], "face"),
        (["-o", tmp_path / "a.dat", "--width", "0 mm"], "more than zero"),
        (["-o", tmp_path / "a.dat", "--unit", "K"], "--unit"),
    ):
        status, _, error = command("export", block.folder, *arguments)
        assert status == 2 and cure in error
    assert not (tmp_path / "a.dat").exists()
