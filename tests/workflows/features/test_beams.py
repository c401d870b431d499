"""Beams on a boundary, against closed forms: a half-space, inclined faces, shadows and Beer-Lambert absorption."""

import math

import pytest
from ladders import uniform
from ranks import on_two_ranks
from running import first_level, solved
from scipy.special import erf, erfcx
from unmatched import block, box, drawn, metres, plane, saved, side_by_side

from coolfem.errors import InputError
from coolfem.runtime.warning_log import collect_warnings
from coolfem.solvers.heat.terms.beams import BeamSource
from coolfem.workflows.features.shaped_loads import needs_in
from coolfem.workflows.run.analysis import describe_features, estimated
from coolfem.workflows.run.casefile import read_case

K = 100.0  # W/m/K


def case(mesh, beam, select=None, dimension=3, **keys):
    """A part that is at 300 K where its last coordinate is 0. The beam is on `select`, or on all its other faces."""
    struck = {"select": select} if select else {"remaining": True}
    return {
        "kind": "solid",
        "mesh": mesh,
        "regions": [{"name": "all", "remaining": True, "conductivity": f"{K} W/m/K"}],
        "boundaries": [
            {"name": "cold", "select": plane(dimension - 1, 0, dimension), "temperature": "300 K"},
            {"name": "face", "beam": {"power": "100 W", **beam}, **struck, **keys},
        ],
    }


def cube(tmp_path, cell_type="tetra", cells=(2, 2, 2), axisymmetric=False):
    """From 0 to 1 m each way."""
    part = side_by_side(axisymmetric, all=block(cell_type, 3 * [(0, 1)], cells, seed=1))
    return saved(part, tmp_path / "cube.vtu")


def fates(content):
    """The beam's fates on the file's own mesh, in W; and the warnings."""
    checked = read_case(content)
    with collect_warnings() as warnings:
        model = checked.kind.model(checked.case, 0)
        for feature in checked.case.features:
            model = feature.extend(model)
            if model.terms_of(BeamSource):
                break
    (term,) = model.terms_of(BeamSource)
    found = term.fates(model)
    assert model.weight * term.deposit(model).total == pytest.approx(100 * found.absorbed, rel=1e-9)
    return [100 * share for share in found], " ".join(warnings)


def within(low, high, sigma):
    """The share of a Gaussian between two distances from its middle."""
    return (erf(high / sigma / math.sqrt(2)) - erf(low / sigma / math.sqrt(2))) / 2


def downward(degrees):
    return [math.cos(math.radians(degrees)), 0, -math.sin(math.radians(degrees))]


def test_a_gaussian_on_a_half_space_of_a_finished_mesh(tmp_path):
    """The rise is P / (2 sqrt(2 pi) k sigma) at the middle, and falls with depth as erfcx(z / (sqrt(2) sigma))."""
    sigma = 0.01
    beam = {"centre": metres(0.47, 0.52, 1), "direction": [0, 0, -1], "sigma": f"{sigma} m"}
    content = case(cube(tmp_path), beam, plane(2, 1))
    result = solved(content | {"probes": [{"name": "near", "at": metres(0.47, 0.52, 1 - 3 * sigma)}]})
    values = result.values
    exact = 100 / (2 * math.sqrt(2 * math.pi) * K * sigma) * (1 - erfcx(3 / math.sqrt(2)))
    assert values["max_temperature"] - values["near_temperature"] == pytest.approx(exact, rel=0.003)
    assert (values["face_absorbed_power"], -values["face_heat_flow"]) == pytest.approx((100, 100), rel=1e-12)
    assert (values["face_missed_power"], values["face_intercepted_power"], result.warnings) == (0, 0, [])


