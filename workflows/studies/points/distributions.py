"""The distributions of uncertain inputs, and the samples that are drawn from them.

The quantiles and the Latin hypercube are written out, since `scipy.stats` takes as long to import as a ladder to run.
"""

import math
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from coolfem.arrays import Floats
from coolfem.errors import InputError, warn
from coolfem.runtime.lazy import lazy_import
from coolfem.units import Measure, Quantity, Unit, parse_quantity
from coolfem.workflows.studies.points.grammar import Call
from coolfem.workflows.studies.points.inputs import Input, require_positive

qmc = lazy_import("scipy.stats.qmc")
special = lazy_import("scipy.special")

type Quantiles = Callable[[Floats], Floats]
"""Gives the SI value of an input at each of some probabilities."""

METHODS = ("lhs", "sobol")
_LEAST_PROBABILITY = 1e-12  # a normal distribution has no value at 0 or at 1


def probabilities(method: str, count: int, inputs: int, seed: int) -> Floats:
    """A row for each of `count` points, with a probability for each input. They fill the unit box evenly."""
    draw = _sobol if method == "sobol" else _latin_hypercube
    return draw(count, inputs, seed).clip(_LEAST_PROBABILITY, 1 - _LEAST_PROBABILITY)


def _latin_hypercube(count: int, inputs: int, seed: int) -> Floats:
    """Each input has one point in each of `count` equal slices. A seed gives the sample that SciPy's engine does."""
    (random,) = np.random.default_rng(seed).spawn(1)
    within = random.uniform(size=(count, inputs))
    slices = np.column_stack([1 + random.permutation(count) for _ in range(inputs)])
    return (slices - within) / count


def _sobol(count: int, inputs: int, seed: int) -> Floats:
    if count.bit_count() != 1:
        warn(
            f"A Sobol sample is balanced only at a power of two, and {count} is not one. "
            f"Take {1 << count.bit_length()}."
        )
    with warnings.catch_warnings(action="ignore", category=UserWarning):  # SciPy's own warning of that
        return np.asarray(qmc.Sobol(inputs, rng=seed).random(count))


def distribution(call: Call, varied: Input) -> tuple[Quantiles, Unit]:
    """The quantiles of a distribution as it was typed, and the unit to write them in."""
    if varied.whole:
        raise InputError("takes whole numbers, so it cannot be sampled. List its values.")
    first = varied.quantity(call.arguments[0])
    if call.name == "lognormal":
        require_positive(call, first)
        factor = call.arguments[1]
        if type(factor) not in (int, float) or not 1 < factor < math.inf:
            raise InputError(f"the factor of lognormal(median, factor) is a number above 1, not {factor!r}.")
        return partial(_lognormal, first, factor), first.unit
    if call.name == "normal":
        deviation = deviation_of(call.arguments[1], first)
        if len(call.arguments) == 2:
            return partial(_normal, first, deviation, -math.inf, math.inf), first.unit
        low, high = map(varied.quantity, call.arguments[2:])
        _require_order(call, low, first, high)
        return partial(_normal, first, deviation, low, high), first.unit
    corners = [varied.quantity(typed) for typed in call.arguments]
    _require_order(call, *corners)
    if call.name == "loguniform":
        require_positive(call, first)
    return partial(_BETWEEN_TWO_ENDS[call.name], *corners), first.unit


def _normal(mean: float, deviation: float, low: float, high: float, probability: Floats) -> Floats:
    """Cut off at `low` and `high`."""
    below_low, below_high = special.ndtr([(low - mean) / deviation, (high - mean) / deviation])
    deviations = special.ndtri(_uniform(below_low, below_high, probability))
    return np.clip(mean + deviation * deviations, low, high)


def _lognormal(median: float, factor: float, probability: Floats) -> Floats:
    return median * np.exp(math.log(factor) * special.ndtri(probability))


def _uniform(low: float, high: float, probability: Floats) -> Floats:
    return np.minimum(low + (high - low) * probability, high)


def _loguniform(low: float, high: float, probability: Floats) -> Floats:
    return np.exp(_uniform(math.log(low), math.log(high), probability))


def _triangular(low: float, peak: float, high: float, probability: Floats) -> Floats:
    width = high - low
    rising = low + np.sqrt(probability * width * (peak - low))
    falling = high - np.sqrt((1 - probability) * width * (high - peak))
    return np.where(probability < (peak - low) / width, rising, falling)


_BETWEEN_TWO_ENDS: dict[str, Callable[..., Floats]] = {
    "uniform": _uniform,
    "loguniform": _loguniform,
    "triangular": _triangular,
}


def deviation_of(typed: Any, mean: Quantity) -> float:
    """A standard deviation, or a tolerance, in SI. One in per cent is a share of the mean."""
    if isinstance(typed, str) and typed.rstrip().endswith("%") and mean.unit.text != "%":
        if mean.unit.offset or mean.measure in (Measure.TEMPERATURE, Measure.FRACTION):
            example = mean.measure.difference.example if mean.measure.si != "1" else "0.02"
            raise InputError(
                f'"{typed}" of "{mean.text}" has two meanings. Give a deviation such as {example}.'
            )
        deviation = abs(mean) * parse_quantity(typed, Measure.FRACTION)
    else:
        deviation = parse_quantity(typed, mean.measure.difference)
    if deviation <= 0:
        raise InputError(f'the deviation must be above zero, not "{typed}" of "{mean.text}".')
    return float(deviation)


def _require_order(call: Call, *values: Quantity) -> None:
    if values[0] >= values[-1] or list(values) != sorted(values):
        listed = ", ".join(value.text for value in values)
        raise InputError(f"in {call.name}(...) these must run from low to high: {listed}.")
