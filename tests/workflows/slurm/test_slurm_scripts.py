"""Batch scripts and site files, which need no Slurm."""

import shutil
import subprocess

import pytest
import slurm_cluster
from hypothesis import given, settings
from hypothesis import strategies as st
from sweeping import names

from coolfem.workflows.kinds.registry import templates
from coolfem.workflows.run.casefile import read_case
from coolfem.workflows.slurm.script import quoted
from coolfem.workflows.slurm.snapshot import snapshot
from coolfem.workflows.studies.execution.jobs import Job
from coolfem.workflows.studies.points.fingerprints import fingerprint

SITE = """
partition = "short"
account = "pixel"
time = "2:00:00"
memory = "8 GB"
launcher = "srun --mpi=pmi2"
setup = ["module load gcc"]
sbatch = ["--qos=low"]
"""


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("COOLFEM_SITE", raising=False)
    monkeypatch.setenv("PATH", str(tmp_path))  # never a real cluster's sbatch


def test_a_dry_run_prints_the_script_and_writes_nothing(command, tmp_path, monkeypatch):
    (tmp_path / "site.toml").write_text(SITE)
    monkeypatch.setenv("COOLFEM_SITE", "site.toml")
    flags = (
        "--partition",
        "long",
        "--nodes",
        2,
        "-n",
        64,
        "--setup",
        "module load mpich",
        "--sbatch",
        "--exclusive",
    )
    status, script, _ = command("submit", "ladder", *flags, "--dry-run")
    assert status == 0 and names(tmp_path) == ["site.toml"]
    wanted = "partition=long account=pixel time=2:00:00 mem=8G nodes=2 ntasks=64 qos=low exclusive signal=B:USR1@120"
    assert {f"#SBATCH --{option}" for option in wanted.split()} <= set(script.splitlines())
    assert "module load gcc\nmodule load mpich\n" in script and "--array" not in script
    assert "COOLFEM_LAUNCHER='srun --mpi=pmi2'" in script


@pytest.mark.parametrize(
    ("line", "directive"),
    [("time = 90", "time=90"), ("time = 02:30:00", "time=02:30:00"), ("account = 4711", "account=4711")],
)
def test_a_site_file_needs_no_quotes_round_a_number(command, tmp_path, line, directive):
    (tmp_path / "site.toml").write_text(line)
    script = command("submit", "vapour-profile", "--site", "site.toml", "--dry-run")[1]
    assert f"#SBATCH --{directive}\n" in script


def test_points_are_packed_into_tasks(command):
    sweep = ("submit", "vapour-profile", "--vary", "rayleigh=linear(0, 1, 25)", "--dry-run", "--time", 5)
    assert "--array=0-2\n" in command(*sweep)[1]
    script = command(*sweep, "--points-per-task", 4, "--throttle", 2)[1]
    assert "--array=0-6%2\n" in script and "B:USR1@30\n" in script


@settings(derandomize=True, deadline=None, max_examples=40)
@given(st.text(st.sampled_from("a '\"\\$()`!#;*~\n\r\t%é\u2028"), max_size=12))
def test_bash_reads_a_quoted_word_back(text):
    assert "\n" not in quoted(text)
    assert subprocess.check_output(["/bin/bash", "-c", f"printf %s {quoted(text)}"]) == text.encode()


def test_running_the_script_passes_odd_text_as_text(command, tmp_path):
    odd = "a 'b' \"c\" $(echo >pwned) `echo >pwned`\necho >pwned\n"
    python = tmp_path / "my $(python)"
    python.write_text('#!/bin/bash\nprintf "%s\\0" "$@" "$COOLFEM_LAUNCHER"\n')
    python.chmod(0o755)
    flags = ("--set", f"title={odd}", "-o", odd, "--python", python, "--launcher", "run $(echo >pwned)")
    status, script, _ = command("submit", "vapour-profile", *flags, "--dry-run")
    said = subprocess.check_output(["/bin/bash", "-c", script], text=True).split("\0")
    assert status == 0 and said[3:6] == [str(tmp_path / odd / "slurm/1"), "0", "run $(echo >pwned)"]
    assert not (tmp_path / "pwned").exists()


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (("--time", "2 hours"), "not a time limit"),
        (("--memory", "4"), "whole number and a unit"),
        (("--partition", "a\n#SBATCH --exclusive"), "one line"),
        (("--nodes", 2), "more ranks"),
        (("-n", 0), "ranks"),
        (("--launcher", "srun 'x"), "not closed"),
        (("--sbatch=--arr=0-9",), "--array is coolfem's"),
        (("--sbatch=--mem=4G",), "Give memory"),
        (("--sbatch=-p x",), "long option"),
        (("--site", "site.toml"), 'site.toml: partion: unknown key. Did you mean "partition"'),
        (("-o", "a\\b"), "backslash"),
        (("--set", "rayleigh=-1"), "rayleigh"),
    ],
)
def test_bad_settings_are_refused(command, tmp_path, flags, words):
    (tmp_path / "site.toml").write_text('partion = "short"')
    status, _, err = command("submit", "vapour-profile", *flags)
    assert status == 2 and words in err
    assert names(tmp_path) == ["site.toml"]


def test_a_snapshot_holds_the_files_that_a_mesh_reads_in_turn(tmp_path):
    for folder in ("home/cases", "home/parts"):
        (tmp_path / folder).mkdir(parents=True)
    (tmp_path / "link").symlink_to("home")  # as home folders on clusters often are
    shutil.copy(templates()["solid"], "home/cases")
    shutil.copy(templates()["solid"].with_name("plate.geo"), "home/parts/inner.geo")
    (tmp_path / "home/cases/plate.geo").write_text('Include "../parts/inner.geo";\n')
    checked = read_case("link/cases/solid.toml")
    job = Job(fingerprint(checked, False), checked.resolved, False, "", list(map(str, checked.files)))
    copied = snapshot(job, tmp_path / "out")
    assert snapshot(job, tmp_path / "out") == copied
    shutil.rmtree("home")
    assert fingerprint(read_case(copied.case), False) == job.id


def test_without_slurm_submit_says_so(command):
    status, _, err = command("submit", "vapour-profile")
    assert status == 1 and "sbatch is not on PATH" in err


@pytest.mark.parametrize("name", ["status", "cancel", "collect"])
def test_a_folder_with_no_job_is_refused(command, tmp_path, name):
    status, _, err = command(name, tmp_path)
    assert status == 2 and "holds no sweep or job" in err and not names(tmp_path)


@pytest.mark.parametrize(("ci", "outcome"), [("", pytest.skip.Exception), ("true", pytest.fail.Exception)])
def test_the_tests_on_slurm_skip_without_it_except_in_ci(monkeypatch, tmp_path, ci, outcome):
    monkeypatch.setenv("CI", ci)
    monkeypatch.setattr(slurm_cluster, "SEARCH_PATH", str(tmp_path))
    with pytest.raises(outcome, match="sbatch is not installed"), slurm_cluster.running_cluster():
        pass
