"""Commands that choose the inputs of a case: to reach a target, for the best design, or to match measurements."""

import shlex
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from cyclopts import Parameter

from coolfem.errors import InputError, SolveError
from coolfem.runtime.lazy import lazy_import
from coolfem.workflows.cli import exit_status
from coolfem.workflows.cli.cluster import NO_RESOURCES, Resources, SiteFile
from coolfem.workflows.cli.options import CaseArgument, default_folder
from coolfem.workflows.cli.sweeping import AS_USUAL, Solving

if TYPE_CHECKING:
    from coolfem.workflows.cli import console
    from coolfem.workflows.studies.fitting.result import Fit
    from coolfem.workflows.studies.optimisation.result import Optimum
    from coolfem.workflows.studies.trials import Solver
else:  # `--help` loads this module
    console = lazy_import("coolfem.workflows.cli.console")

grammar = lazy_import("coolfem.workflows.studies.points.grammar")

Ranges = Annotated[
    list[str], Parameter(json_list=False, help='"KEY=LOW,HIGH": an input, and its range. Repeatable.')
]


@Parameter(name="*")
@dataclass(frozen=True, kw_only=True)
class Place:
    """The flags that say where the points are solved."""

    slurm: Annotated[bool, Parameter(help="Solve the points as Slurm jobs, and wait for each round.")] = False
    site: SiteFile = None

    def solver(self, solving: Solving, resources: Resources, folder: Path) -> "Solver | None":
        """The solver on Slurm; or None, for this machine's cores."""
        from coolfem.workflows.slurm.rounds import Rounds
        from coolfem.workflows.slurm.site import read_site

        if not self.slurm:
            if self.site or resources != NO_RESOURCES:
                raise InputError(
                    "the settings of a cluster are given, but not --slurm. Add it, or leave them out."
                )
            return None
        if solving.workers is not None:
            raise InputError("is for this machine's cores. With --slurm, give --throttle instead.", "workers")
        return Rounds(read_site(self.site, vars(resources)), folder)


_HERE = Place()


def search(
    case: CaseArgument,
    /,
    *,
    vary: Annotated[
        list[str], Parameter(json_list=False, help='"KEY=LOW,HIGH": the input, and the range to search.')
    ],
    target: Annotated[str, Parameter(help='"RESULT<=VALUE", "RESULT>=VALUE" or "RESULT=VALUE".')],
    tolerance: Annotated[float, Parameter(help="As a share of the range; 1e-4 by default.")] = 1e-4,
    out: Annotated[
        Path | None, Parameter(name=["--out", "-o"], help="Also store its points, with a report.")
    ] = None,
    solving: Solving = AS_USUAL,
) -> None:
    """Find the value of one input at which a result reaches a target."""
    from coolfem.workflows.report.progress import showing_progress
    from coolfem.workflows.studies import formatting
    from coolfem.workflows.studies.execution.folder import output_folder
    from coolfem.workflows.studies.search.driver import execute

    span = grammar.split_assignments(vary)
    report = bool(out) and not solving.no_report
    with showing_progress(), output_folder(out) as folder:
        found = execute(
            case, solving.changes, span, target, tolerance, folder, solving.estimate, solving.workers, report
        )
    console.say(found.sweep.title or found.sweep.kind, "bold")
    setting = shlex.quote(f"{found.key}={found.setting}")
    console.show_table(f"Results with --set {setting}", (), formatting.found_rows(found))
    _close([f"It took {len(found.sweep)} points."], found.warnings, found.conclusion, out)


