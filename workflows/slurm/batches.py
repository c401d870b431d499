"""One submission on disk: DIR/slurm/N, with its script, its logs, and for each task its jobs and its state."""

import gzip
import json
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from coolfem.runtime.cache import write_atomically
from coolfem.workflows.studies.execution.jobs import Job

SCRIPT = "job.sh"
_MANIFEST = "submission.json"
_CANCELLED = "cancelled"


@dataclass(frozen=True)
class Batch:
    """`jobs` holds Slurm's number for each array, of `per_array` tasks; it is short if the submitter was killed."""

    folder: Path
    name: str
    tasks: int
    per_array: int
    jobs: tuple[str, ...] = ()

    def save(self) -> None:
        """Write the manifest that `read_batch` reads."""
        manifest = {"name": self.name, "tasks": self.tasks, "per_array": self.per_array, "jobs": self.jobs}
        write_atomically(self.folder / _MANIFEST, json.dumps(manifest, indent=1).encode())

    def work(self, task: int) -> Iterator[Job]:
        """The points that a task is to solve."""
        with gzip.open(self.folder / "tasks" / f"{task}.jobs.gz") as lines:
            for line in lines:
                yield Job(**json.loads(line))

    def write_state(self, task: int, state: str) -> None:
        """Record that a task is running, finished or interrupted."""
        write_atomically(self.folder / "tasks" / f"{task}.state", f"{state}\n".encode())

    def read_state(self, task: int) -> str:
        """What the task last said of itself: running, finished, interrupted, or nothing."""
        try:
            return (self.folder / "tasks" / f"{task}.state").read_text().strip()
        except FileNotFoundError:
            return ""

    def mark_cancelled(self, tasks: Iterable[int]) -> None:
        """Record that these tasks were cancelled, so that they are not taken for lost."""
        write_atomically(self.folder / _CANCELLED, json.dumps(sorted({*tasks, *self.cancelled()})).encode())

    def cancelled(self) -> set[int]:
        """The tasks that `coolfem cancel` ended."""
        path = self.folder / _CANCELLED
        return set(json.loads(path.read_bytes())) if path.exists() else set()

    def log(self, task: int) -> Path | None:
        """The file of a task's output, once Slurm has made it."""
        array, index = divmod(task, self.per_array)
        if array >= len(self.jobs):
            return None
        job = self.jobs[array]
        candidates = (self.folder / f"slurm-{job}_{index}.log", self.folder / f"slurm-{job}.log")
        return next((path for path in candidates if path.exists()), None)


def store_work(folder: Path, task: int, jobs: Iterable[Job]) -> None:
    """Write the points of one task into the folder of its submission."""
    (folder / "tasks").mkdir(exist_ok=True)
    with gzip.open(folder / "tasks" / f"{task}.jobs.gz", "wb") as lines:
        for job in jobs:
            lines.write(json.dumps(vars(job)).encode() + b"\n")


def read_batch(folder: Path) -> Batch:
    """The submission that lies in this folder."""
    stored: dict[str, Any] = json.loads((folder / _MANIFEST).read_bytes())
    return Batch(folder, stored["name"], stored["tasks"], stored["per_array"], tuple(stored["jobs"]))


def batches(result_folder: Path) -> list[Batch]:
    """The submissions made from a folder, oldest first."""
    return [read_batch(folder) for folder in _numbered(result_folder) if (folder / _MANIFEST).is_file()]


def next_batch_folder(result_folder: Path) -> Path:
    """Where the next submission from a result folder will lie."""
    taken = [int(folder.name) for folder in _numbered(result_folder)]
    return result_folder.absolute() / "slurm" / str(max(taken, default=0) + 1)


def _numbered(result_folder: Path) -> list[Path]:
    found = (path for path in (result_folder / "slurm").glob("*") if re.fullmatch(r"[0-9]+", path.name))
    return sorted(found, key=lambda path: int(path.name))
