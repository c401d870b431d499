"""What a fit has found, and every reason to doubt it: in words, and as the entry of its summary."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from coolfem.arrays import Floats
from coolfem.units import Measure
from coolfem.workflows.studies.fitting.estimation import Estimate
from coolfem.workflows.studies.fitting.inference import STATED, Inference
from coolfem.workflows.studies.fitting.problem import Problem

_WIDE = 0.5  # of an input's size: the half-width of an interval that says little
_TANGLED = 3.0  # an input is tangled with others if they make it this many times less certain
_HOPELESS = 100.0
_PATTERN = 3.1  # standard deviations of serial correlation, which chance exceeds once in a thousand
_LARGE_RESIDUAL = 0.1  # of what the measurements and the inputs span
_SMALL_RESIDUAL = 1e-3
_FEW_SPARE = 4.5  # measurements of one kind: weights from fewer are so rough that the intervals fall short
_CHECK_MODEL = "Check the case for a missing heat path or a wrong input, and the data for a faulty sensor."


@dataclass(frozen=True)
class Findings:
    """The end of a fit."""

    problem: Problem
    estimate: Estimate

    @property
    def inference(self) -> Inference:
        """That at the best point."""
        return self.estimate.inference

    @property
    def is_doubtful(self) -> bool:
        """Whether another start might do better."""
        return not self.estimate.converged or bool(self.misfits) or not self.inference.has_effect.all()

    @cached_property
    def settings(self) -> dict[str, Any]:
        """The fitted inputs, as overrides."""
        first = self.problem.runs[self.inference.prediction][0]
        return {key: first.settings[key] for key in self.problem.box.spans}

    def description(self) -> dict[str, Any]:
        """What `Fit` and the report are made from. A figure that is not finite is None."""
        box = self.problem.box
        inference = self.inference
        squares, spare = inference.chi_square
        return {
            "ranges": {key: [span.low.text, span.high.text] for key, span in box.spans.items()},
            "inputs": box.values(self.settings),
            "settings": self.settings,
            "uncertainties": self._by_key(self._in_si(inference.standard_errors)),
            "intervals": dict(zip(box.spans, map(_finite, self.intervals()), strict=True)),
            "errors": self._by_key(self._in_si(inference.shifts_by_errors)),
            "correlations": dict(zip(box.spans, map(self._by_key, inference.correlations), strict=True)),
            "undetermined": self._keys(~inference.is_determined),
            "active_bounds": self._active_bounds(),
            "stated": {"all": bool((inference.groups == STATED).all()), "any": STATED in inference.scatters},
            "chi_square": [squares, spare] if STATED in inference.scatters else None,
            "degrees_of_freedom": len(inference.measured) - inference.rank,
            "converged": self.estimate.converged,
            "misfit": bool(self.misfits),
            "conclusion": self._conclusion(),
            "rows": self.problem.data.row_count,
            "measurements": self._measurements(),
        }

    def warnings(self) -> list[str]:
        """Every reason for doubt, the gravest first; then the warnings of the runs at the fitted values."""
        texts = [
            *self.misfits,
            *self._separation(),
            *self._bounds(),
            *self._scatter(),
            *self._discretisation(),
        ]
        failures = self.problem.failures
        if not self.estimate.converged:
            texts.insert(
                0,
                "The fit did not converge, so these are not the best values. Narrow the ranges, and run it again.",
            )
        if failures:
            texts.append(f"{len(failures)} trial(s) of the fit had no answer. {failures[0]}")
        runs = self.problem.runs[self.inference.prediction]
        return [*texts, *dict.fromkeys(text for trial in runs for text in trial.record["warnings"])]

    # Figures

    def _in_si(self, changes: Floats) -> Floats:
        return changes * self.problem.box.rates(self.inference.prediction.position)

    def _by_key(self, figures: Floats) -> dict[str, float | None]:
        return dict(zip(self.problem.box.spans, _finite(figures), strict=True))

    def _keys(self, chosen: Any) -> list[str]:
        return [key for key, is_chosen in zip(self.problem.box.spans, chosen, strict=True) if is_chosen]

    def _half_widths(self) -> Floats:
        """Of the 95 % intervals, in the coordinates of the box."""
        return self.inference.standard_errors * self.inference.coverage_factors

    def intervals(self) -> Iterator[Floats]:
        """Of 95 % confidence, in SI. That of a quantity whose range is above zero is in ratios, and so stays above."""
        box = self.problem.box
        values = box.values(self.settings)
        for (key, span), half in zip(box.spans.items(), self._in_si(self._half_widths()), strict=True):
            ends = np.array([-half, half])
            if span.low > 0 and span.varied.measure is not Measure.TEMPERATURE and np.isfinite(half):
                yield values[key] * np.exp(np.clip(ends / values[key], -50, 50))
            else:
                yield values[key] + ends

    def _active_bounds(self) -> dict[str, str]:
        places = zip(self.problem.box.spans, self.inference.prediction.position, strict=True)
        return {key: "high" if at > 0.5 else "low" for key, at in places if min(at, 1 - at) < 1e-6}

    def _measurements(self) -> dict[str, list[Any]]:
        """The columns of residuals.csv."""
        data = self.problem.data
        prediction = self.inference.prediction
        points = [trial.point for trial in self.problem.runs[prediction]]
        columns: dict[str, list[Any]] = {"row": data.rows.tolist(), "run": data.runs.tolist()}
        for index, key in enumerate(self.problem.trials.study.inputs):
            if key not in self.problem.box.spans:
                columns[f"input.{key}"] = [points[run].inputs[index] for run in data.runs]
        return columns | {
            "time": _finite(data.times),
            "result": data.names.tolist(),
            "measured": data.values.tolist(),
            "model": prediction.values.tolist(),
            "residual": (data.values - prediction.values).tolist(),
            "uncertainty": _finite(data.uncertainties),
        }

    # Words

    def _format(self, key: str, value: float, error: float | None = None, difference: bool = False) -> str:
        measure = self.problem.box.spans[key].low.measure
        return self.problem.trials.study.display.format(
            value, measure.difference if difference else measure, error
        )

    def _conclusion(self) -> str:
        errors = self._by_key(self._in_si(self.inference.standard_errors))
        undetermined = self._keys(~self.inference.is_determined)
        parts = [
            f"{key} is not determined"
            if key in undetermined
            else f"{key} = {self._format(key, value, errors[key])}"
            for key, value in self.problem.box.values(self.settings).items()
        ]
        opening = "The fit gives"
        if not self.estimate.converged:
            opening = "The fit did not converge. It stopped at"
        elif self.misfits:
            opening = "The model does not fit the data. It comes nearest at"
        return f"{opening}: {'; '.join(parts)}.{' Each ± is one standard error.' if any(errors.values()) else ''}"

    @cached_property
    def misfits(self) -> list[str]:
        """The signs that the model does not fit the data."""
        data = self.problem.data
        inference = self.inference
        prediction = inference.prediction
        residuals = data.values - prediction.values
        texts = []
        if inference.contradicts_uncertainties:
            squares, spare = inference.chi_square
            texts.append(
                f"The model does not fit the data within their stated uncertainties: chi-square is {squares:.3g} for "
                f"{spare:.3g} degrees of freedom. The uncertainties of the inputs are widened to match. {_CHECK_MODEL}"
            )
        is_notable = False
        for key in np.unique(data.entry_measures):
            chosen = data.entry_measures == key
            measure = Measure.stored_as(str(key))
            typical = _root_mean_square(residuals[chosen])
            by_inputs = _root_mean_square(np.abs(prediction.slopes[chosen] * prediction.sizes).max(axis=1))
            own_size = 0.0 if measure is Measure.TEMPERATURE else _root_mean_square(data.values[chosen])
            span = max(np.ptp(data.values[chosen]), by_inputs, own_size)
            is_notable |= typical > max(_SMALL_RESIDUAL * span, _root_mean_square(prediction.errors[chosen]))
            if typical > _LARGE_RESIDUAL * span and np.isnan(data.uncertainties[chosen]).any():
                worst = int(np.argmax(np.abs(residuals) * chosen))
                size = self.problem.trials.study.display.format(abs(residuals[worst]), measure.difference)
                texts.append(
                    f"The model does not fit the data: it misses {data.names[worst]} by {size}. {_CHECK_MODEL}"
                )
        series = np.unique(data.names, return_inverse=True)[1]
        if is_notable and inference.serial_correlation(self._order(series), series) > _PATTERN:
            texts.append(
                "The model does not fit the data: the residuals follow a pattern, and are not random scatter. The true "
                f"uncertainties are then larger than those given. {_CHECK_MODEL}"
            )
        return texts

    def _order(self, series: np.ndarray) -> np.ndarray:
        """By result, then by the conditions that are numbers, by run, and by time."""
        data = self.problem.data
        conditions = [column for name, column in self._measurements().items() if name.startswith("input.")]
        numbers = [np.array(column) for column in conditions if not isinstance(column[0], str)]
        return np.lexsort([data.times, data.runs, *numbers[::-1], series])

    def _separation(self) -> Iterator[str]:
        """The inputs that the data say nothing of, cannot tell apart, or say little of."""
        inference = self.inference
        keys = list(self.problem.box.spans)
        for key in self._keys(~inference.has_effect):
            yield f"{key} has no effect on the measured results, so the data say nothing of it. Do not use its value."
        is_wide = self._half_widths() > _WIDE * inference.prediction.sizes
        inflations = inference.inflations
        is_tangled = inference.has_effect & ((inflations > _HOPELESS) | (is_wide & (inflations > _TANGLED)))
        named: set[str] = set()
        for index in np.flatnonzero(is_tangled):
            if keys[index] in named:
                continue
            ties = np.abs(inference.correlations[index])
            group = self._keys(ties >= 0.7 * np.delete(ties, index).max())
            named.update(group)
            yield (
                f"The data cannot separate {' and '.join(group)}: a change in one is made up for by the other(s). "
                "Fix one of them, or add a measurement that depends on them differently."
            )
        for key in self._keys(is_wide & inference.has_effect):
            if key not in named:
                yield (
                    f"The data say little of {key}: its 95 % interval is so wide that it is only a rough guide. "
                    "Add measurements that depend more on it."
                )

    def _bounds(self) -> Iterator[str]:
        for key, end in self._active_bounds().items():
            yield (
                f"{key} sits on the {end} bound of its range, and the data would take it further. Its uncertainty, and "
                "the values of the others, are then not to be trusted. Widen the range."
            )

    def _scatter(self) -> Iterator[str]:
        scatters = self.inference.scatters.values()
        unstated = [scatter for group, scatter in self.inference.scatters.items() if group != STATED]
        if any(math.isnan(scatter.variance) for scatter in scatters):
            yield (
                "There are no measurements to spare, so their scatter and the uncertainties of the inputs are unknown. "
                "State the uncertainties of the measurements, or add more."
            )
        elif any(scatter.is_borrowed for scatter in scatters):
            yield (
                "The measurements are of several kinds, and too few to show the scatter of each. Their weights are a "
                "guess, and so are the uncertainties of the inputs. State the uncertainties of the measurements."
            )
        elif len(scatters) > 1 and any(scatter.freedom < _FEW_SPARE for scatter in unstated):
            yield (
                "The measurements are of several kinds, and some are weighted by the scatter of only a few. The "
                "intervals may then be too narrow. State the uncertainties of the measurements, or add more."
            )

    def _discretisation(self) -> Iterator[str]:
        inference = self.inference
        shifts = inference.shifts_by_errors
        matters = shifts > np.fmax(inference.standard_errors, _SMALL_RESIDUAL * inference.prediction.sizes)
        in_si = self._by_key(self._in_si(shifts))
        for key in self._keys(matters):
            shift = self._format(key, float(f"{in_si[key]:.2g}"), difference=True)
            yield (
                f"The model's discretisation error could move {key} by {shift}, which is more than its standard error. "
                "Raise accuracy.refinement."
            )


def _finite(figures: Floats) -> list[float | None]:
    return [figure if math.isfinite(figure) else None for figure in figures.tolist()]


def _root_mean_square(values: Floats) -> float:
    return float(np.sqrt(np.mean(values**2)))
