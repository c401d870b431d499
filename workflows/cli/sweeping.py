"""Commands that solve a case at many points, on this machine."""

import shlex
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from cyclopts import Parameter

from coolfem.workflows.cli.options import CaseArgument, Set, Unset, overrides
from coolfem.workflows.cli.solving import LIMIT_MISSED

if TYPE_CHECKING:
    from coolfem.workflows.studies.design import Design
    from coolfem.workflows.studies.result import Sweep

Estimate = Annotated[bool, Parameter(help="Take the handbook answer, with no mesh.")]
KeepFields = Annotated[bool, Parameter(help="Store each point's whole result, under points/.")]
NoReport = Annotated[bool, Parameter(help="Store the numbers, and draw nothing.")]
FailOnLimit = Annotated[bool, Parameter(help="Exit with status 3 if a design limit is missed.")]
Workers = Annotated[
    int | None,
    Parameter(name=["--workers", "-j"], help="Points to solve at once; one for each core by default."),
]


@Parameter(name="*")
@dataclass(frozen=True, kw_only=True)
class Varying:
    vary: Annotated[
        list[str] | None,
        Parameter(
            json_list=False,
            help='"KEY=V1,V2,...", a range "KEY=linear(0.3 W, 0.6 W, 4)" or log(...), or a distribution '
            '"KEY=normal(0.5 W, 10 %)", uniform, loguniform, triangular or lognormal. Repeat it for a grid.',
        ),
    ] = None
    points: Annotated[
        Path | None, Parameter(help="A CSV file with a column for each key and a row for each point.")
    ] = None
    samples: Annotated[int | None, Parameter(help="How many points to draw from the distributions.")] = None
    method: Annotated[
        str, Parameter(help="How to draw them: lhs (Latin hypercube, the default) or sobol.")
    ] = "lhs"
    seed: Annotated[int, Parameter(help="The same seed draws the same points; 0 by default.")] = 0

    def design(self) -> "Design":
        from coolfem.workflows.studies.design import read_design
        from coolfem.workflows.studies.grammar import split_assignments

        return read_design(
            split_assignments(self.vary or ()), self.points, self.samples, self.method, self.seed
        )


NOTHING_VARIED = Varying()


def sweep(
    case: CaseArgument,
    /,
    *,
    varying: Varying = NOTHING_VARIED,
    out: Annotated[
        Path | None, Parameter(name=["--out", "-o"], help="The folder; results/CASE-sweep by default.")
    ] = None,
    assignments: Set = None,
    removals: Unset = None,
    estimate: Estimate = False,
    keep_fields: KeepFields = False,
    workers: Workers = None,
    no_report: NoReport = False,
    fail_on_limit: FailOnLimit = False,
) -> int:
    """Solve a case at many points, and write sweep.csv. Run it again to resume."""
    from coolfem.workflows.cli import console
    from coolfem.workflows.studies import local

    folder = out or Path("results", f"{Path(case).stem}-sweep")
    changes, design = overrides(assignments, removals), varying.design()
    try:
        with console.showing_progress():
            table, solved = local.execute(
                case, changes, design, folder, estimate, keep_fields, workers, not no_report
            )
    except KeyboardInterrupt:
        console.say("Finished points are kept: run the same command again to resume.", stderr=True)
        raise
    status = show_sweep(table, folder, fail_on_limit)
    console.say(f"{solved} point(s) had to be solved.")
    return status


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
    assignments: Set = None,
    removals: Unset = None,
    estimate: Estimate = False,
    workers: Workers = None,
    no_report: NoReport = False,
) -> None:
    """Find the value of one input at which a result reaches a target."""
    from coolfem.workflows.cli import console
    from coolfem.workflows.studies.grammar import split_assignments
    from coolfem.workflows.studies.local import workplace
    from coolfem.workflows.studies.search import execute

    changes, span = overrides(assignments, removals), split_assignments(vary)
    with console.showing_progress(), workplace(out) as folder:
        report = bool(out) and not no_report
        found = execute(case, changes, span, target, tolerance, folder, estimate, workers, report)
    layout = found.sweep.layout
    console.say(found.conclusion, "bold")
    rows = (
        (name, layout.display.format(value, layout.results[name])) for name, value in found.values.items()
    )
    console.show_table(f"Results with --set {shlex.quote(f'{found.key}={found.setting}')}", (), rows)
    console.show_warnings(found.warnings)
    console.say(f"\nIt took {len(found.sweep)} points." + (f" Stored in {out}" if out else ""))


def show_sweep(table: "Sweep", folder: Path, fail_on_limit: bool) -> int:
    """Print a sweep, and return the exit status that it earns."""
    from coolfem.workflows.cli import console
    from coolfem.workflows.studies import formatting as wording
    from coolfem.workflows.studies.local import doubts

    console.say(table.title or table.kind, "bold")
    if len(table) <= wording.MOST_ROWS:
        console.show_table("Points", *wording.point_rows(table))
    else:
        console.show_table(
            "Results", wording.SPREAD_HEADER, wording.spread_rows(table, wording.headlines(table))
        )
    console.show_table("Design limits", wording.LIMIT_HEADER, wording.limit_rows(table))
    console.say()
    console.show_warnings(doubts(table))
    drawn = f"; open {folder / 'report.html'}" if (folder / "report.html").exists() else ""
    console.say(
        f"{table.ok.sum()} of {len(table)} points have an answer. Stored in {folder / 'sweep.csv'}{drawn}"
    )
    if not table.ok.all():
        return 1
    return (
        LIMIT_MISSED if fail_on_limit and any((margin < 0).any() for margin in table.margins.values()) else 0
    )
