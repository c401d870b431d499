"""The geometry behind pictures, against closed forms, and what ends up in the figures."""

import dataclasses
import io
import signal
import time
from itertools import permutations

import matplotlib
import numpy as np
import pytest
import specimens
from matplotlib.text import Text
from PIL import Image
from specimens import DISPLAY, LAYERS, SECTION, SOLID, grid, stack

from coolfem.geometry.mesh import Mesh
from coolfem.geometry.mesh.cells import CELL_TYPES, node_order
from coolfem.geometry.mesh.field import Field
from coolfem.units import Measure
from coolfem.workflows.report import child_process
from coolfem.workflows.report.charts.plots import draw_plot
from coolfem.workflows.report.fields.field_2d import draw_field_2d
from coolfem.workflows.report.fields.field_3d import choose_projection, draw_field_3d
from coolfem.workflows.report.figures import DPI, png, styled
from coolfem.workflows.report.painting import rendering
from coolfem.workflows.report.painting.colours import colour_scale
from coolfem.workflows.report.scenes import triangulation
from coolfem.workflows.report.scenes.composition import compose
from coolfem.workflows.report.scenes.peak import highest
from coolfem.workflows.results.outcome import Curve, Marker, View


def cube(cell_type):
    """The unit cube, in eight hexahedra or in six tetrahedra of both orientations."""
    if cell_type.startswith("hexahedron"):
        mesh, nodes = grid(cell_type, [[0, 0.5, 1]] * 3), CELL_TYPES[cell_type].nodes
        turn = node_order(np.column_stack([nodes[:, 1], 1 - nodes[:, 0], nodes[:, 2]]), nodes)
        mesh.cells[::3] = mesh.cells[::3][:, turn]  # as in an unstructured mesh, neighbours lie differently
        order = np.random.default_rng(0).permutation(len(mesh.points))
        return Mesh(mesh.points[order], np.argsort(order)[mesh.cells], cell_type, mesh.regions)
    nodes = [
        CELL_TYPES[cell_type].nodes @ np.cumsum(np.eye(3)[list(p)], axis=0) for p in permutations(range(3))
    ]
    points, cells = np.unique(np.concatenate(nodes), axis=0, return_inverse=True)
    return Mesh(points, cells.reshape(6, -1), cell_type, {"all": np.arange(6)})


def areas(surface):
    a, b, c = surface.points[surface.triangles.T]
    return np.linalg.norm(np.cross(b - a, c - a), axis=1) / 2


def length(surface, lines):
    return np.linalg.norm(np.diff(surface.points[lines[:, :2]], axis=1), axis=2).sum()


def texts(figure):
    return [text.get_text() for text in figure.findobj(Text) if text.get_text()]


def temperatures(mesh, celsius):
    return Field(mesh, {"temperature": 273.15 + celsius}, {"temperature": Measure.TEMPERATURE})


SOLIDS = pytest.mark.parametrize("cell_type", ["tetra", "tetra10", "hexahedron", "hexahedron27"])


@SOLIDS
def test_the_skin_of_a_cube_is_closed_and_faces_outward(cell_type):
    mesh = cube(cell_type)
    surface = triangulation.outer_surface(mesh, triangulation.region_cells(mesh))
    assert areas(surface).sum() == pytest.approx(6)
    assert (surface.normals() * (surface.points[surface.triangles[:, 0]] - 0.5)).sum(axis=1) == pytest.approx(
        0.5
    )
    assert length(surface, surface.creases()) == pytest.approx(12)


@SOLIDS
@pytest.mark.parametrize("position", [0, 0.3, 0.5, 1])
def test_a_section_is_whole_between_nodes_through_them_and_at_the_ends(cell_type, position):
    mesh = cube(cell_type)
    cut = triangulation.section(mesh, triangulation.region_cells(mesh), 1, position)
    assert areas(cut).sum() == pytest.approx(1)
    assert length(cut, cut.outlines()) == pytest.approx(4)
    assert cut.sample(mesh.points @ [1, 2, 3]) == pytest.approx(cut.points @ [1, 0, 3] + 2 * position)


