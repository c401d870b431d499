"""What an optimisation has found: in words, and as the entry of its summary."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from coolfem.workflows.results.formatting import requirement
from coolfem.workflows.studies.execution.records import Record, outcome
from coolfem.workflows.studies.optimisation.confirmation import Confirmation
from coolfem.workflows.studies.optimisation.problem import Problem
from coolfem.workflows.studies.optimisation.terrain import End, Stop, Terrain
from coolfem.workflows.studies.points.study import declared_results
from coolfem.workflows.studies.trials import Trial

_NO_EFFECT = 1e-7  # of the effect of the input that has most
_ROUNDING = 1e-9  # of a result
_NARROW_MARGIN = "The margin to the limit"  # how that warning starts
_STOPS = {
    Stop.BLOCKED: "It did not converge: it stopped beside points that have no answer, and there may be better designs "
    "along their edge. Narrow the ranges, or add a limit that keeps clear of them, as one on a peak temperature does.",
    Stop.JUMP: "It did not converge: it stopped where a result jumps, as at a change of regime, and there may be "
    "better designs along that edge. Narrow the ranges to either side of it, and compare.",
    Stop.SOLVES: "It did not converge within the number of solves that is allowed. Raise --max-solves, and run it "
    "again into the same folder.",
}


def why_unusable(problem: Problem, trial: Trial) -> str:
    """Why a trial was of no use to the descent."""
    result = problem.goal.result
    if not trial.solved:
        return str(trial.record["reason"])
    if result in trial.record["values"]:
        return "no case beside it could be solved, so it has no slopes."
    advice = (
        " Its event never happens in the run: lengthen transient.duration."
        if result.endswith("_time")
        else ""
    )
    return f"it gives no {result}.{advice}"


@dataclass(frozen=True)
class Findings:
    """The end of an optimisation, with its confirmation if one was tried."""

    problem: Problem
    terrain: Terrain
    end: End
    confirmation: Confirmation | None

    @property
    def trial(self) -> Trial:
        """That of the design."""
        return self.problem.trial_of(self.end.sample)

    def description(self) -> dict[str, Any]:
        """What `Optimum` and the report are made from."""
        problem = self.problem
        finer = None
        if self.confirmation and self.confirmation.record:
            finer = _figures(self.confirmation.record) | {"refinement": self.confirmation.refinement}
        return {
            "objective": problem.goal.result,
            "goal": problem.goal.superlative,
            "tolerance": problem.tolerance,
            "ranges": {key: [span.low.text, span.high.text] for key, span in problem.box.spans.items()},
            "point": list(problem.tried.values()).index(self.trial),
            "inputs": problem.box.values(self.trial.settings),
            "settings": dict(self.trial.settings),
            "design": _figures(self.trial.record),
            "feasible": self.end.sample.feasible,
            "converged": self.end.stop is Stop.CONVERGED,
            "active": [index for index, is_active in enumerate(self.end.active) if is_active],
            "active_bounds": self._active_bounds(),
            "finer": finer,
            "confirmed": not any(self._disagreements()) if finer else None,
            "conclusion": self._conclusion(),
        }

    def warnings(self) -> list[str]:
        """What the designer should know before building it."""
        texts = [_STOPS[self.end.stop]] if self.end.stop in _STOPS else []
        texts += self._disagreements()
        if self.confirmation and self.confirmation.obstacle:
            texts.append(f"The design is not confirmed on a finer mesh. {self.confirmation.obstacle}")
        return [
            *texts,
            *self._unjudged_limits(),
            *self._idle_inputs(),
            *self._failures(),
            *self._of_the_run(),
        ]

    def _of_the_run(self) -> list[str]:
        """The design's own warnings; but not of a narrow margin, if the finer mesh has settled that."""
        texts: list[str] = self.trial.record["warnings"]
        finer = self.confirmation.record if self.confirmation else None
        if not finer:
            return texts
        return [text for text in texts if text in finer["warnings"] or not text.startswith(_NARROW_MARGIN)]

    def _active_bounds(self) -> dict[str, str]:
        places = zip(self.problem.box.spans, self.end.sample.position, strict=True)
        return {key: "high" if at else "low" for key, at in places if at in (0, 1)}

    def _conclusion(self) -> str:
        problem = self.problem
        record = self.trial.record
        where = self.trial.place
        if not self.end.sample.feasible:
            misses = "; ".join(self._miss(verdict) for verdict in record["limits"] if not verdict["met"])
            return (
                f"None of the {len(problem.tried)} designs that were tried meets every limit. The nearest miss is at "
                f"{where}: {misses}. Widen the ranges, or relax a limit."
            )
        result = problem.goal.result
        value = self._format(result, record["values"][result], record["errors"].get(result))
        scope = " within the limits" if record["limits"] else ""
        found = "" if self.end.stop is Stop.CONVERGED else " found so far"
        source = ", by the handbook estimate" if problem.trials.study.handbook else ""
        return f"The {problem.goal.superlative} {result}{scope}{found} is {value}{source}, at {where}."

    def _format(self, name: str, value: float, error: float | None = None) -> str:
        study = self.problem.trials.study
        return study.display.format(value, declared_results(study.valid_case)[name], error)

    def _miss(self, verdict: Record) -> str:
        name = verdict["result"]
        required = requirement(verdict["side"], self._format(name, verdict["limit"]))
        return f"{name} is {self._format(name, verdict['value'])}, and must be {required}"

    def _disagreements(self) -> Iterator[str]:
        """What the finer mesh says against the design."""
        finer = self.confirmation.record if self.confirmation else None
        if not finer:
            return
        for verdict in finer["limits"]:
            if not verdict["met"]:
                yield (
                    f'On the finer mesh the limit "{verdict["name"]}" is missed: {self._miss(verdict)}. '
                    "Optimise again with a higher accuracy.refinement."
                )
        name = self.problem.goal.result
        record = self.trial.record
        value = record["values"][name]
        allowed = record["errors"].get(name, 0.0) + finer["errors"].get(name, 0.0) + _ROUNDING * abs(value)
        if name not in finer["values"]:
            yield f"The finer mesh gives no {name}."
        elif abs(finer["values"][name] - value) > allowed:
            yield (
                f"On the finer mesh {name} is {self._format(name, finer['values'][name])}, which differs by more than "
                "the stated errors. Optimise again with a higher accuracy.refinement."
            )

    def _unjudged_limits(self) -> Iterator[str]:
        judged = {verdict["result"] for verdict in self.trial.record["limits"]}
        for bound in self.problem.trials.study.valid_case.bounds:
            if bound.result not in judged:
                yield f'The estimate gives no {bound.result}, so the design may miss the limit "{bound.name}".'

    def _idle_inputs(self) -> Iterator[str]:
        """Those that nowhere move the objective, or a limit that holds it back."""
        rows = [True, *self.end.active]
        effects = np.max([np.abs(each.slopes[rows]) for each in self.terrain.samples], axis=0)
        is_idle = (effects <= _NO_EFFECT * effects.max(axis=1, keepdims=True)).all(axis=0)
        for key in np.array(list(self.problem.box.spans))[is_idle]:
            yield f"{key} has no effect on {self.problem.goal.result}, so its value here is no better than another."

    def _failures(self) -> Iterator[str]:
        problem = self.problem
        for ran_away, what in ((True, "ran away"), (False, "had no answer")):
            trials = [each for each in problem.unusable if (outcome(each.record) == "runaway") == ran_away]
            if trials:
                why = why_unusable(problem, trials[0])
                yield f"{len(trials)} of {len(problem.tried)} points {what}. At {trials[0].place}: {why}"


def _figures(record: Record) -> dict[str, Any]:
    figures = {key: record[key] for key in ("values", "errors", "limits")}
    return figures | {"unknowns": record["provenance"]["unknowns"]}
