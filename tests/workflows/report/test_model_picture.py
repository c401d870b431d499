"""`model.png`: each mark lies where its condition acts, it survives storage, and what is hidden is still seen."""

import dataclasses
import io
import math
import tarfile
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
from lumps import LUMPS, MM, plain
from matplotlib.text import Text
from PIL import Image
from specimens import DISPLAY, grid

import coolfem
from coolfem.errors import CoolfemWarning, InputError
from coolfem.geometry.mesh.measure import cell_volumes, total_area
from coolfem.geometry.mesh.pieces import Pieces
from coolfem.geometry.meshing.revolve import revolve
from coolfem.solvers.heat import Boundary
from coolfem.units import Display
from coolfem.workflows.report.figures import png, styled
from coolfem.workflows.report.model.marked import marked_part, numbered
from coolfem.workflows.report.model.picture import model_figure
from coolfem.workflows.report.painting.raster import NOTHING, rasterise
from coolfem.workflows.report.scenes.composition import compose
from coolfem.workflows.results.sketch import Mark, Sketch
from coolfem.workflows.results.sketch_file import read_sketch, write_sketch
from coolfem.workflows.run.casefile import read_case
from coolfem.workflows.run.sketching import sketch_of_model, unsolved_sketch


def by_name(part):
    return {entry.mark.name: entry.mark for entry in part.entries}


def figure_of(sketch):
    with styled():
        figure = model_figure(sketch, sketch.mesh, DISPLAY)
        pixels = np.array(Image.open(io.BytesIO(png(figure))).convert("RGB")) / 255
    words = " ".join(text.get_text() for text in figure.findobj(Text)).replace("\N{NO-BREAK SPACE}", " ")
    return figure, pixels, words


def block():
    """20 by 10 by 10 mm, in two halves that meet at z = 5 mm."""
    lines = [np.linspace(0, 0.02, 5), np.linspace(0, 0.01, 5), np.linspace(0, 0.01, 5)]
    return grid("hexahedron", lines, ("lower", "upper"))


def sides_at(mesh, test):
    sides = np.arange(len(mesh.opposite))
    return sides[test(*(1e3 * mesh.side_centres(sides).T).round(6))]


def test_each_pixel_shows_the_nearest_triangle():
    corners = np.random.default_rng(3).uniform(-5, 45, (30, 3, 3))
    raster = rasterise(corners, (40, 32))
    rows, columns = np.indices((32, 40)).reshape(2, -1)
    pixels = np.column_stack([columns + 0.5, rows + 0.5, np.ones(len(rows))])
    weights = pixels @ np.linalg.inv(np.dstack([corners[..., :2], np.ones((30, 3))]))
    depths = np.where((weights >= 0).all(axis=2), (weights * corners[:, None, :, 2]).sum(axis=2), -np.inf)
    expected = np.where(np.isfinite(depths.max(axis=0)), depths.argmax(axis=0), NOTHING)
    assert (raster.triangles.ravel() == expected).all() and len(set(expected)) > 15
    assert raster.depths.ravel() == pytest.approx(depths.max(axis=0), abs=1e-4)


def test_the_pinhole_along_an_axis_is_no_face_of_the_part():
    section = dataclasses.replace(grid("quad", [[0, 0.5, 1], [0, 1, 2]]), axisymmetric=True)
    rod = revolve(section, np.linspace(0, 2 * math.pi, 9))
    part = marked_part(Sketch.on(rod, [], {}), rod, Display())
    radii = np.hypot(*part.mesh.side_centres(by_name(part)["adiabatic"].sides)[:, :2].T)
    assert len(radii) == 8 * (2 + 2 * 2) and radii.min() > 0.2  # its side and its two ends


@pytest.mark.parametrize("kind", LUMPS)
def test_no_face_that_a_term_acts_on_is_called_adiabatic(kind):
    checked = read_case(LUMPS[kind].case)
    model = checked.kind.first_model(checked.case, 0)
    sketch = sketch_of_model(checked.kind, checked.case, model)
    places = [place for term in model.terms for place in term.places]
    acting = np.concatenate([model.mesh.boundary(each.name) for each in places if isinstance(each, Boundary)])
    assert set(acting) == {side for mark in sketch.marks for side in mark.sides}
    assert {"load"} < {mark.role for mark in sketch.marks}
    assert all(any(map(str.isdigit, mark.value)) for mark in sketch.marks if mark.role in ("load", "coolant"))


