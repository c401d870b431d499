"""Tables that fit the page in a real browser, and tick labels that keep apart."""

import base64
import dataclasses
import io
import re
from itertools import pairwise

import numpy as np
import pytest
import screens
import specimens
from PIL import Image

from coolfem.units import Measure
from coolfem.workflows.report import document, tables
from coolfem.workflows.report.figures import new_figure, png, styled
from coolfem.workflows.report.page import _REPORT_PACKAGE, _environment
from coolfem.workflows.results.drawing import Picture

A4_TEXT = 680  # pixels: 180 mm
OVERHANG = """Math.max(...[...document.querySelectorAll("td, th, dt, dd, strong, img")].map(
    each => each.getBoundingClientRect().right - document.querySelector("h1").getBoundingClientRect().right))"""


def test_no_table_runs_off_the_page_on_screen_or_in_print(tmp_path):
    names = [f"cooler_{'very_long_' * (number % 7)}stage_{number}" for number in range(30)]
    wide = {
        name: {column: -1.2345e7 * np.arange(1, rows + 1) for column in names}
        for name, rows in (("history", 50), ("levels", 2))
    }
    wide["history"]["remark"] = np.array(["x" * 200] * 50)
    columns = {name: dict.fromkeys(table, Measure.POWER) for name, table in wide.items()}
    columns["history"]["remark"] = None
    presentation = dataclasses.replace(specimens.result().presentation, columns=columns, plots=())
    result = specimens.result(tables=wide, presentation=presentation, budget={"y" * 200: 1.0})
    page = result.report(tmp_path / "page.html")
    with screens.chromium(tmp_path / "profile") as browser:
        browser.open(page)
        browser.value("document.querySelector('details').open = true")
        assert browser.value(OVERHANG) < 1
        shown = browser.value("document.body.innerText")
        browser.call("Emulation.setEmulatedMedia", media="print")
        browser.resize(A4_TEXT, 1000)
        browser.value("document.querySelector('details').style.display = 'block'")
        assert browser.value(OVERHANG) < 1
    assert all(shown.count(f"{name.replace('_', ' ')} [MW]") >= 2 for name in names)


def test_a_table_is_cut_only_if_it_must_be_and_each_part_tells_its_rows_apart():
    compared = [
        "outer_wall_mean_temperature",
        "0.723238 ± 0.000001 K",
        "1.08486 ± 0.00001 K",
        "+0.362 K (+50 %)",
    ]
    assert len(tables.blocks(["result", "A", "B", "B − A"], [compared], (1, 2, 3))) == 1
    surveyed = [["water", speed, *["1234.5678"] * 12] for speed in ("1", "2")]
    assert [block.rows[1][:2] for block in tables.blocks(["heading"] * 14, surveyed)] == [["water", "2"]] * 2


def test_long_names_break_over_lines_before_their_table_is_cut():
    header = ["point", "links.blanket.mli.layers", *["cooler_second_stage_heat_flow"] * 3, "status"]
    rows = [["0", "<b>a.b", *["3.21566 ± 0.00001 W"] * 3, "ok"]]
    assert [block.header for block in tables.blocks(header, rows, (2, 3, 4))] == [header]
    html = _environment(_REPORT_PACKAGE).get_template("parts.html.jinja").module.table(header, rows)
    assert "links.<wbr>blanket" in html and "&lt;b&gt;a.<wbr>b" in html and "3.21566" in html


def test_in_print_the_text_fills_the_page_that_a_tall_figure_leaves(tmp_path):
    """If the text had to follow the figure, it would run on to a third page."""
    image = io.BytesIO()
    Image.new("RGB", (600, 2000)).save(image, "PNG")
    result = specimens.result(warnings=["A doubt."] * 8, tables={})
    page = document.result_page(
        "report.html.jinja", result, [Picture("model", "", image.getvalue())], [], in_result_folder=False
    )
    (tmp_path / "page.html").write_text(page, encoding="utf-8")
    with screens.chromium(tmp_path / "profile") as browser:
        browser.open(tmp_path / "page.html")
        printed = browser.call("Page.printToPDF", paperWidth=8.27, paperHeight=11.69)["data"]
    assert len(re.findall(rb"/Type /Page\b", base64.b64decode(printed))) == 2


@pytest.mark.parametrize(
    ("low", "high", "scale"),
    [
        (293.150001, 293.150009, "linear"),
        (-2e-5, 2e-5, "linear"),
        (31_000, 120_000, "log"),
        (1e-9, 1e9, "log"),
    ],
)
def test_tick_labels_keep_apart(low, high, scale):
    with styled():
        figure = new_figure("", 2, 4)
        axes = figure.subplots()
        axes.plot([low, high], [low, high])
        axes.set(xscale=scale, yscale=scale, xlim=(low, high), ylim=(low, high))
        png(figure)
        for axis in (axes.xaxis, axes.yaxis):
            ticks = [*axis.get_major_ticks(), *axis.get_minor_ticks()]
            labelled = [tick for tick in ticks if low <= tick.get_loc() <= high and tick.label1.get_text()]
            boxes = [
                tick.label1.get_window_extent() for tick in sorted(labelled, key=lambda tick: tick.get_loc())
            ]
            assert len(boxes) >= 2 and not any(one.overlaps(other) for one, other in pairwise(boxes))
