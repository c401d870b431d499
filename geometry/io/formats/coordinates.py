"""The local coordinate systems in which input files place their nodes. Angles are in degrees."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from coolfem.errors import InputError
from coolfem.geometry.mesh import Points


@dataclass(frozen=True, eq=False)
class Frame:
    """An origin, and three unit `axes` as rows."""

    origin: Points
    axes: Points

    @classmethod
    def spanned(cls, origin: Points, along: Points, towards: Points, first: int = 0) -> Self:
        """Axis number `first` runs `along` one vector, and the next axis leans `towards` the other."""
        normal = np.cross(along, towards)
        if not np.linalg.norm(normal) > 1e-12 * np.linalg.norm(along) * np.linalg.norm(towards):
            raise InputError("the points of a coordinate system must not lie on one line.")
        axes = np.array([along, np.cross(normal, along), normal])
        return cls(origin, np.roll(axes / np.linalg.norm(axes, axis=1, keepdims=True), first, axis=0))

    def to_global(self, local: Points) -> Points:
        """Rectangular coordinates in this frame, as global ones."""
        return self.origin + local @ self.axes


GLOBAL = Frame(np.zeros(3), np.eye(3))


def from_cylindrical(coordinates: Points) -> Points:
    """Rows of radius, azimuth and z, as x, y and z."""
    radius, azimuth, z = coordinates.T
    return np.column_stack([radius * np.cos(np.radians(azimuth)), radius * np.sin(np.radians(azimuth)), z])


def from_spherical(radius: Points, azimuth: Points, elevation: Points) -> Points:
    """Rows of x, y and z. The elevation is measured from the XY plane."""
    angle = np.radians(elevation)
    return from_cylindrical(np.column_stack([radius * np.cos(angle), azimuth, radius * np.sin(angle)]))
