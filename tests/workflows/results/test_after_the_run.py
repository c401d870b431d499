"""A Result is pickled, saved and reported after its run."""

import copy
import dataclasses
import pickle
import shutil
import tarfile
import threading
from pathlib import Path

import numpy as np
import pytest
import specimens
from specimens import SECTION, stack

import coolfem
from coolfem.workflows.results import standalone_pages
from coolfem.workflows.results.outcome import View

SAVED = Path(__file__).parents[2] / "saved/format-1"
PLAIN_PARTS = ("kind", "title", "values", "errors", "units", "comparisons", "budget", "limits", "warnings")


def pickled(thing):
    return pickle.loads(pickle.dumps(thing))


def files(folder):
    return {str(path.relative_to(folder)): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def assert_same(found, expected):
    for part in (*PLAIN_PARTS, "assumptions", "provenance", "case"):
        assert getattr(found, part) == getattr(expected, part)
    np.testing.assert_equal(found.tables, expected.tables)
    ours = found.presentation.fetch_field()
    theirs = expected.presentation.fetch_field()
    np.testing.assert_equal(dict(ours.arrays), dict(theirs.arrays))
    np.testing.assert_equal(list(ours.frames), list(theirs.frames))
    assert list(ours.mesh.regions) == list(theirs.mesh.regions)
    assert found.field.n_points == expected.field.n_points


@pytest.fixture
def transient():
    return specimens.result(stack(frames=12), [SECTION])


@pytest.mark.parametrize(
    ("case", "ranks"), [("vapour-profile", 1), ("vapour-profile", 2), ("solid-transient", 1)]
)
def test_a_solved_result_is_pickled_before_and_after_its_field_is_used(case, ranks):
    result = coolfem.run(case, ranks=ranks)
    before = pickle.dumps(result)
    assert_same(pickle.loads(before), result)
    assert len(pickle.dumps(result)) < 1.01 * len(before)
    assert_same(pickled(pickled(result)), result)
    assert bool(result.presentation.fetch_field().frames) == (case == "solid-transient")


def test_a_result_with_no_field_is_pickled():
    result = coolfem.estimate("beampipe")
    assert (pickled(result).values, pickled(result).field) == (result.values, None)


def test_any_callable_may_fetch_the_field(transient):
    lock = threading.Lock()  # which cannot be pickled
    presentation = dataclasses.replace(transient.presentation, fetch_field=lambda: lock and stack(frames=12))
    result = dataclasses.replace(transient, presentation=presentation)
    assert_same(pickled(result), transient)
    assert_same(copy.deepcopy(result), transient)


def test_the_pickle_of_a_loaded_result_outlives_its_folder(transient, tmp_path):
    transient.save(tmp_path / "result", report=False)
    data = pickle.dumps(coolfem.load(tmp_path / "result"))
    shutil.rmtree(tmp_path / "result")
    assert_same(pickle.loads(data), transient)
    assert pickle.loads(data).plot().png.startswith(b"\x89PNG")


def test_a_sweep_and_a_search_are_pickled():
    vary = {"coolant.velocity": "0.1 m/s, 2 m/s"}
    search = coolfem.search("beampipe", vary, "bulk_temperature_rise <= 2 K", estimate=True, workers=1)
    found = pickled(search)
    assert (found.setting, found.bracket, found.values) == (search.setting, search.bracket, search.values)
    assert found.sweep.layout == search.sweep.layout
    np.testing.assert_equal(found.sweep.table, search.sweep.table)


def test_saving_stores_what_a_run_would(tmp_path):
    result = coolfem.run("vapour-profile", out=tmp_path / "run")
    stored = pickled(result).save(str(tmp_path / "later"))
    assert stored.folder == tmp_path / "later"
    assert files(tmp_path / "later") == files(tmp_path / "run")
    assert_same(stored, result)


def test_a_loaded_result_that_is_saved_elsewhere_no_longer_needs_its_first_folder(transient, tmp_path):
    transient.save(tmp_path / "first")
    before = files(tmp_path / "first")
    moved = coolfem.load(tmp_path / "first").save(tmp_path / "second")
    shutil.rmtree(tmp_path / "first")
    assert files(tmp_path / "second") == before
    assert_same(moved, transient)


@pytest.mark.parametrize("report", [True, False])
def test_saving_onto_its_own_folder_loses_nothing(transient, tmp_path, report):
    transient.save(tmp_path)
    standalone_pages.write(tmp_path / "view.html", "the interactive page", force=False)
    before = files(tmp_path)
    loaded = coolfem.load(tmp_path)
    saved = loaded.save(tmp_path, report)
    assert files(tmp_path) == before
    assert_same(saved, transient)
    assert_same(loaded, transient)


def test_a_released_transient_keeps_its_frames_when_it_is_saved_again(tmp_path):
    with tarfile.open(SAVED / "solid-transient.tar.xz") as archive:
        archive.extractall(tmp_path, filter="data")
    before = files(tmp_path / "result")
    coolfem.load(tmp_path / "result").save(tmp_path / "result", report=False)
    after = files(tmp_path / "result")
    data = [name for name in before if name.endswith((".vtu", ".pvd", ".csv", ".toml"))]
    assert [after[name] for name in data] == [before[name] for name in data]


def test_a_warning_about_a_figure_is_not_repeated_by_saving_again(tmp_path):
    result = specimens.result(stack(), [View("lid", "Lid", regions=["lid"])], warnings=[])
    for folder in ("first", "second"):
        with pytest.warns(coolfem.CoolfemWarning, match="could not be drawn"):
            result = result.save(tmp_path / folder)
        assert len(result.warnings) == 1
        assert coolfem.load(tmp_path / folder).warnings == result.warnings


def test_saving_spares_a_users_file(transient, tmp_path):
    (tmp_path / "case.toml").write_text("mine")
    with pytest.raises(coolfem.InputError, match="did not write"):
        transient.save(tmp_path)
    assert files(tmp_path) == {"case.toml": b"mine"}


@pytest.mark.parametrize(
    ("typed", "written"),
    [
        ("new/page.html", "new/page.html"),
        (".", "report.html"),
        ("new", "new/report.html"),
        ("v1.2/", "v1.2/report.html"),
    ],
)
def test_a_report_is_one_file_that_names_no_other(transient, tmp_path, monkeypatch, typed, written):
    monkeypatch.chdir(tmp_path)
    assert transient.report(typed) == Path(written)
    assert list(files(tmp_path)) == [written]
    page = Path(written).read_text()
    assert page.count("data:image/png") == 2 and "30.000 ± 0.020 °C" in page
    assert "case.toml" not in page and ".csv" not in page


def test_a_report_replaces_our_own_page_but_a_users_only_by_force(tmp_path):
    result = specimens.result()
    page = result.report(result.report(tmp_path / "page.html"))
    page.write_text("mine")
    with pytest.raises(coolfem.InputError, match="force=True"):
        result.report(page)
    assert page.read_text() == "mine"
    assert "Design limit missed" in result.report(page, force=True).read_text()


def test_a_report_does_not_bar_its_folder_to_later_results(tmp_path):
    result = specimens.result()
    other = specimens.result(peak=290.0)
    result.report(tmp_path)
    other.save(tmp_path, report=False)
    assert not list(tmp_path.glob("report*"))
    with pytest.raises(coolfem.InputError, match="another result"):
        result.report(tmp_path)
    assert "Every design limit is met" in other.report(tmp_path).read_text()
    result.save(tmp_path)
    assert [path.name for path in tmp_path.glob("report*")] == ["report.html"]
    assert "Design limit missed" in (tmp_path / "report.html").read_text()
