"""Parts that are drawn in the case: their volumes and faces against closed forms, and conduction in them."""

import math
import tomllib
from pathlib import Path

import meshio
import numpy as np
import pytest
from drawn import box, cylinder, extrude, mm, pipe, solid, sphere

import coolfem
from coolfem.errors import InputError
from coolfem.geometry.mesh.measure import cell_volumes, total_area
from coolfem.runtime.warning_log import collect_warnings
from coolfem.units import Measure
from coolfem.workflows.kinds.registry import templates
from coolfem.workflows.kinds.solid.meshing import part_at
from coolfem.workflows.run.casefile import read_case

pytestmark = pytest.mark.filterwarnings("ignore::coolfem.errors.CoolfemWarning")

PI = math.pi
BORED = """
[parameters]
cover = "3 mm"
depth = "= cover + 4[mm]"

[[shapes]]
name = "block"
box = [["0 mm", "-8 mm", "= -depth - 6[mm]"], ["20 mm", "8 mm", "0 mm"]]

[[shapes]]
name = "bore"
cylinder = { radius = "4 mm", start = ["0 mm", "0 mm", "= -depth"], end = ["20 mm", "0 mm", "= -depth"] }
subtract_from = ["block"]
"""
BLOCK = box("block", (0, -8, -12), (20, 8, 0))
CUT = {"subtract_from": ["block"]}
COARSE = {"size": "20 mm"}


class Meshed:
    """The mesh of a case, measured in millimetres."""

    def __init__(self, case, overrides=None):
        with collect_warnings() as self.warnings:
            self.mesh = part_at(read_case(case, overrides).case, 0).source
        self.power = self.mesh.dimension + self.mesh.axisymmetric

    def volume(self, name):
        return cell_volumes(self.mesh)[self.mesh.region(name)].sum() * 1e3**self.power

    def area(self, name):
        return total_area(self.mesh, self.mesh.boundary(name)) * 1e3 ** (self.power - 1)

    def middle(self, name):
        corners = self.mesh.points[self.mesh.side_corners(self.mesh.boundary(name))].reshape(-1, 3)
        return 1e3 * (corners.min(axis=0) + corners.max(axis=0)) / 2


def fixed(**temperatures):
    return [
        {"name": name, "select": face, "temperature": f"{t} K"} for name, (face, t) in temperatures.items()
    ]


def test_one_parameter_moves_a_bore_and_its_block():
    for cover in (3, 1):
        part = Meshed(solid() | tomllib.loads(BORED), {"parameters.cover": f"{cover} mm"})
        section = 16 * (cover + 10) - 16 * PI
        assert part.volume("block") == pytest.approx(20 * section, rel=1e-4)
        areas = [part.area(name) for name in ("block.xmin", "block.zmax", "bore.side", "bore")]
        assert areas == pytest.approx([section, 320, 160 * PI, 160 * PI], rel=1e-4)
        assert part.middle("bore.side") == pytest.approx([10, 0, -cover - 4], abs=0.05)
        assert not part.warnings


