"""Curved cells, logarithmic colours, a part that stands, and labels that cover nothing."""

import dataclasses
import math
import re
from itertools import combinations

import numpy as np
import pytest
import specimens
from matplotlib.text import Text
from specimens import DISPLAY, SECTION, SOLID, grid, stack

from coolfem.geometry.mesh.field import Field
from coolfem.units import Display, Measure
from coolfem.workflows.report.fields.decorations import region_labels
from coolfem.workflows.report.fields.field_2d import draw_field_2d
from coolfem.workflows.report.fields.field_3d import choose_projection, draw_field_3d
from coolfem.workflows.report.figures import styled
from coolfem.workflows.report.painting import rendering
from coolfem.workflows.report.painting.colours import logarithmic_scale
from coolfem.workflows.report.scenes import triangulation
from coolfem.workflows.report.scenes.composition import compose
from coolfem.workflows.results.outcome import View
from coolfem.workflows.results.result import with_colour_scale
from coolfem.workflows.results.sketch import Sketch, Stance
from coolfem.workflows.viewer.curved import with_curves
from coolfem.workflows.viewer.model import ViewerModel


def half_tube(cell_type):
    """Radii of 1 and 2 m, in three cells round half a turn; and 1 m long, if it is solid."""
    mesh = grid(cell_type, [[1, 2], np.linspace(0, math.pi, 4), [0, 1]][: 2 if cell_type == "quad9" else 3])
    radius, angle = mesh.points.T[:2].copy()
    mesh.points[:, 0], mesh.points[:, 1] = radius * np.cos(angle), radius * np.sin(angle)
    return mesh


def area(surface):
    a, b, c = np.pad(surface.points, ((0, 0), (0, 3 - surface.points.shape[1])))[surface.triangles.T]
    return np.linalg.norm(np.cross(b - a, c - a), axis=1).sum() / 2


def figure_of(scene):
    with styled():
        if not scene.is_3d:
            return draw_field_2d(scene)
        projection = choose_projection(scene)
        return draw_field_3d(projection, np.zeros((2, 2, 3), dtype=np.uint8))


def field_of(mesh, values, measure=Measure.TEMPERATURE):
    return Field(mesh, {"temperature": values}, {"temperature": measure})


@pytest.mark.parametrize("cell_type", ["quad9", "hexahedron27"])
def test_a_curved_cell_is_drawn_curved(cell_type):
    mesh, cells = half_tube(cell_type), np.arange(3)

    def flat(smooth):
        if mesh.dimension == 2:
            return triangulation.outer_surface(mesh, cells, smooth)
        return triangulation.section(mesh, cells, 2, 0.3, smooth)

    exact = 1.5 * math.pi
    assert area(flat(False)) < 0.96 * exact and area(flat(True)) == pytest.approx(exact, rel=0.006)
    surface = flat(True)
    lines = surface.points[surface.outlines()[:, :2]]
    assert np.linalg.norm(lines[:, 1] - lines[:, 0], axis=1).sum() == pytest.approx(
        3 * math.pi + 2, rel=0.003
    )
    assert surface.sample(mesh.points[:, 0]) == pytest.approx(surface.points[:, 0])


def test_the_viewer_follows_curved_cells_and_shows_only_their_edges():
    mesh = half_tube("quad9")
    field = dataclasses.replace(
        field_of(mesh, mesh.points[:, 0]), frames=[(2.0, {"temperature": mesh.points[:, 1]})]
    )
    model = ViewerModel(specimens.result(), *with_curves(field))
    finer = model.field
    assert finer.times == [2.0] and finer.frames[-1][1]["temperature"] == pytest.approx(
        finer.mesh.points[:, 1]
    )
    surface = triangulation.outer_surface(finer.mesh, model.regions["all"])
    lines = surface.points[model.mesh_lines(surface)]
    assert np.linalg.norm(lines[:, 1] - lines[:, 0], axis=1).sum() == pytest.approx(
        3 * math.pi + 4, rel=0.003
    )
    assert with_curves(stack())[1] == 1


