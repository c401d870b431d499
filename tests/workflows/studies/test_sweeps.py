"""Local sweeps, on real worker processes."""

import math
import random
import shutil
import signal
import subprocess
import sys

import numpy as np
import pytest
from machine import eventually
from sweeping import Workers, names, rows

import coolfem
from coolfem import CoolfemWarning, InputError
from coolfem.workflows.studies import statistics
from coolfem.workflows.studies.execution.folder import STATE

QUICK = ("beampipe", "--estimate", "--no-report", "-j", 1)
COOLFEM = (sys.executable, "-m", "coolfem")


def bulk_rise(power, velocity, gap=0.5e-3):
    """The energy balance of the beampipe template's coolant."""
    return power / (998 * velocity * 2 * math.pi * 0.021 * gap * 4200)


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    """A grid with a limit, an impossible point and a title that would be code."""
    folder = tmp_path_factory.mktemp("grid")
    vary = {"power": "linear(100 W, 300 W, 3)", "coolant.velocity": "0.5 m/s, 1 m/s, -1 m/s"}
    limits = [{"name": "=warm<b>", "result": "bulk_temperature_rise", "max": "1.5 K"}]
    overrides = {"limits": limits, "title": "<script>alert(1)</script> $x$"}
    with pytest.warns(CoolfemWarning, match="3 of 9 points have no answer"):
        return coolfem.sweep("beampipe", vary, overrides=overrides, out=folder, estimate=True, workers=1)


def test_the_table_has_a_row_for_each_point_in_si(stored):
    table = rows(stored.folder)
    assert [row["status"] for row in table] == 3 * ["ok", "ok", "failed"]
    for row in table:
        power, velocity = float(row["power"]), float(row["coolant.velocity"])
        if velocity > 0:
            assert float(row["bulk_temperature_rise"]) == pytest.approx(bulk_rise(power, velocity))
            assert float(row["margin.=warm<b>.max"]) == pytest.approx(1.5 - bulk_rise(power, velocity))
        else:
            assert row["bulk_temperature_rise"] == row["limits_met"] == ""
            assert row["reason"].startswith("coolant.velocity: must be above zero")
    assert [row["limits_met"] for row in table if row["status"] == "ok"] == list("111101")


def test_python_gets_the_same_table(stored):
    loaded = coolfem.load_sweep(stored.folder)
    expected = np.where(
        loaded.ok, bulk_rise(loaded.inputs["power"], loaded.inputs["coolant.velocity"]), np.nan
    )
    np.testing.assert_allclose(loaded.values["bulk_temperature_rise"], expected)
    assert list(loaded.table) == list(rows(stored.folder)[0])
    assert loaded.units["coolant.velocity"] == "m/s" and "6 of 9" in repr(loaded)
    with pytest.raises(InputError, match="load_sweep"):
        coolfem.load(stored.folder)


def test_the_report_has_its_charts_and_can_be_redrawn(stored, command, tmp_path):
    folder = shutil.copytree(stored.folder, tmp_path / "copy")
    page = (folder / "report.html").read_text()
    assert "<script>" not in page and "&lt;script&gt;" in page and "warm<b>" not in page
    assert "55.5 %" in page and "Percentiles" in page and "could not be drawn" not in page
    assert {f"{chart}-bulk_temperature_rise.png" for chart in ("map", "response", "tornado")} <= set(
        names(folder)
    )
    (folder / "report.html").unlink()
    assert command("report", folder)[0] == 0
    assert (folder / "report.html").read_text() == page


def test_a_grids_tornado_moves_each_input_alone(stored):
    found = statistics.tornado(stored, "bulk_temperature_rise")
    assert found.centre == pytest.approx(bulk_rise(200, 0.5))
    assert [(swing.key, swing.at_low, swing.at_high) for swing in found.swings] == [
        ("power", 100, 300),
        ("coolant.velocity", 1, 0.5),
    ]
    assert found.swings[0].high == pytest.approx(bulk_rise(300, 0.5))


