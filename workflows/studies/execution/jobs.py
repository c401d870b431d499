"""The work that is handed to a worker: one point, and where its result goes."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import batched, chain
from pathlib import Path
from typing import Any

from coolfem.units import Measure
from coolfem.workflows.studies.execution.folder import STATE, kept_folder
from coolfem.workflows.studies.execution.plan import Plan
from coolfem.workflows.studies.execution.records import Records
from coolfem.workflows.studies.points.fingerprints import Query
from coolfem.workflows.studies.points.study import Point

# Inputs of these measures seldom change a mesh or a matrix.
_LOADS = {
    measure.key
    for measure in (
        Measure.POWER,
        Measure.LINEAR_POWER,
        Measure.HEAT_FLUX,
        Measure.POWER_DENSITY,
        Measure.TEMPERATURE,
    )
}


@dataclass(frozen=True)
class Job:
    """A point to solve. Its result is stored in `folder` if `keep`; otherwise that holds its checkpoints.

    Slurm submissions store their jobs under these attribute names, so the names must not change.
    """

    id: str
    case: dict[str, Any]
    handbook: bool  # take the handbook estimate, with no mesh
    folder: str
    files: list[str]
    keep: bool = False
    report: bool = False
    ranks: int = 1
    snapshot: str = ""  # the folder that the case's files were copied under, which messages leave out
    query: Query = field(default_factory=dict)

    @property
    def kept_in(self) -> Path | None:
        """The folder of the whole result, if that is kept."""
        return Path(self.folder) if self.keep else None


def job_for(
    point: Point,
    folder: Path,
    handbook: bool,
    keep: bool,
    single_case: bool = False,
    query: Query | None = None,
) -> Job:
    """The job of a valid point of the sweep in `folder`. A single case is stored in that folder itself."""
    assert point.case is not None
    if single_case:
        destination = folder
    elif keep:
        destination = folder / kept_folder(point.id)
    else:
        destination = folder / STATE / "scratch" / point.id
    return Job(
        point.id, point.case, handbook, str(destination.absolute()), point.files, keep, query=query or {}
    )


def planned_job(point: Point, plan: Plan, folder: Path) -> Job:
    """The job of a valid point, with the options of its plan."""
    return job_for(point, folder, plan.header["handbook"], plan.header["keep"], plan.single_case)


def unfinished_jobs(plan: Plan, records: Records, folder: Path, sorted_in: int = 1) -> Iterator[Job]:
    """A job for each point that has no result, once. One that failed is tried again, unless it ran away.

    They come in the plan's order; or `sorted_in` batches of so many, so that neighbours are likely to share a mesh.
    """
    given: set[int] = set()  # as numbers, which take less memory than their text
    places = [place for place, measure in enumerate(plan.header["inputs"].values()) if measure not in _LOADS]
    batches = (
        sorted(batch, key=lambda point: [point.inputs[place] for place in places])
        for batch in batched(plan, sorted_in)
    )
    for point in chain.from_iterable(batches):
        if point.id and int(point.id, 16) not in given:
            job = planned_job(point, plan, folder)
            if not records.settled(job.id, job.kept_in):
                given.add(int(point.id, 16))
                yield job