@pytest.mark.parametrize(
    ("low", "high"), [(4.2, 295), (3.4, 31.7), (293, 303), (20, 20), (0.01, 3e4), (1e-9, 7e-9), (77, 240)]
)
def test_a_logarithmic_scale_covers_its_range_and_is_half_way_at_the_geometric_mean(low, high):
    scale = logarithmic_scale(low, high, Measure.NUMBER)
    assert 0 < scale.levels[0] <= 1.01 * low and scale.levels[-1] >= 0.9999 * high
    assert 8 <= len(scale.colours) <= 27 and 3 <= len(scale.ticks()) <= 10
    brightness = scale.colours @ [0.2126, 0.7152, 0.0722]
    middle = scale.colour(math.sqrt(scale.levels[0] * scale.levels[-1])) @ [0.2126, 0.7152, 0.0722]
    assert (np.diff(brightness) > 0).all() and middle == pytest.approx(0.48, abs=0.06)


def test_logarithmic_colours_are_in_kelvin_and_give_way_to_negative_values():
    mesh, view = grid("quad9", [np.linspace(0, 0.1, 9)] * 2), View("field", "Plate")
    result = with_colour_scale(specimens.result(), "logarithmic")
    share = 10 * mesh.points[:, 0]
    scene = compose(field_of(mesh, 4 * 75**share), view, DISPLAY, result)
    assert scene.span == pytest.approx((4, 300)) and scene.scale_label == "Temperature [K], logarithmic"
    assert scene.peak.text == "Hottest: 26.850 °C"
    bar = figure_of(scene).axes[-1]
    places = {label.get_text(): label.get_window_extent().intervalx.mean() for label in bar.get_xticklabels()}
    assert places["100"] - places["10"] == pytest.approx(places["50"] - places["5"], abs=1)
    signed = compose(field_of(mesh, share - 0.5, Measure.VELOCITY), view, DISPLAY, result)
    assert not signed.scale.logarithmic and "needs positive values" in signed.scale_label
    from_zero = compose(field_of(mesh, share, Measure.VELOCITY), view, DISPLAY, result)
    assert from_zero.scale.levels[0] == pytest.approx(1e-4) and "all lower values" in from_zero.scale_label


