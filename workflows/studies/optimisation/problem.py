"""A case and its goal, as the function on the unit box that a descent works on."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from coolfem.arrays import Floats
from coolfem.errors import InputError, suggest
from coolfem.runtime.progress import announce
from coolfem.workflows.results.aliases import without_older_names
from coolfem.workflows.studies.box import Box
from coolfem.workflows.studies.optimisation.terrain import Sample
from coolfem.workflows.studies.points.study import Study, declared_results
from coolfem.workflows.studies.trials import Trial, Trials, settings_text

_DIGITS = 0.01  # of the tolerance: what an input is rounded to


@dataclass(frozen=True)
class Goal:
    """The result to make lowest; or, if `sign` is -1, highest."""

    result: str
    sign: int

    @property
    def superlative(self) -> str:
        """The word for the best value."""
        return "lowest" if self.sign > 0 else "highest"


def read_goal(study: Study, wishes: Mapping[str, Any]) -> Goal:
    """The goal, from the result under each spelling of minimise and maximise. Exactly one must be given."""
    given = {verb: name for verb, name in wishes.items() if name is not None}
    if len(given) != 1:
        raise InputError("give one result to minimise, or one to maximise. Put [[limits]] on any others.")
    ((verb, name),) = given.items()
    results = declared_results(study.valid_case)
    if not isinstance(name, str) or name.strip() not in results:
        choices = without_older_names(results, study.aliases)
        raise InputError(f'this case has no result "{name}". {suggest(str(name), choices)}', verb)
    return Goal(study.aliases.get(name.strip(), name.strip()), 1 if verb.startswith("min") else -1)


@dataclass
class Problem:
    """Solves positions of the box, and remembers the trial behind each sample."""

    trials: Trials
    box: Box
    goal: Goal
    tolerance: float
    tried: dict[str, Trial] = field(default_factory=dict)  # by its settings, in order
    _samples: dict[str, Sample | None] = field(default_factory=dict)

    def probe(self, positions: Sequence[Floats]) -> list[Sample | None]:
        """The sample at each position, once rounded; or None, if that gives no objective or no slopes."""
        settings = [self.box.settings(position, _DIGITS * self.tolerance) for position in positions]
        queries = [{"steps": self.box.steps(self.box.position(each))} for each in settings]
        if len(settings) == 1:
            announce(f"Point {len(self.tried) + 1}: {settings_text(settings[0])}")
        else:
            announce(f"Solving {len(settings)} points across the ranges")
        for trial in self.trials.solve(settings, queries):
            if repr(trial.settings) not in self.tried:
                self.tried[repr(trial.settings)] = trial
                self._samples[repr(trial.settings)] = self._sample(trial)
        return [self._samples[repr(each)] for each in settings]

    def trial_of(self, sample: Sample) -> Trial:
        """The trial that a sample is of."""
        return next(self.tried[name] for name, each in self._samples.items() if each is sample)

    @property
    def unusable(self) -> list[Trial]:
        """The trials that gave no sample."""
        return [self.tried[name] for name, sample in self._samples.items() if sample is None]

    def _sample(self, trial: Trial) -> Sample | None:
        record = trial.record
        result = self.goal.result
        if result not in record.get("values", {}):
            return None
        position = self.box.position(trial.settings)
        verdicts = record["limits"]
        values = [self.goal.sign * record["values"][result], *(-verdict["margin"] for verdict in verdicts)]
        slopes = [self.goal.sign * self.box.slopes(record, position, "values", result)]
        slopes += [
            -self.box.slopes(record, position, "margins", str(index)) for index in range(len(verdicts))
        ]
        if not np.isfinite(slopes).all():
            return None
        errors = [
            record["errors"].get(name, 0.0) for name in (result, *(each["result"] for each in verdicts))
        ]
        feasible = all(verdict["met"] for verdict in verdicts)
        middles = self.box.middles(record, position)
        return Sample(position, np.array(values), np.array(slopes), middles, np.array(errors), feasible)
