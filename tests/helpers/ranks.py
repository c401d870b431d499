"""Run test code on two real MPI ranks."""

import json
import os
import subprocess
import sys
from pathlib import Path

from coolfem.workflows.run.launch import launcher


def mpiexec(*arguments, ranks=2, **options):
    assert "PMI_RANK" not in os.environ, (
        "a rank must not start ranks: give on_two_ranks a function that is no test"
    )
    command = [*launcher(), "-n", str(ranks), sys.executable, *map(str, arguments)]
    return subprocess.run(
        command, capture_output=True, text=True, timeout=600, stdin=subprocess.DEVNULL, **options
    )


def on_two_ranks(function):
    """What a test module's function of no arguments returns, as JSON data, on each of two ranks."""
    script = f"""
import json, runpy, sys
sys.path.insert(0, {str(Path(__file__).parent)!r})
from coolfem.runtime import parallel
with parallel.all_or_none():
    assert parallel.size() == 2
    answers = parallel.from_all(runpy.run_path({function.__code__.co_filename!r})[{function.__name__!r}]())
if parallel.is_root():
    print(json.dumps(answers))
"""
    job = mpiexec("-c", script)
    assert job.returncode == 0, job.stdout + job.stderr
    return json.loads(job.stdout.splitlines()[-1])