def test_a_logarithmic_solid_has_the_colour_of_its_value():
    mesh = stack().mesh
    scene = compose(
        field_of(mesh, 4 + 2960 * mesh.points[:, 0]),
        View("field", "Stack", camera="top"),
        DISPLAY,
        with_colour_scale(specimens.result(), "log"),
    )
    image = rendering.without_opengl(choose_projection(scene).render_job())
    for share in (0.03, 0.2, 0.9):
        colour = image[len(image) // 2, int(share * image.shape[1])] / 255
        assert colour == pytest.approx(scene.scale.colour(4 + 296 * share), abs=0.01)


def test_a_peak_reads_as_the_result_that_it_is():
    result = specimens.result(
        peak=303.21, errors={"max_temperature": 1.3, "heat": None, "energy_imbalance": None}
    )
    assert compose(stack(), SOLID, DISPLAY, result).peak.text == "Hottest: 30.1 °C"
    assert compose(stack(), SECTION, DISPLAY, result).peak.text == "Hottest here: 26.5 °C"
    through = dataclasses.replace(SECTION, through_peak=True)
    assert compose(stack(), through, DISPLAY, result).peak.text == "Hottest here: 30.1 °C"


def test_a_peak_that_is_no_result_has_three_digits():
    field = stack()
    speeds = np.linspace(0.0123456, 0.146771, len(field.mesh.points))
    field = Field(field.mesh, {"speed": speeds}, {"speed": Measure.VELOCITY})
    assert "0.0123 m/s and 0.147 m/s" in compose(field, View("speed", "Speed", "speed"), DISPLAY).peak.caption


@pytest.mark.parametrize("up", ["y", "-x"])
def test_a_part_stands_with_gravity_and_its_liquid(up):
    mesh = grid("quad9", [np.linspace(0, 0.1, 3), np.linspace(0, 0.5, 3)])
    result = specimens.result()
    sketch = Sketch([], stance=Stance(up, gravity=True, liquid_level=0.04))
    result = dataclasses.replace(result, presentation=dataclasses.replace(result.presentation, sketch=sketch))
    axes = figure_of(
        compose(field_of(mesh, 4 + mesh.points[:, 1]), View("field", "Vessel"), DISPLAY, result)
    ).axes[0]
    assert axes.get_ylabel() == f"{up[-1]} [mm]" and axes.yaxis_inverted() == (up[0] == "-")
    assert {"g", "▽ liquid"} <= {text.get_text() for text in axes.texts}
    (liquid,) = axes.patches
    assert sorted([liquid.get_y(), liquid.get_y() + liquid.get_height()]) == (
        [0, 40] if up == "y" else [40, 100]
    )


@pytest.mark.parametrize("seed", range(3))
def test_no_words_cover_the_peak_or_each_other(seed):
    rng = np.random.default_rng(seed)
    low, size = rng.choice([0, -0.0125, 1.2], 3), 10 ** rng.uniform(-2.5, -1, 3)
    mesh = grid("hexahedron", np.linspace(low, low + size, 5).T, ("below", "above"))
    hottest = mesh.points[rng.integers(len(mesh.points))] if seed else mesh.points[-1]
    field = field_of(mesh, 300 - np.linalg.norm((mesh.points - hottest) / size, axis=1))
    for view in (View("field", "Block"), View("cut", "Cut", cut=("x", hottest[0]))):
        figure = figure_of(compose(field, view, DISPLAY))
        figure.draw_without_rendering()
        axes = figure.axes[0]
        (ring,) = [line for line in axes.lines if line.get_markerfacecolor() == "none"]
        boxes = [
            Text.get_window_extent(text)
            for text in (*figure.texts, *axes.texts)
            if text.get_text() and not text.get_rotation()
        ]
        assert not any(a.overlaps(b) for a, b in combinations([*boxes, ring.get_window_extent()], 2))


def test_a_part_that_only_cools_is_shown_when_it_is_least_uniform():
    mesh = grid("quad9", [np.linspace(0, 0.1, 3)] * 2)
    start = 295 + 1e-11 * np.random.default_rng(0).normal(size=len(mesh.points))
    frames = [
        (time, {"temperature": start - slope * mesh.points[:, 0]}) for time, slope in enumerate((0, 900, 50))
    ]
    arrays = {"peak_temperature": start, **frames[-1][1]}
    field = Field(mesh, arrays, dict.fromkeys(arrays, Measure.TEMPERATURE), frames)
    scene = compose(field, View("field", "Peak", "peak_temperature"), DISPLAY)
    assert scene.remarks == ["t = 1 s"] and np.ptp(scene.span) == pytest.approx(90)
    assert np.ptp(compose(field, View("start", "Start", time=0), DISPLAY).values) == 0


def test_regions_that_each_take_one_colour_are_given_their_ranges():
    mesh = grid("hexahedron", [np.linspace(0, 0.1, 3)] * 3, ("cold", "warm"))
    view = View("cut", "Cut", cut=("x", 0.03))
    apart = dataclasses.replace(
        mesh, points=mesh.points[mesh.cells.ravel()], cells=np.arange(64).reshape(8, 8)
    )
    values = 273.15 + 10 * apart.points[:, 1]
    values[apart.cells[apart.regions["warm"]]] += 100
    labels = region_labels(compose(field_of(apart, values), view, DISPLAY))
    assert [re.sub(r"\.0+\b", "", label) for label in labels.values()] == [
        "cold: 0 to 1 °C",
        "warm: 100 to 101 °C",
    ]
    graded = compose(field_of(mesh, 300 + mesh.points[:, 2]), view, DISPLAY)
    assert list(region_labels(graded).values()) == ["cold", "warm"]


def test_streamlines_show_a_through_flow_beside_a_far_stronger_eddy():
    mesh = grid("quad9", [np.linspace(0, 0.01, 9)] * 2, axisymmetric=True)
    r, z = 100 * mesh.points.T
    stream = r**2 + 30 * np.sin(np.pi * r) * np.sin(np.pi * z)
    field = Field(mesh, {"stream_function": stream}, {"stream_function": Measure.MASS_FLOW})
    axes = figure_of(compose(field, View("flow", "Flow", "stream_function"), DISPLAY)).axes[0]
    through, eddy = (drawn.levels for drawn in axes.collections if not getattr(drawn, "filled", True))
    assert len(through) > 10 and through.max() < 1 < eddy.min()


@pytest.mark.parametrize(("across", "span"), [(0.01, (300, 400.01)), (10, (325, 335))])
def test_a_section_that_is_all_but_uniform_takes_the_colours_of_the_part(across, span):
    mesh = grid("hexahedron", [[0, 0.5, 1], [0, 1], [0, 1]])
    field = field_of(mesh, 300 + mesh.points @ [100, across, 0])
    assert compose(field, View("section", "", cut=("x", 0.25)), Display()).span == pytest.approx(span)
