"""How strongly each input moves a result."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from coolfem.arrays import Floats
from coolfem.workflows.studies.result import Sweep

RUNAWAY = "runaway"
NO_ANSWER = "no answer"
NEVER = "never"
NOT_GIVEN = "not given"

_MOST_LEVELS = 30


@dataclass(frozen=True)
class Gap:
    """Values of an input at which there is no result, for one `cause`. `at` is the one nearest to the middle point.

    `side` is 1 if the result was rising towards them, and -1 if it was falling.
    """

    cause: str
    at: Any
    side: int


@dataclass(frozen=True)
class Swing:
    """The least and the greatest result that one input makes, and the input's value at each."""

    key: str
    low: float
    high: float
    at_low: Any
    at_high: Any
    gaps: tuple[Gap, ...] = ()


@dataclass(frozen=True)
class Tornado:
    """Swings about `centre`, largest first. `explained` is R² where they come from a fit."""

    centre: float
    swings: list[Swing]
    explained: float | None = None


def changing_inputs(sweep: Sweep) -> list[str]:
    """The keys that have more than one value."""
    return [key for key, values in sweep.inputs.items() if (values != values[0]).any()]


def solved_values(sweep: Sweep, name: str) -> Floats:
    """The values of a result at the points that give it, in SI."""
    values = sweep.values[name]
    return values[np.isfinite(values)]


def absences(sweep: Sweep, name: str) -> dict[str, NDArray[np.bool_]]:
    """The points that do not give a result, by the cause. A cause that no point has is left out."""
    runaway = sweep.runaway
    unsaid = NEVER if sweep.layout.is_event(name) else NOT_GIVEN
    causes = {
        RUNAWAY: runaway,
        unsaid: sweep.ok & np.isnan(sweep.values[name]),
        NO_ANSWER: ~sweep.ok & ~runaway,
    }
    return {cause: points for cause, points in causes.items() if points.any()}


def result_changes(sweep: Sweep, name: str) -> bool:
    """Whether a result differs between points by more than rounding, and is ever further from zero than its error.

    An event that happens only at some points differs too.
    """
    values = solved_values(sweep, name)
    if len(values) and NEVER in absences(sweep, name):
        return True
    if name in sweep.errors and (np.abs(sweep.values[name]) <= sweep.errors[name]).sum() == len(values):
        return False
    return bool(len(values) and np.ptp(values) > 1e-12 * abs(values[0]))


def is_same_result(sweep: Sweep, one: str, other: str) -> bool:
    """Whether two results are one number at every point, as a region's peak and the part's often are."""
    if sweep.layout.standard_name(one) == sweep.layout.standard_name(other):
        return True
    if sweep.layout.results[one] is not sweep.layout.results[other]:
        return False
    first, second = sweep.values[one], sweep.values[other]
    has_values = bool(np.isfinite(first).any())
    return has_values and np.allclose(first, second, rtol=1e-9, atol=0, equal_nan=True)


