"""One submission on disk: DIR/slurm/N, with its script, its logs, and for each task its jobs and its state."""

import gzip
import json
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from coolfem.runtime.cache import write_atomically
from coolfem.workflows.studies.worker import Job

SCRIPT = "job.sh"
_MANIFEST, _CANCELLED = "submission.json", "cancelled"


@dataclass(frozen=True)
class Batch:
    """`jobs` holds Slurm's number for each array, of `per_array` tasks; it is short if the submitter was killed."""

    home: Path
    name: str
    tasks: int
    per_array: int
    jobs: tuple[str, ...] = ()

    def save(self) -> None:
        write_atomically(self.home / _MANIFEST, json.dumps(vars(self) | {"home": None}, indent=1).encode())

    def work(self, task: int) -> Iterator[Job]:
        with gzip.open(self.home / "tasks" / f"{task}.jobs.gz") as lines:
            for line in lines:
                yield Job(**json.loads(line))

    def note(self, task: int, state: str) -> None:
        write_atomically(self.home / "tasks" / f"{task}.state", f"{state}\n".encode())

    def noted(self, task: int) -> str:
        """What the task last said of itself: running, finished, interrupted, or nothing."""
        try:
            return (self.home / "tasks" / f"{task}.state").read_text().strip()
        except FileNotFoundError:
            return ""

    def mark_cancelled(self, tasks: Iterable[int]) -> None:
        write_atomically(self.home / _CANCELLED, json.dumps(sorted({*tasks, *self.cancelled()})).encode())

    def cancelled(self) -> set[int]:
        path = self.home / _CANCELLED
        return set(json.loads(path.read_bytes())) if path.exists() else set()

    def log(self, task: int) -> Path | None:
        array, place = divmod(task, self.per_array)
        names = (f"slurm-{job}{end}.log" for job in self.jobs[array : array + 1] for end in (f"_{place}", ""))
        return next((self.home / name for name in names if (self.home / name).exists()), None)


def store_work(home: Path, task: int, jobs: Iterable[Job]) -> None:
    (home / "tasks").mkdir(exist_ok=True)
    with gzip.open(home / "tasks" / f"{task}.jobs.gz", "wb") as lines:
        for job in jobs:
            lines.write(json.dumps(vars(job)).encode() + b"\n")


def read_batch(home: Path) -> Batch:
    stored: dict[str, Any] = json.loads((home / _MANIFEST).read_bytes())
    return Batch(home, stored["name"], stored["tasks"], stored["per_array"], tuple(stored["jobs"]))


def batches(folder: Path) -> list[Batch]:
    """The submissions made from a folder, oldest first."""
    return [read_batch(home) for home in _numbered(folder) if (home / _MANIFEST).is_file()]


def next_home(folder: Path) -> Path:
    taken = [int(home.name) for home in _numbered(folder)]
    return folder.absolute() / "slurm" / str(max(taken, default=0) + 1)


def _numbered(folder: Path) -> list[Path]:
    found = (path for path in (folder / "slurm").glob("*") if re.fullmatch(r"[0-9]+", path.name))
    return sorted(found, key=lambda path: int(path.name))