def optimise(
    case: CaseArgument,
    /,
    *,
    vary: Ranges,
    minimise: Annotated[
        str | None, Parameter(name=["--minimise", "--minimize"], help="The result to make lowest.")
    ] = None,
    maximise: Annotated[
        str | None, Parameter(name=["--maximise", "--maximize"], help="The result to make highest.")
    ] = None,
    tolerance: Annotated[
        float,
        Parameter(
            help="Stop when no input would change by this share of its size: from 1e-4 to 0.1, and 1e-3 by default. "
            "The size is its value, or its range if that is less or has zero inside it."
        ),
    ] = 1e-3,
    max_solves: Annotated[
        int | None,
        Parameter(
            help="The most points to try; 50 for each input by default. Six more may be spent to get inside a limit."
        ),
    ] = None,
    no_confirm: Annotated[bool, Parameter(help="Do not solve the design again on a finer mesh.")] = False,
    out: Annotated[
        Path | None, Parameter(name=["--out", "-o"], help="The folder; results/CASE-optimum by default.")
    ] = None,
    solving: Solving = AS_USUAL,
    fail_on_limit: Annotated[
        bool, Parameter(help="Exit with status 3 if the finer mesh misses a limit.")
    ] = False,
    place: Place = _HERE,
    resources: Resources = NO_RESOURCES,
) -> int:
    """Find the inputs that make a result lowest or highest, within the case's limits. Run it again to resume."""
    from coolfem.workflows.studies.optimisation import driver, formatting

    folder = out or default_folder(case, "-optimum")
    wishes = {"minimise": minimise, "maximise": maximise}
    ranges = grammar.split_assignments(vary)
    request = driver.Request(
        case, solving.changes, ranges, wishes, tolerance, max_solves, not no_confirm, solving.estimate
    )
    found, solves = _solve(driver.execute, request, folder, solving, place.solver(solving, resources, folder))
    console.show_table(
        "Results, ± the estimated discretisation error" if found.errors else "Results",
        *formatting.result_table(found),
    )
    console.show_table(
        "The design" if found.feasible else "The nearest miss",
        formatting.INPUT_HEADER,
        formatting.input_rows(found),
    )
    console.show_table("Design limits", *formatting.limit_table(found))
    _close(
        formatting.remarks(found), found.warnings, found.conclusion if found.feasible else "", folder, solves
    )
    if not found.feasible:
        raise SolveError(found.conclusion)
    if fail_on_limit and formatting.misses_when_finer(found):
        return exit_status.LIMIT_MISSED
    return exit_status.DONE


def fit(
    case: CaseArgument,
    /,
    *,
    vary: Ranges,
    data: Annotated[
        Path,
        Parameter(help="A CSV file. A column is a key, a measured result, uncertainty.RESULT, or the time."),
    ],
    uncertainty: Annotated[
        list[str] | None,
        Parameter(
            json_list=False,
            help='The standard uncertainty of the measurements: "0.1 K", "2 %" or "RESULT=0.1 K". Repeatable.',
        ),
    ] = None,
    out: Annotated[
        Path | None, Parameter(name=["--out", "-o"], help="The folder; results/CASE-fit by default.")
    ] = None,
    solving: Solving = AS_USUAL,
    place: Place = _HERE,
    resources: Resources = NO_RESOURCES,
) -> None:
    """Find the inputs at which a case best matches measurements, with their uncertainties. Run it again to resume."""
    from coolfem.workflows.studies.fitting import driver, formatting

    folder = out or default_folder(case, "-fit")
    stated = [
        (name.strip() or None, text.strip())
        for name, _, text in (each.rpartition("=") for each in uncertainty or ())
    ]
    ranges = grammar.split_assignments(vary)
    request = driver.Request(case, solving.changes, ranges, data, stated, solving.estimate)
    found, solves = _solve(driver.execute, request, folder, solving, place.solver(solving, resources, folder))
    console.show_table("Fitted inputs", formatting.INPUT_HEADER, formatting.input_rows(found))
    if len(found.inputs) > 1:
        console.show_table("Correlations", *formatting.correlation_table(found))
    console.show_table(
        "Residuals: measured less model", formatting.RESIDUAL_HEADER, formatting.residual_rows(found)
    )
    _close(formatting.remarks(found), found.warnings, found.conclusion, folder, solves)


def _solve[R, F: "Optimum | Fit"](
    execute: Callable[[R, Path, int | None, bool, "Solver | None"], tuple[F, int]],
    request: R,
    folder: Path,
    solving: Solving,
    solver: "Solver | None",
) -> tuple[F, int]:
    """What a driver finds, and how many points it had to solve. Its title is printed."""
    with console.resumable_work():
        found, solves = execute(request, folder, solving.workers, not solving.no_report, solver)
    console.say(found.sweep.title or found.sweep.kind, "bold")
    return found, solves


def _close(
    remarks: Sequence[str],
    warnings: Sequence[str],
    conclusion: str,
    folder: Path | None,
    solves: int | None = None,
) -> None:
    """The last lines of a search, an optimisation or a fit."""
    console.say(f"\n{' '.join(remarks)}".rstrip())
    console.show_warnings(warnings)
    if conclusion:
        console.say(conclusion, "bold")
    if folder:
        console.say_stored(folder, solves)