def middle_point(sweep: Sweep, name: str) -> list[int]:
    """The indices of a grid's middle point: the median of each list of numbers, the first of any other.

    If that point does not give the result, it is the nearest that does.
    """
    shape = sweep.layout.grid_shape
    origin = [0] * len(shape)
    distances = np.zeros(shape)
    for axis, (key, measure) in enumerate(sweep.layout.inputs.items()):
        if measure is None:
            away = np.minimum(np.arange(shape[axis]), 1)
        else:
            ranks = np.argsort(np.argsort(sweep.inputs[key][grid_line(shape, origin, axis)]))
            away = (ranks - (len(ranks) - 1) // 2) ** 2
        np.moveaxis(distances, axis, -1)[...] += away
    distances[np.isnan(sweep.values[name]).reshape(shape)] += sum(shape) ** 2
    return [int(index) for index in np.unravel_index(distances.argmin(), shape)]


def grid_line(shape: list[int], through: list[int], axis: int) -> NDArray[np.intp]:
    """The points of a grid along one axis.

    >>> grid_line([2, 3], [1, 0], 1).tolist()
    [3, 4, 5]
    """
    indices: list[Any] = [*through]
    indices[axis] = np.arange(shape[axis])
    return np.asarray(np.ravel_multi_index(indices, shape))


def tornado(sweep: Sweep, name: str) -> Tornado | None:
    """On a grid, each input alone about the middle point. Otherwise, a linear fit."""
    values = sweep.values[name]
    shape = sweep.layout.grid_shape
    if not shape or np.isnan(values).all():
        return _linear_fit(sweep, values)
    middle = middle_point(sweep, name)
    centre = int(np.ravel_multi_index(middle, shape))
    swings = []
    for key in changing_inputs(sweep):
        points = grid_line(shape, middle, list(sweep.inputs).index(key))
        low = points[np.nanargmin(values[points])]
        high = points[np.nanargmax(values[points])]
        inputs = sweep.inputs[key]
        gaps = tuple(_gaps(sweep, name, key, points, centre))
        swings.append(Swing(key, values[low], values[high], inputs[low], inputs[high], gaps))
    return Tornado(float(values[centre]), _largest_first(swings))


def _gaps(sweep: Sweep, name: str, key: str, points: NDArray[np.intp], centre: int) -> Iterator[Gap]:
    """To either side of the centre of a grid line, the first point that lacks the result for each cause."""
    values = sweep.values[name]
    inputs = sweep.inputs[key]
    is_numeric = sweep.layout.inputs[key] is not None
    ordered = points[np.argsort(inputs[points])] if is_numeric else points
    place = int(np.flatnonzero(ordered == centre)[0])
    for line, start in ((ordered, place), (ordered[::-1], len(ordered) - 1 - place)):
        for cause, absent in absences(sweep, name).items():
            lacking = np.flatnonzero(absent[line[start:]])
            if len(lacking):
                first = start + lacking[0]
                before = values[line[:first]]
                trend = np.diff(before[np.isfinite(before)][-2:]).sum() if is_numeric else 0.0
                yield Gap(cause, inputs[line[first]], -1 if trend < 0 and cause != NEVER else 1)


def _largest_first(swings: list[Swing]) -> list[Swing]:
    """An input that leads to runaway, or past the end of a run, moves the result further than any bar."""

    def rank(swing: Swing) -> tuple[bool, float]:
        return not any(gap.cause in (RUNAWAY, NEVER) for gap in swing.gaps), swing.low - swing.high

    return sorted(swings, key=rank)


@dataclass(frozen=True)
class _Regressor:
    """One input's centred columns of the design matrix: at the solved points, and at the levels to report."""

    levels: NDArray[Any]
    at_points: Floats
    at_levels: Floats


def _regressor(x: NDArray[Any], is_numeric: bool) -> _Regressor | None:
    """A number goes from its 5th to its 95th percentile, and a name through all its values."""
    if (x == x[0]).all():
        return None
    if is_numeric:
        levels = np.percentile(x, [5, 95])
        return _Regressor(levels, (x[:, None] - x.mean()) / x.std(), (levels[:, None] - x.mean()) / x.std())
    levels = np.unique(x)
    if len(levels) > _MOST_LEVELS:
        return None
    indicators = (x[:, None] == levels[1:]).astype(float)
    mean = indicators.mean(axis=0)
    return _Regressor(levels, indicators - mean, np.eye(len(levels))[:, 1:] - mean)


def _linear_fit(sweep: Sweep, values: Floats) -> Tornado | None:
    solved = np.isfinite(values)
    y = values[solved]
    if len(y) < 3 or not np.ptp(y):
        return None
    regressors = {}
    for key in changing_inputs(sweep):
        regressor = _regressor(sweep.inputs[key][solved], sweep.layout.inputs[key] is not None)
        if regressor:
            regressors[key] = regressor
    if not regressors:
        return None
    matrix = np.hstack([regressor.at_points for regressor in regressors.values()])
    slopes, _, rank, _ = np.linalg.lstsq(matrix, y - y.mean(), rcond=1e-6)
    if rank < matrix.shape[1] or len(y) < matrix.shape[1] + 2:
        return None  # the inputs move together, or the points are too few to tell them apart
    swings = []
    start = 0
    for key, regressor in regressors.items():
        end = start + regressor.at_points.shape[1]
        fitted = y.mean() + regressor.at_levels @ slopes[start:end]
        at_low = regressor.levels[fitted.argmin()]
        at_high = regressor.levels[fitted.argmax()]
        swings.append(Swing(key, fitted.min(), fitted.max(), at_low, at_high))
        start = end
    explained = 1 - np.var(y - matrix @ slopes) / np.var(y)
    return Tornado(float(y.mean()), _largest_first(swings), float(explained))