@pytest.mark.parametrize("degrees", [90, 30, 0.05])
def test_the_footprint_on_an_inclined_face_and_what_misses_it(tmp_path, degrees):
    """The first size is horizontal. What passes below the leading edge strikes the end of the part."""
    sine = math.sin(math.radians(degrees))
    beam = {"centre": metres(0.4, 0.9, 1), "direction": downward(degrees), "horizontal": [0, 1, 0]}
    beam |= {"sigma": metres(0.08, 0.25 * sine)}
    found, warnings = fates(case(cube(tmp_path), beam, plane(2, 1)))
    across = within(-0.9, 0.1, 0.08)
    landed = 100 * across * within(-0.4, 0.6, 0.25)
    end = 100 * across * within(-0.4 * sine - beam["direction"][0], -0.4 * sine, 0.25 * sine)
    assert found == pytest.approx([landed, 0, end, 100 - landed - end], abs=3e-4)
    assert f"{1 - (landed + end) / 100:.1%} of the beam" in warnings
    assert ("strikes other faces" in warnings) == (degrees < 90)


def test_the_first_size_is_horizontal_unless_it_is_turned(tmp_path):
    mesh = cube(tmp_path)
    flat = {"centre": metres(0.5, 0.5, 1), "profile": "flat", "size": metres(2, 0.1)}
    landed = [
        fates(case(mesh, flat | keys, plane(2, 1)))[0][0]
        for keys in (
            {"direction": downward(30)},
            {"direction": downward(30), "horizontal": [0, 0, 1]},
            {"direction": [0, 0, -1], "horizontal": [1, 1, 0]},
        )
    ]
    assert landed == pytest.approx([50, 25, 100 * (math.sqrt(2) - 0.05) / 2], rel=1e-5)
    checked = read_case(case(mesh, flat | {"direction": [0, 0, -1], "size": metres(0.2, 0.1)}, plane(2, 1)))
    facts = describe_features(checked.kind, checked.case)
    assert "200 mm along (1, 0, 0) and 100 mm along (0, 1, 0)" in facts["beam on face"]


@pytest.mark.parametrize("profile", ["flat", "disc"])
def test_a_narrow_even_beam_puts_in_its_very_power(tmp_path, profile):
    beam = {
        "centre": metres(0.3, 0.4, 1),
        "direction": [1, 2, -0.5],
        "profile": profile,
        "size": ["1 mm", "0.2 mm"],
    }
    assert fates(case(cube(tmp_path, "hexahedron"), beam, plane(2, 1))) == ([100, 0, 0, 0], "")


def stepped(occ):
    occ.fuse([(3, occ.addBox(0, 0, 0, 1, 1, 0.2))], [(3, occ.addBox(0, 0, 0, 0.3, 1, 0.3))])


@pytest.mark.parametrize("degrees", [45, 10])
def test_a_step_casts_its_shadow(tmp_path, degrees):
    mesh = saved(side_by_side(all=drawn(stepped, 0.5)), tmp_path / "step.vtu")
    angle = math.radians(degrees)
    edge = 0.3 + 0.1 / math.tan(angle)  # of the shadow
    beam = {
        "centre": metres(edge + 0.004, 0.5, 0.2),
        "direction": downward(degrees),
        "sigma": metres(0.05, 0.003),
    }
    lit = 100 * within(-0.004, 1, 0.003 / math.sin(angle))
    found, warnings = fates(case(mesh, beam, plane(2, 0.2)))
    assert found == pytest.approx([lit, 0, 100 - lit, 0], abs=3e-4)
    assert "shadow that boundary" in warnings
    assert fates(case(mesh, beam)) == ([100, 0, 0, 0], "")


def test_a_pinhole_and_a_wire_far_smaller_than_the_cells_behind_them(tmp_path):
    floor = block("tetra10", [(0, 1), (0, 1), (0, 0.1)], (1, 1, 1))
    beam = {"centre": metres(0.5, 0.5, 0), "direction": [0, 0, -1], "profile": "flat", "size": "0.1 m"}

    def landed(draw, size):
        mesh = saved(side_by_side(floor=floor, shade=drawn(draw, size)), tmp_path / "shade.vtu")
        content = case(mesh, beam, plane(2, 0.1))
        content["boundaries"].append({"name": "air", "remaining": True, "temperature": "300 K"})
        return fates(content)[0][0]

    def screen(occ):
        occ.cut(
            [(3, occ.addBox(0.4, 0.4, 0.5, 0.2, 0.2, 0.01))],
            [(3, occ.addBox(0.51, 0.48, 0, 0.002, 0.001, 1))],
        )

    assert landed(screen, 0.1) == pytest.approx(100 * 2e-6 / 0.01, rel=1e-6)
    shaded = 100 - landed(lambda occ: occ.addCylinder(0.44, 0.513, 0.5, 0.12, 0, 0, 0.005), 0.005)
    assert shaded == pytest.approx(10, rel=3e-3)


