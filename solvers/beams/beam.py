"""A beam of parallel rays, and how its power is spread over its section."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, override

import numpy as np

from coolfem.arrays import Floats
from coolfem.geometry.mesh import Points
from coolfem.solvers.loads.profiles import ShapedProfile

type Section = Literal["gaussian", "flat", "disc"]

FWHM = math.sqrt(8 * math.log(2))
"""A Gaussian's full width at half its height, over its standard deviation."""

_GAUSSIAN_REACH = 7.0  # standard deviations, beyond which lies under 1e-10 of the power


@dataclass(frozen=True, eq=False)
class Beam(ShapedProfile):
    """The flux across a beam, in W/m^2. A face takes it times the cosine of the angle of incidence.

    The rows of `axes` are unit vectors at right angles: one for each of the `sizes`, and then the way that the beam
    travels. A size is the standard deviation of a "gaussian", or half the width of a "flat" rectangle or of a "disc",
    which may be an ellipse.
    """

    centre: Points  # m: any point of its axis
    axes: Points
    sizes: Floats  # m
    section: Section
    peak: float = 1.0  # W/m^2

    @property
    def direction(self) -> Points:
        """The unit vector along which it travels."""
        return self.axes[-1]

    @property
    def reach(self) -> float:
        """How many of its sizes it reaches from its axis."""
        return _GAUSSIAN_REACH if self.section == "gaussian" else 1.0

    def area(self, axisymmetric: bool = False) -> float:
        """Its power over its peak flux, in m^2. In a planar mesh it is one metre deep."""
        sizes = np.repeat(self.sizes, 2) if axisymmetric else self.sizes
        if self.section == "gaussian":
            return float(np.prod(math.sqrt(2 * math.pi) * sizes))
        is_round = axisymmetric or (self.section == "disc" and len(sizes) == 2)
        return float(math.pi * np.prod(sizes) if is_round else np.prod(2 * sizes))

    def seen(self, points: Floats) -> Floats:
        """Points in the beam's own frame: its `coordinates`, and then the distance along it in m."""
        return (points - self.centre) @ self.axes.T / np.append(self.sizes, 1.0)

    @override
    def __call__(self, points: Points) -> Floats:
        return self._flux(np.abs(self.coordinates(points)))

    @override
    def coordinates(self, points: Points) -> Points:
        return self.seen(points)[..., :-1]

    @override
    def bounds(self, low: Points, high: Points) -> tuple[Floats, Floats]:
        return self._flux(np.maximum(-low, high)), self._flux(np.maximum(np.maximum(low, -high), 0.0))

    @property
    @override
    def knots(self) -> Sequence[Floats]:
        return () if self.section == "gaussian" else len(self.sizes) * [np.array([-1.0, 1.0])]

    @override
    def exposure(self, normals: Points) -> Floats:
        return np.maximum(-normals @ self.direction, 0.0)

    def _flux(self, distances: Points) -> Floats:
        """At these distances from the axis, each in its own size."""
        if self.section == "flat":
            return np.where((distances <= 1).all(axis=1), self.peak, 0.0)
        squares = np.einsum("pa,pa->p", distances, distances)
        if self.section == "disc":
            return self.peak * (squares <= 1)
        return (
            self.peak * np.exp(-np.minimum(squares, _GAUSSIAN_REACH**2) / 2) * (squares < _GAUSSIAN_REACH**2)
        )
