"""A density of heat against position, with what it can tell of where its peaks and its edges are."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import override

import numpy as np
from numpy.typing import ArrayLike

from coolfem.arrays import Floats
from coolfem.geometry.mesh import Points, Profile


class ShapedProfile(ABC):
    """Only its values are needed. The rest lets a peak be found that is narrower than the samples are apart."""

    @abstractmethod
    def __call__(self, points: Points) -> Floats:
        """Its values at points given as rows, in m."""

    def coordinates(self, points: Points) -> Points:
        """The coordinates that it depends on, as columns. It should vary about as fast in each."""
        return points

    def bounds(self, low: Points, high: Points) -> tuple[Floats, Floats] | None:
        """Its least and its greatest value in boxes, whose opposite corners are rows of those coordinates.

        They may be wider than the truth. One that is not finite is unknown. None says that nothing is hidden.
        """
        return None

    @property
    def knots(self) -> Sequence[Floats]:
        """For each coordinate, the rising values at which it has a kink or a jump."""
        return ()

    def exposure(self, normals: Points) -> Floats | float:
        """The share of it that a face with these outward unit normals takes."""
        return 1.0


@dataclass(frozen=True, eq=False)
class Scaled(ShapedProfile):
    """A profile times a number."""

    profile: ShapedProfile
    factor: float

    @override
    def __call__(self, points: Points) -> Floats:
        return self.factor * self.profile(points)

    @override
    def coordinates(self, points: Points) -> Points:
        return self.profile.coordinates(points)

    @override
    def bounds(self, low: Points, high: Points) -> tuple[Floats, Floats] | None:
        bounds = self.profile.bounds(low, high)
        if bounds is None or not self.factor:
            return None
        least, greatest = bounds if self.factor > 0 else bounds[::-1]
        return self.factor * least, self.factor * greatest

    @property
    @override
    def knots(self) -> Sequence[Floats]:
        return self.profile.knots

    @override
    def exposure(self, normals: Points) -> Floats | float:
        return self.profile.exposure(normals)


@dataclass(frozen=True, eq=False)
class AtNodes:
    """A density that belongs to the mesh, as a solved field does. It is read at the nodes, and interpolated."""

    function: Callable[[Points], ArrayLike]

    def __call__(self, points: Points) -> ArrayLike:
        """Its values at nodes given as rows, in m."""
        return self.function(points)


@dataclass(frozen=True, eq=False)
class _Plain(ShapedProfile):
    """A number, or any function of the points. The function may have `bounds` over boxes of them."""

    profile: Profile

    @override
    def __call__(self, points: Points) -> Floats:
        values = self.profile(points) if callable(self.profile) else self.profile
        return np.broadcast_to(np.asarray(values, dtype=float), len(points))

    @override
    def bounds(self, low: Points, high: Points) -> tuple[Floats, Floats] | None:
        bounds = getattr(self.profile, "bounds", None)
        return bounds(low, high) if bounds else None


def shaped(profile: Profile) -> ShapedProfile:
    """Any profile as a ShapedProfile."""
    return profile if isinstance(profile, ShapedProfile) else _Plain(profile)