@pytest.mark.parametrize("cell_type", ["tetra10", "hexahedron27"])
def test_the_peak_is_found_between_nodes(cell_type):
    mesh, top = cube(cell_type), np.array([1 / 3, 2 / 3, 1 / 6])
    values = 5 - ((mesh.points - top) ** 2).sum(axis=1)
    assert values.max() < 4.98
    value, point, _ = highest(mesh, triangulation.region_cells(mesh), values)
    assert (value, *point) == pytest.approx((5, *top))
    value, point, _ = highest(mesh, triangulation.region_cells(mesh), values, (0, 0.9))
    assert (value, point[0]) == pytest.approx((5 - (0.9 - 1 / 3) ** 2, 0.9), abs=2e-3)


@pytest.mark.parametrize(
    ("low", "high"), [(20, 20), (0, 0), (4.2, 4.2003), (-12.5, 0.3), (1e-9, 7e-9), (19.99, 24)]
)
def test_a_scale_covers_its_range_and_brightens_steadily(low, high):
    scale = colour_scale(low, high, Measure.NUMBER)
    assert scale.levels[0] <= low + 0.01 * (high - low) and scale.levels[-1] >= high - 1e-4 * (high - low)
    assert 8 <= len(scale.colours) <= 26 and 3 <= len(scale.ticks()) <= 10
    assert (np.diff(scale.colours @ [0.2126, 0.7152, 0.0722]) > 0).all()


def test_a_section_names_its_layers_and_is_stretched_as_it_says():
    with styled():
        figure = draw_field_2d(compose(stack(), SECTION, DISPLAY))
        png(figure)
    said, box = texts(figure), figure.axes[0].bbox
    assert {*LAYERS, "y [mm]", "z [mm]", "Temperature [°C]", "Hottest here: 26.500 °C"} <= set(said)
    assert "Section at x = 30 mm. Not to scale: stretched in z ×10" in said
    assert (box.height / 1) / (box.width / 30) == pytest.approx(10)
    names = [text for text in figure.findobj(Text) if text.get_text() in LAYERS]
    for text, (low, high) in zip(names, [(0, 0.5), (0.5, 0.6), (0.6, 1)], strict=True):
        assert low < text.xy[1] < high
    boxes = [Text.get_window_extent(text) for text in names]
    assert not any(a.overlaps(b) for a, b in permutations(boxes, 2))
    assert all(box.x1 < figure.bbox.x1 for box in boxes)


@pytest.mark.parametrize(("depth", "panels"), [(1e-4, 2), (5e-3, 1)])
def test_a_tube_lies_along_the_page_with_a_zoom_on_a_thin_layer(depth, panels):
    mesh = grid("quad9", [5e-3 * (1 - np.linspace(1, 0, 20) ** 3), np.linspace(0, 1, 5)], axisymmetric=True)
    field = temperatures(mesh, 20 + 5 * np.exp((mesh.points[:, 0] - 5e-3) / depth))
    with styled():
        *drawn, _ = draw_field_2d(compose(field, View("field", "Tube"), DISPLAY)).axes
    assert [(axes.get_xlabel(), axes.get_ylabel()) for axes in drawn] == [("z [mm]", "r [mm]")] * panels
    if panels == 2:
        assert 4 < drawn[1].get_ylim()[0] < 4.8 and drawn[1].get_ylim()[1] == pytest.approx(5)


def test_streamlines_follow_the_stream_function():
    mesh = grid("quad9", [np.linspace(0, 1e-3, 4)] * 2)
    field = Field(mesh, {"stream_function": 1e3 * mesh.points[:, 1]}, {"stream_function": Measure.MASS_FLOW})
    with styled():
        axes = draw_field_2d(compose(field, View("flow", "Flow", "stream_function"), DISPLAY)).axes[0]
    (lines,) = [drawn for drawn in axes.collections if not getattr(drawn, "filled", True)]
    assert len(lines.levels) > 10
    for level, path in zip(lines.levels, lines.get_paths(), strict=True):
        assert path.vertices[:, 1] == pytest.approx(level)


