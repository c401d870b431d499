"""Clusters as they are set up, and jobs as they are submitted there, on a real Slurm."""

import re
import shlex
import subprocess
import sys

import pytest
from machine import eventually
from slurm_cluster import SEARCH_PATH, job_number

import coolfem

ESTIMATE = ("submit", "beampipe", "--estimate", "--no-report", "-o", "out")


pytestmark = pytest.mark.usefixtures("on_the_cluster")


def test_ranks_keep_the_set_up_where_jobs_inherit_no_environment(command, monkeypatch, tmp_path):
    monkeypatch.setenv("SBATCH_EXPORT", "NONE")
    marks_its_rank = f"open({str(tmp_path)!r} + '/rank' + os.environ['PMI_RANK'], 'w')"
    (tmp_path / "sitecustomize.py").write_text(f"import os\nif 'PMI_RANK' in os.environ: {marks_its_rank}")
    job = ("submit", "vapour-profile", "-n", 2, "--launcher", "srun --mpi=pmi2", "-o", "out", "--no-report")
    job_number(command(*job, "--setup", f"export PYTHONPATH={shlex.quote(str(tmp_path))}", "--wait"))
    assert coolfem.load("out").provenance["ranks"] == 2
    assert sorted(path.name for path in tmp_path.glob("rank*")) == ["rank0", "rank1"]


def test_a_sourced_script_gets_no_argument_and_cannot_change_the_task(command, tmp_path):
    (tmp_path / "activate").write_text(
        'echo "activate got $# arguments"\nset -- 7\nunset SLURM_ARRAY_TASK_ID\n'
    )
    sweep = ("--vary", "gap=0.3 mm,0.4 mm", "--points-per-task", 1)
    job_number(
        command(*ESTIMATE, *sweep, "--setup", f"source {shlex.quote(str(tmp_path))}/activate", "--wait")
    )
    logs = [log.read_text() for log in (tmp_path / "out/slurm/1").glob("*.log")]
    assert len(logs) == 2 and all("activate got 0 arguments" in log for log in logs)


def test_a_case_that_an_array_task_submits_takes_nothing_from_that_task(command, tmp_path):
    inner = shlex.join(
        [
            "env",
            f"PATH={SEARCH_PATH}",
            sys.executable,
            "-m",
            "coolfem",
            *ESTIMATE,
            "--setup",
            "env > environment",
        ]
    )
    subprocess.run(["sbatch", "--wait", "--array=2", "--mem-per-cpu=900M", "--wrap", inner], check=True)
    assert command("collect", "out", "--wait")[0] == 0
    inherited = (tmp_path / "out/slurm/1/environment").read_text()
    assert "SLURM_JOB_ID=" in inherited
    assert "SLURM_ARRAY_TASK_ID" not in inherited and "SLURM_MEM_PER_CPU" not in inherited


@pytest.mark.parametrize("asked", [("--time", "3:00:00"), ("-n", 4)], ids=["time", "cores"])
def test_waiting_ends_with_the_reason_if_the_job_can_never_start(command, asked):
    status, _, err = command(*ESTIMATE, *asked, "--wait")
    # Slurm first says PartitionConfig, and names the limit once its scheduler has seen the job.
    assert status == 1 and "it asks for more time" in err and "coolfem cancel out" in err
    assert "another partition" in " ".join(command("status", "out")[1].split())
    assert "Cancelled 1" in command("cancel", "out")[1]
    job_number(command(*ESTIMATE, "--wait"))


def test_waiting_for_a_held_job_says_why_and_goes_on(command, cluster):
    number = job_number(command(*ESTIMATE, "--sbatch=--hold"))
    collect = [sys.executable, "-m", "coolfem", "collect", "out", "--wait"]
    with subprocess.Popen(collect, stderr=subprocess.PIPE, stdout=subprocess.DEVNULL, text=True) as process:
        try:
            assert any("JobHeldUser: it is held" in line for line in process.stderr)
            cluster.run("scontrol", "release", number)
            process.communicate(timeout=120)
            assert process.returncode == 0
        finally:
            process.kill()


def test_another_cluster_is_refused_and_this_one_is_taken(command, monkeypatch, tmp_path):
    monkeypatch.setenv("SBATCH_CLUSTERS", "elsewhere")
    status, _, err = command(*ESTIMATE)
    assert status == 2 and "SBATCH_CLUSTERS" in err and "elsewhere" in err
    assert not (tmp_path / "out").exists()
    monkeypatch.setenv("SBATCH_CLUSTERS", "test")
    job_number(command(*ESTIMATE, "--sbatch=--hold"))


def test_a_submission_that_does_not_wait_says_that_it_has_judged_no_limit(command):
    status, _, err = command(*ESTIMATE, "--sbatch=--hold", "--fail-on-limit")
    assert status == 0 and "No limit has been judged" in err


def test_a_requeued_job_keeps_its_log(command, cluster, tmp_path):
    first_attempt_waits = (
        'echo "attempt ${SLURM_RESTART_COUNT:-0}"; [ -n "$SLURM_RESTART_COUNT" ] || sleep 100'
    )
    number = job_number(command(*ESTIMATE, "--setup", first_attempt_waits))
    log = tmp_path / f"out/slurm/1/slurm-{number}.log"
    eventually(lambda: log.exists() and "attempt 0" in log.read_text(), "the first attempt")
    cluster.run("scontrol", "requeue", number)
    assert command("collect", "out", "--wait")[0] == 0
    assert re.findall(r"attempt \d", log.read_text()) == ["attempt 0", "attempt 1"]


def test_a_time_in_a_site_file_may_be_a_number_of_minutes(command, cluster, tmp_path):
    (tmp_path / "site.toml").write_text("time = 90")
    number = job_number(command(*ESTIMATE, "--site", "site.toml", "--sbatch=--hold"))
    assert "TimeLimit=01:30:00" in cluster.run("scontrol", "show", "job", number)
