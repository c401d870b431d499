"""Commands that solve or estimate one case."""

from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

from coolfem.workflows.cli import exit_status
from coolfem.workflows.cli.options import (
    CaseArgument,
    ColourScale,
    FailOnLimit,
    Set,
    Unset,
    checked_case,
    default_folder,
)


def run(
    case: CaseArgument,
    /,
    *,
    out: Annotated[
        Path | None, Parameter(name=["--out", "-o"], help="The result folder; results/CASE by default.")
    ] = None,
    assignments: Set = None,
    removals: Unset = None,
    ranks: Annotated[
        int, Parameter(name=["--ranks", "-n"], help="The number of MPI processes to start.")
    ] = 1,
    no_report: Annotated[bool, Parameter(help="Store the numbers and the field, and draw nothing.")] = False,
    colour_scale: ColourScale = None,
    fail_on_limit: FailOnLimit = False,
) -> int:
    """Mesh, solve, compare and report a case."""
    from coolfem.workflows.cli import console
    from coolfem.workflows.report.progress import showing_progress
    from coolfem.workflows.run import pipeline

    folder = out or default_folder(case)
    if colour_scale:
        assignments = [*(assignments or ()), f"pictures.colour_scale={colour_scale}"]
    with showing_progress():
        result = pipeline.execute(checked_case(case, assignments, removals), folder, ranks, not no_report)
    console.show_result(result)
    console.say()
    console.say_stored(folder)
    return exit_status.of_result(result, fail_on_limit)


def estimate(
    case: CaseArgument,
    /,
    *,
    out: Annotated[
        Path | None,
        Parameter(
            name=["--out", "-o"],
            help="Also store it, with a report. A folder with a finished solve is refused.",
        ),
    ] = None,
    assignments: Set = None,
    removals: Unset = None,
) -> None:
    """Give the handbook estimate alone, with no mesh."""
    from coolfem.runtime import parallel
    from coolfem.workflows.cli import console
    from coolfem.workflows.report.progress import showing_progress
    from coolfem.workflows.results import scatter, storage
    from coolfem.workflows.run import pipeline

    if out:
        parallel.on_root(lambda: storage.require_result_folder(out, handbook=True))
    with showing_progress():
        result = pipeline.evaluate(checked_case(case, assignments, removals), handbook=True)
        result = scatter.with_effects(result, solve=bool(out))
    drawing_warnings = parallel.on_root(lambda: storage.save(result, out)) if out else []
    console.show_result(result)
    console.show_small_tables(result)
    console.show_warnings(drawing_warnings)