@pytest.mark.filterwarnings("error:constrained_layout")
def test_a_samples_tornado_recovers_a_linear_response(tmp_path):
    vary = {"power": "uniform(100 W, 300 W)", "coolant.inlet_temperature": "uniform(10 degC, 20 degC)"}
    sweep = coolfem.sweep(
        "beampipe", vary, samples=64, method="sobol", estimate=True, workers=1, out=tmp_path
    )
    found = statistics.tornado(sweep, "max_temperature")
    assert found.explained == pytest.approx(1)
    inlet, power = found.swings
    per_watt = (coolfem.estimate("beampipe").values["max_temperature"] - 293.15) / 200
    assert inlet.high - inlet.low == pytest.approx(0.9 * 10, rel=0.03)
    assert power.high - power.low == pytest.approx(0.9 * 200 * per_watt, rel=0.03)
    assert (tmp_path / "distribution-max_temperature.png").exists() and not sweep.warnings


def test_solved_points_have_errors_and_fields_on_request(command, tmp_path):
    sweep = ("sweep", "vapour-profile", "--vary", "rayleigh=0,1e4", "-o", tmp_path, "--no-report", "-j", 1)
    assert command(*sweep)[0] == 0
    assert not list(tmp_path.rglob("*.vtu"))
    assert "2 point(s) had to be solved" in command(*sweep, "--keep-fields")[1]
    alone = coolfem.run("vapour-profile", {"rayleigh": 1e4})
    row = rows(tmp_path)[1]
    assert float(row["nusselt"]) == alone.values["nusselt"]
    assert float(row["error.nusselt"]) == alone.errors["nusselt"] > 0
    assert coolfem.load(tmp_path / row["folder"]).values == alone.values
    assert (tmp_path / row["folder"] / "field.vtu").exists()
    assert "0 point(s) had to be solved" in command(*sweep, "--keep-fields")[1]


def test_only_new_points_are_solved_and_by_one_worker(command, tmp_path, monkeypatch):
    workers = Workers(tmp_path, monkeypatch)
    assert command("sweep", *QUICK, "--vary", "power=1 W,2 W,1 W", "-o", tmp_path / "out")[0] == 0
    assert len(workers.solves) == 2 and len(set(workers.solves)) == 1
    assert command("sweep", *QUICK, "--vary", "power=linear(3 W, 1 W, 3)", "-o", tmp_path / "out")[0] == 0
    assert len(workers.solves) == 3
    assert [row["power"] for row in rows(tmp_path / "out")] == ["3.0", "2.0", "1.0"]


def test_a_worker_that_dies_fails_one_point_which_is_tried_again(command, tmp_path, monkeypatch):
    faults = """
    print("chatter on standard output", flush=True)
    if not (here / "mended").exists():
        if case.power == 2: os.kill(os.getpid(), signal.SIGKILL)
        if case.power == 4: raise ZeroDivisionError("=1/0")
    """
    workers = Workers(tmp_path, monkeypatch, faults)
    sweep = ("sweep", *QUICK, "--vary", "power=linear(1 W, 5 W, 5)", "-o", tmp_path / "out")
    assert command(*sweep)[0] == 1
    table = rows(tmp_path / "out")
    assert [row["status"] for row in table] == ["ok", "failed", "ok", "failed", "ok"]
    assert "signal 9" in table[1]["reason"] and "ZeroDivisionError" in table[3]["reason"]
    (workers.here / "mended").touch()
    assert command(*sweep)[0] == 0
    assert len(workers.solves) == 5 + 2