def test_a_ball_takes_its_own_section_and_a_footprint_its_own_part(tmp_path):
    def dome(occ):
        occ.intersect([(3, occ.addSphere(0, 0, 0, 1))], [(3, occ.addBox(-2, -2, 0, 4, 4, 2))])

    mesh = saved(side_by_side(all=drawn(dome, 0.4)), tmp_path / "dome.vtu")
    wide = {"centre": metres(0, 0, 0), "direction": [1, 0.3, 0], "profile": "flat", "size": "4 m"}
    assert fates(case(mesh, wide))[0] == pytest.approx(
        [100 * math.pi / 32, 0, 0, 100 - 100 * math.pi / 32], abs=0.01
    )
    spot = {
        "centre": metres(0.4, 0.4, 1),
        "direction": [0, 0, -1],
        "fwhm": f"{0.02 * math.sqrt(8 * math.log(2))} m",
    }
    found, _ = fates(case(cube(tmp_path), spot, box((0.39, 0.1, 1), (0.7, 0.43, 1))))
    landed = 100 * within(-0.01, 1, 0.02) * within(-1, 0.03, 0.02)
    assert found == pytest.approx([landed, 0, 100 - landed, 0], abs=3e-4)


@pytest.mark.parametrize(("cell_type", "length"), [("hexahedron", 0.4), ("tetra", 1e-5), ("triangle", 0.4)])
def test_an_even_beam_is_absorbed_by_the_beer_lambert_law(tmp_path, cell_type, length):
    dimension = 2 if cell_type == "triangle" else 3
    beam = {"centre": metres(*dimension * [0.5]), "direction": [0, 0, -1][-dimension:], "profile": "flat"}
    beam |= {"size": "1 m", "absorption_length": f"{length} m"}
    content = case(cube(tmp_path, cell_type, (2, 2, 4)), beam, plane(dimension - 1, 1, dimension), dimension)
    values = solved(content).values
    through = math.exp(-1 / length)
    assert values["face_transmitted_power"] == pytest.approx(100 * through, abs=1e-4)
    assert values["cold_heat_flow"] == pytest.approx(values["face_absorbed_power"], rel=1e-9)
    rise = 100 / K * (1 - length * (1 - through))
    assert values["face_surface_temperature"] - 300 == pytest.approx(rise, rel=3e-4)


def test_rays_cross_a_joint_a_gap_and_a_curved_wall(tmp_path):
    def plate(low, high, count):
        return block("tetra10", [(0, 1), (0, 1), (low, high)], (count, count, 1))

    stack = side_by_side(back=plate(0, 0.1, 2), middle=plate(0.1, 0.3, 3), front=plate(0.5, 0.6, 2))
    beam = {
        "centre": metres(0.5, 0.5, 0.3),
        "direction": downward(60),
        "sigma": "1 cm",
        "absorption_length": "0.3 m",
    }
    content = case(saved(stack, tmp_path / "stack.vtu"), beam, plane(2, 0.6))
    through = 100 * math.exp(-0.4 / math.sin(math.radians(60)) / 0.3)
    assert fates(content)[0] == pytest.approx([100 - through, through, 0, 0], abs=1e-3)

    def tube(occ):
        occ.cut([(3, occ.addCylinder(0, 0, 0, 0, 0, 1, 1))], [(3, occ.addCylinder(0, 0, 0, 0, 0, 1, 0.6))])

    beam |= {
        "centre": metres(0, 0.3, 0.5),
        "direction": [1, 0, 0],
        "sigma": "0.1 mm",
        "absorption_length": "1 m",
    }
    found, _ = fates(case(saved(side_by_side(all=drawn(tube, 0.3)), tmp_path / "tube.vtu"), beam))
    path = 2 * (math.sqrt(1 - 0.09) - math.sqrt(0.36 - 0.09))
    assert found[1] == pytest.approx(100 * math.exp(-path), rel=2e-3)


