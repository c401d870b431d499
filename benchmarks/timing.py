"""What the scripts beside this file share: to time a whole process, and to read their command lines."""

import argparse
import os
import platform
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

COOLFEM = (sys.executable, "-P", "-m", "coolfem")


@dataclass(frozen=True)
class Timing:
    """The cost of a process with its children, and all that it printed."""

    seconds: float
    cpu_seconds: float
    gib: float  # the peak of its largest process
    output: str


def timed(command: Sequence[str | Path], repeats: int = 1, folder: Path | None = None) -> Timing:
    """The quickest of several runs, on one thread and with bytecode cached, as an installed program has it."""
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}
    environment |= {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    runs = []
    for _ in range(repeats):
        with tempfile.TemporaryFile("w+") as log:
            started = time.perf_counter()
            child = subprocess.Popen(
                command, stdout=log, stderr=log, stdin=subprocess.DEVNULL, env=environment, cwd=folder
            )
            _, status, usage = os.wait4(child.pid, 0)
            seconds = time.perf_counter() - started
            child.returncode = os.waitstatus_to_exitcode(status)
            log.seek(0)
            output = log.read()
        if child.returncode:
            raise SystemExit(f"{' '.join(map(str, command))} failed:\n{output}")
        cpu_seconds = usage.ru_utime + usage.ru_stime
        gib = usage.ru_maxrss / 2**20  # Linux counts in KiB
        runs.append(Timing(seconds, cpu_seconds, gib, output))
    return min(runs, key=lambda run: run.seconds)


def machine() -> str:
    """A line that says on what hardware, and under what load, the figures were taken."""
    lines = Path("/proc/cpuinfo").read_text().splitlines()
    models = [line.partition(":")[2].strip() for line in lines if "model name" in line]
    model = models[0] if models else platform.machine()
    return f"{os.cpu_count()} cores of {model}, Python {platform.python_version()}, load {os.getloadavg()[0]:.1f}"


def command_line(docstring: str | None) -> argparse.ArgumentParser:
    """A parser whose help shows a script's docstring with its lines kept."""
    return argparse.ArgumentParser(
        description=docstring, formatter_class=argparse.RawDescriptionHelpFormatter
    )
