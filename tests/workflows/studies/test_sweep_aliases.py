"""Sweeps and searches of a result with two names, and of folders that an earlier release wrote."""

import tarfile
from pathlib import Path

import numpy as np
import pytest
from sweeping import Workers, rows

import coolfem

OLDER = "bulk_temperature_rise"
STANDARD = "coolant_temperature_rise"
LIMITS = {"limits": [{"result": OLDER, "max": "2 K"}]}
OPTIONS = {"estimate": True, "workers": 1}
SAVED_SWEEP = Path(__file__).parents[2] / "saved/format-1/sweep.tar.xz"


def test_a_resumed_sweep_holds_both_names_and_shows_one(command, tmp_path):
    coolfem.sweep("beampipe", {"power": "100 W"}, overrides=LIMITS, out=tmp_path, report=False, **OPTIONS)
    sweep = coolfem.sweep("beampipe", {"power": "100 W, 200 W"}, overrides=LIMITS, out=tmp_path, **OPTIONS)
    assert sweep.values[STANDARD] == pytest.approx(np.array([1, 2]) * sweep.values[OLDER][0])
    assert [row[STANDARD] for row in rows(tmp_path)] == [row[OLDER] for row in rows(tmp_path)]
    assert (sweep.units[OLDER], sweep.units[STANDARD]) == ("K", "K")
    assert STANDARD in sweep.standard_names and OLDER not in sweep.standard_names
    assert list(sweep.margins) == [f"{OLDER}.max"]
    assert (tmp_path / f"response-{OLDER}.png").exists() and not list(tmp_path.glob(f"*{STANDARD}*"))
    page = (tmp_path / "report.html").read_text()
    assert "A dashed line is a limit" in page
    status, printed, _ = command("collect", tmp_path, "--no-report")
    assert status == 0
    for text in (page.partition('id="inputs"')[0], printed):
        assert STANDARD in text and OLDER not in text


@pytest.mark.parametrize("name", [OLDER, STANDARD])
def test_a_search_takes_either_name(command, name):
    key, ends, target = "coolant.velocity", "0.1 m/s, 2 m/s", f"{name} <= 2 K"
    found = coolfem.search("beampipe", {key: ends}, target, **OPTIONS)
    assert found.values[OLDER] == found.values[STANDARD] == pytest.approx(2, rel=1e-3)
    flags = ("--vary", f"{key}={ends}", "--target", target, "--estimate", "-j", 1)
    status, printed, _ = command("search", "beampipe", *flags)
    assert (status, printed.count(STANDARD), printed.count(OLDER)) == (0, 2, 0)


def test_a_released_sweep_is_collected_and_is_resumed_by_its_own_version(command, tmp_path, monkeypatch):
    with tarfile.open(SAVED_SWEEP) as archive:
        archive.extractall(tmp_path, filter="data")
    folder = tmp_path / "result"
    before = rows(folder)
    assert command("collect", folder)[0] == 1  # its last point is impossible
    assert rows(folder) == before
    # A later version solves the points again, as their results may have changed.
    monkeypatch.setattr(coolfem, "__version__", "0.1.0")
    workers = Workers(tmp_path, monkeypatch)
    vary = {"rayleigh": [0, 1e4]}
    sweep = coolfem.sweep(tmp_path / "case.toml", vary, out=folder, report=False, workers=1)
    assert sweep.values["nusselt"].tolist() == [float(row["nusselt"]) for row in before[:2]]
    assert workers.solves == []
