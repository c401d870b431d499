"""The colour scale of a field: bands between round values, on a perceptually uniform map."""

from dataclasses import dataclass

import matplotlib
import numpy as np
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from coolfem.arrays import Floats
from coolfem.units import Measure

_BANDS = 24
_RESOLVED = 1e-7  # of the value: below this, differences are the solver's rounding


# The leading digits of the levels of a logarithmic scale, from the densest series to the sparsest.
_SERIES = (
    (1, 1.1, 1.2, 1.35, 1.5, 1.75, 2, 2.25, 2.5, 2.75, 3, 3.5, 4, 4.5, 5, 5.5, 6, 7, 8, 9),
    (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8),
    (1, 1.5, 2, 3, 5, 7),
    (1, 2, 5),
    (1,),
)
_DECADES = 4  # below the highest value, that a logarithmic scale shows of values which reach zero


@dataclass(frozen=True, eq=False)
class ColourScale:
    """Rising `levels`, and an RGB colour from 0 to 1 for each band between two."""

    levels: Floats
    colours: Floats
    logarithmic: bool = False

    def bands(self, values: ArrayLike) -> Floats:
        """Where each value lies among the levels, counted in bands from the lowest."""
        return np.interp(values, self.levels, np.arange(len(self.levels)))  # type: ignore[arg-type]

    def colour(self, values: ArrayLike) -> Floats:
        """The RGB colour of each value. One beyond the levels takes the colour of the last band."""
        return self.colours[np.searchsorted(self.levels[1:-1], values)]

    def ticks(self) -> Floats:
        """A few round levels to label."""
        if np.ptp(np.diff(self.levels)) > 0.01 * (self.levels[1] - self.levels[0]):
            digits = np.array([float(f"{level:.3e}"[:5]) for level in self.levels])
            choices = (self.levels[np.isin(digits, series)] for series in _SERIES[1:])
            fitting = next((ticks for ticks in choices if len(ticks) <= 10), None)
            return self.levels[digits == 1][::3] if fitting is None else fitting
        step = self.levels[1] - self.levels[0]
        for stride in (1, 2, 4, 5, 10):
            mantissa = float(f"{stride * step:.3e}"[:5])
            if len(self.levels) <= 9 * stride and mantissa in (1, 2, 4, 5):
                break
        multiples = np.rint(self.levels / step)
        return self.levels[multiples % stride == 0]


def colour_map(measure: Measure, count: int) -> Floats:
    """RGB colours from the lowest value to the highest."""
    name = "plasma" if measure.difference is Measure.TEMPERATURE_DIFFERENCE else "viridis"
    return matplotlib.colormaps[name](np.linspace(0.03, 0.98, count))[:, :3]


def is_resolved(low: float, high: float, measure: Measure) -> bool:
    """Whether a range holds more than rounding."""
    return high - low > _RESOLVED * _size(low, high, measure)


def resolvable(low: float, high: float, measure: Measure) -> tuple[float, float]:
    """A range, widened if it holds nothing but rounding."""
    if is_resolved(low, high, measure):
        return low, high
    size = _size(low, high, measure)
    return low - 1e-3 * size, high + 1.1e-3 * size


def _size(low: float, high: float, measure: Measure) -> float:
    """That to which rounding is in proportion. 0 °C is rounded as a few hundred kelvin are."""
    return max(abs(low), abs(high), 300.0 if measure is Measure.TEMPERATURE else 0.0) or 1.0


def colour_scale(low: float, high: float, measure: Measure) -> ColourScale:
    """A scale for this range, which is in the unit that will be shown."""
    low, high = resolvable(low, high, measure)
    # A ripple about a round inlet temperature earns no band of its own, which would show as speckles.
    slack = 0.01 * (high - low)
    levels = MaxNLocator(_BANDS, steps=[1, 2, 2.5, 5, 10]).tick_values(low + slack, high - slack / 100)
    return ColourScale(np.array(levels), colour_map(measure, len(levels) - 1))


def logarithmic_range(low: float, high: float) -> tuple[float, float] | None:
    """The range of a logarithmic scale for these values; or None, if they are negative, or nothing but zero.

    Values that fall to zero, as a displacement does at a support, are shown over a few decades.

    >>> logarithmic_range(4.2, 295.0), logarithmic_range(0.0, 5e4), logarithmic_range(-1.0, 3.0)
    ((4.2, 295.0), (5.0, 50000.0), None)
    """
    if high <= 0 or low < -_RESOLVED * high:
        return None
    return (low, high) if low > _RESOLVED * high else (high / 10**_DECADES, high)


def logarithmic_scale(low: float, high: float, measure: Measure) -> ColourScale:
    """A scale whose colours follow the logarithm of a range above zero. A narrow range keeps even levels."""
    levels = colour_scale(low, high, measure).levels
    if high > 3 * low:
        decades = 10.0 ** np.arange(np.floor(np.log10(low)), np.log10(high) + 1)
        for series in _SERIES:
            levels = np.outer(decades, series).ravel()
            first = max(np.searchsorted(levels, 1.001 * low) - 1, 0)
            levels = levels[first : np.searchsorted(levels, 0.99999 * high) + 1]
            if len(levels) <= _BANDS + 3:
                break
    middles = np.log(levels[:-1] * levels[1:])
    shares = (middles - middles[0]) / np.ptp(middles)
    return ColourScale(levels, colour_map(measure, 256)[np.rint(255 * shares).astype(int)], logarithmic=True)