def test_each_form_has_the_volume_and_the_faces_of_its_closed_form():
    """A tube has the volume and the walls of a straight one of its length, with bends (Pappus) and with mitres."""
    path = np.array([(0, 0, 0), (10, 0, 0), (10, 8, 0), (10, 8, 12)])
    ell = [(0, 40, 0), (0, 44, 0), (0, 44, 1), (0, 41, 1), (0, 41, 3), (0, 40, 3), (0, 40, 0)]
    turns = [{"count": 2, "step": mm(0, 0, 5)}, {"count": 3, "angle": "90 deg", "point": mm(40, 0, 0)}]
    part = Meshed(
        solid(
            pipe("bent", 2, path, bend=4, inner=1),
            pipe("mitred", 2, path + np.array([0, 20, 0])),
            cylinder("slanted", 3, (30, 20, 0), (33, 24, 12), inner=2),
            sphere("shell", 5, (30, 40, 0), inner=3),
            extrude("ell", ell, 5),
            extrude("leaning", [(10, 40), (14, 40), (10, 43)], 5, [0, 3, -4]),
            box("fin", (45, -1, 0), (49, 1, 3), repeat=turns),
        )
    )
    length = 30 - 2 * (8 - 2 * PI)
    volumes = {
        "bent": 3 * PI * length,
        "mitred": 4 * PI * 30,
        "slanted": 5 * PI * 13,
        "shell": 4 / 3 * PI * 98,
    }
    volumes |= {"ell": 30, "leaning": 24, "fin": 6 * 24, "fin_6": 24}
    assert {name: part.volume(name) for name in volumes} == pytest.approx(volumes, rel=1e-3)
    areas = {
        "bent.side": 4 * PI * length,
        "bent.inner": 2 * PI * length,
        "bent.xmin": 3 * PI,
        "bent.zmax": 3 * PI,
    }
    areas |= {"mitred.side": 4 * PI * 30, "slanted.side": 6 * PI * 13, "slanted.end": 5 * PI}
    areas |= {"leaning.zmax": 6, "leaning.end": 6}
    areas |= {"ell.side": 70, "ell.xmax": 6, "ell.ymin": 15, "ell.ymax": 5, "ell.zmax": 5, "fin.xmax": 36}
    assert {name: part.area(name) for name in areas} == pytest.approx(areas, rel=1e-3)
    # The mesher holds the area of a body that curves both ways to 1 %.
    assert [part.area("shell.side"), part.area("shell.inner")] == pytest.approx([100 * PI, 36 * PI], rel=0.01)
    assert part.middle("leaning.end") == pytest.approx([12, 44.5, -4])
    assert part.middle("fin_4.xmax") == pytest.approx([40, 9, 6.5])  # the second of the row, turned once


@pytest.mark.parametrize("seed", range(3))
def test_the_faces_of_boxes_that_cut_and_cover_each_other_are_those_of_their_voxels(seed):
    """Many faces coincide on so coarse a grid, which is where a record of the cuts goes wrong."""
    draw = np.random.default_rng(seed)

    def corners():
        return np.sort([draw.choice(6, 2, replace=False) for _ in range(3)], axis=1).T + 1

    def voxels(lower, upper):
        filled = np.zeros((8, 8, 8), dtype=bool)
        filled[tuple(map(slice, lower, upper))] = True
        return filled

    def is_sound(owners):
        """No two voxels meet only at an edge, and nothing is gone."""
        for body in (owners > 0, owners == 1):
            for one, other in ((0, 1), (1, 2), (0, 2)):
                beside, above = np.roll(body, 1, one), np.roll(body, 1, other)
                if ((body == np.roll(beside, 1, other)) & (beside == above) & (body != beside)).any():
                    return False
        return (owners == 1).any()

    while True:
        extents = {
            "block": [(1, 1, 1), (6, 6, 4)],
            "inlay": corners(),
            "pocket": corners(),
            "slot": corners(),
        }
        block, inlay, pocket, slot = (voxels(*extent) for extent in extents.values())
        owners = np.where(inlay, 2, block & ~pocket & ~slot)
        each_cuts = (block & pocket).any() and (block & slot & ~pocket).any()
        stages = (owners, 1 * (block & ~pocket), 1 * (block & ~pocket & ~slot))
        if each_cuts and not (inlay & (pocket | slot)).any() and all(map(is_sound, stages)):
            break
    shapes = [
        box(name, *extent, **(CUT if name in ("pocket", "slot") else {})) for name, extent in extents.items()
    ]
    part = Meshed(solid(*shapes, mesh=COARSE | {"priority": ["inlay"]}))
    assert [part.volume("block"), part.volume("inlay")] == pytest.approx(
        [(owners == n).sum() for n in (1, 2)]
    )
    expected = {}
    for axis, letter in enumerate("xyz"):
        for sense, end in ((-1, "min"), (1, "max")):
            beyond = np.roll(owners, -sense, axis)
            for name, own, bare in (
                ("block", block, (owners == 1) & (beyond == 0)),
                ("inlay", inlay, (owners == 2) & (beyond == 0)),
                ("pocket", pocket, beyond > 0),
                ("slot", slot, beyond > 0),
            ):
                expected[f"{name}.{letter}{end}"] = (own & ~np.roll(own, -sense, axis) & bare).sum()
    found = {name: part.area(name) for name in part.mesh.boundaries}
    assert found == pytest.approx({name: area for name, area in expected.items() if area})


