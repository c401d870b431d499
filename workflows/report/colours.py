"""The colour scale of a field: bands between round values, on a perceptually uniform map."""

from dataclasses import dataclass

import matplotlib
import numpy as np
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike, NDArray

from coolfem.units import Measure

_BANDS = 24
_RESOLVED = 1e-7  # of the value: below this, differences are the solver's rounding


@dataclass(frozen=True, eq=False)
class ColourScale:
    """Evenly spaced `levels`, and an RGB colour from 0 to 1 for each band between two."""

    levels: NDArray[np.float64]
    colours: NDArray[np.float64]

    def colour(self, values: ArrayLike) -> NDArray[np.float64]:
        """The RGB colour of each value. One beyond the levels takes the colour of the last band."""
        return self.colours[np.searchsorted(self.levels[1:-1], values)]

    def ticks(self) -> NDArray[np.float64]:
        """A few round levels to label."""
        step = self.levels[1] - self.levels[0]
        for stride in (1, 2, 4, 5, 10):
            mantissa = float(f"{stride * step:.3e}"[:5])
            if len(self.levels) <= 9 * stride and mantissa in (1, 2, 4, 5):
                break
        multiples = np.rint(self.levels / step)
        return self.levels[multiples % stride == 0]


def colour_map(measure: Measure, count: int) -> NDArray[np.float64]:
    """RGB colours from the lowest value to the highest."""
    name = "plasma" if measure.difference is Measure.TEMPERATURE_DIFFERENCE else "viridis"
    return matplotlib.colormaps[name](np.linspace(0.03, 0.98, count))[:, :3]


def resolvable(low: float, high: float, measure: Measure) -> tuple[float, float]:
    """A range, widened if it holds nothing but rounding."""
    size = max(abs(low), abs(high))
    if measure is Measure.TEMPERATURE:
        size = max(size, 300.0)  # 0 °C is rounded as a few hundred kelvin are
    size = size or 1.0
    if high - low > _RESOLVED * size:
        return low, high
    return low - 1e-3 * size, high + 1.1e-3 * size


def colour_scale(low: float, high: float, measure: Measure) -> ColourScale:
    """A scale for this range, which is in the unit that will be shown."""
    low, high = resolvable(low, high, measure)
    # A ripple about a round inlet temperature earns no band of its own, which would show as speckles.
    slack = 0.01 * (high - low)
    levels = MaxNLocator(_BANDS, steps=[1, 2, 2.5, 5, 10]).tick_values(low + slack, high - slack / 100)
    return ColourScale(np.array(levels), colour_map(measure, len(levels) - 1))
