"""Jobs on a real Slurm, which has one node of two cores and takes arrays of three tasks."""

import json
import re
import shutil
import subprocess
import sys

import pytest
import tomli_w
from designs import STRAP_RANGES, STRAPS, flags
from machine import eventually
from slurm_cluster import MAX_ARRAY_SIZE, job_number, succeeded
from sweeping import Workers, rows

import coolfem
from coolfem.workflows.kinds.registry import templates

GAPS = ("beampipe", "--estimate", "--no-report", "--vary", "gap=linear(0.3 mm, 0.8 mm, 6)")
HOLD_THE_FOURTH = """
while abs(case.gap - 0.6e-3) < 1e-9 and not (here / "go").exists():
    (here / "held").write_text(f"{os.getppid()} {os.getpid()}")
    time.sleep(0.1)
"""
HEATED_BAR = """
kind = "solid"
mesh = { file = "bar.geo", unit = "mm" }
transient = { duration = "20 s", initial_temperature = "300 K", frames = 0 }

[[regions]]
name = "bar"
conductivity = "35 W/m/K"
density = "2000 kg/m^3"
specific_heat = "500 J/kg/K"
power_density = "1e6 W/m^3"
"""
STEPS = """
import sys, time
from pathlib import Path

if any(word.endswith(("studies.execution.worker", "run.rank")) for word in sys.orig_argv):
    from coolfem.runtime.checkpoints import Checkpoint

    def offer(self, state, where, *more, real=Checkpoint.offer, here=Path(__file__).parent, **options):
        if self._comm.rank == 0:
            with (here / "steps").open("a") as log:
                print(where, file=log)
            while len((here / "steps").read_text().splitlines()) == 3 and not self._signals:
                (here / "waiting").touch()
                time.sleep(0.05)
        return real(self, state, where, *more, **options)

    Checkpoint.offer = offer
"""


pytestmark = pytest.mark.usefixtures("on_the_cluster")


@pytest.fixture
def counts(command):
    def read(folder):
        status, out, err = command("status", folder, "--json")
        assert status == 0, err
        return {state: count for state, count in json.loads(out).items() if count}

    return read


def held(workers):
    """The process ids of the task and its worker, once that holds at its point."""
    marker = workers.here / "held"
    return eventually(lambda: marker.exists() and marker.read_text().split(), "the held point")


def test_an_array_gives_the_table_of_a_local_sweep(command, counts, tmp_path):
    sweep = ("vapour-profile", "--vary", "rayleigh=0, log(1e2, 1e5, 4), -1", "--no-report")
    assert command("sweep", *sweep, "-o", "local", "-j", 1)[0] == 1
    # The submitter is a process of its own, which is gone before the work is done.
    submit = [sys.executable, "-m", "coolfem", "submit", *sweep, "-o", "array", "--points-per-task", "3"]
    limits = ["--time", "10", "--memory", "1G", "--partition", "debug", "--account", "physics"]
    assert "5 point(s) in 2 task(s)" in subprocess.check_output([*submit, *limits], text=True)
    assert command("collect", "array", "--wait")[0] == 1
    assert (tmp_path / "array/sweep.csv").read_bytes() == (tmp_path / "local/sweep.csv").read_bytes()
    assert float(rows(tmp_path / "array")[0]["nusselt"]) == pytest.approx(48 / 11, rel=1e-4)
    assert counts("array") == {"done": 5, "failed": 1}
    assert (tmp_path / "array/report.html").exists()
    assert "nothing to submit" in succeeded(command("submit", *sweep, "-o", "array"))


