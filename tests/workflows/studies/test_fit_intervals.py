"""Do a fit's 95 % intervals cover the truth as often as they claim? The bar's closed form stands for its solves."""

from dataclasses import replace

import numpy as np
import pytest
from designs import BAR, BAR_PROBES, BAR_RANGES, bar_temperature
from scipy import stats

from coolfem.workflows.studies.box import read_box
from coolfem.workflows.studies.fitting.data import read_measurements
from coolfem.workflows.studies.fitting.estimation import estimate
from coolfem.workflows.studies.fitting.findings import Findings
from coolfem.workflows.studies.fitting.inference import Prediction
from coolfem.workflows.studies.fitting.problem import Problem
from coolfem.workflows.studies.points.spans import read_ranges
from coolfem.workflows.studies.points.study import open_study
from coolfem.workflows.studies.trials import Trial, Trials

TRUTH = np.array([2500, 16])
SEEDS = 200
TEMPERATURES = {f"{probe} [K]": [300] for probe in BAR_PROBES}
# The heat flow stands in for a second kind of measurement, whose scatter is unknown and of another size.
TWO_KINDS = {f"{probe} [K]": 3 * [300] for probe in "ab"} | {"sink_heat_flow [W]": 3 * [1]}


def model(names, contact, conductivity):
    figures = {
        f"{name}_temperature": bar_temperature(x, 1e4, contact, conductivity)
        for name, x in BAR_PROBES.items()
    }
    return np.array([figures.get(name, 6.25 * conductivity) for name in names])


class ClosedForm(Problem):
    def predict(self, positions):
        return [self._closed_form(position) for position in positions]

    def _closed_form(self, position):
        inputs = np.array(
            [span.value(at) for span, at in zip(self.box.spans.values(), position, strict=True)]
        )
        values = model(self.data.names, *inputs)
        slopes = [
            (model(self.data.names, *inputs + step) - values) / step.sum() for step in np.diag(1e-6 * inputs)
        ]
        slopes = np.transpose(slopes) * self.box.rates(position)
        prediction = Prediction(position, self.box.sizes(position), values, slopes, 0 * values)
        self.runs[prediction] = [Trial(self.box.settings(position), None, {})]
        return prediction


@pytest.mark.parametrize(
    ("columns", "stated"),
    [(TEMPERATURES, []), (TEMPERATURES, [(None, "0.1 K")]), (TWO_KINDS, [])],
    ids=["four points", "stated uncertainties", "two kinds"],
)
def test_the_intervals_cover_the_truth_as_often_as_they_claim(columns, stated):
    ranges = read_ranges(BAR_RANGES)
    study = open_study(BAR, None, ranges, False)
    box = read_box(study, ranges, ranges.keys)
    data = read_measurements(columns, study.valid_case, ranges.keys, stated)
    noise = np.where(data.names == "sink_heat_flow", 0.5, 0.1)
    covered = np.zeros(2)
    alarms = 0
    for seed in range(SEEDS):
        measured = np.random.default_rng(seed).normal(model(data.names, *TRUTH), noise)
        problem = ClosedForm(Trials(study, None, None, None), box, replace(data, values=measured))
        start = problem.inference(problem.predict([box.own])[0])
        found = Findings(problem, estimate(problem.predict, start))
        assert found.estimate.converged
        covered += [low <= truth <= high for (low, high), truth in zip(found.intervals(), TRUTH, strict=True)]
        alarms += bool(found.misfits)
    print(f"Covered: {covered / SEEDS}")  # for docs/how-to/fitting.md, with pytest -s
    least, most = stats.binom.interval(0.999, SEEDS, 0.95)
    assert least <= covered.min() and covered.max() <= most
    assert alarms <= stats.binom.ppf(0.999, SEEDS, 0.01)  # the level of the chi-square test