def test_a_lid_is_a_wall_of_the_slot_under_it_and_a_face_that_is_gone_says_why():
    lid, slot = box("lid", (0, -8, 0), (20, 8, 2)), box("slot", (-1, -2, -3), (21, 2, 0), **CUT)
    tube = cylinder("tube", 2, (-3, 0, -12), (23, 0, -12), inner=1)
    groove = cylinder("groove", 2, (0, 0, -12), (20, 0, -12), **CUT)
    part = Meshed(solid(BLOCK, lid, slot, tube, groove, mesh=COARSE))
    assert part.area("slot") == pytest.approx(20 * 14)
    assert part.area("tube.side") == pytest.approx(4 * PI * 26 - 2 * PI * 20, rel=5e-3)
    assert not part.warnings  # the groove is filled
    for name, reason in {
        "block.zmax": "covered by another body",
        "groove.side": "covered by another body",
        "slot.xmin": "no face of the finished part",
        "block.side": "The choices are: block.xmin",
    }.items():
        with pytest.raises(InputError, match=reason):
            part.area(name)


def test_an_eccentric_hole_in_a_planar_disc_has_its_shape_factor():
    hole = {"name": "hole", "cylinder": {"radius": "2 mm", "centre": mm(6, 0)}, "subtract_from": "disc"}
    case = solid(sphere("disc", 10, (0, 0)), hole, mesh={"depth": "0.5 m"})
    result = coolfem.run(case | {"boundaries": fixed(hot=("hole.side", 301), cold=("disc.side", 300))})
    heat = 10 * 0.5 * 2 * PI / math.acosh((10**2 + 2**2 - 6**2) / (2 * 10 * 2))
    assert result.values["cold_heat_flow"] == pytest.approx(heat, rel=1e-4)


def test_repeated_holes_in_a_planar_plate_spare_a_body_that_lies_in_one():
    holes = box("hole", (1, 1), (3, 3), repeat={"count": 3, "step": mm(4, 0)}, **CUT)
    part = Meshed(solid(box("block", (0, 0), (12, 4)), box("plug", (5, 1), (6, 2)), holes, mesh=COARSE))
    assert [part.volume("block"), part.volume("plug"), part.area("hole")] == pytest.approx([36, 1, 22])


def test_the_axis_is_no_face_of_an_axisymmetric_shell():
    case = solid(sphere("ball", 10, (0, 3)), sphere("void", 4, (0, 3), subtract_from=["ball"]))
    case |= {"mesh": {"axisymmetric": True}, "boundaries": fixed(hot=("void", 301), cold=("ball.*", 300))}
    heat = 4 * PI * 10 / (1 / 4e-3 - 1 / 10e-3)
    assert coolfem.run(case).values["cold_heat_flow"] == pytest.approx(heat, rel=1e-4)


