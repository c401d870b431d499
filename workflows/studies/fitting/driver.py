"""Find the inputs at which a case best matches measurements."""

import dataclasses
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from coolfem.errors import InputError, SolveError
from coolfem.runtime.warning_log import pass_on_warnings
from coolfem.workflows.run.casefile import CaseSource
from coolfem.workflows.studies.box import read_box
from coolfem.workflows.studies.execution.folder import output_folder
from coolfem.workflows.studies.fitting.data import Measurements, Stated, read_measurements
from coolfem.workflows.studies.fitting.estimation import estimate as estimate_from
from coolfem.workflows.studies.fitting.estimation import inside
from coolfem.workflows.studies.fitting.findings import Findings
from coolfem.workflows.studies.fitting.problem import Problem
from coolfem.workflows.studies.fitting.result import Fit
from coolfem.workflows.studies.local import progress_display
from coolfem.workflows.studies.points.rows import RowSource
from coolfem.workflows.studies.points.spans import read_ranges
from coolfem.workflows.studies.points.study import Study, open_study
from coolfem.workflows.studies.trials import Solver, open_trials

_CLEAR_GAIN = 0.99  # of the sum of squares: what a second start must get below


@dataclass(frozen=True)
class Request:
    """What to fit, and to what."""

    case: CaseSource
    overrides: Mapping[str, Any] | None
    vary: Mapping[str, Any]
    data: RowSource
    stated: Stated
    handbook: bool


def fit(
    case: CaseSource,
    vary: Mapping[str, Any],
    data: RowSource,
    *,
    uncertainty: str | Mapping[str, Any] | None = None,
    overrides: Mapping[str, Any] | None = None,
    out: str | PathLike[str] | None = None,
    estimate: bool = False,
    workers: int | None = None,
    report: bool = True,
    progress: bool = False,
) -> Fit:
    """Find the inputs at which the case best matches the measurements in `data`, by least squares.

    `vary` gives each key the two ends of its range. `data` is a CSV file, a DataFrame, a list of dicts or a dict of
    lists. Each column is a key of the case, a measured result, "uncertainty.RESULT" or, for a transient, "time".
    `uncertainty` is the standard uncertainty of the measurements, such as "0.1 K", or a dict of them by result. Without
    one, the scatter of the residuals stands for it. The other arguments are those of `sweep`.
    """
    by_result: Mapping[Any, Any] = uncertainty if isinstance(uncertainty, Mapping) else {None: uncertainty}
    stated = [(name, typed) for name, typed in by_result.items() if typed is not None]
    with progress_display(progress), output_folder(out) as folder:
        found, _ = execute(
            Request(case, overrides, vary, data, stated, estimate), folder, workers, report and bool(out)
        )
    pass_on_warnings(found.warnings)
    return found if out else Fit.of(dataclasses.replace(found.sweep, folder=None))


def execute(
    request: Request, folder: Path, workers: int | None, report: bool, solver: Solver | None = None
) -> tuple[Fit, int]:
    """The stored fit, and the number of points that had to be solved for it."""
    ranges = read_ranges(request.vary)
    bare = open_study(request.case, request.overrides, ranges, request.handbook)
    data = read_measurements(request.data, bare.valid_case, ranges.keys, request.stated)
    design = dataclasses.replace(ranges, rows=data.conditions)
    study = open_study(request.case, request.overrides, design, request.handbook)
    box = read_box(study, design, ranges.keys)
    _require_runs(study, data, [box.settings(each) for each in (*box.spread(), *box.outskirts())])
    with open_trials(study, folder, workers, solver) as trials:
        problem = Problem(trials, box, data)
        findings = _best_fit(problem)
        if findings is None:
            trials.store(trials.points, {}, report)
            raise SolveError(
                f"the model has no answer at any of {len(problem.failures)} trials. {problem.failures[0]}"
            )
        case = bare.point(findings.settings)[0].case or study.valid_case.resolved
        details = {"fit": findings.description(), "warnings": findings.warnings(), "case": case}
        return Fit.of(trials.store(trials.points, details, report)), trials.solves


def _require_runs(study: Study, data: Measurements, fitted: Sequence[Mapping[str, Any]]) -> None:
    """Refuse, before any work, conditions that are valid with none of these `fitted` values, or that end too soon."""
    for run, conditions in enumerate(data.conditions):
        row = int(data.rows[data.runs == run].min())
        checks = (study.point({**settings, **conditions}) for settings in fitted)
        first_point, first = next(checks)
        checked = first or next((each for _, each in checks if each), None)
        if checked is None and conditions:
            raise InputError(f"row {row + 1} makes no valid case: {first_point.reason}", "data")
        duration = getattr(checked.case, "duration", None) if checked else None
        last = np.nanmax(data.times[data.runs == run], initial=0.0)
        if duration and last > duration * (1 + 1e-9):
            message = (
                f"is {duration:g} s, and the data go on to {last:g} s. Lengthen it, or remove those rows."
            )
            raise InputError(message, "transient.duration")


def _best_fit(problem: Problem) -> Findings | None:
    """From the case's own values; and if that fails or leaves doubt, from the best of some points across the box."""
    box = problem.box
    middle, *spread = box.spread()
    first = [middle] if box.own is None else [box.own]
    best = None
    for positions in (first, spread if box.own is None else [middle, *spread], box.outskirts()):
        starts = [
            problem.inference(each) for each in problem.predict([inside(each) for each in positions]) if each
        ]
        if not starts:
            continue
        found = Findings(problem, estimate_from(problem.predict, min(starts, key=lambda start: start.cost)))
        if best:
            costs = [problem.inference(each.inference.prediction).cost for each in (found, best)]
            return found if costs[0] < _CLEAR_GAIN * costs[1] else best
        best = found
        if not (found.is_doubtful and positions is first):
            break
    return best