def test_marks_lie_on_the_stored_field_as_they_did_on_the_model():
    lump = LUMPS["ladder"]
    extra = {
        "contacts": [{"name": "glue", "between": ["sensor", "base"], "conductance": "1 W/cm^2/K"}],
        "probes": [{"name": "here", "at": ["30 mm", "-2 mm", "0.5 mm"]}],
        "structure": {"reference_temperature": "280 K"},
        "regions": [
            {"name": name, "youngs_modulus": "1 GPa", "poissons_ratio": 0.3, "thermal_expansion": "1 ppm/K"}
            for name in ("base", "sensor")
        ],
    }
    outcome = lump.solve(extra)
    sketch = outcome.sketch()
    assert sketch.mirrors == (1,)
    part = marked_part(sketch, outcome.field().mesh, Display())
    marks = by_name(part)
    assert marks["glue"].value == "contact of sensor and base, conductance 1 W/cm²/K"
    assert part.mesh.side_centres(marks["glue"].sides)[:, 2] == pytest.approx(1 * MM)
    assert "no support" in figure_of(sketch)[2] and "structure" not in marks
    assert marks["here"].points == pytest.approx(np.array([[30, -2, 0.5]]) * MM)
    assert part.mesh.side_centres(marks["coolant"].sides)[:, 2] == pytest.approx(0)
    assert total_area(part.mesh, part.outer) == pytest.approx((2000 + 220 * 1.3) * MM**2)
    assert total_area(part.mesh, marks["adiabatic"].sides) == pytest.approx(220 * 1.3 * MM**2)


def test_a_round_part_has_its_coolant_and_no_face_on_its_axis():
    outcome = plain("porous-tube")
    part = marked_part(outcome.sketch(), outcome.field().mesh, Display())
    marks = by_name(part)
    bore = math.pi * (5 * MM) ** 2
    assert total_area(part.mesh, marks["inlet"].sides) == pytest.approx(bore)
    assert cell_volumes(part.mesh)[part.cells_of(marks["coolant"])].sum() == pytest.approx(bore * 50 * MM)
    assert part.mesh.side_centres(part.outer)[:, 0].min() > 0


def test_a_stripe_on_a_tube_is_marked_on_its_own_faces_alone():
    shape = {"around": {"shape": "stripe", "width": "60 deg"}, "along": {"shape": "stripe", "width": "20 mm"}}
    checked = read_case(LUMPS["porous-tube"].case, {f"heating.{key}": each for key, each in shape.items()})
    sketch = sketch_of_model(checked.kind, checked.case, checked.kind.first_model(checked.case, 0))
    part = marked_part(sketch, sketch.mesh, Display())
    heating = by_name(part)["heating"]
    radius = np.hypot(*part.mesh.points[:, :2].T).max()
    assert total_area(part.mesh, heating.sides) == pytest.approx(radius * math.pi / 3 * 20 * MM, rel=0.01)
    assert (heating.shares == 1).all()


def test_a_kind_without_marks_of_its_own_has_one_for_each_term():
    checked = read_case(LUMPS["beampipe"].case)
    kind = dataclasses.replace(checked.kind, marks=None)
    first = sketch_of_model(kind, checked.case, kind.first_model(checked.case, 0)).marks[0]
    assert (first.role, first.name, first.value) == ("load", "beam heating", "heat load 200 W")


def test_a_buried_contact_is_seen_and_a_clipped_load_covers_its_share():
    mesh = block()
    top = sides_at(mesh, lambda x, y, z: z == 10)
    halves = Pieces(top, np.tile([[0.0, 0.0], [1.0, 0.0], [1.0, 1.0]], (len(top), 1, 1)))
    buried = sides_at(mesh, lambda x, y, z: (z == 5) & (abs(x - 10) < 5) & (abs(y - 5) < 2.5))
    joint = Mark("contact", "joint $", "5 W/m²/K", buried)

    def coloured(figure, pixels, mark, panel):
        box = figure.axes[panel].bbox
        window = pixels[::-1][int(box.y0) : int(box.y1), int(box.x0) : int(box.x1)]
        hue, wanted = (
            each - each.mean(axis=-1, keepdims=True) for each in (window, numbered([mark])[0].colour)
        )
        size = np.linalg.norm(hue, axis=-1)
        return ((size > 0.1) & (hue @ wanted > 0.97 * size * np.linalg.norm(wanted))).sum()

    whole, clipped = Mark("load", "chip", "2 W", top), Mark("load", "chip", "2 W", pieces=halves)
    figure, pixels, words = figure_of(Sketch.on(mesh, [whole], {}))
    assert "hidden" not in words
    whole_count = coloured(figure, pixels, whole, 0)
    figure, pixels, words = figure_of(Sketch.on(mesh, [clipped, joint], {"lower": "copper"}))
    assert coloured(figure, pixels, clipped, 0) == pytest.approx(whole_count / 2, rel=0.06)
    assert coloured(figure, pixels, joint, 0) == 0 and coloured(figure, pixels, joint, 2) > 2000
    assert coloured(figure, pixels, joint, 3) > 500
    for said in ("joint $ 5 W/m²/K", "lower copper", "adiabatic", "64 hexahedra", "Section at x = 10 mm"):
        assert said in words


