"""Jobs of several ranks that go wrong, and the threads of one."""

import os
import subprocess
import sys
import threading

import pytest
from ranks import mpiexec

from coolfem.runtime import parallel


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


@pytest.mark.skipif(not hasattr(os, "memfd_create"), reason="shares memory as Linux does")
def test_the_ranks_of_each_machine_share_one_copy_of_a_large_array():
    """MPICH is told to take four ranks for two on each of two machines."""
    script = """
import os, pathlib, resource, numpy as np
from coolfem.runtime import parallel
def make():
    return {"large": np.arange(6e5).reshape(3, -1).T, "squares": parallel.in_threads(np.square, range(9))}
def look(got):
    is_right = np.array_equal(got["large"], make()["large"]) and got["squares"] == [n * n for n in range(9)]
    return bool(is_right), "memfd:coolfem" in pathlib.Path("/proc/self/maps").read_text()
with parallel.all_or_none():
    got = parallel.on_root(make)
    seen = [look(got)]
    if parallel.is_root():
        got["large"][:] = 0  # which no other rank may see
    parallel.from_all(None)
    assert got["large"].any() != parallel.is_root()
    assert parallel.on_root(lambda: seen) is not seen
    del got
    resource.setrlimit(resource.RLIMIT_FSIZE, (4_799_900, 4_799_900))  # just short of the large array
    assert look(parallel.on_root(make)) == (True, False)
    del os.memfd_create
    seen.append(look(parallel.on_root(make)))
    seen = parallel.from_all(seen)
    print(np.array(seen, dtype=int).transpose(1, 2, 0).tolist() if parallel.is_root() else "", end="")
"""
    cliques = {"MPIR_CVAR_NUM_CLIQUES": "2", "MPIR_CVAR_CLIQUES_BY_BLOCK": "1"}
    job = mpiexec("-c", script, ranks=4, env=os.environ | cliques)
    assert job.stdout == str([[[1, 1, 1, 1], [1, 1, 1, 1]], [[1, 1, 1, 1], [0, 0, 0, 0]]]), job.stderr


@pytest.mark.parametrize(
    ("environment", "threads"),
    [
        ({}, 4),
        ({"COOLFEM_RANKS": "1"}, 1),  # a study's worker
        ({"PMI_SIZE": "2"}, 1),
        ({"SLURM_JOB_ID": "7"}, 1),
        ({"SLURM_JOB_ID": "7", "SLURM_CPUS_PER_TASK": "2"}, 2),
    ],
)
def test_only_a_process_that_is_alone_uses_its_idle_cores(monkeypatch, environment, threads):
    monkeypatch.setattr(os, "environ", environment)
    monkeypatch.setattr(parallel, "local_cores", lambda: 4)
    together = threading.Barrier(threads, timeout=60)

    def work(_):
        together.wait()
        return threading.get_ident()

    with parallel.using_idle_cores():
        assert len(set(parallel.in_threads(work, range(8)))) == threads