def test_planar_and_axisymmetric_parts(tmp_path):
    sigma = 1e-3
    probes = {"probes": [{"name": "near", "at": metres(0, 1 - 3 * sigma)}]}
    beam = {"centre": metres(0, 5), "direction": [0, -1], "sigma": f"{sigma} m"}
    rod = case(cube(tmp_path, "triangle", axisymmetric=True), beam, plane(1, 1, 2), 2)
    values = solved(rod | probes).values
    exact = 100 / (2 * math.sqrt(2 * math.pi) * K * sigma) * (1 - erfcx(3 / math.sqrt(2)))
    assert values["max_temperature"] - values["near_temperature"] == pytest.approx(exact, rel=2e-4)
    rod["boundaries"][1]["beam"] = beam | {"power": "100 W", "profile": "flat", "size": "4 m", "sigma": None}
    assert fates(rod)[0] == pytest.approx([25, 0, 0, 75])

    # A strip of width 2 a on a half-plane: its middle is q a ln(4) / (pi k) hotter than its edges.
    beam = {"centre": metres(0.5, 1), "direction": [3, -4], "profile": "flat", "size": "1.6 mm"}
    strip = case(cube(tmp_path, "triangle") | {"depth": "2 m"}, beam, plane(1, 1, 2), 2)
    result = solved(strip | {"probes": [{"name": "near", "at": metres(0.501, 1)}]})
    values = result.values
    assert not result.warnings
    exact = 100 / 2 / 2 * math.log(4) / (math.pi * K)
    assert values["max_temperature"] - values["near_temperature"] == pytest.approx(exact, rel=5e-3)
    assert values["cold_heat_flow"] == pytest.approx(100)


def test_a_pulsed_beam_with_a_film_and_a_flux_on_the_same_face(tmp_path):
    beam = {
        "power": {"peak": "100 W", "width": "2 s"},
        "centre": metres(0.5, 1),
        "direction": [0, -1],
        "sigma": "5 cm",
    }
    film = {"film_coefficient": "1e-9 W/m^2/K", "ambient_temperature": "300 K", "heat_flux": "10 W/m^2"}
    content = case(cube(tmp_path, "quad"), beam, plane(1, 1, 2), 2, **film)
    content["regions"][0] |= {"density": "1000 kg/m^3", "specific_heat": "1000 J/kg/K"}
    content["transient"] = {"duration": "3 s", "initial_temperature": "300 K", "frames": 0}
    values, _ = first_level(content)
    assert (values["face_energy"], values["face_absorbed_power"]) == pytest.approx((-230, 100))
    checked = read_case(content)
    with collect_warnings():
        lumped = estimated(checked.kind, checked.case).values
    assert lumped["all_mean_temperature"] - 300 == pytest.approx(230e-6, rel=1e-3)


def test_a_narrow_spot_on_hexahedra_gets_its_cells_within_the_budget(tmp_path):
    """It is 25 times narrower than the cells, whose whole layers must be halved."""
    beam = {"centre": metres(0.675, 0.4, 1), "direction": [0, 0, -1], "sigma": "5 mm"}
    checked = read_case(case(cube(tmp_path, "hexahedron", (8, 8, 3)), beam, plane(2, 1)))
    ((_, needs),) = needs_in(checked.kind.build(checked.case, 1))
    assert needs.are_met()


@pytest.mark.parametrize(
    ("keys", "is_round"),
    [({}, True), ({"direction": [0, -1, 0]}, False), ({"centre": metres(0.01, 0, 0)}, False)],
)
def test_a_beam_that_is_not_along_a_tubes_axis_makes_it_three_dimensional(keys, is_round):
    beam = {"power": "1 W", "centre": metres(0, 0, 0.05), "direction": [0, 0, 1], "sigma": "4 mm"} | keys
    checked = read_case("beampipe", {"boundaries": [{"name": "lit", "on": ["outer_wall"], "beam": beam}]})
    assert checked.case.load.axisymmetric == is_round


