import dataclasses
import json
import os
import shutil
import sys
import warnings

import numpy as np
import pytest
import pyvista

import coolfem
from coolfem.workflows.results import storage


@pytest.fixture(scope="module")
def old():
    return coolfem.run("vapour-profile", {"rayleigh": 0})


@pytest.fixture(scope="module")
def new():
    return coolfem.run("vapour-profile", {"rayleigh": 1e4, "title": "new"})


def visible(folder):
    return {str(p.relative_to(folder)): p.read_bytes() for p in folder.rglob("*") if p.is_file()}


def test_a_loaded_result_equals_the_computed_one(tmp_path):
    result = coolfem.run("beampipe", out=tmp_path, report=False)
    loaded = coolfem.load(tmp_path)
    for part in (
        "kind",
        "title",
        "values",
        "errors",
        "comparisons",
        "budget",
        "warnings",
        "provenance",
        "case",
        "units",
    ):
        assert getattr(loaded, part) == getattr(result, part)
    np.testing.assert_equal(loaded.tables, result.tables)
    for field in (loaded.field, pyvista.read(tmp_path / "field.vtu")):
        assert np.array_equal(field["temperature"], result.field["temperature"])
    assert coolfem.run(tmp_path / "case.toml").values == pytest.approx(result.values, abs=1e-9)


def test_a_failed_run_leaves_the_earlier_result_alone(command, tmp_path, old):
    storage.save(old, tmp_path, report=False)
    before = visible(tmp_path)
    runaway = ["--unset", "leakage.temperature", "--set", "leakage.bias=1e6 V"]
    status, _, error = command("run", "ladder", *runaway, "-o", tmp_path)
    assert (status, "thermal runaway" in error) == (1, True)
    assert visible(tmp_path) == before


def test_a_kill_at_any_step_leaves_the_old_result_or_the_new_one_whole(tmp_path, old, new):
    """A forked writer dies, with no clean-up, just before its n-th change to the file system."""
    storage.save(old, tmp_path / "first", report=False)
    (tmp_path / "first/notes.txt").write_text("mine")
    changes = {"os.rename", "os.remove", "os.link", "os.mkdir", "os.rmdir", "open"}
    seen = []
    for step in range(1000):
        folder = shutil.copytree(tmp_path / "first", tmp_path / str(step))
        with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
            child = os.fork()
        if child == 0:
            left = iter(range(step, -1, -1))
            sys.addaudithook(lambda event, _, left=left: event in changes and not next(left) and os._exit(9))
            try:
                storage.save(new, folder, report=False)
            finally:
                os._exit(0)
        killed = os.waitpid(child, 0)[1] != 0

        found = coolfem.load(folder)
        whole = new if found.title == "new" else old
        assert (found.values, found.case) == (whole.values, whole.case)
        np.testing.assert_equal(found.tables, whole.tables)
        assert np.array_equal(found.field["velocity"], whole.field["velocity"])
        if (folder / "summary.json").exists():  # a program that reads the files itself is not misled either
            rayleigh = {"new": "10000.0"}.get(json.loads((folder / "summary.json").read_text())["title"], "0")
            assert f"rayleigh = {rayleigh}\n" in (folder / "case.toml").read_text()

        storage.save(old, folder, report=False)
        assert visible(folder) == visible(tmp_path / "first")
        seen.append(found.title == "new")
        if not killed:
            break
    assert seen == sorted(seen) and 5 < sum(seen) < len(seen) - 5


def test_only_our_own_unchanged_files_are_removed(tmp_path, old):
    storage.save(old, tmp_path, report=False)
    (tmp_path / "tables/mine.csv").write_text("mine")
    (tmp_path / "tables/axial.csv").write_text("also mine")
    (tmp_path / "case.toml").write_text("edited")
    storage.save(coolfem.estimate("porous-tube"), tmp_path, report=False)
    files = visible(tmp_path)
    kept = {
        "tables/mine.csv": b"mine",
        "tables/axial.kept-1.csv": b"also mine",
        "case.kept-1.toml": b"edited",
    }
    assert kept.items() <= files.items()
    assert "field.vtu" not in files and "tables/radial.csv" not in files


@pytest.mark.parametrize("name", ["case.toml", "summary.json", "report.html"])
def test_a_folder_with_anothers_file_under_our_name_is_refused(command, tmp_path, name):
    (tmp_path / name).write_text("mine")
    status, _, error = command("run", "vapour-profile", "-o", tmp_path)
    assert (status, name in error) == (2, True)
    assert visible(tmp_path) == {name: b"mine"}


def test_a_summary_cannot_claim_files_outside_its_folder(tmp_path, old):
    storage.save(old, tmp_path / "result", report=False)
    shutil.copy(tmp_path / "result/case.toml", tmp_path / "outside.toml")
    summary = json.loads((tmp_path / "result/summary.json").read_text())
    summary["files"]["../outside.toml"] = summary["files"]["case.toml"]
    (tmp_path / "result/summary.json").write_text(json.dumps(summary))
    storage.save(old, tmp_path / "result", report=False)
    assert (tmp_path / "outside.toml").exists()


def test_a_field_from_a_later_run_is_not_passed_off_as_this_ones(tmp_path, old, new):
    storage.save(old, tmp_path, report=False)
    loaded = coolfem.load(tmp_path)
    storage.save(new, tmp_path, report=False)
    with pytest.raises(coolfem.InputError, match="has changed"):
        loaded.field  # noqa: B018


def test_text_stays_text_in_tables(tmp_path, old):
    texts = ["=1+1", "'quoted", "-5", 'a,"b"\nc', "Größe"]
    shown = dataclasses.replace(old.presentation, columns={"../odd": {"@name": None}}, plots=())
    storage.save(
        dataclasses.replace(old, tables={"../odd": {"@name": np.array(texts)}}, presentation=shown),
        tmp_path,
        False,
    )
    assert next(tmp_path.glob("tables/*.csv")).read_text(encoding="utf-8").startswith("'@name\n'=1+1\n")
    assert coolfem.load(tmp_path).tables["../odd"]["@name"].tolist() == texts
