"""Least squares in the unit box by SciPy, on a model that is costly and a little noisy, and may have no value."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from coolfem.arrays import Floats
from coolfem.runtime.lazy import lazy_import
from coolfem.workflows.studies.fitting.inference import STATED, Inference, Prediction

optimize = lazy_import("scipy.optimize")

type Predict = Callable[[Sequence[Floats]], list[Prediction | None]]
"""The prediction at each of several positions, or None where the model has none."""

_MOST_STEPS = 40
_MOST_WEIGHINGS = 5
_DAMPING = 1e-7  # of the slopes: it keeps a step out of the directions in which the data say nothing
_INSIDE = 0.02  # a start is at least this far from the ends of the ranges
# Steps, in standard errors; and as a share of each input, for data that have no scatter.
_NEGLIGIBLE = 0.02
_CONVERGED = 0.3
_LEAST_CHANGE = 1e-7
_LEAST_SCATTER = 1e-8  # of the measurements


@dataclass(frozen=True)
class Estimate:
    """The best point of a fit, and whether a further step would gain nothing."""

    inference: Inference
    converged: bool


class _Finished(Exception):
    """A further step is not worth its solves."""


def inside(position: Floats) -> Floats:
    """The nearest position that a fit can start from."""
    return np.clip(position, _INSIDE, 1 - _INSIDE)


def estimate(predict: Predict, start: Inference) -> Estimate:
    """Fit from a start. Groups of measurements that have no stated uncertainty are weighted by their own scatter."""
    best = _least_squares(predict, start)
    for _ in range(_MOST_WEIGHINGS if len(best.scatters) > 1 else 0):
        weighed = _weighed(best)
        changes = np.log(weighed.deviations / best.deviations)
        if np.ptp(changes) < 0.05:
            break
        best = _least_squares(predict, weighed)
    step = _next_step(best)
    target = best.prediction.position + step
    on_bound = np.minimum(target, 1 - target) < 1e-9
    if on_bound.any():  # SciPy's steps only approach a bound
        (prediction,) = predict([np.where(on_bound, target.round(), target)])
        there = replace(best, prediction=prediction) if prediction else None
        if there and there.cost <= best.cost + _noise(best) ** 2:
            best = there
    step = _next_step(best)
    return Estimate(best, _is_within(best, step, _CONVERGED) or _effect(best, step) <= _noise(best))


def _weighed(inference: Inference) -> Inference:
    """The inference with the scatter of each group for its deviations."""
    deviations = inference.deviations.copy()
    for group, scatter in inference.scatters.items():
        chosen = inference.groups == group
        if group != STATED and np.isfinite(scatter.variance):
            least = _LEAST_SCATTER * np.abs(inference.measured[chosen]).max() or deviations[chosen]
            deviations[chosen] = np.maximum(deviations[chosen] * scatter.variance**0.5, least)
    return replace(inference, deviations=deviations)


def _least_squares(predict: Predict, start: Inference) -> Inference:
    """SciPy works on 1 plus the position, since it takes the size of its first region from the start's."""
    best = start
    latest: Inference | None = start
    size = len(start.prediction.position)
    first = 1 + start.prediction.position

    def residuals(x: Floats) -> Floats:
        nonlocal best, latest
        if not np.array_equal(x, first):
            # After a step that gained nothing, a short one is lost in the noise.
            is_done = latest is not best or _is_within(best, _next_step(best), _NEGLIGIBLE)
            if is_done and _is_within(best, x - 1 - best.prediction.position, _NEGLIGIBLE):
                raise _Finished
            (prediction,) = predict([np.clip(x - 1, 0, 1)])
            latest = replace(start, prediction=prediction) if prediction else None
        if latest is None:
            return np.full(len(start.measured) + size, np.inf)  # SciPy then takes a shorter step
        best = min(best, latest, key=lambda each: each.cost)
        return np.append(-latest.residuals, np.zeros(size))

    if start.rank and start.cost:
        with suppress(_Finished):
            options = {"ftol": 1e-12, "xtol": 1e-10, "gtol": None, "max_nfev": _MOST_STEPS}
            optimize.least_squares(residuals, first, lambda _: _damped(best), (1, 2), **options)
    return best


def _damped(inference: Inference) -> Floats:
    jacobian = inference.jacobian
    lengths = np.linalg.norm(jacobian, axis=0)
    return np.vstack([jacobian, _DAMPING * (lengths.max() or 1.0) * np.eye(len(lengths))])


def _next_step(inference: Inference) -> Floats:
    """Gauss and Newton's step, within the box."""
    position = inference.prediction.position
    wanted = np.append(inference.residuals, np.zeros(len(position)))
    return np.asarray(optimize.lsq_linear(_damped(inference), wanted, (-position, 1 - position), "bvls").x)


def _effect(inference: Inference, step: Floats) -> float:
    return float(np.linalg.norm(inference.jacobian @ step))


def _noise(inference: Inference) -> float:
    """How far the weighted values may move with a new mesh, or with new time steps."""
    return float(np.linalg.norm(inference.prediction.errors / inference.deviations))


def _is_within(inference: Inference, step: Floats, standard_errors: float) -> bool:
    """Whether a step is shorter than so many standard errors, or too short to matter at all."""
    scatter = (inference.cost / max(len(inference.measured) - inference.rank, 1)) ** 0.5
    least_changes = _LEAST_CHANGE * standard_errors / _NEGLIGIBLE * inference.prediction.sizes
    is_tiny = (np.abs(step) <= least_changes).all()
    return bool(is_tiny or _effect(inference, step) <= standard_errors * scatter)
