"""A design search: the value of one input at which a result reaches a target."""

import dataclasses
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any

from coolfem.errors import CoolfemWarning, InputError, SolveError
from coolfem.runtime.progress import announce
from coolfem.workflows.run.casefile import CaseSource
from coolfem.workflows.studies.bracketing import Crossing, find_crossing
from coolfem.workflows.studies.design import read_design
from coolfem.workflows.studies.folder import claimed, require_sweep_folder
from coolfem.workflows.studies.grammar import Call
from coolfem.workflows.studies.local import job_for, pool_size, shown, workplace
from coolfem.workflows.studies.plan import listed
from coolfem.workflows.studies.pool import Pool
from coolfem.workflows.studies.records import Record, Records, failure
from coolfem.workflows.studies.result import Search
from coolfem.workflows.studies.study import Study, open_study
from coolfem.workflows.studies.table import load_sweep, tabulate
from coolfem.workflows.studies.target import Span, Target, read_span, read_target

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
    with shown(progress), workplace(out) as folder:
        found = execute(
            case, overrides, vary, target, tolerance, folder, estimate, workers, report and bool(out)
        )
    for text in found.warnings:
        warnings.warn(text, CoolfemWarning, stacklevel=2)
    return found if out else dataclasses.replace(found, sweep=dataclasses.replace(found.sweep, folder=None))


@dataclass(frozen=True)
class _Trials:
    """The points of a search so far, by their value as typed."""

    study: Study
    span: Span
    target: Target
    folder: Path
    pool: Pool
    records: Records
    answers: dict[Any, Record] = field(default_factory=dict)

    def __call__(self, places: Sequence[float]) -> list[float | None]:
        fresh = [typed for typed in dict.fromkeys(map(self.span.typed, places)) if typed not in self.answers]
        announce(f"Trying {self.span.varied.key} = {', '.join(map(str, fresh))}")
        points = {typed: self.study.point({self.span.varied.key: typed})[0] for typed in fresh}
        wanted = (point for point in points.values() if point.id and not self.records.finished(point.id))
        for record in self.pool.solve(
            job_for(point, self.folder, self.study.handbook, False) for point in wanted
        ):
            self.records.add(record)
        for typed, point in points.items():
            self.answers[typed] = self.records.get(point.id) or failure("", point.reason)
        return [self.target.excess(self.record(place).get("values", {})) for place in places]

    def record(self, place: float) -> Record:
        return self.answers[self.span.typed(place)]

    def result(self, place: float) -> float:
        return self.record(place)["values"][self.target.result]

    def shown(self, value: float) -> str:
        return self.study.display.format(value, self.target.level.measure)


def execute(
    case: CaseSource,
    overrides: Mapping[str, Any] | None,
    vary: Mapping[str, Any],
    aim: str,
    tolerance: float,
    folder: Path,
    handbook: bool,
    workers: int | None,
    report: bool,
) -> Search:
    design, size = read_design(vary), pool_size(workers)
    key, ends = next(iter(design.lists.items()))
    if len(design.keys) != 1 or len(ends) != 2 or any(isinstance(end, Call) for end in ends):
        raise InputError(
            'a search takes one key and the two ends of its range, as in "KEY=0.1 m/s,3 m/s".', key
        )
    if type(tolerance) is not float or not 1e-9 <= tolerance <= 0.1:
        raise InputError(f"is a share of the range, from 1e-9 to 0.1, not {tolerance!r}.", "tolerance")
    study = open_study(case, overrides, design, handbook)
    span = read_span(study.inputs[key], list(ends))
    target = read_target(aim, study.witness.kind.results(study.witness.case))
    require_sweep_folder(folder)
    with claimed(folder), Pool(size) as pool:
        trials = _Trials(study, span, target, folder, pool, Records(folder))
        crossing = find_crossing(trials, min(tolerance, 0.1 / span.high) if span.varied.whole else tolerance)
        found = _conclude(trials, crossing) if crossing else {"conclusion": _unreached(trials), "value": None}
        tried = sorted(trials.answers, key=span.varied.quantity)
        aimed = {"key": key, "result": target.result, "level": float(target.level), "target": str(target)}
        about: dict[str, Any] = {
            "points": len(tried),
            "keep": False,
            "warnings": found.pop("warnings", []),
            "shape": [len(tried)],
        }
        with listed(study, ({key: typed} for typed in tried), about | {"search": aimed | found}) as plan:
            plan.adopt(folder)
            tabulate(plan, trials.records, folder, report)
        if found["value"] is None:
            raise SolveError(found["conclusion"])
        values = trials.answers[found["setting"]]["values"]
        return Search(key=key, values=values, warnings=about["warnings"], sweep=load_sweep(folder), **found)


