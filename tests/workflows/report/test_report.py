"""The report, the stored field, a result in a notebook, and `coolfem compare`."""

import dataclasses
import re

import meshio
import numpy as np
import pytest
import specimens
from specimens import LAYERS, SECTION, SOLID, TITLE, stack, words

import coolfem
from coolfem.errors import InputError
from coolfem.geometry.mesh import Mesh
from coolfem.geometry.mesh.field import Field
from coolfem.workflows.report.comparison import paired_scenes
from coolfem.workflows.results import differences, lead, storage
from coolfem.workflows.results.drawing import write_report
from coolfem.workflows.results.outcome import View

PNG = b"\x89PNG"


def test_a_report_leads_with_the_verdict_and_keeps_text_as_text(tmp_path):
    assert storage.save(specimens.result(stack(), [SECTION]), tmp_path) == []
    page = (tmp_path / "report.html").read_text()
    expected = [
        TITLE,
        "Design limit missed: cool <u>chip. 1 warning",
        "30.000 ± 0.020 °C Limit “cool <u>chip”: at most 25 °C; MISSED by 5.00 K",
        "A <img src=x> doubt.",
        "and 26.500 °C. The peak is at y = 30 mm, z = 1 mm, in </script><b>chip",
        "+1.000 K fin [1] [1] A <i>reason.",
        "coolant out 1.5000 W 75.0 %",
        "An <em>assumption.",
        "100 30.000 29.000 11 of 101 rows. The whole table is in tables/along.csv",
        "heaters.<s>chip power 2 W",
        "coolfem 1",
    ]
    places = [words(page).index(text) for text in expected]
    assert places == sorted(places)
    assert not re.search(r"<(script|u|i|em|s)>|src=x>", page)
    assert [path.read_bytes()[:4] for path in tmp_path.glob("*.png")] == [PNG, PNG]


@pytest.mark.parametrize(
    ("changes", "grade"),
    [
        ({"peak": 295.0, "warnings": []}, "good"),
        ({"peak": 295.0}, "warned"),
        ({"limits": [], "warnings": []}, "plain"),
    ],
)
def test_only_a_met_limit_with_no_warning_is_green(changes, grade):
    assert lead.verdict(specimens.result(**changes))[0] == grade


def test_without_opengl_the_numbers_are_stored_and_matplotlib_draws(tmp_path, monkeypatch):
    monkeypatch.delenv("DISPLAY", raising=False)
    monkeypatch.setenv("VTK_DEFAULT_OPENGL_WINDOW", "vtkXOpenGLRenderWindow")
    monkeypatch.setenv("__EGL_VENDOR_LIBRARY_FILENAMES", str(tmp_path / "none.json"))
    monkeypatch.setenv("GALLIUM_DRIVER", "none")  # and no OSMesa
    (warning,) = storage.save(specimens.result(stack(), [SOLID]), tmp_path)
    assert "Matplotlib drew the 3-D pictures" in warning
    assert (tmp_path / "field.png").read_bytes().startswith(PNG)
    stored = coolfem.load(tmp_path)
    assert stored.values["heat"] == 2 and warning in stored.warnings


def test_a_bad_picture_costs_only_itself(tmp_path):
    views = [
        View("a", "A", "pressure"),
        View("b", "B", regions=["lid"]),
        View("c", "C", cut=("x", 9.0)),
        SECTION,
    ]
    warnings = storage.save(specimens.result(stack(), views), tmp_path)
    assert [text.split('"')[1] for text in warnings] == ["a", "b", "c"]
    assert (tmp_path / "section.png").exists()
    assert warnings[2] in words((tmp_path / "report.html").read_text())
    assert "The report could not be drawn" in write_report(tmp_path / "nothing")[0]


def test_a_real_run_marks_the_hot_spot_that_it_reports(command, tmp_path):
    assert command("run", "beampipe", "-o", tmp_path, "--no-report")[0] == 0
    assert command("report", tmp_path)[0] == 0
    result = coolfem.load(tmp_path)
    marked = re.search(r"and ([\d.]+) °C. The peak is at", words((tmp_path / "report.html").read_text()))
    assert float(marked[1]) == pytest.approx(result.values["max_temperature"] - 273.15, abs=1e-3)
    assert not [text for text in result.warnings if "drawn" in text]


