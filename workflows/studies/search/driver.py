"""A design search: the value of one input at which a result reaches a target."""

import dataclasses
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any

from coolfem.errors import InputError, SolveError
from coolfem.runtime.progress import announce
from coolfem.runtime.warning_log import pass_on_warnings
from coolfem.workflows.run.casefile import CaseSource
from coolfem.workflows.studies.execution.folder import output_folder
from coolfem.workflows.studies.execution.records import Record
from coolfem.workflows.studies.local import progress_display
from coolfem.workflows.studies.points.spans import Span, read_ranges, read_span
from coolfem.workflows.studies.points.study import Study, declared_results, open_study
from coolfem.workflows.studies.result import Search, Sweep
from coolfem.workflows.studies.search.bracketing import Crossing, find_crossing
from coolfem.workflows.studies.search.target import Target, read_target
from coolfem.workflows.studies.trials import Trial, Trials, open_trials

TOLERANCE = 1e-4


def search(
    case: CaseSource,
    vary: Mapping[str, Any],
    target: str,
    *,
    tolerance: float = TOLERANCE,
    overrides: Mapping[str, Any] | None = None,
    out: str | PathLike[str] | None = None,
    estimate: bool = False,
    workers: int | None = None,
    report: bool = True,
    progress: bool = False,
) -> Search:
    """Find the value of one input at which a result reaches `target`, such as "wall_to_bulk <= 3 K".

    `vary` gives that key the two ends of its range, and `tolerance` is a share of the range. If the target
    is not reached between them, a SolveError says what was seen. The other arguments are those of `sweep`.
    """
    report = report and bool(out)
    with progress_display(progress), output_folder(out) as folder:
        found = execute(case, overrides, vary, target, tolerance, folder, estimate, workers, report)
    pass_on_warnings(found.warnings)
    if out:
        return found
    return dataclasses.replace(found, sweep=dataclasses.replace(found.sweep, folder=None))


@dataclass(frozen=True)
class _Trials:
    """The points of a search so far, by their value as typed. A position is in the span, from 0 to 1."""

    study: Study
    span: Span
    target: Target
    trials: Trials
    tried: dict[Any, Trial] = field(default_factory=dict)

    def __call__(self, positions: Sequence[float]) -> list[float | None]:
        """Solve at these positions, and give the excess over the target at each."""
        key = self.span.varied.key
        settings = dict.fromkeys(self.span.typed(position) for position in positions)
        untried = [typed for typed in settings if typed not in self.tried]
        announce(f"Trying {key} = {', '.join(map(str, untried))}")
        self.tried.update(zip(untried, self.trials.solve([{key: typed} for typed in untried]), strict=True))
        return [self.target.excess(self.record(position).get("values", {})) for position in positions]

    def record(self, position: float) -> Record:
        return self.tried[self.span.typed(position)].record

    def result(self, position: float) -> float:
        return self.record(position)["values"][self.target.result]

    def format(self, value: float) -> str:
        return self.study.display.format(value, self.target.level.measure)


def execute(
    case: CaseSource,
    overrides: Mapping[str, Any] | None,
    vary: Mapping[str, Any],
    target_text: str,
    tolerance: float,
    folder: Path,
    handbook: bool,
    workers: int | None,
    report: bool,
) -> Search:
    """Run a search, and store its points in `folder` as a sweep. The arguments are those of `search`."""
    design = read_ranges(vary)
    key, ends = next(iter(design.lists.items()))
    if len(design.keys) != 1:
        raise InputError(
            "a search takes one key and the two ends of its range. `optimise` takes several.", key
        )
    if type(tolerance) is not float or not 1e-9 <= tolerance <= 0.1:
        raise InputError(f"is a share of the range, from 1e-9 to 0.1, not {tolerance!r}.", "tolerance")
    study = open_study(case, overrides, design, handbook)
    span = read_span(study.inputs[key], ends)
    if span.varied.whole:
        tolerance = min(tolerance, 0.1 / span.high)
    target = read_target(target_text, declared_results(study.valid_case), study.aliases)
    with open_trials(study, folder, workers) as points:
        trials = _Trials(study, span, target, points)
        crossing = find_crossing(trials, tolerance)
        found = _conclude(trials, crossing) if crossing else _no_answer(_why_unreached(trials))
        search_warnings = found.pop("warnings", [])
        sweep = _store(trials, found, search_warnings, report)
        if found["value"] is None:
            raise SolveError(found["conclusion"])
        values = trials.tried[found["setting"]].record["values"]
        return Search(key=key, values=values, warnings=search_warnings, sweep=sweep, **found)