def test_an_optimisation_outlives_its_command_and_gives_the_local_design(command, counts, cluster, tmp_path):
    (tmp_path / "straps.toml").write_text(tomli_w.dumps(STRAPS))
    goal = ("--maximise", "chip_temperature", "--estimate", "--no-report")
    optimise = ("optimise", "straps.toml", *flags(STRAP_RANGES), *goal)
    succeeded(command(*optimise, "-o", "local", "-j", 1))
    on_slurm = (*optimise, "-o", "array", "--slurm")
    with subprocess.Popen([sys.executable, "-m", "coolfem", *on_slurm, "--sbatch=--hold"]) as process:
        try:
            job = eventually(
                lambda: cluster.run("squeue", "--noheader", "--format=%F").split(), "the first round"
            )[0]
        finally:
            process.kill()
    assert counts("array") == {"queued": 6}
    cluster.run("scontrol", "release", job)
    succeeded(command(*on_slurm))
    assert (tmp_path / "array/sweep.csv").read_bytes() == (tmp_path / "local/sweep.csv").read_bytes()
    solved = sum(
        len(journal.read_text().splitlines()) for journal in (tmp_path / "array").rglob("records/*.log")
    )
    assert counts("array") == {"done": solved} and solved > 6


def test_a_fit_whose_round_is_cancelled_stops_and_then_resumes(command, tmp_path):
    (tmp_path / "straps.toml").write_text(tomli_w.dumps(STRAPS))
    (tmp_path / "data.csv").write_text("chip [K]\n399.9\n400.1\n")
    power = ("--vary", "nodes.chip.power=1 W,19 W", "--set", "nodes.chip.power=5 W", "--no-report")
    fit = ("fit", "straps.toml", *power, "--data", "data.csv", "-o", "fit", "--slurm")
    assert command(*fit, "-n", 2)[0] == 2 and command(*fit[:-1], "--time", "10")[0] == 2
    with subprocess.Popen(
        [sys.executable, "-m", "coolfem", *fit, "--sbatch=--hold"], stderr=subprocess.PIPE, text=True
    ) as process:
        try:
            eventually(lambda: "Cancelled 1" in command("cancel", "fit")[1], "the first round")
            assert (
                "run the same command again" in process.communicate(timeout=120)[1]
                and process.returncode == 1
            )
        finally:
            process.kill()
    succeeded(command(*fit))
    found = coolfem.load("fit")  # of a rise of 100 ± 0.1 K, over 10 K/W
    assert found.inputs["nodes.chip.power"] == pytest.approx(10, abs=1e-3)
    assert found.uncertainties["nodes.chip.power"] == pytest.approx(0.01, rel=0.01)


@pytest.mark.parametrize("launcher", [(), ("--launcher", "srun --mpi=pmi2")], ids=["mpiexec", "srun"])
def test_a_job_of_two_ranks_proves_that_it_had_two(command, launcher):
    job = ("submit", "vapour-profile", "--set", "rayleigh=0", "-n", 2, "-o", "two", "--no-report", *launcher)
    assert "nusselt" in succeeded(command(*job, "--wait"))
    result = coolfem.load("two")
    assert result.provenance["ranks"] == 2
    assert result.values["nusselt"] == pytest.approx(48 / 11, rel=1e-4)
    assert "nothing to submit" in succeeded(command(*job))


def test_a_launcher_that_starts_serial_copies_fails_the_job(command, tmp_path):
    job = ("submit", "vapour-profile", "-n", 2, "--launcher", "srun --mpi=none", "-o", "copies", "--wait")
    status, _, err = command(*job)
    assert status == 1 and "MPI sees 1" in err
    assert not (tmp_path / "copies/summary.json").exists()


