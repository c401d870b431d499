"""`coolfem view` as a person uses it: the page in Chromium with no network, and the window under Xvfb."""

import os
import re
import select
import shutil
import subprocess
import sys

import numpy as np
import pytest
import screens
import specimens
from machine import eventually
from specimens import LAYERS, SECTION, TITLE, celsius, stack

from coolfem.units import Measure
from coolfem.workflows.report.painting.colours import colour_map
from coolfem.workflows.results import standalone_pages, storage
from coolfem.workflows.viewer import desktop

# Loaded first by every Python that the command starts, it notes each use of the network.
WATCH = """
import sys

def note(event, arguments):
    if event in ("socket.bind", "socket.connect", "socket.getaddrinfo", "urllib.Request"):
        with open({log!r}, "a") as log:
            print(event, arguments, file=log)
        raise OSError("no network")

sys.addaudithook(note)
with open({log!r}, "a") as log:
    print("watching", file=log)
"""


def reading(text):
    """The value and the three coordinates in the reading of a probe."""
    found = re.search(r"(\S+) (?:°C|m/s) at x = (\S+) mm, y = (\S+) mm, z = (\S+) mm", text)
    return tuple(map(float, found.groups()))


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("stack")
    storage.save(specimens.result(stack(frames=5), [SECTION]), folder)
    return folder


@pytest.fixture(scope="module")
def export(folder, tmp_path_factory):
    """`coolfem view` as on a cluster, with no display and no OpenGL: what it said, and its use of the network."""
    site = tmp_path_factory.mktemp("site")
    (site / "sitecustomize.py").write_text(WATCH.format(log=str(site / "log")))
    environment = os.environ | {
        "PYTHONPATH": str(site),
        "DISPLAY": "",
        "__EGL_VENDOR_LIBRARY_FILENAMES": "none",
    }
    command = [sys.executable, "-m", "coolfem", "view", folder]
    done = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stderr
    return done.stdout, (site / "log").read_text().splitlines()


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    with screens.chromium(tmp_path_factory.mktemp("profile")) as browser:
        yield browser


def test_with_no_display_a_page_is_exported_by_a_child_that_opens_no_socket(export, folder):
    said, network = export
    assert "there is no display" in said and str(folder / "view.html") in said
    assert network == ["watching", "watching"]
    assert "kitware.github.io/vtk-js/icon" not in (folder / "view.html").read_text()


def test_the_report_opens_alone_and_offline(browser, folder, tmp_path):
    copy = tmp_path / "copy.html"
    shutil.copy(folder / "report.html", copy)
    browser.open(copy)
    assert browser.text("h1") == browser.value("document.title") == TITLE
    assert browser.value("[...document.images].map((image) => image.naturalWidth)") == [1350, 1350]
    assert browser.value("document.scripts.length") == 0
    assert (browser.errors, browser.requests) == ([], [copy.as_uri()])


