"""The four commands of Slurm that coolfem uses. Jobs go by a name of their own, as numbers come round again."""

import os
import re
import subprocess
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from coolfem.errors import CoolfemError, InputError
from coolfem.runtime import parallel

_USUAL_ARRAY_SIZE = 1001
_TIMEOUT_SECONDS = 120
# A user's defaults for these would hide our jobs from us, or change how sbatch answers.
_FILTERS = ("SQUEUE_", "SCANCEL_", "SBATCH_WAIT", "SBATCH_ARRAY_INX", "SBATCH_ERROR", "SBATCH_CLUSTERS")
# These describe the job that we may be running in. A job that we submit would take them for its own.
_OF_THIS_JOB = re.compile(
    r"SLURM_(ARRAY_|JOB|STEP|MEM_|CPU|GPU|TRES_|TASK|NTASKS|NPROCS|NNODES|NODE|PROCID|LOCALID|GTIDS|DISTRIBUTION"
    r"|RESTART_COUNT|EXPORT_ENV|SRUN_COMM|LAUNCH_NODE|HET_)"
)
_OUTAGE = re.compile(r"Unable to contact|timed out|configuration|temporarily", re.IGNORECASE)


class SlurmError(CoolfemError):
    """What a Slurm command said when it failed."""


class QueueEntry(NamedTuple):
    """What squeue says of a task: its `state`, such as PENDING, and the `reason` why it has not started."""

    state: str
    reason: str


def _is_passed_on(variable: str) -> bool:
    if _OF_THIS_JOB.match(variable):
        return "SLURM_JOB_ID" not in os.environ
    return variable == "SBATCH_WAIT_ALL_NODES" or not variable.startswith(_FILTERS)


def _call(command: Sequence[str], folder: Path | None = None) -> str:
    environment = {
        name: value for name, value in parallel.solitary_environment().items() if _is_passed_on(name)
    }
    try:
        done = subprocess.run(
            command,
            cwd=folder,
            env=environment,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
            timeout=_TIMEOUT_SECONDS,
        )
    except FileNotFoundError:
        raise CoolfemError(
            f"{command[0]} is not on PATH. Run this on a login node of the cluster; `coolfem sweep` needs no Slurm."
        ) from None
    except subprocess.TimeoutExpired:
        raise SlurmError(f"{command[0]} timed out after {_TIMEOUT_SECONDS} s. Try again later.") from None
    if done.returncode:
        raise SlurmError(done.stderr.strip() or f"{command[0]} ended with status {done.returncode}.")
    return done.stdout


def _settings() -> str:
    """The cluster's configuration, or nothing if it cannot be read: sbatch will then have the last word."""
    try:
        return _call(["scontrol", "show", "config"])
    except CoolfemError:
        return ""


def largest_array() -> int:
    """The most tasks that one array may have."""
    limits = re.findall(r"(?:MaxArraySize\s*=\s*|max_array_tasks=)(\d+)", _settings())
    return max(min(map(int, limits), default=_USUAL_ARRAY_SIZE), 1)


def require_own_cluster() -> None:
    """Refuse to go on if SBATCH_CLUSTERS asks for another cluster, where we could not follow a job."""
    wanted = os.environ.get("SBATCH_CLUSTERS")
    if not wanted:
        return
    own = re.findall(r"(?m)^ClusterName\s*=\s*(\S+)", _settings())
    if not {"all", *own} & set(wanted.lower().split(",")):
        raise InputError(
            f'asks for the cluster "{wanted}", but coolfem follows jobs only on the cluster that it is run from. '
            "Submit from a login node of that cluster, or unset the variable.",
            "SBATCH_CLUSTERS",
        )


def submit(options: Sequence[str], script: Path, first_task: int) -> str:
    """The job's number. The options are given again here, where SBATCH_ variables cannot overrule them."""
    try:
        output = _call(["sbatch", "--parsable", *options, script.name, str(first_task)], script.parent)
    except SlurmError as error:
        is_outage = _OUTAGE.search(str(error)) and "node configuration" not in str(error)
        error_type = CoolfemError if is_outage else InputError
        raise error_type(f"Slurm did not take the job.\n{error}") from None
    numbers = re.findall(r"(?m)^(?:Submitted batch job )?(\d+)(?:;\S+)?\s*$", output)
    if not numbers:
        raise CoolfemError(f"sbatch gave no job number. It said: {output.strip()}")
    return str(numbers[-1])


def queued_tasks(names: Sequence[str]) -> dict[tuple[str, str, int], QueueEntry]:
    """Each task that Slurm still holds, by name, job and index in the array.

    If Slurm does not answer, this raises: silence must not be read as the death of every task.
    """
    if not names:
        return {}
    command = [
        "squeue",
        "--all",
        "--array",
        "--noheader",
        f"--name={','.join(names)}",
        "--format=%j|%F|%K|%T|%r",
    ]
    tasks = {}
    for line in _call(command).splitlines():
        fields = line.strip().split("|", 4)
        if len(fields) == 5:
            name, job, index, state, reason = fields
            tasks[name, job, int(index) if index.isdigit() else 0] = QueueEntry(state, reason)
    return tasks


def cancel(name: str) -> None:
    """Cancel every job of this name."""
    _call(["scancel", f"--name={name}"])
