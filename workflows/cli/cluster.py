"""Commands that run cases and sweeps on Slurm."""

import json
import shlex
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

from coolfem.errors import SolveError
from coolfem.workflows.cli import exit_status
from coolfem.workflows.cli.options import (
    CaseArgument,
    FailOnLimit,
    NoReport,
    Set,
    Unset,
    default_folder,
    overrides,
)
from coolfem.workflows.cli.sweeping import NOTHING_VARIED, Estimate, KeepFields, Varying

Folder = Annotated[Path, Parameter(help="The -o folder of `submit`, `sweep`, `optimise` or `fit`.")]
Wait = Annotated[
    bool, Parameter(help="Wait until Slurm has ended every task, then collect. Ctrl-C leaves them running.")
]
SiteFile = Annotated[Path | None, Parameter(help="A TOML file of cluster settings; COOLFEM_SITE by default.")]

_MOST_TASKS_SHOWN = 20


@Parameter(name="*", group="Cluster (each is also a key of the site file)")
@dataclass(frozen=True, kw_only=True)
class Resources:
    """The flags that say what a job asks of the cluster."""

    partition: Annotated[str | None, Parameter(help="Slurm's partition.")] = None
    account: Annotated[str | None, Parameter(help="The account to charge.")] = None
    time: Annotated[str | None, Parameter(help="The limit for each task: minutes, H:MM:SS or D-H:MM:SS.")] = (
        None
    )
    memory: Annotated[str | None, Parameter(help="For each node of a task, such as 4G.")] = None
    nodes: Annotated[int | None, Parameter(help="The nodes that the ranks of a case are spread over.")] = None
    ranks: Annotated[
        int | None, Parameter(name=["--ranks", "-n"], help="MPI ranks for each case; 1 by default.")
    ] = None
    launcher: Annotated[
        str | None,
        Parameter(
            help='What starts the ranks, such as "srun --mpi=pmi2". "-n RANKS" is appended. '
            "By default, the mpiexec of this Python's MPI."
        ),
    ] = None
    python: Annotated[
        str | None,
        Parameter(help="The Python of the compute nodes, with the same coolfem; this one by default."),
    ] = None
    setup: Annotated[
        list[str] | None,
        Parameter(
            json_list=False,
            help='A shell line to run first, in FOLDER/slurm/N, such as "module load gcc". '
            "One that fails ends the task. Repeatable.",
        ),
    ] = None
    sbatch: Annotated[
        list[str] | None,
        Parameter(
            json_list=False,
            allow_leading_hyphen=True,
            help="Another long option for sbatch: --sbatch=--qos=short. Repeatable.",
        ),
    ] = None
    points_per_task: Annotated[
        int | None,
        Parameter(
            help="How many points one task of the array solves. By default 10, 200 with --estimate, or 1 with ranks; "
            "and more if the array would exceed MaxArraySize."
        ),
    ] = None
    throttle: Annotated[int | None, Parameter(help="The most tasks that may run at once.")] = None
    grace: Annotated[
        int | None,
        Parameter(
            help="Seconds before the time limit at which a task is told to stop. "
            "By default a tenth of the limit, and at most 120."
        ),
    ] = None


NO_RESOURCES = Resources()