def test_a_file_edited_during_the_sweep_gives_no_answer_under_its_old_name(command, tmp_path, monkeypatch):
    table = tmp_path / "k.csv"
    table.write_text("temperature [K],conductivity [W/m/K]\n200,148\n400,148\n")
    edit = "if case.power == 2: case.walls.material_file.write_text(case.walls.material_file.read_text() + '500,1')"
    Workers(tmp_path, monkeypatch, edit)
    walls = ("--unset", "walls.conductivity", "--set", f"walls.material_file={table}")
    assert command("sweep", *QUICK, *walls, "--vary", "power=1 W,2 W,3 W", "-o", tmp_path / "out")[0] == 1
    assert ["has changed" in row["reason"] for row in rows(tmp_path / "out")] == [False, True, True]


# The process ends, as by SIGKILL, just before its nth change to the folder.
DIE_AT_A_CHANGE = """
import os, sys
from coolfem.workflows.cli import call
from coolfem.workflows.studies import local
from coolfem.workflows.studies.execution import pool, worker

pool.Pool.solve = lambda self, jobs: map(worker.solve_job, jobs)
root, arguments = sys.argv[1], sys.argv[2:]
assert call([*arguments, "-o", f"{root}/whole"]) == 0
for moment in range(1, 1000):
    if not (child := os.fork()):
        left = [moment]

        def count(event, details):
            writes = event == "open" and details[2] & (os.O_WRONLY | os.O_RDWR)
            if writes or event in ("os.rename", "os.mkdir", "os.link", "os.remove", "os.rmdir"):
                left[0] -= 1
                if not left[0]:
                    os._exit(9)

        sys.addaudithook(count)
        os._exit(call([*arguments, "-o", f"{root}/{moment}"]))
    if os.waitpid(child, 0)[1] == 0:
        break
    assert call([*arguments, "-o", f"{root}/{moment}"]) == 0
"""


def test_a_kill_before_each_change_to_the_disk_resumes_to_the_same_table(tmp_path):
    sweep = ["sweep", *map(str, QUICK), "--vary", "power=1 W,2 W"]
    subprocess.run([sys.executable, "-c", DIE_AT_A_CHANGE, tmp_path, *sweep], check=True, capture_output=True)
    folders = list(tmp_path.iterdir())
    assert len(folders) > 25
    assert len({(folder / "sweep.csv").read_bytes() for folder in folders}) == 1
    assert len({tuple(names(folder)) for folder in folders}) == 1


def test_a_sweep_killed_while_solving_leaves_no_worker_and_resumes(command, tmp_path, monkeypatch):
    hold = "while case.power >= 4 and not (here / 'go').exists(): time.sleep(0.05)"
    workers = Workers(tmp_path, monkeypatch, hold)
    sweep = ("sweep", *QUICK[:3], "-j", "2", "--vary", "power=linear(1 W, 8 W, 8)", "-o")
    with subprocess.Popen([*COOLFEM, *sweep, tmp_path / "killed"], stderr=subprocess.PIPE) as process:
        try:
            eventually(lambda: len(workers.solves) == 5, "both workers to hold")
            assert "another coolfem is at work" in command(*sweep, tmp_path / "killed")[2]
        finally:
            process.send_signal(signal.SIGKILL)
        process.communicate(timeout=60)  # the workers share this pipe, so it closes when the last has gone
    assert "3 done, 5 missing" in command("status", tmp_path / "killed")[1]
    (workers.here / "go").touch()
    assert "5 point(s) had to be solved" in command(*sweep, tmp_path / "killed")[1]
    assert command(*sweep, tmp_path / "whole")[0] == 0
    assert rows(tmp_path / "killed") == rows(tmp_path / "whole")


def test_a_torn_or_damaged_record_is_never_believed(stored, command, tmp_path):
    folder = shutil.copytree(stored.folder, tmp_path / "copy")
    (journal,) = (folder / STATE / "records").iterdir()
    whole, expected, chance = journal.read_bytes(), rows(folder), random.Random(1)
    for _ in range(15):
        damaged = bytearray(whole[: chance.randrange(1, len(whole))])
        damaged[chance.randrange(len(damaged))] ^= 1
        journal.write_bytes(damaged)
        assert command("collect", folder, "--no-report")[0] == 1
        assert all(
            row.items() >= {k: v for k, v in right.items() if v}.items() or row["status"] == "missing"
            for row, right in zip(rows(folder), expected, strict=True)
        )