def test_a_view_can_show_an_earlier_time():
    scene = compose(stack(frames=5), dataclasses.replace(SOLID, time=1.2), DISPLAY)
    assert (scene.remarks, scene.peak.text) == (["t = 1 s"], "Hottest: 22.500 °C")


def test_the_camera_goes_round_to_a_peak_underneath():
    mesh = cube("hexahedron27")
    projection = choose_projection(
        compose(temperatures(mesh, -((mesh.points - [0.5, 0.5, 0]) ** 2).sum(axis=1)), SOLID, DISPLAY)
    )
    assert projection.matrix[2, 2] < 0
    assert projection.sees(np.array([[500, 500, 0], [500, 500, 500], [500, 500, 1000]])).tolist() == [
        True,
        False,
        False,
    ]


def test_both_renderers_put_the_right_colour_at_the_right_place():
    cameras = ("oblique", "top", "bottom")
    projections = [
        choose_projection(compose(stack(), View("field", "Stack", camera=camera), DISPLAY))
        for camera in cameras
    ]
    jobs = [projection.render_job() for projection in projections]
    with child_process.in_child(rendering.with_pyvista, jobs) as rendered:
        images = [*rendered(), *map(rendering.without_opengl, jobs)]
    for projection, image in zip(projections * 2, images, strict=True):
        z = 0 if projection.scene.view.camera == "bottom" else 1
        for point in np.array([[11, 7, z], [52, 21.5, z], [89, 8, z]]):  # each in the middle of a band
            x, y, _ = DPI * projection.project(point)
            colour = image[len(image) - 1 - int(y), int(x)] / 255
            assert colour == pytest.approx(
                projection.scene.scale.colour(specimens.celsius(*point)), abs=0.025
            )
    with styled():
        said = texts(draw_field_3d(projections[0], images[0]))
    assert {"Not to scale: stretched in z ×10", "Hottest: 30.000 °C", "x [mm]", "z [mm]", *LAYERS} <= set(
        said
    )


def test_a_child_that_crashes_fails_or_hangs_is_reported(monkeypatch):
    def ask(*call):
        with child_process.in_child(*call) as answer:
            return answer()

    with pytest.raises(child_process.ChildError, match="Segmentation fault"):
        ask(signal.raise_signal, signal.SIGSEGV)
    with pytest.raises(child_process.ChildError, match="ValueError"):
        ask(int, "x")
    monkeypatch.setattr(child_process, "_SECONDS", 0.3)
    with pytest.raises(child_process.ChildError, match="no answer"):
        ask(time.sleep, 60)


def test_a_plot_is_in_the_users_units_with_the_analytic_curve_on_top():
    result = specimens.result()
    with matplotlib.rc_context({"text.usetex": True}), styled():  # a user's own settings do not leak in
        figure = draw_plot(result, dataclasses.replace(result.presentation.plots[0], log_x=True))
        assert Image.open(io.BytesIO(png(figure))).width == 1350
    ours, theirs = figure.axes[0].get_lines()
    assert ours.get_xydata()[-1] == pytest.approx([100, 30]) and theirs.get_xydata()[-1] == pytest.approx(
        [100, 29]
    )
    assert theirs.zorder > ours.zorder
    assert {"Position [mm]", "Temperature [°C]", "_ours $", "theirs", "10", "100"} <= set(texts(figure))


def test_a_plot_states_a_far_limit_and_its_markers_in_the_legend():
    result = specimens.result()
    plot = result.presentation.plots[0]
    ours, theirs = plot.curves
    plot = dataclasses.replace(
        plot, curves=[ours, Curve(theirs.column, "boiling", "limit")], markers=[Marker("here", 0.05, 298.15)]
    )
    with styled():
        near = draw_plot(result, plot)
        result.tables[plot.table][theirs.column][:] = 373.15
        far = draw_plot(result, plot)
    assert {"boiling", "here: 50.0 mm, 25.0 °C"} <= set(texts(near))
    assert "boiling: 100 °C, off the scale" in texts(far) and far.axes[0].get_ylim()[1] < 31