def test_vtk_and_meshio_open_a_field_with_its_region_names(tmp_path):
    import pyvista

    storage.save(specimens.result(stack(frames=2)), tmp_path, report=False)
    expected = {f"region: {name}": number for number, name in enumerate(LAYERS)}
    series = pyvista.get_reader(tmp_path / "field.pvd")
    assert series.time_values == [0, 1]
    for opened in (
        pyvista.read(tmp_path / "field.vtu"),
        series.read()[0],
        meshio.read(tmp_path / "field.vtu"),
    ):
        assert {name: opened.field_data[name].item() for name in opened.field_data} == expected
        assert np.unique(opened.cell_data["region"]).tolist() == [0, 1, 2]


def test_frames_are_read_only_when_wanted(tmp_path):
    storage.save(specimens.result(stack(frames=5)), tmp_path, report=False)
    (tmp_path / "frames/00001.vtu").unlink()
    field = coolfem.load(tmp_path).presentation.fetch_field()
    assert field.times == [0, 1, 2, 3, 4]
    assert [frame["temperature"].max() - 273.15 for _, frame in field.frames[2:]] == pytest.approx(
        [25, 27.5, 30]
    )
    with pytest.raises(InputError, match=r"00001\.vtu is missing"):
        field.frames[1]


def test_a_notebook_shows_a_result_and_its_figures():
    result = specimens.result(stack(), [SECTION])
    page = result._repr_html_()
    assert TITLE in words(page) and "30.000 ± 0.020 °C" in page and "<script" not in page
    assert page.count("data:image/png") == 1
    assert result.plot("along/é")._repr_png_().startswith(PNG)
    with pytest.raises(InputError, match='Did you mean "section"'):
        result.plot("sectoin")


@pytest.mark.parametrize(
    ("rise", "error", "verdict"),
    [(0.039, 0.02, "within"), (0.041, 0.02, "beyond"), (1, None, "none")],
)
def test_a_change_is_judged_against_both_error_bars(rise, error, verdict):
    errors = {"max_temperature": error, "heat": None, "energy_imbalance": None}
    a, b = (specimens.result(peak=300 + change, errors=errors) for change in (0, rise))
    inputs, results, *_ = differences.between(a, b)
    ((name, _, _, change, judged),) = results.rows
    assert (name, change) == ("max_temperature", f"+{rise} K") and judged.startswith(verdict)
    assert not inputs.rows and "heat" in results.remark


def test_compared_fields_share_a_scale_and_are_subtracted_node_by_node():
    field = stack(gain=2)
    order = np.random.default_rng(1).permutation(len(field.mesh.points))  # as another number of ranks would
    mesh = Mesh(
        field.mesh.points[order], np.argsort(order)[field.mesh.cells], "hexahedron27", field.mesh.regions
    )
    b = specimens.result(Field(mesh, {n: v[order] for n, v in field.arrays.items()}, field.measures), [SOLID])
    b = dataclasses.replace(
        b, presentation=dataclasses.replace(b.presentation, display=coolfem.units.Display())
    )
    first, second, change = paired_scenes(specimens.result(stack(), [SOLID]), b, [])
    assert first.span == second.span == pytest.approx((20, 40))
    assert (first.peak.text, second.peak.text) == ("Hottest: 30.000 °C", "Hottest: 40.000 °C")
    assert change.values == pytest.approx(specimens.celsius(*change.points.T) - 20)


def test_compare_prints_and_writes_but_spares_a_users_file(command, tmp_path):
    case = {"kind": "specimen", "heaters": [{"name": "<s>chip", "power": "4 W"}]}
    a, b, page = tmp_path / "a", tmp_path / "b", tmp_path / "compare.html"
    storage.save(specimens.result(stack(), [SECTION]), a, report=False)
    storage.save(specimens.result(peak=313.15, case=case), b, report=False)
    page.write_text("mine")
    status, _, error = command("compare", a, b, "-o", page)
    assert (status, page.read_text()) == (2, "mine") and "--force" in error
    status, printed, _ = command("compare", a, b, "-o", page, "--force")
    assert status == 0 and "Warning:" not in printed
    for text in (" ".join(printed.split()), words(page.read_text())):
        assert "heaters.<s>chip.power 2 W 4 W" in text and "+10.000 K beyond" in text
    assert page.read_text().count("data:image/png") == 2
    assert command("compare", a, tmp_path / "none", "--no-report")[0] == 2
