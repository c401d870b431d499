"""Where the points of a part land on the page, by a parallel projection."""

from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np

from coolfem.arrays import Floats
from coolfem.geometry.mesh import Points

type Size = tuple[float, float]
"""A width and a height, in inches."""

CORNERS = list(product((1, -1), repeat=3))
"""The corners that a camera may stand at, with the usual one first: above or below, front or back, right or left."""

_ELEVATION = np.radians(27)
# For the second longest axis and for the shortest: the slenderness above which it is stretched,
# and the share of the longest that it is stretched towards.
_STRETCH_RULES = ((8, 0.25), (12, 0.17))
_ROUND_FACTORS = np.array([digit * 10**power for power in range(9) for digit in (1, 2, 3, 5)])
# Of plane panels, in inches.
_TALLEST = 4.4
_STRETCHED_HEIGHT = 3.2
_UPRIGHT_SIZE = (3.0, 5.5)  # the most width, and the height, of a tall part that must stand upright


class Up(NamedTuple):
    """The axis that points up the page, and 1 or -1 for its sense."""

    axis: int
    sense: int = 1

    @classmethod
    def among(cls, axes: list[str], name: str) -> "Up | None":
        """The direction of a name such as "-y", if that is one of these axes."""
        return cls(axes.index(name[-1]), -1 if name[0] == "-" else 1) if name[-1:] in axes else None


@dataclass(frozen=True, eq=False)
class Camera:
    """`matrix` and `origin` take a point to inches right, up and towards us, on a panel of this `size`.

    `bounds` are the lowest and the highest corner of what it shows, and `stretch` the factor on each axis.
    """

    matrix: Floats
    origin: Points
    size: Size
    stretch: Floats
    bounds: Points

    def project(self, points: Points) -> Points:
        """Points of the part, in inches right, up and towards us."""
        return points @ self.matrix.T - self.origin

    @property
    def towards(self) -> Points:
        """A face looks at the camera if its normal has a positive product with this."""
        return np.cross(self.matrix[0], self.matrix[1])

    @property
    def box(self) -> Points:
        """The eight corners of its bounds, from the lowest to the highest."""
        return _box(self.bounds)


class Layout(NamedTuple):
    """How a plane picture lies: its two coordinates along and up the page, its size, and the stretch of each."""

    order: list[int]
    size: Size
    stretch: Floats


def round_factor(wanted: float) -> float:
    """The largest round stretch that does not exceed the wanted one, and 1 at the least."""
    return float(_ROUND_FACTORS[max(wanted, 1) >= _ROUND_FACTORS].max())


def readable_stretch(spans: Floats) -> Floats:
    """A factor for each axis that makes a thin part readable. A compact one, or a tube's section, stays true.

    >>> readable_stretch(np.array([92, 36, 1.27])).tolist(), readable_stretch(np.array([9, 9, 300])).tolist()
    ([1.0, 1.0, 10.0], [5.0, 5.0, 1.0])
    """
    factors = np.ones(len(spans))
    longest, *others = np.argsort(-spans, kind="stable")
    factor = 1.0  # a thinner axis is never stretched less than a thicker one
    for axis, (limit, target) in zip(others, _STRETCH_RULES, strict=False):
        slenderness = spans[longest] / spans[axis]
        if slenderness > limit:
            factor = max(factor, round_factor(target * slenderness))
        factors[axis] = factor
    return factors


def stretch_remark(axes: list[str], factors: Floats) -> str:
    """Such as "Not to scale: stretched in z ×10", or nothing."""
    parts = [f"{name} ×{factor:g}" for name, factor in zip(axes, factors, strict=False) if factor != 1]
    return f"Not to scale: stretched in {' and '.join(parts)}" if parts else ""


def page_order(spans: Points, axes: list[str], up: Up | None = None) -> list[int]:
    """Which of the first two coordinates runs along the page, and which up it."""
    if up and up.axis < 2:
        return [1 - up.axis, up.axis]
    tallest_upright = 1.2 if axes[0] == "r" else 2.0
    return [1, 0] if spans[1] > tallest_upright * spans[0] else [0, 1]


