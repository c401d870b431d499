"""How strongly each input moves a result."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from coolfem.workflows.studies.result import Sweep

_MOST_LEVELS = 30


@dataclass(frozen=True)
class Swing:
    """The least and the greatest result that one input makes, and the input's value at each."""

    key: str
    low: float
    high: float
    at_low: Any
    at_high: Any


@dataclass(frozen=True)
class Tornado:
    """Swings about `centre`, largest first. `explained` is R² where they come from a fit."""

    centre: float
    swings: list[Swing]
    explained: float | None = None


def changing(sweep: Sweep) -> list[str]:
    """The keys that have more than one value."""
    return [key for key, values in sweep.inputs.items() if (values != values[0]).any()]


def middle(sweep: Sweep) -> list[int]:
    """The place in a grid of its middle point: the median of each list of numbers, the first of any other."""
    shape, places = sweep.layout.about["shape"], []
    for axis, (key, measure) in enumerate(sweep.layout.inputs.items()):
        levels = sweep.inputs[key][line(shape, [0] * len(shape), axis)]
        places.append(int(np.argsort(levels)[(len(levels) - 1) // 2]) if measure else 0)
    return places


def line(shape: list[int], through: list[int], axis: int) -> NDArray[np.intp]:
    """The points of a grid along one axis.

    >>> line([2, 3], [1, 0], 1).tolist()
    [3, 4, 5]
    """
    places: list[Any] = [*through]
    places[axis] = np.arange(shape[axis])
    return np.asarray(np.ravel_multi_index(places, shape))


def tornado(sweep: Sweep, name: str) -> Tornado | None:
    """On a grid, each input alone about the middle point. Otherwise, or if that point failed, a linear fit."""
    values, shape = sweep.values[name], sweep.layout.about["shape"]
    if not shape or np.isnan(centre := values[np.ravel_multi_index(through := middle(sweep), shape)]):
        return _fitted(sweep, values)
    swings = []
    for key in changing(sweep):
        rows = line(shape, through, list(sweep.inputs).index(key))
        low, high = rows[np.nanargmin(values[rows])], rows[np.nanargmax(values[rows])]
        swings.append(Swing(key, values[low], values[high], sweep.inputs[key][low], sweep.inputs[key][high]))
    return Tornado(float(centre), sorted(swings, key=lambda swing: swing.low - swing.high))


def _fitted(sweep: Sweep, values: NDArray[np.float64]) -> Tornado | None:
    """Each number goes from its 5th to its 95th percentile, and each name through all its values."""
    solved = np.isfinite(values)
    y, terms = values[solved], {}
    if len(y) < 3 or not np.ptp(y):
        return None
    for key in changing(sweep):
        x = sweep.inputs[key][solved]
        if (x == x[0]).all():
            continue
        if sweep.layout.inputs[key]:
            levels = np.percentile(x, [5, 95])
            terms[key] = (levels, (x[:, None] - x.mean()) / x.std(), (levels[:, None] - x.mean()) / x.std())
        elif len(levels := np.unique(x)) <= _MOST_LEVELS:
            flags = (x[:, None] == levels[1:]).astype(float)
            terms[key] = (levels, flags - flags.mean(axis=0), np.eye(len(levels))[:, 1:] - flags.mean(axis=0))
    if not terms:
        return None
    matrix = np.hstack([columns for _, columns, _ in terms.values()])
    slopes, _, rank, _ = np.linalg.lstsq(matrix, y - y.mean(), rcond=1e-6)
    if rank < matrix.shape[1] or len(y) < matrix.shape[1] + 2:
        return None  # the inputs move together, or the points are too few to tell them apart
    swings, first = [], 0
    for key, (levels, columns, ends) in terms.items():
        effects = y.mean() + ends @ slopes[first : first + columns.shape[1]]
        first += columns.shape[1]
        swings.append(
            Swing(key, effects.min(), effects.max(), levels[effects.argmin()], levels[effects.argmax()])
        )
    explained = 1 - np.var(y - matrix @ slopes) / np.var(y)
    return Tornado(
        float(y.mean()), sorted(swings, key=lambda swing: swing.low - swing.high), float(explained)
    )