def test_a_contact_may_name_faces_unless_its_regions_also_meet_elsewhere():
    case = solid(box("base", (0, 0), (4, 2)), box("chip", (0, 2), (4, 3)), mesh={"size": "1 mm"})
    case["regions"] = [
        {"name": "base", "conductivity": "10 W/m/K"},
        {"name": "die", "select": "chip", "conductivity": "5 W/m/K"},
    ]
    case["contacts"] = [
        {"name": "glue", "between": ["chip.ymin", "base.ymax"], "conductance": "1000 W/m^2/K"}
    ]
    case["boundaries"] = fixed(hot=("chip.ymax", 310), cold=("base.ymin", 300))
    heat = 4e-3 * 10 / (2e-3 / 10 + 1e-3 + 1e-3 / 5)
    assert coolfem.run(case).values["glue_heat_flow"] == pytest.approx(heat, rel=1e-8)
    with pytest.raises(InputError, match=r'outside "base\.xmax"') as refusal:
        coolfem.run(case, {"contacts.glue.between": ["die", "base.xmax"]})
    assert refusal.value.key == "contacts.glue.between"


def test_a_local_size_holds_on_a_named_face_and_on_a_footprint():
    boundaries = [
        {"name": "end", "select": "block.xmax", "mesh_size": "2 mm"},
        {"name": "spot", "select": {"box": [mm(2, -2, 0), mm(6, 2, 0)]}, "mesh_size": "1 mm"},
    ]
    mesh = Meshed(solid(BLOCK, mesh=COARSE, boundaries=boundaries)).mesh
    top = mesh.side_centres(mesh.boundary("block.zmax"))
    # A triangle has under half the area of the square on its longest edge.
    assert len(mesh.boundary("block.xmax")) > 16 * 12 / 2 > len(mesh.boundary("block.xmin"))
    assert (np.abs(top[:, :2] - [4e-3, 0]).max(axis=1) < 2e-3).sum() > 4 * 4 / 0.5


def test_shapes_join_a_cad_file_and_are_cut_out_of_it_and_its_faces_keep_their_names():
    file = templates()["solid-assembly"].with_name("module.step")
    keys = {"file": file, "omit": ["screw", "label", "chip_*", "spreader", "cold_plate"], "size": "30 mm"}
    before = Meshed(solid(mesh=keys))
    lower, upper = 1e3 * before.mesh.points.min(axis=0), 1e3 * before.mesh.points.max(axis=0)
    middle = (lower + upper) / 2
    saw = box("saw", lower - 1, (middle[0], *upper[1:] + 1), subtract_from=["pipe"])
    cap = box("cap", (upper[0], *lower[1:] - 1), upper + np.array([2, 1, 1]))
    part = Meshed(solid(saw, cap, mesh=keys))
    assert part.volume("pipe") == pytest.approx(before.volume("pipe") / 2, rel=5e-3)
    assert part.area("bore") == pytest.approx(before.area("bore") / 2, rel=5e-3)
    assert part.area("saw.xmax") == pytest.approx(before.volume("pipe") / (upper - lower)[0], rel=2e-2)
    assert part.area("cap.xmin") == pytest.approx(part.area("cap.xmax") - part.area("saw.xmax"), rel=1e-3)
    assert part.mesh.bodies.max() == 0
    with pytest.raises(InputError, match="has a body or a group") as refusal:
        Meshed(solid(cap | {"name": "spreader"}, mesh=keys))
    assert refusal.value.key == "shapes.spreader.name"


def bore(cover, y=0, **keys):
    return cylinder("bore", 3, (0, y, -cover - 3), (20, y, -cover - 3), **CUT | keys)


def row(pitch, count=2):
    return {"count": count, "step": mm(0, pitch, 0)}


@pytest.mark.parametrize(
    ("shape", "key", "words"),
    [
        (bore(0), "shapes.bore", "no thickness"),
        (bore(-20), "shapes.bore.subtract_from", "removes nothing"),
        (box("all", (-1, -9, -13), (21, 9, 1), **CUT), "shapes.all.subtract_from", "leaves nothing"),
        (bore(2, -3, repeat=row(6)), "shapes.bore.repeat", "no wall"),
        (box("chip", (2, 2, -1), (8, 6, 1)), "shapes", "mesh.priority"),
    ],
)
def test_shapes_that_do_not_fit_each_other_are_refused(shape, key, words):
    with pytest.raises(InputError, match=words) as refusal:
        Meshed(solid(BLOCK, shape))
    assert refusal.value.key == key