def test_the_page_works_alone_and_offline(browser, export, folder, tmp_path):
    copy = tmp_path / "copy.html"
    shutil.copy(folder / "view.html", copy)
    browser.open(copy, ready="document.body?.dataset.ready")
    assert browser.text("h1") == TITLE and all(name in browser.text("#controls") for name in LAYERS)
    assert browser.text("#status") == "Temperature [°C], t = 4 s, z stretched ×10"
    box = browser.value("document.getElementById('overlay').getBoundingClientRect().toJSON()")
    x, y = round(box["x"] + box["width"] / 2), round(box["y"] + box["height"] / 2)

    def probe():
        browser.drag((x, y))
        return reading(browser.text("#probe"))

    def coloured():
        picture = browser.screenshot()[int(box["top"]) + 1 : int(box["bottom"]) - 1, int(box["left"]) :]
        return np.ptp(picture, axis=2) > 60

    before, pixel = coloured(), browser.screenshot()[y, x] / 255
    value, *top = probe()
    assert value == pytest.approx(celsius(*top), abs=2e-3) and top[2] == 1
    shades = pixel / colour_map(Measure.TEMPERATURE, 256)[round(25.5 * (value - 20))]
    assert shades == pytest.approx(shades.mean(), abs=0.03) and 0.8 < shades.mean() < 1.03
    browser.set("time", value=2)
    assert reading(browser.text("#probe"))[0] == pytest.approx(20 + (value - 20) / 2, abs=2e-3)
    browser.set("time", value=4)
    browser.set("region-2", checked=False)
    assert probe()[3] == 0.6 and reading(browser.text("#peak")) == (29.2, 100, 30, 0.6)
    browser.set("cut", selectedIndex=1)
    value, *inside = probe()
    assert value == pytest.approx(celsius(*inside), abs=2e-3) and inside == pytest.approx(
        [50, 15, 0.5], abs=0.3
    )
    browser.set("array", selectedIndex=1)
    assert reading(browser.text("#probe"))[0] == pytest.approx(inside[1] / 10, abs=2e-3)
    for control, state in (
        ("cut", {"selectedIndex": 0}),
        ("array", {"selectedIndex": 0}),
        ("region-2", {"checked": True}),
    ):
        browser.set(control, **state)
    browser.drag((x, y), (x + 60, y + 20), (x + 140, y + 60))
    assert before.mean() > 0.1 and (coloured() != before).mean() > 0.05
    value, *turned = probe()
    assert value == pytest.approx(celsius(*turned), abs=2e-3) and turned != top
    browser.value("document.getElementById('home').click()")
    browser.set("stretch-2", value=1)
    assert "stretched" not in browser.text("#status") and coloured().mean() < 0.8 * before.mean()
    assert (browser.errors, browser.requests) == ([], [copy.as_uri()])


