"""Jobs of several ranks that go wrong, and the threads of one."""

import os
import subprocess
import sys

import pytest
from ranks import mpiexec


@pytest.mark.parametrize("error", ["KeyError", "coolfem.InputError"])
def test_one_failing_rank_ends_the_job(error):
    script = f"""
import coolfem
from coolfem.runtime import parallel
parallel._PATIENCE = 0.5
with parallel.all_or_none():
    if not parallel.is_root():
        raise {error}("only here")
    parallel.from_all(1)
"""
    job = mpiexec("-c", script)
    assert job.returncode != 0
    assert "only here" in job.stderr


def test_ranks_can_solve_cases_of_their_own():
    script = """
from mpi4py import MPI
import coolfem
result = coolfem.run("vapour-profile", {"rayleigh": 1e4 * MPI.COMM_WORLD.rank})
found = MPI.COMM_WORLD.gather(round(result.values["nusselt"], 3))
print(found or "", end="")
"""
    assert mpiexec("-c", script, env=os.environ | {"COOLFEM_RANKS": "1"}).stdout == "[4.364, 17.972]"


def test_serial_copies_posing_as_ranks_are_refused(tmp_path):
    """This is what each task of a plain `srun -n 2` sees."""
    command = [sys.executable, "-m", "coolfem", "run", "vapour-profile", "-o", tmp_path / "out"]
    job = subprocess.run(
        command, env=os.environ | {"SLURM_STEP_NUM_TASKS": "2"}, capture_output=True, text=True
    )
    assert job.returncode == 1
    assert "--mpi=pmi2" in job.stderr
    assert not (tmp_path / "out").exists()


@pytest.mark.skipif(not os.path.isdir("/proc/self/task"), reason="counts threads through /proc")  # noqa: PTH112
def test_blas_starts_no_threads():
    script = "import coolfem.analytic.ladder, numpy, os; numpy.ones((300, 300)) @ numpy.ones((300, 300)); "
    script += "print(len(os.listdir('/proc/self/task')))"
    environment = {name: value for name, value in os.environ.items() if not name.endswith("_NUM_THREADS")}
    assert (
        subprocess.run([sys.executable, "-c", script], env=environment, capture_output=True).stdout == b"1\n"
    )
