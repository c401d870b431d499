"""A case and its measurements, as the model on the unit box that least squares works on."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from coolfem.arrays import Floats
from coolfem.errors import InputError, suggest
from coolfem.runtime.progress import announce
from coolfem.units import Measure
from coolfem.workflows.studies.box import Box
from coolfem.workflows.studies.fitting.data import Measurements
from coolfem.workflows.studies.fitting.inference import STATED, Inference, Prediction
from coolfem.workflows.studies.trials import Trial, Trials

_ASSUMED_SCATTER = 0.01  # of a group's values, until its residuals tell better


class _NoPrediction(Exception):
    """A run does not give one of the measurements. The argument says why."""


@dataclass
class Problem:
    """Solves every run of the data at positions of the box, and remembers the trials behind each prediction."""

    trials: Trials
    box: Box
    data: Measurements
    runs: dict[Prediction, list[Trial]] = field(default_factory=dict)
    failures: list[str] = field(default_factory=list)  # why each position that has no prediction has none

    def predict(self, positions: Sequence[Floats]) -> list[Prediction | None]:
        """The prediction at each position, or None. All their runs are solved side by side."""
        conditions = self.data.conditions
        times = [
            {name: self.data.times[entries].tolist() for name, entries in self.data.timed(run).items()}
            for run in range(len(conditions))
        ]
        settings = [self.box.settings(position) | each for position in positions for each in conditions]
        queries = [
            {"steps": self.box.steps(position), "times": each} for position in positions for each in times
        ]
        announce(f"Trial {len(self.runs) + len(self.failures) + 1} of the fit: {len(settings)} run(s)")
        solved = self.trials.solve(settings, queries)
        return [
            self._predicted(solved[first : first + len(conditions)])
            for first in range(0, len(solved), len(conditions))
        ]

    def inference(self, prediction: Prediction) -> Inference:
        """A prediction beside the data. Measurements with no stated uncertainty are grouped by their measure."""
        data = self.data
        groups = np.where(np.isnan(data.uncertainties), data.entry_measures, STATED)
        deviations = data.uncertainties.copy()
        for group in set(groups.tolist()) - {STATED}:
            values = data.values[groups == group]
            size = np.abs(values).max() or 1.0
            if group == Measure.TEMPERATURE.key:  # whose zero is arbitrary
                size = max(np.ptp(values), 0.03 * size)
            deviations[groups == group] = _ASSUMED_SCATTER * size
        return Inference(prediction, data.values, deviations, groups)

    def _predicted(self, runs: list[Trial]) -> Prediction | None:
        position = self.box.position(runs[0].settings)
        count = len(self.data.values)
        prediction = Prediction(
            position,
            self.box.sizes(position),
            np.empty(count),
            np.empty((count, len(position))),
            np.empty(count),
        )
        for run, trial in enumerate(runs):
            try:
                self._fill_in(prediction, run, trial)
            except _NoPrediction as why:
                self.failures.append(f"At {trial.place}: {why}")
                return None
        self.runs[prediction] = runs
        return prediction

    def _fill_in(self, prediction: Prediction, run: int, trial: Trial) -> None:
        """Put the values, slopes and errors of one run in their places."""
        if not trial.solved:
            raise _NoPrediction(trial.record["reason"])
        data = self.data
        record = trial.record
        whole = (data.runs == run) & np.isnan(data.times)
        wanted = [
            ("values", name, np.flatnonzero(whole & (data.names == name)))
            for name in set(data.names[whole].tolist())
        ]
        wanted += [("history", name, entries) for name, entries in data.timed(run).items()]
        for group, name, entries in sorted(wanted, key=lambda each: each[:2]):
            if group == "history" and name not in record[group]:
                followed = [each for each in record["followed"] if each != "time"]
                message = f'"{name}" has no value at each moment. Leave the time of its rows empty.'
                raise InputError(f"{message} {suggest(name, followed)}", "data")
            if name not in record[group]:
                raise _NoPrediction(f"the run gives no {name}.")
            prediction.values[entries] = record[group][name]
            prediction.slopes[entries] = self.box.slopes(record, prediction.position, group, name)
            prediction.errors[entries] = record["errors"].get(name, 0.0)
            if np.isnan(prediction.values[entries]).any():
                raise _NoPrediction(f"the run ends before the last measurement of {name}.")
            if not np.isfinite(prediction.slopes[entries]).all():
                raise _NoPrediction("no case beside it could be solved, so it has no slopes.")