def beam_on_a_ladder():
    beam = {"power": "2 W", "direction": [1, 0, -2], "sigma": ["0.5 mm", "8 mm"]}
    beam |= {"centre": ["50 mm", "-2 mm", "1 mm"], "absorption_length": "0.5 mm"}
    probes = [
        {"name": name, "at": ["50 mm", y, "1.2 mm"]} for name, y in (("under", "-2 mm"), ("across", "2 mm"))
    ]
    values, _ = first_level(
        uniform(boundaries=[{"name": "spot", "on": ["sensor"], "beam": beam}], probes=probes)
    )
    names = ("spot_heat_flow", "spot_absorbed_power", "under_temperature", "across_temperature")
    return [values[name] for name in names]


def test_a_beam_on_one_side_of_a_ladder_meshes_the_whole_and_two_ranks_agree():
    flow, absorbed, under, across = beam_on_a_ladder()
    assert -flow == pytest.approx(absorbed)
    assert absorbed == pytest.approx(2 * (1 - math.exp(-1.4 * math.sqrt(5) / 2 / 0.5)), rel=1e-5)
    assert under > across + 1
    for found in on_two_ranks(beam_on_a_ladder):
        assert found == pytest.approx([flow, absorbed, under, across], rel=1e-8)


def test_the_absorbers_beam_is_the_same_beam():
    """The half of a block with inserts takes the power of the whole. Head on, the rays cross its 18 mm and leave."""
    head_on = {"grazing_angle": "90 deg", "width": "0.3 mm", "absorption_length": "20 mm"}
    for keys, share in (
        ({}, erf(0.1 * math.sin(math.radians(1.5)) / 1e-3 * math.sqrt(math.log(2)))),
        (head_on, 1 - math.exp(-0.9)),
    ):
        checked = read_case("photon-absorber", {f"beam.{key}": value for key, value in keys.items()})
        model = checked.kind.model(checked.case, 0)
        (term,) = model.terms_of(BeamSource)
        assert model.symmetry.copies == 2
        assert model.weight * term.deposit(model).total == pytest.approx(5000 * share, rel=1e-4)


@pytest.mark.parametrize(
    ("keys", "key", "message"),
    [
        ({"direction": [0, 0, 1]}, "", "the way it travels"),
        ({"centre": metres(5, 5, 1)}, "", "passes the part by"),
        ({"direction": [0, 0, 0]}, ".direction", "zero"),
        ({"direction": [0, -1]}, ".direction", "as many"),
        ({"centre": metres(0, 1), "direction": [0, -1]}, ".centre", "3 coordinates"),
        ({"fwhm": "1 cm"}, ".sigma", "both given"),
        ({"sigma": None}, ".sigma", "missing"),
        ({"sigma": "1e-12 m"}, ".sigma", "too narrow"),
        ({"size": "1 cm"}, ".size", "flat"),
        ({"profile": "flat"}, ".sigma", "as size"),
        ({"horizontal": [0, 0, 2]}, ".horizontal", "across the beam"),
    ],
)
def test_a_bad_beam_is_refused_by_its_key(tmp_path, keys, key, message):
    beam = {"centre": metres(0.5, 0.5, 1), "direction": [0, 0, -1], "sigma": "1 cm"} | keys
    with pytest.raises(InputError, match=message) as refusal:
        fates(case(cube(tmp_path), beam, plane(2, 1)))
    assert refusal.value.key == f"boundaries.face.beam{key}"


@pytest.mark.parametrize(
    "keys", [{"direction": [1, -1]}, {"centre": metres(0.1, 1)}, {"sigma": ["1 cm", "2 cm"]}]
)
def test_an_axisymmetric_part_refuses_a_beam_that_is_not(tmp_path, keys):
    beam = {"centre": metres(0, 1), "direction": [0, -1], "sigma": "1 cm"} | keys
    with pytest.raises(InputError, match="model the part in 3-D"):
        fates(case(cube(tmp_path, "quad", axisymmetric=True), beam, plane(1, 1, 2), 2))