def test_a_network_has_a_bar_for_each_node_from_the_warmest_down():
    checked = read_case("cryostat-network")
    figure, _, words = figure_of(unsolved_sketch(checked.kind, checked.case))
    diagram = {text.get_text(): text for text in figure.axes[0].texts if text.get_text()}
    heights = [
        diagram[name].get_position()[1]
        for name in ("room", "blanket", "shield", "radiation", "plate", "strap", "magnet")
    ]
    assert heights == sorted(heights, reverse=True)
    assert "magnet to plate: conductance 2 W/K" in words and "fixed at 295 K" in words
    for axes in figure.axes:
        boxes = [text.get_window_extent().padded(-1) for text in axes.texts if text.get_text()]
        assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))
        assert max(box.x1 for box in boxes) < figure.bbox.x1


def test_a_sketch_is_read_back_as_it_was_written(tmp_path):
    checked = read_case("photon-absorber-plain")
    sketch = sketch_of_model(checked.kind, checked.case, checked.kind.first_model(checked.case, 0))
    copy = read_sketch(write_sketch(sketch, tmp_path), lambda name: tmp_path / name)
    assert (copy.mesh.cells == sketch.mesh.cells).all() and copy.materials == sketch.materials
    for first, second in zip(sketch.marks, copy.marks, strict=True):
        assert (first.role, first.name, first.value) == (second.role, second.name, second.value)
        assert (first.sides == second.sides).all()
    assert (copy.marks[0].beam(sketch.mesh.points) == sketch.marks[0].beam(sketch.mesh.points)).all()
    assert copy.marks[1].points[:, 0].tolist() == [0, checked.case.block.length]
    (tmp_path / "model.zip").write_text("lost")
    with pytest.raises(InputError, match="damaged"):
        read_sketch(
            write_sketch(sketch, tmp_path.parent) | {"file": "model.zip"}, lambda name: tmp_path / name
        )


def test_check_draws_into_a_file_or_a_folder_and_spares_a_users_file(command, tmp_path):
    file = tmp_path / "mine.png"
    file.write_text("mine")
    assert "--force" in command("check", "cryostat-network", "-o", file)[2] and file.read_text() == "mine"
    assert ".png" in command("check", "cryostat-network", "-o", tmp_path / "model.pdf")[2]
    assert "neither a mesh nor a network" in command("check", "vapour-profile", "-o", tmp_path)[2]
    status, printed, _ = command("check", "solid", "-o", tmp_path / "new")
    assert status == 0 and "valid solid case" in printed
    assert Image.open(tmp_path / "new/model.png").width == 1350
    with pytest.warns(CoolfemWarning, match="pictures.up"):
        picture = coolfem.draw_model("solid", {"pictures.up": "z"}, out=tmp_path / "new")
    assert (tmp_path / "new/model.png").read_bytes().startswith(picture.png)


def test_a_run_draws_its_model_and_keeps_its_choice_of_colours(command, tmp_path):
    assert command("run", "solid", "-o", tmp_path, "--no-report", "--colour-scale", "log")[0] == 0
    assert not list(tmp_path.glob("*.png")) and coolfem.load(tmp_path).presentation.logarithmic
    assert command("report", tmp_path, "--color-scale", "linear")[0] == 0
    result = coolfem.load(tmp_path)
    assert not result.presentation.logarithmic and result.presentation.sketch.mesh is None
    model = result.plot("model")
    assert (
        model.png == (tmp_path / "model.png").read_bytes()
        and model.uri in (tmp_path / "report.html").read_text()
    )
    with pytest.raises(InputError, match="colour_scale"):
        result.plot(colour_scale="rainbow")


def test_a_dewar_from_an_earlier_release_has_no_model_and_stands_on_its_liquid(tmp_path):
    with tarfile.open(Path(__file__).parents[2] / "saved/format-1/vapour-column.tar.xz") as archive:
        archive.extractall(tmp_path, filter="data")
    result = coolfem.load(tmp_path / "result")
    with pytest.raises(InputError, match="no figure"):
        result.plot("model")
    presentation = result.presentation
    pose = compose(presentation.fetch_field(), presentation.views[0], presentation.display, result).pose
    assert (pose.up, pose.gravity, pose.liquid.level) == ((1, 1), True, 0)


def test_the_camera_faces_a_shaped_load_and_its_number_lies_beside_it():
    mesh = block()
    flanks = sides_at(mesh, lambda x, y, z: (y == 0) | (y == 10))
    x, y, z = 1e3 * mesh.side_centres(flanks).T
    shares = 1.0 * ((y > 5) & (abs(x - 10) < 5) & (abs(z - 5) < 2.5))
    figure, pixels, _ = figure_of(Sketch.on(mesh, [Mark("load", "stripe", "2 W", flanks, shares=shares)], {}))
    front, back = ([text for text in axes.texts if text.get_text() == "1"] for axes in figure.axes[:2])
    assert len(front) == 1 and not back
    column, row = figure.axes[0].transData.transform(front[0].get_position())
    around = 16 * np.exp(2j * np.pi * np.arange(12) / 12) + column + 1j * row
    red, green, _ = pixels[::-1][around.imag.astype(int), around.real.astype(int)].T
    assert (red < green + 0.2).all()
