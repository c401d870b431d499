"""The deformed shape is drawn at the scale that is stated: in the report, in the window's state, and in the page."""

import dataclasses
import re

import pytest
import screens
import specimens
from matplotlib.collections import LineCollection
from matplotlib.text import Text
from specimens import DISPLAY, bent

from coolfem.units import Measure
from coolfem.workflows import viewer
from coolfem.workflows.report.fields.field_2d import draw_field_2d
from coolfem.workflows.report.fields.field_3d import choose_projection, draw_field_3d
from coolfem.workflows.report.figures import styled
from coolfem.workflows.report.painting import rendering
from coolfem.workflows.report.scenes.composition import compose
from coolfem.workflows.results import storage
from coolfem.workflows.results.outcome import View
from coolfem.workflows.viewer.inspection import Inspection
from coolfem.workflows.viewer.model import ViewerModel

DEFORMED = View("deformed", "Deformed shape", "displacement", deformed=True)


@pytest.mark.parametrize(("cell_type", "time"), [("quad9", None), ("hexahedron27", 1.0)])
def test_a_picture_moves_each_point_by_the_factor_that_it_states(cell_type, time):
    scene = compose(bent(cell_type, frames=3), dataclasses.replace(DEFORMED, time=time), DISPLAY)
    with styled():
        if scene.is_3d:
            projection = choose_projection(scene)
            figure = draw_field_3d(projection, rendering.without_opengl(projection.render_job()))
        else:
            figure = draw_field_2d(scene)
    words = " ".join(text.get_text() for text in figure.findobj(Text))
    factor = float(re.search(r"Displacements ×([\d,]+); undeformed outline", words)[1].replace(",", ""))
    tip = 2e-3 * (time or 2) / 2  # mm
    moves = scene.points - scene.undeformed.points
    assert moves[:, -1] == pytest.approx(factor * tip * (scene.undeformed.points[:, 0] / 100) ** 2)
    assert not moves[:, :-1].any() and 2 <= factor * tip <= 8
    assert scene.span[1] == pytest.approx(tip / 1e3) and "x = 100 mm" in scene.peak.caption
    dashed = [each for each in figure.findobj(LineCollection) if each.get_linestyle()[0][1]]
    assert len(dashed) == 1 and dashed[0].get_segments()


def test_the_window_shows_components_and_follows_the_frames():
    model = ViewerModel(specimens.result(), bent("quad9", frames=3))
    components = ["displacement_x", "displacement_y", "stress_xx", "stress_yy", "stress_zz", "stress_xy"]
    assert model.arrays == ["displacement", *components]
    assert model.values("stress_xy", 1).max() == 2e6
    state = Inspection(model)
    assert "displacements ×3,000" in state.status()
    for state.frame in range(3):
        moves = state.drawn_nodes() - state.drawn_nodes(deformed=False)
        assert moves.max(axis=0) == pytest.approx([0, 3000 * 1e-3 * state.frame, 0])


def test_the_page_deforms_the_part_and_shows_the_slope(tmp_path):
    result = specimens.result(bent(frames=3))
    result.presentation.columns["along"] |= dict.fromkeys(["ours", "theirs"], Measure.SLOPE)
    storage.save(result, tmp_path / "bar", report=False)
    page = viewer.write_page(tmp_path / "bar")
    tops = """window.global.renderWindow.getRenderers().find((r) => r.getActors().length === 3).getActors()
        .filter((actor) => actor.getVisibility()).map((actor) => actor.getMapper().getInputData().getPoints().getData())
        .map((points) => Math.max(...points.filter((_, i) => i % 3 === 2)))"""  # mm above the middle
    with screens.chromium(tmp_path / "profile") as browser:
        browser.open(page, ready="document.body?.dataset.ready")
        assert "displacements ×2,000 (undeformed in grey)" in browser.text("#status")
        assert browser.value(tops) == pytest.approx([9, 9, 5])
        browser.set("time", value=1)
        browser.set("magnification", value=5000)
        assert browser.value(tops) == pytest.approx([10, 10, 5])
        browser.set("deformed", checked=False)
        assert browser.value(tops) == pytest.approx([5, 5]) and "displacements" not in browser.text("#status")
        assert browser.value("[...document.querySelectorAll('#slopes img')].map((i) => i.naturalWidth)") == [
            1350
        ]
        assert not browser.errors