def plane_layout(spans: Points, order: list[int], width: float, tallest: float = _TALLEST) -> Layout:
    """The layout of a part with these two `spans`, in any one unit, in a room of this width in inches."""
    across, tall = spans[order]
    stretch = np.ones(2)
    true_height = width * tall / across
    if true_height < 1.1:
        stretch[order[1]] = round_factor(min(_STRETCHED_HEIGHT, tallest) / true_height)
    height = true_height * stretch[order[1]]
    shrink = min(1.0, tallest / height)
    if width * shrink >= _UPRIGHT_SIZE[0] * 0.6:
        return Layout(order, (width * shrink, height * shrink), stretch)
    height = _UPRIGHT_SIZE[1] * tallest / _TALLEST
    true_width = height * across / tall
    stretch[order[0]] = round_factor(_UPRIGHT_SIZE[0] / true_width) if true_width < 1.5 else 1.0
    return Layout(order, (true_width * stretch[order[0]], height), stretch)


def camera_directions(spans: Points, corner: tuple[int, ...] = CORNERS[0], up: Up | None = None) -> Points:
    """The rows point right, up and towards a camera at one corner. A long part lies along the page, unless it stands.

    `spans` are the sizes of the part, in any one unit.
    """
    above, front, right = corner
    up = up or Up(1 if spans[2] > 2 * spans[:2].max() else 2)
    first, second = (axis for axis in range(3) if axis != up.axis)
    along = np.eye(3)[second if spans[second] > 2 * spans[first] else first]
    upward = up.sense * np.eye(3)[up.axis]
    is_long = spans @ along > 2 * np.median(spans)
    azimuth = np.radians(24 if is_long else 35)
    horizontal = right * np.sin(azimuth) * along + front * np.cos(azimuth) * np.cross(along, upward)
    towards = np.cos(_ELEVATION) * horizontal + above * np.sin(_ELEVATION) * upward
    across = np.cross(upward, horizontal)
    return np.array([across, np.cross(towards, across), towards])


def oblique_camera(points: Points, spans: Points, directions: Points, room: Size) -> Camera:
    """A camera that looks along `directions`, and fits the `points` of a part with these `spans` into some room."""
    bounds = np.array([points.min(axis=0), points.max(axis=0)])
    stretch = readable_stretch(spans)
    matrix = directions * stretch
    box = _box(bounds) @ matrix.T
    extent = np.ptp(box, axis=0)
    # The top of the box may be empty, but for the upright ruler on its left.
    leftmost = box[:, 0] < box[:, 0].min() + 1e-9 * extent[0]
    top = max((points @ matrix[1]).max(), box[leftmost, 1].max())
    extent[1] = top - box[:, 1].min()
    inches_per_unit = min(room[0] / extent[0], room[1] / extent[1])
    size = (inches_per_unit * extent[0] + 0.04, inches_per_unit * extent[1] + 0.04)
    origin = inches_per_unit * box.min(axis=0) - 0.02
    return Camera(inches_per_unit * matrix, origin, size, stretch, bounds)


def plan_camera(bounds: Points, right: Points, up: Points, size: Size, stretch: Floats) -> Camera:
    """A camera that looks along an axis, so that `bounds` fill a panel. `right` and `up` are unit vectors."""
    spans = np.ptp(bounds, axis=0)
    towards = np.cross(right, up)
    scales = [size[0] / abs(right @ spans), size[1] / abs(up @ spans), 1 / (abs(towards @ spans) or 1.0)]
    matrix = np.array([right, up, towards]) * np.array(scales)[:, None]
    return Camera(matrix, (_box(bounds) @ matrix.T).min(axis=0), size, stretch, bounds)


def _box(bounds: Points) -> Points:
    return np.array(list(product(*bounds.T)))
