"""Find the inputs that make a result lowest or highest, within a case's limits."""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

from coolfem.errors import InputError, SolveError
from coolfem.runtime.warning_log import pass_on_warnings
from coolfem.workflows.run.casefile import CaseSource
from coolfem.workflows.studies.box import read_box
from coolfem.workflows.studies.execution.folder import output_folder
from coolfem.workflows.studies.local import progress_display
from coolfem.workflows.studies.optimisation import confirmation, exploration
from coolfem.workflows.studies.optimisation.findings import Findings, why_unusable
from coolfem.workflows.studies.optimisation.problem import Problem, read_goal
from coolfem.workflows.studies.optimisation.result import Optimum
from coolfem.workflows.studies.optimisation.terrain import Terrain
from coolfem.workflows.studies.points.design import require_whole
from coolfem.workflows.studies.points.spans import read_ranges
from coolfem.workflows.studies.points.study import open_study
from coolfem.workflows.studies.trials import Solver, open_trials

TOLERANCE = 1e-3
_SOLVES_PER_INPUT = 50


@dataclass(frozen=True)
class Request:
    """What to optimise. `wishes` has the result, or None, under each spelling of minimise and maximise."""

    case: CaseSource
    overrides: Mapping[str, Any] | None
    vary: Mapping[str, Any]
    wishes: Mapping[str, str | None]
    tolerance: float
    max_solves: int | None
    confirm: bool
    handbook: bool


def optimise(
    case: CaseSource,
    vary: Mapping[str, Any],
    minimise: str | None = None,
    maximise: str | None = None,
    *,
    minimize: str | None = None,
    maximize: str | None = None,
    tolerance: float = TOLERANCE,
    max_solves: int | None = None,
    confirm: bool = True,
    overrides: Mapping[str, Any] | None = None,
    out: str | PathLike[str] | None = None,
    estimate: bool = False,
    workers: int | None = None,
    report: bool = True,
    progress: bool = False,
) -> Optimum:
    """Find the inputs at which the result that is named by `minimise` is lowest, or by `maximise` highest.

    `vary` gives each key the two ends of its range, as in {"parameters.cover": "1 mm, 6 mm"}. The design meets all the
    case's limits; if none is found that does, a SolveError names the nearest miss. It stops when no input would change
    by more than `tolerance`, a share of its size, or after `max_solves` points. With `confirm` the design is solved
    again on a finer mesh. The other arguments are those of `sweep`.
    """
    wishes = {"minimise": minimise, "maximise": maximise, "minimize": minimize, "maximize": maximize}
    request = Request(case, overrides, vary, wishes, tolerance, max_solves, confirm, estimate)
    with progress_display(progress), output_folder(out) as folder:
        found, _ = execute(request, folder, workers, report and bool(out))
    if not found.feasible:
        raise SolveError(found.conclusion)
    pass_on_warnings(found.warnings)
    return found if out else Optimum.of(dataclasses.replace(found.sweep, folder=None))


optimize = optimise


def execute(
    request: Request, folder: Path, workers: int | None, report: bool, solver: Solver | None = None
) -> tuple[Optimum, int]:
    """The stored optimum or nearest miss, and the number of points that had to be solved for it."""
    tolerance = request.tolerance
    if not isinstance(tolerance, float) or not 1e-4 <= tolerance <= 0.1:
        raise InputError(f"is a share of each input, from 1e-4 to 0.1, not {tolerance!r}.", "tolerance")
    design = read_ranges(request.vary)
    most_solves = _SOLVES_PER_INPUT * len(design.keys) if request.max_solves is None else request.max_solves
    require_whole("max_solves", most_solves, 1)
    study = open_study(request.case, request.overrides, design, request.handbook)
    goal = read_goal(study, request.wishes)
    box = read_box(study, design, design.keys)
    with open_trials(study, folder, workers, solver) as trials:
        problem = Problem(trials, box, goal, tolerance)
        terrain = Terrain(problem.probe, box.sizes, tolerance, most_solves)
        first = box.spread() if box.own is None else [box.own, *box.spread()]
        end = exploration.minimise(terrain, first, box.outskirts())
        if end is None:
            trials.store(trials.points, {}, report)
            why = why_unusable(problem, problem.unusable[0])
            raise SolveError(
                f"none of the {len(problem.tried)} points that were tried gives {goal.result}. The first: {why}"
            )
        confirmed = None
        has_a_mesh = study.valid_case.kind.is_discretised and not study.handbook
        if request.confirm and end.sample.feasible and has_a_mesh:
            end, confirmed = confirmation.confirm(problem, terrain, end)
        findings = Findings(problem, terrain, end, confirmed)
        details = {
            "optimisation": findings.description(),
            "warnings": findings.warnings(),
            "case": findings.trial.point.case,
        }
        sweep = trials.store([trial.point for trial in problem.tried.values()], details, report)
        return Optimum.of(sweep), trials.solves