def test_doubtful_subtractions_are_warned_of_and_sound_ones_are_not():
    shapes = [
        BLOCK,
        box("other", (30, 0, 0), (32, 2, 2)),
        cylinder("shallow", 1, (0, -6, -0.9), (20, -6, -0.9), subtract_from=["block", "other"]),
        cylinder("groove", 1, (0, 6, 0), (20, 6, 0), open=True, **CUT),
        cylinder("slanted", 2, (-3, -2, -6), (23, 2, -6), **CUT),
        cylinder("port", 1, (8, -0.3, -6), (8, -0.3, 1), repeat={"count": 2, "step": mm(20, 0, 0)}, **CUT),
        box("saw", (17, -9, -13), (18, 9, 1), **CUT),
    ]
    warnings = [text for text in Meshed(solid(*shapes, mesh=COARSE)).warnings if text.startswith("shapes")]
    expected = {
        "shapes.shallow.subtract_from": 'nothing from "other"',
        "shapes.saw.subtract_from": "into 2 pieces",
        "shapes.port.repeat": '"port_2"',
        "shapes.shallow": "breaks through",
    }
    assert [text.partition(":")[0] for text in warnings] == list(expected)
    assert all(words in text for words, text in zip(expected.values(), warnings, strict=True))


@pytest.mark.parametrize(
    ("shape", "key"),
    [
        (box("a", (0, 0, 0), (1, 1, 0)), "shapes.a.box"),
        (box("a", (0, 0), (1, 1, 1)), "shapes.a.box"),
        (box("a", (0, 0), (1, 1)), "shapes.a"),
        (box("a.b", (0, 0, 0), (1, 1, 1)), "shapes.a.b.name"),
        (box("block", (0, 0, 0), (1, 1, 1)), "shapes.block.name"),
        (box("a", (0, 0, 0), (1, 1, 1), open=True), "shapes.a.open"),
        (box("a", (0, 0, 0), (1, 1, 1), subtract_from=["blok"]), "shapes.a.subtract_from"),
        (box("a", (0, 0, 0), (1, 1, 1), subtract_from=["a"]), "shapes.a.subtract_from"),
        (box("a", (0, 0, 0), (1, 1, 1), repeat={"count": 2}), "shapes.a.repeat.step"),
        (box("a", (0, 0, 0), (1, 1, 1), repeat=row(0)), "shapes.a.repeat.step"),
        (box("a", (0, 0, 0), (1, 1, 1), repeat=[row(2), row(2, 0)]), "shapes.a.repeat.1.count"),
        (box("a", (0, 0, 0), (1, 1, 1), repeat=[row(2, 40)] * 2), "shapes.a.repeat"),
        (box("a", (0, 0, 0), (1, 1, 1), repeat={"count": 5, "angle": "90 deg"}), "shapes.a.repeat.angle"),
        ({"name": "a"}, "shapes.a.box"),
        (cylinder("a", 1, (0, 0, 0), (0, 0, 0)), "shapes.a.cylinder.end"),
        (cylinder("a", 1, (0, 0, 0), (0, 0, 1), inner=1), "shapes.a.cylinder.inner_radius"),
        (cylinder("a", 1, (0, 0), (0, 1)), "shapes.a.cylinder.start"),
        (extrude("a", [(0, 0), (2, 2), (2, 0), (0, 3)], 1), "shapes.a.extrude.polygon"),
        (extrude("a", [(0, 0), (1, 1), (2, 2)], 1), "shapes.a.extrude.polygon"),
        (extrude("a", [(0, 0), (1, 1), (0, 0)], 1), "shapes.a.extrude.polygon"),
        (extrude("a", [(0, 0, 0), (1, 0, 0), (1, 1, 1), (0, 1, 0)], 1), "shapes.a.extrude.polygon"),
        (extrude("a", [(0, 0, 0), (1, 0, 0), (1, 1, 0)]), "shapes.a.extrude.length"),
        (extrude("a", [(0, 0), (1, 0), (1, 1)], 1, [1, 0, 0]), "shapes.a.extrude.direction"),
        (pipe("a", 1, [(0, 0, 0), (9, 0, 0), (2, 0, 0)]), "shapes.a.pipe.path"),
        (pipe("a", 1, [(0, 0, 0), (9, 0, 0), (9, 3, 0)], bend=4), "shapes.a.pipe.path"),
        (pipe("a", 1, [(0, 0, 0), (9, 0, 0), (9, 9, 0)], bend=1), "shapes.a.pipe.bend_radius"),
        (pipe("a", 1, [(0, 0, 0), (20, 0, 0), (20, 9, 0), (9, 9, 1), (9, -9, 1)]), "shapes.a.pipe.path"),
    ],
)
def test_a_shape_that_cannot_be_is_refused_before_any_meshing(shape, key):
    with pytest.raises(InputError) as refusal:
        read_case(solid(BLOCK, shape))
    assert refusal.value.key == key