def test_text_stays_text_in_the_table(command, tmp_path):
    titles = '=1+1, "@SUM(A1)\\n\\"x\\", y", -2 x, $(touch pwned)'
    assert command("sweep", *QUICK, "--vary", f"title={titles}", "-o", tmp_path)[0] == 0
    typed = ["=1+1", '@SUM(A1)\n"x", y', "-2 x", "$(touch pwned)"]
    assert [row["title"] for row in rows(tmp_path)] == [f"'{text}" for text in typed[:3]] + typed[3:]
    assert list(coolfem.load_sweep(tmp_path).inputs["title"]) == typed


def test_files_that_we_did_not_write_are_kept(stored, command, tmp_path):
    (tmp_path / "sweep.csv").write_text("mine")
    status, _, err = command("sweep", *QUICK, "--vary", "power=1 W", "-o", tmp_path)
    assert status == 2 and "did not write" in err and names(tmp_path) == ["sweep.csv"]

    folder = shutil.copytree(stored.folder, tmp_path / "copy")
    (folder / "notes.txt").write_text("mine")
    (folder / "sweep.csv").write_text("my edits")
    assert command("report", folder)[0] == 2
    assert command("run", "plumbing", "-o", folder)[0] == 2
    command("collect", folder, "--no-report")
    assert (folder / "notes.txt").read_text() == "mine" and (
        folder / "sweep.kept-1.csv"
    ).read_text() == "my edits"
    assert rows(folder) == rows(stored.folder)


def test_a_missed_limit_sets_the_exit_status_on_request(command, tmp_path):
    limit = ("--set", 'limits=[{name="cool", result="bulk_temperature_rise", max="1 K"}]')
    sweep = ("sweep", *QUICK, *limit, "--vary", "limits.cool.max=0.1 K,18 degF", "-o", tmp_path)
    assert command(*sweep)[0] == 0
    assert command(*sweep, "--fail-on-limit")[0] == 3
    assert [(float(row["limits.cool.max"]), row["limits_met"]) for row in rows(tmp_path)] == [
        (0.1, "0"),
        (pytest.approx(10), "1"),
    ]


SCRIPT = """
import threading, coolfem
print("begun")
def work():
    print(coolfem.sweep("beampipe", {"power": ["1 W", "2 W"]}, estimate=True, workers=1).ok.sum())
threading.Thread(target=work).start()
"""


@pytest.mark.parametrize("source", ["script.py", "-"])
def test_python_needs_no_main_guard_no_file_and_no_main_thread(tmp_path, source):
    (tmp_path / "script.py").write_text(SCRIPT)
    (tmp_path / "json.py").write_text("import sys; assert 'worker' not in sys.orig_argv[-1]")
    said = subprocess.check_output([sys.executable, "-P", source], input=SCRIPT, text=True, cwd=tmp_path)
    assert said.split() == ["begun", "2"]
    assert names(tmp_path) == ["json.py", "script.py"]


def test_eight_jobs_at_once_on_a_cold_form_cache_all_finish(tmp_path, monkeypatch):
    monkeypatch.setenv("COOLFEM_CACHE", str(tmp_path / "cache"))
    # Each waits until all eight have loaded the solver, so that they meet at the cache.
    together = """
    import coolfem.solvers.flow.mixed_convection
    (here / f"ready-{os.getpid()}").touch()
    while len(list(here.glob("ready-*"))) < 8: time.sleep(0.05)
    """
    workers = Workers(tmp_path, monkeypatch, together)
    sweep = coolfem.sweep("vapour-profile", {"rayleigh": np.arange(8) * 1e-6}, workers=8)
    assert len(set(workers.solves)) == 8 and list((tmp_path / "cache/forms").rglob("*.so"))
    np.testing.assert_allclose(sweep.values["nusselt"], 48 / 11, rtol=1e-4)
