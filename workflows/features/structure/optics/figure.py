"""The figure of a face along a line: its heights and slopes, with and without the best circle. All is in SI."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.integrate import simpson

from coolfem.arrays import Floats


@dataclass(frozen=True, eq=False)
class Figure:
    """Small `heights` and their `slopes`, at rising `distances`, which start at zero and need not be evenly spaced.

    >>> s = np.linspace(0, 2, 201)
    >>> dome = Figure(s, 0.1 * s - (s - 1) ** 2 / 2, 1.1 - s)
    >>> [round(each, 4) for each in (dome.tilt, dome.curvature, dome.slope_error, dome.peak_to_valley)]
    [0.1, 1.0, 0.5774, 0.5]
    """

    distances: Floats
    heights: Floats
    slopes: Floats

    @cached_property
    def tilt(self) -> float:
        """The mean slope."""
        return float((self.heights[-1] - self.heights[0]) / self.distances[-1])

    @cached_property
    def curvature(self) -> float:
        """That of the circle which leaves the least rms slope. It is positive if the middle stands out."""
        return -self.mean((self.slopes - self.tilt) * self._from_middle) / self.mean(self._from_middle**2)

    @cached_property
    def residual_slopes(self) -> Floats:
        """The slopes, less the tilt and the circle's."""
        return self.slopes - self.tilt + self.curvature * self._from_middle

    @cached_property
    def residual_heights(self) -> Floats:
        """The heights, less the tilt and the circle's. Their mean is zero."""
        heights = self.levelled + self.curvature * self._from_middle**2 / 2
        return heights - self.mean(heights)

    @property
    def levelled(self) -> Floats:
        """The heights above the straight line between the two ends."""
        return self.heights - self.heights[0] - self.tilt * self.distances

    @property
    def slope_error(self) -> float:
        """The rms of the slopes, less the tilt."""
        return self.rms(self.slopes - self.tilt)

    @property
    def residual_slope_error(self) -> float:
        """The rms of the residual slopes."""
        return self.rms(self.residual_slopes)

    @property
    def peak_slope(self) -> float:
        """The largest size of a slope, with the tilt in it."""
        return float(np.abs(self.slopes).max())

    @property
    def peak_to_valley(self) -> float:
        """The range of the levelled heights."""
        return float(np.ptp(self.levelled))

    @cached_property
    def ripples(self) -> Floats:
        """How far the slope from each height to its neighbours is from the given one."""
        return np.gradient(self.heights, self.distances, edge_order=2) - self.slopes

    def mean(self, values: Floats) -> float:
        """The mean along the line."""
        return float(simpson(values, x=self.distances) / self.distances[-1])

    def rms(self, values: Floats) -> float:
        """The root of the mean square along the line."""
        return float(np.sqrt(max(self.mean(values**2), 0.0)))

    @cached_property
    def _from_middle(self) -> Floats:
        return self.distances - self.distances[-1] / 2