def test_a_case_needs_a_part_and_a_hole_is_no_region(tmp_path):
    meshio.write_points_cells(file := tmp_path / "one.vtu", np.eye(4, 3), [("tetra", [[0, 1, 2, 3]])])
    for case, key in (
        (solid(), "mesh.file"),
        (solid(BLOCK, mesh={"file": file, "unit": "mm"}), "shapes"),
        (solid(BLOCK, mesh={"axisymmetric": True}), "shapes.block"),
        (solid(BLOCK, bore(2), regions=[{"name": "bore", "material": "silicon"}]), "regions.bore.name"),
    ):
        with pytest.raises(InputError) as refusal:
            read_case(case)
        assert refusal.value.key == key


def test_a_thickness_that_a_parameter_makes_negative_is_warned_of():
    lid = {"name": "lid", "box": [mm(0, 0, 0), [*mm(1, 1), "= cover"]]}
    assert not read_case(solid(box("lid", (1, 1, 1), (0, 0, 0)))).warnings
    assert "negative" in read_case(solid(lid, parameters={"cover": "-1 mm"})).warnings[0]


def test_inspect_takes_shapes_alone_and_mesh_exports_them(command, tmp_path):
    (file := tmp_path / "bored.toml").write_text(BORED)
    status, output, _ = command("inspect", file, "--set", "parameters.cover=2 mm")
    assert status == 0
    assert f"Volume: {20 * (16 * 12 - 16 * PI):.6g} mm^3" in output
    assert "normal (0, 0, -1)" in next(line for line in output.splitlines() if "block.zmin" in line)
    tables = '[[regions]]\nname = "block"\nmaterial = "silicon"\n[[boundaries]]\nname = "bore"\ntemperature = "9 K"'
    file.write_text(f'kind = "solid"\n{BORED}{tables}')
    assert command("mesh", file, "-o", out := Path(tmp_path, "bored.vtu"))[0] == 0
    assert np.ptp(meshio.read(out).points, axis=0) == pytest.approx([0.02, 0.016, 0.013])


def test_a_tolerance_does_not_choose_the_unit_of_length_that_is_shown():
    assert read_case("solid-assembly").display.label(Measure.LENGTH) == "mm"
    inches = {"name": "a", "sphere": {"radius": "1 in"}}
    display = read_case(solid(inches, mesh={"merge_tolerance": "1 um"})).display
    assert display.label(Measure.LENGTH) == "in"


def test_a_limit_gives_the_unit_of_a_measure_that_is_typed_nowhere_else():
    display = read_case("cooled-mask").display
    assert display.format(2e4, Measure.PRESSURE_DIFFERENCE) == "0.2 bar"
