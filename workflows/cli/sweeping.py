"""The command that solves a case at many points, on this machine; and the flags that such commands share."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from cyclopts import Parameter

from coolfem.runtime.lazy import lazy_import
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

if TYPE_CHECKING:
    from coolfem.workflows.studies.points.design import Design

# Bound lazily, as `--help` loads this module.
designs = lazy_import("coolfem.workflows.studies.points.design")
grammar = lazy_import("coolfem.workflows.studies.points.grammar")

Estimate = Annotated[bool, Parameter(help="Take the handbook estimate, with no mesh.")]
KeepFields = Annotated[bool, Parameter(help="Store each point's whole result, under points/.")]


@Parameter(name="*")
@dataclass(frozen=True, kw_only=True)
class Solving:
    """The flags that say how each of many points is solved."""

    assignments: Set = None
    removals: Unset = None
    estimate: Estimate = False
    workers: Annotated[
        int | None,
        Parameter(name=["--workers", "-j"], help="Points to solve at once; one for each core by default."),
    ] = None
    no_report: NoReport = False

    @property
    def changes(self) -> dict[str, Any]:
        """The overrides of the case, for all points."""
        return overrides(self.assignments, self.removals)


AS_USUAL = Solving()


@Parameter(name="*")
@dataclass(frozen=True, kw_only=True)
class Varying:
    """The flags that say what a sweep varies."""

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
        """The checked design that these flags describe."""
        vary = grammar.split_assignments(self.vary or ())
        return designs.read_design(vary, self.points, self.samples, self.method, self.seed)


NOTHING_VARIED = Varying()


def sweep(
    case: CaseArgument,
    /,
    *,
    varying: Varying = NOTHING_VARIED,
    out: Annotated[
        Path | None, Parameter(name=["--out", "-o"], help="The folder; results/CASE-sweep by default.")
    ] = None,
    solving: Solving = AS_USUAL,
    keep_fields: KeepFields = False,
    fail_on_limit: FailOnLimit = False,
) -> int:
    """Solve a case at many points, and write sweep.csv. Run it again to resume."""
    from coolfem.workflows.cli import console
    from coolfem.workflows.studies import local

    folder = out or default_folder(case, "-sweep")
    changes, report = solving.changes, not solving.no_report
    design = varying.design()
    with console.resumable_work():
        table, solved = local.execute(
            case, changes, design, folder, solving.estimate, keep_fields, solving.workers, report
        )
    console.show_sweep(table, folder, solved)
    return exit_status.of_sweep(table, fail_on_limit)