def test_the_page_frames_the_part_and_has_controls_for_mesh_and_colours(browser, export, folder):
    browser.open(folder / "view.html", ready="document.body?.dataset.ready")

    def stage():
        browser.value("new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))")
        box = browser.value("document.getElementById('overlay').getBoundingClientRect().toJSON()")
        assert box["bottom"] < browser.value("innerHeight")
        return browser.screenshot()[
            int(box["top"]) + 1 : int(box["bottom"]), int(box["left"]) + 1 : int(box["right"])
        ]

    def ticks():
        return browser.value("[...document.querySelectorAll('#ticks span')].map((tick) => tick.textContent)")

    size = browser.value("[innerWidth, innerHeight]")
    for width, height in ((620, 900), (1300, 560), size):
        browser.resize(width, height)
        is_part = np.ptp(stage(), axis=2) > 60
        rows, columns = (np.flatnonzero(is_part.any(axis=axis)) / is_part.shape[1 - axis] for axis in (1, 0))
        assert min(rows[0], columns[0]) > 0.02 and max(rows[-1], columns[-1]) < 0.98
        assert max(np.ptp(rows), np.ptp(columns)) > 0.6
    plain = stage()
    browser.set("mesh", checked=True)
    assert (stage().max(axis=2) < 70).sum() > 1.3 * (plain.max(axis=2) < 70).sum()
    browser.set("mesh", checked=False)

    y, x = (length // 2 for length in plain.shape[:2])
    box = browser.value("document.getElementById('overlay').getBoundingClientRect().toJSON()")
    browser.drag((int(box["left"]) + 1 + x + 20, int(box["top"]) + 1 + y))
    value = reading(browser.text("#probe"))[0]
    browser.set("colour-low", value=value - 1)
    browser.set("colour-high", value=value + 3)
    pixel, quarter_way = stage()[y, x + 20] / 255, colour_map(Measure.TEMPERATURE, 256)[64]
    assert pixel / pixel.sum() == pytest.approx(quarter_way / quarter_way.sum(), abs=0.02)
    assert ticks()[0] == f"≤ {value - 1:.2f} °C"
    browser.set("colour-high", value=0)
    assert "the colours must rise" in browser.text("#status") and ticks()[0] == "20.0 °C"
    browser.set("logarithmic", checked=True)
    assert re.fullmatch(r"Temperature \[K\].*logarithmic", browser.text("#status"))
    assert ticks()[-1] in ("303.1 K", "303.2 K")
    browser.set("colour-low", value=10)
    browser.set("colour-high", value=1000)
    assert ticks()[2] == "100 K"
    browser.value("document.getElementById('whole-range').click()")
    assert ticks()[0].startswith("293.") and not browser.errors


def test_a_users_file_is_spared_and_a_stale_page_is_not(command, tmp_path):
    result, page = specimens.result(stack()), tmp_path / "view.html"
    standalone_pages.write(page, "first", force=False)
    standalone_pages.write(page, "second", force=False)
    edited = page.read_text().replace("second", "mine")
    storage.save(result, tmp_path, report=False)
    assert not page.exists()
    page.write_text(edited)
    storage.save(result, tmp_path, report=False)
    for arguments, cure in ((["--html"], "--force"), (["-o", tmp_path, "--force"], "a file name")):
        status, _, error = command("view", tmp_path, *arguments)
        assert status == 2 and cure in error
    assert page.read_text() == edited


def test_a_result_with_no_field_is_refused(command, tmp_path):
    storage.save(specimens.result(), tmp_path, report=False)
    status, _, error = command("view", tmp_path)
    assert status == 2 and "report.html" in error


def test_the_window_obeys_mouse_and_keys(folder):
    xdotool = screens.need("xdotool")
    width, height = desktop.SIZE
    with screens.xvfb() as display:
        environment = os.environ | {"DISPLAY": display, "LC_ALL": "C.UTF-8"}

        def do(*words):
            done = subprocess.run(
                [xdotool, *map(str, words)], env=environment, capture_output=True, timeout=60
            )
            return done.stdout.decode(errors="replace").strip()

        def heading(text):
            assert viewer.poll() is None
            return text in do("getwindowname", window)

        def click(x, y, button):
            for step in (1, 0):  # a widget wants the pointer to hover first
                do("mousemove", "--window", window, round(x) + step, round(y), "sleep", 0.3)
            do("click", button)

        def probe():
            click(width / 2, height / 2, 3)
            assert select.select([viewer.stdout], [], [], screens.PATIENCE)[0]
            return reading(viewer.stdout.readline())

        command = [sys.executable, "-m", "coolfem", "view", folder]
        with screens.running(command, env=environment, stdout=subprocess.PIPE, text=True) as viewer:
            window = eventually(lambda: viewer.poll() is not None or do("search", "--name", "Temperature"))
            assert heading("t = 4 s, z stretched ×10") and heading(TITLE)
            do("mousemove", "--window", window, width // 2, height // 2)
            eventually(lambda: do("key", "Left", "sleep", 1) or not heading("t = 4 s"))  # until it listens
            do("key", "--repeat", 4, "Right")
            eventually(lambda: heading("t = 4 s"))
            value, *point = probe()
            assert value == pytest.approx(celsius(*point), abs=2e-3) and point[2] == 1
            click(desktop.MARGIN + 10, height - desktop.MARGIN - 10 - 2 * desktop.ROW, 1)
            eventually(lambda: heading("1 hidden"))
            assert probe()[3] == 0.6
            do("key", "x", "Left", "Left")
            eventually(lambda: heading("t = 2 s, section at x = 50 mm"))
            value, *point = probe()
            assert value == pytest.approx(10 + celsius(*point) / 2, abs=2e-3) and point[0] == 50
            click(0.56 * width, 0.12 * height, 1)  # the section's slider, near its left end
            eventually(lambda: not heading("x = 50 mm"))
            do("key", "m", "l")
            eventually(lambda: heading("logarithmic, with the mesh"))
            click(0.92 * width, 0.24 * height, 1)  # the middle of the slider of the colours' upper end
            eventually(lambda: heading("colours from 293.15 to 29"))
            do("key", "n", "t")
            eventually(lambda: heading("Speed [m/s]") and not heading("stretched"))
            do("key", "q")
            assert viewer.wait(screens.PATIENCE) == 0
            assert "No window" not in viewer.stdout.read()