def _conclude(trials: _Trials, crossing: Crossing) -> dict[str, Any]:
    span, target, key = trials.span, trials.target, trials.span.varied.key
    ends = (crossing.low, crossing.high)
    excess = {place: target.excess(trials.record(place)["values"]) or 0.0 for place in ends}
    best = min(ends, key=lambda place: abs(excess[place]) if target.relation == "=" else excess[place])
    between = f"between {key} = {span.typed(ends[0])} and {span.typed(ends[1])}"
    step = f"from {trials.shown(trials.result(ends[0]))} to {trials.shown(trials.result(ends[1]))}"
    if not crossing.converged:
        told = f"{target.result} goes {step} {between}, but the points in between have no answer."
        return {"value": None, "conclusion": told + _first_failure(trials, *ends)}
    doubts = list(trials.record(best)["warnings"])
    blur = trials.record(best)["errors"].get(target.result)
    # A change of mesh makes a small jump, which the discretisation error covers.
    jumps = crossing.jumps and abs(excess[ends[1]] - excess[ends[0]]) > 2 * (blur or 0.0)
    if jumps and not span.varied.whole:
        told = f"{target.result} jumps {step} {between}, and is never {target.level.text} there."
        if target.relation == "=":
            return {"value": None, "conclusion": f"{told} Search with <= or >= for the edge of the jump."}
        doubts.append(told)
    if crossing.others:
        doubts.append(
            f"{target.result} crosses the target {crossing.others} more time(s) higher in the range."
        )
    if failures := _first_failure(trials, 0.0, 1.0):
        doubts.append(f"Part of the range has no answer.{failures}")
    value, (low, high) = (
        span.varied.quantity(span.typed(best)),
        (span.varied.quantity(span.typed(p)) for p in ends),
    )
    error = None
    if blur is not None and not span.varied.whole:
        shift = blur / abs(crossing.slope)
        error = 0.0 if jumps else (span.value(best + min(shift, 1)) - span.value(best - min(shift, 1))) / 2
    if span.varied.whole:
        figure = str(span.typed(best))
    else:
        figure = trials.study.display.format(value, value.measure, max(error or 0.0, high - low))
    side = "at" if target.relation == "=" else "up to" if best == ends[0] else "from"
    return {
        "conclusion": f"{target} {side} {key} = {figure}.",
        "value": float(value),
        "setting": span.typed(best),
        "bracket": (float(low), float(high)),
        "error": error,
        "warnings": doubts,
    }


def _unreached(trials: _Trials) -> str:
    span, target = trials.span, trials.target
    where = f"for {span.varied.key} from {span.low.text} to {span.high.text}"
    solved = [record["values"] for record in trials.answers.values() if record["status"] == "ok"]
    seen = [values[target.result] for values in solved if target.result in values]
    failures = _first_failure(trials, 0.0, 1.0)
    if not seen:
        return f"no point {where} gives {target.result}.{failures}"
    met = target.relation != "=" and (target.excess({target.result: seen[0]}) or 0.0) <= 0
    verdict = "is met at every point that was solved, so its edge is not found" if met else "is not reached"
    return (
        f'the target "{target}" {verdict} {where}: at {len(seen)} points the result runs from '
        f"{trials.shown(min(seen))} to {trials.shown(max(seen))}. Try another range.{failures}"
    )


def _first_failure(trials: _Trials, low: float, high: float) -> str:
    quantity = trials.span.varied.quantity
    least, most = (quantity(trials.span.typed(place)) for place in (low, high))
    failed = sorted(
        (
            typed
            for typed, r in trials.answers.items()
            if r["status"] != "ok" and least <= quantity(typed) <= most
        ),
        key=quantity,
    )
    if not failed:
        return ""
    return f" {len(failed)} point(s) from {failed[0]} to {failed[-1]} failed: {trials.answers[failed[0]]['reason']}"