def _store(trials: _Trials, found: Mapping[str, Any], search_warnings: list[str], report: bool) -> Sweep:
    """Write the points that were tried as a sweep, from the lowest to the highest."""
    varied = trials.span.varied
    target = trials.target
    points = [trials.tried[typed].point for typed in sorted(trials.tried, key=varied.quantity)]
    goal = {"key": varied.key, "result": target.result, "level": float(target.level), "target": str(target)}
    details = {"warnings": search_warnings, "shape": [len(points)], "search": {**goal, **found}}
    return trials.trials.store(points, details, report)


def _no_answer(conclusion: str) -> dict[str, Any]:
    return {"value": None, "conclusion": conclusion}


def _conclude(trials: _Trials, crossing: Crossing) -> dict[str, Any]:
    """The attributes of the Search that follow from its final bracket."""
    span = trials.span
    target = trials.target
    key = span.varied.key
    low = crossing.low
    high = crossing.high
    between = f"between {key} = {span.typed(low)} and {span.typed(high)}"
    step = f"from {trials.format(trials.result(low))} to {trials.format(trials.result(high))}"
    if not crossing.converged:
        conclusion = f"{target.result} goes {step} {between}, but the points in between have no answer."
        return _no_answer(conclusion + _failures_between(trials, low, high))

    excess = {end: target.excess(trials.record(end)["values"]) or 0.0 for end in (low, high)}
    if target.relation == "=":
        best = min(excess, key=lambda end: abs(excess[end]))
        preposition = "at"
    else:
        best = min(excess, key=lambda end: excess[end])
        preposition = "up to" if best == low else "from"
    search_warnings = list(trials.record(best)["warnings"])
    result_error = trials.record(best)["errors"].get(target.result)
    # A change of mesh makes a small jump, which the discretisation error covers.
    jumps = crossing.jumps and abs(excess[high] - excess[low]) > 2 * (result_error or 0.0)
    if jumps and not span.varied.whole:
        remark = f"{target.result} jumps {step} {between}, and is never {target.level.text} there."
        if target.relation == "=":
            return _no_answer(f"{remark} Search with <= or >= for the edge of the jump.")
        search_warnings.append(remark)
    if crossing.others:
        search_warnings.append(
            f"{target.result} crosses the target {crossing.others} more time(s) higher in the range."
        )
    failures = _failures_between(trials, 0.0, 1.0)
    if failures:
        search_warnings.append(f"Part of the range has no answer.{failures}")

    value = span.quantity(best)
    bracket = (float(span.quantity(low)), float(span.quantity(high)))
    error = None
    if span.varied.whole:
        figure = str(span.typed(best))
    else:
        if result_error is not None:
            shift = min(result_error / abs(crossing.slope), 1)
            error = 0.0 if jumps else (span.value(best + shift) - span.value(best - shift)) / 2
        uncertainty = max(error or 0.0, bracket[1] - bracket[0])
        figure = trials.study.display.format(value, value.measure, uncertainty)
    return {
        "conclusion": f"{target} {preposition} {key} = {figure}.",
        "value": float(value),
        "setting": span.typed(best),
        "bracket": bracket,
        "error": error,
        "warnings": search_warnings,
    }


def _why_unreached(trials: _Trials) -> str:
    span = trials.span
    target = trials.target
    where = f"for {span.varied.key} from {span.low.text} to {span.high.text}"
    solved = [trial.record["values"] for trial in trials.tried.values() if trial.solved]
    seen = [values[target.result] for values in solved if target.result in values]
    failures = _failures_between(trials, 0.0, 1.0)
    if not seen:
        is_event = bool(solved) and target.result.endswith("_time")
        reason = " Its event never happens within the run: lengthen transient.duration." if is_event else ""
        return f"no point {where} gives {target.result}.{reason}{failures}"
    excess = target.excess({target.result: seen[0]}) or 0.0
    if target.relation != "=" and excess <= 0:
        verdict = "is met at every point that was solved, so its edge is not found"
    else:
        verdict = "is not reached"
    return (
        f'the target "{target}" {verdict} {where}: at {len(seen)} points the result runs from '
        f"{trials.format(min(seen))} to {trials.format(max(seen))}. Try another range.{failures}"
    )


def _failures_between(trials: _Trials, low: float, high: float) -> str:
    """A sentence to append, on the points that failed between two positions; or nothing."""
    quantity = trials.span.varied.quantity
    least = trials.span.quantity(low)
    most = trials.span.quantity(high)
    failed = [typed for typed, trial in trials.tried.items() if not trial.solved]
    failed = sorted((typed for typed in failed if least <= quantity(typed) <= most), key=quantity)
    if not failed:
        return ""
    reason = trials.tried[failed[0]].record["reason"]
    return f" {len(failed)} point(s) from {failed[0]} to {failed[-1]} failed: {reason}"