def test_cancel_ends_this_folders_tasks_and_keeps_their_points(
    command, counts, cluster, tmp_path, monkeypatch
):
    workers = Workers(tmp_path, monkeypatch, HOLD_THE_FOURTH)
    succeeded(command("submit", *GAPS, "-o", "other", "--sbatch=--hold"))
    job = ("submit", *GAPS, "-o", "ours", "--points-per-task", 2, "--throttle", 1)
    succeeded(command(*job))
    held(workers)
    monkeypatch.setenv("SQUEUE_STATES", "FAILED")  # a user's own filter must not hide the tasks
    assert counts("ours") == {"done": 3, "running": 1, "queued": 2}
    assert "3 point(s) are in Slurm's queue already" in succeeded(command(*job))
    assert "Cancelled 2 task(s)" in succeeded(command("cancel", "ours"))
    assert command("collect", "ours", "--wait", "--no-report")[0] == 1
    assert counts("ours") == {"done": 3, "cancelled": 3}
    assert [row["status"] for row in rows(tmp_path / "ours")] == 3 * ["ok"] + 3 * ["missing"]
    assert counts("other") == {"queued": 6}


def test_a_killed_task_is_lost_and_a_second_submit_completes_it(
    command, counts, cluster, tmp_path, monkeypatch
):
    workers = Workers(tmp_path, monkeypatch, HOLD_THE_FOURTH)
    job = ("submit", *GAPS, "-o", "out")
    succeeded(command(*job))
    cluster.run("sh", "-c", f"kill -KILL {held(workers)[0]}")
    eventually(lambda: counts("out") == {"done": 3, "lost": 3}, "the loss")
    assert "lost" in succeeded(command("status", "out"))
    (workers.here / "go").touch()
    assert "Submitted 3 point(s)" in succeeded(command(*job, "--wait"))
    assert len(workers.solves) == 6 + 1
    assert "lost" not in succeeded(command("status", "out"))
    succeeded(command("sweep", *GAPS, "-o", "local", "-j", 1))
    assert rows(tmp_path / "out") == rows(tmp_path / "local")


def test_a_task_that_is_started_again_solves_nothing_twice(command, counts, tmp_path, monkeypatch):
    workers = Workers(tmp_path, monkeypatch)
    succeeded(command("submit", *GAPS, "-o", "out", "--wait"))
    subprocess.check_output(["bash", "out/slurm/1/job.sh"])  # as after a requeue
    assert len(workers.solves) == 6 and counts("out") == {"done": 6}


def test_arrays_respect_the_largest_that_slurm_takes(command, cluster, counts):
    many = ("submit", "beampipe", "--vary", "gap=linear(0.3 mm, 0.8 mm, 100)", "--dry-run")
    script = succeeded(command(*many))
    assert f"--array=0-{MAX_ARRAY_SIZE - 1}\n" in script and "3 task(s) of up to 34" in script

    four = ("beampipe", "--estimate", "--no-report", "--vary", "gap=linear(0.3 mm, 0.6 mm, 4)", "-o", "four")
    said = succeeded(command("submit", *four, "--points-per-task", 1, "--throttle", 2, "--sbatch=--hold"))
    first, second = re.search(r"as job (\d+), (\d+)", said).groups()
    assert "ArrayTaskThrottle=2" in cluster.run("scontrol", "show", "job", first)
    assert f"afterany:{first}" in cluster.run("scontrol", "show", "job", second)
    assert counts("four") == {"queued": 4}
    cluster.run("scontrol", "release", f"{first},{second}")
    succeeded(command("collect", "four", "--wait", "--no-report"))