def submit(
    case: CaseArgument,
    /,
    *,
    varying: Varying = NOTHING_VARIED,
    out: Annotated[
        Path | None,
        Parameter(
            name=["--out", "-o"], help="A folder that the nodes share; as for run and sweep by default."
        ),
    ] = None,
    assignments: Set = None,
    removals: Unset = None,
    estimate: Estimate = False,
    keep_fields: KeepFields = False,
    no_report: NoReport = False,
    fail_on_limit: FailOnLimit = False,
    site: SiteFile = None,
    resources: Resources = NO_RESOURCES,
    dry_run: Annotated[bool, Parameter(help="Print the batch script, and write and submit nothing.")] = False,
    wait: Wait = False,
) -> int:
    """Run a case, or a sweep as a job array, on Slurm. Run it again to submit what is missing."""
    from coolfem.workflows.cli import console
    from coolfem.workflows.report.progress import showing_progress
    from coolfem.workflows.slurm import submission
    from coolfem.workflows.slurm.site import read_site

    design = None if varying == NOTHING_VARIED else varying.design()
    folder = out or default_folder(case, "-sweep" if design else "")
    request = submission.Request(
        case, overrides(assignments, removals), design, estimate, keep_fields, not no_report
    )
    with showing_progress():
        receipt = submission.submit(request, read_site(site, vars(resources)), folder, dry_run)
    for text in receipt.warnings:
        console.say(f"Warning: {text}", "yellow", stderr=True)
    if receipt.queued:
        console.say(f"{receipt.queued} point(s) are in Slurm's queue already.", stderr=dry_run)
    if receipt.batch is None:
        console.say("There is nothing to submit.", stderr=dry_run)
    elif dry_run:
        print(receipt.script, end="")
    else:
        what = f"{receipt.points} point(s) in {receipt.batch.tasks} task(s)" if design else "the case"
        console.say(f"Submitted {what} as job {', '.join(receipt.batch.jobs)}.")
    if dry_run:
        return exit_status.DONE
    if wait:
        return collect(folder, wait=True, no_report=no_report, fail_on_limit=fail_on_limit)
    if fail_on_limit:
        advice = "No limit has been judged yet. Add --wait, or give --fail-on-limit to `coolfem collect`."
        console.say(f"Warning: {advice}", "yellow", stderr=True)
    quoted = shlex.quote(str(folder))
    console.say(f"Next: coolfem status {quoted}, then coolfem collect {quoted}")
    return exit_status.DONE


def status(
    folder: Folder,
    /,
    *,
    as_json: Annotated[bool, Parameter(name="--json", help="Print the counts as JSON.")] = False,
) -> None:
    """Say how many points are done, failed, running, queued or lost."""
    from coolfem.workflows.cli import console
    from coolfem.workflows.slurm.status import read_status

    found = read_status(folder)
    if as_json:
        print(json.dumps(found.counts))
        return
    console.say(str(found), "bold")
    tasks = sorted(found.tasks, key=lambda task: task.state in ("running", "queued"))
    more = f" (the first {_MOST_TASKS_SHOWN} of {len(tasks)})" if len(tasks) > _MOST_TASKS_SHOWN else ""
    rows = ((task.label, task.state, task.detail, str(task.log or "")) for task in tasks[:_MOST_TASKS_SHOWN])
    console.show_table(f"Tasks{more}", ("job", "state", "detail", "log"), rows)
    console.show_table("Failures", ("point", "reason"), ((str(point), why) for point, why in found.failures))
    if any(found.counts[state] for state in ("interrupted", "cancelled", "lost", "missing")):
        console.say("\nThe same command again runs what is left.")
    elif not found.tasks:
        console.say(f"\nNext: coolfem collect {shlex.quote(str(folder))}")


def cancel(folder: Folder, /) -> None:
    """Cancel the Slurm jobs of a folder. Finished points are kept."""
    from coolfem.workflows.cli import console
    from coolfem.workflows.slurm import status

    count = status.cancel(folder)
    console.say(
        f"Cancelled {count} task(s). Finished points are kept." if count else "No task is queued or running."
    )


def collect(
    folder: Folder, /, *, wait: Wait = False, no_report: NoReport = False, fail_on_limit: FailOnLimit = False
) -> int:
    """Write sweep.csv and the report from the points that have finished, or show a single result."""
    from coolfem.workflows.cli import console
    from coolfem.workflows.report.progress import showing_progress
    from coolfem.workflows.results import storage
    from coolfem.workflows.slurm import status, waiting
    from coolfem.workflows.studies import table
    from coolfem.workflows.studies.execution.plan import stored_plan
    from coolfem.workflows.studies.execution.records import Records

    with showing_progress():
        if wait:
            waiting.wait(folder)
        with stored_plan(folder) as plan:
            if not plan.single_case:
                table.tabulate(plan, Records(folder), folder, not no_report)
    if not plan.single_case:
        sweep = table.load_sweep(folder)
        console.show_sweep(sweep, folder)
        return exit_status.of_sweep(sweep, fail_on_limit)
    found = status.read_status(folder)
    if not found.counts["done"]:
        details = [why for _, why in found.failures]
        details += [f"{task.detail} See {task.log}" for task in found.tasks if task.log]
        raise SolveError(" ".join([f"{folder}: {found}", *details]))
    result = storage.load(folder)
    console.show_result(result)
    console.say()
    console.say_stored(folder)
    return exit_status.of_result(result, fail_on_limit)
