"""Tolerances on the inputs, and the spread of the results that they make, to first order."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from coolfem.errors import InputError, warn
from coolfem.expressions.parameters import is_expression
from coolfem.units import Quantity
from coolfem.workflows.studies.points.distributions import deviation_of, distribution
from coolfem.workflows.studies.points.grammar import DISTRIBUTIONS, Call, read_items
from coolfem.workflows.studies.points.inputs import Input
from coolfem.workflows.studies.sensitivity.inputs import NumericInput

_TAIL = 0.00135  # of a distribution with no end: beyond three standard deviations, were it normal
_QUANTILES = (np.arange(20_000) + 0.5) / 20_000
_SIGNS = ("±", "+/-", "+-")
_EXAMPLE = 'Write, say, "10 %", "0.5 K", "0.4 W, 0.6 W" or "normal(0.5 W, 0.02 W)".'


@dataclass(frozen=True)
class Tolerance:
    """How far an input may lie from the case's value: its least and greatest value and its deviation, in SI."""

    low: float
    high: float
    deviation: float
    text: str


@dataclass(frozen=True)
class Spread:
    """What the tolerances do to a result, in SI and to first order.

    `deviation` is its standard deviation, for independent inputs. `low` and `high` are its worst cases, with every
    input at one end of its range. `shares` gives each input's share of the variance, the largest first.
    """

    deviation: float
    low: float
    high: float
    shares: dict[str, float]


def read_tolerance(typed: Any, varied: NumericInput) -> Tolerance:
    """A half-width about the case's value, or two ends, with any value between as likely; or a distribution."""
    if is_expression(typed):
        items = [typed]
    elif isinstance(typed, str):
        text = typed.strip()
        items = read_items(next((text.removeprefix(sign) for sign in _SIGNS if text.startswith(sign)), text))
    else:
        items = read_items(typed) if isinstance(typed, list | tuple) else [typed]
    calls = [item for item in items if isinstance(item, Call)]
    if len(items) == 1 and not calls:
        value = Quantity.typed(varied.value, str(varied.typed), varied.unit, varied.measure)
        width = deviation_of(items[0], value)
        return Tolerance(value - width, value + width, width / math.sqrt(3), f"± {str(items[0]).strip()}")
    if len(items) == 2 and not calls:
        low, high = map(Input(varied.key, varied.measure).quantity, items)
        if low >= high:
            raise InputError(f'"{low.text}" is not below "{high.text}". Give the lower end first.')
        tolerance = Tolerance(
            float(low), float(high), (high - low) / math.sqrt(12), f"{low.text} to {high.text}"
        )
    elif len(items) == 1 and calls[0].name in DISTRIBUTIONS:
        tolerance = _of_distribution(calls[0], varied)
    else:
        raise InputError(f'"{typed}" is no tolerance. {_EXAMPLE}')
    if abs((tolerance.low + tolerance.high) / 2 - varied.value) > 0.3 * (tolerance.high - tolerance.low):
        warn(
            f"The case's {varied.key}, {varied.typed}, is far from the middle of {tolerance.text}. The derivatives "
            "are taken at the case's value: set that to the likeliest one."
        )
    return tolerance


def _of_distribution(call: Call, varied: NumericInput) -> Tolerance:
    quantiles, _ = distribution(call, Input(varied.key, varied.measure))
    is_endless = call.name == "lognormal" or (call.name == "normal" and len(call.arguments) == 2)
    tail = _TAIL if is_endless else 0.0
    low, high = quantiles(np.array([tail, 1 - tail]))
    return Tolerance(float(low), float(high), float(quantiles(_QUANTILES).std()), str(call))


def worst_corner(
    slopes: Mapping[str, float], tolerances: Mapping[str, Tolerance], upward: bool
) -> dict[str, float]:
    """The SI value of each input at which a result with these `slopes` is highest, or lowest."""
    return {
        key: tolerance.high if (slopes[key] > 0) == upward else tolerance.low
        for key, tolerance in tolerances.items()
        if key in slopes
    }


def linear_change(
    slopes: Mapping[str, float], inputs: Mapping[str, float], corner: Mapping[str, float]
) -> float:
    """The change in a result with these `slopes`, as its inputs go from their values to those of a corner."""
    return sum(slopes.get(key, 0.0) * (value - inputs[key]) for key, value in corner.items())


def spread_of(
    value: float,
    slopes: Mapping[str, float],
    inputs: Mapping[str, float],
    tolerances: Mapping[str, Tolerance],
) -> Spread:
    """The spread of a result that has this value and these slopes, at these values of the inputs. All are in SI."""
    variances = {key: (slopes[key] * each.deviation) ** 2 for key, each in tolerances.items()}
    variance = sum(variances.values())
    largest_first = sorted(variances, key=lambda key: -variances[key])
    shares = {key: variances[key] / variance for key in largest_first} if variance else {}
    low, high = (
        value + linear_change(slopes, inputs, worst_corner(slopes, tolerances, upward))
        for upward in (False, True)
    )
    return Spread(math.sqrt(variance), low, high, shares)