def test_inputs_are_snapshotted_and_odd_text_stays_text(command, cluster, tmp_path):
    home = tmp_path / 'it\'s "a" $(touch pwned) `touch pwned` 100%j\n#SBATCH --bad'
    home.mkdir()
    table = home / "k $(touch pwned).csv"
    table.write_text("temperature [K],conductivity [W/m/K]\n200,148\n400,148\n")
    case = (
        templates()["ladder"]
        .read_text()
        .replace('conductivity = "148 W/m/K"', f'material_file = "{table.name}"')
    )
    (home / "case.toml").write_text(case)
    title = "title==1+1 $(touch pwned)\ntouch pwned\r\n'"
    sweep = (
        home / "case.toml",
        "--estimate",
        "--no-report",
        "--set",
        title,
        "--vary",
        "leakage.bias=0 V,250 V",
    )
    succeeded(command("sweep", *sweep, "-o", "local", "-j", 1))
    odd = (
        "--account",
        "a b $(touch pwned) 'c' #d",
        "--sbatch=--hold",
        '--sbatch=--comment=x "y"; touch pwned',
    )
    number = job_number(command("submit", *sweep, "-o", home / "out", *odd))
    assert 'Comment=x "y"; touch pwned' in cluster.run("scontrol", "show", "job", number)
    table.write_text("temperature [K],conductivity [W/m/K]\n200,1\n400,1\n")
    (home / "case.toml").unlink()
    cluster.run("scontrol", "release", number)
    succeeded(command("collect", home / "out", "--wait", "--no-report"))
    assert rows(home / "out") == rows(tmp_path / "local")
    assert not list(tmp_path.rglob("pwned"))
    # Slurm reads the script's own directives as it reads our command line.
    assert (
        subprocess.run(["sbatch", "--test-only", home / "out/slurm/1/job.sh"], capture_output=True).returncode
        == 0
    )


def test_a_refusal_is_shown_in_the_words_of_sbatch(command, tmp_path):
    status, _, err = command("submit", *GAPS, "-o", "out", "--partition", "nowhere")
    assert status == 2 and "sbatch: error: invalid partition specified: nowhere" in err
    assert not list((tmp_path / "out/slurm").iterdir())


def test_a_failed_set_up_line_is_shown(command, counts):
    job = ("submit", "vapour-profile", "-o", "out", "--setup", "no-such-module load mpi", "--wait")
    status, _, err = command(*job)
    assert status == 1 and "no-such-module: command not found" in err
    assert counts("out") == {"lost": 1}


def test_a_controller_that_is_silent_loses_no_task(command, tmp_path, monkeypatch):
    succeeded(command("submit", *GAPS, "-o", "out", "--sbatch=--hold"))
    (tmp_path / "broken.conf").write_text("NoSuchSetting=1\n")
    with monkeypatch.context() as patch:
        patch.setenv("SLURM_CONF", str(tmp_path / "broken.conf"))
        for arguments in (("status", "out"), ("submit", *GAPS, "-o", "out")):
            status, out, err = command(*arguments)
            assert status == 1 and "squeue" in err and "lost" not in out


@pytest.mark.parametrize(
    "variant", [("-n", 2), ("--vary", "regions.bar.conductivity=35 W/m/K")], ids=["two ranks", "sweep"]
)
def test_the_warning_of_the_time_limit_checkpoints_a_transient(
    command, counts, cluster, tmp_path, monkeypatch, variant
):
    shutil.copy(templates()["solid-transient"].with_name("bar.geo"), tmp_path)
    (tmp_path / "bar.toml").write_text(HEATED_BAR)
    # Each step is logged, and the third waits for the signal, so that the run cannot outpace the test.
    (tmp_path / "sitecustomize.py").write_text(STEPS)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    monkeypatch.setenv("COOLFEM_CHECKPOINT_SECONDS", "1000")
    job = ("submit", "bar.toml", "-o", "out", "--no-report", "--time", 30, *variant)
    number = job_number(command(*job))
    eventually((tmp_path / "waiting").exists, "the third step")
    cluster.run("scancel", "--batch", "--signal=USR1", number)  # as --signal=B:USR1 sends it
    assert command("collect", "out", "--wait", "--no-report")[0] == 1
    assert counts("out") == {"interrupted": 1}
    before = (tmp_path / "steps").read_text().splitlines()
    assert len(before) == 3
    succeeded(command(*job, "--wait"))
    assert (tmp_path / "steps").read_text().splitlines()[3] not in before
    stored = coolfem.load("out") if "-n" in variant else coolfem.load_sweep("out")
    assert stored.values["max_temperature"] == pytest.approx(300 + 1e6 * 20 / (2000 * 500), abs=1e-6)
    assert not list(tmp_path.rglob("*.npz"))
